"""The benchmark's rig measures the right things. How fast they are is for `make bench` to say."""

import os
from pathlib import Path

import pytest

import processes
from harness import BUILD, run
from results import Results, Spread
from rig import Rig
from testbed import Failure

COUNT = 2000


@pytest.fixture
def rig():
    with Rig(BUILD, Results("test", ""), quick=True) as opened:
        yield opened


def test_every_format_has_the_same_distinct_names():
    names = run("bench-names", "list", COUNT).stdout.split()
    rows = run("bench-names", "csv", COUNT).stdout.splitlines()[1:]
    assert len(set(names)) == COUNT and names != sorted(names)
    assert [row.split(",")[0] for row in rows] == names


@pytest.mark.parametrize("peer", [Rig.nsd, Rig.knot])
def test_a_dns_server_is_pinned_and_its_answers_are_checked(rig, peer):
    server = peer(rig, COUNT)
    for pid in processes.family(server.pid):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            assert os.sched_getaffinity(int(thread.name)) == {processes.SERVER_CORE}

    flags = ["--outstanding", 4, "--duration", 0.5, "--timeout", 30]
    dns = ["bench-drive", "dns"]
    load = rig.load(server, "--names", rig.names(COUNT), *flags, driver=dns)
    assert load.summary["answered"] == load.summary["sent"] and load.server_seconds > 0
    with pytest.raises(Failure, match="wrong"):
        rig.load(server, "--names", rig.names(10 * COUNT), *flags, driver=dns)


def test_a_target_is_held_against_the_median(tmp_path):
    results = Results("name", "setting")
    ratio = Spread([2.0, 9.0, 3.0]).over(Spread([2.0, 3.0, 2.0]))
    results.target("cost", ratio, at_most=1.5)
    results.target("rate", ratio, at_least=1.6, unit="x")
    rows = [[cell.strip() for cell in line.split("|")[1:-1]]
            for line in results.save(tmp_path).splitlines()[-2:]]
    assert rows == [["cost", "1.50 (1.00 to 3.00)", "at most 1.5", "met"],
                    ["rate", "1.50 (1.00 to 3.00)", "at least 1.6 x", "MISSED"]]
