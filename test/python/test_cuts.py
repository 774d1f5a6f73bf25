"""flow_community, cut_clusters and densest_subgraph against brute force and igraph's flows."""

import itertools
import random
import re
from fractions import Fraction

import igraph
import pytest

from oracles import NO_EDGES, UNTIDY, clique, ids_of, load_weighted, simple_graph, some_graph
from support import random_edges, read_edges

TWO_CLIQUES = clique(range(6)) + clique(range(6, 12)) + [(5, 6)]


def subsets(nodes):
    return [set(chosen) for size in range(len(nodes) + 1)
            for chosen in itertools.combinations(nodes, size)]


def between(rows, left, right):
    return sum(weight for a, b, weight in rows
               if (a in left and b in right) or (b in left and a in right))


def decimal_graph(seed):
    """Up to eight nodes, with weights in tenths so that ties abound."""
    rng = random.Random(seed)
    rows = [(*edge, Fraction(rng.choice([0, 1, 1, 2, 3, 7]), 10))
            for edge in random_edges(rng, 8, rng.randrange(6, 20))]
    return rows, {end for row in rows for end in row[:2]}


def brute_community(rows, nodes, seeds, alpha):
    return min((seeds | more for more in subsets(nodes - seeds)),
               key=lambda side: between(rows, side, nodes - side) + alpha * len(side))


def members(db, call, *parameters):
    return [community.members for community in db.communities(call, *parameters)]


@pytest.mark.parametrize("seed", range(25))
def test_smallest_minimum_cut_with_decimal_weights(db, seed):
    rows, nodes = decimal_graph(seed)
    load_weighted(db, [(a, b, float(weight)) for a, b, weight in rows])
    seeds = set(random.Random(seed).sample(sorted(nodes), 1 + seed % 2))
    for alpha in (Fraction(1, 20), Fraction(1, 10), Fraction(1, 5), Fraction(3, 10)):
        assert members(db, "flow_community('links', %s, %s, weighted => true)", list(seeds),
                       float(alpha)) == [brute_community(rows, nodes, seeds, alpha)]


@pytest.mark.parametrize("seed", range(25))
def test_clusters_are_the_largest_communities_and_meet_theorem_1(db, seed):
    rows, nodes = decimal_graph(seed)
    load_weighted(db, [(a, b, float(weight)) for a, b, weight in rows])
    finer = [{node} for node in nodes]
    for alpha in (Fraction(3, 10), Fraction(1, 5), Fraction(1, 10), Fraction(1, 20)):
        clusters = members(db, "cut_clusters('links', %s, true)", float(alpha))
        singles = [brute_community(rows, nodes, {node}, alpha) for node in nodes]
        assert set(map(frozenset, clusters)) == {
            frozenset(one) for one in singles if not any(one < other for other in singles)}
        for cluster in clusters:
            assert between(rows, cluster, nodes - cluster) <= alpha * len(nodes - cluster)
            for part in subsets(cluster):
                rest = cluster - part
                assert between(rows, part, rest) >= alpha * min(len(part), len(rest))
        assert all(any(small <= cluster for cluster in clusters) for small in finer)
        finer = clusters


def igraph_community(graph, seeds, alpha):
    """Integer capacities, in which a node costs a trifle more than alpha to break ties."""
    count = graph.vcount()
    scale = alpha.denominator * (count + 1)
    network = igraph.Graph(count + 2, graph.get_edgelist()
                           + [(node, count) for node in range(count)]
                           + [(count + 1, graph.vs.find(id=seed).index) for seed in seeds])
    cut = network.mincut(count + 1, count, [scale] * graph.ecount() + [int(alpha * scale) + 1]
                         * count + [scale * (graph.ecount() + count)] * len(seeds))
    return ids_of(graph, [node for node in range(count)
                          if cut.membership[node] == cut.membership[count + 1]])


def clustered_graph(seed):
    rng = random.Random(seed)
    return random_edges(rng, 120, 25) + [(a + base, b + base) for base in range(0, 120, 12)
                                         for a, b in random_edges(rng, 12, rng.randrange(10, 60))]


@pytest.mark.parametrize("seed", range(6))
def test_clusters_of_larger_graphs(db, seed):
    edges = clustered_graph(seed)
    graph = simple_graph(edges, directed=False)
    db.load(edges)
    alpha = Fraction(1, [2, 3, 5, 10, 20, 40][seed])
    singles = {frozenset(igraph_community(graph, [node], alpha)) for node in graph.vs["id"]}
    assert set(map(frozenset, members(db, "cut_clusters('links', %s)", float(alpha)))) == {
        one for one in singles if not any(one < other for other in singles)}


