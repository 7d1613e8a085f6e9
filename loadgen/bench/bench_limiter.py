"""What the limiter costs, and how many bytes a forged source can earn for each that it sends."""

import contextlib
import itertools
import socket
import struct
import time
import zlib
from concurrent.futures import ThreadPoolExecutor

from processes import Process
from results import Spread
from rig import PEAK, ZONE, Load, Rig
from testbed import Failure

# Every request is looked up in the table and charged, and the ceiling too, yet none is refused.
CHARGING = "[limits]\nexempt = none\nrate = 1000000\nceiling = 10G"
OFF = "[limits]\nrate = 0"
SOURCES = ("--sockets", 64, "--source", "127.64.0.0/10")

NAMES = 100_000  # with few, a lookup is cheap, and the limiter weighs the more
HEADERS = 28  # of IPv4 and UDP
FLOOD_RATE = 10_000
STRANGERS = itertools.cycle(f"127.2.{network}.1" for network in range(256))


def measure_cost(rig: Rig) -> None:
    database = rig.database(NAMES)
    costs: dict[str, list[float]] = {OFF: [], CHARGING: []}

    def drive(server: Process) -> Load:
        return rig.load(server, "--db", database, "--duration", 2, *PEAK, *SOURCES)

    # The machine's speed drifts by more than the difference, so both share the core at one time.
    for round_number in range(4 if rig.quick else 12):
        configs = (OFF, CHARGING) if round_number % 2 else (CHARGING, OFF)
        servers = [rig.dchkd(database, config) for config in configs]
        with ThreadPoolExecutor() as pool:
            loads = list(pool.map(drive, servers))
        for config, server, load in zip(configs, servers, loads):
            server.stop()
            if "limiting" in server.log.read_text():
                raise Failure("the limiter refused requests, which would flatter it")
            costs[config].append(load.cpu_us)

    off, on = Spread(costs[OFF]), Spread(costs[CHARGING])
    table = rig.table("The limiter's cost", ["limits", "CPU per query, µs"],
                      "Two servers take turns on one core. Each gets one-name queries from 64 "
                      "sockets in 127.64.0.0/10, and refuses none.")
    table.row("off", off)
    table.row("on, charging each request", on)
    rig.target("CPU per query with the limiter", on.over(off), at_most=1.03, unit="x without")


def datagram(header: int, payload: bytes = b"", authority: str = ZONE) -> bytes:
    return struct.pack("!BHHB", header, 1, 4000, len(authority)) + authority.encode() + payload


def request(name: str, count: int) -> bytes:
    search = ('<searchSet><lookupEntity registryType="dchk1" entityClass="domain-name" '
              f'entityName="{name}"/></searchSet>')
    return f'<request xmlns="urn:ietf:params:xml:ns:iris1">{search * count}</request>'.encode()


def deflated(payload: bytes) -> bytes:
    """It does not offer to take DEFLATE, which would shorten the reply."""
    return datagram(0x10, zlib.compress(payload, 9, wbits=-15))


def connect(server: Process, source: str) -> socket.socket:
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind((source, 0))
    udp.connect(("127.0.0.1", server.port))
    return udp


def reply_length(server: Process, message: bytes) -> int:
    """As a stranger gets it. The sources vary, so that none reaches its rate."""
    with connect(server, next(STRANGERS)) as udp:
        udp.settimeout(5)
        udp.send(message)
        return len(udp.recv(4096))


def flood(server: Process, source: str, message: bytes, seconds: int) -> float:
    """Payload bytes back for each one sent."""
    sent = earned = 0
    with connect(server, source) as udp:
        udp.setblocking(False)
        start = time.monotonic()
        for step in range(1, seconds * FLOOD_RATE // 10 + 1):
            sent += sum(udp.send(message) for _ in range(10))
            time.sleep(max(0, start + step * 10 / FLOOD_RATE - time.monotonic()))
            with contextlib.suppress(BlockingIOError):
                while True:
                    earned += len(udp.recv(4096))
    return earned / sent


def measure_amplification(rig: Rig) -> None:
    server = rig.dchkd(rig.database(NAMES), "[limits]\nexempt = 127.0.0.1")
    with rig.names(NAMES).open() as file:
        names = [file.readline().strip() for _ in range(200)]
    name = max(names, key=lambda name: reply_length(server, datagram(0, request(name, 1))))
    packed = (deflated(request(taken, count)) for taken in names for count in range(1, 12))
    shapes = {
        "a datagram of one byte": b"\0",
        "a version request": datagram(1, authority=""),
        "one name, with a long record": datagram(8, request(name, 1)),
        "25 names": datagram(8, request(name, 25)),
        "deflated, for the longest reply":
            max(packed, key=lambda message: reply_length(server, message) / len(message)),
        "deflated, 400 names": deflated(request(name, 400)),
        "deflated, 64 KB of elements": deflated(b"<a>" + b"<a/>" * 16000 + b"</a>"),
    }
    seconds = 2 if rig.quick else 3
    table = rig.table(
        "Amplification", ["request", "bytes", "reply", "under the limit", "with IPv4 headers",
                          "in a flood"],
        f"Bytes back per byte sent. A flood is {FLOOD_RATE:,} requests a second for {seconds} s "
        "from one /24, under the default limits, its first burst included.")
    floods, gains = [], []
    for network, (what, message) in enumerate(shapes.items()):
        size, reply = len(message), reply_length(server, message)
        floods.append(flood(server, f"127.1.{network}.1", message, seconds))
        gain = (reply + HEADERS) / (size + HEADERS)
        if reply > 512:
            gains.append(gain)
        table.row(what, size, reply, reply / size, gain, floods[-1])
    rig.target("gain of the worst reply over 512 bytes", max(gains), at_most=5)
    rig.target("bytes per byte in the worst flood", max(floods), at_most=1)


def run(rig: Rig) -> None:
    measure_cost(rig)
    measure_amplification(rig)
