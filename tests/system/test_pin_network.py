"""dchk-pin's check, query and forward, against NSD and Unbound under a signed root."""

import json
import socket
import urllib.error
import urllib.request

import dns.flags
import dns.message
import dns.rcode
import pytest

import pinning
from harness import free_port, run, wait_for
from pinned_zones import stub_zones
from pinning import WWW, answers, ask

WORKING = ["good", "each", "standby", "half", "survivor", "glueless", "alone", "sub.good"]

# What query says about each zone that must get no question.
FAILING = {
    "wrong": "192.0.2.11:853: its key matches no pin",
    "borrowed": "its key matches no pin",
    "same.good": "its key matches no pin",
    "unknown": "its key matches no pin",
    "refused": "192.0.2.13:853: Connection refused",
    "lame": "it does not serve the zone",
    "forged": "the DS set of forged.example is bogus",
    "stripped": "the DS set of stripped.example is bogus",
    "hidden": "the DS set of hidden.example is bogus",
    "nopin": "nopin.example has no pin",
    "unsigned": "unsigned.example has no pin",
}


@pytest.fixture(scope="module")
def whole_world(tmp_path_factory):
    with pinning.World(tmp_path_factory.mktemp("dns")) as world:
        yield world


@pytest.fixture
def world(whole_world):
    """Every test ends with this check: nothing has gone to port 53 of a pinned server."""
    before = whole_world.in_clear()
    yield whole_world
    assert whole_world.in_clear() == before


@pytest.fixture(scope="module")
def forwarder(whole_world):
    zones = [f"{label}.example" for label in [*WORKING, *FAILING, "missing"]]
    with whole_world.forwarder(*zones) as forwarder:
        yield forwarder


def test_the_packet_counter_counts(whole_world):
    for address in pinning.addresses(pinning.ONE):
        for tcp in False, True:
            before = whole_world.in_clear()
            assert answers(ask(53, "www.good.example", tcp=tcp, at=address)) == [WWW]
            assert whole_world.in_clear() > before


# ---- query ---------------------------------------------------------------------------------------

@pytest.mark.parametrize("label", WORKING)
def test_query_shows_the_answer_and_the_pin(world, label):
    shown = world.run("query", f"www.{label}.example").stdout
    assert f"\tA\t{WWW}\n" in shown
    pins = [pin.replace(". IN", "") for key in world.keys[:2] for pin in world.pins(
        f"{label}.example", key, flags=["--digest", "sha256", "--digest", "sha384"])]
    assert any(f";; pinned by {pin}\n" in shown for pin in pins)


@pytest.mark.parametrize("question, expected", [
    (["_dmarc.GOOD.example.", "txt"], '"none"'),
    (["alias.good.example"], "CNAME\twww.good.example."),
    (["no.such.good.example"], ";; NXDOMAIN"),
    (["sub.good.example", "DS"], "pinned by good.example DS"),
])
def test_query_takes_any_name_and_type(world, question, expected):
    assert expected in world.run("query", *question).stdout


@pytest.mark.parametrize("label", FAILING)
def test_query_fails_and_says_why(world, label):
    done = world.run("query", f"www.{label}.example", status=1)
    assert FAILING[label] in done.stderr and done.stdout == ""


def test_query_gives_up_on_silent_servers(world):
    done = world.run("query", "--timeout", "500ms", "www.silent.example", status=1)
    assert "192.0.2.14:853: no " in done.stderr and "192.0.2.15:853: no " in done.stderr


def test_query_stops_at_an_alias_in_a_zone_without_a_pin(world):
    assert "has no pin" in world.run("query", "alias.nopin.example", status=1).stderr


def test_a_pin_counts_only_with_the_right_algorithm_and_trust_anchor(world, tmp_path):
    done = world.run("query", "--algorithm", 226, "good.example", status=1)
    assert "algorithm 226" in done.stderr
    anchor = tmp_path / "anchor"
    anchor.write_text(world.zone(".", [". NS a.root."]).ds())
    assert "bogus" in world.run("query", "--trust-anchor", anchor, "good.example", status=1).stderr
    anchor.write_text(world.zone("elsewhere", ["@ NS a.root."]).ds())
    done = world.run("query", "--trust-anchor", anchor, "good.example", status=1)
    assert "no pin that counts" in done.stderr


