"""A fleet has one source at a time, and one that has been replaced cannot turn it back."""

import json
import shutil
import signal

import pytest

from fleets import PATIENCE, apply, holds, line
from harness import wait_for

REFUSAL = "another database has become the source"


def take_over(fleet):
    """Starts a second source, which has sold.example, and waits until the node serves that."""
    fleet.successor = fleet.database("successor")
    fleet.successor.load("example", "a.example\nb.example\nsold.example\n")
    publisher = fleet.feeder("publish", fleet.successor)
    fleet.converge(fleet.node, source=fleet.successor)
    return publisher


def delete_streams(fleet, *streams):
    for stream in streams:
        assert fleet.broker.request(f"$JS.API.STREAM.DELETE.dchkd-{stream}")["success"]


def assert_refused(fleet):
    assert REFUSAL in fleet.source.run("publish", "--nats", fleet.broker.url, status=1).stderr


def test_a_new_source_takes_over_and_the_old_one_cannot_turn_the_fleet_back(fleet, serve):
    fleet.start()
    server = serve(fleet.node)
    successor = fleet.database("successor")
    successor.load("example", "a.example\nnew.example\n")
    second = fleet.feeder("publish", successor)
    second.wait_for_log("the fleet has another source")
    fleet.publisher.stop()

    def has_switched():
        assert server.result("a.example") == "registered"
        return server.result("new.example") == "registered"
    wait_for(has_switched, "the node to serve the new source", PATIENCE)
    assert server.result("b.example") == "nameNotFound"
    second.stop()
    refused = fleet.source.run("publish", "--nats", fleet.broker.url, status=1)
    assert "another database has become the source" in refused.stderr


def test_a_source_restored_from_a_copy_of_its_files_is_noticed(fleet, serve):
    fleet.start()
    fleet.publisher.stop()
    restored = fleet.database("restored")
    shutil.copytree(fleet.source.path, restored.path)
    fleet.publisher.start()
    apply(fleet.source, line("put", "lost.example"))
    fleet.converge(fleet.node)
    fleet.publisher.stop()
    apply(restored, line("put", "kept.example"), line("put", "also.example"))
    fleet.feeder("publish", restored)
    fleet.converge(fleet.node, source=restored)
    assert serve(fleet.node).result("lost.example") == "insufficientResources"


def test_a_source_that_wakes_up_after_a_take_over_gets_no_message_in(fleet, serve):
    fleet.start()
    fleet.publisher.process.send_signal(signal.SIGSTOP)
    successor = take_over(fleet)
    fleet.publisher.process.send_signal(signal.SIGCONT)
    assert fleet.publisher.process.wait(PATIENCE) == 1 and REFUSAL in fleet.publisher.log
    assert serve(fleet.source).result("sold.example") == "insufficientResources"
    apply(fleet.successor, line("put", "later.example"))
    fleet.converge(fleet.node, source=fleet.successor)
    assert "ignoring a source" not in fleet.follower.log
    assert fleet.follower.log.count("the fleet has a new source") == 1

    successor.stop()
    delete_streams(fleet, "changes", "data")
    assert_refused(fleet)
    fleet.feeder("publish", fleet.source, "--force")
    fleet.converge(fleet.node)


@pytest.mark.parametrize("lost", [["changes"], ["changes", "data"]], ids="+".join)
def test_a_source_that_slept_through_a_take_over_and_the_loss_of_streams(fleet, lost):
    fleet.start()
    fleet.publisher.stop()
    successor = take_over(fleet)
    successor.stop()
    delete_streams(fleet, *lost)
    fleet.publisher.start()
    if "data" in lost:  # only the node and the successor still know
        fleet.follower.wait_for_log("ignoring a source that has been replaced")
        assert holds(fleet.node, "sold.example")
        successor.start()
    assert fleet.publisher.process.wait(PATIENCE) == 1 and REFUSAL in fleet.publisher.log
    assert holds(fleet.node, "sold.example")
    assert_refused(fleet)


def test_a_copy_of_the_sources_files_does_not_take_turns_with_it(fleet):
    fleet.start()
    fleet.publisher.stop()
    twin = fleet.database("twin")
    shutil.copytree(fleet.source.path, twin.path)
    fleet.publisher.start()
    apply(fleet.source, line("put", "sold.example"))
    fleet.converge(fleet.node)
    fleet.feeder("publish", twin).wait_for_log("the fleet has another source")
    assert fleet.follower.log.count("filling from a snapshot") == 1


def test_a_follower_asks_for_no_message_beyond_the_end_of_a_new_stream(fleet):
    """nats-server 2.11 would wait for that number to come, where 2.9 starts at the end."""
    fleet.start()
    for _ in range(200):
        fleet.broker.request("dchkd.changes", b"noise")
    apply(fleet.source, line("put", "c.example"))
    fleet.converge(fleet.node)
    fleet.follower.stop()
    fleet.publisher.stop()
    delete_streams(fleet, "changes")
    fleet.publisher.start()
    wait_for(lambda: "state" in fleet.broker.stream("dchkd-changes"), "a new stream")
    apply(fleet.source, line("put", "sold.example"))

    with fleet.broker.listening("$JS.API.CONSUMER.CREATE.dchkd-changes.>",
                                "$JS.API.CONSUMER.CREATE.dchkd-changes") as requests:
        fleet.follower.start()
        asked = json.loads(next(requests))["config"]["opt_start_seq"]
    assert asked <= max(fleet.broker.stream("dchkd-changes")["state"]["last_seq"], 1) < 200
    fleet.converge(fleet.node)


def test_a_stream_without_messages_is_asked_for_no_message_and_no_subjects(fleet):
    """It may still be in the making, and either request would then crash nats-server 2.9."""
    broker = fleet.add_broker()
    config = {"name": "dchkd-data", "subjects": ["dchkd.data.>"]}
    broker.request("$JS.API.STREAM.CREATE.dchkd-data", json.dumps(config).encode())
    with broker.listening("$JS.API.STREAM.>") as requests:
        fleet.feeder("follow", fleet.database("node")).wait_for_log("no snapshot of the fleet")
        assert [next(requests) for _ in range(3)] == [b""] * 3
