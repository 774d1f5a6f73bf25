"""Walks through JSON of any size. The library parses each record, and this finds them."""

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from ..errors import BadFile, shown
from .options import DEEPEST_NESTING, LONGEST_RECORD
from .text import Lines
from .tokens import check_depth, too_long

BLANK = re.compile(r"[ \t\n\r\x1e\ufeff\x1a]*")
MOST_KEYS = 30  # of the objects in a list

# Numbers stay as they are written, so that no id is rounded.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


def depth_of(value: Any) -> int:
    depth, level = 0, [value]
    while level := [item for item in level if isinstance(item, (dict, list))]:
        depth += 1
        level = [inner for item in level
                 for inner in (item.values() if isinstance(item, dict) else item)]
    return depth


def flat(record: Any, prefix: str = "") -> dict[str, Any]:
    """A record's values by name, as in "user.id". An array's values are named by number.

    A list of objects gives a list for each of their keys, as in "links.url".
    """
    if not isinstance(record, dict):
        values = record if isinstance(record, list) else [record]
        return {str(number): as_text(value) for number, value in enumerate(values, 1)}
    if all(isinstance(value, str) for value in record.values()) and not prefix:
        return record
    fields: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            fields |= flat(value, f"{prefix}{name}.")
        elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
            items = [flat(item, f"{prefix}{name}.") for item in value if isinstance(item, dict)]
            for key in itertools.islice(dict.fromkeys(itertools.chain(*items)), MOST_KEYS):
                fields[key] = [as_text(item.get(key)) for item in items]
        else:
            fields[prefix + name] = value if isinstance(value, list) else as_text(value)
    return fields


def as_text(value: Any) -> str:
    """Of a plain value, or of a list of them. An object has no text."""
    if isinstance(value, list):
        return ", ".join(item for item in value if isinstance(item, str))
    return "" if value is None or isinstance(value, dict) else (
        str(value).lower() if isinstance(value, bool) else str(value))


class JsonText:
    def __init__(self, lines: Lines) -> None:
        self.line = lines.number + 1  # of the position
        self.chunks = lines.chunks()
        self.text = ""
        self.position = 0
        self.depth = 0

    def advance(self, position: int) -> None:
        self.line += self.text.count("\n", self.position, position)
        self.position = position

    def extend(self) -> bool:
        chunk = next(self.chunks, "")
        self.text, self.position = self.text[self.position:] + chunk, 0
        return bool(chunk)

    def peek(self) -> str:
        """The next character that is not blank, or nothing at the end."""
        while True:
            blank = BLANK.match(self.text, self.position)
            assert blank
            self.advance(blank.end())
            if self.position < len(self.text) or not self.extend():
                return self.text[self.position:self.position + 1]

    def expect(self, marks: str) -> str:
        mark = self.peek()
        if not mark or mark not in marks:
            raise BadFile(self.line, f"expected {' or '.join(map(repr, marks))}, " + (
                f"and found {shown(self.text[self.position:self.position + 20])}" if mark else
                "but the JSON is cut off"))
        self.position += 1
        return mark

    def value(self) -> Any:
        """The next value, whole."""
        self.peek()
        while True:
            try:
                value, end = DECODER.raw_decode(self.text, self.position)

                # A number may go on in the next chunk.
                if end + 2 < len(self.text) or isinstance(value, (dict, list)):
                    break
                size = end - self.position
                if not self.extend():
                    end = size
                    break
            except RecursionError:
                check_depth(DEEPEST_NESTING + 1, self.line)
            except json.JSONDecodeError as error:
                self.read_on_after(error)

        if end - self.position > LONGEST_RECORD:
            raise too_long(self.line, "a JSON value")
        if end - self.position > DEEPEST_NESTING - self.depth and self.depth + sum(
                self.text.count(mark, self.position, end) for mark in "[{") > DEEPEST_NESTING:
            check_depth(self.depth + depth_of(value), self.line)
        self.advance(end)
        return value

    def read_on_after(self, error: json.JSONDecodeError) -> None:
        """An error near the end of the text may only mean that the rest is still to be read."""
        line = self.line + self.text.count("\n", self.position, error.pos)
        is_at_end = error.msg.startswith("Unterminated") or error.pos + 20 > len(self.text)
        if len(self.text) - self.position > LONGEST_RECORD and is_at_end:
            raise too_long(self.line, "a JSON value")
        if not (is_at_end and self.extend()):
            cause = error.msg.removesuffix(" at").removesuffix(" starting")
            raise BadFile(line, f"the JSON is {'cut off or ' * is_at_end}malformed: " +
                          cause[0].lower() + cause[1:] + ", at " +
                          shown(error.doc[max(error.pos - 20, 0):error.pos + 20]))

    def members(self) -> Iterator[str]:
        """Enters an object or an array, and stops before each value, which the caller must read.

        It gives the keys, which are empty in an array.
        """
        closing = "}" if self.expect("{[") == "{" else "]"
        self.depth += 1
        check_depth(self.depth, self.line)
        mark = self.expect(closing) if self.peek() == closing else ","
        while mark == ",":
            key = ""
            if closing == "}":
                if self.peek() != '"':
                    self.expect('"')
                key = self.value()
                self.expect(":")
            self.peek()
            yield key
            mark = self.expect("," + closing)
        self.depth -= 1

    def skip(self) -> None:
        """Passes over a value of any size."""
        if self.peek() in ("{", "["):
            for _ in self.members():
                self.skip()
        else:
            self.value()

    def records(self) -> Iterator[tuple[int, str, Any]]:
        """The line, key and value of each member."""
        for key in self.members():
            yield self.line, key, self.value()

    def top_records(self) -> Iterator[tuple[int, str, Any]]:
        """Of one array of records, or of JSON Lines."""
        if self.peek() == "[" and re.match(r"\[\s*[\[{\]]", self.text[self.position:][:1000]):
            yield from self.records()
            self.expect_end()
        while self.peek():
            yield self.line, "", self.value()

    def expect_end(self) -> None:
        if self.peek():
            raise BadFile(self.line, "more text follows the end of the JSON")
