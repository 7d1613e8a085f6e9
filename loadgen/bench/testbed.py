"""What tests and benchmarks share: ports, waiting, unpacked packages, NSD, network namespaces."""

import contextlib
import ctypes
import itertools
import os
import socket
import subprocess
import time
import unittest
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Self, TypeVar

ROOT = Path(__file__).resolve().parents[2]

T = TypeVar("T")


class Failure(Exception):
    """The test or benchmark cannot go on."""


class Unavailable(Failure, unittest.SkipTest):
    """This machine lacks something. pytest skips the test, and gives the reason."""


def wait_for(condition: Callable[[], T | None], what: str, timeout: float = 30) -> T:
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise Failure(f"gave up waiting for {what}")
        time.sleep(0.01)
    return value


# ---- Ports ---------------------------------------------------------------------------------------

def _claim_ports() -> tuple[socket.socket, range]:
    """Ports that no other test process uses for as long as the returned socket is open.

    They lie below the ephemeral ports, which the kernel could give to a client at any moment.
    """
    claim = socket.socket(socket.AF_UNIX)
    for first in range(10000, 32500, 500):
        with contextlib.suppress(OSError):
            claim.bind(f"\0dchkd-test-ports-{first}")
            return claim, range(first, first + 500)
    raise Failure("too many tests are running at once: no ports are left")


_CLAIM, _PORTS = _claim_ports()
_NEXT_PORTS = itertools.cycle(_PORTS)


def free_port() -> int:
    """A port that is free for both TCP and UDP, and differs from those returned lately."""
    for port in itertools.islice(_NEXT_PORTS, len(_PORTS)):
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp, \
                contextlib.suppress(OSError):
            tcp.bind(("127.0.0.1", port))
            udp.bind(("127.0.0.1", port))
            return port
    raise Failure(f"the ports from {_PORTS[0]} to {_PORTS[-1]} are all in use")


# ---- Other people's servers ----------------------------------------------------------------------

def unpacked(package: str, program: str) -> tuple[Path, dict[str, str]]:
    """The path of a program from a Debian package that is not installed, and its environment."""
    root = ROOT / "build" / "unpacked"
    subprocess.run([ROOT / "packaging/unpack-packages", root, package], check=True)
    libraries = ":".join(map(str, root.glob("usr/lib/*-linux-*")))
    return root / program, {**os.environ, "LD_LIBRARY_PATH": libraries}


def nsd_command(home: Path, listen: Iterable[str], zones: Mapping[str, Path | str],
                options: Iterable[str] = ()) -> tuple[list[str], dict[str, str]]:
    """Writes NSD's configuration into `home`. Returns the command to run, and its environment.

    `listen` has the form ADDRESS@PORT, `zones` maps names to files, and `options` are further
    lines of the server clause, such as "tls-port: 853".
    """
    server = [*(f"ip-address: {address}" for address in listen),
              "server-count: 1", "rrl-ratelimit: 0", "rrl-whitelist-ratelimit: 0",
              'username: ""', 'database: ""', f'zonesdir: "{home}"', f'xfrdir: "{home}"',
              f'pidfile: "{home}/pid"', f'xfrdfile: "{home}/xfrd"', f'zonelistfile: "{home}/zones"',
              *options]
    clauses = [("server", server), ("remote-control", ["control-enable: no"]),
               *(("zone", [f'name: "{zone}"', f'zonefile: "{file}"'])
                 for zone, file in zones.items())]
    config = home / "nsd.conf"
    config.write_text("".join(f"{clause}:\n" + "".join(f"    {line}\n" for line in lines)
                              for clause, lines in clauses))
    program, environment = unpacked("nsd", "usr/sbin/nsd")
    return [str(program), "-d", "-c", str(config)], environment


@contextlib.contextmanager
def running_nsd(home: Path, listen: Iterable[str], zones: Mapping[str, Path | str],
                options: Iterable[str] = ()) -> Iterator[subprocess.Popen[bytes]]:
    """An NSD that has loaded its zones, and is stopped afterwards. It logs to home/nsd.log."""
    command, environment = nsd_command(home, listen, zones, options)
    log = home / "nsd.log"
    with log.open("w") as output, subprocess.Popen(command, env=environment, stderr=output) as nsd:
        try:
            wait_for(lambda: "nsd started" in log.read_text() or nsd.poll() is not None, "NSD")
            if nsd.poll() is not None:
                raise Failure(f"NSD did not start:\n{log.read_text()}")
            yield nsd
        finally:
            nsd.terminate()


# ---- Network namespaces --------------------------------------------------------------------------

_CLONE_NEWNET = 0x40000000
_LIBC = ctypes.CDLL(None, use_errno=True)


def _open_current_namespace() -> int:
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


def _enter(namespace: int) -> None:
    if _LIBC.setns(namespace, _CLONE_NEWNET) != 0:
        raise Failure(f"cannot enter a network namespace: {os.strerror(ctypes.get_errno())}")


class Namespace:
    """A network with nothing but a loopback device, which also has the given addresses.

    It has no name, so tests cannot collide, and the kernel removes it once it has been closed and
    its processes have ended. It needs root; without that, Unavailable is raised.
    """

    def __init__(self, *addresses: str):
        home = _open_current_namespace()
        try:
            if _LIBC.unshare(_CLONE_NEWNET) != 0:
                raise Unavailable(f"needs a network namespace: {os.strerror(ctypes.get_errno())}")
            self._descriptor = _open_current_namespace()
            _enter(home)
        finally:
            os.close(home)
        self.path = f"/proc/{os.getpid()}/fd/{self._descriptor}"  # as nsenter and ip take it
        self.ip("link", "set", "lo", "up")
        self.add_addresses("lo", *addresses)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._descriptor)

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Moves this thread in. The sockets, threads and processes that it makes stay inside."""
        home = _open_current_namespace()
        try:
            _enter(self._descriptor)
            yield
        finally:
            _enter(home)
            os.close(home)

    def ip(self, *arguments: str | int) -> str:
        """Runs ip(8) inside, and returns what it printed."""
        with self.entered():
            return subprocess.check_output(["ip", *map(str, arguments)], text=True)

    def add_addresses(self, device: str, *addresses: str) -> None:
        """Each may have a prefix length. IPv6 addresses can be used at once."""
        for address in addresses:
            self.ip("address", "add", address, "dev", device, *(["nodad"] * (":" in address)))

    def link(self, peer: "Namespace", device: str = "veth0", queues: int = 1) -> None:
        """Joins two namespaces by a veth pair that is up. Both ends are called `device`."""
        sizes = ("numtxqueues", queues, "numrxqueues", queues)
        self.ip("link", "add", device, *sizes, "type", "veth",
                "peer", "name", device, *sizes, "netns", peer.path)
        for end in self, peer:
            end.ip("link", "set", device, "up")
        wait_for(lambda: all("state UP" in end.ip("link", "show", device) for end in (self, peer)),
                 f"{device} to come up")


@contextlib.contextmanager
def private_network(*addresses: str) -> Iterator[Namespace]:
    """Moves the caller, and what it starts, into a new Namespace."""
    with Namespace(*addresses) as namespace, namespace.entered():
        yield namespace
