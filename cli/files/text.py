"""From a file's bytes to its text and its lines."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO, cast

from ..errors import BadFile, shown
from .compression import Damaged
from .options import LONGEST_RECORD, Options
from .streams import Source

BLOCK = 1 << 18
UNDECODABLE = "\udcff"
ENCODING_ADVICE = ("pass the file's encoding, such as --encoding cp1252 for Western European "
                   "Windows")

# UTF-32's little-endian mark begins with UTF-16's.
MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
         (codecs.BOM_UTF8, "utf-8-sig")]
XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""")


def detect_encoding(start: bytes, given: str | None) -> str:
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    if given:
        return given
    if declared := XML_ENCODING.match(start):
        return declared[1].decode()
    for encoding, high, low in (("utf-16-le", start[1::2], start[::2]),
                                ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(high) / 8 > low.count(0):
            return encoding
    return "utf-8"


def mark_undecodable(error: UnicodeError) -> tuple[str, int]:
    """Bad bytes matter only in a column that is loaded, so they are reported from there."""
    return UNDECODABLE, cast(UnicodeDecodeError, error).end


codecs.register_error("mark-undecodable", mark_undecodable)


def tidy(line: str) -> str:
    """Without the marks that joined files leave at the start of a line, and DOS at the end."""
    return line.lstrip("\ufeff").rstrip("\x1a")


class Lines:
    """A file's text, with every line ending in a line feed."""

    def __init__(self, text: IO[str], encoding: str = "utf-8", number: int = 0) -> None:
        self.text = text
        self.encoding = encoding
        self.number = number  # of the last line taken
        self.block = ""  # whole lines
        self.position = 0
        self.ahead = ""  # what has been read beyond the block
        self.is_unfinished = False  # the block is the last line, and that had no line feed

    @classmethod
    def of(cls, source: Source, encoding: str | None) -> "Lines":
        encoding = detect_encoding(source.start, encoding)
        try:
            return cls(io.TextIOWrapper(source.stream, encoding, "mark-undecodable"), encoding)
        except LookupError:
            raise BadFile(1, f"the encoding {shown(encoding)} is unknown; " +
                          ENCODING_ADVICE) from None

    def read(self) -> str:
        try:
            return self.text.read(BLOCK)
        except (Damaged, UnicodeError) as error:
            raise BadFile(self.number + 1, f"the file is damaged from here on: {error}") from error

    def refill(self) -> bool:
        if self.position < len(self.block):
            return True
        text = self.ahead + self.read()
        while text and "\n" not in text and len(text) <= LONGEST_RECORD:
            more = self.read()
            self.is_unfinished = not more
            text += more or "\n"
        if text and not 0 <= text.find("\n") <= LONGEST_RECORD:
            raise BadFile(self.number + 1,
                          f"the line is too long: the limit is {LONGEST_RECORD:,} characters")
        end = text.rfind("\n") + 1
        self.block, self.position, self.ahead = text[:end], 0, text[end:]
        return bool(text)

    def peek(self) -> str:
        """At least a block of the coming text, or else all of it."""
        if len(self.block) - self.position + len(self.ahead) < BLOCK:
            self.ahead += self.read()
        return self.block[self.position:] + self.ahead

    def sample(self) -> "Lines":
        """A reader of the coming lines, which leaves this one where it is."""
        self.refill()
        text = self.peek()
        if len(text) >= BLOCK:
            text = text[:text.rfind("\n") + 1]
        return Lines(io.StringIO(text), self.encoding, self.number)

    def take_line(self) -> str | None:
        if not self.refill():
            return None
        start = self.position
        self.position = self.block.index("\n", start) + 1
        self.number += 1
        return self.block[start:self.position - 1]

    def take_run(self, pattern: re.Pattern[str]) -> str:
        """The whole lines that the pattern matches from here."""
        match = pattern.match(self.block, self.position) if self.refill() else None
        run = match[0] if match else ""
        self.position += len(run)
        self.number += run.count("\n")
        return run

    def skip(self, last: int) -> None:
        """Goes on to just after that line."""
        while self.number < last and self.take_line() is not None:
            pass

    def filled(self, options: Options | None = None) -> Iterator[str]:
        """The lines that are not blank, stripped. With options, comments are left out too."""
        while (line := self.take_line()) is not None:
            if (line := tidy(line).strip()) and not (options and options.is_comment(line)):
                yield line

    def chunks(self) -> Iterator[str]:
        """The rest of the text, for formats whose lines mean nothing and may be of any length."""
        text = self.peek()
        self.block, self.position, self.ahead = "", 0, ""
        while text:
            yield text
            self.number += text.count("\n")
            text = self.read()
