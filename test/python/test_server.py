"""Being a good guest in a server: limits, cancellation, progress, roles and standbys."""

import concurrent.futures
import contextlib
import subprocess
import time

import psycopg2
import pytest

from support import Cluster, Database

# 2^30 maximal bicliques: it runs until it is stopped.
ENDLESS = """SELECT count(*) FROM densecomm.bipartite_cores($$
    SELECT a, 100 + b FROM generate_series(1, 30) AS a, generate_series(1, 30) AS b
    WHERE a <> b $$, 15, 16, true, 2000000000)"""
FUNCTIONS = """
    SELECT proname, (proargnames[:pronargs - pronargdefaults])[2] FROM pg_proc
    WHERE pronamespace = 'densecomm'::regnamespace AND proargnames[1] = 'edges'
      AND proname NOT LIKE '\\_%' AND proname NOT IN ('bipartite', 'both_ways', 'clean_links')
    ORDER BY 1"""


def create_links(db):
    db.run("""CREATE TABLE links AS SELECT * FROM densecomm.generate_graph('copying', 500, 10)
              UNION ALL SELECT i, i + 1 FROM generate_series(500, 999) AS i;
              ALTER TABLE links ADD at int; UPDATE links SET at = target;
              GRANT SELECT ON links TO PUBLIC; ANALYZE links""")


@pytest.fixture(scope="module", autouse=True)
def links(database):
    with Database(dbname=database) as db:
        create_links(db)
        db.run("CREATE ROLE guest LOGIN")
        yield
        db.run("DROP OWNED BY guest; DROP ROLE guest")


def all_calls(db, edges="public.links"):
    """A call of each function that takes a graph."""
    second = {None: "", "seeds": ", ARRAY[20]", "within": ", '1 s'",
              "members": ", 'SELECT 1 AS community, 20 AS node'"}
    return [f"SELECT * FROM densecomm.{name}('{edges}'{second[required]})"
            for name, required in db.rows(FUNCTIONS)]


def test_a_plain_role_with_no_search_path_in_a_read_only_transaction(db):
    with db.connect(user="guest") as guest:
        guest.run("SET search_path = ''; BEGIN READ ONLY")
        for call in all_calls(db):
            assert guest.rows(call) == db.rows(call), call


def test_a_standby_gives_the_primarys_rows():
    with Cluster() as primary, primary.connect() as db, Cluster(start=False) as standby:
        db.run("CREATE EXTENSION densecomm")
        create_links(db)
        Cluster.control("run", "rm", "-r", standby.data)
        Cluster.control("run", "pg_basebackup", "-h", primary.host, "-D", standby.data, "-R",
                        "--no-sync", "-c", "fast")
        standby.configure({"unix_socket_directories": standby.host})
        standby.start()
        with standby.connect() as replica:
            assert replica.value("SELECT pg_is_in_recovery()")
            for server in db, replica:
                server.run("SET min_parallel_table_scan_size = 0")
            for call in all_calls(db):
                assert replica.rows(call) == db.rows(call), call


def test_a_materialized_view_survives_dump_and_restore(db, database):
    db.run("""CREATE MATERIALIZED VIEW kept AS
              SELECT * FROM densecomm.dense_communities('public.links', 4)""")
    db.run(f"CREATE DATABASE {database}_copy")
    dump = subprocess.run(["pg_dump", database], capture_output=True, check=True).stdout
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", f"{database}_copy"], input=dump,
                   stdout=subprocess.DEVNULL, check=True)
    with db.connect(dbname=f"{database}_copy") as copy:
        assert copy.rows("TABLE kept") == db.rows("TABLE kept") != []
    db.run(f"DROP DATABASE {database}_copy WITH (FORCE)")


def test_the_limit_gives_the_need(db):
    db.run("SET densecomm.memory_limit = '16MB'")
    with db.connect() as other:
        with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded,
                           match=r"needs at least \d+ MB, and the limit is 16 MB"):
            db.rows("""SELECT * FROM densecomm.degrees('SELECT (edge).* FROM (
                SELECT densecomm.generate_graph(''uniform'', 1000000) AS edge) AS generated')""")
        assert other.value("SELECT 1") == db.value("SELECT 1")


def test_every_function_keeps_the_limit(db):
    db.run("SET densecomm.memory_limit = '64kB'")
    for call in all_calls(db):
        if "estimate" not in call:
            with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
                db.rows(call)


def test_an_array_of_over_a_gigabyte(db):
    # Here it is the text of the ids: 28 of 40 MB each.
    db.run("SET densecomm.memory_limit = '3GB'")
    long_ids = """SELECT i || repeat(repeat('x', 10000), 4000), NULL::text
                  FROM generate_series(10, 37) AS i"""
    assert db.value("SELECT nodes FROM densecomm.graph_stats(%s)", long_ids) == 28


@pytest.mark.parametrize("loaded", [True, False])
def test_only_a_superuser_raises_the_limit(db, loaded):
    use = "SELECT FROM densecomm.degrees('VALUES (1, 2)')"
    with db.connect(user="guest") as guest:
        if loaded:
            guest.run(use)
            with pytest.raises(psycopg2.errors.InsufficientPrivilege):
                guest.run("SET densecomm.memory_limit = '5GB'")
            with pytest.raises(psycopg2.errors.InsufficientPrivilege):
                guest.run("ALTER ROLE guest SET densecomm.memory_limit = '5GB'")
        else:
            guest.run(f"SET densecomm.memory_limit = '5GB'; {use}")
        assert guest.value("SHOW densecomm.memory_limit") == "4GB"
        guest.run("SET densecomm.memory_limit = '1GB'; SET densecomm.memory_limit = '2GB'")

    with db.connect(user="guest", options="-c densecomm.memory_limit=5GB") as guest:
        assert guest.value(f"{use}; SHOW densecomm.memory_limit") == "4GB"
    db.run(f"SET densecomm.memory_limit = '5GB'; {use}")
    assert db.value("SHOW densecomm.memory_limit") == "5GB"


