"""AF_XDP itself, on a veth pair between two network namespaces. The tests run in the client's."""

import contextlib
import json
import os
import re
import signal
import socket
import subprocess
from pathlib import Path

import pytest

import frames
import lwz
from generator import BRIEF, PATIENT, summary_of
from harness import BUILD, ROOT, Server, run, wait_for
from operating import Launch, drain, metrics, paused, workers
from test_sockets import activated
from veth import (CLIENT_V4, CLIENT_V6, DEVICE, SERVER_V4, SERVER_V6, Pair, offload_checksums,
                  require_xdp)

PORT = 715
QUERY = lwz.query("nic.example")
FAMILIES = {"IPv4": (CLIENT_V4, SERVER_V4), "IPv6": (CLIENT_V6, SERVER_V6)}
BOTH = f"listen = {SERVER_V4} [{SERVER_V6}]\n"
UNLIMITED = "[limits]\nexempt = 192.0.2.0/24 2001:db8::/64\n"
each_family = pytest.mark.parametrize("family", FAMILIES)


class Wire(Pair):
    def __init__(self, db, queues=1):
        require_xdp(BUILD)
        super().__init__(queues)
        self.db = db
        self.enter_context(self.client.entered())
        self.macs = b"".join(
            bytes.fromhex(self.link_of(end)["address"].replace(":", ""))
            for end in (self.server, self.client))

    @staticmethod
    def link_of(end):
        return json.loads(end.ip("-json", "link", "show", DEVICE))[0]

    def serve(self, config=BOTH + UNLIMITED, xdp=DEVICE):
        with self.server.entered():
            self.dchkd = Server(self.db, f"xdp = {xdp}\n{config}")
        self.callback(self.dchkd.stop)
        wait_for(self.dchkd.is_ready, "dchkd to start")
        return self.dchkd

    def counts(self, *series):
        with self.server.entered():
            values = metrics(self.dchkd)
        return tuple(values[name] for name in series)

    def expect_xdp(self, received, sent):
        wait_for(lambda: self.counts("xdp_received_total", "xdp_sent_total") == (received, sent),
                 f"{received} packets in and {sent} out through AF_XDP")

    def connect(self, host, source=None):
        return self.enter_context(contextlib.closing(lwz.Client(PORT, host, source)))

    def tap(self):
        """A raw socket on the client's end."""
        raw = self.enter_context(socket.socket(socket.AF_PACKET, socket.SOCK_RAW))
        raw.bind((DEVICE, 3))
        raw.settimeout(10)
        return raw

    def frame(self, family, payload=QUERY, source=None, **fields):
        client, server = FAMILIES[family]
        return frames.build(self.macs, (source or client, 4000), (server, PORT), payload, **fields)


def next_reply(tap):
    while not (payload := frames.payload_of(tap.recv(65536))):
        pass
    return lwz.Reply(payload)


@pytest.fixture
def db(db):
    db.load("example", "nic.example\n")
    return db


@pytest.fixture
def wire(db):
    with Wire(db) as made:
        yield made


@pytest.mark.parametrize("listen", [BOTH, "listen = 0.0.0.0:715 [::]:715\n"], ids=["own", "all"])
@each_family
def test_replies_of_every_size_come_from_the_address_asked(wire, family, listen):
    anycast = {"IPv4": "198.51.100.1", "IPv6": "2001:db8:a::1"}[family]
    wire.server.add_addresses("lo", anycast)
    wire.client.ip("route", "add", anycast, "via", FAMILIES[family][1])
    is_wildcard = listen != BOTH
    config = listen + UNLIMITED if is_wildcard else f"{listen}listen = {anycast}\n{UNLIMITED}"
    server = wire.serve(config)
    assert f"AF_XDP for {SERVER_V4}:715 on veth0, copy mode, 1 queue" in server.log
    assert "AF_XDP for 127" not in server.log
    for host in FAMILIES[family][1], anycast:
        client = wire.connect(host)
        assert client.result("free.example") == "nameNotFound"
        long = client.ask(*["nic.example"] * 8)
        assert long.results == ["registered"] * 8 and len(long.raw) > 1500
        assert client.ask(*["free.example"] * 30).results == ["nameNotFound"] * 30  # fragments
    wire.expect_xdp(4, 2)


