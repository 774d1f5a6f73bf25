"""Parallel workers and vector instructions change no row, and no rule."""

import collections
import random
import re

import psycopg2
import pytest

from support import Cluster, Database

TABLES = {
    "narrow": "source, target",
    "wide": "source * 1000000007 - 5 AS source, target * 1000000007 - 5 AS target",
    "one_wide": "source, CASE WHEN source = 29000 THEN -target ELSE target END AS target",
    "urls": "'http://site/' || source AS source, 'http://site/' || target AS target",
    "uuids": "md5(source::text)::uuid AS source, md5(target::text)::uuid AS target",
}
CALLS = ["degrees(%s)", "graph_stats(%s)", "dense_communities(%s, 3, two_mode => true)",
         "shingle_communities(%s, '{3,2}', '{24,16}', 5, refine => false)",
         "significant_communities(%s)"]
EAGER = "SET min_parallel_table_scan_size = 0; SET client_min_messages = debug1"


def create_tables(db):
    db.run("""CREATE TABLE edges AS SELECT * FROM densecomm.generate_graph('copying', 30000, 6)
              UNION ALL VALUES (7, 7), (NULL, 40000), (40001, NULL)""")
    for table, columns in TABLES.items():
        db.run(f"CREATE TABLE {table} AS SELECT {columns} FROM edges")


@pytest.fixture(scope="module", autouse=True)
def tables(database):
    with Database(dbname=database) as db:
        create_tables(db)


def run(db, call, edges, workers):
    """The rows, and the most workers that a team had."""
    db.run(f"{EAGER}; SET max_parallel_workers_per_gather = {workers}")
    db.notices.clear()
    rows = db.rows(f"SELECT * FROM densecomm.{call}", edges)
    return rows, max(map(int, re.findall(r"with (\d+) workers", "".join(db.notices))), default=0)


@pytest.mark.parametrize("call, table", [*((call, "narrow") for call in CALLS[1:]),
                                         *((CALLS[0], table) for table in TABLES),
                                         (CALLS[2], "urls")])
def test_any_number_of_workers(db, call, table):
    expected, _ = run(db, call, f"SELECT * FROM {table} OFFSET 0 + 0 * length(current_user)", 0)
    assert expected
    for workers in 0, 1, 3:
        assert run(db, call, table, workers) == (expected, workers)


@pytest.mark.parametrize("query, by_workers", [
    ("SELECT source, target FROM narrow WHERE source % 3 <> 1 AND target > 5", True),
    ("SELECT target / 2, nullif(source, 9) FROM narrow", True),
    ("SELECT upper(source), upper(target) FROM urls WHERE target NOT LIKE '%7'", True),
    ("SELECT source, target FROM narrow WHERE source NOT IN (SELECT target FROM wide LIMIT 0)",
     False),
    ("SELECT source, target FROM narrow WHERE random() >= 0", False),
    ("SELECT source, target FROM narrow WHERE ctid >= '(9,0)' OR source = 0", False)])
def test_conditions_and_computed_columns(db, query, by_workers):
    db.run(f"CREATE TEMP TABLE chosen (source, target) AS {query}")
    expected, _ = run(db, "degrees(%s)", "chosen", 0)
    assert expected and run(db, "degrees(%s)", query, 0) == (expected, 0)
    assert run(db, "degrees(%s)", query, 2) == (expected, 2 * by_workers)


@pytest.mark.parametrize("condition", [
    "kind = 'odd'", "'odd' <> kind AND 20000 > source", "kind IS NULL", "kind IS NOT NULL",
    "kind < 'P' COLLATE \"C\"", "tags @> '{1}'", "pair IS NULL", "pair IS NOT NULL",
    "kind <~> 'odd'", "source <%> 3", "late = 7 AND source <> target"])
