"""dchk-epp: TLS, login, domain:check, and what deployed clients send."""

import ssl
import subprocess

import pytest

import epp_testbed as epp
from epp_harness import AUTHINFO, DIALECTS, HELLO, KEY, NAMES, PASSWORD, POLL, identity
from harness import released, run, shared, wait_for
from operating import get
from test_idn_tables import FRENCH, load_tables

LOGOUT = epp.command("<logout/>")


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_session_from_greeting_to_logout(registry, version):
    tls = identity("ClientX").context(identity("server"))
    tls.minimum_version = tls.maximum_version = version
    session = registry.start().connect(tls=tls)
    assert session.greeting.texts("objURI") == [epp.DOMAIN, epp.KEYRELAY]
    assert epp.RELAY not in session.greeting.texts("extURI")
    for early in epp.check("a.example"), POLL, LOGOUT, epp.relay("a", "b", [(KEY, "")]):
        assert session.ask(early).code == 2002
    assert session.ask(HELLO).find("greeting") is not None

    answers = [session.ask(epp.login("ClientX", PASSWORD)) for _ in range(2)]
    answers.append(session.ask(LOGOUT))
    assert [answer.code for answer in answers] == [1000, 2002, 1500]
    assert {answer.find("clTRID").text for answer in answers} == {"ABC-12345"}
    assert len({answer.find("svTRID").text for answer in answers}) == 3
    assert session.is_closed()
    assert 'login of "ClientX" from 127.0.0.1:' in registry.log


def test_the_three_wrong_logins_look_alike_and_the_third_closes(registry):
    registry.start()
    wrong = [("Nobody", PASSWORD), ("ClientX", "wrong-pw"), ("ClientY", PASSWORD),
             ("clientx", PASSWORD), (PASSWORD, "ClientX"), ("ClientX", "x" * 2000)]
    answers = [registry.connect().ask(epp.login(*attempt)) for attempt in wrong]
    answers.append(registry.connect("stranger").ask(epp.login("ClientX", PASSWORD)))
    assert answers[0].code == 2200
    assert len({answer.xml.partition(b"<svTRID>")[0] for answer in answers}) == 1
    assert identity("stranger").fingerprint in registry.log

    session = registry.connect()
    assert session.ask(epp.login("ClientX", PASSWORD).replace(b">en<", b">fr<")).code == 2102
    assert ": 2102 the language must be en" in registry.log
    assert [session.ask(epp.login(*attempt)).code for attempt in wrong[:3]] == [2200, 2200, 2501]
    assert session.is_closed()


def test_a_client_needs_a_certificate_that_has_not_expired(registry, tmp_path):
    old = epp.Identity(tmp_path / "old")
    subprocess.run(["openssl", "x509", "-in", old.certificate, "-key", old.key, "-days", "-1",
                    "-out", old.certificate], check=True)
    registry.registrars["ClientX"]["certificate"] = old.fingerprint
    registry.start()
    bare = ssl.create_default_context(cafile=identity("server").certificate)
    for tls, reason in ((bare, "did not return a certificate"),
                        (old.context(identity("server")), "certificate has expired")):
        with pytest.raises(ssl.SSLError):
            registry.connect(tls=tls)
        wait_for(lambda: reason in registry.log, "the line in the log")


def test_commands_that_are_refused_leave_the_session_going(registry):
    session = registry.start().login()
    contact = 'xmlns:c="urn:ietf:params:xml:ns:contact-1.0"'
    for code, frame in [
        (2001, b"<epp"),
        (2001, b"\xff\xfe\xfd"),
        (2001, HELLO.replace(b"?>", b'?><!DOCTYPE epp [<!ENTITY a "b">]>')),
        (2001, epp.document("<a>" * 9000 + "</a>" * 9000)),
        (2001, epp.check()),
        (2001, epp.check("a" * 256)),
        (2001, epp.command('<poll op="peek"/>')),
        (2003, epp.command('<poll op="ack"/>')),
        (2101, epp.command(f'<info><d:info xmlns:d="{epp.DOMAIN}"/></info>')),
        (2307, epp.command(f"<check><c:check {contact}/></check>")),
        (2103, epp.command(f'<poll op="req"/><extension><c:more {contact}/></extension>')),
        (2306, epp.check(*["a.example"] * 101)),
        (1000, epp.check(*["a.example"] * 100)),
    ]:
        assert session.ask(frame).code == code, frame[:300]
    assert session.works()


def test_frames_may_come_in_any_pieces_and_each_answer_is_one_record(registry):
    session = registry.start().login()
    frame = epp.framed(epp.check("<![CDATA[nic.example]]>") + b"\r\n")
    for byte in frame:
        session.socket.send(bytes([byte]))
    record = session.socket.recv(65536)
    assert int.from_bytes(record[:4]) == len(record)
    assert b'<domain:name avail="0">nic.example</domain:name><domain:reason>In use<' in record

    names = [f"n{number}.example" for number in range(300)]
    mixed = [frame for name in names for frame in (epp.check(name), epp.command(
        '<poll op="ack" msgID="7"/>'))]
    session.socket.sendall(b"".join(map(epp.framed, mixed)))
    for name in names:
        assert session.read().names == {name: None} and session.read().code == 2303


