"""The errors that end the command with a message instead of a traceback."""

import importlib
import types

PREVIEW_ROWS = 4
PREVIEW_FIELDS = 40
NOT_IN_DEBIAN = {"pyarrow"}


class Failure(Exception):
    """Its text is for the user."""


class BadFile(Failure):
    """A file is broken or ambiguous, at a line if one can be named."""

    def __init__(self, line: int | None, cause: str) -> None:
        self.cause = cause
        self.line = line
        self.file: str | None = None
        self.preview: list[tuple[int, list[str]]] = []

    def show_rows(self, rows: list[tuple[int, list[str]]]) -> None:
        """Adds the file's first rows, as line numbers and fields, unless it has some."""
        self.preview = self.preview or rows[:PREVIEW_ROWS]

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        lines = [f"{place}: {self.cause}" if place else self.cause]
        if self.preview:
            lines.append("The first rows, as read:")
        for number, fields in self.preview:
            lines.append(f"{number:>5}: " + " | ".join(map(shown, fields[:PREVIEW_FIELDS])) +
                         " | ..." * (len(fields) > PREVIEW_FIELDS))
        return "\n".join(lines)


def shown(text: str) -> str:
    """Quoted, short and safe to print on a terminal."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def library(name: str, purpose: str) -> types.ModuleType:
    """Imports a library that only some work needs, so that the rest runs without it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        advice = "install it with pip or conda" if package in NOT_IN_DEBIAN else \
            f"on Debian and Ubuntu, install python3-{package}"
        raise Failure(f"{purpose} needs the Python library {package}; {advice}" +
                      f"\nImporting it failed: {error}" * (error.name != package)) from None
