"""The score: rate_communities against its definition, and the promise that it makes."""

import itertools
import random

import numpy
import pytest
from psycopg2 import errors

from stored import biclique
from support import block_edges, random_edges
from surprise_oracle import Chance, assert_rated, findings

MEMBERS = "community bigint, node text, role text"


def skewed_edges(rng, nodes, count):
    return [(rng.randrange(nodes), int(rng.random() ** 3 * nodes)) for _ in range(count)]


def load_groups(db, groups):
    return db.load([(number, node, role) for number, (fans, centers) in groups.items()
                    for role, nodes in (("fan", fans), ("center", centers)) for node in nodes],
                   "groups", MEMBERS)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_any_group_is_rated_by_the_definition(db, seed, directed):
    rng = random.Random(seed)
    block = set(range(20, 32)), set(range(28, 38))
    rows = skewed_edges(rng, 80, 400) + block_edges(rng, *block, rng.uniform(0.3, 1))
    db.load(rows)

    # Groups overlap, and hold hubs, single nodes and nodes that the graph lacks.
    groups = {-5: block, 0: (block[0], block[1] | {0}), 7: ({3}, {0}), 8: ({1, 2, 900}, {0, 901})}
    groups |= {number: tuple(set(rng.sample(range(80), rng.randint(2, 15))) for _ in "fc")
               for number in range(10, 16)}
    load_groups(db, groups)
    rated = findings(db, "rate_communities('links', 'groups', directed => %s)", directed)

    assert [finding.number for finding in rated] == sorted(groups)
    chance = Chance(rows, directed)
    for finding in rated:
        fans, centers = groups[finding.number]
        assert (finding.fans, finding.centers) == (
            (fans, centers) if directed else (fans | centers, fans | centers))
        assert_rated(finding, chance)
        block, group = (chance.rate(finding.fans, finding.centers, shape=shape).surprise
                        for shape in ("block", "group"))
        assert (finding.shape == "group") == (
            group > max(block, 0) and (block <= 0 or finding.density < 0.05))
    assert rated[-1].surprise < 0


def test_a_hub_adds_little(db):
    rng = random.Random(0)
    db.load(random_edges(rng, 2000, 6000) + biclique(range(2000), [5000])[::2]
            + biclique(range(10), [5000, *range(20, 25)]))
    load_groups(db, {1: (range(10), [5000, *range(20, 25)])})
    [finding] = findings(db, "rate_communities('links', 'groups')")
    evidence = {node: row[1] for (role, node), row in finding.rows.items() if role == "center"}
    assert evidence.pop(5000) < min(evidence.values()) / 5


def test_two_modes_keep_equal_ids_apart(db):
    rng = random.Random(1)
    rows = random_edges(rng, 40, 200) + list(itertools.product(range(6), range(6)))
    members = {*range(6), 99}
    load_groups(db, {1: (members, members)})
    db.load([(a, b + 1000) for a, b in rows], "renamed")
    db.load(rows)
    apart = "SELECT community, node::int + 1000 * (role = 'center')::int AS node, role FROM groups"
    columns = "role, links, density, surprise, evidence, share"
    expected = db.rows(f"SELECT {columns} FROM densecomm.rate_communities('renamed', %s)", apart)
    for directed in True, False:
        assert db.rows(f"SELECT {columns} FROM densecomm.rate_communities('links', 'groups', "
                       "two_mode => true, directed => %s)", directed) == expected


def test_groups_without_sides_are_undirected(db):
    rows = skewed_edges(random.Random(2), 60, 300) + biclique(range(30, 38), range(30, 38))
    db.load(rows)
    call = "rate_communities('links', $$SELECT * FROM densecomm.leiden('links')$$)"
    rated = findings(db, call)
    assert len(rated) > 2
    for finding in rated:
        assert_rated(finding, Chance(rows, directed=False))


