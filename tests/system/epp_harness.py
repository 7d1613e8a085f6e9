"""Runs dchk-epp for the system tests, and validates its every frame if ../shared is there."""

import contextlib
import functools
import json
import re
import signal
import subprocess
import tempfile
from pathlib import Path

from lxml import etree

import epp_testbed as epp
from harness import BUILD, ROOT, Database, free_port, run, wait_for

PASSWORD = "foo-BAR2"
AUTHINFO = "JnSdBAZSxxzJ"
KEY, OTHER_KEY, THIRD_KEY = "cmlraXN0aGViZXN0", "bWFyY2lzdGhlYmVzdA==", "dGhpcmQ="
DIALECTS = {"rfc8063": "all-rfc8063", "draft-03": "all-keyrelay-03", "draft-01": "all-keyrelay-01"}

# ClientY is the registrar of record of the names in the documents' examples.
NAMES = f"""name,registrar,authinfo
nic.example,ClientY,{AUTHINFO}
second.example,ClientY,{AUTHINFO}
x.example,ClientX,{AUTHINFO}
z.example,ClientZ,{AUTHINFO}
open.example,ClientY,
orphan.example,Nobody,{AUTHINFO}
"""

HELLO = epp.document("<hello/>")
POLL = epp.command('<poll op="req"/>')

_home = tempfile.TemporaryDirectory()


@functools.cache
def identity(name, names="IP:127.0.0.1"):
    return epp.Identity(Path(_home.name) / name, names)


@functools.cache
def context(name):
    return identity(name).context(identity("server"))


password_hash = functools.cache(epp.password_hash)


@functools.cache
def schema(dialect):
    path = ROOT.parent / f"shared/epp/xsd/{DIALECTS[dialect]}.xsd"
    return etree.XMLSchema(file=str(path)) if path.exists() else None


class Answer:
    def __init__(self, xml, dialect="rfc8063"):
        self.xml = xml
        self.root = etree.fromstring(xml)
        if schema(dialect):
            schema(dialect).assertValid(self.root)
        result = self.find("result")
        self.code = None if result is None else int(result.get("code"))
        queue = self.find("msgQ")
        self.id, self.count = (None, 0) if queue is None else (
            int(queue.get("id")), int(queue.get("count")))

    def find(self, name):
        return self.root.find(f".//{{*}}{name}")

    def texts(self, name):
        return [element.text for element in self.root.iterfind(f".//{{*}}{name}")]

    @property
    def keys(self):
        """Each public key with its expiry, in any dialect."""
        return [(key.findtext("{*}pubKey"), key.getparent().findtext("{*}expiry/*") or "")
                for key in self.root.iterfind(".//{*}keyData")]

    @property
    def names(self):
        """Of a check: each name's reason, or None if it is available."""
        items = self.root.findall(".//{*}cd")
        assert all(item[0].get("avail") == "10"[len(item) - 1] for item in items)
        return {item[0].text: item.findtext("{*}reason") for item in items}


class Session:
    def __init__(self, port, tls, dialect="rfc8063"):
        self.dialect = dialect
        self.socket = epp.connect(port, tls)
        try:
            self.greeting = self.read()
        except BaseException:
            self.close()
            raise

    def read(self):
        return Answer(epp.read_frame(self.socket), self.dialect)

    def send(self, xml):
        self.socket.sendall(epp.framed(xml))

    def ask(self, xml):
        self.send(xml)
        return self.read()

    def relay(self, name="nic.example", keys=((KEY, "P30D"),), authinfo=AUTHINFO, **options):
        return self.ask(epp.relay(name, authinfo, keys, **options)).code

    def poll(self):
        return self.ask(POLL)

    def ack(self, message):
        return self.ask(epp.command(f'<poll op="ack" msgID="{message}"/>'))

    def drain(self):
        messages = []
        while (message := self.poll()).code == 1301:
            messages.append(message)
            assert self.ack(message.id).code == (1000 if message.count > 1 else 1300)
        assert message.code == 1300
        return messages

    def works(self):
        return self.ask(epp.check("free.example")).names == {"free.example": None}

    def is_closed(self):
        """Waits for the next byte or the end."""
        with contextlib.suppress(ConnectionError):
            return self.socket.recv(1) == b""
        return True

    def close(self):
        self.socket.close()


