"""densecomm load on delimited text, as people publish and save them."""

import gzip
import os
import subprocess

import pytest

from command import COMMAND
from support import DATA

PAIRS = [(1, 2), (2, 3), (30, 1)]
WEIGHTED = [(1, 2, 0.5), (2, 3, 1.234), (30, 1, 7.0)]
NAMES = [("Zoë", "New York"), ("New York", "Łódź")]


@pytest.fixture
def load(db, database, tmp_path):
    db.run("DROP TABLE IF EXISTS edges")

    def run(content, *options, table="edges", **environment):
        path = tmp_path / "edges.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return subprocess.run([COMMAND, "load", path, table, *options], text=True,
                              capture_output=True,
                              env={**os.environ, "PGDATABASE": database, **environment})
    return run


GOOD = {
    "snap": ("# Directed graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n30\t1\n", PAIRS),
    "konect": ("% asym posweighted\n% 3 3 3\n1 2\t.5 99\n2 3 1.234 99\n30  1 7 99 \n", WEIGHTED,
               "--no-times"),
    "matrix market": ("%%MatrixMarket matrix coordinate pattern\n3 3 2\n1 2\n2 3", PAIRS[:2]),
    "title": ('"Links, 2024",\n,\nSource,Target\n1,2\n\n2,3\n,\n30,1\n\n', PAIRS),
    "title without header": ("Our link graph\n1;2\n2;3\n30;1\n", PAIRS),
    "excel hint": ("sep=;\r\nvon;nach\r\n1;2\r\n2;3\r\n30;1\r\n\x1a", PAIRS),
    "padded, old mac": (" 1 , 2\r2, 3\r30 ,1 \r", PAIRS),
    "columns by name": (',To,note,From\n0,2,"a, ""b""\nc",1\n1,3,,2\n2,1,x,30\n', PAIRS),
    "row numbers": ("id,x,y\n1,1,2\n2,2,3\n3,30,1\n", PAIRS),
    "commented header": ("#dst,src\n2,1\n3,2\n# later\n1,30\n", PAIRS),
    "joined": ("\ufeffsrc,dst\n1,2\n\ufeffsrc,dst\n2,3\nsrc,dst\n30,1\n", PAIRS),
    "decimal comma": ("1;2;0,5\n2;3;1,234\n30;1;7\n", WEIGHTED),
    "decimal comma, spaces": ("1 2 0,5\n2 3 1,234\n30 1 7,0\n", WEIGHTED),
    "decimal comma, quoted": ('"a","b","weight"\n"1","2","0,5"\n2,3,"1,234"\n30,1,7\n', WEIGHTED),
    "decimal comma, names": ("a;b;0,5\nb;c;2,5\n", [("a", "b", 0.5), ("b", "c", 2.5)]),
    "utf-16": ("from\tto\r\nZoë\tNew York\r\nNew York\tŁódź\r\n".encode("utf-16"), NAMES),
    "utf-16, no mark": ("Zoë,New York\nNew York,Łódź".encode("utf-16-be"), NAMES),
    "quoted spaces": ('Zoë "New York"\n"New York" Łódź\n', NAMES),
    "gzip": (gzip.compress("1,2\n2,3\n30,1\n".encode("utf-16")), PAIRS),
    "code page in a comment": ("# Universität\n1 2\n2 3\n30 1\n".encode("cp1252"), PAIRS),
    "code page": ("Zoë;New York\nNew York;Łódź\n".encode("cp1250"), NAMES, "--encoding", "cp1250"),
    "zeros": ("7,8\n007,7\n", [("7", "8"), ("007", "7")]),
    "data frame": ("1,2.0\n2,3.0\n30,1.0\n", PAIRS),
    "told of text": ("1,2.0\n", [("1", "2.0")], "--text-ids"),
    "both marks": ("1;2;1.234,5\n2;3;1\xa0000\n", [(1, 2, 1234.5), (2, 3, 1000.0)]),
    "widest": (f"{-2**63} {2**63 - 1}\n", [(-2**63, 2**63 - 1)]),
    "too wide": (f"1 2\n1 {2**63}\n", [("1", "2"), ("1", str(2**63))]),
    "copy's own marks": ("source,target\n\\.,\\N\n\\! x,a\tb\n",
                         [("\\.", "\\N"), ("\\! x", "a\tb")], "--keep-ids", "\\N"),
    "missing ids": ("#N/A,2\n1,2\n,3\n2,3\n30,1\nTotal,\n", PAIRS),
    "urls": ("page,link\na.org/?x=1;2,b.org\nc.org,d.org\ne.org,f.org\n",
             [("a.org/?x=1;2", "b.org"), ("c.org", "d.org"), ("e.org", "f.org")]),
    "anchors": ('src,dst,anchor,weight\n1,2,"two\nlines",\n2,3,,1e3\n',
                [(1, 2, None, "two\nlines"), (2, 3, 1000.0, None)]),
    "hashtags": ("a,#b\n#b,a\n", [("a", "#b"), ("#b", "a")], "--comments", ""),
    "thousands": ("1;2;1.234,5\n2;3;1.000\n", [(1, 2, 1234.5), (2, 3, 1000.0)], "--decimal", ","),
    "chosen columns": ("x\nn,a,b\n9,2,1\n9,3,2,more\n9,1,30\n", PAIRS, "--skip", "1", "--columns",
                       "B,2"),
    "told of the header": ("ann,bob\ncy,di\n", [("cy", "di")], "--header"),
    "told of no header": ("ann,bob\ncy,di\n", [("ann", "bob"), ("cy", "di")], "--no-header"),
}


