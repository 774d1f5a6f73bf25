"""score_communities, compare_communities, generate_graph and plant_communities."""

import collections
import random

import networkx
import psycopg2
import pytest

from support import block_edges, jaccard, random_edges

MEMBERS = "community int, node bigint, role text"


def hinne_scores(graph, members):
    inside = {node: len(set(graph[node]) & members) for node in members}
    outside = {node: len(graph[node]) - inside[node] for node in members}
    boundary = [node for node in members if outside[node]]
    local = (sum(inside[node] for node in boundary)
             / sum(len(graph[node]) for node in boundary)) if boundary else 1
    return (local, all(inside[node] > outside[node] for node in members),
            sum(inside.values()) > sum(outside.values()))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_scores_of_a_partition(db, seed, directed):
    rng = random.Random(seed)
    parts = [set(range(start, start + 10)) for start in range(0, 40, 10)]
    edges = random_edges(rng, 40, 15 * seed + 5)
    for part in parts:
        edges += block_edges(rng, part, part, rng.uniform(0.1, 0.9))
    db.load(edges)
    db.load([(index, node, None) for index, part in enumerate(parts) for node in part] * 2,
            "members", MEMBERS)
    arcs = networkx.DiGraph((a, b) for a, b in edges if a != b)
    arcs.add_nodes_from(range(40))
    graph = arcs.to_undirected()

    rows = db.rows("""SELECT nodes, edges, density, conductance, local_modularity, strong, weak,
                             modularity
                      FROM densecomm.score_communities('links', 'members', %s)""", directed)
    assert [row[:-1] for row in rows] == [pytest.approx((
        10, graph.subgraph(part).number_of_edges(), networkx.density(graph.subgraph(part)),
        networkx.conductance(graph, part), *hinne_scores(arcs if directed else graph, part)))
        for part in parts]
    assert sum(row[-1] for row in rows) == pytest.approx(
        networkx.algorithms.community.modularity(graph, parts))


def test_scores_with_sides_names_and_strangers(db):
    assert db.rows("""
        SELECT community, name, nodes, fans, centers, edges, density, conductance
        FROM densecomm.score_communities(
            $$VALUES ('a', 'x'), ('b', 'x'), ('x', 'a')$$,
            $$SELECT * FROM (VALUES ('b', 'a', 'fan'), ('b', 'b', 'fan'), ('b', 'x', 'center'),
                                    ('b', 'a', 'center'), ('B', 'unknown', 'member'),
                                    (NULL, 'a', NULL), ('c', NULL, NULL))
              AS m (community, node, role)$$)""") == [
        (1, "B", 1, 0, 0, 0, 0, None), (2, "b", 3, 2, 2, 2, 2 / 3, None)]


@pytest.mark.parametrize("members, message", [
    ("SELECT 1 AS node", 'no column "community"'),
    ("SELECT 1 AS node, 1 AS community, 'hub' AS role", 'column "role" must be')])
def test_bad_members(db, members, message):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=message):
        db.rows("SELECT * FROM densecomm.score_communities('VALUES (1, 2)', %s)", members)


@pytest.mark.parametrize("roles", [["fan", "center"], [None]])
@pytest.mark.parametrize("seed", range(3))
def test_best_matches(db, seed, roles):
    rng = random.Random(seed)
    sets = {}
    for table in "found", "truth":
        sets[table] = {number: [set(rng.sample(range(25), rng.randrange(1, 15))) for _ in roles]
                       for number in rng.sample(range(-50, 50), 12)}
        db.load([(number, node, role) for number, sides in sets[table].items()
                 for role, side in zip(roles, sides) for node in side], table, MEMBERS)

    rows = db.rows("SELECT community, match, jaccard, matched "
                   "FROM densecomm.compare_communities('found', 'truth', 0.3)")
    assert [row[0] for row in rows] == sorted(sets["truth"])
    for number, match, score, matched in rows:
        scores = {other: min(map(jaccard, sides, sets["truth"][number]))
                  for other, sides in sets["found"].items()}
        assert score == scores[match] == max(scores.values())
        assert matched == (score >= 0.3)


def test_a_community_without_a_match(db):
    assert db.rows("""SELECT * FROM densecomm.compare_communities(
        'SELECT 1 AS community, 1 AS node', 'SELECT 7 AS community, 2 AS node', 0)""") == [
        (7, "7", 1, None, None, None, 0, 0, False)]


def generate(db, model, seed=0):
    return db.rows("SELECT * FROM densecomm.generate_graph(%s, 20000, 5, %s)", model, seed)


@pytest.mark.parametrize("model, largest", [
    ("uniform", range(12, 30)), ("preferential", range(300, 2000)),
    ("copying", range(2000, 20000))])
def test_generated_graphs(db, model, largest):
    edges = generate(db, model)
    assert [source for source, _ in edges] == [node for node in range(1, 20001) for _ in range(5)]
    assert all(source != target and 1 <= target <= 20000 for source, target in edges)
    assert max(collections.Counter(target for _, target in edges).values()) in largest
    assert edges == generate(db, model) != generate(db, model, seed=1)


def test_preferential_degrees_follow_barabasi_and_albert(db):
    in_degrees = collections.Counter(target for _, target in generate(db, "preferential"))
    for degree in 5, 6, 8, 12:
        share = sum(in_degrees[node] + 5 == degree for node in range(1, 20001)) / 20000
        assert share == pytest.approx(2 * 5 * 6 / (degree * (degree + 1) * (degree + 2)), rel=0.12)


@pytest.mark.parametrize("shape, radius, density", [
    ("bipartite", 1, 0.35), ("clique", 1, 0.7), ("radius", 1, 0.3), ("radius", 2, 0.25)])
def test_planted_shapes(db, shape, radius, density):
    rng = random.Random(0)
    db.load(random_edges(rng, 1000, 2000) + block_edges(rng, range(300), range(300, 320), 1))
    rows = db.rows("""SELECT community, role, node_id, source_id, target_id
                      FROM densecomm.plant_communities('links', %s, 15, 10, 6, %s, %s)""",
                   shape, density, radius)
    nodes = [node for _, role, node, _, _ in rows if role]
    assert len(nodes) == len(set(nodes)) == 15 * (16 if shape == "bipartite" else 10)
    assert min(nodes) >= 320

    for number in range(1, 16):
        roles = {node: role for own, role, node, _, _ in rows if own == number and role}
        arcs = networkx.DiGraph(row[3:] for row in rows if row[0] == number and not row[1])
        if shape == "bipartite":
            assert {(roles[a], roles[b]) for a, b in arcs.edges} == {("fan", "center")}
            assert arcs.number_of_edges() == 21
        else:
            assert set(arcs) <= set(roles) and networkx.reciprocity(arcs) == 1
            assert density <= arcs.number_of_edges() / 90 < density + 1 / 45
            assert shape == "clique" or (len(arcs) == 10 and networkx.radius(arcs) <= radius)


def test_planting_needs_room(db):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match="too few free nodes"):
        db.rows("SELECT * FROM densecomm.plant_communities('VALUES (1, 2)')")
