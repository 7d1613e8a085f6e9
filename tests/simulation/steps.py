"""The steps that histories are made of. Each draws its choices, notes them, and acts."""

import contextlib
import dataclasses
import shutil
import signal
import time
from collections.abc import Callable

from model import CLOCK_SLACK, MAX_AGE, SUBZONE, ZONE, rfc3339

MOST_NAMES = 14
HOUR = 3600


@dataclasses.dataclass
class Step:
    run: Callable  # returns False if it does not apply now
    weight: float
    is_fault: bool


STEPS = []


def step(weight, is_fault=True):
    def register(function):
        STEPS.append(Step(function, weight, is_fault))
        return function
    return register


def routine(weight):
    return step(weight, is_fault=False)


# ---- Trade ---------------------------------------------------------------------------------------

def name_for_sale(world):
    registry, choice = world.registry, world.random
    if registry.released and choice.random() < 0.3:
        return choice.choice(registry.released[-4:])
    number = next(registry.events)
    shapes = [f"n{number}.{ZONE}", f"n{number}.{SUBZONE}"]
    if registry.has_variants:
        shapes.append(choice.choice([f"straße{number}.{ZONE}", f"strasse{number}.{ZONE}"]))
    return choice.choice(shapes)


def sell(world, garble=None, **fields):
    name = name_for_sale(world)
    world.registry.sell(name, garble, **fields, **world.time_field())
    world.note(f"{name} is sold (event {world.registry.claims[name].event}) {fields or ''}")


def release(world):
    name = world.random.choice(sorted(world.registry.sold))
    world.registry.release(name, **world.time_field())
    world.note(f"{name} is released")


def trade(world):
    for _ in range(world.random.randint(1, 2)):
        while len(world.registry.sold) > world.random.randint(4, MOST_NAMES):
            release(world)
        sell(world)


def deliver(world):
    heartbeat = world.random.random() < 0.8
    world.note("the changes are applied" + ", with a heartbeat" * heartbeat)
    world.deliver(heartbeat)


@routine(12)
def trade_as_usual(world):
    trade(world)
    deliver(world)


@routine(5)
def begin_dump(world):
    world.note(f"{world.take_dump()} is taken")


@routine(2)
def change_reserved_list(world):
    registry = world.registry
    world.deliver(heartbeat=False)
    if len(registry.reserved) > world.random.randint(0, 3):
        name = world.random.choice(sorted(registry.reserved))
        registry.unreserve(name)
        world.note(f"{name} leaves the reserved list")
    else:
        name = world.random.choice([*sorted(registry.sold)[:2], name_for_sale(world)])
        if name.endswith(SUBZONE):
            return False
        registry.reserve(name)
        world.note(f"{name} joins the reserved list")
    world.import_reserved_list()
    if name in registry.sold:
        registry.release(name, **world.time_field())
        world.note(f"{name} is released, and that is applied")
        world.deliver()


@routine(1)
def back_up(world):
    machine = world.source
    path = world.home / f"backup{next(world.registry.events)}"
    world.note(f"{machine} is backed up to {path.name}")
    machine.command("backup", path, must_succeed=True)
    world.backups.append((path, world.is_split))


@routine(3)
def let_nodes_catch_up(world):
    if world.repairs:
        return False
    world.note("the nodes catch up")
    world.converge()


# ---- The feed ------------------------------------------------------------------------------------