def test_a_resolver_can_stand_in_for_the_root_hints(world):
    lookup = ["--resolver", world.resolver("192.0.2.54").address, "--trust-anchor", world.anchor]
    for label in "good", "sub.good", "glueless":
        assert WWW in run("dchk-pin", "query", *lookup, f"www.{label}.example").stdout
    assert "bogus" in run("dchk-pin", "query", *lookup, "www.forged.example", status=1).stderr
    run("dchk-pin", "check", *lookup, "good.example")


# ---- forward -------------------------------------------------------------------------------------

@pytest.mark.parametrize("tcp", [False, True])
def test_forward_answers_only_over_pinned_connections(world, forwarder, tcp):
    """All these zones share the connections to two servers, and each has its own pins."""
    for label in WORKING:
        assert answers(ask(forwarder.port, f"www.{label}.example", tcp=tcp)) == [WWW], label
    for label in [*FAILING, "missing"]:
        assert ask(forwarder.port, f"www.{label}.example", tcp=tcp).rcode() == dns.rcode.SERVFAIL
    log = forwarder.log.read_text()
    assert all(reason in log for reason in FAILING.values()) and "not delegated" in log


@pytest.mark.parametrize("name, kind, rdclass", [
    ("www.cds.example", "A", "IN"), ("example", "NS", "IN"), (".", "NS", "IN"),
    ("notgood.example", "A", "IN"), ("www\\.good.example", "A", "IN"),
    ("good.example", "AXFR", "IN"), ("good.example", "TXT", "CH")])
def test_forward_is_no_open_resolver(world, forwarder, name, kind, rdclass):
    assert ask(forwarder.port, name, kind, rdclass=rdclass).rcode() == dns.rcode.REFUSED


def test_forward_truncates_for_udp_clients(world, forwarder):
    for options in {}, {"payload": 1232, "use_edns": 0}:
        reply = ask(forwarder.port, "big.good.example", "TXT", **options)
        assert reply.flags & dns.flags.TC and not reply.answer
        assert reply.edns == options.get("use_edns", -1)
    for options in {"tcp": True}, {"payload": 4096, "use_edns": 0}:
        assert len(answers(ask(forwarder.port, "big.good.example", "TXT", **options))) == 10


def test_forward_pipelines_and_answers_a_client_that_has_stopped_sending(world, forwarder):
    queries = [dns.message.make_query(f"N{n}.Good.example", "A", id=n) for n in range(1000)]
    with socket.create_connection(("127.0.0.1", forwarder.port), timeout=20) as client:
        client.sendall(b"".join(pinning.framed(query.to_wire()) for query in queries))
        client.shutdown(socket.SHUT_WR)
        with client.makefile("rb") as stream:
            replies = list(map(dns.message.from_wire, pinning.read_frames(stream)))
    assert sorted((reply.id, str(reply.question[0].name), reply.rcode()) for reply in replies) == [
        (n, f"N{n}.Good.example.", dns.rcode.NXDOMAIN) for n in range(1000)]


def test_forward_survives_malformed_messages(world, forwarder):
    query = dns.message.make_query("www.good.example", "A", id=7).to_wire()
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(20)
        client.connect(("127.0.0.1", forwarder.port))
        for unanswered in b"", query[:11], b"\0\1\x80" + query[3:]:
            client.send(unanswered)
        for message, rcode in [(query[:-1], 1), (query + b"x", 1), (b"\0\7\x28" + query[3:], 4)]:
            client.send(message)
            reply = client.recv(512)
            assert (reply[:2], reply[3] & 15) == (b"\0\7", rcode)


def test_forward_replies_from_the_address_that_was_asked(world):
    port = free_port()
    with world.forwarder("--listen", f"0.0.0.0:{port}", "--listen", f"[::]:{port}", "good.example"):
        for address in "127.0.0.9", "2001:db8::11":
            assert answers(ask(port, "www.good.example", at=address)) == [WWW]


