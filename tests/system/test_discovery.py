"""Finding servers through a real NSD. Every address in its zone is on loopback."""

import contextlib
import time

import pytest

from harness import run
from peers import Gateway, Listener, Mock, Request, error, query, results, silence
from testbed import free_port, running_nsd

ZONE = """$TTL 300
.  SOA ns.example. hostmaster.example. 1 1h 1h 1d 300
.  NS  ns.example.
ns.example.   A 127.0.0.1
host.example. A 127.0.0.1

; The first server is silent and the second's port is closed.
example. NAPTR 10 10 "s" "DCHK1:iris.xpc"          "" _wrong.example.
example. NAPTR 10 10 "s" "DREG1:iris.lwz"          "" _wrong.example.
example. NAPTR 30 10 "s" "DCHK1:iris.lwz"          "" _wrong.example.
example. NAPTR 20 20 "S" "dchk1:iris.xpc:IRIS.LWZ" "" _good.example.
example. NAPTR 20 10 "s" "DCHK1:iris.lwz"          "" _dead.example.
_wrong.example. SRV 0 0 {wrong} host.example.
_dead.example.  SRV 2 0 {closed} host.example.
_dead.example.  SRV 1 0 {silent} host.example.
_good.example.  SRV 9 0 {wrong} host.example.
_good.example.  SRV 1 0 {good} host.example.

co.example.     NAPTR 10 10 "s" "DCHK1:iris.lwz" "" _other.example.
_other.example. SRV 0 0 {other} host.example.
down.example.   NAPTR 10 10 "s" "DCHK1:iris.lwz" "" _closed.example.
_closed.example. SRV 0 0 {closed} host.example.

; Dead ends, and then a chain.
chain. NAPTR 10 10 "s" "DCHK1:iris.lwz" "" _missing.example.
chain. NAPTR 20 10 "a" "DCHK1:iris.lwz" "" missing.example.
chain. NAPTR 30 10 ""  "DCHK1:iris.lwz" "" missing.example.
chain. NAPTR 40 10 ""  "DCHK1:iris.lwz" "" co.example.
loop.  NAPTR 10 10 ""  "DCHK1:iris.lwz" "" loop.
none.  NAPTR 10 10 "s" "DCHK1:iris.lwz" "" _none.example.
_none.example. SRV 0 0 0 .

pair. NAPTR 10 10 "s" "DCHK1:iris.lwz" "" _pair.example.
deep.pair. NAPTR 10 10 "s" "DCHK1:iris.lwz" "" _good.example.
xpc.pair.  NAPTR 10 10 "s" "DCHK1:iris.xpc" "" _good.example.
_pair.example. SRV 1 0 {other} host.example.
_pair.example. SRV 2 0 {good} host.example.

brief. NAPTR 10 10 "s" "DCHK1:iris.lwz" "" _brief.example.
_brief.example. 1 SRV 0 0 {good} host.example.

plain. A 127.0.71.5
flag.  NAPTR 10 10 "a" "DCHK1:iris.lwz" "" plain.
"""


class Forwarder(Listener):
    """In front of NSD, to count what it is asked."""

    def __init__(self, port):
        super().__init__()
        self.nsd = ("127.0.0.1", port)
        self.questions = []
        self.askers = {}

    def take(self, raw, source):
        if source == self.nsd:
            self.udp.sendto(raw, self.askers[raw[:2]])
        else:
            self.questions.append(raw[12:])
            self.askers[raw[:2]] = source
            self.udp.sendto(raw, self.nsd)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    home = tmp_path_factory.mktemp("nsd")
    with contextlib.ExitStack() as stack:
        mocks = {name: stack.enter_context(Mock()) for name in ("good", "other", "wrong", "silent")}
        port = free_port()
        (home / "root").write_text(
            ZONE.format(closed=free_port(), **{name: mock.port for name, mock in mocks.items()}))
        zones = {".": "root", "broken.example": "missing"}
        stack.enter_context(running_nsd(home, [f"127.0.0.1@{port}"], zones))
        yield port, mocks


@pytest.fixture
def mocks(world):
    for name, mock in world[1].items():
        mock.script = silence if name == "silent" else Request.answer
        mock.requests.clear()
    return world[1]


@pytest.fixture
def dns(world):
    with Forwarder(world[0]) as forwarder:
        yield forwarder


def asked(mocks):
    return {(name, request.authority) for name, mock in mocks.items() for request in mock.requests}


def test_failing_over_from_dead_servers(dns, mocks):
    names = ["taken.example", *(f"free-{i}.example" for i in range(1000))]
    answers = query("--resolver", dns.address, *names, status=1)
    assert results(answers) == ["registered"] + ["available"] * 1000
    assert len(mocks["silent"].requests) == 1
    assert mocks["silent"].requests[0].at < mocks["good"].requests[0].at
    assert not any(b"taken" in question for question in dns.questions)


