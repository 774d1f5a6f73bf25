"""The WARNING of a search that a bound cuts short, and its absence where nothing was lost."""

import random

import pytest

from oracles import clique
from stored import biclique, detect, register
from support import DATA, block_edges, random_edges


def run(db, call):
    """The communities, and the warnings."""
    db.notices.clear()
    found = db.communities(call)
    return found, [notice for notice in db.notices if notice.startswith("WARNING")]


def load_hubs_everywhere(db, fans, alike):
    """Each group of alike fans links to about 12 of the same 300 hubs."""
    db.run(f"""DROP TABLE IF EXISTS links; CREATE TABLE links AS
               SELECT fan AS source, -1 - abs(hashint8(fan / {alike} * 16 + i) % 300) AS target
               FROM generate_series(1, {fans}) AS fan, generate_series(1, 12) AS i""")


def test_a_small_community_whose_centers_are_all_hubs_is_found_in_silence(db):
    rng = random.Random(0)
    hubs = range(-40, 0)
    ring, centers = set(range(0, 6000, 500)), set(hubs[:10])
    crowd = [(fan, center) for fan in set(range(6000)) - ring
             for center in [*rng.sample(hubs[:10], 2), *range(10000 + fan // 10 * 30,
                                                              10030 + fan // 10 * 30)]]
    db.load(crowd + biclique(ring, centers))
    found, warnings = run(db, "dense_communities('links', 8, 0.9)")
    assert (ring, centers) in [(one.fans, one.centers) for one in found] and not warnings


@pytest.mark.parametrize("detector, alike", [("dense_communities", 1), ("dense_communities", 10),
                                             ("shingle_communities", 10)])
def test_spent_budgets(db, detector, alike):
    load_hubs_everywhere(db, 120000, alike)
    [warning] = run(db, f"{detector}('links')")[1]
    assert f"{detector} cut its search short" in warning and "HINT" in warning


def test_paths_through_a_hub(db):
    ring = [(i, i % 5000 + 1) for i in range(1, 5001)]
    db.load(ring + [(0, i) for i in range(1, 5001)])
    [warning] = run(db, "core_peel('links', 6, 0.8, 2)")[1]
    assert "more than 4096 links" in warning
    assert not run(db, "core_peel('links', 6, 0.8, 1)")[1]

    # Here the hub is in a community, so no path through it is of use to another.
    db.run("INSERT INTO links VALUES " + str(clique(range(-7, 1)))[1:-1])
    found, warnings = run(db, "core_peel('links', 6, 0.8, 2)")
    assert 0 in found[0].members and not warnings


@pytest.mark.parametrize("min_score", ["NULL", "0.01"])
def test_a_community_larger_than_max_size(db, min_score):
    group = range(100, 130)
    db.load(biclique(group, group) + random_edges(random.Random(0), 101, 2000))
    call = f"pagerank_community('links', ARRAY[110], {min_score}, {{}})"
    [found], warnings = run(db, call.format(60))
    assert found.members >= set(group) - {100} and not warnings
    [found], [warning] = run(db, call.format(10))
    assert len(found.members) == 10 and "Raise max_size" in warning


def test_a_stored_run_records_it(db):
    db.load(biclique(range(30), range(30)))
    register(db)
    detect(db, algorithm="pagerank_community", options='{"seeds": [1], "max_size": 5}')
    assert "pagerank_community cut its search short" in "".join(db.notices)
    db.run("""SELECT densecomm.add_job(size::text, 'web', 'pagerank_community',
                  jsonb_build_object('seeds', ARRAY[1], 'max_size', size))
              FROM unnest(ARRAY[5, 60]) AS size""")
    db.run("CALL densecomm.run_jobs()")
    assert db.rows("SELECT job, status, cut_short FROM densecomm.runs ORDER BY job") == [
        ("5", "succeeded", True), ("60", "succeeded", False), (None, "succeeded", True)]


def test_a_large_block_is_whole_and_silent(db):
    db.load(block_edges(random.Random(0), range(20000), range(-12, 0), 1))
    for call in "dense_communities('links')", "shingle_communities('links')":
        [found], warnings = run(db, call)
        assert len(found.fans) == 20000 and not warnings


@pytest.mark.data
def test_the_defaults_are_silent_on_public_graphs(db):
    for path in DATA.glob("graphs/*.edges.tsv.gz"):
        name = path.name.split(".")[0]
        if name != "cnr-2000":
            db.load_graph(name)
            for detector in "dense_communities", "shingle_communities":
                assert not run(db, f"{detector}('links')")[1], (name, detector)
