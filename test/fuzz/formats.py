"""Fuzzes the readers of all other formats, and of node files. Usage: formats.py SECONDS SEED

A random graph, saved in each format, must be read back exactly, wherever the blocks of its text
happen to end. After mutation it must be refused with a message, or give rows that COPY takes.
"""

import bz2
import contextlib
import gzip
import io
import json
import lzma
import tarfile
import unittest.mock
import zipfile

import openpyxl
import zstandard
from support.reading import ROOT, BadFile, Options, check_nodes, checking, fuzz, mutated, read

from cli.files import text
from cli.formats.choose import READERS
from cli.formats.node_file import NodeFile

PIECES = [piece.encode() for piece in [
    *'"\\,:;\t \n#%*<>&[]{}=+-.01\0é²', "->", "--", "/*", "null", "true", "9" * 30, "1e999", "&a;",
    "\\ud800", "<node>", "</graph>", "<default>", "<!DOCTYPE a [<!ENTITY a 'b'>]>", "*Matrix\n",
    "*Vertices 3 1\n", '"nodes":', "subgraph", "edge [", "weight", "time"]] + [b"\xff"]
SAMPLES = [path.read_bytes() for path in sorted((ROOT / "test" / "samples").rglob("*.*"))]
SAMPLES += [text.encode() for text in [
    '{"src": 1, "dst": [2, 3], "a": {"b": [[null]]}}\n{"src": 2, "dst": []}\n',
    '{"u": [1, 2], "v": [2, 3]}', "[[1, 2], [2, 3, 4]]", "1e+05 2.0\n2 3\n", "a: b, c\nb: a # c\n",
    "*Vertices 3 1\n*Edgeslist\n1 2 3\n", '{"id": 1, "name": "a", "side": "source"}\n',
    '<!DOCTYPE a [<!ENTITY a "b">]><gexf><graph><attributes class="edge"><attribute id="0" '
    'title="time"><default>5</default></attribute></attributes><edge source="&a;" target="c"/>'
    "</graph></gexf>"]]


def each(form, edges):
    return "".join(form.format(*edge) for edge in edges)


def per_node(form, item, size, edges):
    """A line for each node, with its edges."""
    return "".join(form.format(node, each(item, [edge for edge in edges if edge[0] == node]))
                   for node in range(1, size + 1))


def writers(size, edges):
    nodes = [(node,) for node in range(1, size + 1)]
    records = [dict(zip(("source", "target", "weight"), edge)) for edge in edges]
    weights = {edge[:2]: edge[2] for edge in edges}
    return {
        "jsonl": "".join(json.dumps(record) + "\n" for record in records),
        "node-link": json.dumps({"graph": {"a": [1.5, None]}, "links": records,
                                 "nodes": [{"id": node, "name": "é"} for node, in nodes]},
                                indent=1),
        "json-adjlist": json.dumps({node: [t for s, t, _ in edges if s == node]
                                    for node, in nodes}),
        "graphml": '<graphml><key id="w" for="edge" attr.name="weight"><default>1</default></key>'
                   "<graph>" + each('<node id="{}"/>\n', nodes) +
                   each('<edge source="{}" target="{}"><data key="w">{}</data></edge>\n', edges) +
                   "</graph></graphml>",
        "gexf": '<gexf><graph defaultedgetype="directed">' +
                each('<node id="{}" label="é"><attvalue for="0" value="x"/></node>', nodes) +
                each('<edge source="{}" target="{}" weight="{}"/>\n', edges) + "</graph></gexf>",
        "gml": "graph [ # a\n" + each('node [ id {} label "a\n]" g [ x 1 ] ]\n', nodes) +
               each("edge [ source {} target {} weight {} ]\n", edges) + "]",
        "dot": "digraph { /* a */" + each('{} [label=<<b>a</b>> x="\\""]; // b\n', nodes) +
               each('{} -> {{"{}"}} [weight={}]\n', edges) + "}",
        "pajek": f"*Vertices {size}\n" + each('{} "a b"\n', nodes) + "*Arcs\n" +
                 each("{} {} {}\n", edges),
        "mtx": f"%%MatrixMarket matrix coordinate integer general\n{size} {size} {len(edges)}\n" +
               each("{} {} {}\n", edges),
        "matrix": "".join(",".join(str(weights.get((row, column), 0)) for column, in nodes) + "\n"
                          for row, in nodes),
        "sif": each("{} pp {}\n", edges),
        "adjlist": per_node("{} ->{}\n", " {1}:{2}", size, edges),
        "hostgraph": f"{size + 1}\n\n" + per_node("{1}\n", "{1}:{2} ", size, edges),
        "metis": f"{size} 0 1\n" + per_node("{1}\n", "{1} {2} ", size, edges),
        "dimacs": f"p sp {size} {len(edges)}\n" + each("a {} {} {}\n", edges),
        "tgf": each("{} name\n", nodes) + "#\n" + each("{} {} {}\n", edges),
        "networkx": each("{} {} {{'weight': {}}}\n", edges)}


