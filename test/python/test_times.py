"""How the time of an edge is found and read."""

import random

import psycopg2
import pytest

from command import BadFile, csv_rows, densecomm, read
from support import Database
from timed import COLUMNS, DAY, HOUR, START, background, plant_rings

RINGS = "SELECT * FROM densecomm.lockstep_communities(%s, %s, true)"


def spelled(form):
    return f"to_char(to_timestamp(at) AT TIME ZONE 'UTC', '{form}')::bigint AS date"


@pytest.fixture(scope="module", autouse=True)
def links(database):
    rng = random.Random(0)
    rows, _ = plant_rings(rng, background(rng, days=400), 4)
    with Database(dbname=database) as db:
        db.load(rows, columns=COLUMNS)
        for table, step in ("daily", DAY), ("hourly", HOUR), ("minutely", 60):
            db.load([(a, b, at // step * step) for a, b, at in rows], table, COLUMNS)
        db.run("CREATE DOMAIN moment AS timestamptz")


@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "Pacific/Chatham"])
@pytest.mark.parametrize("table, within, column", [
    ("links", "1 hour", "to_timestamp(at) AS at"),
    ("links", "3600 s", "to_timestamp(at) AT TIME ZONE 'UTC' AS \"Timestamp\""),
    ("links", "1 hour", "to_timestamp(at)::moment AS seen"),
    ("links", "1 hour", "at::float8 AS time, now() AS loaded"),
    ("links", "1 hour", "at::numeric AS created_at"),
    ("links", "1 hour", "at::int AS at, 1 AS weight, NULL::text AS anchor"),
    ("links", "1 hour", "at * 1000 AS at"),
    ("links", "1 hour", "at * 1000000 AS at"),
    ("links", "1 hour", "at * 1000000000 AS at"),
    ("links", "1 hour", spelled("YYYYMMDDHH24MISS")),
    ("minutely", "1 hour", spelled("YYYYMMDDHH24MI")),
    ("hourly", "1 hour", spelled("YYYYMMDDHH24")),
    ("daily", "1 day", spelled("YYYYMMDD")),
    ("daily", "1 day", "date '1970-01-01' + (at / 86400)::int AS date")])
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
    ("1e19 AS at", "too large for a Unix time"),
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


@pytest.mark.parametrize("column, within, step", [
    ("to_timestamp(at)::date AS at", "23 hours", "day"),
    ("at / 86400 * 86400 AS at", "1 hour", "day"),
    ("date_trunc('day', to_timestamp(at), 'America/New_York') AS at", "1 hour", "day"),
    ("date_trunc('hour', to_timestamp(at), 'Asia/Kolkata') AS at", "10 minutes", "hour"),
    ("date_trunc('month', to_timestamp(at), 'Europe/Berlin') AS at", "1 week", "month"),
    (spelled("YYYY"), "1 month", "year"), (spelled("YYYYMM"), "1 day", "month"),
    (spelled("YYYYMMDD"), "1 hour", "day"), (spelled("YYYYMMDDHH24MI"), "10 s", "minute"),
    ("at", "0.5 s", "second")])
def test_a_window_must_not_be_finer_than_the_times(db, column, within, step):
    edges = f"SELECT source, target, {column} FROM links"
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=f"only the {step} of each"):
        db.run(RINGS, edges, within)
    db.run(RINGS, edges, f"1 {step}")


def test_seconds_that_happen_to_spell_a_date_stay_seconds(db):
    rings = "SELECT community, node, links FROM densecomm.lockstep_communities(%s, '1 hour', true)"
    for start in 0, 2_026_011_015:
        edges = f"VALUES (1, 2, {start or 20260110}) UNION ALL SELECT source, target, " \
                f"at - {START} + {start} FROM links"
        assert {row[0] for row in db.rows(rings, f"SELECT * FROM ({edges}) AS e (a, b, at)")} == {
            1, 2, 3, 4}


@pytest.mark.parametrize("numbers, first", [
    ("20260110 20260111", "2026-01-10 00:00:00"), ("20260110.0", "2026-01-10 00:00:00"),
    ("2026 2027", "2026-01-01 00:00:00"), ("202602", "2026-02-01 00:00:00"),
    ("2026011015", "2026-01-10 15:00:00"), ("202601101530", "2026-01-10 15:30:00"),
    ("20260110153007", "2026-01-10 15:30:07"), ("20260110 20269999 20269998", "20260110"),
    ("45294.5 45326", "2024-01-03 12:00:00"), ("970301", None), ("45294 1700000000", None),
    ("1700000000 45294", None), ("2026 2027 45294", None), ("45294 45295 2026", None),
    ("1700000000500", "1700000000.5"), ("1700000000500000", "1700000000.5"),
    ("0 0 0 20260110", None), ("20261301 20260110 20260111", None), ("20260230 20260110", None),
    ("20260110 2026011015", None), ("20260110153000123", None), ("1700000000 1700000000000", None)])
def test_sql_and_files_agree_on_numbers(db, numbers, first):
    rows = list(enumerate(numbers.split(), 2))
    text = "source,target,date\n" + "".join(f"1,{target},{at}\n" for target, at in rows)
    db.load([(1, *row) for row in rows], "numbered", "source int, target int, date numeric")
    db.run("SET timezone = 'UTC'; SELECT densecomm.register_graph('numbered', 'numbered')")
    query = "SELECT at FROM densecomm._link_times('numbered', '{2, 3, 4, 5}') LIMIT 1"
    if first is None:
        with pytest.raises(BadFile):
            read(text)
        with pytest.raises(psycopg2.DataError, match="could not read"):
            db.run(query)
        return
    graph, [(_, _, in_file), *_] = read(text)
    if "-" in first:
        assert (in_file, db.value(query)) == (first, db.value("SELECT %s::timestamptz", first))
    else:
        seconds = float(in_file) / graph.times.per_second
        assert seconds == db.value(query).timestamp() == float(first)


@pytest.mark.parametrize("column", [
    "to_timestamp(at) AT TIME ZONE 'UTC' AS at", spelled("YYYYMMDDHH24MISS"),
    "to_char(to_timestamp(at) AT TIME ZONE 'UTC', 'DD/MM/YYYY HH24:MI:SS') AS at"])
def test_the_command_reads_a_database_as_sql_does(db, database, tmp_path, column):
    edges = f"SELECT source, target, {column} FROM links"
    densecomm("run", "--from", database, "--edges", edges, "--within", "1 hour", "--two-mode",
              "--columns", "1,2,,,3", "--out", tmp_path, PGTZ="America/New_York",
              PGDATESTYLE="SQL, DMY")
    db.run("SET timezone = 'UTC'")
    assert {(row["node"], row["first_at"]) for row in csv_rows(tmp_path / "members.csv")} == set(
        db.rows(f"SELECT node, first_at::text FROM ({RINGS}) AS r", "links", "1 hour"))
