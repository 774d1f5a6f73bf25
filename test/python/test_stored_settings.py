"""Stored runs do not depend on the settings of the session that makes or reads them."""

import pytest

from command import CENTERS, FANS, ring_in_noise
from support import Database

ODD = """SET DateStyle = 'SQL, DMY'; SET TimeZone = 'Pacific/Chatham'; SET bytea_output = escape;
         SET IntervalStyle = iso_8601; SET extra_float_digits = -10;
         SET standard_conforming_strings = off; SET transform_null_equals = on"""
IDS = ["date '2026-01-01' + {}", "timestamp '2026-01-02 03:04' + {} * interval '1 day'",
       "timestamptz '2026-01-02 03:04+00' + {} * interval '24 hours'", "{} * interval '1 day 1 s'",
       "{} / 7.0::float8", "int4send({})", "ARRAY[to_timestamp({})]", "'on ' || to_timestamp({})"]


@pytest.fixture(scope="module", autouse=True)
def links(database):
    with Database(dbname=database) as db:
        db.load(ring_in_noise(), columns="source int, target int")


@pytest.fixture(autouse=True)
def no_graphs(db):
    db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")


def register(db, edges, nodes=None):
    db.run("SELECT densecomm.register_graph('g', %s, %s)", edges, nodes)


def detect(db):
    """The members of the new run."""
    db.run("SELECT densecomm.detect('g', 'significant_communities')")
    return db.rows("SELECT role, node FROM densecomm.members WHERE graph = 'g' ORDER BY 1, 2")


def edges_with(form):
    return f"SELECT {form.format('source')} AS source, {form.format('target')} AS target FROM links"


@pytest.mark.parametrize("form", IDS)
def test_ids_keep_their_verdicts_and_their_titles(db, form):
    register(db, edges_with(form), f"SELECT {form.format('n')} AS node, 'Page ' || n AS title "
                                   "FROM generate_series(0, 699) AS n")
    first = detect(db)
    assert len(first) == len(FANS) + len(CENTERS)
    db.run("SELECT densecomm.review('g', lineage, 'fine') FROM densecomm.findings")
    db.run(ODD)
    assert "Page 600" in db.value("SELECT densecomm.report('g')")
    assert detect(db) == first
    assert db.rows("SELECT verdict FROM densecomm.findings") == [("fine",)]
    assert db.rows("TABLE densecomm.alerts") == []
    assert db.value("SHOW TimeZone") == "Pacific/Chatham"


@pytest.mark.parametrize("wrapper", ["%s", "densecomm.bipartite(%s)"])
def test_registering_again_changes_no_id(db, wrapper):
    edges = db.value(f"SELECT {wrapper}", edges_with(IDS[2]))
    register(db, edges)
    first = detect(db)
    db.run(ODD)
    register(db, edges)
    assert "keeps its settings" in db.notices[-1]
    assert detect(db) == first != []


@pytest.mark.parametrize("condition", [
    "extract(month FROM '01/02/2026'::date) = 2",
    "localtimestamp > now() AT TIME ZONE 'UTC' + interval '12 hours'",
    "timestamp '2026-01-10 00:00' < timestamptz '2026-01-09 12:00+00'",
    "current_date = (now() AT TIME ZONE 'Pacific/Chatham')::date",
    r"length('\t') = 1"])
def test_a_query_means_what_it_meant_when_it_was_registered(db, condition):
    register(db, "links")
    first = detect(db)
    with db.connect() as abroad:
        abroad.run(ODD)
        register(abroad, f"SELECT * FROM links WHERE {condition}")
    assert detect(db) == first != []


def test_a_locale_that_is_gone_stops_no_run(db):
    register(db, "links")
    db.run("UPDATE densecomm._graphs SET settings = '{lc_monetary=xx_XX}'")
    assert detect(db) != [] and "lc_monetary" in "".join(db.notices)
