"""Sharded edge tables, on postgres_fdw and, where it is installed, on Citus."""

import concurrent.futures
import pathlib
import re
import time

import psycopg2
import pytest

from sharding import ENGINES, ForeignShards, has_citus

TABLES = {
    "links": ("source bigint, target bigint, weight float8", "source, target, weight"),
    "urls": ("source text, target text", "'http://é/' || source, 'http://é/' || target"),
    "uuids": ("source uuid, target uuid", "md5(source::text)::uuid, md5(target::text)::uuid"),
}
CALLS = ["shingle_communities(%s)", "shingle_communities(%s, refine => false, seed => -7)",
         "shingle_communities(%s, '{3,2,2}', '{20,16,16}', two_mode => true)",
         "dense_communities(%s)", "dense_communities(%s, method => 'degree')",
         "significant_communities(%s)", "significant_communities(%s, directed => false)",
         "degrees(%s)", "core_numbers(%s)"]


@pytest.fixture(scope="module", params=ENGINES)
def cluster(request):
    if request.param == "citus" and not has_citus():
        pytest.skip("Citus is not installed")
    with ENGINES[request.param]({"log_statement": "all"}) as shards:
        shards.db.run("""
            CREATE TABLE edges AS
            SELECT * FROM densecomm.generate_graph('uniform', 3000, 7);
            INSERT INTO edges SELECT source_id, target_id
            FROM densecomm.plant_communities('edges', communities => 4, size => 40, density => 0.9)
            WHERE role IS NULL;
            INSERT INTO edges VALUES (1, 1), (1, 2), (1, 2), (9001, NULL), (9002, 9002);
            ALTER TABLE edges ADD weight float8 DEFAULT random()""")
        for table, (columns, values) in TABLES.items():
            shards.create(table, columns)
            shards.db.run(f"CREATE TABLE local_{table} ({columns})")
            shards.db.run(f"INSERT INTO local_{table} SELECT {values} FROM edges")
            shards.db.run(f"INSERT INTO {table} TABLE local_{table}")
        yield shards


@pytest.fixture
def db(cluster):
    with cluster.coordinator.connect() as connection:
        yield connection


def rows(db, call, edges):
    return db.rows(f"SELECT * FROM densecomm.{call}", edges)


def log_of(shard):
    return pathlib.Path(shard.host, "log").read_text()


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("call", CALLS)
def test_rows_equal_those_of_one_table(db, call, table):
    expected = rows(db, call, f"local_{table}")
    assert expected and rows(db, call, table) == expected
    assert not db.notices


@pytest.mark.parametrize("call", ["pagerank(%s, weighted => true)", "graph_stats(%s)"])
def test_weights_and_row_counts_cross(db, call):
    assert rows(db, call, "links") == rows(db, call, "local_links")
    assert not db.notices


@pytest.mark.parametrize("call, aggregate, most_rows", [
    ("shingle_communities(%s, refine => false, two_mode => false)", "shingle_targets", 3200),
    ("dense_communities(%s, two_mode => false)", "count_targets", 160),
    ("degrees(%s)", "pack_targets", 3002)])
def test_the_shards_do_the_work(cluster, db, call, aggregate, most_rows):
    before = [len(log_of(shard)) for shard in cluster.shards]
    db.run("SET client_min_messages = debug1")
    rows(db, call, "links")
    assert 0 < sum(map(int, re.findall(r"read (\d+) rows", "".join(db.notices)))) <= most_rows
    for shard, start in zip(cluster.shards, before):
        assert re.search(rf"densecomm\.{aggregate}\(", log_of(shard)[start:])


@pytest.mark.parametrize("call", [CALLS[0], CALLS[3]])
def test_a_small_coordinator(db, call):
    expected = rows(db, call, "local_links")
    db.run("SET densecomm.memory_limit = '400kB'")
    assert rows(db, call, "links") == expected


def test_another_shard_key_still_gives_the_rows(cluster, db):
    cluster.create("by_target", TABLES["links"][0], key="target")
    same = "SELECT * FROM local_links WHERE target IS NOT NULL"
    db.run(f"INSERT INTO by_target {same}")
    for call in CALLS[0], CALLS[3], CALLS[5]:
        db.notices.clear()
        assert rows(db, call, "by_target") == rows(db, call, same)
        [notice] = db.notices
        assert "the table by source" in notice