def test_simple_conditions_choose_the_rows_that_postgresql_does(db, condition):
    """One operator is not strict, and another returns NULL for some rows."""
    db.run("""BEGIN; CREATE TYPE pair AS (a int, b int);
        CREATE TABLE kinds AS
        SELECT (ARRAY['odd', 'Even', NULL])[source % 3 + 1]::varchar AS kind, source, target,
               ARRAY[target % 2] AS tags,
               ROW(nullif(source % 2, 0), nullif(target % 2, 0))::pair AS pair
        FROM narrow WHERE source % 10 < 3;
        ALTER TABLE kinds ADD late int DEFAULT 7;
        CREATE FUNCTION differs(text, text) RETURNS bool LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
            AS 'BEGIN RETURN $1 IS DISTINCT FROM $2; END';
        CREATE FUNCTION has_rest(bigint, int) RETURNS bool
            LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
            AS 'BEGIN RETURN nullif($1 % $2, 0) = 1; END';
        CREATE OPERATOR <~> (FUNCTION = differs, LEFTARG = text, RIGHTARG = text);
        CREATE OPERATOR <%> (FUNCTION = has_rest, LEFTARG = bigint, RIGHTARG = int)""")
    query = f"SELECT source, target FROM kinds WHERE {condition}"
    db.run(f"CREATE TEMP TABLE chosen AS {query}")
    expected, _ = run(db, "degrees(%s)", "chosen", 0)
    assert expected and run(db, "degrees(%s)", query, 1) == (expected, 1)


def test_a_simple_condition_needs_the_right_to_its_function(db):
    db.run("""BEGIN; CREATE ROLE without_the_function; GRANT SELECT ON narrow TO PUBLIC;
        REVOKE EXECUTE ON FUNCTION int84ge FROM PUBLIC; SET LOCAL ROLE without_the_function""")
    with pytest.raises(psycopg2.errors.InsufficientPrivilege, match="int84ge"):
        run(db, "degrees(%s)", "SELECT * FROM narrow WHERE source >= 0", 1)


def test_two_texts_in_a_row_however_they_are_stored(db):
    """Ids that are short, padded, compressed, external or NULL, and a column that rows lack."""
    db.run("""BEGIN; CREATE TABLE texts (note text, source text);
        INSERT INTO texts VALUES ('old', 'a');
        ALTER TABLE texts ADD target text DEFAULT 'added later';
        WITH ids (id) AS (
            SELECT repeat('x', n) FROM unnest('{0, 1, 2, 3, 15, 16, 17, 126, 127, 3000}'::int[]) n
            UNION ALL SELECT string_agg(md5(n::text), '') FROM generate_series(1, 400) AS n
            UNION ALL SELECT NULL)
        INSERT INTO texts SELECT note, a.id, b.id
        FROM ids AS a, ids AS b, unnest('{one, NULL}'::text[]) AS note""")
    expected = db.rows("""
        WITH edges AS (SELECT DISTINCT source, target FROM texts WHERE source <> target)
        SELECT id, count(*) FILTER (WHERE target = id), count(*) FILTER (WHERE source = id)
        FROM (SELECT source FROM edges UNION SELECT target FROM edges) AS ids (id), edges
        GROUP BY id ORDER BY id COLLATE "C" """)
    for workers in 0, 1:
        assert [row[:3] for row in run(db, "degrees(%s)", "texts", workers)[0]] == expected


@pytest.mark.parametrize("beginning", ["", "https://www.example.org/"])
@pytest.mark.parametrize("in_runs", [False, True])
def test_text_ids_with_and_without_runs_of_one_source(db, in_runs, beginning):
    """Ids of any length, which begin alike or are each other's beginnings, among NULLs."""
    rng = random.Random(0)
    ids = [beginning + "a" * rng.choice([0, 0, 7, 8, 200, 250]) + f"{node:b}"
           for node in range(5000)] + [beginning, None]
    rows = [(source if rng.random() < 0.95 else None, rng.choice(ids))
            for source in rng.choices(ids, k=8000) for _ in range(rng.choice([1, 2, 9]))]
    if not in_runs:
        rng.shuffle(rows)
    edges = {row for row in rows if None not in row and row[0] != row[1]}
    out_degrees, in_degrees = (collections.Counter(ends) for ends in zip(*edges))
    expected = [(node, in_degrees[node], out_degrees[node])
                for node in sorted({end for row in rows for end in row} - {None})]
    db.load(rows, "runs", "source text, target text")
    for workers in 0, 2:
        assert [row[:3] for row in run(db, "degrees(%s)", "runs", workers)[0]] == expected


