"""What the database remembers to be missing, what it answers meanwhile, and what cures that."""

import gzip

import pytest

from harness import run
from operating import get, metrics
from stored import apply, delete, heartbeat, labels, lines, now, put, rows, zones

FREE, UNKNOWN = "nameNotFound", "insufficientResources"
NAMES = "".join(f"{letter}\n" for letter in "abcdefghijklmnopqrst")
SUBZONES = "[zone example]\nsubzones = com"


@pytest.fixture(autouse=True)
def zone(db):
    db.load("example", NAMES, "--as-of", now(-60))


# Each of these loses the sale of sold.example.
def refused_line(db):
    apply(db, '{"op":"put","name":"sold.exa', status=1)


def truncated_input(db):
    file = db.path.with_name("changes.gz")
    file.write_bytes(gzip.compress(lines(*(put(f"n{i}") for i in range(20_000)), put("sold"))
                                   .encode())[:-100])
    db.run("apply", file, status=1)


def restored(db):
    db.run("backup", db.path.with_name("backup"))
    apply(db, put("sold"))
    db.run("restore", db.path.with_name("backup"))


def backup_moved_into_place(db):
    db.run("backup", db.path.with_name("backup"))
    apply(db, put("sold"))
    db.path.rename(db.path.with_name("old"))
    db.path.with_name("backup").rename(db.path)


def older_import(db):
    apply(db, put("sold"))
    db.load("example", NAMES + "sold\n", "--as-of", now())
    db.load("example", NAMES, "--as-of", now(-30), "--force")


def dropped(db):
    apply(db, put("sold"))
    db.run("drop", "--zone", "example")
    db.load("example", NAMES, "--as-of", now(-30))


def dropped_and_undated(db):
    apply(db, put("sold"))
    db.run("drop", "--zone", "example")
    db.load("example", NAMES)


LOSSES = [(refused_line, "refused-line"), (truncated_input, "refused-line"), (restored, "restored"),
          (backup_moved_into_place, "restored"), (older_import, "older-import"),
          (dropped, "dropped-zone"), (dropped_and_undated, "dropped-zone")]


@pytest.mark.parametrize("lose, cause", LOSSES)
def test_a_gap_is_named_everywhere_and_lasts_until_a_newer_dump(db, serve, lose, cause):
    server = serve(db)
    before = now()
    lose(db)
    assert "heartbeat is ignored" in apply(db, heartbeat()).stderr
    db.load("example", NAMES, "--as-of", before, "--force")
    db.load("example", NAMES)
    assert server.ask("a.example", "sold.example").results == ["registered", UNKNOWN]

    gap = zones(db)["example"]["gap"]
    assert gap["cause"] == cause and gap["until"] in gap["cure"]
    assert gap["cure"] in db.run("status").stdout
    assert get(server, "/healthz") == (
        503, f"zone example has a gap: {gap['reason']}; {gap['cure']}\n")
    assert metrics(server)[f'zone_gap{{zone="example",cause="{cause}",cure="{gap["cure"]}"}}'] == 1
    assert metrics(server)['zone_fresh{zone="example"}'] == 0

    db.load("example", NAMES + "sold\n", "--as-of", now(), "--force")
    assert server.ask("sold.example", "free.example").results == ["registered", FREE]
    assert get(server, "/healthz") == (200, "ok\n")


@pytest.mark.parametrize("lose", [refused_line, backup_moved_into_place, older_import, dropped])
def test_a_feed_that_sends_everything_again_closes_a_gap(db, lose):
    lose(db)
    apply(db, put("sold"), heartbeat(since=now(-1)))
    assert zones(db)["example"]["gap"]
    assert apply(db, heartbeat(since=zones(db)["example"]["complete"])).stderr == ""
    assert zones(db)["example"]["gap"] is None


def test_a_dump_from_after_a_backup_was_moved_into_place_closes_its_gap_at_once(db):
    backup_moved_into_place(db)
    assert db.load("example", NAMES + "sold\n", "--as-of", now()).stderr == ""


