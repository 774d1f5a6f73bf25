"""Rings that lockstep_communities must find, and everyday timing that it must not report.

Each case adds rows to a shop of 8,000 accounts and 2,000 items, which is open for 120 days.
"""

import bisect
import collections
import functools
import math
import random

from support import block_edges
from surprise_oracle import RATES, size_price
from timed import DAY, HOUR, START, background, ring_rows

ACCOUNTS, DAYS = 8000, 120
OLD_ITEMS = range(10000, 12000)  # the first are the busiest
FRESH_ACCOUNT, NEW_ITEM = 100000, 20000

Ring = collections.namedtuple("Ring", "rows fans centers")


@functools.cache
def shop():
    return background(random.Random(0), 40000, ACCOUNTS, len(OLD_ITEMS), DAYS)


def pick_accounts(rng, kind, count):
    return rng.sample(range(ACCOUNTS) if kind == "old" else range(FRESH_ACCOUNT, 2 * FRESH_ACCOUNT),
                      count)


def pick_items(rng, kind, count):
    """Returns the items and their earlier rows. Quiet ones have five, and busy ones hundreds."""
    if kind == "busy":
        return rng.sample(OLD_ITEMS[:count + 4], count), []
    items = rng.sample(range(NEW_ITEM, NEW_ITEM + 1000), count)
    return items, [(rng.randrange(ACCOUNTS), item, START + rng.randrange(20 * DAY))
                   for item in items for _ in range(5 if kind == "quiet" else 0)]


def ring(rng, size, accounts, items, gap, count=6, density=0.85, within=HOUR):
    """A ring that turns to its next item after "gap" seconds."""
    fans = pick_accounts(rng, accounts, size)
    centers, rows = pick_items(rng, items, count)
    first = START + 22 * DAY + rng.randrange(10 * DAY)
    starts = {center: first + place * gap for place, center in enumerate(centers)}
    return Ring(rows + ring_rows(rng, fans, starts, density, within), set(fans), set(centers))


def fading(rng, mean):
    return int(rng.expovariate(1 / mean))


def release_day(rng, crowd, mean, newcomers=0.0, previews=0):
    """One crowd goes for five items as they appear, and fades with this mean delay."""
    day = START + 40 * DAY
    fans = (pick_accounts(rng, "fresh", round(crowd * newcomers))
            + pick_accounts(rng, "old", round(crowd * (1 - newcomers))))
    items = range(NEW_ITEM, NEW_ITEM + 5)
    return [(fan, item, day + fading(rng, mean))
            for fan, item in block_edges(rng, fans, items, 0.7)] + [
        (rng.randrange(ACCOUNTS), item, day - rng.randrange(20 * DAY))
        for item in items for _ in range(previews)]


def episodes(rng, crowd):
    """A weekly series, whose audience takes days to get to each episode."""
    return [(fan, NEW_ITEM + week, START + (20 + 7 * week) * DAY + fading(rng, 2 * DAY))
            for fan, week in block_edges(rng, pick_accounts(rng, "old", crowd), range(8), 0.7)]


def sittings(rng, crowd, days, same_items):
    rows = []
    for fan in pick_accounts(rng, "fresh", crowd):
        start = START + rng.randrange(days * DAY)
        items = (rng.sample(OLD_ITEMS[100:120], 16) if same_items
                 else {OLD_ITEMS[int(rng.random() ** 4 * 400)] for _ in range(rng.randrange(25))})
        rows += [(fan, item, start + rng.randrange(1800)) for item in items]
    return rows


def tastes(rng):
    """Pairs of groups that like the same items, each with the number of its group."""
    return [(group, *pair) for group, size in enumerate([10, 20, 40, 80, 300])
            for pair in block_edges(rng, pick_accounts(rng, "old", size),
                                    rng.sample(OLD_ITEMS[50:], 10), 0.7)]


