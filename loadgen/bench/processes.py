"""Pinned processes, and what they and their descendants cost."""

import contextlib
import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from testbed import Failure, wait_for

Word = str | int | float | Path

CORES = sorted(os.sched_getaffinity(0))
SERVER_CORE, CLIENT_CORE = CORES[-1], CORES[0]


def pinned(command: Sequence[Word], core: int | None) -> list[str]:
    prefix = [] if core is None else ["taskset", "--cpu-list", str(core)]
    return prefix + [str(word) for word in command]


def run(*command: Word, core: int | None = None, statuses: Sequence[int] = (0,)) -> str:
    """Runs a command to its end, and returns what it printed."""
    done = subprocess.run(pinned(command, core), capture_output=True, text=True)
    if done.returncode not in statuses:
        raise Failure(f"{' '.join(map(str, command))} exited with {done.returncode}:\n"
                      f"{done.stderr[-2000:]}{done.stdout[-2000:]}")
    return done.stdout


def family(pid: int) -> list[int]:
    """The process and its living descendants."""
    members = [pid]
    for member in members:
        for children in Path(f"/proc/{member}/task").glob("*/children"):
            with contextlib.suppress(OSError):
                members += map(int, children.read_text().split())
    return members


def pin(pid: int, core: int) -> None:
    """Moves all threads of the process and its descendants to the core."""
    for member in family(pid):
        with contextlib.suppress(ProcessLookupError, FileNotFoundError):
            for thread in os.listdir(f"/proc/{member}/task"):
                os.sched_setaffinity(int(thread), [core])


class Process:
    """A program that runs until it is stopped, with its output in a log file."""

    def __init__(self, command: Sequence[Word], log: Path, core: int | None, port: int = 0,
                 environment: Mapping[str, str] | None = None):
        self.name = Path(str(command[0])).name
        self.log = log
        self.port = port
        self.address = f"127.0.0.1:{port}"
        self.ready_after = 0.0  # seconds from its start to the end of wait_until()
        self._started = time.monotonic()
        with log.open("w") as output:
            self._child = subprocess.Popen(pinned(command, core), stdin=subprocess.DEVNULL,
                                           stdout=output, stderr=output, env=environment,
                                           process_group=0)
        self.pid = self._child.pid

    def wait_until(self, ready: Callable[[], bool], seconds: float = 300) -> None:
        wait_for(lambda: ready() or self._child.poll() is not None, self.name, seconds)
        if self._child.poll() is not None and not ready():
            raise Failure(f"{self.name} did not start:\n{self.log.read_text()[-2000:]}")
        self.ready_after = time.monotonic() - self._started

    def wait_for_log(self, words: str) -> None:
        self.wait_until(lambda: words in self.log.read_text())

    def pin(self, core: int) -> None:
        pin(self.pid, core)

    def cpu_seconds(self) -> float:
        """User and system time so far, of all threads and living descendants."""
        # The number is what clock_getcpuclockid(3) gives; /proc counts only whole ticks.
        return sum(time.clock_gettime(~pid << 3 | 2) for pid in family(self.pid))

    def own_megabytes(self) -> float:
        """Resident memory of it and its descendants, mapped files aside."""
        lines = [line.split() for pid in family(self.pid)
                 for line in Path(f"/proc/{pid}/status").read_text().splitlines()]
        return sum(int(line[1]) for line in lines if line[0] in ("RssAnon:", "RssShmem:")) / 1024

    def signal(self, number: int) -> None:
        """Signals it and its descendants, unless it has ended."""
        if self._child.poll() is None:
            os.killpg(self.pid, number)

    def wait(self, seconds: float) -> int | None:
        """Its exit status, or None if it is still running after that time."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(seconds)
        return self._child.returncode

    def stop(self) -> None:
        self.signal(signal.SIGCONT)
        self._child.terminate()
        if self.wait(20) is None:
            self.signal(signal.SIGKILL)
            self._child.wait()
