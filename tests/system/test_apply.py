"""Live changes."""

import contextlib
import subprocess

import pytest

from harness import BUILD, wait_for
from stored import apply, delete, heartbeat, labels, lines, listing, put, rows, zones

OLD = "2020-01-01T00:00:00Z"


@pytest.fixture(autouse=True)
def zone(db):
    db.load("example", "a\nb\n", "--as-of", OLD)


@contextlib.contextmanager
def piped(db, command, *arguments, status=0):
    """Runs dchk-db on a pipe that stays open, and gives a function that writes to it."""
    with subprocess.Popen([BUILD / "dchk-db", command, "--db", db.path, *arguments], bufsize=0,
                          stdin=subprocess.PIPE) as process:
        yield lambda text: process.stdin.write(text.encode())
    assert process.returncode == status


def test_a_put_carries_its_fields(db):
    done = apply(db, put("Bücher", status=["client hold", "addPeriod"], created="2001-02-03",
                         expires="2031-02-03T04:05:06+01:00", delegated=None),
                 "", put("nic", status="reserved", reason="ours"), delete("a"))
    assert (done.stdout, done.stderr) == ("3 applied, 0 outdated, 0 refused\n", "")
    assert [",".join(row.values()) for row in rows(db).values()] == [
        "b.example,active,,,,,", "nic.example,inactive reserved,,,,,ours",
        "xn--bcher-kva.example,addPeriod inactive,2001-02-03T00:00:00Z,,2031-02-03T03:05:06Z,,"]


def test_an_older_change_never_overwrites_a_newer(db):
    done = apply(db, put("c", time="2020-03-01T00:00:00Z"), delete("c", time="2020-02-01"),
                 delete("a", time="2020-03-01T00:00:00Z"), put("a", time="2020-02-01"),
                 delete("b", time="2019-01-01T00:00:00Z"))
    assert done.stdout == "2 applied, 3 outdated, 0 refused\n"
    assert labels(db) == {"b", "c"}
    assert "line 4: this put is older" in done.stderr


def test_a_put_in_whole_seconds_may_be_from_any_moment_of_its_second(db):
    second = "2020-06-01T10:00:00"
    db.load("example", "a\nb\n", "--as-of", f"{second}.3Z")
    apply(db, put("c", time=f"{second}Z"), put("early", time=f"{second}.2Z"),
          put("earlier", time="2020-06-01T09:59:59Z"), delete("a", time=f"{second}Z"),
          delete("b", time=f"{second}.5Z"), put("b", time=f"{second}Z"))
    assert labels(db) == {"a", "b", "c"}


def test_a_deleted_name_is_reserved_again(db, serve):
    db.load("example", "a\n", "--reserved")
    server = serve(db)
    assert server.result("a.example") == "registered"
    apply(db, delete("a"))
    assert server.result("a.example") == "reserved"


def test_only_a_heartbeat_makes_the_zone_fresh(db, serve):
    server = serve(db, "[zone example]\nmax-age = 1d")
    apply(db, put("c"))
    assert server.ask("c.example", "d.example").results == ["registered", "insufficientResources"]
    apply(db, heartbeat())
    assert server.result("d.example") == "nameNotFound"


def test_a_change_is_served_while_the_pipe_stays_open(db, serve):
    server = serve(db)
    with piped(db, "apply") as write:
        write(lines(put("c")) + '{"op":"put",')
        wait_for(lambda: server.result("c.example") == "registered", "the first change")
        write('"name":"d.example"}\r')
        wait_for(lambda: server.result("d.example") == "registered", "the second change")


def test_changes_pass_an_import_that_is_running_and_outlive_it(db, serve):
    server = serve(db)
    with piped(db, "import", "--zone", "example", "-") as write:
        write(listing(20_000))  # more than a pipe holds, so the import has begun
        apply(db, put("c"))
        assert server.ask("c.example", "name0.example").results == ["registered", "nameNotFound"]
    assert server.ask("c.example", "name0.example").results == ["registered", "registered"]


def test_a_file_of_many_groups(db, tmp_path):
    (tmp_path / "changes").write_text(lines(*(put(f"n{number}") for number in range(10_000))))
    db.run("apply", tmp_path / "changes")
    assert zones(db)["example"]["names"] == 10_002


@pytest.mark.parametrize("line, word, may_be_a_name", [
    ("put c.example", "not JSON", True),
    ('{"op":"put","name":"c.exa', "not JSON", True),
    ('{"op":"put","name":"c.example","name":"d.example"}', "duplicate", True),
    ("[" * 5000, "depth", True),
    pytest.param("x" * 400_000, "limit", True, id="long"),
    ("\0", "zero byte", True),
    ({"op": "create", "name": "c.example"}, "create", True),
    ({"op": "put"}, "name", True),
    ({"op": "put", "name": "c"}, "zone", True),
    (put("c d"), "not a domain name", True),
    (put("c", status=7), "status", True),
    (put("c", expires="03/04/2030"), "expires", True),
    (put("c", time="noon"), "time", True),
    ({"op": "put", "name": "c.test"}, "zone", False),
    (delete("a", time=1600000000), "time", False),
    (delete("a", time="2999-01-01T00:00:00Z"), "future", False),
    (heartbeat(time="2999-01-01T00:00:00Z"), "future", False),
    (heartbeat("test"), "test", False),
])
def test_a_bad_line_is_reported_and_the_rest_goes_on(db, line, word, may_be_a_name):
    said = apply(db, put("x"), line, put("y"), heartbeat(), status=1).stderr.splitlines()
    assert "line 2: " in said[0] and word in said[0]
    assert labels(db) == {"a", "b", "x", "y"}
    assert ("line 4: the heartbeat is held back" in said[1]) == may_be_a_name
    assert (zones(db)["example"]["complete"] == OLD) == may_be_a_name


def test_heartbeats_count_again_once_the_name_is_put(db):
    apply(db, put("c", status=7), put("c"), heartbeat(), status=1)
    assert zones(db)["example"]["complete"] != OLD


def test_heartbeats_count_again_after_an_import(db):
    with piped(db, "apply", status=1) as write:
        write(lines("broken", put("c")))
        wait_for(lambda: "c" in labels(db), "the change")
        db.load("example", "a\nb\nc\n")
        write(lines(heartbeat()))
    zone = zones(db)["example"]
    assert zone["complete"] != zone["imported"]


def test_an_unknown_key_earns_one_warning(db):
    assert apply(db, put("c", expiry="x"), put("d", expiry="x")).stderr.count('"expiry"') == 1
