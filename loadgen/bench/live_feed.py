"""Feeds `dchk-db apply` at a steady rate, and times how soon a server answers for a change."""

import re
import socket
import subprocess
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from processes import Process
from rig import ZONE, Rig
from testbed import Failure

TIMED = 25  # one change in so many is timed


@dataclass
class Fed:
    delays: list[float]  # ms from when a change was due until the server answered for it, sorted
    bytes_each: float  # that apply wrote to the disk

    def delay(self, share: float) -> float:
        return self.delays[int((len(self.delays) - 1) * share)]


def name(stem: str, number: int) -> str:
    return f"{number * 2654435761 % 2**32:x}-{stem}.{ZONE}"  # all over the alphabet


def put(stem: str, number: int) -> bytes:
    return f'{{"op":"put","name":"{name(stem, number)}","expires":"2031-02-03"}}\n'.encode()


def is_registered(udp: socket.socket, domain: str) -> bool:
    udp.send(b"\0\0\1\x0f\xa0%c%s" % (len(ZONE), ZONE.encode())
             + b'<request xmlns="urn:ietf:params:xml:ns:iris1"><searchSet><lookupEntity '
             b'registryType="dchk1" entityClass="domain-name" entityName="%s"/></searchSet>'
             b"</request>" % domain.encode())
    return b"domainName>" in udp.recv(4000)


def feed(rig: Rig, database: Path, server: Process, stem: str, rate: int, seconds: float) -> Fed:
    """The stem makes the names new."""
    lines = [put(stem, number) for number in range(int(rate * seconds))]
    delays: list[float] = []
    awaited: deque[int] = deque()
    with subprocess.Popen([rig.build / "dchk-db", "apply", "--db", database],
                          stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as apply, \
            socket.socket(type=socket.SOCK_DGRAM) as udp:
        assert apply.stdin
        udp.settimeout(10)
        udp.connect(("127.0.0.1", server.port))
        start = time.monotonic() + 0.2
        sent = 0
        while sent < len(lines) or awaited:
            due = max(sent, min(len(lines), int((time.monotonic() - start) * rate)))
            apply.stdin.write(b"".join(lines[sent:due]))
            apply.stdin.flush()
            awaited.extend(range(sent + -sent % TIMED, due, TIMED))
            sent = due
            while awaited and is_registered(udp, name(stem, awaited[0])):
                delays.append((time.monotonic() - start - awaited.popleft() / rate) * 1000)
            if time.monotonic() > start + seconds + 120:
                raise Failure("the changes did not reach the server")
            time.sleep(0.001)
        written = re.search(r"^wchar: (\d+)", Path(f"/proc/{apply.pid}/io").read_text(), re.M)
        assert written
    return Fed(sorted(delays), int(written[1]) / len(lines))