def test_a_limit_that_a_superuser_gave_a_role_holds(db):
    db.run("ALTER ROLE guest SET densecomm.memory_limit = '6GB'")
    with db.connect(user="guest") as guest:
        guest.run("SELECT FROM densecomm.degrees('VALUES (1, 2)')")
        assert guest.value("SHOW densecomm.memory_limit") == "6GB"
    db.run("ALTER ROLE guest RESET ALL")


def test_a_preloaded_server_holds_all_to_its_own_limit():
    settings = {"shared_preload_libraries": "densecomm", "densecomm.memory_limit": "100MB"}
    with Cluster(settings) as cluster, cluster.connect() as db:
        db.run("CREATE ROLE guest LOGIN")
        with pytest.raises(psycopg2.OperationalError, match="permission denied to raise"):
            cluster.connect(user="guest", options="-c densecomm.memory_limit=1GB")


def test_a_timeout_stops_an_endless_search(db):
    db.run("SET statement_timeout = '200ms'")
    with pytest.raises(psycopg2.errors.QueryCanceled):
        db.rows(ENDLESS)


def backend_memory(db):
    return db.value("SELECT sum(total_bytes) FROM pg_backend_memory_contexts")


def test_memory_stays_flat_over_a_thousand_calls(db):
    calls = all_calls(db, "SELECT * FROM links WHERE source NOT BETWEEN 50 AND 500")

    def work(count):
        for index in range(count):
            with contextlib.suppress(psycopg2.errors.QueryCanceled):
                db.run(f"SET LOCAL statement_timeout = {2 if index % 5 == 0 else 0};"
                       + (ENDLESS if index % 10 == 0 else calls[index % len(calls)]))

    db.run("SET client_min_messages = error")
    work(102)
    before = backend_memory(db)
    work(1002)
    assert backend_memory(db) - before < 100000


@pytest.mark.parametrize("setting", ["on", "off"])
def test_progress(db, setting):
    activity = "SELECT application_name FROM pg_stat_activity WHERE pid = %s"
    with db.connect(application_name="mine") as busy, \
            concurrent.futures.ThreadPoolExecutor() as pool:
        pid = busy.value(f"SET densecomm.progress = {setting}; SELECT pg_backend_pid()")
        run = pool.submit(busy.rows, ENDLESS)
        deadline = time.monotonic() + (30 if setting == "on" else 3.5)
        while (shown := db.value(activity, pid)) == "mine" and time.monotonic() < deadline:
            time.sleep(0.05)
        db.run("SELECT pg_cancel_backend(%s)", pid)
        assert isinstance(run.exception(), psycopg2.errors.QueryCanceled)
        assert db.value(activity, pid) == "mine"
        assert "as two modes" in busy.notices.popleft()
        if setting == "on":
            assert shown.startswith("densecomm: searching for bicliques, ")
            assert "bipartite_cores: searching for bicliques, " in busy.notices[0]
        else:
            assert shown == "mine" and not busy.notices


def test_other_roles_see_no_counts(db):
    endless = """SELECT FROM densecomm.degrees('SELECT i, 1 FROM generate_series(1, 100000) AS i
                                               WHERE pg_sleep(0.001) IS NOT NULL')"""
    activity = "SELECT application_name FROM pg_stat_activity WHERE pid = %s"
    with db.connect(user="guest") as guest, concurrent.futures.ThreadPoolExecutor() as pool:
        pid = db.value("SET densecomm.progress = on; SELECT pg_backend_pid()")
        run = pool.submit(db.rows, endless)
        while not (shown := guest.value(activity, pid)) and not run.done():
            time.sleep(0.05)
        db.connection.cancel()
        assert isinstance(run.exception(), psycopg2.errors.QueryCanceled)
    assert shown == "densecomm: reading edges"
    assert " so far" in db.notices[0]


@pytest.mark.parametrize("in_worker", [False, True])
def test_a_roles_limit_holds_when_a_parallel_plan_loads_the_library(db, in_worker):
    db.run(f"""
        ALTER ROLE guest SET densecomm.memory_limit = '64kB';
        CREATE OR REPLACE FUNCTION late(bigint) RETURNS bigint LANGUAGE plpgsql
        PARALLEL {"SAFE" if in_worker else "RESTRICTED"}
        AS $$ BEGIN RETURN densecomm.count_targets(i) FROM generate_series(1, 9000) AS i; END $$
        """)
    try:
        with db.connect(user="guest") as guest:
            guest.run("""SET min_parallel_table_scan_size = 0; SET parallel_setup_cost = 0;
                         SET parallel_tuple_cost = 0; SET parallel_leader_participation = off""")
            query = "SELECT late(source) FROM links WHERE source = 600"
            assert "Gather" in str(guest.rows(f"EXPLAIN {query}"))
            with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded, match="limit is 64 kB"):
                guest.run(query)
            assert not guest.notices
            assert guest.value("SHOW densecomm.memory_limit") == "64kB"
    finally:
        db.run("ALTER ROLE guest RESET ALL")
