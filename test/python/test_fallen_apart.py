"""A steady run splits and merges stored communities where a fresh run would."""

import json
import random

import pytest

from stored import detect, register
from support import block_edges, jaccard
from timed import COLUMNS, DAY, HOUR, START, background

KINDS = {"directed": ("significant_communities", {"directed": True, "two_mode": False}),
         "undirected": ("significant_communities", {"directed": False, "two_mode": False}),
         "lockstep": ("lockstep_communities", {"within": "1 hour", "two_mode": True})}

# The parts' numbers of fans and centers, how many links stray between them, and whether one
# fan and one center keep all their links.
SHAPES = {"halves": ([(20, 10)] * 2, 0, False), "stray links": ([(20, 10)] * 2, 6, False),
          "a hub": ([(20, 10)] * 2, 0, True), "thirds": ([(14, 8)] * 3, 3, False),
          "sevenths": ([(9, 6)] * 7, 0, False), "uneven": ([(40, 20), (10, 6)], 0, False),
          "very uneven": ([(120, 50), (7, 5)], 0, False)}


def make_nights(rng, kind, shape, density):
    """The rows with one whole block, the rows with only its parts, and the parts' members."""
    sizes, strays, has_hub = SHAPES[shape]
    fans, centers = iter(range(2000, 3000)), iter(range(10100, 10400))
    parts = [{next(fans) for _ in range(a)} | {next(centers) for _ in range(b)} for a, b in sizes]
    members = sorted(set().union(*parts))
    if kind == "undirected":
        whole = [(a, b) for a, b in block_edges(rng, members, members, density) if a < b]
    else:
        whole = block_edges(rng, [node for node in members if node < 10000],
                            [node for node in members if node >= 10000], density)
    hubs = {members[0], members[-1]} if has_hub else set()
    kept = {edge for edge in whole if hubs & set(edge) or any(set(edge) <= part for part in parts)}
    kept |= set(rng.sample(whole, 2 * strays))
    starts = {node: START + rng.randrange(60 * DAY) for node in members}
    rows = [(a, b, starts[b] + rng.randrange(HOUR)) for a, b in whole]
    noise = background(rng, 12000, 3000, 1500)
    return noise + rows, noise + [row for row in rows if row[:2] in kept], parts


def run_night(db, kind, rows, members):
    """The communities that lie mostly among the members, and the run's events."""
    algorithm, options = KINDS[kind]
    db.load(rows, columns=COLUMNS)
    register(db)
    run = detect(db, algorithm=algorithm, options=json.dumps(options))
    found = [set(nodes) for nodes, in db.rows(
        "SELECT array_agg(node_id) FROM densecomm.finding_members GROUP BY community")]
    events = db.rows("SELECT event FROM densecomm.community_history WHERE run_id = %s", run)
    return ([nodes for nodes in found if len(nodes & members) > len(nodes) / 2],
            {event for event, in events})


def are_alike(found, planted):
    return len(found) == len(planted) and all(
        max(jaccard(nodes, part) for nodes in found) >= 0.75 for part in planted)


@pytest.fixture(autouse=True)
def no_graphs(db):
    db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_block_falls_apart_and_grows_together_again(db, kind, shape):
    whole, apart, parts = make_nights(random.Random(0), kind, shape, 0.9)
    members = set().union(*parts)
    found, _ = run_night(db, kind, whole, members)
    assert are_alike(found, [members])
    found, events = run_night(db, kind, apart, members)
    assert are_alike(found, parts) and "split" in events
    found, events = run_night(db, kind, apart, members)
    assert are_alike(found, parts) and events == {"continued"}
    found, events = run_night(db, kind, whole, members)
    assert are_alike(found, [members]) and "merged" in events


def test_no_part_stays_behind_when_another_climbs_to_the_whole(db):
    """Here most parts are too weak to resume as they were, once their degrees have grown."""
    whole, apart, parts = make_nights(random.Random(2), "undirected", "sevenths", 0.75)
    members = set().union(*parts)
    for rows, planted in (whole, [members]), (apart, parts), (whole, [members]):
        assert are_alike(run_night(db, "undirected", rows, members)[0], planted)
