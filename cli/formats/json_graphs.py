"""Reads JSON Lines, arrays of edges, and the node-link JSON of NetworkX, D3 and Cytoscape."""

import contextlib
import itertools
import json
import math
import re
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

from ..errors import BadFile, shown
from ..files import names
from ..files.columns import Column, sample_columns
from ..files.ends import choose_columns
from ..files.graph import Edge, EdgeByEdge
from ..files.ids import INTEGER
from ..files.json_text import JsonText, as_text, flat
from ..files.layout import MOST_COLUMNS
from ..files.nodes import SIDES
from ..files.options import LONGEST_RECORD, SAMPLE_RECORDS
from ..files.shapes import refuse_other_shapes

Records = Iterator[tuple[int, str, Any]]
Fields = dict[str, Any]

# Cytoscape and graphology wrap a record's values in one more object.
WRAPPERS = ("data", "attributes", "properties", "metadata")
EDGE_LISTS = ("links", "edges", "relationships", "arcs", "backlinks")
MOST_TABLE_COLUMNS = 6


def by_columns(line: int, advice: str = "") -> BadFile:
    return BadFile(line, "the JSON seems to hold a table column by column, which cannot be read; "
                   f"save it as CSV, or with one record per edge{advice}")


def with_names(records: Records) -> Records:
    """A first array such as ["source", "target"] names the values of the others."""
    header: list[str] = []
    for place, (line, key, record) in enumerate(records):
        if place == 0 and isinstance(record, list) and len(record) <= MOST_COLUMNS and \
                names.named_ends(list(map(as_text, record)), plain_only=True):
            header = list(map(as_text, record))
        elif header and isinstance(record, list):
            if len(record) != len(header):
                raise BadFile(line, f"expected {len(header)} values, and found {len(record)}")
            yield line, key, dict(zip(header, record))
        else:
            yield line, key, record


def fields_of(record: Any) -> Fields:
    if isinstance(record, dict):
        for wrapper in WRAPPERS:
            if isinstance(record.get(wrapper), dict):
                record = record.pop(wrapper) | record
    return flat(record)


def sample_records(records: Records) -> tuple[list[Column], Iterator[tuple[int, Fields]]]:
    """The columns that the first records have, and all records."""
    rows = ((line, fields_of(record)) for line, _, record in records)
    sample, size = [], 0
    for row in itertools.islice(rows, SAMPLE_RECORDS):
        sample.append(row)
        if (size := size + len(str(row))) > LONGEST_RECORD:
            break
    header = list(dict.fromkeys(name for _, fields in sample for name in fields))[:MOST_COLUMNS]
    columns = sample_columns(header, [
        [as_text(value[:1] if isinstance(value, list) else value)
         for value in map(fields.get, header)] for _, fields in sample])
    return columns, itertools.chain(sample, rows)


def preview(columns: list[Column], line: int) -> list[tuple[int, list[str]]]:
    """The names, and the values of the first record."""
    return [(line, [column.name for column in columns]),
            (line, [column.values[0] for column in columns])]


