"""Puts the results into their folder, and replaces only files that are as the command left them.

The report's last line is a seal: a comment with a checksum of each of the files. So a folder
that is copied or moved still shows which files are the command's own.
"""

import contextlib
import hashlib
import os
import pathlib
import re
import tempfile
from collections.abc import Iterable, Iterator

from ..errors import Failure

FILES = ["report.html", "communities.csv", "members.csv", "suspects.csv"]
REPORT = FILES[0]
SEAL = re.compile(rb"<!-- densecomm run wrote: ([0-9a-f ]+) -->\n\Z")
LONGEST_SEAL = 4096
ADVICE = "move it, or pass another --out"


def checksum(path: pathlib.Path, spared: int = 0) -> str:
    """Of all but the last bytes."""
    digest, left = hashlib.sha256(), path.stat().st_size - spared
    with path.open("rb") as file:
        while block := file.read(min(left, 1 << 20)):
            digest.update(block)
            left -= len(block)
    return digest.hexdigest()


def is_plain(path: pathlib.Path) -> bool:
    return path.is_file() and not path.is_symlink()


def last_bytes(path: pathlib.Path) -> bytes:
    if not is_plain(path):
        return b""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - LONGEST_SEAL, 0))
        return file.read()


def seal(folder: pathlib.Path) -> None:
    checksums = " ".join(checksum(folder / name) for name in FILES)
    with open(folder / REPORT, "a", encoding="utf-8") as report:
        report.write(f"<!-- densecomm run wrote: {checksums} -->\n")


def check_files(folder: pathlib.Path) -> None:
    found = SEAL.search(last_bytes(folder / REPORT))
    sealed = dict(zip(FILES, found[1].decode().split())) if found else {}
    for path in filter(os.path.lexists, (folder / name for name in FILES)):
        if not is_plain(path) or path.name not in sealed:
            raise Failure(f"{path} exists, and nothing shows that densecomm run wrote it; {ADVICE}")
        assert found
        if checksum(path, len(found[0]) if path.name == REPORT else 0) != sealed[path.name]:
            raise Failure(f"{path} has changed since densecomm run wrote it; {ADVICE}")


def check_folder(folder: str) -> None:
    """Fails now, instead of after the search, if the results could not be written."""
    path = pathlib.Path(folder).absolute()
    existing = next(parent for parent in (path, *path.parents) if os.path.lexists(parent))
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise Failure(f"cannot write to {folder}: {existing} is no folder that you may write to")
    check_files(pathlib.Path(folder))


def check_inputs(folder: str, inputs: Iterable[str]) -> None:
    """Even the command's own results stay, once they are an input under any name."""
    for given in inputs:
        for path in (os.path.join(folder, name) for name in FILES):
            with contextlib.suppress(OSError):
                if os.path.samestat(os.stat(0 if given == "-" else given), os.stat(path)):
                    raise Failure(f"{path} is an input, and the results would replace it; {ADVICE}")


@contextlib.contextmanager
def drafting(name: str) -> Iterator[pathlib.Path]:
    """Gives a place to write the files in. Earlier results stay until all new ones are whole."""
    folder = pathlib.Path(name)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".densecomm.") as temporary:
        draft = pathlib.Path(temporary)
        yield draft
        seal(draft)

        # The search may have taken hours, in which somebody may have saved a file here.
        try:
            check_files(folder)
        except Failure as error:
            aside = tempfile.mkdtemp(dir=folder, prefix="new-results.")
            for file in FILES:
                os.rename(draft / file, os.path.join(aside, file))
            raise Failure(f"{error}\nThe new results are in {aside}.") from None
        for file in FILES:
            os.replace(draft / file, folder / file)
