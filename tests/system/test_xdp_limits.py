"""The tests of test_limits.py, through AF_XDP."""

from test_limits import *  # noqa: F401, F403
from through_xdp import through_xdp  # noqa: F401

# It needs ::1, which no wire carries. test_xdp.py has its counterpart.
del test_ipv6_is_limited_by_56  # noqa: F821
