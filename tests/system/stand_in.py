"""A DCHK server in a thread, spelled unlike dchkd, that records requests and misbehaves at will."""

import socket
import threading
import zlib
from dataclasses import dataclass

from lxml import etree

import lwz

FREE = "<i:resultSet><i:answer/><i:nameNotFound/></i:resultSet>"
REGISTERED = ('<i:resultSet>\n <i:answer><d:domain authority="example" registryType="dchk1" '
              'entityClass="domain-name" entityName="{0}"><d:domainName>{0}</d:domainName>'
              "<d:status><d:active/></d:status></d:domain></i:answer></i:resultSet>")


@dataclass
class Request:
    raw: bytes
    source: tuple

    @property
    def xml(self):
        payload = self.raw[6 + self.raw[5]:]
        return zlib.decompress(payload, -15) if self.raw[0] & lwz.DEFLATED else payload

    @property
    def lookups(self):
        return etree.fromstring(self.xml).findall(".//{*}lookupEntity")

    @property
    def names(self):
        return [lookup.get("entityName") for lookup in self.lookups]

    def reply(self, registered):
        sets = "".join(REGISTERED.format(name) if name in registered else FREE
                       for name in self.names)
        payload = f'<i:response xmlns:i="{lwz.IRIS}" xmlns:d="{lwz.DCHK}">{sets}</i:response>'
        return bytes([lwz.RESPONSE | lwz.DEFLATED]) + self.raw[1:3] + lwz.deflate(payload.encode())


class StandIn:
    """`behave(requests)` is called as each one comes, and gives (request, reply) pairs to send."""

    def __init__(self, behave, host="127.0.0.1"):
        self.requests = []
        self.socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET,
                                    socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.socket.bind((host, 0))
        self.socket.settimeout(0.05)
        self.address = f"[{host}]:{self.socket.getsockname()[1]}"
        self.stopping = False
        self.thread = threading.Thread(target=self.serve, args=[behave])
        self.thread.start()

    def serve(self, behave):
        while not self.stopping:
            try:
                self.requests.append(Request(*self.socket.recvfrom(65536)))
            except TimeoutError:
                continue
            for request, reply in behave(self.requests):
                self.socket.sendto(reply, request.source)

    def stop(self):
        self.stopping = True
        self.thread.join()
        self.socket.close()
