"""dchk-epp: its limits, and running it."""

import contextlib
import os
import pwd
import re
import resource
import socket
import ssl
import struct
import subprocess
import tempfile
from pathlib import Path

import pytest

import epp_testbed as epp
from epp_harness import HELLO, PASSWORD, Registry, identity, is_sanitized, password_hash
from harness import BUILD, ROOT, free_port, run, wait_for
from operating import get, metrics, needs_root, stat_of

ENDLESS_HASH = "$6$rounds=999999999$salt$" + "a" * 86


def metric(registry, name):
    return metrics(registry)[f"dchk_epp_{name}"]


def plain_connection(registry, source="127.0.0.1"):
    return registry.enter_context(
        socket.create_connection(("127.0.0.1", registry.port), 60, (source, 0)))


def test_a_bad_length_closes_that_session_alone(registry):
    bystander = registry.start(sessions=2).login()
    for length in 0, 4, 65537, 2**32 - 1:
        session = registry.login()
        session.socket.sendall(struct.pack("!I", length))
        assert session.is_closed()
    assert bystander.ask(b"x").code == 2001
    assert bystander.ask(epp.check("a.example").ljust(65532)).code == 1000
    assert metric(registry, 'connections_ended_total{cause="bad-length"}') == 4


def test_sessions_are_limited_for_a_registrar_and_in_all(registry):
    registry.registrars["ClientY"]["sessions"] = 5
    registry.start(sessions=2, max_sessions=3)
    first, _ = registry.login(), registry.login()

    def is_refused(name):
        session = registry.connect(name)
        return session.ask(epp.login(name, PASSWORD)).code == 2502 and session.is_closed()
    assert is_refused("ClientX")
    registry.login("ClientY")
    assert is_refused("ClientY")
    assert first.ask(epp.command("<logout/>")).code == 1500
    assert registry.login().works()


def test_timeouts(registry):
    idle = registry.start().login()
    assert registry.reload(login_timeout="300ms")
    assert plain_connection(registry).recv(1) == b""
    with pytest.raises((EOFError, OSError)):  # <hello> buys no time
        session = registry.connect()
        wait_for(lambda: session.ask(HELLO).code, "the close")
    assert registry.reload(idle_timeout="100ms") and idle.works()
    idle.socket.send(b"\0\0\1")
    assert idle.is_closed()


def test_a_flood_of_connections_displaces_its_own(registry):
    registry.start(max_pending=4, login_timeout="10m")
    early = registry.connect()
    flood = [plain_connection(registry, "127.0.9.1") for _ in range(20)]
    assert all(peer.recv(1) == b"" for peer in flood[:17])
    assert early.ask(epp.login("ClientX", PASSWORD)).code == 1000
    assert registry.login("ClientY").works()


def test_running_out_of_descriptors_locks_nobody_out(registry):
    registry.start("prlimit", "--nofile=40", login_timeout="10m")
    for _ in range(60):
        plain_connection(registry)
    assert registry.login().works()


def test_every_limit_at_once_under_a_cap_on_memory(registry):
    if is_sanitized():
        pytest.skip("the sanitizers need more memory than the cap")
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    registry.start("prlimit", f"--data={48 << 20}", max_pending=100, login_timeout="10m")
    bystander, deaf = registry.login("ClientY"), registry.login()
    for _ in range(300):
        registry.connect("stranger").socket.sendall(epp.framed(b"<" * 65532)[:-1])
    for _ in range(1000):
        plain_connection(registry).sendall(b"\x16\x03\x01\x40\x00" + bytes(100))
    deaf.socket.settimeout(0.3)
    with pytest.raises(TimeoutError):  # it never reads, so the server stops reading too
        while True:
            deaf.send(epp.check(*['"' * 255] * 100))
    for body in "<a/>" * 16000, "<a>" * 9000 + "</a>" * 9000:
        assert bystander.ask(epp.document(body)).code == 2001
    assert bystander.works() and registry.login("ClientZ").relay() == 1000
    assert metric(registry, "pending_connections") <= 100


def test_each_wrong_login_costs_a_hash_which_holds_nobody_up(registry):
    registry.registrars["ClientX"]["password"] = ENDLESS_HASH
    registry.start()
    pid = registry.process.pid
    try:
        for holder, client in ("ClientX", "ClientX"), ("ClientX", "Nobody"), ("ClientY", "ClientX"):
            registry.connect(holder).send(epp.login(client, PASSWORD))
        wait_for(lambda: sum(stat_of(int(thread))[0] == "R" for thread in os.listdir(
            f"/proc/{pid}/task") if int(thread) != pid) == 3, "three threads to hash")
        assert registry.login("ClientZ").works()
        assert registry.log.count("login of") == 1
    finally:
        registry.kill()


