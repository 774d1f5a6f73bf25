"""Chooses the columns of an edge by their names and by a sample of their contents."""

import re
import shlex
from collections.abc import Iterable

from ..errors import BadFile
from . import extras, names
from .columns import NUMERIC, Column, given_columns
from .doubts import find_doubt, likely_pair
from .options import Options

ROLES = ("source", "target", "weight", "anchor", "at")
IDENTIFIER = "identifier "  # and its place in --identifiers
NODE_FILE = ("the file seems to list nodes, and no edges; pass it as --nodes beside a file of "
             "edges, or pass --columns SOURCE,TARGET")


def flag_for(source: Column, target: Column, columns: list[Column]) -> str:
    """It names the weight, the anchor and the time too, or following it would lose them."""
    rest = [column for column in columns if column is not source and column is not target]
    return "--columns " + shlex.quote(",".join(
        "" if column is None else
        column.name if re.fullmatch(r"[^\W\d][\w :.-]*", column.name) and [
            other.name for other in columns].count(column.name) == 1 else str(column.index + 1)
        for column in (source, target, *extras.named_extras(rest, Options()).values())).rstrip(","))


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
            "; pass --columns SOURCE,TARGET, such as " + flag_for(sources[0], targets[0], columns))
    return []


def describes_an_edge(column: Column) -> bool:
    name = column.simple_name
    return (name in names.WEIGHTS + names.ANCHORS + names.TIMES + names.NOFOLLOW or
            column.kind == "time" or bool(names.DESCRIPTIONS.fullmatch(name)))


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
    """For a question about the ends."""
    flags = "--columns SOURCE,TARGET, such as " + flag_for(*likely_pair(possible), columns)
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

    # Nobody chose the order of an export's columns, or of JSON's keys.
    if len(columns) > 2 and names.are_two_kinds(first.name, second.name) and \
            names.known_kind(second.name) == "actor":
        first, second = second, first
    return [second, first] if names.are_backward(first.name, second.name) else [first, second]


def named_ends(columns: list[Column], line: int | None) -> list[Column]:
    source, target = ends = ends_by_name(columns, line) or ends_by_contents(columns, line)
    others = [column for column in columns if column is not source and column is not target and
              column.kind not in ("empty", "number") and not describes_an_edge(column) and
              column.simple_name not in names.ROW_NUMBERS]
    if doubt := find_doubt(source, target, others):
        raise BadFile(line, f"{source.label} and {target.label} {doubt[0]}; pass "
                      f"{flag_for(*doubt[1:], columns)} or, if they are the source and the target, "
                      f"{flag_for(source, target, columns)}")
    return ends


def identifier_roles(roles: Iterable[str]) -> list[str]:
    return [role for role in roles if role.startswith(IDENTIFIER)]


def event_columns(columns: list[Column], options: Options, line: int | None) -> dict[str, Column]:
    """The account is the source. The first identifier also stands for the target."""
    wanted = f"{options.account},{options.identifiers}"
    roles = ("source", *(f"{IDENTIFIER}{place}" for place in range(wanted.count(","))))
    found = given_columns(wanted, roles, len(roles), columns, line)
    if len(set(found.values())) < len(found):
        raise BadFile(line, "--account and --identifiers name a column twice")
    return {role: columns[index] for role, index in
            {"source": found["source"], "target": found[roles[1]], **found}.items()}


def choose_columns(columns: list[Column], options: Options, line: int | None) -> dict[str, int]:
    """Each role's column: those of ROLES, and then those of extras.marks."""
    def rest() -> list[Column]:
        taken = {column.index for column in chosen.values()}
        return [column for column in columns if column.index not in taken]

    def add(found: dict[str, Column | None]) -> None:
        chosen.update({role: column for role, column in found.items() if column})

    if options.columns:
        chosen = {role: columns[index] for role, index in
                  given_columns(options.columns, ROLES, 2, columns, line).items()}
        if options.identifiers:
            add(dict(event_columns(columns, options, line)))
    elif options.identifiers:
        chosen = event_columns(columns, options, line)
        add(extras.named_extras(rest(), options))
    elif any(column.name for column in columns):
        chosen = dict(zip(ROLES, named_ends(columns, line)))
        add(extras.named_extras(rest(), options))
    else:
        chosen = dict(zip(ROLES, columns[:2]))
        add(extras.unnamed_extras(columns, options))
    if not options.times:
        chosen.pop("at", None)
    add(extras.marks(chosen, rest(), options))
    return {role: column.index for role, column in chosen.items()}
