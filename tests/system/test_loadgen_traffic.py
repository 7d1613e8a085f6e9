"""What dchk-loadgen sends and how it counts, as another make of server sees it."""

import collections
import contextlib
import gzip
import ipaddress
import itertools
import math
import signal
import time

import pytest

from generator import BRIEF, finish, load, started, summary_of
from harness import run, shared, wait_for
from stand_in import StandIn

REGISTERED = [f"name{i}.example" for i in range(100)]


def honest(requests):
    return [(requests[-1], requests[-1].reply(REGISTERED))]


@pytest.fixture
def stand_in():
    with contextlib.ExitStack() as stack:
        def start(behave=honest, **options):
            server = StandIn(behave, **options)
            stack.callback(server.stop)
            return server
        yield start


def drive(server, *flags, names=REGISTERED, **options):
    return load(server, "--names", "-", *flags, input="\n".join(names), **options)


def asked(server):
    return [name for request in server.requests for name in request.names]


def test_reads_another_servers_spelling(stand_in):
    summary = drive(stand_in(), *BRIEF, "--batch", 3)
    assert (summary["answered"], summary["wrong"]) == (150, 0)


def test_shares_of_held_unicode_and_invalid_names(stand_in):
    server = stand_in()
    drive(server, *BRIEF, "--batch", 20, "--hit", 25, "--idn", 40, "--invalid", 20, status=1,
          names=[*REGISTERED, "bücher.example"])
    lookups = [lookup for request in server.requests for lookup in request.lookups]
    assert len(lookups) == 3000
    assert all((lookup.get("entityClass") == "idn") != lookup.get("entityName").isascii()
               for lookup in lookups)
    kinds = collections.Counter(
        "registered" if name in REGISTERED else "registered IDN" if name == "bücher.example" else
        "free IDN" if not name.isascii() else
        "free" if name.removesuffix(".example").isalnum() else "invalid" for name in asked(server))
    assert {kind: count / 30 for kind, count in kinds.items()} == pytest.approx(
        {"invalid": 20, "registered": 12, "registered IDN": 8, "free": 36, "free IDN": 24}, abs=2.5)


@pytest.mark.parametrize("hit", [0, 100])
def test_zipf_makes_a_few_names_popular(stand_in, hit):
    server = stand_in()
    drive(server, *BRIEF, "--batch", 20, "--zipf", 1, "--hit", hit)
    counts = [count / 30 for _, count in collections.Counter(asked(server)).most_common(3)]
    assert counts == pytest.approx([19.3, 9.6, 6.4], abs=2)


def test_the_seed_decides_the_names(stand_in):
    servers = [stand_in() for _ in range(3)]
    for server, seed in zip(servers, (5, 5, 6)):
        drive(server, *BRIEF, "--seed", seed)
    first, again, other = (sorted(asked(server)) for server in servers)
    assert first == again != other


@pytest.mark.parametrize("shape, sample, name", [("denic", "denic-one-name", "nic.example"),
                                                 ("net-dri", "netdri-one-name", "nic.fr")])
def test_shapes_are_the_real_clients(stand_in, shape, sample, name):
    real = shared(f"datagrams/{sample}.bin").read_bytes()
    server = stand_in(lambda requests: [(requests[-1], requests[-1].reply([name]))])
    drive(server, *BRIEF, "--shape", shape, "--hit", 100,
          "--max-response", int.from_bytes(real[3:5], "big"), names=[name])
    sent = server.requests[0].raw
    assert sent[:1] + sent[3:] == real[:1] + real[3:]


@pytest.mark.parametrize("flags, deflated", [(["--batch", 20], False), (["--deflate"], True),
                                             (["--batch", 40], True)])
def test_deflates_when_told_to_or_when_it_must(stand_in, flags, deflated):
    server = stand_in()
    drive(server, "--rate", 100, "--duration", 0.2, *flags)
    assert {bool(request.raw[0] & 0x10) for request in server.requests} == {deflated}
    assert max(len(request.raw) for request in server.requests) <= 4000 - 8


def test_many_ports_and_addresses(stand_in):
    server = stand_in()
    drive(server, "--outstanding", 1, "--duration", 1, "--sockets", 20,
          "--source", "127.0.0.2", "--source", "127.8.0.0/16")
    sources = {request.source for request in server.requests}
    spread = {host for host, _ in sources} - {"127.0.0.2"}
    assert len(sources) == 20 and len(spread) == 10
    assert all(ipaddress.ip_address(host) in ipaddress.ip_network("127.8.0.0/16")
               for host in spread)


def test_ipv6(stand_in):
    try:
        server = stand_in(host="::1")
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    assert drive(server, *BRIEF, "--source", "::1")["answered"] == 150


