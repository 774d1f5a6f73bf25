"""A table's columns, each with a sample of its values."""

import dataclasses
import re

from ..errors import BadFile, shown
from . import names
from .dates import DATE
from .times import MISSING, RECENT_UNIX

NUMBER = re.compile(r"[-+]?(?:[0-9][0-9.,\xa0\u202f']*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
INTEGER = re.compile(r"[-+]?[0-9]+")
URL = re.compile(r"(?i)(?:https?:)?//\S.*")
HOST = re.compile(r"(?i)(?:[\w-]+\.)+[a-z]{2,}\.?(?:[:/]\S*)?")
SURE_URL = re.compile(r"(?i)(?:https?:)?//|www\.|"
                      r"(?:[a-z0-9-]+\.)+(?:com|org|net|edu|gov|info|example|co\.[a-z]{2})(?:/|$)")

# The first that fits most values is a column's kind.
KINDS = {"integer": re.compile(INTEGER.pattern + r"(?:\.0)?"), "time": DATE,
         "text": re.compile(r"(?:[0-9]{1,3}\.){3}[0-9]{1,3}"), "number": NUMBER, "url": URL,
         "host": HOST}
NUMERIC = ("integer", "number")


def are_urls(values: list[str]) -> bool:
    """Hosts count too. But ann.lee and main.py look like hosts, so some must leave no doubt."""
    return 2 * sum(bool(URL.fullmatch(value) or HOST.fullmatch(value)) for value in values) > \
        len(values) < 10 * sum(map(bool, map(SURE_URL.match, values)))


@dataclasses.dataclass
class Column:
    index: int
    name: str
    values: list[str]  # of the first rows
    kind: str = ""

    def __post_init__(self) -> None:
        filled = self.filled = [value for value in self.values if value.lower() not in MISSING]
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
            map(RECENT_UNIX.fullmatch, self.filled))

    @property
    def is_unique(self) -> bool:
        return len(set(self.values)) == len(self.values)

    def shares_values(self, other: "Column") -> bool:
        return not set(self.filled).isdisjoint(other.values)

    def maps_to(self, other: "Column") -> bool:
        """One to one, as an id does to its name."""
        return len(set(zip(self.values, other.values))) == len(set(self.values)) == len(
            set(other.values)) > 0

    @property
    def hosts(self) -> set[str]:
        return {value.partition("//")[2].partition("/")[0] for value in self.filled}


def sample_columns(header: list[str], rows: list[list[str]]) -> list[Column]:
    return [Column(index, name, [row[index] if index < len(row) else "" for row in rows])
            for index, name in enumerate(header)]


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


def first_named(columns: list[Column], known: list[str]) -> Column | None:
    """A nested name such as links.anchor counts by its last part."""
    return next((column for name in known for column in columns
                 if name in (column.simple_name, column.name.rpartition(".")[2])), None)
