"""Opens a file, and picks its reader by its first lines and, failing that, by its name."""

import contextlib
import dataclasses
import itertools
import os
import re
from typing import IO

from ..errors import BadFile, shown
from ..files import names, streams, workbook
from ..files.graph import GraphFile
from ..files.json_text import DECODER
from ..files.layout import MOST_COLUMNS
from ..files.options import Options
from ..files.text import BLOCK, Lines
from . import lists, matrices
from .delimited import Delimited
from .dot import Dot
from .gml import Gml
from .json_graphs import EDGE_LISTS, JsonAdjacency, JsonLines, NodeLink, by_columns
from .pajek import Pajek
from .parquet import Parquet
from .warc import Warc
from .xml_graphs import Gexf, GraphMl

READERS: dict[str, type[GraphFile]] = {
    "delimited": Delimited, "jsonl": JsonLines, "node-link": NodeLink,
    "json-adjlist": JsonAdjacency, "graphml": GraphMl, "gexf": Gexf, "gml": Gml, "dot": Dot,
    "pajek": Pajek, "mtx": matrices.MatrixMarket, "matrix": matrices.Matrix, "sif": lists.Sif,
    "adjlist": lists.AdjacencyList, "hostgraph": lists.HostGraph, "metis": lists.Metis,
    "dimacs": lists.Dimacs, "tgf": lists.NodesThenEdges, "networkx": lists.DictionaryLines}

# These begin in a way that no edge list does. They are tried on the text without its comments.
SIGNATURES = {
    "pajek": r"(?i)(?:.*\n){0,9}\*vertices[ \t]+[0-9]+(?:[ \t]+[0-9]+)*(?: *%.*)?\n",
    "gml": r'(?i)(?:\w+\s+(?:"[^"]*"|[-0-9.]+)\s+){0,9}graph\s*\[',
    "dot": r'(?is)(?:(?://[^\n]*\n|/\*(?:(?!\*/).)*\*/)\s*){0,99}(?:strict\s+)?(?:di)?graph\b'
           r'\s*(?:(?:"(?:[^"\\]|\\.)*"|[\w.]+)\s*)?\{'}
XML = re.compile(r"<(?:\?xml|!--|(?i:!doctype|html)|(?:\w+:)?(?:graphml|gexf|graph)[\s>])")
JSON = re.compile(r'\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\}\s*\Z)|\[\s*[\[{]|\[\s*\]\s*\Z|'
                  r'\[ *(?:"[^"\n]*"|[0-9]+) *,.*\] *(?:\n|\Z)')
JSON_COMMENTS = re.compile(r"(?:(?:#|//).*\n\s*)+")
OTHER_FORMATS = {r"(?i)dl[\s,]+n[mrc]? ?=": "UCINET's DL", r"\(tlp ": "Tulip's TLP",
                 r"filedesc://": "ARC, the forerunner of WARC",
                 r"(?i)nodedef>": "GDF", r"(?i)\*node data": "VNA", r"LEDA\.GRAPH": "LEDA's form",
                 r">>(?:di)?(?:graph|sparse)6<<": "graph6", r"@(?:prefix|base) ": "Turtle",
                 r"version https://git-lfs": "the form of a Git LFS pointer, without its data",
                 r"(?i)(?:--.*\n)*(?:insert into|create table) ": "SQL"}
JSON_COLUMNS = re.compile(r'\{\s*"[^"]*"\s*:\s*\{\s*"0"\s*:[^{\[]')

# These could be edge lists too, so --columns or --delimiter overrules them.
SHAPES = {
    "dimacs": r"(?:c\b.*\n)*p\s+\w+\s+[0-9]+\s+[0-9]+\n|n [0-9]+ \S+\n(?:n [0-9]+ \S+\n|e [0-9])",
    "networkx": r"\S+[ \t]\S+[ \t]\{(?:'.*)?\}\n",
    "hostgraph": r"[0-9]+\n(?:[0-9]+:[0-9]+\s+)+\Z",
    "adjlist": r"(?:\S+ ->(?: .*)?\n)+\Z|(?:[^\s:,;]+:(?:[ \t].*)?\n)+\Z",
    "tgf": r"[0-9]+[ \t]+[0-9]+\n[01][ \t]+[^-+0-9.\s].*\n[12][ \t]+[^-+0-9.\s]",
    "sif": r"(?:[^\t\n]+\t(?:pp|pd|pr|rc|cr|gl|pm|mp)\t.*\n)+\Z|(?:\S+ (?:pp|pd) .*\n)+\Z"}
EXTENSIONS = {".sif": "sif", ".adjlist": "adjlist", ".adj": "adjlist", ".metis": "metis",
              ".tgf": "tgf", ".gml": "gml", ".graphml": "graphml", ".gexf": "gexf"}


def xml_format(text: str) -> str:
    root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", text))
    if root and root[1] not in ("graphml", "gexf"):
        raise BadFile(1, f"the file is XML or HTML with the root {shown(root[1])}, and of those "
                      "only GraphML and GEXF can be read")
    return root[1] if root else "graphml"


