"""One random graph goes in every way, with ids of every kind, and must give the same rows.

Set DENSECOMM_SEED to try other graphs.
"""

import collections
import datetime
import hashlib
import os
import random
import re
import uuid

import psycopg2
import pytest

from support import Database, block_edges

SEED = os.environ.get("DENSECOMM_SEED", "0")
NODES = 3000


def number(node, rng):
    return node - 700


def word(node, rng):
    """Ids that are empty, begin with each other, differ only in case, or end in a space."""
    return ["", " ", "a", "A", "a ", "é", "a\\'\"{,}"][node] if node < 7 else f"é/{node:x}"


def short_word(node, rng):
    return f"é{node}"


def padded(node, rng):
    return f"é{node}" + " " * rng.randrange(2)


def any_case(node, rng):
    return rng.choice("nN") + str(node)


def long_word(node, rng):
    """A few are long enough to be compressed."""
    return hashlib.md5(b"%d" % node).hexdigest() * (80 if node in (3, 1400) else 1)


# The types of the source and the target, and a node's id. Some ids have several spellings.
KINDS = {
    "smallint": ("smallint", "bigint", number),
    "bigint": ("bigint", "bigint", lambda node, rng: (node * 0x9E3779B97F4A7C15) % 2**64 - 2**63),
    "domain": ("page", "int", lambda node, rng: node),
    "text": ("text", "varchar", word),
    "long text": ("text", "text", long_word),
    "char": ("char(9)", "char(7)", padded),
    "char and text": ("char(9)", "text", short_word),
    "name": ("name", "name", word),
    "name and text": ("text", "name", word),
    "collated": ('text COLLATE "und-x-icu"', 'text COLLATE "und-x-icu"', word),
    "two collations": ('text COLLATE "und-x-icu"', 'text COLLATE "C"', word),
    "uuid": ("uuid", "uuid",
             lambda node, rng: rng.choice([str.upper, str])(str(uuid.uuid5(uuid.NAMESPACE_URL,
                                                                           str(node))))),
    "caseless": ("text COLLATE caseless", "text COLLATE caseless", any_case),
    "citext": ("citext", "citext", any_case),
    "numeric": ("numeric", "numeric", lambda node, rng: f"{node}.5" + "0" * rng.randrange(2)),
    "float": ("float8", "float8",
              lambda node, rng: rng.choice(["0", "-0"]) if node == 0 else
              "NaN" if node == 1 else node / 7),
    "date": ("date", "date",
             lambda node, rng: datetime.date(2000, 1, 1) + datetime.timedelta(node)),
    "bytea": ("bytea", "bytea", lambda node, rng: f"\\x00{node:04x}"),
    "array": ("int[]", "int[]", lambda node, rng: f"{{{node // 9},{node % 9}}}"),
}

# These can only be loaded whole, row by row.
TYPED = {"caseless", "citext", "numeric", "float", "date", "bytea", "array"}

# SQL does not compare these ends as the loader does, so with one mode they take no passes.
UNLIKE_ENDS = {"char and text", "name and text", "two collations"}

IN_PASSES = ["dense_communities(%(edges)s, 6)", "dense_communities(%(edges)s, 6, two_mode => true)",
             "shingle_communities(%(edges)s)",
             "shingle_communities(%(edges)s, two_mode => true, refine => false)"]
LOADED = ["degrees(%(edges)s)", "graph_stats(%(edges)s)",
          "pagerank(%(edges)s, weighted => true, tolerance => 0.001)"]
SEEDED = ["local_community(%(edges)s, %(seeds)s, 20, directed => false)",
          "flow_community(%(edges)s, %(seeds)s, 0.2, depth => 1, weighted => true)",
          "hits(%(edges)s, %(seeds)s)", "similarity(%(edges)s, seeds => %(seeds)s)"]

WORKERS = """SET min_parallel_table_scan_size = 0; SET max_parallel_workers_per_gather = 2;
             SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0"""


