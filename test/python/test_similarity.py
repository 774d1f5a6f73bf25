"""similarity against dense matrix arithmetic."""

import random

import numpy
import pytest

from oracles import NO_EDGES, UNTIDY, adjacency, simple_graph, some_graph
from support import block_edges

MEASURES = ["count", "jaccard", "dice", "tfidf", "pearson"]


def all_scores(rows, measure):
    shared = rows @ rows.T
    sums = rows.sum(axis=1) + rows.sum(axis=1)[:, None]
    with numpy.errstate(all="ignore"):
        weighted = rows * numpy.log(len(rows) / numpy.maximum(rows.sum(axis=0), 1))
        unit = weighted / numpy.linalg.norm(weighted, axis=1)[:, None]
        return shared, {"count": shared, "jaccard": shared / (sums - shared),
                        "dice": 2 * shared / sums, "tfidf": unit @ unit.T,
                        "pearson": numpy.corrcoef(rows)}[measure]


def check(db, edges, direction, measure, top_k, min_score=None):
    graph = simple_graph(edges)
    matrix = adjacency(graph).toarray()
    shared, scores = all_scores(matrix.T if direction == "cocitation" else matrix, measure)
    place = {node: index for index, node in enumerate(graph.vs["id"])}
    found = [(place[a], place[b], count, score) for a, b, count, score in db.rows("""
        SELECT node_id, other_id, shared, score FROM densecomm.similarity('links', %s, %s, %s, %s)
        """, direction, measure, top_k, min_score)]
    expected = [(a, b) for a in place.values() for b in sorted(
        (b for b in numpy.flatnonzero(shared[a])
         if b != a and (min_score is None or scores[a, b] >= min_score)),
        key=lambda b: -scores[a, b])[:top_k]]

    assert [row[0] for row in found] == [a for a, _ in expected]
    assert len({row[:2] for row in found}) == len(found)
    assert all(a != b and count == shared[a, b] for a, b, count, _ in found)
    ours = [row[3] for row in found]
    assert numpy.allclose(ours, [scores[pair] for pair in expected])
    assert numpy.allclose(ours, [scores[row[:2]] for row in found])

    # The other measures' ties depend on rounding.
    if measure in ("count", "jaccard", "dice"):
        assert [row[:2] for row in found] == expected


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("seed", range(4))
def test_random_graphs(db, seed, measure):
    edges = some_graph(seed) + UNTIDY
    db.load(edges)
    check(db, edges, "cocitation", measure, 3)
    check(db, edges, "coupling", measure, 2**31 - 1, 0.2345)


@pytest.mark.parametrize("measure", MEASURES)
def test_popular_features(db, measure):
    rng = random.Random(0)
    edges = (some_graph(0, sizes=[400], degrees=[2])
             + block_edges(rng, range(4), range(400), 0.6)
             + block_edges(rng, range(400), range(10, 12), 0.9))
    db.load(edges)
    check(db, edges, "cocitation", measure, 5)
    check(db, edges, "coupling", measure, 5)


@pytest.mark.parametrize("measure", MEASURES)
def test_seeds_pick_rows(db, measure):
    db.load(some_graph(2, sizes=[100], degrees=[5]))
    query = "SELECT * FROM densecomm.similarity('links', measure => %s{})"
    rows = db.rows(query.format(", seeds => ARRAY[40, 7]"), measure)
    assert rows and rows == [row for row in db.rows(query.format(""), measure) if row[4] in (7, 40)]


@pytest.mark.parametrize("fans", [1, 3])
def test_never_holds_all_pairs(db, fans):
    db.run("SET densecomm.memory_limit = '16MB'; SET statement_timeout = '20s'")
    assert db.rows(f"""
        SELECT count(*), min(shared), max(other_id) FROM densecomm.similarity(
            'SELECT -f, c FROM generate_series(1, {fans}) f, generate_series(1, 100000) c',
            top_k => 2)""") == [(200000, fans, 3)]


def test_no_edges(db):
    assert db.rows("SELECT * FROM densecomm.similarity(%s, measure => 'tfidf')", NO_EDGES) == []
