"""A node calls no name free while it knows that changes are missing, here or at its source."""

import contextlib
import json
from datetime import datetime, timezone

from fleets import PATIENCE, apply, holds, http, line, numbered, status
from harness import wait_for

UNKNOWN, FREE = "insufficientResources", "nameNotFound"
CONFIG = "[zone example]\nmax-age = 1h\nsubzones = com\n[zone com.example]\nmax-age = 1h"


def wait_for_result(server, name, result):
    wait_for(lambda: server.result(name) == result, f"{name} to be {result}", PATIENCE)


@contextlib.contextmanager
def full_broker(fleet):
    """No large import gets through while the block lasts. Changes still do."""
    config = fleet.broker.stream("dchkd-data")["config"]

    def limit(size):
        request = json.dumps({**config, "max_bytes": size, "discard": "new"}).encode()
        assert "error" not in fleet.broker.request("$JS.API.STREAM.UPDATE.dchkd-data", request)
    limit(100_000)
    yield
    limit(-1)


def test_a_node_that_has_missed_changes_calls_nothing_free_until_it_has_filled(fleet, serve):
    fleet.start()
    fleet.follower.stop()
    apply(fleet.source, line("put", "sold.example"))
    with full_broker(fleet):
        fleet.source.load("test", numbered("n", 30000).replace(".example", ".test"))
        wait_for(lambda: status(fleet.source)["fleet"]["backlog"] == 0, "the journal to drain")
        fleet.broker.request("$JS.API.STREAM.PURGE.dchkd-changes")
        fleet.follower.start()
        fleet.follower.wait_for_log("until the node has filled again")
        fleet.follower.stop()
        server = serve(fleet.node, CONFIG)  # it is the database that remembers
        assert server.ask("a.example", "sold.example").results == ["registered", UNKNOWN]
        assert http(server, "/healthz")[0] == 503
        assert "missed changes" in fleet.node.run("status").stdout
        fleet.follower.start()
    wait_for_result(server, "free.example", FREE)
    assert server.result("sold.example") == "registered"


def test_a_gap_at_the_source_reaches_the_nodes_and_so_does_its_cure(fleet, serve):
    fleet.start()
    server = serve(fleet.node, CONFIG)
    assert server.result("free.example") == FREE
    fleet.source.run("apply", input='{"op":"put","na\n', status=1)
    wait_for_result(server, "free.example", UNKNOWN)
    with full_broker(fleet):
        fleet.source.load("example", numbered("n", 30000) + "a\nb\n",
                          "--as-of", datetime.now(timezone.utc).isoformat())
        apply(fleet.source, line("heartbeat", "example"), line("put", "later.example"))
        wait_for_result(server, "later.example", "registered")
        assert server.result("n7.example") == UNKNOWN  # the cure has not been copied yet
    wait_for_result(server, "free.example", FREE)


def test_no_put_is_free_while_a_sub_zone_is_copied_or_after_it_is_dropped(fleet, serve):
    fleet.start()
    server = serve(fleet.node, CONFIG)
    with full_broker(fleet):
        fleet.source.load("com.example", numbered("n", 30000).replace(".", ".com."))
        apply(fleet.source, line("put", "sold.com.example"), line("heartbeat", "example"),
              line("put", "later.example"))
        wait_for_result(server, "later.example", "registered")
        assert server.ask("sold.com.example", "n7.com.example", "free.example").results == [
            UNKNOWN, UNKNOWN, FREE]
    wait_for_result(server, "free.com.example", FREE)
    assert holds(fleet.node, "sold.com.example")

    fleet.source.run("drop", "--zone", "com.example")
    apply(fleet.source, line("put", "last.com.example"), line("heartbeat", "example"))
    wait_for_result(server, "last.com.example", "registered")
    assert FREE not in server.ask("sold.com.example", "n7.com.example").results
