"""A command whose output nobody reads holds up no writer, and keeps no pages from being reused."""

import contextlib
import os
import re
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, run, wait_for
from stored import apply, lines, put

NAMES = [f"n{i}.example" for i in range(20000)]


@contextlib.contextmanager
def stalled(stream, *arguments, **options):
    """dchk-db, once it is blocked on the pipe that is its stdout or stderr."""
    with subprocess.Popen([BUILD / "dchk-db", *arguments], text=True,
                          **{stream: subprocess.PIPE}, **options) as process:
        try:
            wait_for(lambda: "pipe_write" in Path(f"/proc/{process.pid}/wchan").read_text(),
                     "the pipe to fill")
            yield process
        finally:
            process.kill()


def open_views(db):
    table = subprocess.run(["mdb_stat", "-r", db.path], capture_output=True, text=True).stdout
    assert "Reader Table Status" in table
    return re.findall(r"^ *\d+ +[0-9a-f]+ +\d+$", table, re.MULTILINE)


def test_apply_reports_bad_lines_outside_the_write_lock(db, tmp_path):
    db.load("example", "a\n")
    changes = tmp_path / "changes"
    changes.write_text("".join(lines(put(f"n{i}"), "nonsense") for i in range(3000)))
    with stalled("stderr", "apply", "--db", db.path, changes) as process:
        apply(db, put("sold"))
        reported = re.findall(r"line (\d+): ", process.stderr.read())
        assert process.wait() == 1
    assert reported == [str(number) for number in range(2, 6001, 2)]


@pytest.mark.parametrize("command", [
    ["export", "--zone", "example"],
    ["get", *NAMES[:5000]],
    ["import", "--zone", "example", "--dry-run", "--force", "other"],
], ids=lambda command: command[0])
def test_output_waits_outside_the_view_and_is_that_of_one_moment(db, tmp_path, command):
    db.load("example", "\n".join(NAMES) + "\n")
    (tmp_path / "other").write_text("other\n")
    arguments = command[0], "--db", db.path, *command[1:]
    expected = run("dchk-db", *arguments, cwd=tmp_path).stdout
    with stalled("stdout", *arguments, cwd=tmp_path) as process:
        assert open_views(db) == []
        db.load("example", "new\n", "--force")
        assert process.stdout.read() == expected
        assert process.wait() == 0


def test_an_export_that_has_nowhere_to_wait_fails(db, tmp_path):
    db.load("example", "\n".join(NAMES) + "\n")
    with subprocess.Popen([BUILD / "dchk-db", "export", "--db", db.path, "--zone", "example"],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                          env={**os.environ, "TMPDIR": str(tmp_path / "missing")}) as process:
        assert "set TMPDIR" in process.stderr.read()
        assert process.wait() == 1
