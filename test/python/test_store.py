"""detect and the views, against the functions that store nothing and against the edges."""

import collections
import hashlib
import json
import re
import random

import pytest
from psycopg2 import errors

from stored import (GATED, LISTED, biclique, contents, detect, held_at_gate, in_background,
                    new_role, register, reset, wait_for_lock)
from support import Cluster, block_edges, random_edges


@pytest.fixture(autouse=True)
def sample(db):
    reset(db)
    register(db)


def assert_stored(db, call, edges="links", graph="web"):
    def same(stored, computed):
        rows = collections.Counter(db.rows(f"SELECT {stored} WHERE graph = %s", graph))
        assert rows == collections.Counter(db.rows(f"SELECT {computed}"))

    same("community, role, node, links, node_id FROM densecomm.members",
         f"community, role, node, links, node_id FROM densecomm.{call}")
    same("community, density FROM densecomm.communities",
         f"DISTINCT community, density FROM densecomm.{call}")
    same("node, in_degree, out_degree, degree, node_id FROM densecomm.node_degrees",
         f"* FROM densecomm.degrees($${edges}$$)")
    same("node, core, core_count, node_id FROM densecomm.node_cores",
         f"* FROM densecomm.core_numbers($${edges}$$)")


def assert_links_recorded(db, run):
    edges = set(db.rows("SELECT source, target FROM links WHERE source <> target"))
    groups = collections.defaultdict(dict)
    for community, place, *member in db.rows("""
            SELECT community, place, role, node_id, targets FROM densecomm._members
            WHERE run_id = %s""", run):
        groups[community][place] = member
    for community, *counts in db.rows("""
            SELECT community, fans, centers, members, edges FROM densecomm.run_communities
            WHERE run_id = %s""", run):
        group = groups[community]
        fans, centers, members = ({node for role, node, _ in group.values() if role == wanted}
                                  for wanted in ("fan", "center", "member"))
        inside = edges.intersection(biclique(fans | members, centers | members))
        assert {(node, group[place][1])
                for _, node, targets in group.values() for place in targets or ()} == inside
        assert counts == [len(fans), len(centers), len(fans | centers | members),
                          len({frozenset(edge) for edge in inside} if members else inside)]


def test_every_detector_is_stored_from_one_load(db):
    db.run("""
        CREATE OR REPLACE FUNCTION announce() RETURNS boolean LANGUAGE plpgsql
        AS 'BEGIN RAISE NOTICE ''edges read''; RETURN true; END'""")
    register(db, edges="SELECT source, target FROM links WHERE (SELECT announce())")
    detectors = db.rows("""
        SELECT proname, 'seeds' = ANY (proargnames) FROM pg_proc
        WHERE prorettype IN ('densecomm.member'::regtype, 'densecomm.finding'::regtype)
          AND probin IS NOT NULL AND proname NOT IN ('rate_communities', 'lockstep_communities')""")
    assert detectors
    for name, seeded in detectors:
        db.notices.clear()
        run = detect(db, algorithm=name, options='{"seeds": [91]}' if seeded else "{}", label="x")
        assert sum("edges read" in notice for notice in db.notices) == 1, name
        assert_stored(db, f"{name}('links'{', seeds => ARRAY[91]' * seeded})")
        assert_links_recorded(db, run)


@pytest.mark.parametrize("algorithm, options, arguments", [
    ("leiden", {"weighted": True, "seed": 2**62}, f"weighted => true, seed => {2**62}"),
    ("shingle_communities", {"shingle_size": [3, 3], "shingle_count": "{8,8}", "two_mode": False},
     "'{3,3}', '{8,8}'"),
    ("local_community", {"seeds": 91, "target": None}, "ARRAY[91]")])
def test_kinds_of_option(db, algorithm, options, arguments):
    db.run("ALTER TABLE links ADD weight int; UPDATE links SET weight = source % 3")
    db.run("SELECT densecomm.add_job('j', 'web', %s, %s)", algorithm, json.dumps(options))
    db.run("CALL densecomm.run_jobs()")
    assert db.value("SELECT communities FROM densecomm.runs") > 0
    assert_stored(db, f"{algorithm}('links', {arguments})")


