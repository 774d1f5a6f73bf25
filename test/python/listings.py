"""The ways in which people list one graph, and how densecomm reads a table."""

import gzip
import random
import re

from support import DATA


def public_edges(path):
    """The ends of a file in graphs/ or labelled/. Names are numbered in their order."""
    with gzip.open(path, "rt") as lines:
        rows = [line.rstrip("\n").split("\t")[:2] for line in lines]
    if all(a.isdecimal() and b.isdecimal() for a, b in rows):
        return [(int(a), int(b)) for a, b in rows]
    numbers = {name: number for number, name in enumerate(sorted({n for r in rows for n in r}))}
    return [(numbers[a], numbers[b]) for a, b in rows]


def public_graphs():
    return {path.name.split(".")[0]: path for path in sorted(DATA.glob("*/*.edges.tsv.gz"))} \
        if DATA else {}


def in_order(rows):
    return sorted({(min(row), max(row)) for row in rows if row[0] != row[1]})


def either_way(rows, seed=0):
    rng = random.Random(seed)
    return [pair[::rng.choice((1, -1))] for pair in in_order(rows)]


def both_ways(rows):
    return [pair[::step] for pair in in_order(rows) for step in (1, -1)]


def shuffled_rows(rows):
    return random.Random(0).sample(rows, len(rows))


def shuffled_ids(rows):
    ids = sorted({node for row in rows for node in row})
    new = dict(zip(ids, shuffled_rows(ids)))
    return [(new[a], new[b]) for a, b in rows]


def announced(db):
    """The last reading that a NOTICE has named."""
    return ["directed", *re.findall("reading the edges as (.*)", "".join(db.notices))][-1]


def reading_of(db, edges="links"):
    """Asks a function that does little besides loading."""
    db.notices.clear()
    db.run("SELECT FROM densecomm.rate_communities(%s, "
           "'SELECT 1 AS community, 1 AS node WHERE false')", edges)
    return announced(db)
