"""Zone files: delegations, and any other name that has a record."""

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
SOA = "example. 60 IN SOA ns.test. h.test. 1 2 3 4 5\n"
DIG = "\n; <<>> DiG 9.18 <<>> example AXFR\n"
HASH = "0p9mhaveqvm6t7vbl5lop2u3t2rp3tom"


@pytest.mark.parametrize("text, expected", [
    (ZONE, "a b c d.co ns.nic"),
    (ZONE.replace("\n", "\r\n").encode("utf-16"), "a b c d.co ns.nic"),
    (ZONE.replace("$ORIGIN example.\n$TTL 1h\n", ""), "a b c d.co ns.nic"),
    (PLAIN.rstrip(), "a b"),
    ("ns.a.example. 60 IN A 192.0.2.1\n" + PLAIN + "a DS 1 8 2 AABB\n", "a b"),
    (PLAIN + "c MX 1 m\nd.co A 192.0.2.1\n_x._tcp.e TXT x\n*.f TXT x\nx_y.g TXT x\n",
     "a b c d.co e f g"),
    (PLAIN + "c.example A 192.0.2.1\n", "a b c c.example"),
    (PLAIN + "c 60 IN NEWTYPE x\n  DSYNC CDS NOTIFY 53 x.\nd TYPE999 \\# 0\n", "a b c d"),
    (PLAIN + f"{HASH} NSEC3 1 0 0 - {HASH} NS\n"
     f"{HASH} RRSIG NSEC3 8 2 60 20300101000000 20200101000000 1 example. AAAA\n", "a b"),
    (DIG + SOA + PLAIN + SOA + "key. 0 ANY TSIG hmac-sha256. 1 300 3 QUFB 1 NOERROR 0\n", "a b"),
    (DIG + ";; communications error to ::1#53: timed out\n" + SOA + PLAIN + ";; XFR size: 3\n",
     "a b"),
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
    (PLAIN + " CC 60 IN NS ns.test.\n", ["line 3"]),
    (PLAIN + "c.example NS ns.test.\n", ["line 3", "final dot"]),
    (SOA.replace("example.", "example") + PLAIN, ["line 1", "SOA is at example.example"]),
    (DIG + SOA + PLAIN, ["transfer failed or is truncated"]),
    (DIG + "; Transfer failed.\n", ["transfer failed"]),
    (SOA + PLAIN + "; Transfer failed.\n", ["line 4", "transfer failed"]),
    (PLAIN + "c\\.d NS ns.test.\n", ["line 3", "not a domain name"]),
    (PLAIN + "c.exa", ["line 3"]),
    (PLAIN + "c.example. 60 IN N", ["line 3"]),
    (PLAIN + "c.example. 60 IN NS ns.te", ["line 3", "truncated"]),
    (ZONE.replace("example", "test"), ["SOA is at test"]),
    ("@ SOA ns host 1 2 3 4 5\n  NS ns\n", ["no names"]),
])
def test_refuses_with_the_reason(db, text, words):
    db.load("example", "old.example\n")
    assert_refused(db, text, *words)
