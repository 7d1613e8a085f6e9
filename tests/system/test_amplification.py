"""The bound on the size of a stranger's replies, and the clients that must live with it."""

import random
import string

import pytest

import lwz
from harness import Database, released, run, running, shared
from operating import client_at
from peers import query

CONFIG = """[limits]
exempt = 127.3.0.1
rate = 1000000
[registrar shop]
rate = 1000000
prefixes = 127.2.0.1
"""
LOCKS = "clientHold clientTransferProhibited clientUpdateProhibited serverDeleteProhibited"

words = random.Random(1)


def word(least=6, most=14):
    return "".join(words.choices(string.ascii_lowercase, k=words.randint(least, most)))


NAMES = [f"{word()}.example" for _ in range(300)] + [f"n{i}.example" for i in range(300)]
ZONES = [word(30, 40) for _ in range(40)]
ESSAY = " ".join(word() for _ in range(200))
WORDY = f"""<iris:serialization xmlns:iris="{lwz.IRIS}" xmlns="{lwz.DCHK}">
<domain authority="test" registryType="dchk1" entityClass="domain-name" entityName="wordy.test">
<domainName>wordy.test</domainName><status><active>
<description language="en">{ESSAY[:1000]}</description>
<description language="de">{ESSAY[1000:2000]}</description>
</active></status></domain></iris:serialization>"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    db = Database(tmp_path_factory.mktemp("amplification") / "db")
    rows = (f"{name},{LOCKS},{words.randint(10 ** 9, 11 * 10 ** 8)},"
            f"{words.randint(2030, 2039)}-01-01\n" for name in ["nic.example", *NAMES])
    db.load("example", "name,status,created,expires\n" + "".join(rows))
    db.load("test", WORDY)
    for zone in ["fr", *ZONES]:
        db.load(zone, f"nic.{zone}\n")
    with running(db, CONFIG) as started:
        yield started


def packed(*lookups, header=0):
    return lwz.datagram(lwz.deflate(lwz.request(*lookups)), header=header | lwz.DEFLATED)


def is_within_bound(request, reply):
    return len(reply.raw) <= 512 or len(reply.raw) + 28 <= 5 * (len(request) + 28)


@pytest.mark.parametrize("header", [0, lwz.DEFLATE_SUPPORTED])
@pytest.mark.parametrize("lookup", [
    lwz.lookup("nic.example"), lwz.lookup("free.example"), lwz.lookup("wordy.test"),
    lwz.lookup("id", "iris"), "<searchSet><a/></searchSet>",
], ids=["registered", "free", "wordy", "id", "unsupported"])
def test_no_reply_to_a_stranger_is_over_the_bound(server, lookup, header):
    for count in range(1, 40):
        request = packed(*[lookup] * count, header=header)
        assert is_within_bound(request, server.exchange(request))


def test_a_reply_is_deflated_first_and_then_replaced_by_size_information(server):
    lookups = [lwz.lookup("nic.example")] * 4
    reply = server.exchange(packed(*lookups, header=lwz.DEFLATE_SUPPORTED))
    assert (reply.results, reply.deflated) == (["registered"] * 4, True)
    reply = server.exchange(packed(*lookups))
    assert reply.results == ["size"]
    with client_at(server, "127.3.0.1") as exempt:
        assert int(reply.find("octets")[0].text) == len(exempt.exchange(packed(*lookups)).raw) + 8


@pytest.mark.parametrize("source", ["127.2.0.1", "127.3.0.1"], ids=["registrar", "exempt"])
def test_listed_sources_have_no_bound(server, source):
    request = packed(*[lwz.lookup("nic.example")] * 4)
    with client_at(server, source) as client:
        reply = client.exchange(request)
    assert reply.results == ["registered"] * 4 and not is_within_bound(request, reply)


@pytest.mark.parametrize("client", [
    "denic-one-name", "denic-no-deflate", "denic-deflated", "denic-zlib-wrapped", "denic-idn",
    "denic-25-names", "netdri-one-name"])
def test_deployed_clients_get_their_answers(server, client):
    reply = server.exchange(shared(f"datagrams/{client}.bin").read_bytes())
    assert set(reply.results) <= {"registered", "nameNotFound"}


def test_the_released_client_gets_its_answers(server):
    def ask(*arguments, **options):
        return run(released() / "dchk-query", "--server", server.address, *arguments, **options)
    for names in NAMES[:1], NAMES[:14], NAMES[300:314], NAMES:
        assert ask("--json", *names, status=1).stdout.count('"registered"') == len(names)
    # The whole list of zones is more than its short request earns.
    info = ask("--info").stdout
    assert 10 < sum(zone in info for zone in ZONES) < len(ZONES)


def test_this_client_pads_its_request_for_a_long_answer(server):
    assert server.result("wordy.test") == "size"
    assert query("--server", server.address, "wordy.test")[0]["result"] == "registered"
    info = run("dchk-query", "--server", server.address, "--info").stdout
    assert all(zone in info for zone in ZONES)
