"""A small IRIS-LWZ client, independent of the C code that it tests."""

import socket
import struct
import zlib
from xml.sax.saxutils import quoteattr

from lxml import etree

IRIS = "urn:ietf:params:xml:ns:iris1"
DCHK = "urn:ietf:params:xml:ns:dchk1"
RESPONSE, DEFLATED, DEFLATE_SUPPORTED = 0x20, 0x10, 0x08
XML, VERSIONS, SIZE, OTHER = range(4)


def lookup(name, entity_class="domain-name", registry_type="dchk1"):
    return (f'<searchSet><lookupEntity registryType="{registry_type}" '
            f'entityClass="{entity_class}" entityName={quoteattr(name)}/></searchSet>')


def request(*parts):
    return f'<request xmlns="{IRIS}">{"".join(parts)}</request>'.encode()


def deflate(payload, wrapped=False):
    stream = zlib.compressobj(wbits=15 if wrapped else -15)
    return stream.compress(payload) + stream.flush()


def datagram(payload=b"", authority="example", header=DEFLATE_SUPPORTED, tid=7, max_response=4000):
    authority = authority.encode()
    return struct.pack("!BHHB", header, tid, max_response, len(authority)) + authority + payload


def query(*names, **descriptor):
    """A whole datagram asking for the names, with the first one's last label as its authority."""
    descriptor.setdefault("authority", names[0].strip().rstrip(".").rsplit(".", 1)[-1])
    return datagram(request(*map(lookup, names)), **descriptor)


def local_name(element):
    return etree.QName(element).localname


class Reply:
    def __init__(self, raw):
        self.raw = raw
        self.header, self.tid = struct.unpack("!BH", raw[:3])
        self.type = self.header & 3
        self.deflated = bool(self.header & DEFLATED)
        self.wrapped = self.deflated and raw[3] & 0x0F == 8
        self.payload = raw[3:]
        if self.deflated:
            self.payload = zlib.decompress(self.payload, 15 if self.wrapped else -15)
        self.root = etree.fromstring(self.payload)

    def find(self, name):
        """All elements of that local name."""
        return self.root.findall(f".//{{*}}{name}")

    @property
    def statuses(self):
        """The status names of the first domain."""
        return [local_name(status) for status in self.find("status")[0]]

    @property
    def results(self):
        """For each result set: registered, reserved, or the name of its error or other result.

        A reply without result sets gives one word: versions, size, or the type of its error.
        """
        if self.type != XML:
            return [self.root.get("type", local_name(self.root))]
        return [self._result(result_set) for result_set in self.find("resultSet")]

    @staticmethod
    def _result(result_set):
        answer = result_set[0]
        if len(answer) == 0:
            return local_name(result_set[-1])
        if local_name(answer[0]) != "domain":
            return local_name(answer[0])
        return "registered" if answer.find(".//{*}reserved") is None else "reserved"


class Client:
    def __init__(self, port, host="127.0.0.1", source=None, timeout=10):
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.socket = socket.socket(family, socket.SOCK_DGRAM)
        self.socket.settimeout(timeout)
        if source:
            self.socket.bind((source, 0))
        self.socket.connect((host, port))

    def close(self):
        self.socket.close()

    def exchange(self, raw):
        self.socket.send(raw)
        return Reply(self.socket.recv(65536))

    def ask(self, *names, **descriptor):
        return self.exchange(query(*names, **descriptor))

    def result(self, name, **descriptor):
        (result,) = self.ask(name, **descriptor).results
        return result
