"""dchk-keyrelay, against dchk-epp and against a stand-in for another registry's server."""

import contextlib
import itertools
import json
import os
import re
import socket
import ssl
import subprocess
import threading

import pytest

import epp_testbed as epp
from epp_harness import (AUTHINFO, DIALECTS, KEY, OTHER_KEY, PASSWORD, Answer, account, identity,
                         receive_keys, send_keys)
from harness import free_port, run, shared

RECORD = f"nic.example. IN DNSKEY 256 3 13 {KEY}"


@pytest.fixture
def key_file(tmp_path):
    (tmp_path / "keys").write_text(RECORD + "\n")
    return tmp_path / "keys"


def received(registry, *flags):
    output = receive_keys(registry.home, registry.port, "--json", "--ack", *flags).stdout
    return [json.loads(line) for line in output.splitlines()]


@pytest.mark.parametrize("theirs", DIALECTS)
def test_keys_go_from_any_dialect_to_any(registry, key_file, theirs):
    registry.registrars["ClientY"]["keyrelay"] = theirs
    registry.start()
    expiries = {"P30D": ["--expires", "30d"], "P0D": ["--revoke"],
                "2131-02-03T03:05:06Z": ["--expires", "2131-02-03T04:05:06+01:00"]}
    for ours, flags in zip(DIALECTS, expiries.values()):
        send_keys(registry.home, registry.port, key_file, "--dialect", ours, *flags)

    first = receive_keys(registry.home, registry.port)
    assert f"{RECORD} ; expires P30D, at 2" in first.stdout and "first of 3" in first.stderr
    messages = received(registry, "--show-auth-info")
    assert [(message["dialect"], message["sender"], message["authinfo"], key["public_key"],
             key["expiry"], key["revoked"]) for message in messages for key in message["keys"]] == [
        (theirs, "ClientX", AUTHINFO, KEY, expiry, expiry == "P0D") for expiry in expiries]
    assert received(registry) == []


def test_what_is_received_can_be_pasted_into_a_zone(registry, key_file):
    assert registry.start().login().relay(keys=[(KEY, "P1D"), (OTHER_KEY, "P0D")]) == 1000
    printed = receive_keys(registry.home, registry.port, "--ack").stdout
    assert f"; revoked: nic.example. IN DNSKEY 256 3 13 {OTHER_KEY}" in printed
    assert AUTHINFO not in printed
    zone = subprocess.check_output(["ldns-read-zone"], input=printed, text=True)
    assert KEY in zone and OTHER_KEY not in zone


KEY_FILES = {
    "dig": f"; <<>> DiG <<>> nic.example DNSKEY\n;; QUESTION SECTION:\n;nic.example.\tIN\tDNSKEY\n"
           f"\nNIC.example.\t3600\tIN\tDNSKEY\t256 3 13 {KEY[:8]} {KEY[8:]}\n"
           f"nic.example. 3600 IN RRSIG DNSKEY 13 2 3600 20310101000000 20300101000000 1 "
           f"nic.example. {OTHER_KEY}\n\n;; Query time: 1 msec\n",
    "dig +multi": f"nic.example. 3600 IN DNSKEY 256 3 13 (\n\t\t{KEY[:8]}\n\t\t{KEY[8:]}\n"
                  "\t\t) ; ZSK; alg = ECDSAP256SHA256 ; key id = 1\n",
    "dig +short": f"256 3 13 {KEY[:8]} {KEY[8:]}\n",
    "ldns-keygen": f"nic.example.\tIN\tDNSKEY\t256 3 13 {KEY} ;{{id = 1 (zsk), size = 256b}}",
    "dnssec-keygen": f"; This is a zone-signing key, keyid 1, for nic.example.\n{RECORD}\n",
    "zone file": f'$TTL 1h\n$ORIGIN example.\nnic SOA a b (\n1 2 3 4 5 )\n TXT "a ( ; b"\n'
                 f" DNSKEY 256 3 ECDSAP256SHA256 {KEY}\nother DNSKEY 256 3 13 {OTHER_KEY}\n",
    "twice": f"@ DNSKEY 256 3 13 {KEY}\n{RECORD}\n",
    "Windows": f"\ufeff; keys\r\n\r\n{RECORD}  \r\n",
    "UTF-16": (RECORD + "\r\n").encode("utf-16"),
}


