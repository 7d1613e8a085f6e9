"""RFC 4993 and RFC 3981, over UDP. Every reply here is checked against schemas/."""

import socket
import struct

import pytest
from lxml import etree

import lwz
from harness import ROOT, Database, running, shared
from lwz import DEFLATE_SUPPORTED, DEFLATED, datagram, lookup, request

SCHEMA = etree.XMLSchema(file=str(ROOT / "schemas/all.xsd"))
ONE = request(lookup("nic.example"))
FREE = request(lookup("free.example"))
MANY = request(*(lookup(f"n{i}.example") for i in range(1, 26)))
PACKED = DEFLATED | DEFLATE_SUPPORTED

CONFIG = """
[service]
aliases = dchk.nic.example
operator = Tom & <Jerry>
email = dchk@nic.example
phone = +1 555 0100
restrictions = No bulk use
[local terms]
legal = Free to ask
"""

EVERY_FIELD = f"""<iris:serialization xmlns:iris="{lwz.IRIS}" xmlns="{lwz.DCHK}">
<domain authority="test" registryType="dchk1" entityClass="domain-name" entityName="all.test">
<domainName>all.test</domainName><status><reserved/><inactive/><dispute/><addPeriod/><renewPeriod/>
<autoRenewPeriod/><transferPeriod/><redemptionPeriod/><policyCompliant/><policyNoncompliant/>
<create/><delete/><renew/><restore/><transfer/><update/>
<other actor="registrationServiceProvider" disposition="pending" scope="s">
<appliedDate>2020-01-02T04:04:05+01:00</appliedDate><ticket>T-1</ticket>
<description language="de">Grüße &amp; &lt;mehr&gt;</description>
<subStatus authority="nic.test">parked</subStatus></other></status>
<registrationReference authority="shop.test" registryType="dchk1" entityClass="domain-name"
 entityName="all.test" iris:referentType="domain"/>
<createdDateTime>2001-01-01T00:00:00Z</createdDateTime>
<initialDelegationDateTime>2002-01-01T00:00:00Z</initialDelegationDateTime>
<expirationDateTime>2003-01-01T00:00:00Z</expirationDateTime>
<lastDatabaseUpdateDateTime>2004-01-01T00:00:00Z</lastDatabaseUpdateDateTime>
<iris:seeAlso authority="test" registryType="dchk1" entityClass="local" entityName="terms"
 iris:referentType="ANY"><iris:displayName language="en">Terms</iris:displayName></iris:seeAlso>
</domain></iris:serialization>"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    db = Database(tmp_path_factory.mktemp("protocol") / "db")
    odd = "".join(f"n{i}.example\n" for i in range(1, 26, 2))
    db.load("example", "nic.example\nbücher.example\n" + odd)
    db.load("fr", "nic.fr\n")
    db.load("co.uk", "nic.co.uk\n")
    db.load("test", EVERY_FIELD)
    db.load("invalid", "www\n", "--reserved")
    with running(db, CONFIG) as server:
        yield server


def exchange(server, raw):
    reply = server.exchange(raw)
    SCHEMA.assertValid(reply.root)
    assert reply.header & 0xEC == lwz.RESPONSE | DEFLATE_SUPPORTED
    return reply


def padded(size):
    """A request for one name that is that many octets long."""
    raw = datagram(ONE)
    return raw + b" " * (size - len(raw))


def declared(encoding, payload=ONE):
    return f'<?xml version="1.0" encoding="{encoding}"?>' + payload.decode()


BUECHER = request(lookup("bücher.example", "idn"))
BAG = lookup("free.example").replace("<searchSet>", '<searchSet><bag><b xmlns="urn:b"/></bag>')
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
LAUGHS = f'<!DOCTYPE r [<!ENTITY e0 "a">{ENTITIES}]>'.encode() + FREE.replace(b"free", b"&e9;")
NAMESPACES = "".join(f'<a xmlns:p{i}="u:">' for i in range(99)) + "</a>" * 99

# id: (datagram, what lwz.Reply.results gives)
CASES = {
    "registered": (datagram(ONE), ["registered"]),
    "free": (datagram(FREE), ["nameNotFound"]),
    "in-order": (lwz.query("free.example", "nic.example", "a_b.example", "a.invalid"),
                 ["nameNotFound", "registered", "invalidName", "insufficientResources"]),
    "idn-class": (datagram(BUECHER), ["registered"]),
    "every-field": (lwz.query("all.test"), ["reserved"]),
    "urn": (datagram(request(lookup("nic.example", "Domain-Name", lwz.DCHK.upper()))),
            ["registered"]),
    "other-registry": (datagram(request(lookup("free.example", registry_type="dreg1"))),
                       ["queryNotSupported"]),
    "other-query": (datagram(request('<searchSet><find xmlns="urn:x"/></searchSet>')),
                    ["queryNotSupported"]),
    "other-class": (datagram(request(lookup("free.example", "host"))), ["invalidSearch"]),
    "iris-class": (datagram(request(*(lookup(name, "iris") for name in ("id", "limits", "x")))),
                   ["serviceIdentification", "limits", "nameNotFound"]),
    "local-class": (datagram(request(lookup("terms", "local"), lookup("x", "local"))),
                    ["simpleEntity", "nameNotFound"]),
    "bag": (datagram(request(BAG, lookup("nic.example"))), ["bagUnrecognized", "registered"]),
    "control": (datagram(request("<control><onlyCheckPermissions/></control>", lookup("a.fr"))),
                ["nameNotFound"]),
    "unknown-control": (datagram(request("<control><x/></control>", lookup("a.example"))),
                        ["answer"]),
    "references": (datagram(ONE.replace(b"nic", b"&#110;ic").replace(b"><", b"><!-- c --><?p?><")),
                   ["registered"]),
    "utf-8-bom": (datagram(b"\xef\xbb\xbf" + BUECHER), ["registered"]),
    "utf-16": (datagram(declared("UTF-16", BUECHER).encode("utf-16")), ["registered"]),
    "utf-16-be": (datagram(("\ufeff" + BUECHER.decode()).encode("utf-16-be")), ["registered"]),
    "utf-16-no-bom": (datagram(declared("UTF-16LE").encode("utf-16-le")), ["registered"]),
    "deflated": (datagram(lwz.deflate(ONE), header=PACKED), ["registered"]),
    "zlib-wrapped": (datagram(lwz.deflate(ONE, wrapped=True), header=PACKED), ["registered"]),
    "inflates-to-64k": (datagram(lwz.deflate(ONE.ljust(65536)), header=PACKED), ["registered"]),
    "4000-octets": (padded(4000), ["registered"]),
    "8192-octets": (padded(8192), ["registered"]),
    "8193-octets": (padded(8193), ["size"]),
    "does-not-fit": (datagram(MANY, header=0, max_response=1500), ["size"]),
    "version-request": (datagram(header=lwz.VERSIONS, authority=""), ["versions"]),
    "other-lwz-version": (datagram(ONE, header=0x40), ["versions"]),
    "other-iris-version": (datagram(ONE.replace(b"iris1", b"iris2")), ["versions"]),
    "size-type": (datagram(header=lwz.SIZE), ["descriptor-error"]),
    "other-type": (datagram(header=lwz.OTHER), ["descriptor-error"]),
    "reserved-bit": (datagram(FREE, header=0x04), ["descriptor-error"]),
    "reserved-id": (datagram(FREE, tid=0xFFFF), ["descriptor-error"]),
    "cut-authority": (datagram(FREE)[:9], ["descriptor-error"]),
    "authority-spelling": (datagram(ONE, authority="EXAMPLE."), ["registered"]),
    "authority-suffix": (lwz.query("nic.co.uk", authority="uk"), ["registered"]),
    "authority-alias": (datagram(ONE, authority="dchk.nic.example"), ["registered"]),
    "authority-root": (datagram(ONE, authority="."), ["registered"]),
    "authority-foreign": (datagram(FREE, authority="com"), ["authority-error"]),
    "authority-below": (datagram(FREE, authority="a.example"), ["authority-error"]),
    "authority-empty": (datagram(FREE, authority=""), ["authority-error"]),
    **{name: (datagram(payload), ["payload-error"]) for name, payload in {
        "empty": b"",
        "cut-xml": FREE[:-1],
        "trailing-text": FREE + b"x",
        "trailing-nul": FREE + b"\0",
        "no-namespace": FREE.replace(b"xmlns", b"x"),
        "unbound-prefix": FREE.replace(b"<searchSet", b'<searchSet p:a="1"'),
        "no-search-set": request(),
        "two-lookups": request(lookup("a.example") * 2).replace(b"</searchSet><searchSet>", b""),
        "no-name": FREE.replace(b"entityName", b"name"),
        "dtd": b"<!DOCTYPE request>" + FREE,
        "dtd-utf-16": ("<!DOCTYPE request>" + FREE.decode()).encode("utf-16"),
        "entity-bomb": LAUGHS,
        "latin-1": declared("ISO-8859-1", FREE).encode(),
        "broken-utf-8": BUECHER.decode().encode("latin-1"),
        "utf-32": FREE.decode().encode("utf-32"),
        "ebcdic": declared("IBM037", FREE).encode("cp037"),
        "deep": request(BAG.replace('<b xmlns="urn:b"/>', "<a>" * 300 + "</a>" * 300)),
        "many-attributes": FREE.replace(b"/>", b"".join(b' a%d=""' % i for i in range(99)) + b"/>"),
        "many-namespaces": request(BAG.replace('<b xmlns="urn:b"/>', NAMESPACES)),
    }.items()},
    **{name: (datagram(payload, header=PACKED), ["payload-error"]) for name, payload in {
        "not-deflated": FREE,
        "cut-deflate": lwz.deflate(FREE)[:-3],
        "bad-checksum": lwz.deflate(FREE, wrapped=True)[:-1] + b"?",
        "inflates-past-64k": lwz.deflate(FREE.ljust(65537)),
    }.items()},
}


@pytest.mark.parametrize("case", CASES)
def test_request(server, case):
    raw, expected = CASES[case]
    reply = exchange(server, raw)
    assert reply.results == expected
    assert reply.raw[1:3] == raw[1:3]
    assert not reply.deflated
    assert reply.type != lwz.XML or reply.payload.endswith(b"</response>")


def test_every_kind_of_reply_meets_the_normative_schemas(server):
    normative = etree.XMLSchema(file=str(shared("xsd/all.xsd")))
    for raw, _ in CASES.values():
        normative.assertValid(server.exchange(raw).root)


def test_the_schemas_refuse_what_clients_cannot_read(server):
    assert SCHEMA.validate(etree.fromstring(ONE))
    payload = server.exchange(datagram(ONE)).payload
    for wrong in b"<active/><dispute/>", b"<assignedAndActive/>", b"":
        assert not SCHEMA.validate(etree.fromstring(payload.replace(b"<active/>", wrong)))


@pytest.mark.parametrize("file, expected", {
    "denic-one-name": ["registered"],
    "denic-no-deflate": ["registered"],
    "denic-idn": ["registered"],
    "denic-deflated": ["registered", "nameNotFound"],
    "denic-zlib-wrapped": ["registered", "nameNotFound"],
    "denic-25-names": ["registered", "nameNotFound"] * 12 + ["registered"],
    "netdri-one-name": ["registered"],
}.items())
def test_a_real_clients_datagram(server, file, expected):
    raw = shared(f"datagrams/{file}.bin").read_bytes()
    reply = exchange(server, raw)
    assert (reply.results, reply.deflated) == (expected, len(expected) == 25)
    assert reply.raw[1:3] == raw[1:3]
    assert len(reply.raw) + 8 <= struct.unpack("!H", raw[3:5])[0]


@pytest.mark.parametrize("length", range(6))
def test_a_runt_gets_its_own_id_or_the_reserved_one(server, length):
    reply = exchange(server, datagram(tid=0x1234)[:length])
    assert (reply.results, reply.tid) == (["descriptor-error"], 0x1234 if length >= 3 else 0xFFFF)


def test_a_response_is_never_answered(server):
    for header in range(256):
        if header & lwz.RESPONSE:
            server.client.socket.send(datagram(ONE, header=header, tid=1))
            assert server.ask("nic.example", tid=2).tid == 2


def test_the_size_limit_counts_the_udp_header(server):
    needed = len(server.exchange(datagram(ONE)).raw) + 8
    assert exchange(server, datagram(ONE, header=0, max_response=needed)).results == ["registered"]
    reply = exchange(server, datagram(ONE, header=0, max_response=needed - 1))
    assert reply.type == lwz.SIZE
    assert reply.root.findtext("{*}response/{*}octets") == str(needed)


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_reply_is_deflated_in_kind_and_only_to_fit(server, wrapped):
    def ask(header, limit):
        return exchange(server, datagram(lwz.deflate(payload, wrapped), header=header,
                                         max_response=limit))
    payload = request(*(lookup(f"n{i}.example") for i in range(10)))
    plain = ask(PACKED, 4000)
    packed = ask(PACKED, len(plain.raw) + 7)
    assert (plain.deflated, packed.deflated, packed.wrapped) == (False, True, wrapped)
    assert packed.payload == plain.payload
    assert ask(DEFLATED, len(plain.raw) + 7).results == ["size"]
    least = int(ask(PACKED, 100).find("octets")[0].text)
    tightest = ask(PACKED, least)
    assert (len(tightest.raw) + 8, tightest.payload) == (least, plain.payload)
    assert ask(PACKED, least - 1).results == ["size"]


def test_no_reply_passes_4000_octets(server):
    assert exchange(server, datagram(MANY, header=0, max_response=65535)).results == ["size"]
    huge = request(lookup("all.test") * 600)
    reply = exchange(server, datagram(lwz.deflate(huge), header=PACKED))
    assert reply.root.find("{*}response/{*}exceedsMaximum") is not None


def test_an_error_sheds_its_description_to_fit(server):
    reply = exchange(server, datagram(b"<", header=0, max_response=100))
    assert (reply.results, reply.find("description")) == (["payload-error"], [])
    assert exchange(server, datagram(b"<", max_response=0)).results == ["size"]


def test_version_information(server):
    reply = exchange(server, datagram(header=lwz.VERSIONS))
    assert reply.type == lwz.VERSIONS
    assert [element.get("protocolId") for element in reply.root.iterdescendants()] == [
        "iris.lwz1", lwz.IRIS, lwz.DCHK]


def test_controls_get_a_reaction(server):
    for case, reaction in ("control", "Accepted"), ("unknown-control", "Unrecognized"):
        assert len(server.exchange(CASES[case][0]).find("control" + reaction)) == 1


def test_the_service_describes_itself(server):
    reply = exchange(server, datagram(
        request(lookup("id", "iris"), lookup("limits", "iris"), lookup("terms", "local")), "uk"))
    authorities = [element.text for element in reply.find("authority")]
    assert authorities == ["uk", "co.uk", "example", "fr", "invalid", "test"]
    assert [reply.find(name)[0].text
            for name in ("operatorName", "eMail", "phone", "description", "property")] == [
        "Tom & <Jerry>", "dchk@nic.example", "+1 555 0100", "No bulk use", "Free to ask"]


def test_every_field_of_a_domain_is_served(server):
    reply = exchange(server, lwz.query("all.test"))
    assert len(set(reply.statuses)) == 17 and "active" not in reply.statuses
    (other,) = reply.find("other")
    assert dict(other.attrib) == {
        "actor": "registrationServiceProvider", "disposition": "pending", "scope": "s"}
    assert [part.text for part in other] == [
        "2020-01-02T03:04:05Z", "T-1", "Grüße & <mehr>", "parked"]
    assert (other[2].get("language"), other[3].get("authority")) == ("de", "nic.test")
    reference, *times, see_also = reply.find("domain")[0][2:]
    assert reference.get("authority") == "shop.test"
    assert [time.text for time in times] == [f"200{i}-01-01T00:00:00Z" for i in range(1, 5)]
    assert (see_also.get("entityName"), see_also[0].text) == ("terms", "Terms")


def test_the_parser_touches_neither_file_nor_network(server, tmp_path):
    (tmp_path / "label").write_text("nic")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/x"
        for prolog in (f'<!DOCTYPE request SYSTEM "{url}">',
                       f'<!DOCTYPE request [<!ENTITY e SYSTEM "file://{tmp_path}/label">]>'):
            assert exchange(server, datagram(prolog.encode() + ONE)).results == ["payload-error"]
        hinted = ONE.decode().replace(
            "<searchSet>", '<searchSet xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
            f' xsi:schemaLocation="{lwz.IRIS} {url}">')
        assert exchange(server, datagram(hinted.encode())).results == ["registered"]
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