def test_changing_graphs(db):
    rng = random.Random(1)
    blocks = [block_edges(rng, range(n, n + 25), range(n + 20, n + 40), 0.8) for n in (0, 30, 90)]
    hub = [(3, target) for target in range(1000, 2000)]
    for size in (300, 0, 200, 400):
        db.load(sum(rng.sample(blocks, 2), hub) + random_edges(rng, size, size) if size else [])
        run = detect(db, options='{"threshold": 5, "allow_shrink": true}')
        assert_stored(db, "dense_communities('links', 5)")
        assert_links_recorded(db, run)
        assert db.rows("SELECT nodes, edges FROM densecomm.runs WHERE run_id = %s", run) == db.rows(
            "SELECT count(*), coalesce(sum(out_degree), 0) FROM densecomm.degrees('links')")


@pytest.mark.parametrize("cast", ["'n' || {}", "md5({}::text)::uuid", "{} / 4.0",
                                  "{} - (1::int8 << 62)", "'10.0.0.0'::inet + {}", "{}::char(5)"])
def test_id_types(db, cast):
    edges = f"SELECT {cast.format('source')} AS a, {cast.format('target')} AS b FROM links"
    register(db, edges=edges, nodes=f"SELECT {cast.format('id')} AS id, title FROM pages")
    detect(db)
    assert_stored(db, f"dense_communities($${edges}$$)", edges)
    assert db.value("""SELECT count(title) FROM densecomm._read_nodes(
                           'web', ARRAY(SELECT node FROM densecomm.centers))""") == 34


def test_ids_longer_than_an_index_page(db):
    def url(number):
        return "".join(hashlib.sha256(f"{number} {i}".encode()).hexdigest() for i in range(300))

    db.load(biclique(map(url, range(9)), list(map(url, range(9, 18)))), columns="a text, b text")
    detect(db)
    db.run("SET enable_seqscan = off")
    assert db.rows("SELECT role FROM densecomm.members WHERE node = %s", url(9)) == [("center",)]


def test_float_ids_stay_apart_in_a_session_that_prints_few_digits(db):
    register(db, edges="SELECT 1 + source / 1e9::float8, 1 + target / 1e9::float8 FROM links")
    db.run("SET extra_float_digits = -10")
    detect(db)
    assert db.value("SELECT count(DISTINCT node) FROM densecomm.node_degrees") == db.value(
        "SELECT count(*) FROM densecomm.degrees('links')")


def test_two_modes_keep_equal_ids_apart(db):
    db.load([(a, b) for a in range(9) for b in range(9)])
    for _ in range(2):
        detect(db, options='{"two_mode": true}')
    assert db.rows("SELECT members, edges FROM densecomm.communities") == [(18, 81)]
    assert db.rows("""SELECT second_mode, in_degree, out_degree FROM densecomm.node_degrees
                      WHERE node_id = 7 ORDER BY 1""") == [(False, 0, 9), (True, 9, 0)]


def test_a_detector_written_in_sql(db):
    db.run("""
        CREATE FUNCTION densecomm.low_ids(edges text, below int[], seeds anycompatiblearray)
        RETURNS SETOF densecomm.member LANGUAGE sql STABLE AS $$
            SELECT * FROM densecomm.dense_communities(
                format('SELECT * FROM %I WHERE source < %s', edges, below[2]))
            WHERE seeds::text = '{"a,b",c}' ORDER BY node $$""")
    run = detect(db, algorithm="low_ids", options='{"below": [0, 90], "seeds": ["a,b", "c"]}')
    assert_stored(db, "low_ids('links', '{0,90}', ARRAY['a,b', 'c'])")
    assert db.value("SELECT communities FROM densecomm.runs") == 2
    assert_links_recorded(db, run)
    with pytest.raises(errors.InvalidParameterValue, match='needs the option "seeds"'):
        detect(db, algorithm="low_ids", options='{"below": [1]}')