class JsonLines(EdgeByEdge):
    """Each record is an edge, or a source with a list of targets."""

    format_name = "JSON records"

    def edges(self) -> Iterator[Edge]:
        yield from self.record_edges(self.without_nodes(JsonText(self.lines).top_records()))

    def without_nodes(self, records: Records) -> Records:
        """Neo4j's export has its nodes in the same file."""
        for line, key, record in records:
            if isinstance(record, dict) and record.get("type") == "node" and "id" in record:
                fields = {name: as_text(value) for name, value in fields_of(record).items()}
                self.nodes.add_attributes(line, fields.get("id", ""), fields)
            else:
                yield line, key, record

    def choose_keys(self, columns: list[Column], line: int) -> dict[str, str]:
        keys = [column.name for column in columns]
        try:
            if len(columns) < 2:
                raise BadFile(line, "the records have no source and target")
            if keys == [str(number + 1) for number in range(len(keys))]:
                columns = [Column(column.index, "", column.values) for column in columns]
                if not self.options.columns:
                    refuse_other_shapes(columns, self.options, line)
            chosen = choose_columns(columns, self.options, line)
            self.note_columns(columns, chosen, line)
        except BadFile as error:
            if "--format" in error.cause:
                # Those formats are for lines of text.
                error.cause = ("the records may be no edges; if each is one, pass --columns "
                               "SOURCE,TARGET")
            error.show_rows(preview(columns, line))
            raise
        return {role: keys[index] for role, index in chosen.items()}

    def record_edges(self, records: Records) -> Iterator[Edge]:
        columns, rows = sample_records(with_names(records))
        sampled = {column.name for column in columns}
        keys: dict[str, str] = {}
        for line, fields in rows:
            keys = keys or self.choose_keys(columns, line)
            if "1" in fields and not self.options.columns and len(fields) != len(columns) and \
                    max(len(fields), len(columns)) > 3:
                raise BadFile(line, "the arrays differ in length, so they may be no edges; if "
                              "each is one, pass --columns SOURCE,TARGET by number")
            if not fields.keys() <= sampled and len(sampled) < MOST_COLUMNS:
                for name in fields.keys() - sampled:
                    if role := self.role_of(name, as_text(fields[name])):
                        keys.setdefault(role, name)
                        self.origins.setdefault(role, shown(name))
                        self.names.setdefault(role, name)
                sampled.update(fields)
            yield from self.edges_of(fields, keys, line)

    def edges_of(self, fields: Fields, keys: dict[str, str], line: int) -> Iterable[Edge]:
        cells = {role: fields.get(key, "") for role, key in keys.items()}
        if fields.get("undirected") == "true" or fields.get("directed") == "false":
            cells["undirected"] = "undirected"
        if self.options.identifiers or not any(isinstance(cell, list) for cell in cells.values()):
            return self.row_edges(line, cells)
        return self.listed_edges(cells, keys, line)

    def listed_edges(self, cells: Fields, keys: dict[str, str], line: int) -> Iterator[Edge]:
        source, targets = cells["source"], cells["target"]
        if isinstance(source, list) and isinstance(targets, list) and \
                self.format_name == JsonLines.format_name and names.named_ends(list(keys.values())):
            raise by_columns(line)
        if any(not isinstance(id, (str, type(None))) for end in (source, targets) for id in end):
            raise BadFile(line, "an id in a list is neither a string nor a number")
        if targets == [] and isinstance(source, str) and source not in self.missing:
            self.nodes.add(line, source)
            return

        # In a list of objects, each has its own anchor or time beside its id.
        owner = keys["target" if isinstance(targets, list) else "source"].rpartition(".")[0]
        own = {role: cell for role, cell in cells.items() if owner and isinstance(cell, list) and
               keys[role].rpartition(".")[0] == owner}
        shared = {role: list(map(as_text, cell)) if role in SIDES and isinstance(cell, list) else
                  as_text(cell) for role, cell in cells.items() if role not in own}
        for values in zip(*own.values()) if any(own.values()) else [[""] * len(own)]:
            yield from self.row_edges(line, shared | dict(zip(own, map(as_text, values))))


