"""With two modes, each side has its own node data: in exports, reports, topics and flags."""

import re

import pytest

from stored import detect, register, reset
from test_export import FORMATS, export

TWO_MODES = '{"two_mode": true}'
FILMS = "SELECT id, 'Film ' || id AS title, 'http://films.example/film/' || id AS url"
USERS = "SELECT id, 'User ' || id AS title, 'http://user' || id || '.example/' AS url"
IDS = "FROM generate_series(1, 20) AS id"
BOTH = f"{FILMS}, 'target' AS side {IDS} UNION ALL {USERS}, 'source' {IDS}"


@pytest.fixture(autouse=True)
def ratings(db):
    reset(db)
    db.load([(user, film) for user in range(1, 21) for film in range(1, 21)])


def store(db, nodes, options=TWO_MODES):
    register(db, nodes=nodes)
    detect(db, options=options)
    db.notices.clear()


def labels(db, *nodes, kind="graphml"):
    graph = export(db, kind)
    return [graph.nodes[node]["label"] for node in nodes]


def messages(db):
    return [notice.split(":")[0] for notice in db.notices if "which side" in notice]


def titles_in_report(db):
    page = db.value("SELECT densecomm.report('web')")
    return sorted(re.findall(r'"((?:Film|User) 1)"', page))


@pytest.mark.parametrize("kind", FORMATS)
def test_an_export_has_each_sides_titles(db, kind):
    store(db, BOTH)
    assert labels(db, "fan:1", "center:1", kind=kind) == ["User 1", "Film 1"]
    assert messages(db) == []


def test_the_report_has_each_sides_titles(db):
    store(db, BOTH)
    assert titles_in_report(db) == ["Film 1", "User 1"]


def test_a_null_side_describes_both_but_yields_to_a_nodes_own(db):
    store(db, """SELECT * FROM (VALUES (1, 'Any', NULL), (2, 'Any', NULL), (2, 'Own', 'source'))
                 AS v (id, title, side)""")
    assert labels(db, "fan:1", "center:1", "fan:2", "center:2") == ["Any", "Any", "Own", "Any"]
    assert messages(db) == []


@pytest.mark.parametrize("side", ["", ", 'left' AS side"])
def test_without_a_side_shared_ids_describe_nobody(db, side):
    store(db, f"{FILMS}{side} {IDS}")
    assert labels(db, "fan:1", "center:1") == ["1", "1"]
    assert titles_in_report(db) == []
    db.run("SELECT densecomm.find_topics('web')")
    assert messages(db) == ["WARNING"] * 3


def test_ids_that_are_shared_outside_the_communities_count_too(db):
    db.run("UPDATE links SET target = target + 100; INSERT INTO links VALUES (500, 1)")
    store(db, f"{FILMS} FROM generate_series(1, 200) AS id")
    assert labels(db, "fan:2", "center:101") == ["2", "101"]
    assert messages(db) == ["WARNING"]


def test_without_shared_ids_rows_need_no_side(db):
    db.run("UPDATE links SET target = target + 100")
    store(db, f"{USERS} {IDS} UNION ALL {FILMS} FROM generate_series(101, 120) AS id")
    assert labels(db, "fan:1", "center:101") == ["User 1", "Film 101"]
    assert messages(db) == []


def test_one_mode_ignores_the_side(db):
    store(db, f"{FILMS}, 'left' AS side {IDS}", options="{}")
    assert labels(db, "1") == ["Film 1"]
    assert messages(db) == []


def test_topics_take_no_words_from_the_other_side(db):
    db.run("UPDATE links SET target = target + 20 WHERE source > 10")
    db.run("DELETE FROM links WHERE target % 20 NOT BETWEEN 1 AND 10")
    store(db, """SELECT id, CASE WHEN id <= 10 THEN 'western' ELSE 'comedy' END AS title,
                        'target' AS side FROM generate_series(1, 30) AS id
                 UNION ALL SELECT id, 'nobody', 'source' FROM generate_series(21, 30) AS id""")
    db.run("SELECT densecomm.find_topics('web')")
    assert db.rows("SELECT keywords FROM densecomm.community_topics ORDER BY 1") == [
        (["comedy"],), (["western"],)]


@pytest.mark.parametrize("side, flagged", [("source", [("mirror", 20)]), ("target", [])])
def test_flags_take_urls_from_the_right_side(db, side, flagged):
    store(db, f"""SELECT id, 'http://host' || id || '.example/copy.html' AS url,
                         '{side}' AS side {IDS}""")
    assert db.rows("SELECT flag, hosts FROM densecomm.community_flags "
                   "WHERE flag = 'mirror'") == flagged
