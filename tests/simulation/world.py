"""A registry and its fleet, with the things that an operator does by the book."""

import contextlib
import json
import random
import signal
import time

from brokers import Broker
from machines import PATIENCE, Machine, has_crashed
from model import CONTROL, FREE, IDN_TABLE, SUBZONE, ZONE, Registry, Violation, rfc3339

REPLACED = "another database has become the source"


class World(contextlib.ExitStack):
    """Chance comes from the seed alone, and no choice depends on timing; the programs' races do."""

    def __init__(self, home, seed):
        super().__init__()
        self.home = home
        self.random = random.Random(seed)
        self.registry = Registry(has_variants=seed % 2 == 1)
        # Either the registry dates its changes and dumps by a sound clock of its own, or changes
        # carry no time and dumps are dated by the source's clock.
        self.is_timed = seed % 3 == 0
        self.steps = []
        self.checks = self.sharp_checks = 0  # the latter found a server that called names free

        self.is_split = False
        self.dumps = []
        self.newest_imported = 0  # the event of the newest dump that has been imported
        self.backups = []
        self.repairs = []         # [steps to go, description, function]
        self.streams_in_doubt = False
        self.needs_cure = False
        self.moment = 0           # the seconds that steps have let pass
        self.fastest_clock = 0    # the greatest error that a source's clock has had
        self.stamped_error = 0    # of the source's clock, when the source was last written

    def start(self):
        # On one thread, Go's scheduler spends much less time looking for work.
        self.broker = Broker(self.home, "broker", environment={"GOMAXPROCS": "1", "GOGC": "400"})
        self.callback(self.broker.kill)
        folding = ["--fold-after", str(self.random.choice([1, 2, 4, 16]))]
        self.machines = [
            self.enter_context(contextlib.closing(
                Machine(self.home, name, self.broker.port, folding)))
            for name in ("east", "west", "node1", "node2")]
        self.source, self.standby, *self.nodes = self.machines
        for name in "first.example", "second.example", f"first.{SUBZONE}":
            self.registry.sell(name, **self.time_field())
        self.fill_source()
        self.registry.acknowledge()
        self.source.start_feeder("publish")
        self.source.start_server()
        self.wait(lambda: self.source.feeder_says("publishing"), "the first publisher")
        for node in self.nodes:
            self.start_node(node)

    def start_node(self, node):
        self.registry.seen.pop(node, None)
        node.start_feeder("follow")
        self.wait(lambda: node.command("status")[0], f"{node} to make its database")
        node.start_server()

    def note(self, text):
        self.steps.append(text)

    @property
    def zones(self):
        return [ZONE, SUBZONE] if self.is_split else [ZONE]

    # ---- The registry's feed ---------------------------------------------------------------------

    def registry_time(self):
        clock = self.source.clock
        return clock.now() - clock.error * self.is_timed

    def time_field(self):
        return {"time": rfc3339(self.registry_time())} if self.is_timed else {}

    def deliver(self, heartbeat=True):
        lines = [change.line for change in self.registry.outbox]
        if heartbeat:
            lines += [json.dumps({"op": "heartbeat", "zone": zone, **self.time_field()})
                      for zone in self.zones]
        if not lines:
            return
        began = self.registry_time()
        self.source.apply(lines)
        if heartbeat:
            self.registry.vouch(began)
            self.registry.vouch(self.source.clock.now())
        self.registry.acknowledge()
        self.stamped_error = self.source.clock.error

    def take_dump(self):
        moment = self.moment + self.source.clock.error * (not self.is_timed)
        dump = self.registry.dump(self.registry_time(), moment, self.is_split)
        self.dumps = [*self.dumps[-3:], dump]
        return dump

    def start_import(self, zone, dump, *flags):
        self.newest_imported = max(self.newest_imported, dump.event)
        if self.is_timed and self.source.clock.error < 0:
            # It may count as undated, and then the source cannot tell which dumps are older.
            self.dumps = [each for each in self.dumps if each.event >= dump.event]
        self.registry.vouchers.append((dump.event, min(dump.as_of, self.source.clock.now())))
        return self.source.start_command("import", "--zone", zone, "--allow-empty", *flags, "-")

    def import_dump(self, zone, dump):
        """With its true time, and whatever the guards say."""
        process = self.start_import(zone, dump, "--force", "--as-of", rfc3339(dump.as_of))
        self.source.finish_command(process, dump.text(zone), must_succeed=True)

    def import_reserved_list(self):
        self.source.command("import", "--zone", ZONE, "--reserved", "--allow-empty", "--force", "-",
                            text="".join(f"{name}\n" for name in sorted(self.registry.reserved)),
                            must_succeed=True)

    def import_lists(self):
        if self.registry.has_variants:
            self.source.command("import", "--zone", ZONE, "--idn-tables", "--force", "-",
                                text=IDN_TABLE, must_succeed=True)
        self.import_reserved_list()

    def fill_source(self):
        self.import_lists()
        self.import_new_dump()

    def import_new_dump(self):
        dump = self.take_dump()
        for zone in self.zones:
            self.import_dump(zone, dump)

    # ---- Time ------------------------------------------------------------------------------------

    def pass_time(self, seconds):
        self.moment += seconds
        self.skip(seconds)

    def skip(self, seconds):
        for machine in self.machines:
            machine.clock.skip(seconds)

    def set_clock(self, machine, error):
        if machine not in self.nodes:
            self.fastest_clock = max(self.fastest_clock, error)
        machine.clock.set(error)
        if machine is self.source:
            self.discard_misdated_dumps(max(error, self.stamped_error))

    def discard_misdated_dumps(self, known_error):
        """No database can tell that a dump's time is too late, if it never saw that clock."""
        self.dumps = [dump for dump in self.dumps
                      if dump.moment <= self.moment + known_error or self.is_timed]

    def wait(self, condition, what):
        """Checks every server until the condition holds. The first seconds are skipped."""
        deadline = time.monotonic() + PATIENCE
        pause = 0.02
        while not condition():
            if time.monotonic() > deadline:
                raise Violation(f"gave up waiting for {what() if callable(what) else what}")
            time.sleep(pause)
            if pause < 0.3:
                self.skip(1)
            pause = min(pause * 1.5, 0.5)
            self.check()

    # ---- Checks ----------------------------------------------------------------------------------

    def check(self):
        # The newest first: a server that shows a sale must then show all those before it.
        claims = self.registry.taken_names()
        names = sorted(claims, key=lambda name: -claims[name].event)
        if self.broker.process.returncode is None and self.broker.process.poll() is not None:
            self.note("the broker has crashed by itself, and starts again")
            self.broker.restart()
        for machine in self.machines:
            self.check_processes(machine)
            if machine.server:
                now = machine.clock.now()
                results = machine.ask([CONTROL, *names])
                self.registry.check(machine, machine is self.source, now, results)
                self.checks += 1
                self.sharp_checks += results.get(CONTROL) == FREE

    def check_processes(self, machine):
        if machine.server and machine.server.process.poll() is not None:
            raise Violation(f"the server of {machine} has ended")
        status = machine.feeder.process.poll() if machine.feeder else None
        if status is None:
            return
        if status == 1 and machine is self.standby and machine.feeder_says(REPLACED):
            machine.kill_feeder()
        else:
            raise Violation(f"dchk-db {machine.feeder.command[1]} on {machine} has ended with "
                            f"status {status}")

    def check_logs(self):
        for log in self.home.glob("*/*.log"):
            if has_crashed(log.read_text()):
                raise Violation(f"{log} reports a crash")

    # ---- Recovery --------------------------------------------------------------------------------

    def repair_later(self, description, function):
        self.repairs.append([self.random.randint(1, 6), description, function])

    def repair(self, everything=False):
        for repair in self.repairs:
            repair[0] = 0 if everything else repair[0] - 1
        due = [repair for repair in self.repairs if repair[0] == 0]
        self.repairs = [repair for repair in self.repairs if repair[0] > 0]
        for _, description, function in due:
            self.note(description)
            function()

    def resume(self, daemon):
        if daemon:
            daemon.process.send_signal(signal.SIGCONT)

    def cure(self):
        """What docs/events.md prescribes for a gap: a new dump, imported with its time."""
        if self.fastest_clock > self.source.clock.error:
            self.pass_time(self.fastest_clock - self.source.clock.error + 1)
        self.deliver(heartbeat=False)
        self.import_new_dump()
        self.deliver()
        self.needs_cure = False

    def refresh_streams(self):
        """Waits until the broker knows the source again, and so can rank a successor above it."""
        self.repair(everything=True)
        if self.streams_in_doubt:
            self.converge()

    def converge(self):
        """Waits until every node shows a new sale."""
        name = f"marker{next(self.registry.events)}.example"
        self.registry.sell(name, **self.time_field())
        self.deliver()
        self.wait(lambda: all(node.ask([name]).get(name) == "registered" for node in self.nodes),
                  f"the nodes to show {name}")
        self.check()
        self.streams_in_doubt = False

    def settle(self):
        """Ends every fault and applies the cure. Then every answer must be exactly right."""
        self.repair(everything=True)
        self.note("the clocks are corrected, and the cure is applied")
        for machine in self.machines:
            self.set_clock(machine, 0)
        self.cure()
        expected = self.registry.exact_results()

        def complaints():
            for machine in self.source, *self.nodes:
                results = machine.ask(list(expected))
                for name in expected:
                    if results.get(name) != expected[name]:
                        yield (f"{machine} to say {expected[name]} for {name}, not "
                               f"{results.get(name)} (its health: {machine.health()})")
                if machine.health() != "ok":
                    yield f"{machine} to be healthy: {machine.health()}"
            if self.standby.feeder:
                yield "the replaced source to be refused"
        self.wait(lambda: not any(complaints()), lambda: next(complaints(), "the cure"))
