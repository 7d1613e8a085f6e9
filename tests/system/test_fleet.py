"""A source, its nodes and real JetStream servers."""

import contextlib
import json
import random
import shutil
import signal
import struct
import subprocess
import threading
import time
import zlib

import pytest

from brokers import cluster_configs
from fleets import PATIENCE, apply, contents, holds, http, line, numbered, status
from harness import BUILD, wait_for


def test_a_node_mirrors_imports_changes_heartbeats_and_drops(fleet):
    fleet.start()
    source = fleet.source
    for action in [
        lambda: apply(source, line("put", "c.example", status=["serverHold"], expires="2031-02-03"),
                      line("delete", "a.example"), line("heartbeat", "example")),
        lambda: source.load("example", "nic\nwww\n", "--reserved"),
        lambda: source.load("test", "x.test\n"),
        lambda: source.load("example", numbered("n", 40000)),
        lambda: source.load("example", "old.example\n", "--force", "--as-of", "2001-01-01"),
        lambda: source.run("drop", "--zone", "example", "--reserved"),
        lambda: source.run("drop", "--zone", "test"),
    ]:
        before = contents(source)
        action()
        assert contents(source) != before
        fleet.converge(fleet.node)
    assert fleet.follower.log.count("filling from a snapshot") >= 2  # first, and for older data
    assert status(source)["fleet"]["role"] == "source"
    wait_for(lambda: status(fleet.node)["fleet"]["lag_seconds"] is not None, "the lag to be known")


def test_restarts_and_a_broker_outage_lose_nothing_and_need_no_fill(fleet):
    fleet.start()
    for number, daemon in enumerate([fleet.publisher, fleet.follower, fleet.broker]):
        apply(fleet.source, line("put", f"before{number}.example"))
        if daemon is fleet.broker:
            daemon.process.terminate()
            daemon.process.wait()
        else:
            daemon.kill()
        apply(fleet.source, line("put", f"during{number}.example"))
        daemon.start()
        fleet.converge(fleet.node)
    assert fleet.follower.log.count("filling from a snapshot") == 1
    wait_for(lambda: status(fleet.source)["fleet"]["backlog"] == 0, "the journal to drain")
    assert status(fleet.node)["fleet"]["position"] == 6


def test_an_expired_stream_makes_a_node_fill_again_and_storage_stays_bounded(fleet):
    fleet.start(numbered("n", 1000), "--keep", "4M")
    fleet.follower.stop()
    for number in range(3):
        fleet.source.load("example", numbered("n", 1001 + number))
    long = "x" * 55
    apply(fleet.source, *(line("put", f"{long}{i % 500}.example") for i in range(80000)))
    wait_for(lambda: status(fleet.source)["fleet"]["backlog"] == 0, "the journal to drain")
    changes = fleet.broker.stream("dchkd-changes")["state"]
    assert changes["first_seq"] > 1 and changes["bytes"] <= 4 << 20
    wait_for(lambda: len(fleet.broker.subjects("dchkd-data")) == 3,
             "one generation, one snapshot and its announcement to be left")

    fleet.follower.start()
    fleet.converge(fleet.node)
    assert "the broker no longer has entries" in fleet.follower.log


def test_streams_that_are_lost_are_made_and_filled_again(fleet):
    fleet.start()
    for stream in "dchkd-changes", "dchkd-data":
        assert fleet.broker.request(f"$JS.API.STREAM.DELETE.{stream}")["success"]
    fleet.source.load("example", "a.example\nb.example\nc.example\n")
    fleet.converge(fleet.node)


def test_malformed_messages_are_reported_and_stop_nothing(fleet):
    fleet.start()
    cut_short = b"DCHK\1\1" + bytes(9)
    for payload, complaint in [
        (b"hello", "it is not from `dchk-db publish`"),
        (b"DCHK\1\1 and some noise", "its checksum is wrong"),
        (cut_short + struct.pack("<I", zlib.crc32(cut_short)), "it is malformed"),
        (b"DCHK\3\1", "it has format 3"),
    ]:
        assert fleet.broker.request("dchkd.changes", payload)["seq"]
        fleet.follower.wait_for_log(complaint)
    apply(fleet.source, line("put", "c.example"))
    fleet.converge(fleet.node)

    assert fleet.broker.request("dchkd.data.snapshot", b"noise")["seq"]
    late = fleet.database("late")
    fleet.feeder("follow", late)
    fleet.converge(late)


