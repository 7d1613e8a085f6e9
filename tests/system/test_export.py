"""Export, and the IRIS serialization that carries every field."""

import pytest
from lxml import etree

from harness import ROOT, Database, shared
from stored import apply, assert_refused, put, rows

EVERY_FIELD = (ROOT / "tests/fuzz/seeds/serialization/domain").read_text()
AWKWARD = ("name,status,created,delegated,expires,updated,reason\n"
           "bücher,clientHold serverUpdateProhibited,2001-02-03,2001-02-04,2031-02-03,2020-01-01,\n"
           "-dash,=cmd;under review;addPeriod,,,,,\n"
           'nic,reserved,,,,,"=1+1, ""<b>"" &\nmore words"\n')


def outline(element):
    """An element's meaning, whatever its prefixes."""
    attributes = {key: value.split(":")[-1] for key, value in element.items()}
    return element.tag, attributes, (element.text or "").strip(), list(map(outline, element))


def test_every_field_is_stored_served_and_exported(db, serve):
    db.load("example", EVERY_FIELD)
    given = outline(etree.fromstring(EVERY_FIELD.encode())[0])
    exported = etree.fromstring(db.run("export", "--zone", "example", "--format", "iris",
                                       text=False).stdout)
    assert list(map(outline, exported)) == [given]
    assert outline(serve(db).ask("one.example").find("domain")[0]) == given


def test_the_serialization_is_valid(db):
    schema = etree.XMLSchema(etree.parse(str(shared("xsd/all.xsd"))))
    db.load("example", AWKWARD, ROOT / "tests/fuzz/seeds/serialization/domain")
    exported = db.run("export", "--zone", "example", "--format", "iris", text=False).stdout
    schema.assertValid(etree.fromstring(exported))


@pytest.mark.parametrize("layer", [[], ["--reserved"]])
@pytest.mark.parametrize("form", ["csv", "iris"])
def test_export_then_import_loses_nothing(db, tmp_path, form, layer):
    db.load("example", AWKWARD, *layer)
    copy = Database(tmp_path / "copy")
    copy.load("example", db.run("export", "--zone", "example", "--format", form, *layer).stdout,
              *layer)
    first, second = (each.run("export", "--zone", "example", "--format", "iris", *layer).stdout
                     for each in (db, copy))
    assert first == second and first.count("<domainName>") == 3


def test_cells_stay_text_in_a_spreadsheet(db):
    db.load("example", AWKWARD)
    stored = rows(db)
    assert stored["'-dash.example"]["status"] == "'=cmd,under review,addPeriod,active"
    assert stored["nic.example"]["reason"] == '\'=1+1, "<b>" &\nmore words'


def test_live_changes_are_included(db):
    db.load("example", "a\n")
    apply(db, put("b"))
    assert list(rows(db)) == ["a.example", "b.example"]


def test_an_export_that_cannot_be_written_fails(db):
    db.load("example", "a\n")
    with open("/dev/full", "w") as full:
        db.run("export", "--zone", "example", capture_output=False, stdout=full, status=1)
    assert "no zone test" in db.run("export", "--zone", "test", status=1).stderr


@pytest.mark.parametrize("text, words", [
    (EVERY_FIELD[:-5], ["truncated"]),
    (EVERY_FIELD.replace("2001-02-03", "someday"), ["line 3"]),
    (EVERY_FIELD.replace("ns:dchk1", "ns:dreg1"), ["line 3", "stands for a domain"]),
    (EVERY_FIELD.replace('entityClass="iris"', 'entityClass="idn"'), ["stands for a domain"]),
])
def test_refuses_with_the_reason(db, text, words):
    db.load("example", "old.example\n")
    assert_refused(db, text, *words)
