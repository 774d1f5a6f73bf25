"""A stored run searches again only around the fans whose links have changed."""

import json
import random

import pytest

from stored import detect, register
from support import block_edges, jaccard, random_edges, read_edges
from timed import COLUMNS, DAY, HOUR, START, background, plant_rings, read_timed, ring_rows

KINDS = {"directed": ("significant_communities", {"directed": True, "two_mode": False}),
         "undirected": ("significant_communities", {"directed": False, "two_mode": False}),
         "lockstep": ("lockstep_communities", {"within": "1 hour", "two_mode": True})}


@pytest.fixture(autouse=True)
def no_graphs(db):
    db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")


def run_night(db, kind, rows):
    """Each community's fans and centers, and the run's events."""
    algorithm, options = KINDS[kind]
    db.load([(*row, START)[:3] for row in rows], columns=COLUMNS)
    register(db)
    run = detect(db, algorithm=algorithm, options=json.dumps(options))
    found = db.rows("""SELECT array_agg(node_id) FILTER (WHERE role <> 'center'),
                              array_agg(node_id) FILTER (WHERE role = 'center')
                       FROM densecomm.finding_members GROUP BY community""")
    events = db.rows("SELECT event FROM densecomm.community_history WHERE run_id = %s", run)
    return ({(frozenset(fans), frozenset(centers or ())) for fans, centers in found},
            {event for event, in events})


def random_starts(rng, centers):
    return {center: START + rng.randrange(60 * DAY) for center in centers}


def tangle(rng, kind):
    """Loose communities that overlap, so that every new search would move their borders."""
    rows = background(rng) if kind == "lockstep" else random_edges(rng, 1000, 3000)
    starts = random_starts(rng, range(10500, 11000))
    for first in range(0, 400, 10):
        fans, centers = range(first, first + 25), range(10500 + first, 10525 + first)
        rows += ring_rows(rng, fans, {center: starts[center] for center in centers}, 0.3)
    return rows


def block(rng, kind, fans, starts, density=0.9):
    if kind == "undirected":
        members = [*fans, *starts]
        return [(a, b) for a, b in block_edges(rng, members, members, density) if a < b]
    return ring_rows(rng, fans, starts, density)


def likeness(found, nodes):
    return max(jaccard(fans | centers, set(nodes)) for fans, centers in found)


