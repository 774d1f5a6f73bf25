"""Seeds that are missing, or not in the graph, in every function that takes seeds."""

import json
import random

import pytest
from psycopg2 import errors

from stored import detect, register
from support import block_edges, random_edges

FUNCTIONS = ["flow_community", "hits", "local_community", "local_community_trace", "pagerank",
             "pagerank_community", "similarity"]


def load(db, column="bigint", indexed=()):
    rng = random.Random(0)
    db.load(random_edges(rng, 200, 500) + block_edges(rng, range(12), range(12), 0.7),
            columns=f"source {column}, target {column}")
    for end in indexed:
        db.run(f"CREATE INDEX ON links ({end})")


def run(db, function, seeds):
    return db.rows(f"SELECT * FROM densecomm.{function}('links', seeds => {seeds})")


def test_these_are_all_that_take_seeds(db):
    assert FUNCTIONS == db.value("""
        SELECT array_agg(proname::text ORDER BY proname) FROM pg_proc
        WHERE pronamespace = 'densecomm'::regnamespace AND 'seeds' = ANY (proargnames)""")


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_query_that_finds_no_seeds_is_an_error(db, function):
    load(db)
    for seeds in ("(SELECT array_agg(source) FROM links WHERE false)", "NULL",
                  "ARRAY(SELECT source FROM links WHERE false)"):
        with pytest.raises(errors.InvalidParameterValue, match='"seeds" must be an array of one'):
            run(db, function, seeds)


@pytest.mark.parametrize("function", ["hits", "pagerank", "similarity"])
def test_the_default_can_be_written_out_and_is_no_node(db, function):
    db.load([("all", "b"), ("c", "b"), ("c", "all"), ("x", "y"), ("x", "z")],
            columns="source text, target text")
    unseeded = db.rows(f"SELECT * FROM densecomm.{function}('links')")
    assert run(db, function, "'[0:0]={all}'") == unseeded != run(db, function, "ARRAY['all']")


@pytest.mark.parametrize("indexed", [(), ("source",), ("source", "target")])
@pytest.mark.parametrize("column", ["bigint", "text"])
def test_unknown_seeds_are_left_out_and_counted(db, column, indexed):
    load(db, column, indexed)
    for function in FUNCTIONS:
        db.notices.clear()
        expected = run(db, function, "'{3, 5}'")
        assert expected and "left out" not in "".join(db.notices)
        assert run(db, function, "'{999, 3, nobody, 5}'") == expected
        [notice] = [notice for notice in db.notices if "left out" in notice]
        assert "left out 2 of 4 seeds" in notice and '"999"' in notice
        with pytest.raises(errors.InvalidParameterValue, match="none of the 2 seeds"):
            run(db, function, "'{999, nobody}'")


def test_a_stored_run_outlives_one_of_its_seeds(db):
    load(db)
    register(db)
    detect(db, algorithm="pagerank_community", options=json.dumps({"seeds": [3, 999]}))
    assert "left out 1 of 2 seeds" in "".join(db.notices)
    assert db.value("SELECT count(*) FROM densecomm.finding_members WHERE node_id = 3") == 1
    for seeds in None, []:
        with pytest.raises(errors.InvalidParameterValue, match="seeds"):
            detect(db, algorithm="pagerank_community", options=json.dumps({"seeds": seeds}))
