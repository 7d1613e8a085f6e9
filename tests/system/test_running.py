"""Starting, reloading and stopping dchkd; its workers, its user and its log."""

import contextlib
import os
import pwd
import shutil
import re
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

import lwz
from harness import ROOT, Database, free_port, run, wait_for
from operating import (Launch, checked_load, get, is_alive, metrics, needs_root, paused, reload,
                       workers)


@pytest.fixture
def db(db):
    db.load("example", "sold.example\n" + "".join(f"name{n}.example\n" for n in range(1000)))
    return db


def config_file(db, config=""):
    file = db.path.with_name("test.conf")
    file.write_text(f"[server]\nlisten = 127.0.0.1:{free_port()}\ndatabase = db\n{config}")
    return file


@pytest.mark.parametrize("uncomment", [False, True])
def test_the_shipped_configuration_is_good(db, tmp_path, uncomment):
    (tmp_path / "build").symlink_to(tmp_path)
    lines = (ROOT / "dchkd.conf").read_text().splitlines(keepends=True)
    if uncomment:
        lines = [line if line.startswith(("; ", ";user")) else line.lstrip(";") for line in lines]
    (tmp_path / "dchkd.conf").write_text("".join(lines))
    done = run("dchkd", "-c", tmp_path / "dchkd.conf", "--check")
    assert done.stdout.endswith("dchkd.conf is good\n")
    assert re.fullmatch("" if uncomment else ".*zone example has no max-age.*\n", done.stderr)


def test_every_key_is_in_the_sample_the_manual_and_the_docs():
    tables = "".join((ROOT / file).read_text()
                     for file in ["server/config.c", "lookup/zone_config.c"])
    keys = re.findall(r'^    {"([a-z-]+)", (?:0|CONFIG_)', tables, re.MULTILINE)
    assert "max-age" in keys
    for file, form in [("dchkd.conf", "{} = "), ("packaging/man/dchkd.conf.5.scd", "*{}* = "),
                       ("docs/configuration.md", "| `{}` |")]:
        assert [key for key in keys if form.format(key) not in (ROOT / file).read_text()] == []


@pytest.mark.parametrize("flags", [[], ["--check"]])
@pytest.mark.parametrize("config, message", [
    ("wokers = 2", 'test.conf:4: unknown key "wokers"'),
    ("[limits]\nrate = fast", 'test.conf:5: rate: "fast" is not a whole number'),
    ("user = no-such-user", 'there is no user "no-such-user"'),
    ("#" * (1 << 20), "test.conf is longer than 1048576 bytes"),
], ids=["key", "value", "user", "size"])
def test_a_bad_configuration_is_refused(db, flags, config, message):
    assert message in run("dchkd", "-c", config_file(db, config), *flags, status=1).stderr


def test_usage():
    assert "--check" in run("dchkd", "--help").stdout
    assert run("dchkd", "--version").stdout.startswith("dchkd ")
    assert "-c FILE" in run("dchkd", status=2).stderr
    assert "cannot read /no/such" in run("dchkd", "-c", "/no/such", status=1).stderr


def test_a_section_for_a_zone_that_is_not_served_earns_a_warning(db):
    done = run("dchkd", "-c", config_file(db, "[zone exmaple]\nmax-age = 1d"), "--check")
    assert "[zone exmaple] applies to nothing" in done.stderr


def make_newer(db):
    dump = subprocess.run(["mdb_dump", "-a", "-p", db.path], capture_output=True, check=True).stdout
    head, key, rest = dump.partition(b"\n format\n")
    assert key
    subprocess.run(["mdb_load", db.path], input=head + key + b" \\7f" + rest[4:], check=True)


DAMAGE = {
    "missing": (lambda db: shutil.rmtree(db.path), "there is no database here"),
    "foreign": (lambda db: (db.path / "data.mdb").write_bytes(b"x" * 50000), "damaged"),
    "cut": (lambda db: os.truncate(db.path / "data.mdb", 8192), "damaged"),
    "newer": (make_newer, "newer"),
}