def test_a_node_that_is_cut_off_goes_stale_by_the_sources_time(fleet, serve):
    fleet.broker = fleet.add_broker()
    fleet.source.load("example", "a.example\n", "--as-of", "2020-01-01")
    fleet.feeder("publish", fleet.source)
    node = fleet.database("node")
    fleet.feeder("follow", node)
    fleet.converge(node)
    server = serve(node, "[zone example]\nmax-age = 3s")
    assert server.result("free.example") == "insufficientResources"  # though it has just come

    def is_fresh():
        apply(fleet.source, line("heartbeat", "example"))
        healthy = http(server, "/healthz")[0] == 200
        return healthy and server.result("free.example") == "nameNotFound"
    wait_for(is_fresh, "a heartbeat to arrive")
    assert "dchkd_fleet_lag_seconds" in http(server, "/metrics")[1]
    fleet.broker.kill()
    wait_for(lambda: not is_fresh() and server.result("free.example") == "insufficientResources",
             "the node to go stale")
    assert http(server, "/healthz")[0] == 503
    assert server.result("a.example") == "registered"


def test_only_the_follower_writes_a_node(fleet):
    fleet.start()
    node, url = fleet.node, fleet.broker.url
    for refused in [node.load("example", "c.example\n", "--force", status=1),
                    node.run("apply", input=line("delete", "a.example"), status=1),
                    node.run("drop", "--zone", "example", status=1),
                    node.run("publish", "--nats", url, status=1)]:
        assert "is a node of a fleet" in refused.stderr
    assert "running on it already" in node.run("follow", "--nats", url, status=1).stderr

    copy = fleet.database("copy")
    node.run("backup", copy.path)
    apply(copy, line("put", "own.example"))
    assert "has zones of its own" in copy.run("follow", "--nats", url, status=1).stderr
    fleet.feeder("follow", copy, "--force")
    fleet.converge(copy)


@pytest.mark.parametrize("flags, exit_status, complaint", [
    ([], 2, "--nats URL is required"),
    (["--nats", "nats://me:secret@127.0.0.1"], 2, "--credentials"),
    (["--nats", "127.0.0.1:1", "--fleet", "a.b"], 2, "letters, digits and hyphens"),
    (["--nats", "127.0.0.1:1", "--keep", "1M"], 2, "at least 4M"),
    (["--nats", "127.0.0.1:1", "--replicas", "6"], 2, "from 1 to 5"),
    (["--nats", "127.0.0.1:1", "--credentials", "/dev/null"], 1, "USER:PASSWORD"),
    (["--nats", "127.0.0.1:1", "--tls-ca", "/dev/null"], 1, "no certificate"),
    (["--nats", "127.0.0.1:1"], 1, "there is no database here"),
])
def test_bad_settings_are_refused_at_once(db, flags, exit_status, complaint):
    refused = db.run("publish", *flags, status=exit_status)
    assert complaint in refused.stderr and "secret" not in refused.stderr


def certificate(home, name):
    files = home / f"{name}.pem", home / f"{name}.key"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "group:P-256", "-nodes",
                    "-subj", f"/CN={name}", "-addext", "subjectAltName=DNS:localhost",
                    "-out", files[0], "-keyout", files[1]], check=True, capture_output=True)
    return files


def test_tls_and_credentials(fleet):
    home = fleet.home
    (ca, key), (client, client_key) = certificate(home, "broker"), certificate(home, "client")
    broker = fleet.add_broker(
        f'tls {{ cert_file: "{ca}", key_file: "{key}", ca_file: "{client}", verify: true }}\n'
        'authorization { user: feed, password: "right:secret" }')
    url = f"tls://localhost:{broker.port}"
    (home / "right").write_bytes(b"\xEF\xBB\xBFfeed:right:secret\r\n")
    (home / "wrong").write_text("feed:wrong-secret\n")

    def start(verb, name, trusted=ca, credentials="right", url=url):
        return fleet.feeder(verb, fleet.database(name), "--tls-ca", trusted, "--tls-cert", client,
                            "--tls-key", client_key, "--credentials", home / credentials, url=url)
    fleet.source.load("example", "a.example\n")
    accepted = [start("publish", "source"), start("follow", "node")]
    refused = [start("follow", "password", credentials="wrong"),
               start("follow", "distrust", trusted=client),
               start("follow", "misnamed", url=f"tls://127.0.0.1:{broker.port}"),
               start("follow", "plain", url=fleet.add_broker().url)]
    fleet.converge(fleet.database("node"))
    for feeder in refused:
        feeder.wait_for_log("cannot connect to the broker")
    assert not any("secret" in feeder.log for feeder in accepted + refused)


