"""core_peel: the properties of a partial dense cover, checked with NetworkX."""

import random

import networkx
import pytest

from support import block_edges, random_edges, read_edges


def within_radius(graph, radius):
    return any(len(networkx.single_source_shortest_path_length(graph, node, radius)) == len(graph)
               for node in graph)


def check_cover(db, edges, size, density, radius):
    graph = networkx.Graph((a, b) for a, b in edges if a != b)
    cover = db.communities(f"core_peel('links', {size}, {density}, {radius})")
    owner = {node: index for index, c in enumerate(cover) for node in c.members}
    assert len(owner) == sum(len(c.members) for c in cover)

    for community in cover:
        inside = networkx.Graph(graph.subgraph(community.members))
        assert len(inside) >= size
        assert community.density == pytest.approx(networkx.density(inside))
        assert community.density >= density
        assert within_radius(inside, radius)

    for a, b in {(owner[a], owner[b]) for a, b in graph.edges
                 if a in owner and b in owner and owner[a] != owner[b]}:
        union = networkx.Graph(graph.subgraph(cover[a].members | cover[b].members))
        assert (networkx.density(union) < min(cover[a].density, cover[b].density)
                or not within_radius(union, radius))

    db.load([edge for edge in edges if edge[0] not in owner and edge[1] not in owner], "rest")
    assert db.communities(f"core_peel('rest', {size}, {density}, {radius})") == []
    return cover


@pytest.mark.parametrize("radius", [1, 2])
def test_random_graphs(db, radius):
    count = 0
    for seed in range(100):
        rng = random.Random(seed)
        nodes = range(rng.choice([12, 40, 120]))
        edges = random_edges(rng, len(nodes), rng.randrange(1, 4 * len(nodes)))
        for _ in range(rng.randrange(4)):
            members = rng.sample(nodes, rng.randrange(3, 12))
            edges += block_edges(rng, members, members, rng.uniform(0.3, 1))
        db.load(edges)
        count += len(check_cover(db, edges, rng.choice([2, 3, 5, 8]),
                                 rng.choice([0, 0.2, 0.5, 0.7, 1]), radius))
    assert count > 100


@pytest.mark.data
@pytest.mark.parametrize("name, size, density, radius", [
    ("ca-GrQc", 6, 1, 1), ("ca-GrQc", 12, 0.5, 2), ("as20000102", 7, 0.7, 1)])
def test_public_graphs(db, name, size, density, radius):
    db.load_graph(name)
    assert check_cover(db, read_edges(name), size, density, radius)


@pytest.mark.parametrize("size, density, radius", [(6, 1, 1), (12, 0.7, 1), (16, 0.5, 2)])
def test_planted_sets_are_found(db, size, density, radius):
    db.load(random_edges(random.Random(size), 5000, 10000))
    db.run("""CREATE TEMP TABLE planted AS SELECT * FROM densecomm.plant_communities(
                  'links', 'radius', 20, %s, density => %s, radius => %s);
              INSERT INTO links SELECT source_id, target_id FROM planted""", size, density, radius)
    assert db.rows("""SELECT count(*) FILTER (WHERE matched), count(DISTINCT match)
                      FROM densecomm.compare_communities(%s, 'planted', 0.8)""",
                   f"SELECT * FROM densecomm.core_peel('links', {size}, {density}, {radius})"
                   ) == [(20, 20)]


@pytest.mark.parametrize("seed", range(10))
def test_peeling_breaks_ties_as_the_paper_does(db, seed):
    # Node 0 links to all, so it is the first seed, and the graph is its neighbourhood.
    graph = networkx.random_regular_graph(8, 30, seed)
    graph.add_edges_from((0, node) for node in range(1, 30))
    db.load(graph.edges)
    while networkx.density(graph) < 0.6:
        graph.remove_node(min(set(graph) - {0}, key=lambda node: (
            graph.degree[node], sum(graph.degree[other] for other in graph[node]), node)))
    assert len(graph) >= 5
    assert set(graph) in [c.members for c in db.communities("core_peel('links', 5, 0.6)")]
