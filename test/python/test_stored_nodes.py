"""The blocks behind node_degrees and node_cores: every way of finding a node, and what changes."""

import json
import random
import subprocess

import pytest
from psycopg2 import errors

from stored import detect, in_background, new_role, register, reset, wait_for_lock
from support import Cluster, random_edges

# Each kind of id, as a query on "links", and whether it is read with two modes.
GRAPHS = {
    "integers": ("SELECT source - 900 AS a, target - 900 AS b FROM links", False),
    "two modes": ("TABLE links", True),
    "digits": ("SELECT source::text AS a, target::text AS b FROM links", False),
    "mixed": ("SELECT source, 'é' || target AS target FROM links", True),
    "sided": ("SELECT ('user:' || source)::densecomm.sided_id AS a, "
              "('item:' || target)::densecomm.sided_id AS b FROM links", False),
    "one key": ("SELECT (source || ':7')::densecomm.sided_id AS a, "
                "(target || ':7')::densecomm.sided_id AS b FROM links", False),
    "long": ("SELECT repeat(md5(source::text), 300) AS a, '' AS b FROM links LIMIT 20", False),
    "extremes": (f"VALUES ({-2**63}, {2**63 - 1}), (0, -1)", False),
    "empty": ("SELECT 1 AS a, 2 AS b WHERE false", False),
}

WITHOUT_EDGES = '{"allow_shrink": true}'

CONDITIONS = [
    "true", "node = '7'", "'-7' = node", "node = '007'", "node = 'user:7'", "node = '5:7'",
    "node = 'é12'", "node = ''", "node = (SELECT max(node) FROM expected WHERE graph = 'long')",
    "node COLLATE \"C\" = '7'::varchar", "node = (SELECT NULL::text)", "node <> '7'",
    "node IN ('7', '7', '1999', 'é3', 'item:5', NULL, 'nobody')", "node = ANY ('{}')",
    "node = ANY (ARRAY(SELECT node FROM expected WHERE in_degree = 2))", "node = ALL ('{7, 8}')",
    "node = node_id::text", "node LIKE 'user:1%'", "node = '7' AND node_id IN (7, 8)",
    "node_id = 7", "node_id = 7::smallint", "node_id = 7.0", "node_id IS NULL", "node_id <> 7",
    f"node_id IN ({-2**63}, {2**63 - 1})", "node_id = ANY ('{{9, 1500}, {-3, NULL}}'::int[])",
    "node_id = ANY (ARRAY(SELECT generate_series(-1000, 3000)))", "node_id = in_degree",
    "node_id BETWEEN 100 AND 700", "node_id < 7", "7 < node_id", "node_id >= 7 AND node_id <= 7",
    "node_id > 9 AND node_id < 5", "node_id > 5 AND node IN ('4', '6', 'user:6')",
    "node_id < ANY ('{3, 90}')", "node_id = 7 OR node = '8'", "node = '7' OR 'é8' = node",
    "node_id = 7 OR node_id = 5000000000", "node_id = 7 OR node_id = in_degree",
]


@pytest.fixture(scope="module")
def graphs():
    """Stores each of the graphs. The table "expected" has their nodes, as plain SQL counts them."""
    with Cluster() as cluster, cluster.connect() as db:
        db.run("CREATE EXTENSION densecomm; SET client_min_messages = warning")
        db.load(random_edges(random.Random(0), 2000, 5000))
        db.run("CREATE TABLE expected (graph text, node text, node_id bigint, in_degree int, "
               "out_degree int)")
        for name, (edges, two_mode) in GRAPHS.items():
            register(db, name, edges)
            detect(db, name, options=json.dumps({"two_mode": two_mode, "allow_shrink": True}))
            db.run(f"""
                INSERT INTO expected
                SELECT %s, node, node_id, count(*) FILTER (WHERE is_target AND is_link),
                       count(*) FILTER (WHERE NOT is_target AND is_link)
                FROM (SELECT DISTINCT * FROM ({edges}) AS e (a, b)) AS e,
                     LATERAL (SELECT {two_mode} OR a::text <> b::text) AS l (is_link),
                     LATERAL (VALUES (a::text, pg_typeof(a)::text, false),
                                     (b::text, pg_typeof(b)::text, true)
                     ) AS n (node, type, is_target),
                     int8(CASE WHEN type <> 'text' THEN split_part(node, ':', -1) END) AS node_id
                GROUP BY node, node_id, is_target AND {two_mode}""", name)
        db.run("CREATE VIEW stored AS SELECT graph, node, node_id, in_degree, out_degree "
               "FROM densecomm.node_degrees; ANALYZE")
        yield db


