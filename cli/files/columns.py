"""Chooses the columns of an edge by their names and by a sample of their contents."""

import dataclasses
import re
import shlex

from ..errors import BadFile, shown
from . import names
from .options import Options
from .times import DATE, MISSING, RECENT_UNIX

ROLES = ("source", "target", "weight", "anchor", "at")
NUMBER = re.compile(r"[-+]?(?:[0-9][0-9.,\xa0\u202f']*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
INTEGER = re.compile(r"[-+]?[0-9]+")
URL = re.compile(r"(?i)(?:https?:)?//\S.*")
HOST = re.compile(r"(?i)(?:[\w-]+\.)+[a-z]{2,}\.?(?:[:/]\S*)?")
DIRECTIONS = {"directed": False, "undirected": True, "mutual": True, "": False}

# The first that fits most values is a column's kind.
KINDS = {"integer": re.compile(INTEGER.pattern + r"(?:\.0)?"), "time": DATE,
         "text": re.compile(r"(?:[0-9]{1,3}\.){3}[0-9]{1,3}"), "number": NUMBER, "url": URL,
         "host": HOST}
NUMERIC = ("integer", "number")
NODE_FILE = ("the file seems to list nodes, and no edges; pass it as --nodes beside a file of "
             "edges, or pass --columns SOURCE,TARGET")


@dataclasses.dataclass
class Column:
    index: int
    name: str
    values: list[str]  # of the first rows
    kind: str = ""

    def __post_init__(self) -> None:
        filled = [value for value in self.values if value.lower() not in MISSING]
        self.kind = self.kind or ("empty" if not filled else next(
            (kind for kind, pattern in KINDS.items()
             if sum(map(bool, map(pattern.fullmatch, filled))) > 0.6 * len(filled)), "text"))

    @property
    def simple_name(self) -> str:
        return names.simple_name(self.name)

    @property
    def label(self) -> str:
        return shown(self.name) if self.name else f"column {self.index + 1}"

    @property
    def holds_times(self) -> bool:
        return self.kind == "time" or self.kind in NUMERIC and all(
            map(RECENT_UNIX.fullmatch, filter(None, self.values)))

    @property
    def is_unique(self) -> bool:
        return len(set(self.values)) == len(self.values)

    def shares_values(self, other: "Column") -> bool:
        return not set(filter(None, self.values)).isdisjoint(other.values)


def sample_columns(header: list[str], rows: list[list[str]]) -> list[Column]:
    return [Column(index, name, [row[index] if index < len(row) else "" for row in rows])
            for index, name in enumerate(header)]


def flag_for(*columns: Column) -> str:
    return "--columns " + shlex.quote(",".join(
        column.name if re.fullmatch(r"[^\W\d][\w :.-]*", column.name) else str(column.index + 1)
        for column in columns))


def given_columns(choice: str, roles: tuple[str, ...], required: int, columns: list[Column],
                  line: int | None) -> dict[str, int]:
    """From a list such as "from,to,,3". The first roles are required."""
    known = [column.name.casefold() for column in columns]
    chosen = {}
    for place, (role, wanted) in enumerate(zip(roles, map(str.strip, choice.split(",")))):
        if wanted and wanted.casefold() in known:
            chosen[role] = known.index(wanted.casefold())
        elif wanted.isdecimal() and 1 <= int(wanted) <= len(columns):
            chosen[role] = int(wanted) - 1
        elif wanted or place < required:
            raise BadFile(line, f"there is no column {shown(wanted)}")
    return chosen


def best_fitting(columns: list[Column]) -> list[Column]:
    """Of several with the name of an end. Screaming Frog's "Target" is the link's attribute."""
    for kinds in (["url"], ["host"], ["integer", "number", "text"]):
        if fitting := [column for column in columns if column.kind in kinds]:
            return fitting
    return columns


def only_id(columns: list[Column]) -> list[Column]:
    """reviewerID, and not reviewerName; movieId, and not the tag that was given to it."""
    columns = [column for column in columns if column.simple_name != "tag"] or columns
    ids = [column for column in columns if column.simple_name.endswith("id")]
    return ids if ids and len({names.kind_of(column.name) for column in columns}) == 1 else columns


def ends_by_name(columns: list[Column], line: int | None) -> list[Column]:
    header = [column.name for column in columns]
    ways = names.named_ends(header)
    numbered = names.numbered_ends(header)
    plain = names.named_ends(header, plain_only=True)
    for way in plain or numbered + ways:
        sources, targets = (best_fitting([columns[index] for index in side]) for side in way)
        if sources[0].kind == "time" and len(columns) > 2:
            continue
        if names.are_two_kinds(sources[0].name, targets[0].name):
            sources, targets = only_id(sources), only_id(targets)
        if len(sources) + len(targets) == 2:
            return sources + targets
        raise BadFile(line, "several columns are named like a source or a target: " + ", ".join(
            column.label for column in sources + targets) +
            f"; pass --columns SOURCE,TARGET, such as {flag_for(sources[0], targets[0])}")
    return []


def describes_an_edge(column: Column) -> bool:
    name = column.simple_name
    return (name in names.WEIGHTS + names.ANCHORS + names.TIMES or column.kind == "time" or
            bool(names.DESCRIPTIONS.fullmatch(name)))


def lists_nodes(columns: list[Column]) -> bool:
    """An id that never repeats, with facts about it."""
    first, second = columns[:2]
    if not first.is_unique:
        return False
    if first.simple_name in names.NODE_IDS and second.simple_name in names.NODE_FACTS:
        return True
    if first.simple_name in names.NODE_IDS or first.simple_name.endswith("id"):
        if any(second.simple_name in known for known in names.NODE_DATA.values()):
            return second.simple_name == "label" or not first.shares_values(second)
    if first.shares_values(second):
        return False
    if first.kind == "url":
        return len(first.values) > 1 and all(other.kind != "url" for other in columns[1:])
    return len(columns) == 2 and len(first.values) > 2 and first.kind != second.kind


def can_be_ends(first: Column, second: Column) -> bool:
    """Neither is a measurement or a row's number."""
    return all(end.kind != "number" and not (
        end.simple_name in names.ROW_NUMBERS and end.is_unique and first.kind != second.kind)
        for end in (first, second))


def likely_flags(possible: list[Column], columns: list[Column]) -> str:
    """For a question about the ends. An id that never repeats is seldom one."""
    repeating = [column for column in possible if not column.is_unique]
    flags = "--columns SOURCE,TARGET, such as " + flag_for(
        *(repeating if len(repeating) >= 2 else possible)[:2])
    if columns[0].is_unique and all(column.kind in NUMERIC and "0" in column.values and
                                    not column.simple_name.endswith("id")
                                    for column in columns[1:]):
        return f"--format matrix if each cell stands for an edge, or else {flags}"
    return flags


def ends_by_contents(columns: list[Column], line: int | None) -> list[Column]:
    """For a header that names no pair of ends."""
    possible = [column for column in columns if not describes_an_edge(column)]
    likely = [column for column in possible if column.simple_name not in names.ROW_NUMBERS or
              not column.is_unique and column.kind != "empty"]
    possible = likely if len(likely) >= 2 else possible
    likely = [column for column in possible if column.kind not in ("empty", "number")]
    possible = likely if len(likely) >= 2 else possible
    links = [column for column in possible if column.kind in ("url", "host")]
    if len(links) != 2 and len(columns) >= 2 and lists_nodes(columns):
        raise BadFile(line, NODE_FILE)
    if len(possible) < 2 or not can_be_ends(*possible[:2]) and len(links) != 2:
        raise BadFile(line, "no two columns look like a source and a target; pass --columns "
                      "SOURCE,TARGET")

    first, second, *others = links if len(links) == 2 else possible
    stand_apart = first.shares_values(second) and not any(
        other.shares_values(end) for other in others for end in (first, second))
    if others and not stand_apart:
        raise BadFile(line, "the names do not say which of " + ", ".join(
            column.label for column in possible[:12]) + " are the source and the target; pass " +
            likely_flags(possible, columns))
    return [second, first] if names.are_backward(first.name, second.name) else [first, second]


def first_named(columns: list[Column], known: list[str]) -> Column | None:
    return next((column for name in known for column in columns if column.simple_name == name),
                None)


def named_extras(rest: list[Column]) -> dict[str, Column | None]:
    numbers = [column for column in rest if column.kind in NUMERIC]
    weights = [column for column in rest if column.simple_name == "weight"] + numbers
    dates = [column for column in rest if column.kind == "time"]
    return {
        "weight": first_named(weights, names.WEIGHTS),
        "anchor": first_named(rest, names.ANCHORS),
        "at": first_named(numbers + dates, names.TIMES) or (dates[0] if len(dates) == 1 else None)}


def unnamed_extras(columns: list[Column], options: Options) -> dict[str, Column | None]:
    """As in the files of KONECT and SNAP: a weight, a time, or both in that order."""
    rest = columns[2:4]
    at = next((column for column in reversed(rest) if column.holds_times and options.times), None)
    numbers = rest and sum(map(bool, map(NUMBER.fullmatch, rest[0].values)))
    is_weight = numbers and 2 * numbers > len(rest[0].values) and rest[0] is not at and \
        rest[0].kind != "time"
    return {"weight": rest[0] if is_weight else None, "at": at}


def holds_directions(column: Column, options: Options) -> bool:
    """Among undirected edges, a type that is unknown is an error, unless a flag overrules all."""
    types = {value.lower() for value in column.values}
    return column.kind == "text" and (types <= DIRECTIONS.keys() or options.directed is None and
                                      any(type.startswith("undirected") for type in types))


def choose_columns(columns: list[Column], options: Options, line: int | None) -> dict[str, int]:
    """Each role's column. "undirected" is a role too, for Gephi's column "Type"."""
    if options.columns:
        chosen = given_columns(options.columns, ROLES, 2, columns, line)
    else:
        if any(column.name for column in columns):
            source, target = ends_by_name(columns, line) or ends_by_contents(columns, line)
            extras = named_extras([column for column in columns
                                   if column is not source and column is not target])
        else:
            source, target = columns[:2]
            extras = unnamed_extras(columns, options)
        chosen = {"source": source.index, "target": target.index} | {
            role: column.index for role, column in extras.items() if column}

    if not options.times:
        chosen.pop("at", None)
    direction = first_named([column for column in columns if column.index not in chosen.values() and
                             holds_directions(column, options)], ["type", "direction", "edgetype"])
    return chosen | ({"undirected": direction.index} if direction else {})