def test_key_files_as_tools_write_them(registry, key_file):
    registry.start()
    for text in KEY_FILES.values():
        key_file.write_bytes(text if isinstance(text, bytes) else text.encode())
        send_keys(registry.home, registry.port, key_file)
    assert [[(key["flags"], key["protocol"], key["algorithm"], key["public_key"], key["expiry"])
             for key in message["keys"]] for message in received(registry)] == [
        [(256, 3, 13, KEY, None)]] * len(KEY_FILES)


@pytest.mark.parametrize("text, complaint", [
    ("", "no DNSKEY record of nic.example"),
    (RECORD.replace("nic", "other"), "only of another name"),
    (f"{RECORD}\n\nnic.example. DNSKEY 256 3 13 !!\n\n", "line 3: this is not a DNS record"),
    (f"{RECORD}\nnic.example. IN DNSKY 256 3 13 {KEY}\n", "line 2: this is not a DNS record"),
    ("nic.example. DNSKEY 256 3 13\n", "line 1"),
    (f"nic.example. DNSKEY 256 3 13 ( {KEY}\n", "truncated"),
    (f"nic.example. DNSKEY 65792 3 13 {KEY}\n", "line 1"),
    (f"nic.example. DNSKEY 256 3 269 {KEY}\n", "line 1"),
    (f"{RECORD}\n$INCLUDE other.key\n", "line 2: $INCLUDE"),
    (f"Private-key-format: v1.2\nPrivateKey: {OTHER_KEY}\n", "name the .key file"),
])
def test_a_bad_key_file_is_refused_before_connecting(tmp_path, key_file, text, complaint):
    key_file.write_text(text)
    said = send_keys(tmp_path, free_port(), key_file, status=1).stderr
    assert complaint in said and OTHER_KEY not in said


@pytest.mark.parametrize("flags, complaint", [
    (["--password", PASSWORD], "secrets are read from files"),
    ([f"--auth-info={PASSWORD}"], "secrets are read from files"),
    ([f"--pw={PASSWORD}"], "not an option"),
    (["--expires", "2001-01-01"], "use --revoke"),
    (["--expires", "30"], "not a period"),
    (["--expires", "1d", "--revoke"], "exclude"),
    (["--dialect", "draft-02"], "--dialect must be"),
    (["--ack"], "not an option of send"),
])
def test_wrong_usage(tmp_path, key_file, flags, complaint):
    said = send_keys(tmp_path, free_port(), key_file, *flags, status=2).stderr
    assert complaint in said and PASSWORD not in said


def test_secret_files(registry):
    file = registry.start().home / "secret"
    for status, text in [(0, f"\ufeff {PASSWORD}\r\n\r\n"), (0, PASSWORD), (1, "\n"),
                         (1, f"{PASSWORD}\n{PASSWORD}\n"), (1, PASSWORD + "!")]:
        file.write_text(text)
        said = receive_keys(registry.home, registry.port, "--password-file", file, status=status)
        assert PASSWORD not in said.stderr
    assert "refused the login: 2200" in said.stderr


def test_the_servers_certificate_is_verified(registry):
    other = identity("elsewhere", "DNS:epp.example")
    flags = account(registry.start().home, registry.port, "ClientY")
    for wrong in flags[:-2], [*flags, "--ca", other.certificate]:
        assert "not accepted" in run("dchk-keyrelay", "receive", *wrong, status=1).stderr
    assert registry.reload(certificate=other.certificate, key=other.key)
    for host in "127.0.0.1", "localhost":
        assert "mismatch" in receive_keys(registry.home, registry.port, "--ca", other.certificate,
                                          "--server", f"{host}:{registry.port}", status=1).stderr
    assert "login of" not in registry.log