@pytest.mark.data
@pytest.mark.parametrize("name", ["polblogs", "ca-GrQc", "wb-cs-stanford"])
def test_flow_community_on_public_graphs(db, name):
    graph = simple_graph(read_edges(name), directed=False)
    db.load_graph(name)
    seeds = random.Random(0).sample(graph.vs.select(_degree_gt=9)["id"], 5)
    assert members(db, "flow_community('links', %s)", seeds) == [
        igraph_community(graph, seeds, Fraction(1, 5))]
    for alpha in (Fraction(1, 30), Fraction(1, 1000)):
        assert members(db, "flow_community('links', %s, %s)", seeds, float(alpha)) == [
            igraph_community(graph, seeds, alpha)]


@pytest.mark.parametrize("depth", [1, 2, None])
@pytest.mark.parametrize("seed", range(4))
def test_crawling_and_adding_seeds(db, seed, depth):
    edges = clustered_graph(seed)
    graph = simple_graph(edges, directed=False)
    first = graph.vs["id"][:3]
    db.load(edges)
    seeds = set(first)
    for iterations in (1, 2, 3):
        near = graph.neighborhood(graph.vs.select(id_in=seeds), order=depth or 0)
        crawl = graph.induced_subgraph(sorted(set().union(*near))) if depth else graph
        expected = igraph_community(crawl, seeds, Fraction(1, len(seeds)))
        assert members(db, "flow_community('links', %s, depth => %s, iterations => %s)",
                       first, depth, iterations) == [expected]
        inside = graph.induced_subgraph(graph.vs.select(id_in=expected))
        links = {node["id"]: node.degree() for node in inside.vs if node["id"] not in seeds}
        seeds |= {node for node in links if links[node] == max(links.values())}


def test_a_single_seed_finds_its_clique_at_the_default_price(db):
    db.load(TWO_CLIQUES)
    assert members(db, "flow_community('TABLE links', ARRAY[0])") == [set(range(6))]


def test_notice_when_only_the_seeds_come_back(db):
    db.load(TWO_CLIQUES)
    assert members(db, "flow_community('TABLE links', ARRAY[0], 0.5)") == [set(range(6))]
    assert not db.notices
    assert members(db, "flow_community('TABLE links', ARRAY[0], 2)") == [{0}]
    [notice] = db.notices
    assert "only the seeds" in notice and "Lower alpha" in notice


@pytest.mark.parametrize("weight, alpha, expected", [
    (1e308, 1e-308, {1, 2, 3}), (1e-308, 1e308, {1}), (1e300, 1e299, {1, 2, 3})])
def test_extreme_capacities(db, weight, alpha, expected):
    load_weighted(db, [(1, 2, weight), (2, 3, weight), (8, 9, 1)])
    assert members(db, "flow_community('links', ARRAY[1], %s, weighted => true)", alpha) == [
        expected]
    assert sum(map(len, members(db, "cut_clusters('links', weighted => true)"))) == 5


@pytest.mark.parametrize("alpha, size", [(5e-7, 10**6), (2e-6, 1)])
def test_flow_along_a_path_of_a_million_nodes(db, alpha, size):
    assert db.value("""SELECT count(*) FROM densecomm.flow_community(
        'SELECT g, g + 1 FROM generate_series(1, 999999) g', ARRAY[1], %s)""", alpha) == size


def test_search_for_alpha(db):
    db.load([(a + base, b + base) for base in range(0, 60, 6)
             for a, b in clique(range(6)) + [(5, 6 if base < 54 else -54)]])
    found = members(db, "cut_clusters('links')")
    assert found == [set(range(base, base + 6)) for base in range(0, 60, 6)]
    alpha = re.search(r"chose alpha (\S+)", db.notices[0])[1]
    assert members(db, "cut_clusters('links', %s)", alpha) == found


def chained_graph(seed):
    """Small groups with chains between them, chains that end nowhere, and a ring."""
    rng = random.Random(seed)
    edges = random_edges(rng, 12, 25) + [(20 + i, 20 + (i + 1) % 9) for i in range(9)]
    for base in range(100, 600, 100):
        chain = [rng.randrange(12), *range(base, base + rng.randrange(1, 25))]
        edges += itertools.pairwise(chain + [rng.randrange(12)] * rng.randrange(2))
    return edges


@pytest.mark.parametrize("seed", range(8))
def test_clusters_along_chains(db, seed):
    graph = simple_graph(chained_graph(seed), directed=False)
    db.load(chained_graph(seed))
    for alpha in Fraction(1, 4), Fraction(1, 11), Fraction(1, 30):
        singles = {frozenset(igraph_community(graph, [node], alpha)) for node in graph.vs["id"]}
        assert set(map(frozenset, members(db, "cut_clusters('links', %s)", float(alpha)))) == {
            one for one in singles if not any(one < other for other in singles)}


