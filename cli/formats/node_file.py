"""Reads a file of node data: delimited text, a workbook's sheet, or JSON records."""

import contextlib
import os
import re
from collections.abc import Iterator
from typing import IO

from ..errors import BadFile, counted, shown
from ..files import names
from ..files.columns import NUMERIC, Column, first_named, given_columns
from ..files.fields import read_record
from ..files.ids import Ids
from ..files.json_text import JsonText, as_text
from ..files.layout import find_layout
from ..files.nodes import SIDES, Nodes
from ..files.options import Options
from ..files.text import Lines, tidy
from .choose import JSON, open_lines
from .json_graphs import preview, sample_records

ROLES = ("node", "title", "url", "body")
TOP_LEVEL = re.compile("com|org|net|edu|gov|info|biz|[a-z]{2}")
ADVICE = "pass --node-columns NODE[,TITLE[,URL[,BODY]]]"

Rows = Iterator[tuple[int, list[str]]]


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
        lines, inner_name, self.options = open_lines(stream, name, options, ("nodes", "vertices"),
                                                     cleanup)
        self.name = name
        self.nodes = Nodes(Ids(options.text_ids, lines.encoding))
        is_json = JSON.match(lines.peek().lstrip())
        self.columns, rows, first_rows = self.json_rows(lines) if is_json else self.text_rows(lines)
        try:
            self.chosen = self.choose_columns(first_rows[0][0])
        except BadFile as error:
            error.show_rows(first_rows)
            raise

        # What the nodes are, for finding their side.
        self.kinds = {names.kind_of(self.columns[self.chosen["node"]].name), *map(
            names.kind_of, re.split(r"[\W_]+", os.path.basename(inner_name)))} - {""}
        hosts = self.columns[self.chosen["url"]].values if "url" in self.chosen else []
        self.reverses = options.reversed_hosts
        if self.reverses is None:
            self.reverses = all(re.fullmatch(r"[\w-]+(?:\.[\w-]+)+", host) for host in hosts) and \
                are_reversed(hosts)
        self.read(rows)

    def json_rows(self, lines: Lines) -> tuple[list[Column], Rows, list[tuple[int, list[str]]]]:
        columns, records = sample_records(JsonText(lines).top_records())
        if not columns:
            raise BadFile(1, "the file has no nodes")
        return columns, ((line, [as_text(fields.get(column.name)) for column in columns])
                         for line, fields in records), preview(columns, 1)

    def text_rows(self, lines: Lines) -> tuple[list[Column], Rows, list[tuple[int, list[str]]]]:
        layout = find_layout(lines, self.options, of_nodes=True)

        def rows() -> Rows:
            while (line := lines.take_line()) is not None:
                if self.options.is_comment(line):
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
        if not chosen:
            raise BadFile(line, f"no column looks like a title, a URL or a text; {ADVICE}")
        if (side := first_named(rest, ["side"])) and set(side.values) <= {*SIDES, ""}:
            chosen["side"] = side
        return {"node": node.index} | {role: column.index for role, column in chosen.items()}

    def read(self, rows: Rows) -> None:
        for line, fields in rows:
            node, title, url, body, side = (fields[self.chosen[role]] if role in self.chosen else ""
                                            for role in (*ROLES, "side"))
            if side and side not in SIDES:
                raise BadFile(line, f"the side {shown(side)} is neither source nor target")
            if self.reverses:
                url = ".".join(reversed(url.split(".")))
            self.nodes.add(line, node, url, title, body, side)
        if not self.nodes.count:
            raise BadFile(1, "the file has no nodes")

    def describe(self) -> Iterator[str]:
        yield f"Loaded {counted(self.nodes.count, 'node')} from {shown(self.name)}: " + ", ".join(
            f"{role} from {self.columns[index].label}" for role, index in self.chosen.items()) + "."
        if self.reverses:
            yield ("The hosts were written backwards, as Common Crawl does, and have been turned "
                   "round; --no-reversed-hosts keeps them as they are.")
        if unused := [column.label for column in self.columns
                      if column.index not in self.chosen.values()]:
            yield f"Left out {', '.join(unused[:30])}; --node-columns chooses others."