def test_a_detector_that_needs_an_interval_and_times(db):
    db.run("""
        CREATE FUNCTION densecomm.recent(edges text, within interval)
        RETURNS SETOF densecomm.member LANGUAGE sql STABLE AS $$
            SELECT * FROM densecomm.dense_communities(format(
                'SELECT source, target FROM (%s) AS e WHERE at > now() - %L::interval',
                edges, within)) $$""")
    register(db, edges="SELECT *, now() - source * interval '1 hour' AS at FROM links")
    db.run("""SELECT densecomm.add_job('j', 'web', 'recent', '{"within": "2 days"}')""")
    db.run("CALL densecomm.run_jobs()")
    assert db.value("SELECT communities FROM densecomm.runs") == 1
    for options, message in [("{}", 'needs the option "within"'),
                             ('{"within": "soon"}', "must be of type interval")]:
        with pytest.raises(errors.InvalidParameterValue, match=message):
            db.run("SELECT densecomm.add_job('j', 'web', 'recent', %s)", options)
    db.run("DROP FUNCTION densecomm.recent")


def test_the_owner_must_be_allowed_to_call_the_detector(db):
    role = new_role(db)
    db.run(f"""BEGIN; GRANT SELECT ON links TO {role};
               REVOKE EXECUTE ON FUNCTION densecomm.leiden FROM PUBLIC; SET ROLE {role}""")
    register(db, "own")
    detect(db, "own")
    with pytest.raises(errors.InsufficientPrivilege, match="leiden"):
        detect(db, "own", "leiden")


def test_a_detectors_own_settings_hold(db):
    db.run("BEGIN; ALTER FUNCTION densecomm.leiden SET densecomm.memory_limit = '64kB'")
    db.run("INSERT INTO links SELECT n, n + 1 FROM generate_series(1, 5000) AS n")
    with pytest.raises(errors.ConfigurationLimitExceeded):
        detect(db, algorithm="leiden")


@pytest.mark.parametrize("rows", [[(1, "fan", 999)], [(1, "chief", 1)], [(None, "fan", 1)],
                                  [(1, "member", 1)] * 2])
def test_a_faulty_detector_stores_nothing(db, rows):
    db.run(LISTED)
    db.load(rows, "listing", "community int, role text, node bigint")
    with pytest.raises(errors.DataException, match="cannot be stored"):
        detect(db, algorithm="listed")
    assert db.rows("TABLE densecomm.runs") == []


@pytest.mark.parametrize("call, message", [
    ("detect('nope')", '"graph" must be the name of one of your own graphs'),
    ("detect(NULL)", '"graph" must be'),
    ("detect('web', 'degrees')", "must be one of .*'dense_communities'"),
    ("detect('web', NULL)", '"algorithm" must be'),
    ("detect('web', options => '[]')", '"options" must be a JSON object'),
    ("detect('web', options => NULL)", '"options" must be a JSON object'),
    ("""detect('web', options => '{"edges": "x"}')""", "options are: two_mode, directed"),
    ("""detect('web', options => '{"directed": "8); --"}')""", '"directed" must be of type'),
    ("""detect('web', options => '{"min_surprise": null}')""", '"min_surprise" must be'),
    ("""detect('web', options => '{"min_density": 2}')""", '"min_density" must be'),
    ("detect('web', label => '')", '"label" must be'),
    ("register_graph(NULL, 'links')", '"name" must be'),
    ("register_graph(repeat('x', 201), 'links')", '"name" must be'),
    ("register_graph('other', NULL)", '"edges" must be'),
    ("register_graph('web', 'DELETE FROM links')", '"edges" must be'),
    ("register_graph('web', 'pages')", "source and target columns"),
    ("register_graph('web', 'links', 'links')", 'no column "node", "id" or "url"'),
    ("add_job('j', 'web', keep => 0)", '"keep" must be at least 1'),
    ("add_job('j', 'nope')", '"graph" must be'),
    ("add_job('j', 'web', 'nope')", '"algorithm" must be'),
    ("""add_job('j', 'web', options => '{"min_density": 2}')""", '"min_density" must be'),
    ("detect('web', 'rate_communities')", '"algorithm" must be'),
    ("set_job_topics('nope')", "name of a job"),
    ("drop_run(0)", '"run_id" must be'),
    ("drop_job('nope')", "name of a job"),
    ("drop_graph('nope')", "name of one of your own graphs"),
])
def test_bad_arguments_change_nothing(db, call, message):
    before = contents(db)
    with pytest.raises(errors.InvalidParameterValue, match=message):
        db.run(f"SELECT densecomm.{call}")
    assert contents(db) == before


