"""Which of a put and an import is newer, whatever the clocks and time zones say."""

import datetime
import os
import time
from pathlib import Path

import pytest

from harness import Database, released, run, wait_for
from operating import get
from stored import apply, assert_refused, delete, heartbeat, labels, lines, now, put, zones

FREE, UNKNOWN = "nameNotFound", "insufficientResources"
NAMES = "".join(f"{letter}\n" for letter in "abcdefghijklmnopqrst")
HOUR = 3600


def clock(seconds):
    """The options for a process whose time of day is off by that much."""
    found = sorted(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"))
    if not found:
        pytest.skip("libfaketime is not installed")
    sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return {"env": {**os.environ, "LD_PRELOAD": str(found[0]), "FAKETIME": f"{seconds:+}s",
                    "FAKETIME_DONT_FAKE_MONOTONIC": "1", "NO_FAKE_STAT": "1",
                    "ASAN_OPTIONS": sanitizer}}


@pytest.fixture(autouse=True)
def zone(db):
    db.load("example", NAMES, "--as-of", now(-24 * HOUR))


@pytest.mark.parametrize("flags", [[], ["--as-of", 60]], ids=["undated", "future"])
def test_an_import_of_unknown_age_keeps_every_put(db, flags):
    flags = [now(flag) if isinstance(flag, int) else flag for flag in flags]
    apply(db, put("sold"), put("timed", time=now(-HOUR)), delete("a"))
    for _ in range(2):
        assert "2 names added by dchk-db apply" in db.load("example", NAMES, *flags).stderr
    assert {"sold", "timed", "a"} <= labels(db)
    assert zones(db)["example"]["complete"] <= now() and zones(db)["example"]["names"] == 22
    assert db.load("example", NAMES, "--as-of", now()).stdout.endswith("2 freed\n")


def test_late_changes_count_after_an_undated_import(db):
    db.load("example", NAMES)
    apply(db, put("late", time=now(-HOUR)), put("gone", time=now(-HOUR)),
          delete("gone", time=now(-60)), delete("a", time=now(-60)))
    assert labels(db) == set(NAMES.split()) | {"late"}
    db.run("verify")


def test_a_late_deletion_ends_a_kept_put_that_has_been_folded(db):
    puts = [put(f"p{number}", time=now(-HOUR)) for number in range(9)]
    db.run("apply", "--fold-after", 1, input=lines(*puts))
    db.load("example", NAMES)
    db.run("apply", "--fold-after", 0, input=lines(delete("p0", time=now(-60))))
    for _ in range(2):
        assert "p0" not in labels(db) and zones(db)["example"]["names"] == 28
        db.run("verify")
        db.load("example", NAMES)


def test_an_undated_file_that_was_written_before_the_last_dump_is_older(db, tmp_path):
    (tmp_path / "stale").write_text(NAMES)
    os.utime(tmp_path / "stale", (time.time() - HOUR,) * 2)
    apply(db, put("sold"))
    db.load("example", NAMES + "sold\n", "--as-of", now())
    assert "older" in db.run("import", "--zone", "example", tmp_path / "stale", status=1).stderr
    db.run("import", "--zone", "example", "--force", tmp_path / "stale")
    assert zones(db)["example"]["gap"]["cause"] == "older-import"


def test_a_put_after_the_clock_stepped_back_outlives_a_dump_from_before(db):
    began = now()
    apply(db, put("sold"), **clock(-HOUR))
    db.load("example", NAMES, "--as-of", began)  # the clock has caught up again
    assert "sold" in labels(db)
    db.load("example", NAMES, "--as-of", now())
    assert "sold" not in labels(db)


def test_a_gap_after_the_clock_stepped_back_outlives_a_dump_from_before(db):
    began = now()
    apply(db, "broken", status=1, **clock(-HOUR))
    assert "has a gap" in db.load("example", NAMES, "--as-of", began).stderr


@pytest.mark.parametrize("older", [1, 600])
def test_an_older_dump_is_older_while_the_clock_is_behind_too(db, older):
    db.load("example", NAMES + "sold\n", "--as-of", now(-10))
    flags = ("--as-of", now(-10 - older))
    assert "older" in db.load("example", NAMES, *flags, status=1, **clock(-120)).stderr
    db.load("example", NAMES + "sold\n", "--as-of", now(), **clock(-120))
    assert zones(db)["example"]["gap"] is None
    assert "has a gap" in db.load("example", NAMES, *flags, "--force", **clock(-120)).stderr


def test_an_import_under_a_fast_clock_outdates_nothing_afterwards(db):
    db.load("example", NAMES, **clock(2 * HOUR))
    apply(db, put("sold", time=now()))
    assert "sold" in labels(db)
    db.load("example", NAMES + "sold\n", "--as-of", now())
    assert zones(db)["example"]["complete"] <= now() and zones(db)["example"]["gap"] is None


def test_a_deletion_under_a_fast_clock_outdates_nothing_afterwards(db):
    apply(db, delete("a"), delete("b"), **clock(2 * HOUR))
    apply(db, put("a", time=now()))
    assert {"a", "b"} & labels(db) == {"a"}
    db.load("example", NAMES, "--as-of", now())
    assert {"a", "b"} <= labels(db)


def test_a_heartbeat_under_a_fast_clock_makes_nothing_fresh(db, serve):
    server = serve(db, "[zone example]\nmax-age = 1h")
    apply(db, heartbeat(), **clock(2 * HOUR))
    assert server.result("free.example") == UNKNOWN
    assert "in the future" in get(server, "/healthz")[1]
    apply(db, heartbeat())
    assert server.result("free.example") == FREE


def test_nor_does_it_when_the_clock_gets_there(db, serve):
    server = serve(db, "[zone example]\nmax-age = 0.5s")
    apply(db, heartbeat(), **clock(2))
    complete = zones(db)["example"]["complete"]
    first = server.result("free.example")
    if now(0.5) > complete:
        pytest.skip("the machine is too busy for the heartbeat to have been seen in the future")
    results = {first}
    wait_for(lambda: results.add(server.result("free.example")) or now() > complete, "that time")
    assert results | {server.result("free.example")} == {UNKNOWN}


def test_a_heartbeat_vouches_for_no_more_than_has_happened(db):
    assert apply(db, heartbeat(time=now(200))).stdout.startswith("1 applied")
    assert now(-60) < zones(db)["example"]["complete"] <= now()


def written(hours):
    """Ten minutes ago, with no offset, as a clock that many hours ahead of UTC shows it."""
    moment = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(hours=hours)
    return (moment - datetime.timedelta(minutes=10)).strftime("%Y-%m-%d %H:%M:%S")


@pytest.mark.parametrize("ahead", [3, -3])
@pytest.mark.parametrize("meant_as_local", [False, True])
def test_a_time_with_no_offset_is_read_the_safer_way(db, ahead, meant_as_local):
    here = {"env": {**os.environ, "TZ": f"HERE{-ahead:+}"}}
    text = written(ahead * meant_as_local)
    apply(db, put("sold", time=now(-300)))
    assert "no offset" in db.load("example", NAMES, "--as-of", text, **here).stderr
    assert "sold" in labels(db) and zones(db)["example"]["imported"] < now(-590)

    db.load("example", NAMES, "--as-of", now(-500))
    apply(db, delete("a", time=now(-400)))
    said = apply(db, put("a", time=written(ahead * meant_as_local + 1 / 12)), **here).stderr
    assert "no offset" in said and "a" in labels(db)


def test_on_utc_it_needs_no_warning(db):
    utc = {"env": {**os.environ, "TZ": "UTC0"}}
    assert db.load("example", NAMES, "--as-of", written(0), **utc).stderr == ""
    assert_refused(db, NAMES, "older", flags=["--as-of", now(-700)])


def test_a_database_stays_in_format_1_until_it_needs_more(tmp_path):
    old = Database(tmp_path / "old")

    def release(*arguments, **options):
        return run(released() / "dchk-db", *arguments, "--db", old.path, **options)

    release("import", "--zone", "example", "-", input=NAMES)
    old.load("example", NAMES)
    apply(old, put("sold"), put("dear", expires="never-ever"), heartbeat(), status=1)
    old.load("example", NAMES + "sold\ndear\n", "--as-of", now())
    apply(old, put("new"))
    release("get", "sold.example", "new.example")
    old.load("example", NAMES + "sold\ndear\n")
    assert "upgrade" in release("get", "new.example", status=1).stderr
