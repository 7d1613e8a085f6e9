"""The function from request bytes to reply bytes: the fast path against libxml2."""

from collections import defaultdict

import processes
from results import Spread
from rig import MILLION, Rig


def run(rig: Rig) -> None:
    lines = processes.run(rig.build / "bench-answer", rig.database(MILLION), rig.names(MILLION),
                          1 if rig.quick else 5, core=processes.SERVER_CORE)
    times: dict[str, Spread] = defaultdict(lambda: Spread([]))
    for label, nanoseconds in map(str.split, lines.splitlines()):
        times[label].values.append(float(nanoseconds) / 1000)

    table = rig.table("From request bytes to reply bytes",
                      ["request", "fast path, µs", "libxml2, µs"],
                      "1,000,000 names, half of the queries hits, no socket.")
    for label, client in ("denic", "DENIC's"), ("netdri", "Net::DRI's"):
        general = times[f"{label}-libxml2"]
        table.row(f"one name, {client} shape", times[label], general)
        rig.target(f"speed of the fast path, {client} shape", general.over(times[label]),
                   at_least=4, unit="x libxml2's")
    table.row("20 names, deflated both ways", times["deflated"], "")
