"""densecomm load: the tables that each kind of file becomes."""

import datetime
import json

import igraph
import networkx
import pytest
import scipy.io
import scipy.sparse

from command import SAMPLES, densecomm
from support import DATA, read_edges, read_nodes


def at(seconds):
    return datetime.datetime.fromtimestamp(1_000_000_000 + seconds, datetime.timezone.utc)


def both_ways(rows):
    return rows + [(target, source, *rest) for source, target, *rest in rows]


BACKLINKS = [("https://a.example/soups", "https://shop.example/", "soup shop"),
             ("https://b.example/pots", "https://shop.example/pots", "pots"),
             ("https://c.example/links", "https://shop.example/", "here")]
RING = [(1, 2), (2, 3), (3, 1)]
TWO = [(1, 1), (1, 2), (2, 2), (2, 3)]
RATINGS = [(1, 1, 4, at(1)), (1, 2, 3.5, at(2)), (2, 2, 5, at(3)), (2, 3, 1, at(4))]
RIGHT = {
    **dict.fromkeys(["backlinks_hash_header.csv", "backlinks_referring.csv",
                     "backlinks_status.csv"], BACKLINKS),
    "inlinks.csv": [(*link, link[2] == "here") for link in BACKLINKS],
    **dict.fromkeys(["pages_then_links.dat", "graph.net", "graph.gexf", "graph.graphml",
                     "graph.gml", "node_link.json"], RING),
    **dict.fromkeys(["symmetric.mtx", "one_percent.mtx"], both_ways([(1, 2), (1, 3), (3, 4)])),
    "interactions.sif": [("G1", "G2"), ("G1", "G3"), ("G4", "G2")],
    "links.jsonl": [("p1", "p2", 0.5), ("p2", "p3", 0.25), ("p3", "p1", 1)],
    "hostgraph.txt": [(0, 1, 5), (0, 2, 1), (1, 2, 3), (1, 0, 2), (2, 0, 7), (2, 1, 1)],
    "neo4j.csv": [("u1", "s1"), ("u2", "s1"), ("u2", "s2")],
    "undirected.csv": both_ways([("Ada", "Bo", 3), ("Ada", "Cy", 1), ("Bo", "Cy", 2)]),
    "rectangular.mtx": TWO, "out.bipartite": TWO, "ratings.csv": RATINGS, "ratings.dat": RATINGS,
    "signed.csv": [(1, 2, 4, at(1.5)), (2, 3, -10, at(2.5)), (3, 1, 1, at(3.5))],
    "string.tsv": [("GA1", "GB2", 0.9), ("GB2", "GC3", 0.45), ("GC3", "GA1", 0.7)],
    "graph.adjlist": [(1, 2), (1, 3), (1, 4), (2, 1), (2, 3), (3, 1), (3, 2), (4, 1)],
}


@pytest.fixture
def load(db, database, tmp_path):
    db.run("DROP TABLE IF EXISTS g, g_nodes")

    def run(file, *options, **keywords):
        if isinstance(file, str):
            (tmp_path / "edges").write_text(file)
            file = tmp_path / "edges"
        return densecomm("load", file, "g", *options, PGDATABASE=database, **keywords)
    return run


@pytest.mark.parametrize("name", RIGHT)
def test_samples(db, load, name):
    output = load(SAMPLES / name)
    assert sorted(db.rows("TABLE g")) == sorted(RIGHT[name])
    assert ("has two modes" in output) == (RIGHT[name] in (TWO, RATINGS))


@pytest.mark.parametrize("name, column, first", [
    ("graph.gexf", "title", "a.example"), ("graph.net", "url", "http://a.example/"),
    ("pages_then_links.dat", "url", "http://a.example/")])
def test_labels(db, load, name, column, first):
    load(SAMPLES / name)
    assert db.rows(f"SELECT node, {column} FROM g_nodes ORDER BY node") == [
        (node, first.replace("a.", letter + ".")) for node, letter in enumerate("abc", 1)]


def write_node_link(graph, path):
    path.write_text(json.dumps(networkx.node_link_data(graph)))