@pytest.fixture(scope="module", autouse=True)
def objects(database):
    """The database is its own shard, twice: "packing" has the extension's aggregates."""
    with Database(dbname=database) as db:
        db.run(f"""
            CREATE EXTENSION citext; CREATE EXTENSION postgres_fdw; CREATE DOMAIN page AS int;
            CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2',
                                       deterministic = false);
            CREATE SERVER packing FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                dbname '{database}', extensions 'densecomm', async_capable 'true',
                fetch_size '10000');
            CREATE SERVER plain FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                dbname '{database}', fetch_size '10000');
            CREATE USER MAPPING FOR CURRENT_USER SERVER packing;
            CREATE USER MAPPING FOR CURRENT_USER SERVER plain""")


def random_rows(rng, strays):
    """Two blocks among stray edges, with loops, repeats and NULLs."""
    edges = ([(rng.randrange(NODES), rng.randrange(NODES)) for _ in range(strays)]
             + block_edges(rng, range(16), range(8, 24), 0.95)
             + block_edges(rng, rng.sample(range(NODES), 15), rng.sample(range(NODES), 12), 1)
             + [(node, node) for node in range(0, NODES, 9)]
             + [(2, None), (None, 9), (None, NODES), (NODES + 1, None), (None, None)])
    edges += rng.choices(edges, k=300)
    rng.shuffle(edges)
    return [(*edge, rng.choice([0, 0.1, 0.7, 1e6])) for edge in edges]


def create_ways(db, source, target):
    """Makes more relations with the rows of "links", and returns values for "edges"."""
    columns = f"source {source}, target {target}, weight float8"
    db.run(f"""
        CREATE TABLE altered (gone int, weight float8, target {target}, source {source});
        ALTER TABLE altered DROP gone;
        INSERT INTO altered SELECT weight, target, source FROM links ORDER BY target;
        CREATE VIEW viewed WITH (security_barrier) AS SELECT * FROM altered WHERE weight >= 0;

        CREATE TABLE parted ({columns}) PARTITION BY HASH (source);
        CREATE TABLE part0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE part1 (LIKE altered);
        ALTER TABLE parted ATTACH PARTITION part1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO parted TABLE links;

        CREATE TABLE parent AS TABLE part0;
        CREATE TABLE child (note text) INHERITS (parent);
        INSERT INTO child SELECT source, target, weight FROM part1;

        CREATE TABLE as_text0 AS SELECT source::text, target::text, weight::text FROM part0;
        CREATE FOREIGN TABLE remote ({columns}) SERVER packing
            OPTIONS (schema_name 'graph', table_name 'altered')""")
    for name, shards in {"sharded": [("packing", "part0"), ("packing", "part1")],
                         "unlike": [("packing", "as_text0"), ("packing", "part1")],
                         "unaware": [("packing", "part0"), ("plain", "part1")],
                         "half_local": [("packing", "part0")]}.items():
        db.run(f"CREATE TABLE {name} ({columns}) PARTITION BY HASH (source)")
        for index, (server, table) in enumerate(shards):
            db.run(f"""CREATE FOREIGN TABLE {name}{index} PARTITION OF {name}
                       FOR VALUES WITH (MODULUS 2, REMAINDER {index})
                       SERVER {server} OPTIONS (schema_name 'graph', table_name '{table}')""")
    db.run("""
        CREATE TABLE half_local1 AS TABLE part1;
        ALTER TABLE half_local ATTACH PARTITION half_local1
            FOR VALUES WITH (MODULUS 2, REMAINDER 1)""")
    local = ["altered", "viewed", "parted", "parent",
             "TABLE part0 UNION ALL SELECT source, target, weight FROM part1",
             "SELECT * FROM links WHERE random() >= 0"]
    return local, ["remote", "sharded", "unlike", "unaware", "half_local"]


