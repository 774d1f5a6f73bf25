"""lockstep_communities on rings of every size, everyday timing, evasions and single targets."""

import collections
import json
import math
import random

import pytest

from support import Database, jaccard
from surprise_oracle import RATES, findings
from timed import COLUMNS, DAY, HOUR, START, background, shuffle_times
from timed_cases import EVASIONS, EVERYDAY, burst, is_caught, ring, ring_surprise, shop


@pytest.fixture(scope="module", autouse=True)
def shop_table(database):
    with Database(dbname=database) as db:
        db.load(shop(), "shop", COLUMNS)
        yield
        db.run("DROP TABLE shop")


def lockstep(db, edges, within=HOUR, min_surprise=2):
    return findings(db, "lockstep_communities(%s, %s, true, %s)", edges, f"{within} s",
                    min_surprise)


def in_the_shop(db, rows):
    db.load(rows, columns=COLUMNS)
    return lockstep(db, "SELECT * FROM shop UNION ALL SELECT * FROM links")


@pytest.mark.parametrize("size, accounts, items, gap", [
    (8, "old", "busy", 30), (32, "old", "new", 30), (32, "fresh", "new", 17 * DAY),
    (50, "old", "quiet", HOUR), (500, "old", "busy", 30), (5000, "fresh", "new", 30),
    (5000, "old", "quiet", 30), (5000, "old", "busy", 17 * DAY)])
def test_a_larger_ring_is_no_harder_to_find(db, size, accounts, items, gap):
    planted = ring(random.Random(size), size, accounts, items, gap)
    assert ring_surprise(shop() + planted.rows, planted) > 2
    [found] = in_the_shop(db, planted.rows)
    assert found.centers == planted.centers and jaccard(found.fans, planted.fans) >= 0.85


def test_a_large_ring_on_few_items_is_not_excused_by_its_own_laggards(db):
    planted = ring(random.Random(0), 2000, "old", "new", 30, count=3)
    [found] = in_the_shop(db, planted.rows)
    assert found.centers == planted.centers and jaccard(found.fans, planted.fans) >= 0.5


@pytest.mark.parametrize("name", [
    "release day: 60 accounts, 240 minutes", "release day: a rush", "release day: newcomers",
    "release day: previews", "releases: a series with 500 viewers",
    "sittings: 500 accounts in 5 days, same items", "rhythm: weekly",
    "rhythm: weekends in eight zones", "bursts: 70% of each item's links in 1 hours",
    "bursts: 3000 accounts on each of six quiet items", "bursts: with newcomers"])
def test_everyday_timing_gives_nothing(db, name):
    table = db.load(EVERYDAY[name](random.Random(0)), columns=COLUMNS)
    assert lockstep(db, table, HOUR) == lockstep(db, table, DAY) == []


def test_a_small_series_is_no_ring_if_some_episodes_are_watched_at_once(db):
    for seed in range(10):
        rows = EVERYDAY["releases: a series with 30 viewers"](random.Random(seed))
        assert lockstep(db, db.load(rows, columns=COLUMNS), DAY) == []


@pytest.mark.parametrize("name", [
    "cover links: 50 per account", "decoys in the windows: 25% more links",
    "alibis at other times: 5 per account", "each link is repeated at three other times",
    "a third of the links are up to 3 hours late", "links are spread over 2 hours", "10 teams"])
def test_cheap_evasions_fail(db, name):
    rng = random.Random(0)
    planted = ring(rng, 300, "fresh", "new", 30)
    assert is_caught(planted, in_the_shop(db, EVASIONS[name](rng, planted)))


@pytest.mark.parametrize("items", ["new", "quiet", "busy"])
@pytest.mark.parametrize("size", [30, 3000])
def test_fresh_accounts_on_a_single_target(db, size, items):
    planted = burst(random.Random(size), size, items)
    [found] = in_the_shop(db, planted.rows)
    assert (found.fans, found.centers) == (planted.fans, planted.centers)


def test_a_target_that_always_draws_fresh_accounts_has_no_burst(db):
    rng = random.Random(0)
    assert in_the_shop(db, [(100000 + fan, 20000, START + rng.randrange(20 * DAY))
                            for fan in range(10000)]) == []


def test_a_burst_does_not_survive_a_shuffle_of_the_times(db):
    rng = random.Random(0)
    rows = shuffle_times(rng, shop() + burst(rng, 3000, "quiet").rows)
    assert lockstep(db, db.load(rows, columns=COLUMNS), 7 * DAY) == []