def other_forms(size, edges):
    """Those that are recognized without a flag."""
    nodes = [(node,) for node in range(1, size + 1)]
    weights = {edge[:2]: edge[2] for edge in edges}
    cells = [[str(weights.get((row, column), 0)) for column, in nodes] for row, in nodes]
    records = [dict(zip(("source", "target", "weight"), edge)) for edge in edges]
    return [
        json.dumps([("source", "target", "weight"), *edges]),
        json.dumps({"elements": [{"data": data} for data in [{"id": 1}, *records]]}),
        json.dumps({"nodes": [{"name": "é"}] * (size + 1), "edges": records}),
        '{"type": "node", "id": 1}\n' + each('{{"from": {{"id": {}}}, "to": {{"id": {}}}, '
                                             '"properties": {{"weight": {}}}}}\n', edges),
        "_id,name,_start,_end,weight\n1,Ann,,,\n" + each(",,{},{},{}\n", edges),
        '"from" "to" "weight"\n' + "".join(f'"{name}" ' + each("{} {} {}\n", [edge])
                                           for name, edge in enumerate(edges, 1)),
        "| from | to | weight |\n|---|---|---|\n" + each("| {} | {} | {} |\n", edges),
        f"% asym posweighted\n% {len(edges)} {size} {size}\n" + each("{} {} {}\n", edges),
        f"*Network a\n*Vertices {size}\n*Matrix\n" + "".join(" ".join(row) + "\n" for row in cells),
        f"*Vertices {size}\n*Arcslist\n1\n*Arcs\n" + each("1: {} {} {}\n", edges) +
        "*Partition a\n*Vertices 1\n1\n",
        "strict digraph {" + each('subgraph {{ "" + "{}":n -> {} [weight={}] }}', edges) + "}",
        *[each(",{}", nodes) + "\n" + "".join(f"{node},{','.join(row)}\n" for node, row in
                                              enumerate(cells, 1))] * (size > 2)]


def in_parts(rng, content):
    compress = rng.choice([gzip.compress, bz2.compress, lzma.compress, zstandard.compress])
    middle = rng.randrange(len(content))
    return compress(content[:middle]) + compress(content[middle:])


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("edges", content)
    return file.getvalue()


def taped(content):
    file, entry = io.BytesIO(), tarfile.TarInfo("edges")
    entry.size = len(content)
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()[:2048]


def workbook(rng, edges, is_broken):
    """A broken one has sound compression around a mutated part."""
    book, file, copy = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in [("source", "target", "weight"), *edges]:
        book.active.append(row)
    book.save(file)
    with zipfile.ZipFile(file) as parts, zipfile.ZipFile(copy, "w") as archive:
        victim = rng.choice(parts.namelist()) if is_broken else None
        for name in parts.namelist():
            archive.writestr(name, mutated(rng, parts.read(name), PIECES) if name == victim
                             else parts.read(name))
    return copy.getvalue()


def check(content, options, expected=None):
    with checking("formats", content, options):
        result = read(content, options)
        assert expected is None or result == expected, (result, expected)


def check_node_file(content):
    with checking("formats", content, "of a node file"), contextlib.suppress(BadFile), \
            contextlib.ExitStack() as cleanup:
        check_nodes(NodeFile(io.BytesIO(content), "nodes", Options(), cleanup).nodes)


def one_round(rng):
    size = rng.randint(2, 6)
    pairs = {(rng.randint(1, size), rng.randint(1, size)) for _ in range(rng.randint(1, 8))}
    edges = [(*pair, rng.randint(1, 999)) for pair in sorted(pairs)]
    rows = [[str(source), str(target), weight] for source, target, weight in edges]
    saved = writers(size, edges)
    assert saved.keys() == READERS.keys() - {"delimited"}

    for format, content in saved.items():
        content = content.encode()
        options = {"format": format, "ignore_counts": format == "metis"}
        expected = [row[:2] for row in rows] if format in ("sif", "json-adjlist") else rows
        pack = rng.choice([gzip.compress, bz2.compress, lzma.compress, zstandard.compress, zipped,
                           *[taped] * (len(content) < 500)])
        check(pack(content), options, expected)
        if format != "mtx":
            with unittest.mock.patch.object(text, "BLOCK", rng.randint(1, 30)):
                check(content, options, expected)
        check(mutated(rng, pack(content), PIECES), {})
        for _ in range(6):
            check(mutated(rng, content, PIECES), rng.choice([{}, options]))

    for content in map(str.encode, other_forms(size, edges)):
        check(in_parts(rng, content), {}, rows)
        check(mutated(rng, in_parts(rng, content), PIECES), {})
        for _ in range(3):
            check(mutated(rng, content, PIECES), {})

    check(workbook(rng, edges, is_broken=False), {}, rows)
    check(workbook(rng, edges, is_broken=True), {})
    for sample in SAMPLES:
        content = mutated(rng, sample, PIECES)
        check(content, {})
        check_node_file(content)


if __name__ == "__main__":
    fuzz(one_round)