@step(3)
def feed_stalls(world):
    trade(world)
    seconds = world.random.choice([60, MAX_AGE * 2 // 3, 2 * MAX_AGE])
    world.note(f"the feed stalls for {seconds} s")
    world.pass_time(seconds)


@step(2)
def put_has_bad_field(world):
    sell(world, **world.random.choice([{"expires": "2031-02-30"}, {"status": 7}, {"created": "?"}]))
    deliver(world)


@step(1)
def put_is_unreadable(world):
    sell(world, lambda line: line[:15])
    world.note("its line is truncated")
    deliver(world)
    world.needs_cure = True


@step(2)
def apply_is_killed(world):
    trade(world)
    world.note("apply is killed")
    world.source.send_changes(change.line for change in world.registry.outbox)
    time.sleep(world.random.choice([0, 0.001, 0.01]))
    world.source.kill_applier()


def kill_soon(world, process, text):
    with process, contextlib.suppress(BrokenPipeError):
        process.stdin.write(text)
        process.stdin.close()
        time.sleep(world.random.uniform(0, 0.03))
        process.kill()


# ---- Imports and zones ---------------------------------------------------------------------------

def late_dump(world, least_event=0, of_subzone=False):
    """A dump from which the zones can be imported as they are served now."""
    latest = world.moment + world.source.clock.error + CLOCK_SLACK - 60
    dumps = [dump for dump in world.dumps if dump.event >= least_event and dump.moment <= latest
             and (world.is_split or of_subzone or not dump.is_split)]
    if not dumps:
        begin_dump(world)
        trade_as_usual(world)
        return world.dumps[-1]
    return world.random.choice(dumps)


@step(6)
def dated_import(world):
    zone, dump = world.random.choice(world.zones), late_dump(world)
    flags = world.random.choice([[], ["--force"]])
    world.needs_cure |= dump.event < world.newest_imported
    process = world.start_import(zone, dump, "--as-of", rfc3339(dump.as_of), *flags)
    world.note(f"{zone} is being imported from {dump}, with its time {flags or ''}")
    with process:
        if world.random.random() < 0.3:
            trade_as_usual(world)
        if world.random.random() < 0.2:
            world.note("the import is killed")
            kill_soon(world, process, dump.text(zone))
        else:
            world.source.finish_command(process, dump.text(zone))


@step(4)
def misdated_import(world):
    """Such an import vouches for the present, so the file must not be older than the last one."""
    zone, dump = world.random.choice(world.zones), late_dump(world, world.newest_imported)
    world.deliver(heartbeat=False)
    is_dated = world.random.random() < 0.3
    flags = ["--as-of", rfc3339(world.source.clock.now() + 240)] if is_dated else []
    world.note(f"{zone} is imported from {dump}, " + ("dated 4 min ahead" if flags else "undated"))
    world.registry.vouch(world.source.clock.now())
    world.source.finish_command(world.start_import(zone, dump, "--force", *flags), dump.text(zone))


@step(2)
def subzone_comes_or_goes(world):
    if world.is_split:
        world.note(f"{SUBZONE} is dropped")
        world.source.command("drop", "--zone", SUBZONE, must_succeed=True)
        world.is_split = False
    else:
        dump = late_dump(world, of_subzone=True)
        world.is_split = True
        world.note(f"{SUBZONE} is added, from {dump}")
        world.import_dump(SUBZONE, dump)
    world.needs_cure = True


@step(0.7)
def zone_is_dropped_and_imported(world):
    zone, dump = world.random.choice(world.zones), late_dump(world)
    world.note(f"{zone} is dropped")
    world.source.command("drop", "--zone", zone, must_succeed=True)
    world.check()
    if world.random.random() < 0.5:
        trade_as_usual(world)
    world.note(f"{zone} is imported again, from {dump}")
    if zone == ZONE:
        world.import_lists()
    world.import_dump(zone, dump)
    world.needs_cure = True


# ---- Clocks, processes and the network -----------------------------------------------------------

@step(4)
def clock_steps(world):
    machine = world.random.choice([world.source, world.source, *world.machines])
    errors = [0] if machine.clock.error and world.random.random() < 0.7 else \
        [-2 * HOUR, -600, -5, 5, 120, 2 * HOUR]
    error = world.random.choice(errors)
    if world.is_timed and machine not in world.nodes:
        error = max(error, -120)  # a source further behind refuses the registry's dumps
    world.note(f"the clock of {machine} steps to {error:+} s")
    world.set_clock(machine, error)
    if abs(error) > 120:
        world.repair_later(f"the clock of {machine} is corrected",
                           lambda: world.set_clock(machine, 0))


def is_disturbed(world, what):
    return any(description.startswith(what) for _, description, _ in world.repairs)


@step(5)
def feeder_fails(world):
    machine = world.random.choice([world.source, *world.nodes])
    verb = "publish" if machine is world.source else "follow"
    what = f"{verb} on {machine}"
    if is_disturbed(world, what):
        return False
    if world.random.random() < 0.5:
        world.note(f"{what} is killed")
        machine.kill_feeder()
        world.repair_later(f"{what} starts", lambda: machine.start_feeder(verb))
    else:
        world.note(f"{what} is paused")
        machine.feeder.process.send_signal(signal.SIGSTOP)
        world.repair_later(f"{what} wakes", lambda: world.resume(machine.feeder))


@step(4)
def partition(world):
    machine = world.random.choice([world.source, *world.nodes])
    what = f"the link of {machine}"
    if is_disturbed(world, what):
        return False
    how = world.random.choice([machine.link.cut, machine.link.delay])
    world.note(f"{what} fails: {how.__name__}")
    how()
    world.repair_later(f"{what} is restored", machine.link.restore)


@step(1)
def server_restarts(world):
    machine = world.random.choice([world.source, *world.nodes])
    world.note(f"the server of {machine} restarts")
    machine.start_server()


@step(0.5)
def node_is_replaced(world):
    node = world.random.choice(world.nodes)
    if is_disturbed(world, f"follow on {node}"):
        return False
    world.note(f"{node} starts over with an empty disk")
    node.wipe()
    world.start_node(node)


@step(3)
def broker_fails(world):
    broker = world.broker
    if is_disturbed(world, "the broker"):
        return False
    how = world.random.choice(["is paused", "is killed", "loses its disk", "PURGE", "DELETE"])
    if how.isupper():
        stream = world.random.choice(["dchkd-changes", "dchkd-data"])
        world.note(f"the broker gets {how} {stream}")
        broker.request(f"$JS.API.STREAM.{how}.{stream}")
    elif how == "is paused":
        world.note(f"the broker {how}")
        broker.process.send_signal(signal.SIGSTOP)
        world.repair_later("the broker wakes", lambda: world.resume(broker))
    else:
        world.note(f"the broker {how}")
        broker.kill()
        if how == "loses its disk":
            shutil.rmtree(broker.storage, ignore_errors=True)
        world.repair_later("the broker starts", broker.restart)
    world.streams_in_doubt |= how != "is paused"


# ---- Restores and take-overs ---------------------------------------------------------------------

def choose_backup(world):
    if not world.backups:
        back_up(world)
        trade_as_usual(world)
    return world.random.choice(world.backups[-2:])


def copy_files(world):
    path = world.home / f"copy{next(world.registry.events)}"
    world.note(f"the files of {world.source} are copied to {path.name}")
    world.source.kill_applier()
    world.source.kill_feeder()
    shutil.copytree(world.source.database, path)
    publish(world)
    return path, world.is_split


def adopt_database(world):
    """The registry starts to feed the database that is now on world.source."""
    world.discard_misdated_dumps(world.source.clock.error)
    world.stamped_error = world.source.clock.error


def publish(world, *flags):
    world.source.start_feeder("publish", *flags)
    world.wait(lambda: world.source.feeder_says("publishing"), f"{world.source} to publish")


@step(1)
def source_is_restored(world):
    world.refresh_streams()
    path, world.is_split = choose_backup(world)
    source = world.source
    if world.random.random() < 0.7:
        world.note(f"{source} is restored from {path.name}")
        source.command("restore", path, must_succeed=True)
        source.kill_applier()  # which, like the publisher, ends when it next looks
    else:
        world.note(f"the directory of {source} is replaced by {path.name}")
        source.wipe()
        shutil.copytree(path, source.database)
        source.start_server()
    adopt_database(world)
    world.import_lists()
    publish(world)
    world.needs_cure = True


def lose_source(world):
    old = world.source
    how = world.random.choice(["is paused", "is cut off", "is delayed", "is killed"])
    world.note(f"the publisher of {old} {how}")
    if how == "is paused":
        old.feeder.process.send_signal(signal.SIGSTOP)
        return lambda: world.resume(old.feeder)
    if how == "is killed":
        old.kill_feeder()
        return lambda: old.start_feeder("publish")
    (old.link.cut if how == "is cut off" else old.link.delay)()
    return old.link.restore


@step(1.3)
def take_over(world):
    world.refresh_streams()
    old, new = world.source, world.standby
    how = world.random.choice(["a backup", "a copy of the files", "a new dump", "a new dump",
                               "its old database"])
    if how == "its old database" and not new.server:
        return False
    backup = {"a backup": choose_backup, "a copy of the files": copy_files}.get(how)
    backup = backup and backup(world)
    comes_back = lose_source(world)
    if world.random.random() < 0.5:
        trade_as_usual(world)  # which the fleet never hears of
    world.note(f"{new} takes over, with {how}")
    world.source, world.standby = new, old
    old.kill_applier()
    new.kill_feeder()
    new.stop_server()
    world.registry.seen.pop(new, None)
    adopt_database(world)
    if how == "its old database":
        world.is_split = SUBZONE in new.command("status")[1]
        world.import_lists()
        publish(world, "--force")
        world.needs_cure = True
    elif backup:
        new.wipe()
        shutil.copytree(backup[0], new.database)
        world.is_split = backup[1]
        world.import_lists()
        publish(world)
        world.needs_cure = True
    else:
        new.wipe()
        world.fill_source()
        publish(world)
    new.start_server()
    trade_as_usual(world)
    if world.random.random() < 0.7:
        world.converge()
    world.repair_later(f"the old publisher on {old} comes back", comes_back)
