"""Live changes at full rate: alone and beside an import, at first and after millions."""

import os
import subprocess
import time
from pathlib import Path

import processes
from live_feed import TIMED, Fed, feed, put
from processes import Word
from rig import MILLION, ZONE, Rig
from testbed import Failure

RATE = 20_000  # changes a second
CHUNK = 100_000


def flood(rig: Rig, database: Path, count: int) -> float:
    """Applies that many changes from a file, and returns the rate."""
    file = rig.scratch / "changes"
    with file.open("wb") as output:
        for first in range(0, count, CHUNK):
            output.writelines(put("flood", number) for number in range(first, first + CHUNK))
    os.sync()
    start = time.monotonic()
    processes.run(rig.build / "dchk-db", "apply", "--db", database, file)
    return count / (time.monotonic() - start)


def run(rig: Rig) -> None:
    count, changes = (MILLION, MILLION) if rig.quick else (10 * MILLION, 5 * MILLION)
    database = rig.scratch / "db"
    # The dump is older than every change, so each import has to keep them all.
    importing: list[Word] = [rig.build / "dchk-db", "import", "--db", database, "--zone", ZONE,
                             "--as-of", "2020-01-01T00:00:00Z", rig.names(count, "csv")]
    start = time.monotonic()
    processes.run(*importing)
    seconds = 1.5 * (time.monotonic() - start) + 3  # an import beside the feed ends within that
    server = rig.dchkd(database, core=None)
    table = rig.table(
        f"{RATE:,} live changes a second to a zone of {count:,} names",
        ["", "p50, ms", "p99, ms", "most, ms", "bytes written a change"],
        f"Every {TIMED}th change is timed, from when it was due at `apply`, by asking dchkd about "
        f"once a millisecond. Each row is {seconds:.0f} seconds of changes.")

    def measure(title: str, stem: str, beside: bool) -> Fed:
        rig.say(title)
        os.sync()
        with subprocess.Popen(list(map(str, importing)) if beside else ["true"],
                              stdout=subprocess.DEVNULL) as job:
            fed = feed(rig, database, server, stem, RATE, seconds)
        if job.returncode != 0:
            raise Failure("the import beside the changes failed")
        table.row(title, fed.delay(0.5), fed.delay(0.99), fed.delay(1), fed.bytes_each)
        return fed

    first = measure("beside an import", "a", True)
    measure("alone", "b", False)
    rate = flood(rig, database, changes)
    measure(f"alone, after {changes:,} changes", "c", False)
    last = measure(f"beside an import, after {changes:,} changes", "d", True)
    rig.table("As fast as they come", ["changes", "a second"]).row(changes, rate)
    rig.target("p99 beside an import", first.delay(0.99), at_most=50, unit="ms")
    rig.target(f"the same after {changes:,} changes", last.delay(0.99), at_most=50, unit="ms")
