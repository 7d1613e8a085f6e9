"""Imports from CSV against NSD's loading of the same names, and live changes beside an import."""

import contextlib
import os
import shutil
import socket
import statistics
import subprocess
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path

from processes import SERVER_CORE, pinned
from results import Spread
from rig import MILLION, ZONE, Rig
from testbed import Failure

TARGET_RATE = 20_000  # changes a second
CHANGES_A_WRITE = 20
PROBES_A_SECOND = 100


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
        # A shared machine's speed drifts, so the short import is timed on both sides of the long.
        around = [measure_import(rig, MILLION) for _ in range(2)]
        large.append(measure_import(rig, 10 * MILLION))
        around += [measure_import(rig, MILLION) for _ in range(2)]
        small.append(replace(around[0], seconds=statistics.mean(each.seconds for each in around)))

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


def time_changes(rig: Rig, database: Path, port: int, rate: int, seconds: float) -> list[float]:
    """Milliseconds from when a change was due in the pipe until the server answered with it."""
    total = int(seconds * rate)
    names = [f"{scattered(number)}-new.{ZONE}" for number in range(total)]
    lines = [f'{{"op":"put","name":"{name}","status":["ok"]}}\n'.encode() for name in names]
    delays = []
    with subprocess.Popen([rig.build / "dchk-db", "apply", "--db", database],
                          stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0) as apply, \
            socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.settimeout(5)
        udp.connect(("127.0.0.1", port))
        start = time.monotonic() + 0.2

        def write() -> None:
            for first in range(0, total, CHANGES_A_WRITE):
                time.sleep(max(0, start + first / rate - time.monotonic()))
                assert apply.stdin
                apply.stdin.write(b"".join(lines[first:first + CHANGES_A_WRITE]))

        writer = threading.Thread(target=write)
        writer.start()
        for number in range(0, total, rate // PROBES_A_SECOND):
            while not is_held(udp, names[number]):
                if apply.poll() is not None:
                    raise Failure("apply failed")
                time.sleep(0.001)
            delays.append((time.monotonic() - start - number / rate) * 1000)
        writer.join()
    return delays


def scattered(number: int) -> str:
    """Distinct labels in no order, as registrations come."""
    return f"{number * 2654435761 % 2**32:08x}"


def compare_changes(rig: Rig, import_seconds: float) -> None:
    table = rig.table("From apply's pipe to the answer",
                      ["changes a second", "seconds", "p50, ms", "p99, ms", "most, ms"],
                      "Puts of new names, in no order, into a zone of 1,000,000. Each is on disk "
                      "before it is served. The import is of 10,000,000 names.")
    for rate, importing in (TARGET_RATE // 4, False), (TARGET_RATE, False), (TARGET_RATE, True):
        what = f"{rate:,}" + ", beside an import" * importing
        rig.say(f"applying {what}")
        database = rig.scratch / f"changed-{rate}-{importing}"
        shutil.copytree(rig.database(MILLION), database)
        os.sync()
        server = rig.dchkd(database, "[limits]\nrate = 0")
        # Long enough to meet the import's reading, writing and commit.
        seconds = round(1.2 * import_seconds) if importing else 5
        with contextlib.ExitStack() as stack:
            if importing:
                stack.enter_context(start_import(rig, database, 10 * MILLION))
            delays = time_changes(rig, database, server.port, rate, seconds)
        server.stop()
        p99 = statistics.quantiles(delays, n=100)[98]
        table.row(what, seconds, statistics.median(delays), p99, max(delays))
        if rate == TARGET_RATE:
            rig.target(f"p99 of changes at {what}", p99, at_most=50, unit="ms")


def run(rig: Rig) -> None:
    compare_changes(rig, import_seconds=compare_imports(rig))
