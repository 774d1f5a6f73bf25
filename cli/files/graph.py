"""What a reader gives: batches of edges for COPY, and what the file says of itself."""

import abc
import collections
import dataclasses
import itertools
import json
import re
import shlex
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..errors import BadFile, counted, shown
from . import names
from .cells import Splitter, find_splitters
from .columns import NUMBER, Column
from .ends import identifier_roles
from .extras import DIRECTIONS, RESOURCE, folded, is_nofollow
from .ids import NULL, Ids, copy_text, missing_ids
from .nodes import SIDES, Nodes
from .options import Options
from .text import Lines
from .times import MISSING, Times
from .weights import Weights

BATCH_CHARACTERS = 1 << 18
MOST_NAMES = 30

# An edge between two lists of ids stands for all pairs, so a short file could hold billions.
MOST_PAIRS = 1_000_000
TAG = re.compile(r" *.(?:\w|[^\0-\x7f\s])")  # a comment that begins as a hashtag does


@dataclasses.dataclass
class Batch:
    columns: dict[str, str]  # names and types
    rows: str
    per_second: int | None = None  # of Unix times; 0 for dates, and None before the first time


class Edge(NamedTuple):
    line: int
    source: str
    target: str
    weight: str = ""
    anchor: str = ""
    at: str = ""
    undirected: bool = False
    nofollow: str = ""  # as COPY takes it


def describe_dropped(dropped: collections.Counter[str]) -> list[str]:
    return [re.sub(r"\{(.+?)\}", lambda noun: counted(count, str(noun[1])), sentence)
            for sentence, count in dropped.items()]


