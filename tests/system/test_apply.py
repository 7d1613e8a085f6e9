"""Live changes."""

import contextlib
import subprocess

import pytest

from harness import BUILD, wait_for
from stored import apply, delete, heartbeat, labels, lines, listing, now, put, rows, zones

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


@pytest.mark.parametrize("line, word, effect", [
    ("put c.example", "not JSON", "gap"),
    ('{"op":"put","name":"c.exa', "not JSON", "gap"),
    ('{"op":"put","name":"c.example","name":"d.example"}', "duplicate", "gap"),
    ("[" * 5000, "depth", "gap"),
    pytest.param("x" * 400_000, "limit", "gap", id="long"),
    ("\0", "zero byte", "gap"),
    ({"op": "put"}, "name", "gap"),
    ({"op": "put", "name": "c"}, "zone", "gap"),
    (put("c d"), "not a domain name", "gap"),
    ({"op": "create", "name": "c.example"}, "create", "taken"),
    (put("c", status=7), "status", "taken"),
    (put("c", expires="03/04/2030"), "expires", "taken"),
    (put("c", time="noon"), "time", "taken"),
    pytest.param(put("c", status="reserved", reason="r" * 20_000), "long", "taken", id="reason"),
    ({"op": "put", "name": "c.test"}, "zone", None),
    (delete("a", time=20200913), "time", None),
    (delete("a", time="2999-01-01T00:00:00Z"), "future", None),
    (heartbeat(time="2999-01-01T00:00:00Z"), "future", None),
    (heartbeat("test"), "test", None),
])
def test_a_bad_line_is_reported_and_the_rest_goes_on(db, line, word, effect):
    said = apply(db, put("x"), line, put("y"), heartbeat(), status=1).stderr.splitlines()
    assert "line 2: " in said[0] and word in said[0]
    assert labels(db) == {"a", "b", "x", "y"} | ({"c"} if effect == "taken" else set())
    assert ("line 4: the heartbeat is ignored" in said[1]) == (effect == "gap")
    assert (zones(db)["example"]["complete"] == OLD) == (effect == "gap")


def test_a_put_with_a_bad_field_leaves_the_fields_that_the_name_has(db):
    apply(db, put("c", expires="2031-02-03"), put("c", expires="soon"), status=1)
    assert rows(db)["c.example"]["expires"] == "2031-02-03T00:00:00Z"


def test_numbers_are_unix_times(db):
    apply(db, put("c", created=1585890367, time=1600000000.5), delete("c", time=1600000000250),
          put("d", time=1600000000), delete("d", time=1600000001))
    assert labels(db) == {"a", "b", "c"}
    assert rows(db)["c.example"]["created"] == "2020-04-03T05:06:07Z"


def test_heartbeats_count_again_after_an_import(db):
    with piped(db, "apply", status=1) as write:
        write(lines("broken", put("c")))
        wait_for(lambda: "c" in labels(db), "the change")
        db.load("example", "a\nb\nc\n", "--as-of", now())
        write(lines(heartbeat()))
    zone = zones(db)["example"]
    assert zone["complete"] != zone["imported"]


def test_an_unknown_key_earns_one_warning(db):
    assert apply(db, put("c", expiry="x"), put("d", expiry="x")).stderr.count('"expiry"') == 1
