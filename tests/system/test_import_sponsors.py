"""Registrars, authInfos and prices in the files of an import."""

import pytest

from harness import shared
from stored import apply, labels, put

SECRET = "s3cret"
CSV = f"name,status,registrar,authinfo\na.example,ok,ClientX,{SECRET}\n"


def stored(db):
    return (db.path / "data.mdb").read_bytes()


@pytest.mark.parametrize("flags, kept", [((), False), (("--sponsors",), True)])
def test_registrars_are_kept_only_if_wanted(db, flags, kept):
    assert db.load("example", CSV, *flags).stderr == ""
    assert apply(db, put("b", registrar="ClientY", authinfo=SECRET)).stderr == ""
    apply(db, put("c", registrar=7, authinfo=None))
    assert labels(db) == {"a", "b", "c"}
    assert (b"ClientX" in stored(db), b"ClientY" in stored(db)) == (kept, kept)
    assert SECRET.encode() not in stored(db)


def test_the_sponsor_in_a_deposit(db):
    db.run("import", "--zone", "example", "--sponsors", shared("data/escrow/rfc9022-s14-full.xml"))
    assert b"RegistrarX" in stored(db)


@pytest.mark.parametrize("text, flags", [
    (f"name,status,authinfo\na.example,{SECRET}\n", ""),
    (f"name,status,authinfo\na.example,{SECRET}\n", "--sponsors"),
    (f"name,status,authinfo\na.example,{SECRET},ok\n", ""),
    (f"name,created,Auth Code\na.example,{SECRET},\n", ""),
    (f"authinfo,name\nx,{SECRET}!\n", ""),
    (f"authinfo,name\nx,a.example\nx,{SECRET}.pw\n", ""),
    (f"authinfo,name\nx,a.example\nx,{SECRET}\n", ""),
    (f"a b,{SECRET}\nname,authinfo\nc.example,x\n", ""),
    (f"a,{SECRET}\nb.example,x\n", "--sponsors --column name=1 --column authinfo=2"),
    (f"name,registrar,authinfo\na.example,{SECRET * 50},x\n", "--sponsors"),
    (f"a.example,{SECRET}\n", "--sponsors --format zone"),
])
def test_no_message_quotes_an_authinfo(db, text, flags):
    said = db.load("example", text, *flags.split(), status=None).stderr
    assert said != "" and SECRET not in said


@pytest.mark.parametrize("text", [
    "a,EUR 12\nname,premium\n", "Label;TLD;Tier;Price\na;example;A;EUR 12\nname;example;B;\n",
    "Nom du domaine\tLe prix\na.example\tEUR 12\nname.example\t\n",
])
def test_a_premium_list_in_any_layout(db, serve, text):
    db.load("example", "old.example\n")
    db.load("example", text, "--premium", *["--format", "csv"] * ("\t" in text))
    server = serve(db)
    assert "EUR 12" in server.ask("a.example").find("explanation")[0].text
    assert server.ask("name.example").find("explanation")


def test_premium_lists(db):
    def load(file, **options):
        return db.run("import", "--zone", "example", "--premium", "--force",
                      shared(f"data/premium/{file}"), **options)
    assert "12 premium names" in load("nomulus_default_premium_list_testdata.csv").stdout
    assert "4 premium names" in load("nomulus_example_premium_terms.csv").stdout
    assert "2 premium names" in load("nomulus_example.txt").stdout
    assert b"JPY 14" in stored(db) and b"comment after" not in stored(db)
    assert "line 4" in load("nomulus_example_invalid_premium_terms.csv", status=1).stderr
