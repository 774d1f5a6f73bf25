"""Graphs that do not fit in densecomm.memory_limit."""

import re

import psycopg2
import pytest

from support import Database

CALLS = ["shingle_communities(%s)", "shingle_communities(%s, refine => false)",
         "shingle_communities(%s, '{3,2,2}', '{5,4,4}', two_mode => true)", "dense_communities(%s)"]
SOURCES = ["links", "SELECT 'http://' || source, 'http://' || target FROM links"]


@pytest.fixture(scope="module", autouse=True)
def links(database):
    with Database(dbname=database) as db:
        db.run("""
            CREATE TABLE links AS SELECT * FROM densecomm.generate_graph('uniform', 100000, 6);
            INSERT INTO links SELECT source_id, target_id
            FROM densecomm.plant_communities('links', communities => 4, size => 40, density => 0.9);
            INSERT INTO links SELECT source, source FROM links WHERE source % 7 = 0""")


def temporary_files(db):
    return db.value("SELECT count(*) FROM pg_ls_tmpdir()")


def run(db, call, source):
    """The call's rows and its peak memory."""
    db.notices.clear()
    db.run("SET client_min_messages = debug1; SET max_parallel_workers_per_gather = 0")
    rows = db.rows(f"SELECT * FROM densecomm.{call}", source)
    return rows, int(re.findall(r"peak memory (\d+)", "".join(db.notices))[-1])


@pytest.mark.parametrize("call, source", [(call, SOURCES[0]) for call in CALLS]
                         + [(CALLS[0], SOURCES[1]), (CALLS[-1], SOURCES[1])])
def test_a_tenth_of_the_memory_gives_the_same_rows(db, call, source):
    expected, peak = run(db, call, source)
    db.run(f"SET densecomm.memory_limit = {peak // 10 // 1024}")
    assert expected and run(db, call, source)[0] == expected
    assert temporary_files(db) == 0


def test_what_survives_pruning_must_fit(db):
    db.run("SET densecomm.memory_limit = '1MB'")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded, match="memory_limit"):
        db.rows("SELECT * FROM densecomm.dense_communities('links', 2)")


def test_temp_file_limit_is_honoured(db):
    db.run("SET densecomm.memory_limit = '1MB'; SET temp_file_limit = '20MB'")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded, match="temp_file_limit"):
        db.rows("SELECT * FROM densecomm.shingle_communities('links')")
    assert temporary_files(db) == 0


DETECTORS = ["shingle_communities(%s)", "shingle_communities(%s, refine => false)",
             "dense_communities(%s)"]


@pytest.fixture(scope="module")
def blocks(database):
    """Blocks of 20 by 20 among stray edges."""
    with Database(dbname=database) as db:
        db.run("""
            CREATE TABLE blocks AS
            SELECT block * 100 + fan AS source, block * 100 + 50 + center AS target
            FROM generate_series(1, 8) AS block, generate_series(1, 20) AS fan,
                 generate_series(1, 20) AS center
            UNION ALL
            SELECT 1000 + i / 2, 1000 + i * 7 % 50021 FROM generate_series(1, 50000) AS i""")


def varying_edges(reading):
    """Each reading has another four fifths of the rows."""
    return f"SELECT * FROM blocks WHERE hashint4(source * 999 + target # {reading}) % 5 <> 0"


@pytest.mark.parametrize("call", DETECTORS)
@pytest.mark.parametrize("edges", [
    "SELECT * FROM blocks TABLESAMPLE bernoulli(80)", "SELECT * FROM blocks WHERE random() < 0.9",
    """WITH salt AS MATERIALIZED (SELECT gen_random_uuid()::text AS salt)
       SELECT md5(salt || source)::uuid, md5(salt || target)::uuid FROM blocks, salt"""])
def test_edges_that_vary_are_read_once(db, blocks, edges, call):
    db.run("SET densecomm.memory_limit = '500kB'")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
        db.rows("SELECT * FROM densecomm.degrees(%s)", edges)
    found = db.rows(f"SELECT DISTINCT community, density FROM densecomm.{call}", edges)
    assert len(found) >= 8 and all(density > 0.7 for _, density in found)
    assert not db.notices and temporary_files(db) == 0


@pytest.mark.parametrize("call", DETECTORS)
@pytest.mark.parametrize("declared", ["VOLATILE", "STABLE"])
def test_the_rows_are_those_of_one_reading(db, blocks, declared, call):
    db.run(f"""CREATE TEMP SEQUENCE readings;
               CREATE FUNCTION pg_temp.next_reading() RETURNS int {declared} LANGUAGE plpgsql
               AS $$ BEGIN RETURN nextval('readings'); END $$;
               SET densecomm.memory_limit = '500kB'""")
    found = db.rows(f"SELECT * FROM densecomm.{call}",
                    varying_edges("(SELECT pg_temp.next_reading())"))
    assert ["the edges changed" in notice for notice in db.notices] == [True] * (
        declared == "STABLE")
    last = db.value("RESET densecomm.memory_limit; SELECT last_value FROM readings")
    assert found and found == db.rows(f"SELECT * FROM densecomm.{call}", varying_edges(last))