def test_a_reload_changes_accounts_and_certificates_and_keeps_sessions(registry):
    kept, removed = registry.start().login(), registry.login("ClientZ")
    del registry.registrars["ClientZ"]
    registry.registrars["ClientX"].update(password=password_hash("another-pw"),
                                          certificate=identity("renewed").fingerprint)
    server = identity("new-server")
    assert registry.reload(certificate=server.certificate, key=server.key, queue="other")
    assert kept.works() and removed.is_closed()
    assert "a change of queue needs a restart" in registry.log
    with pytest.raises(ssl.SSLCertVerificationError):
        registry.connect()

    def code(holder, password):
        session = registry.connect(tls=identity(holder).context(server))
        return session.ask(epp.login("ClientX", password)).code
    assert code("renewed", PASSWORD) == code("ClientX", "another-pw") == 2200
    assert not registry.reload(key=identity("server").key)
    assert code("renewed", "another-pw") == 1000 and kept.works()
    assert metric(registry, "last_reload_failed") == 1


def test_metrics_and_health(registry):
    session = registry.start().login()
    session.ask(epp.check("nic.example", "a.example", "b.example"))
    assert (session.relay(), session.relay("a.example")) == (1000, 2303)
    for name, value in {
        "healthy": 1, "sessions": 1, 'names_total{result="available"}': 2,
        'commands_total{command="relay",code="1000"}': 1, "queue_commit_seconds_count": 1,
        'commands_total{command="relay",code="2303"}': 1, 'queue_messages{registrar="ClientY"}': 1,
    }.items():
        assert metric(registry, name) == value, name
    documented = (ROOT / "docs/epp.md").read_text()
    for name in re.findall(r"# TYPE dchk_epp_(\w+)", get(registry, "/metrics")[1]):
        assert f"`{name}" in documented

    assert get(registry, "/healthz") == (200, "ok\n")
    registry.zones = "[zone example]\nmax-age = 1ms"
    assert registry.reload()
    assert get(registry, "/healthz") == (503, "zone example is past its max-age\n")


@pytest.mark.parametrize("section, key, value, complaint", [
    ("epp", "key", "dchkd.conf", "no private key"),
    ("epp", "certificate", "absent.pem", "absent.pem: No such file"),
    ("epp", "dchkd-config", "absent.conf", "absent.conf"),
    ("epp", "queue", "dchkd.conf", "Not a directory"),
    ("epp", "queue", "absent/queue", "cannot make the queue"),
    ("epp", "user", "no-such-user", "no user"),
    ("ClientX", "password", PASSWORD, "not a whole crypt(3) hash"),
    ("ClientX", "password", ENDLESS_HASH[:-1], "not a whole crypt(3) hash"),
    ("ClientX", "certificate", "AB:CD", "not a SHA-256 fingerprint"),
    ("ClientX", "keyrelay", "draft-02", "not rfc8063"),
])
def test_check_names_the_fault(registry, section, key, value, complaint):
    registry.configure()
    assert "is good" in run("dchk-epp", "-c", registry.config_file, "--check").stdout
    assert not (registry.home / "queue").exists()
    registry.registrars.get(section, registry.settings)[key] = value
    registry.configure()
    said = run("dchk-epp", "-c", registry.config_file, "--check", status=1).stderr
    assert complaint in said and PASSWORD not in said


@needs_root
def test_it_drops_its_privileges():
    nobody = pwd.getpwnam("nobody")
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        home.chmod(0o755)
        registry = stack.enter_context(Registry(home)).start(user="nobody")
        status = Path(f"/proc/{registry.process.pid}/status").read_text()
        assert re.search(r"Uid:(.*)", status)[1].split() == [str(nobody.pw_uid)] * 4
        assert registry.login().relay() == 1000 and len(registry.waiting()) == 1
        assert {path.owner() for path in home.glob("queue/*")} == {"nobody"}
        assert f"this user cannot read {identity('server').key}" in registry.log


def test_the_sample_configuration_works_with_every_key_set(registry):
    sample = (ROOT / "examples/dchk-epp.conf").read_text()
    registry.configure()
    registry.config_file.write_text(re.sub(r"(?m)^;(?=[a-z-]+ = (?!\$6|AB))", "", sample.partition(
        ";[registrar")[0]).replace("user = dchk-epp", ""))
    (registry.home / "epp.pem").write_text(identity("server").certificate.read_text())
    (registry.home / "epp.key").write_text(identity("server").key.read_text())
    run("dchk-epp", "-c", registry.config_file, "--check")


def test_the_demonstration_moves_a_key():
    shown = subprocess.check_output([ROOT / "examples/keyrelay", BUILD], text=True,
                                    env={**os.environ, "PORT": str(free_port())})
    sent, received = re.findall(r"nic\.example\.\s+IN\s+DNSKEY\s+256 3 15 (\S+)", shown)[::2]
    assert sent == received and "; expires P30D" in shown
