"""estimate against the peaks that the functions report."""

import json
import re

import psycopg2
import pytest

SEEDS = {"seeds": "{1, 2}"}
OPTIONS = {
    "flow_community": [SEEDS, {**SEEDS, "weighted": True}, {**SEEDS, "depth": 1}],
    "local_community": [SEEDS], "local_community_trace": [SEEDS], "pagerank_community": [SEEDS],
    "cut_clusters": [{"alpha": 0.9}], "densest_subgraph": [{"exact": False}],
    "components": [{}, {"strong": True}], "pagerank": [{}, {"weighted": True}],
    "hits_communities": [{"vectors": 2}, {"vectors": 12, "tolerance": 0.01}],
    "leiden": [{}, {"weighted": True}], "dense_communities": [{}, {"two_mode": True}],
    "score_communities": [{"members": "SELECT 1 AS community, 1 AS node"}],
    "rate_communities": [{"members": "SELECT 1 AS community, 1 AS node, 'fan' AS role"},
                         {"members": "SELECT 1 AS community, 1 AS node", "directed": False}],
    "significant_communities": [{}, {"directed": False}, {"two_mode": True}],
    "lockstep_communities": [{"within": "1 minute"}, {"within": "1 day", "two_mode": True}],
    "similarity": [{"top_k": 1}],
}


def make_table(db, nodes, rows, name="{}", order="random()"):
    db.run(f"""DROP TABLE IF EXISTS links; SELECT setseed(0);
        CREATE TABLE links AS
        SELECT {name.format("a")} AS source, {name.format("b")} AS target, 1.5::float8 AS weight,
               (random() * 1e7)::int AS at
        FROM (SELECT (random() * {nodes})::int AS a, (random() ^ 3 * {nodes})::int AS b
              FROM generate_series(1, {rows})) AS pairs ORDER BY {order};
        ANALYZE links""")


def estimate(db, function, options=None, edges="links"):
    return db.value("SELECT to_json(e) FROM densecomm.estimate(%s, %s, %s) e",
                    edges, function, json.dumps(options or {}))


def last_peak(db):
    return int(re.findall(r"peak memory (\d+) bytes", "".join(db.notices))[-1])


def ratio(db, function, options=None):
    options = options or {}
    db.run("SET client_min_messages = debug1")
    db.run(f"SELECT count(*) FROM densecomm.{function}('links'"
           + "".join(f", {name} => %s" for name in options) + ")", *options.values())
    db.run("RESET client_min_messages")
    peak = last_peak(db)
    return estimate(db, function, options)["bytes"] / peak


def graph_functions(db):
    """All that read edges, but for those that make edges and for estimate itself."""
    return [name for name, in db.rows("""
        SELECT proname FROM pg_proc
        WHERE pronamespace = 'densecomm'::regnamespace AND proargnames[1] = 'edges'
          AND proname !~ '^_'
          AND prorettype <> 'text'::regtype
          AND proname NOT IN ('estimate', 'clean_links', 'plant_communities')
        """)]


def misses(ratios):
    return {case: value for case, value in ratios.items() if not 1 / 1.5 <= value <= 1.5}


@pytest.mark.parametrize("nodes, rows", [(10000, 100000), (30000, 70000)])
def test_every_function(db, nodes, rows):
    make_table(db, nodes, rows)
    ratios = {f"{function} {options}": ratio(db, function, options)
              for function in graph_functions(db) for options in OPTIONS.get(function, [{}])}
    assert len(ratios) > 20 and not misses(ratios)


@pytest.mark.data
def test_public_graph(db):
    db.load_graph("cit-HepTh")

    # A search's workers start only if there is memory to spare, so they are not counted.
    db.run("SET max_parallel_workers_per_gather = 0")
    assert not misses({function: ratio(db, function) for function in (
        "dense_communities", "shingle_communities", "core_peel", "densest_subgraph", "hits",
        "significant_communities")})


@pytest.mark.parametrize("order", ["random()", "a, b"])
@pytest.mark.parametrize("name", ["{} * 1000003::bigint", "'https://example.org/page/' || {}",
                                  "md5({}::text)::uuid", "{}::numeric"])
def test_kinds_of_id(db, name, order):
    make_table(db, 30000, 120000, name, order)
    found = estimate(db, "degrees")
    assert found["edges"] == pytest.approx(120000, rel=0.05)
    assert found["nodes"] == pytest.approx(30000, rel=0.3)
    assert not misses({"degrees": ratio(db, "degrees")})


