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


def test_edges_may_change_between_passes(db):
    db.run("SET densecomm.memory_limit = '1MB'")
    found = db.communities("shingle_communities('SELECT * FROM links WHERE random() < 0.95')")
    assert len(found) == 4 and all(len(c.fans) == 40 and c.density > 0.8 for c in found)
