"""What all link-analysis functions promise: repeatable rows, cancellation and bounded memory."""

import random
import re

import psycopg2
import pytest

from oracles import load_weighted
from support import block_edges, random_edges

CALLS = [
    "pagerank(%s, weighted => true)", "hits(%s)", "hits_communities(%s)",
    "similarity(%s, measure => 'tfidf')", "components(%s, true)", "bow_tie(%s)",
    "degree_distribution(%s)", "graph_stats(%s)", "leiden(%s, weighted => true)",
    "cut_clusters(%s, weighted => true)", "densest_subgraph(%s)",
    "flow_community(%s, ARRAY[1], 0.3, weighted => true)", "local_community(%s, ARRAY[1], 9)",
    "pagerank_community(%s, ARRAY[1])"]


def name_of(call):
    return call.split("(")[0]


@pytest.mark.parametrize("call", CALLS, ids=name_of)
def test_row_order_and_id_values_do_not_matter(db, call):
    rng = random.Random(0)
    rows = [(*edge, rng.random()) for edge in random_edges(rng, 40, 60)
            + block_edges(rng, range(8), range(8, 16), 1)
            + block_edges(rng, range(5, 13), range(12, 20), 1)]
    load_weighted(db, rows)
    query = f"SELECT * FROM densecomm.{call}"
    expected = db.rows(query, "links")
    assert expected
    for order in ("source DESC, target DESC", "random()"):
        assert db.rows(query, f"SELECT * FROM links ORDER BY {order}") == expected

    db.run("UPDATE links SET source = 9223372036854775807 WHERE source = 39;"
           "UPDATE links SET target = 9223372036854775807 WHERE target = 39")
    wide = {39: 2**63 - 1, "39": str(2**63 - 1)}
    names = ("node", "other", "node_id", "other_id")
    with db.connection.cursor() as cursor:
        cursor.execute(query, ["links"])
        assert cursor.fetchall() == [
            tuple(wide.get(value, value) if column.name in names else value
                  for column, value in zip(cursor.description, row)) for row in expected]


# Unconnected pairs have the most nodes per edge. The loader's memory grows mostly with the edges
# and a kernel's with the nodes, so on this graph every kernel needs more than its loader.
PAIRS = "SELECT 2 * g - 1, 2 * g, 1 AS weight FROM generate_series(1, 20000) g"

LOADER_PHASES = {"planning look-ups", "reading edges", "numbering nodes", "building the graph",
                 "reversing edges"}

# The phase in which each function's memory peaks on PAIRS.
PEAK_PHASES = {
    "pagerank": "iterating PageRank", "hits": "iterating HITS",
    "hits_communities": "iterating HITS", "similarity": "comparing neighbours",
    "graph_stats": "comparing degrees", "leiden": "optimizing the partition",
    "cut_clusters": "cutting clusters", "densest_subgraph": "finding minimum cuts",
    "flow_community": "finding a minimum cut", "local_community": "growing the community",
    "pagerank_community": "pushing PageRank"}

# These kernels allocate their arrays before they start a phase, and a phase is logged only when
# the next one starts. So their own log cannot show that loading had finished. Each is paired
# with a call that loads the same views of the graph and does get to its next phase.
SAME_LOADER = {"components": "components(%s)", "degree_distribution": "components(%s)",
               "bow_tie": "hits(%s)"}


def run_with_limit(db, call, kilobytes):
    """Returns the call's rows, or None if it met the limit, and the phases it finished."""
    db.run(f"SET densecomm.memory_limit = {kilobytes}")
    db.notices.clear()
    try:
        rows = db.rows(f"SELECT found::text FROM densecomm.{call} found", PAIRS)
    except psycopg2.errors.ConfigurationLimitExceeded:
        rows = None
    return rows, re.findall(r'phase "(.*)" took', "".join(db.notices))


@pytest.mark.parametrize("call", CALLS, ids=name_of)
def test_memory_limit(db, call):
    """Just above its peak a call succeeds. Just below, it loads the graph and then fails."""
    db.run("SET client_min_messages = debug1; SET max_parallel_workers_per_gather = 0")
    expected, phases = run_with_limit(db, call, 1024 * 1024)
    assert expected is not None
    peak = int(re.findall(r"peak memory (\d+)", "".join(db.notices))[-1]) // 1024
    loading = [phase for phase in phases if phase in LOADER_PHASES]
    assert "building the graph" in loading

    assert run_with_limit(db, call, peak + 1) == (expected, phases)

    rows, finished = run_with_limit(db, call, peak - 1)
    assert rows is None
    if name_of(call) in SAME_LOADER:
        _, finished = run_with_limit(db, SAME_LOADER[name_of(call)], peak - 1)
    else:
        assert phases[len(finished)] == PEAK_PHASES[name_of(call)]
    assert finished[:len(loading)] == loading


@pytest.mark.parametrize("call", [
    "pagerank('links', 0.999999999, ARRAY[1], 1e-300, 2000000000)",
    "hits_communities('links', 1000)",
    "local_community('links', ARRAY[1], 1000000, directed => false)",
    "pagerank_community('links', ARRAY[1], max_size => 100000, damping => 0.999999999)"],
    ids=name_of)
def test_endless_work_can_be_cancelled(db, call):
    """Each would run for many seconds, on a ring with a hub that keeps all nodes candidates."""
    hub = [(-1, node) for node in range(60000)] + [(1, -1)] * call.startswith("local")
    db.load([(node, (node + 1) % 60000) for node in range(60000)] + hub)
    db.run("CREATE INDEX ON links (source); CREATE INDEX ON links (target)")
    db.run("SET statement_timeout = '300ms'; SET min_parallel_table_scan_size = 0")
    with pytest.raises(psycopg2.errors.QueryCanceled):
        db.run(f"SELECT count(*) FROM densecomm.{call}")
    db.run("RESET statement_timeout")
    assert db.value("SELECT count(*) FROM densecomm.hits('links', ARRAY[5], 0)") == 1


def test_lookups_leave_no_memory_behind(db):
    db.load(random_edges(random.Random(0), 100, 400))
    db.run("CREATE INDEX ON links (source); CREATE INDEX ON links (target)")

    def memory_after(calls):
        db.run(f"""DO $$ BEGIN FOR seed IN 1..{calls} LOOP BEGIN
            PERFORM densecomm.pagerank_community('links', ARRAY[seed % 150], max_size => 5);
            EXCEPTION WHEN invalid_parameter_value THEN NULL; END; END LOOP; END $$""")
        return db.value("SELECT sum(used_bytes) FROM pg_backend_memory_contexts")

    memory_after(150)
    assert abs(memory_after(150) - memory_after(1000)) < 50000
