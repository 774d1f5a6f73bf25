"""What a reader gives: batches of edges for COPY, and what the file says of itself."""

import abc
import dataclasses
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import BadFile, counted, shown
from . import names
from .columns import NUMBER, Column
from .ids import NULL, Ids, copy_text
from .nodes import Nodes
from .options import Options
from .text import Lines
from .times import MISSING, Times
from .weights import Weights

BATCH_CHARACTERS = 1 << 18
MOST_NAMES = 30
TAG = re.compile(r" *.(?:\w|[^\0-\x7f\s])")  # a comment that begins as a hashtag does


@dataclasses.dataclass
class Batch:
    columns: dict[str, str]  # names and types
    rows: str


class GraphFile(abc.ABC):
    """The facts are complete once all batches have been taken."""

    format_name: str
    default_weight: int | None = None  # of an edge without one, if the format defines that

    def __init__(self, lines: Lines, options: Options) -> None:
        self.lines = lines
        self.options = options
        self.ids = Ids(options.text_ids, lines.encoding)
        self.weights = Weights(options.decimal or ".", "")
        self.times = Times(options.date_order)
        self.nodes = Nodes(self.ids)
        self.numbered_nodes: dict[str | None, range] = {}  # by side, where a count declares them
        self.count = 0
        self.undirected_count = 0  # of the edges that are marked so one by one

        # Each of these is a reason, or None.
        self.undirected: str | None = None
        self.seems_undirected: str | None = None
        self.two_mode: str | None = None

        self.end_names = ("", "")
        self.origins: dict[str, str] = {}  # where each column comes from
        self.left_out: list[str] = []
        self.notes: list[str] = []
        self.doubtful_comment: BadFile | None = None  # it matters only if the ids are text

    @abc.abstractmethod
    def read_batches(self) -> Iterator[Batch]:
        """The edges."""

    def batches(self) -> Iterator[Batch]:
        yield from self.read_batches()
        self.check_comments()
        self.weights.finish()
        if self.count == 0:
            raise BadFile(max(self.lines.number, 1), "the file ends without an edge")
        if self.undirected_count == self.count:
            self.undirected = self.undirected or "the file says so"
        if len(self.nodes.sides) == 2 and self.undirected:
            self.two_mode = self.two_mode or "the file puts its nodes on two sides"

    def batch(self, roles: list[str], rows: str) -> Batch:
        types = {"weight": "float8", "anchor": "text", "at": self.times.type, "undirected": "bool"}
        return Batch({role: types.get(role, self.ids.type) for role in roles}, rows)

    def convert(self, role: str, field: str, line: int) -> str:
        """A field as COPY takes it."""
        if role == "weight":
            field = field.strip()
            return NULL if field.lower() in MISSING else self.weights.read(field, line)
        if role == "anchor":
            return copy_text(field, role, line, self.lines.encoding)
        if role == "at":
            return self.times.read(field.strip(), line) or NULL
        return self.ids.read(field, role, line)

    def note_columns(self, columns: list[Column], chosen: dict[str, int]) -> None:
        """Takes what the names of the chosen columns say."""
        self.origins = {role: columns[index].label for role, index in chosen.items()}
        self.left_out = [column.label for column in columns if column.index not in chosen.values()]
        source, target = self.end_names = (columns[chosen["source"]].name,
                                           columns[chosen["target"]].name)
        if names.are_two_kinds(source, target):
            self.two_mode = f"{shown(source)} and {shown(target)} name different things"
        if "weight" in chosen and columns[chosen["weight"]].simple_name == "combinedscore":
            self.seems_undirected = "the columns are those of STRING's interactions"
        if "at" in chosen:
            self.times.look_ahead(columns[chosen["at"]].values)

    def comment_or_edge(self, line: str) -> BadFile:
        """A question about the line just taken."""
        return BadFile(self.lines.number, f"{shown(line)} may be a comment or an edge; "
                       f"pass --comments {shown(line.lstrip()[0])} or --comments ''")

    def check_comments(self) -> None:
        if self.doubtful_comment and self.ids.are_text:
            raise self.doubtful_comment

    def check_count(self, promised: int, found: int, noun: str = "edge") -> None:
        if found != promised and not self.options.ignore_counts:
            raise BadFile(self.lines.number, f"the file declares {counted(promised, noun)} and "
                          f"has {found}" + ", so it may be cut off" * (found < promised) +
                          "; if that is as it should be, pass --ignore-counts")


class Edge(NamedTuple):
    line: int
    source: str
    target: str
    weight: str = ""
    anchor: str = ""
    at: str = ""
    undirected: bool = False


class EdgeByEdge(GraphFile):
    """For formats that are parsed one edge at a time. A column exists once an edge has it."""

    @abc.abstractmethod
    def edges(self) -> Iterator[Edge]:
        """Adds the nodes that it meets to self.nodes."""

    def read_batches(self) -> Iterator[Batch]:
        rows: list[tuple[str, ...]] = []
        size = 0
        read_id, keeps_times = self.ids.read, self.options.times
        for line, source, target, weight, anchor, at, undirected in self.edges():
            rows.append((read_id(source, "source", line), read_id(target, "target", line),
                         self.convert("weight", weight, line) if weight else NULL,
                         self.convert("anchor", anchor, line) if anchor else NULL,
                         self.convert("at", at, line) if at and keeps_times else NULL,
                         "t" if undirected else NULL))
            self.count += 1
            self.undirected_count += undirected
            size += len(source) + len(target) + len(anchor) + 20
            if size > BATCH_CHARACTERS:
                yield self.batch_of(rows)
                rows, size = [], 0
        if rows:
            yield self.batch_of(rows)

    def batch_of(self, rows: list[tuple[str, ...]]) -> Batch:
        used = {role: column for role, column in zip(Edge._fields[1:], zip(*rows))
                if column.count(NULL) < len(column)}
        return self.batch(list(used), "\n".join(map("\t".join, zip(*used.values()))) + "\n")

    def attributed_edge(self, line: int, source: str, target: str, attributes: dict[str, str],
                        undirected: bool = False) -> Edge:
        """An edge with named attributes. --columns can name those to take."""
        extras = {}
        for name, value in sorted(attributes.items(), key=lambda item: item[0].lower() != "weight"):
            role = self.role_of(name, value)
            if role and self.origins.setdefault(role, shown(name)) == shown(name):
                extras[role] = value
            elif len(self.left_out) < MOST_NAMES and shown(name) not in self.left_out:
                self.left_out.append(shown(name))
        return Edge(line, source, target, extras.get("weight", ""), extras.get("anchor", ""),
                    extras.get("at", ""), undirected)

    def role_of(self, name: str, value: str) -> str | None:
        simple = names.simple_name(name)
        if self.options.columns:
            wanted = map(names.simple_name, self.options.columns.split(",")[2:])
            return dict(zip(wanted, ("weight", "anchor", "at"))).get(simple)
        if simple == "weight" or simple in names.WEIGHTS and NUMBER.fullmatch(value):
            return "weight"
        if simple in names.ANCHORS:
            return "anchor"
        return "at" if self.options.times and simple in names.TIMES + ["start"] else None
