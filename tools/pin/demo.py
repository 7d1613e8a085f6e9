"""Shows dchk-pin at work on a private network: `make pin-demo`."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from pinned_zones import PinTool, referral, stub_zones
from processes import Word
from signed_root import Resolver, SignedRoot, ask
from testbed import Failure, unpacked, wait_for

ZONE = "shop.example"
WWW = f"www.{ZONE}"
ADDRESSES = ["192.0.2.11", "2001:db8::11"]


def say(words: str) -> None:
    print(f"\n# {words}", flush=True)


class Demo:
    def __init__(self, build: Path, home: Path, dns: SignedRoot):
        self.home = home
        self.dns = dns
        self.tool = PinTool(build, dns)
        self.old, self.new, self.wrong = (dns.tls_key() for _ in range(3))
        self.referral = referral(ZONE, {f"ns.{ZONE}": ADDRESSES})
        self.zone = dns.zone(ZONE, [*self.referral, "www A 203.0.113.1"])
        self.server = dns.name_server(ADDRESSES, {ZONE: self.zone.file}, self.old)
        self.publish([])

    def publish(self, pins: list[str]) -> None:
        self.dns.delegate({ZONE: [*self.referral, self.zone.ds(), *pins]})

    def show(self, command: str, *arguments: Word, status: int = 0) -> list[str]:
        print("$ dchk-pin", command, *(word.name if isinstance(word, Path) else word
                                       for word in arguments))
        lookup = [] if command == "make" else self.tool.lookup
        done = subprocess.run([self.tool.program, command, *map(str, [*lookup, *arguments])],
                              capture_output=True, text=True)
        print(done.stdout + done.stderr, end="", flush=True)
        if done.returncode != status:
            raise Failure(f"it exited with {done.returncode}, not with {status}")
        return done.stdout.splitlines()

    def resolve(self, resolver: Resolver, rcode: str) -> None:
        resolver.flush()
        reply = resolver.ask(WWW)
        print(f"Unbound on {WWW}:", reply.rcode, *reply.answers,
              *["(validated)"] * ("ad" in reply.flags), flush=True)
        if reply.rcode != rcode:
            raise Failure(f"that should have been {rcode}")

    def run(self) -> None:
        say(f"NSD serves {ZONE} under a signed root of our own. The zone has no pin yet.")
        self.show("check", ZONE, status=1)

        say("The operator pins the server's key and a standby key, and tries the new DS set.")
        standby = self.home / "standby.key"
        standby.symlink_to(self.new.key)
        pins = self.show("make", "--server", ADDRESSES[0], "--from", standby, ZONE)
        trial = self.home / "trial.ds"
        trial.write_text("\n".join([self.zone.ds(), *pins]))
        self.show("check", "--ds", trial, ZONE)

        say("The parent publishes it. From now on we count the packets to the server's port 53.")
        self.publish(pins)
        in_clear = self.dns.count_packets(ADDRESSES, 53)
        self.show("query", WWW)

        say("A stock Unbound has dchk-pin forward as the zone's stub server.")
        port = self.tool.forward(ZONE).port
        resolver = self.dns.resolver(config=stub_zones([ZONE], port))
        self.resolve(resolver, "NOERROR")

        say("Somebody swaps the server's key.")
        self.server.tls = self.wrong
        self.server.start()
        self.resolve(resolver, "SERVFAIL")
        self.show("query", WWW, status=1)
        self.show("check", ZONE, status=2)

        say("The operator rolls over to the standby key. Nothing else is restarted.")
        self.server.tls = self.new
        self.server.start()
        wait_for(lambda: ask("127.0.0.1", WWW, port=port).answers, "the new key to be tried")
        self.resolve(resolver, "NOERROR")

        say(f"Packets to port 53 of the pinned server: {in_clear()}")
        if in_clear() > 0:
            raise Failure("there should have been none")


def main() -> int:
    if os.geteuid() != 0:
        for package in "nsd", "unbound":
            unpacked(package, "")
        # In a user namespace we may make networks, and use ports below 1024 in them.
        os.environ["PATH"] += ":/usr/sbin"
        os.execvp("unshare", ["unshare", "--map-root-user", "--net", sys.executable, *sys.argv])
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with tempfile.TemporaryDirectory() as home, SignedRoot(Path(home)) as dns:
            Demo(Path(sys.argv[1]).resolve(), Path(home), dns).run()
    except Failure as failure:
        print(f"The demonstration failed: {failure}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
