"""examples/postgresql, against a scratch PostgreSQL that listens on a Unix socket only."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import BUILD, ROOT, wait_for
from stored import labels, rows, zones

EXAMPLE = ROOT / "examples/postgresql"


def sql(statement):
    return subprocess.run(["psql", "-XqAt", "-v", "ON_ERROR_STOP=1"], input=statement, text=True,
                          stdout=subprocess.PIPE, check=True).stdout


@pytest.fixture
def postgresql(monkeypatch):
    servers = sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"))
    if not servers:
        pytest.skip("PostgreSQL's server is not installed")
    for variable in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(variable)
    user = "nobody" if os.getuid() == 0 else None  # it does not run as root
    with tempfile.TemporaryDirectory() as home:
        if user:
            shutil.chown(home, user)
        for variable, value in dict(PATH=f"{BUILD}:{servers[-1].parent}:{os.environ['PATH']}",
                                    PGHOST=home, PGUSER="registry", PGDATABASE="postgres").items():
            monkeypatch.setenv(variable, value)
        subprocess.run(["initdb", "--no-sync", "--no-locale", "-E", "UTF8", "-U", "registry", "-A",
                        "trust", "data"], cwd=home, user=user, check=True)
        with subprocess.Popen(["postgres", "-F", "-D", "data", "-k", home, "-h", ""], cwd=home,
                              user=user) as server:
            try:
                wait_for(lambda: subprocess.run(["pg_isready", "-q"]).returncode == 0, "PostgreSQL")
                yield
            finally:
                server.send_signal(signal.SIGINT)


def test_a_table_feeds_import_and_apply(db, postgresql):
    sql((EXAMPLE / "schema.sql").read_text() + """
        INSERT INTO domain VALUES ('a.example'), ('b.example');
        INSERT INTO domain VALUES ('c.example', '{clientHold,addPeriod}', '2001-02-03 04:05+02');
        """)
    subprocess.run([EXAMPLE / "dump", db.path, "example"], check=True)
    dumped = rows(db)["c.example"]
    assert (dumped["status"], dumped["created"]) == ("addPeriod inactive", "2001-02-03T02:05:00Z")

    with subprocess.Popen([EXAMPLE / "feed", db.path, "example"], start_new_session=True) as feed:
        try:
            sql("""INSERT INTO domain VALUES ('bücher.example');
                   DELETE FROM domain WHERE name = 'a.example';
                   UPDATE domain SET name = 'd.example' WHERE name = 'b.example';""")
            wait_for(lambda: sql("SELECT count(*) FROM dchk_outbox") == "0\n", "an empty outbox")
            assert labels(db) == {"xn--bcher-kva", "c", "d"}
            assert rows(db)["c.example"] == dumped
            assert zones(db)["example"]["complete"] != zones(db)["example"]["imported"]

            sql("INSERT INTO domain VALUES ('not a name')")
            assert feed.wait(30) == 1
            assert sql("SELECT name FROM dchk_outbox") == "not a name\n"
            assert zones(db)["example"]["gap"]["cause"] == "refused-line"
            sql("DELETE FROM domain WHERE name = 'not a name'; DELETE FROM dchk_outbox")
            subprocess.run([EXAMPLE / "dump", db.path, "example"], check=True)
            assert zones(db)["example"]["gap"] is None
        finally:
            if feed.poll() is None:
                os.killpg(feed.pid, signal.SIGKILL)