@pytest.mark.parametrize("arguments, expected, is_own_registry", [
    (["a.co.example"], {("other", "co.example")}, True),
    (["a.b.c.co.example"], {("other", "co.example")}, False),
    (["a.chain"], {("other", "chain")}, True),
    (["--resolution", "direct", "a.co.example"], {("other", "co.example")}, True),
    (["--resolution", "top", "a.b.chain"], {("other", "chain")}, False),
    (["--resolution", "top", "a.co.example"], {("silent", "example"), ("good", "example")}, False),
    (["--zone", "chain", "--resolution", "direct", "a.b.chain"], {("other", "chain")}, False),
    (["--server", "co.example", "a.test"], {("other", "test")}, True),
    (["--server", "iris:dchk1//chain", "a.test"], {("other", "chain")}, False),
    (["--server", "host.example:{good}", "a.test"], {("good", "test")}, True),
    (["iris:dchk1//chain/domain-name/a.test"], {("other", "chain")}, False),
    (["iris.lwz:dchk1/bottom/a.co.example/idn/%C3%BC.co.example"], {("other", "co.example")}, True),
    (["iris:urn:ietf:params:xml:ns:dchk1/top/a.b.chain/domain-name/a.chain"],
     {("other", "chain")}, True),
    (["iris:dchk1//127.0.0.1:{good}/domain-name/a.test"], {("good", "test")}, True),
])
def test_who_is_asked(dns, mocks, arguments, expected, is_own_registry):
    query("--resolver", dns.address, *(word.format(good=mocks["good"].port) for word in arguments),
          status=0 if is_own_registry else 3)
    assert asked(mocks) == expected


@pytest.mark.parametrize("arguments, cause", [
    (["a.nowhere"], "no-server"),
    (["a.loop"], "no-server"),
    (["a.none"], "no-server"),
    (["--resolution", "direct", "a.b.co.example"], "no-server"),
    # The server of `example` would call these two free.
    (["a.broken.example"], "no-server"),
    (["a.down.example"], "unreachable"),
])
def test_nobody_else_is_asked(dns, mocks, arguments, cause):
    (answer,) = query("--resolver", dns.address, *arguments, status=3)
    assert answer["cause"] == cause
    assert asked(mocks) == set()


@pytest.mark.parametrize("arguments", [
    ["a.unlisted.pair"],
    ["--zone", "unlisted.pair", "a.unlisted.pair"],
    ["--resolution", "top", "a.deep.pair"],
    ["a.xpc.pair"],
])
def test_a_parents_server_frees_no_name(dns, mocks, arguments):
    (answer,) = query("--resolver", dns.address, *arguments, status=3)
    assert answer["cause"] == "not-served" and asked(mocks) == {("other", "pair")}


@pytest.mark.parametrize("name", ["taken.plain", "taken.b.plain", "a.plain", "a.flag"])
def test_addresses_get_the_well_known_port(dns, name):
    try:
        mock = Mock(host="127.0.71.5", port=715)
    except OSError as reason:
        pytest.skip(f"cannot listen on port 715: {reason}")
    with mock:
        query("--resolver", dns.address, name, status=int(name.startswith("taken")))
    assert set(mock.names) == {name}


def test_the_search_list_is_for_hosts_and_not_for_zones(dns, mocks, monkeypatch):
    monkeypatch.setenv("LOCALDOMAIN", "example")
    query("--resolver", dns.address, "--server", f"host:{mocks['good'].port}", "a.test", status=0)
    (answer,) = query("--resolver", dns.address, "a.host", status=3)
    assert answer["cause"] == "no-server"


@pytest.mark.parametrize("script", [
    lambda request: request.refuse("authority-error"),
    lambda request: request.refuse("system-error"),
    lambda request: request.reply(*[error("insufficientResources")] * len(request.names)),
])
def test_a_server_that_cannot_say_is_passed_over(dns, mocks, script):
    mocks["other"].script = script
    assert results(query("--resolver", dns.address, "a.pair", "taken.pair")) == [
        "available", "registered"]
    mocks["good"].script = script
    assert results(query("--resolver", dns.address, "a.pair", "taken.pair")) == ["unknown"] * 2


def test_one_dead_zone_leaves_the_others_their_answers(dns, mocks):
    answers = query("--resolver", dns.address, "--zone", f"dead={mocks['silent'].address}",
                    "--timeout", "2s", "a.dead", "a.chain", "a.nowhere", "taken.brief")
    assert results(answers) == ["unknown", "available", "unknown", "registered"]


def test_more_zones_than_are_looked_up_at_once(dns, mocks):
    names = [f"taken.level-{i}.co.example" for i in range(300)]
    assert results(query("--resolver", dns.address, *names)) == ["registered"] * 300


def test_a_dead_resolver():
    class Deaf(Listener):
        def take(self, raw, source):
            pass
    with Deaf() as deaf:
        answers = query("--resolver", deaf.address, "--timeout", "1s",
                        *(f"a.zone-{i}" for i in range(300)), status=3)
    assert {answer["cause"] for answer in answers} == {"no-server"}


def test_info_finds_the_zones_server(dns, mocks):
    run("dchk-query", "--resolver", dns.address, "--info", "chain")
    assert set(mocks["other"].names) == {"id", "limits"}


def test_servers_are_kept_for_the_least_ttl(dns, mocks, tmp_path):
    def lookups(zone):
        assert results(gateway.get(f"/v1/check?name=a.{zone}").answers) == ["available"]
        return sum(question.startswith(bytes([len(zone)]) + zone.encode())
                   for question in dns.questions)
    with Gateway(tmp_path, "--resolver", dns.address, "--zone=pair", "--zone=brief") as gateway:
        before = lookups("pair"), lookups("brief")
        time.sleep(1.1)
        assert (lookups("pair"), lookups("brief")) == (before[0], before[1] + 1)