def test_labels_and_dropping(db):
    def shown():
        return dict(db.rows("SELECT DISTINCT label, run_id FROM densecomm.fans"))

    first, other, second = detect(db, label="a"), detect(db, label="b"), detect(db, label="a")
    assert shown() == {"a": second, "b": other}
    assert db.value("SELECT count(DISTINCT run_id) FROM densecomm.run_members") == 3
    db.run("SELECT densecomm.drop_run(%s)", second)
    assert shown() == {"a": first, "b": other}
    db.run("SELECT densecomm.add_job('j', 'web'); SELECT densecomm.drop_graph('web')")
    assert not any(contents(db, "r").values())


@pytest.mark.parametrize("change", ["ALTER TABLE links RENAME TO moved", "DROP TABLE links"])
def test_a_missing_edge_table_leaves_old_results(db, change):
    detect(db)
    before = contents(db)
    db.run(change)
    with pytest.raises(errors.UndefinedTable, match='"links" does not exist'):
        detect(db)
    assert contents(db) == before

    db.load(biclique(range(1, 31), range(31, 43)) + [(0, n) for n in range(500, 1000)], "moved")
    register(db, edges="moved")
    assert db.rows("SELECT event FROM densecomm.community_history WHERE run_id = %s ORDER BY 1",
                   detect(db)) == [("continued",), ("died",), ("died",)]
    db.run("DROP TABLE moved")


def test_the_memory_limit_holds(db):
    db.run("INSERT INTO links SELECT n, n + 1 FROM generate_series(1, 50000) AS n")
    db.run("SET densecomm.memory_limit = '256kB'")
    with pytest.raises(errors.ConfigurationLimitExceeded):
        detect(db)
    db.run("RESET densecomm.memory_limit")
    detect(db)
    assert_stored(db, "dense_communities('links')")


def test_two_callers_take_turns_and_readers_do_not_wait(db):
    register(db, edges=GATED)
    detect(db)
    call = "SELECT densecomm.detect('web', 'dense_communities')"
    before = contents(db)
    db.run("SET lock_timeout = '5s'")
    with db.connect() as one, db.connect() as two:
        with held_at_gate(db, one, call) as first:
            db.run("DELETE FROM links WHERE source > 90")
            second = in_background(two, call)
            wait_for_lock(db, two)
            assert contents(db) == before
        [(first,)], [(second,)] = first.result(), second.result()

    # The first keeps the snapshot that it began with.
    assert db.rows("""SELECT run_id, previous_run_id, communities, latest FROM densecomm.runs
                      WHERE run_id >= %s ORDER BY 1""", first) == [
        (first, first - 1, 3, False), (second, first, 2, True)]
    assert_stored(db, "dense_communities('links')")


@pytest.mark.parametrize("two_mode", ["false", "true"])
def test_stored_nodes_follow_the_edges_through_every_type_of_id(db, two_mode):
    ids = ["{0}", "{0} - 20", "{0}::text", "({0} * 1.5)::numeric(5, 1)", "md5({0}::text)::uuid",
           "repeat('é' || {0}, {0}::int)", "repeat(md5({0}::text), 400)", "{0}"]
    rng = random.Random(0)
    for step, expression in enumerate(each for each in ids for _ in range(2)):
        db.load(random_edges(rng, 30 + step % 3 * 10, 200))
        source, target = map(expression.format, ("source", "target"))
        edges = f"SELECT {source} AS a, {target} AS b FROM links"
        db.run("SELECT densecomm.register_graph('web', %s)", edges)
        detect(db, options=f'{{"two_mode": {two_mode}}}')
        stored = db.rows("SELECT node, node_id, in_degree, out_degree FROM densecomm.node_degrees")
        counted = db.rows(f"""
            SELECT id::text, CASE WHEN pg_typeof(id) = 'bigint'::regtype THEN id::text::bigint END,
                   count(*) FILTER (WHERE is_target), count(*) FILTER (WHERE NOT is_target)
            FROM (SELECT DISTINCT * FROM ({edges}) AS e (a, b) WHERE a <> b OR {two_mode}) AS e,
                 LATERAL (VALUES (a, false), (b, true)) AS ends (id, is_target)
            GROUP BY id, is_target AND {two_mode}""")
        assert sorted(stored, key=str) == sorted(counted, key=str), expression