def assert_same_rows(db, query):
    stored, expected = (sorted(db.rows(query.replace("@", nodes)), key=str)
                        for nodes in ("stored", "expected"))
    assert stored == expected, query


def scans(db, query):
    """What each scan of the blocks is told, and how many rows it reads in each loop."""
    plans = [db.value(f"EXPLAIN (ANALYZE, FORMAT json) {query}")[0]["Plan"]]
    for plan in plans:
        plans += plan.get("Plans", [])
    return [(set(plan.get("Found By", [])),
             plan["Actual Rows"] + plan.get("Rows Removed by Filter", 0))
            for plan in plans if plan["Node Type"] == "Foreign Scan"]


@pytest.mark.parametrize("condition", CONDITIONS)
def test_conditions_give_the_rows_of_a_plain_table(graphs, condition):
    for graph in "true", "graph = 'integers'", "graph IN ('sided', 'one key', 'empty')":
        assert_same_rows(graphs, f"SELECT * FROM @ WHERE ({condition}) AND {graph}")


@pytest.mark.parametrize("join", ["JOIN", "LEFT JOIN"])
@pytest.mark.parametrize("condition", [
    "n.node_id = id", "n.node = id::text", "n.node = 'é' || id", "n.node_id IN (id, id + 500)",
    "n.node_id BETWEEN id AND id + 2", "n.node_id = id AND n.node = 'user:' || id"])
def test_joins_look_each_row_up(graphs, join, condition):
    query = (f"SELECT * FROM unnest('{{3, 1200, NULL, 3, -5, 99999}}'::int[]) AS id {join} @ AS n "
             f"ON {condition} AND graph IN ('mixed', 'sided')")
    assert_same_rows(graphs, query)
    if "BETWEEN" not in condition:
        [(found_by, rows)] = scans(graphs, query.replace("@", "stored"))
        assert found_by & {"node", "node_id"} and rows < 500


def test_a_cursor_and_a_repeated_subquery(graphs):
    assert_same_rows(graphs, """
        SELECT id, (SELECT count(*) FROM (SELECT FROM @ WHERE node_id >= id LIMIT 300) AS few)
        FROM generate_series(1900, 2010, 10) AS id""")
    graphs.run("BEGIN; DECLARE nodes SCROLL CURSOR FOR SELECT * FROM stored")
    first = graphs.rows("FETCH 500 nodes")
    graphs.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")
    assert graphs.rows("FETCH BACKWARD ALL nodes") == first[-2::-1]
    assert len(graphs.rows("FETCH ALL nodes")) == graphs.value("SELECT count(*) FROM expected")
    graphs.run("ROLLBACK")


@pytest.mark.parametrize("condition, found_by", [
    ("node = '7'", "node"), ("node_id = 7", "node_id"), ("node_id IN (7, 99)", "node_id"),
    ("node_id BETWEEN 7 AND 9", "lowest node_id"), ("graph = 'extremes'", "graph_id")])
def test_look_ups_read_few_rows(graphs, condition, found_by):
    [(used, rows)] = scans(graphs, f"SELECT * FROM densecomm.node_cores WHERE {condition}")
    keys_in_range = graphs.value("SELECT count(*) FROM expected WHERE node_id BETWEEN 7 AND 9")
    assert found_by in used and rows <= keys_in_range + 256 * len(GRAPHS)


def test_a_collation_that_ignores_case(graphs):
    graphs.run("""CREATE COLLATION any_case
                  (provider = icu, locale = 'und-u-ks-level2', deterministic = false)""")
    assert_same_rows(graphs, "SELECT * FROM @ WHERE node = 'USER:7' COLLATE any_case")


def test_a_restore_into_another_encoding(graphs):
    graphs.run("CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'")
    host = graphs.connection.info.host
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-h", host, "latin"], check=True,
                   input=subprocess.check_output(["pg_dump", "-h", host]),
                   stdout=subprocess.DEVNULL)
    with graphs.connect(dbname="latin") as latin:
        for _ in range(2):
            for names in "'é12'", "'é12', 'é1500', '7'":
                assert_same_rows(latin, f"SELECT * FROM @ WHERE node IN ({names})")
            detect(latin, "mixed", options='{"two_mode": true}')


def test_a_stranger_sees_no_node(graphs):
    with graphs.connect(user=new_role(graphs)) as stranger:
        for condition in "true", "node_id = 7", "graph_id = 1":
            assert not stranger.rows(f"SELECT FROM densecomm._unpacked_nodes WHERE {condition}")
        assert not stranger.rows("TABLE densecomm._node_blocks")