@pytest.mark.parametrize("flags", [[], ["--check"]])
@pytest.mark.parametrize("kind", DAMAGE)
def test_an_unusable_database_stops_the_start_with_its_cause(db, kind, flags):
    damage, message = DAMAGE[kind]
    damage(db)
    assert message in run("dchkd", "-c", config_file(db), *flags, status=1).stderr


def test_a_database_that_goes_and_comes_back_is_followed(db, serve):
    server = serve(db)
    shutil.rmtree(db.path)
    assert get(server, "/healthz")[0] == 503
    wait_for(lambda: server.result("free.example") == "system-error", "the loss to be seen")
    db.load("example", "free.example\n")
    wait_for(lambda: server.result("free.example") == "registered", "the new database")
    assert get(server, "/healthz") == (200, "ok\n")


def test_a_database_cut_under_the_server_gives_a_message_and_no_free_name(db, serve):
    server = serve(db)
    os.truncate(db.path / "data.mdb", 8192)
    server.client.socket.send(lwz.query("sold.example"))
    wait_for(lambda: "answering system-error" in server.log, "the damage to be seen")
    assert "damaged" in server.log and "killed by signal" not in server.log
    assert server.result("sold.example") == "system-error"
    assert get(server, "/healthz")[0] == 503


def test_a_reload_changes_policy_and_a_bad_one_changes_nothing(db, serve):
    server = serve(db)
    assert server.result("ab.example") == "nameNotFound"
    reload(server, "workers = 2\n[zone example]\nmin-length = 3")
    assert server.result("ab.example") == "invalidName"
    assert "a change of workers needs a restart" in server.log

    reload(server, "[zone example]\nmin-length = many")
    assert f"keeping the old configuration: {server.config_file}:6: min-length" in server.log
    assert metrics(server)["last_reload_failed"] == 1
    assert server.result("ab.example") == "invalidName"

    (worker,) = workers(server)
    os.kill(worker, signal.SIGKILL)
    wait_for(lambda: not is_alive(worker), "the worker's end")
    assert server.result("ab.example") == "invalidName"


def test_100_reloads_and_killed_workers_under_load_give_no_wrong_answer(db, serve):
    server = serve(db, "workers = 2")
    with checked_load(server) as summary:
        for number in range(100):
            reload(server, f"workers = 2\n[limits]\nrate = {number}\n"
                           f"[zone example]\nmax-age = {number + 1}h\nsubzones = s{number}")
            if number % 40 == 20:
                os.kill(workers(server)[0], signal.SIGKILL)
        wait_for(lambda: metrics(server)["workers"] == 2, "both workers")
    counts = metrics(server)
    assert (counts["reloads_total"], counts["worker_restarts_total"]) == (100, 2)
    assert summary["answered"] > 1000 and summary["wrong"] == summary["errors"] == 0
    assert summary["lost"] <= 2 * 32  # what each killed worker had in hand


def test_an_idle_server_holds_no_view_that_would_make_the_file_grow(db, serve):
    server = serve(db)
    server.ask("sold.example")
    get(server, "/metrics")
    table = subprocess.run(["mdb_stat", "-r", db.path], capture_output=True, text=True).stdout
    transactions = {int(row[0]): row[2] for row in map(str.split, table.splitlines())
                    if row[0].isdigit()}
    assert transactions[workers(server)[0]] == "-"


def test_what_is_queued_for_a_dead_worker_goes_to_its_successor(db, serve):
    server = serve(db, "workers = 2")
    old = workers(server)
    with paused(old):
        for tid in range(50):
            server.client.socket.send(lwz.query("sold.example", tid=tid))
        for pid in old:
            os.kill(pid, signal.SIGKILL)
    assert [lwz.Reply(server.client.socket.recv(4096)).tid for _ in range(50)] == list(range(50))
    assert "was killed by signal 9; starting another" in server.log


