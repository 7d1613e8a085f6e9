"""Runs the benchmarks, bench_NAME.py, and saves what they find under BUILD/bench/results."""

import argparse
import importlib
import platform
import re
import signal
import sys
import time
from pathlib import Path

from processes import CORES
from results import Results
from rig import Rig
from testbed import Failure, Unavailable


def setting(quick: bool) -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return (f"{model[1] if model else platform.machine()}, {len(CORES)} cores, "
            f"Linux {platform.release().partition('-')[0]}."
            + (" A quick run: the figures are rough." if quick else ""))


def main() -> int:
    known = sorted(path.stem.removeprefix("bench_")
                   for path in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}")
    parser.add_argument("--build", type=Path, default=Path("build"), help="where the programs are")
    parser.add_argument("--quick", action="store_true", help="short and rough, for tuning")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(known):
        parser.error(f"there is no benchmark {name}; there are {', '.join(known)}")
    if len(CORES) < 2:
        parser.error("a server and its load need a core each, and there is only one")

    # As an exception, so that the servers are stopped on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    failed = False
    for name in arguments.names or known:
        print(f"Benchmark {name}", flush=True)
        started = time.monotonic()
        results = Results(name, setting(arguments.quick))
        try:
            with Rig(arguments.build.resolve(), results, arguments.quick) as rig:
                importlib.import_module(f"bench_{name}").run(rig)
        except Unavailable as reason:
            print(f"Benchmark {name} is skipped: {reason}\n", flush=True)
            continue
        except Failure as failure:
            print(f"Benchmark {name} failed: {failure}", file=sys.stderr)
            failed = True
            continue
        except KeyboardInterrupt:
            return 130
        print(f"\n{results.save(rig.output)}\n\nThat took {time.monotonic() - started:.0f} s. "
              f"It is saved in {rig.output}.\n", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
