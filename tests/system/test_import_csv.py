"""Lists and CSV as people save them: each is read right, or refused with the reason."""

import gzip
import unicodedata

import pytest

from stored import assert_refused, labels, listing, rows, zones

BUECHER = "xn--bcher-kva"
CLEAN = ("name,status,created,expires\n"
         "nic.example,ok,2001-02-03,2031-12-25\n"
         "bücher.example,clientHold clientTransferProhibited,2020-01-02,\n")
CLEAN_ROWS = {
    "nic.example": ("active", "2001-02-03T00:00:00Z", "2031-12-25T00:00:00Z"),
    f"{BUECHER}.example": ("clientTransferProhibited inactive", "2020-01-02T00:00:00Z", ""),
}


def respelled(*pairs):
    text = CLEAN
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return text


SAME = {
    "as it is": CLEAN,
    "no final newline": CLEAN.rstrip(),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "DOS end mark": CLEAN + "\x1a",
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16BE, no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "gzip in two members": b"".join(map(gzip.compress, (CLEAN.encode()[:9], CLEAN.encode()[9:]))),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars and blanks": CLEAN.replace(",", " | "),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "titles": "Domains,,,\nExported,2024-05-06\n\n" + CLEAN,
    "a title that is a heading": "Domain,monthly report\n" + CLEAN,
    "comments and empty rows": "# dump\n" + CLEAN.replace("\n", "\n,,,\n\n# a,b\n"),
    "joined files": CLEAN + "\ufeff" + CLEAN,
    "capitals": CLEAN.upper(),
    "bare labels": CLEAN.replace(".example", ""),
    "final dots": CLEAN.replace(".example", ".example."),
    "no-break spaces": CLEAN.replace(",", "\xa0,\xa0"),
    "short rows": respelled(("02,\n", "02\n")),
    "other headings": respelled(("name,status,created,expires",
                                 "Domain Name,EPP_STATUS,Creation Date (UTC),Expiry-Date")),
    "other statuses": respelled(("ok", "ACTIVE"), ("clientHold clientTransferProhibited",
                                                   "SERVER-HOLD client transfer prohibited")),
    "an array": respelled(("clientHold clientTransferProhibited",
                           '"{clientHold,clientTransferProhibited}"'), ("02,\n", "02,NULL\n")),
    "day first, settled later": respelled(("2001-02-03", "03/02/2001"),
                                          ("2031-12-25", "25/12/2031"),
                                          ("2020-01-02", "2/1/2020")),
    "month first": respelled(("2001-02-03", "2/3/2001"), ("2031-12-25", "12/25/2031"),
                             ("2020-01-02", "1/2/2020")),
    "other columns": ('#,Name,Expires,Note,Domain,Created,Status\n'
                      '#1,Ann,2031-12-25,"two\nlines",nic.example,2001-02-03,ok\n'
                      '#2,Bob,,5" disk,bücher.example,2020-01-02,'
                      'clientHold;clientTransferProhibited\n'),
}


@pytest.mark.parametrize("case", SAME)
def test_reads_like_the_clean_file(db, case):
    db.load("example", SAME[case])
    assert {name: (row["status"], row["created"], row["expires"])
            for name, row in rows(db).items()} == CLEAN_ROWS


