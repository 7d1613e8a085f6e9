import contextlib

import pytest

from harness import Database, Server, wait_for


@pytest.fixture
def db(tmp_path):
    return Database(tmp_path / "db")


@pytest.fixture
def serve():
    """Starts servers, serve(database, config), and stops them after the test."""
    with contextlib.ExitStack() as stack:
        def start(database, config="", **options):
            server = Server(database, config, **options)
            stack.callback(server.stop)
            wait_for(server.is_ready, "dchkd to start")
            return server
        yield start
