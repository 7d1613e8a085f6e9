"""What the benchmarks share: data, servers and load. Each bench_NAME.py has a run(rig)."""

import contextlib
import hashlib
import json
import os
import shutil
import signal
import socket
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import processes
from processes import CLIENT_CORE, SERVER_CORE, Process, Word
from results import Results
from testbed import ROOT, Failure, Namespace, free_port, nsd_command, unpacked

ZONE = "example"
MILLION = 1_000_000

# Closed-loop load that keeps a server busy, yet fits into a socket buffer of the default size.
PEAK: tuple[Word, ...] = ("--outstanding", 192)

TURN = 0.25  # seconds

KNOT_CONFIG = """server:
    listen: {host}@{port}
    rundir: "{home}"
    udp-workers: 1
    tcp-workers: 1
    background-workers: 1
database:
    storage: "{home}"
zone:
  - domain: {zone}
    file: "{file}"
    zonefile-sync: -1
    journal-content: none
"""


def serves_zone(host: str, port: int) -> bool:
    """Whether a DNS server answers for the zone's SOA record."""
    query = bytes([0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, len(ZONE), *ZONE.encode(), 0, 0, 6, 0, 1])
    with socket.socket(type=socket.SOCK_DGRAM) as udp, contextlib.suppress(OSError):
        udp.settimeout(0.02)
        udp.connect((host, port))
        udp.send(query)
        return udp.recv(512)[6:8] == b"\0\1"
    return False


def final_summary(generator: Process, server: Process) -> dict[str, Any]:
    """Ends a generator, and lets its stopped server answer what is still under way."""
    generator.signal(signal.SIGINT)
    time.sleep(0.03)
    server.signal(signal.SIGCONT)
    if generator.wait(1) is None:
        generator.signal(signal.SIGINT)  # gives up on queries that were lost
    if generator.wait(10) != 0:
        raise Failure(f"the load on {server.name} failed:\n{generator.log.read_text()[-2000:]}")
    return dict(json.loads(generator.log.read_text().splitlines()[-1]))


@dataclass
class Load:
    """One run of the generator."""

    summary: dict[str, Any]  # of dchk-loadgen --json
    server_seconds: float  # of CPU time
    seconds: float  # in which the server was free to run

    @property
    def qps(self) -> float:
        return int(self.summary["answered"]) / self.seconds

    @property
    def cpu_us(self) -> float:
        """The server's CPU time for each answered request."""
        return self.server_seconds * 1e6 / int(self.summary["answered"])

    @property
    def busy(self) -> float:
        """The share of one core that the server used: near 1 if it was saturated."""
        return self.server_seconds / self.seconds

    @property
    def generator_busy(self) -> float:
        """The share of that time in which the generator had work."""
        percent: float = self.summary["generator"]["busy_percent"]
        return percent / 100 * float(self.summary["seconds"]) / self.seconds


