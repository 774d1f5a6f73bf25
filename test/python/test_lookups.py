"""The seeded functions read only what they need through indexes, and give the same rows."""

import json
import random
import uuid

import psycopg2
import pytest

from support import Database, block_edges, random_edges

CALLS = [
    "local_community(%s, %s, 30)",
    "local_community_trace(%s, %s, 30, directed => false)",
    "pagerank_community(%s, %s, max_size => 30)",
    "pagerank_community(%s, %s, 0.002, 10)",
    "flow_community(%s, %s, 0.1, depth => 1, iterations => 2)",
    "flow_community(%s, %s, 0.2, depth => 2, weighted => true)",
    "hits(%s, %s)",
    "similarity(%s, seeds => %s)",
    "similarity(%s, 'coupling', 'count', seeds => %s)",
]
INDEXES = "CREATE INDEX ON {0} (source); CREATE INDEX ON {0} (target); ANALYZE {0}"

KINDS = {
    "bigint": ("int", "bigint", lambda node: node * 7919 % 10007 - 5000),
    "text": ("varchar", "text", lambda node: f"é{node}" if node % 2 else f"Z{node}"),
    "bpchar": ("char(9)", "char(7)", str),
    "name": ("name", "text", str),
    "uuid": ("uuid", "uuid", lambda node: str(uuid.uuid5(uuid.NAMESPACE_URL, str(node)))),
    "numeric": ("numeric", "numeric", lambda node: node / 4),
}


def untidy_rows(nodes=600):
    """With hubs both ways, loops, NULLs and one edge repeated past the first look-up limit."""
    rng = random.Random(nodes)
    edges = (random_edges(rng, nodes, 4 * nodes) + block_edges(rng, range(20), range(20), 0.3)
             + [(node, 30) for node in range(0, 600, 3)] + [(31, node) for node in range(0, 600, 3)]
             + [(3, 40)] + [(40, 41)] * 200 + [(3, 3), (3, None), (None, 6)])
    return [(*edge, rng.choice([0.1, 0.7, 2])) for edge in edges]


def run(db, call, edges, seeds):
    return db.rows(f"SELECT * FROM densecomm.{call}", edges, seeds)


def hinted(db):
    return [notice for notice in db.notices if "usable index" in notice]


def rows_read(db, work):
    """Counts the rows that all scans of user tables and their indexes return."""
    query = """SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
               WHERE relnamespace = 'public'::regnamespace"""
    db.run("BEGIN; SET LOCAL max_parallel_workers_per_gather = 0")
    before = db.value(query)
    result = work()
    count = db.value(query) - before
    db.run("COMMIT")
    return result, count


@pytest.mark.parametrize("kind", KINDS)
def test_same_rows_with_and_without_indexes(db, kind):
    source, target, name = KINDS[kind]
    db.load([(*(None if end is None else name(end) for end in row[:2]), row[2])
             for row in untidy_rows()], columns=f"source {source}, target {target}, weight float8")
    seeds = [name(6), name(3)]
    expected = [run(db, call, "links", seeds) for call in CALLS]
    assert all(expected)
    assert len(hinted(db)) == (0 if kind == "numeric" else len(CALLS))

    db.run(INDEXES.format("links"))
    db.notices.clear()
    assert [run(db, call, "links", seeds) for call in CALLS] == expected
    assert not hinted(db)


@pytest.fixture(scope="module")
def large(database):
    with Database(dbname=database) as db:
        db.load(untidy_rows(40000), "large", "source bigint, target bigint, weight float8")
        db.run("""
            CREATE TABLE parted (LIKE large) PARTITION BY HASH (source);
            CREATE TABLE part_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
            CREATE TABLE part_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
            INSERT INTO parted TABLE large;
            CREATE TABLE plain AS TABLE large;
            CREATE TABLE pages AS SELECT g AS id, g AS label FROM generate_series(0, 40000) g;
            CREATE INDEX ON pages (id);
            CREATE INDEX ON pages (label);
            ANALYZE pages;
            CREATE VIEW filtered AS SELECT * FROM large WHERE weight > 0;
            CREATE VIEW joined AS SELECT a.label AS source, b.label AS target, weight
                FROM large JOIN pages a ON a.id = source JOIN pages b ON b.id = target""")
        db.run(INDEXES.format("large") + ";" + INDEXES.format("parted"))
        return [run(db, call, "plain", [3, 6]) for call in CALLS]


@pytest.mark.parametrize("edges", ["large", "parted", "filtered", "joined", "TABLE large"])
def test_reads_only_the_neighbourhood(db, large, edges):
    for call, expected in zip(CALLS, large):
        rows, count = rows_read(db, lambda: run(db, call, edges, [3, 6]))
        assert rows == expected
        assert 0 < count < (60000 if edges == "joined" else 20000), call


