"""How the time of an edge is found and read."""

import random

import psycopg2
import pytest

from support import Database
from timed import COLUMNS, DAY, background, plant_rings

RINGS = "SELECT * FROM densecomm.lockstep_communities(%s, %s, true)"


@pytest.fixture(scope="module", autouse=True)
def links(database):
    rng = random.Random(0)
    rows, _ = plant_rings(rng, background(rng, days=400), 4)
    with Database(dbname=database) as db:
        db.load(rows, columns=COLUMNS)
        db.load([(a, b, at // DAY * DAY) for a, b, at in rows], "daily", COLUMNS)
        db.run("CREATE DOMAIN moment AS timestamptz")


@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "Pacific/Chatham"])
@pytest.mark.parametrize("table, within, column", [
    ("links", "1 hour", "to_timestamp(at) AS at"),
    ("links", "3600 s", "to_timestamp(at) AT TIME ZONE 'UTC' AS \"Timestamp\""),
    ("links", "1 hour", "to_timestamp(at)::moment AS seen"),
    ("links", "1 hour", "at::float8 AS time, now() AS loaded"),
    ("links", "1 hour", "at::numeric AS created_at"),
    ("links", "1 hour", "at::int AS at, 5 AS weight, NULL::text AS anchor"),
    ("daily", "12 hours", "date '1970-01-01' + (at / 86400)::int AS date")])
def test_every_type_in_every_time_zone(db, zone, table, within, column):
    expected = db.rows(RINGS, table, within)
    db.run("SET timezone = %s", zone)
    assert db.rows(RINGS, f"SELECT source, target, {column} FROM {table}", within) == expected
    assert {row[0] for row in expected} == {1, 2, 3, 4}


@pytest.mark.parametrize("name", ["'n' || {}", "md5({}::text)::uuid", "{} + 0.0", "{} << 40"])
def test_every_kind_of_id(db, name):
    query = """SELECT community, role, {}, links, round(surprise::numeric, 6), first_at
               FROM densecomm.lockstep_communities(%s, '1 hour')"""
    edges = f"SELECT {name.format('source')} AS a, {name.format('target')} AS b, at FROM links"
    assert sorted(db.rows(query.format("node"), edges)) == sorted(
        db.rows(query.format(f"({name.format('node_id')})::text"), "links"))


def test_a_time_is_no_end_unless_one_is_missing(db):
    degrees = "SELECT node, in_degree FROM densecomm.degrees(%s) ORDER BY 2"
    for edges in "SELECT now() AS seen, 1 AS a, 2 AS b", "SELECT 1 AS a, 2 AS b, 3 AS at":
        assert db.rows(degrees, edges) == [("1", 0), ("2", 1)]
    assert db.rows(degrees, "SELECT 1 AS a, 3 AS date") == [("1", 0), ("3", 1)]


def test_times_keep_their_microseconds_and_their_whole_range(db):
    periods = "SELECT min(first_at)::text FROM densecomm.lockstep_communities(%s, %s, true)"
    first = db.value("SELECT min(first_at) FROM (" + RINGS + ") AS r", "links", "1 hour")
    for shift in "0.000001 s", "-2000000 days":
        shifted = f"SELECT source, target, to_timestamp(at) + '{shift}' AS at FROM links"
        assert db.value(periods, shifted, "1 hour") == db.value(
            "SELECT (%s + %s::interval)::text", first, shift)
    extremes = """SELECT source, target, to_timestamp(at) AS at FROM links UNION ALL
                  SELECT source, target, unnest('{4713-01-01 BC, 294276-12-31}'::timestamptz[])
                  FROM links WHERE source < 3"""
    assert db.value(periods, extremes, "1 hour") is not None
    assert db.value(periods, extremes, "100000 years") is None


def test_a_row_without_an_end_needs_no_time(db):
    edges = "TABLE links UNION ALL VALUES (1, NULL::int8, NULL::int8)"
    assert {row[0] for row in db.rows(RINGS, edges, "1 hour")} == {1, 2, 3, 4}


@pytest.mark.parametrize("columns, message", [
    ("NULL::date AS at", "finite and not NULL.*\n.*value NULL"),
    ("NULL::int AS at", "finite and not NULL"),
    ("'infinity'::date AS at", "value infinity"),
    ("'-infinity'::timestamp AS at", "value -infinity"),
    ("'infinity'::timestamptz AS at", "value infinity"),
    ("'NaN'::numeric AS at", "value NaN"), ("'-inf'::float8 AS at", "value -Infinity"),
    ("1700000000000 AS at", "too large for Unix seconds\n.*at / 1000.0"),
    ("'5000000-01-01'::date AS at", "out of range"),
    ("3 AS epoch", "could not find the time(?s:.*)source AS source, target AS target, epoch AS at"),
    ("now() AS a, now() AS b", "more than one time column(?s:.*)a AS at FROM"),
    ("now() AS at, current_date AS date", "more than one time column"),
    ("'2024-01-01'::text AS at", "has type text(?s:.*)at::timestamptz AS at"),
    ("localtime AS time", "has type time without time zone")])
def test_bad_times(db, columns, message):
    with pytest.raises(psycopg2.DataError, match=message):
        db.run(RINGS, f"SELECT 1 AS source, 2 AS target, {columns}", "1 hour")


@pytest.mark.parametrize("within", ["0", "-1 s", "1 day -24 hours", "200000 years", None])
def test_a_bad_window_is_refused_before_any_edge_is_read(db, within):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match="must be a positive interval"):
        db.run(RINGS, "SELECT source, target, at / 0 AS at FROM links", within)
