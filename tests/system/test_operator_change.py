"""A signed zone moves to another DNS operator, and validates at every step.

The two operators share nothing. Each has its own directory, keys and name server; the new one reads
the old one's keys from the DNS, and its own key goes through dchk-keyrelay and dchk-epp.
"""

import itertools
import subprocess

import pytest

from epp_harness import AUTHINFO, NAMES, Registry, receive_keys, send_keys
from signed_root import SignedRoot, ask

ZONE = "shop.example"
TTL = 3600  # nothing expires by itself: flushing the resolver stands for waiting that long


class Operator:
    def __init__(self, dns, home, name, address):
        self.home = home / name
        self.home.mkdir()
        self.address = address
        self.delegation = [f"{ZONE}. NS {name}.{ZONE}.", f"{name}.{ZONE}. A {address}"]
        self.zsk, self.ksk = (self.run("ldns-keygen", "-a", "ECDSAP256SHA256", *flags, ZONE).strip()
                              for flags in ([], ["-k"]))
        self.ds = " ".join([f"{ZONE}.", *(self.home / f"{self.ksk}.ds").read_text().split()[1:]])
        self.serials = itertools.count(1)
        self.sign("")
        self.server = dns.name_server([address], {ZONE: self.home / "zone.signed"})

    def run(self, *command):
        return subprocess.check_output(command, cwd=self.home, text=True)

    def sign(self, foreign_keys):
        (self.home / "zone").write_text("\n".join([
            f"$ORIGIN {ZONE}.", f"$TTL {TTL}", f"@ SOA a b {next(self.serials)} 1 1 1 {TTL}",
            *self.delegation, *(f"host{number} A {self.address}" for number in range(20)),
            foreign_keys, ""]))
        self.run("ldns-signzone", "zone", self.zsk, self.ksk)

    def publish(self, foreign_keys):
        self.sign(foreign_keys)
        self.server.reload()


@pytest.mark.parametrize("relays", [True, False], ids=["with key relay", "without it"])
def test_a_change_of_operator(tmp_path, relays):
    with SignedRoot(tmp_path, TTL) as dns, Registry(tmp_path) as registry:
        registry.database.load("example", f"{NAMES}{ZONE},ClientY,{AUTHINFO}\n", "--sponsors")
        registry.start()
        old = Operator(dns, tmp_path, "old", "192.0.2.10")
        new = Operator(dns, tmp_path, "new", "192.0.2.20")
        resolver = dns.resolver()
        hosts = (f"host{number}.{ZONE}" for number in itertools.count())

        def served_by():
            """Of a name that is not in the cache; None unless the answer validates."""
            reply = resolver.ask(next(hosts))
            return reply.answers[0] if "ad" in reply.flags else None

        def assert_validates():
            """With the keys that are cached, and once those have expired."""
            assert served_by()
            resolver.flush()
            assert served_by()

        def keys_of(operator):
            return ask(operator.address, ZONE, "DNSKEY").answers

        dns.delegate({ZONE: [*old.delegation, old.ds]})
        assert served_by() == old.address

        new.publish("\n".join(f"@ DNSKEY {key}" for key in resolver.ask(ZONE, "DNSKEY").answers
                              if key.startswith("256 ")))
        if relays:
            send_keys(new.home, registry.port, new.home / f"{new.zsk}.key", "--expires", "30d",
                      domain=ZONE)
            old.publish(receive_keys(old.home, registry.port, "--ack").stdout)
            assert len(keys_of(old)) == 3
        assert_validates()

        dns.delegate({ZONE: [*old.delegation, old.ds, new.ds]})
        assert_validates()

        # The hard moment: the resolver finds the new servers, but still has the old key set.
        dns.delegate({ZONE: [*new.delegation, old.ds, new.ds]})
        assert served_by() == old.address
        resolver.forget(ZONE, "NS")
        if not relays:
            assert served_by() is None
            return
        assert served_by() == new.address
        assert set(resolver.ask(ZONE, "DNSKEY").answers) == set(keys_of(old))
        assert_validates()

        old.server.stop()
        dns.delegate({ZONE: [*new.delegation, new.ds]})
        assert_validates()
        new.publish("")
        assert_validates()
        assert served_by() == new.address and len(resolver.ask(ZONE, "DNSKEY").answers) == 2
