"""How soon a node answers for a change at the source, and how long it takes to fill."""

import shutil
import time
from pathlib import Path

import processes
from live_feed import TIMED, feed
from processes import Process
from results import Spread
from rig import MILLION, ZONE, Rig
from testbed import free_port, unpacked

RATE = 5000  # changes a second
FILLED = "serving the source's data"

BROKER_CONFIG = """server_name: broker{number}
listen: 127.0.0.1:{port}
jetstream {{ store_dir: "{home}" }}
cluster {{ name: bench, listen: 127.0.0.1:{route}, routes: [{routes}] }}
"""


def start_cluster(rig: Rig) -> str:
    """Three JetStream servers, as a list of URLs."""
    routes = [free_port() for _ in range(3)]
    urls = []
    for number, route in enumerate(routes):
        port = free_port()
        file = rig.scratch / f"broker{number}.conf"
        file.write_text(BROKER_CONFIG.format(
            number=number, port=port, home=file.with_suffix(""), route=route,
            routes=", ".join(f"nats://127.0.0.1:{other}" for other in routes)))
        program, _ = unpacked("nats-server", "usr/sbin/nats-server")
        rig.start(program, "-c", file, core=None).wait_for_log("Server is ready")
        urls.append(f"nats://127.0.0.1:{port}")
    return ",".join(urls)


def fill(rig: Rig, node: Path, urls: str) -> Process:
    """A follower that has filled an empty node. Its ready_after is the time that took."""
    shutil.rmtree(node, ignore_errors=True)
    follower = rig.start(rig.build / "dchk-db", "follow", "--db", node, "--nats", urls, core=None)
    follower.wait_for_log(FILLED)
    return follower


def time_import(rig: Rig, database: Path, csv: Path) -> float:
    shutil.rmtree(database, ignore_errors=True)
    start = time.monotonic()
    processes.run(rig.build / "dchk-db", "import", "--db", database, "--zone", ZONE, csv)
    return time.monotonic() - start


def run(rig: Rig) -> None:
    count, rounds, seconds = (MILLION, 1, 3) if rig.quick else (10 * MILLION, 3, 8)
    csv = rig.names(count, "csv")
    source, node = rig.scratch / "source", rig.scratch / "node"
    urls = start_cluster(rig)
    imports = [time_import(rig, source, csv)]
    rig.start(rig.build / "dchk-db", "publish", "--db", source, "--nats", urls, core=None)
    follower = first = fill(rig, node, urls)  # beside the election and the upload

    fills = []
    for number in range(rounds):
        rig.say(f"filling, round {number + 1}")
        follower.stop()
        follower = fill(rig, node, urls)
        fills.append(follower.ready_after)
        if number > 0:
            imports.append(time_import(rig, rig.scratch / "local", csv))
    table = rig.table(f"Filling a node with {count:,} names", ["", "seconds"],
                      "Three JetStream servers, the source and the node share this machine.")
    table.row("a local import from CSV", Spread(imports))
    table.row("an empty node, from a stocked broker", Spread(fills))
    table.row("the first node, started with the publisher", first.ready_after)
    rig.target("time to fill a node", Spread(fills).over(Spread(imports)), at_most=2,
               unit="x a local import")
    sizes = rig.table("Storage", ["", "bytes a name"])
    sizes.row("a node", (node / "data.mdb").stat().st_size / count)
    sizes.row("each JetStream server", sum(
        file.stat().st_size for file in (rig.scratch / "broker0").rglob("*.blk")) / count)

    rig.say("timing changes")
    server = rig.dchkd(node, core=None)
    runs = [feed(rig, source, server, str(number), RATE, seconds) for number in range(rounds)]
    p50, p99, most = (Spread([run.delay(share) for run in runs]) for share in (0.5, 0.99, 1))
    table = rig.table(f"From `apply` to the answer on a node, at {RATE:,} changes a second",
                      ["p50, ms", "p99, ms", "most, ms"],
                      f"Every {TIMED}th change is timed, from when it was due, by asking the "
                      "node's dchkd about once a millisecond.")
    table.row(p50, p99, most)
    rig.target("p99 from apply to a node's answer", p99, at_most=100, unit="ms")
