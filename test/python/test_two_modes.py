"""bipartite, against graphs whose two sides were kept apart by hand, and against NetworkX."""

import random
import re

import networkx
import psycopg2
import pytest
from psycopg2 import errors

from stored import detect, register
from support import random_edges

# Two digits each, so that the ids sort alike as numbers and as text. Some rows look like loops.
ROWS = [(10 + user, 10 + film, 1 + user % 3)
        for user, film in random_edges(random.Random(0), 40, 200) + [(1, 1), (2, 2)]]
SIDED = "densecomm.bipartite('ratings', 'a', 'b')"

# Each function that takes edges, with its required arguments after them and all its arguments.
FUNCTIONS = r"""
    SELECT proname, (proargnames[2:pronargs - pronargdefaults]), proargnames[:pronargs] FROM pg_proc
    WHERE pronamespace = 'densecomm'::regnamespace AND proargnames[1] = 'edges'
      AND proname NOT LIKE '\_%' ORDER BY 1"""


def load_ratings(db):
    db.run("DROP TABLE IF EXISTS ratings CASCADE")
    db.load(ROWS, "ratings", "user_id int, film_id int, weight int")


def records(db, call):
    return [row for row, in db.rows(f"SELECT to_jsonb(r) FROM densecomm.{call} AS r")]


def test_users_with_the_ids_of_their_items(db):
    assert not records(db, "similarity('VALUES (1, 1), (1, 2), (2, 1), (2, 2)', 'coupling')")
    assert "densecomm.bipartite(edges)" in db.notices[-1]
    assert db.rows("""SELECT node, other, shared, node_id, other_id FROM densecomm.similarity(
        densecomm.bipartite('VALUES (1, 1), (1, 2), (2, 1), (2, 2)'), 'coupling')""") == [
        ("source:1", "source:2", 2, 1, 2), ("source:2", "source:1", 2, 2, 1)]


@pytest.mark.parametrize("call", [
    "degrees({})", "core_numbers({})", "components({})", "bow_tie({})", "degree_distribution({})",
    "graph_stats({})", "hits({})", "hits({}, {})", "hits_communities({})", "leiden({})",
    "leiden({}, weighted => true)", "pagerank(densecomm.both_ways({}), seeds => {})",
    "similarity({})", "similarity({}, 'coupling', seeds => {})", "cut_clusters({})",
    "densest_subgraph({})", "core_peel({}, 4, 0.5, 2)", "flow_community({}, {}, 0.1, 2)",
    "local_community({}, {}, 9, directed => false)", "pagerank_community({}, {})",
    "local_community_trace({}, {}, 9, directed => false)", "dense_communities({}, 2)"])
def test_the_rows_are_those_of_ids_that_do_not_overlap(db, call):
    load_ratings(db)
    db.load([(100 + a, 200 + b, weight) for a, b, weight in ROWS], "apart",
            "source int, target int, weight int")
    expected = records(db, call.format("'apart'", "ARRAY[111]"))
    for row in expected:
        for column in {"node", "other"} & row.keys():
            side, number = divmod(row[f"{column}_id"], 100)
            row |= {column: f"{' ab'[side]}:{number}", f"{column}_id": number}
    assert expected and records(db, call.format(SIDED, "ARRAY['a:11']")) == expected


def test_shared_items_are_those_of_the_projection(db):
    load_ratings(db)
    graph = networkx.Graph((("user", a), ("film", b)) for a, b, _ in ROWS)
    users = networkx.bipartite.weighted_projected_graph(graph, {("user", a) for a, _, _ in ROWS})
    assert sorted(db.rows(f"""
        SELECT node_id, other_id, shared FROM densecomm.similarity({SIDED}, 'coupling', top_k => 99)
        """)) == sorted((a[1], b[1], users[a][b]["weight"]) for a in users for b in users[a])


@pytest.mark.parametrize("films, nodes", [
    ("'x:1'::text, 'x:1', '007', '7', ''", {"": None, "007": None, "7": 7, "x:1": None}),
    ("'a'::char(3), 'a  ', NULL", {"a": None}),
    ("'b' COLLATE \"C\", '9223372036854775808'", {"b": None, "9223372036854775808": None}),
    ("1.00, 1.0, 2.5, NULL", {"1.0": None, "2.5": None}),
    ("'10.0.0.1'::inet", {"10.0.0.1": None}),
    ("-9223372036854775807 - 1, 0", {"-9223372036854775808": -2 ** 63, "0": 0})])
def test_ids_of_any_type(db, films, nodes):
    edges = f"SELECT 'u'::name, unnest(ARRAY[{films}])"
    for query in "densecomm.bipartite(%s)", "densecomm.both_ways(densecomm.bipartite(%s))":
        assert dict(db.rows(f"SELECT node, node_id FROM densecomm.degrees({query})", edges)) == {
            "source:u": None, **{f"target:{node}": number for node, number in nodes.items()}}


def test_other_text_with_a_colon_has_no_node_id(db):
    assert db.rows("SELECT node_id FROM densecomm.degrees($$VALUES ('a:1', 'b:2')$$)") == [
        (None,), (None,)]


