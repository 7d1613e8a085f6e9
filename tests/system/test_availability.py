"""What is said of a name: the table of answers, and each zone's policy."""

import json
import time
from datetime import datetime, timezone

import pytest

import lwz
from harness import Database, running

REGISTERED, RESERVED, FREE = "registered", "reserved", "nameNotFound"
INVALID, UNKNOWN = "invalidName", "insufficientResources"

ZONES = {
    "example": "nic bücher straße xn--ls8h ab--cd -dash x.com old.sub both",
    "sub.example": "own",
    "deep.down.example": "own",
    "strict": "ab 123 bücher",
    "latin": "nic",
    "9.4.e164.arpa": "3.2.1",
    "stale": "nic",
}

CONFIG = """
[zone example]
subzones = org a.b
[zone strict]
min-length = 3
max-length = 6
idn = no
all-digits = no
[zone latin]
max-length = 6
characters = a-z U+00E4 U+00F6 U+00FC
[zone 9.4.e164.arpa]
enum = yes
[zone stale]
max-age = 1h
"""

CASES = {
    # One name has many spellings.
    "nic.example": REGISTERED, " NIC.Example. ": REGISTERED, "free.example": FREE,
    "ni.example": FREE, "nicx.example": FREE, "nic-x.example": FREE,
    "BÜCHER.example": REGISTERED, "bu\u0308cher.example": REGISTERED,
    "XN--BCHER-KVA.example": REGISTERED,
    "straße.example": REGISTERED, "STRAẞE.example": REGISTERED, "strasse.example": FREE,
    "bücherei.example": FREE,
    # What the registry has is registered, whatever the rules say today.
    "💩.example": REGISTERED, "xn--ls8h.example": REGISTERED, "ab--cd.example": REGISTERED,
    "-dash.example": REGISTERED,
    "😀.example": INVALID, "ab--ce.example": INVALID, "-dish.example": INVALID,
    "xn--a.example": INVALID,
    # Reserved: by the list, as a zone, or as a parent.
    "www.example": RESERVED, "both.example": REGISTERED, "example": RESERVED,
    "com.example": RESERVED, "sub.example": RESERVED, "down.example": RESERVED,
    "": INVALID, "a b.example": INVALID, "ü_b.example": INVALID, "a..example": INVALID,
    "<script>.example": INVALID, "a" * 63 + ".example": FREE, "a" * 64 + ".example": INVALID,
    "free.com": INVALID, "freeexample": INVALID, "arpa": INVALID,
    "www.nic.example": INVALID, "www.free.example": INVALID,
    "x.com.example": REGISTERED, "y.com.example": INVALID,
    # Subzones, and zones within zones.
    "org.example": RESERVED, "free.org.example": FREE, "www.free.org.example": INVALID,
    "b.example": RESERVED, "free.a.b.example": FREE, "c.b.example": INVALID,
    "own.sub.example": REGISTERED, "free.sub.example": FREE, "old.sub.example": REGISTERED,
    # Policy binds only what is not registered.
    "ab.strict": REGISTERED, "123.strict": REGISTERED, "bücher.strict": REGISTERED,
    "ac.strict": INVALID, "abc.strict": FREE, "abcdef.strict": FREE, "abcdefg.strict": INVALID,
    "124.strict": INVALID, "12a.strict": FREE, "bär.strict": INVALID,
    "bücher.latin": FREE, "büchers.latin": INVALID, "café.latin": INVALID, "a1.latin": INVALID,
    # ENUM.
    "3.2.1.9.4.e164.arpa": REGISTERED, "4.2.1.9.4.e164.arpa": FREE,
    "7.6.5.4.2.1.9.4.e164.arpa": FREE,
    "2.1.9.4.e164.arpa": INVALID, "5.4.3.2.1.9.4.e164.arpa": INVALID,
    "44.2.1.9.4.e164.arpa": INVALID, "a.2.1.9.4.e164.arpa": INVALID,
    # Data that is old, or not whole.
    "nic.stale": REGISTERED, "free.stale": UNKNOWN, "www.partial": RESERVED,
    "free.partial": UNKNOWN,
}


def stamp(seconds_ago):
    return datetime.fromtimestamp(time.time() - seconds_ago, timezone.utc).strftime("%FT%TZ")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    db = Database(tmp_path_factory.mktemp("verdicts") / "db")
    for zone, labels in ZONES.items():
        db.load(zone, "".join(f"{label}.{zone}\n" for label in labels.split()),
                "--as-of", stamp(7200))
    db.load("example", "www\nboth\n", "--reserved")
    db.load("partial", "www\n", "--reserved")
    with running(db, CONFIG) as server:
        yield server


@pytest.mark.parametrize("name", CASES)
def test_name(server, name):
    reply = server.exchange(lwz.datagram(
        lwz.request(lwz.lookup(name, "domain-name"), lwz.lookup(name, "idn"))))
    expected = CASES[name]
    assert reply.results == [expected] * 2
    assert bool(reply.find("explanation")) == (expected in (INVALID, UNKNOWN))
    if expected in (REGISTERED, RESERVED):
        statuses = ["active"] if expected == REGISTERED else ["inactive", "reserved"]
        assert reply.statuses == statuses


def test_a_domain_has_both_label_forms(server):
    reply = server.exchange(lwz.datagram(
        lwz.request(lwz.lookup("BÜCHER.example"), lwz.lookup("xn--bcher-kva.example", "idn"))))
    assert [(domain.get("entityName"), domain[0].text, domain[1].text)
            for domain in reply.find("domain")] == [
        (entity, "xn--bcher-kva.example", "bücher.example")
        for entity in ("xn--bcher-kva.example", "bücher.example")]


def test_only_a_heartbeat_makes_old_data_fresh(db, serve):
    old, recent = stamp(7200), stamp(60)
    db.load("example", "nic.example\n", "--as-of", old)
    server = serve(db, "[zone example]\nmax-age = 1h")
    db.run("apply", input=json.dumps({"op": "put", "name": "new.example"}))
    assert server.ask("new.example", "free.example").results == [REGISTERED, UNKNOWN]
    assert server.ask("nic.example").find("lastDatabaseUpdateDateTime")[0].text == old
    db.run("apply", input=json.dumps({"op": "heartbeat", "zone": "example", "time": recent}))
    assert server.result("free.example") == FREE
    assert server.ask("example").find("lastDatabaseUpdateDateTime")[0].text == recent


def test_the_root_zone_takes_a_last_label_as_authority(db, serve):
    db.load(".", "com\norg\n")
    server = serve(db)
    assert [server.result(name) for name in ("com", "free", "a.com")] == [REGISTERED, FREE, INVALID]
    assert server.result(".", authority=".") == RESERVED
