"""A DNS of our own in a network namespace: a signed root, the TLD `example`, NSD and Unbound."""

import contextlib
import itertools
import re
import signal
import subprocess
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from processes import run
from testbed import Failure, private_network, running_nsd, unpacked, wait_for

ROOT_ADDRESS = "192.0.2.1"
TLD_ADDRESS = "192.0.2.2"


@dataclass
class Reply:
    rcode: str  # such as NOERROR; TIMEOUT if nothing came
    flags: list[str]  # such as "ad", which says that the resolver has validated it
    answers: list[str]  # the data of each record in the answer section


def ask(server: str, name: str, kind: str = "A", port: int = 53) -> Reply:
    """Asks one question with drill(1). The AD bit is set, so that a resolver reports on it."""
    text = run("drill", "-c", "/dev/null", "-o", "AD", "-p", port, f"@{server}", name, kind,
               statuses=(0, 1))
    found = re.search(r"rcode: (\w+).*?flags:(.*?);.*?ANSWER SECTION:\n(.*?)\n?\n;;", text, re.S)
    if not found:
        return Reply("TIMEOUT", [], [])
    return Reply(found[1], found[2].split(),
                 [line.split("\t")[-1] for line in found[3].splitlines()])


def address_record(name: str, address: str) -> str:
    return f"{name}. {'AAAA' if ':' in address else 'A'} {address}"


class TlsKey:
    """A new key, with a self-signed certificate. `kind` is for `openssl req -newkey`."""

    def __init__(self, stem: Path, kind: str = "ec"):
        self.key = stem.with_suffix(".key")
        self.certificate = stem.with_suffix(".pem")
        curve = ["-pkeyopt", "ec_paramgen_curve:P-256"] * (kind == "ec")
        run("openssl", "req", "-x509", "-newkey", kind, *curve, "-nodes", "-subj", "/CN=test",
            "-keyout", self.key, "-out", self.certificate)


class Zone:
    """A zone file. `records` are its lines, the SOA record aside; write() puts them on disk."""

    def __init__(self, home: Path, name: str, records: Iterable[str], signed: bool, ttl: int):
        self.name = name
        self.origin = name.rstrip(".") + "."
        self.records = list(records)
        self.ttl = ttl  # of records that have none, and of negative answers
        self.file = home / "zone"
        self.signing_flags: list[str] = []  # for ldns-signzone
        self._key: Path | None = None
        if signed:
            made = subprocess.check_output(["ldns-keygen", "-a", "ED25519", "-k", self.origin],
                                           cwd=home, text=True)
            self._key = home / made.strip()
        self._serial = 0
        self.write()

    def ds(self, digest_type: int = 2) -> str:
        """The DS record of the zone's key, without a TTL."""
        owner, _, *rest = run("ldns-key2ds", "-n", f"-{digest_type}", f"{self._key}.key").split()
        return " ".join([owner, *rest])

    def write(self) -> None:
        self._serial += 1
        source = self.file.with_suffix(".source") if self._key else self.file
        source.write_text("\n".join([
            f"$ORIGIN {self.origin}", f"$TTL {self.ttl}",
            f"@ SOA ns.invalid. hostmaster.invalid. {self._serial} 3600 600 86400 {self.ttl}",
            *self.records, ""]))
        if self._key:
            run("ldns-signzone", *self.signing_flags, "-o", self.origin, "-f", self.file, source,
                self._key)


class NameServer:
    """NSD on port 53 of its addresses and, with a TLS key, on port 853."""

    def __init__(self, home: Path, addresses: Sequence[str], zones: Mapping[str, Path],
                 tls: TlsKey | None, options: Iterable[str]):
        self.addresses = addresses
        self.zones = dict(zones)
        self.tls = tls
        self._home = home
        self._options = list(options)
        self._running = contextlib.ExitStack()
        self.start()

    def start(self) -> None:
        """Starts it, or starts it anew: that is how a change to `tls` or `zones` takes effect."""
        self.stop()
        listen = [f"{address}@53" for address in self.addresses]
        options = list(self._options)
        if self.tls:
            listen += [f"{address}@853" for address in self.addresses]
            options += ["tls-port: 853", f'tls-service-key: "{self.tls.key}"',
                        f'tls-service-pem: "{self.tls.certificate}"']
        self.process = self._running.enter_context(
            running_nsd(self._home, listen, self.zones, options))

    def stop(self) -> None:
        self._running.close()

    def reload(self) -> None:
        """Has it read the files again, and waits until it serves the serial number of each."""
        self.process.send_signal(signal.SIGHUP)
        for name, file in self.zones.items():
            serial = re.findall(r"\sSOA\s+\S+\s+\S+[\s(]+(\d+)", file.read_text())[0]
            wait_for(lambda: any(soa.split()[2] == serial for soa in
                                 ask(self.addresses[0], name, "SOA").answers), f"{name} to load")


