"""A private DNS with a zone for each thing that can go right or wrong with a pin."""

import contextlib
import json
import re
import socket
import struct

import dns.dnssec
import dns.message
import dns.query
import dns.rdata

from harness import BUILD, run
from pinned_zones import PinTool, referral
from signed_root import SignedRoot

WWW = "203.0.113.1"

# The first two have a TLS key each.
ONE = {"ns1.hoster.example": ["192.0.2.11", "2001:db8::11"]}
TWO = {"ns2.hoster.example": ["192.0.2.12"]}
REFUSING = {"plain.other.example": ["192.0.2.13"]}
DROPPING = {"dropping.other.example": ["192.0.2.14"]}
MUTE = {"mute.other.example": ["192.0.2.15"]}  # accepts connections, and says nothing


def addresses(*hosts):
    return [address for group in hosts for listed in group.values() for address in listed]


def ask(port, name, kind="A", tcp=False, at="127.0.0.1", **options):
    query = dns.message.make_query(name, kind, **options)
    return (dns.query.tcp if tcp else dns.query.udp)(query, at, port=port, timeout=20)


def answers(reply):
    return [str(item) for rrset in reply.answer for item in rrset]


def framed(message):
    return struct.pack("!H", len(message)) + message


def read_frames(stream):
    """The messages of a TCP stream."""
    while length := stream.read(2):
        yield stream.read(struct.unpack("!H", length)[0])


class Network(SignedRoot):
    def __init__(self, home, ttl=60):
        super().__init__(home, ttl)
        self.tool = PinTool(BUILD, self)
        self.pins = self.tool.pins

    def run(self, command, *arguments, **options):
        return run("dchk-pin", command, *self.tool.lookup, *arguments, **options)

    def check(self, *arguments, status):
        """The report on each zone."""
        done = self.run("check", "--json", *arguments, status=status)
        return [json.loads(line) for line in done.stdout.splitlines()]

    @contextlib.contextmanager
    def forwarder(self, *arguments):
        forwarder = self.tool.forward(*arguments)
        try:
            yield forwarder
        finally:
            forwarder.stop()
        assert forwarder.wait(0) == 0, forwarder.log.read_text()


