"""What the import timer runs."""

import json
import os
import time

import pytest

from harness import BUILD, ROOT, run


@pytest.fixture
def spool(tmp_path):
    (tmp_path / "a spool").mkdir()
    return tmp_path / "a spool"


def hours_ago(hours):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - 3600 * hours))


def import_newest(db, spool, *flags, status=0):
    return run(ROOT / "packaging/import-newest", db.path, "example", spool, *flags, status=status,
               env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"})


def registered(db):
    rows = db.run("export", "--zone", "example").stdout.splitlines()[1:]
    return {row.split(",")[0] for row in rows}


def test_the_newest_dump_is_imported_as_of_its_name(db, spool):
    db.load("example", "nic\n", "--as-of", hours_ago(48))
    db.run("apply", input='{"op":"put","name":"sold.example"}\n')
    newest = hours_ago(1)
    (spool / newest).write_text("nic\nnewer\n")
    (spool / hours_ago(25)).write_text("nic\nolder\n")
    (spool / ".partial").write_text("ni")
    import_newest(db, spool)
    assert registered(db) == {"nic.example", "newer.example", "sold.example"}
    assert json.loads(db.run("status", "--json").stdout)["zones"][0]["imported"] == newest
    assert os.listdir(spool) == [".partial"]
    assert import_newest(db, spool).stdout == ""


@pytest.mark.parametrize("name", ["dump.csv", "2026-01-31", "2026-01-31T02:00:00Z.part"])
def test_a_file_that_is_not_named_by_its_time_is_reported_and_left(db, spool, name):
    (spool / name).write_text("nic\n")
    assert f"{name} is not imported" in import_newest(db, spool, status=1).stderr
    assert os.listdir(spool) == [name] and not db.path.exists()


def test_a_refused_dump_stays_until_a_flag_lets_it_in(db, spool):
    (spool / hours_ago(1)).write_text("")
    import_newest(db, spool, status=1)
    assert len(os.listdir(spool)) == 1
    import_newest(db, spool, "--allow-empty")
    assert os.listdir(spool) == []


def test_a_missing_spool_is_an_error(db, spool):
    assert "cannot read the directory" in import_newest(db, spool / "gone", status=1).stderr
