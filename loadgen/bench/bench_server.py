"""dchkd beside a bare echo, NSD and Knot: one core each, the same names, the same engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import bars
from processes import Process, Word, free_port
from results import Spread
from rig import MILLION, PEAK, Load, Rig

BATCH = 20
SATURATED = 95  # percent of a core
OURS, FLOOR, PEER = "#4c8fe6", "#c5ccd6", "#e8a94e"


@dataclass
class Entrant:
    label: str
    colour: str
    server: Process
    driver: Sequence[Word]
    flags: Sequence[Word]
    at_peak: list[Load] = field(default_factory=list)
    at_half: list[Load] = field(default_factory=list)

    def load(self, rig: Rig, seconds: float, *flags: Word) -> Load:
        return rig.load(self.server, *self.flags, "--duration", seconds, *flags, driver=self.driver)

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
    port = free_port()
    echo = rig.start(rig.build / "bench-echo", f"127.0.0.1:{port}", port=port)
    echo.wait_for_log("ready")
    dchkd = rig.dchkd(small)

    data: list[Word] = ["--db", small]
    dchk, dns = ["dchk-loadgen"], ["bench-drive", "dns"]
    # DENIC's client allows 1500 octets, which makes the server deflate a reply of 20 names.
    batch: list[Word] = ["--batch", BATCH, "--deflate", "--max-response", 1500]
    return {
        "echo": Entrant("bare echo", FLOOR, echo, ["bench-drive", "echo"], data),
        "denic": Entrant("dchkd, DENIC's shape", OURS, dchkd, dchk, data),
        "large": Entrant("dchkd, 10,000,000 names", OURS, rig.dchkd(large), dchk, ["--db", large]),
        "dri": Entrant("dchkd, Net::DRI's shape", OURS, dchkd, dchk, [*data, "--shape", "net-dri"]),
        "nsd": Entrant("NSD", PEER, rig.nsd(MILLION), dns, data),
        "knot": Entrant("Knot DNS", PEER, rig.knot(MILLION), dns, data),
        "batch": Entrant(f"dchkd, {BATCH} names deflated", OURS, dchkd, dchk, [*data, *batch]),
    }


def worst_loss(loads: Sequence[Load]) -> str:
    return f"{max(load.summary['loss_percent'] for load in loads):.2f}"


def report_peak(rig: Rig, entrants: dict[str, Entrant], method: str) -> None:
    idle = [entrant.label for entrant in entrants.values() if entrant.busy.median < SATURATED]
    table = rig.table(
        "Peak rate and cost",
        ["server", "queries a second", "CPU µs a query", "x the echo's", "server busy %",
         "generator busy %", "worst loss %"],
        f"{method} Closed loop with up to {PEAK[1]} queries under way, half of the names held, and "
        "every answer checked. " +
        (f"NOT SATURATED, so the rate is too low and the cost too high: {'; '.join(idle)}."
         if idle else f"Every server used over {SATURATED}% of its core."))
    for entrant in entrants.values():
        generator = entrant.peak(lambda load: float(load.summary["generator"]["busy_percent"]))
        table.row(entrant.label, entrant.qps, entrant.cpu_us,
                  entrant.cpu_us.over(entrants["echo"].cpu_us).median, entrant.busy.median,
                  generator.median, worst_loss(entrant.at_peak))

    shown = [entrant for key, entrant in entrants.items() if key != "batch"]
    (rig.output / "server.svg").write_text(bars.draw(
        {entrant.label: entrant.colour for entrant in shown},
        {"CPU microseconds a query": [entrant.cpu_us for entrant in shown],
         "Queries a second on one core": [entrant.qps for entrant in shown]},
        f"One name a query, half of them held, on loopback. {method}"))


def report_latency(rig: Rig, entrants: Sequence[Entrant], rate: int) -> None:
    table = rig.table(
        f"Latency at {rate:,} queries a second",
        ["server", "p50 µs", "p99 µs", "generator's lag, p99 µs", "worst loss %", "void rounds"],
        "Open loop with even gaps, at half of dchkd's peak rate. Latency runs from when a query "
        "was due, so it includes the generator's lag.")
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
    rig.target(f"CPU a name, {BATCH} a request, deflated both ways",
               entrants["batch"].peak(lambda load: load.cpu_us / BATCH).over(echo.cpu_us),
               at_most=0.6, unit="x the echo's a datagram")
    rig.target("CPU a query at 10,000,000 names", entrants["large"].cpu_us.over(denic.cpu_us),
               at_most=1.15, unit="x that at 1,000,000")
    rig.target("p99 at half the peak rate", denic.latency("p99").over(echo.latency("p99")),
               at_most=1.5, unit="x the echo's")
    rig.target("dchkd's own memory, the map aside", max(megabytes), at_most=32, unit="MB")
    rig.target("its growth after the first round", max(megabytes) - megabytes[0],
               at_most=0.5, unit="MB")
    rig.target("dchkd's core under one generator that checks answers", denic.busy,
               at_least=SATURATED, unit="% busy")


def run(rig: Rig) -> None:
    rounds, seconds = (2, 1) if rig.quick else (5, 2)
    entrants = enter(rig)
    rig.say("warming up")
    for entrant in entrants.values():
        entrant.load(rig, seconds / 2, *PEAK)

    megabytes = []
    for round_ in range(rounds):
        rig.say(f"peak rate, round {round_ + 1} of {rounds}")
        # Forwards and backwards by turns, so that a drift of the machine favours nobody.
        for entrant in list(entrants.values())[::-1 if round_ % 2 else 1]:
            entrant.at_peak.append(entrant.load(rig, seconds, *PEAK))
        megabytes.append(max(entrants[key].server.own_megabytes() for key in ("denic", "large")))

    rate = round(entrants["denic"].qps.median / 2)
    paced = [entrants[key] for key in ("echo", "denic", "nsd", "knot")]
    for round_ in range(rounds):
        rig.say(f"latency, round {round_ + 1} of {rounds}")
        for entrant in paced[::-1 if round_ % 2 else 1]:
            entrant.at_half.append(entrant.load(rig, seconds, "--rate", rate))

    report_peak(rig, entrants, f"The median and range of {rounds} rounds of {seconds} s.")
    report_latency(rig, paced, rate)
    report_targets(rig, entrants, megabytes)
