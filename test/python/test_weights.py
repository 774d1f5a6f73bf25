"""The column weight, against sums in SQL."""

import random
import re

import pytest

import stored
from support import block_edges, random_edges

CALLS = ["significant_communities('links')", "tied_groups('links')",
         "significant_communities('links', two_mode => true)",
         "rate_communities('links', 'SELECT 1 AS community, generate_series(0, 49) AS node')"]

# Each member's weight, beside the sum over its rows.
SUMS = """
    WITH found AS MATERIALIZED ({rows}),
         inside AS (SELECT s.community, s.role AS source_role, l.source, t.role AS target_role,
                           l.target, {term} AS weight
                    FROM links AS l JOIN found AS s ON s.node_id = l.source AND s.role <> 'center'
                    JOIN found AS t ON (t.community, t.node_id) = (s.community, l.target)
                    WHERE t.role <> 'fan' AND l.source <> l.target)
    SELECT f.weight, coalesce(total, 0)::float8 FROM found AS f
    LEFT JOIN (SELECT community, role, node_id, sum(weight) AS total
               FROM inside, LATERAL (VALUES (source_role, source), (target_role, target))
                   AS ends (role, node_id)
               GROUP BY 1, 2, 3) AS sums USING (community, role, node_id)"""


def edges(rng):
    """A block and a star among random links, with repeats."""
    rows = random_edges(rng, 600, 1500) + block_edges(rng, range(20), range(30, 45), 0.9)
    rows += [(700, leaf) for leaf in range(701, 730)] + [(701, 700)]
    return rows + rng.choices(rows, k=500) + [(3, 33)] * 300


def load(db, kind):
    rng = random.Random(1)
    if kind == "rows":
        db.load(edges(rng))
    elif kind == "distinct":
        db.load(set(edges(rng)))
    else:
        db.load([(*edge, rng.choice([1, 0.25, 1000, -3, None])) for edge in edges(rng)],
                columns="source bigint, target bigint, weight numeric")
    return "l.weight" if kind == "weights" else "1"


def assert_right(db, rows, term):
    pairs = db.rows(SUMS.format(rows=rows, term=term))
    assert pairs and [got for got, _ in pairs] == [right for _, right in pairs]


@pytest.mark.parametrize("kind", ["distinct", "rows", "weights"])
@pytest.mark.parametrize("call", CALLS)
def test_a_member_weighs_its_rows_inside(db, call, kind):
    assert_right(db, f"SELECT * FROM densecomm.{call}", load(db, kind))


@pytest.mark.parametrize("kind", ["rows", "weights"])
def test_workers_and_the_executor_give_the_same(db, kind):
    load(db, kind)
    db.run("""INSERT INTO links SELECT (random() * 20000)::int + 1000, (random() * 50)::int + 1000
              FROM generate_series(1, 150000); ANALYZE links""")
    query = "SELECT * FROM densecomm.significant_communities(%s)"
    expected = db.rows(query, "SELECT * FROM links ORDER BY random()")
    db.run("""SET min_parallel_table_scan_size = 0; SET max_parallel_workers_per_gather = 3;
              SET client_min_messages = debug1""")
    assert expected and db.rows(query, "links") == expected
    assert re.search(r"with [1-3] workers", "".join(db.notices))


def test_an_edge_that_is_listed_both_ways_counts_once(db):
    rng = random.Random(2)
    rows = {(min(edge), max(edge)): rng.choice([1, 2, 7]) for edge in
            random_edges(rng, 300, 600) + block_edges(rng, range(15), range(15), 1)}
    query = "SELECT * FROM densecomm.significant_communities(%s, directed => false)"
    db.load([(*edge, weight) for edge, weight in rows.items()],
            columns="source int, target int, weight int")
    assert_right(db, query % "'links'", "l.weight")
    assert db.rows(query % "densecomm.both_ways('links')") == db.rows(query % "'links'")
    db.run("INSERT INTO links SELECT target, source, weight + 1 FROM links")
    assert_right(db, query % "'links'", "l.weight")


def test_a_ring_weighs_only_the_pairs_that_meet_in_its_windows(db):
    rng = random.Random(3)
    rows = [(rng.randrange(2000), rng.randrange(100), rng.randrange(10**7), 1)
            for _ in range(10_000)]
    rows += [(fan, center, center * 10**5 + (fan if (fan, center) != (5000, 1) else 10**6), 10)
             for fan in range(5000, 5012) for center in range(1, 7)]
    db.load(rows, columns="account int, item int, at bigint, weight int")
    found = db.rows("""SELECT links, weight FROM densecomm.lockstep_communities('links', '1 hour')
                       WHERE community = 1 AND role = 'fan' ORDER BY node_id""")
    assert found == [(5, 50)] + [(6, 60)] * 11
    stored.register(db)
    stored.detect(db, algorithm="lockstep_communities", options='{"within": "1 hour"}')
    assert db.value("SELECT weight FROM densecomm.findings WHERE community = 1") == 710
    db.run("SELECT densecomm.drop_graph('web')")


@pytest.mark.parametrize("weight", ["'heavy'::text", "1 AS weight, 2"])
def test_a_column_that_is_no_weight_is_passed_over(db, weight):
    load(db, "rows")
    query = "SELECT * FROM densecomm.significant_communities(%s)"
    assert db.rows(query, f"SELECT *, {weight} AS weight FROM links") == db.rows(query, "links")


def test_so_is_one_that_the_caller_may_not_read(db):
    load(db, "weights")
    role = stored.new_role(db)
    db.run(f"GRANT SELECT (source, target) ON links TO {role}; SET ROLE {role}")
    assert_right(db, f"SELECT * FROM densecomm.{CALLS[0]}", "1")


@pytest.mark.parametrize("kind", ["distinct", "rows", "weights"])
@pytest.mark.parametrize("algorithm", [
    "significant_communities", "tied_groups", "dense_communities", "leiden", "listed"])
def test_stored_runs_weigh_members_and_findings(db, algorithm, kind):
    term = load(db, kind)
    db.run(stored.LISTED + """; TRUNCATE listing;
        INSERT INTO listing SELECT 1, CASE WHEN n < 25 THEN 'fan' ELSE 'center' END, n
        FROM generate_series(0, 44) AS n""")
    stored.register(db)
    for _ in range(2):
        stored.detect(db, algorithm=algorithm)
        assert_right(db, "SELECT * FROM densecomm.finding_members", term)
        assert db.rows("SELECT community, weight FROM densecomm.findings ORDER BY 1") == db.rows(
            """SELECT community, sum(weight) / 2 FROM densecomm.finding_members
               GROUP BY 1 ORDER BY 1""")
        db.run("INSERT INTO links SELECT * FROM links WHERE source < 10")
    db.run("SELECT densecomm.drop_graph('web')")
