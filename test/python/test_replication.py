"""Logical replication of the stored tables to a server of its own, and a cutover to it."""

import io

import pytest
from psycopg2 import errors

from stored import (biclique, contents, detect, has_rows_everywhere, register, relations, reset,
                    restart_sequences, use_every_table, wait_until)
from support import Cluster

SETUP = "GRANT CREATE ON SCHEMA public TO analyst; CREATE EXTENSION densecomm"


@pytest.fixture(scope="module")
def servers():
    quick = {"wal_retrieve_retry_interval": "50ms", "max_sync_workers_per_subscription": 3}
    with Cluster({"wal_level": "logical"}) as publisher, Cluster(quick) as subscriber:
        # The owner has another OID on each server.
        for cluster, other_role in ((publisher, ""), (subscriber, "CREATE ROLE earlier;")):
            with cluster.connect() as admin:
                admin.run(f"{other_role} CREATE ROLE analyst LOGIN")
        yield publisher, subscriber


@pytest.fixture(params=["text", "binary"])
def pair(servers, request):
    """An analyst's sessions on both servers, once the first copy of every table is done."""
    name = f"in_{request.param}"
    for cluster in servers:
        with cluster.connect() as admin:
            admin.run(f"CREATE DATABASE {name}")
        with cluster.connect(dbname=name) as admin, admin.connect(user="analyst") as user:
            admin.run(SETUP)
            reset(user)

    with (servers[0].connect(dbname=name, user="analyst") as source,
          servers[1].connect(dbname=name, user="analyst") as copy,
          source.connect(user="postgres") as publishing,
          copy.connect(user="postgres") as subscribing):
        register(source, nodes="pages")
        source.run("SELECT densecomm.add_job('nightly', 'web', keep => 1)")
        use_every_table(source)
        assert has_rows_everywhere(source, "r"), "an empty table would not be covered"

        copy.run("TRUNCATE links, pages; ALTER TABLE pages ADD COLUMN known text")
        publishing.run("""ALTER TABLE links REPLICA IDENTITY FULL;
                          CREATE PUBLICATION everything FOR ALL TABLES""")
        subscribing.run("CREATE SUBSCRIPTION replica CONNECTION %s PUBLICATION everything "
                        "WITH (binary = %s)", f"host={servers[0].host} dbname={name} user=postgres",
                        request.param == "binary")
        wait_until(lambda: subscribing.value(
            "SELECT bool_and(srsubstate IN ('s', 'r')) FROM pg_subscription_rel"), 120)
        yield source, copy
        subscribing.run("DROP SUBSCRIPTION IF EXISTS replica")


def assert_catches_up(source, copy):
    expected = contents(source, "rv")
    wait_until(lambda: contents(copy, "rv") == expected)


def test_a_subscriber_follows_and_takes_over(pair):
    source, copy = pair
    assert_catches_up(source, copy)

    # Nodes come, go and change, and the job prunes its last run.
    source.run("""DELETE FROM links WHERE 1 IN (source, target);
                  INSERT INTO links SELECT a, b FROM generate_series(301, 310) AS a,
                                                     generate_series(311, 320) AS b""")
    use_every_table(source)
    assert source.value("SELECT count(*) FROM densecomm.runs") == 1
    register(source, "long ids", "SELECT repeat(md5(source::text), 100), 'a' FROM links")
    detect(source, "long ids")
    assert_catches_up(source, copy)

    source.run("SELECT densecomm.drop_graph('long ids')")
    assert_catches_up(source, copy)

    for call in ("SELECT densecomm.register_graph('own', 'links')", "CALL densecomm.run_jobs()",
                 "SELECT densecomm.detect('web')", "SELECT densecomm.drop_job('nightly')",
                 "SELECT densecomm.review(graph, lineage, 'spam') FROM densecomm.findings",
                 "SELECT densecomm.drop_graph('web')"):
        with pytest.raises(errors.ObjectNotInPrerequisiteState, match="subscription replicates"):
            copy.run(call)

    # The subscriber cannot see the session of a job that is under way.
    source.run("SELECT densecomm._start_job('nightly')")
    assert source.value("SELECT last_status FROM densecomm.jobs") == "running"
    assert_catches_up(source, copy)
    source.run("SELECT densecomm._work_job('nightly'), densecomm._end_job('nightly', NULL, NULL)")
    assert_catches_up(source, copy)

    with copy.connect(user="postgres") as admin:
        admin.run("DROP SUBSCRIPTION replica")
    [(last_run, last_lineage)] = copy.rows(
        "SELECT max(run_id), max(lineage) FROM densecomm.community_history")
    copy.run("INSERT INTO links SELECT a, b FROM generate_series(401, 410) AS a, "
             "generate_series(411, 420) AS b")
    copy.run("CALL densecomm.run_jobs()")
    assert copy.rows("""SELECT event, lineage > %s FROM densecomm.community_history
                        WHERE run_id > %s ORDER BY 1""", last_lineage, last_run) == [
        ("born", True), *[("continued", False)] * 4]
    register(copy, "another")
    copy.run("SELECT densecomm.add_job('weekly', 'another')")


