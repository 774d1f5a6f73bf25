"""densecomm load with several files, with --append, and with all columns of a node file."""

import datetime
import decimal

import pytest

from command import SAMPLES, densecomm

DAY = datetime.datetime(2024, 1, 2, tzinfo=datetime.timezone.utc)


@pytest.fixture
def load(db, database, tmp_path):
    db.run("DROP TABLE IF EXISTS g, g_nodes CASCADE")

    def run(*arguments, **keywords):
        """An argument with a line break is a file's text."""
        def path(number, text):
            (tmp_path / f"file{number}").write_text(text)
            return tmp_path / f"file{number}"

        given = [path(number, text) if "\n" in str(text) else text
                 for number, text in enumerate(arguments)]
        files = next((number for number, text in enumerate(given) if str(text).startswith("--")),
                     len(given))
        return densecomm("load", *given[:files], "g", *given[files:], PGDATABASE=database,
                         **keywords)
    return run


def rows(db, query="SELECT source, target FROM g"):
    return sorted(db.rows(query), key=str)


def test_each_file_is_read_by_its_own_header(db, load):
    output = load("src,dst\n1,2\n", "to,weight,from\n4,0.5,3\n", "source,target\n",
                  '{"src": "x", "dst": 1, "time": 1704153600}\n', "src,dst,time\n5,6,\n")
    assert "Loaded 4 edges from 5 files" in output and "are bigint" not in output
    assert rows(db, "SELECT source, target, weight, at FROM g") == [
        ("1", "2", None, None), ("3", "4", 0.5, None),
        ("5", "6", None, None), ("x", "1", None, DAY)]


def test_many_files_give_the_rows_of_one(db, load):
    edges = [(i, i * i % 1009) for i in range(90_000)]
    load(*("".join(f"{a} {b}\n" for a, b in edges[first::3]) for first in range(3)))
    assert sorted(db.rows("TABLE g")) == edges


def test_an_undirected_edge_in_two_files_is_not_doubled(db, load):
    load("1 2\n", "2 1\n2 3\n", "--undirected")
    assert rows(db) == [(1, 2), (2, 1), (2, 3), (3, 2)]


def test_the_later_file_names_a_node(db, load):
    load(*(f'*Vertices 2\n1 "v{number}"\n*Arcs\n1 2\n' for number in range(5)))
    assert db.rows("SELECT node, title FROM g_nodes") == [(1, "v4")]


@pytest.mark.parametrize("files, message", [
    (["1 2\n" * 100_000, "1 2\n3 4\n5\n"], "file1, line 3"),
    (["1 2\n", "% sym\n1 2\n"], "pass --directed or --undirected"),
    (["a,b,time\n1,2,1704153600\n", "a,b,time\n1,2,2024-01-02\n"], "one by one with --append"),
    (["src,dst\n", "src,dst\n"], "found no edge"),
    (["1 2\n", "missing"], "missing"), (["1 2\n", "-"], "standard input")])
def test_one_bad_file_loads_nothing(db, load, files, message):
    assert message in load(*files, status=1)
    assert db.value("SELECT to_regclass('g')") is None


def test_append_adds_all_rows_or_none(db, load):
    load("1 2\n", "--append")
    db.run("CREATE VIEW kept AS TABLE g")
    load("src,dst,time\n3,4,1704153600\n", "--append")
    load("src,dst,time\n5,6,2024-01-02\n", "--append")
    before = [(1, 2, None), (3, 4, DAY), (5, 6, DAY)]
    assert rows(db, "TABLE g") == before
    assert "line 100001" in load("7 8\n" * 100_000 + "9\n", "--append", status=1)
    assert "ALTER TABLE g ALTER source TYPE text" in load("7 8\nx 9\n", "--append", status=1)
    db.run("ALTER TABLE g ADD CHECK (source < 9)")
    assert "violates" in load("src,dst,weight\n7,8,1\n9,9,1\n", "--append", status=1)
    assert rows(db, "TABLE g") == before and db.value("SELECT count(*) FROM kept") == 3
    assert "not allowed with" in load("1 2\n", "--append", "--replace", status=2)


def test_append_to_a_table_of_the_user(db, load):
    db.run("CREATE TABLE g (a int, b int)")
    assert "no columns source and target" in load("1 2\n", "--append", status=1)
    db.run("""DROP TABLE g; CREATE TABLE g (id serial, target text, source text);
              COMMENT ON TABLE g IS 'mine'; CREATE TABLE g_nodes (node int, title text)""")
    load("userId,movieId\n1,2\n", "--append")
    assert db.rows("SELECT *, obj_description('g'::regclass) FROM g") == [(1, "2", "1", "mine")]
    assert "drop or rename it" in load(SAMPLES / "graph.net", "--append", status=1)


def test_a_node_file_keeps_all_its_columns(db, load):
    nodes = ("id,Name,IP Address,Age,Score,Joined,Region,Zip,xmin,Notes\n"
             '1,Ann,192.0.2.1,30,1.10,2024-01-02,NA,007,5,"a\\b\t""c"""\n'
             "2,Bo,NULL,NA,2,,EU,12,,\nNULL,Cy,,,,,,,,\n2,,192.0.2.2,,,,,,,\n")
    assert "Left out 1 row without an id" in load("1 2\n", "--nodes", nodes)
    assert rows(db, "SELECT node, title, ip_address, age, score, joined, region, zip, xmin_2, "
                    "notes FROM g_nodes") == [
        (1, "Ann", "192.0.2.1", 30, decimal.Decimal("1.10"), DAY, "NA", "007", 5, 'a\\b\t"c"'),
        (2, "Bo", "192.0.2.2", None, 2, None, "EU", "12", None, None)]
    load("1 2\n", "--nodes", "node,known\n1,bad\n", "--replace")
    assert db.rows("TABLE g_nodes") == [(1, None, None, None, "bad")]


def test_append_renews_node_data(db, load):
    load("1 2\n", "--nodes", "id,title,size,code\n1,Ann,5,7\n2,Bo,6,8\n")
    load("2 3\n", "--append", "--nodes", "id,title,size,code,ip\n2,,6.5,x,a\n3,Cy,,,b\n")
    assert rows(db, "SELECT node, title, size, code, ip FROM g_nodes") == [
        (1, "Ann", 5, "7", None), (2, "Bo", 6.5, "x", "a"), (3, "Cy", None, None, "b")]

    # A column of the user's own survives, and still keeps --replace away.
    db.run("ALTER TABLE g_nodes ADD checked bool DEFAULT true")
    load("3 4\n", "--append", "--nodes", "id,size,new\n1,9,z\n")
    assert db.rows("SELECT size, checked, new FROM g_nodes WHERE node = 1") == [(9, True, "z")]
    assert "drop or rename it" in load(SAMPLES / "graph.net", "--replace", status=1)
    assert "number of modes" in load("1 2\n", "--append", "--source-nodes", "id,title\n1,A\n",
                                     status=1)


@pytest.mark.parametrize("labels, are_urls", [("www.a.de b.de c.org", True),
                                              ("ann.lee main.py bo.roy", False)])
def test_hosts_in_labels_are_urls(db, load, labels, are_urls):
    load("1 2\n", "--nodes", "id,label\n" + "".join(
        f"{node},{label}\n" for node, label in enumerate(labels.split())))
    assert db.value("SELECT count(url) FROM g_nodes WHERE url = title") == 3 * are_urls
