"""From a file's bytes to its lines and their fields."""

import codecs
import dataclasses
import functools
import gzip
import io
import re
import zlib
from typing import IO, Any, cast

BLOCK = 1 << 18
LONGEST_RECORD = 1 << 22
SPACES = " "  # as a delimiter: any run of spaces and tabs

# UTF-32's little-endian mark begins with UTF-16's.
MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
         (codecs.BOM_UTF8, "utf-8-sig")]
FOREIGN_FORMATS = {b"PK\x03\x04": "a zip archive or a workbook", b"\xd0\xcf\x11\xe0": "a workbook",
                   b"BZh91AY": "compressed by bzip2", b"\xfd7zXZ": "compressed by xz",
                   b"\x28\xb5\x2f\xfd": "compressed by zstd"}


class BadFile(Exception):
    """The file is broken or ambiguous at a line."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def shown(text: str) -> str:
    """Quoted, short and safe to print on a terminal."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def detect_encoding(start: bytes, given: str | None) -> str:
    for signature, what in FOREIGN_FORMATS.items():
        if start.startswith(signature):
            raise BadFile(1, f"the file is {what}; unpack it, or save it as CSV")
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    if given:
        return given
    for encoding, high, low in (("utf-16-le", start[1::2], start[::2]),
                                ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(high) / 8 > low.count(0):
            return encoding
    return "utf-8"


def mark_undecodable(error: UnicodeError) -> tuple[str, int]:
    """Bad bytes matter only in a column that is loaded, so they are reported from there."""
    return "\udcff", cast(UnicodeDecodeError, error).end


codecs.register_error("mark-undecodable", mark_undecodable)


class Rewound(io.RawIOBase):
    """A stream that may be a pipe, whose first bytes can be looked at before it is read."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self.start = self.unread = stream.read(1024)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.unread[:len(buffer)] or self.stream.read(len(buffer))
        self.unread = self.unread[len(buffer):]
        buffer[:len(data)] = data
        return len(data)


class Lines:
    """A file's text, with every line ending in a line feed."""

    DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, UnicodeError)

    def __init__(self, stream: IO[bytes], encoding: str | None) -> None:
        self.number = 0  # of the last line taken
        self.block = ""
        self.position = 0
        raw = Rewound(stream)
        try:
            if raw.start.startswith(b"\x1f\x8b"):
                raw = Rewound(cast(IO[bytes], gzip.GzipFile(fileobj=io.BufferedReader(raw))))
        except self.DAMAGE as error:
            raise BadFile(1, f"the file is damaged: {error}") from error
        self.encoding = detect_encoding(raw.start, encoding)
        self.text = io.TextIOWrapper(io.BufferedReader(raw, BLOCK), self.encoding,
                                     "mark-undecodable")

    def refill(self) -> bool:
        if self.position < len(self.block):
            return True
        try:
            block = self.text.read(BLOCK)
            rest = self.text.readline(LONGEST_RECORD)
        except self.DAMAGE as error:
            raise BadFile(self.number + 1, f"the file is damaged from here on: {error}") from error
        if len(rest) == LONGEST_RECORD:
            raise BadFile(self.number + block.count("\n") + 1, "the line is too long")
        block += rest
        self.block = block if block[-1:] in ("", "\n") else block + "\n"
        self.position = 0
        return bool(block)

    def sample(self) -> "Lines":
        """A reader of the first block, which leaves this one at the start."""
        self.refill()
        return Lines(io.BytesIO(self.block.encode("utf-8-sig", "replace")), None)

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


@dataclasses.dataclass
class Record:
    line: int
    fields: list[str]

    @property
    def width(self) -> int:
        """Spreadsheets pad short rows with empty fields, which do not count."""
        return max((index + 1 for index, field in enumerate(self.fields) if field), default=0)


def tidy(line: str) -> str:
    """Without the marks that joined files leave at the start of a line, and DOS at the end."""
    return line.lstrip("\ufeff").rstrip("\x1a")


@functools.cache
def field_pattern(delimiter: str) -> re.Pattern[str]:
    if delimiter == SPACES:
        padding, bare, end = r"[ \t]*", r"[^ \t]*", r"(?:[ \t]+|\Z)"
    else:
        padding, bare, end = r"[^\S\t]*", f"[^{re.escape(delimiter)}]*", re.escape(delimiter)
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
