"""The stored format, and the lock file."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from harness import BUILD


def test_a_database_of_format_1_is_served_and_can_be_changed(db, serve):
    """format-1.dump is what the first release wrote. It is never to be made again."""
    db.path.mkdir()
    subprocess.run(["mdb_load", "-f", Path(__file__).with_name("format-1.dump"), db.path],
                   check=True)
    db.run("verify")
    (zone,) = json.loads(db.run("status", "--json").stdout)["zones"]
    assert (zone["names"], zone["reserved"], zone["complete"]) == (4, 1, "2024-01-04T00:00:00Z")

    server = serve(db)
    for name, expected in [
        ("nic.example", ["active"]),
        ("bücher.example", ["transfer", "inactive"]),
        ("a.com.example", ["other", "active"]),
        ("new.example", ["addPeriod", "active"]),
        ("www.example", ["inactive", "reserved"]),
    ]:
        assert server.ask(name).statuses == expected
    assert server.ask("nic.example").find("expirationDateTime")[0].text == "2031-02-03T04:05:06Z"
    assert b"for the registry" in server.ask("www.example").payload
    assert server.result("gone.example") == "nameNotFound"

    db.run("apply", input='{"op":"put","name":"gone.example"}\n')
    assert server.result("gone.example") == "registered"


def test_a_reader_that_cannot_write_the_lock_file_is_refused(db):
    """LMDB itself would go on without locks."""
    if os.geteuid() != 0 or subprocess.run(["unshare", "--mount", "true"]).returncode != 0:
        pytest.skip("a read-only mount needs root and a mount namespace")
    db.load("example", "nic.example\n")
    script = 'mount --bind -o ro "$1" "$1" && exec "$0" status --db "$1"'
    refused = subprocess.run(["unshare", "--mount", "sh", "-c", script, BUILD / "dchk-db", db.path],
                             capture_output=True, text=True)
    assert refused.returncode == 1 and "a mount that is not read-only" in refused.stderr
