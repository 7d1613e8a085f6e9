"""What the tests and the benchmark of dchk-epp share: certificates, configuration, a client."""

import hashlib
import socket
import ssl
import struct
from collections.abc import Sequence
from pathlib import Path

from processes import run

EPP = "urn:ietf:params:xml:ns:epp-1.0"
DOMAIN = "urn:ietf:params:xml:ns:domain-1.0"
KEYRELAY = "urn:ietf:params:xml:ns:keyrelay-1.0"
SECDNS = "urn:ietf:params:xml:ns:secDNS-1.1"
RELAY = "urn:ietf:params:xml:ns:relay-1.0"

Key = tuple[str, str]  # the public key in base64, and its expiry or ""


class Identity:
    """A new key, and a self-signed certificate for 127.0.0.1."""

    def __init__(self, stem: Path, names: str = "IP:127.0.0.1"):
        self.key = stem.with_suffix(".key")
        self.certificate = stem.with_suffix(".pem")
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-nodes", "-subj", f"/CN={stem.name}", "-addext", f"subjectAltName={names}",
            "-keyout", self.key, "-out", self.certificate)

    @property
    def fingerprint(self) -> str:
        der = ssl.PEM_cert_to_DER_cert(self.certificate.read_text())
        return hashlib.sha256(der).digest().hex(":").upper()

    def context(self, server: "Identity") -> ssl.SSLContext:
        """For connecting with this identity to that server."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(server.certificate)
        context.load_cert_chain(self.certificate, self.key)
        return context


def password_hash(password: str) -> str:
    """Of a throwaway password, since it goes on a command line."""
    return run("openssl", "passwd", "-6", password).strip()


def document(body: str) -> bytes:
    return f'<?xml version="1.0" encoding="UTF-8"?><epp xmlns="{EPP}">{body}</epp>'.encode()


def command(body: str) -> bytes:
    return document(f"<command>{body}<clTRID>ABC-12345</clTRID></command>")


def login(client: str, password: str, objects: Sequence[str] = (DOMAIN, KEYRELAY),
          extensions: Sequence[str] = (SECDNS, RELAY)) -> bytes:
    services = "".join(f"<objURI>{uri}</objURI>" for uri in objects)
    if extensions:
        services += ("<svcExtension>" + "".join(f"<extURI>{uri}</extURI>" for uri in extensions)
                     + "</svcExtension>")
    return command(f"<login><clID>{client}</clID><pw>{password}</pw><options><version>1.0</version>"
                   f"<lang>en</lang></options><svcs>{services}</svcs></login>")


def check(*names: str) -> bytes:
    listed = "".join(f"<domain:name>{name}</domain:name>" for name in names)
    return command(f'<check><domain:check xmlns:domain="{DOMAIN}">{listed}</domain:check></check>')


def _key_data(public_key: str) -> str:
    return ("<k:keyData><s:flags>256</s:flags><s:protocol>3</s:protocol><s:alg>13</s:alg>"
            f"<s:pubKey>{public_key}</s:pubKey></k:keyData>")


def _expiry(expiry: str) -> str:
    kind = "absolute" if expiry[:1].isdigit() else "relative"
    return f"<k:expiry><k:{kind}>{expiry}</k:{kind}></k:expiry>" if expiry else ""


_PREFIXES = f'xmlns:k="{KEYRELAY}" xmlns:s="{SECDNS}" xmlns:d="{DOMAIN}"'


def relay_domains(*items: tuple[str, str, Key]) -> bytes:
    """Draft -01, which may carry several of name, authInfo and key."""
    data = "".join(
        f"<k:keyRelayData><k:name>{name}</k:name>{_key_data(key)}<k:authInfo><d:pw>{authinfo}"
        f"</d:pw></k:authInfo>{_expiry(expiry)}</k:keyRelayData>"
        for name, authinfo, (key, expiry) in items)
    return document(f'<extension><r:relay xmlns:r="{RELAY}" {_PREFIXES}><r:relayData>{data}'
                    "</r:relayData><r:clTRID>ABC-12345</r:clTRID></r:relay></extension>")


def relay(name: str, authinfo: str, keys: Sequence[Key], dialect: str = "rfc8063") -> bytes:
    """In draft -03 all keys get the expiry of the first."""
    if dialect == "draft-01":
        return relay_domains(*((name, authinfo, key) for key in keys))
    secret = f"<k:authInfo><d:pw>{authinfo}</d:pw></k:authInfo>"
    if dialect == "draft-03":
        data = (f"<k:keyRelayData>{''.join(_key_data(key) for key, _ in keys)}{secret}"
                f"{_expiry(keys[0][1])}</k:keyRelayData>")
    else:
        data = secret + "".join(
            f"<k:keyRelayData>{_key_data(key)}{_expiry(expiry)}</k:keyRelayData>"
            for key, expiry in keys)
    return command(f"<create><k:create {_PREFIXES}><k:name>{name}</k:name>{data}</k:create>"
                   "</create>")


def framed(xml: bytes) -> bytes:
    return struct.pack("!I", len(xml) + 4) + xml


def read_frame(peer: socket.socket) -> bytes:
    """Raises EOFError at the end of the stream."""
    def read(count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (more := peer.recv(count - len(data))):
                raise EOFError
            data += more
        return data
    return read(struct.unpack("!I", read(4))[0] - 4)


def connect(port: int, context: ssl.SSLContext) -> ssl.SSLSocket:
    plain = socket.create_connection(("127.0.0.1", port), timeout=60)
    plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return context.wrap_socket(plain, server_hostname="127.0.0.1")