def test_forward_reuses_its_connection_and_reports_metrics_and_health(world):
    port = free_port()

    def page(path):
        try:
            return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"http://127.0.0.1:{port}/{path}", timeout=20)
        except urllib.error.HTTPError as response:
            return response

    with world.forwarder("--metrics", f"127.0.0.1:{port}", "--timeout", "20s", "sub.good.example",
                         "refused.example") as forwarder:
        for _ in range(20):
            ask(forwarder.port, "www.sub.good.example")
        assert page("healthz").status == 200
        ask(forwarder.port, "www.refused.example", tcp=True)
        ask(forwarder.port, "example")
        health = page("healthz")
        assert health.status == 503 and b"refused.example: no server" in health.read()
        assert set(page("metrics").read().decode().splitlines()) >= {
            'dchk_pin_queries_total{transport="udp"} 21',
            'dchk_pin_queries_total{transport="tcp"} 1',
            'dchk_pin_results_total{result="answered"} 20',
            'dchk_pin_results_total{result="failed"} 1',
            'dchk_pin_results_total{result="refused"} 1',
            'dchk_pin_handshakes_total{server="192.0.2.12:853"} 1',
            'dchk_pin_connection_failures_total{server="192.0.2.13:853"} 1',
            'dchk_pin_zone_pins{zone="sub.good.example"} 1',
            'dchk_pin_zone_failing{zone="refused.example"} 1'}


def test_forward_gives_servfail_when_all_servers_are_silent(world):
    with world.forwarder("--timeout", "500ms", "silent.example") as forwarder:
        wait_for(lambda: ask(forwarder.port, "www.silent.example").rcode() == dns.rcode.SERVFAIL
                 and "192.0.2.14:853: no " in forwarder.log.read_text(), "the servers to time out")


def test_unbound_validates_through_forward(world, forwarder):
    resolver = world.resolver(config=stub_zones(
        ["good.example", "sub.good.example", "wrong.example"], forwarder.port))
    for name in "www.good.example", "www.sub.good.example":
        reply = resolver.ask(name)
        assert reply.answers == [WWW] and "ad" in reply.flags
    assert resolver.ask("www.wrong.example").rcode == "SERVFAIL"


# ---- check ---------------------------------------------------------------------------------------

PINNED_ONE = {"192.0.2.11": "pinned", "2001:db8::11": "pinned"}
WRONG_ONE = {"192.0.2.11": "mismatch", "2001:db8::11": "mismatch"}
STATUSES = ["sound", "warning", "broken", "unknown"]

# The status, each server's result, the findings that are more than notes, and words among them.
REPORTS = {
    "good": ("sound", PINNED_ONE, set(), ""),
    "each": ("sound", PINNED_ONE | {"192.0.2.12": "pinned"}, set(), ""),
    "standby": ("sound", PINNED_ONE, set(), "standby key"),
    "glueless": ("sound", {"192.0.2.11": "pinned"}, set(), ""),
    "sub.good": ("sound", {"192.0.2.12": "pinned"}, set(), ""),
    "half": ("warning", PINNED_ONE | {"192.0.2.12": "mismatch"}, {"mismatch"}, "publish DS "),
    "extra": ("warning", PINNED_ONE | {"192.0.2.13": "refused"}, {"refused"}, "Only the zone"),
    "survivor": ("warning", {"192.0.2.12": "pinned", "192.0.2.13": "refused",
                             "192.0.2.14": "timeout", "192.0.2.15": "timeout"},
                 {"refused", "silent"}, "refuse connections at once"),
    "wrong": ("broken", WRONG_ONE, {"mismatch", "no-pinned-server"}, ""),
    "borrowed": ("broken", WRONG_ONE, {"mismatch", "no-pinned-server"}, "another zone"),
    "flags": ("broken", WRONG_ONE, {"mismatch", "no-pinned-server"}, "flags 0"),
    "unknown": ("broken", WRONG_ONE, {"mismatch", "unknown-digest", "no-pinned-server"}, ""),
    "refused": ("broken", {"192.0.2.13": "refused"}, {"refused", "no-pinned-server"}, ""),
    "silent": ("broken", {"192.0.2.14": "timeout", "192.0.2.15": "timeout"},
               {"silent", "no-pinned-server"}, ""),
    "lame": ("broken", {"192.0.2.12": "pinned"}, {"lame", "no-pinned-server"}, ""),
    "forged": ("broken", {}, {"bogus"}, ""),
    "stripped": ("broken", {}, {"bogus"}, ""),
    "faraway": ("unknown", {"198.51.100.1": "refused"}, {"unreachable", "no-pinned-server"}, ""),
    "nameless": ("warning", PINNED_ONE, {"no-address"}, "gone.hoster.example"),
    "missing": ("broken", {}, {"not-delegated"}, ""),
    "nopin": ("warning", {"192.0.2.20": "refused"}, {"no-pin"}, ""),
    "alone": ("warning", PINNED_ONE, {"pin-alone"}, "Zonemaster"),
    "sha1": ("broken", PINNED_ONE, {"sha1-only"}, "Knot Resolver"),
    "cds": ("warning", PINNED_ONE, {"pin-as-cds"}, "BIND refuses"),
    "cdnskey": ("warning", PINNED_ONE, {"pin-as-cds"}, "as CDNSKEY"),
    "dnskey": ("warning", PINNED_ONE, {"pin-as-dnskey"}, "forbidden"),
}


