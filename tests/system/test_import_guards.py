"""What an import as a whole must not do to a zone."""

import pytest

from stored import apply, assert_refused, delete, labels, listing, put, zones


@pytest.mark.parametrize("flags", [[], ["--reserved"]])
def test_shrinking_by_over_a_tenth_needs_force(db, flags):
    db.load("example", listing(100), *flags)
    said = db.load("example", listing(89), *flags, status=1).stderr
    assert "from 100 names to 89" in said and "--force" in said
    assert len(labels(db, *flags)) == 100
    db.load("example", listing(90), *flags)
    db.load("example", listing(1), "--force", *flags)
    assert len(labels(db, *flags)) == 1


def test_an_open_last_line_is_mentioned_if_the_zone_shrinks(db):
    db.load("example", listing(100))
    assert "is the file whole" in db.load("example", listing(99).rstrip()).stderr


def test_older_data_needs_force(db):
    db.load("example", "a\n", "--as-of", "2020-01-02")
    assert_refused(db, "b\n", "older", "--force", flags=["--as-of", "2020-01-01T23:59:59Z"])
    db.load("example", "b\n", "--as-of", "@1577836800", "--force")
    assert zones(db)["example"]["imported"] == "2020-01-01T00:00:00Z"


@pytest.mark.parametrize("text, flags, word", [
    ("", [], "no names"),
    ("a.test\n", [], "none of"),
    ("a\n", ["--as-of", "2999-01-01"], "future"),
])
def test_force_does_not_cover_everything(db, text, flags, word):
    db.load("example", "old\n")
    assert_refused(db, text, word, flags=["--force", *flags])


def test_a_new_zone_may_start_empty(db, serve):
    db.load("example", "name,status\n", "--allow-empty")
    assert serve(db).result("a.example") == "nameNotFound"


def test_one_bad_file_stops_them_all(db, tmp_path):
    db.load("example", "old\n")
    (tmp_path / "good").write_text("a\nb\n")
    assert_refused(db, "", "no names", flags=[tmp_path / "good"])
    assert_refused(db, "a\n", "missing: cannot open", flags=[tmp_path / "missing"])


def test_a_refused_first_import_leaves_no_zone(db):
    db.load("example", "a.example\nb c\n", status=1)
    assert zones(db) == {}


def test_the_layers_leave_each_other_alone(db):
    db.load("example", "nic\n", "--reserved")
    db.load("example", "a\n")
    db.load("example", "www\n", "--reserved")
    assert (labels(db), labels(db, "--reserved")) == ({"a"}, {"www"})


def test_last_nights_dump_keeps_this_mornings_changes(db):
    db.load("example", "a\nb\n", "--as-of", "2020-01-01")
    apply(db, put("new"), delete("b"))
    done = db.load("example", "a\nb\nc\n", "--as-of", "2020-01-02")
    assert "kept 2 newer live changes" in done.stdout and done.stderr == ""
    assert labels(db) == {"a", "c", "new"}


def test_a_dump_with_no_time_warns_when_it_undoes_a_put(db):
    db.load("example", listing(20))
    apply(db, put("new"))
    assert "--as-of" in db.load("example", listing(20)).stderr


def test_a_new_zone_that_hides_names_is_mentioned(db):
    db.load("example", "a.co.example\n")
    assert "will hide" in db.load("co.example", "b\n").stderr


def test_dry_run_tells_and_writes_nothing(db):
    db.load("example", "a\nb\nc\nd\n")
    before = (db.path / "data.mdb").read_bytes()
    done = db.load("example", "name,status\na,ok\nb,clientHold\ne,ok\n", "--dry-run")
    assert done.stdout.splitlines() == [
        "change b.example", "free c.example", "free d.example", "add e.example",
        "example: 1 would be added, 1 changed and 2 freed; nothing was written"]
    assert "would need --force" in done.stderr
    assert (db.path / "data.mdb").read_bytes() == before


def test_dry_run_makes_no_database(db, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    assert "2 would be added" in db.load("example", "a\nb\n", "--dry-run").stdout
    assert [path.name for path in tmp_path.iterdir()] == ["db-input"]