@pytest.mark.parametrize("name", GOOD)
def test_loads(db, load, name):
    content, rows, *options = GOOD[name]
    result = load(content, *options)
    assert (result.returncode, result.stderr) == (0, "")
    assert db.rows("TABLE edges") == rows
    assert f"Loaded {len(rows)} edge" in result.stdout


BAD = {
    "empty": ("", "line 1: the file begins with no edges"),
    "only a header": ("source,target\n", "line 1: the file ends without an edge"),
    "one column": ("1\n2\n3\n", "line 1: expected a source and a target"),
    "short first row": ("1\n2,3\n4,5\n", "line 1: expected 2 fields, and found 1"),
    "short row": ("# c\n1,2\n\n3\n4,5\n", "line 4: expected 2 fields, and found 1"),
    "unquoted decimal comma": ("src,dst,weight\n1,2,0,5\n", "line 2: expected 3 fields"),
    "open quote": ('1,2\n3,4\n"5,6\n7,8\n', "line 3: a quote is opened and never closed"),
    "stray quotes": ('src,dst,x\n1,2,"a\n3,4,"b\n', "line 2: a quote is opened and never closed"),
    "bad weight": ("src,dst,weight\n1,2,1e999\n", "line 2: the weight '1e999' is not a number"),
    "thousands or decimals": ("1;2;5\n2;3;1,234\n", "line 2: in the weight '1,234'"),
    "two marks": ("1;2;0,5\n2;3;1.5\n", "line 2: the weight '1.5' has another decimal mark"),
    "code page": ("a,b\nb,Zoë\n".encode("cp1252"), "line 2: the target is not valid utf-8"),
    "zero byte": ("src,dst\nlong name,other\0name\n", "line 2: the target holds a zero byte"),
    "header or edge": ("ann,bob\ncy,di\n", "line 1: 'ann bob' may be a header or an edge"),
    "title or edges": ("My graph\nvon nach\n" + "1 2\n" * 9, "line 1: 'My graph' may be a"),
    "comment or edge": ("a,#b\n#b,a\nc,a\n", "line 2: '#b,a' may be a comment or an edge"),
    "versions": ("1.0,2.0\n2.0,2.1\n", "line 2: '2.1' is no integer"),
    "two delimiters": ("a;b,c\nc;d,a\n", "line 1: fields may be separated by semicolons or by"),
    "two pairs": ("src,dst,from,to\n1,2,3,4\n", "line 1: several columns are named"),
    "three candidates": ("x,y,z\n1,2,3\n1,3,2\n2,1,3\n", "the names do not say which"),
    "cut off": ("# Nodes: 9 Edges: 8\n1 2\n2 3\n", "--ignore-counts"),
    "workbook": (b"PK\3\4 and more", "line 1: the file is a zip archive or a workbook"),
    "cut gzip": (gzip.compress(b"1 2\n" * 200_000)[:-20], "the file is damaged"),
    "late": ("1 2\n" * 200_000 + "3\n", "line 200001: expected 2 fields"),
}


@pytest.mark.parametrize("name", BAD)
def test_refuses(db, load, name):
    content, message = BAD[name]
    result = load(content)
    assert result.returncode == 1 and message in result.stderr
    assert db.value("SELECT to_regclass('edges')") is None


def test_a_late_text_id_turns_all_into_text(db, load):
    result = load("".join(f"{i},{i + 1}\n" for i in range(100_000)) + "007,7\n8,9\n")
    assert "because of '007' on line 100001" in result.stdout
    assert db.rows("TABLE edges") == [
        *((str(i), str(i + 1)) for i in range(100_000)), ("007", "7"), ("8", "9")]


def test_replaces_only_when_asked_and_whole(db, load):
    load("1,2\n")
    refused = load("3,4\n" * 100_000)
    assert refused.returncode == 1 and "--replace" in refused.stderr
    assert load("3,4\n" * 100_000 + "5\n", "--replace").returncode == 1
    assert db.rows("TABLE edges") == [(1, 2)]
    assert load("3,4\n", "--replace").returncode == 0
    assert db.rows("TABLE edges") == [(3, 4)]


def test_table_names(db, load):
    db.run('CREATE SCHEMA "My S"; CREATE TABLE edges AS SELECT 0')
    assert load("1,2\n", table='"My S"."a"";:b\\"').returncode == 0
    assert db.rows('TABLE "My S"."a"";:b\\"') == [(1, 2)]
    assert load("1,2\n", "--replace", table="EDGES",
                PGOPTIONS=r'-c search_path="My\ S",public').returncode == 0
    assert (db.rows('TABLE "My S".edges'), db.rows("TABLE public.edges")) == ([(1, 2)], [(0,)])
    assert load("1,2\n", table="x; DROP TABLE edges").returncode == 2


def test_no_database(load):
    result = load("1,2\n" * 100_000, PGDATABASE="missing")
    assert result.returncode == 1 and '"missing" does not exist' in result.stderr
    assert "Traceback" not in result.stderr


def test_standard_input(db, database):
    subprocess.run([COMMAND, "load", "-", "piped"], input=gzip.compress(b"1 2\n"),
                   env={**os.environ, "PGDATABASE": database}, check=True, capture_output=True)
    assert db.rows("TABLE piped") == [(1, 2)]


@pytest.mark.data
@pytest.mark.parametrize("file", ["CA-GrQc.txt", "as20000102.txt", "email-Eu-core.txt.gz"])
def test_published_files(db, load, file):
    content = (DATA / "files" / file).read_bytes()
    assert load(content, "--directed").returncode == 0
    text = gzip.decompress(content) if file.endswith(".gz") else content
    assert db.rows("TABLE edges") == [
        tuple(map(int, line.split())) for line in text.splitlines() if line[:1] != b"#"]
