"""dchk-pin forward while keys, DS sets and servers change under it."""

import concurrent.futures
import contextlib
import os
import socket
import ssl
import subprocess
import sys
import threading

import dns.message
import dns.rcode
import dns.rrset
import pytest

import pinning
from harness import BUILD, ROOT, wait_for
from pinned_zones import referral, stub_zones
from pinning import WWW, answers, ask

ZONE = "shop.example"
NAME = f"www.{ZONE}"
FIRST, SECOND = "192.0.2.11", "192.0.2.12"


class Shop(pinning.Network):
    """One zone on two addresses, with a TTL of one second."""

    def __init__(self, home):
        super().__init__(home, ttl=1)
        self.old, self.new = self.tls_key(), self.tls_key()
        self.referral = referral(ZONE, {f"ns1.{ZONE}": [FIRST], f"ns2.{ZONE}": [SECOND]})
        self.shop = self.zone(ZONE, [*self.referral, f"www A {WWW}"])
        self.add_addresses(FIRST, SECOND)
        self.publish(self.old)

    def publish(self, *keys):
        pins = self.pins(ZONE, *keys) if keys else []
        self.delegate({ZONE: [*self.referral, self.shop.ds(), *pins]})

    def serve(self, address, options=()):
        return self.name_server([address], {ZONE: self.shop.file}, self.old, options)


@pytest.fixture
def shop(tmp_path):
    with Shop(tmp_path) as shop:
        in_clear = shop.count_packets([FIRST, SECOND], 53)
        yield shop
        assert in_clear() == 0


def swap_key(server, key):
    server.tls = key
    server.start()


def fails(forwarder):
    return ask(forwarder.port, NAME).rcode() == dns.rcode.SERVFAIL


def pin_count(port):
    with socket.create_connection(("127.0.0.1", port), timeout=20) as client:
        client.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        page = b"".join(iter(lambda: client.recv(65536), b""))
    return int(page.split(f'dchk_pin_zone_pins{{zone="{ZONE}"}} '.encode())[1].split()[0])


@contextlib.contextmanager
def load(port):
    """Queries over UDP and TCP, each of which must be answered. Gives a list of the answers."""
    answered, stop = [], threading.Event()

    def work(tcp):
        while not stop.is_set():
            answered.append(answers(ask(port, NAME, tcp=tcp)))

    with concurrent.futures.ThreadPoolExecutor() as pool:
        workers = [pool.submit(work, tcp) for tcp in (False, False, True)]
        try:
            yield answered
        finally:
            stop.set()
        for worker in workers:
            worker.result()
    assert [answer for answer in answered if answer != [WWW]] == []


def test_a_rollover_under_load_loses_no_query(shop):
    servers = [shop.serve(FIRST), shop.serve(SECOND)]
    with shop.forwarder("--metrics", "127.0.0.1:9853", "--timeout", "10s", ZONE) as forwarder:
        with load(forwarder.port) as answered:
            def goes_on():
                enough = len(answered) + 100
                wait_for(lambda: len(answered) > enough, "more answers")

            goes_on()
            shop.publish(shop.old, shop.new)
            wait_for(lambda: pin_count(9853) == 2, "the new pin")
            for server in servers:
                swap_key(server, shop.new)
                goes_on()
            shop.publish(shop.new)
            wait_for(lambda: pin_count(9853) == 1, "the old pin to go")
            goes_on()
        for server in servers:
            swap_key(server, shop.old)
        assert fails(forwarder)


def test_unbound_gets_servfail_when_the_key_is_swapped(shop):
    server = shop.serve(FIRST)
    with shop.forwarder(ZONE) as forwarder:
        resolver = shop.resolver(config=stub_zones([ZONE], forwarder.port))
        reply = resolver.ask(NAME)
        assert reply.answers == [WWW] and "ad" in reply.flags
        swap_key(server, shop.new)
        resolver.flush()
        assert resolver.ask(NAME).rcode == "SERVFAIL"


@pytest.mark.parametrize("change", [Shop.publish, lambda shop: shop.tld_server.stop()],
                         ids=["no pin", "no parent"])