class NodeLink(JsonLines):
    """One object with a list of nodes and a list of edges, or with each node's targets."""

    format_name = "node-link JSON"

    def edges(self) -> Iterator[Edge]:
        self.json = JsonText(self.lines)
        self.missing = frozenset([""])  # any other id may be among the nodes
        self.keys: list[str] = []
        self.has_edge_list = False

        # Whether the edges name their nodes or give their places shows only once both are read.
        with tempfile.TemporaryFile("w+", encoding="ascii") as self.waiting_nodes:
            self.some_ends: set[str] = set()
            self.lowest_end, self.highest_end = math.inf, -math.inf
            for edge in self.read_object():
                if len(self.some_ends) < SAMPLE_RECORDS:
                    self.some_ends.update((edge.source, edge.target))
                yield edge
                if not self.ids.first_text:
                    self.note_range(edge)
            self.json.expect_end()
            self.add_nodes()
        if not self.has_edge_list:
            raise BadFile(self.json.line, "the JSON has no list named 'links' or 'edges', only " +
                          (", ".join(map(shown, self.keys)) or "an empty object") +
                          "; if each object is an edge, pass --format jsonl")

    def note_range(self, edge: Edge) -> None:
        with contextlib.suppress(ValueError):
            ends = float(edge.source), float(edge.target)
            self.lowest_end = min(self.lowest_end, *ends)
            self.highest_end = max(self.highest_end, *ends)

    def read_object(self) -> Iterator[Edge]:
        for key in self.json.members():
            self.keys += [key] * (len(self.keys) < 10)
            mark = self.json.peek()
            if key in EDGE_LISTS and mark in ("[", "{") or key == "elements" and mark == "[":
                if self.count and self.has_edge_list:
                    raise BadFile(self.json.line, "a second list of edges begins; save each graph "
                                  "in a file of its own")
                self.has_edge_list = True
                records = self.json.records()
                yield from self.record_edges(self.only_edges(records) if key == "elements" else
                                             records)
            elif key in ("nodes", "vertices") and mark in ("[", "{"):
                for record in self.json.records():
                    self.keep_node(*record)
            elif key in ("graph", "graphs", "elements", "options", "data", "") and \
                    mark in ("[", "{"):
                yield from self.read_object()
            elif (key == "directed" or key == "type") and mark not in ("[", "{"):
                if self.json.value() in (False, "false", "0", "undirected"):
                    self.undirected = "the file says so"
            else:
                self.json.skip()

    def only_edges(self, records: Records) -> Records:
        """Cytoscape.js may have its nodes and its edges in one list."""
        for line, key, record in records:
            fields = fields_of(record)
            if "source" in fields and "target" in fields:
                yield line, key, fields
            else:
                self.keep_node(line, key, fields)

    def keep_node(self, line: int, key: str, record: Any) -> None:
        fields = {name: as_text(value) for name, value in fields_of(record).items()}
        simple = {names.simple_name(name): value for name, value in fields.items()}
        node = key or next((simple[name] for name in names.NODE_IDS + ["name", "label", "1"]
                            if name in simple), "")
        print(json.dumps([line, node, fields]), file=self.waiting_nodes)

    def listed_nodes(self) -> Iterator[Any]:
        self.waiting_nodes.seek(0)
        return map(json.loads, self.waiting_nodes)

    def first_place(self) -> int | None:
        """The ends are places if they can be, and cannot be the nodes' ids. R counts from 1."""
        unknown, count = {end.removesuffix(".0") for end in self.some_ends}, 0
        if not all(map(INTEGER.fullmatch, unknown)) or self.ids.first_text:
            return None
        for _, node, _ in self.listed_nodes():
            unknown.discard(node.removesuffix(".0"))
            count += 1
        first = int(self.lowest_end == 1 and self.highest_end == count)
        is_inside = first <= self.lowest_end and self.highest_end < first + count
        return first if unknown and is_inside else None

    def add_nodes(self) -> None:
        first = self.first_place()
        for place, (line, node, fields) in enumerate(self.listed_nodes(), first or 0):
            if first is not None:
                node, fields = str(place), {"name": node} | fields
            self.nodes.add_attributes(line, node, fields)
        if first is not None:
            self.notes.append(f"The edges give their nodes by place in the list, from {first}.")


def may_be_columns(lists: dict[str, list[str]]) -> bool:
    """A few lists of one length, whose names are words that none of them holds."""
    return 2 <= len(lists) <= MOST_TABLE_COLUMNS and len(set(map(len, lists.values()))) == 1 and \
        all(re.match(r"\D", name) for name in lists) and \
        all(lists.keys().isdisjoint(values) for values in lists.values())


class JsonAdjacency(EdgeByEdge):
    """One object, in which each node has the list of its targets."""

    format_name = "an adjacency list in JSON"

    def edges(self) -> Iterator[Edge]:
        text = JsonText(self.lines)
        first: dict[str, list[str]] = {}
        for line, source, targets in text.records():
            if not isinstance(targets, list) or not all(isinstance(id, str) for id in targets):
                raise BadFile(line, f"expected a list of ids after {shown(source)}")
            if len(first) <= MOST_TABLE_COLUMNS:
                first[source] = targets
            if not targets:
                self.nodes.add(line, source)
            yield from (Edge(line, source, target) for target in targets)
        text.expect_end()
        if not self.options.format and may_be_columns(first):
            raise by_columns(1, "; if each key is a node, pass --format json-adjlist")
