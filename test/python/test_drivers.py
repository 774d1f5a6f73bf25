"""Calls from psycopg and JDBC, with bound parameters, against the same calls with literals."""

import collections
import datetime
import secrets
import socket
import subprocess
import uuid

import psycopg
import psycopg.types.json
import pytest

from stored import register, reset
from support import ROOT, Cluster

KEY = uuid.UUID(int=0x51)
RANKS = "SELECT * FROM densecomm.pagerank({}, damping => {}, seeds => {})"
CALLS = {
    "integers": (RANKS, ["links", 0.5, [51, 52]], ["'links'", "0.5", "ARRAY[51, 52]"]),
    "strings": (RANKS, ["links", 0.5, ["51", "52"]], ["'links'", "0.5", "ARRAY[51, 52]"]),
    "unseeded": ("SELECT * FROM densecomm.pagerank({}, damping => {})", ["links", 0.5],
                 ["'links'", "0.5"]),
    "uuids": (RANKS, ["keyed", 0.5, [KEY]], ["'keyed'", "0.5", f"ARRAY['{KEY}']"]),
    "findings": ("SELECT * FROM densecomm.significant_communities({}, min_surprise => {})",
                 ["links", 3], ["'links'", "3"]),
    "sided": ("SELECT * FROM densecomm.similarity(densecomm.bipartite({}), 'coupling', "
              "top_k => {}, seeds => {})", ["links", 3, ["source:51"]],
              ["'links'", "3", "ARRAY['source:51']"])}

# More than it takes for a driver to prepare a statement, and for the server to plan it generically.
USES = 12


@pytest.fixture(scope="module")
def db():
    """JDBC needs TCP, so this server also listens on the loopback address, with a password."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with (Cluster({"listen_addresses": "127.0.0.1", "port": port}, ["--auth-host=scram-sha-256"])
          as cluster, cluster.connect(port=port) as admin):
        password = secrets.token_hex()
        admin.run(f"""CREATE EXTENSION densecomm; CREATE ROLE app LOGIN PASSWORD '{password}';
                      GRANT CREATE ON SCHEMA public TO app""")
        with admin.connect(user="app", password=password) as db:
            reset(db)
            register(db)
            db.run("""SELECT densecomm.add_job('nightly', 'web');
                      CREATE TABLE keyed AS SELECT lpad(source::text, 32, '0')::uuid AS source,
                                                   lpad(target::text, 32, '0')::uuid AS target
                      FROM links""")
            yield db


def expected(db, name):
    statement, _, literals = CALLS[name]
    rows = db.rows(statement.format(*literals))
    assert rows
    return rows


def with_placeholders(name):
    statement, parameters, _ = CALLS[name]
    return statement.format(*["%s"] * len(parameters)), parameters


@pytest.mark.parametrize("name", CALLS)
def test_psycopg2(db, name):
    statement, parameters = with_placeholders(name)
    if name == "uuids":
        parameters = [*parameters[:2], [str(KEY)]]
    assert db.rows(statement, *parameters) == expected(db, name)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("name", CALLS)
def test_psycopg(db, name, binary):
    statement, parameters = with_placeholders(name)
    rows = expected(db, name)
    with psycopg.connect(**db.options) as connection:
        for _ in range(USES):
            assert connection.execute(statement.replace("%s", "%b") if binary else statement,
                                      parameters, binary=binary).fetchall() == rows


def test_psycopg_stores_and_reads_every_view_in_binary(db):
    with psycopg.connect(**db.options, autocommit=True) as connection:
        connection.execute("SELECT densecomm.detect(%s, %s, %s, %s)", [
            "web", "local_community", psycopg.types.json.Jsonb({"seeds": [91]}), "python"])
        connection.execute("CALL densecomm.run_jobs(%s)", ["nightly"])
        views = connection.execute("""SELECT viewname FROM pg_views WHERE schemaname = 'densecomm'
                                      AND viewname !~ '^_'""").fetchall()
        assert len(views) > 10
        for view, in views:
            query = f"SELECT * FROM densecomm.{view} AS v ORDER BY v::text"
            assert len(connection.execute(query, binary=True).fetchall()) == db.value(
                f"SELECT count(*) FROM densecomm.{view}"), view
        assert connection.execute("SELECT count(*) FROM densecomm.members WHERE label = 'python'"
                                  ).fetchone()[0] > 0


def test_psycopg_binds_strings_as_the_targets_of_check_links(db):
    """It gives such a list no type."""
    call = "SELECT * FROM densecomm.check_links('web', %s)"
    with psycopg.connect(**db.options) as connection:
        connection.execute("SELECT densecomm.detect('web')")
        rows = connection.execute(call, [["95"]]).fetchall()
        assert rows == connection.execute(call, [[95]]).fetchall() and rows[0][0] > 0


def test_psycopg_binds_an_interval_and_hears_notices(db):
    notices = []
    with psycopg.connect(**db.options) as connection:
        connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
        assert connection.execute("SELECT * FROM densecomm.lockstep_communities(%s, %s)", [
            "SELECT 1 AS source, 2 AS target, now() AS at", datetime.timedelta(hours=1)],
            binary=True).fetchall() == []
    assert notices == ["lockstep_communities found no communities"]


JAVA_WORDS = {"null": None, "true": True, "false": False}


def test_jdbc(db):
    url = "jdbc:postgresql://127.0.0.1:{port}/postgres?user={user}&password={password}"
    output = subprocess.check_output(
        ["java", "-cp", "/usr/share/java/postgresql.jar", ROOT / "test/python/Application.java",
         url.format(**db.options)], text=True)
    printed = collections.defaultdict(list)
    for line in output.splitlines():
        name, text = line.split("\t")
        printed[name].append(text)

    for name in CALLS:
        rows = expected(db, name)
        assert len(printed[name]) == USES and len(set(printed[name])) == 1, name
        assert [tuple(JAVA_WORDS[field] if field in JAVA_WORDS else type(value)(field)
                      for field, value in zip(row.split(","), wanted, strict=True))
                for row, wanted in zip(printed[name][0].split(";"), rows, strict=True)] == rows
    assert printed["nothing said"] == ["dense_communities found no communities"]
    assert db.value("SELECT count(*) FROM densecomm.runs WHERE label = 'java'") == USES
    assert [printed[name] for name in ("bad argument", "jobs", "fetched", "jobs in a transaction")
            ] == [["22023"], ["done"], ["200"], ["2D000"]]
