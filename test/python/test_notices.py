"""What a detector says when it finds nothing."""

import random

import pytest

from stored import biclique, detect, register
from support import random_edges

PATH = "SELECT i, i + 1 FROM generate_series(1, 8) AS i"


def notices(db, call, *parameters):
    db.notices.clear()
    count = db.value(f"SELECT count(*) FROM densecomm.{call}", *parameters)
    return count, "".join(db.notices)


@pytest.mark.parametrize("edges, reason", [
    ("SELECT 1, 2 WHERE false", "has no rows"), ("VALUES (1, 1), (2, NULL)", "has no edges")])
def test_every_detector_says_when_there_are_no_edges(db, edges, reason):
    detectors = db.rows("""
        SELECT proname FROM pg_proc
        WHERE prorettype IN ('densecomm.member'::regtype, 'densecomm.finding'::regtype)
          AND pronargs - pronargdefaults = 1""")
    empty = 0
    for name, in detectors:
        count, said = notices(db, f"{name}(%s)", edges)
        empty += count == 0
        assert (f"{name} found no communities" in said and reason in said and "HINT" in said) == (
            count == 0), name

    # Two of them return a partition, in which a node without edges is a part.
    assert len(detectors) > 8 and empty >= len(detectors) - 2


@pytest.mark.parametrize("call, reason, advice", [
    ("significant_communities(%s)", "found no block and no group", "dense_communities"),
    ("significant_communities(%s, min_density => 0.3)", "at least 0.3", "Leave out min_density"),
    ("dense_communities(%s, 5, 0.5)", "at least 0.5 in which every fan and center has 5",
     "Lower threshold"),
    ("dense_communities(%s, method => 'degree')", "has 8 links", "significant_communities"),
    ("shingle_communities(%s)", "no 10 fans", "min_fans"),
    ("bipartite_cores(%s, 2, 4)", "2 fans that all link to the same 4", "Lower fans"),
    ("core_peel(%s)", "5 or more nodes", "min_size"),
    ("pagerank_community(%s, ARRAY[1], 0.9)", "at least 0.9", "Lower min_score")])
def test_the_reason_names_the_arguments(db, call, reason, advice):
    count, said = notices(db, call, PATH)
    detail, hint = said.split("HINT")
    assert count == 0 and said.count("NOTICE") == 1 and reason in detail and advice in hint


def test_a_bar_that_is_too_high_is_named_with_the_best_surprise(db):
    db.load(random_edges(random.Random(0), 500, 3000) + biclique(range(8), range(10, 18)))
    best = db.value("SELECT max(surprise) FROM densecomm.significant_communities('links')")
    assert not db.notices or "found no" not in "".join(db.notices)
    _, said = notices(db, "significant_communities('links', min_surprise => 500)")
    assert f"surprise of {int(best * 10) / 10}, and min_surprise is 500" in said


def test_detect_passes_the_notice_on(db):
    register(db, edges=PATH)
    detect(db)
    assert "dense_communities found no communities" in "".join(db.notices)


def test_a_graph_that_was_pruned_away_is_not_called_empty(db):
    db.run("CREATE TABLE sparse AS SELECT * FROM densecomm.generate_graph('uniform', 50000, 3)")
    db.run("SET densecomm.memory_limit = '500kB'")
    _, said = notices(db, "dense_communities('sparse')")
    assert "has 8 links" in said and "no edges" not in said
