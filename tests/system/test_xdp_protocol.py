"""The tests of test_protocol.py, through AF_XDP."""

from test_protocol import *  # noqa: F401, F403
from through_xdp import through_xdp  # noqa: F401
