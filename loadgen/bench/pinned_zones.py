"""dchk-pin under a signed root: what its tests, its benchmark and its demonstration share."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from processes import Process, Word, run
from signed_root import SignedRoot, TlsKey, address_record
from testbed import free_port


def referral(zone: str, hosts: Mapping[str, Sequence[str]]) -> list[str]:
    """NS records for the hosts, and address records for those that are given addresses."""
    return [*(f"{zone}. NS {host}." for host in hosts),
            *(address_record(host, address) for host in hosts for address in hosts[host])]


def stub_zones(zones: Iterable[str], port: int) -> str:
    """What Unbound's configuration needs to ask a forwarder on that port."""
    return "".join(f'stub-zone:\n    name: "{zone}"\n    stub-addr: 127.0.0.1@{port}\n'
                   for zone in zones)


class PinTool:
    """The program, pointed at the private root."""

    def __init__(self, build: Path, dns: SignedRoot):
        self.program = build / "dchk-pin"
        self.lookup: list[Word] = ["--root-hints", dns.hints, "--trust-anchor", dns.anchor]
        self._dns = dns

    def pins(self, zone: str, *keys: TlsKey, flags: Sequence[Word] = ()) -> list[str]:
        sources = [f"--from={key.certificate}" for key in keys]
        return run(self.program, "make", *sources, *flags, zone).splitlines()

    def forward(self, *arguments: Word, core: int | None = None) -> Process:
        """A forwarder that is ready, at its `address`. It is stopped with the network."""
        port = free_port()
        forwarder = Process([self.program, "forward", *self.lookup, "--listen",
                             f"127.0.0.1:{port}", *arguments],
                            self._dns.hints.with_name(f"forward-{port}.log"), core, port)
        self._dns.callback(forwarder.stop)
        forwarder.wait_for_log("ready on")
        return forwarder
