"""What the generator's summary says besides its counts: results, command line and its own lag."""

import shlex
import signal
import time

import pytest

from generator import BRIEF, PATIENT, finish, load, started, summary_of
from harness import run, wait_for
from operating import metrics, paused, workers


@pytest.fixture
def server(db, serve):
    db.load("example", "nic.example\n")
    db.load("example", "www\n", "--reserved")
    return serve(db)


def test_the_results_are_those_that_the_server_counted(db, server):
    results = load(server, "--db", db.path, *BRIEF, "--batch", 3, "--invalid", 20)["results"]
    counted = {result: sum(value for series, value in metrics(server).items()
                           if f'result="{result}"' in series) for result in results}
    assert results == counted and sum(results.values()) == 450
    assert [result for result, count in results.items() if count == 0] == ["unknown"]


def test_the_command_line_can_be_run_again(server, tmp_path):
    names = tmp_path / "it's a $list"
    names.write_text("nic.example\n")
    flags = ["--server", server.address, "--names", str(names), *map(str, PATIENT + BRIEF)]
    lines = [line.split(None, 1) for line in run("dchk-loadgen", *flags).stdout.splitlines()]
    summary = dict(line for line in lines if len(line) == 2)
    assert shlex.split(summary["Command:"])[1:] == flags
    assert summary["p99:"].endswith("is the generator's own lag")
    assert sum(int(summary[key].split()[0]) for key in ("Available:", "Registered:")) == 150

    command = load(server, "--names", names, *BRIEF, *["--source", "127.0.0.1"] * 200)["command"]
    assert command.endswith(" ...")


@pytest.mark.parametrize("stalled", ["generator", "server"])
def test_a_stall_is_put_down_to_the_side_that_had_it(db, server, stalled):
    def answered():
        return metrics(server)['requests_total{outcome="results"}']
    with started(server, "--db", db.path, "--rate", 200, "--duration", "5m", "--json") as process:
        wait_for(answered, "the load")
        with paused([process.pid] if stalled == "generator" else workers(server)):
            before = answered()
            time.sleep(1.5)
        wait_for(lambda: answered() > before + 300, "the backlog")
        process.send_signal(signal.SIGINT)
        summary = summary_of(finish(process))
    share = summary["generator"]["lag_in_p99_us"] / summary["latency_us"]["p99"]
    assert (share > 0.5) == (stalled == "generator")
