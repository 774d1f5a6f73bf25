"""degrees and core_numbers against igraph."""

import random

import igraph
import pytest

from support import random_edges, read_edges


def expected_rows(edges):
    ids = sorted({end for edge in edges for end in edge})
    number = {node: index for index, node in enumerate(ids)}
    graph = igraph.Graph(len(ids), [(number[a], number[b]) for a, b in edges], directed=True)
    graph.simplify()
    undirected = graph.as_undirected()
    cores = undirected.coreness()
    counts = [sum(cores[other] >= core for other in neighbors)
              for core, neighbors in zip(cores, undirected.get_adjlist())]
    names = list(map(str, ids))
    return (list(zip(names, graph.indegree(), graph.outdegree(), undirected.degree(), ids)),
            list(zip(names, cores, counts, ids)))


def check(db, edges, source="links"):
    degrees, cores = expected_rows(edges)
    assert db.rows("SELECT * FROM densecomm.degrees(%s)", source) == degrees
    assert db.rows("SELECT * FROM densecomm.core_numbers(%s)", source) == cores


SPREADS = {
    "dense": lambda node: node,
    "gaps": lambda node: 1000 + 3 * node,
    "sparse": lambda node: node * 500009,
    "negative": lambda node: node - 40,
    "wide": lambda node: node * 0x9E3779B97F4A7C15 % 2**64 - 2**63,
}


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("seed", range(4))
def test_random_graphs(db, seed, spread):
    rng = random.Random(seed)
    nodes = rng.choice([5, 90, 700, 5000])
    edges = [(SPREADS[spread](a), SPREADS[spread](b))
             for a, b in random_edges(rng, nodes, rng.randrange(1, 12000))]
    db.load(edges)
    check(db, edges)
    check(db, edges, "SELECT * FROM links WHERE source IS NOT NULL")


@pytest.mark.parametrize("size", [step + offset
                                  for step in (8, 48, 64, 155, 256, 512, 1024, 3072, 65536)
                                  for offset in (-1, 0, 1)])
def test_sizes_around_growth_steps(db, size):
    leaves = list(range(1, size + 1))
    random.Random(size).shuffle(leaves)
    for scale in (1, -2**33):
        edges = [(0, leaf * scale) for leaf in leaves]
        db.load(edges)
        check(db, edges)


def test_a_graph_that_is_reversed_in_buckets(db):
    """Its ids have a few gaps, and a clique keeps degrees beyond a byte to the end."""
    rng = random.Random(1)
    edges = [(node, int(rng.random() ** 2 * 560000)) for node in range(560000) for _ in range(2)]
    edges += [(2000 * a, 2000 * b) for a in range(270) for b in range(a)]
    edges = [edge for edge in edges if edge[0] % 70001 and edge[1] % 70001]
    db.load(edges)
    check(db, edges)


@pytest.mark.parametrize("size", [254, 255, 256, 257])
def test_cores_around_the_largest_byte(db, size):
    edges = [(a, b) for a in range(size) for b in range(a)]
    edges += [(node, 1000 + node * 3 + leaf) for node in range(size) for leaf in range(node % 3)]
    db.load(edges)
    check(db, edges)


@pytest.mark.data
@pytest.mark.parametrize("name", ["uk-hosts-1996", "cit-HepTh", "email-Enron", "polblogs"])
def test_public_graphs(db, name):
    db.load_graph(name)
    check(db, read_edges(name))