def assert_that_nothing_happens(db, kind, rows):
    before, _ = run_night(db, kind, rows)
    db.run("""SELECT densecomm.review(graph, lineage, 'benign', run_id => run_id)
              FROM densecomm.findings""")
    assert len(before) >= 5
    assert run_night(db, kind, rows) == (before, {"continued"})
    assert db.value("SELECT count(*) FROM densecomm.alerts") == 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_the_same_edges_give_the_same_communities(db, kind, seed):
    rng = random.Random(seed)
    rows = tangle(rng, kind)
    assert_that_nothing_happens(db, kind, rows)
    assert_that_nothing_happens(db, kind, rng.sample(rows, len(rows) * 99 // 100))


@pytest.mark.parametrize("seed", [2, 9])
def test_so_do_rings_that_contend_for_the_same_pairs(db, seed):
    rng = random.Random(seed)
    rows, starts = background(rng), random_starts(rng, range(10100, 10160))
    for _ in range(40):
        fans = rng.sample(range(1000, 1150), rng.randrange(5, 25))
        own = {center: starts[center] + rng.choice([0, 0, HOUR // 2, DAY])
               for center in rng.sample(list(starts), rng.randrange(3, 12))}
        rows += ring_rows(rng, fans, own, rng.uniform(0.5, 1))
    assert_that_nothing_happens(db, "lockstep", rows)
    assert_that_nothing_happens(db, "lockstep", rng.sample(rows, len(rows) * 99 // 100))


@pytest.mark.data
@pytest.mark.parametrize("kind, name", [("directed", "wikispeedia"), ("undirected", "ca-GrQc"),
                                        ("lockstep", "bitcoin-otc"),
                                        ("lockstep", "coortweet-russia")])
def test_so_do_public_graphs(db, kind, name):
    assert_that_nothing_happens(db, kind, plant_rings(random.Random(0), read_timed(name))[0]
                                if kind == "lockstep" else read_edges(name))


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_ring_is_found_and_leaves_the_others_alone(db, kind):
    rng = random.Random(0)
    rows = tangle(rng, kind)
    before, _ = run_night(db, kind, rows)
    for first in range(2000, 2100, 20):
        fans, starts = range(first, first + 12), random_starts(rng, range(first + 12, first + 18))
        rows += block(rng, kind, fans, starts)
        found, events = run_night(db, kind, rows)
        assert before < found and events == {"continued", "born"}
        assert likeness(found - before, [*fans, *starts]) >= 0.9
        before = found


@pytest.mark.parametrize("kind", KINDS)
def test_single_fans_join_and_leave(db, kind):
    rng = random.Random(0)
    fans, starts = range(2000, 2100), random_starts(rng, range(10300, 10320))
    rows = background(rng) + block(rng, kind, fans, starts)
    run_night(db, kind, rows)

    rows += [row for row in block(rng, kind, [*fans, 2100], starts) if 2100 in row[:2]]
    found, _ = run_night(db, kind, rows)
    assert likeness(found, [*fans, 2100, *starts]) == 1

    leaving = [row for row in rows if 2000 in row[:2]]
    found, _ = run_night(db, kind, set(rows) - set(leaving[2:]))
    assert likeness(found, [*fans[1:], 2100, *starts]) == 1


def test_a_ring_whose_links_only_got_other_times(db):
    rng = random.Random(0)
    fans, starts = range(2000, 2012), random_starts(rng, range(3000, 3008))
    noise, ring = background(rng), ring_rows(rng, fans, starts)
    scattered = [(fan, center, START + rng.randrange(1000 * HOUR)) for fan, center, _ in ring]
    for rows in scattered, ring, scattered:
        found, _ = run_night(db, "lockstep", noise + rows)
        assert found == ({(frozenset(fans), frozenset(starts))} if rows is ring else set())


@pytest.mark.parametrize("kind", ["directed", "lockstep"])
def test_a_community_splits_when_the_fans_that_held_it_together_vanish(db, kind):
    rng = random.Random(0)
    starts = random_starts(rng, range(10300, 10320))
    halves = [(range(2000 + first, 2010 + first), dict(list(starts.items())[first:first + 10]))
              for first in (0, 10)]
    rows = background(rng) + [row for half in halves for row in ring_rows(rng, *half, 0.6)]
    found, _ = run_night(db, kind, rows + ring_rows(rng, range(2100, 2130), starts, 0.6))
    assert len(found) == 1
    found, _ = run_night(db, kind, rows)
    assert len(found) == 2 and all(likeness(found, [*a, *b]) >= 0.75 for a, b in halves)


@pytest.mark.parametrize("kind", ["directed", "lockstep"])
def test_small_changes_add_up_to_a_split_and_to_a_merger(db, kind):
    """No night changes more than a twentieth of the fans."""
    rng = random.Random(0)
    fans, starts = range(2000, 2060), random_starts(rng, range(10300, 10320))
    noise, whole = background(rng), ring_rows(rng, fans, starts, 0.9)

    def with_parted_fans(count):
        return noise + [row for row in whole if row[0] >= 2000 + count or row[0] % 2 == row[1] % 2]

    for count in range(0, 61, 3):
        found, _ = run_night(db, kind, with_parted_fans(count))
    assert len(found) == 2
    assert all(likeness(found, [*fans[side::2], *list(starts)[side::2]]) >= 0.9 for side in (0, 1))
    for count in range(57, -1, -3):
        found, _ = run_night(db, kind, with_parted_fans(count))
    assert len(found) == 1 and likeness(found, [*fans, *starts]) == 1