@pytest.mark.parametrize("text, flags, expected, warning", [
    ("a.example\nb.example", "", "a b", ""),
    ("a\nb # ours\n\n// c\n", "", "a b", ""),
    ("a.example,,\nb.example,,\n", "", "a b", ""),
    ("Domain\na.example\n", "", "a", ""),
    ("Domain Name\na\n", "", "a", ""),
    ("name,registrar\na,Acme\n", "", "a", ""),
    ("name,status\na,ok\nb,parked", "", "a b", "--status-map"),
    ("name\na\n", "", "name a", "--format csv"),
    ("name\na\n", "--format csv", "a", ""),
    ("name\na.example\n", "--format list", "name a", "bare label among full names"),
    ("a\ndomain\nb.example\n", "", "a domain b", "bare label among full names"),
    ("domain.example\nname.example\n", "", "domain name", ""),
    ("Our names in 2024\na.example\n", "", "a", "for a title"),
    ("ab--cd.example\n-a.example\n123.example\n☃.example\n", "", "ab--cd -a 123 xn--n3h", ""),
    ("straße.example\nstrasse.example\n", "", "xn--strae-oqa strasse", ""),
    ("a.example\nexample.\nx.b.example\nb.test\n", "", "a x.b", "skipped 2 names outside"),
    ("a.example\nb.test", "", "a", "skipped 1 name outside"),
    ("a.example\n" + listing(10).replace("example", "test"), "--allow-foreign", "a", "skipped 10"),
    ("a.example\nA.EXAMPLE\n", "", "a", "1 of the 2 names are repeats"),
    ("bücher\n".encode("cp1252"), "", BUECHER, "Windows-1252"),
    ("пример\n".encode("cp1251"), "--encoding windows-1251", "xn--e1afmkfd", ""),
    ("name,note\nbücher,".encode() + b"\xff\n", "", BUECHER, "Windows-1252"),
    ("Wer,Was\nAnn,a\n", "--column name=was", "a", ""),
    ("1;a\n2;b\n", "--column name=2", "a b", ""),
    ("id,was\n1,a.example\n", "--column name=2", "a", "for the header"),
    ("name,created\na,someday\n", "--column created=", "a", ""),
    ("domain,reason\nnic,ours\n", "--reserved", "nic", ""),
    ("domain,BLOCKED\nnic,BLOCKED\n", "--reserved", "domain nic", "for a name"),
    ("nic,BLOCKED\nname,BLOCKED\n", "--reserved", "nic name", ""),
    (f"nic\nwww.example\n{BUECHER}\nпример", "--reserved", f"nic www {BUECHER} xn--e1afmkfd", ""),
])
def test_finds_the_names(db, text, flags, expected, warning):
    said = db.load("example", text, *flags.split()).stderr
    assert labels(db, *{"--reserved"} & {flags}) == set(expected.split())
    assert warning in said if warning else said == ""