@pytest.mark.parametrize("rings, fans, centers", [
    (1, 5000, 100), (1, 50000, 10), (7000, 12, 6), (1, 500000, 1)])
def test_lockstep_on_a_million_rows_of_which_half_are_in_rings(db, rings, fans, centers):
    db.run(f"""DROP TABLE IF EXISTS links; SELECT setseed(0);
        CREATE TABLE links AS
        SELECT (random() * 50000)::int AS source, -1 - (random() ^ 2 * 5000)::int AS target,
               1700000000 + (random() * 5e6)::int AS at
        FROM generate_series(1, 500000)
        UNION ALL
        SELECT 100000 + center / {centers} * {fans} + fan, -1 - center,
               1702000000 + abs(hashint4(center)) % 3000000 + (random() * 3000)::int
        FROM generate_series(0, {rings * centers - 1}) AS center,
             generate_series(1, {fans}) AS fan;
        ANALYZE links; SET client_min_messages = debug1""")
    members = db.value("SELECT count(*) FROM densecomm.lockstep_communities('links', '1 hour')")
    peak = last_peak(db)
    assert members >= 0.9 * rings * (fans + centers)
    rows, nodes = db.rows(
        "SELECT count(*), count(DISTINCT source) + count(DISTINCT target) FROM links")[0]

    # These are the manual's figures.  No estimate can know the size of the result.
    assert peak <= 32 * rows + 48 * nodes + 64 * members
    if rings == 1 and centers > 1:
        assert peak <= estimate(db, "lockstep_communities", {"within": "1 hour"})["bytes"]


def test_fits_without_reading_the_table(db):
    make_table(db, 30000, 300000)
    db.run("SET densecomm.memory_limit = '1MB'; BEGIN")
    read = "SELECT pg_stat_get_xact_tuples_returned('links'::regclass)"
    before = db.value(read)
    assert not estimate(db, "pagerank")["fits"]
    assert db.value(read) - before < 30000
    db.run("COMMIT")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
        db.run("SELECT count(*) FROM densecomm.pagerank('links')")
    db.run("SET densecomm.memory_limit = '8MB'")
    assert estimate(db, "pagerank")["fits"]
    assert db.value("SELECT count(*) FROM densecomm.pagerank('links')") > 0


def test_queries_are_not_run_and_empty_tables_are_empty(db):
    found = estimate(db, "degrees", edges="SELECT g / 0, g FROM generate_series(1, 1000000000) g")
    assert (found["edges"], found["fits"]) == (10**9, False)
    db.load([])
    found = estimate(db, "degrees")
    assert (found["nodes"], found["edges"], found["fits"]) == (0, 0, True)


def test_needs_the_right_to_read(db):
    db.load([(1, 2)])
    db.run("SET ROLE pg_monitor")
    with pytest.raises(psycopg2.errors.InsufficientPrivilege):
        estimate(db, "degrees")


@pytest.mark.parametrize("function, options, message", [
    ("louvain", {}, "must be 'bipartite_cores', 'bow_tie', "),
    ("degrees", [1], "must be a JSON object"),
    ("degrees", {"weighted": True}, 'degrees has no option "weighted"'),
    ("leiden", {"weighted": [1]}, "must be true or false"),
    ("hits_communities", {"vectors": 0.5}, "must be a positive integer")])
def test_bad_arguments(db, function, options, message):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=message):
        estimate(db, function, options, "VALUES (1, 2)")


@pytest.mark.parametrize("function", ["significant_communities", "tied_groups", "degrees"])
def test_identifiers(db, function):
    db.run("""DROP TABLE IF EXISTS logins; SELECT setseed(0);
        CREATE TABLE logins AS
        SELECT a AS account, a + (random() * 2)::int AS device, md5((a / 2)::text) AS card,
               (random() * 5000)::int AS ip
        FROM (SELECT (random() * 10000)::int FROM generate_series(1, 50000)) AS logins (a);
        ANALYZE logins; SET client_min_messages = debug1""")
    edges = db.value("SELECT densecomm.identifiers('logins', 'account', '{device,card,ip}')")
    db.run(f"SELECT count(*) FROM densecomm.{function}(%s)", edges)
    peak = last_peak(db)
    assert not misses({function: estimate(db, function, edges=edges)["bytes"] / peak})
