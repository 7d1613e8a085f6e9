"""dchk-epp: no relay that got 1000 is lost, and no acknowledged message returns."""

import base64
import contextlib
import itertools
import os
import random
import subprocess
import time
from pathlib import Path

import pytest

import epp_testbed as epp
from epp_harness import AUTHINFO, KEY, OTHER_KEY
from harness import run, wait_for
from operating import get


def numbered_key(number, size=12):
    return base64.b64encode(number.to_bytes(size)).decode()


def answers_left(session):
    with contextlib.suppress(EOFError, OSError):
        while True:
            yield session.read()


def test_through_200_kills(registry):
    chance = random.Random(8063)
    numbers = itertools.count(1)
    registry.registrars["ClientY"]["keyrelay"] = "draft-03"  # so that a relay is two messages
    registry.settings["max-waiting"] = 100000
    accepted, seen, asked_away, acknowledged = set(), {}, set(), set()
    interrupted = 0
    for _ in range(200):
        sender, receiver = registry.start().login(), registry.login("ClientY")
        message = receiver.poll()
        keys = [numbered_key(next(numbers)) for _ in range(4)]
        sender.socket.sendall(b"".join(
            epp.framed(epp.relay("nic.example", AUTHINFO, [(key, "P1D"), (key, "P2D")]))
            for key in keys))
        if message.id:
            assert message.id not in acknowledged
            assert seen.setdefault(message.id, message.keys[0]) == message.keys[0]
            asked_away.add(message.id)
            receiver.send(epp.command(f'<poll op="ack" msgID="{message.id}"/>'))
        codes = [sender.read().code for _ in range(chance.randrange(3))]
        time.sleep(chance.random() / 1000)
        registry.kill()

        codes += [answer.code for answer in answers_left(sender)]
        assert set(codes) <= {1000}
        accepted.update(keys[:len(codes)])
        interrupted += len(codes) < len(keys)
        acknowledged.update(message.id for answer in answers_left(receiver) if answer.code < 2000)
        sender.close(), receiver.close()

    waiting = {message["id"]: (message["keys"][0]["public_key"], message["keys"][0]["expiry"])
               for message in registry.waiting()}
    assert accepted and acknowledged and interrupted
    assert not acknowledged & waiting.keys()
    delivered = list({**{id: seen[id] for id in asked_away}, **waiting}.values())
    queued = {key for key, _ in delivered}
    assert accepted <= queued
    assert sorted(delivered) == sorted(itertools.product(queued, ["P1D", "P2D"]))


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 1 MB, which is mounted only in a helper process, and ends with it."""
    point = tmp_path / "disk"
    point.mkdir()
    script = 'mount -t tmpfs -o size=1m none "$0" && echo mounted && read -r _'
    with subprocess.Popen(["unshare", "--mount", "sh", "-c", script, point],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("needs to mount a file system")
        yield Path(f"/proc/{holder.pid}/root{point}")


def test_through_a_full_disk(registry, small_disk):
    ballast = small_disk / "ballast"
    ballast.write_bytes(bytes(600_000))
    sender = registry.start(queue=small_disk / "queue").login()
    receiver = registry.login("ClientY")
    keys = [numbered_key(number, 9000) for number in range(60)]
    codes = [sender.relay(keys=[(key, "")]) for key in keys]
    assert set(codes) == {1000, 2400} and "cannot write the queue" in registry.log
    expected = [key for key, code in zip(keys, codes) if code == 1000]
    assert sender.works()
    for _ in range(5):
        message = receiver.poll()
        assert message.keys == [(expected[0], "")]
        code = receiver.ack(message.id).code
        assert code in (1000, 2400)
        expected = expected[code == 1000:]

    registry.kill()
    sender = registry.start().login()
    ballast.unlink()
    assert sender.relay() == 1000 and get(registry, "/healthz") == (200, "ok\n")
    assert [message.keys[0][0] for message in registry.login("ClientY").drain()] == [*expected, KEY]


def test_the_queue_grows_and_a_truncated_one_is_refused(registry):
    sender = registry.start().login()
    for number in range(120):
        assert sender.relay(keys=[(numbered_key(number, 45000), "")]) == 1000
    assert len(registry.waiting()) == registry.login("ClientY").poll().count == 120
    registry.stop()
    os.truncate(registry.home / "queue/data.mdb", 1 << 20)
    for flags in [], ["--check"], ["queue"]:
        assert "truncated" in run("dchk-epp", "-c", registry.config_file, *flags, status=1).stderr


def test_a_stalled_write_holds_up_only_those_who_write(registry):
    sender, receiver = registry.start().login(), registry.login("ClientY")
    assert sender.relay() == 1000
    # mdb_load keeps LMDB's write lock for as long as it waits for input.
    with subprocess.Popen(["mdb_load", "-T", registry.home / "queue"],
                          stdin=subprocess.PIPE) as rival:
        wait_for(lambda: "pipe" in Path(f"/proc/{rival.pid}/wchan").read_text(), "mdb_load")
        sender.send(epp.relay("nic.example", AUTHINFO, [(OTHER_KEY, "")]))
        assert registry.login("ClientZ").works() and receiver.poll().count == 1
        assert get(registry, "/metrics")[0] == 200
        sender.socket.settimeout(0.05)
        with pytest.raises(TimeoutError):
            sender.read()
    sender.socket.settimeout(60)
    assert sender.read().code == 1000 and receiver.poll().count == 2
