"""What an import as a whole must not do to a zone."""

import gzip
import random

import pytest

from stored import apply, assert_refused, delete, labels, listing, now, put, zones


@pytest.mark.parametrize("flags", [[], ["--reserved"]])
def test_shrinking_by_over_a_tenth_needs_force(db, flags):
    db.load("example", listing(100), *flags)
    said = db.load("example", listing(89), *flags, status=1).stderr
    assert "from 100 names to 89" in said and "--force" in said
    assert len(labels(db, *flags)) == 100
    db.load("example", listing(90), *flags)
    db.load("example", listing(1), "--force", *flags)
    assert len(labels(db, *flags)) == 1


def names(numbers, stem="n"):
    return "".join(f"{stem}{number:05}\n" for number in numbers)


@pytest.mark.parametrize("size, replaced, is_refused", [
    (2000, 200, False), (2000, 201, True), (500, 100, False), (500, 101, True)])
def test_names_freed_count_though_the_zone_keeps_its_size(db, size, replaced, is_refused):
    db.load("example", names(range(size)))
    text = names(range(replaced), "m") + names(range(replaced, size))
    if is_refused:
        assert_refused(db, text, f"free {replaced} of the {size}", "--force")
    assert db.load("example", text, *["--force"] * is_refused).stdout.endswith(
        f"; it had {size}; {replaced} freed\n")


def test_freed_are_only_names_that_were_registered_until_now(db):
    assert db.load("example", listing(50)).stdout.endswith("; 0 freed\n")
    apply(db, put("gone"), delete("name0"))
    at = now()
    apply(db, put("kept"), put("name1"))
    text = "".join(listing(50).splitlines(keepends=True)[3:])
    assert db.load("example", text, "--as-of", at).stdout.endswith("; 2 freed\n")


WORDS = sorted({"".join(random.Random(seed).choices("abcdxyz-1", k=6)).join("aa")
                for seed in range(1000)})


@pytest.mark.parametrize("ordered", [
    WORDS,
    WORDS[::-1],
    sorted(WORDS, key=lambda word: word.replace("-", "")),  # as most locales do
    sorted(f"{word}.{('co', 'org')[i % 2]}.example" for i, word in enumerate(WORDS)),
], ids=["bytes", "descending", "locale", "subzones"])
def test_a_sorted_list_that_has_lost_its_tail_is_refused(db, ordered):
    db.load("example", "\n".join(ordered) + "\n")
    cut = "\n".join(ordered[:-40]) + "\n"
    assert_refused(db, cut, "truncated", ordered[-41], "--force")
    assert_refused(db, gzip.compress(cut.encode()), "truncated")
    db.load("example", cut, "--force")


def test_a_lost_tail_is_seen_in_any_file_and_beside_live_puts(db, tmp_path):
    db.load("example", names(range(2000)))
    apply(db, *(put(f"n{number:05}x") for number in range(950, 1000, 5)))
    (tmp_path / "first").write_text(names(range(950)))
    assert_refused(db, names(range(1000, 2000)), "first seems", flags=[tmp_path / "first"])


@pytest.mark.parametrize("numbers, flags", [
    (range(990), []),
    ([*range(500), *range(550, 1000)], []),
    (random.Random(1).sample(range(950), 950), []),
    (range(950), ["--expect-names", "950"]),
], ids=["few", "middle", "shuffled", "counted"])
def test_other_losses_are_not_taken_for_a_lost_tail(db, numbers, flags):
    db.load("example", names(range(1000)))
    assert db.load("example", names(numbers), *flags).stderr == ""


@pytest.mark.parametrize("freed, flag, strict, enough", [
    (5, "--max-freed", "4", "5"), (1, "--max-freed", "0", "1"), (5, "--max-freed", "0.49%", "0.5%"),
    (300, "--max-freed", "29%", "30%"), (5, "--expect-names", "996", "995"),
    (5, "--expect-names", "994", "995")])
def test_the_operators_own_limits(db, freed, flag, strict, enough):
    db.load("example", names(range(1000)))
    assert_refused(db, names(range(freed, 1000)), flag, flags=[flag, strict])
    db.load("example", names(range(freed, 1000)), flag, enough)


@pytest.mark.parametrize("flag, value", [
    ("--max-freed", "101%"), ("--max-freed", "%"), ("--max-freed", "1.5"), ("--max-freed", "-1"),
    ("--expect-names", "5%")])
def test_a_limit_that_is_no_number(db, flag, value):
    assert f'{flag}: "{value}"' in db.load("example", "a\n", flag, value, status=2).stderr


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
