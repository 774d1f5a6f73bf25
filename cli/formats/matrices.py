"""Reads Matrix Market files, and adjacency matrices in delimited text."""

import collections
import itertools
import re
from collections.abc import Iterator

from ..errors import BadFile, shown
from ..files.columns import NUMBER
from ..files.fields import SPACES, Record, read_record, split_fields
from ..files.graph import Batch, Edge, EdgeByEdge
from ..files.layout import DELIMITERS, Layout
from ..files.options import Options
from ..files.text import Lines
from ..files.weights import Weights
from .delimited import Delimited

BANNER = re.compile(r"(?i)\s*%+ ?MatrixMarket")
ZERO_ROW = re.compile(r"(?m)^[^\t]*\t[^\t]*\t-?[0.]+(?:[eE][-+]?[0-9]+)?\n")
SYMMETRIES = {"symmetric", "hermitian"}


def is_zero(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[0.,]*(?:[eE][-+]?[0-9]+)?", cell))


class MatrixMarket(Delimited):
    """The coordinate form: a banner, the size, and a row, a column and a value per entry."""

    format_name = "Matrix Market"
    has_fixed_columns = True

    def read_layout(self) -> Layout:
        banner = next(self.lines.filled(), "")
        words = set(re.findall("[a-z-]+", banner.lower()))
        if not BANNER.match(banner) or words & {"array", "complex", "skew-symmetric", "vector"}:
            raise BadFile(1, "only Matrix Market's coordinate form can be read, with a pattern, "
                          f"integers or real numbers, and general or symmetric: {shown(banner)}")
        size = next(self.lines.filled(Options()), "").split()
        if len(size) != 3 or not all(re.fullmatch("[0-9]{1,18}", number) for number in size):
            raise BadFile(self.lines.number, "expected the numbers of rows, columns and entries")
        self.height, self.width, self.entries = map(int, size)

        if words & SYMMETRIES:
            self.undirected = "the matrix is symmetric"
        if self.height != self.width:
            if self.undirected:
                raise BadFile(self.lines.number, "the matrix is symmetric, but not square")
            self.two_mode = f"the matrix has {self.height} rows and {self.width} columns"
        self.numbered_nodes = {"source": range(1, self.height + 1),
                               "target": range(1, self.width + 1)}

        sample = self.lines.sample()
        first = next(sample.filled(self.options), "").split()
        width = max(len(first), 2 if "pattern" in words else 3)
        return Layout(SPACES, self.lines.number + 1, [], None, [Record(sample.number, first)],
                      min(width, 3))

    def choose_columns(self) -> dict[str, int]:
        if self.options.columns:
            return super().choose_columns()
        return dict(zip(("source", "target", "weight"), range(self.layout.width)))

    def read_batches(self) -> Iterator[Batch]:
        self.weights = Weights(self.options.decimal or ".", SPACES)
        for batch in super().read_batches():
            if self.ids.first_text:
                raise BadFile(self.ids.first_text[0], "the row or column is not an integer")
            if not self.options.columns and not self.ids.are_text:
                self.check_range(batch.rows)
            if self.roles[2:] == ["weight"]:
                batch.rows, zeros = ZERO_ROW.subn("", batch.rows)
                self.count -= zeros
                self.dropped += collections.Counter({"Left out {row} with the value 0.": zeros})
            yield batch

    def check_range(self, rows: str) -> None:
        fields = rows.split()
        for index, size in enumerate((self.height, self.width)):
            numbers = list(map(int, fields[index::self.layout.width]))
            for number in (min(numbers), max(numbers)):
                if not 1 <= number <= size:
                    line = self.lines.number - len(numbers) + numbers.index(number) + 1
                    raise BadFile(line, f"{('row', 'column')[index]} {number} is outside the "
                                  f"matrix, which counts from 1 to {size}")

    def check_end(self) -> None:
        self.check_count(self.entries, self.count + self.dropped.total())


def matrix_rows(lines: Lines, options: Options) -> Iterator[Record]:
    delimiter = options.delimiter or ""
    for line in lines.filled(options):
        delimiter = delimiter or next((mark for mark in DELIMITERS if mark in line), SPACES)
        yield read_record(line, lines, delimiter)


def has_matrix_labels(text: str) -> bool:
    """Do the first rows begin with the names of the first columns, and go on with numbers?"""
    lines = text.split("\n", 3)[:3]
    for delimiter in DELIMITERS:
        rows = [split_fields(line, delimiter) or [] for line in lines]
        if len(rows) == 3 and len(rows[1]) == len(rows[2]) > 3 and \
                rows[0][1 - len(rows[1]):][:2] == [rows[1][0], rows[2][0]] and \
                all(NUMBER.fullmatch(cell or "0") for cell in rows[1][1:]) and \
                not (len(rows[0]) == len(rows[1]) and NUMBER.fullmatch(rows[0][0])):
            return rows[1][0] != rows[2][0]
    return False


class Matrix(EdgeByEdge):
    """A cell that is not zero is an edge from its row to its column."""

    format_name = "a matrix"

    def edges(self) -> Iterator[Edge]:
        self.weights = Weights(self.options.decimal, ";")
        rows = matrix_rows(self.lines, self.options)
        first = next(rows, Record(1, []))
        has_labels = self.options.header
        if has_labels is None:
            has_labels = not all(map(NUMBER.fullmatch, first.fields))
        sources: list[str] = []
        targets = [str(number + 1) for number in range(len(first.fields))]

        for row in rows if has_labels else itertools.chain([first], rows):
            source, *cells = row.fields if has_labels else [str(len(sources) + 1), *row.fields]
            if has_labels and not sources and len(first.fields) - len(cells) in (0, 1):
                targets = first.fields[len(first.fields) - len(cells):]
            if len(cells) != len(targets):
                raise BadFile(row.line, f"expected {len(targets)} cells, and found {len(cells)}")
            sources.append(source)
            yield from (Edge(row.line, source, target, cell)
                        for target, cell in zip(targets, cells) if not is_zero(cell))

        if has_labels and sources == targets[:len(sources)]:
            self.check_count(len(targets), len(sources), "row")
        elif set(sources) != set(targets):
            self.two_mode = "the matrix has other rows than columns"
        for side, nodes in (("source", sources), ("target", targets)):
            for node in nodes:
                self.nodes.add(first.line, node, side=side if self.two_mode else None)
