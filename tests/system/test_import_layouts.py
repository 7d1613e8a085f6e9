"""Files that could be read in more than one way: no name in them may come out free."""

import csv

import pytest

from harness import shared
from stored import assert_refused, labels, rows

SUBZONES = "[zone example]\nsubzones = co"


def test_the_shared_cases(tmp_path, serve, db):
    with shared("faults/files/cases.tsv").open() as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    assert len(cases) == 23
    for number, case in enumerate(cases):
        own = type(db)(tmp_path / str(number))
        if case["flags"]:
            own.load("example", "old.example\n")
        files = [shared(f"faults/files/{name}") for name in case["files"].split()]
        done = own.run("import", "--zone", "example", *case["flags"].split(), *files, status=None)
        allowed = {"read": [0], "refuse": [1], "either": [0, 1]}[case["outcome"]]
        assert done.returncode in allowed, (case, done.stderr)
        if done.returncode == 0:
            server = serve(own, SUBZONES)
            for label, _, status in (word.partition("=") for word in case["names"].split()):
                assert server.result(f"{label}.example") in ("registered", "reserved"), case
                assert not status or server.ask(f"{label}.example").statuses == [status]
            server.stop()


def ace(words):
    return {word.encode("idna").decode() for word in words.split()}


PSQL = "   name    | status \n-----------+--------\n a.example | ok\n b.example | ok\n"
MYSQL = "+-----+\n| nom |\n+-----+\n| a   |\n| b   |\n"


@pytest.mark.parametrize("text, flags, expected, warning", [
    ("a.example,ok\nb.example,serverHold\n", "", "a b", "column 2 is taken for the statuses"),
    ("17\tA.EXAMPLE\tSHOP-1\tns1.shop.example\n4\tB.EXAMPLE\tSHOP-1\tns2.shop.example\n", "",
     "a b", ""),
    ("Nº;域名;Seit\n1;a.example;2020-01-02\n", "", "a", 'column 3 "Seit" has dates that go unused'),
    ("name,status,Stand\na,ok,clientHold\n", "", "a", '"Stand" has statuses that go unused'),
    ("Domäne;Inhaber\na.example;Ann\n", "--format csv", "a", "for the header"),
    ("c;Bob\na.example;Ann\n", "", "a c", "for names in case"),
    ("Nom de domaine;Création\na;2020-01-02\n", "", "a", "for the header"),
    ("Liste des domaines\n\nNom de domaine;Ville\na.example;Paris\n", "", "a", "for a title"),
    ("name,tld\na,example\nb,.co.example\nc.example,example\n", "", "a b.co c", "bare label"),
    ("name,domain\na,example\n", "", "a", ""),
    ("a;example\nb;co.example\n", "", "a b.co", ""),
    ("name,tld\na,example\nb,test\n", "--allow-foreign", "a", "skipped 1"),
    ("name,zone\na,north\n", "--column zone=", "a", ""),
    ("domain,registrar,ns1\na.example,shop.example,ns.b.example\n", "", "a", ""),
    ("domain,site\na.example,b.example\n", "--column name=1", "a", ""),
    (PSQL + "(2 rows)\n\n", "", "a b", ""),
    (PSQL + "(2 Zeilen)\n" + PSQL + "(2 Zeilen)\n", "", "a b", "repeats"),
    (PSQL, "--force", "a b", "truncated"),
    (" nom \n-----\n a\n(1 ligne)\n", "", "a", "for the header"),
    (MYSQL + "+-----+\n2 rows in set (0.00 sec)\n", "", "a b", "for the header"),
    ("\u200e\u2066a.example\u2069\n\u2003b.example\u2060\xad\n", "", "a b", ""),
    ("xn--coffeeshop-ut6e\ncol·legi\n", "", "xn--coffeeshop-ut6e col·legi", ""),
    ("rīga\nčaj\n".encode("cp1257"), "--encoding cp1257", "rīga čaj", ""),
    ("a.examples.example\nb.examples.example\n", "", "a.examples b.examples", ""),
    ("Not for sale\nnic\n", "--reserved", "nic", "for a title"),
    ("a,b,911\n", "--reserved", "a b 911", "from another column"),
    ("a,b\nexample,c\n", "--reserved --column name=1", "a example", ""),
    ("a,example\n", "--reserved", "a example", "from another column"),
    ("1,one digit\n2,one digit\n", "--reserved", "1 2", ""),
    ("Nr;Begriff\n1;a\n2;b\n", "--reserved --format csv", "a b", "for the header"),
    ("Name,DNS Label 1,DNS Label 2\nA B,ab,a-b\nC,c,\n", "--reserved", "ab a-b c", "another"),
    ("label,reason,note\na,river,long\n", "--reserved", "a", ""),
])
def test_finds_the_names(db, text, flags, expected, warning):
    said = db.load("example", text, *flags.split()).stderr
    assert labels(db, *{"--reserved"} & {*flags.split()}) == ace(expected)
    assert warning in said if warning else said == ""