class Resolver:
    """A validating Unbound on port 53 of its address."""

    def __init__(self, home: Path, address: str, hints: Path, anchor: Path, config: str):
        self.address = address
        self._config = home / "unbound.conf"
        self._config.write_text(f"""server:
    interface: {address}
    access-control: 0.0.0.0/0 allow
    do-not-query-localhost: no
    username: ""
    chroot: ""
    directory: "{home}"
    pidfile: ""
    use-syslog: no
    root-hints: "{hints}"
    trust-anchor-file: "{anchor}"
{config}
remote-control:
    control-enable: yes
    control-interface: "{home}/control"
""")
        program, self._environment = unpacked("unbound", "usr/sbin/unbound")
        self._control = program.with_name("unbound-control")
        log = home / "unbound.log"
        with log.open("w") as output:
            self._process = subprocess.Popen([program, "-d", "-c", self._config],
                                             env=self._environment, stderr=output)
        wait_for(lambda: "start of service" in log.read_text() or self._process.poll() is not None,
                 "Unbound")
        if self._process.poll() is not None:
            raise Failure(f"Unbound did not start:\n{log.read_text()}")

    def ask(self, name: str, kind: str = "A") -> Reply:
        return ask(self.address, name, kind)

    def flush(self) -> None:
        """Empties its caches."""
        subprocess.run([self._control, "-q", "-c", self._config, "reload"], env=self._environment,
                       check=True)
        wait_for(lambda: self.ask("localhost").rcode == "NOERROR", "Unbound to reload")

    def forget(self, name: str, kind: str) -> None:
        """Removes one record set from its cache, as if that had expired."""
        subprocess.run([self._control, "-q", "-c", self._config, "flush_type", name, kind],
                       env=self._environment, check=True)

    def stop(self) -> None:
        self._process.terminate()
        self._process.wait()


class SignedRoot(contextlib.ExitStack):
    """Making one moves the calling thread into a new network, which has no way out.

    Leaving it stops every server. The root and the TLD have an NSD each, with addresses of their
    own. `hints` and `anchor` are the files that a resolver needs.
    """

    def __init__(self, home: Path, ttl: int = 60):
        super().__init__()
        self._home = home
        self._ttl = ttl
        self._numbers = itertools.count()
        self._addresses: set[str] = set()
        self._delegations: dict[str, list[str]] = {}
        self.hints = home / "root.hints"
        self.anchor = home / "root.ds"
        for package in "nsd", "unbound":
            unpacked(package, "")  # while there is still a way out
        self.network = self.enter_context(private_network())
        try:
            root = [". NS a.root.", address_record("a.root", ROOT_ADDRESS)]
            self._tld_records = ["example. NS a.nic.example.",
                                 address_record("a.nic.example", TLD_ADDRESS)]
            self.tld = self.zone("example", self._tld_records)
            self.root = self.zone(".", [*root, *self._tld_records, self.tld.ds()])
            self.hints.write_text("".join(f"{line.replace(' ', ' 3600 ', 1)}\n" for line in root))
            self.anchor.write_text(self.root.ds() + "\n")
            self.root_server = self.name_server([ROOT_ADDRESS], {".": self.root.file})
            self.tld_server = self.name_server([TLD_ADDRESS], {"example": self.tld.file})
        except BaseException:
            self.close()
            raise

    def _directory(self) -> Path:
        directory = self._home / str(next(self._numbers))
        directory.mkdir()
        return directory

    def add_addresses(self, *addresses: str) -> None:
        """Gives the network those that it lacks. Their ports refuse until something listens."""
        self.network.add_addresses("lo", *set(addresses) - self._addresses)
        self._addresses.update(addresses)

    def zone(self, name: str, records: Iterable[str], signed: bool = True) -> Zone:
        return Zone(self._directory(), name, records, signed, self._ttl)

    def tls_key(self, kind: str = "ec") -> TlsKey:
        return TlsKey(self._directory() / "tls", kind)

    def name_server(self, addresses: Sequence[str], zones: Mapping[str, Path],
                    tls: TlsKey | None = None, options: Iterable[str] = ()) -> NameServer:
        """`zones` maps names to files. `options` are further lines of NSD's server clause."""
        self.add_addresses(*addresses)
        server = NameServer(self._directory(), addresses, zones, tls, options)
        self.callback(server.stop)
        return server

    def resolver(self, address: str = "192.0.2.53", config: str = "") -> Resolver:
        """`config` continues Unbound's server clause, and may go on to other clauses."""
        self.add_addresses(address)
        resolver = Resolver(self._directory(), address, self.hints, self.anchor, config)
        self.callback(resolver.stop)
        return resolver

    def delegate(self, delegations: Mapping[str, Iterable[str]]) -> None:
        """Publishes in the TLD each zone's NS, glue and DS records, in place of those it had."""
        self._delegations.update({zone: list(records) for zone, records in delegations.items()})
        records = itertools.chain(self._tld_records, *self._delegations.values())
        self.tld.records = list(dict.fromkeys(records))
        self.tld.write()
        self.tld_server.reload()

    def _add_rules(self, addresses: Iterable[str], port: int, action: str) -> str:
        table = f"inet t{next(self._numbers)}"
        rules = "".join(f"{'ip6' if ':' in address else 'ip'} daddr {address} "
                        f"meta l4proto {{ tcp, udp }} th dport {port} {action}; "
                        for address in addresses)
        run("nft", f"table {table} {{ chain c {{ type filter hook input priority 0; {rules}}}; }}")
        return table

    def drop_packets(self, addresses: Iterable[str], port: int) -> None:
        """Makes the port silent at those addresses, as a careless firewall does."""
        self._add_rules(addresses, port, "drop")

    def count_packets(self, addresses: Iterable[str], port: int) -> Callable[[], int]:
        """A function that tells how many TCP and UDP packets have gone there since this call."""
        table = self._add_rules(addresses, port, "counter")
        listing = f"list table {table}"
        return lambda: sum(map(int, re.findall(r"packets (\d+)", run("nft", listing))))
