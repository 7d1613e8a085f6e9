"""dchk-db's status, get, drop, backup and verify, and its command line."""

import contextlib
import json
import os
import pty
import re
import select
import subprocess

import pytest

from harness import BUILD, Database, run, wait_for
from stored import apply, heartbeat, labels, listing, put, rows, zones


def test_status(db):
    db.load("example", "a\nb\n", "--as-of", "2020-01-01")
    db.load("example", "nic\n", "--reserved")
    db.load("test", "nic\n", "--reserved")
    apply(db, put("c"), heartbeat())
    status = json.loads(db.run("status", "--json").stdout)
    example, test = status["zones"]
    assert (example["names"], example["reserved"]) == (3, 1)
    assert example["imported"] == "2020-01-01T00:00:00Z" and example["age_seconds"] < 600
    assert (test["zone"], test["age_seconds"], status["fleet"]["role"]) == ("test", None, "alone")
    table = [line.split() for line in db.run("status").stdout.splitlines()]
    assert table[1][:3] == ["example", "3", "1"] and table[2] == ["test", "0", "1", "-", "never"]


def test_get(db):
    db.load("example", "name,status,expires\nbücher.co.example,clientHold,2031-02-03\n")
    db.load("example", "nic,ours\n", "--reserved")
    assert db.run("get", "BÜCHER.co.example").stdout.split() == (
        "xn--bcher-kva.co.example: registered unicode bücher.co.example status inactive "
        "expires 2031-02-03T00:00:00Z").split()
    printed = db.run("get", "--json", "nic.example", "co.example", "a.example", "a.test", status=1)
    assert [(each["result"], each["reason"]) for each in map(json.loads, printed.stdout.split())
            ] == [("reserved", "ours"), ("reserved", None), ("absent", None), ("outside", None)]


def test_drop(db, serve):
    db.load("test", "a\n")
    db.load("example", "a\n")
    db.load("example", "nic\n", "--reserved")
    server = serve(db)
    db.run("drop", "--zone", "example", "--reserved")
    assert server.ask("a.example", "nic.example").results == ["registered", "nameNotFound"]
    db.run("drop", "--zone", "example")
    assert list(zones(db)) == ["test"]
    assert server.result("a.example", authority="test") == "invalidName"
    assert "example" in db.run("drop", "--zone", "example", status=1).stderr


def test_backup(db, tmp_path):
    db.load("example", listing(1000))
    apply(db, put("live"))
    copy = Database(tmp_path / "copy")
    db.run("backup", copy.path)
    assert rows(copy) == rows(db)
    assert "sound" in copy.run("verify").stdout
    apply(db, put("later"))
    db.run("backup", copy.path, status=1)
    assert "later" not in labels(copy)


def overwrite(file):
    data = file.read_bytes()
    middle = len(data) // 2 // 4096 * 4096 + 2000
    file.write_bytes(data[:middle] + bytes(byte ^ 1 for byte in data[middle:middle + 8])
                     + data[middle + 8:])


def cut(file):
    os.truncate(file, file.stat().st_size // 2)


@pytest.mark.parametrize("harm", [overwrite, cut])
@pytest.mark.parametrize("command", [["verify"], ["export", "--zone", "example"]])
def test_damage_is_named(db, harm, command):
    db.load("example", listing(100_000))
    harm(db.path / "data.mdb")
    assert "damaged" in db.run(*command, status=1).stderr


def test_a_file_cut_while_it_is_read_is_named(db):
    db.load("example", listing(100_000))
    with subprocess.Popen([BUILD / "dchk-db", "export", "--db", db.path, "--zone", "example"],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as export:
        export.stdout.readline()
        os.truncate(db.path / "data.mdb", 8192)
        assert b"the database is damaged" in export.communicate()[1]
    assert export.returncode == 1


@pytest.mark.parametrize("command", ["status", "verify", "get a.example", "drop --zone example"])
def test_looking_makes_no_database(db, command):
    assert str(db.path) in db.run(*command.split(), status=1).stderr
    assert not db.path.exists()


@pytest.mark.parametrize("arguments, word", [
    ("", "Usage"),
    ("load", "not a command"),
    ("status", "--db DIR is required"),
    ("status --db", "needs a value"),
    ("status --db d --force", "--force"),
    ("status --db d more", "too many"),
    ("import --db d f", "--zone ZONE is required"),
    ("import --db d --zone a", "missing"),
    ("import --db d --zone a --zone b f", "twice"),
    ("import --db d --zone a_b f", "not a domain name"),
    ("import --db d --zone a --as-of noon f", "not a time"),
    ("import --db d --zone a --format xls f", "escrow"),
    ("import --db d --zone a --column owner=2 f", "FIELD"),
    ("import --db d --zone a --status-map x f", "WORD=STATUS"),
    ("export --db d --zone a --format zone", "neither"),
])
def test_wrong_usage(tmp_path, arguments, word):
    assert word in run("dchk-db", *arguments.split(), status=2, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == []


def test_help_and_version():
    assert run("dchk-db", "--version").stdout.startswith("dchk-db 0.")
    assert "verify" in run("dchk-db", "--help").stdout
    assert "--as-of TIME" in run("dchk-db", "import", "--help").stdout


def test_long_work_shows_progress_on_a_terminal(db):
    screen, terminal = pty.openpty()
    with contextlib.ExitStack() as stack:
        for descriptor in screen, terminal:
            stack.callback(os.close, descriptor)
        process = stack.enter_context(subprocess.Popen(
            [BUILD / "dchk-db", "import", "--db", db.path, "--zone", "example", "-"], bufsize=0,
            stdin=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}))
        wait_for(lambda: process.stdin.write(listing(5000).encode())
                 and select.select([screen], [], [], 0)[0], "progress")
        shown = bytearray()
        wait_for(lambda: shown.extend(os.read(screen, 99)) or b"names" in shown, "a whole line")
        assert re.match(rb"\rReading: \d{1,3}(,\d{3})+ names", shown)
