"""dchkd through AF_XDP beside its own socket, two echoes and Knot, each behind a veth pair."""

from collections.abc import Callable

from bench_server import FLOOR, OURS, PEER, SATURATED, Entrant, measure_peak, method, peak_table
from processes import Process, Word
from rig import MILLION, Rig
from veth import DEVICE, SERVER_V4, Pair, require_xdp

# The generator is charged for each request, as in production, but never refused.
LIMITS = "[limits]\nrate = 100000000\nceiling = 100G"


def enter(rig: Rig) -> dict[str, Entrant]:
    database = rig.database(MILLION)
    rig.names(MILLION, "zone")
    rig.say("starting the servers")

    def behind_veth(label: str, colour: str, start: Callable[[], Process],
                    *driver: Word) -> Entrant:
        pair = rig.enter_context(Pair())
        with rig.serving_in(pair.server, SERVER_V4, pair.client):
            return Entrant(label, colour, start(), [*driver, "--db", database, "--xdp", DEVICE])

    return {
        "echo": behind_veth("AF_XDP echo", FLOOR, lambda: rig.echo("bench-xdp_echo", DEVICE),
                            "bench-drive", "echo"),
        "socket echo": behind_veth("socket echo", FLOOR, rig.echo, "bench-drive", "echo"),
        "xdp": behind_veth("dchkd, AF_XDP", OURS,
                           lambda: rig.dchkd(database, f"xdp = {DEVICE}\n{LIMITS}"),
                           "dchk-loadgen"),
        "socket": behind_veth("dchkd, socket", OURS, lambda: rig.dchkd(database, LIMITS),
                              "dchk-loadgen"),
        "knot": behind_veth("Knot DNS, socket", PEER, lambda: rig.knot(MILLION),
                            "bench-drive", "dns"),
    }


def run(rig: Rig) -> None:
    require_xdp(rig.build)
    rounds, seconds = 1 if rig.quick else 5, 1.5
    entrants = enter(rig)
    measure_peak(rig, list(entrants.values()), rounds, seconds)
    peak_table(rig, entrants, f"{method(rounds, seconds)} Each server is behind a veth pair, in "
               "copy mode, and its generator uses AF_XDP. 1,000,000 names; the limiter is on.")
    ours = entrants["xdp"]
    for key, least in ("socket", 1.3), ("echo", 0.6), ("knot", 3):
        rig.target("queries a second through AF_XDP", ours.qps.over(entrants[key].qps),
                   at_least=least, unit=f"x those of: {entrants[key].label}")
    rig.target("dchkd's core under one generator that checks answers", ours.busy,
               at_least=SATURATED, unit="% busy")
