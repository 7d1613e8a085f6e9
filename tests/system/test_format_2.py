"""What format 2 adds: on a database of the first release, in its files, and across a fleet."""

import hashlib
import json
import stat

import pytest

from harness import released, run, wait_for
from stored import apply, delete, lines, put, rows
from test_idn_tables import FRENCH, GERMAN, load_tables, results

SPONSORS = "name,registrar,authinfo\nimported.example,ClientX,made-up-1\n"


def version(db):
    return json.loads(db.run("status", "--json").stdout)["format"]


def hashes_in(files, authinfo):
    """How often the files have a salt and the hash of that salt and the authInfo."""
    count = 0
    for file in files:
        for piece in file.read_bytes().split(b"ClientX")[1:]:
            count += hashlib.sha256(piece[:16] + authinfo.encode()).digest() == piece[16:48]
    return count


@pytest.fixture
def old(db):
    """A database that the first release's own dchk-db has written."""
    def first_release(command, *arguments, **options):
        return run(released() / "dchk-db", command, "--db", db.path, *arguments, **options)

    first_release("import", "--zone", "example", "--as-of", "2024-01-01T00:00:00Z", "-",
                  input="name,status,expires\ncafé.example,clientHold,2031-02-03\ngone.example,,\n")
    first_release("import", "--zone", "example", "--reserved", "-", input="www,for us\n")
    first_release("apply", input=lines(put("new"), delete("gone")))
    db.first_release = first_release
    return db


def test_format_1_is_served_without_being_touched(old, serve):
    before = (old.path / "data.mdb").read_bytes()
    assert results(serve(old), "café", "new", "www", "gone") == [
        "registered", "registered", "reserved", "nameNotFound"]
    old.run("verify")
    assert version(old) == 1 and (old.path / "data.mdb").read_bytes() == before


def test_ordinary_use_leaves_it_readable_by_the_first_release(old):
    apply(old, put("newer"))
    old.load("example", "café.example\nthé.example\n", "--as-of", "2024-02-01T00:00:00Z")
    assert version(old) == 1
    old.first_release("verify")
    old.first_release("get", "new.example", "newer.example", "thé.example")


@pytest.mark.parametrize("change", [
    lambda db: db.load("other", SPONSORS.replace("example", "other"), "--sponsors"),
    lambda db: db.load("example", "gold,USD 5\n", "--premium"),
    lambda db: load_tables(db, FRENCH),
    lambda db: db.run("apply", "--fold-after", 1, input=lines(put("new"))),
], ids=["sponsors", "premium", "tables", "folding"])
def test_it_migrates_whole_under_a_running_server(old, serve, change):
    server = serve(old)
    before = rows(old), rows(old, "example", "--reserved")
    change(old)
    assert version(old) == 2 and (rows(old), rows(old, "example", "--reserved")) == before
    assert results(server, "café", "new", "gone") == ["registered", "registered", "nameNotFound"]
    old.run("verify")
    assert "upgrade dchkd" in old.first_release("status", status=1).stderr


def test_a_database_with_hashes_is_private_and_so_is_its_backup(db, tmp_path):
    db.load("example", SPONSORS, "--sponsors")
    db.run("backup", tmp_path / "copy")
    for file in db.path / "data.mdb", tmp_path / "copy/data.mdb":
        assert not file.stat().st_mode & stat.S_IRWXO
        assert hashes_in([file], "made-up-1") and b"made-up-1" not in file.read_bytes()
    for form in "csv", "iris":
        assert "made-up" not in db.run("export", "--zone", "example", "--format", form).stdout
    assert "drops them" in db.load("example", SPONSORS).stderr


def test_no_hash_leaves_through_the_fleet(fleet):
    source = fleet.source
    fleet.broker = fleet.add_broker()
    source.load("example", SPONSORS, "--sponsors")
    apply(source, put("snapshot", registrar="ClientX", authinfo="made-up-2"))
    fleet.feeder("publish", source)
    node = fleet.database("node")
    fleet.feeder("follow", node)
    fleet.converge(node)
    apply(source, put("journal", registrar="ClientX", authinfo="made-up-3"))
    fleet.converge(node)

    elsewhere = [file for file in fleet.home.rglob("*")
                 if file.is_file() and source.path not in file.parents]
    for number, label in enumerate(["imported", "snapshot", "journal"], 1):
        assert hashes_in([source.path / "data.mdb"], f"made-up-{number}")
        assert not hashes_in(elsewhere, f"made-up-{number}")
        stored = json.loads(node.run("get", "--json", f"{label}.example").stdout)
        assert (stored["registrar"], stored["has_authinfo"]) == ("ClientX", True)


def test_a_node_follows_tables_and_premium_lists(fleet, serve):
    fleet.start("café.example\n")
    source, server = fleet.source, serve(fleet.node)

    def expect(*expected):
        wait_for(lambda: results(server, "cafe", "the", "strasse") == list(expected), expected)
        fleet.node.run("verify")

    free = "nameNotFound"
    apply(source, put("straße"))
    load_tables(source, FRENCH)
    apply(source, put("thé"))
    expect("reserved", "reserved", free)
    load_tables(source, GERMAN)
    expect(free, free, "reserved")
    load_tables(source, FRENCH, GERMAN)
    apply(source, delete("café"))
    expect(free, "reserved", "reserved")

    source.load("example", "gold,USD 5\n", "--premium")
    late = fleet.database("late")
    fleet.feeder("follow", late)
    fleet.converge(late)
    server = serve(late)
    expect(free, "reserved", "reserved")
    wait_for(lambda: b"premium: USD 5" in server.ask("gold.example").payload, "the premium list")
    source.run("drop", "--zone", "example", "--idn-tables")
    expect(free, free, free)
