"""Runs another file's tests as they are, with each dchkd behind a veth pair and AF_XDP.

Those tests use 127.0.0.0/8. So both namespaces route that network over the wire.
"""

import contextlib
from pathlib import Path

import pytest

import harness
import lwz
from operating import metrics
from testbed import Namespace, private_network
from veth import offload_checksums, require_xdp

MAC = "02:00:00:00:00:01"  # of both ends, which is where a device without ARP sends


def put_local_routes_last(namespace):
    namespace.ip("rule", "add", "pref", 30000, "lookup", "local")
    namespace.ip("rule", "del", "pref", 0)


def carry_loopback(namespace, device, table, *selectors):
    """Sends over the device what the namespace's own sockets send, if one selector matches."""
    with namespace.entered():
        for name, value in ("route_localnet", 1), ("accept_local", 1), ("rp_filter", 0):
            for scope in device, "all":
                Path(f"/proc/sys/net/ipv4/conf/{scope}/{name}").write_text(str(value))
    offload_checksums(namespace, device, False)
    namespace.ip("link", "set", device, "address", MAC, "arp", "off")
    namespace.ip("route", "add", "127.0.0.0/8", "dev", device, "src", "127.0.0.1", "table", table)
    for selector in selectors:
        namespace.ip("rule", "add", "pref", 1, "iif", "lo", *selector, "lookup", table)


@pytest.fixture(scope="module", autouse=True)
def through_xdp():
    require_xdp(harness.BUILD)
    counts = []
    uncounted = []

    class Server(harness.Server):
        def __init__(self, *arguments, **options):
            self.home = stack.enter_context(Namespace())
            self.device = f"veth{self.home.path.rpartition('/')[2]}"
            self.home.link(clients, self.device)
            self.home.add_addresses(self.device, "127.0.0.1/32")
            put_local_routes_last(self.home)
            carry_loopback(self.home, self.device, 100, ())
            with self.home.entered():
                super().__init__(*arguments, **options)
            carry_loopback(clients, self.device, self.port,
                           ("dport", self.port), ("dport", self.metrics_port))
            uncounted.append(self)
            self.client.close()
            self.client.socket = lwz.Client(self.port).socket

        def configure(self, config):
            super().configure(f"xdp = {self.device}\n{config}")

        def count(self):
            if self in uncounted and self.process.poll() is None:
                uncounted.remove(self)
                counts.append(metrics(self))

        def stop(self):
            try:
                self.count()
            finally:
                super().stop()

    with contextlib.ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        clients = stack.enter_context(private_network())
        put_local_routes_last(clients)
        patch.setattr(harness, "Server", Server)
        yield
        for server in uncounted[:]:  # a module's own fixture may outlast this one
            server.count()

    # The rest are requests in fragments, which the kernel puts together for the socket.
    assert not counts or sum(count["xdp_received_total"] for count in counts) >= sum(
        count["service_seconds_count"] for count in counts) / 2
