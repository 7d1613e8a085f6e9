#!/usr/bin/python3
"""systemctl for a scratch root, where systemd cannot run.

It reads the installed units and their drop-ins, and runs their commands with their users, sockets
and environment. It applies no sandboxing, and timers never fire.
"""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

STATE = Path("/run/units")
SEARCHED = [Path(top, "systemd/system") for top in ("/etc", "/usr/local/lib", "/lib")]


def load(name):
    """Each key's values. As in systemd, a repeated key adds one, and an empty one clears them."""
    prefix, at, rest = name.partition("@")
    instance, suffix = os.path.splitext(rest)
    template = f"{prefix}@{suffix or rest}" if at else name
    files = [next(top / template for top in SEARCHED if (top / template).exists()),
             *sorted((SEARCHED[0] / f"{name}.d").glob("*.conf"))]
    unit = defaultdict(list)
    for line in "\n".join(map(Path.read_text, files)).replace("%i", instance).splitlines():
        key, _, value = line.partition("=")
        unit[key] = [*unit[key], value] if value else []
    return unit


def command_of(unit, line):
    settings = [word for value in unit["Environment"] for word in shlex.split(value)]
    for file in (Path(value.lstrip("-")) for value in unit["EnvironmentFile"]):
        settings += file.read_text().splitlines() if file.exists() else []
    variables = dict(setting.split("=", 1) for setting in settings)
    words = [part for word in shlex.split(line.lstrip("+"))
             for part in (variables.get(word[1:], "").split() if word[0] == "$" else [word])]
    user = "root" if line.startswith("+") else (unit["User"] or ["nobody"])[-1]
    return ["env", *settings, "setpriv", f"--reuid={user}",
            f"--regid={'nogroup' if user == 'nobody' else user}", "--init-groups", *words]


def spawn(name, command, **options):
    with (STATE / f"{name}.log").open("a") as log:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                   **options)
    (STATE / name).write_text(str(process.pid))


def datagram_socket(address):
    host, _, port = address.rpartition(":")
    family = socket.AF_INET if "." in host else socket.AF_INET6
    udp = socket.socket(family, socket.SOCK_DGRAM)
    udp.bind((host.strip("[]"), int(port)))
    return udp


def start_socket(name, unit):
    """Datagram sockets are bound when their service starts."""
    if unit["Accept"] != ["yes"]:
        (STATE / name).touch()
        return
    service = load(name.replace(".socket", "@.service"))
    assert service["StandardInput"] == service["StandardOutput"] == ["socket"]
    (path,) = unit["ListenStream"]
    spawn(name, ["systemd-socket-activate", "--accept", "--inetd", "--listen", path,
                 *command_of(service, *service["ExecStart"])])
    while "Listening" not in (STATE / f"{name}.log").read_text():
        time.sleep(0.01)
    shutil.chown(path, group=unit["SocketGroup"][-1])
    os.chmod(path, int(unit["SocketMode"][-1], 8))


def start_service(name, unit):
    oneshot = unit["Type"] == ["oneshot"]
    for line in unit["ExecStartPre"] + unit["ExecStart"] * oneshot:
        subprocess.run(command_of(unit, line), stdout=sys.stderr, check=True)
    if oneshot:
        return
    paired = name.replace(".service", ".socket")
    addresses = load(paired)["ListenDatagram"] if (STATE / paired).exists() else []
    sockets = [datagram_socket(address) for address in addresses]
    descriptors = [udp.fileno() for udp in sockets]
    assert descriptors == list(range(3, 3 + len(sockets)))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
        notify.bind(f"\0{name}")
        notify.settimeout(60)
        passing = f'NOTIFY_SOCKET=@{name} LISTEN_PID=$$ LISTEN_FDS={len(sockets)} exec "$@"'
        spawn(name, ["sh", "-c", passing, "sh", *command_of(unit, *unit["ExecStart"])],
              pass_fds=descriptors)
        while unit["Type"] == ["notify"] and b"READY=1" not in notify.recv(4096):
            pass


def stop(name):
    pid = (STATE / name).read_text()
    (STATE / name).unlink()
    if pid:
        os.kill(int(pid), signal.SIGTERM)
        while Path("/proc", pid).exists():
            time.sleep(0.01)


def main(verb, *names):
    assert verb in ("start", "stop", "daemon-reload") or (verb, names[0]) == ("enable", "--now")
    STATE.mkdir(exist_ok=True)
    for name in names[verb == "enable":]:
        unit = load(name)
        assert verb != "enable" or unit["WantedBy"], f"{name} cannot be enabled"
        if verb == "stop":
            stop(name)
        elif name.endswith(".socket"):
            start_socket(name, unit)
        elif name.endswith(".service"):
            start_service(name, unit)
        else:
            assert unit["OnCalendar"] and load(name.replace(".timer", ".service"))["ExecStart"]


if __name__ == "__main__":
    main(*sys.argv[1:])