def digest(report):
    return (report["status"], {server["address"]: server["result"] for server in report["servers"]},
            {finding["code"] for finding in report["findings"] if finding["severity"] != "note"})


def test_check_judges_every_zone_of_a_list(world):
    zones = [f"{label}.example" for label in REPORTS]
    done = world.run("check", "--json", "-f", "-", input="\n".join(zones), status=2)
    reports = list(map(json.loads, done.stdout.splitlines()))
    assert [report["zone"] for report in reports] == zones
    for report, (*expected, words) in zip(reports, REPORTS.values()):
        assert digest(report) == tuple(expected), report
        assert words in " ".join(finding["message"] for finding in report["findings"]), report


@pytest.mark.parametrize("label, words", [
    ("good", "can use every address"), ("half", "not from every address"),
    ("wrong", "gets SERVFAIL for every name"), ("nopin", "asks the zone unencrypted")])
def test_check_says_what_a_resolver_would_experience(world, label, words):
    status, servers, *_ = REPORTS[label]
    first, *rest = world.run("check", f"{label}.example",
                             status=STATUSES.index(status)).stdout.splitlines()
    assert first.startswith(f"{label}.example: {status}. A pinning resolver") and words in first
    assert {line.split()[1]: line.split()[0] for line in rest[:len(servers)]} == servers


def test_a_pin_below_an_unsigned_zone_does_not_count(whole_world):
    assert digest(whole_world.check("below.insecure.example", status=1)[0]) == (
        "warning", PINNED_ONE, {"insecure-parent"})
    whole_world.run("query", "www.below.insecure.example", status=1)


def test_check_can_keep_to_one_family(world):
    assert digest(world.check("-6", "good.example", status=0)[0])[1] == {"2001:db8::11": "pinned"}


def test_check_tries_a_ds_set_before_it_is_published(world, tmp_path):
    one, _, spare = world.keys
    trial = tmp_path / "ds"

    def judge(zone, *records, status):
        trial.write_bytes("\r\n".join(["\ufeff; a trial", *records]).encode())
        return digest(world.check("--ds", trial, zone, status=status)[0])

    wrong, good = world.zones["wrong.example"], world.zones["good.example"]
    fixed = world.pins(wrong.name, one, flags=["--type", "cdnskey"])
    assert judge(wrong.name, good.ds(), wrong.ds(), *fixed, status=0)[1] == PINNED_ONE
    assert judge(good.name, good.ds(), *world.pins(good.name, spare), status=2)[1] == WRONG_ONE
    pin = world.pins(good.name, one)
    assert judge(good.name, good.ds(1), *pin, status=2)[2] == {"sha1-only"}
    assert judge(good.name, *pin, status=1)[2] == {"pin-alone"}
    assert judge(good.name, wrong.ds().replace("wrong", "good"), *pin, status=2)[2] == {"no-dnskey"}
    done = world.run("check", "--ds", trial, "each.example", status=3)
    assert "no record for each.example" in done.stderr


def test_check_cannot_tell_without_the_parent(world, tmp_path):
    hints = tmp_path / "hints"
    hints.write_text(". NS a.root.\na.root. A 127.0.0.1\n")
    assert digest(world.check("--root-hints", hints, "good.example", status=3)[0]) == (
        "unknown", {}, {"lookup-failed"})


def test_make_takes_the_key_of_a_live_server(world):
    made = run("dchk-pin", "make", "--server", "2001:db8::11", "--server", "192.0.2.11:853",
               "--server", "192.0.2.12", "a.example")
    assert made.stdout.splitlines() == world.pins("a.example", *world.keys[:2])
    done = run("dchk-pin", "make", "--server", "192.0.2.13", "a.example", status=2)
    assert "cannot get the key of 192.0.2.13:853: Connection refused" in done.stderr
