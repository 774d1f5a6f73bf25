"""Splits lines of delimited text into fields."""

import dataclasses
import functools
import re

from ..errors import BadFile
from .options import LONGEST_RECORD
from .text import Lines

SPACES = " "  # as a delimiter: any run of spaces and tabs


@dataclasses.dataclass
class Record:
    line: int
    fields: list[str]

    @property
    def width(self) -> int:
        """Spreadsheets pad short rows with empty fields, which do not count."""
        return max((index + 1 for index, field in enumerate(self.fields) if field), default=0)

    @property
    def words(self) -> list[str]:
        return sorted(filter(None, map(str.lower, self.fields)))


@functools.cache
def field_pattern(delimiter: str) -> re.Pattern[str]:
    if delimiter == SPACES:
        padding, bare, end = r"[ \t]*", r"[^ \t]*", r"(?:[ \t]+|\Z)"
    else:
        padding, end = r"[^\S\t]*", re.escape(delimiter)
        bare = f"[^{end}]*" if len(delimiter) == 1 else f"(?:(?!{end}).)*"
        end = rf"{padding}(?:{end}|\Z)"
    return re.compile(rf'{padding}"(?P<quoted>[^"]*(?:""[^"]*)*)(?:"{end}|(?P<open>\Z))'
                      rf"|(?P<bare>{bare}){end}")


def split_fields(text: str, delimiter: str) -> list[str] | None:
    """None if the text ends inside quotes."""
    if delimiter == SPACES:
        text = text.strip(" \t")
    fields, position = [], 0
    while match := field_pattern(delimiter).match(text, position):
        if match["open"] is not None:
            return None
        fields.append(match["bare"].strip() if match["quoted"] is None
                      else match["quoted"].replace('""', '"'))
        position = match.end()
        if position == len(text):
            break
    return fields + [""] * text.endswith(delimiter)


def read_record(first: str, lines: Lines, delimiter: str) -> Record:
    """The record that begins with the line just taken. Quotes may carry it over more."""
    number, parts, size = lines.number, [first], 0
    is_open = (fields := split_fields(first, delimiter)) is None
    while is_open:
        line = lines.take_line()
        if line is None or size > LONGEST_RECORD:
            raise BadFile(number, "a quote is opened and never closed")
        parts.append(line)
        size += len(line) + 1

        # A stray quote would otherwise swallow the edges up to the next one.
        rest = field_pattern(delimiter).match('"' + line)
        if rest is None or rest["quoted"] is None:
            raise BadFile(number, "a quote is opened and never closed")
        is_open = split_fields('"' + line, delimiter) is None
    return Record(number, fields or split_fields("\n".join(parts), delimiter) or [])
