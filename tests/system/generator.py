"""Runs dchk-loadgen for its own tests, with limits wide enough for a busy machine."""

import contextlib
import json
import subprocess

from harness import BUILD, run

PATIENT = ("--timeout", 30, "--max-lag", "1m")
BRIEF = ("--rate", 500, "--duration", 0.3)


def summary_of(output):
    summary = json.loads(output)
    assert summary["sent"] == sum(summary[key] for key in
                                  ("answered", "late", "lost", "limited", "errors"))
    return summary


def load(server, *flags, status=0, **options):
    done = run("dchk-loadgen", "--server", server.address, "--json", *PATIENT, *flags,
               status=status, **options)
    return summary_of(done.stdout)


@contextlib.contextmanager
def started(server, *flags):
    """A generator that has begun to send."""
    command = [BUILD / "dchk-loadgen", "--server", server.address, *map(str, PATIENT + flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True) as process:
        try:
            assert process.stderr.readline().startswith("Sending")
            yield process
        finally:
            process.kill()


def finish(process, status=0):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == status, errors + output
    return output