class GraphFile(abc.ABC):
    """The facts are complete once all batches have been taken."""

    format_name: str
    is_text = True  # and so might be in another format
    default_weight: int | None = None  # of an edge without one, if the format defines that

    def __init__(self, lines: Lines, options: Options) -> None:
        self.lines = lines
        self.options = options
        self.ids = Ids(options.text_ids or bool(options.identifiers), lines.encoding)
        self.weights = Weights(options.decimal or ".", "")
        self.times = Times(options)
        self.nodes = Nodes(self.ids, options)
        self.numbered_nodes: dict[str | None, range] = {}  # by side, where a count declares them
        self.count = 0
        self.undirected_count = 0  # of the edges that are marked so one by one

        # Each of these is a reason, or None.
        self.undirected: str | None = None
        self.seems_undirected: str | None = None
        self.two_mode: str | None = None

        self.missing = missing_ids(options)
        self.splitters: dict[str, Splitter] = {}  # for the ends whose cells are lists
        self.dropped: collections.Counter[str] = collections.Counter()  # by a sentence on a {noun}
        self.names: dict[str, str] = {}  # of the columns, by role
        self.origins: dict[str, str] = {}  # where each column comes from
        self.left_out: list[str] = []
        self.notes: list[str] = []
        self.doubtful_comment: BadFile | None = None  # it matters only if the ids are text

    @abc.abstractmethod
    def read_batches(self) -> Iterator[Batch]:
        """The edges."""

    @property
    def end_names(self) -> tuple[str, str]:
        return self.names.get("source", ""), self.names.get("target", "")

    def batches(self, may_be_empty: bool = False) -> Iterator[Batch]:
        yield from self.read_batches()
        self.check_comments()
        self.weights.finish()
        if self.count == 0 and not may_be_empty:
            raise BadFile(self.lines.number or None, " ".join(
                ["the file ends without an edge" + "." * bool(self.dropped),
                 *describe_dropped(self.dropped)]))
        if 0 < self.undirected_count == self.count:
            self.undirected = self.undirected or "the file says so"
        if len(self.nodes.sides) == 2 and self.undirected:
            self.two_mode = self.two_mode or "the file puts its nodes on two sides"

    def batch(self, roles: list[str], rows: str) -> Batch:
        types = {"weight": "float8", "anchor": "text", "at": self.times.type, "undirected": "bool",
                 "rel": "text", "nofollow": "bool"}
        return Batch({role: types.get(role, self.ids.type) for role in roles}, rows,
                     self.times.per_second or (0 if self.times.are_dates else None))

    def convert(self, edge: Edge) -> tuple[str, ...]:
        """Counts the edge, and gives its fields as COPY takes them."""
        line, source, target, weight, anchor, at, undirected, nofollow = edge
        self.count += 1
        self.undirected_count += undirected
        return (self.ids.read(source, "source", line), self.ids.read(target, "target", line),
                self.weights.read(weight.strip(), line)
                if weight and weight.strip().lower() not in MISSING else NULL,
                copy_text(anchor, "anchor", line, self.lines.encoding) if anchor else NULL,
                at and self.options.times and self.times.read(at.strip(), line) or NULL,
                "t" if undirected else NULL, nofollow or NULL)

    def note_columns(self, columns: list[Column], chosen: dict[str, int], line: int) -> None:
        """Takes what the names and the first values of the chosen columns say."""
        self.names = {role: columns[index].name for role, index in chosen.items()}
        self.origins = {role: columns[index].label for role, index in chosen.items()}
        self.left_out = [column.label for column in columns if column.index not in chosen.values()]
        source, target = self.end_names
        if names.are_two_kinds(source, target):
            self.two_mode = f"{shown(source)} and {shown(target)} name different things"
        if "weight" in chosen and columns[chosen["weight"]].simple_name == "combinedscore":
            self.seems_undirected = "the columns are those of STRING's interactions"
        if "at" in chosen:
            self.times.look_ahead(columns[chosen["at"]].values, names.is_date(self.names["at"]),
                                  line)
        if "clock" in chosen:
            self.origins["at"] += " and " + self.origins["clock"]
        if roles := identifier_roles(chosen):
            self.two_mode = "--identifiers was given"
            self.origins["target"] = " and ".join(self.origins[role] for role in roles)
            if self.options.split:
                self.splitters = dict.fromkeys(roles, Splitter.at(self.options.split))
            return
        self.splitters = find_splitters(columns[chosen["source"]], columns[chosen["target"]],
                                        self.options, line)

    def ids_in(self, role: str, cell: str | list[str], line: int) -> list[str]:
        if isinstance(cell, list):
            return cell or [""]
        if role not in self.splitters or cell in self.missing:
            return [cell]
        ids = self.splitters[role].split(cell, line)
        note = f"Took the cells of {self.origins[role]} as lists; --split '' keeps them whole."
        if ids != [cell] and note not in self.notes:
            self.notes.append(note)
        return ids or [""]

    def row_edges(self, line: int, cells: dict[str, Any]) -> Iterable[Edge]:
        """The edges that a table's row stands for, given its cells by role. Ends may be lists."""
        if "type" in cells and not self.is_link(cells["type"]):
            return []
        at = cells.get("at", "")
        if "clock" in cells:
            at = self.times.with_clock(at, cells["clock"], line)
        rest = (cells.get("weight", ""), cells.get("anchor", ""), at,
                "undirected" in cells and self.is_undirected(cells["undirected"], line),
                is_nofollow(self.names["nofollow"], cells["nofollow"])
                if "nofollow" in cells else "")
        if roles := identifier_roles(cells):
            cells["target"] = json.dumps([
                [value for value in self.ids_in(role, cells[role], line)
                 if value not in self.missing] for role in roles], ensure_ascii=False)
        sources, targets = (self.ids_in(role, cells[role], line) for role in SIDES)
        if len(sources) * len(targets) > MOST_PAIRS:
            raise BadFile(line, f"the row stands for more than {MOST_PAIRS:,} edges")
        return (Edge(line, source, target, *rest)
                for source, target in itertools.product(sources, targets)
                if self.has_ids(source, target))

    def is_link(self, type: str) -> bool:
        if found := RESOURCE.fullmatch(type):
            self.dropped["Left out {row} for images, scripts, redirects and the like, which are no "
                         "links; --keep-resources keeps them."] += 1
        return not found

    def has_ids(self, source: str, target: str) -> bool:
        if source not in self.missing and target not in self.missing:
            return True
        mark = source if source in self.missing else target
        self.dropped[f"Left out {{row}} with {mark} for an id; --keep-ids {shlex.quote(mark)} "
                     "keeps them." if mark else "Left out {row} without a source or a target."] += 1
        return False

    def is_undirected(self, type: str, line: int) -> bool:
        if folded(type) not in DIRECTIONS and self.options.directed is None:
            raise BadFile(line, f"the type {shown(type)} is neither Directed nor Undirected; "
                          "correct it, or pass --directed or --undirected")
        return DIRECTIONS.get(folded(type), False)

    def remarks(self) -> Iterator[str]:
        """The choices that were made for the user."""
        if self.format_name != "delimited text":
            yield f"The file was read as {self.format_name}" + (
                "; --format chooses another way." if self.is_text else ".")
        if self.is_text or self.ids.first_text:
            yield self.ids.describe()
        if self.times.per_second or self.times.are_dates:
            yield self.times.describe()
        yield from self.notes
        if self.left_out:
            yield f"Left out {', '.join(self.left_out[:MOST_NAMES])}; --columns chooses others."

    def comment_or_edge(self, line: str) -> BadFile:
        """A question about the line just taken."""
        return BadFile(self.lines.number, f"{shown(line)} may be a comment or an edge; "
                       f"pass --comments {shown(line.lstrip()[0])} or --comments ''")

    def check_comments(self) -> None:
        if self.doubtful_comment and (self.ids.are_text or not self.count):
            raise self.doubtful_comment

    def check_count(self, promised: int, found: int, noun: str = "edge") -> None:
        if found != promised and not self.options.ignore_counts:
            raise BadFile(self.lines.number, f"the file declares {counted(promised, noun)} and "
                          f"has {found}" + ", so it may be cut off" * (found < promised) +
                          "; if that is as it should be, pass --ignore-counts")


