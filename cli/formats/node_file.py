"""Reads a file of node data: delimited text, a workbook's sheet, JSON records or Parquet."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from typing import IO

from ..errors import BadFile, counted, shown
from ..files import names
from ..files.columns import NUMERIC, Column, first_named, given_columns
from ..files.fields import read_record, split_fields
from ..files.ids import Ids, missing_ids
from ..files.json_text import JsonText, as_text
from ..files.layout import Layout, find_layout
from ..files.nodes import MOST_EXTRA_COLUMNS, SIDES, Nodes
from ..files.options import Options
from ..files.streams import ParquetSource, unpack
from ..files.text import Lines, tidy
from .choose import JSON, open_lines
from .json_graphs import Records, preview, sample_records
from .parquet import ParquetTable

ROLES = ("node", "title", "url", "body")
TOP_LEVEL = re.compile("com|org|net|edu|gov|info|biz|[a-z]{2}")
ADVICE = "pass --node-columns NODE[,TITLE[,URL[,BODY]]]"

Rows = Iterator[tuple[int, list[str]]]
Preview = list[tuple[int, list[str]]]


def are_reversed(hosts: list[str]) -> bool:
    """Common Crawl writes com.example.www, and sorts by that."""
    first, last = ([host.split(".")[end] for host in hosts] for end in (0, -1))
    if any(label[0].isdigit() for label in first):
        return False
    as_first, as_last = (len(list(filter(TOP_LEVEL.fullmatch, ends))) for ends in (first, last))
    if as_first + as_last > len(hosts) / 2:
        return as_first > as_last

    # Such a list begins with rare top-level domains, and many hosts under each.
    return len(hosts) >= 100 and hosts == sorted(hosts) and 2 * len(set(first)) < len(set(last))


class NodeFile:
    def __init__(self, stream: IO[bytes], name: str, options: Options,
                 cleanup: contextlib.ExitStack) -> None:
        self.name = name
        self.options = options
        self.unnamed = 0  # rows without an id
        source = unpack(stream, name, options.member, cleanup)
        if isinstance(source, ParquetSource):
            encoding = "utf-8"
            self.columns, rows, first_rows = self.record_rows(ParquetTable(source).records())
        else:
            lines, self.options = open_lines(source, options, ("nodes", "vertices"))
            encoding = lines.encoding
            self.columns, rows, first_rows = self.record_rows(JsonText(lines).top_records()) \
                if JSON.match(lines.peek().lstrip()) else self.text_rows(lines)
        self.notes = source.notes
        self.nodes = Nodes(Ids(options.text_ids, encoding), options)
        try:
            self.chosen = self.choose_columns(first_rows[0][0])
        except BadFile as error:
            error.show_rows(first_rows)
            raise

        # What the nodes are, for finding their side.
        self.kinds = {names.kind_of(self.columns[self.chosen["node"]].name), *map(
            names.kind_of, re.split(r"[\W_]+", os.path.basename(source.name)))} - {""}
        hosts = self.columns[self.chosen["url"]].values if "url" in self.chosen else []
        self.reverses = options.reversed_hosts
        if self.reverses is None:
            self.reverses = all(re.fullmatch(r"[\w-]+(?:\.[\w-]+)+", host) for host in hosts) and \
                are_reversed(hosts)
        self.read(rows)

    def record_rows(self, found: Records) -> tuple[list[Column], Rows, Preview]:
        columns, records = sample_records(found)
        if not columns:
            raise BadFile(1, "the file has no nodes")
        return columns, ((line, [as_text(fields.get(column.name)) for column in columns])
                         for line, fields in records), preview(columns, 1)

    def text_rows(self, lines: Lines) -> tuple[list[Column], Rows, Preview]:
        layout = find_layout(lines, self.options, of_nodes=True)

        def rows() -> Rows:
            while (line := lines.take_line()) is not None:
                if self.options.is_comment(line):
                    self.check_comment(line, lines.number, layout)
                    continue
                record = read_record(tidy(line), lines, layout.delimiter)
                if record.line < layout.first_line or record.width == 0 or \
                        layout.repeats_header(record):
                    continue
                if record.width > layout.width and not self.options.columns:
                    raise BadFile(record.line, f"expected {layout.width} fields, and found "
                                  f"{record.width}; if the last ones do not matter, {ADVICE}")
                yield record.line, record.fields + [""] * (layout.width - len(record.fields))

        return layout.columns(), rows(), layout.preview

    def check_comment(self, line: str, number: int, layout: Layout) -> None:
        """A title or a tag may begin with any mark."""
        fields = split_fields(line, layout.delimiter) or []
        if self.options.comments is None and number >= layout.first_line and \
                len(fields) == layout.width and fields[0].strip() not in ("#", "%"):
            raise BadFile(number, f"{shown(line)} may be a comment or a node; pass --comments "
                          f"{shown(line.lstrip()[0])} or --comments ''")

    def choose_columns(self, line: int) -> dict[str, int]:
        if self.options.columns:
            return given_columns(self.options.columns, ROLES, 1, self.columns, line)
        first = self.columns[0]
        node = first_named(self.columns, names.NODE_IDS[:-1]) or next(
            (column for column in self.columns if re.search(r":ID\b", column.name)), None)
        if not node and not first.is_unique:
            raise BadFile(line, f"no column is named like an id, and the first repeats; {ADVICE}")
        node = node or first

        rest = [column for column in self.columns if column is not node]
        chosen = {role: column for role, known in names.NODE_DATA.items()
                  if (column := first_named([other for other in rest
                                             if not other.name.startswith(":")], known))}
        for column in rest:
            if column in chosen.values() or column.kind in (*NUMERIC, "empty", "time"):
                continue
            if column.kind in ("url", "host") and (not column.name or not chosen):
                chosen.setdefault("url", column)
            elif not column.name or re.search("(?:name|title)$", column.simple_name):
                chosen.setdefault("body" if "title" in chosen else "title", column)
        if (side := first_named(rest, ["side"])) and set(side.values) <= {*SIDES, ""}:
            chosen["side"] = side
        return {"node": node.index} | {role: column.index for role, column in chosen.items()}

    def other_columns(self) -> dict[str, int]:
        others: dict[str, int] = {}
        for column in self.columns:
            if column.index not in self.chosen.values() and (column.name or column.filled):
                name = column.name or column.label
                others[f"{name} {column.index + 1}" if name in others else name] = column.index
        return others

    def read(self, rows: Rows) -> None:
        missing = missing_ids(self.options)
        others = self.other_columns()
        self.others = list(others)
        for line, fields in rows:
            node, title, url, body, side = (fields[self.chosen[role]] if role in self.chosen else ""
                                            for role in (*ROLES, "side"))
            if node in missing:
                self.unnamed += 1
                continue
            if side and side not in SIDES:
                raise BadFile(line, f"the side {shown(side)} is neither source nor target")
            if self.reverses:
                url = ".".join(reversed(url.split(".")))
            self.nodes.add(line, node, url, title, body, side,
                           {name: fields[index] for name, index in others.items()})
        if not self.nodes.count:
            raise BadFile(1, "the file has no nodes")

    def describe(self) -> Iterator[str]:
        yield f"Loaded {counted(self.nodes.count, 'node')} from {shown(self.name)}: " + ", ".join(
            f"{role} from {self.columns[index].label}" for role, index in self.chosen.items()) + "."
        if self.reverses:
            yield ("The hosts were written backwards, as Common Crawl does, and have been turned "
                   "round; --no-reversed-hosts keeps them as they are.")
        yield from self.notes
        if kept := [name for name in self.nodes.types if name not in self.chosen]:
            yield f"Kept its other columns too: {', '.join(kept[:30])}{', ..' * (len(kept) > 30)}."
        if len(self.others) > MOST_EXTRA_COLUMNS:
            yield f"Left out all columns after the first {MOST_EXTRA_COLUMNS} of those."
        if self.unnamed:
            yield (f"Left out {counted(self.unnamed, 'row')} without an id; --keep-ids keeps ids "
                   "such as NA.")


class KnownFile(NodeFile):
    """Any other column, such as a note on the verdict, would give the verdict away as a trait.

    Where the report has changed an id to keep it harmless in a spreadsheet, the column node_utf8
    has the id's bytes, as in 0x3d31.
    """

    def choose_columns(self, line: int) -> dict[str, int]:
        found = {role: column.index for role, known in
                 {"node": [*names.NODE_IDS, "url"], "known": ["known"], "side": ["side"]}.items()
                 if (column := first_named(self.columns, known))}
        if not {"node", "known"} <= found.keys():
            raise BadFile(line, "the file of known nodes needs the columns node and known")
        return found

    def other_columns(self) -> dict[str, int]:
        return {"known": self.chosen["known"]}

    def read(self, rows: Rows) -> None:
        exact = first_named(self.columns, ["nodeutf8"])

        def checked(line: int, fields: list[str]) -> tuple[int, list[str]]:
            verdict = fields[self.chosen["known"]] = fields[self.chosen["known"]].lower()
            if verdict not in ("bad", "good", ""):
                raise BadFile(line, f"{shown(verdict)} is neither bad nor good")
            if exact and (digits := fields[exact.index]):
                try:
                    fields[self.chosen["node"]] = bytes.fromhex(digits.removeprefix("0x")).decode()
                except ValueError:
                    raise BadFile(line, f"{shown(digits)} is not UTF-8 in hex digits") from None
            return line, fields

        super().read(itertools.starmap(checked, rows))
