"""dchk-query on a long list, and dchk-gateway under wrk."""

import contextlib
import http.client
import itertools
import re
import time
from collections import defaultdict
from pathlib import Path

import processes
from processes import CLIENT_CORE, SERVER_CORE, Process, Word
from results import Spread
from rig import MILLION, ZONE, Rig
from testbed import Failure, free_port

NAMES = 100_000
QUERY = "`dchk-query`"
SINGLY = "libdchk, one name per round trip"
BARE = "`dchk-loadgen`, one name per round trip"

# Each request asks about the list's next names. done() prints what is read below.
WRK_SCRIPT = """
local requests, at = {}, 0
function init(args)
    local batch = {}
    for name in io.lines(args[1]) do
        batch[#batch + 1] = "name=" .. name
        if #batch == tonumber(args[2]) then
            requests[#requests + 1] = wrk.format("GET", "/v1/check?" .. table.concat(batch, "&"))
            batch = {}
        end
    end
end
function request()
    at = at % #requests + 1
    return requests[at]
end
function done(summary, latency)
    local e = summary.errors
    print("figures", summary.requests / summary.duration * 1e6, latency:percentile(50),
          latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout)
end
"""


def write_list(rig: Rig) -> Path:
    """Names that are taken and names that are free, by turns."""
    with rig.names(MILLION).open() as source:
        taken = [line.strip() for line in itertools.islice(source, NAMES // 2)]
    file = rig.scratch / "asked"
    file.write_text("".join(f"{name}\nq0q{name.removeprefix('xn--').replace('-', '')}\n"
                            for name in taken))
    return file


def list_rate(names: Path, *command: Word) -> float:
    """Names a second, from the program's start to its end, with every answer checked."""
    output = names.with_name("answers")
    began = time.monotonic()
    processes.run("sh", "-c", 'i=$0 o=$1; shift; exec "$@" <"$i" >"$o"', names, output, *command,
                  core=CLIENT_CORE, statuses=(0, 1))
    seconds = time.monotonic() - began
    found = re.findall(r'(?:\t|"result":")(registered|available)', output.read_text())
    if found != ["registered", "available"] * (NAMES // 2):
        raise Failure(f"{command[0]} gave wrong answers")
    return NAMES / seconds


def measure_lists(rig: Rig, server: Process, names: Path) -> None:
    query: list[Word] = [rig.build / "dchk-query", "--server", server.address]
    commands: dict[str, list[Word]] = {
        QUERY: query,
        "`dchk-query --json`": [*query, "--json"],
        "`dchk-query --window 4`": [*query, "--window", 4],
        SINGLY: [rig.build / "bench-singly", server.address],
    }
    rates: dict[str, Spread] = defaultdict(lambda: Spread([]))
    for _ in range(1 if rig.quick else 3):
        for title, command in commands.items():
            rates[title].values.append(list_rate(names, *command))
        rates[BARE].values.append(rig.load(server, "--db", rig.database(MILLION), "--duration", 1,
                                           "--outstanding", 1).qps)
    table = rig.table(f"Checking {NAMES:,} names", ["client", "names a second"],
                      "Half the names are taken. Client and server have a core each, on loopback,"
                      " where a round trip is at its cheapest.")
    for title, rate in rates.items():
        table.row(title, rate)
    rig.target("dchk-query's rate", rates[QUERY].over(rates[SINGLY]), at_least=5,
               unit="x one name per round trip")


def measure_gateway(rig: Rig, server: Process, names: Path) -> None:
    port = free_port()
    # A limit that is kept, and never reached.
    gateway = rig.start(rig.build / "dchk-gateway", "--listen", f"127.0.0.1:{port}", "--server",
                        server.address, "--rate", 100 * MILLION, core=CLIENT_CORE, port=port)
    gateway.wait_for_log("ready")
    script = rig.scratch / "check.lua"
    script.write_text(WRK_SCRIPT)
    table = rig.table(
        "dchk-gateway under wrk",
        ["names a request", "connections", "requests a second", "p50, ms", "p99, ms"],
        "`GET /v1/check`, half the names taken. The gateway has one core; wrk and dchkd share the"
        " other.")
    for batch, connections in (1, 1), (1, 32), (20, 32):
        rounds = []
        for _ in range(1 if rig.quick else 3):
            output = processes.run("wrk", "--threads", 1, "--connections", connections,
                                   "--duration", "2s", "--script", script,
                                   f"http://{gateway.address}/", "--", names, batch,
                                   core=SERVER_CORE)
            rate, p50, p99, errors = map(float, output.rpartition("figures")[2].split())
            if errors:
                raise Failure(f"wrk saw errors:\n{output}")
            rounds.append((rate, p50 / 1000, p99 / 1000))
        table.row(batch, connections, *(Spread(list(figures)) for figures in zip(*rounds)))

    with contextlib.closing(http.client.HTTPConnection(gateway.address)) as connection:
        connection.request("GET", "/metrics")
        if b'names_total{result="unknown"} 0\n' not in connection.getresponse().read():
            raise Failure("the gateway answered some names as unknown")


def run(rig: Rig) -> None:
    server = rig.dchkd(rig.database(MILLION))
    names = write_list(rig)
    rig.say(f"lists of {NAMES:,} names in {ZONE}")
    measure_lists(rig, server, names)
    rig.say("the gateway")
    measure_gateway(rig, server, names)