@pytest.mark.parametrize("damage", [
    "numbers = substr(numbers, 1, length(numbers) - 1)", "numbers = numbers || numbers || numbers",
    "numbers = decode(repeat('ff', 30), 'hex')", "names = '{a}'", "names[1] = NULL"])
def test_damage_is_reported_and_the_next_run_repairs_it(graphs, damage):
    graphs.run(f"""BEGIN; UPDATE densecomm._node_blocks SET {damage}
                   WHERE graph_id = (SELECT graph_id FROM densecomm._graphs WHERE name = 'digits');
                   SAVEPOINT damaged""")
    with pytest.raises(errors.DataCorrupted):
        graphs.run("TABLE stored")
    graphs.run("ROLLBACK TO damaged")
    detect(graphs, "digits", label="afresh")
    assert_same_rows(graphs, "TABLE @")
    graphs.run("ROLLBACK")


def test_an_update_that_has_to_wait_keeps_its_node(graphs):
    graphs.run("CREATE TABLE notes AS SELECT 7::bigint AS id, 0 AS total")
    with graphs.connect() as one, graphs.connect() as two:
        one.run("BEGIN; UPDATE notes SET total = 100")
        waiting = in_background(two, """
            UPDATE notes SET total = total + in_degree FROM densecomm.node_degrees
            WHERE graph = 'integers' AND node_id = id RETURNING total - 100""")
        wait_for_lock(graphs, two)
        one.run("COMMIT")
        assert waiting.result() == graphs.rows(
            "SELECT in_degree FROM expected WHERE graph = 'integers' AND node_id = 7")


@pytest.mark.parametrize("ids", ["n", "'https://example.org/' || n"])
def test_a_small_change_rewrites_few_blocks(db, ids):
    def rows():
        return set(db.rows("SELECT ctid::text FROM densecomm._node_blocks"))

    reset(db)
    db.run("CREATE TEMP TABLE numbers AS SELECT generate_series(2, 100000, 2) AS n")
    register(db, edges=f"SELECT {ids} AS a, {ids} AS b FROM pg_temp.numbers")
    detect(db, options=WITHOUT_EDGES)
    first = rows()
    detect(db, options=WITHOUT_EDGES)
    assert rows() == first
    db.run("INSERT INTO numbers VALUES (3)")
    detect(db, options=WITHOUT_EDGES)
    assert 0 < len(rows() - first) < len(first) / 10
    assert db.value("SELECT count(*) FROM densecomm.node_cores") == 50001
    reset(db)


def test_rows_of_the_first_version_last_until_the_next_run(db):
    reset(db)
    register(db)
    detect(db)
    before = sorted(db.rows("TABLE densecomm.node_degrees"))
    db.run("""
        INSERT INTO densecomm._nodes (graph_id, node, node_id, second_mode, in_degree, out_degree,
                                      degree, core, core_count) TABLE densecomm._unpacked_nodes;
        DELETE FROM densecomm._node_blocks""")
    with db.connect(user=new_role(db)) as stranger:
        assert not stranger.rows("TABLE densecomm._graph_nodes")
    for _ in range(2):
        assert sorted(db.rows("TABLE densecomm.node_degrees")) == before
        assert db.rows("SELECT DISTINCT growth FROM densecomm.center_sets WHERE run_id = %s",
                       detect(db)) == [(0,)]
        assert not db.rows("TABLE densecomm._nodes")


def name_key(name):
    """The hash under which a name of 9 to 16 bytes is stored, as a signed number."""
    golden, mask = 0x9E3779B97F4A7C15, 2**64 - 1
    key = len(name) * golden & mask ^ int.from_bytes(name[:8], "big")
    key = (key ^ key >> 32) * golden & mask
    key ^= key >> 29 ^ int.from_bytes(name[-8:], "big")
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        key = (key ^ key >> shift) * factor & mask
    key ^= key >> 31
    return key - (key >> 63 << 64)


def test_the_stored_format_stays_as_it_is(db):
    """Later versions must read what this one has stored."""
    reset(db)
    blocks = "SELECT last_key, numbers::text, names FROM densecomm._node_blocks"
    register(db, "pair", "VALUES (300, 302)")
    detect(db, "pair")
    assert db.rows(blocks) == [(302, r"\xac02010001010101" "02010100010101", None)]
    reset(db)
    register(db, "loop", "VALUES ('example.org', 'example.org')")
    detect(db, "loop", options=WITHOUT_EDGES)
    [(key, _, names)] = db.rows(blocks)
    assert (key, names) == (name_key(b"example.org"), ["example.org"])
