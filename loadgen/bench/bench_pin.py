"""dchk-pin: forward against asking NSD directly over TLS, and check on long lists of zones."""

import time

import processes
from pinned_zones import PinTool, referral
from processes import CLIENT_CORE, SERVER_CORE
from results import Spread
from rig import Rig
from signed_root import SignedRoot, TlsKey
from testbed import Failure

ZONE = "shop.example"
NAMES = 10_000
OUTSTANDING = 100


def measure_forward(rig: Rig, dns: SignedRoot, tool: PinTool, key: TlsKey) -> None:
    address = "192.0.2.10"
    servers = referral(ZONE, {f"ns.{ZONE}": [address]})
    zone = dns.zone(ZONE, [*servers, *(f"n{n} A 203.0.113.1" for n in range(NAMES))], signed=False)
    nsd = dns.name_server([address], {ZONE: zone.file}, key)
    processes.pin(nsd.process.pid, SERVER_CORE)
    dns.delegate({ZONE: [*servers, *tool.pins(ZONE, key)]})
    forwarder = tool.forward(ZONE, core=CLIENT_CORE)

    ways = {"NSD directly, over TLS": ("tls", f"{address}:853"),
            "through forward, over UDP": ("udp", forwarder.address),
            "through forward, over TCP": ("tcp", forwarder.address)}
    rates = {way: Spread([]) for way in ways}
    for _ in range(1 if rig.quick else 5):
        for way, target in ways.items():
            rates[way].values.append(float(processes.run(
                rig.build / "bench-dns_rate", *target, ZONE, NAMES, OUTSTANDING, 2,
                core=CLIENT_CORE)))
    direct, *forwarded = rates
    table = rig.table("Forwarding", ["the client asks", "answers a second", "x direct"],
                      f"{OUTSTANDING} queries outstanding. NSD has one core, and the client shares "
                      "the other with the forwarder.")
    for way in rates:
        table.row(way, rates[way], rates[way].over(rates[direct]))
    for way in forwarded:
        rig.target(f"rate {way}", rates[way].over(rates[direct]), at_least=0.5, unit="x direct")


def measure_check(rig: Rig, dns: SignedRoot, tool: PinTool, key: TlsKey) -> None:
    hosts = {f"ns{n}.hoster.example": [f"192.0.2.2{n}"] for n in range(4)}
    unglued = dict.fromkeys(hosts, ())
    zones = [f"z{n}.example" for n in range(1000)]
    made = {name: dns.zone(name, referral(name, unglued), signed=False) for name in zones}
    made["hoster.example"] = dns.zone("hoster.example", referral("hoster.example", hosts), False)
    pins = processes.run(tool.program, "make", "--from", key.certificate, *made).splitlines()
    dns.delegate({name: [*referral(name, hosts), pin]
                  for name, pin in zip(made, pins, strict=True)})
    for addresses in hosts.values():
        dns.name_server(addresses, {name: zone.file for name, zone in made.items()}, key)

    times = {count: Spread([]) for count in (100, 1000)}
    for _ in range(1 if rig.quick else 7):
        for count, spread in times.items():
            started = time.monotonic()
            report = processes.run(tool.program, "check", *tool.lookup, *zones[:count],
                                   statuses=(1,))  # a warning: each has a pin alone
            spread.values.append(time.monotonic() - started)
            if report.count("  pinned  ") != count * len(hosts):
                raise Failure(f"check did not reach every server:\n{report[-2000:]}")
    table = rig.table("Checking", ["zones", "seconds"],
                      "Zones on the same four servers, each with a validated pin.")
    for count, spread in times.items():
        table.row(count, spread)
    rig.target("time to check 1,000 zones", times[1000].over(times[100]), at_most=10,
               unit="x that of 100")


def run(rig: Rig) -> None:
    with SignedRoot(rig.scratch, ttl=3600) as dns:
        tool, key = PinTool(rig.build, dns), dns.tls_key()
        measure_forward(rig, dns, tool, key)
        measure_check(rig, dns, tool, key)
