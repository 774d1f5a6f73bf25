"""An edge query cannot write, whichever way it is read and whenever its functions run."""

import psycopg2
import pytest

from support import Database

WRITES = {
    "insert": "INSERT INTO written VALUES (1)",
    "large object": "PERFORM lo_from_bytea(0, 'x')",
    "reset": "RESET transaction_read_only; INSERT INTO written VALUES (1)",
    "reset and set again": """PERFORM set_config('transaction_read_only', NULL, true);
                              PERFORM nextval('counter');
                              PERFORM set_config('transaction_read_only', 'on', true)""",
    "temporary table": "INSERT INTO scratch VALUES (1)",
}
QUERIES = {
    "running": "SELECT * FROM links WHERE at_run_time(source) = 1",
    "planning": "SELECT * FROM links WHERE source >= folded()",
    "parsing": "SELECT * FROM links WHERE '{1}'::checked[] IS NOT NULL",
}
CALLS = ["degrees(%s)", "dense_communities(%s)", "local_community(%s, ARRAY[1])", "estimate(%s)",
         "detect(%s)"]
TRACES = """SELECT (SELECT count(*) FROM written) + (SELECT count(*) FROM scratch)
                   + (SELECT count(*) FROM pg_largeobject_metadata)
                   + (SELECT is_called::int FROM counter)"""


@pytest.fixture(scope="module", autouse=True)
def objects(database):
    with Database(dbname=database) as db:
        db.run("""
            CREATE TABLE links AS
            SELECT i AS source, i % 9 + 1 AS target FROM generate_series(1, 9) AS i;
            CREATE INDEX ON links (source); CREATE INDEX ON links (target);
            CREATE TABLE written (n int); CREATE SEQUENCE counter;
            CREATE FUNCTION writer() RETURNS int RETURN 1;
            CREATE FUNCTION folded() RETURNS int IMMUTABLE LANGUAGE plpgsql
                AS 'BEGIN RETURN writer(); END';
            CREATE FUNCTION at_run_time(int) RETURNS int STABLE LANGUAGE plpgsql
                AS 'BEGIN RETURN writer(); END';
            CREATE DOMAIN checked AS int CHECK (at_run_time(VALUE) = 1)""")


def define_writer(db, statement):
    db.run(f"""CREATE TEMP TABLE scratch (n int);
               CREATE OR REPLACE FUNCTION writer() RETURNS int LANGUAGE plpgsql
               AS $$ BEGIN {statement}; RETURN 1; END $$""")


def call_on(db, call, edges):
    if call == "detect(%s)":
        db.run("SELECT densecomm.register_graph('web', %s)", edges)
        edges = "web"
    return db.rows(f"SELECT * FROM densecomm.{call}", edges)


@pytest.mark.parametrize("when", QUERIES)
@pytest.mark.parametrize("write", WRITES)
def test_every_write_is_refused(db, write, when):
    define_writer(db, WRITES[write])
    for call in CALLS:
        if (call, when) == ("estimate(%s)", "running"):
            continue
        with pytest.raises((psycopg2.errors.ReadOnlySqlTransaction,
                            psycopg2.errors.FeatureNotSupported), match="read.only"):
            call_on(db, call, QUERIES[when])
        assert db.value(TRACES) == 0


def test_a_write_is_noticed_in_a_transaction_that_has_written(db):
    define_writer(db, WRITES["large object"])
    db.run("BEGIN; INSERT INTO written VALUES (1)")
    with pytest.raises(psycopg2.errors.ReadOnlySqlTransaction):
        call_on(db, CALLS[0], QUERIES["running"])


@pytest.mark.parametrize("statement", [
    "PERFORM pg_current_xact_id()", "BEGIN PERFORM 1 / 0; EXCEPTION WHEN OTHERS THEN END"])
def test_what_does_not_write_is_allowed(db, statement):
    define_writer(db, statement)
    db.run("BEGIN")
    for query in QUERIES.values():
        assert call_on(db, CALLS[0], query) == call_on(db, CALLS[0], "links")
    db.run("INSERT INTO written VALUES (1); ROLLBACK")