def rhythms(rng, zones, weekdays):
    """Replaces the shop. All links come in the evening of their group's zone, on some weekdays."""
    def time(zone):
        day = 7 * rng.randrange(DAYS // 7) + rng.choice(weekdays)
        return START + day * DAY + zone % zones * DAY // zones + int(rng.gauss(0, HOUR))
    return ([(fan, item, time(fan)) for fan, item, _ in shop()]
            + [(fan, item, time(group)) for group, fan, item in tastes(rng)])


def fashions(rng, share, length):
    """Replaces the shop. Each item gets this share of its links in one stretch of time."""
    starts = {item: START + rng.randrange(DAYS * DAY) for item in OLD_ITEMS}
    return [(fan, item, starts[item] + rng.randrange(length) if rng.random() < share
             else START + rng.randrange(DAYS * DAY))
            for fan, item in [row[:2] for row in shop()] + [row[1:] for row in tastes(rng)]]


def news(rng, crowd, items, newcomers=0.0):
    """Six items are in the news on the same day, and each draws a crowd of its own."""
    centers, rows = pick_items(rng, items, 6)
    for center in centers:
        start = START + 40 * DAY + rng.randrange(6 * HOUR)
        fans = (pick_accounts(rng, "fresh", round(crowd * newcomers))
                + pick_accounts(rng, "old", round(crowd * (1 - newcomers))))
        rows += [(fan, center, start + rng.randrange(HOUR)) for fan in fans]
    return rows


def added(make, *arguments):
    return lambda rng: shop() + make(rng, *arguments)


# Each makes a whole table from a random generator.
EVERYDAY = {
    **{f"release day: {crowd} accounts, {mean // 60} minutes": added(release_day, crowd, mean)
       for crowd in (20, 60, 500, 3000) for mean in (4 * HOUR, DAY)},
    "release day: a rush": added(release_day, 500, HOUR // 2),
    "release day: newcomers": added(release_day, 500, 4 * HOUR, 0.3),
    **{f"releases: a series with {crowd} viewers": added(episodes, crowd) for crowd in (30, 500)},
    "release day: previews": added(release_day, 500, DAY, 0, 3),
    **{f"sittings: {crowd} accounts in {days} days, {'same' if same else 'popular'} items":
       added(sittings, crowd, days, same)
       for crowd, days in ((500, 5), (500, 60), (3000, 60)) for same in (True, False)},
    "rhythm: daily": lambda rng: rhythms(rng, 1, range(7)),
    "rhythm: weekly": lambda rng: rhythms(rng, 1, [5]),
    "rhythm: three zones": lambda rng: rhythms(rng, 3, range(7)),
    "rhythm: weekends in eight zones": lambda rng: rhythms(rng, 8, [5, 6]),
    **{f"bursts: {share:.0%} of each item's links in {length // HOUR} hours":
       functools.partial(fashions, share=share, length=length)
       for share in (0.3, 0.7, 0.95) for length in (HOUR, 12 * HOUR)},
    **{f"bursts: {crowd} accounts on each of six {items} items": added(news, crowd, items)
       for crowd in (30, 300, 3000) for items in ("new", "quiet", "busy")},
    "bursts: with newcomers": added(news, 300, "quiet", 0.3)}


def burst(rng, size, items):
    """Fresh accounts on a single item."""
    return ring(rng, size, "fresh", items, 0, count=1, density=1)


def any_time(rng):
    return START + rng.randrange(DAYS * DAY)


def own_rows(planted):
    return [row for row in planted.rows if row[0] in planted.fans]


def cover_links(rng, planted, count):
    return planted.rows + [(fan, rng.choice(shop())[1], any_time(rng))
                           for fan in sorted(planted.fans) for _ in range(count)]


def decoys(rng, planted, share):
    """Other accounts link to one item each, together with the ring."""
    return planted.rows + [(rng.randrange(ACCOUNTS), item, at)
                           for _, item, at in own_rows(planted) if rng.random() < share]


def alibis(rng, planted, count):
    """For each account, so many others link to the same items at any time."""
    return planted.rows + [(fan + 2 * FRESH_ACCOUNT * (1 + copy), item, any_time(rng))
                           for fan, item, _ in own_rows(planted) for copy in range(count)]


def repeats(rng, planted, count):
    return planted.rows + [(fan, item, any_time(rng))
                           for fan, item, _ in own_rows(planted) for _ in range(count)]


def delays(rng, planted, share, longest):
    return [(fan, item, at + rng.randrange(longest) * (rng.random() < share))
            for fan, item, at in planted.rows]


def shifts(rng, planted, count):
    """The accounts work in so many teams, a day apart."""
    teams = {fan: place % count for place, fan in enumerate(sorted(planted.fans))}
    return [(fan, item, at + teams.get(fan, 0) * DAY) for fan, item, at in planted.rows]


def riding_along(rng, planted):
    """In the same hour, the ring also joins the crowds of eight real releases."""
    start = min(row[2] for row in own_rows(planted))
    items = range(NEW_ITEM + 1000, NEW_ITEM + 1008)
    return (planted.rows + ring_rows(rng, sorted(planted.fans), dict.fromkeys(items, start))
            + [(fan, item, start + fading(rng, HOUR // 2))
               for item in items for fan in pick_accounts(rng, "old", 200)])


# Each takes a random generator and a ring, and returns the ring's rows in disguise.
EVASIONS = {
    "none": lambda rng, planted: planted.rows,
    **{f"cover links: {count} per account": functools.partial(cover_links, count=count)
       for count in (1, 3, 10, 50)},
    **{f"decoys in the windows: {share:.0%} more links": functools.partial(decoys, share=share)
       for share in (0.25, 1)},
    **{f"alibis at other times: {count} per account": functools.partial(alibis, count=count)
       for count in (1, 5)},
    "each link is repeated at three other times": functools.partial(repeats, count=3),
    "a third of the links are up to a week late":
        functools.partial(delays, share=1 / 3, longest=7 * DAY),
    "a third of the links are up to 3 hours late":
        functools.partial(delays, share=1 / 3, longest=3 * HOUR),
    **{f"links are spread over {hours + 1} hours":
       functools.partial(delays, share=1, longest=hours * HOUR) for hours in (1, 5)},
    **{f"{count} teams": functools.partial(shifts, count=count) for count in (3, 10)},
    "riding along with releases": riding_along}


def is_caught(planted, found):
    """Are half of its accounts in findings on its items that mostly consist of them?"""
    caught = {fan for each in found for fan in each.fans & planted.fans
              if each.centers & planted.centers
              and 2 * len(each.fans & planted.fans) >= len(each.fans)}
    return 2 * len(caught) >= len(planted.fans)


def ring_surprise(rows, ring, within=HOUR):
    """What a planted ring rates, from the definition, with the fullest window of each center."""
    activity = collections.Counter(row[0] for row in rows)
    events = collections.defaultdict(list)
    for fan, center, at in rows:
        if center in ring.centers:
            events[center].append((at, fan))
    chances = collections.Counter()
    for own in events.values():
        times = sorted(at for at, fan in own if fan in ring.fans)
        start = max(times, key=lambda at: bisect.bisect(times, at + within)
                    - bisect.bisect_left(times, at))
        inside = [fan for at, fan in own if start <= at <= start + within]
        chances.update(1 - (1 - activity[fan] / len(rows)) ** len(inside)
                       for fan in ring.fans.intersection(inside))
    fans = ring.fans & activity.keys()
    nats = max(len(fans) * len(events) * math.log(1 - rate)
               + sum(count * math.log(1 + rate / ((1 - rate) * chance))
                     for chance, count in chances.items()) for rate in RATES)
    nats += sum(math.log(0.5 / len(activity) + 0.5 * activity[fan] / len(rows)) for fan in fans)
    nats -= len(events) * math.log(2 * len(rows)) + math.log(len(RATES))
    return (nats - size_price(len(fans)) - size_price(len(events))) / math.log(10)