@pytest.mark.parametrize("first_call", [
    "SELECT densecomm.register_graph('another', 'links')", "SELECT densecomm.detect('web')",
    "SELECT densecomm.add_job('weekly', 'web')", "CALL densecomm.run_jobs()"])
def test_any_routine_may_be_the_first_after_a_cutover(db, first_call):
    reset(db)
    restart_sequences(db)
    register(db)
    db.run("SELECT densecomm.add_job('nightly', 'web')")
    db.run("CALL densecomm.run_jobs()")
    restart_sequences(db)
    db.run(first_call)
    assert db.rows("SELECT nextval('densecomm._lineage_ids') > 3") == [(True,)]


def test_a_new_lineage_never_takes_the_verdict_of_one_whose_runs_are_gone(db):
    reset(db)
    restart_sequences(db)
    register(db)
    run = detect(db)
    db.run("SELECT densecomm.review(graph, lineage, 'spam') FROM densecomm.findings")
    db.run("SELECT densecomm.drop_run(%s)", run)
    restart_sequences(db)
    db.run("UPDATE links SET source = source + 1000, target = target + 1000")
    detect(db)
    assert db.rows("SELECT verdict FROM densecomm.alerts") == [(None,)] * 3


def test_every_table_has_a_key_and_every_sequence_a_column(db):
    """Without a key, a subscriber scans the table for each row that is deleted."""
    assert relations(db, "r") == [name for name, in db.rows("""
        SELECT relname FROM pg_class AS c JOIN pg_index ON indrelid = c.oid AND indisprimary
        WHERE relnamespace = 'densecomm'::regnamespace AND relreplident = 'd' ORDER BY 1""")]
    assert [f"densecomm.{name}" for name in relations(db, "S")] == sorted(name for name, in db.rows(
        """SELECT sequence FROM information_schema.columns,
               pg_get_serial_sequence('densecomm.' || table_name, column_name) AS sequence
           WHERE table_schema = 'densecomm' AND sequence IS NOT NULL"""))


def test_binary_copy_and_grouping(db):
    reset(db)
    db.load(biclique(range(9), range(9)))
    for name in ("web", "other", "ownerless"):
        register(db, name)
    db.run("UPDATE densecomm._graphs SET owner = '' WHERE name = 'ownerless'")
    before = contents(db, "r")
    stream = io.BytesIO()
    with db.connection.cursor() as cursor:
        cursor.copy_expert("COPY densecomm._graphs TO STDOUT (FORMAT binary)", stream)
        db.run("TRUNCATE densecomm._graphs")
        stream.seek(0)
        cursor.copy_expert("COPY densecomm._graphs FROM STDIN (FORMAT binary)", stream)
    assert contents(db, "r") == before
    assert db.rows("SELECT owner, count(*) FROM densecomm._graphs GROUP BY owner ORDER BY owner"
                   ) == [("", 1), ("postgres", 2)]
