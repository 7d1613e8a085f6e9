"""The function from request bytes to reply bytes: staged or not, and against libxml2."""

from collections import defaultdict

import processes
from results import Spread
from rig import MILLION, Rig


def measure(rig: Rig, names: int, *cases: str) -> dict[str, Spread]:
    lines = processes.run(rig.build / "bench-answer", rig.database(names), rig.names(names),
                          1 if rig.quick else 5, *cases, core=processes.SERVER_CORE)
    times: dict[str, Spread] = defaultdict(lambda: Spread([]))
    for label, nanoseconds in map(str.split, lines.splitlines()):
        times[label].values.append(float(nanoseconds) / 1000)
    return times


def run(rig: Rig) -> None:
    times = measure(rig, MILLION)
    table = rig.table("From request bytes to reply bytes",
                      ["request", "fast path, µs", "libxml2, µs"],
                      "1,000,000 names, half of the queries hits, no socket.")
    for label, client in ("denic", "DENIC's"), ("netdri", "Net::DRI's"):
        general = times[f"{label}-libxml2"]
        table.row(f"one name, {client} shape", times[label], general)
        rig.target(f"speed of the fast path, {client} shape", general.over(times[label]),
                   at_least=4, unit="x libxml2's")
    table.row("20 names, deflated both ways", times["deflated"], "")

    table = rig.table("What waiting for memory costs",
                      ["names", "one by one, µs", "in stages, µs", "all in the cache, µs"],
                      "One name a request, in DENIC's shape. The last column asks for the same few "
                      "names again and again: no filter or index could do better than that.")
    cases = "denic-unstaged", "denic", "denic-cached"
    for names, figures in (MILLION, times), (10 * MILLION, measure(rig, 10 * MILLION, *cases)):
        table.row(names, *(figures[case] for case in cases))