def test_an_error_in_a_condition_reaches_the_caller(db):
    with pytest.raises(psycopg2.errors.DivisionByZero):
        run(db, "degrees(%s)", "SELECT * FROM narrow WHERE 1 / (source - 20000) < 5", 2)


@pytest.mark.parametrize("table", ["narrow", "wide", "urls"])
def test_weights_of_repeated_edges_add_up_with_any_number_of_workers(db, table):
    weighted = f"SELECT *, abs(hashtext(concat(source, target)) % 8) / 4.0 AS weight FROM {table}"
    db.run(f"BEGIN; CREATE TABLE twice AS {weighted} UNION ALL {weighted} WHERE source > target")
    db.run("""CREATE TEMP TABLE summed AS
              SELECT source, target, sum(weight) AS weight FROM twice GROUP BY 1, 2""")
    call = "pagerank(%s, weighted => true)"
    expected, _ = run(db, call, "summed", 0)
    for workers in 0, 1, 3:
        assert run(db, call, "twice", workers) == (expected, workers)


def test_workers_see_the_callers_snapshot(db):
    db.run("BEGIN ISOLATION LEVEL REPEATABLE READ; DELETE FROM narrow WHERE source > 100")
    with db.connect() as other:
        other.run("INSERT INTO edges VALUES (50000, 50001)")
    rows, workers = run(db, "degrees(%s)", "narrow", 2)
    assert workers == 2 and len(rows) == 101
    assert max(row[-1] for row in run(db, "degrees(%s)", "edges", 2)[0]) == 40001


@pytest.mark.parametrize("setup, edges", [
    ("SET max_parallel_workers = 0", "narrow"),
    ("ALTER TABLE narrow SET (parallel_workers = 0)", "narrow"),
    ("CREATE TEMP TABLE mine AS TABLE narrow", "mine")])
def test_the_servers_limits_hold(db, setup, edges):
    expected, _ = run(db, "degrees(%s)", "narrow", 0)
    db.run(f"BEGIN; {setup}")
    assert run(db, "degrees(%s)", edges, 2) == (expected, 0)


def test_a_team_that_would_not_fit_gives_way(db):
    expected, _ = run(db, "degrees(%s)", "urls", 0)
    peak = int(re.findall(r"peak memory (\d+)", "".join(db.notices))[-1])
    db.run(f"SET densecomm.memory_limit = {peak // 1024 + 1}")
    assert run(db, "degrees(%s)", "urls", 4)[0] == expected
    assert "attempt given up" in "".join(db.notices)
    assert not any(notice.startswith(("NOTICE", "WARNING")) for notice in db.notices)


def test_no_shared_memory_is_no_error():
    # This kind of shared memory is files in a folder, which can be made to refuse them.
    with Cluster({"dynamic_shared_memory_type": "mmap"}) as cluster, cluster.connect() as db:
        db.run("CREATE EXTENSION densecomm")
        create_tables(db)
        expected, _ = run(db, "degrees(%s)", "narrow", 0)
        folder = cluster.data / "pg_dynshmem"
        folder.chmod(0o500)
        try:
            assert run(db, "degrees(%s)", "narrow", 2) == (expected, 0)
        finally:
            folder.chmod(0o700)  # or only root could remove the cluster


def test_privileges_and_row_security_apply(db):
    db.run("BEGIN; CREATE ROLE scanner; GRANT SELECT (source) ON narrow TO scanner")
    db.run("GRANT SELECT (source, target) ON wide, urls TO scanner")
    db.run("ALTER TABLE urls ENABLE ROW LEVEL SECURITY")
    db.run("CREATE POLICY mine ON urls USING (source = 'http://site/1'); SET ROLE scanner")
    assert run(db, "degrees(%s)", "wide", 2)[1] == 2
    assert len(run(db, "degrees(%s)", "urls", 2)[0]) == 7
    with pytest.raises(psycopg2.errors.InsufficientPrivilege):
        run(db, "degrees(%s)", "narrow", 2)


@pytest.mark.parametrize("call", ["shingle_communities(%s)", CALLS[3]])
def test_the_portable_path_gives_the_same_rows(db, call):
    edges = "SELECT source % 3000, target FROM narrow"
    expected, _ = run(db, call, edges, 0)
    db.run("SET densecomm.enable_simd = off")
    assert expected and run(db, call, edges, 0)[0] == expected
