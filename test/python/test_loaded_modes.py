"""A table that was loaded with two modes keeps them in SQL, with no option."""

import itertools
import random

import pytest

from command import densecomm
from support import random_edges

RATINGS = [*itertools.product(range(10), repeat=2), *random_edges(random.Random(0), 600, 1500)]
FOUND = "SELECT * FROM densecomm.significant_communities(%s, two_mode => %s)"


@pytest.fixture(scope="module", autouse=True)
def ratings(database):
    densecomm("load", "-", "ratings", PGDATABASE=database,
              input="userId,movieId\n" + "".join(f"{user},{film}\n" for user, film in RATINGS))


@pytest.mark.parametrize("edges, two_mode", [
    ("ratings", True),
    ("SELECT source, target FROM ratings WHERE source < 500 ORDER BY source + target", True),
    ("SELECT a.source, b.source AS target FROM ratings a JOIN ratings b USING (target)", False)])
def test_detectors_follow_the_table(db, edges, two_mode):
    assert db.rows(FOUND, edges, None) == db.rows(FOUND, edges, two_mode)
    assert db.rows(FOUND, edges, None) != db.rows(FOUND, edges, not two_mode)


def test_a_stored_run_follows_the_table(db):
    db.run("""SELECT densecomm.register_graph('g', 'ratings');
              SELECT densecomm.detect('g', 'significant_communities')""")
    assert db.rows("SELECT members, edges FROM densecomm.findings") == [(20, 100)]