@each_family
def test_replies_have_right_lengths_and_checksums(wire, family):
    wire.serve()
    tap = wire.tap()
    for count in range(1, 9):  # odd and even lengths, in both directions
        tap.send(wire.frame(family, lwz.query(*["x.example"] * count, tid=count) + b" " * count))
        assert next_reply(tap).tid == count
    tap.send(wire.frame(family) + b"padding")
    assert next_reply(tap).results == ["registered"]
    wire.expect_xdp(9, 9)


@each_family
def test_a_damaged_packet_gets_no_reply(wire, family):
    wire.serve()
    good = wire.frame(family)
    bad = [good[:-1], good[:-1] + b"!", wire.frame(family, udp_checksum=1),
           wire.frame(family, udp_length=7), wire.frame(family, udp_length=len(QUERY) + 9)]
    if family == "IPv4":
        bad.append(good[:22] + b"\x3f" + good[23:])  # the TTL, under the header's checksum
    else:
        bad.append(wire.frame(family, udp_checksum=0))
    tap = wire.tap()
    for frame in *bad, wire.frame("IPv4", lwz.query("nic.example", tid=99), udp_checksum=0):
        tap.send(frame)
    assert next_reply(tap).tid == 99
    assert wire.counts('dropped_total{reason="bad-packet"}') == (len(bad),)


@each_family
def test_what_is_unusual_goes_to_the_kernel(wire, family):
    wire.serve()
    tap = wire.tap()
    options = b"\1\1\1\0" if family == "IPv4" else b"\x11\0\1\4\0\0\0\0"
    tap.send(wire.frame(family, options=options))
    assert next_reply(tap).results == ["registered"]

    good = wire.frame(family)
    martians = ["0.0.0.0", "127.0.0.1", "224.0.0.1"] if family == "IPv4" else ["::1", "ff02::1"]
    for frame in [b"\2" * 6 + good[6:], good[:12] + b"\x81\0\0\7" + good[12:], good[:30],
                  *(wire.frame(family, source=source) for source in martians)]:
        tap.send(frame)

    host = FAMILIES[family][1]
    with wire.server.entered():
        other = wire.enter_context(socket.socket(socket.getaddrinfo(host, 0)[0][0],
                                                 socket.SOCK_DGRAM))
    other.bind((host, PORT + 1))
    other.settimeout(10)
    with contextlib.closing(lwz.Client(PORT + 1, host)) as client:
        client.socket.send(b"not for dchkd")
    assert other.recv(100) == b"not for dchkd"

    offload_checksums(wire.client, DEVICE, True)
    assert wire.connect(host).result("nic.example") == "registered"
    wire.expect_xdp(0, 0)


def test_a_reply_respects_an_mtu_that_changes(wire):
    wire.serve()
    client = wire.connect(SERVER_V4)
    size = len(client.ask(*["nic.example"] * 3).raw) + 28
    wire.server.ip("link", "set", DEVICE, "mtu", size - 1)

    def goes_through_the_kernel():
        before = wire.counts("xdp_sent_total")
        assert client.ask(*["nic.example"] * 3).results == ["registered"] * 3
        return wire.counts("xdp_sent_total") == before
    wait_for(goes_through_the_kernel, "the new MTU")
    wire.server.ip("link", "set", DEVICE, "mtu", size)
    wait_for(lambda: not goes_through_the_kernel(), "the MTU that just fits")


def test_an_mtu_that_the_driver_refuses_gives_generic_mode(wire):
    for end in wire.server, wire.client:
        end.ip("link", "set", DEVICE, "mtu", 9000)
    assert "generic mode" in wire.serve().log
    client = wire.connect(SERVER_V4)
    assert client.result("nic.example") == "registered"
    assert client.ask(*["nic.example"] * 8).results == ["registered"] * 8
    assert client.ask(*["free.example"] * 30).results == ["nameNotFound"] * 30  # a jumbo frame
    wire.expect_xdp(2, 1)


