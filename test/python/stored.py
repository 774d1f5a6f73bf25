"""What the tests of stored runs share."""

import concurrent.futures
import contextlib
import itertools
import time
import uuid

import psycopg2

from support import ROOT

# Edges that cannot be read while somebody holds the gate.
GATED = "SELECT source, target FROM links, pg_advisory_xact_lock_shared(1) AS gate"

# A schedule for the 30th of February.
NEVER = "0 0 30 2 *"
WITH_CRON = {"shared_preload_libraries": "pg_cron", "cron.use_background_workers": "on"}

# A detector that returns what the table "listing" says.
LISTED = """
    CREATE TABLE IF NOT EXISTS listing (community int, role text, node bigint);
    CREATE OR REPLACE FUNCTION densecomm.listed(edges text) RETURNS SETOF densecomm.member
    LANGUAGE sql STABLE
    AS 'SELECT community, role, node::text, 0, 0::float8, node FROM public.listing'"""


def reset(db):
    """Leaves no graphs, and the manual's sample in "links" and "pages"."""
    db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")
    db.run("DROP TABLE IF EXISTS links, pages CASCADE")
    db.run((ROOT / "docs" / "sample.sql").read_text())


def register(db, name="web", edges="links", nodes=None):
    db.run("SELECT densecomm.register_graph(%s, %s, %s)", name, edges, nodes)


def detect(db, graph="web", algorithm="dense_communities", options="{}", label=None):
    return db.value("SELECT densecomm.detect(%s, %s, %s, %s)", graph, algorithm, options, label)


def new_role(db, attributes="LOGIN"):
    name = "role_" + uuid.uuid4().hex[:8]
    db.run(f"CREATE ROLE {name} {attributes}; GRANT CREATE ON SCHEMA public TO {name}")
    return name


def grant_public_routines(db, role):
    for routine, in db.rows(r"""
            SELECT oid::regprocedure FROM pg_proc
            WHERE pronamespace = 'densecomm'::regnamespace AND proname NOT LIKE '\_%'"""):
        db.run(f"GRANT EXECUTE ON ROUTINE {routine} TO {role}")


def biclique(fans, centers):
    return [(fan, center) for fan, center in itertools.product(fans, centers) if fan != center]


def relations(db, kinds):
    """The extension's relations of these kinds, such as "v" for views, but no twins for dumps."""
    return [name for name, in db.rows("""
        SELECT relname FROM pg_class
        WHERE relnamespace = 'densecomm'::regnamespace AND strpos(%s, relkind::text) > 0
          AND NOT starts_with(relname, '_dump_')
        ORDER BY 1""", kinds)]


def contents(db, kinds="v"):
    """Every row of every such relation, in a form that can be compared."""
    return {name: sorted(row for row, in db.rows(f"SELECT t::text FROM densecomm.{name} AS t"))
            for name in relations(db, kinds)}


def has_rows_everywhere(db, kinds):
    """Leaves out _long_nodes, which only long ids fill. test_stored_nodes.py covers it."""
    return all(rows for name, rows in contents(db, kinds).items() if name != "_long_nodes")


def orphans(db):
    """The tables with rows whose graph or run is gone."""
    checks = [
        f"""SELECT '{table}' FROM densecomm.{table}
            WHERE {key} NOT IN (SELECT {key} FROM densecomm.{parent})"""
        for key, parent in (("graph_id", "_graphs"), ("run_id", "_runs"))
        for table, in db.rows("""
            SELECT relname FROM pg_class AS c JOIN pg_attribute ON attrelid = c.oid
            WHERE relnamespace = 'densecomm'::regnamespace AND relkind = 'r' AND attname = %s""",
                              key)]
    return sorted(table for table, in db.rows(" UNION ".join(checks)))


def restart_sequences(db):
    """Leaves them as they are on a logical replica, which gets only the tables' rows."""
    for sequence in relations(db, "S"):
        db.run(f"ALTER SEQUENCE densecomm.{sequence} RESTART")


def exists(db, routine):
    return db.value("SELECT to_regproc(%s) IS NOT NULL", f"densecomm.{routine}")


def use_every_table(db, graph="web", job="nightly", reviews=True):
    """Runs a job, and then the routines that fill the other tables, if this version has them."""
    db.run("ALTER TABLE pages ADD COLUMN IF NOT EXISTS known text; "
           "UPDATE pages SET known = 'bad' WHERE id = 91")
    if exists(db, "share_graph"):
        db.run("SELECT densecomm.share_graph(%s, 'pg_monitor')", graph)
    if exists(db, "set_job_topics"):
        db.run("SELECT densecomm.set_job_topics(%s, topics => 2)", job)
    db.run("CALL densecomm.run_jobs(%s)", job)
    db.run("SELECT densecomm.find_topics(%s, topics => 2)", graph)
    if reviews and exists(db, "review"):
        db.run("""SELECT densecomm.review(graph, lineage, 'spam', 'a note') FROM densecomm.findings
                  WHERE (graph, label, community) = (%s, %s, 1)""", graph, job)


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def wait_for_lock(db, session):
    pid = session.connection.get_backend_pid()
    wait_until(lambda: db.value("SELECT pg_blocking_pids(%s) <> '{}'", pid))


def in_background(session, statement):
    """A future of the statement's rows."""
    pool = concurrent.futures.ThreadPoolExecutor(1)
    future = pool.submit(session.rows, statement)
    pool.shutdown(wait=False)
    return future


@contextlib.contextmanager
def held_at_gate(db, session, statement):
    """Starts a statement that reads GATED, and keeps it waiting until the block ends."""
    db.run("SELECT pg_advisory_lock(1)")
    try:
        future = in_background(session, statement)
        wait_for_lock(db, session)
        yield future
    finally:
        with contextlib.suppress(psycopg2.Error):  # the server may be gone
            db.run("SELECT pg_advisory_unlock(1)")


AWKWARD = ['</script><script>window.hacked = 1</script>', '"><img src=x onerror="hacked = 1">',
           "<!--<script>", "]]> &amp; &#65; 'q'", "ends in \\", '\\"\\N', "two\nlines\r\tand a tab",
           " é ß 日本 🦋 \u2028", "a -> b; }", "{{data}} %s $1"]