def test_without_an_index_the_table_is_read_once(db, large):
    _, count = rows_read(db, lambda: run(db, CALLS[1], "plain", [3]))
    assert count == pytest.approx(db.value("SELECT count(*) FROM plain"), abs=5)


def test_hint_names_the_missing_index(db):
    db.load([(1, 2), (2, 3)], '"My Links"', '"From" int, "to" int')
    db.run('CREATE INDEX ON "My Links" ("From", "to")')
    assert run(db, "local_community(%s, %s)", '"My Links"', [1])
    assert not hinted(db)
    for call, seed in [("hits(%s, %s)", 1), ("local_community(%s, %s)", 3)]:
        assert run(db, call, '"My Links"', [seed])
        assert 'use CREATE INDEX ON "My Links" ("to", "From").' in db.notices.pop()
    db.run('CREATE INDEX ON "My Links" USING hash ("to")')
    assert run(db, "hits(%s, %s)", '"My Links"', [1])
    assert not hinted(db)
    assert db.value("SHOW enable_seqscan") == "on"


@pytest.mark.parametrize("edges", ["large", "plain"])
@pytest.mark.parametrize("seed", ["-77", "abc"])
def test_unknown_seed(db, large, edges, seed):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=f'seed "{seed}" is not in'):
        run(db, CALLS[0], edges, [seed])
    assert [run(db, call, edges, [seed, "3", "-5", "6"]) for call in CALLS] == large


def test_privileges_and_row_security(db):
    role = "reader_" + uuid.uuid4().hex[:8]
    db.load([(1, 2), (2, 3), (2, 4)])
    db.run(INDEXES.format("links") + f"""; CREATE ROLE {role};
        ALTER TABLE links ENABLE ROW LEVEL SECURITY;
        CREATE POLICY visible ON links USING (target <> 4);
        SET ROLE {role}; SET search_path = ''""")
    with pytest.raises(psycopg2.errors.InsufficientPrivilege):
        run(db, CALLS[0], "public.links", [1])
    db.run(f"RESET ROLE; GRANT SELECT ON public.links TO {role}; SET ROLE {role}")
    assert [row[-1] for row in run(db, CALLS[0], "public.links", [1])] == [1, 2, 3]
    assert not hinted(db)


@pytest.mark.parametrize("detector, options", [
    ("local_community", {"seeds": "{3}"}), ("pagerank_community", {"seeds": "{3}", "max_size": 9}),
    ("flow_community", {"seeds": "{3}", "alpha": 0.1, "depth": 1, "weighted": True}),
    ("hits_communities", {}), ("leiden", {"weighted": True}), ("cut_clusters", {"alpha": 0.5}),
    ("densest_subgraph", {})])
def test_detect_stores_the_same_members_and_all_degrees(db, detector, options):
    db.load(untidy_rows(), columns="source bigint, target bigint, weight float8")
    db.run(INDEXES.format("links"))
    db.run("SELECT densecomm.register_graph(%s, 'links')", detector)
    db.run("SELECT densecomm.detect(%s, %s, %s)", detector, detector, json.dumps(options))
    columns = "SELECT community, role, node, links FROM densecomm."
    assert sorted(db.rows(columns + "members WHERE graph = %s", detector)) == sorted(db.rows(
        f"{columns}{detector}('links'{''.join(f', {name} => %s' for name in options)})",
        *options.values()))
    columns = "SELECT node, in_degree, degree FROM densecomm."
    assert sorted(db.rows(columns + "node_degrees WHERE graph = %s", detector)) == sorted(
        db.rows(columns + "degrees('links')"))


def test_volatile_edges_are_not_looked_up(db):
    db.load([row[:2] for row in untidy_rows()])
    db.run(INDEXES.format("links") + """;
           CREATE TEMP VIEW coin AS SELECT * FROM links WHERE random() < 0.8;
           CREATE FUNCTION pg_temp.inlined() RETURNS int VOLATILE RETURN 0;
           CREATE TEMP VIEW steady AS SELECT * FROM links WHERE source >= pg_temp.inlined()""")
    for call in CALLS[1], CALLS[6]:
        db.run("SELECT setseed(0); CREATE TEMP TABLE tossed AS TABLE coin; SELECT setseed(0)")
        db.notices.clear()
        found = run(db, call, "coin", [6])
        assert "volatile function" in hinted(db)[0]
        assert found == run(db, call, "tossed", [6])
        db.run("DROP TABLE tossed")
    db.notices.clear()
    assert run(db, CALLS[1], "steady", [6]) and not hinted(db)
