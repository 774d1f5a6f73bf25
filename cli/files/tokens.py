"""Splits text into tokens, for formats in which line breaks mean nothing."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import BadFile, shown
from .options import DEEPEST_NESTING, LONGEST_RECORD
from .text import Lines


class Token(NamedTuple):
    kind: str  # the name of the pattern's group, or "end"
    text: str
    line: int

    def unexpected(self, wanted: str) -> BadFile:
        return BadFile(self.line, f"expected {wanted}, " + (
            "but the file is cut off" if self.kind == "end" else f"and found {shown(self.text)}"))


def too_long(line: int, what: str) -> BadFile:
    return BadFile(line, f"{what} is too long: the limit is {LONGEST_RECORD:,} characters")


def check_depth(depth: int, line: int) -> None:
    if depth > DEEPEST_NESTING:
        raise BadFile(line, f"the nesting is too deep: the limit is {DEEPEST_NESTING} levels")


def tokenize(lines: Lines, pattern: re.Pattern[str]) -> Iterator[Token]:
    """The pattern must match everywhere, and a token that is not closed must run to the end.

    What its group "blank" matches is left out. After the last token, "end" repeats.
    """
    line, rest = lines.number + 1, ""
    chunks = lines.chunks()
    while (chunk := next(chunks, "")) or rest:
        text, rest = rest + chunk, ""
        for match in pattern.finditer(text):
            if chunk and match.end() == len(text):
                rest = match[0]
                break
            if match.lastgroup != "blank":
                yield Token(match.lastgroup or "", match[0], line)
            line += match[0].count("\n")
        if len(rest) > LONGEST_RECORD:
            raise too_long(line, "a value")
    while True:
        yield Token("end", "", line)
