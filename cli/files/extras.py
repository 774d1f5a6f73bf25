"""Chooses the columns that describe an edge, once its ends are known, and reads their marks."""

import functools
import re
import unicodedata

from . import names
from .columns import NUMBER, NUMERIC, Column, first_named
from .dates import TIME_OF_DAY
from .options import Options

# Is the edge undirected? Gephi writes these in its user's language.
DIRECTIONS = {
    **dict.fromkeys(["", "directed", "orienté", "gerichtet", "dirigida", "dirigido"], False),
    **dict.fromkeys(["undirected", "mutual", "non orienté", "ungerichtet", "no dirigida",
                     "no dirigido", "não dirigido"], True)}

# What a crawler calls the things that a page loads or forwards to, as opposed to its links.
RESOURCE = re.compile(r"(?i:[\w -]{0,20}(?:image|script|css|redirect|refresh|canonical|hreflang)|"
                      r"img|js|stylesheet|font|i?frame|video|audio|swf|form|rss)")
NOFOLLOW = re.compile(r"(?i)\b(?:nofollow|ugc|sponsored)\b")
TRUTH = {"true": True, "t": True, "yes": True, "1": True,
         "false": False, "f": False, "no": False, "0": False}


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower()


@functools.lru_cache(1024)
def is_nofollow(name: str, value: str) -> str:
    """As COPY takes it, from a column such as nofollow, Follow or rel."""
    if value.lower() in TRUTH:
        return "ft"[TRUTH[value.lower()] == ("nofollow" in names.simple_name(name))]
    return "ft"[bool(NOFOLLOW.search(value))]


def has_clock(column: Column) -> bool:
    return column.holds_times and (column.kind != "time" or any(
        re.search("[0-9]:[0-9]", value.replace("00:00:00", "")) for value in column.values))


def holds_recent_times(column: Column) -> bool:
    """Long ids and amounts have as many digits, but are not all from the years since 2001."""
    return column.holds_times and not column.simple_name.endswith("id") and (
        bool(re.search("time|date", column.simple_name)) or
        column.simple_name not in names.WEIGHTS and all(value[:1] in "1" for value in column.values)
        and bool(column.values))


def time_column(rest: list[Column], options: Options) -> Column | None:
    """By name, or the only one with times. A column that has the time of day wins over dates."""
    usable = [column for column in rest if column.kind in (*NUMERIC, "time") or options.time_format]
    timed = [column for column in rest if column.kind == "time"] or list(
        filter(holds_recent_times, rest))
    found = first_named([column for column in usable if column.holds_times],
                        names.TIMES + ["start"]) or first_named(usable, names.TIMES)
    if found is None:
        finest = list(filter(has_clock, timed)) or timed
        return finest[0] if len(finest) == 1 else None

    # A time on the same day in most rows is that of the same event, even in another zone.
    return next((column for column in timed if found.kind == "time" and not has_clock(found) and
                 has_clock(column) and len(found.values) < 2 * sum(
                     time.startswith(day[:10]) for day, time in zip(found.values, column.values))),
                found)


def clock_column(at: Column, rest: list[Column]) -> Column | None:
    """The time of day that belongs to a column of dates. A duration looks the same."""
    clocks = [column for column in rest if column.kind == "text" and all(
        map(TIME_OF_DAY.fullmatch, column.filled)) and (
            re.search("(?:time|zeit|heure|hora|hour|clock)(?:utc|gmt)?$", column.simple_name) or
            not column.name and column.index == at.index + 1)]
    is_day = at.kind == "time" and not has_clock(at) or at.kind == "integer" and not at.holds_times
    return min(clocks, key=lambda column: abs(column.index - at.index - 0.5)) \
        if clocks and is_day else None


def named_extras(rest: list[Column], options: Options) -> dict[str, Column | None]:
    weights = [column for column in rest if column.simple_name == "weight" or
               column.kind in NUMERIC]
    return {"weight": first_named(weights, names.WEIGHTS),
            "anchor": first_named(rest, names.ANCHORS), "at": time_column(rest, options)}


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
    types = set(map(folded, column.values))
    return column.kind == "text" and (types <= DIRECTIONS.keys() or options.directed is None and
                                      any(DIRECTIONS.get(type) or type.startswith("undirected")
                                          for type in types))


def marks(chosen: dict[str, Column], rest: list[Column],
          options: Options) -> dict[str, Column | None]:
    """The columns that say how to take a row. They apply with --columns too."""
    are_pages = chosen["target"].kind in ("url", "host")
    direction = first_named([column for column in rest if holds_directions(column, options)],
                            ["type", "direction", "edgetype", "typ", "tipo"])

    # Beside "text", as in lists of backlinks, "image" is a link whose anchor is a picture.
    types = [column for column in rest if column is not direction and column.kind == "text" and
             are_pages and not options.keep_resources and
             not any(value.lower() == "text" for value in column.values)]
    return {"clock": clock_column(chosen["at"], rest) if "at" in chosen else None,
            "undirected": direction,
            "nofollow": first_named(rest, names.NOFOLLOW + ["follow", "rel"] * are_pages),
            "type": first_named(types, ["type", "linktype", "resourcetype"])}