def test_a_dual_stack_socket_from_the_service_manager_stands_for_both_families(wire, tmp_path):
    with wire.server.entered(), socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as udp:
        udp.bind(("::", PORT))
        server = activated(tmp_path, wire.db, udp, f"xdp = {DEVICE}\n{UNLIMITED}")
    with server:
        server.wait_until_ready()
        assert server.log_file.read_text().count("AF_XDP for") == 2
        for host in SERVER_V4, SERVER_V6:
            for count in 1, 8:
                reply = wire.connect(host).ask(*["nic.example"] * count)
                assert reply.results == ["registered"] * count


def test_ipv6_is_limited_by_56(wire):
    sources = "2001:db8:0:100::1", "2001:db8:0:1ff::1", "2001:db8:0:200::1"
    wire.client.add_addresses("lo", *sources)
    wire.serve(BOTH + UNLIMITED + "rate = 1\nburst = 20s\n")
    answers = []
    for source in sources:
        client = wire.connect(SERVER_V6, source)
        for _ in range(30):
            client.socket.send(QUERY)
        wire.connect(SERVER_V6, CLIENT_V6).result("nic.example")
        answers.append(sum(lwz.Reply(raw).type == lwz.XML for raw in drain(client)))
    assert 20 <= answers[0] < 25 and answers[1] < 5 and 20 <= answers[2] < 25


def load(wire, host, *flags, status=0):
    done = run("dchk-loadgen", "--server", host, "--db", wire.db.path, "--json", *PATIENT, *flags,
               status=status)
    return summary_of(done.stdout) if done.stdout else done.stderr


def test_each_queue_has_a_worker(db):
    with Wire(db, queues=3) as wire:
        server = wire.serve()
        assert len(workers(server)) == 3 and "3 queues" in server.log
        for flags in ["--sockets", 64], ["--xdp", DEVICE]:
            before, = wire.counts("xdp_sent_total")
            summary = load(wire, SERVER_V4, *BRIEF, *flags)
            assert summary["answered"] == summary["sent"]
            wire.expect_xdp(before + summary["sent"], before + summary["sent"])