def test_check_says_what_dchk_says(registry, serve):
    registry.zones = "[zone example]\nmin-length = 2\n[zone old]\nmax-age = 1h"
    database = registry.database
    database.load("example", NAMES + "cafe.example,ClientY,\n", "--sponsors")
    database.load("example", "www\n", "--reserved")
    database.load("example", "gold,USD 100\n", "--premium")
    load_tables(database, FRENCH)
    database.load("old", "taken.old\n", "--as-of", "2020-01-01T00:00:00Z")
    dchkd = serve(database, registry.zones)
    names = ["free.example", "FREE.Example.", "nic.example", "www.example", "gold.example",
             "café.example", "thé.example", "q.example", "a.nic.example", "example", "a.test",
             "-a.example", "a b.example", "taken.old", "free.old"]
    session = registry.start().login()
    reasons = session.ask(epp.check(*names)).names
    assert list(reasons) == names
    free = {name for name in names if dchkd.result(name) == "nameNotFound"}
    assert free == {"free.example", "FREE.Example.", "thé.example", "gold.example"}
    assert {name for name in names if reasons[name] is None} == free - {"gold.example"}
    assert reasons["gold.example"] == "Premium name" and reasons["a.test"].endswith("...")
    assert list(session.ask(epp.check("&lt;a&amp;&quot;")).names) == ['<a&"']

    database.run("apply", input='{"op":"put","name":"free.example"}\n')
    assert session.ask(epp.check("free.example")).names == {"free.example": "In use"}


def test_a_database_that_goes_and_is_replaced(registry):
    session = registry.start().login()
    registry.database.path.rename(registry.home / "gone")
    wait_for(lambda: session.ask(epp.check("free.example")).code == 2400, "2400")
    assert session.relay() == 2400 and get(registry, "/healthz")[0] == 503
    registry.database.load("example", "free.example\n")
    wait_for(lambda: session.ask(epp.check("free.example")).names == {"free.example": "In use"},
             "the new database")


def test_the_last_releases_database_is_served_unchanged_and_then_takes_sponsors(registry):
    path = registry.database.path
    run(released() / "dchk-db", "import", "--db", path, "--zone", "example", "-", input=NAMES)
    before = (path / "data.mdb").read_bytes()
    session = registry.start().login()
    assert session.ask(epp.check("nic.example", "free.example")).names == {
        "nic.example": "In use", "free.example": None}
    assert session.relay() == 2202
    assert (path / "data.mdb").read_bytes() == before
    registry.database.load("example", NAMES, "--sponsors")
    assert session.relay() == 1000


@pytest.mark.parametrize("library", ["metaregistrar", "net-dri-draft03", "net-dri-rfc8063",
                                     "net-epp", "pyepp"])
def test_the_frames_of_deployed_clients(registry, library):
    session = registry.start().connect()
    codes = {"hello": None, "login": 1000, "check": 1000, "keyrelay": 1000, "poll-req": 1300,
             "poll-ack": 2303, "logout": 1500}
    for file in sorted(shared(f"epp/frames/{library}").iterdir()):
        answer = session.ask(file.read_bytes())
        assert answer.code == codes[file.stem[3:]], file.name
        assert answer.names.items() <= {"nic.example": "In use", "free.example": None}.items()
        assert bool(answer.names) == file.stem.endswith("check")
    assert session.is_closed()
    repaired = [[(KEY, "P1M13D")], [(KEY, "2031-02-03T00:00:00.000000+00:00")]]
    assert [message.keys for message in registry.login("ClientY").drain()] == (
        repaired if "dri" in library else [])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_documents_examples(registry, dialect):
    registry.database.load("org", f"name,registrar,authinfo\nexample.org,ClientY,{AUTHINFO}\n",
                           "--sponsors")
    registry.registrars["ClientY"]["keyrelay"] = dialect
    sender, receiver = registry.start().login(), registry.login("ClientY")
    for file in "keyrelay-01/relay", "keyrelay-03/create", "rfc8063/create":
        answer = sender.ask(shared(f"epp/frames/{file}-command.xml").read_bytes())
        assert (answer.code, answer.texts("clTRID")) == (1000, ["ABC-12345"])
        assert [key for message in receiver.drain() for key in message.keys] == (
            [(KEY, "P1M13D")] + [("bWFyY2lzdGhlYmVzdA==", "P0D")] * ("8063" in file))


NET_EPP = """
use Net::EPP::Simple;
my ($port, $cert, $key, $ca) = @ARGV;
my $epp = Net::EPP::Simple->new(
    host => "127.0.0.1", port => $port, user => "ClientY", pass => <STDIN>, load_config => 0,
    cert => $cert, key => $key, verify => 1, ca_file => $ca, timeout => 60
) or die $Net::EPP::Simple::Error;
print $epp->check_domain($_), "\\n" for qw(nic.example free.example);
my $message = $epp->request(Net::EPP::Frame::Command::Poll::Req->new);
print $message->code, " ", $message->getElementsByLocalName("pubKey")->shift->textContent, "\\n";
my $ack = Net::EPP::Frame::Command::Poll::Ack->new;
$ack->setMsgID($message->getElementsByLocalName("msgQ")->shift->getAttribute("id"));
print $epp->request($ack)->code, "\\n";
$epp->logout or die $Net::EPP::Simple::Error;
"""


def test_net_epp_logs_in_checks_polls_and_acknowledges(registry):
    assert registry.start().login().relay() == 1000
    own = identity("ClientY")
    printed = subprocess.check_output(
        ["perl", "-e", NET_EPP, str(registry.port), own.certificate, own.key,
         identity("server").certificate], input=PASSWORD, text=True)
    assert printed.splitlines() == ["0", "1", f"1301 {KEY}", "1300"]
    assert registry.waiting() == []
