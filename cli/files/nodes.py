"""Collects node data while a file is read, to be loaded after the edges."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping

from . import names
from .columns import HOST, URL, are_urls
from .dates import ISO
from .ids import NULL, SAFE_INTEGER, Ids, copy_text, missing_ids
from .options import SAMPLE_RECORDS, Options

SIDES = ("source", "target")
TEXTS = ("url", "title", "body")
MOST_EXTRA_COLUMNS = 500

# No column of a table may have the names of PostgreSQL's own.
RESERVED = {"node", "side", *TEXTS, "tableoid", "xmin", "xmax", "cmin", "cmax", "ctid"}
TYPES = re.compile(rf"(?P<bigint>{SAFE_INTEGER})|(?P<timestamptz>{ISO.pattern})|"
                   r"(?P<numeric>-?(?:0|[1-9][0-9]{0,17})\.[0-9]{1,30}(?:e[-+][0-9]{1,3})?)")

# Among numbers or times these are missing values. Among texts, NA may be North America.
DOUBTFUL = ("NA", "None")
HOST_AS_TITLE = re.compile(rf"(?im)^([^\t]*\t[^\t]*\t)\\N(?=\t({HOST.pattern[4:]})\t)")

# Attributes that a drawing or the graph's structure needs, and that say nothing of a node.
NO_TRAITS = {*names.NODE_IDS, "1", "bipartite", "x", "y", "z", "r", "g", "b", "pos", "size",
             "width", "height", "shape", "style", "color", "fillcolor", "fontsize", "fontname",
             "positionx", "positiony", "selected"}


def common_type(one: str | None, other: str | None) -> str | None:
    """None is the type of a column without a value."""
    if one is None or other is None or one == other:
        return one or other
    return "numeric" if {one, other} == {"bigint", "numeric"} else "text"


def column_name(name: str, taken: Mapping[str, object]) -> str:
    """One that needs no quotes, mostly, and that is neither reserved nor taken."""
    words = re.sub(r"[\W_]+", "_", name.lower()).strip("_") or "column"
    found = stem = words.encode()[:names.LONGEST_NAME - 4].decode(errors="ignore")
    number = 1
    while found in RESERVED or found in taken:
        number += 1
        found = f"{stem}_{number}"
    return found


class Nodes:
    """Rows of node, side, url, title, body, and the other columns as JSON.

    They wait on disk once they are many.
    """

    def __init__(self, ids: Ids, options: Options) -> None:
        self.ids = ids
        self.missing = missing_ids(options).difference(DOUBTFUL)
        self.count = 0
        self.sides: set[str] = set()
        self.columns: dict[str, str] = {}  # the table's name for each other column of the file
        self.types: dict[str, str | None] = {}  # by the table's name
        self.first_titles: list[str] = []
        self.spool = tempfile.SpooledTemporaryFile(1 << 20, "w+", encoding="utf-8", newline="")

    def add(self, line: int, node: str, url: str = "", title: str = "", body: str = "",
            side: str | None = None, others: Mapping[str, str] | None = None) -> None:
        if not url and URL.fullmatch(title):
            url = title
        if title and len(self.first_titles) < SAMPLE_RECORDS:
            self.first_titles.append(title[:300])
        if side:
            self.sides.add(side)
        self.count += 1
        self.spool.write("\t".join([
            self.ids.read(node, "node's id", line), side or NULL,
            *(copy_text(text, role, line, self.ids.encoding)
              for role, text in zip(TEXTS, (url, title, body))),
            self.as_json(others, line) if others else NULL]) + "\n")

    def as_json(self, others: Mapping[str, str], line: int) -> str:
        values = {}
        for name, value in others.items():
            if name not in self.columns:
                if len(self.columns) == MOST_EXTRA_COLUMNS:
                    continue
                self.columns[name] = column_name(name, self.types)
                self.types[self.columns[name]] = None
            column = self.columns[name]
            if value in self.missing:
                continue
            values[column] = value
            if self.types[column] != "text" and value not in DOUBTFUL:
                match = TYPES.fullmatch(value)
                self.types[column] = common_type(self.types[column],
                                                 match.lastgroup if match else "text")
        copy_text("".join(values.values()), "node data", line, self.ids.encoding)
        return json.dumps(values, ensure_ascii=False).replace("\\", "\\\\")

    def add_attributes(self, line: int, node: str, attributes: dict[str, str]) -> None:
        """NetworkX marks the two sides by the attribute "bipartite", and igraph by "type"."""
        named = {names.simple_name(name): name for name, value in attributes.items() if value}
        url, title, body = (
            next((attributes[named.pop(name)] for name in known if name in named), "")
            for known in names.NODE_DATA.values())
        type = attributes[named["type"]].lower() if "type" in named else ""
        if type in ("false", "true", "node"):
            del named["type"]
        mark = attributes[named["bipartite"]] if "bipartite" in named else type * type.isalpha()
        side = {"0": "source", "false": "source", "1": "target", "true": "target"}.get(
            mark.lower().removesuffix(".0"))
        self.add(line, node, url, title, body, side, {
            name: attributes[name] for simple, name in named.items() if simple not in NO_TRAITS})

    def rows(self) -> Iterator[str]:
        """Whole lines. Only now is it known whether the titles are hosts."""
        are_hosts = are_urls(self.first_titles)
        self.spool.seek(0)
        while rows := self.spool.read(1 << 18) + self.spool.readline():
            yield HOST_AS_TITLE.sub(r"\1\2", rows) if are_hosts else rows
        self.spool.close()
