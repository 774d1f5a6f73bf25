"""Holds the columns that the names suggest as ends against the values.

Each check gives a reason for doubt and a likelier pair, or None. The user then has to choose.
"""

import itertools
import re

from . import names
from .columns import Column

Doubt = tuple[str, Column, Column] | None


def likely_pair(possible: list[Column]) -> tuple[Column, Column]:
    """An id that never repeats is seldom an end, and an id and its name are never both."""
    return min(itertools.combinations(possible[:12], 2), key=lambda pair: (
        pair[0].maps_to(pair[1]), sum(column.is_unique for column in pair)))


def is_period(start: Column, end: Column) -> bool:
    if (start.simple_name, end.simple_name) not in (("start", "end"), ("from", "to")):
        return False
    spans = [span for span in zip(start.values, end.values) if all(map(str.isdecimal, span))]
    return start.kind == end.kind == "integer" and bool(spans) and all(
        (len(first), first) <= (len(last), last) for first, last in spans)


def period(source: Column, target: Column, others: list[Column]) -> Doubt:
    ids = [column for column in others if 2 * len(column.filled) > len(column.values) and
           (column.kind == "text" or column.simple_name.endswith("id")) and
           (column.is_unique or not (column.maps_to(source) or column.maps_to(target)))]
    if is_period(source, target) and len(ids) >= 2:
        pairs = [pair for pair in itertools.combinations(ids[:12], 2)
                 if pair[0].shares_values(pair[1])]
        return ("may be the beginning and the end of a period", *(pairs or [likely_pair(ids)])[0])
    return None


def finer_pair(source: Column, target: Column, others: list[Column]) -> Doubt:
    """From Bank and To Bank say where the accounts are."""
    if names.named_ends([source.name, target.name], with_shared_words=False):
        return None
    size = len({*source.values, *target.values})
    return next((("may only describe the ends", first, second)
                 for first, second in itertools.combinations(others[:40], 2)
                 if names.stem(first.name) == names.stem(second.name) and first.name and
                 len({*first.values, *second.values}) > size), None)


def other_actor(source: Column, target: Column, others: list[Column]) -> Doubt:
    """A subject, a client program or a post's own address is no one who acts."""
    if source.shares_values(target) or names.known_kind(source.name) == "actor" or \
            names.named_ends([source.name, target.name], plain_only=True):
        return None
    if source.kind not in ("url", "host"):
        actors = [column for column in others if names.known_kind(column.name) == "actor" and
                  not column.maps_to(source) and not source.simple_name.endswith("id")]
    else:
        is_event = source.is_unique and len(source.hosts) == 1 and \
            not names.named_ends([source.name, target.name])
        actors = [column for column in others
                  if is_event and re.search(".(?:id|name)$", column.simple_name)]
    return ("may leave out who acts", actors[0], target) if actors else None


def backward(source: Column, target: Column, _others: list[Column]) -> Doubt:
    """People call either page of a link its backlink. A list of them leads to one site."""
    if source.index > target.index and source.kind == target.kind == "url" and \
            len(source.hosts) == 1 and len(target.hosts) > 2 and \
            not source.hosts <= target.hosts and not names.named_ends([source.name, target.name]):
        return "may be the other way round", target, source
    return None


def find_doubt(source: Column, target: Column, others: list[Column]) -> Doubt:
    """The others are the columns that could be ends too."""
    return next(filter(None, (check(source, target, others)
                              for check in (period, finer_pair, other_actor, backward))), None)