class Graph:
    def __init__(self, db, kind):
        rng = random.Random(SEED + kind)
        source, target, name = KINDS[kind]
        self.db = db
        self.kind = kind
        self.rows = random_rows(rng, 1000 if kind in TYPED else 7000)
        db.run("""DROP SCHEMA IF EXISTS graph CASCADE; CREATE SCHEMA graph;
                  SET search_path = graph, public; SET client_min_messages = debug1;
                  SET max_parallel_workers_per_gather = 0; SET jit = off""")
        db.load([(*(None if end is None else name(end, rng) for end in row[:2]), row[2])
                 for row in self.rows], columns=f"source {source}, target {target}, weight float8")
        self.seeds = [str(name(node, rng)).rstrip() for node in (3, 10)]
        self.local, self.remote = create_ways(db, source, target)
        self.expected = {}
        self.peaks = {}
        for call in IN_PASSES + LOADED + SEEDED:
            self.expected[call] = self.run(call, "links")
            self.peaks[call] = int(re.findall(r"peak memory (\d+)", self.messages)[-1])
            assert self.expected[call], call

    def run(self, call, edges):
        self.db.notices.clear()
        with self.db.connection.cursor() as cursor:
            cursor.execute(f"SELECT found::text FROM densecomm.{call} AS found",
                           {"edges": edges, "seeds": self.seeds})
            return cursor.fetchall()

    @property
    def messages(self):
        return "".join(self.db.notices)

    def compare(self, calls, ways):
        """Returns the messages of the last call."""
        for edges in ways:
            for call in calls:
                assert self.run(call, edges) == self.expected[call], (call, edges)
        return self.messages


@pytest.fixture(scope="module", params=KINDS)
def loaded(request, database, objects):
    with Database(dbname=database) as db:
        yield Graph(db, request.param)


@pytest.fixture
def graph(loaded):
    """Undoes a test's settings and indexes."""
    loaded.db.run("BEGIN")
    yield loaded
    loaded.db.run("ROLLBACK")


def test_the_plain_table_has_the_right_degrees(graph):
    edges = {(a, b) for a, b, _ in graph.rows if None not in (a, b) and a != b}
    nodes = {end for row in graph.rows for end in row[:2]} - {None}
    outs, ins = (collections.Counter(ends) for ends in zip(*edges))
    assert sorted(graph.db.rows("SELECT in_degree, out_degree FROM densecomm.degrees('links')")) \
        == sorted((ins[node], outs[node]) for node in nodes)


def test_relations_and_queries(graph):
    graph.compare(IN_PASSES + LOADED + SEEDED[:1], graph.local)


def test_workers(graph):
    graph.db.run(WORKERS)
    graph.compare(IN_PASSES[2:3] + LOADED[2:], ["viewed"])
    messages = graph.compare(LOADED[:1], ["altered", "parent", "parted"])
    assert ("running with" in messages) == (graph.kind not in TYPED)


def test_shards(graph):
    graph.compare(IN_PASSES + LOADED + SEEDED[:1], graph.remote)
    messages = graph.compare(LOADED[:1], ["sharded"])
    assert ("packed bytes" in messages) == (graph.kind not in TYPED | UNLIKE_ENDS | {"domain"})
    assert ("base type" in messages) == (graph.kind == "domain")


def test_lookups(graph):
    for table in "altered", "parted", "parent", "child":
        for end in "source", "target":
            graph.db.run(f"CREATE INDEX ON {table} {'USING hash' * (table == 'child')} ({end})")
    graph.compare(SEEDED, graph.local)
    looks_up = graph.kind not in TYPED | {"char and text"}
    assert ('"numbering nodes"' not in graph.compare(SEEDED[3:], ["parted"])) == looks_up


@pytest.mark.parametrize("call", IN_PASSES)
def test_passes(graph, call):
    graph.db.run(f"SET densecomm.memory_limit = {graph.peaks[call] * 3 // 4 // 1024}")
    if graph.kind in TYPED or graph.kind in UNLIKE_ENDS and "two_mode" not in call:
        with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
            graph.run(call, "links")
        return
    graph.compare([call], ["sharded", "unlike"])
    for edges in "parted", "viewed", graph.local[-1]:
        assert "attempt given up: memory" in graph.compare([call], [edges])