class World(Network):
    """Each zone is NAME.example, and has www. `in_clear()` counts what reaches port 53."""

    def __init__(self, home):
        super().__init__(home)
        self.zones = {}
        self.records = {}
        try:
            self.populate()
        except BaseException:
            self.close()
            raise

    def add(self, label, hosts, *keys, signed=True, parent=(), child=(), ds=2):
        name = f"{label}.example"
        own = [line for line in referral(name, hosts) if line.split()[0].endswith(f"{name}.")]
        zone = self.zones[name] = self.zone(name, [*own, f"www A {WWW}", *child], signed)
        self.records[name] = [*referral(name, hosts), *parent, *([zone.ds(ds)] if signed else []),
                              *(self.pins(name, *keys) if keys else [])]
        return zone

    def take_delegation(self, label):
        """Takes a zone's NS and DS records out of the TLD, for another parent."""
        name = f"{label}.example"
        return [line for line in self.records.pop(name) if line.startswith(name)]

    def populate(self):
        one, two, spare = self.keys = [self.tls_key(kind) for kind in ("ec", "ed25519", "ec")]
        glueless = dict.fromkeys(["ns.inner.good.example"], [])
        self.add("hoster", ONE, one, child=referral("x.hoster.example", TWO)[1:])
        self.add("other", ONE, one, child=referral("x", REFUSING | DROPPING | MUTE)[1:])
        # Zones below a pinned one, whose DS sets must be fetched over TLS too.
        self.add("sub.good", TWO, two)
        self.add("open.good", TWO)
        self.add("same.good", ONE, spare)
        below = [line for label in ("sub", "open", "same")
                 for line in self.take_delegation(f"{label}.good")]
        self.add("good", ONE, one, child=[
            *below, "ns.inner A 192.0.2.11", "alias CNAME www", '_dmarc TXT "none"',
            *(f'big TXT "{number:0200}"' for number in range(10))])
        self.add("glueless", glueless, one)
        self.add("each", ONE | TWO, one, two)
        self.add("standby", ONE, spare, parent=self.pins("standby.example", one,
                                                         flags=["--digest", "sha384"]))
        self.add("wrong", ONE, spare)
        self.add("borrowed", ONE,
                 parent=[self.pins("good.example", one)[0].replace("good", "borrowed")])
        self.add("half", TWO | ONE, one)
        self.add("refused", REFUSING, one)
        self.add("silent", DROPPING | MUTE, one)
        self.add("survivor", DROPPING | MUTE | REFUSING | {"z.hoster.example": ["192.0.2.12"]}, two)
        self.add("lame", TWO, two)
        self.add("forged", ONE, spare)
        self.add("stripped", ONE, one)
        self.add("unknown", ONE, parent=["unknown.example. DS 1 225 99 abcd"])
        self.add("nopin", {"ns.nopin.example": ["192.0.2.20"]},
                 child=["alias CNAME www.good.example."])
        self.add("unsigned", ONE, signed=False)
        self.add("hidden", ONE, one)
        self.add("faraway", {"ns.faraway.example": ["198.51.100.1"]}, one)
        self.add("nameless", ONE | {"gone.hoster.example": []}, one)
        self.add("below.insecure", ONE, one)
        self.add("insecure", {"ns.insecure.example": ["192.0.2.20"]}, signed=False,
                 child=self.take_delegation("below.insecure"))
        self.add_hazards()
        self.delegate(self.records)
        self.forge()

        files = {name: zone.file for name, zone in self.zones.items()}
        self.name_server(addresses(ONE), files, one)
        self.name_server(addresses(TWO),
                         {name: files[name] for name in files if "lame" not in name}, two)
        self.name_server(addresses(REFUSING, DROPPING, MUTE), files)
        self.name_server(["192.0.2.20"],
                         {name: files[name] for name in ("nopin.example", "insecure.example")})
        self.drop_packets(addresses(DROPPING), 853)
        self.enter_context(socket.create_server((*addresses(MUTE), 853)))
        self.in_clear = self.count_packets(addresses(ONE, TWO, REFUSING, DROPPING, MUTE), 53)

    def add_hazards(self):
        one = self.keys[0]

        def made(zone, kind):
            return self.pins(f"{zone}.example", one, flags=["--type", kind])[0]

        self.add("alone", ONE, one, signed=False)
        self.add("sha1", ONE, one, ds=1)
        self.add("cds", ONE, one, child=[made("cds", "cds")])
        self.add("cdnskey", ONE, one, child=[made("cdnskey", "cdnskey")])
        self.add("dnskey", ONE, one, child=[made("dnskey", "cdnskey").replace("CDNSKEY", "DNSKEY")])
        self.add("extra", ONE, one, child=["@ NS ns.extra.example.", "ns A 192.0.2.13"])
        key = made("flags", "cdnskey").split()[-1]
        dnskey = dns.rdata.from_text("IN", "DNSKEY", f"0 3 225 {key}")
        ds = dns.dnssec.make_ds("flags.example.", dnskey, "SHA256")
        self.add("flags", ONE, parent=[f"flags.example. DS {ds}"])

    def forge(self):
        """Tampers with the signed TLD: swaps one pin, removes another, and hides a zone."""
        text = self.tld.file.read_text()
        text, swapped = re.subn(r"(?m)^forged\.example\.\s.*\tDS\t\d+ 225 .*",
                                self.pins("forged.example", self.keys[0])[0], text)
        text, removed = re.subn(r"(?m)^stripped\.example\.\s.*\tDS\t\d+ 225 .*\n", "", text)
        text, hidden = re.subn(r"(?m)^hidden\.example\.\s.*\n", "", text)
        assert swapped == removed == 1 and hidden
        self.tld.file.write_text(text)
        self.tld_server.start()
