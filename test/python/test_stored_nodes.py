"""The tables behind node_degrees and node_cores: every way of finding a node, and what changes."""

import json
import random
import subprocess

import pytest

from stored import detect, new_role, register, reset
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

CONDITIONS = ["true", "node = '7'", "node = 'user:7'", "node = 'é12'", "node = ''", "node_id = 7",
              "node = (SELECT max(node) FROM expected WHERE graph = 'long')", "node_id IS NULL",
              f"node_id IN ({-2**63}, {2**63 - 1})", "node_id BETWEEN 100 AND 700"]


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


@pytest.mark.parametrize("condition", CONDITIONS)
def test_conditions_give_the_rows_of_a_plain_table(graphs, condition):
    for graph in "true", "graph = 'integers'", "graph IN ('sided', 'one key', 'empty')":
        assert_same_rows(graphs, f"SELECT * FROM @ WHERE ({condition}) AND {graph}")


def test_a_restore_into_another_encoding(graphs):
    graphs.run("CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'")
    host = graphs.connection.info.host
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-h", host, "latin"], check=True,
                   input=subprocess.check_output(["pg_dump", "-h", host]),
                   stdout=subprocess.DEVNULL)
    with graphs.connect(dbname="latin") as latin:
        for _ in range(2):
            assert_same_rows(latin, "TABLE @")
            for names in "'é12'", "'é12', 'é1500', '7'":
                assert_same_rows(latin, f"SELECT * FROM @ WHERE node IN ({names})")
            detect(latin, "mixed", options='{"two_mode": true}')


def test_a_stranger_sees_no_node(graphs):
    with graphs.connect(user=new_role(graphs)) as stranger:
        for relation in "_known_nodes", "_long_nodes", "_node_figures":
            assert graphs.rows(f"TABLE densecomm.{relation}")
            assert not stranger.rows(f"TABLE densecomm.{relation}")


@pytest.mark.parametrize("ids", ["n", "'https://example.org/' || n", "repeat(md5(n::text), 99)"])
def test_a_run_writes_only_the_nodes_that_differ(db, ids):
    def rows():
        return set(db.rows("SELECT ctid::text, node FROM densecomm._known_nodes UNION ALL "
                           "SELECT ctid::text, 'block ' || block FROM densecomm._node_figures"))

    reset(db)
    db.run("CREATE TABLE numbers AS SELECT generate_series(2, 1000, 2) AS n")
    register(db, edges=f"SELECT {ids} AS a, {ids} AS b FROM numbers")
    detect(db, options=WITHOUT_EDGES)
    first = rows()
    detect(db, options=WITHOUT_EDGES)
    assert rows() == first
    db.run("UPDATE numbers SET n = 3 WHERE n = 500")
    detect(db, options=WITHOUT_EDGES)

    # One node comes and one goes, and they lie in two of the four blocks at most.
    assert len(rows() - first) == len(first - rows()) in (2, 3)
    db.run("DROP TABLE numbers")
