"""dchkd beside a bare echo, NSD and Knot: one core each, the same names, the same engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import bars
from processes import Process, Word
from results import Spread
from rig import MILLION, PEAK, TURN, Load, Rig

BATCH = 20
SATURATED = 95  # percent of a core
OURS, FLOOR, PEER = "#4c8fe6", "#c5ccd6", "#e8a94e"


@dataclass
class Entrant:
    label: str
    colour: str
    server: Process
    command: Sequence[Word]  # of its generator
    at_peak: list[Load] = field(default_factory=list)
    at_half: list[Load] = field(default_factory=list)

    def peak(self, figure: Callable[[Load], float]) -> Spread:
        return Spread(list(map(figure, self.at_peak)))

    @property
    def qps(self) -> Spread:
        return self.peak(lambda load: load.qps)

    @property
    def cpu_us(self) -> Spread:
        return self.peak(lambda load: load.cpu_us)

    @property
    def busy(self) -> Spread:
        return self.peak(lambda load: 100 * load.busy)

    def latency(self, percentile: str) -> Spread:
        return Spread([load.summary["latency_us"][percentile] for load in self.at_half])


def enter(rig: Rig) -> dict[str, Entrant]:
    small, large = rig.database(MILLION), rig.database(10 * MILLION)
    rig.names(MILLION, "zone")
    rig.say("starting the servers")
    dchk: list[Word] = ["dchk-loadgen", "--db", small]
    dns: list[Word] = ["bench-drive", "dns", "--db", small]
    # DENIC's client allows 1500 octets, which makes the server deflate a reply of 20 names.
    batch: list[Word] = ["dchk-loadgen", "--db", large,
                         "--batch", BATCH, "--deflate", "--max-response", 1500]
    return {
        "echo": Entrant("bare echo", FLOOR, rig.echo(), ["bench-drive", "echo", "--db", small]),
        "denic": Entrant("dchkd, DENIC's shape", OURS, rig.dchkd(small), dchk),
        "dri": Entrant("dchkd, Net::DRI's shape", OURS, rig.dchkd(small),
                       [*dchk, "--shape", "net-dri"]),
        "large": Entrant("dchkd, 10,000,000 names", OURS, rig.dchkd(large),
                         ["dchk-loadgen", "--db", large]),
        "nsd": Entrant("NSD", PEER, rig.nsd(MILLION), dns),
        "knot": Entrant("Knot DNS", PEER, rig.knot(MILLION), dns),
        "batch": Entrant(f"dchkd, 10,000,000 names, {BATCH} a query, deflated", OURS,
                         rig.dchkd(large), batch),
    }


def method(rounds: int, seconds: float) -> str:
    if rounds == 1:
        return f"One round of {seconds} s."
    return f"The median and range of {rounds} rounds of {seconds} s."


def worst_loss(loads: Sequence[Load]) -> str:
    return f"{max(load.summary['loss_percent'] for load in loads):.2f}"


def peak_table(rig: Rig, entrants: dict[str, Entrant], how: str) -> None:
    idle = [entrant.label for entrant in entrants.values() if entrant.busy.median < SATURATED]
    table = rig.table(
        "Peak rate and cost",
        ["server", "queries a second", "CPU µs a query", "x the echo's", "server busy %",
         "generator busy %", "worst loss %"],
        f"{how} Within a round the servers take turns of {TURN} s on one core. Closed loop with "
        f"up to {PEAK[1]} queries under way, half of the names registered, and every answer "
        "checked. " +
        (f"NOT SATURATED, so the rate is too low and the cost too high: {'; '.join(idle)}."
         if idle else f"Every server used over {SATURATED}% of its core."))
    for entrant in entrants.values():
        generator = entrant.peak(lambda load: 100 * load.generator_busy)
        table.row(entrant.label, entrant.qps, entrant.cpu_us,
                  entrant.cpu_us.over(entrants["echo"].cpu_us).median, entrant.busy.median,
                  generator.median, worst_loss(entrant.at_peak))


def draw_peak(rig: Rig, entrants: dict[str, Entrant], how: str) -> None:
    shown = [entrant for key, entrant in entrants.items() if key != "batch"]
    (rig.output / "server.svg").write_text(bars.draw(
        {entrant.label: entrant.colour for entrant in shown},
        {"CPU microseconds a query": [entrant.cpu_us for entrant in shown],
         "Queries a second on one core": [entrant.qps for entrant in shown]},
        f"One name a query, half of them registered, on loopback. {how}"))


def report_latency(rig: Rig, entrants: Sequence[Entrant], rate: int) -> None:
    table = rig.table(
        f"Latency at {rate:,} queries a second",
        ["server", "p50 µs", "p99 µs", "generator's lag, p99 µs", "worst loss %", "void rounds"],
        f"{method(len(entrants[0].at_half), 1)} Open loop with even gaps, at half of dchkd's peak "
        "rate. Latency runs from when a query was due, so it includes the generator's lag.")
    for entrant in entrants:
        summaries = [load.summary for load in entrant.at_half]
        table.row(entrant.label, entrant.latency("p50"), entrant.latency("p99"),
                  Spread([summary["generator"]["lag_us"]["p99"] for summary in summaries]),
                  worst_loss(entrant.at_half), sum(summary["void"] for summary in summaries))


def report_targets(rig: Rig, entrants: dict[str, Entrant], megabytes: Sequence[float]) -> None:
    echo, denic, dri = entrants["echo"], entrants["denic"], entrants["dri"]
    best_peer = max(entrants["nsd"], entrants["knot"], key=lambda peer: peer.qps.median)
    for entrant in denic, dri:
        rig.target(f"CPU a query: {entrant.label}", entrant.cpu_us.over(echo.cpu_us),
                   at_most=1.35, unit="x the echo's")
    rig.target("queries a second on one core", denic.qps.over(best_peer.qps),
               at_least=1.3, unit=f"x {best_peer.label}'s, the better peer")
    large = entrants["large"]
    rig.target("CPU a query at 10,000,000 names", large.cpu_us.over(echo.cpu_us),
               at_most=1.25, unit="x the echo's")
    rig.target("CPU a query at 10,000,000 names", large.cpu_us.over(denic.cpu_us),
               at_most=1.1, unit="x that at 1,000,000")
    rig.target(f"CPU a name at 10,000,000 names, {BATCH} a request, deflated both ways",
               entrants["batch"].peak(lambda load: load.cpu_us / BATCH).over(echo.cpu_us),
               at_most=0.3, unit="x the echo's a datagram")
    rig.target("p99 at half the peak rate", denic.latency("p99").over(echo.latency("p99")),
               at_most=1.5, unit="x the echo's")
    rig.target("dchkd's own memory, the map aside", max(megabytes), at_most=32, unit="MB")
    rig.target("its growth under load, after the warm-up", max(megabytes) - megabytes[0],
               at_most=0.5, unit="MB")
    rig.target("dchkd's core under one generator that checks answers", denic.busy,
               at_least=SATURATED, unit="% busy")
    rig.target("the least busy server's core, for the ratios to hold",
               min(entrant.busy.median for entrant in entrants.values()),
               at_least=SATURATED, unit="% busy")


def measure_peak(rig: Rig, entrants: Sequence[Entrant], rounds: int, seconds: float) -> list[float]:
    """Returns the memory of the largest dchkd after each round."""
    megabytes = []
    for seed in range(rounds + 1):
        rig.say(f"peak rate, round {seed} of {rounds}" if seed else "warming up")
        loads = rig.race({entrant.server: [*entrant.command, "--seed", seed]
                          for entrant in entrants}, seconds)
        if seed:
            for entrant, load in zip(entrants, loads):
                entrant.at_peak.append(load)
        megabytes.append(max(entrant.server.own_megabytes()
                             for entrant in entrants if entrant.server.name == "dchkd"))
    return megabytes


def measure_latency(rig: Rig, entrants: Sequence[Entrant], rounds: int, rate: int) -> None:
    for seed in range(1, rounds + 1):
        rig.say(f"latency, round {seed} of {rounds}")
        # Forwards and backwards by turns, so that a drift of the machine favours nobody.
        for entrant in entrants[::-1 if seed % 2 else 1]:
            entrant.at_half.append(rig.load(entrant.server, "--rate", rate, "--duration", 1,
                                            "--seed", seed, driver=entrant.command))


def run(rig: Rig) -> None:
    rounds, seconds = 1 if rig.quick else 5, 1.5
    entrants = enter(rig)
    megabytes = measure_peak(rig, list(entrants.values()), rounds, seconds)
    rate = round(entrants["denic"].qps.median / 2)
    paced = [entrants[key] for key in ("echo", "denic", "nsd", "knot")]
    measure_latency(rig, paced, rounds, rate)

    peak_table(rig, entrants, method(rounds, seconds))
    draw_peak(rig, entrants, method(rounds, seconds))
    report_latency(rig, paced, rate)
    report_targets(rig, entrants, megabytes)
