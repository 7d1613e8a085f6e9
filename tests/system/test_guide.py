"""Follows docs/operating.md as a new user would, with the commands taken from the page."""

import json
import re

import pytest

from harness import ROOT
from scratch_root import USER, scratch_root
from testbed import private_network, running_nsd

PAGE = (ROOT / "docs/operating.md").read_text()
WITH_PACKAGE, WITHOUT_PACKAGE = PAGE.split("\n## Installing without the package\n")

ROOT_ZONE = "$TTL 300\n. SOA ns.example. hostmaster.example. 1 1h 1h 1d 300\n. NS ns.example.\n"


def blocks(text, kinds):
    return re.findall(rf"^```({kinds})\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def cells(output):
    """The words of each line. A table has its heading only on a terminal."""
    return [line.split() for line in output.splitlines() if not line.startswith("NAME ")]


def follow(machine, text):
    """A `sh` block must succeed. Each command of a `console` block must print what it shows."""
    for kind, block in blocks(text, "sh|console"):
        if kind == "sh":
            done = machine.as_user(block)
            assert done.returncode == 0, block + done.stdout + done.stderr
            continue
        for step in re.split(r"(?m)^\$ ", block)[1:]:
            command, end, shown = step.partition("\nEND\n" if "<<'END'" in step else "\n")
            done = machine.as_user(command + end)
            assert cells(done.stdout) == cells(shown), command + done.stderr
            # dchk-query's status 1 says that a name is not available.
            assert done.returncode == command.startswith("dchk-query"), done.stderr


@pytest.fixture
def machine(tmp_path_factory):
    with private_network("192.0.2.10", "2001:db8::10", "192.0.2.99"), \
            scratch_root(tmp_path_factory.mktemp("root")) as root:
        yield root


def test_a_name_sold_after_the_dump_stays_registered(machine, tmp_path):
    ((_, records),) = blocks(PAGE, "zone")
    (tmp_path / "root.zone").write_text(ROOT_ZONE + records)
    before, after = WITH_PACKAGE.split("\n## 6. ")
    with running_nsd(tmp_path, ["127.0.0.1@53"], {".": "root.zone"}):
        follow(machine, before)
        (dump,) = machine.as_root("ls -A /var/spool/dchkd/example").split()
        follow(machine, after)

    assert machine.as_root("ls -A /var/spool/dchkd/example") == ""
    status = json.loads(machine.as_user("dchk-db status --db /var/lib/dchkd --json").stdout)
    assert status["zones"][0]["imported"] == dump
    answers = machine.as_user("dchk-query --server 192.0.2.10 sold.example unsold.example").stdout
    assert [row[1] for row in cells(answers)] == ["registered", "available"]
    other_address = machine.as_user("dchk-query --server 192.0.2.99 --json sold.example").stdout
    assert json.loads(other_address)["cause"] == "unreachable"

    machine.as_root(f"usermod --groups '' {USER}")
    assert machine.as_user("echo | nc -NU /run/dchk-apply.sock").returncode != 0
    assert "lock.mdb" in machine.as_user("dchk-db status --db /var/lib/dchkd").stderr


def test_the_steps_also_work_after_make_install(machine):
    follow(machine, WITHOUT_PACKAGE)
    machine.as_root(f"usermod -aG dchkd,dchk-db {USER}")
    steps = WITH_PACKAGE[WITH_PACKAGE.index("\n## 2. "):WITH_PACKAGE.index("\n## 7. ")]
    follow(machine, steps.replace("/etc/dchkd", "/usr/local/etc/dchkd"))
    assert machine.as_root("ls -A /var/spool/dchkd/example") == ""