def test_a_token_and_two_fleets_on_one_broker(fleet):
    fleet.add_broker('authorization { token: "a-token" }')
    (fleet.home / "token").write_text("a-token\n")
    pairs = []
    for name in "one", "two":
        source, node = fleet.database(f"{name}-source"), fleet.database(f"{name}-node")
        source.load("example", f"{name}.example\n")
        for verb, database in ("publish", source), ("follow", node):
            fleet.feeder(verb, database, "--fleet", name, "--credentials", fleet.home / "token")
        pairs.append((source, node))
    for source, node in pairs:
        fleet.converge(node, source=source)


@contextlib.contextmanager
def changing(source):
    """Puts and deletes names, and sends heartbeats, for as long as the block lasts."""
    process = subprocess.Popen([BUILD / "dchk-db", "apply", "--db", source.path],
                               stdin=subprocess.PIPE, text=True)
    done = threading.Event()

    def change():
        choice = random.Random(1)
        while not done.wait(0.02):
            process.stdin.writelines(
                line(choice.choice(["put", "delete"]), f"live{choice.randrange(3000)}.example")
                for _ in range(10))
            process.stdin.write(line("heartbeat", "example"))
            process.stdin.flush()
    thread = threading.Thread(target=change)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        process.stdin.close()
        assert process.wait(60) == 0


@contextlib.contextmanager
def asking(server, names):
    """Asks for registered names, checking each answer, for as long as the block lasts."""
    process = subprocess.Popen(
        [BUILD / "dchk-loadgen", "--server", server.address, "--names", names, "--zone", "example",
         "--hit", "100", "--rate", "500", "--max-lag", "10m", "--timeout", "30s", "--duration",
         "10m", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        assert "Sending" in process.stderr.readline()
        yield
    finally:
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate(timeout=60)[0])
    assert summary["answered"] > 0 and summary["wrong"] == 0


def test_a_cluster_survives_the_loss_of_its_leader_the_publisher_and_a_follower(fleet, serve):
    for config in cluster_configs(3):
        fleet.add_broker(config)
    registered = fleet.home / "registered"
    registered.write_text(numbered("taken", 300000) + numbered("put", 1000))
    source = fleet.source
    source.load("example", numbered("taken", 300000), "--as-of", "2020-01-01")
    apply(source, *(line("put", f"put{i}.example") for i in range(1000)))
    publisher = fleet.feeder("publish", source)
    nodes = [fleet.database(f"node{i}") for i in range(3)]
    followers = [fleet.feeder("follow", node) for node in nodes[:2]]
    for follower in followers:
        follower.wait_for_log("serving the source's data")

    def arrives(name, where):
        apply(source, line("put", name))
        for node in where:
            wait_for(lambda: holds(node, name), f"{name} to reach {node.path}", PATIENCE)

    with contextlib.ExitStack() as load:
        load.enter_context(changing(source))
        for node in nodes[:2]:
            load.enter_context(asking(serve(node), registered))

        stream = wait_for(lambda: fleet.brokers[0].stream("dchkd-changes").get("cluster"), "info")
        assert len(stream["replicas"]) == 2
        next(broker for broker in fleet.brokers if broker.name == stream["leader"]).kill()
        arrives("after-the-leader.example", nodes[:2])

        source.load("example", numbered("taken", 310000), "--as-of", "2020-01-02")
        publisher.kill()
        publisher.start()
        arrives("after-the-publisher.example", nodes[:2])

        third = kill_in_mid_snapshot(fleet, nodes[2])
        server = serve(nodes[2])
        third.start()

        def has_filled():
            result = server.result("put0.example")
            assert result != "nameNotFound"
            return result == "registered"
        wait_for(has_filled, "the third node to fill", PATIENCE)
        load.enter_context(asking(server, registered))
        arrives("after-the-follower.example", nodes)
    fleet.converge(*nodes)


def kill_in_mid_snapshot(fleet, node):
    """Lets a new follower run in short slices until it has some of the names, and kills it."""
    data = node.path / "data.mdb"
    for _ in range(20):
        follower = fleet.feeder("follow", node)
        deadline = time.monotonic() + PATIENCE
        while not data.exists() or data.stat().st_size < 500_000:
            assert time.monotonic() < deadline, follower.log
            follower.process.send_signal(signal.SIGCONT)
            time.sleep(0.001)
            follower.process.send_signal(signal.SIGSTOP)
        follower.kill()
        if not status(node)["zones"]:
            return follower
        shutil.rmtree(node.path)  # it was too quick
    pytest.fail("the follower could not be caught in mid-snapshot")