THIN = {
    "band": [(i, i + step) for i in range(1500) for step in (1, 2)],
    "wide band": [(i, i + step) for i in range(1500) for step in (1, 2, 3)],
    "ladder": [(i, i + 2) for i in range(1500)] + [(i, i + 1) for i in range(0, 1500, 2)],
    "band with a head": [(i, i + step) for i in range(1500) for step in (1, 2)] + clique(
        range(1490, 1530))}


@pytest.mark.parametrize("shape", THIN)
def test_flows_that_fill_a_long_and_thin_graph(db, shape):
    graph = simple_graph(THIN[shape], directed=False)
    db.load(THIN[shape])
    for seeds in [0], [200], [700], [3, 4, 900]:
        for alpha in Fraction(1, 250), Fraction(1, 400), Fraction(1, 740), Fraction(1, 760):
            assert members(db, "flow_community('links', %s, %s)", seeds, float(alpha)) == [
                igraph_community(graph, seeds, alpha)]


def test_clusters_of_a_long_band(db):
    """A stretch at either end cuts three edges and a lone node four, so alpha sets its length."""
    db.load([(i, i + step) for i in range(60000) for step in (1, 2) if i + step < 60000])
    assert sorted((cluster for cluster in members(db, "cut_clusters('links', 1 / 12000.5)")
                   if len(cluster) > 1), key=min) == [set(range(12001)), set(range(47999, 60000))]


def test_a_heavy_stretch_of_a_chain_is_a_cluster(db):
    load_weighted(db, [(i, i + 1, 5 if 30 <= i < 33 else 1) for i in range(60)])
    assert [cluster for cluster in members(db, "cut_clusters('links', 1.5, true)")
            if len(cluster) > 1] == [{30, 31, 32, 33}]


@pytest.mark.parametrize("seed", range(12))
def test_the_search_skips_no_better_alpha(db, seed):
    edges = [chained_graph, clustered_graph][seed % 2](seed)
    graph = simple_graph(edges, directed=False)
    db.load(edges)

    def modularity(clusters):
        numbers = {node: number for number, cluster in enumerate(clusters) for node in cluster}
        return graph.modularity([numbers[node] for node in graph.vs["id"]])

    found = members(db, "cut_clusters('links')")
    alpha = re.search(r"chose alpha (\S+)", db.notices[-1])[1]
    assert members(db, "cut_clusters('links', %s)", alpha) == found
    assert modularity(found) + 1e-12 >= max(
        modularity(members(db, "cut_clusters('links', %s)", 0.5 ** power))
        for power in range(1, 12))


@pytest.mark.parametrize("function", ["cut_clusters", "densest_subgraph"])
def test_no_edges(db, function):
    assert members(db, f"{function}(%s)", NO_EDGES) == []
    assert members(db, f"{function}('VALUES (1, 1)')") == (
        [{1}] if function == "cut_clusters" else [])


def density(graph, ids):
    return Fraction(graph.induced_subgraph(graph.vs.select(id_in=ids)).ecount(), len(ids))


@pytest.mark.parametrize("seed", range(30))
def test_densest_subgraph_by_brute_force(db, seed):
    edges = some_graph(seed, sizes=(7, 10), degrees=(1, 2)) + UNTIDY[seed % 7:]
    graph = simple_graph(edges, directed=False)
    best = max(subsets(graph.vs["id"])[1:], key=lambda ids: (density(graph, ids), len(ids)))
    db.load(edges)
    assert members(db, "densest_subgraph('links')") == [best]
    [peeled] = members(db, "densest_subgraph('links', false)")
    assert density(graph, peeled) >= density(graph, best) / 2


def test_exact_answer_where_peeling_is_misled(db):
    """Peeling eats the leaves of K(3, 40) before the sparser cliques."""
    block = [(a, b) for a in range(3) for b in range(3, 43)]
    db.load(block + [edge for base in range(100, 200, 5) for edge in clique(range(base, base + 5))])
    assert members(db, "densest_subgraph('links')") == [set(range(43))]
    assert len(members(db, "densest_subgraph('links', false)")[0]) > 43


@pytest.mark.data
@pytest.mark.parametrize("name", ["polblogs", "as20000102", "california"])
def test_no_denser_subgraph_in_public_graphs(db, name):
    """The density is optimal if igraph can spread the edges over the nodes that evenly."""
    graph = simple_graph(read_edges(name), directed=False)
    db.load_graph(name)
    best = density(graph, members(db, "densest_subgraph('links')")[0])
    count, supply = graph.vcount(), best.denominator * graph.ecount()
    network = igraph.Graph(count + 2, graph.get_edgelist()
                           + [(end, node) for end in (count, count + 1) for node in range(count)])
    assert network.maxflow_value(
        count, count + 1, [best.denominator] * graph.ecount() + [2 * best.numerator] * count
        + [best.denominator * degree for degree in graph.degree()]) == 2 * supply
