"""Escrow deposits: their chain, their counts, and XML that is cut or hostile."""

import gzip

import pytest

from stored import apply, assert_refused, labels, put, rows, zones

URN = "urn:ietf:params:xml:ns:"


def domain(label, more=""):
    return f"<d:domain><d:name>{label}.example</d:name>{more}</d:domain>\n"


def deposit(kind, day, names, count, previous=None, deleted="", more=""):
    """Its id is its day."""
    link = f' prevId="{previous}"' if previous else ""
    deletes = "".join(f"<d:name>{label}.example</d:name>" for label in deleted)
    return (f'<deposit xmlns="{URN}rde-1.0" xmlns:d="{URN}rdeDomain-1.0" '
            f'xmlns:h="{URN}rdeHeader-1.0" xmlns:n="{URN}rdeNNDN-1.0" '
            f'type="{kind}" id="{day}"{link}>\n'
            f"<watermark>2020-01-{day:02}T00:00:00Z</watermark>\n"
            f"<deletes><d:delete>{deletes}</d:delete></deletes>\n"
            f'<contents><h:header><h:tld>example</h:tld><h:count uri="{URN}rdeDomain-1.0">{count}'
            f'</h:count></h:header>\n{"".join(map(domain, names))}{more}</contents></deposit>\n')


FULL = deposit("FULL", 1, "abc", 3)
DIFF = deposit("DIFF", 2, "d", 3, previous=1, deleted="a")


def load_together(db, *texts, **options):
    files = [db.path.with_name(f"file{number}") for number in range(len(texts))]
    for file, text in zip(files, texts):
        file.write_text(text)
    return db.run("import", "--zone", "example", *files, **options)


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("later, expected", [
    ([DIFF], "bcd"),
    ([DIFF, deposit("DIFF", 3, "a", 1, previous=2, deleted="abcd")], "a"),
    ([DIFF, deposit("INCR", 3, "de", 4, previous=1, deleted="a")], "bcde"),
    ([deposit("INCR", 3, "", 2, deleted="c")], "ab"),
])
def test_changes_follow_in_one_command_or_later(db, later, expected, together):
    for texts in [[FULL, *later]] if together else [[text] for text in [FULL, *later]]:
        assert load_together(db, *texts).stderr == ""
    assert labels(db) == set(expected)
    zone = zones(db)["example"]
    assert zone["imported"] == f"2020-01-0{zone['deposit']}T00:00:00Z"


def test_what_is_kept_of_a_domain(db):
    db.load("example", gzip.compress(deposit("FULL", 1, "", 1, more=domain("a", """
        <d:status s="pendingDelete"/><d:rgpStatus s="redemptionPeriod"/>
        <d:registrant>JaneDoe</d:registrant><d:crDate>2001-02-03T04:05:06.0Z</d:crDate>
        <d:exDate>2031-01-01T00:00:00Z</d:exDate>
        <d:trnData><d:exDate>2099-01-01T00:00:00Z</d:exDate></d:trnData>""") + """
        <n:NNDN><n:aName>b.example</n:aName><n:nameState>blocked</n:nameState></n:NNDN>
        """).encode("utf-16")))
    a, b = rows(db).values()
    assert (a["status"], a["created"], a["expires"]) == (
        "pendingDelete redemptionPeriod inactive", "2001-02-03T04:05:06Z", "2031-01-01T00:00:00Z")
    assert (b["status"], b["reason"]) == ("inactive reserved", "blocked")
    assert b"JaneDoe" not in (db.path / "data.mdb").read_bytes()


NNDN = "<n:NNDN><n:aName>x.example</n:aName></n:NNDN>"


def lifting(label, *arguments, **options):
    """A deposit that deletes an NNDN."""
    return deposit(*arguments, **options).replace(
        "</deletes>", f"<n:delete><n:aName>{label}.example</n:aName></n:delete></deletes>")


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("diff, expected", [
    (deposit("DIFF", 2, "", 1, previous=1, deleted="x"), "ax"),
    (lifting("a", "DIFF", 2, "", 1, previous=1), "ax"),
    (lifting("x", "DIFF", 2, "", 1, previous=1), "a"),
    (lifting("x", "DIFF", 2, "x", 2, previous=1), "ax"),
    (deposit("DIFF", 2, "x", 2, previous=1), "ax"),
])
def test_domains_and_nndns_are_deleted_apart(db, diff, expected, together):
    full = deposit("FULL", 1, "a", 1, more=NNDN)
    for texts in [[full, diff]] if together else [[full], [diff]]:
        load_together(db, *texts)
    assert labels(db) == set(expected)


def test_a_deposit_keeps_changes_newer_than_its_watermark(db):
    db.load("example", FULL)
    apply(db, put("new"), put("gone", time="2020-01-01T12:00:00Z"))
    db.load("example", DIFF)
    assert labels(db) == {"b", "c", "d", "new"}


def test_a_list_beside_the_deposit_does_not_upset_later_counts(db):
    load_together(db, FULL, "x.example\n")
    assert "cannot be checked" in db.load("example", DIFF).stderr
    assert labels(db) == set("bcdx")


def test_changes_need_a_deposit_under_them(db):
    assert "FULL" in db.load("example", DIFF, "--force", status=1).stderr
    assert zones(db) == {}
    db.load("example", FULL)
    db.load("example", "a\nb\nc\n")
    assert_refused(db, DIFF, "FULL", flags=["--force"])


REFUSED = {
    "a missing link": (deposit("DIFF", 3, "d", 4, previous=2), "chain"),
    "a DIFF with no prevId": (deposit("DIFF", 3, "d", 4), "chain"),
    "an INCR of another FULL": (deposit("INCR", 3, "d", 4, previous=9), "chain"),
    "a wrong total": (deposit("DIFF", 2, "d", 5, previous=1), "count is 5", "leaves 4"),
    "a wrong count": (deposit("FULL", 2, "abc", 4), "count is 4", "holds 3"),
    "no count": (FULL.replace("h:count", "h:other"), "no header counts"),
    "no watermark": (FULL.replace("watermark", "other"), "watermark"),
    "a future watermark": (FULL.replace("2020", "2920"), "future"),
    "an older watermark": (FULL.replace("2020", "2019"), "older"),
    "a registrar's": (FULL.replace("h:tld", "h:registrar"), "not a registry's"),
    "another zone's": (FULL.replace("example", "test"), "none of its names"),
    "the CSV model": (FULL.replace('uri="' + URN + "rde", 'uri="' + URN + "csv"), "CSV model"),
    "a bad name": (deposit("FULL", 2, ["a", "b c"], 2), "line 6", "b c"),
    "a domain with no name": (FULL.replace("d:name", "d:uName"), "line 5", "no name"),
    "an undeclared prefix": (FULL.replace("xmlns:d", "xmlns:x"), "broken"),
    "cut in a domain": (FULL[:FULL.index("c.example")], "truncated"),
    "cut before the end": (FULL[:-11], "truncated"),
    "two in one file": (FULL + FULL, "broken"),
    "a DTD": ('<!DOCTYPE deposit [<!ENTITY e SYSTEM "entity.xml">]>' + FULL, "DTD"),
    "deep nesting": (deposit("FULL", 2, "ab", 3, more=domain("c", "<x>" * 999 + "</x>" * 999)),
                     "depth"),
    "a huge domain": (deposit("FULL", 2, "ab", 3, more=domain("c", "<x/>" * 300_000)), "limit"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refuses_with_the_reason(db, case):
    db.load("example", FULL)
    assert_refused(db, *REFUSED[case])
