"""Turns a sheet of an xlsx workbook into delimited text, with one line per row."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ..errors import BadFile, Failure, library, shown
from .compression import buffered
from .streams import Workbook, choose_member
from .text import Lines

DELIMITER = "\t"

# The library keeps a workbook's strings in memory, and a small file can unpack to any size.
LARGEST_PART = 1 << 29
MOST_EXPANSION = 200


def cell_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, datetime.datetime):
        value = value.isoformat()
    text = "" if value is None else str(value).replace("\r", " ").replace("\n", " ")
    return '"' + text.replace('"', '""') + '"' if '"' in text or DELIMITER in text else text


def check_sizes(workbook: Workbook) -> None:
    for part in zipfile.ZipFile(workbook.original).infolist():
        if part.file_size > max(MOST_EXPANSION * part.compress_size, 1 << 22) or (
                part.file_size > LARGEST_PART and "worksheets/" not in part.filename):
            raise BadFile(None, f"the workbook unpacks past the limit of {MOST_EXPANSION} times "
                          f"its size, or of {LARGEST_PART >> 20} MB of strings; save it as CSV")


def choose_sheet(book: Any, wanted: str | None, likely: tuple[str, ...], notes: list[str]) -> Any:
    for sheet in book.worksheets:
        # Some programs state the size of a sheet wrongly.
        sheet.reset_dimensions()
    filled = [sheet.title for sheet in book.worksheets
              if any(map(any, sheet.iter_rows(max_row=100, values_only=True)))]
    named = [title for title in filled if title.lower() in likely]
    title = choose_member(named if named and wanted is None else filled, wanted, "workbook",
                          "--sheet")
    if wanted is None and (others := [shown(other) for other in filled if other != title]):
        notes.append(f"Read the sheet {shown(title)}, and left out {', '.join(others[:20])}; "
                     "--sheet chooses another.")
    return book[title]


class Formulas:
    """A second reading of a sheet, with formulas in the place of their values."""

    def __init__(self, workbook: Workbook, title: str) -> None:
        book = library("openpyxl", "a workbook").load_workbook(workbook.original, read_only=True)
        book[title].reset_dimensions()
        self.rows = enumerate(book[title].iter_rows(values_only=True), 1)

    def check_blank(self, number: int) -> None:
        """The numbers must rise from call to call."""
        if any(next(row for at, row in self.rows if at == number)):
            raise BadFile(number, "the row has formulas whose values were not saved; open the "
                          "workbook in a spreadsheet program, and save it again")


def sheet_text(workbook: Workbook, wanted: str | None, likely: tuple[str, ...]) -> Iterator[bytes]:
    # With defusedxml present, openpyxl refuses entities.
    library("defusedxml", "a workbook")
    openpyxl = library("openpyxl", "a workbook")
    warnings.filterwarnings("ignore", module="openpyxl")
    rows = 0
    try:
        check_sizes(workbook)
        book = openpyxl.load_workbook(workbook.original, read_only=True, data_only=True)
        width = 0
        sheet = choose_sheet(book, wanted, likely, workbook.notes)
        formulas: Formulas | None = None
        for row in sheet.iter_rows():
            rows += 1

            # A formula that gave an empty text has another type than one that was never computed.
            if row and all(cell.value is None and cell.data_type == "n" for cell in row):
                formulas = formulas or Formulas(workbook, sheet.title)
                formulas.check_blank(rows)
            width = max(width, len(row))
            cells = [*(cell_text(cell.value) for cell in row), *[""] * (width - len(row))]
            yield (DELIMITER.join(cells) + "\n").encode("utf-8", "replace")
    except Failure:
        raise
    except Exception as error:
        # The library has no error of its own: whatever a broken file causes comes through.
        raise BadFile(rows + 1, f"the workbook is damaged: {error!r:.200}") from error


def sheet_lines(workbook: Workbook, wanted: str | None, likely: tuple[str, ...]) -> Lines:
    """Without a wanted sheet, it takes the only one, or the one with a likely name."""
    return Lines(io.TextIOWrapper(buffered(sheet_text(workbook, wanted, likely)), "utf-8"))
