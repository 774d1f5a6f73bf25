"""local_community and pagerank_community against their definitions."""

import random
import re
from fractions import Fraction

import networkx
import pytest

from oracles import UNTIDY, clique, ids_of, simple_graph, some_graph
from support import block_edges, jaccard, random_edges, read_edges, read_nodes


def trace(db, arguments, *parameters):
    return db.rows(f"""SELECT action, node_id, local_modularity
                       FROM densecomm.local_community_trace('links', {arguments})""", *parameters)


def hinne(graph, seeds, max_size, target):
    """Tables 1 and 2 of the paper, with equation 1 worked out afresh for every choice."""
    def boundary(nodes):
        return {node for node in nodes if set(graph[node]) - nodes}

    def modularity(nodes):
        ends = [other for node in boundary(nodes) for other in graph[node]]
        return Fraction(sum(end in nodes for end in ends), len(ends)) if ends else 1

    def step(action, node):
        nodes.symmetric_difference_update({node})
        steps.append((action, node, float(modularity(nodes))))

    def best(choices):
        return max(sorted(choices), key=lambda node: modularity(nodes ^ {node}))

    nodes, steps = set(), []
    for seed in sorted(seeds):
        step("seed", seed)
    while len(nodes) < max_size and boundary(nodes) and modularity(nodes) < (target or 2):
        step("add", best({other for node in nodes for other in graph[node]} - nodes))
    while len(boundary(nodes)) > 1 and boundary(nodes) - seeds:
        node = best(boundary(nodes) - seeds)
        if modularity(nodes - {node}) <= modularity(nodes):
            break
        step("prune", node)
    return steps, nodes


@pytest.mark.parametrize("directed", [True, False])
def test_growth_and_pruning(db, directed):
    actions = set()
    for seed in range(30):
        rng = random.Random(seed)
        edges = some_graph(seed, sizes=(12, 40, 90), degrees=(1, 2, 3)) + UNTIDY
        graph = (networkx.DiGraph if directed else networkx.Graph)(edges)
        graph.remove_edges_from(list(networkx.selfloop_edges(graph)))
        seeds = rng.sample(sorted(graph), rng.choice([1, 1, 3]))
        max_size, target = rng.choice([2, 8, 20]), rng.choice([None, None, 0.5])
        steps, nodes = hinne(graph, set(seeds), max_size, target)
        db.load(edges)
        arguments = (seeds, max_size, target, True, directed)
        assert trace(db, "%s, %s, %s, %s, %s", *arguments) == steps
        [found] = db.communities("local_community('links', %s, %s, %s, %s, %s)", *arguments)
        assert found.members == nodes
        assert trace(db, "%s, %s, %s, false, %s", seeds, max_size, target, directed) == [
            step for step in steps if step[0] != "prune"]
        actions.update(step[0] for step in steps)
    assert actions == {"seed", "add", "prune"}


@pytest.mark.parametrize("more, after", [([], 1 / 2), ([(4, 5)], 1 / 3)])
def test_hinnes_worked_examples(db, more, after):
    db.load([(2, 1), (2, 4), (3, 4), (3, 5)] + more)
    assert trace(db, "'{1, 2, 3}', 3")[-1] == ("seed", 3, 1 / 4)
    assert trace(db, "'{1, 2, 3, 4}', 4")[-1] == ("seed", 4, after)


def test_a_cluster_with_no_way_out_is_complete(db):
    db.load([(1, 2), (2, 1), (3, 1)])
    assert trace(db, "ARRAY[1]") == [("seed", 1, 0), ("add", 2, 1)]


def test_taking_the_whole_component_is_noticed_with_the_way_to_its_peak(db):
    club = networkx.karate_club_graph()
    db.load(club.edges)
    call = "local_community('TABLE links', ARRAY[16], %s, directed => false)"
    assert db.communities(call, 100)[0].members == set(club)
    [notice] = db.notices
    assert "the whole component of 34 nodes" in notice

    # These five reach the rest only through node 0, whose joining lowers 0.71 to 0.25.
    [found] = db.communities(call, int(re.search(r"max_size => (\d+)", notice)[1]))
    assert found.members == {4, 5, 6, 10, 16} and len(db.notices) == 1


def test_a_component_without_a_peak_gets_no_hint(db):
    db.load([(1, 2), (2, 1), (3, 1)])
    db.communities("local_community('SELECT * FROM links', ARRAY[1], 100)")
    assert "all 2 nodes that the seeds lead to" in db.notices[-1] and "HINT" not in db.notices[-1]


def test_the_default_size_is_that_of_the_sharpest_peak(db):
    db.load(networkx.karate_club_graph().edges)
    [found] = db.communities("local_community('TABLE links', ARRAY[16], directed => false)")
    assert found.members == {4, 5, 6, 10, 16} and not db.notices