def test_the_transaction_can_write_afterwards(db):
    db.run("BEGIN")
    rows(db, CALLS[0], "links")
    db.run("INSERT INTO links SELECT i, i, 0 FROM generate_series(1, 20) AS i; ROLLBACK")


@pytest.mark.parametrize("kind, name", [
    ("bigint", "{} * 1000003::bigint"), ("text", "'https://example.org/page/' || {}")])
def test_estimate_samples_the_shards(cluster, db, kind, name):
    table = f"large_{kind}"
    cluster.create(table, f"source {kind}, target {kind}")
    db.run(f"""SELECT setseed(0);
               INSERT INTO {table} SELECT {name.format("a")}, {name.format("b")}
               FROM (SELECT i / 6 AS a, (random() ^ 3 * 40000)::int AS b
                     FROM generate_series(1, 130000) AS i) AS pairs""")
    start = db.value("SELECT now()")
    with cluster.coordinator.connect() as asker:
        [(nodes, edges, size)] = asker.rows(
            "SELECT nodes, edges, bytes FROM densecomm.estimate(%s, 'degrees')", table)
        assert not asker.notices
    assert 0 < sum(rows_read(shard, table, start) for shard in cluster.shards) < 130000 / 3

    db.run("SET client_min_messages = debug1")
    assert nodes == pytest.approx(len(rows(db, "degrees(%s)", table)), rel=0.3)
    assert edges == pytest.approx(130000, rel=0.15)
    [peak] = re.findall(r"peak memory (\d+)", "".join(db.notices))
    assert 1 / 1.5 < size / int(peak) < 1.5


def rows_read(shard, table, start):
    """Waits for the sessions that began after the start to end, and so report their counts."""
    with shard.connect() as db:
        wait_until(lambda: 1 == db.value("""SELECT count(*) FROM pg_stat_activity
            WHERE backend_start > %s AND backend_type = 'client backend'
              AND application_name !~ 'gpid=0|Maintenance'""", start))
        return db.value("""SET citus.override_table_visibility = off;
                           SET citus.show_shards_for_app_name_prefixes = '*';
                           SELECT sum(seq_tup_read) FROM pg_stat_user_tables WHERE relname ~ %s""",
                        table)


def test_estimate_says_when_it_guesses(cluster, db):
    cluster.create("empty", "source int, target int")
    assert db.rows("SELECT nodes, edges FROM densecomm.estimate('empty')") == [(0, 0)]
    assert not db.notices
    db.rows("SELECT * FROM densecomm.estimate('SELECT * FROM empty WHERE source > 0')")
    assert "may be far off" in db.notices[0]


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_stored_nodes_join_sharded_tables(cluster, db):
    """The stored nodes are a foreign table, which the engine must leave to the coordinator."""
    cluster.create("titles", "node_id bigint, title text", key="node_id")
    db.run("INSERT INTO titles SELECT n, 'page ' || n FROM generate_series(1, 50) AS n")
    db.run("SELECT densecomm.register_graph('joined', 'links')")
    db.run("SELECT densecomm.detect('joined')")
    assert db.rows("""
        SELECT title, in_degree FROM densecomm.node_degrees JOIN titles USING (node_id)
        WHERE graph = 'joined' ORDER BY node_id""") == db.rows("""
        SELECT 'page ' || node_id, in_degree FROM densecomm.degrees('local_links')
        WHERE node_id <= 50 ORDER BY node_id""") != []
    db.run("SELECT densecomm.drop_graph('joined')")