def write_cytoscape(graph, path):
    path.write_text(json.dumps(networkx.cytoscape_data(graph), indent=1))


def by_igraph(format):
    def write(graph, path):
        converted = igraph.Graph.from_networkx(graph)
        converted.vs["id"] = converted.vs["label"] = converted.vs["_nx_name"]
        del converted.vs["_nx_name"]
        if format == "gml":
            del converted.vs["id"]
        converted.write(str(path), format)
    return write


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("write", [
    networkx.write_graphml, networkx.write_gexf, networkx.write_gml, networkx.write_pajek,
    write_node_link, write_cytoscape, *map(by_igraph, ["graphml", "gml", "pajek", "dot"])])
def test_what_other_libraries_write(db, load, tmp_path, write, directed):
    graph = networkx.gnm_random_graph(30, 25, seed=1, directed=directed)
    graph = networkx.relabel_nodes(graph, {node: f"zoë <{node}> co" for node in graph})
    networkx.set_edge_attributes(graph, {edge: number + 0.5 for number, edge in
                                         enumerate(graph.edges)}, "weight")
    write(graph, tmp_path / "graph")
    load(tmp_path / "graph")
    rows = db.rows("""SELECT coalesce(s.title, source::text), coalesce(t.title, target::text),
                             weight
                      FROM g JOIN g_nodes AS s ON s.node = source
                      LEFT JOIN g_nodes AS t ON t.node = target""")
    isolated = [(node, None, None) for node in networkx.isolates(graph)]
    assert isolated
    assert sorted(rows, key=str) == sorted([*graph.to_directed().edges(data="weight"), *isolated],
                                           key=str)
    assert db.value("SELECT count(*) FROM densecomm.degrees('g')") == 30


def test_networkx_edge_list(db, load, tmp_path):
    networkx.write_edgelist(networkx.DiGraph([(1, 2, {"weight": 0.5}), (2, 3, {})]), tmp_path / "a")
    load(tmp_path / "a")
    assert db.rows("TABLE g") == [(1, 2, 0.5), (2, 3, None)]


@pytest.mark.parametrize("shape", [(20, 20), (12, 30)])
def test_matrices_from_scipy(db, load, tmp_path, shape):
    matrix = scipy.sparse.random(*shape, density=0.04, random_state=1)
    is_square = shape[0] == shape[1]
    matrix = (matrix + matrix.T if is_square else matrix).tocoo()
    scipy.io.mmwrite(tmp_path / "a.mtx", matrix, precision=17)
    assert ("symmetric" in load(tmp_path / "a.mtx")) == is_square
    assert sorted(db.rows("SELECT * FROM g WHERE weight IS NOT NULL")) == sorted(
        zip(matrix.row + 1, matrix.col + 1, matrix.data))
    sources, targets = ({*side} - {None} for side in zip(*db.rows("SELECT source, target FROM g")))
    assert sources == set(range(1, shape[0] + 1))
    assert is_square or targets == set(range(1, shape[1] + 1))


def test_a_huge_count_of_nodes_fills_no_table(db, load):
    assert "declares so many" in load("*Vertices 900000000000\n*Arcs\n1 2\n")
    assert db.rows("TABLE g") == [(1, 2)]


def test_an_undirected_edge_that_is_listed_both_ways_is_not_doubled(db, load):
    load("1 2 5\n2 1 5\n2 3 6\n3 3 7\n", "--undirected")
    assert sorted(db.rows("TABLE g")) == [(1, 2, 5), (2, 1, 5), (2, 3, 6), (3, 2, 6), (3, 3, 7)]
    load(SAMPLES / "undirected.csv", "--directed", "--replace")
    assert db.value("SELECT count(*) FROM g") == 3
    load("*Vertices 3\n*Arcs\n1 2 5\n*Edges\n2 3\n", "--replace")
    assert sorted(db.rows("TABLE g")) == [(1, 2, 5), (2, 3, 1), (3, 2, 1)]