@pytest.mark.parametrize("number, status", [
    (signal.SIGTERM, 0), (signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_workers_end_with_the_supervisor(db, serve, number, status):
    server = serve(db, "workers = 3")
    pids = workers(server)
    server.process.send_signal(number)
    assert len(pids) == 3 and server.process.wait(30) == status
    wait_for(lambda: not any(map(is_alive, pids)), "the workers' end")


def test_the_service_manager_is_told_each_state(db, serve):
    name = f"dchkd-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("\0" + name)
        manager.settimeout(30)
        server = serve(db, env={**os.environ, "NOTIFY_SOCKET": "@" + name})
        reload(server, "")
        server.stop()
        states = [manager.recv(100).split()[0] for _ in range(4)]
    assert states == [b"READY=1", b"RELOADING=1", b"READY=1", b"STOPPING=1"]


@pytest.fixture
def roots_db():
    """A database that root made with the usual modes, in a directory that all can reach."""
    with tempfile.TemporaryDirectory() as directory:
        os.chmod(directory, 0o755)
        db = Database(Path(directory) / "db")
        db.load("example", "sold.example\n", umask=0o022)
        yield db


# LeakSanitizer cannot stop a process that has changed its user.
NO_LEAK_CHECK = {**os.environ,
                 "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"}


@needs_root
def test_as_its_user_it_cannot_write_the_data_and_still_follows_it(roots_db, serve):
    nobody = pwd.getpwnam("nobody")
    server = serve(roots_db, "user = nobody", env=NO_LEAK_CHECK, umask=0o022)
    (worker,) = workers(server)
    for pid in server.process.pid, worker:
        status = Path(f"/proc/{pid}/status").read_text()
        assert "Uid:" + f"\t{nobody.pw_uid}" * 4 in status and "CapPrm:\t" + "0" * 16 in status
    writable = subprocess.run(["find", roots_db.path, "-writable", "-printf", "%f"], cwd="/",
                              user="nobody", group=nobody.pw_gid, extra_groups=[],
                              capture_output=True, check=True)
    assert writable.stdout == b"lock.mdb"

    os.kill(worker, signal.SIGKILL)
    wait_for(lambda: not is_alive(worker), "the worker's end")
    roots_db.load("example", "sold.example\nnew.example\n")
    assert server.result("new.example") == "registered"
    assert get(server, "/healthz") == (200, "ok\n")
    server.stop()


@needs_root
def test_prepare_hands_over_the_lock_file_and_no_file_linked_in_its_place(roots_db):
    config, lock = config_file(roots_db, "user = nobody"), roots_db.path / "lock.mdb"
    other = lock.rename(config.with_name("other"))
    for link in os.symlink, os.link:
        link(other, lock)
        run("dchkd", "-c", config, "--prepare", status=1, env=NO_LEAK_CHECK)
        assert other.stat().st_gid == 0
        lock.unlink()
    run("dchkd", "-c", config, "--prepare", env=NO_LEAK_CHECK)
    assert lock.stat().st_gid == pwd.getpwnam("nobody").pw_gid


def test_names_are_logged_only_when_asked_for_and_then_escaped(db, serve):
    server = serve(db)
    server.ask("secret.example")
    reload(server, "log-names = yes")
    server.ask('a\ndchkd: "\u202e.example')
    assert "secret" not in server.log
    assert r'asked "a\x0Adchkd: \x22\xE2\x80\xAE.example": invalid' in server.log


@pytest.mark.parametrize("channel", ["pipe", "socket"])
def test_a_log_that_nobody_reads_holds_up_no_answer(db, tmp_path, channel):
    ends = os.pipe() if channel == "pipe" else [end.detach() for end in socket.socketpair()]
    port = free_port()
    config = f"[server]\nlisten = 127.0.0.1:{port}\ndatabase = {db.path}\nlog-names = yes"
    with open(ends[0]) as log, open(ends[1]), Launch(tmp_path, config, stderr=ends[1]), \
            contextlib.closing(lwz.Client(port)) as client:
        assert "dchkd: ready\n" in log
        for _ in range(1000):
            assert client.result("n" * 60 + ".example") == "nameNotFound"
