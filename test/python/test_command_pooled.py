"""Through PgBouncer in transaction mode, the next client finds the session as it was."""

import os
import pathlib
import shutil
import subprocess
import tempfile
import time

import pytest

from command import SAMPLES, densecomm, ring_in_noise
from support import Database

STATE = """
    SELECT name || ' = ' || setting FROM pg_settings WHERE source <> 'default'
    UNION ALL SELECT relname FROM pg_class WHERE relpersistence = 't'
    UNION ALL SELECT name FROM pg_prepared_statements
    UNION ALL SELECT name FROM pg_cursors
    UNION ALL SELECT 'lock' FROM pg_locks WHERE locktype = 'advisory'
    UNION ALL SELECT pg_backend_pid()::text ORDER BY 1"""


@pytest.fixture
def pooler(database, db):
    """The folder of its socket. All clients share one session."""
    db.run(f"ALTER DATABASE {database} SET DateStyle = German")
    folder = pathlib.Path(tempfile.mkdtemp(dir=os.environ["DENSECOMM_SCRATCH"]))
    (folder / "pooler.ini").write_text(
        f"[databases]\n{database} = host={os.environ['PGHOST']} port=5432 user=postgres\n"
        f"[pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = 5432\nauth_type = any\n"
        "pool_mode = transaction\ndefault_pool_size = 1\n")
    server = os.stat(pathlib.Path(os.environ["PGHOST"], "data"))
    os.chown(folder, server.st_uid, server.st_gid)
    program = shutil.which("pgbouncer", path=os.environ["PATH"] + ":/usr/sbin")
    with subprocess.Popen([program, "-q", folder / "pooler.ini"], user=server.st_uid) as process:
        while not (folder / ".s.PGSQL.5432").exists():
            assert process.poll() is None
            time.sleep(0.02)
        yield str(folder)
        process.terminate()


def state(pooler, database):
    with Database(host=pooler, dbname=database, application_name="next") as client:
        return client.rows(STATE)


def test_load(pooler, database):
    before = state(pooler, database)
    for _ in range(2):
        densecomm("load", SAMPLES / "ratings.csv", "g", "--nodes", SAMPLES / "movies.csv",
                  "--replace", PGHOST=pooler, PGDATABASE=database)
        assert state(pooler, database) == before


def test_run(pooler, database, db):
    db.load(ring_in_noise())
    before = state(pooler, database)
    densecomm("run", "--from", database, "--into", "results", "--edges",
              "SELECT source, target FROM links WHERE set_config('work_mem', '7MB', false) <> ';'",
              PGHOST=pooler)
    assert state(pooler, database) == before
    assert db.value("SELECT count(*) FROM results.communities") == 1