def test_bipartite_edges_go_from_one_side_to_the_other(db, load, tmp_path):
    graph = networkx.Graph()
    graph.add_nodes_from([("x", {"bipartite": 1}), ("a", {"bipartite": 0}), ("y", {"bipartite": 1}),
                          ("z", {"bipartite": 1})])
    graph.add_edges_from([("x", "a"), ("a", "y")])
    networkx.write_graphml(graph, tmp_path / "a")
    assert "two modes" in load(tmp_path / "a")
    assert set(db.rows("TABLE g")) == {("a", "x"), ("a", "y"), (None, "z")}

    graph.add_edge("x", "y")
    networkx.write_graphml(graph, tmp_path / "a")
    assert "--no-two-mode" in load(tmp_path / "a", "--replace", status=1)
    assert db.value("SELECT count(*) FROM g") == 3


def test_links_by_place(db, load):
    load('{"links": [{"source": 0, "target": 1}], "nodes": [{"id": "Ann"}, {"id": "Bo"}]}')
    assert db.rows("TABLE g") == [(0, 1)]
    assert db.rows("SELECT node, title FROM g_nodes ORDER BY 1") == [(0, "Ann"), (1, "Bo")]
    load('{"nodes": [{"id": 1}, {"id": 20}], "links": [{"source": 0, "target": 1}]}', "--replace")
    assert db.rows("SELECT node, title FROM g_nodes ORDER BY 1") == [(0, "1"), (1, "20")]
    load('{"nodes": [{"name": "Ann"}, {"name": "Bo"}], "links": [[2, 1]]}', "--replace")
    assert db.rows("TABLE g") == [(2, 1)]
    assert db.rows("SELECT node, title FROM g_nodes ORDER BY 1") == [(1, "Ann"), (2, "Bo")]


def test_node_data_from_an_earlier_load_is_pointed_out(db, load):
    assert "g_nodes" not in load("1 2\n", "--replace")
    load(SAMPLES / "graph.net", "--replace")
    assert "g_nodes was left as it is" in load("1 2\n", "--replace")
    assert db.value("SELECT count(*) FROM g_nodes") == 3


def test_two_modes_from_igraph(db, load, tmp_path):
    igraph.Graph.Bipartite([True, False, True], [(0, 1), (1, 2)]).write_graphml(str(tmp_path / "a"))
    assert "two modes" in load(tmp_path / "a")
    assert set(db.rows("TABLE g")) == {("n1", "n0"), ("n1", "n2")}


def test_names_that_may_be_of_two_kinds_are_pointed_out(load):
    assert "pass --two-mode if 'moth_id' and 'herb_id'" in load("moth_id,herb_id\n1,1\n1,2\n")


def test_late_columns_and_late_text_ids(db, load):
    load('{"src": 1, "dst": 2}\n' * 40_000 + '{"src": "a", "dst": 2, "time": 1000000001000}\n')
    assert db.rows("SELECT *, count(*) FROM g GROUP BY 1, 2, 3 ORDER BY 1") == [
        ("1", "2", None, 40_000), ("a", "2", at(1), 1)]


def test_times_that_begin_late(db, load):
    load("src,dst,time\n1,2,\n2,3,1000000001\nx,1,1000000002\n")
    db.run("INSERT INTO g VALUES ('4', '5', %s)", at(3))
    assert db.rows("TABLE g") == [("1", "2", None), ("2", "3", at(1)), ("x", "1", at(2)),
                                  ("4", "5", at(3))]


def test_times_do_not_depend_on_the_session(db, load):
    load("src,dst,date\n1,2,2001-09-09 01:46:41\n", PGTZ="Asia/Tokyo", PGDATESTYLE="German")
    assert db.rows("TABLE g") == [(1, 2, at(1))]


