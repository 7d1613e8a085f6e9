"""Imports from CSV against NSD's loading of the same names."""

import os
import shutil
import statistics
import subprocess
import time
from dataclasses import dataclass, replace
from pathlib import Path

from processes import SERVER_CORE, pinned
from results import Spread
from rig import MILLION, ZONE, Rig
from testbed import Failure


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


def run(rig: Rig) -> None:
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
