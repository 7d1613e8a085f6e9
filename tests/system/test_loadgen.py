"""dchk-loadgen against dchkd."""

import gzip
import contextlib
import os
import signal
import time
from types import SimpleNamespace

import pytest

from generator import BRIEF, finish, load, started, summary_of
from harness import Database, free_port, run

NAMES = "".join(f"name{i}.example\n" for i in range(200))
REGISTRY = ("name,status\nnic.example,ok\nheld.example,clientHold clientUpdateProhibited\n"
            "bücher.example,ok\nxn--ls8h.example,ok\nab--cd.example,odd\nx.com.example,ok\n"
            "7.example,ok\nshadowed.co.example,ok\nco.example,ok\n")


@pytest.fixture
def server(db, serve):
    db.load("example", NAMES)
    return serve(db, process_group=0)


@contextlib.contextmanager
def paused(server):
    os.killpg(server.process.pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.killpg(server.process.pid, signal.SIGCONT)


def test_a_plain_run_is_all_answered(db, server):
    summary = load(server, "--db", db.path, "--rate", 200, "--duration", 2)
    assert (summary["sent"], summary["answered"]) == (400, 400)
    assert summary["seconds"] >= 2 and summary["qps"] == pytest.approx(400 / summary["seconds"])
    assert (summary["verdict"], summary["wrong"], summary["void"]) == ("passed", 0, False)
    times = [summary["latency_us"][key] for key in ("min", "p50", "p99", "p999", "p9999", "max")]
    assert 0 < times[0] and times == sorted(times)
    assert [(second["second"], second["offered"]) for second in summary["timeline"]] == [
        (1, 200), (2, 200)]


@pytest.mark.parametrize("flags", [
    ["--shape", "denic"], ["--shape", "net-dri", "--zipf", 1], ["--shape", "shortest", "--deflate"],
    ["--batch", 20, "--deflate", "--max-response", 1500], ["--batch", 60], ["--zone", "."],
])
def test_expects_what_the_server_says_of_every_kind_of_name(db, serve, flags):
    db.load("example", REGISTRY)
    db.load("example", "www\nnic\nkept.org.example\n", "--reserved")
    db.load("co.example", "shop.co.example\n")
    db.load(".", "com\nexample\nxn--p1ai\n")
    db.load("4.4.e164.arpa", "".join(f"{i}.2.1.4.4.e164.arpa\n" for i in range(9)))
    server = serve(db, "[zone example]\nsubzones = com\n")
    summary = load(server, "--db", db.path, "--outstanding", 4, "--duration", 0.4,
                   "--idn", 30, "--invalid", 10, *flags)
    assert summary["answered"] == summary["sent"] > 0
    assert summary["stale"] == 0


def test_a_list_serves_in_place_of_a_database(server):
    assert load(server, "--names", "-", *BRIEF, input=NAMES)["answered"] == 150


def test_a_list_is_read_as_import_reads_it(server, tmp_path):
    (tmp_path / "names").write_bytes(gzip.compress(("Domain\n" + NAMES).encode("utf-16")))
    assert load(server, "--names", tmp_path / "names", *BRIEF)["answered"] == 150


@pytest.mark.parametrize("ours, flags, example", [
    (NAMES + "new.example\n" * 200, ["--hit", 100], "the server says available"),
    ("name,status\nname1.example,serverHold\n", [], "the data says registered and inactive"),
])
def test_a_server_with_other_data_is_wrong(tmp_path, server, ours, flags, example):
    other = Database(tmp_path / "other")
    other.load("example", ours)
    summary = load(server, "--db", other.path, "--rate", 2000, "--duration", 1, *flags, status=1)
    assert 0 < summary["wrong"] < summary["answered"]
    assert example in summary["wrong_examples"][0]


def test_a_server_of_another_zone_is_wrong(server):
    summary = load(server, "--names", "-", *BRIEF, input="nic.test\n", status=1)
    assert summary["wrong"] == summary["sent"]
    assert "authority" in summary["wrong_examples"][0]


@pytest.mark.parametrize("config, flags", [("max-age = 1d", ["--as-of", "2020-01-01"]),
                                           ("", ["--reserved"])])
def test_stale_answers_are_counted_but_not_wrong(db, serve, config, flags):
    db.load("example", NAMES, *flags)
    summary = load(serve(db, f"[zone example]\n{config}"), "--db", db.path, *BRIEF, "--hit", 30)
    assert summary["answered"] == 150
    assert 85 < summary["stale"] < 125


def test_a_zone_policy_needs_allow_invalid(db, serve):
    db.load("example", NAMES)
    server = serve(db, "[zone example]\nmin-length = 30")
    assert load(server, "--db", db.path, *BRIEF, status=1)["wrong"] > 0
    assert load(server, "--db", db.path, *BRIEF, "--allow-invalid")["wrong"] == 0


def test_a_paused_server_shows_in_the_p99(db, server):
    with started(server, "--db", db.path, "--rate", 100, "--duration", "1h", "--json",
                 "--max-p99", "300ms") as generator:
        with paused(server):
            time.sleep(1)
        generator.stderr.readline()
        generator.send_signal(signal.SIGINT)
        summary = summary_of(finish(generator, status=1))
    # A closed loop would have timed one slow query; here all that were due meanwhile are slow.
    assert summary["latency_us"]["p99"] > 700_000
    assert summary["latency_us"]["p90"] > 300_000
    assert summary["answered"] == summary["sent"]
    assert "p99" in summary["reason"]


def test_replies_held_back_past_all_ids_meet_their_own_queries(db, server):
    with paused(server), started(server, "--db", db.path, "--rate", 50_000, "--duration", "1h",
                                 "--sockets", 1, "--timeout", "200ms", "--json") as generator:
        generator.stderr.readline()
        generator.stderr.readline()
        os.killpg(server.process.pid, signal.SIGCONT)
        generator.stderr.readline()
        generator.send_signal(signal.SIGINT)
        summary = summary_of(generator.communicate(timeout=120)[0])
    assert summary["sent"] > 65536
    assert summary["late"] > 0
    assert (summary["wrong"], summary["duplicate"], summary["stray"]) == (0, 0, 0)


def test_a_paused_generator_voids_the_run(db, server):
    with started(server, "--db", db.path, "--rate", 100, "--duration", 2,
                 "--max-lag", "50ms") as generator:
        time.sleep(0.2)
        generator.send_signal(signal.SIGSTOP)
        time.sleep(0.7)
        generator.send_signal(signal.SIGCONT)
        assert "The run is void: the generator fell behind" in finish(generator, status=3)


def test_a_rate_beyond_the_generator_is_void_and_ends_on_time(db, server):
    summary = load(server, "--db", db.path, "--rate", 100_000_000, "--duration", 0.2,
                   "--max-lag", "50ms", "--timeout", 0.3, status=3)
    assert summary["void"]
    assert summary["sent"] + summary["generator"]["unsent"] == 20_000_000


def test_ctrl_c_prints_the_summary(db, server):
    with started(server, "--db", db.path, "--rate", 100, "--duration", "1h") as generator:
        assert generator.stderr.readline().split()[:4] == ["1", "s", "offered", "100/s"]
        generator.send_signal(signal.SIGINT)
        output = finish(generator)
    for words in "Queries lost:         0 (0.00%)", "p99.99:", "interrupted", "The run passed":
        assert words in output


def test_a_limited_client_is_told_apart(db, serve):
    db.load("example", NAMES)
    server = serve(db, "[limits]\nrate = 20\nexempt = none")
    summary = load(server, "--db", db.path, "--rate", 1000, "--duration", 1, "--timeout", 1)
    assert summary["limited"] > 0 and summary["lost"] > 0
    assert (summary["wrong"], summary["errors"]) == (0, 0)


def test_a_reply_that_cannot_fit_is_an_error(db, server):
    summary = load(server, "--db", db.path, *BRIEF, "--hit", 100, "--max-response", 200, status=1)
    assert summary["errors"] == 150
    assert "--max-response" in summary["error_examples"][0]


@pytest.mark.parametrize("mode", [BRIEF, ("--outstanding", 50), ("--find-max",)])
def test_no_server_is_a_failure(mode):
    nobody = SimpleNamespace(address=f"127.0.0.1:{free_port()}")
    summary = load(nobody, "--names", "-", *mode, "--duration", 0.2, "--timeout", 0.1,
                   input=NAMES, status=1)
    assert summary["lost"] == summary["sent"] > 0
    assert "no server is listening" in summary["reason"]


@pytest.mark.parametrize("flags, words", [
    (["--zone", "test"], "has no zone test"),
    (["--zone", "a..b"], "--zone"),
    (["--report", "/nonexistent/page.html"], "cannot write /nonexistent/page.html"),
    (["--db", "/nonexistent"], "/nonexistent"),
    (["--rate", "many"], "--help"),
])
def test_says_why_it_cannot_run(db, server, flags, words):
    done = run("dchk-loadgen", "--server", server.address, "--db", db.path, *flags, status=2)
    assert words in done.stderr and not done.stdout


def test_help_and_version():
    assert "--find-max" in run("dchk-loadgen", "--help").stdout
    assert run("dchk-loadgen", "--version").stdout.startswith("dchk-loadgen 0.")
