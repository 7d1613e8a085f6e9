"""The tests of test_verdicts.py, through AF_XDP."""

from test_verdicts import *  # noqa: F401, F403
from through_xdp import through_xdp  # noqa: F401
