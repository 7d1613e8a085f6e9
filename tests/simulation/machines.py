"""A made-up machine: a clock, a database, a dchkd, and a publisher or a follower, all real."""

import contextlib
import functools
import http.client
import mmap
import os
import re
import select
import shutil
import subprocess
import time
import zlib
from pathlib import Path

import lwz
from brokers import Daemon
from harness import BUILD
from links import Link
from model import MAX_AGE, SUBZONE, ZONE, Violation
from testbed import free_port

PATIENCE = 120  # real seconds, on a machine that may be very busy
RECEIPT = "in-no-zone.invalid"
NAMES_PER_QUERY = 24
# The kernel dates files by the real clock. Histories are set in the past, so that a new file never
# seems to be an old one.
HEAD_START = 365 * 86400


@functools.cache
def clock_library():
    library = BUILD / "tests" / "preload_clock.so"
    library.parent.mkdir(parents=True, exist_ok=True)
    partial = library.with_suffix(f".{os.getpid()}")
    subprocess.run(["cc", "-O2", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", partial,
                    Path(__file__).with_name("preload_clock.c")], check=True)
    return partial.rename(library)


class Clock:
    """The machine's real clocks are never set: only the programs under test see this one."""

    def __init__(self, file):
        file.write_bytes(bytes(16))
        with file.open("r+b") as opened:
            self.offsets = memoryview(mmap.mmap(opened.fileno(), 16)).cast("q")
        self.skipped = 0  # seconds that have passed without being waited for
        self.error = 0    # seconds by which the time of day is wrong
        self.set(0)

    def now(self):
        return time.time() - HEAD_START + self.skipped + self.error

    def skip(self, seconds):
        self.skipped += seconds
        self.set(self.error)

    def set(self, error):
        self.error = error
        self.offsets[0] = (self.skipped + error - HEAD_START) * 10**9
        self.offsets[1] = self.skipped * 10**9


