"""/metrics, /healthz and the example alerts."""

import contextlib
import re
import socket
import subprocess

import pytest

import lwz
from harness import ROOT, wait_for
from operating import get, metrics, paused, reload, workers
from testbed import unpacked

ALERTS = ROOT / "packaging/dchkd-alerts.yml"


@pytest.fixture
def db(db):
    db.load("example", "sold.example\nalso.example\n")
    return db


def promtool(*arguments, **options):
    program, environment = unpacked("prometheus", "usr/bin/promtool")
    done = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True,
                          **options)
    assert done.returncode == 0, done.stdout + done.stderr


def test_promtool_accepts_the_metrics_and_the_rules(db, serve):
    server = serve(db, "[zone example]\nmax-age = 1d")
    server.ask("sold.example")
    promtool("check", "metrics", input=get(server, "/metrics")[1])
    promtool("check", "rules", ALERTS)


def test_the_alerts_and_the_docs_name_the_metrics_that_there_are():
    def named(path):
        return set(re.findall(r"dchkd_\w+", path.read_text()))
    served = named(ROOT / "server/metrics.c")
    assert set() < named(ALERTS) <= served
    assert named(ROOT / "docs/monitoring.md") == served


def test_requests_are_counted_by_outcome_zone_and_result(db, serve):
    db.load("example", "kept\n", "--reserved")
    db.load("test", "sold.test\n")
    server = serve(db, "workers = 2\n[zone example]\nmax-age = 1h")
    server.ask("sold.example", "a.example", "b.example", "kept.example", "sold.test", "x.nowhere")
    server.exchange(lwz.datagram(lwz.request(lwz.lookup("c.test")).decode().encode("utf-16")))
    server.exchange(lwz.datagram(header=lwz.VERSIONS))
    server.exchange(lwz.datagram(b"<"))
    expected = {
        'requests_total{outcome="results"}': 2,
        'requests_total{outcome="versions"}': 1,
        'requests_total{outcome="payload-error"}': 1,
        "fast_path_requests_total": 1,
        'lookups_total{zone="example",result="registered"}': 1,
        'lookups_total{zone="example",result="available"}': 2,
        'lookups_total{zone="example",result="reserved"}': 1,
        'lookups_total{zone="test",result="registered"}': 1,
        'lookups_total{zone="test",result="available"}': 1,
        'lookups_total{zone="(other)",result="invalid"}': 1,
        'zone_names{zone="example"}': 2,
        'zone_reserved_names{zone="example"}': 1,
        'zone_max_age_seconds{zone="example"}': 3600,
        'zone_fresh{zone="example"}': 1,
        "healthy": 1,
    }
    wait_for(lambda: metrics(server)["service_seconds_count"] == 4, "the service times")
    counts = metrics(server)
    assert {series: counts[series] for series in expected} == expected
    assert 0 <= counts['zone_age_seconds{zone="example"}'] < 120


def test_health_fails_on_stale_or_missing_data(db, serve):
    db.load("old", "a.old\n", "--as-of", "2020-01-01T00:00:00Z")
    server = serve(db)
    assert get(server, "/healthz") == (200, "ok\n")

    reload(server, "[zone old]\nmax-age = 2d")
    assert get(server, "/healthz") == (503, "zone old is past its max-age\n")
    assert metrics(server)['zone_fresh{zone="old"}'] == 0
    db.run("apply", input='{"op":"heartbeat","zone":"old"}\n')
    assert get(server, "/healthz") == (200, "ok\n")

    db.load("new", "kept\n", "--reserved")
    assert get(server, "/healthz") == (503, "zone new has no registrations yet\n")
    for zone in "new", "old", "example":
        db.run("drop", "--zone", zone)
    assert get(server, "/healthz") == (503, "the database has no zones\n")
    assert metrics(server)["healthy"] == 0


def test_health_fails_while_a_worker_hangs(db, serve):
    server = serve(db)
    with paused(workers(server)):
        wait_for(lambda: get(server, "/healthz") == (503, "worker 1 is not running\n"), "failure")
    wait_for(lambda: get(server, "/healthz")[0] == 200, "recovery")


def test_slow_http_clients_stall_neither_udp_nor_other_scrapes(db, serve):
    server = serve(db)
    with contextlib.ExitStack() as stack:
        for beginning in [b"", b"GET /metr", b"GET /metrics HTTP/1.1\r\nHost: a\r\n\r\n" * 50] * 30:
            slow = stack.enter_context(socket.create_connection(("127.0.0.1", server.metrics_port)))
            slow.sendall(beginning)
        assert server.result("sold.example") == "registered"
        assert get(server, "/healthz") == (200, "ok\n")
    with paused([server.process.pid]):
        assert server.result("sold.example") == "registered"


def test_other_requests_are_refused(db, serve):
    server = serve(db)
    assert get(server, "/")[0] == 404
    assert get(server, "/metrics", "POST")[0] == 405
    assert get(server, "/healthz", "HEAD") == (200, "")
