"""Takes a file out of its compression and its archive."""

import contextlib
import io
import lzma
import posixpath
import re
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, cast

from ..errors import BadFile, shown
from .compression import COMPRESSIONS, GZIP, GZIP_BITS, Damaged, buffered

START_BYTES = 1024
MOST_LAYERS = 4
WARC = rb"\s*WARC/[01]\.[0-9]+\r?\n"

# The libraries report damage in many ways. zipfile raises RuntimeError for an encrypted file.
DAMAGE = (EOFError, OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError,
          zipfile.BadZipFile, tarfile.TarError)
UNREADABLE = {b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
              b"7z\xbc\xaf": "a 7z archive", b"Rar!\x1a": "a RAR archive", b"%PDF-": "a PDF",
              b"SQLite format 3\0": "an SQLite database", b"\x04\x22\x4d\x18": "compressed by lz4",
              b"ARROW1\0": "in Arrow", b"\x93NUMPY": "a NumPy array", b"MATLAB 5": "from MATLAB",
              b"\x89HDF": "in HDF5", b"\x89PNG": "a picture", b"\x80\x04\x95": "a Python pickle"}
NO_DATA = re.compile(r"(?i)(?:^|/)(?:__MACOSX/|\.[^/.]|readme|licen[cs]e|meta\.)|\.(?:md|pdf)$")


class Source:
    """A named stream that may be a pipe, whose first bytes can be looked at before it is read."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.name = name
        self.notes: list[str] = []
        self.original = stream
        self.start = self.read(START_BYTES)
        self.stream = buffered(self.chunks())

    def read(self, size: int) -> bytes:
        try:
            return self.original.read(size)
        except DAMAGE as error:
            raise Damaged(str(error)) from error

    def chunks(self) -> Iterator[bytes]:
        yield self.start
        yield from iter(lambda: self.read(1 << 16), b"")

    def seekable(self, cleanup: contextlib.ExitStack) -> IO[bytes]:
        """The whole stream, by way of a temporary file if it cannot go back."""
        if isinstance(self.original, io.BufferedReader) and self.original.seekable():
            self.original.seek(0)
            return self.original
        copy = cleanup.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(self.stream, copy)
        copy.seek(0)
        return copy


def choose_member(names: list[str], wanted: str | None, whole: str, flag: str) -> str:
    """One file of an archive, or one sheet of a workbook."""
    if wanted is None:
        found = [name for name in names if not NO_DATA.search(name)]

        # KONECT has the edges of a graph x in out.x, beside meta.x.
        described = {re.sub(r"(^|/)meta\.", r"\1out.", name) for name in set(names) - set(found)}
        found = [name for name in found if name in described] or found
    else:
        found = [name for name in names if name == wanted] or [
            name for name in names if posixpath.basename(name) == wanted]
    if len(found) == 1:
        return found[0]
    if not names:
        raise BadFile(None, f"the {whole} is empty")
    raise BadFile(None, f"the {whole} holds {', '.join(map(shown, names[:20]))}" +
                  " and more" * (len(names) > 20) + f"; pass {flag} with one of these")


def open_member(source: Source, wanted: str | None, cleanup: contextlib.ExitStack) -> Source:
    """A workbook is a zip archive too, and stays whole."""
    file = source.seekable(cleanup)
    try:
        if source.start.startswith(b"PK"):
            archive = zipfile.ZipFile(file)
            names = [name for name in archive.namelist() if not name.endswith("/")]
            if "[Content_Types].xml" in names:
                return Workbook(file, source.name)
            if "mimetype" in names:
                raise BadFile(None, "the file is an OpenDocument file; save it as xlsx or CSV")
            name = choose_member(names, wanted, "archive", "--member")
            return Source(archive.open(name), name)
        tape = tarfile.open(fileobj=file, mode="r:")
        name = choose_member([entry.name for entry in tape if entry.isfile()], wanted, "archive",
                             "--member")
        return Source(cast(IO[bytes], tape.extractfile(name)), name)
    except DAMAGE as error:
        kind = "a zip archive or a workbook" if source.start.startswith(b"PK") else "a tar archive"
        raise BadFile(1, f"the file is {kind}, but is damaged or cut off: {error}") from error


class WholeSource(Source):
    """A file that a library reads. Its original stream can seek."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        file.seek(0)
        super().__init__(file, name)


class Workbook(WholeSource):
    """An xlsx file."""


class ParquetSource(WholeSource):
    pass


class WarcSource(Source):
    """It may still be compressed by gzip, so that its reader can get past a damaged part."""


def begins_packed_warc(start: bytes) -> bool:
    return bool(re.match(WARC, zlib.decompressobj(GZIP_BITS).decompress(start, 20)))


def holds_warc(source: Source) -> bool:
    if not source.start.startswith(GZIP):
        return bool(re.match(WARC, source.start))
    try:
        return begins_packed_warc(source.start)
    except zlib.error:
        return source.name.endswith((".warc.gz", ".wat.gz"))


def unwrap(source: Source, member: str | None, cleanup: contextlib.ExitStack) -> Source:
    if re.match(rb"PAR1[\x15\x16]", source.start):
        return ParquetSource(source.seekable(cleanup), source.name)
    if holds_warc(source):
        return WarcSource(source.stream, source.name)
    for signature, what in UNREADABLE.items():
        if source.start.startswith(signature):
            raise BadFile(None, f"the file is {what}, which cannot be read; unpack it, or save it "
                          "as CSV")
    for signature, decompress in COMPRESSIONS.items():
        if re.match(signature, source.start):
            return Source(decompress(source.stream),
                          re.sub(r"(?i)\.(?:gz|bz2|xz|zstd?)$", "", source.name))
    if source.start.startswith((b"PK\3\4", b"PK\5\6")) or re.match(
            rb"ustar(?:\0|  \0)", source.start[257:]):
        return open_member(source, member, cleanup)
    return source


def unpack(stream: IO[bytes], name: str, member: str | None,
           cleanup: contextlib.ExitStack) -> Source:
    """The innermost file. Its contents decide how it is unpacked, and its name does not."""
    try:
        source = Source(stream, name)
        for _ in range(MOST_LAYERS + 1):
            inner = unwrap(source, member, cleanup)
            if inner is source or isinstance(inner, (WholeSource, WarcSource)):
                return inner
            source = inner
    except Damaged as error:
        raise BadFile(1, f"the file is damaged: {error}") from error
    raise BadFile(None, f"the file is packed more than {MOST_LAYERS} times over")