def test_members_as_people_give_them(db):
    db.load([("a", "x"), ("a", "y"), ("b", "x")], columns="source text, target text")
    rows = [("ring", "a", "fan"), ("ring", "a", "fan"), ("ring", "x", "center"),
            ("ring", "b", None), ("pair", "zz", None), ("pair", "it's", "member"),
            ("pair", None, None), (None, "a", None)]
    for order in rows, rows[::-1]:
        db.load(order, "groups", "community text, node text, role text")
        assert db.rows("""SELECT community, role, node, links, node_id, share, first_at, last_at
                          FROM densecomm.rate_communities('links', 'groups')""") == [
            (1, "member", "it's", 0, None, None, None, None),
            (1, "member", "zz", 0, None, None, None, None),
            (2, "fan", "a", 1, None, 0.5, None, None), (2, "center", "x", 1, None, 0.5, None, None),
            (2, "member", "b", 0, None, None, None, None)]


def test_no_edges_no_members_and_wide_numbers(db):
    db.load([])
    load_groups(db, {1: ([1, 2], [3, 4])})
    [finding] = findings(db, "rate_communities('links', 'groups')")
    assert finding.surprise < 0 and finding.strength is None and finding.fans == {1, 2}
    assert findings(db, "rate_communities('VALUES (1, 2)', 'TABLE groups LIMIT 0')") == []
    load_groups(db, {2**31: ([1], [2])})
    with pytest.raises(errors.NumericValueOutOfRange, match="2147483648"):
        findings(db, "rate_communities('links', 'groups')")


def chance_graphs(count, directed, planted=0):
    """Small graphs drawn from the configuration model, as rows of graph, source and target."""
    rng = numpy.random.default_rng(0)
    for graph in range(count):
        nodes = rng.integers(8 + 4 * planted, 60)
        x, y = rng.lognormal(0, rng.uniform(0, 1.5), (2, nodes)) * rng.uniform(0.1, 0.8)
        odds = numpy.outer(x, y if directed else x)
        links = rng.random(odds.shape) < odds / (1 + odds)
        links[:planted, :planted] = True
        for a, b in zip(*numpy.nonzero(links if directed else numpy.triu(links))):
            yield graph, a, b


def highest_surprises(db, rows, count, call):
    """The call's highest surprise in each graph; it takes the graph's edges as "edges"."""
    db.load(rows, "many", "graph int, source int, target int")
    db.run("CREATE INDEX ON many (graph); ANALYZE many; SET client_min_messages = warning")
    return numpy.array([surprise for surprise, in db.rows(f"""
        SELECT (SELECT coalesce(max(surprise), '-Infinity') FROM densecomm.{call})
        FROM generate_series(0, %s) AS g,
             concat('SELECT source, target FROM many WHERE graph = ', g) AS edges""", count - 1)])


@pytest.mark.parametrize("directed", [True, False])
def test_chance_reaches_a_surprise_no_more_often_than_promised(db, directed):
    call = f"significant_communities(edges, directed => {directed}, min_surprise => 0)"
    highest = highest_surprises(db, chance_graphs(2000, directed), 2000, call)
    for surprise in 0.25, 0.5, 1, 2, 3:
        assert (highest >= surprise).mean() <= 10 ** -surprise

    # The same count tells when the graphs are not chance alone.
    highest = highest_surprises(db, chance_graphs(200, directed, planted=10), 200, call)
    assert (highest >= 2).mean() > 0.1


def test_the_promise_holds_for_the_best_of_all_communities(db):
    """The search could keep the promise by missing things, so here every community is rated."""
    sides = [side for size in range(2, 7) for side in itertools.combinations(range(6), size)]
    load_groups(db, dict(enumerate(itertools.product(sides, sides))))
    rng = random.Random(0)
    rows = [(graph, *edge) for graph in range(60)
            for edge in itertools.product(range(6), range(6)) if rng.random() < 0.4]
    highest = highest_surprises(db, rows, 60, "rate_communities(edges, 'groups', two_mode => true)")
    assert numpy.isfinite(highest).all()
    for surprise in 0.25, 0.5, 1:
        assert (highest >= surprise).mean() <= 10 ** -surprise
