"""A server's and a client's network namespace, joined by a veth pair: where AF_XDP is tried."""

import contextlib
import subprocess
from pathlib import Path

from testbed import Namespace, Unavailable

DEVICE = "veth0"
SERVER_V4, CLIENT_V4 = "192.0.2.1", "192.0.2.2"
SERVER_V6, CLIENT_V6 = "2001:db8::1", "2001:db8::2"


def require_xdp(build: Path) -> None:
    if (build / "common/xdp/choice-no").exists():
        raise Unavailable("the programs were built without AF_XDP")


def offload_checksums(end: Namespace, device: str, offloads: bool) -> None:
    """A veth that offloads checksums never fills them in, and XDP leaves its frames alone."""
    with end.entered():
        subprocess.run(["ethtool", "-K", device, "tx", "on" if offloads else "off"], check=True,
                       stdout=subprocess.DEVNULL)


class Pair(contextlib.ExitStack):
    def __init__(self, queues: int = 1):
        super().__init__()
        self.server = self.enter_context(Namespace())
        self.client = self.enter_context(Namespace())
        self.server.link(self.client, DEVICE, queues)
        for end, v4, v6 in (self.server, SERVER_V4, SERVER_V6), (self.client, CLIENT_V4, CLIENT_V6):
            end.add_addresses(DEVICE, f"{v4}/24", f"{v6}/64")
            offload_checksums(end, DEVICE, False)
