"""Imports from CSV against NSD's loading of the same names, and live changes beside an import."""

import contextlib
import os
import shutil
import socket
import statistics
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from processes import CLIENT_CORE, SERVER_CORE, Failure, pinned
from results import Spread
from rig import MILLION, ZONE, Rig

CHANGES_A_SECOND = 20_000
CHANGES_A_WRITE = 20
PROBE_EVERY = 100  # changes


@dataclass
class Import:
    seconds: float
    file_bytes: int
    peak_megabytes: float


def start_import(rig: Rig, database: Path, count: int) -> subprocess.Popen[bytes]:
    return subprocess.Popen(pinned([rig.build / "dchk-db", "import", "--db", database, "--zone",
                                    ZONE, rig.names(count, "csv")], SERVER_CORE),
                            stdout=subprocess.DEVNULL)


def measure_import(rig: Rig, count: int) -> Import:
    database = rig.scratch / "imported"
    with rig.names(count, "csv").open("rb") as file:
        while file.read(1 << 20):  # into the page cache
            pass
    os.sync()
    started = time.monotonic()
    process = start_import(rig, database, count)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode != 0:
        raise Failure("the import failed")
    measured = Import(time.monotonic() - started, (database / "data.mdb").stat().st_size,
                      usage.ru_maxrss / 1024)
    shutil.rmtree(database)
    return measured


def load_nsd(rig: Rig) -> float:
    nsd = rig.nsd(MILLION)
    nsd.stop()
    return nsd.ready_after


def compare_imports(rig: Rig) -> float:
    """Returns how long the large import takes."""
    rig.names(MILLION, "zone")
    small, large, loads = [], [], []
    for _ in range(1 if rig.quick else 3):
        rig.say("importing, and loading NSD")
        loads.append(load_nsd(rig))
        small.append(measure_import(rig, MILLION))
        large.append(measure_import(rig, 10 * MILLION))

    table = rig.table("Importing unsorted names",
                      ["", "seconds", "bytes a name on disk", "peak resident memory, MB"],
                      "CSV with statuses and three dates, into a new database, on one core, from "
                      "start to exit. NSD loads two NS records a name, until its first answer.")
    times = []
    for count, imports in (MILLION, small), (10 * MILLION, large):
        times.append(Spread([each.seconds for each in imports]))
        table.row(f"dchk-db, {count:,} names", times[-1], imports[0].file_bytes / count,
                  max(each.peak_megabytes for each in imports))
    table.row(f"NSD, {MILLION:,} names", Spread(loads), "", "")
    rig.target("time to import 1,000,000 names", times[0].over(Spread(loads)), at_most=0.333,
               unit="x NSD's")
    rig.target("size with dates", small[0].file_bytes / MILLION, at_most=80, unit="bytes a name")
    rig.target("time to import 10,000,000 names", times[1].over(times[0]), at_most=12,
               unit="x that of 1,000,000")
    rig.target("peak resident memory, which includes the heap",
               max(each.peak_megabytes for each in large), at_most=1000, unit="MB")
    return times[1].median


def is_held(udp: socket.socket, name: str) -> bool:
    udp.send(b"\0\0\1\x0f\xa0" + bytes([len(ZONE)]) + f"""{ZONE}\
<request xmlns="urn:ietf:params:xml:ns:iris1"><searchSet><lookupEntity registryType="dchk1" \
entityClass="domain-name" entityName="{name}"/></searchSet></request>""".encode())
    return b"<domainName>" in udp.recv(4096)


def time_changes(rig: Rig, database: Path, port: int, seconds: float) -> list[float]:
    """Milliseconds from when a change was due in the pipe until the server answered with it."""
    total = int(seconds * CHANGES_A_SECOND)
    delays = []
    with subprocess.Popen(pinned([rig.build / "dchk-db", "apply", "--db", database], CLIENT_CORE),
                          stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0) as apply, \
            socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.settimeout(5)
        udp.connect(("127.0.0.1", port))
        start = time.monotonic() + 0.2

        def write() -> None:
            for first in range(0, total, CHANGES_A_WRITE):
                time.sleep(max(0, start + first / CHANGES_A_SECOND - time.monotonic()))
                assert apply.stdin
                apply.stdin.write("".join(
                    f'{{"op":"put","name":"{scattered(number)}-new.{ZONE}","status":["ok"]}}\n'
                    for number in range(first, first + CHANGES_A_WRITE)).encode())

        writer = threading.Thread(target=write)
        writer.start()
        for number in range(0, total, PROBE_EVERY):
            while not is_held(udp, f"{scattered(number)}-new.{ZONE}"):
                if apply.poll() is not None:
                    raise Failure("apply failed")
                time.sleep(0.001)
            delays.append((time.monotonic() - start - number / CHANGES_A_SECOND) * 1000)
        writer.join()
    return delays


def scattered(number: int) -> str:
    """Distinct labels in no order, as registrations come."""
    return f"{number * 2654435761 % 2**32:08x}"


def compare_changes(rig: Rig, seconds: float) -> None:
    table = rig.table(f"From apply's pipe to the answer, at {CHANGES_A_SECOND:,} changes a second",
                      ["", "p50, ms", "p99, ms", "most, ms"],
                      f"Puts of new names for {seconds:.0f} seconds into a zone of 1,000,000, each "
                      "durable before it is served.")
    for what, importing in ("alone", False), ("beside an import of 10,000,000 names", True):
        rig.say(f"applying changes {what}")
        database = rig.scratch / f"changed-{importing}"
        shutil.copytree(rig.database(MILLION), database)
        os.sync()
        server = rig.dchkd(database, "[limits]\nrate = 0")
        with contextlib.ExitStack() as stack:
            if importing:
                stack.enter_context(start_import(rig, database, 10 * MILLION))
            delays = time_changes(rig, database, server.port, seconds)
        server.stop()
        p99 = statistics.quantiles(delays, n=100)[98]
        table.row(what, statistics.median(delays), p99, max(delays))
        rig.target(f"p99 of a change, {what}", p99, at_most=50, unit="ms")


def run(rig: Rig) -> None:
    # Long enough to meet the import's reading, writing and commit.
    compare_changes(rig, seconds=1.3 * compare_imports(rig))
