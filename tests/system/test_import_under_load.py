"""Imports that are killed, or meet a full disk, while the server is asked and checked."""

import contextlib
import json
import random
import signal
import subprocess
import time
from pathlib import Path

import pytest

from harness import BUILD, Database
from stored import listing

KEPT = listing(20_000, "kept")


@contextlib.contextmanager
def checked_load(server, directory):
    """Asks for names that stay registered, and for free ones. None may be wrong or lost."""
    (directory / "kept").write_text(KEPT)
    with subprocess.Popen([BUILD / "dchk-loadgen", "--server", server.address, "--json",
                           "--names", directory / "kept", "--duration", "1h", "--outstanding", "8",
                           "--timeout", "30s"],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as load:
        try:
            assert any(b"Sending" in line for line in load.stderr)
            yield
        finally:
            load.send_signal(signal.SIGINT)
        summary = json.loads(load.communicate()[0])
    assert (summary["wrong"], summary["lost"]) == (0, 0)
    assert summary["answered"] == summary["sent"] > 0


def edition(number):
    """Each has names of its own at both ends of the zone."""
    return f"a{number}.example\n{KEPT}z{number}.example\n"


def served(server, numbers):
    """The one edition among these that is served, and is whole."""
    results = server.ask(*(f"{end}{number}.example" for number in numbers for end in "az")).results
    assert sorted(results) == ["nameNotFound"] * (len(results) - 2) + ["registered"] * 2
    assert results[::2] == results[1::2]
    return numbers[results.index("registered") // 2]


def test_a_hundred_imports_half_of_them_killed(db, serve, tmp_path):
    chance = random.Random(5144)
    file = tmp_path / "edition"
    db.load("example", edition(0))
    server = serve(db)
    possible, duration, killed, sizes = [0], 0, 0, []
    with checked_load(server, tmp_path):
        for number in range(1, 1000):
            file.write_text(edition(number))
            possible.append(number)
            started = time.monotonic()
            process = subprocess.Popen([BUILD / "dchk-db", "import", "--db", db.path, "--zone",
                                        "example", file], stdout=subprocess.DEVNULL)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(chance.uniform(0, duration) if killed < len(sizes) else 60)
            process.kill()
            if process.wait() == 0:
                duration = time.monotonic() - started
                sizes.append((db.path / "data.mdb").stat().st_size)
                assert served(server, possible) == number
                possible = [number]
            else:
                assert process.returncode == -signal.SIGKILL and killed < len(sizes)
                killed += 1
                served(server, possible)
            if killed == 50:
                break
    assert killed == 50 <= len(sizes)
    # Were nothing reused, it would be fifty times the first.
    assert sizes[-1] <= 8 * sizes[0]
    db.run("verify")


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 8 MB in a mount namespace of its own, reached through /proc."""
    (tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=8m tmpfs "$0" && echo mounted && read -r _'
    with subprocess.Popen(["unshare", "--map-root-user", "--mount", "sh", "-c", script,
                           tmp_path / "disk"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("a full disk needs a mount namespace")
        yield Path(f"/proc/{holder.pid}/root{tmp_path}/disk")


def test_an_import_onto_a_full_disk(small_disk, serve, tmp_path):
    (small_disk / "db").mkdir()
    db = Database(tmp_path / "db")
    db.path.symlink_to(small_disk / "db")
    db.load("example", edition(0))
    server = serve(db)
    (small_disk / "filler").write_bytes(bytes(7 << 20))
    larger = edition(1) + listing(150_000)
    with checked_load(server, tmp_path):
        said = db.load("example", larger, status=1).stderr
        assert "space" in said or "full" in said
        assert served(server, [0, 1]) == 0
        db.run("verify")
        (small_disk / "filler").unlink()
        db.load("example", larger)
        assert served(server, [0, 1]) == 1
