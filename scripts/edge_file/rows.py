"""Turns a file's records into rows in the text format of COPY.

Python is too slow to look at each of ten million lines. So regular expressions take whole
runs of lines that hold nothing to check, escape or report, and only the others are parsed.
"""

import re
from collections.abc import Iterator
from typing import IO

from .layout import COMMENT_MARKS, Options, find_layout
from .text import SPACES, BadFile, Lines, Record, read_record, shown, split_fields, tidy
from .weights import Weights

# Only as PostgreSQL prints them, so that a bigint column can still become text.
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
SAFE_INTEGER = r"(?:[1-9][0-9]{0,17}|0|-[1-9][0-9]{0,17}|[1-8][0-9]{18})"
ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n"})
NULL = r"\N"


class EdgeFile:
    def __init__(self, stream: IO[bytes], options: Options) -> None:
        self.options = options
        self.lines = Lines(stream, options.encoding)
        self.layout = find_layout(self.lines, options)
        self.weights = Weights(options.decimal, self.layout.delimiter)
        self.count = 0
        self.first_text_id: tuple[int, str] | None = None  # its line, and the id
        self.dropped_point = False
        self.doubtful_comment: BadFile | None = None

    @property
    def text_ids(self) -> bool:
        return self.options.text_ids or self.first_text_id is not None

    def rows(self) -> Iterator[str]:
        """Batches of rows. Their ids are integers until text_ids turns true."""
        state = None
        while True:
            if state != (self.text_ids, self.weights.proven):
                state = self.text_ids, self.weights.proven
                bare, dressed = self.run_patterns()
            in_rows = self.lines.number + 1 >= self.layout.first_line
            if in_rows and (run := self.lines.take_run(bare)):
                yield self.convert_run(run, is_bare=True)
            elif in_rows and (run := self.lines.take_run(dressed)):
                yield self.convert_run(run.replace('"', ""), is_bare=False)
            elif (line := self.lines.take_line()) is None:
                break
            elif row := self.convert_line(tidy(line)):
                yield row

        self.weights.finish()
        if self.doubtful_comment and self.text_ids:
            raise self.doubtful_comment
        if self.count == 0:
            raise BadFile(self.lines.number, "the file ends without an edge")

    def field_patterns(self) -> list[str]:
        layout = self.layout
        banned = rf'{re.escape(layout.delimiter)}"\\\x00-\x1f\udcff\ufeff'
        word = rf"[^{banned}\s]+"
        text = word if layout.delimiter == SPACES else f"{word}(?: +{word})*"
        fields = [word if layout.delimiter == SPACES else f"(?:{text})?"] * layout.width
        for role, index in layout.columns.items():
            if role == "weight":
                fields[index] = self.weights.pattern
            else:
                fields[index] = text if role == "anchor" or self.text_ids else SAFE_INTEGER
        if layout.header and self.text_ids:
            source = layout.columns["source"]
            name = re.escape(layout.header.fields[source])
            fields[source] = rf"(?!{name}(?!\w)){fields[source]}"
        return fields

    def run_patterns(self) -> tuple[re.Pattern[str], re.Pattern[str]]:
        """For lines of bare fields, which is quicker, and for those with quotes or padding."""
        marks = COMMENT_MARKS if self.options.comments is None else self.options.comments
        start = f"(?![ {re.escape(marks)}])"
        fields = self.field_patterns()
        delimiter = re.escape(self.layout.delimiter)
        bare, padded = (("[ \t]", "[ \t]+") if self.layout.delimiter == SPACES else
                        (delimiter, delimiter + " *(?! )"))
        dressed = padded.join(f'(?:{field}|"{field}")' for field in fields)
        return (re.compile(f"(?:{start}{bare.join(fields)}\n)*"),
                re.compile(f"(?:{start}{dressed} *\n)*"))

    def convert_run(self, run: str, is_bare: bool) -> str:
        layout = self.layout
        self.count += run.count("\n")
        if is_bare and self.weights.mark != "," and [*layout.columns.values()] == [
                *range(layout.width)]:
            return run.replace(layout.delimiter, "\t")
        if layout.delimiter == SPACES:
            fields = run.split()
        else:
            fields = run[:-1].replace("\n", layout.delimiter).split(layout.delimiter)

        columns = []
        for role, index in layout.columns.items():
            column = fields[index::layout.width]
            if not is_bare and " " in run:
                column = list(map(str.strip, column))
            if role == "weight" and self.weights.mark == ",":
                column = "\n".join(column).replace(",", ".").split("\n")
            columns.append(column)
        return "\n".join(map("\t".join, zip(*columns))) + "\n"

    def convert_line(self, line: str) -> str | None:
        header = self.layout.header
        if self.lines.number <= self.options.skip:
            return None
        if self.options.is_comment(line):
            self.check_comment(line)
            return None
        record = read_record(line, self.lines, self.layout.delimiter)

        # Files that were joined repeat their header.
        if record.line < self.layout.first_line or record.width == 0 or (
                header and record.fields[:record.width] == header.fields[:header.width]):
            return None
        self.check_width(record)
        self.count += 1
        return "\t".join(self.convert_field(role, record.fields[index], record.line)
                         for role, index in self.layout.columns.items()) + "\n"

    def check_comment(self, line: str) -> None:
        """Hashtags are ids too, and #N/A is a broken one. Their edges must not go unnoticed."""
        layout = self.layout
        if self.options.comments is not None or not re.match(r" *.\w", line) or (
                layout.header and self.lines.number <= layout.header.line):
            return
        fields = split_fields(line.lstrip()[1:], layout.delimiter) or []
        if len(fields) != layout.width:
            return
        doubt = BadFile(self.lines.number, f"{shown(line)} may be a comment or an edge; "
                        f"pass --comments {shown(line.lstrip()[0])} or --comments ''")
        if layout.delimiter != SPACES and INTEGER.fullmatch(fields[1]) and \
                not INTEGER.fullmatch(fields[0]):
            raise doubt
        self.doubtful_comment = self.doubtful_comment or doubt

    def check_width(self, record: Record) -> None:
        layout = self.layout

        # Between spaces, a missing field moves the later ones left.
        fewest = layout.width if layout.delimiter == SPACES and not self.options.columns else max(
            layout.columns.values()) + 1
        too_many = record.width > layout.width and not self.options.columns
        if len(record.fields) < fewest or too_many:
            raise BadFile(record.line, (
                f"expected {layout.width} fields, and found {record.width} in "
                f"{shown(layout.delimiter.join(record.fields))}" +
                "; if the last ones do not matter, pass --columns" * too_many))

    def convert_field(self, role: str, field: str, line: int) -> str:
        if "\udcff" in field:
            raise BadFile(line, f"the {role} is not valid {self.lines.encoding}; pass the file's "
                          "encoding, such as --encoding cp1252 for Western European Windows")
        if "\0" in field:
            raise BadFile(line, f"the {role} holds a zero byte")
        if role == "weight":
            return self.weights.read(field.strip(), line) if field else NULL
        if role == "anchor":
            return field.translate(ESCAPES) or NULL
        return self.convert_id(role, field, line)

    def convert_id(self, role: str, field: str, line: int) -> str:
        if not field or "\n" in field:
            raise BadFile(line, f"the {role} " + ("holds a line break" if field else "is empty"))
        if self.text_ids:
            return field.translate(ESCAPES)

        # Data frames write 7.0 for 7, and often in one column only.
        whole = field.removesuffix(".0")
        if INTEGER.fullmatch(whole) and -2**63 <= int(whole) < 2**63:
            self.dropped_point |= whole != field
            return whole
        if self.dropped_point:
            raise BadFile(line, f"{shown(field)} is no integer, so the ids above that end in .0 "
                          "may not be either; pass --text-ids")
        self.first_text_id = line, field
        return field.translate(ESCAPES)