def test_lookups_use_indexes(db):
    db.load([edge for n in range(0, 12000, 20)
             for edge in biclique(range(n, n + 10), range(n + 10, n + 20))])
    detect(db)
    db.run("ANALYZE")
    for query, index in [("members WHERE node_id = 7", "_known_nodes_node_id"),
                         ("fans WHERE node = '7'", "_known_nodes_node"),
                         ("centers WHERE community = 5", "_spans_sheet"),
                         ("center_sets WHERE node = '17'", "_known_nodes_node"),
                         ("node_cores WHERE node = '7'", "_known_nodes_node"),
                         ("node_degrees WHERE node_id = 7", "_known_nodes_node_id")]:
        plan = db.value(f"EXPLAIN (FORMAT json) SELECT * FROM densecomm.{query} AND graph = 'web'")
        assert f'"Index Name": "{index}"' in json.dumps(plan), query
        assert not re.search(r'"Seq Scan",[^{]*"Relation Name": "_(spans|known_nodes)"',
                             json.dumps(plan)), query


def test_the_companions_of_a_node_are_found_without_reading_all_members(db):
    db.load([edge for n in range(0, 12000, 20)
             for edge in biclique(range(n, n + 10), range(n + 10, n + 20))])
    detect(db)
    db.run("ANALYZE")
    plans = [db.value("""
        EXPLAIN (ANALYZE, FORMAT json) SELECT * FROM densecomm.members AS own
        JOIN densecomm.members AS other USING (run_id, community) WHERE own.node_id = 7
        """)[0]["Plan"]]
    for plan in plans:
        plans += plan.get("Plans", [])
    assert plans[0]["Actual Rows"] == 20
    assert max(plan["Actual Rows"] * plan["Actual Loops"] for plan in plans) < 1000


@pytest.mark.parametrize("column", ["node", "node_id"])
def test_a_page_of_nodes_reads_few_others(db, column):
    owner = new_role(db)
    db.run("SELECT densecomm.register_graph('web', %s, owner => %s)",
           "SELECT n, n + 1 FROM generate_series(1, 20000) AS n", owner)
    detect(db)
    db.run(f"ANALYZE; SET ROLE {owner}")
    plans = [db.value(f"""
        EXPLAIN (ANALYZE, FORMAT json) SELECT * FROM densecomm.node_degrees
        WHERE graph = 'web' AND {column} > '1234' ORDER BY {column} LIMIT 50""")[0]["Plan"]]
    db.run("RESET ROLE")
    for plan in plans:
        plans += plan.get("Plans", [])
    assert plans[0]["Actual Rows"] == 50
    assert max(plan["Actual Rows"] + plan.get("Rows Removed by Filter", 0) for plan in plans) < 60


def test_a_large_first_run_gives_the_planner_statistics():
    with Cluster({"autovacuum": "off"}) as cluster, cluster.connect() as db:
        db.run("CREATE EXTENSION densecomm")
        register(db, edges=db.load(edge for base in range(0, 12000, 12) for edge in biclique(
            range(base, base + 6), range(base + 6, base + 12))))
        detect(db, algorithm="significant_communities")
        [plan] = db.value("EXPLAIN (FORMAT JSON) TABLE densecomm.findings")
        assert db.value("SELECT count(*) FROM densecomm.findings") == 1000
        assert 300 < plan["Plan"]["Plan Rows"] < 3000

        # This graph has no members, and is too small to double the store.
        register(db, "pairs", "SELECT n, n + 1 FROM generate_series(1, 6000, 2) AS n")
        detect(db, "pairs")
        [plan] = db.value("EXPLAIN (FORMAT JSON) SELECT FROM densecomm._known_nodes "
                          "WHERE graph_id = 2")
        assert 3000 < plan["Plan"]["Plan Rows"] < 12000
