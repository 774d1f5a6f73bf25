"""Timed rows of source, target and Unix seconds, for the tests and the benchmarks."""

import gzip

from support import DATA, block_edges

HOUR = 3600
DAY = 24 * HOUR
START = 1_700_000_000
COLUMNS = "source bigint, target bigint, at bigint"


def read_timed(name):
    """A public graph. Its targets are numbered after its sources."""
    with gzip.open(DATA / "labelled" / f"{name}.edges.tsv.gz", "rt") as lines:
        rows = [(int(row[0]), int(row[1]), int(float(row[-1]))) for row in map(str.split, lines)]
    shift = max(max(row[:2]) for row in rows) + 1
    return [(source, target + shift, at) for source, target, at in rows]


def background(rng, count=8000, fans=1500, centers=400, days=60):
    """Fans from 0 and centers from 10,000, some far busier than others, at random times."""
    return [(int(rng.random() ** 1.5 * fans), 10000 + int(rng.random() ** 2 * centers),
             START + rng.randrange(days * DAY)) for _ in range(count)]


def ring_rows(rng, fans, starts, density=0.85, within=HOUR):
    """Links to the centers in "starts", each within its own window."""
    return [(fan, center, starts[center] + rng.randrange(within))
            for fan, center in block_edges(rng, fans, list(starts), density)]


def plant_rings(rng, rows, count=30):
    """Rings of 12 fans by 6 centers drawn by in-degree, with an hour at a random time for each.

    Returns all rows, and each ring's fans and centers.
    """
    fans = sorted({row[0] for row in rows})
    first, last = min(row[2] for row in rows), max(row[2] for row in rows)
    planted, added = [], []
    for _ in range(count):
        starts = {}
        while len(starts) < 6:
            starts[rng.choice(rows)[1]] = rng.randrange(first, last - HOUR)
        members = rng.sample(fans, 12)
        planted.append((set(members), set(starts)))
        added += ring_rows(rng, members, starts)
    return rows + added, planted


def shuffle_times(rng, rows):
    times = [row[2] for row in rows]
    rng.shuffle(times)
    return [(source, target, at) for (source, target, _), at in zip(rows, times)]