def test_a_stopped_shard_leaves_the_last_good_run(cluster, db):
    db.run("SELECT densecomm.register_graph('web', 'links')")
    db.run("SELECT densecomm.add_job('nightly', 'web', 'shingle_communities', '{}')")
    db.run("CALL densecomm.run_jobs()")
    stored = "SELECT community, role, node FROM densecomm.members ORDER BY 1, 2, 3"
    good = db.rows(stored)
    assert good == sorted(row[:3] for row in rows(db, CALLS[0], "local_links"))

    # The shard goes down while the run waits for it, and stays down for the next.
    shard = cluster.shards[1]
    with shard.connect() as locker, concurrent.futures.ThreadPoolExecutor() as pool:
        tables = locker.value("""SET citus.override_table_visibility = off;
                                 SET citus.show_shards_for_app_name_prefixes = '*';
                                 SELECT string_agg(relname, ', ') FROM pg_class
                                 WHERE relname ~ %s""",
                              "^links$" if isinstance(cluster, ForeignShards) else r"^links_\d+$")
        locker.run("SET citus.enable_manual_changes_to_shards = on")
        locker.run(f"BEGIN; LOCK {tables}")
        run = pool.submit(db.run, "SELECT densecomm.detect('web', 'shingle_communities')")
        wait_until(lambda: locker.value("SELECT count(*) FROM pg_locks WHERE NOT granted"))
        shard.stop("immediate")
        try:
            assert "while reading edges from the shards" in str(run.exception())
            with pytest.raises(psycopg2.Error, match="connect"):
                db.run("CALL densecomm.run_jobs()")
        finally:
            shard.start()
    assert db.rows(stored) == good
    assert db.value("SELECT count(DISTINCT run_id) FROM densecomm.run_members") == 1


@pytest.fixture
def foreign(cluster):
    if not isinstance(cluster, ForeignShards):
        pytest.skip("Citus installs extensions on its workers, and has no server options")
    return cluster


@pytest.mark.parametrize("change, hint", [
    ("DROP extensions", "ALTER SERVER shard1 OPTIONS (ADD extensions 'densecomm')"),
    ("DROP async_capable", "async_capable")])
def test_unset_options_are_named(foreign, db, change, hint):
    db.run(f"BEGIN; ALTER SERVER shard0 OPTIONS ({change}); ALTER SERVER shard1 OPTIONS ({change})")
    assert rows(db, CALLS[0], "links") == rows(db, CALLS[0], "local_links")
    [notice] = db.notices
    assert hint in notice


def test_a_shard_without_the_extension(foreign, db):
    with foreign.shards[0].connect() as shard:
        shard.run("DROP EXTENSION densecomm")
        try:
            for call in CALLS[0], CALLS[3], CALLS[5]:
                db.notices.clear()
                assert rows(db, call, "links") == rows(db, call, "local_links")
                [notice] = db.notices
                assert "Install this version of densecomm on every shard" in notice
        finally:
            shard.run("CREATE EXTENSION densecomm")


@pytest.mark.parametrize("reply, error", [(r"\x0100007f01", "malformed"), (r"\x63", None)])
def test_what_a_shard_sends_is_checked(foreign, db, reply, error):
    with foreign.shards[0].connect() as shard:
        shard.run(f"""CREATE OR REPLACE FUNCTION damaged(bytea, bigint) RETURNS bytea
                      LANGUAGE sql AS $$ SELECT '{reply}'::bytea $$;
                      CREATE AGGREGATE densecomm.pack_targets(bigint)
                      (SFUNC = damaged, STYPE = bytea)""")
        try:
            if error:
                with pytest.raises(psycopg2.errors.InvalidBinaryRepresentation, match=error):
                    rows(db, "degrees(%s)", "links")
            else:
                assert rows(db, "degrees(%s)", "links") == rows(db, "degrees(%s)", "local_links")
                assert "version 99" in db.notices[0]
        finally:
            shard.run("DROP AGGREGATE densecomm.pack_targets(bigint)")


def test_rows_without_a_source_keep_their_target(foreign, db):
    db.run("BEGIN; INSERT INTO links VALUES (NULL, 777777, NULL)")
    assert ("777777", 0, 0, 0, 777777) in rows(db, "degrees(%s)", "links")


def test_shards_work_at_the_same_time(foreign, db):
    foreign.create("gated", "source bigint, target bigint")
    foreign.on_shards("""DROP TABLE gated; CREATE VIEW gated AS
                         SELECT source, target FROM links, pg_advisory_xact_lock_shared(1)""")
    with foreign.shards[0].connect() as first, foreign.shards[1].connect() as second, \
            concurrent.futures.ThreadPoolExecutor() as pool:
        for locker in first, second:
            locker.run("BEGIN; SELECT pg_advisory_xact_lock(1)")
        run = pool.submit(rows, db, "degrees(%s)", "gated")
        try:
            wait_until(lambda: all(locker.value("SELECT count(*) FROM pg_locks WHERE NOT granted")
                                   for locker in (first, second)))
        finally:
            first.run("COMMIT")
            second.run("COMMIT")
        assert run.result()
