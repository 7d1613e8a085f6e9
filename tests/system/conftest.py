import contextlib

import pytest

from epp_harness import Registry
from fleets import Fleet
from harness import Database, running


@pytest.fixture
def db(tmp_path):
    return Database(tmp_path / "db")


@pytest.fixture
def fleet(tmp_path):
    with Fleet(tmp_path) as made:
        yield made


@pytest.fixture
def registry(tmp_path):
    with Registry(tmp_path) as made:
        yield made


@pytest.fixture
def serve():
    """Starts servers, serve(database, config), and stops them after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(running(*arguments, **options))