def json_format(text: str) -> str:
    if text[0] == "[":
        return "jsonl"
    keys = re.findall(r'"(\w+)"\s*:\s*\{\s*"0"\s*:', text) if JSON_COLUMNS.match(text) else []
    if keys and not {"nodes", "vertices", "graph"}.intersection(keys):
        raise by_columns(1)
    with contextlib.suppress(ValueError, RecursionError):
        first, end = DECODER.raw_decode(text)
        if text[end:].strip() or names.named_ends(list(first), plain_only=True) and \
                first.keys().isdisjoint(EDGE_LISTS) or not any(
                    isinstance(value, (dict, list)) for value in first.values()):
            return "jsonl"
    if re.match(r'\{\s*"[^"]*"\s*:\s*\[\s*["0-9\]]', text) and not re.search(
            rf'"(?:nodes|vertices|{"|".join(EDGE_LISTS)})"\s*:', text):
        return "json-adjlist"
    return "node-link"


def first_lines(text: str, options: Options) -> str:
    """Without comments and blank lines. A long one ends after a whole word."""
    whole = text.split("\n")[:-1] if len(text) > BLOCK // 2 and "\n" in text else text.split("\n")
    filled = filter(None, (line.strip() for line in whole if not options.is_comment(line)))
    return "".join((line if len(line) < 2000 else re.sub(r"\s\S{0,50}\Z", "", line[:2000])) + "\n"
                   for line in itertools.islice(filled, 100))


def is_like_metis(first: str) -> bool:
    """Counts, and then lines that are no edges."""
    widths = {len(line.split()) for line in first.splitlines()[1:]}
    return bool(re.match(r"[0-9]+(?:[ \t]+[0-9]+){1,3}\n", first)) and (
        len(widths) > 1 or max(widths, default=0) > 3)


def names_two_ends(line: str) -> bool:
    """SIF has no header, but tables with one are often saved under its name."""
    header = line.split("\t" if "\t" in line else None)[:MOST_COLUMNS]
    return bool(names.named_ends(header, plain_only=True)) or (
        bool(names.numbered_ends(header)) and bool(names.DESCRIPTIONS.fullmatch(
            names.simple_name(header[1]))))


def detect_format(lines: Lines, name: str, options: Options) -> str:
    text = lines.peek().lstrip("\ufeff \t\n\x1e")
    if XML.match(text):
        return xml_format(text)
    if (comments := JSON_COMMENTS.match(text)) and JSON.match(text, comments.end()):
        lines.skip(lines.number + lines.peek().removesuffix(text[comments.end():]).count("\n"))
        text = text[comments.end():]
    if JSON.match(text):
        return json_format(text)
    if matrices.BANNER.match(text):
        return "mtx"

    first = first_lines(text, options)
    for pattern, what in OTHER_FORMATS.items():
        if re.match(pattern, first):
            raise BadFile(1, f"the file is in {what}, which cannot be read; save it as GraphML "
                          "or CSV")
    may_be_list = not options.columns and not options.delimiter
    for format, pattern in (SIGNATURES | (SHAPES if may_be_list else {})).items():
        if re.match(pattern, first):
            return format
    if not options.columns and options.header is not False and matrices.has_matrix_labels(text):
        return "matrix"
    extension = os.path.splitext(name)[1].lower()
    if extension == ".lgl" and may_be_list:
        raise BadFile(1, "the file is in LGL, which cannot be read; save it as GraphML or CSV")
    if extension == ".graph" and may_be_list and is_like_metis(first):
        return "metis"
    if options.columns or extension == ".sif" and names_two_ends(first.partition("\n")[0]):
        return "delimited"
    return EXTENSIONS.get(extension, "delimited")


def open_lines(source: streams.Source, options: Options,
               sheets: tuple[str, ...]) -> tuple[Lines, Options]:
    """A file's text, and the options to read it with."""
    if isinstance(source, streams.Workbook):
        lines = workbook.sheet_lines(source, options.member, sheets)
        options = dataclasses.replace(options, delimiter=workbook.DELIMITER)
    else:
        lines = Lines.of(source, options.encoding)
    lines.skip(options.skip)
    return lines, options


def open_graph(stream: IO[bytes], name: str, options: Options,
               cleanup: contextlib.ExitStack) -> GraphFile:
    source = streams.unpack(stream, name, options.member, cleanup)
    graph: GraphFile
    if isinstance(source, streams.ParquetSource):
        graph = Parquet(source, options)
    elif isinstance(source, streams.WarcSource):
        graph = Warc(source, options)
    else:
        lines, options = open_lines(source, options, ("edges", "links"))
        format = options.format or detect_format(lines, source.name, options)
        graph = READERS[format](lines, options)
    graph.notes += source.notes
    if not name.startswith(source.name):
        graph.notes.append(f"Read {shown(source.name)} from the archive.")
    return graph