def test_an_open_connection_is_not_used_beyond_its_pins_ttl(shop, change):
    shop.serve(FIRST)
    with shop.forwarder(ZONE) as forwarder:
        assert not fails(forwarder)
        change(shop)
        wait_for(lambda: fails(forwarder), "the DS set to expire")


def test_a_server_that_closes_after_a_few_queries_loses_none(shop):
    shop.serve(FIRST, ["tcp-query-count: 3"])
    with shop.forwarder("--timeout", "10s", ZONE) as forwarder, load(forwarder.port) as answered:
        wait_for(lambda: len(answered) > 50, "answers")


@contextlib.contextmanager
def stand_in(address, key, reply):
    """A TLS server that sends what `reply` makes of each query. Its `key` may be changed.

    Unlike NSD, it keeps its connections open when the key changes, and would resume sessions.
    """
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(key.certificate, key.key)

    def talk(connection):
        with contextlib.suppress(OSError), context.wrap_socket(connection, True) as tls:
            with tls.makefile("rb") as stream:
                for query in map(dns.message.from_wire, pinning.read_frames(stream)):
                    tls.sendall(reply(query))

    def accept():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=talk, args=[listener.accept()[0]], daemon=True).start()

    with socket.create_server((address, 853)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield context
        listener.shutdown(socket.SHUT_RDWR)


def answer(query, address=WWW):
    response = dns.message.make_response(query)
    response.answer.append(dns.rrset.from_text(query.question[0].name, 1, "IN", "A", address))
    return pinning.framed(response.to_wire())


def test_a_new_key_is_found_while_the_old_connection_stays_open(shop):
    with stand_in(FIRST, shop.old, answer) as server, shop.forwarder(ZONE) as forwarder:
        assert not fails(forwarder)
        shop.publish(shop.new)
        wait_for(lambda: fails(forwarder), "the old pin to go")
        server.load_cert_chain(shop.new.certificate, shop.new.key)
        wait_for(lambda: not fails(forwarder), "the new key to be tried")


def test_replies_to_other_questions_are_not_passed_on(shop):
    def confuse(query):
        other_name = dns.message.make_query(f"other.{ZONE}", "A", id=query.id)
        other_id = dns.message.make_query(NAME, "A", id=query.id ^ 0x8000)
        return (answer(other_name, "203.0.113.66") + answer(other_id, "203.0.113.66")
                + pinning.framed(b"") + pinning.framed(query.to_wire()) + answer(query))

    with stand_in(FIRST, shop.old, confuse), shop.forwarder(ZONE) as forwarder:
        assert answers(ask(forwarder.port, NAME)) == [WWW]


def test_a_server_that_takes_queries_and_says_nothing_is_skipped(shop):
    asked = []
    with stand_in(FIRST, shop.old, lambda query: asked.append(query) or b""):
        shop.serve(SECOND)
        with shop.forwarder("--timeout", "4s", ZONE) as forwarder:
            assert answers(ask(forwarder.port, NAME)) == [WWW] and asked


def test_a_parent_with_opt_out_is_not_taken_for_unsigned(tmp_path):
    with Shop(tmp_path) as shop:
        shop.serve(FIRST)
        shop.tld.signing_flags = ["-n", "-p"]
        shop.delegate({ZONE: []})
        with shop.tld.file.open("a") as signed:
            signed.write("\n".join([*shop.referral, ""]))
        shop.tld_server.start()
        report, = shop.check(ZONE, status=1)
        assert [finding["code"] for finding in report["findings"]] == ["no-pin"]


def test_the_demonstration_runs():
    done = subprocess.run([sys.executable, ROOT / "tools/pin/demo.py", BUILD], text=True,
                          env={**os.environ, "PYTHONPATH": str(ROOT / "loadgen/bench")},
                          capture_output=True, timeout=120)
    if "needs a network namespace" in done.stderr:
        pytest.skip(done.stderr)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(f"NOERROR {WWW} (validated)") == 2
    assert done.stdout.endswith("port 53 of the pinned server: 0\n")
