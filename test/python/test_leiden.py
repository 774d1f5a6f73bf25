"""leiden against igraph's, and against the objectives' definitions."""

import random

import igraph
import pytest

from oracles import NO_EDGES, UNTIDY, clique, load_weighted, simple_graph, some_graph
from support import read_edges


def partition(db, graph, arguments=""):
    """Checks that each node is in one community, and that each community is connected."""
    rows = db.rows(f"""SELECT node_id, community - 1 FROM densecomm.leiden('links' {arguments})
                       ORDER BY node_id""")
    assert [node for node, _ in rows] == graph.vs["id"]
    labels = [label for _, label in rows]
    inside = igraph.Graph(graph.vcount(), [(a, b) for a, b in graph.get_edgelist()
                                           if labels[a] == labels[b]])
    assert len(inside.connected_components()) == len(set(labels))
    return labels


def potts(graph, labels, resolution):
    return sum(sum(part.es["weight"]) - resolution * part.vcount() * (part.vcount() - 1) / 2
               for part in igraph.VertexClustering(graph, labels).subgraphs())


@pytest.mark.data
@pytest.mark.parametrize("name", ["karate", "football", "polblogs", "ca-GrQc", "as20000102",
                                  "wikispeedia"])
def test_modularity_on_public_graphs(db, name):
    graph = simple_graph(read_edges(name), directed=False)
    db.load_graph(name)
    random.seed(0)
    assert graph.modularity(partition(db, graph)) >= (
        graph.community_leiden("modularity").modularity - 0.005)


@pytest.mark.parametrize("seed", range(8))
def test_weights_and_resolution(db, seed):
    rng = random.Random(seed)
    rows = [(*edge, rng.expovariate(0.2)) for edge in some_graph(seed, sizes=(200, 600)) + UNTIDY]
    graph = simple_graph(rows, directed=False)
    resolution = rng.choice([0.5, 1, 3])
    load_weighted(db, rows)
    random.seed(0)

    def modularity(labels):
        return graph.modularity(labels, "weight", resolution)

    def peer(objective):
        return graph.community_leiden(objective, "weight", resolution).membership

    assert modularity(partition(db, graph, f", {resolution}, weighted => true")) >= (
        modularity(peer("modularity")) - 0.01)
    assert potts(graph, partition(db, graph, f", {resolution}, 'cpm', true"), resolution) >= (
        0.98 * potts(graph, peer("CPM"), resolution))


def test_cpm_has_no_resolution_limit(db):
    ring = [(a + base, (b + base) % 400) for base in range(0, 400, 4)
            for a, b in clique(range(4)) + [(3, 4)]]
    db.load(ring)
    assert [found.members for found in db.communities("leiden('links', 0.5, 'cpm')")] == [
        set(range(base, base + 4)) for base in range(0, 400, 4)]
    assert len(db.communities("leiden('links')")) < 50


@pytest.mark.parametrize("graph", [igraph.Graph.Ring(999), igraph.Graph.Lattice([30, 30]),
                                   igraph.Graph.Full(40), igraph.Graph.Full_Bipartite(20, 20)],
                         ids=["ring", "torus", "clique", "biclique"])
@pytest.mark.parametrize("arguments", ["", ", weighted => true", ", 0.1, 'cpm', true", ", 0"])
def test_ends_on_graphs_full_of_ties(db, graph, arguments):
    rows = [(*edge, 0.1) for edge in graph.get_edgelist()]
    load_weighted(db, rows)
    db.run("SET statement_timeout = '20s'")
    labels = partition(db, simple_graph(rows, directed=False), arguments)
    assert arguments != ", 0" or set(labels) == {0}


def test_seed_decides_the_rows(db):
    db.load(some_graph(1, sizes=[300], degrees=[3]))
    first, again, other = (db.rows("SELECT * FROM densecomm.leiden('links', seed => %s)", seed)
                           for seed in (1, 1, 2))
    assert first == again != other


def test_degenerate_graphs(db):
    assert db.communities("leiden(%s)", NO_EDGES) == []
    for weight, expected in [(0, [{1}, {2}, {3}, {4}]), (1e308, [{1, 2}, {3, 4}])]:
        load_weighted(db, [(1, 2, weight), (3, 4, weight)])
        assert [found.members for found in db.communities("leiden('links', weighted => true)")
                ] == expected