class EdgeByEdge(GraphFile):
    """For formats that are parsed one edge at a time. A column exists once an edge has it."""

    @abc.abstractmethod
    def edges(self) -> Iterator[Edge]:
        """Adds the nodes that it meets to self.nodes."""

    def read_batches(self) -> Iterator[Batch]:
        return self.batches_of(self.edges())

    def batches_of(self, edges: Iterable[Edge]) -> Iterator[Batch]:
        rows: list[tuple[str, ...]] = []
        size = 0
        for edge in edges:
            rows.append(self.convert(edge))
            size += len(edge.source) + len(edge.target) + len(edge.anchor) + 20
            if size > BATCH_CHARACTERS:
                yield self.batch_of(rows)
                rows, size = [], 0
        if rows:
            yield self.batch_of(rows)

    def batch_of(self, rows: list[tuple[str, ...]]) -> Batch:
        used = {role: column for role, column in zip(Edge._fields[1:], zip(*rows))
                if role in self.names or column.count(NULL) < len(column)}
        return self.batch(list(used), "\n".join(map("\t".join, zip(*used.values()))) + "\n")

    def attributed_edge(self, line: int, source: str, target: str, attributes: dict[str, str],
                        undirected: bool = False) -> Edge:
        """An edge with named attributes. --columns can name those to take."""
        extras = {}
        for name, value in sorted(attributes.items(), key=lambda item: item[0].lower() != "weight"):
            role = self.role_of(name, value)
            if role and self.origins.setdefault(role, shown(name)) == shown(name):
                extras[role] = value
                self.names[role] = name
            elif len(self.left_out) < MOST_NAMES and shown(name) not in self.left_out:
                self.left_out.append(shown(name))
        return Edge(line, source, target, extras.get("weight", ""), extras.get("anchor", ""),
                    extras.get("at", ""), undirected)

    def role_of(self, name: str, value: str) -> str | None:
        simple = names.simple_name(name)
        if self.options.columns:
            wanted = map(names.simple_name, self.options.columns.split(",")[2:])
            roles = ["weight", "anchor", "at"][:2 + self.options.times]
            return dict(zip(wanted, roles)).get(simple)
        if simple == "weight" or simple in names.WEIGHTS and NUMBER.fullmatch(value):
            return "weight"
        if simple in names.ANCHORS:
            return "anchor"
        return "at" if self.options.times and simple in names.TIMES + ["start"] else None
