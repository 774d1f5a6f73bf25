"""components, bow_tie, degree_distribution and graph_stats against igraph and SciPy."""

import collections
import gzip
import random

import numpy
import pytest
import scipy.optimize
import scipy.special

from oracles import NO_EDGES, UNTIDY, simple_graph, some_graph
from support import DATA, random_edges, read_edges

PATH = "SELECT g, g + 1 FROM generate_series(1, 999999) g"


def ranked(parts):
    """Each node's rank and part size, from the largest part down, ties by the lowest node."""
    parts = sorted(parts, key=lambda part: (-len(part), min(part)))
    return {node: (rank, len(part)) for rank, part in enumerate(parts, 1) for node in part}


@pytest.mark.parametrize("strong", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_components(db, seed, strong):
    edges = some_graph(seed, degrees=(1, 1, 2)) + UNTIDY
    graph = simple_graph(edges)
    expected = ranked(graph.connected_components("strong" if strong else "weak"))
    db.load(edges)
    assert db.rows("SELECT * FROM densecomm.components('links', %s)", strong) == [
        (str(node), *expected[index], node) for index, node in enumerate(graph.vs["id"])]


def grouped(pairs):
    groups = collections.defaultdict(list)
    for node, label in pairs:
        groups[label].append(int(node))
    return sorted(map(sorted, groups.values()))


@pytest.mark.data
def test_strong_components_equal_the_publishers(db):
    db.load_graph("cnr-2000")
    with gzip.open(DATA / "reference" / "cnr-2000.scc.tsv.gz", "rt") as lines:
        expected = grouped(line.split() for line in list(lines)[1:])
    assert grouped(db.rows("SELECT node, component FROM densecomm.components('links', true)")
                   ) == expected


@pytest.mark.data
@pytest.mark.parametrize("kind", ["dir", "undir"])
def test_weak_components_match_graphalytics(db, kind):
    given, expected = (
        list(map(str.split, (DATA / "reference" / f"graphalytics-wcc-{kind}-{part}.txt").open()))
        for part in ("input", "output"))
    db.load([(node, other) for node, *others in given for other in others or [node]])
    assert grouped(db.rows("SELECT node, component FROM densecomm.components('links')")
                   ) == grouped(expected)


def bow_tie(graph):
    def reach(nodes, mode):
        return {other for node in nodes for other in graph.subcomponent(node, mode)}

    core = set(min(graph.connected_components(), key=lambda part: (-len(part), min(part))))
    inward, outward = reach(core, "in") - core, reach(core, "out") - core
    parts = dict.fromkeys(range(graph.vcount()), "disconnected")
    for name, nodes in [("tendril", reach(core, "all")),
                        ("tube", reach(inward, "out") & reach(outward, "in")),
                        ("in", inward), ("out", outward), ("core", core)]:
        parts.update(dict.fromkeys(nodes, name))
    petals = ranked([[side[index] for index in part] for side in (sorted(inward), sorted(outward))
                     for part in graph.induced_subgraph(side).connected_components("weak")])
    return [(part, petals.get(node, [None])[0]) for node, part in parts.items()]


def test_bow_tie(db):
    seen = set()
    for seed in range(30):
        edges = random_edges(random.Random(seed), 80, 115)
        db.load(edges)
        rows = db.rows("SELECT part, petal FROM densecomm.bow_tie('links')")
        assert rows == bow_tie(simple_graph(edges))
        seen.update(part for part, _ in rows)
    assert len(seen) == 6


def test_deep_graphs(db):
    summary = "SELECT max(component), max(size) FROM densecomm.components(%s, %s)"
    assert db.rows(summary, PATH, False) == [(1, 10**6)]
    assert db.rows(summary, PATH + " UNION ALL VALUES (1000000, 2)", True) == [(2, 10**6 - 1)]
    assert db.rows("SELECT part, count(*) FROM densecomm.bow_tie(%s) GROUP BY 1 ORDER BY 1",
                   PATH) == [("core", 1), ("out", 10**6 - 1)]


@pytest.mark.parametrize("function", ["components", "bow_tie", "degree_distribution"])
def test_no_edges(db, function):
    assert db.rows(f"SELECT * FROM densecomm.{function}(%s)", NO_EDGES) == []


def stats(db, edges, seed=0):
    return db.value("SELECT to_json(s) FROM densecomm.graph_stats(%s, %s) s", edges, seed)


@pytest.mark.parametrize("seed", range(8))
def test_distribution_and_statistics(db, seed):
    edges = some_graph(seed) + UNTIDY
    graph = simple_graph(edges)
    undirected = graph.as_undirected()
    degrees = undirected.degree()
    db.load(edges + [(1, None), (None, None)])
    assert db.rows("SELECT * FROM densecomm.degree_distribution('links')") == [
        (direction, degree, count, count / graph.vcount())
        for direction, values in [("in", graph.indegree()), ("out", graph.outdegree()),
                                  ("undirected", degrees)]
        for degree, count in sorted(collections.Counter(values).items())]

    loops = sum(a == b for a, b in edges)
    expected = {
        "nodes": graph.vcount(), "edges": graph.ecount(), "undirected_edges": undirected.ecount(),
        "input_rows": len(edges) + 2, "null_rows": 2, "self_loops": loops,
        "repeated_edges": len(edges) - loops - graph.ecount(),
        "max_in_degree": max(graph.indegree()), "max_out_degree": max(graph.outdegree()),
        "assortativity": undirected.assortativity_degree(),
        "s_metric": sum(degrees[a] * degrees[b] for a, b in undirected.get_edgelist()),
        "mean_distance": graph.average_path_length()}
    found = stats(db, "links")
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_undefined_statistics_are_null(db):
    empty = stats(db, NO_EDGES)
    assert (empty["nodes"], empty["mean_distance"]) == (0, None)
    ring = stats(db, "VALUES (1, 2), (2, 3), (3, 1)")
    assert (ring["assortativity"], ring["in_exponent"], ring["mean_distance"]) == (None, None, 1.5)


def test_exponent_of_a_known_law(db):
    degrees = numpy.random.default_rng(1).zipf(2.5, 20000)
    db.load([(node, -other) for node, degree in enumerate(degrees, 1) for other in range(degree)])
    assert stats(db, "links")["out_exponent"] == pytest.approx(2.5, abs=0.05)


def fitted_law(degrees):
    """The exponent and tail of least Kolmogorov-Smirnov distance, by SciPy's zeta function."""
    fits = []
    for start in numpy.unique(degrees[degrees > 0])[:-1]:
        tail = numpy.sort(degrees[degrees >= start])
        exponent = scipy.optimize.minimize_scalar(
            lambda a: a * numpy.log(tail).mean() + numpy.log(scipy.special.zeta(a, start)),
            bounds=(1.001, 60), method="bounded", options={"xatol": 1e-8}).x
        values, below = numpy.unique(tail, return_index=True)
        law = scipy.special.zeta(exponent, values) / scipy.special.zeta(exponent, start)
        fits.append((abs(1 - below / len(tail) - law).max(), exponent, start))
    return min(fits)[1:]


@pytest.mark.data
def test_statistics_of_a_public_graph(db):
    graph = simple_graph(read_edges("wb-cs-stanford"))
    db.load_graph("wb-cs-stanford")
    found = stats(db, "links")
    for side, degrees in [("in", graph.indegree()), ("out", graph.outdegree())]:
        assert (found[f"{side}_exponent"], found[f"{side}_tail_start"]) == pytest.approx(
            fitted_law(numpy.array(degrees)), rel=1e-5)
    assert found["mean_distance"] == pytest.approx(graph.average_path_length())


def test_sampled_mean_distance(db):
    edges = random_edges(random.Random(0), 8000, 160000)
    db.load(edges)
    first, other = stats(db, "links", 1), stats(db, "links", 2)
    assert first["distance_sources"] < first["nodes"]
    assert first["mean_distance"] != other["mean_distance"]
    assert first["mean_distance"] == pytest.approx(
        numpy.mean(simple_graph(edges).distances(range(0, 8000, 40))), rel=0.01)
