"""Zone files: delegations, and nothing else."""

import pytest

from stored import assert_refused, labels, rows

ZONE = r"""; generated
$ORIGIN example.
$TTL 1h
@ IN SOA ns.nic hostmaster.nic ( 1 ; serial (
    2h 1h 1w 1h )
  NS ns.nic
ns.nic A 192.0.2.1
A 3600 IN NS ns.a
  NS ns.test.
ns.a IN 60 AAAA 2001:db8::1
b DS 1 8 2 AABB
  ns ns.test.
_dmarc TXT "v=DMARC1; p=\"(\""
_tcp NS ns.test.
c.example. NS (
  ns.test. )
$ORIGIN co
\100 NS ns.test.
"""
PLAIN = "a.example. 60 IN NS ns.test.\nb.example. 60 IN NS ns.test.\n"


@pytest.mark.parametrize("text, expected", [
    (ZONE, "a b c d.co"),
    (ZONE.replace("\n", "\r\n").encode("utf-16"), "a b c d.co"),
    (ZONE.replace("$ORIGIN example.\n$TTL 1h\n", ""), "a b c d.co"),
    (PLAIN.rstrip(), "a b"),
])
def test_delegations(db, text, expected):
    assert "registered but not delegated" in db.load("example", text).stderr
    assert labels(db) == set(expected.split())


def test_a_list_fills_the_hole(db, tmp_path):
    (tmp_path / "zone").write_text(PLAIN)
    db.load("example", "name,status\nparked.example,clientHold\n", tmp_path / "zone")
    assert {name: row["status"] for name, row in rows(db).items()} == {
        "a.example": "active", "b.example": "active", "parked.example": "inactive"}


@pytest.mark.parametrize("text, words", [
    (PLAIN + "$INCLUDE more.zone\n", ["line 3", "$INCLUDE"]),
    (PLAIN + "$GENERATE 1-9 n$ NS ns.test.\n", ["line 3", "$GENERATE"]),
    ("$ORIGIN example\n" + PLAIN, ["line 1", "final dot"]),
    (PLAIN + "x TXT ( y\nc NS ns.test.\n", ["line 3", "bracket"]),
    (PLAIN + 'x TXT "y\nc NS ns.test.\n', ["line 3", "quote"]),
    (PLAIN + "c 60 IN NX ns.test.\n", ["line 3"]),
    (PLAIN + "c\\.d NS ns.test.\n", ["line 3", "not a domain name"]),
    (PLAIN + "c.exa", ["line 3"]),
    (PLAIN + "c.example. 60 IN N", ["line 3"]),
    (PLAIN + "c.example. 60 IN NS ns.te", ["line 3", "cut short"]),
    (ZONE.replace("example", "test"), ["none of its names"]),
    ("@ SOA ns host 1 2 3 4 5\n  NS ns\n", ["no names"]),
])
def test_refuses_with_the_reason(db, text, words):
    db.load("example", "old.example\n")
    assert_refused(db, text, *words)