def test_a_new_worker_takes_over_the_queue_with_all_its_frames(wire):
    server = wire.serve()
    command = [BUILD / "dchk-loadgen", "--server", SERVER_V4, "--db", wire.db.path, "--json",
               *"--outstanding 100 --timeout 50ms --duration 5m --quiet".split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as generator:
        try:
            for _ in range(5):
                before, = wire.counts("xdp_sent_total")
                wait_for(lambda: wire.counts("xdp_sent_total")[0] > before + 3000, "answers")
                os.kill(workers(server)[0], signal.SIGKILL)
        finally:
            generator.send_signal(signal.SIGINT)
        assert json.load(generator.stdout)["wrong"] == 0

    client = wire.connect(SERVER_V4)
    assert client.result("nic.example") == "registered"
    series = "xdp_received_total", 'dropped_total{reason="kernel"}'
    received, dropped = wire.counts(*series)
    with paused(workers(server)):
        for _ in range(4096 + 10):
            client.socket.send(QUERY)
    wait_for(lambda: wire.counts(*series) == (received + 4096, dropped + 10), "a full ring")


def test_a_crash_leaves_the_interface_working(wire):
    server = wire.serve()
    assert "xdp" in wire.link_of(wire.server)
    server.process.kill()
    server.process.wait()
    wait_for(lambda: "xdp" not in wire.link_of(wire.server), "the program to go")
    with pytest.raises(ConnectionRefusedError):
        wait_for(lambda: refusal(wire), "the workers to end")
    wire.serve()
    assert wire.connect(SERVER_V4).result("nic.example") == "registered"
    wire.expect_xdp(1, 1)


def refusal(wire):
    """Asks, until the kernel says that nobody listens."""
    with contextlib.closing(lwz.Client(PORT, SERVER_V4, timeout=0.1)) as client, \
            contextlib.suppress(TimeoutError):
        client.ask("nic.example")


def capabilities(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return {int(mask, 16) for mask in re.findall(r"^Cap(?:Inh|Prm|Eff|Amb):\s*(\w+)", status, re.M)}


@pytest.mark.parametrize("start", ["as root", "as the unit does"])
def test_no_privilege_is_left_after_set_up(wire, tmp_path, start):
    unit = (ROOT / "examples/dchkd-xdp.conf").read_text()
    needed = [name.lower().replace("cap_", "+")
              for name in re.search("^AmbientCapabilities=(.*)", unit, re.M)[1].split()]
    needed.append("+net_bind_service")
    front = ["setpriv", "--securebits", "+noroot", "--inh-caps", ",".join(needed),
             "--ambient-caps", ",".join(needed)]
    config = f"[server]\n{BOTH}xdp = {DEVICE}\ndatabase = {wire.db.path}\n"
    with wire.server.entered():
        server = Launch(tmp_path, config, *(front if start != "as root" else []))
    with server:
        server.wait_until_ready()
        assert wire.connect(SERVER_V4).result("nic.example") == "registered"
        networking = sum(1 << number for number in (12, 13, 14, 21, 38, 39))
        forbidden = networking if start == "as root" else -1
        for pid in server.process.pid, *workers(server):
            assert {mask & forbidden for mask in capabilities(pid)} == {0}
        links = [os.readlink(fd) for fd in Path(f"/proc/{workers(server)[0]}/fd").iterdir()]
        assert not any("bpf" in link for link in links)


@pytest.mark.parametrize("keys, front, message", [
    ("xdp = absent0", [], 'xdp: there is no network interface "absent0"'),
    ("xdp = lo", [], "lo is not an Ethernet interface"),
    ("xdp = veth0\nlisten = 127.0.0.1", [], "veth0 has none of the listen addresses"),
    (f"xdp = veth0\nlisten = {SERVER_V4}:7150", ["setpriv", "--securebits", "+noroot"],
     "start as root"),
    (f"xdp = veth0\nlisten = {SERVER_V4}:7150", [], "is another XDP program using the interface?"),
])
def test_a_failed_set_up_says_why(wire, tmp_path, keys, front, message):
    wire.serve()
    with wire.server.entered():
        second = Launch(tmp_path, f"[server]\n{keys}\ndatabase = {wire.db.path}\n", *front)
    assert second.process.wait(30) == 1
    assert message in second.log_file.read_text()
    assert wire.connect(SERVER_V4).result("nic.example") == "registered"


@pytest.mark.parametrize("xdp", [DEVICE, "none"])
@each_family
def test_the_generator_checks_answers_through_xdp(wire, family, xdp, tmp_path):
    wire.serve(xdp=xdp)
    host = FAMILIES[family][1]

    def udp_sent():
        lines = Path("/proc/thread-self/net/snmp").read_text() + \
            Path("/proc/thread-self/net/snmp6").read_text()
        return sum(map(int, re.findall(r"^(?:Udp: \d+ \d+ \d+|Udp6OutDatagrams)\s+(\d+)", lines,
                                       re.M)))
    summary = load(wire, host, "--xdp", DEVICE, *BRIEF)
    assert summary["answered"] == summary["sent"] == 150 and udp_sent() == 0
    summary = load(wire, host, "--xdp", DEVICE, *BRIEF, "--batch", 20)  # in fragments
    assert summary["answered"] == summary["sent"] == udp_sent()

    names = tmp_path / "names"
    names.write_text("other.example\n")
    done = run("dchk-loadgen", "--server", host, "--names", names, "--xdp", DEVICE, *PATIENT,
               *BRIEF, status=1)
    assert "the server says available" in done.stdout and "AF_XDP on veth0, copy" in done.stdout


def test_the_generator_finds_its_gateway_and_refuses_another_route(wire):
    wire.server.add_addresses("lo", "198.51.100.1")
    wire.client.ip("route", "add", "198.51.100.0/24", "via", SERVER_V4)
    wire.serve("listen = 198.51.100.1\n" + UNLIMITED)
    assert load(wire, "198.51.100.1", "--xdp", DEVICE, *BRIEF)["answered"] == 150
    assert "does not leave through veth0" in load(wire, "127.0.0.1", "--xdp", DEVICE, status=2)
