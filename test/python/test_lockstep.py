"""lockstep_communities: planted rings, everyday timing that is no ring, and the score."""

import collections
import itertools
import math
import random

import pytest

from support import block_edges, jaccard
from surprise_oracle import RATES, findings, size_price
from timed import (COLUMNS, DAY, HOUR, START, background, plant_rings, read_timed, ring_rows,
                   shuffle_times)


def lockstep(db, rows, within=HOUR, two_mode=True, min_surprise=2):
    db.load(rows, columns=COLUMNS)
    return findings(db, "lockstep_communities('links', %s, %s, %s)", f"{within} s", two_mode,
                    min_surprise)


def recall(planted, found):
    return sum(any(min(jaccard(fans, ring.fans), jaccard(centers, ring.centers)) >= 0.8
                   for ring in found) for fans, centers in planted) / len(planted)


def members(found):
    return sorted((sorted(ring.fans), sorted(ring.centers)) for ring in found)


@pytest.mark.parametrize("seed", range(3))
def test_planted_rings_and_nothing_else(db, seed):
    rng = random.Random(seed)
    rows, planted = plant_rings(rng, background(rng), 10)
    found = lockstep(db, rows)
    assert len(found) == 10 and recall(planted, found) == 1
    assert [ring.surprise for ring in found] == sorted((r.surprise for r in found), reverse=True)
    assert lockstep(db, shuffle_times(rng, rows)) == []


@pytest.mark.data
@pytest.mark.parametrize("name", ["bitcoin-otc", "coortweet-russia"])
def test_public_graphs(db, name):
    rng = random.Random(100)
    real = read_timed(name)
    rows, planted = plant_rings(rng, real)
    assert recall(planted, lockstep(db, rows)) >= 0.95
    for within in HOUR, DAY:
        assert lockstep(db, shuffle_times(rng, real), within) == []


