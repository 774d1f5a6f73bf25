"""Fixtures. The tests run against the server that scripts/with-cluster starts."""

import os
import uuid
from unittest import mock

import pytest

from support import DATA, Cluster, Database, is_missing_data


def pytest_configure(config):
    config.addinivalue_line("markers", "data: reads the public graphs in DENSECOMM_DATA")


def pytest_runtest_setup(item):
    if DATA is None and item.get_closest_marker("data"):
        pytest.skip("DENSECOMM_DATA is not set")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    if call.excinfo and is_missing_data(call.excinfo.value):
        with pytest.raises(pytest.skip.Exception) as skipped:
            pytest.skip(f"{call.excinfo.value.filename} is missing")
        call.excinfo = skipped
    yield


@pytest.fixture(scope="session", autouse=True)
def server():
    """Roles and settings belong to a server, so each of pytest's processes gets its own."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        yield
        return

    # The server inherits PGHOST, and postgres_fdw follows it back to the same server.
    with Cluster(start=False) as cluster, mock.patch.dict(os.environ, PGHOST=cluster.host):
        cluster.start()
        yield


@pytest.fixture(scope="module")
def database():
    """The name of a database with the extension, for one test file."""
    name = "test_" + uuid.uuid4().hex[:8]
    with Database() as admin:
        admin.run(f"CREATE DATABASE {name}")
        with Database(dbname=name) as db:
            db.run("CREATE EXTENSION densecomm")
        yield name
        admin.run(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def db(database):
    """A fresh superuser connection to that database."""
    with Database(dbname=database) as connection:
        yield connection
