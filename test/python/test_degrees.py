"""degrees and core_numbers against igraph."""

import os
import pathlib
import random
import re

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
    return cores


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
    cores = check(db, edges)

    # A stored run keeps the directed lists, so they cannot become the undirected ones in place.
    db.run("BEGIN; SELECT densecomm.register_graph('large', 'links')")
    db.run("SELECT densecomm.detect('large', 'dense_communities')")
    assert db.rows("SELECT node, core FROM densecomm.node_cores ORDER BY node_id") == [
        row[:2] for row in cores]


@pytest.mark.skipif("DENSECOMM_PRELOAD" in os.environ, reason="the sanitizers keep freed memory")
def test_loading_fits_in_ten_bytes_per_edge_as_the_system_counts_them(db):
    def most_resident():
        status = pathlib.Path(f"/proc/{db.connection.get_backend_pid()}/status").read_text()
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1])

    rows = 8_000_000
    query = f"SELECT n / 500, n % 16001 FROM (SELECT generate_series(1, {rows}) AS n) AS numbers"
    db.run(f"SET jit = off; SET densecomm.memory_limit = {10 * rows // 1024}")
    db.run("SELECT densecomm.degrees('VALUES (1, 2)')")
    before = most_resident()

    # The C library keeps more of what is freed once it has seen large blocks.
    for _ in range(2):
        assert db.value("SELECT count(*) FROM densecomm.degrees(%s)", query) == 16001
    assert most_resident() - before < 12 * rows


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
