"""Notices rows that only look like edges, so that they are asked about instead of misread."""

import re

from ..errors import BadFile
from .columns import NODE_FILE, NUMERIC, URL, Column
from .options import Options

NUMBER_LIST = re.compile(r"[\[{(][0-9, ]*[\]})]|[0-9]+(?:[ ,;|]+[0-9]+)+")


def listed_ids(field: str, after_number: bool) -> list[str]:
    """The ids in a field such as "2, 3", "[2, 3]", "b|c" or several URLs."""
    if after_number and NUMBER_LIST.fullmatch(field):
        return re.findall("[0-9]+", field)
    marks = r"(?<![,;|\s])[,;|\s]+(?=https?://)" if URL.fullmatch(field) else "[;|]"
    return list(filter(None, map(str.strip, re.split(marks, field))))


def holds_lists(target: Column, source: Column) -> bool:
    sources = set(source.values)
    is_number = source.kind == "integer"

    def is_list(field: str) -> bool:
        ids = listed_ids(field, is_number)
        return len(ids) > 1 and field not in sources and (
            target.kind == "url" or is_number and ids[0].isdecimal() or not sources.isdisjoint(ids))

    return 3 * sum(map(is_list, target.values)) > len(target.values)


def has_other_ends(columns: list[Column], options: Options) -> bool:
    first, second, third, *rest = columns
    is_relation = second.kind == "text" and first.shares_values(third) and \
        not first.shares_values(second) and (
            third.kind not in NUMERIC or len(set(second.values)) < len(set(third.values)))
    if third.kind == first.kind and (is_relation or second.kind != first.kind != "integer"):
        return True
    if first.kind != second.kind == third.kind and second.shares_values(third) and \
            len(first.values) > 2 and (first.is_unique or len(set(first.values)) == 1):
        return True

    is_doubtful = len(rest) > 1 and third.kind == "integer" or (
        third.kind == first.kind == "text" and
        (first.shares_values(third) or not first.shares_values(second)))
    return "time" in (first.kind, second.kind) or is_doubtful and not options.edges_only


def refuse_other_shapes(columns: list[Column], options: Options, line: int | None) -> None:
    """Without a header, the first two columns are the ends unless the contents speak against it."""
    first, second, *rest = columns
    rows = list(zip(*(column.values for column in columns)))
    if len(rows) > 2 and first.kind == "integer" and second.kind not in NUMERIC and \
            first.is_unique and len(set(second.values)) > 0.9 * len(rows):
        raise BadFile(line, NODE_FILE)
    if rows and all(re.fullmatch(r"[(\[{][^)\]}]*", row[0]) for row in rows):
        raise BadFile(line, "each row is in brackets, which would become part of the ids; take "
                      "them out, or pass --columns 1,2 if they belong there")
    if not rest:
        return

    if len(rows) == len(columns) and {value for row in rows for value in row} <= {"0", "1"}:
        raise BadFile(line, "the rows may be a matrix or edges; pass --format matrix or "
                      "--columns 1,2,3")
    neighbors = {value for column in rest for value in column.values}
    if first.is_unique and neighbors <= set(first.values) and all(
            len(set(row)) == len(row) for row in rows) and (len(rest) > 1 or len(rows) >= 20):
        raise BadFile(line, "each row may list a node's neighbors, or be one edge; pass "
                      "--format adjlist or, for one edge per row, --columns SOURCE,TARGET")
    if has_other_ends(columns, options):
        raise BadFile(line, f"there are {len(columns)} columns, and no header says what they are; "
                      "pass --columns SOURCE,TARGET by number if each row is one edge, --format "
                      "sif if it is a source, a relation and targets, or --format adjlist if it "
                      "is a node and its neighbors")
