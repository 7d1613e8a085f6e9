"""The helpers that other tests rely on to keep out of each other's way."""

import socket
import subprocess
import sys

import pytest

from harness import released, run
from testbed import ROOT, Namespace, free_port


def test_two_processes_are_never_given_the_same_port():
    ours = {free_port() for _ in range(100)}
    script = "import testbed; print(*(testbed.free_port() for _ in range(1000)))"
    theirs = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "loadgen/bench")
    assert len(ours) == 100 and ours.isdisjoint(map(int, theirs.split()))


@pytest.mark.parametrize("family, near, far", [(socket.AF_INET, "192.0.2.1/24", "192.0.2.2/24"),
                                               (socket.AF_INET6, "fd00::1/64", "fd00::2/64")])
def test_a_datagram_crosses_between_linked_namespaces(family, near, far):
    devices = socket.if_nameindex()
    with Namespace() as one, Namespace() as other:
        one.link(other)
        one.add_addresses("veth0", near)
        other.add_addresses("veth0", far)
        with one.entered():
            sender = socket.socket(family, socket.SOCK_DGRAM)
        with other.entered():
            receiver = socket.socket(family, socket.SOCK_DGRAM)
        with sender, receiver:
            receiver.bind((far.partition("/")[0], 715))
            receiver.settimeout(30)
            sender.sendto(b"hello", receiver.getsockname())
            assert receiver.recvfrom(100)[1][0] == near.partition("/")[0]
    assert socket.if_nameindex() == devices


def test_the_release_is_built_from_history():
    assert run(released() / "dchk-db", "--version").stdout == "dchk-db 0.1.0\n"
    assert (released() / "libdchk.so").exists()
