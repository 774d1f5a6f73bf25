"""Decompresses a stream, and notices damage wherever in it that is."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable, Iterator
from typing import IO, Any

from ..errors import library

PIECE_BYTES = 1 << 16
GZIP = b"\x1f\x8b\x08"
GZIP_BITS = 31  # for zlib, which then expects that header


class Damaged(Exception):
    """Compressed data is cut off or corrupt. The reader of its text knows the line."""


class Chunks(io.RawIOBase):
    """A stream made of an iterator's bytes."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.chunks = chunks
        self.unread = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self.unread:
            self.unread = memoryview(next(filter(None, self.chunks), b""))
        size = min(len(buffer), len(self.unread))
        buffer[:size] = self.unread[:size]
        self.unread = self.unread[size:]
        return size


def buffered(chunks: Iterator[bytes]) -> IO[bytes]:
    return io.BufferedReader(Chunks(chunks))


def joined_chunks(stream: IO[bytes], begin: Callable[[], Any]) -> Iterator[bytes]:
    """Parallel compressors write many parts in a row. Python's own readers of bzip2 and xz end in
    silence at a later part that is corrupt, and at the zeros that may come between two."""
    part, data = None, b""
    while data := data or stream.read(PIECE_BYTES):
        if part is None and not (data := data.lstrip(b"\0")):
            continue
        part = part or begin()
        yield part.decompress(data, PIECE_BYTES)
        while not part.eof and not part.needs_input:
            yield part.decompress(b"", PIECE_BYTES)
        part, data = (None, part.unused_data) if part.eof else (part, b"")
    if part:
        raise Damaged("the compressed data ends too soon")


def zstd_chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """The library's own stream ends in silence where a frame is cut off."""
    zstandard = library("zstandard", "a file compressed by zstd")
    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame, data = None, b""

    # A call returns all that its input holds, and one byte can stand for 32 kB.
    while data := data or stream.read(512):
        frame = frame or decompressor.decompressobj()
        try:
            yield frame.decompress(data)
        except zstandard.ZstdError as error:
            raise Damaged(str(error)) from error
        frame, data = (None, frame.unused_data) if frame.eof else (frame, b"")
    if frame:
        raise Damaged("the compressed data ends too soon")


COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY|\x17rE)": lambda stream: buffered(joined_chunks(stream, bz2.BZ2Decompressor)),
    rb"\xfd7zXZ": lambda stream: buffered(joined_chunks(stream, lzma.LZMADecompressor)),
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": lambda stream: buffered(zstd_chunks(stream)),
}