def test_nothing_is_acknowledged_that_was_not_written(registry):
    assert registry.start().login().relay() == 1000
    reader, writer = os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full, open(writer, "w") as broken:
        for options in {"stdout": full}, {"stdout": broken}, {"preexec_fn": lambda: os.close(1)}:
            receive_keys(registry.home, registry.port, "--ack", status=1, capture_output=False,
                         **options)
    assert len(registry.waiting()) == 1


def response(code, rest="", message="Text"):
    return epp.document(f'<response><result code="{code}"><msg>{message}</msg></result>{rest}'
                        "<trID><svTRID>1-2-3</svTRID></trID></response>")


@contextlib.contextmanager
def other_server(answers, objects=(epp.DOMAIN, epp.KEYRELAY), extensions=(epp.SECDNS,)):
    """Accepts a login, gives the answers in turn, then 1500. Yields its port and the commands."""
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(identity("server").certificate, identity("server").key)
    menu = re.search("<svcs>(.*)</svcs>", epp.login("", "", objects, extensions).decode())[1]
    greeting = epp.document(f"<greeting><svcMenu><version>1.0</version>{menu}</svcMenu></greeting>")
    commands = []

    def serve():
        with tls.wrap_socket(listener.accept()[0], server_side=True) as peer, \
                contextlib.suppress(EOFError, OSError):
            for frame in itertools.chain([greeting, response(1000)], answers, [response(1500)]):
                peer.sendall(epp.framed(frame))
                commands.append(epp.read_frame(peer))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        thread = threading.Thread(target=serve)
        thread.start()
        yield listener.getsockname()[1], commands
        thread.join()


@pytest.mark.parametrize("dialect", DIALECTS)
def test_its_own_frames_are_valid(tmp_path, key_file, dialect):
    with other_server([response(1000)]) as (port, commands):
        send_keys(tmp_path, port, key_file, "--dialect", dialect, "--expires", "90m")
    login, relay, logout = (Answer(command, dialect) for command in commands)
    assert login.texts("objURI") == [epp.DOMAIN, epp.KEYRELAY]
    assert relay.keys == [(KEY, "PT5400S")] and logout.find("logout") is not None


def test_the_greeting_decides_what_is_sent(tmp_path, key_file):
    with other_server([response(1000)], [epp.DOMAIN], [epp.KEYRELAY, epp.RELAY]) as (port, sent):
        send_keys(tmp_path, port, key_file)
    assert Answer(sent[0]).texts("extURI") == [epp.KEYRELAY, epp.RELAY]
    assert Answer(sent[1], "draft-01").find("relay") is not None
    with other_server([], [epp.DOMAIN]) as (port, sent):
        assert "does not offer" in send_keys(tmp_path, port, key_file, status=1).stderr
    assert sent == []


def test_a_secret_that_the_server_echoes_is_not_shown(tmp_path, key_file):
    with other_server([response(2202, message=f"{AUTHINFO} is wrong")]) as (port, _):
        said = send_keys(tmp_path, port, key_file, status=1).stderr
    assert "2202" in said and AUTHINFO not in said


@pytest.mark.parametrize("folder", ["rfc8063", "keyrelay-03", "keyrelay-01"])
def test_it_reads_the_documents_messages_and_leaves_other_kinds(tmp_path, folder):
    example = shared(f"epp/frames/{folder}/poll-response.xml").read_bytes()
    transfer = response(1301, '<msgQ count="1" id="t-1"/>'
                              f'<resData><d:trnData xmlns:d="{epp.DOMAIN}"/></resData>')
    with other_server([example, response(1000), transfer]) as (port, commands):
        done = receive_keys(tmp_path, port, "--ack", status=3)
    assert done.stdout == (
        '; message "12345" from "ClientX" to "ClientY" at 1999-04-04T22:01:00Z\n'
        f"example.org. IN DNSKEY 256 3 8 {KEY} ; expires P1M13D, at 1999-05-17T22:01:00Z\n")
    assert '"t-1" is not a key relay' in done.stderr
    assert re.findall(rb'msgID="(.*?)"', b"".join(commands)) == [b"12345"]
