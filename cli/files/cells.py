"""Tells whether a column's cells are lists of ids, and splits them."""

import contextlib
import dataclasses
import json
import re

from ..errors import BadFile, shown
from .columns import Column
from .ids import MISSING_IDS
from .options import Options

BRACKETS = "[{("
IN_BRACKETS = re.compile(r"(?s)\[(.*)\]|\{(.*)\}|c?\((.*)\)")
LISTED = re.compile(r"""\s*(?:u?'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|([^,]*))\s*(?:,|\Z)""")
SEPARATORS = ("@@", ";", "|", ",", " ")

# Addresses and tags hold no separator, so a cell that has several can only be a list.
WHOLE = r"(?:[^\s,;|@]+@[^\s,;|@]+\.\w+|[#@]\w+)"
WHOLE_ITEMS = re.compile(rf"{WHOLE}(?:[\s,;|]+{WHOLE})*[,;]?")
WEB = re.compile("(?i)https?://")


def items_in_brackets(cell: str, inside: str, line: int) -> list[str]:
    """As JSON, Python, R and PostgreSQL print a list."""
    if inside.lstrip().startswith(tuple(BRACKETS)):
        raise BadFile(line, f"the list {shown(cell)} holds more than ids; save the rows as JSON")
    with contextlib.suppress(ValueError, RecursionError):
        if "\\" in inside:
            return list(map(str, json.loads(f"[{inside}]")))
    return [re.sub(r"\\(.)", r"\1", single + double) + bare.strip()
            for single, double, bare in LISTED.findall(inside)]


@dataclasses.dataclass(frozen=True)
class Splitter:
    marks: str  # a cell without any of these characters is one id
    separator: str = ""  # a pattern; without one, the lists are in brackets

    @classmethod
    def at(cls, separator: str) -> "Splitter":
        return cls(separator, re.escape(separator))

    def split(self, cell: str, line: int = 0) -> list[str]:
        if not self.separator:
            match = IN_BRACKETS.fullmatch(cell)
            items = items_in_brackets(cell, match[match.lastindex or 0], line) if match else [cell]
        elif WEB.match(cell) and self.marks != "@@":
            # A URL may hold the separator itself.
            items = re.split(rf"{self.separator} ?(?={WEB.pattern[4:]}|\Z)", cell, flags=re.I)
        else:
            items = re.split(self.separator, cell)
        return list(filter(None, map(str.strip, items)))


def are_in_brackets(cells: list[str]) -> bool:
    """[deleted] and {3F2504E0} are ids."""
    bracketed = list(filter(IN_BRACKETS.fullmatch, cells))
    return 2 * len(bracketed) > len(cells) and any(
        len(cell) == 2 or re.search("""[,'"]""", cell) for cell in bracketed)


def find_splitter(column: Column, other: Column, options: Options,
                  line: int | None) -> Splitter | None:
    """For one end of the edges, given the other."""
    cells = [value for value in column.values if value not in MISSING_IDS]
    if are_in_brackets(cells):
        return Splitter(BRACKETS)
    if cells and all(map(WHOLE_ITEMS.fullmatch, cells)):
        return Splitter(",;| ", r"[\s,;|]+")

    is_plural = bool(re.search("(?:[^siua]s|list)$", column.simple_name))
    ids = {*cells, *other.values}
    for separator in SEPARATORS:
        splitter = Splitter.at(separator)
        lists = [items for cell in cells if len(items := splitter.split(cell)) > 1]
        are_numbers = all(item.isdecimal() for items in lists for item in items)
        if not lists:
            continue
        if all(WEB.match(items[0]) for items in lists):
            if is_plural or 20 * len(lists) > len(cells):
                return splitter
        elif separator != " " or are_numbers:
            # Every cell of "Lee, Ann" and "Roy, Bob" has two parts.
            if is_plural and (len(lists) < len(cells) or len(set(map(len, lists))) > 1):
                return splitter
            if not options.text_ids and (is_plural or len(cells) < 3 * sum(
                    are_numbers and other.kind == "integer" or not ids.isdisjoint(items)
                    for items in lists)):
                raise BadFile(line, f"{column.label} may hold lists of ids; pass --split "
                              f"{shown(separator)}, or --split '' if each cell is one id")
    return None


def find_splitters(source: Column, target: Column, options: Options,
                   line: int | None) -> dict[str, Splitter]:
    """By role. A given separator is for the source only if the targets never have it."""
    if given := options.split:
        sources, targets = (any(given in value for value in end.values) for end in (source, target))
        return {"source" if sources and not targets else "target": Splitter.at(given)}
    if given is not None:
        return {}
    return {role: splitter for role, ends in (("source", (source, target)),
                                              ("target", (target, source)))
            if (splitter := find_splitter(*ends, options, line))}
