"""both_ways, against edges that were doubled by hand."""

import collections
import random

import pytest
from psycopg2 import errors

from stored import detect, new_role, register
from support import random_edges

ROWS = [(*edge, index % 3) for index, edge in enumerate(random_edges(random.Random(0), 30, 90))]
ROWS += [(50, None, 1)]


def doubled(db, edges):
    return collections.Counter(db.rows(db.value("SELECT densecomm.both_ways(%s)", edges)))


@pytest.mark.parametrize("edges", ['"My Links"', "a_view", 'TABLE "My Links";',
                                   'SELECT "From", "to", weight FROM "My Links" -- all of them'])
def test_every_row_comes_both_ways(db, edges):
    db.run("DROP VIEW IF EXISTS a_view")
    db.load([(note, b, a, weight) for note, (a, b, weight) in enumerate(ROWS)], '"My Links"',
            'note int, "to" int8, "From" int4, weight float8')
    db.run('CREATE VIEW a_view AS TABLE "My Links"')
    both = ROWS + [(b, a, weight) for a, b, weight in ROWS]
    assert doubled(db, edges) == collections.Counter(both)

    db.load(both, columns="source int8, target int8, weight float8")
    assert db.rows("SELECT * FROM densecomm.pagerank(densecomm.both_ways(%s), weighted => true)",
                   edges) == db.rows("SELECT * FROM densecomm.pagerank('links', weighted => true)")


def test_anchors_and_times_are_kept(db):
    edges = "SELECT 'a' AS src, 'b' AS dst, 'x' AS anchor, 5 AS at, current_date AS \"D\", 1 AS no"
    with db.connection.cursor() as cursor:
        cursor.execute(db.value("SELECT densecomm.both_ways(%s)", edges))
        assert [column.name for column in cursor.description] == [
            "source", "target", "anchor", "at", "D"]


def test_a_query_is_read_once(db):
    rows = doubled(db, "SELECT gen_random_uuid(), gen_random_uuid() FROM generate_series(1, 50)")
    assert len(rows) == 100 and all((b, a) in rows for a, b in rows)


def test_it_needs_no_right_to_other_columns(db):
    db.load([(1, 2, "x")], columns="source int, target int, secret text")
    role = new_role(db)
    db.run(f"GRANT SELECT (source, target) ON links TO {role}; SET ROLE {role}")
    assert doubled(db, "links") == {(1, 2): 1, (2, 1): 1}


def test_a_registered_graph_follows_its_table(db):
    db.load([(1, 2)])
    register(db, edges=db.value("SELECT densecomm.both_ways('links')"))
    db.run("INSERT INTO links VALUES (2, 3)")
    detect(db)
    assert db.rows("SELECT nodes, edges FROM densecomm.runs") == [(3, 4)]


@pytest.mark.parametrize("edges, error", [
    (None, errors.InvalidParameterValue), ("nowhere", errors.UndefinedTable),
    ("DELETE FROM links", errors.InvalidParameterValue),
    ("SELECT 1, 2; SELECT 1, 2", errors.InvalidParameterValue),
    ("SELECT 1, 2) AS r, (SELECT 1", errors.SyntaxError),
    ("SELECT 1, 'a'::text", errors.DatatypeMismatch)])
def test_bad_edges(db, edges, error):
    with pytest.raises(error):
        db.run("SELECT densecomm.both_ways(%s)", edges)