@pytest.mark.parametrize("word, page", [
    ("rīga", "cp1257"), ("łąka", "cp1250"), ("łąka", "iso8859-2"), ("ağrı", "cp1254"),
    ("bœuf", "iso8859-15"), ("bär", "mac_roman"), ("iași", "iso8859-16"), ("я", "cp1251"),
    ("中go", "gbk"), ("cafés", "cp1252"),
])
def test_takes_each_code_page_that_fits(db, word, page):
    assert "--encoding" in db.load("example", f"{word}.example\n".encode(page)).stderr
    assert ace(word) <= labels(db)


def test_a_column_of_statuses_is_known_by_its_content(db):
    db.load("example", "Domain,State,Region\na.example,serverHold,CA\nb.example,ok,OK\n")
    assert [row["status"] for row in rows(db).values()] == ["inactive", "active"]


@pytest.mark.parametrize("text, flags, words", [
    ("a.example,b.example\n", "", ["b.example", "column 2"]),
    ("status,created\nok,2020-01-02\n", "", ["no column"]),
    ("id,status\n17,ok\n", "", ["no column"]),
    ("a.test,acme\nb.test,beta\n", "", ["a.test"]),
    ("domain,alias\na.example,b.co.example\n", "", ["b.co.example"]),
    ("a,b\n", "", ['"b"', "--column name"]),
    ("domain,alias\na.example,\nb.example,c.example\n", "", ["line 3", "c.example"]),
    ("a,shop.example\nb,mart.example\n", "", ["shop.example"]),
    ("a,kids.example\n", "--reserved", ["kids.example"]),
    ("1,one\n2,two\n", "--reserved", ["row numbers"]),
    ("a\nname,status\nb.example,ok\n", "", ["line 1", "title"]),
    ("a b c\nd\n", "--reserved", ["line 1", "a b c"]),
    ("a (a town)\nd\n", "", ["line 1", "title"]),
    ("name,tld\na,example\nb,co\n", "", ["line 3", "--allow-foreign"]),
    ("a.example\nb.examplec.example\n", "", ["line 2", "two lines"]),
    ("a.example.\nb.example.c.example.\n", "", ["line 2", "two lines"]),
    ("a.example\nb.examplec.test\n", "", ["line 2", "two lines"]),
    ("tea–shop\n", "", ["U+2013 EN DASH"]),
    ("café–bar\n", "", ["U+2013 EN DASH"]),
    ("tea–shop\n".encode("cp1252"), "", ["U+2013 EN DASH"]),
    ("a,tea−shop\n", "--reserved", ["U+2212 MINUS SIGN"]),
    ("«a»\n", "", ["U+00AB"]),
    ("l’eau\n", "", ["U+2019"]),
    ("▪a\n", "", ["U+25AA"]),
    ("a\u200fb.example\n", "", ["U+200F RIGHT-TO-LEFT MARK"]),
    (PSQL + "(3 rows)\n", "", ["line 5", "counts 3 rows, but has 2"]),
    (PSQL, "", ["truncated"]),
    (MYSQL, "", ["truncated"]),
])
def test_refuses_and_names_the_doubt(db, text, flags, words):
    db.load("example", "old.example\n")
    assert_refused(db, text, *words, flags=flags.split())