def test_each_side_has_its_own_node_data(db, load, tmp_path):
    (tmp_path / "list.jsonl").write_text('{"id": 1, "name": "Ann"}\n{"id": 9, "name": "Bo"}\n')
    options = "--nodes", SAMPLES / "movies.csv"
    assert "--source-nodes" in load(SAMPLES / "ratings.csv", *options, "--nodes",
                                    tmp_path / "list.jsonl", status=1)
    assert db.value("SELECT to_regclass('g')") is None

    output = load(SAMPLES / "ratings.csv", *options, "--source-nodes", tmp_path / "list.jsonl")
    assert "No edge has 1 of the nodes" in output
    assert db.rows("SELECT side, node, title, body FROM g_nodes ORDER BY 1, 2") == [
        ("source", 1, "Ann", None), ("source", 9, "Bo", None),
        ("target", 1, "Blue Kettle (2001)", "Drama|Comedy"),
        ("target", 2, "Long Road, The (2002)", "Drama|War"),
        ("target", 3, "Tin Moon (2003)", "Comedy|Fantasy")]


def test_a_node_file_with_sides(db, load, tmp_path):
    (tmp_path / "movies").write_text("id,side,title\n1,source,Ann\n1,target,Film\n")
    assert "two modes" in load("1 1\n", "--nodes", tmp_path / "movies")
    assert db.rows("SELECT side, title FROM g_nodes ORDER BY 1") == [("source", "Ann"),
                                                                     ("target", "Film")]


def test_movielens_without_headers(db, load, tmp_path):
    (tmp_path / "movies.dat").write_text("1::Léon: Again (1994)::Drama|War\n2::B, C::War\n",
                                         "cp1252")
    load(SAMPLES / "ratings.dat", "--nodes", tmp_path / "movies.dat", "--encoding", "cp1252")
    assert db.rows("SELECT side, title, body FROM g_nodes WHERE node = 1") == [
        ("target", "Léon: Again (1994)", "Drama|War")]


def test_common_crawl(db, load):
    load("0\t1\n1\t2\n", "--nodes", SAMPLES / "reversed_hosts.tsv")
    assert db.rows("SELECT node, url FROM g_nodes ORDER BY 1") == [
        (0, "www.alpha.com"), (1, "www.beta.com"), (2, "news.gamma.co.uk")]


def test_a_broken_node_file_loads_nothing(db, load, tmp_path):
    (tmp_path / "nodes").write_text('id,title\n1,a\n2,"b\n')
    assert "nodes, line 3: a quote" in load("1 2\n", "--nodes", tmp_path / "nodes", status=1)
    assert db.value("SELECT to_regclass('g')") is None


def test_an_existing_node_table_stays(db, load):
    db.run("CREATE TABLE g_nodes AS SELECT 7")
    assert "g_nodes already exists" in load(SAMPLES / "graph.net", status=1)
    assert (db.value("SELECT to_regclass('g')"), db.rows("TABLE g_nodes")) == (None, [(7,)])


@pytest.mark.parametrize("format", ["graphml", "gexf", "dot"])
def test_our_exports_load_back(db, load, format):
    fans = [f'fan "{i}" \\n & <é>\n' for i in range(10)]
    edges = [(fan, f"c{center}") for fan in fans for center in range(9)]
    db.load(edges, columns="source text, target text")
    db.run("""SELECT densecomm.register_graph('web', 'links',
                  'SELECT DISTINCT target AS node, ''R&amp;D '' || target AS title FROM links');
              SELECT densecomm.detect('web', 'dense_communities')""")
    load("\n".join(line for line, in db.rows("SELECT densecomm.export('web', %s)", format)))
    assert sorted(db.rows("SELECT source, target FROM g")) == sorted(edges)
    assert db.value("SELECT title FROM g_nodes WHERE node = 'c1'") == "R&amp;D c1"
    db.run("SELECT densecomm.drop_graph('web')")


@pytest.mark.data
@pytest.mark.parametrize("name, column", [("polblogs", "url"), ("wikispeedia", "title"),
                                          ("uk-hosts-1996", "host")])
def test_public_node_files(db, load, name, column):
    load(DATA / "graphs" / f"{name}.edges.tsv.gz", "--nodes",
         DATA / "graphs" / f"{name}.nodes.tsv.gz")
    assert db.value("SELECT count(*) FROM g") == len(read_edges(name))
    assert dict(db.rows("SELECT node::text, coalesce(title, url) FROM g_nodes")) == {
        row["id"]: row[column].strip() for row in read_nodes(name)}
