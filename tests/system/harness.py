"""Runs the built programs for the system tests."""

import contextlib
import fcntl
import functools
import os
import re
import subprocess
from pathlib import Path

import pytest

import lwz
from testbed import ROOT, free_port, wait_for

BUILD = Path(os.environ.get("DCHKD_BUILD", ROOT / "build"))
RELEASE = "a9a85f3"  # what new programs must stay compatible with


def shared(path):
    """A file of the public material beside the checkout. Without it the test is skipped."""
    found = ROOT.parent / "shared" / path
    if not found.exists():
        pytest.skip(f"../shared/{path} is not there")
    return found


def run(program, *arguments, status=0, **options):
    """Runs a program of BUILD, or at an absolute path. Checks its status unless that is None."""
    options = {"capture_output": True, "text": True, "timeout": 120, **options}
    done = subprocess.run([BUILD / program, *map(str, arguments)], **options)
    assert status is None or done.returncode == status, done.stderr
    return done


@functools.cache
def released():
    """The directory with the programs and libdchk of the last release; its parent has the source.

    They are built from git's history when first needed. Without that the test is skipped.
    """
    home = ROOT / "build" / f"released-{RELEASE}"
    home.mkdir(parents=True, exist_ok=True)
    with (home / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (home / ".built").exists():
            archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
            if archive.returncode != 0:
                pytest.skip(f"the released version, {RELEASE}, is not in this checkout's history")
            subprocess.run(["tar", "-x", "-C", home], input=archive.stdout, check=True)
            # A bare environment, or the flags of the make that runs the tests would apply.
            subprocess.run(["make", "-s", "-j2", "-C", home, "CFLAGS=-O0", "FORTIFY="],
                           env={"PATH": os.environ["PATH"]}, check=True)
            (home / ".built").touch()
    return home / "build"


class Database:
    def __init__(self, path):
        self.path = path

    def run(self, command, *arguments, **options):
        return run("dchk-db", command, "--db", self.path, *arguments, **options)

    def load(self, zone, text, *flags, **options):
        """Imports the text as a file."""
        file = self.path.with_name(self.path.name + "-input")
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return self.run("import", "--zone", zone, *flags, file, **options)


class Server:
    """dchkd on loopback. `config` follows the listen, metrics and database keys of [server]."""

    def __init__(self, database, config="", program="dchkd", **options):
        self.database = database
        self.port = free_port()
        self.metrics_port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.config_file = database.path.with_name(f"dchkd-{self.port}.conf")
        self.log_file = self.config_file.with_suffix(".log")
        self.configure(config)
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen([BUILD / program, "-c", self.config_file],
                                            stderr=log, **options)
        self.client = lwz.Client(self.port)
        self.exchange = self.client.exchange
        self.ask = self.client.ask
        self.result = self.client.result

    def configure(self, config):
        self.config_file.write_text(
            f"[server]\nlisten = {self.address}\nmetrics = 127.0.0.1:{self.metrics_port}\n"
            f"database = {self.database.path}\n{config}\n")

    @property
    def log(self):
        return self.log_file.read_text()

    def is_ready(self):
        assert self.process.poll() is None, self.log
        return "dchkd: ready" in self.log

    def stop(self):
        """Stops it unless the test has, and checks that it ends cleanly."""
        self.client.close()
        if self.process.returncode is None:
            self.process.terminate()
            assert self.process.wait(30) == 0, self.log
        # A worker that crashes is replaced, which leaves no trace but in the log.
        crash = re.search(r"Sanitizer|runtime error|killed by signal (6|11)\b", self.log)
        assert not crash, self.log


@contextlib.contextmanager
def running(database, config="", **options):
    """A Server that is ready, and is stopped afterwards."""
    server = Server(database, config, **options)
    try:
        wait_for(server.is_ready, "dchkd to start")
        yield server
    finally:
        server.stop()
