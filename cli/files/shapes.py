"""Notices rows that only look like edges, so that they are asked about instead of misread."""

import re
from collections.abc import Iterable

from ..errors import BadFile
from .columns import NUMERIC, URL, Column
from .ends import NODE_FILE
from .options import Options

NUMBER_LIST = re.compile(r"[\[{(][0-9, ]*[\]})]|[0-9]+(?:[ ,;|]+[0-9]+)+")

FRACTION = re.compile(r"-?[0-9]*\.[0-9]*[1-9][0-9]*(?:[eE](?:-[0-9]+|\+00))?")
HIGHEST_RATING = 10


def listed_ids(field: str, after_number: bool) -> list[str]:
    """The ids in a field such as "2, 3", "[2, 3]", "b|c" or several URLs."""
    if after_number and NUMBER_LIST.fullmatch(field):
        return re.findall("[0-9]+", field)
    marks = r"(?<![,;|\s])[,;|\s]+(?=https?://)" if URL.fullmatch(field) else "[;|]"
    return list(filter(None, map(str.strip, re.split(marks, field))))


def hold_star_ratings(columns: list[Column]) -> bool:
    if len(columns) != 4 or len(columns[2].values) < 100 or not columns[3].holds_times:
        return False
    stars = {value.removesuffix(".0") for value in columns[2].values}
    return {"3", "4", "5"} <= stars <= {f"{half / 2:g}" for half in range(1, 11)}


def may_be_matrix(columns: list[Column]) -> bool:
    """Its cells are all 0 or 1, or it is square with a constant diagonal, or it has no ids."""
    if any(column.kind not in NUMERIC for column in columns):
        return False
    height = len(columns[0].values)
    if height > 2 and {value for column in columns for value in column.values} <= {"0", "1"}:
        return True
    if height == len(columns):
        diagonal = {column.values[place] for place, column in enumerate(columns)}
        if len(diagonal) == 1 and re.fullmatch(r"0(?:\.0+)?(?:[eE]\+0+)?", diagonal.pop()):
            return True
    return all(any(map(FRACTION.fullmatch, end.values)) for end in columns[:2])


def as_numbers(values: Iterable[str]) -> list[int]:
    return [int(value) for value in values if value.isdecimal() and len(value) < 20]


def are_large(values: set[str]) -> bool:
    """Small ratings are among the ids too."""
    return max(as_numbers(values), default=0) > HIGHEST_RATING


def is_sorted(column: Column) -> bool:
    numbers = as_numbers(column.values)
    return len(numbers) == len(column.values) and numbers == sorted(numbers)


def mostly_among(values: set[str], others: set[str]) -> bool:
    return 2 * len(values & others) > len(values)


def ends_come_second(first: Column, second: Column, third: Column) -> bool:
    """After a time or a row's number, as in the contacts that SocioPatterns publishes."""
    if not is_sorted(first) or second.kind != third.kind:
        return False
    if first.holds_times and not second.holds_times and second.shares_values(third):
        return True
    one, two, three = (set(column.values) for column in (first, second, third))
    return len(first.values) > 4 and are_large(three) and mostly_among(two, three) and \
        mostly_among(three, two) and (first.is_unique and len(one) > len(two | three) or
                                      not mostly_among(one, two | three))


def has_other_ends(columns: list[Column]) -> bool:
    first, second, third, *rest = columns
    if ends_come_second(first, second, third):
        return True
    one, three = set(first.values), set(third.values)
    is_relation = second.kind == "text" and first.shares_values(third) and \
        not first.shares_values(second) and (
            third.kind not in NUMERIC or len(set(second.values)) < len(three) or
            len(one) <= 2 * len(three) and mostly_among(three, one) and are_large(three))
    if third.kind == first.kind and (is_relation or second.kind != first.kind != "integer"):
        return True
    if first.kind != second.kind == third.kind and second.shares_values(third) and \
            len(first.values) > 2 and (first.is_unique or len(set(first.values)) == 1):
        return True

    is_doubtful = len(rest) > 1 and third.kind == "integer" or (
        third.kind == first.kind == "text" and
        (first.shares_values(third) or not first.shares_values(second)))
    return "time" in (first.kind, second.kind) or is_doubtful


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
    if rest and may_be_matrix(columns):
        raise BadFile(line, "the rows may be a matrix or edges; pass --format matrix or "
                      "--columns 1,2,3")
    for end, other in ((first, second), (second, first)):
        if other.kind == "integer" and len(rows) > 2 and \
                2 * sum(map(bool, map(FRACTION.fullmatch, end.values))) > len(rows):
            raise BadFile(line, f"{end.label} holds fractions, which are seldom ids; pass "
                          "--columns SOURCE,TARGET by number")
    if not rest:
        return

    # A few raters with many ratings each look the same, but only if the file is sorted by them.
    if hold_star_ratings(columns) and len(set(second.values)) > 5 * len(set(first.values)) and \
            not is_sorted(first):
        raise BadFile(line, "column 1 repeats far more than column 2, so it may be what is rated; "
                      "pass --columns 2,1,3,,4 or, if it is who rates, --columns 1,2,3,,4")
    neighbors = {value for column in rest for value in column.values}
    if first.is_unique and neighbors <= set(first.values) and all(
            len(set(row)) == len(row) for row in rows) and (len(rest) > 1 or len(rows) >= 20):
        raise BadFile(line, "each row may list a node's neighbors, or be one edge; pass "
                      "--format adjlist or, for one edge per row, --columns SOURCE,TARGET")
    if has_other_ends(columns):
        raise BadFile(line, f"there are {len(columns)} columns, and no header says what they are; "
                      "pass --columns SOURCE,TARGET by number if each row is one edge, --format "
                      "sif if it is a source, a relation and targets, or --format adjlist if it "
                      "is a node and its neighbors")
