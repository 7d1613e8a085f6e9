"""dchk-epp: checks against a bare TLS echo, durable relays, and the memory of idle sessions."""

import contextlib
import itertools
import resource
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import epp_testbed as epp
import processes
from processes import CLIENT_CORE, Process
from results import Spread
from rig import MILLION, ZONE, Rig
from testbed import Failure, free_port

PASSWORD = "throwaway"
ACCEPTED = 'code="1000"'
SESSIONS = 32
IDLE_SESSIONS = 1000


@dataclass
class Run:
    rate: float  # answers a second
    busy: float  # the share of one core that the server used

    @property
    def cpu_us(self) -> float:
        return self.busy * 1e6 / self.rate


class Site:
    def __init__(self, rig: Rig):
        self.rig = rig
        self.server = epp.Identity(rig.scratch / "server")
        self.client = epp.Identity(rig.scratch / "client")

    def start(self, database: Path) -> Process:
        port = free_port()
        home = self.rig.scratch / f"epp-{port}"
        home.mkdir()
        (home / "dchkd.conf").write_text(f"[server]\ndatabase = {database}\n")
        (home / "conf").write_text(
            f"[epp]\nlisten = 127.0.0.1:{port}\nqueue = queue\nrelay-rate = 0\n"
            f"max-waiting = {100 * MILLION}\nsessions = {IDLE_SESSIONS}\n"
            f"certificate = {self.server.certificate}\nkey = {self.server.key}\n"
            f"[registrar ClientX]\npassword = {epp.password_hash(PASSWORD)}\n"
            f"certificate = {self.client.fingerprint}\n")
        server = self.rig.start(self.rig.build / "dchk-epp", "-c", home / "conf", port=port)
        server.wait_for_log("dchk-epp: ready")
        return server

    def start_echo(self) -> Process:
        port = free_port()
        echo = self.rig.start(self.rig.build / "bench-epp", "echo", f"127.0.0.1:{port}",
                              self.server.certificate, self.server.key, port=port)
        echo.wait_for_log("ready")
        return echo

    def drive(self, server: Process, steps: Iterable[tuple[bytes, str]], sessions: int) -> Run:
        """Each step is a command, and what its answer must contain."""
        script = self.rig.scratch / "script"
        script.write_text("".join(f"{command.decode()}\n{expected}\n" for command, expected in
                                  [(epp.login("ClientX", PASSWORD), "<epp"), *steps]))
        driver = self.rig.start(self.rig.build / "bench-epp", "drive", server.address,
                                self.client.certificate, self.client.key, script, sessions,
                                0.5 if self.rig.quick else 1.5, core=CLIENT_CORE)
        driver.wait_for_log("sending")
        cpu, started = server.cpu_seconds(), time.monotonic()
        while driver.wait(0.005) is None:
            pass
        busy = (server.cpu_seconds() - cpu) / (time.monotonic() - started)
        if driver.wait(0) != 0:
            raise Failure(f"the load on {server.name} failed:\n{driver.log.read_text()}")
        answers, seconds = map(float, driver.log.read_text().split()[-2:])
        return Run(answers / seconds, busy)


def columns(runs: list[Run]) -> tuple[Spread, Spread, Spread]:
    return (Spread([run.rate for run in runs]), Spread([run.cpu_us for run in runs]),
            Spread([run.busy for run in runs]))


def measure_checks(site: Site, rounds: int) -> None:
    rig = site.rig
    count = 100_000 if rig.quick else MILLION
    with rig.names(count).open() as file:
        names = [line.strip() for line in itertools.islice(file, 1500)]
    checks = [(epp.check(name), f'avail="{avail}">{name}<') for number, taken in enumerate(names)
              for name, avail in ((taken, 0), (f"free-{number}-name.{ZONE}", 1))]
    unusual = [(command.replace(b"domain:", b"d:").replace(b":domain=", b":d="), expected)
               for command, expected in checks]
    server, echo = site.start(rig.database(count)), site.start_echo()
    runs = [(site.drive(echo, [(command, "<check>") for command, _ in checks], SESSIONS),
             site.drive(server, checks, SESSIONS), site.drive(server, unusual, SESSIONS))
            for _ in range(rounds)]
    bare, ours, general = (columns(list(side)) for side in zip(*runs))
    table = rig.table("Checks over EPP", ["server", "a second", "CPU each, µs", "share of a core"],
                      f"One name a command, half of them registered among {count:,}, from "
                      f"{SESSIONS} sessions over TLS 1.3 on loopback. Every answer is checked.")
    table.row("a bare TLS echo on the same loop", *bare)
    table.row("dchk-epp", *ours)
    table.row("dchk-epp, with a prefix that its fast path leaves to libxml2", *general)
    rig.target("checks a second", ours[0].over(bare[0]), at_least=0.4, unit="x the echo's")
    # The echo may be waiting for its client, which would flatter the ratio above.
    rig.target("checks for each second of CPU", bare[1].over(ours[1]), at_least=0.4,
               unit="x the echo's")


def measure_relays(site: Site, database: Path, rounds: int) -> None:
    relay = [(epp.relay(f"nic.{ZONE}", PASSWORD, [("A" * 86 + "==", "P30D")]), ACCEPTED)]
    server = site.start(database)
    runs = [(site.drive(server, relay, 1), site.drive(server, relay, SESSIONS))
            for _ in range(rounds)]
    one, many = (columns(list(side)) for side in zip(*runs))
    table = site.rig.table(
        "Durable relays", ["sessions", "a second", "CPU each, µs", "share of a core"],
        "One P-256 key a relay, synced to the build directory's disk before its answer. All of the "
        "server's threads share one core.")
    table.row(1, *one)
    table.row(SESSIONS, *many)
    gain = many[0].over(one[0])
    table.row("ratio", gain, "", "")
    if gain.median >= 8 or many[2].median < 0.9:
        site.rig.target(f"relays from {SESSIONS} sessions", gain, at_least=8, unit="x from one")
    else:
        site.rig.target(f"relays from {SESSIONS} sessions are bound by the CPU", many[2],
                        at_least=0.9, unit="of a core")


def measure_memory(site: Site, database: Path) -> None:
    server = site.start(database)
    before = server.own_megabytes()
    context = site.client.context(site.server)
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with contextlib.ExitStack() as sessions:
        for _ in range(IDLE_SESSIONS):
            peer = sessions.enter_context(epp.connect(server.port, context))
            epp.read_frame(peer)
            peer.sendall(epp.framed(epp.login("ClientX", PASSWORD)))
            if ACCEPTED.encode() not in epp.read_frame(peer):
                raise Failure("a login was refused")
        after = server.own_megabytes()
    table = site.rig.table("Idle sessions", ["logged in", "memory, MB"], "Mapped files aside.")
    table.row(0, before)
    table.row(IDLE_SESSIONS, after)
    site.rig.target(f"memory with {IDLE_SESSIONS:,} idle sessions", after, at_most=150, unit="MB")


def run(rig: Rig) -> None:
    site = Site(rig)
    rounds = 3 if rig.quick else 5
    sponsors, database = rig.scratch / "sponsors.csv", rig.scratch / "sponsors.db"
    sponsors.write_text(f"name,registrar,authinfo\nnic.{ZONE},ClientX,{PASSWORD}\n")
    processes.run(rig.build / "dchk-db", "import", "--db", database, "--zone", ZONE, "--sponsors",
                  sponsors)
    measure_checks(site, rounds)
    measure_relays(site, database, rounds)
    measure_memory(site, database)
