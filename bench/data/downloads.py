"""Finds a publisher's file in the folder of downloads, packed or not."""

import gzip
import pathlib
import tarfile
import zipfile
from collections.abc import Iterator


class Download:
    """The file at an address, or one member of the archive there."""

    def __init__(self, address: str, member: str | None = None) -> None:
        self.address = address
        self.name = address.rsplit("/", 1)[1]
        self.member = member

    def find(self, folder: pathlib.Path) -> pathlib.Path | None:
        """Publishers are not consistent in their capitals, and browsers may unpack a download."""
        wanted = {name.lower() for name in (self.name, self.name.removesuffix(".gz"), self.member)
                  if name}
        return min((path for path in folder.rglob("*") if path.name.lower() in wanted),
                   default=None)

    def read(self, path: pathlib.Path) -> bytes:
        if self.member is None or path.name.lower() == self.member.lower():
            return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as zipped:
                return zipped.read(self.choose(zipped.namelist()))
        with tarfile.open(path) as archive:
            member = archive.extractfile(self.choose(archive.getnames()))
            if member is None:
                raise ValueError(f"{self.member} is no file")
            return member.read()

    def choose(self, names: list[str]) -> str:
        for name in names:
            if name.rsplit("/", 1)[-1] == self.member:
                return name
        raise ValueError(f"{self.name} has no file {self.member}")


class Found:
    def __init__(self, download: Download, path: pathlib.Path) -> None:
        self.download = download
        self.path = path

    def content(self) -> bytes:
        return self.download.read(self.path)

    def lines(self) -> Iterator[str]:
        """Without comments and blank lines. A plain or gzipped file is streamed."""
        if self.download.member is not None:
            yield from without_comments(iter(self.content().decode("latin-1").splitlines()))
            return
        with (gzip.open(self.path, "rt", encoding="latin-1") if self.path.suffix == ".gz"
              else self.path.open(encoding="latin-1")) as stream:
            yield from without_comments(stream)

    def rows(self, delimiter: str | None = None) -> Iterator[list[str]]:
        return (line.split(delimiter) for line in self.lines())


def without_comments(lines: Iterator[str]) -> Iterator[str]:
    return (line.strip() for line in lines if line.strip() and not line.startswith("#"))
