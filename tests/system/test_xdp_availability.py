"""The tests of test_availability.py, through AF_XDP."""

from test_availability import *  # noqa: F401, F403
from through_xdp import through_xdp  # noqa: F401
