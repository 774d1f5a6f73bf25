"""Exports, read back by NetworkX and Graphviz."""

import io
import json
import re
import subprocess

import networkx
import pytest
from psycopg2 import errors

from stored import AWKWARD, biclique, detect, register, reset
from support import Database

FORMATS = ["graphml", "gexf", "dot"]


@pytest.fixture(autouse=True)
def sample(db):
    reset(db)


def read_dot(text):
    def unescape(string):
        return re.sub(r"\\(.)", lambda m: {"n": "\n", "r": "\r"}.get(m[1], m[1]), string)

    parsed = json.loads(subprocess.run(["dot", "-Tdot_json"], input=text, capture_output=True,
                                       check=True).stdout, strict=False)
    names = [unescape(node["name"]) for node in parsed.get("objects", [])]
    graph = networkx.MultiDiGraph()
    for name, node in zip(names, parsed.get("objects", [])):
        graph.add_node(name, **{key: unescape(str(value)) for key, value in node.items()})
        graph.nodes[name]["label"] = graph.nodes[name]["label"].replace("&amp;", "&")
    for edge in parsed.get("edges", []):
        graph.add_edge(names[edge["tail"]], names[edge["head"]], community=edge["community"])
    return graph


def export(db, kind, graph="web", community=None):
    lines = [line for line, in db.rows(
        "SELECT * FROM densecomm.export(%s, %s, community => %s)", graph, kind, community)]
    assert not any("\n" in line for line in lines)
    text = "\n".join(lines).encode()
    return read_dot(text) if kind == "dot" else getattr(networkx, f"read_{kind}")(io.BytesIO(text))


@pytest.mark.parametrize("kind", FORMATS)
def test_roles_communities_and_topics(db, kind):
    db.run("INSERT INTO links SELECT generate_series(51, 70), 31")
    register(db, nodes="pages")
    detect(db)
    db.run("SELECT densecomm.find_topics('web', topics => 3)")
    found = db.communities("dense_communities('links')")
    links = set(db.rows("SELECT source, target FROM links"))
    inside = [links.intersection(biclique(c.fans, c.centers)) for c in found]
    db.run("DROP TABLE links")

    graph = export(db, kind)
    assert sorted((int(a), int(b)) for a, b in graph.edges()) == sorted(set().union(*inside))
    assert [graph.nodes[node]["role"] for node in ("1", "32", "91")] == ["fan", "center", "both"]
    shared = graph.nodes["31"]
    assert (shared["label"], shared["url"]) == ("Soup recipes", "https://www.site31.example/")
    assert (int(shared["community"]), shared["communities"]) == (1, "1,2")
    assert "pills" in graph.nodes["91"]["keywords"]
    assert int(graph.nodes["91"]["topic"]) == db.value(
        "SELECT topic FROM densecomm.community_topics WHERE community = 3")

    one = export(db, kind, community=2)
    assert set(map(int, one)) == found[1].fans | found[1].centers
    assert [int(number) for *_, number in one.edges(data="community")] == [2] * len(inside[1])


@pytest.mark.parametrize("kind", FORMATS)
def test_awkward_ids(db, kind):
    ids = [*AWKWARD, "", 'é"\\' * 6000]
    db.load(biclique(ids, ids), columns="source text, target text")
    register(db, AWKWARD[1])
    detect(db, AWKWARD[1])
    graph = export(db, kind, AWKWARD[1])
    assert sorted(graph.edges()) == sorted(biclique(ids, ids))
    assert all(graph.nodes[node]["label"] == node for node in ids if node)


@pytest.mark.parametrize("kind", FORMATS)
def test_two_modes_and_no_communities(db, kind):
    db.load([(a, b) for a in range(9) for b in range(9)])
    register(db)
    detect(db, options='{"two_mode": true}')
    graph = export(db, kind)
    assert len(graph) == 18 and graph.has_edge("fan:7", "center:7")
    detect(db, options='{"threshold": 50}')
    assert len(export(db, kind)) == 0


@pytest.mark.parametrize("encoding, prefix, expected", [
    ("UTF8", r"\001\357\277\277", "\u2401\ufffd"), ("LATIN2", r"\261", "ą"),
    ("SQL_ASCII", r"\303\251\351", "éé")])
def test_xml_is_valid_whatever_the_database_holds(db, encoding, prefix, expected):
    db.run(f"CREATE DATABASE encoded ENCODING '{encoding}' TEMPLATE template0")
    with Database(dbname="encoded") as other:
        other.run(f"""CREATE EXTENSION densecomm; CREATE TABLE links AS
                      SELECT E'{prefix}' || a AS a, E'{prefix}' || b AS b
                      FROM generate_series(0, 9) AS a, generate_series(0, 9) AS b""")
        register(other)
        detect(other)
        assert set(export(other, "graphml")) == {f"{expected}{n}" for n in range(10)}
        assert other.value("SELECT densecomm.report('web')").isascii()
    db.run("DROP DATABASE encoded WITH (FORCE)")


@pytest.mark.parametrize("kind", FORMATS[:2])
@pytest.mark.parametrize("options", ["{}", '{"two_mode": true}'])
def test_ids_that_xml_cannot_hold_stay_distinct(db, kind, options):
    exact = ["a\u2401", "a\ufffd", "a\u2401~2", "a\u2401~~2", "a\ufffd~3", "a\u2401\u2402"]
    ids = [*exact, "a\x01", "a\ufffe", "a\uffff", "a\x01\u2402", "a\u2401\x02", "a\x01~2"]
    db.load(biclique(ids, ids), columns="source text, target text")
    db.load([(node, number, None) for number, node in enumerate(ids)], "pages",
            "id text, title int, side text")
    register(db, nodes="pages")
    detect(db, options=options)
    graph = export(db, kind)
    titles = {node: int(title) for node, title in graph.nodes(data="label")}
    assert sorted((titles[a], titles[b]) for a, b in graph.edges()) == biclique(
        range(len(ids)), range(len(ids)))
    prefix = "" if options == "{}" else "fan:"
    assert [titles[prefix + node] for node in exact] == list(range(len(exact)))


def test_bytes_that_are_read_as_latin_1_stay_apart_from_utf_8(db):
    db.run("CREATE DATABASE raw ENCODING 'SQL_ASCII' TEMPLATE template0")
    with Database(dbname="raw") as other:
        other.run(r"""CREATE EXTENSION densecomm; CREATE TABLE links AS
                      SELECT E'\351' || a AS a, E'\303\251' || b AS b
                      FROM generate_series(0, 9) AS a, generate_series(0, 9) AS b""")
        register(other)
        detect(other, options='{"two_mode": false}')
        assert set(export(other, "gexf").edges()) == {
            (f"é{a}~2", f"é{b}") for a in range(10) for b in range(10)}
    db.run("DROP DATABASE raw WITH (FORCE)")


@pytest.mark.parametrize("call, message", [
    ("export('web', 'svg')", "must be 'graphml', 'gexf' or 'dot'"),
    ("export('web', NULL)", "format"),
    ("export('web', 'dot', 'nope')", "NULL or one of 'dense_communities'"),
    ("export('web', 'dot', community => 4)", "one of the run's 3 communities"),
    ("export('new', 'dot')", "no successful run"), ("report('new')", "no successful run"),
    ("report(NULL)", '"graph" must be'), ("report('web', 'nope')", '"label" must be')])
def test_bad_arguments(db, call, message):
    register(db)
    register(db, "new")
    detect(db)
    with pytest.raises(errors.InvalidParameterValue, match=message):
        db.run(f"SELECT * FROM densecomm.{call}")