def test_the_names_of_the_sides_stay_text(db):
    db.run("SET search_path = ''")
    assert db.rows("""SELECT node FROM densecomm.degrees(
        densecomm.bipartite('VALUES (1, 1)', %s, %s))""", "a'); --", "b\\%s") == [
        ("a'); --:1",), ("b\\%s:1",)]


@pytest.mark.parametrize("arguments", [
    "NULL", "'VALUES (1, 2)', 'a', 'a'", "'VALUES (1, 2)', ''", "'VALUES (1, 2)', 'a', 'a:b'",
    "'VALUES (1, 2)', NULL", "'DELETE FROM pg_class'"])
def test_bad_arguments(db, arguments):
    with pytest.raises(errors.InvalidParameterValue):
        db.run(f"SELECT densecomm.bipartite({arguments})")


def test_seeds_are_looked_up_through_indexes(db):
    load_ratings(db)
    call = f"similarity({SIDED}, 'coupling', seeds => ARRAY['a:11'])"
    loaded = records(db, call)
    db.run("""CREATE INDEX ON ratings (('a:' || user_id::text));
              CREATE INDEX ON ratings (('b:' || film_id::text));
              SET client_min_messages = debug1""")
    db.notices.clear()
    assert records(db, call) == loaded
    assert "building the graph" not in "".join(db.notices)


def test_a_seed_without_its_side_gets_a_hint(db):
    load_ratings(db)
    with pytest.raises(errors.InvalidParameterValue, match="'source:11'"):
        db.run("SELECT densecomm.hits(densecomm.bipartite('ratings'), ARRAY[11])")


def test_a_view_and_a_stored_run_keep_the_sides(db):
    load_ratings(db)
    db.run(f"CREATE VIEW sided AS {db.value(f'SELECT {SIDED}')}")
    expected = db.rows(f"SELECT community, node, node_id FROM densecomm.leiden({SIDED})")
    register(db, edges="sided")
    detect(db, algorithm="leiden")
    assert sorted(db.rows("SELECT community, node, node_id FROM densecomm.members")) == sorted(
        expected)


def test_following_the_hint_on_unlike_ends_works_for_every_function(db):
    db.load([(1, "a", "2020-01-01")], "unlike", "source int, target text, at timestamptz")
    values = {"seeds": "ARRAY['source:1']", "members": "'SELECT 1 AS community, 1 AS node'",
              "within": "'1 day'"}
    options = {"plant_communities": ", 'clique', 1, 2, threshold => NULL"}
    functions = [row for row in db.rows(FUNCTIONS) if row[0] != "bipartite"]
    assert len(functions) > 25
    for name, required, arguments in functions:
        rest = "".join(f", {values[argument]}" for argument in required) + options.get(name, "")
        one_mode = ", two_mode => false" * ("two_mode" in arguments)
        if name == "estimate":
            rest = """, options => '{"two_mode": false}'"""
        with pytest.raises(errors.DatatypeMismatch) as caught:
            db.run(f"SELECT densecomm.{name}('unlike'{rest}{one_mode})")
        hint = caught.value.diag.message_hint
        if one_mode:
            assert "two_mode => true" in hint, name
            db.run(f"SELECT densecomm.{name}('unlike'{rest}, two_mode => true)")
            db.run(f"SELECT densecomm.{name}('unlike'{rest})")
        else:
            assert "two_mode" not in hint and "densecomm.bipartite(edges)" in hint, name
            db.run(f"SELECT densecomm.{name}(densecomm.bipartite('unlike'){rest})")


def said_by(db, call):
    db.notices.clear()
    try:
        db.run(f"SELECT {call}")
    except psycopg2.Error as error:
        return "".join(db.notices) + str(error)
    return "".join(db.notices)


def test_no_hint_names_an_argument_that_its_function_lacks(db):
    functions = db.rows(FUNCTIONS)
    every_argument = {argument for _, _, arguments in functions for argument in arguments}
    values = {"seeds": "ARRAY[1]", "members": "'SELECT 1 AS community, 1 AS node'",
              "within": "'1 day'"}
    pairs = "SELECT a, b FROM generate_series(1, 30) AS a, generate_series(1, 30) AS b WHERE"
    graphs = ["VALUES (1, 'a')", "VALUES (1, 1)", "VALUES (1, 2)", "VALUES (1, 2, 3)",
              "SELECT 1, 2 WHERE false", "VALUES (1, 1), (1, 2), (2, 1), (2, 2)",
              f"{pairs} a < b", f"{pairs} a <> b", "nowhere"]
    named = set()
    for name, required, arguments in functions:
        rest = "".join(f", {values[argument]}" for argument in required)
        for edges in graphs:
            said = said_by(db, f"densecomm.{name}($${edges}$${rest})")
            for hint in re.findall(r"HINT: .*", said):
                words = set(re.findall(r"(\w+) =>", hint)) | every_argument & set(
                    re.findall(r"\w+_\w+", hint) + re.findall(r"(?:[Ll]ower|[Rr]aise) (\w+)", hint))
                assert words <= set(arguments), (name, hint)
                named |= words
    assert {"two_mode", "directed", "alpha", "min_density"} <= named
