"""WHOIS and RDAP, asked by Debian's whois and curl."""

import contextlib
import json
import shutil
import socket
import subprocess

import pytest

from harness import Database, free_port, running, wait_for
from peers import Gateway, Mock, fill, silence

WHOIS = "--whois", "127.0.0.1:0"
VARIANTS = """<lgr xmlns="urn:ietf:params:xml:ns:lgr-1.0"><data>
<range first-cp="0061" last-cp="0064"/><range first-cp="0066" last-cp="007A"/>
<char cp="0065"><var cp="00E9" type="blocked"/></char>
<char cp="00E9"><var cp="0065" type="blocked"/></char></data></lgr>"""

# The name; its status in WHOIS, or None for no match; its status in RDAP; its result in JSON.
TABLE = [
    ("free.example", None, 404, "available"),
    ("gold.example", "premium", 200, "available"),
    ("trap.example", "premium", 200, "available"),
    ("nic.example", "registered", 200, "registered"),
    ("xn--bcher-kva.example", "registered", 200, "registered"),
    ("whois.example", "reserved", 200, "reserved"),
    ("trap.test", "reserved", 200, "reserved"),
    ("cafe.fr", "reserved", 200, "reserved"),
    ("ab--cd.example", "invalid", 400, "invalid"),
    ("www.nic.example", "invalid", 400, "invalid"),
    ("xn--bcher-kva.fr", "invalid", 400, "invalid"),
    ("free.stale", "unknown", 503, "unknown"),
    ("free.elsewhere", "unknown", 400, "unknown"),
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    db = fill(Database(tmp_path_factory.mktemp("fronts") / "db"))
    db.load("example", "gold,USD 100\ntrap,No match for trap\n", "--premium")
    db.load("test", "trap,NO  MATCH FOR this\n", "--reserved")
    db.load("fr", "café.fr\n")
    db.load("fr", VARIANTS, "--idn-tables")
    db.load("stale", "nic.stale\n", "--as-of", "2020-01-01")
    with running(db, "[zone stale]\nmax-age = 1d") as started:
        yield started


@pytest.fixture(scope="module")
def gateway(server, tmp_path_factory):
    with Gateway(tmp_path_factory.mktemp("log"), "--server", server.address, "--rate", 0,
                 *WHOIS) as started:
        yield started


def output(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not on PATH")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=True,
                          timeout=60).stdout


def whois(gateway, name):
    return output("whois", "-h", gateway.host, "-p", str(gateway.whois_port), "--", name)


def rdap(gateway, name, *flags):
    body, _, status = output("curl", "-s", "--noproxy", "*", "-w", "\n%{http_code}", *flags,
                             f"{gateway.url}domain/{name}").rpartition("\n")
    return int(status), body


def status_of(reply):
    """Checks that the reply is a record, which nobody takes for a free name."""
    name, status, *_ = reply.splitlines()
    assert name.startswith("Domain Name: ") and status.startswith("Domain Status: ")
    assert "match" not in reply.lower() and "127.0.0.1" not in reply
    return status.split(": ")[1]


def read_all(connection):
    with connection.makefile("rb") as stream:
        return stream.read().decode()


@pytest.mark.parametrize("name, status, code, result", TABLE)
def test_every_front_says_the_same(gateway, name, status, code, result):
    reply = whois(gateway, name)
    assert status_of(reply) == status if status else reply == f'No match for "{name}".\n'
    assert gateway.get(f"/v1/check?name={name}").answers[0]["result"] == result
    assert rdap(gateway, name, "--head")[0] == code
    got, body = rdap(gateway, name)
    body = json.loads(body)
    assert got == code and body["rdapConformance"] == ["rdap_level_0"]
    if code == 200:
        assert (body["ldhName"], body["remarks"][0]["title"]) == (name, status)
    else:
        assert body["errorCode"] == code


def test_details(gateway):
    assert "Premium: USD 100\n" in whois(gateway, "gold.example")
    assert gateway.get("/v1/check?name=gold.example").answers[0]["premium"] == "USD 100"
    assert json.loads(gateway.get("/domain/gold.example").text)["remarks"] == [
        {"title": "premium", "description": ["USD 100"]}]
    response = gateway.get("/domain/B%C3%9Ccher.example.?x=1")
    assert response.headers["Content-Type"] == "application/rdap+json"
    body = json.loads(response.text)
    assert (body["unicodeName"], body["status"]) == (
        "bücher.example", ["client transfer prohibited", "inactive"])


def test_while_limited(server, tmp_path):
    with Gateway(tmp_path, "--server", server.address, "--rate", 1, "--burst", 1, *WHOIS) as ours:
        ours.post(["a.test"] * 100)  # which every front has to wait out
        for name, *_ in TABLE:
            assert status_of(whois(ours, name)) == "unknown" and rdap(ours, name)[0] == 429
        assert int(ours.get("/domain/free.example").headers["Retry-After"]) > 10
        assert f'replies_total{{outcome="refused"}} {len(TABLE)}' in ours.get("/metrics").text


@pytest.mark.parametrize("script, code", [
    (None, 503), (silence, 503),
    (lambda request: request.refuse("system-error", "rate limit exceeded"), 429),
    (lambda request: request.refuse("system-error", "No match for you"), 503),
], ids=["down", "silent", "limiting", "failing"])
def test_while_the_server_cannot_say(tmp_path, script, code):
    with contextlib.ExitStack() as stack:
        address = stack.enter_context(Mock(script)).address if script \
            else f"127.0.0.1:{free_port()}"
        ours = stack.enter_context(Gateway(tmp_path, "--server", address, "--timeout",
                                           "300ms" if script is silence else "1s", *WHOIS))
        for name, *_ in TABLE[:1] if script else TABLE:
            assert status_of(whois(ours, name)) == "unknown" and rdap(ours, name)[0] == code
        for path in "/domain/a.test", "/v1/check?name=a.test", "/v1/zones", "/healthz":
            assert "127.0.0.1" not in ours.get(path).text
        assert "no server answers" in ours.log_file.read_text()


@pytest.mark.parametrize("sent", [
    b"", b"\r\n", b'No match for "free.example".\r\n', b"free.example\0.x\r\n", b"\xff.example\n",
    b"free.example nic.example\r\n", b"free.example\rx\r\n", b"a" * 1023 + b"\n", b"a" * 60000,
    b"free.example" + b" " * 2000 + b"x\r\n", b"GET / HTTP/1.1\r\nHost: a\r\n\r\n",
], ids=lambda sent: str(sent[:20]))
def test_a_line_that_is_no_name_gets_a_record(gateway, sent):
    with gateway.connect(gateway.whois_port) as connection:
        connection.sendall(sent)
        connection.shutdown(socket.SHUT_WR)
        assert status_of(read_all(connection)) == "invalid"


@pytest.mark.parametrize("sent", [
    b" FREE.Example. \r\n", b"domain free.example\r\n", b"=free.example\n",
    b"free.example\r\nnic.example\r\n"])
def test_ways_to_ask_a_byte_at_a_time(gateway, sent):
    with gateway.connect(gateway.whois_port) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in sent:
            connection.send(bytes([byte]))
        assert read_all(connection) == 'No match for "free.example".\r\n'


@pytest.mark.parametrize("path", [
    "/domain", "/domain/", "/domain/free.example/", "/domain/free.example%00", "/domain/%ff",
    "/domain/free.example%00.x", "/domain/a/b", "//domain/nic.example", "/rdap/domain/nic.example",
    "/Domain/nic.example", "/domains?name=nic.example", "/domain/.", "/domain/" + "a" * 5000,
], ids=lambda path: path[:30])
def test_no_other_rdap_path_is_a_404(gateway, path):
    assert gateway.get(path).status == 400


def test_one_visitors_idle_connections_leave_room_for_others(server, tmp_path):
    with Gateway(tmp_path, "--server", server.address, *WHOIS) as ours, \
            contextlib.ExitStack() as stack:
        idle = [stack.enter_context(ours.connect(ours.whois_port, "127.0.0.2"))
                for _ in range(129)]
        assert "too many connections" in read_all(idle[-1])
        assert status_of(whois(ours, "nic.example")) == "registered"


def test_a_shutdown_answers_the_queries_under_way(tmp_path):
    with Mock(silence) as mock, \
            Gateway(tmp_path, "--zone", f"example={mock.address}", "--timeout", "50s",
                    *WHOIS) as ours, \
            ours.connect(ours.whois_port) as asked, ours.connect(ours.whois_port) as typing:
        typing.sendall(b"taken.exa")
        asked.sendall(b"free.example\r\n")
        wait_for(lambda: "free.example" in mock.names, "the question")
        ours.process.terminate()
        wait_for(lambda: ours.get("/metrics").status == 503, "the shutdown to begin")
        mock.script = lambda request: request.answer()
        for request in list(mock.requests):
            request.answer()
        typing.sendall(b"mple\r\n")
        assert read_all(asked).startswith("No match for")
        assert status_of(read_all(typing)) == "registered"