class Registry(contextlib.ExitStack):
    """dchk-epp with the registrars ClientX, ClientY and ClientZ. Set its fields, then start()."""

    def __init__(self, home):
        super().__init__()
        self.home = home
        self.database = Database(home / "db")
        self.port, self.metrics_port = free_port(), free_port()
        self.config_file = home / "dchk-epp.conf"
        self.log_file = home / "dchk-epp.log"
        self.process = None
        self.zones = ""  # the rest of dchkd.conf
        self.settings = {
            "listen": f"127.0.0.1:{self.port}", "metrics": f"127.0.0.1:{self.metrics_port}",
            "dchkd-config": "dchkd.conf", "queue": "queue", "relay-rate": 0,
            "certificate": identity("server").certificate, "key": identity("server").key}
        self.registrars = {
            name: {"password": password_hash(PASSWORD), "certificate": identity(name).fingerprint,
                   "keyrelay": "rfc8063"} for name in ("ClientX", "ClientY", "ClientZ")}
        self.callback(self.stop)

    def configure(self, **settings):
        self.settings.update({key.replace("_", "-"): value for key, value in settings.items()})
        sections = {"epp": self.settings,
                    **{f"registrar {name}": keys for name, keys in self.registrars.items()}}
        self.config_file.write_text("".join(
            f"[{heading}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
            for heading, keys in sections.items()))
        (self.home / "dchkd.conf").write_text(f"[server]\ndatabase = db\n{self.zones}\n")
        if not self.database.path.exists():
            self.database.load("example", NAMES, "--sponsors")

    def start(self, *front, **settings):
        """`front` is a command to run it under."""
        self.configure(**settings)
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen([*front, BUILD / "dchk-epp", "-c", self.config_file],
                                            stderr=log)
        wait_for(lambda: "dchk-epp: ready" in self.log or self.process.poll() is not None,
                 "dchk-epp to start")
        assert self.process.poll() is None, self.log
        return self

    def reload(self, **settings):
        """Whether it took the new configuration."""
        def verdicts():
            return re.findall("dchk-epp: (reloaded|keeping the old)", self.log)
        before = len(verdicts())
        self.configure(**settings)
        self.process.send_signal(signal.SIGHUP)
        wait_for(lambda: len(verdicts()) > before, "the reload")
        return verdicts()[-1] == "reloaded"

    def kill(self):
        self.process.kill()
        assert self.process.wait() == -signal.SIGKILL, self.log
        self.process = None

    def stop(self):
        if self.process:
            self.process.terminate()
            assert self.process.wait(60) == 0, self.log
            assert PASSWORD not in self.log and AUTHINFO not in self.log
            self.process = None

    @property
    def log(self):
        return self.log_file.read_text()

    def connect(self, name="ClientX", tls=None):
        dialect = self.registrars.get(name, {}).get("keyrelay")
        session = Session(self.port, tls or context(name),
                          dialect if dialect in DIALECTS else "rfc8063")
        self.callback(session.close)
        return session

    def login(self, name="ClientX", **services):
        session = self.connect(name)
        assert session.ask(epp.login(name, PASSWORD, **services)).code == 1000
        return session

    def queue(self, *flags, **options):
        return run("dchk-epp", "queue", "-c", self.config_file, *flags, **options)

    def waiting(self, *flags):
        return [json.loads(line) for line in self.queue("--json", *flags).stdout.splitlines()]


def account(home, port, name):
    """The ACCOUNT flags of dchk-keyrelay."""
    (home / "password").write_text(PASSWORD + "\n")
    return ["--server", f"127.0.0.1:{port}", "--login", name, "--password-file", home / "password",
            "--cert", identity(name).certificate, "--key", identity(name).key,
            "--ca", identity("server").certificate]


def send_keys(home, port, key_file, *flags, name="ClientX", domain="nic.example", **options):
    (home / "authinfo").write_text(AUTHINFO + "\n")
    return run("dchk-keyrelay", "send", *account(home, port, name),
               "--auth-info-file", home / "authinfo", *flags, domain, key_file, **options)


def receive_keys(home, port, *flags, name="ClientY", **options):
    return run("dchk-keyrelay", "receive", *account(home, port, name), *flags, **options)


def is_sanitized():
    return b"__asan_init" in (BUILD / "dchk-epp").read_bytes()
