"""The readers of the densecomm command, on each format and on broken and hostile files."""

import bz2
import contextlib
import datetime
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import openpyxl
import pytest
import zstandard

from command import SAMPLES, BadFile, read

PAIRS = "1 2\n2 3\n3 1\n"
RING = "1,2|2,3|3,1"
LINK = "http://a.org/,http://b.org/"
DEEP = 100_000


def archive(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, text in files.items():
            zipped.writestr(name, text)
    return content.getvalue()


def tape(**files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:bz2") as taped:
        for name, text in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            taped.addfile(entry, io.BytesIO(text.encode()))
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def graphml(body, prolog=""):
    return f'<?xml version="1.0"?>\n{prolog}<graphml><graph>\n{body}</graph></graphml>'


# The file, its rows, and perhaps its options. A last field "t" marks an undirected edge.
GOOD = {
    "semrush": ("Page ascore,Source title,Source url,Target url,Anchor,External links,First seen,"
                f"Last seen\n7,Hi,{LINK},go,3,2024-01-02 03:04:05,2024-05-06 07:08:09\n",
                f"{LINK},go,2024-01-02 03:04:05"),
    "old ahrefs": ("#\tTotal Backlinks\tReferring Domains\tReferring Page URL\tLink URL\t"
                   "Link Anchor\n1\t5\t2\thttp://a.org/\thttp://b.org/\tgo\n".encode("utf-16"),
                   f"{LINK},go"),
    "blank cells": (workbook(A=[["src", "dst"], [1, 2], ["", ""], [2, 3], [3, 1]]), RING),
    "a dtd": (graphml('<edge source="a&amp;" target="&e;"/>',
                      '<!DOCTYPE graphml SYSTEM "graphml.dtd" [<!ENTITY e "b">]>'), "a&,b"),
    "two urls": (f"title,found on,points at,code\nHi,{LINK},200\n", LINK),
    "string's links": ("protein1 protein2 neighborhood combined_score\nA B 0 173\n", "A,B,173"),
    "neo4j": (":END_ID(Film),since:int,:START_ID(Actor),weight:float\nf,3,a,0.5\n", "a,f,0.5"),
    "item first": ("itemId,userId,price,rating\n5,7,1.5,4\n", "7,5,4"),
    "payments": ("step,type,amount,nameOrig,nameDest\n1,PAY,9.5,C1,M2\n", "C1,M2,9.5"),
    "numbers as a header": ("0,1\n0,1\na,b\n0,1\n", "0,1|a,b|0,1", {"header": True}),
    "only a target": ("target,page\n2,1\n", "1,2"),
    "mixed gephi": ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", "a,b|b,c,t"),
    "snap with times": ("1 2 1082040961\n2 3 1082155839\n", "1,2,1082040961|2,3,1082155839"),
    "day first": ("src,dst,date\n1,2,01/02/2024\n2,3,13/02/2024 10:00\n",
                  "1,2,2024-02-01|2,3,2024-02-13 10:00"),
    "told the order": ("src,dst,date\n1,2,01/02/2024\n", "1,2,2024-01-02",
                       {"date_order": "mdy"}),
    "twitter's times": ("src,dst,created_at\n1,2,Wed Oct 10 20:19:24 +0200 2018\n",
                        "1,2,2018-10-10 18:19:24+00:00"),
    "short years": ("src,dst,date\n1,2,1/13/24 1:02 PM\n", "1,2,2024-01-13 13:02:00"),
    "quoted runs": ('from,note,to,anchor\n' + 'a,"x, ""y""","b,c",""\n"a",,b,"d ""e"""\n' * 2,
                    'a,b,c|a,b,d "e"|a,b,c|a,b,d "e"', {"split": ""}),
    "subreddits": ("POST,SOURCE_SUBREDDIT,TARGET_SUBREDDIT\np,a,b\n", "a,b"),
    "compact dates": ("src,dst,date\n1,2,20240229\n", "1,2,2024-02-29 00:00:00"),
    "missing values": ("src,dst,weight,time\n1,2,NA,NA\n2,3,1,5\n", "1,2|2,3,1,5"),
    "long skip": ("x" * 99 + "\nfiller\n" * 60_000 + PAIRS, RING, {"skip": 120_000}),
    "long comments": ("# filler\n" * 90_000 + PAIRS, RING),
    "arrows": ("a -> b c\nb ->\nc -> a\n", "a,b|a,c|c,a"),
    "colons": ("1: 2, 3\n2:\n3: 1\n", "1,2|1,3|3,1"),
    "listed neighbors": ('node,out\n1,"[2, 3]"\n2,[]\n3,1\n', "1,2|1,3|3,1",
                         {"format": "adjlist", "header": True}),
    "webspam 2007": ("3\n1:5 2:1\n\n0:7\n", "0,1,5|0,2,1|2,0,7"),
    "webspam's long lines": ("1\n" + "10:500 " * 999, "|".join(["0,10,500"] * 999)),
    "many slashes": ("/" * 99 + " //b.org\n//b.org //c.org\n",
                     "/" * 99 + ",//b.org|//b.org,//c.org"),
    "metis": ("3 2 1\n2 5\n1 5 3 7\n2 7\n", "1,2,5|2,1,5|2,3,7|3,2,7", {"name": "a.graph"}),
    "dimacs": ("c hi\np sp 3 2\na 1 2 9\na 2 3 8\n", "1,2,9|2,3,8"),
    "pages and links": ("n 0 http://a.org/\nn 1 http://b.org/\ne 0 1\n", "0,1"),
    "tgf": ("1 Ann\n2 Bo\n#\n1 2 knows\n", "1,2,knows", {"name": "a.tgf"}),
    "sif": ("a binds b c\nd\n", "a,b|a,c", {"name": "a.sif"}),
    "labelled matrix": (";A;B;C\nA;0;1;0\nB;0;0;2,5\nC;0;0;0\n", "A,B,1|B,C,2.5"),
    "bare matrix": ("0 1 0\n0 0 1\n1 0 0\n", "1,2,1|2,3,1|3,1,1", {"format": "matrix"}),
    "pajek's sections": ('*Network x\n*Vertices 3\n1 "a b" 0.1\n*Arcslist\n1 2 3\n*Edges\n2 3 4 '
                         "c Red\n*Partition y\n*Vertices 3\n1\n1\n2\n", "1,2|1,3|2,3,4,t"),
    "pajek's two modes": ("*Vertices 3 1\n*Matrix\n0 2\n*Edges\n2 1\n", "1,3,2|1,2,t"),
    "nested records": ('{"from": {"id": 1}, "to": {"id": 9007199254740993}}\n',
                       "1,9007199254740993"),
    "amazon": ('{"reviewerID": "A", "asin": "B", "reviewerName": "Ann", "overall": 5}', "A,B,5"),
    "neo4j's export": ("_id,_labels,name,_start,_end,_type\n1,:P,Ann,,,\n,,,1,2,KNOWS\n", "1,2"),
    "neo4j's json": ('{"type": "node", "id": "1"}\n'
                     '{"type": "relationship", "start": {"id": "1"}, "end": {"id": "2"}}', "1,2"),
    "listed urls": ("http://a\thttp://b/x,y;http://c\n", "http://a,http://b/x,y|http://a,http://c",
                    {"format": "adjlist"}),
    "commented json": ('# made today\n\n{"src": "a", "dst": "b"}\n', "a,b"),
    "title above a commented header": ("Links\n#node1\tnode2\tweight\nA\tB\t1\n", "A,B,1"),
    "python's NaN": (json.dumps({"links": [{"src": 1, "dst": 2, "x": float("nan")}]}), "1,2"),
    "numbers as written": ('{"src": "a", "dst": 1e5}\n{"src": 1.10, "dst": 1.1}', "a,1e5|1.10,1.1"),
    "half an emoji left out": ('{"src": 1, "dst": 2, "note": "\\udc00"}', "1,2"),
    "one record": ('{"src": "a", "dst": "b"}', "a,b"),
    "listed targets": ('{"url": "a.org", "links": ["b.org", "c.org"]}\n'
                       '{"url": "b.org", "links": []}\n', "a.org,b.org|a.org,c.org"),
    "late weight": ('{"src": 1, "dst": 2}\n' * 1500 + '{"src": 2, "dst": 3, "weight": 4}',
                    "1,2|" * 1500 + "2,3,4"),
    "array of pairs": ("[[1, 2], [2, 3], [3, 1]]", RING),
    "lines of pairs": ("[1, 2]\n[2, 3]\n[3, 1]\n", RING),
    "json adjacency": ('{"1": [2], "2": [3], "3": [1], "4": []}', RING),
    "long json line": (json.dumps({"pad": [["x" * 999]] * 5000, "links": [[1, 2]]}), "1,2"),
    "dot": ('/* a */ strict digraph "x" { node [shape=box] a:p -> {b; c} -> "d" + "\\"" '
            "[weight=2]\nk=v; subgraph s { e -> f } }", 'a,b,2|a,c,2|b,d",2|c,d",2|e,f'),
    "gml": ('Creator "me"\ngraph [ edge [ graphics [ x 1 ] source "a&amp;b" target "c ]" '
            "value 2 ] ]", "a&b,c ],2"),
    "mixed graphml": (graphml('<edge source="a" target="b" directed="false"/>'
                              '<edge source="&e;" target="c"/>',
                              '<!DOCTYPE graphml [<!ENTITY e "b">]>'), "a,b,t|b,c"),
    "declared encoding": ('<?xml version="1.0" encoding="ISO-8859-1"?><graphml><graph>'
                          '<edge source="é" target="b"/></graph></graphml>'.encode("latin1"),
                          "é,b"),
    "a page and its referrer": ("url,referrer\nhttp://b.org/,http://a.org/\n", LINK),
    "a paper and who cites it": ("paper,cited_by\n1,2\n1,3\n", "2,1|3,1"),
    "movielens's tags": ("userId,movieId,tag,timestamp\n1,2,fun,1445714994\n", "1,2,1445714994"),
    "konect's early times": ("\n%\tasym\n1 2 1 -86400\n2 3 1 0\n", "1,2,1,-86400|2,3,1,0"),
    "markdown": ("| from | to |\n|:---|---:|\n| a | b |\n", "a,b"),
    "sqlcmd": ("src,dst\n---,---\n1,2\n2,3\n3,1\n", RING),
    "r's row names": ('"from" "to" "weight"\n"1" 5 6 1\n"2" 6 7 1\n', "5,6,1|6,7,1"),
    "r's column names": ("V1\tV2\nP1\tQ2\nV9H\tP1\n", "P1,Q2|V9H,P1"),
    "ids like r's names": ("V1 V2\nV2 V3\n", "V1,V2|V2,V3"),
    "r's round numbers": ("from,to\n1e+05,2\n1.2e+07,100000\n", "100000,2|12000000,100000"),
    "an id like a missing one": ("from,to\nNA,ZA\n", "NA,ZA", {"text_ids": True}),
    "no target": ('{"src": 1, "dst": 2}\n{"src": 1}\n', "1,2"),
    "failed cell": (workbook(A=[["src", "dst"], [1, 2], [2, "#REF!"], ["#N/A", 3]]), "1,2"),
    "a tree with weights": ("2 1 1\n3 1 2\n4 2 3\n5 3 1\n6 2 2\n", "2,1,1|3,1,2|4,2,3|5,3,1|6,2,2"),
    "short rows": ("src,dst,note\n1,2\n2,3,x\n3,1", RING),
    "trailing commas": ("title,src,dst\nHi,1,2,\nHo,2,3,\nHa,3,1,\n", RING),
    "a comment with commas": ("n,src,dst\n0,1,2\n# this, that, more\n1,2,3\n2,3,1\n", RING),
    "overruled types": ("Source,Target,Type\na,b,Undirected\nb,c,Other\n", "a,b|b,c",
                        {"directed": True}),
    "even metis": ("5 10\n2 3 4 5\n1 3 4 5\n1 2 4 5\n1 2 3 5\n1 2 3 4\n", "|".join(
        f"{a},{b}" for a in range(1, 6) for b in range(1, 6) if a != b), {"name": "a.graph"}),
    "sif with a header": ("source\tinteraction\ttarget\nA\tpp\tB\n", "A,B", {"name": "a.sif"}),
    "networkx's comments": ("#a.py -v\n# GMT Thu\n# \na b c # note\n", "a,b|a,c",
                            {"name": "a.adjlist"}),
    "arrays with a header": ('[["to", "from"], [2, 1], [3, 2], [1, 3]]', RING),
    "cytoscape's one list": ('{"elements": [{"data": {"id": "a"}},\n'
                             '{"data": {"id": "e", "source": "a", "target": "b"}}]}', "a,b"),
    "capitals in gexf": ('<gexf><graph defaultedgetype="Directed"><edge source="a" target="b"/>'
                         '<edge source="b" target="c" type="Undirected"/></graph></gexf>',
                         "a,b|b,c,t"),
    "bzip2 parts": (bz2.compress(b"1 2\n2") + bz2.compress(b" 3\n3 1"), RING),
    "padded xz parts": (lzma.compress(b"1 2\n2") + bytes(8) + lzma.compress(b" 3\n3 1"), RING),
    "bzip2": (bz2.compress(PAIRS.encode()), RING),
    "xz": (lzma.compress(PAIRS.encode()), RING),
    "zstd frames": (zstandard.compress(b"1 2\n2") + zstandard.compress(b" 3\n3 1"), RING),
    "zip": (archive(**{"README": "x", "__MACOSX/._a": "x", "a.gz": gzip.compress(PAIRS.encode())}),
            RING),
    "zip member": (archive(**{"d/a": "5 6", "d/b": PAIRS}), RING, {"member": "b"}),
    "konect's tar": (tape(**{"x/meta.x": "name: x", "x/ent.x": "a", "x/out.x": PAIRS}), RING),
    "workbook": (workbook(Nodes=[["id"], [1]], Edges=[
        ["Our links"], [], ["Source", "Target", "When"],
        [1.0, 'a\t"b"', datetime.datetime(2024, 1, 2, 3)]]), '1,a\\t"b",2024-01-02T03:00:00'),
}


@pytest.mark.parametrize("name", GOOD)
def test_reads(name):
    content, rows, *options = GOOD[name]
    assert "|".join(map(",".join, read(content, **dict(*options))[1])) == rows


BAD = {
    "unclear names": ("a,b,c\n1,2,3\n2,3,1\n", "which of 'a', 'b', 'c' are the source"),
    "one end": ("target,weight\n1,2\n", "no two columns look like"),
    "two urls for one end": ("source,from_url,target\nhttp://a,http://b,http://c\n",
                             "'source', 'from_url', 'target'; pass --columns"),
    "no source": ("Target,Type,id\na,Directed,0\nb,Directed,1\n", "no two columns look like"),
    "triples": ("a likes b\nb likes c\nc hates a\n", "--format sif"),
    "row numbers": ("0,a,b\n1,b,c\n2,c,b\n", "pass --columns"),
    "node file": ((SAMPLES / "movies.csv").read_text(), "pass it as --nodes"),
    "vertices": ((SAMPLES / "reversed_hosts.tsv").read_text(), "pass it as --nodes"),
    "ragged": ((SAMPLES / "graph.adjlist").read_text(), "pass --format adjlist"),
    "even adjacency": ("1 2 3 4\n2 1 3 4\n3 1 2 4\n4 1 2 3\n", "pass --format adjlist"),
    "listed neighbors": ("1\t2,3\n2\t1,3\n3\t1\n", "pass --split ','"),
    "listed names": ("from,to\na,b|c\nb,a|c\n", "pass --split '|'"),
    "numbers around a relation": ("1 -- 2\n2 -- 3\n", "--format sif"),
    "tuples": ("(1, 2)\n(2, 3)\n", "in brackets"),
    "crawled pages": ("Address,Status Code,H1\nhttp://a/,200,A\nhttp://b/,200,B\n", "as --nodes"),
    "bare matrix": ("0 1 0\n0 0 1\n1 0 0\n", "pass --format matrix"),
    "counts": ("3 3\n" + PAIRS, "line 1: the row may hold the numbers of nodes and edges"),
    "day or month": ("src,dst,date\n1,2,01/02/2024\n", "line 2: '01/02/2024' may begin with"),
    "both orders": ("src,dst,date\n1,2,13/02/2024\n1,2,02/13/2024\n", "line 3: the time"),
    "no such day": ("src,dst,date\n1,2,2023-02-28\n1,2,2023-02-29\n", "line 3: '2023-02-29' is"),
    "unknown zone": ("src,dst,date\n1,2,2023-02-28 10:00 XYZ\n", "line 2: '2023-02-28 10:00 XYZ'"),
    "two units": ("src,dst,time\n1,2,1700000000\n1,2,1700000000000\n", "line 3: the time"),
    "cut konect": ("% asym unweighted\n% 4 3 3\n" + PAIRS, "declares 4 edges and has 3"),
    "cut snap": ("# Nodes: 3 Edges: 4\n" + PAIRS, "so it may be cut off"),
    "outside the matrix": ("%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 4\n3 1",
                           "line 4: column 4 is outside"),
    "dense matrix": ("%%MatrixMarket matrix array real general\n1 1\n5\n", "coordinate form"),
    "unknown vertex": ("*Vertices 2\n*Arcs\n1 3\n", "line 3: expected a vertex from 1 to 2"),
    "bad record": ('{"src": 1, "dst": 2}\n{"src": 1 "dst": 2}\n{"src": 1, "dst": 2}\n',
                   "line 2: the JSON is malformed"),
    "surrogate": ('{"src": "\\ud800", "dst": 2}', "half of a surrogate pair"),
    "other json": ('{"a": {"b": 1},\n"c": []}', "no list named 'links' or 'edges', only 'a', 'c'"),
    "other xml": ("<?xml version='1.0'?><urlset/>", "with the root 'urlset'"),
    "other format": ("dl n=3\ndata:\n", "UCINET"),
    "two graphs": (graphml("</graph><graph>"), "line 3: a second graph"),
    "hyperedge": (graphml("<hyperedge/>"), "line 3: a hyperedge"),
    "two members": (archive(a=PAIRS, b=PAIRS), "holds 'a', 'b'; pass --member"),
    "two sheets": (workbook(A=[[1, 2]], B=[[1, 2]]), "holds 'A', 'B'; pass --sheet"),
    "long line": (gzip.compress(b"1 2\n" + b"x" * 5_000_000), "line 2: the line is too long"),
    "long value": ('{"src": "' + "x" * 5_000_000, "a JSON value is too long"),
    "long tag": (graphml('<node id="' + "x" * 5_000_000), "line 3: a tag is too long"),
    "long text": (graphml("<node><data>" + "x" * 5_000_000), "a text is too long"),
    "long string": ('graph [ a "' + "x" * 5_000_000, "a value is too long"),
    "deep json": ('{"links": ' + "[" * DEEP, "the nesting is too deep"),
    "deep record": ('{"src": 1, "dst": 2}\n' + "[" * 101 + "]" * 101, "line 2: the nesting"),
    "deep xml": (graphml("<a>" * DEEP), "the nesting is too deep"),
    "deep gml": ("graph [" + " a [" * DEEP, "the nesting is too deep"),
    "deep dot": ("graph " + "{" * DEEP, "the nesting is too deep"),
    "all pairs": ("graph {{" + " ".join(map(str, range(1001))) + "} -- {" +
                  " ".join(map(str, range(1001))) + "}}", "more than 1,000,000 edges"),
    "entities in entities": (graphml("&b;", '<!DOCTYPE g [<!ENTITY a "x"><!ENTITY b "&a;&a;">]>'),
                             "the entity 'b' is past the limit"),
    "external entity": (graphml("&a;", '<!DOCTYPE g [<!ENTITY a SYSTEM "other.xml">]>'),
                        "the entity 'a' is external"),
    "entity of a dtd": (graphml('<edge source="a&amp;" target="caf&eacute;"/>',
                                '<!DOCTYPE graphml SYSTEM "graphml.dtd">'),
                        "line 3: the entity 'eacute' is not defined"),
    "unsaved formulas": (workbook(A=[["src", "dst"], [1, 2], ["", ""], ["=A2+1", "=B2+1"]]),
                         "line 4: the row has formulas"),
    "much of one entity": (graphml('<node id="' + "&a;" * 300_000 + '"/>',
                                   f'<!DOCTYPE g [<!ENTITY a "{"x" * 200}">]>'), "10 times"),
    "a title like a comment": (f"title,from,to\n# of soups,{LINK}\nHi,{LINK}\n", "line 2: '# of"),
    "a short row like a comment": ("from,to,note\n#a,b\nb,c\n", "line 2: '#a,b' may be a comment"),
    "a picture as a tag": ("from,to\n#\u2665,a\nb,c\n", "may be a comment or an edge"),
    "a tag among lists": ("a -> b\n#c -> a b\n", "line 2: '#c -> a b' may be a comment"),
    "a tag in sif": ("a pp b\n#c pp a\n", "line 2: '#c pp a' may be a comment"),
    "cut in a row": (f"from,to,code\n{LINK},200\nhttp://a.org/,http://b", "line 3: the file ends"),
    "comma in a title": ("title,from,to,note\nHi,a,b,\nHi, you,b,c,\n", "line 3: expected 4"),
    "rounded id": ("src,dst\n1.23457E+17,2\n", "line 2: the source '1.23457E+17' may be a long"),
    "another header": ("src,dst\n1,2\nto,from\n3,2\n", "line 3: another header"),
    "numbered names": ("team1,team2\nAjax,PSV\nPSV,AZ\n", "may be a header or an edge"),
    "unknown type": ("Source,Target,Type\na,b,Undirected\nb,c,Undirectd\n", "line 3: the type"),
    "weighted matrix": ("0,5,0,1\n0,0,7,0\n2,0,0,0\n1,0,0,0\n", "pass --format matrix"),
    "matrix of fractions": ("1 0.5 0.2\n0.5 1 0.7\n0.2 0.7 1\n", "pass --format matrix"),
    "rows and other columns": (",E1,E2,E3\nAnn,1,0,1\nBo,0,1,0\n", "pass --format matrix"),
    "weights first": ("0.5 1 2\n0.7 2 3\n0.5 3 1\n", "column 1 holds fractions"),
    "times first": ("20 51 52\n20 53 52\n40 51 52\n40 52 53\n60 53 51\n", "pass --columns"),
    "row numbers first": ("0 1 2\n1 2 19\n2 19 1\n3 1 19\n4 19 2\n", "pass --columns"),
    "relations among numbers": ("10 red 20\n20 blue 30\n30 green 10\n20 tan 10\n", "--format sif"),
    "gephi's nodes": ("Id,Label\nAnn,Ann\nBo,Bo\n", "pass it as --nodes"),
    "a partition": ("node,community\n1,2\n2,1\n3,1\n", "pass it as --nodes"),
    "counts above weights": ("3 2\n1 2 5\n2 3 5\n", "the edges, pass --skip 1"),
    "weights after arrows": ("a -> b 0.5\nb -> c 0.7\n", "line 1: '0.5' may be a weight"),
    "chained arrows": ("a -> b -> c\n", "line 1: '->' may be a weight or a mark"),
    "weights in sif": ("a\tpp\tb\t0.5\n", "line 1: '0.5' may be a weight"),
    "symmetric rectangle": ("%%MatrixMarket matrix coordinate pattern symmetric\n2 3 1\n2 1\n",
                            "line 2: the matrix is symmetric, but not square"),
    "json by columns": ('{"u": [1, 2], "v": [2, 3]}', "column by column"),
    "long json by columns": (json.dumps({"source": [1] * 99_000, "target": [2] * 99_000}),
                             "column by column"),
    "a data frame's json": ('{"src": {"0": 1, "1": 2}, "dst": {"0": 2, "1": 3}}', "by column"),
    "ragged arrays": ("[[1, 2], [2, 3, 4, 5]]", "the arrays differ in length"),
    "two edges in one": ("graph [ edge [ source 1 target 2\nsource 3 target 4 ] ]", "line 2: the"),
    "an edge in a node": ("graph [ node [ id 1\nedge [ source 1 target 2 ] ] ]", "line 2: an edge"),
    "sql": ("INSERT INTO e VALUES (1,2);\n", "in SQL"),
    "a member like konect's": (archive(**{"out.csv": PAIRS, "in.csv": PAIRS}), "pass --member"),
    "many layers": (gzip.compress(gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1"))))),
                    "packed more than 4 times"),
    "swollen workbook": (archive(**{"[Content_Types].xml": " " * 9_000_000}), "unpacks past"),
}


@pytest.mark.parametrize("name", BAD)
def test_refuses(name):
    content, message = BAD[name]
    with pytest.raises(BadFile) as error:
        read(content)
    assert message in str(error.value)


@pytest.mark.parametrize("content, message", [
    ("node neighbors\n1 2 3\n2 3\n", "may be a header"), ("0 1 0\n0 0 1\n1 0 0\n", "a matrix")])
def test_the_name_of_a_file_does_not_make_it_a_list(content, message):
    with pytest.raises(BadFile, match=f"line 1: .*{message}"):
        read(content, name="a.adj")


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress,
                                      zstandard.ZstdCompressor(write_checksum=True).compress])
def test_damage_to_a_later_part_loses_no_edges_in_silence(compress):
    part = compress(PAIRS.encode())
    for place in range(len(part)):
        damaged = part[:place] + bytes([part[place] ^ 1]) + part[place + 1:]
        with contextlib.suppress(BadFile):
            assert len(read(part + damaged)[1]) == 6


@pytest.mark.parametrize("content, fact", [
    ("%\tsym\tunweighted\n1 2\n", "undirected"), ("\n% bip\n1 2\n", "two_mode"),
    ("# Unweighted, undirected\n1 2\n", "seems_undirected"),
    ('{"directed": 0, "links": [[1, 2]]}', "undirected"),
    ("graph [ directed false edge [ source 1 target 2 ] ]", "undirected"),
    (":START_ID(User){id-type:long},:END_ID(Film){id-type:long}\n1,2\n", "two_mode")])
def test_what_a_file_says_of_itself(content, fact):
    assert getattr(read(content)[0], fact)
    assert not getattr(read("# Directed, and not undirected\n1 2\n")[0], fact)


@pytest.mark.parametrize("name", ["a.gml", "a.graphml", "a.gexf"])
def test_the_remains_of_a_graph_file_are_no_edge_list(name):
    with pytest.raises(BadFile, match="^line "):
        read("source 1\ntarget 2\n] ]", name=name)


def test_a_question_shows_the_rows_and_its_flag_settles_it():
    content = "who,whom,where\nann,bo,cy\nbo,cy,1\ncy,ann,bo\n"
    with pytest.raises(BadFile) as error:
        read(content, header=True)
    assert "such as --columns who,whom" in str(error.value)
    assert "    2: 'ann' | 'bo' | 'cy'" in str(error.value)
    assert read(content, header=True, columns="who,whom")[1][0] == ("ann", "bo")


def test_stars_and_times_without_a_header_are_two_modes():
    def ratings(lowest):
        return "".join(f"{i % 30}\t{i % 41}\t{lowest + i % 5}\t{880_000_000 + i}\n"
                       for i in range(200))
    assert read(ratings(lowest=1))[0].two_mode and not read(ratings(lowest=-2))[0].two_mode


def test_an_adjacency_list_gets_no_advice_that_loses_edges():
    for content in (BAD["ragged"][0], "1 2\n" * 2000 + "2 3 4\n", "node,out\n1,2\n2,3,4\n"):
        with pytest.raises(BadFile, match="--format adjlist") as error:
            read(content)
        assert "--columns" not in str(error.value)


LARGE = "".join(f"{i} {i * 7919 % 1000}\n" for i in range(3000)).encode()
WHOLE = {name: (SAMPLES / name).read_bytes().rstrip() for name in (
    "graph.gexf", "graph.graphml", "graph.gml", "node_link.json", "symmetric.mtx")} | {
    "dot": b"digraph {\n1 -> 2; 2 -> 3 }", "gzip": gzip.compress(LARGE), "xz": lzma.compress(LARGE),
    "bzip2": bz2.compress(LARGE), "zstd": zstandard.compress(LARGE), "zip": archive(a=LARGE),
    "tar": tape(a=LARGE.decode()), "xlsx": workbook(A=[[1, 2], [2, 3]])}


@pytest.mark.parametrize("name", WHOLE)
def test_a_file_that_is_cut_off_anywhere_is_refused_with_its_place(name):
    content = WHOLE[name]
    assert read(content)[1]
    for size in [*range(16, len(content), len(content) // 60 + 1), len(content) - 1]:
        with pytest.raises(BadFile, match=r"^line \d+: "):
            read(content[:size])