def test_a_ramp_and_poisson_gaps(stand_in):
    summary = drive(stand_in(), "--rate", 100, "--ramp", 500, "--duration", 2, "--poisson")
    assert [second["offered"] for second in summary["timeline"]] == [200, 400]
    assert 520 < summary["sent"] < 680 and summary["sent"] != 600


def test_counts_lost_duplicate_and_stray_apart(stand_in):
    def behave(requests):
        request, reply = requests[-1], requests[-1].reply(REGISTERED)
        replies = {0: [], 1: [reply, reply], 2: [reply[:1] + b"\xff\xff", b"", reply]}
        return [(request, each) for each in replies.get(len(requests) % 10, [reply])]

    summary = drive(stand_in(behave), *BRIEF, "--timeout", 2, "--max-loss", "9.9%", status=1)
    assert [summary[key] for key in ("answered", "lost", "duplicate", "stray", "late", "wrong")] \
        == [135, 15, 15, 30, 0, 0]
    assert summary["loss_percent"] == summary["timeline"][0]["loss_percent"] == 10
    assert "over the limit of 9.9%" in summary["reason"]


def test_a_late_reply_is_counted_timed_and_checked(stand_in):
    def behave(requests):
        if len(requests) == 1:
            return []
        # In a closed loop of one, the second query leaves when the first has timed out.
        return [(requests[0], requests[0].reply([]))] * (len(requests) == 2) + honest(requests)

    summary = drive(stand_in(behave), "--outstanding", 1, "--duration", 2, "--timeout", 1,
                    "--hit", 100, status=1)
    assert [summary[key] for key in ("late", "lost", "wrong")] == [1, 0, 1]
    assert summary["latency_us"]["max"] > 1_000_000


def test_a_backlog_answered_after_the_end_does_not_raise_the_rate(stand_in):
    def behave(requests):
        time.sleep(0.01)
        return honest(requests)

    summary = drive(stand_in(behave), "--rate", 500, "--duration", 0.1)
    assert summary["answered"] == 50
    assert summary["qps"] <= 100 and summary["timeline"][0]["qps"] <= 100


def test_a_closed_loop_keeps_to_its_window_and_a_second_signal_ends_the_wait(stand_in, tmp_path):
    server = stand_in(lambda requests: [])
    (tmp_path / "names").write_text("a.example\n")
    with started(server, "--names", tmp_path / "names", "--outstanding", 100, "--duration", "1h",
                 "--timeout", "1h", "--json") as generator:
        wait_for(lambda: len(server.requests) >= 100, "the window to fill")
        generator.send_signal(signal.SIGINT)
        wait_for(lambda: generator.terminate() or generator.poll() is not None, "the end")
        assert summary_of(finish(generator, status=1))["lost"] == 100


def test_find_max_finds_the_capacity(stand_in):
    # The server drops the last query of each step above 235 a second, which it tells by counting.
    rates = [100, 200, 400, 400, 300, 300, 250, 250, 225, 238, 238, 232]
    ends = itertools.accumulate(math.ceil(rate / 10) for rate in rates)
    dropped = {end for rate, end in zip(rates, ends) if rate > 235}
    server = stand_in(lambda requests: [] if len(requests) in dropped else honest(requests))
    summary = drive(server, "--find-max", "--rate", 100, "--duration", 0.1, "--timeout", 0.7,
                    "--max-p99", "1m")
    assert [step["offered"] for step in summary["find_max"]["steps"]] == rates
    assert summary["find_max"]["rate"] == 232
    assert summary["answered"] == summary["sent"] == 24


@pytest.mark.parametrize("content, flags", [
    ("name1.example\nname2.example\n", []),
    ("\ufeff# ours\r\n\r\n NAME1.Example. \r\nname2.example # new", []),
    ("name1.example\rname2.example\r", []),
    ("name1\nname2.example\nother.test\n", ["--zone", "example"]),
    ("name,status\nname1.example,ok\nname2.example,ok\n", []),
])
def test_lists_as_people_save_them(stand_in, content, flags):
    server = stand_in()
    drive(server, *BRIEF, "--hit", 100, *flags, names=[content])
    assert set(asked(server)) == {"name1.example", "name2.example"}


@pytest.mark.parametrize("content, words", [
    (b"", "lists no names"),
    (b"a.example\r\n\r\nb c.example\r\n", "line 3: \"b c.example\" is not a domain name"),
    (b"a.example\nb\n", "names: line 2: \"b\" is a bare label"),
    (gzip.compress(b"a.example\n", mtime=0)[:-1], "truncated"),
    (b"a" * 70000, "line 1: the line is longer than the limit"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_list_is_refused_with_its_line(stand_in, tmp_path, content, words):
    (tmp_path / "names").write_bytes(content)
    done = run("dchk-loadgen", "--server", stand_in().address, "--names", tmp_path / "names",
               status=2)
    assert words in done.stderr
