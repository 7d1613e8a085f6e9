"""Fleets in which some programs are those of the last release."""

from fleets import apply, line
from harness import released, run


def test_nodes_are_upgraded_first_and_nothing_fills_again(fleet, serve):
    old = released()
    fleet.broker = fleet.add_broker()
    source, node, old_node = fleet.source, fleet.database("node"), fleet.database("old-node")

    def at_old_source(command, *arguments, text):
        run(old / "dchk-db", command, "--db", source.path, *arguments, input=text)
    at_old_source("import", "--zone", "example", "-", text="a\nb\n")
    publisher = fleet.feeder("publish", source, build=old)
    publisher.wait_for_log("publishing")  # an old node can crash a broker that is making a stream
    follower = fleet.feeder("follow", node, build=old)
    fleet.feeder("follow", old_node, build=old)
    fleet.converge(node, old_node)

    follower.stop()
    follower = fleet.feeder("follow", node)
    fresh = fleet.database("fresh")
    fleet.feeder("follow", fresh)
    at_old_source("import", "--zone", "example", "-", text="a\nb\nc\n")
    at_old_source("import", "--zone", "example", "--reserved", "-", text="nic\n")
    at_old_source("apply", text=line("put", "d.example") + line("delete", "a.example")
                  + line("heartbeat", "example"))
    fleet.converge(node, fresh)
    for each in node, fresh:
        assert serve(each, "[zone example]\nmax-age = 1h").ask(
            "a.example", "d.example", "nic.example").results == [
            "nameNotFound", "registered", "reserved"]

    publisher.stop()
    fleet.feeder("publish", source)
    apply(source, line("put", "e.example"), line("heartbeat", "example"))
    fleet.converge(node, fresh, old_node)  # the old node reads whatever format 1 can hold
    assert follower.log.count("filling from a snapshot") == 1


def test_a_new_node_follows_a_take_over_among_old_sources(fleet):
    fleet.add_broker()
    node = fleet.database("node")
    fleet.feeder("follow", node)
    for name in "first", "second":
        source = fleet.database(name)
        run(released() / "dchk-db", "import", "--db", source.path, "--zone", "example", "-",
            input=f"{name}\n")
        publisher = fleet.feeder("publish", source, build=released())
        fleet.converge(node, source=source)
        publisher.stop()
