"""The fast path for delimited text.

Python is too slow to look at each of ten million lines. So regular expressions take whole runs of
lines that hold nothing to check, escape or report, and only the other lines are parsed.
"""

import csv
import itertools
import re
from collections.abc import Callable, Sequence

from ..files import names
from ..files.dates import CLOCK, DAY
from ..files.ends import identifier_roles
from ..files.extras import is_nofollow
from ..files.fields import SPACES
from ..files.graph import GraphFile
from ..files.ids import NULL, SAFE_INTEGER
from ..files.layout import Layout
from ..files.nodes import SIDES
from ..files.options import COMMENT_MARKS, LONGEST_RECORD

NEEDS_CARE = r'"\\\x00-\x1f\udcff\ufeff'
NEVER = "(?!)"
HEADER_WORD = re.compile(
    rf"(?i:{names.any_of(names.SOURCES + names.TARGETS)}[_ ]?{names.SHORT_TAIL})")
AS_WRITTEN = {"source", "target", "weight", "anchor", "at"}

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

        # The first identifier's column also stands for the target.
        if len(set(columns.values())) + bool(identifier_roles(columns)) < len(columns):
            start = NEVER
        self.kinds: list[tuple[re.Pattern[str], Callable[[str], str]]] = [
            (re.compile(f"(?:{start}{line}\n)*"), convert) for line, convert in kinds]

    def take(self) -> str | None:
        """The rows of the coming run, if there is one."""
        for pattern, convert in self.kinds:
            if run := self.graph.lines.take_run(pattern):
                self.graph.count += run.count("\n")
                return convert(run)
        return None

    def guarded(self, role: str, field: str) -> str:
        """What may be no edge, or several, is left to the parser. So is another header."""
        graph, header = self.graph, self.layout.header
        special: list[str] = []
        if role in SIDES and graph.ids.are_text:
            special += map(re.escape, sorted(graph.missing - {""}))
        if role == "source" and graph.ids.are_text:
            special += [HEADER_WORD.pattern, *(
                f"(?i:{re.escape(name)})" for above in [header, *self.layout.titles]
                if above and header for name in above.fields if name)]
        return rf"(?!(?:{'|'.join(special)})(?!\w)){field}" if special else field

    def text(self, role: str, barred: str) -> str:
        """A run of characters that need no care, and show no list."""
        splitter = self.graph.splitters.get(role)
        return f"[^{barred}{NEEDS_CARE}{re.escape(splitter.marks) if splitter else ''}]"

    def plain_fields(self) -> list[str]:
        graph, is_spaced = self.graph, self.layout.delimiter == SPACES

        def words(role: str) -> str:
            word = self.text(role, self.delimiter + r"\s") + "+"
            is_single = is_spaced or role in graph.splitters and " " in graph.splitters[role].marks
            return word if is_single else f"{word}(?: +{word})*"

        by_role = {"weight": graph.weights.pattern, "undirected": "(?:[Dd]|[Uu]nd)irected",
                   "at": graph.times.pattern(with_spaces=not is_spaced), "clock": CLOCK}
        if "clock" in self.columns:
            is_plain = graph.times.are_dates and not (graph.times.format or graph.times.dates.zone)
            by_role["at"] = DAY if is_plain else NEVER
        if ":" in self.delimiter and not graph.times.per_second:
            by_role["at"] = NEVER
        if not graph.ids.are_text:
            by_role |= dict.fromkeys(SIDES, SAFE_INTEGER)
        fields = [words("") if is_spaced else f"(?:{words('')})?"] * self.layout.width
        for role, index in self.columns.items():
            fields[index] = self.guarded(role, by_role.get(role) or words(role))
        return fields

    def csv_fields(self, plain: list[str]) -> list[str]:
        """Quotes may hold delimiters, and most fields may be empty."""
        unused = rf'(?:"[^"\n\0]*(?:""[^"\n\0]*)*"|[^{self.delimiter}"\n\0]*)'
        fields = [unused] * self.layout.width
        for role, index in self.columns.items():
            quoted = plain[index]
            if role in ("anchor", "nofollow") or role in SIDES and self.graph.ids.are_text:
                text = self.text(role, "")
                quoted = self.guarded(role, f'{text}+(?:""{text}*)*')
            is_needed = role in (*SIDES, "clock") or role == "at" and "clock" in self.columns
            fields[index] = f'(?:{plain[index]}|"{quoted}"' + (")" if is_needed else '|""|)')
        return fields

    def convert_bare(self, run: str) -> str:
        if self.graph.weights.mark != "," and self.columns.keys() <= AS_WRITTEN and [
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
        if "type" in columns:
            are_links = list(map(self.graph.is_link, columns.pop("type")))
            self.graph.count -= are_links.count(False)
            if not any(are_links):
                return ""
            columns = {role: list(itertools.compress(column, are_links))
                       for role, column in columns.items()}
        if "weight" in columns and self.graph.weights.mark == ",":
            columns["weight"] = "\n".join(columns["weight"]).replace(",", ".").split("\n")
        if "undirected" in columns:
            columns["undirected"] = ["t" if word[0] in "Uu" else NULL
                                     for word in columns["undirected"]]
            self.graph.undirected_count += columns["undirected"].count("t")
        if "clock" in columns:
            columns["at"] = list(map(" ".join, zip(columns["at"], columns.pop("clock"))))
        if "nofollow" in columns:
            name = self.graph.names["nofollow"]
            columns["nofollow"] = [is_nofollow(name, value) for value in columns["nofollow"]]
        if roles := identifier_roles(columns):
            columns["target"] = self.list_identifiers([columns.pop(role) for role in roles])
        return "\n".join(map("\t".join, zip(*columns.values()))) + "\n"

    def list_identifiers(self, columns: list[list[str]]) -> list[str]:
        """Each row's as JSON. A run has nothing in it that would have to be escaped."""
        missing = {NULL, *self.graph.missing}
        lists = [["[]" if value in missing else f'["{value}"]' for value in column]
                 for column in columns]
        return [f"[{', '.join(row)}]" for row in zip(*lists)]