class Machine:
    def __init__(self, home, name, broker_port, folding):
        self.name = name
        self.flags = {"apply": folding, "follow": folding}
        self.home = home / name
        self.home.mkdir()
        self.database = self.home / "db"
        self.clock = Clock(self.home / "clock")
        self.link = Link(broker_port)
        self.environment = {
            **os.environ, "TZ": "UTC",
            "LD_PRELOAD": str(clock_library()), "SIMULATED_CLOCK": str(self.home / "clock"),
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}
        self.port, self.metrics_port = free_port(), free_port()
        self.client = lwz.Client(self.port, timeout=5)
        self.transaction = 0
        self.server = self.feeder = self.applier = None

    def __str__(self):
        return self.name

    def close(self):
        self.kill_applier()
        self.kill_feeder()
        self.stop_server()
        self.link.close()
        self.client.close()

    def wipe(self):
        self.kill_applier()
        self.kill_feeder()
        self.stop_server()
        shutil.rmtree(self.database, ignore_errors=True)

    # ---- dchk-db ---------------------------------------------------------------------------------

    def start_command(self, verb, *arguments):
        return subprocess.Popen(
            [BUILD / "dchk-db", verb, "--db", self.database, *self.flags.get(verb, []), *arguments],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
            env=self.environment)

    def finish_command(self, process, text="", must_succeed=False):
        """Gives the command its input, and returns whether it succeeded, and its output."""
        try:
            output, _ = process.communicate(text, timeout=PATIENCE)
        finally:
            process.kill()
        words = " ".join(map(str, process.args[1:]))
        self.log_command(words, text, f"{process.returncode}: {output}")
        if process.returncode not in ([0] if must_succeed else [0, 1]) or has_crashed(output):
            raise Violation(f"on {self}, dchk-db {words} ended with {process.returncode}: {output}")
        return process.returncode == 0, output

    def command(self, verb, *arguments, text="", must_succeed=False):
        return self.finish_command(self.start_command(verb, *arguments), text, must_succeed)

    def log_command(self, words, text, output):
        with (self.home / "commands.log").open("a") as log:
            log.write(f"$ dchk-db {words}\n{text}-> {output}\n")

    def send_changes(self, lines):
        """To an apply that keeps running, as a registry's would."""
        self.applier = self.applier or self.start_command("apply")
        self.applier.stdin.write("".join(f"{line}\n" for line in lines))
        self.applier.stdin.flush()

    def apply(self, lines):
        """Returns once the lines are committed, which is before apply reports the last one."""
        self.send_changes([*lines, f'{{"op": "delete", "name": "{RECEIPT}"}}'])
        output = b""
        while RECEIPT.encode() not in output:
            is_ready = select.select([self.applier.stdout], [], [], PATIENCE)[0]
            more = os.read(self.applier.stdout.fileno(), 65536) if is_ready else b""
            if not more:
                raise Violation(f"on {self}, apply has ended or hangs: {output.decode()}")
            output += more
        self.log_command("apply", "".join(f"{line}\n" for line in lines), output.decode())

    def kill_applier(self):
        if self.applier:
            with self.applier:
                self.applier.kill()
            self.applier = None

    def start_feeder(self, verb, *flags):
        self.kill_feeder()
        log = self.home / f"{verb}.log"
        self.feeder_log_start = len(log.read_text()) if log.exists() else 0
        self.feeder = Daemon(log, BUILD / "dchk-db", verb, "--db", self.database,
                             "--nats", self.link.url, *self.flags.get(verb, []), *flags,
                             environment=self.environment)

    def feeder_says(self, words):
        """Whether the present process has logged that."""
        return words in self.feeder.log[self.feeder_log_start:]

    def kill_feeder(self):
        if self.feeder:
            self.feeder.kill()
            self.feeder = None

    # ---- dchkd -----------------------------------------------------------------------------------

    def start_server(self):
        self.stop_server()
        config = self.home / "dchkd.conf"
        config.write_text(
            f"[server]\nlisten = 127.0.0.1:{self.port}\nmetrics = 127.0.0.1:{self.metrics_port}\n"
            f"database = {self.database}\nworkers = 1\n"
            f"[zone {ZONE}]\nmax-age = {MAX_AGE}s\nsubzones = {SUBZONE.split('.')[0]}\n"
            f"[zone {SUBZONE}]\nmax-age = {MAX_AGE}s\n")
        log = self.home / "dchkd.log"
        starts = log.read_text().count("dchkd: ready") if log.exists() else 0
        self.server = Daemon(log, BUILD / "dchkd", "-c", config, environment=self.environment)
        self.server.wait_for_log("dchkd: ready", starts + 1)

    def stop_server(self):
        if self.server:
            self.server.process.terminate()
            self.server.process.wait()
            self.server = None

    def ask(self, names):
        """The server's result for each name; none for those in a query that it did not answer."""
        results = {}
        for first in range(0, len(names), NAMES_PER_QUERY):
            some = names[first:first + NAMES_PER_QUERY]
            self.transaction = (self.transaction + 1) % 0xFFFF
            with contextlib.suppress(OSError):
                self.client.socket.send(
                    lwz.datagram(lwz.request(*map(lookup, some)), tid=self.transaction))
                reply = b""
                while reply[1:3] != self.transaction.to_bytes(2):  # past any late answers
                    reply = self.client.socket.recv(65536)
                if reply[0] & 3 == lwz.XML:
                    results.update(zip(some, results_in(reply), strict=True))
        return results

    def health(self):
        connection = http.client.HTTPConnection("127.0.0.1", self.metrics_port, timeout=30)
        with contextlib.closing(connection):
            connection.request("GET", "/healthz")
            return connection.getresponse().read().decode().strip()


lookup = functools.cache(lwz.lookup)


def results_in(reply):
    """As lwz.Reply.results, for a fraction of the time that parsing the XML takes."""
    xml = zlib.decompress(reply[3:], -15) if reply[0] & lwz.DEFLATED else reply[3:]
    for each in xml.split(b"</resultSet>")[:-1]:
        if b"<domain " in each:
            yield "reserved" if b"<reserved" in each else "registered"
        else:
            yield re.search(rb"<answer/><(\w+)", each)[1].decode()


def has_crashed(log):
    return re.search(r"Sanitizer|runtime error|killed by signal (6|7|11)\b", log)
