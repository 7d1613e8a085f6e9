"""A source, its nodes and real JetStream servers, for the tests of fleets."""

import contextlib
import json
import urllib.error
import urllib.request

from brokers import Broker, Feeder
from harness import BUILD, Database, wait_for

PATIENCE = 90


class Fleet(contextlib.ExitStack):
    def __init__(self, home):
        super().__init__()
        self.home = home
        self.brokers = []
        self.source = self.database("source")

    def database(self, name):
        return Database(self.home / name)

    def add_broker(self, config=""):
        broker = Broker(self.home, f"broker{len(self.brokers)}", config)
        self.callback(broker.kill)
        self.brokers.append(broker)
        return broker

    def feeder(self, verb, database, *flags, url=None, build=BUILD):
        feeder = Feeder(verb, database, url or ",".join(b.url for b in self.brokers), *flags,
                        build=build)
        self.callback(feeder.stop)
        return feeder

    def start(self, names="a.example\nb.example\n", *flags):
        """One broker, a source and a node that has filled."""
        self.broker = self.add_broker()
        self.source.load("example", names)
        self.publisher = self.feeder("publish", self.source, *flags)
        self.node = self.database("node")
        self.follower = self.feeder("follow", self.node)
        self.converge(self.node)

    def converge(self, *nodes, source=None):
        expected = contents(source or self.source)
        for node in nodes:
            wait_for(lambda: contents(node) == expected, f"{node.path} to match", PATIENCE)
            node.run("verify")


def status(database):
    done = database.run("status", "--json", status=None)
    return json.loads(done.stdout) if done.stdout else {"zones": [], "fleet": {}}


def contents(database):
    """Each zone's counts and times, and both its layers in full."""
    return {zone["zone"]: [zone[key] for key in ("names", "reserved", "imported", "complete")] + [
        database.run("export", "--zone", zone["zone"], "--format", "iris", *flags,
                     status=None).stdout for flags in ([], ["--reserved"])]
            for zone in status(database)["zones"]}


def line(op, name, **more):
    return json.dumps({"op": op, "zone" if op == "heartbeat" else "name": name, **more}) + "\n"


def apply(database, *lines):
    database.run("apply", input="".join(lines))


def holds(database, name):
    return database.run("get", name, status=None).returncode == 0


def numbered(stem, count):
    return "".join(f"{stem}{i}.example\n" for i in range(count))


def http(server, path):
    try:
        with urllib.request.urlopen(f"http://127.0.0.1:{server.metrics_port}{path}") as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as refusal:
        return refusal.code, ""