def test_a_zone_that_was_never_fed_may_be_dropped_and_imported_again(db):
    db.run("drop", "--zone", "example")
    assert db.load("example", NAMES).stderr == ""
    db.run("drop", "--zone", "example")
    assert "has a gap" in db.load("example", NAMES, "--as-of", now(-120)).stderr


def test_a_line_lost_before_a_zone_is_added_counts_against_an_older_dump(db):
    began = now()
    refused_line(db)
    assert "has a gap" in db.load("test", "a\n", "--as-of", began).stderr
    assert db.load("invalid", "a\n", "--as-of", now()).stderr == ""


def test_a_put_that_came_before_its_zone_is_kept_for_it(db):
    began = now()
    apply(db, *({"op": op, "name": name} for op, name in [
        ("put", "sold.test"), ("put", "gone.test"), ("delete", "gone.test"), ("put", "a.testing")]),
          status=1)
    assert db.load("test", "a\n", "--as-of", began).stderr == ""
    assert set(rows(db, "test")) == {"a.test", "sold.test"}


def test_too_many_such_puts_leave_a_gap(db):
    began = now()
    apply(db, *({"op": "put", "name": f"n{number}.test"} for number in range(10_001)), status=1)
    assert "has a gap" in db.load("test", "a\n", "--as-of", began).stderr
    assert zones(db)["example"]["gap"] is None


def test_a_new_subzone_takes_over_its_parents_changes(db, serve):
    server = serve(db, SUBZONES)
    began = now()
    apply(db, put("sold.com"), put("gone.com"), delete("old.com"), put("sold.comb"))
    db.load("com.example", "a\nold\n", "--as-of", began)
    assert set(rows(db, "com.example")) == {"a.com.example", "sold.com.example", "gone.com.example"}
    apply(db, delete("gone.com"))
    assert server.result("gone.com.example") == FREE
    db.load("example", NAMES, "--as-of", now())
    assert server.result("sold.com.example") == "registered"


def test_it_has_a_gap_if_its_parent_has_dropped_newer_puts(db):
    began = now()
    apply(db, put("sold.com"))
    db.load("example", NAMES, "--as-of", now())
    assert "has a gap" in db.load("com.example", "a\n", "--as-of", began).stderr


def test_or_if_its_parent_has_imported_newer_names(db):
    began = now()
    db.load("example", NAMES + "sold.com.example\n", "--as-of", now())
    assert "has a gap" in db.load("com.example", "a\n", "--as-of", began).stderr
    assert db.load("co.example", "a\n", "--as-of", began).stderr == ""


@pytest.mark.parametrize("cure, text", [("com.example", "a\nsold\n"),
                                        ("example", NAMES + "a.com.example\nsold.com.example\n")])
def test_a_dropped_subzone_leaves_a_gap_for_its_own_names_alone(db, serve, cure, text):
    server = serve(db, SUBZONES)
    names = ("a.com.example", "sold.com.example", "free.com.example", "free.example")
    db.load("com.example", "a\n", "--as-of", now())
    apply(db, put("sold.com"))
    db.run("drop", "--zone", "com.example")
    assert apply(db, heartbeat(since=now(-3600))).stderr == ""
    db.load("example", NAMES)
    assert server.ask(*names).results == [UNKNOWN, "registered", UNKNOWN, FREE]
    assert "com.example was dropped" in get(server, "/healthz")[1]
    assert "sold.com" in labels(db)

    db.load(cure, text, "--as-of", now())
    assert server.ask(*names).results == ["registered", "registered", FREE, FREE]
    assert get(server, "/healthz")[0] == 200


def test_a_zone_without_max_age_earns_a_warning(db, serve):
    db.load("test", "a\n")
    server = serve(db, "[zone test]\nmax-age = 1d")
    for said in (server.log, run("dchkd", "-c", server.config_file, "--check").stderr):
        assert "zone example has no max-age" in said and "zone test" not in said