ZIPPED = gzip.compress(listing(2000).encode())
REFUSED = {
    "empty": ("", "no names"),
    "header only": ("name\n", "no names"),
    "comments only": ("# nothing today\n\n", "no names"),
    "another zone": ("a.test\nb.test\n", "none of its names"),
    "nearly all foreign": ("a.example\n" + listing(10).replace("example", "test"), "10 of its 11"),
    "labels with dots": ("a\nb.co\n", "lacks its ending"),
    "a bad name": ("a.example\nb_c.example\n", "line 2", "b_c"),
    "a bad first name": ("a b.example\nc.example\n", "line 1"),
    "an empty name": ("name,status\na.example,ok\n,ok\n", "line 3", "no name"),
    "a header sorted into the rows": ("a,ok\nname,status\nz,ok\n", "line 1", "title"),
    "two name columns": ("domain,domain\na.example,b.example\n", "two columns"),
    "the name in another column": ("name,site\nann,a.example\n", "line 2", "--column name"),
    "too many cells": ("note,name\nx,y,a.example\n", "line 2", "3 cells"),
    "a stray quote": ('name,note\na.example,"x\nb.example,y"\n', "line 2", "swallow"),
    "a misplaced quote": ('name,note\na.example,"x"y\n', "line 2", "quote"),
    "cut in a quote": ('name,note\na.example,"x', "truncated"),
    "cut in the zone's name": ("a.example\nb.exam", "line 2", "truncated"),
    "cut at the dot": ("a.example\nb.", "truncated"),
    "cut in a label": ("a.example\nb", "truncated"),
    "cut in a row": ("name,status,created\na.example,ok,2020-01-01\nb.example,o", "truncated"),
    "cut in a status": ("name,status\na.example,ok\nb.example,ok clientTransf", "truncated"),
    "a cell missing before the label": ("id,label,status\n1,a,ok\nb,ok\n", "line 3", "2 cells"),
    "cut in a date": ("name,created\na.example,2020-01-0", "line 2", "not a date"),
    "cut in UTF-16": ("a.example\n".encode("utf-16")[:-1], "truncated"),
    "cut gzip": (ZIPPED[:len(ZIPPED) // 2], "truncated"),
    "gzip without its end": (ZIPPED[:-1], "truncated"),
    "damaged gzip": (ZIPPED[:-6] + b"\0\0" + ZIPPED[-4:], "damaged"),
    "zeroed tail": (b"a.example\n" + bytes(512), "line 2", "zero byte"),
    "Cyrillic code page": ("пример.example\n".encode("cp1251"), "--encoding"),
    "DOS code page": ("bücher.example\n".encode("cp850"), "--encoding"),
    "Chinese code page": ("中国.example\n".encode("gbk"), "--encoding"),
    "encoded twice": ("bücher.example\n".encode().decode("cp1252"), "--encoding"),
    "ambiguous date": ("name,created\na.example,03/04/2020\n", "line 2", "--date-order"),
    "contradicting dates": ("name,created\na,13/04/2020\nb,04/13/2020\n", "line 3", "--date-order"),
    "a long line": ("a.example\n" + "b" * 300_000 + "\n", "line 2", "limit"),
    "many cells": ("name\na.example" + "," * 600 + "\n", "limit"),
    "many lines in a cell": ('name,note\na.example,"' + "x y\n" * 200 + '"\n', "limit"),
    "many statuses": ("name,status\na," + ";".join(f"s{n}" for n in range(40)) + "\n", "limit"),
    "JSON": ('{"op":"put","name":"a.example"}\n', "apply"),
    "a web page": ("<html><body>Not found</body></html>", "html"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refuses_with_the_reason(db, case):
    db.load("example", "old.example\n")
    assert_refused(db, *REFUSED[case], "db-input")


def test_names_side_by_side_are_not_taken_for_a_reason(db):
    assert "looks like a name" in db.load("example", "a.example,b.example\n", "--reserved",
                                          status=1).stderr


def test_a_heading_that_was_asked_for_must_be_there(db):
    db.load("example", "old.example\n")
    assert_refused(db, CLEAN, "no column", flags=("--column", "status=Zustand"))


def test_a_registrys_own_words(db):
    said = db.load("example", "Domäne;Zustand;Seit\na;GESPERRT;03/04/20\nb;in Prüfung;\nc;frei;\n",
                   "--column", "name=Domäne", "--column", "status=2", "--column", "created=seit",
                   "--status-map", "gesperrt=serverHold,In Prüfung=pendingUpdate dispute",
                   "--date-order", "dmy").stderr
    assert [(row["status"], row["created"]) for row in rows(db).values()] == [
        ("inactive", "2020-04-03T00:00:00Z"), ("pendingUpdate dispute active", ""),
        ("frei,active", "")]
    assert 'line 4: the status "frei" is unknown' in said


def test_a_date_far_down_settles_the_order(db):
    db.load("example", "name,created\n" + listing(30_000).replace("\n", ",03/04/2020\n")
            + "last.example,04/30/2020\n")
    stored = rows(db)
    assert len(stored) == 30_001
    assert stored["name0.example"]["created"] == "2020-03-04T00:00:00Z"


def test_reasons_are_served_but_not_what_follows_them(db, serve):
    db.load("example", 'a,ticket #7 # comment\nb,"<x>, y",secret\n', "--reserved")
    server = serve(db)
    assert server.ask("a.example").find("description")[0].text == "ticket #7"
    assert server.ask("b.example").find("description")[0].text == "<x>, y"


def test_standard_input(db):
    db.run("import", "--zone", "example", "-", input=ZIPPED, text=False)
    assert zones(db)["example"]["names"] == 2000
