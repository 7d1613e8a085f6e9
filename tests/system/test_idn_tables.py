"""IDN tables: which labels they allow, and which variants they block, over the wire."""

import csv
import itertools
import json

import pytest

from harness import shared
from stored import apply, delete, put, zones

FREE = "nameNotFound"
LDH = "".join(f"U+{ord(letter):04X}\n" for letter in "-0123456789abcdefghijklmnopqrstuvwxyz")
FRENCH = LDH + "U+00E9|U+0065\nU+00E8|U+0065\n"
GERMAN = LDH + "U+00DF|U+0073-U+0073\nU+00E4\n"
PUBLIC = ["rfc3743_tw.txt", "rfc4290_de.txt", "nomulus_latin.txt"] + [
    f"lgr-second-level-{kind}-31may22-en.xml"
    for kind in ("arabic-script", "chinese-language", "french-language", "german-language",
                 "spanish-language")]


def rows(file, table):
    with shared(f"data/idn-tables/{file}").open() as lines:
        return [row for row in csv.DictReader(lines, delimiter="\t") if row["table"] == table]


def results(server, *labels):
    return [server.result(f"{label}.example") for label in labels]


def load_tables(db, *tables, **options):
    files = [db.path.with_name(f"table{number}") for number in range(len(tables))]
    for file, table in zip(files, tables):
        file.write_bytes(table if isinstance(table, bytes) else table.encode())
    return db.run("import", "--zone", "example", "--idn-tables", *files, **options)


@pytest.mark.parametrize("table", PUBLIC)
def test_public_tables(db, serve, table):
    cases = rows("cases.tsv", table)
    assert cases
    db.load("example", "zz0.example\n")
    db.run("import", "--zone", "example", "--idn-tables", shared(f"data/idn-tables/{table}"))
    server = serve(db, "[limits]\nexempt = 127.0.0.1")
    for case in cases:
        # What IDNA refuses has no A-label. Input that is not in NFC is asked as its NFC form.
        if "0301" not in case["codepoints"]:
            allowed = case["eligible"] == "yes" and case["a_label"] != "-"
            assert results(server, case["label"]) == [FREE if allowed else "invalidName"], case

    pairs = [(pair[a], pair[b], pair["collide_by_index"] == "yes")
             for pair in rows("pairs.tsv", table)
             for a, b in itertools.permutations(["label_a", "label_b"])]
    for taken in sorted({pair[0] for pair in pairs}):
        apply(db, put(taken))
        for asked, collide in [pair[1:] for pair in pairs if pair[0] == taken]:
            assert results(server, asked) == ["reserved" if collide else FREE], (taken, asked)
        apply(db, delete(taken))


STEPS = {
    "names": lambda db: db.load("example", "café.example\nstrasse.example\n", "--as-of",
                                "2020-01-01T00:00:00Z"),
    "reserved": lambda db: db.load("example", "thé\n", "--reserved"),
    "tables": lambda db: load_tables(db, FRENCH, GERMAN),
    "live": lambda db: apply(db, put("crème"), put("masse")),
}


@pytest.mark.parametrize("order", [order for order in itertools.permutations(STEPS)
                                   if order[0] != "live"], ids="-".join)
def test_the_index_is_right_in_any_order(db, order):
    for step in order:
        STEPS[step](db)
    expected = {"cafe": "reserved", "cafè": "reserved", "straße": "reserved", "the": "reserved",
                "creme": "reserved", "maße": "reserved", "cafés": "absent", "mässe": "absent"}
    lines = db.run("get", "--json", *(f"{label}.example" for label in expected), status=1).stdout
    assert [json.loads(line)["result"] for line in lines.splitlines()] == list(expected.values())
    db.run("verify")


def test_a_variant_is_free_once_every_name_that_blocks_it_is_gone(db, serve):
    db.load("example", "café.example\ncafè.example\nthe.example\n")
    load_tables(db, FRENCH)
    server = serve(db)
    reply = server.ask("cafe.example")
    assert reply.statuses == ["inactive", "reserved"]
    assert b"a variant of this name" in reply.payload and b"xn--" not in reply.payload
    apply(db, delete("café"))
    assert results(server, "cafe", "café", "cafè") == ["reserved", "reserved", "registered"]
    apply(db, delete("cafè"), put("bébé"))
    assert results(server, "cafe", "café", "thé", "bebe") == [FREE, FREE, "reserved", "reserved"]
    db.load("example", "bèbe.example\nother.example\n", "--force")
    apply(db, delete("bébé"))
    assert results(server, "thé", "bebe") == [FREE, "reserved"]


def test_tables_can_be_replaced_and_dropped(db, serve):
    db.load("example", "café.example\n")
    apply(db, put("straße"))
    server = serve(db)
    labels = "cafe", "strasse", "bär", "thé"
    assert results(server, *labels) == [FREE] * 4
    load_tables(db, FRENCH)
    assert results(server, *labels) == ["reserved", FREE, "invalidName", FREE]
    load_tables(db, GERMAN.encode("utf-16"))
    assert results(server, *labels) == [FREE, "reserved", FREE, "invalidName"]
    assert results(server, "café") == ["registered"]

    assert "line 2" in load_tables(db, FRENCH, "U+0061\nnonsense\n", status=1).stderr
    assert results(server, "strasse") == ["reserved"] and zones(db)["example"]["idn_tables"]
    db.run("drop", "--zone", "example", "--idn-tables")
    assert results(server, *labels) == [FREE] * 4
    db.run("verify")


def test_the_character_that_no_table_allows_is_named(db, serve):
    db.load("example", "nic.example\n")
    load_tables(db, FRENCH, GERMAN)
    server = serve(db)
    for label, character in [("señor", "ñ (U+00F1)"), ("bärñ", "ñ (U+00F1)"), ("éä", "ä (U+00E4)")]:
        assert character in server.ask(f"{label}.example").find("explanation")[0].text


def test_variants_count_only_under_the_same_parent(db, serve):
    db.load("example", "café.co.example\nthé.example\n")
    load_tables(db, FRENCH)
    server = serve(db, "[zone example]\nsubzones = co")
    assert results(server, "cafe.co", "cafe", "the.co", "the") == ["reserved", FREE, FREE,
                                                                   "reserved"]


def test_a_label_that_a_table_blocks_is_reserved(db, serve):
    db.load("example", "nic.example\n")
    load_tables(db, """<lgr xmlns="urn:ietf:params:xml:ns:lgr-1.0">
        <data><range first-cp="00E0" last-cp="00E5"/></data>
        <rules><rule name="short"><start/><any/><end/></rule>
        <action disp="withheld" match="short"/></rules></lgr>""")
    assert results(serve(db), "à", "àà", "a") == ["reserved", FREE, FREE]
