"""What the tests of running dchkd share: its processes, its HTTP pages and raw datagrams."""

import contextlib
import http.client
import json
import os
import signal
import socket
import struct
import subprocess
from pathlib import Path

import pytest

import lwz
from harness import BUILD, wait_for

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")


def stat_of(pid):
    """The fields of /proc/PID/stat from the state on, or None if the process is gone."""
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def is_alive(pid):
    return (stat_of(pid) or "Z")[0] != "Z"


def workers(server):
    pids = (int(path.name) for path in Path("/proc").glob("[0-9]*"))
    parent = str(server.process.pid)
    return sorted(pid for pid in pids
                  if (stat := stat_of(pid)) and stat[0] != "Z" and stat[1] == parent)


@contextlib.contextmanager
def paused(pids):
    """Stops the processes, so that what is sent meanwhile queues up."""
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
        wait_for(lambda: stat_of(pid)[0] == "T", "the pause")
    try:
        yield
    finally:
        for pid in pids:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)


def get(server, path, method="GET"):
    """The status and the body."""
    connection = http.client.HTTPConnection("127.0.0.1", server.metrics_port, timeout=20)
    with contextlib.closing(connection):
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def metrics(server):
    """Values by series, such as 'dropped_total{reason="kernel"}'."""
    lines = (line.rsplit(" ", 1) for line in get(server, "/metrics")[1].splitlines())
    return {series.removeprefix("dchkd_"): float(value)
            for series, value in lines if not series.startswith("#")}


def reload(server, config):
    """Rewrites the configuration, and waits until the server has taken or refused it."""
    def verdicts():
        return server.log.count("dchkd: reloaded") + server.log.count("dchkd: keeping the old")
    before = verdicts()
    server.configure(config)
    server.process.send_signal(signal.SIGHUP)
    wait_for(lambda: verdicts() > before, "the reload")


def client_at(server, source, host="127.0.0.1"):
    return contextlib.closing(lwz.Client(server.port, host, source))


def drain(client):
    """The replies that have arrived."""
    replies = []
    client.socket.setblocking(False)
    with contextlib.suppress(BlockingIOError):
        while True:
            replies.append(client.socket.recv(65536))
    client.socket.settimeout(10)
    return replies


@contextlib.contextmanager
def checked_load(server):
    """Runs the load generator. Afterwards the dictionary holds its summary."""
    command = [BUILD / "dchk-loadgen", "--server", server.address, "--db", server.database.path,
               *"--outstanding 32 --sockets 16 --timeout 2s --duration 5m --json".split()]
    summary = {}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as load:
        try:
            wait_for(lambda: metrics(server)['requests_total{outcome="results"}'] > 100, "load")
            yield summary
        finally:
            load.send_signal(signal.SIGINT)
        summary.update(json.load(load.stdout))


def send_raw(server, source, source_port, payload):
    """Sends a datagram that no UDP socket would, inside private_network()."""
    udp = struct.pack("!4H", source_port, server.port, 8 + len(payload), 0) + payload
    ip = struct.pack("!B7x2B2x4s4s", 0x45, 64, socket.IPPROTO_UDP, socket.inet_aton(source),
                     socket.inet_aton("127.0.0.1"))
    with socket.socket(type=socket.SOCK_RAW, proto=socket.IPPROTO_RAW) as raw:
        raw.sendto(ip + udp, ("127.0.0.1", 0))


class Launch:
    """dchkd with a whole configuration of the test's own, and perhaps a command in front."""

    def __init__(self, directory, config, *front, **options):
        self.config_file = directory / "own.conf"
        self.config_file.write_text(config)
        self.log_file = directory / "own.log"
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen([*front, BUILD / "dchkd", "-c", self.config_file],
                                            **{"stderr": log, **options})

    def wait_until_ready(self):
        wait_for(lambda: "dchkd: ready" in self.log_file.read_text() or self.process.poll(),
                 "dchkd to start")
        assert self.process.poll() is None, self.log_file.read_text()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        assert self.process.wait(30) == 0, self.log_file.read_text()