@pytest.mark.parametrize("size", [12, 250])
def test_the_default_size_fits_a_group_that_is_tied_to_another(db, size):
    rng = random.Random(0)
    group, other = range(size), range(1000, 1300)
    db.load(block_edges(rng, group, group, 0.5) + block_edges(rng, other, other, 0.3)
            + [(node, 1000 + node) for node in group[1:4]])
    [found] = db.communities("local_community('links', ARRAY[0], directed => false)")
    assert jaccard(found.members, set(group)) >= 0.75


def test_the_default_size_stays_small_where_nothing_stands_out(db):
    db.load([(node, node + 1) for node in range(5000)])
    [found] = db.communities("local_community('links', ARRAY[2500], directed => false)")
    assert len(found.members) <= 100


def walk_community(db, arguments, *parameters):
    found = db.communities(f"pagerank_community('links', {arguments})", *parameters)
    return found[0].members if found else set()


@pytest.mark.parametrize("seed", range(10))
def test_threshold(db, seed):
    edges = some_graph(seed) + UNTIDY
    graph = simple_graph(edges)
    seeds = random.Random(seed).sample(range(graph.vcount()), 2)
    scores = graph.personalized_pagerank(damping=0.7, reset_vertices=seeds)
    db.load(edges)
    for least in (0.0011, 0.031, 0.99):
        assert walk_community(db, "%s, %s, damping => 0.7", list(ids_of(graph, seeds)), least) == (
            ids_of(graph, [node for node, score in enumerate(scores) if score >= least]))


@pytest.mark.data
def test_threshold_when_only_part_is_explored(db):
    graph = simple_graph(read_edges("cit-HepTh"))
    db.load_graph("cit-HepTh")
    seed = graph.vs.select(_outdegree=30)[0]
    scores = dict(zip(graph.vs["id"], graph.personalized_pagerank(reset_vertices=seed)))
    found = walk_community(db, "ARRAY[%s], 0.001, 50", seed["id"])
    assert len(found) == 50 and min(scores[node] for node in found) >= 0.001
    assert len(found & set(sorted(scores, key=scores.get)[-50:])) >= 45


def exact_sweep(edges, seed, max_size=1000):
    graph = simple_graph(edges, directed=False)
    start = graph.vs.find(id=seed)
    scores = graph.personalized_pagerank(reset_vertices=start)
    order = [graph.vs[node]["id"] for node in sorted(graph.subcomponent(start), key=lambda node: (
        node != start.index, -round(scores[node] / graph.degree(node), 10), node))]
    plain = networkx.Graph([edge for edge in edges if edge[0] != edge[1]])
    return set(min((order[:size + 1] for size in range(min(len(order), len(plain) - 1, max_size))),
                   key=lambda nodes: networkx.conductance(plain, nodes)))


@pytest.mark.parametrize("seed", range(10))
def test_sweep_finds_the_lowest_conductance(db, seed):
    edges = some_graph(seed, sizes=(20, 60), degrees=(2, 3)) + UNTIDY
    db.load(edges)
    assert walk_community(db, "ARRAY[1]") == exact_sweep(edges, 1)


def test_sweep_finds_a_planted_group(db):
    rng = random.Random(0)
    group = range(1000, 1040)
    edges = random_edges(rng, 5000, 20000) + block_edges(rng, group, group, 0.4)
    db.load(edges + clique(range(-5, 0)) + [(-9, -9)])
    found = walk_community(db, "ARRAY[1007], max_size => 60")
    assert found >= set(group)
    assert jaccard(found, exact_sweep(edges, 1007, 60)) > 0.9
    assert walk_community(db, "ARRAY[-1]") == set(range(-5, 0))
    assert walk_community(db, "ARRAY[-9]") == {-9}


def test_a_large_group_is_whole_by_default(db):
    rng = random.Random(0)
    edges = random_edges(rng, 2500, 25000) + random_edges(rng, 20000, 2000) + [
        (2500 + a, 2500 + b) for a, b in random_edges(rng, 17500, 80000)]
    db.load(edges)
    assert jaccard(walk_community(db, "ARRAY[7]"), set(range(2500))) > 0.95

    graph = simple_graph(edges)
    scores = graph.personalized_pagerank(reset_vertices=graph.vs.find(id=7))
    expected = ids_of(graph, [node for node, score in enumerate(scores) if score >= 2e-5])
    assert len(expected) > 2000 and walk_community(db, "ARRAY[7], 2e-5") == expected
    assert not [notice for notice in db.notices if notice.startswith("WARNING")]


def test_a_giant_component_is_no_community(db):
    db.load(random_edges(random.Random(0), 3000, 30000) + clique(range(-5, 0)))
    assert len(walk_community(db, "ARRAY[7]")) < 1600


@pytest.mark.data
def test_sweep_finds_a_faction_of_the_karate_club(db):
    db.load_graph("karate")
    nodes = read_nodes("karate")
    faction = {int(node["id"]) for node in nodes if node["faction"] == nodes[0]["faction"]}
    assert len(walk_community(db, "ARRAY[%s]", int(nodes[0]["id"])) ^ faction) <= 2