class Rig(contextlib.ExitStack):
    """Leaving it stops every process that it started, and removes the scratch directory."""

    def __init__(self, build: Path, results: Results, quick: bool):
        super().__init__()
        self.build = build
        self.quick = quick  # short and rough: for tuning, not for publishing
        self.table = results.table
        self.target = results.target
        self.output = build / "bench" / "results"
        self.scratch = build / "bench" / f"scratch-{os.getpid()}"
        self._cache = build / "bench" / "data"
        for directory in self.output, self.scratch, self._cache:
            directory.mkdir(parents=True, exist_ok=True)
        self.callback(shutil.rmtree, self.scratch)
        self._process_count = 0
        self._host = "127.0.0.1"
        self._clients: Namespace | None = None
        self._clients_of: dict[Process, Namespace] = {}

    def say(self, progress: str) -> None:
        print(f"  {progress}", flush=True)

    def _cached(self, name: str, sources: Iterable[Path], make: Callable[[Path], object]) -> Path:
        """A file or directory that is made again only when one of its sources has changed."""
        sources = sorted([ROOT / "loadgen/bench/names_main.c", *sources])
        digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()
        home = self._cache / name
        stamp = home / f"made-from-{digest[:16]}"
        if not stamp.exists():
            self.say(f"making {name}")
            shutil.rmtree(home, ignore_errors=True)
            home.mkdir()
            make(home / name)
            os.sync()  # or the write-back would run during a measurement
            stamp.touch()
        return home / name

    def names(self, count: int, form: Literal["list", "csv", "zone"] = "list") -> Path:
        """A file of that many distinct, unsorted names in ZONE. The CSV has statuses and dates."""
        return self._cached(f"{count}.{form}", [], lambda path: processes.run(
            "sh", "-c", '"$0" "$1" "$2" >"$3"', self.build / "bench-names", form, count, path))

    def database(self, count: int) -> Path:
        """That CSV, imported. It is kept for later runs, so copy it before you change it."""
        csv = self.names(count, "csv")
        sources = ROOT.glob("store/*.c")
        return self._cached(f"{count}.db", sources, lambda path: processes.run(
            self.build / "dchk-db", "import", "--db", path, "--zone", ZONE, csv))

    def start(self, *command: Word, core: int | None = SERVER_CORE, port: int = 0,
              environment: Mapping[str, str] | None = None) -> Process:
        """Starts any program in the background; core=None leaves it unpinned."""
        self._process_count += 1
        log = self.scratch / f"process-{self._process_count}.log"
        process = Process(command, log, core, port, environment)
        self.callback(process.stop)
        process.address = f"{self._host}:{port}"
        if self._clients:
            self._clients_of[process] = self._clients
        return process

    @contextlib.contextmanager
    def serving_in(self, home: Namespace, host: str, clients: Namespace) -> Iterator[None]:
        """Servers started meanwhile listen on that host, and race() loads them from `clients`."""
        before = self._host, self._clients
        self._host, self._clients = host, clients
        try:
            with home.entered():
                yield
        finally:
            self._host, self._clients = before

    def echo(self, program: str = "bench-echo", *arguments: Word) -> Process:
        port = free_port()
        echo = self.start(self.build / program, f"{self._host}:{port}", *arguments, port=port)
        echo.wait_for_log("ready")
        return echo

    def dchkd(self, database: Path, config: str = "", core: int | None = SERVER_CORE) -> Process:
        """A ready server. `config` follows the listen and database keys of [server]."""
        port = free_port()
        file = self.scratch / f"dchkd-{port}.conf"
        file.write_text(
            f"[server]\nlisten = {self._host}:{port}\ndatabase = {database}\n{config}\n")
        server = self.start(self.build / "dchkd", "-c", file, core=core, port=port)
        server.wait_for_log("dchkd: ready")
        return server

    def nsd(self, count: int) -> Process:
        """NSD, serving that many delegations. Its ready_after is the time it took to load them."""
        port, home = self._port_and_home("nsd")
        zones = {ZONE: self.names(count, "zone")}
        return self._dns_server(port, *nsd_command(home, [f"{self._host}@{port}"], zones))

    def knot(self, count: int) -> Process:
        port, home = self._port_and_home("knot")
        (home / "conf").write_text(KNOT_CONFIG.format(
            host=self._host, port=port, home=home, zone=ZONE, file=self.names(count, "zone")))
        program, environment = unpacked("knot", "usr/sbin/knotd")
        return self._dns_server(port, [program, "-c", home / "conf"], environment)

    def _port_and_home(self, name: str) -> tuple[int, Path]:
        port = free_port()
        home = self.scratch / f"{name}-{port}"
        home.mkdir()
        return port, home

    def _dns_server(self, port: int, command: Sequence[Word],
                    environment: Mapping[str, str]) -> Process:
        server = self.start(*command, port=port, environment=environment)
        server.wait_until(lambda: serves_zone(self._host, port))
        server.pin(SERVER_CORE)  # Knot has moved its worker to a core of its own choice
        return server

    def load(self, server: Process, *flags: Word,
             driver: Sequence[Word] = ("dchk-loadgen",)) -> Load:
        """Runs the generator on the other core, such as load(server, "--db", path, *PEAK)."""
        before = server.cpu_seconds()
        # A void run, status 3, is left to the caller: see summary["void"].
        summary = json.loads(processes.run(
            self.build / str(driver[0]), *driver[1:], "--server", server.address, "--json", *flags,
            core=CLIENT_CORE, statuses=(0, 3)))
        if summary["answered"] == 0:
            raise Failure(f"{server.name} answered nothing")
        return Load(summary, server.cpu_seconds() - before, summary["seconds"])

    def race(self, entries: Mapping[Process, Sequence[Word]], seconds: float) -> list[Load]:
        """Peak load on several servers, each from its own generator: a program, then its flags.

        A shared machine's speed wanders by a tenth from one second to the next. So the servers take
        short turns on the core, the others being stopped, until each has had that many seconds.
        """
        for server in entries:
            server.signal(signal.SIGSTOP)
        generators = []
        for server, (program, *flags) in entries.items():
            home = self._clients_of.get(server)
            with home.entered() if home else contextlib.nullcontext():
                generators.append(self.start(
                    self.build / str(program), *flags, "--server", server.address, *PEAK,
                    "--duration", "1h", "--timeout", "1h", "--json", core=CLIENT_CORE))
        for generator in generators:
            generator.wait_for_log("Sending")
        before = {server: server.cpu_seconds() for server in entries}
        running = dict.fromkeys(entries, 0.0)
        for _ in range(round(seconds / TURN)):
            for server in entries:
                started = time.monotonic()
                server.signal(signal.SIGCONT)
                time.sleep(TURN)
                server.signal(signal.SIGSTOP)
                running[server] += time.monotonic() - started
        return [Load(final_summary(generator, server), server.cpu_seconds() - before[server],
                     running[server]) for server, generator in zip(entries, generators)]