def test_each_burst_on_a_target_is_reported_and_repeats_hide_none(db):
    batches = [set(range(100000 + 30 * day, 100030 + 30 * day)) for day in range(4)]
    rows = [(fan, 10500, START + day * 3 * DAY + fan % 30 * 60 + again * 600)
            for day, fans in enumerate(batches) for fan in fans for again in range(3)]
    assert sorted(sorted(each.fans) for each in in_the_shop(db, rows)) == list(map(sorted, batches))


@pytest.mark.parametrize("cover", [0, 1])
def test_the_figures_of_a_burst_against_their_definition(db, cover):
    rng = random.Random(cover)
    fans = range(100000, 100030)
    inside = [(fan, 20000, START + DAY + 60 * place) for place, fan in enumerate(fans)]
    busy = [(fan, 20000, START + DAY + 890) for fan in range(5)]
    rows = list({row[:2]: row for row in shop() + inside + busy + [
        (fan, 10000 + fan % 1000, START + rng.randrange(99 * DAY)) for fan in fans if cover
    ]}.values())
    [found] = lockstep(db, db.load(rows, columns=COLUMNS))

    activity = collections.Counter(row[0] for row in rows)
    idle = sum(count for count in activity.values() if count <= 1 + cover) / len(rows)
    nats, rate = max((30 * math.log(1 - rate + rate / idle) + 5 * math.log(1 - rate), rate)
                     for rate in RATES)
    assert found.surprise == pytest.approx(
        (nats - math.log(2 * len(rows) * 4 * len(RATES))) / math.log(10))
    evidence = math.log10((1 - rate + rate / idle) / (1 - rate))
    assert found.rows == {
        ("center", 20000): pytest.approx((30, found.surprise, 30 / 35)),
        **{("fan", fan): pytest.approx((1, evidence, 1 / (1 + cover))) for fan in fans}}
    assert db.rows("""SELECT shape, density, (last_at - first_at)::text
                      FROM densecomm.lockstep_communities('links', '1 hour', true)
                      WHERE role = 'center'""") == [("star", 1, "00:29:00")]


def test_the_promise_on_many_small_random_graphs(db):
    """Three centers get their events in bursts, but all fans are drawn by activity."""
    rng = random.Random(0)
    rows = []
    for graph in range(300):
        events = [(center, START + center % 10 * 5 * DAY + at % HOUR if center < 10003 else at)
                  for _, center, at in background(rng, 300, 1, 40)]
        fans = rng.choice([30, 200, 2000])
        rows += [(graph, int(rng.random() ** 3 * fans), *event) for event in events]
    db.load(rows, columns="graph int, " + COLUMNS)
    db.run("CREATE INDEX ON links (graph)")
    best = [surprise for surprise, in db.rows("""
        SELECT max(surprise) FROM generate_series(0, 299) AS graph,
        densecomm.lockstep_communities('SELECT source, target, at FROM links WHERE graph = '
                                       || graph, '1 hour', true, 0) GROUP BY graph""")]
    for bar in 1, 2, 3:
        assert sum(surprise >= bar for surprise in best) <= 300 * 10 ** -bar


def test_stored_runs_follow_bursts_and_huge_rings(db):
    planted = ring(random.Random(0), 5000, "old", "new", DAY)
    small = burst(random.Random(1), 30, "quiet")
    more = [(fan, item + 1000, at + 9 * DAY) for fan, item, at in small.rows if fan in small.fans]

    def night(rows):
        db.load(shop() + rows, columns=COLUMNS)
        db.run("SELECT densecomm.detect('shop', 'lockstep_communities', %s)",
               json.dumps({"within": "1 hour", "two_mode": True}))
        return db.rows("""SELECT shape, fans, centers, lineage FROM densecomm.findings
                          WHERE graph = 'shop' ORDER BY fans""")

    db.load([], columns=COLUMNS)
    db.run("SELECT densecomm.register_graph('shop', 'links')")
    [star] = night(small.rows)
    assert star[:3] == ("star", 30, 1) and night(small.rows) == [star]
    both = night(small.rows + planted.rows)
    assert both[0] == star and both[1][1] > 4500 and night(small.rows + planted.rows) == both
    grown, huge = night(small.rows + planted.rows + more)
    assert grown == ("block", 30, 2, star[3]) and huge[3] == both[1][3]
    db.run("SELECT densecomm.drop_graph('shop')")
