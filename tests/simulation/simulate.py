"""Drives the real programs and a real broker through seeded histories; see docs/simulation.md."""

import argparse
import collections
import concurrent.futures
import math
import os
import shutil
import sys
import tempfile
import traceback
from pathlib import Path

from brokers import broker_program
from machines import clock_library
from model import Violation
from steps import STEPS
from world import World

FAULTS_PER_HISTORY = 100
FAULTS_PER_SETTLING = 50


def play(world, faults, tally):
    world.start()
    world.settle()
    done = 0
    while done < faults:
        (step,) = world.random.choices(STEPS, [each.weight for each in STEPS])
        if step.run(world) is False:
            continue
        world.check()
        world.repair()
        # A zone with a gap calls nothing free, so no check could fail if gaps stayed for long.
        if world.needs_cure and world.random.random() < 0.3:
            world.note("the cure is applied")
            world.cure()
        if step.is_fault:
            done += 1
            tally[step.run.__name__] += 1
            if done % FAULTS_PER_SETTLING == 0 or done == faults:
                world.settle()
    for machine in world.source, *world.nodes:
        machine.command("verify", must_succeed=True)
    world.check_logs()


def run_history(seed, faults=FAULTS_PER_HISTORY):
    """Returns what was done, counted by kind, and the report of a failure or None."""
    # In memory if possible, since the programs wait for the disk after each write.
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    home = Path(tempfile.mkdtemp(prefix=f"dchkd-simulation-{seed}-", dir=memory))
    tally = collections.Counter()
    world = World(home, seed)
    try:
        with world:
            play(world, faults, tally)
    except Exception as failure:
        cause = str(failure) if isinstance(failure, Violation) else traceback.format_exc()
        steps = "".join(f"{number:5}  {text}\n" for number, text in enumerate(world.steps, 1))
        return tally, f"{steps}Seed {seed} failed: {cause}\nIts files are in {home}."
    shutil.rmtree(home)
    tally.update({"checks": world.checks, "sharp checks": world.sharp_checks})
    return tally, None


def run_histories(seeds, jobs, faults=FAULTS_PER_HISTORY):
    """Yields the results as they come."""
    clock_library()
    broker_program()
    pool = concurrent.futures.ThreadPoolExecutor(jobs)
    try:
        futures = [pool.submit(run_history, seed, faults) for seed in seeds]
        for future in concurrent.futures.as_completed(futures):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the first history")
    parser.add_argument("--faults", type=int, default=10000,
                        help=f"in all; each history has {FAULTS_PER_HISTORY}")
    parser.add_argument("--jobs", type=int, default=8, help="histories to run at once")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + math.ceil(options.faults / FAULTS_PER_HISTORY))
    total = collections.Counter()
    failures = 0
    for number, (tally, report) in enumerate(run_histories(seeds, options.jobs), 1):
        total += tally
        failures += report is not None
        print(report or f"{number} of {len(seeds)} histories", flush=True)
    for kind, count in sorted(total.items()):
        print(f"{count:8}  {kind.replace('_', ' ')}")
    faults = sum(total[step.run.__name__] for step in STEPS)
    print(f"{faults} faults in {len(seeds)} histories, of which {failures} failed")
    return failures > 0


if __name__ == "__main__":
    sys.exit(main())
