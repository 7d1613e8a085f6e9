"""What the tests of the client talk to and through: scripted servers, a relay and the gateway."""

import contextlib
import http.client
import json
import random
import re
import socket
import struct
import subprocess
import threading
import time
import zlib

from lxml import etree

import lwz
from harness import BUILD, run, wait_for

TRANSPORT = "urn:ietf:params:xml:ns:iris-transport"
FREE = "<resultSet><answer/><nameNotFound/></resultSet>"

REGISTRATIONS = """name,status,created,expires
nic.example,ok,2001-02-03T04:05:06Z,2031-02-03T04:05:06Z
bücher.example,clientHold clientTransferProhibited,2020-01-01,
shop.example,ok,2014-03-12,2034-03-12
"""


def fill(db, *flags):
    """Two zones, with a name of each kind."""
    db.load("example", REGISTRATIONS, *flags)
    db.load("example", "whois,kept for the registry\n", "--reserved")
    db.load("test", "nic.test\n")
    return db


def query(*arguments, status=None, **options):
    """The objects that dchk-query --json prints."""
    done = run("dchk-query", "--json", *arguments, status=status, **options)
    assert done.returncode in (0, 1, 3), done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def results(answers):
    return [answer["result"] for answer in answers]


def domain(name, statuses="<active/>"):
    return (f'<domain xmlns="{lwz.DCHK}" authority="example" registryType="dchk1" '
            f'entityClass="domain-name" entityName="{name}"><domainName>{name}</domainName>'
            f"<status>{statuses}</status></domain>")


def taken(name):
    return f"<resultSet><answer>{domain(name)}</answer></resultSet>"


def error(name):
    return f"<resultSet><answer/><{name}/></resultSet>"


class Request:
    """A datagram that a Mock received, and the ways to answer it."""

    def __init__(self, udp, raw, source):
        self.udp, self.raw, self.source = udp, raw, source
        self.at = time.monotonic()
        header, self.tid, self.max_response, length = struct.unpack("!BHHB", raw[:6])
        self.deflated = bool(header & lwz.DEFLATED)
        self.authority = raw[6:6 + length].decode()
        payload = zlib.decompress(raw[6 + length:], -15) if self.deflated else raw[6 + length:]
        lookups = etree.fromstring(payload).findall(".//{*}lookupEntity") if payload else []
        self.names = [lookup.get("entityName") for lookup in lookups]
        self.asks_versions = header & 3 == lwz.VERSIONS

    def send(self, payload, header=lwz.XML, tid=None, udp=None):
        descriptor = struct.pack("!BH", lwz.RESPONSE | header, self.tid if tid is None else tid)
        with contextlib.suppress(OSError):  # the test may be over
            (udp or self.udp).sendto(descriptor + payload, self.source)

    def reply(self, *sets, **options):
        self.send(f'<response xmlns="{lwz.IRIS}">{"".join(sets)}</response>'.encode(), **options)

    def answer(self):
        """Names that start with "taken" are registered, and the others free."""
        if self.asks_versions:
            self.send(f'<versions xmlns="{TRANSPORT}"/>'.encode(), lwz.VERSIONS)
        else:
            self.reply(*(taken(name) if name.startswith("taken") else FREE for name in self.names))

    def refuse(self, kind, description="because"):
        self.send(f'<other xmlns="{TRANSPORT}" type="{kind}"><description language="en">'
                  f"{description}</description></other>".encode(), lwz.OTHER)

    def too_large(self, size="<exceedsMaximum/>", part="response"):
        self.send(f'<size xmlns="{TRANSPORT}"><{part}>{size}</{part}></size>'.encode(), lwz.SIZE)


def silence(request):
    pass


class Listener:
    """A loopback UDP port whose datagrams go to self.take() in a thread."""

    def __init__(self, host="127.0.0.1", port=0):
        self.udp = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET,
                                 socket.SOCK_DGRAM)
        self.udp.bind((host, port))
        self.udp.settimeout(0.02)
        self.port = self.udp.getsockname()[1]
        self.address = f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"
        self.open = True
        self.thread = threading.Thread(target=self._listen)

    def _listen(self):
        while self.open:
            with contextlib.suppress(TimeoutError):
                self.take(*self.udp.recvfrom(65536))

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *exception):
        self.open = False
        self.thread.join()
        self.udp.close()


class Mock(Listener):
    """A server that does with each Request what its script says."""

    def __init__(self, script=Request.answer, **where):
        super().__init__(**where)
        self.script = script
        self.requests = []

    def take(self, raw, source):
        self.requests.append(Request(self.udp, raw, source))
        self.script(self.requests[-1])

    @property
    def names(self):
        return [name for request in self.requests for name in request.names]


class Relay(Listener):
    """In front of a server: loses datagrams both ways, and delays and doubles replies."""

    def __init__(self, port, seed):
        super().__init__()
        self.upstream = lwz.Client(port)
        self.random = random.Random(seed)
        self.lost = self.reordered = 0
        self.delayed = []

    def loses(self):
        lost = self.random.random() < 0.15
        self.lost += lost
        return lost

    def take(self, raw, source):
        if self.loses():
            return
        reply = self.upstream.exchange(raw).raw
        if self.loses():
            return
        late, self.delayed = self.delayed, []
        if self.random.random() < 0.3:
            self.delayed.append((reply, source))
        else:
            # An old reply also goes to the port of this request, which it must not answer.
            for old, _ in late:
                self.udp.sendto(old, source)
            self.udp.sendto(reply, source)
            self.udp.sendto(reply, source)
        for old, address in late:
            self.reordered += 1
            self.udp.sendto(old, address)

    def __exit__(self, *exception):
        super().__exit__(*exception)
        self.upstream.close()


class Response:
    def __init__(self, response):
        self.status = response.status
        self.headers = response.headers
        self.text = response.read().decode()

    @property
    def json(self):
        assert self.headers["Content-Type"] == "application/json"
        return json.loads(self.text)

    @property
    def answers(self):
        assert self.status == 200, self.text
        return self.json["results"]


class Gateway:
    def __init__(self, directory, *flags):
        self.log_file = directory / f"gateway-{time.monotonic_ns()}.log"
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen(
                [BUILD / "dchk-gateway", "--listen", "127.0.0.1:0", *map(str, flags)], stderr=log)

    def is_ready(self):
        assert self.process.poll() is None, self.log_file.read_text()
        return re.search(r"ready at (http://(.*):(\d+)/)\n", self.log_file.read_text())

    def __enter__(self):
        self.url, self.host, self.port = wait_for(self.is_ready, "the gateway to start").groups()
        whois = re.search(r"WHOIS at .*:(\d+)\n", self.log_file.read_text())
        self.whois_port = whois and int(whois[1])
        return self

    def __exit__(self, *exception):
        self.stop()

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0, self.log_file.read_text()

    def request(self, method, path, body=None, headers=None, source=None):
        connection = http.client.HTTPConnection(self.host, self.port, timeout=60,
                                                source_address=source and (source, 0))
        with contextlib.closing(connection):
            connection.request(method, path, body, headers or {})
            return Response(connection.getresponse())

    def connect(self, port=None, source=None):
        return socket.create_connection((self.host, port or self.port), 60, source and (source, 0))

    def get(self, path):
        return self.request("GET", path)

    def post(self, body, content_type="application/json"):
        body = json.dumps(body) if isinstance(body, (dict, list)) else body
        return self.request("POST", "/v1/check", body, {"Content-Type": content_type})