def test_windows_slide(db):
    """Each window straddles a full hour, and is full to the second."""
    rng = random.Random(0)
    starts = {10000 + 7 * i: START // HOUR * HOUR + i * 5 * DAY + HOUR // 2 for i in range(1, 7)}
    ring = [(2000 + fan, center, start + fan * HOUR // 9)
            for center, start in starts.items() for fan in range(10)]
    rows = background(rng) + ring
    [found] = lockstep(db, rows)
    assert (found.fans, found.centers, found.density) == (set(range(2000, 2010)), set(starts), 1)
    [narrower] = lockstep(db, rows, HOUR - 1)
    assert max(narrower.rows["center", center][0] for center in starts) == 9


@pytest.mark.parametrize("new_fans, new_centers, one_hour", itertools.product([0, 1], repeat=3))
def test_rings_of_old_or_new_nodes_at_one_time_or_many(db, new_fans, new_centers, one_hour):
    rng = random.Random(1)
    fans = rng.sample(range(2000, 3000) if new_fans else range(1500), 15)
    centers = rng.sample(range(20000, 21000) if new_centers else range(10000, 10400), 6)
    starts = {center: START + (30 * DAY if one_hour else rng.randrange(60 * DAY))
              for center in centers}
    found = lockstep(db, background(rng) + ring_rows(rng, fans, starts))
    assert len(found) == 1 and recall([(set(fans), set(centers))], found) == 1


def test_a_ring_on_centers_that_are_busy_all_the_time(db):
    rng = random.Random(2)
    rows = [(rng.randrange(20000), 30000 + rng.randrange(20), START + rng.randrange(4 * DAY))
            for _ in range(40000)]
    starts = {30000 + center: START + rng.randrange(3 * DAY) for center in range(8)}
    found = lockstep(db, rows + ring_rows(rng, range(15), starts))
    assert len(found) == 1 and recall([(set(range(15)), set(starts))], found) == 1


def test_rings_that_share_fans_or_centers_stay_apart(db):
    rng = random.Random(3)
    planted = [(set(range(0, 20)), set(range(10100, 10108))),
               (set(range(10, 30)), set(range(10110, 10118))),
               (set(range(40, 60)), set(range(10100, 10108)))]
    rows = background(rng)
    for fans, centers in planted:
        rows += ring_rows(rng, sorted(fans),
                          {center: START + rng.randrange(60 * DAY) for center in sorted(centers)})
    found = lockstep(db, rows)
    assert len(found) == 3 and recall(planted, found) == 1


@pytest.mark.parametrize("crowd, share, within", itertools.product(
    [60, 500], [0.6, 1], [HOUR, DAY]))
def test_a_release_is_no_ring(db, crowd, share, within):
    rng = random.Random(crowd)
    starts = dict.fromkeys(range(20001, 20006), START + 20 * DAY)
    rows = background(rng) + ring_rows(rng, rng.sample(range(1500), crowd), starts, share, DAY)
    assert lockstep(db, rows, within) == []


@pytest.mark.parametrize("crowd", [20, 60, 500])
@pytest.mark.parametrize("first_fan, gap", [(2000, 0), (0, 10 * DAY)], ids=["idle", "returning"])
def test_unless_its_crowd_does_nothing_else_or_returns(db, crowd, first_fan, gap):
    rng = random.Random(crowd)
    fans = rng.sample(range(first_fan, first_fan + 1500), crowd)
    starts = {20000 + item: START + 5 * DAY + item * gap for item in range(5)}
    found = lockstep(db, background(rng) + ring_rows(rng, fans, starts, 0.9, DAY), DAY)
    assert len(found) == 1 and recall([(set(fans), set(starts))], found) == 1


@pytest.mark.parametrize("decay, within", itertools.product([2 * HOUR, DAY], [HOUR, DAY]))
def test_where_every_center_is_a_release_only_a_ring_is_found(db, decay, within):
    """Groups with a shared taste get to their centers early, as everybody does."""
    rng = random.Random(decay)
    releases = {10000 + item: START + rng.randrange(300 * DAY) for item in range(1000)}
    pairs = [row[:2] for row in background(rng, centers=1000)]
    for size in 10, 20, 40:
        pairs += block_edges(rng, range(10 * size, 11 * size), rng.sample(sorted(releases), 10), .7)
    rows = [(fan, center, releases[center] + int(rng.expovariate(1 / decay)))
            for fan, center in pairs]
    starts = {center: releases[center] + 5 * DAY for center in range(10100, 10106)}
    found = lockstep(db, rows + ring_rows(rng, range(12), starts), within)
    assert len(found) == 1 and recall([(set(range(12)), set(starts))], found) == 1


def test_a_ring_that_joins_a_release_is_still_one(db):
    rng = random.Random(4)
    day = START + 20 * DAY
    rows = background(rng) + ring_rows(rng, range(100, 400), {20000: day}, 1, HOUR)
    starts = dict.fromkeys([20000, *range(10200, 10207)], day)
    found = lockstep(db, rows + ring_rows(rng, range(2000, 2015), starts))
    assert len(found) == 1 and recall([(set(range(2000, 2015)), set(starts))], found) == 1


@pytest.mark.parametrize("items, days, within", itertools.product(
    ["the same", "popular"], [5, 60], [600, HOUR, DAY]))
def test_single_sittings_are_no_ring(db, items, days, within):
    rng = random.Random(days)
    rows = background(rng)
    for account in range(2000, 2500):
        start = START + rng.randrange(days * DAY)
        rated = (rng.sample(range(10100, 10120), 16) if items == "the same"
                 else {10000 + int(rng.random() ** 4 * 400) for _ in range(25)})
        rows += [(account, item, start + rng.randrange(1800)) for item in rated]
    assert lockstep(db, rows, within) == []


@pytest.mark.parametrize("within", [HOUR, DAY, 10 * DAY, 1000 * DAY])
def test_a_shared_taste_is_no_ring_even_on_a_day_of_big_news(db, within):
    rng = random.Random(5)
    pairs = [row[:2] for row in background(rng)] + block_edges(
        rng, range(100, 160), range(10100, 10140), 0.7)
    rows = [(*pair, START + rng.randrange(DAY if rng.random() < 0.5 else 60 * DAY))
            for pair in pairs]
    assert lockstep(db, rows, within) == []
    assert findings(db, "significant_communities('links', true)")


def test_repeats(db):
    """A ring that returns is reported once, and stuttering neither hides nor makes one."""
    rng = random.Random(6)
    fans, centers = range(12), range(10100, 10106)
    rows = background(rng)
    for _ in range(5):
        rows += ring_rows(rng, fans, {c: START + rng.randrange(59 * DAY) for c in centers}, 1)
    stutter = [(fan, center, at + i) for fan, center, at in rows[-360:] + rows[:500]
               for i in range(20)]
    for edges in rows, rows + rows, rows + stutter:
        assert members(lockstep(db, edges, HOUR + 20)) == [(list(fans), list(centers))]


def test_a_million_repeats_and_a_million_fans_in_one_window(db):
    rng = random.Random(7)
    rows, _ = plant_rings(rng, background(rng), 3)
    db.load(rows, columns=COLUMNS)
    db.run(f"""INSERT INTO links SELECT 5, 10005, {START} + i % 5000
               FROM generate_series(1, 1000000) AS i
               UNION ALL SELECT 100000 + i, 10000, {START} FROM generate_series(1, 1000000) AS i""")
    db.run("""CREATE TEMP TABLE found AS
              SELECT * FROM densecomm.lockstep_communities('links', '1 hour', true)""")
    assert db.rows("""SELECT shape, count(DISTINCT community), max(links) / 1000000 FROM found
                      GROUP BY 1 ORDER BY 1""") == [("block", 3, 0), ("star", 1, 1)]


def score(rows, links, fans, windows, rate):
    """In digits, from the definition. "windows" has the number of events in each."""
    activity = collections.Counter(row[0] for row in rows)
    nats = sum(fan != center for fan in fans for center in windows) * math.log(1 - rate)
    for fan, center in links:
        if fan in fans and center in windows:
            chance = 1 - (1 - activity[fan] / len(rows)) ** windows[center]
            nats += math.log(1 + rate / ((1 - rate) * chance))
    nats += sum(math.log(0.5 / len(activity) + 0.5 * activity[fan] / len(rows)) for fan in fans)
    nats -= len(windows) * math.log(2 * len(rows)) + math.log(len(RATES))
    return (nats - size_price(len(fans)) - size_price(len(windows))) / math.log(10)


@pytest.mark.parametrize("seed", range(4))
def test_every_figure_against_its_definition(db, seed):
    """With one mode, and some nodes on both sides."""
    rng = random.Random(seed)
    rows = [(a, b - 10000, at) for a, b, at in background(rng, 4000, 400, 400, 10)]
    for first in 100, 200:
        rows += ring_rows(rng, range(first, first + 14), {
            center: START + rng.randrange(9 * DAY) for center in range(first + 10, first + 18)})
    rows = [(*pair, at) for pair, at in {row[:2]: row[2] for row in rows}.items()
            if pair[0] != pair[1]]
    found = lockstep(db, rows, two_mode=False)
    periods = {tuple(row[:3]): row[3:] for row in db.rows("""
        SELECT community, role, node_id, extract(epoch FROM first_at)::int8,
               extract(epoch FROM last_at)::int8
        FROM densecomm.lockstep_communities('links', '1 hour')""")}
    assert len(found) == 2

    for ring in found:
        middles = {c: sum(periods[ring.number, "center", c]) / 2 for c in ring.centers}
        events = [row for row in rows
                  if row[1] in middles and abs(row[2] - middles[row[1]]) <= HOUR / 2]
        windows = collections.Counter(row[1] for row in events)
        inside = [row for row in events if row[0] in ring.fans]
        links = [row[:2] for row in inside]
        surprise, rate = max((score(rows, links, ring.fans, windows, r), r) for r in RATES)
        assert ring.surprise == pytest.approx(surprise)
        assert ring.strength == pytest.approx(surprise / len(links))
        assert ring.density == len(links) / sum(a != b for a in ring.fans for b in ring.centers)

        for (role, node), (link_count, evidence, share) in ring.rows.items():
            end = ["fan", "center"].index(role)
            times = [row[2] for row in inside if row[end] == node]
            rest = ((ring.fans - {node}, windows) if role == "fan" else
                    (ring.fans, {c: size for c, size in windows.items() if c != node}))
            assert link_count == len(times) >= 2
            assert periods[ring.number, role, node] == (min(times), max(times))
            assert share == link_count / sum(row[end] == node for row in rows)
            assert evidence == pytest.approx(surprise - score(rows, links, *rest, rate))

        # No other place for a window holds more of the fans.
        for center in ring.centers:
            times = [at for fan, own, at in rows if own == center and fan in ring.fans]
            assert ring.rows["center", center][0] == max(
                sum(start <= at <= start + HOUR for at in times) for start in times)


def test_the_order_of_the_rows_and_a_higher_bar_change_no_ring(db):
    rng = random.Random(8)
    rows, _ = plant_rings(rng, background(rng), 8)
    rows = [(fan, center, at // 600 * 600) for fan, center, at in rows]
    found = lockstep(db, rows)
    rng.shuffle(rows)
    assert lockstep(db, rows) == found and len(found) == 8
    assert lockstep(db, rows, min_surprise=found[3].surprise) == found[:4]


@pytest.mark.parametrize("rows, reason", [
    ([], "has no rows"), ([(1, 1, 0)], "has no edges"), ([(1, 2, 0)], "No fans meet"),
    ([(1, center, 0) for center in range(2, 99)], "No fans meet"),
    ([(a, b, 0) for a in range(20) for b in range(20)], "No fans meet"),
    (background(random.Random(0)) + ring_rows(
        random.Random(0), range(100), dict.fromkeys(range(20000, 20005), START), 1, 2 * HOUR),
     "releases")],
    ids=["empty", "loop", "edge", "star", "complete", "release"])
def test_nothing_found_says_why(db, rows, reason):
    assert lockstep(db, rows, two_mode=False) == []
    assert reason in db.notices[-1]
