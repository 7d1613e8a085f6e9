"""Real registries' files, imported as they are and then asked for over UDP."""

import csv
import gzip

import pytest

from harness import shared
from stored import rows, zones


def load(db, zone, *arguments, **options):
    """Imports, taking each argument that is no flag as a file of the public data."""
    words = [word if word.startswith("--") else shared(f"data/{word}") for word in arguments]
    return db.run("import", "--zone", zone, *words, **options)


def delegations(text, apex):
    records = [line.split() for line in text.splitlines()]
    return {record[0].rstrip(".") for record in records if record[3:4] == ["NS"]} - {apex}


def test_every_name_of_the_gov_list_is_answered(db, serve):
    with shared("data/lists/gov-current-full-2016-07.csv").open(encoding="latin-1") as file:
        listed = {row["Domain Name"]: row["Status"] for row in csv.DictReader(file)}
    registered = {name: status for name, status in listed.items() if name.endswith(".GOV")}
    assert (len(registered), registered["FCSM.GOV"]) == (5654, "SERVER-HOLD")

    # fed.us, and the six names under it.
    assert "skipped 7 names" in load(db, "gov", "lists/gov-current-full-2016-07.csv").stderr
    assert zones(db)["gov"]["names"] == len(registered)
    server = serve(db)
    for name, status in registered.items():
        reply = server.ask(name)
        assert reply.find("domainName")[0].text == name.lower()
        assert reply.statuses == ["active" if status == "ACTIVE" else "inactive"]
    assert server.result("nobody-has-this.gov") == "nameNotFound"
    assert server.result("fs.fed.us", authority="gov") == "invalidName"


def test_gov_zone_file(db, serve):
    assert "not delegated" in load(db, "gov", "zones/gov-2024-02.zone.txt.gz").stderr
    text = gzip.decompress(shared("data/zones/gov-2024-02.zone.txt.gz").read_bytes()).decode()
    assert set(rows(db, "gov")) == delegations(text, "gov")
    assert zones(db)["gov"]["names"] == 9842
    assert serve(db).ask("18f.gov", "fcsm-x.gov").results == ["registered", "nameNotFound"]


def test_root_zone_file(db):
    load(db, ".", "zones/root-2014062501.zone")
    text = shared("data/zones/root-2014062501.zone").read_text()
    assert set(rows(db, ".")) == delegations(text, "")
    assert zones(db)["."]["names"] == 629


@pytest.mark.parametrize("zone, full, diff, warning", [
    ("test", "nomulus-rde_deposit_full.xml", "nomulus-rde_deposit_differential.xml", ""),
    ("example", "rfc9022-s14-full.xml", "rfc9022-s15-diff.xml", "tld"),
])
def test_a_full_deposit_and_its_differential(db, serve, zone, full, diff, warning):
    names = [f"{label}.{zone}" for label in ("example1", "example2", "xn--exampl-gva")]
    said = load(db, zone, f"escrow/{full}").stderr
    assert warning in said if warning else said == ""
    assert set(rows(db, zone)) == set(names)
    server = serve(db)
    assert server.ask(*names).results == ["registered", "registered", "reserved"]
    load(db, zone, f"escrow/{diff}")
    assert server.ask(*names).results == ["registered", "nameNotFound", "reserved"]


def test_a_deposit_with_its_header_last(db):
    assert load(db, "lol", "escrow/nomulus-generated_full.xml").stderr == ""
    assert len(rows(db, "lol")) == 1


def test_a_miscounted_deposit_needs_force(db):
    assert "--force" in load(db, "test", "escrow/nomulus-deposit_10_domain.xml", status=1).stderr
    assert zones(db) == {}
    load(db, "test", "--force", "escrow/nomulus-deposit_10_domain.xml")
    assert sum("reserved" not in row["status"] for row in rows(db, "test").values()) == 10


def test_reserved_labels_with_reasons(db, serve):
    load(db, "example", "--reserved", "reserved/nomulus-reserved-common_example.txt")
    assert zones(db)["example"]["reserved"] == 5
    assert serve(db).ask("blocked.example").find("description")[0].text == "FULLY_BLOCKED"


def test_icanns_reserved_names(db, serve):
    load(db, "example", "--reserved", "reserved/spec5-registry.xml.gz")
    assert zones(db)["example"]["reserved"] == 10599
    assert serve(db).ask("localhost.example").find("description")[0].text == (
        "Special-Use Domain Names")


def test_reserved_labels_in_many_scripts(db, serve):
    listed = shared("data/reserved/spec5-S5.4.3.txt").read_text().split()
    load(db, "example", "--reserved", "reserved/spec5-S5.4.3.txt")
    assert zones(db)["example"]["reserved"] == len(listed) - 1
    server = serve(db)
    assert {server.result(f"{label}.example") for label in listed} == {"reserved"}
