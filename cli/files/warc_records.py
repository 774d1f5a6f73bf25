"""Splits a WARC file into its records, and gets past those that are damaged.

A record is a version line, headers, a blank line, a block of the declared length, and another
blank line. Where that does not hold, reading goes on at the next version line. Crawlers compress
each record on its own, so a damaged part of gzip costs one record too.
"""

import contextlib
import re
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import BadFile
from .compression import GZIP, GZIP_BITS, PIECE_BYTES, Damaged
from .streams import START_BYTES, Source, begins_packed_warc

LONGEST_HEAD = 1 << 16
LARGEST_BLOCK = 1 << 24  # that is held in memory; of a larger one, only the start is
LARGEST_RECORD = 1 << 32  # so that a little compressed data cannot keep the reader busy for days

VERSION = re.compile(rb"WARC/[01]\.[0-9]{1,2}\r?\n(?=[A-Za-z])")
LATER_RECORD = b"\r\n\r\nWARC/1."
HEADER = re.compile(r"(?m)^([\w-]+):[ \t]*([^\r\n]*)")
BLANK_LINE = re.compile(rb"\r?\n\r?\n")
HEAD_END = re.compile(b"(%s)|%s" % (BLANK_LINE.pattern, VERSION.pattern))  # or the next record
RECORD_END = re.compile(rb"[\r\n]{0,8}(?:WARC/|\Z)|\r\n\r\n")


class Record(NamedTuple):
    headers: dict[str, str]  # by their names in lower case
    block: bytes
    is_whole: bool


def headers_of(head: bytes) -> dict[str, str]:
    return {name.lower(): value for name, value in
            HEADER.findall(head.decode("utf-8", "replace").replace("\0", ""))}


class Records:
    def __init__(self, source: Source) -> None:
        self.damaged = 0
        self.number = 0  # of the record that is being read
        raw = iter(lambda: source.stream.read(PIECE_BYTES), b"")
        self.chunks = self.sound_parts(raw) if source.start.startswith(GZIP) else raw
        self.data = b""
        self.position = 0

    def sound_parts(self, raw: Iterator[bytes]) -> Iterator[bytes]:
        """A part's checksum comes last, so its bytes are held back until then, if they are few."""
        data = b""
        is_lost = False  # since the last sound part
        while data := data or next(raw, b""):
            part = zlib.decompressobj(GZIP_BITS)
            taken, held, size, has_several = [data], [], 0, False
            try:
                while not part.eof:
                    held.append(part.decompress(data, LARGEST_BLOCK // 16))
                    has_several = has_several or LATER_RECORD in held[-1]
                    if (size := size + len(held[-1])) > LARGEST_BLOCK or len(taken) > 512:
                        yield from held
                        taken, held, size = [data], [], 0
                    elif not (part.eof or (data := part.unconsumed_tail) or held[-1]):
                        taken.append(data := next(raw))
                        continue
                    data = part.unconsumed_tail
            except (zlib.error, StopIteration) as error:
                if has_several:
                    raise Damaged(str(error) or "the compressed data ends too soon") from error
                self.damaged += not is_lost
                is_lost = True
                data = self.next_part(b"".join(taken)[1:], raw)
            else:
                yield from held
                data, is_lost = part.unused_data.lstrip(b"\0"), False

    def next_part(self, data: bytes, raw: Iterator[bytes]) -> bytes:
        """From the next part that begins with a record. Other bytes may look like gzip too."""
        while True:
            more = next(raw, b"")
            data += more
            end = max(len(data) - START_BYTES, 0) if more else len(data)
            for found in re.compile(GZIP).finditer(data, 0, end + len(GZIP)):
                with contextlib.suppress(zlib.error):
                    if begins_packed_warc(data[found.start():found.start() + START_BYTES]):
                        return data[found.start():]
            if not more:
                return b""
            data = data[end:]

    def has(self, size: int) -> bool:
        """Reads on until that many bytes follow the position, if the file has them."""
        lacking = self.position + size - len(self.data)
        parts: list[bytes] = []

        # Reading a little more keeps false lengths from having the same bytes copied over and over.
        while lacking > (-size // 8 if parts else 0) and (
                chunk := next(filter(None, self.chunks), b"")):
            parts.append(chunk)
            lacking -= len(chunk)
        if parts:
            self.data, self.position = b"".join([self.data[self.position:], *parts]), 0
        return lacking <= 0

    def check_size(self, size: int) -> None:
        if size > LARGEST_RECORD:
            raise BadFile(None, f"record {self.number} is past the limit of "
                          f"{LARGEST_RECORD >> 30} GB")

    def find_record(self) -> int | None:
        """Goes to the next version line, and returns the number of bytes before it."""
        passed = 0
        while not (match := VERSION.search(self.data, self.position)):
            left = len(self.data) - self.position
            self.position += max(left - 16, 0)
            passed += max(left - 16, 0)
            self.check_size(passed)
            if not self.has(min(left, 16) + 1):
                return None
        passed += match.start() - self.position
        self.position = match.start()
        return passed

    def take(self) -> Record | None:
        """The record at the position. If it is damaged, the position stays inside it."""
        self.position += 1
        size = 1 << 9
        while not (end := HEAD_END.search(self.data, self.position, self.position + size)):
            if size >= LONGEST_HEAD:
                return None
            self.has(size := 2 * size)
        headers = headers_of(self.data[self.position:end.start()])
        declared = headers.get("content-length", "").strip()
        if not end[1] or not re.fullmatch("[0-9]{1,18}", declared):
            return None
        self.position, size = end.end(), int(declared)
        self.check_size(size)
        if size > LARGEST_BLOCK:
            self.has(LONGEST_HEAD)
            return Record(headers, self.data[self.position:self.position + LONGEST_HEAD], False)

        self.has(size + 16)
        stop = self.position + size
        if stop > len(self.data) or not RECORD_END.match(self.data, stop):
            return None
        block, self.position = self.data[self.position:stop], stop
        return Record(headers, block, True)

    def __iter__(self) -> Iterator[Record]:
        is_between = True  # two records, where nothing but line breaks belongs
        try:
            while (passed := self.find_record()) is not None:
                self.number += 1
                self.damaged += is_between and passed > 8
                record = self.take()
                self.damaged += record is None
                is_between = bool(record and record.is_whole)
                if record:
                    yield record
            self.damaged += is_between and bool(self.data[self.position:].strip(b"\r\n\0"))
        except Damaged as error:
            raise BadFile(None, f"the file is damaged after record {self.number}, and is "
                          f"compressed as a whole: {error}") from error
