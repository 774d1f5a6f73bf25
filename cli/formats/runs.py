"""The fast path for delimited text.

Python is too slow to look at each of ten million lines. So regular expressions take whole runs of
lines that hold nothing to check, escape or report, and only the other lines are parsed.
"""

import csv
import re
from collections.abc import Callable, Sequence

from ..files.fields import SPACES
from ..files.graph import GraphFile
from ..files.ids import NULL, SAFE_INTEGER
from ..files.layout import Layout
from ..files.options import COMMENT_MARKS, LONGEST_RECORD

NEEDS_CARE = r'"\\\x00-\x1f\udcff\ufeff'
NEVER = "(?!)"

csv.field_size_limit(2 * LONGEST_RECORD)


class Runs:
    """It holds until the file's ids, weights or times turn out to be of another kind."""

    def __init__(self, graph: GraphFile, layout: Layout, columns: dict[str, int]) -> None:
        self.graph = graph
        self.layout = layout
        self.columns = columns
        self.delimiter = delimiter = re.escape(layout.delimiter)
        fields = self.plain_fields()
        is_spaced = layout.delimiter == SPACES
        padded = ("[ \t]+" if is_spaced else delimiter + " *(?! )").join(
            f'(?:{field}|"{field}")' for field in fields)

        # From the quickest to convert: the pattern of a line, and what makes rows of a run.
        kinds = [(("[ \t]" if is_spaced else delimiter).join(fields), self.convert_bare)]
        if not is_spaced and len(layout.delimiter) == 1:
            kinds.append((delimiter.join(self.csv_fields(fields)), self.convert_csv))
        kinds.append((padded + " *", self.convert_padded))

        marks = COMMENT_MARKS if graph.options.comments is None else graph.options.comments
        start = f"(?![ {re.escape(marks)}])"
        if len(set(columns.values())) < len(columns):
            start = NEVER
        self.kinds: list[tuple[re.Pattern[str], Callable[[str], str]]] = [
            (re.compile(f"(?:{start}{line}\n)*"), convert) for line, convert in kinds]

    def take(self) -> str:
        """The rows of the coming run, if there is one."""
        for pattern, convert in self.kinds:
            if run := self.graph.lines.take_run(pattern):
                self.graph.count += run.count("\n")
                return convert(run)
        return ""

    def guarded(self, index: int, field: str) -> str:
        """A header that comes again is left to the parser."""
        if self.layout.header and self.graph.ids.are_text and index == self.columns["source"]:
            return rf"(?!{re.escape(self.layout.header.fields[index])}(?!\w)){field}"
        return field

    def plain_fields(self) -> list[str]:
        graph, is_spaced = self.graph, self.layout.delimiter == SPACES
        word = rf"[^{self.delimiter}{NEEDS_CARE}\s]+"
        text = word if is_spaced else f"{word}(?: +{word})*"
        by_role = {"weight": graph.weights.pattern, "anchor": text,
                   "undirected": "(?:[Dd]|[Uu]nd)irected",
                   "at": graph.times.pattern(with_spaces=not is_spaced)
                   if ":" not in self.delimiter or graph.times.per_second else NEVER}
        fields = [word if is_spaced else f"(?:{text})?"] * self.layout.width
        for role, index in self.columns.items():
            fields[index] = self.guarded(
                index, by_role.get(role, text if graph.ids.are_text else SAFE_INTEGER))
        return fields

    def csv_fields(self, plain: list[str]) -> list[str]:
        """Quotes may hold delimiters, and any field but an id may be empty."""
        unused = rf'(?:"[^"\n\0]*(?:""[^"\n\0]*)*"|[^{self.delimiter}"\n\0]*)'
        fields = [unused] * self.layout.width
        for role, index in self.columns.items():
            is_id = role in ("source", "target")
            quoted = plain[index]
            if role == "anchor" or is_id and self.graph.ids.are_text:
                quoted = self.guarded(index, f'[^{NEEDS_CARE}]+(?:""[^{NEEDS_CARE}]*)*')
            fields[index] = f'(?:{plain[index]}|"{quoted}"' + (")" if is_id else '|""|)')
        return fields

    def convert_bare(self, run: str) -> str:
        if self.graph.weights.mark != "," and "undirected" not in self.columns and [
                *self.columns.values()] == [*range(self.layout.width)]:
            return run.replace(self.layout.delimiter, "\t")
        return self.join(self.split(run))

    def convert_csv(self, run: str) -> str:
        columns = list(zip(*csv.reader(run[:-1].split("\n"), delimiter=self.layout.delimiter)))
        return self.join([[field or NULL for field in columns[index]]
                          for index in self.columns.values()])

    def convert_padded(self, run: str) -> str:
        return self.join([list(map(str.strip, column))
                          for column in self.split(run.replace('"', ""))])

    def split(self, run: str) -> list[list[str]]:
        """The chosen columns."""
        delimiter = self.layout.delimiter
        fields = run.split() if delimiter == SPACES else \
            run[:-1].replace(delimiter, "\n").split("\n")
        return [fields[index::self.layout.width] for index in self.columns.values()]

    def join(self, chosen: Sequence[list[str]]) -> str:
        columns = dict(zip(self.columns, chosen))
        if "weight" in columns and self.graph.weights.mark == ",":
            columns["weight"] = "\n".join(columns["weight"]).replace(",", ".").split("\n")
        if "undirected" in columns:
            columns["undirected"] = ["t" if word[0] in "Uu" else NULL
                                     for word in columns["undirected"]]
            self.graph.undirected_count += columns["undirected"].count("t")
        return "\n".join(map("\t".join, zip(*columns.values()))) + "\n"
