"""Lineages, events and center sets, on communities whose fate is known."""

import collections
import random

import pytest

from stored import LISTED, biclique, detect, register, reset
from support import block_edges, random_edges


@pytest.fixture(autouse=True)
def sample(db):
    reset(db)
    db.run(LISTED)


def store(db, groups):
    """Stores these sets as communities; returns each one's history, and that of ended lineages."""
    db.load([(number, "member", node) for number, nodes in enumerate(groups, 1) for node in nodes],
            "listing", "community int, role text, node bigint")
    register(db, edges="SELECT node, node FROM listing")
    rows = db.rows("""
        SELECT community IS NULL, lineage, event, change, related_lineage
        FROM densecomm.community_history WHERE run_id = %s ORDER BY community, lineage""",
                   detect(db, algorithm="listed", options='{"allow_shrink": true}'))
    return [row[1:] for row in rows if not row[0]], [row[1:] for row in rows if row[0]]


def lineages(db, groups):
    return [lineage for lineage, *_ in store(db, groups)[0]]


def span(first, count):
    return set(range(first, first + count))


def test_every_event(db):
    same, grows, shrinks, large, small, splits, dies = lineages(db, [
        span(0, 20), span(100, 20), span(200, 20), span(300, 30), span(330, 10), span(400, 40),
        span(500, 20)])
    living, ended = store(db, [span(600, 20), span(400, 15), span(415, 25), span(300, 40),
                               span(200, 12), span(100, 90), span(0, 20)])
    born, part = living[0][0], living[1][0]
    assert min(born, part) > dies and born != part
    assert living == [(born, "born", 20, None), (part, "split", 15, splits),
                      (splits, "split", -15, None), (large, "merged", 10, None),
                      (shrinks, "shrank", -8, None), (grows, "grew", 70, None),
                      (same, "continued", 0, None)]
    assert ended == [(small, "merged", -10, large), (dies, "died", -20, None)]


def test_a_slight_overlap_is_no_kinship(db):
    [old] = lineages(db, [span(0, 20)])
    [(_, event, _, _)], ended = store(db, [span(11, 20)])
    assert (event, ended) == ("born", [(old, "died", -20, None)])


def test_a_lineage_survives_drifting_away_and_pruning(db):
    [first] = lineages(db, [span(0, 20)])
    for step in range(1, 6):
        assert lineages(db, [span(step * 6, 20)]) == [first]
        db.run("SELECT densecomm.drop_run(run_id) FROM densecomm.runs WHERE NOT latest")


@pytest.mark.parametrize("count", [3, 200])
def test_shared_hubs_confuse_nothing(db, count):
    groups = [span(0, 30) | span(100 + 10 * n, 6) for n in range(count)]
    before = lineages(db, groups)
    living, ended = store(db, [group | {-1 - n} for n, group in enumerate(groups)][:0:-1])
    assert living == [(lineage, "grew", 1, None) for lineage in before[:0:-1]]
    assert ended == [(before[0], "died", -36, None)]


def test_communities_made_only_of_hubs(db):
    groups = [span(0, 80) - {n} for n in range(80)]
    before = lineages(db, groups)
    assert lineages(db, groups[::-1]) == before[::-1]


def test_empty_runs(db):
    assert store(db, []) == ([], [])
    [lineage] = lineages(db, [span(0, 5)])
    assert store(db, []) == ([], [(lineage, "died", -5, None)])
    assert store(db, []) == ([], [])


def test_center_sets_follow_their_definition(db):
    rng = random.Random(2)
    register(db)
    previous = None
    for fans in (20, 30):
        edges = set(random_edges(rng, 400, 600) + biclique(range(200, 212), range(200, 212)))
        edges.update(block_edges(rng, range(fans), range(100, 120), 0.8),
                     block_edges(rng, range(50, 90), range(114, 128), 0.8))
        db.load(edges)
        run = detect(db)
        in_degree = collections.Counter(b for a, b in edges if a != b)
        found = db.communities("dense_communities('links')")
        homes = collections.Counter(node for c in found for node in c.fans | c.centers)
        assert len(found) >= 3 and max(homes.values()) > 1

        expected = []
        for number, community in enumerate(found, 1):
            ranked = sorted((-len(edges.intersection(biclique(community.fans, [node]))),
                             -in_degree[node], node)
                            for node in community.centers if homes[node] == 1)
            expected += [(number, rank, node, -links, in_degree[node],
                          previous and in_degree[node] - previous[node])
                         for rank, (links, _, node) in enumerate(ranked[:8], 1)]
        assert db.rows("""SELECT community, rank, node_id, links, in_degree, growth
                          FROM densecomm.center_sets WHERE run_id = %s ORDER BY 1, 2""",
                       run) == expected
        previous = in_degree


def test_growth_is_measured_within_a_label(db):
    register(db)
    db.load(biclique(range(10), range(10, 20)))
    detect(db, label="a")
    db.load(biclique(range(-3, 10), range(10, 20)) + biclique(range(50, 60), range(60, 70)))
    detect(db, label="b")
    assert db.rows("""SELECT DISTINCT community, growth FROM densecomm.center_sets
                      WHERE run_id = %s ORDER BY 1""", detect(db, label="a")) == [(1, 3), (2, None)]
