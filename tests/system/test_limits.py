"""Limits, over real sockets. Every address of 127.0.0.0/8 is loopback, which gives many /24s."""

import contextlib
import time

import pytest

import lwz
from harness import wait_for
from operating import client_at, drain, metrics, reload
from testbed import private_network

LIMITED = "[limits]\nexempt = none\n"
QUERY = lwz.query("sold.example")


def deflated(payload, header=lwz.DEFLATE_SUPPORTED):
    return lwz.datagram(lwz.deflate(payload), header=header | lwz.DEFLATED)


FLOODS = {
    "versions": lwz.datagram(authority="", header=lwz.VERSIONS),
    "runts": b"\0",
    "queries": QUERY,
    "batches": lwz.query(*["sold.example"] * 30),
    "deflated for the longest reply": deflated(lwz.request(lwz.lookup("sold.example") * 10), 0),
    "deflated for the most names": deflated(lwz.request(lwz.lookup("bücher.example") * 500)),
    "deflated for the most parsing": deflated(lwz.request("<a/>" * 16000)),
    "deflated past the limit": deflated(b" " * 1000000),
}


@pytest.fixture
def db(db):
    db.load("example", "sold.example\n")
    return db


def burst(server, source, count, request=QUERY, host="127.0.0.1"):
    """Sends all at once, and returns the replies. Exempt ::1 or 127.0.0.1 marks the end."""
    with client_at(server, source, host) as client, client_at(server, host, host) as marker:
        for _ in range(count):
            client.socket.send(request)
        marker.result("sold.example")
        return [lwz.Reply(raw) for raw in drain(client)]


def answers(replies):
    return sum(reply.type == lwz.XML for reply in replies)


# So slow a rate, with so long a burst, that the time which a test takes earns next to nothing.
SLOW = "[limits]\nexempt = 127.0.0.1 ::1\nrate = 1\nburst = 20s\n"


@pytest.mark.parametrize("flood", FLOODS)
def test_a_flood_earns_under_a_byte_per_byte_and_neighbours_notice_nothing(db, serve, flood):
    server = serve(db, LIMITED)
    request = FLOODS[flood]
    sent = earned = 0
    with client_at(server, "127.1.1.1") as flooder:
        for round_number in range(150):
            for _ in range(100):
                sent += flooder.socket.send(request)
            # Each neighbour stays within its own burst, however fast the flood goes.
            with client_at(server, f"127.1.{2 + round_number // 100}.1") as neighbour:
                assert neighbour.result("free.example") == "nameNotFound"
            earned += sum(map(len, drain(flooder)))
    counts = metrics(server)
    assert 0 < earned < sent
    assert counts["received_bytes_total"] > sent
    assert counts['limited_total{limit="rate"}'] > 0
    assert "limiting 127.1.1.0/24: over 200 names a second" in server.log


def test_a_client_over_its_rate_gets_some_short_errors_and_no_free_name(db, serve):
    server = serve(db, SLOW)
    replies = burst(server, "127.1.1.1", 100)
    errors = [reply for reply in replies if reply.type == lwz.OTHER]
    assert 20 <= answers(replies) < 25
    assert 10 <= len(errors) <= 25
    assert {reply.results[0] for reply in replies} == {"registered", "system-error"}
    assert all(b"rate limit exceeded" in e.payload and len(e.raw) < len(QUERY) for e in errors)
    assert metrics(server)["limit_errors_total"] == len(errors)


def test_service_returns_after_a_flood(db, serve):
    server = serve(db, "[limits]\nexempt = 127.0.0.1\nrate = 50\nburst = 200ms\n")
    assert answers(burst(server, "127.1.1.1", 100)) < 100
    time.sleep(0.5)
    assert answers(burst(server, "127.1.1.1", 10)) == 10


def test_workers_share_one_limit_and_one_set_of_metrics(db, serve):
    server = serve(db, "workers = 4\n" + SLOW)
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(client_at(server, f"127.1.1.{n}")) for n in range(1, 41)]
        for client in clients * 5:
            client.socket.send(QUERY)

        def handled():
            counts = metrics(server)
            return counts if counts["service_seconds_count"] == 200 else None
        counts = wait_for(handled, "all requests")
        answered = answers(lwz.Reply(raw) for client in clients for raw in drain(client))
    assert 20 <= answered < 35
    assert counts['requests_total{outcome="results"}'] == answered
    assert counts['limited_total{limit="rate"}'] == 200 - answered


def test_ipv6_is_limited_by_56(db, serve):
    sources = "2001:db8:0:100::1", "2001:db8:0:1ff::1", "2001:db8:0:200::1"
    with private_network(*sources):
        server = serve(db, "listen = [::1]:715\n" + SLOW)
        server.port = 715
        first, same, other = (answers(burst(server, source, 30, host="::1")) for source in sources)
    assert 20 <= first < 25 and same < 5 and 20 <= other < 25


def test_denied_and_registrars_prefixes(db, serve):
    server = serve(db, SLOW + "deny = 127.6.0.0/16\n[registrar shop]\nrate = 3\n"
                              "prefixes = 127.1.1.0/28 127.6.6.6\n")
    assert burst(server, "127.6.1.1", 5) == []
    assert metrics(server)['dropped_total{reason="denied"}'] == 5
    assert answers(burst(server, "127.1.1.99", 50)) < 25
    assert answers(burst(server, "127.1.1.1", 50)) == 50
    assert 10 <= answers(burst(server, "127.6.6.6", 50)) < 30
    assert 'limiting the registrar "shop"' in server.log


def test_the_ceiling_holds_a_flood_from_many_networks(db, serve):
    server = serve(db, SLOW + "ceiling = 500\n")
    earned = sum(len(reply.raw) for n in range(50) for reply in burst(server, f"127.1.{n}.1", 5))
    assert 10000 <= earned < 20000
    assert metrics(server)['limited_total{limit="ceiling"}'] > 150
    assert server.result("sold.example") == "registered"


def test_log_only_counts_and_answers(db, serve):
    server = serve(db, SLOW + "log-only = yes\n")
    assert answers(burst(server, "127.1.1.1", 60)) == 60
    assert 35 < metrics(server)['limited_total{limit="rate"}'] <= 40
    assert server.log.count("would limit 127.1.1.0/24") == 1


def test_iris_limits_gives_each_client_its_own_rate(db, serve):
    def rate_told(source):
        with client_at(server, source) as client:
            reply = client.exchange(lwz.datagram(lwz.request(lwz.lookup("limits", "iris"))))
        assert reply.results == ["limits"]
        return {int(element.text) for element in reply.find("perSecond")}

    rules = ("[limits]\nexempt = 127.0.0.1\nrate = {}\n"
             "[registrar r]\nrate = 900\nprefixes = 127.2.0.0/16")
    server = serve(db, rules.format(33))
    assert list(map(rate_told, ["127.1.1.1", "127.2.1.1", "127.0.0.1"])) == [{33}, {900}, set()]
    reload(server, rules.format(44))
    assert rate_told("127.1.1.1") == {44}


def test_a_reload_forgives_no_debt(db, serve):
    server = serve(db, SLOW)
    burst(server, "127.1.1.1", 60)
    reload(server, SLOW)
    assert answers(burst(server, "127.1.1.1", 10)) == 0


def test_the_log_of_limits_is_capped(db, serve):
    server = serve(db, "[limits]\nexempt = 127.0.0.1\nrate = 1\n")
    for network in range(200):
        burst(server, f"127.1.{network}.1", 3)
    assert 10 <= server.log.count("limiting") < 50
    assert metrics(server)["log_lines_lost_total"] > 100
