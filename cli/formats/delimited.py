"""Reads delimited text, with one edge per row.

Python is too slow to look at each of ten million lines. So regular expressions take whole
runs of lines that hold nothing to check, escape or report, and only the others are parsed.
"""

import re
from collections.abc import Iterator

from ..errors import BadFile, shown
from ..files.columns import DIRECTIONS, NUMBER, choose_columns
from ..files.fields import SPACES, Record, read_record, split_fields
from ..files.graph import Batch, GraphFile
from ..files.ids import INTEGER, NULL, SAFE_INTEGER
from ..files.layout import MOVIELENS, Layout, find_layout
from ..files.options import COMMENT_MARKS, Options
from ..files.text import BLOCK, Lines, tidy
from ..files.weights import Weights
from .lists import NUMBER_LIST

KONECT = re.compile(r"% *(sym|asym|bip) +\w+ *\n(?:% *([0-9]{1,18})(?: +[0-9]+){2} *\n)?")
SNAP_UNDIRECTED = re.compile(r"(?:#.*\n){0,9}# *Undirected graph")
SNAP_COUNTS = re.compile(r"(?:#.*\n){0,9}# *Nodes: *[0-9]+ +Edges: *([0-9]{1,18})")


class Delimited(GraphFile):
    format_name = "delimited text"

    def __init__(self, lines: Lines, options: Options) -> None:
        super().__init__(lines, options)
        self.fewest_edges = 0
        self.doubtful_comment: BadFile | None = None
        self.layout = self.read_layout()
        self.weights = Weights(options.decimal, self.layout.delimiter)
        try:
            self.columns = self.choose_columns()
        except BadFile as error:
            error.show_rows(self.layout.preview)
            raise

    def read_layout(self) -> Layout:
        start = self.lines.peek()
        if konect := KONECT.match(start):
            self.format_name = "a KONECT file"
            self.undirected = "its first line says 'sym'" if konect[1] == "sym" else None
            self.two_mode = "its first line says 'bip'" if konect[1] == "bip" else None
        if SNAP_UNDIRECTED.match(start):
            # Scripts rely on load-edges to leave SNAP's lists as they are published.
            self.seems_undirected = "its comments say so"
            self.undirected = None if self.options.edges_only else self.seems_undirected
        promise = konect[2] if konect else (snap := SNAP_COUNTS.match(start)) and snap[1]
        self.fewest_edges = int(promise or 0)

        # The layout is worked out from one block, which comments alone must not fill.
        while len(self.lines.peek()) >= BLOCK and not any(self.lines.sample().filled(self.options)):
            self.lines.skip(self.lines.number + max(self.lines.peek().count("\n") // 2, 1))
        layout = find_layout(self.lines, self.options)
        if layout.delimiter == MOVIELENS:
            self.two_mode = "the file is in MovieLens's form, of users and movies"
        self.notes += [f"Left out line {title.line}, as a title: "
                       f"{shown(' '.join(title.fields).strip())}." for title in layout.titles]
        return layout

    def choose_columns(self) -> dict[str, int]:
        layout = self.layout
        if not layout.header and not self.options.columns:
            for row in layout.rows:
                if self.may_list_neighbors(row):
                    self.check_width(row, layout.width)
        columns = layout.columns()
        chosen = choose_columns(columns, self.options, layout.line)
        source, target = columns[chosen["source"]], columns[chosen["target"]]
        if source.kind == "integer" and not self.options.text_ids and 3 * sum(
                map(bool, map(NUMBER_LIST.fullmatch, target.values))) > len(target.values):
            raise BadFile(layout.line, f"{target.label} may hold lists of neighbors; pass --format "
                          f"adjlist{' --header' * bool(layout.header)}, or --text-ids if each is "
                          "one id")
        self.note_columns(columns, chosen)
        if layout.delimiter == MOVIELENS and not layout.header:
            self.end_names = "user", "movie"
        return chosen

    def read_batches(self) -> Iterator[Batch]:
        try:
            for rows in self.rows():
                yield self.batch(list(self.columns), rows)
            self.check_end()
        except BadFile as error:
            if "pass --" in error.cause:
                error.show_rows(self.layout.preview)
            raise

    def rows(self) -> Iterator[str]:
        state = None
        while True:
            now = self.ids.are_text, self.weights.proven, self.times.pattern(True)
            if state != now:
                state = now
                bare, dressed = self.run_patterns()
            in_rows = self.lines.number + 1 >= self.layout.first_line
            if in_rows and (run := self.lines.take_run(bare)):
                yield self.convert_run(run, is_bare=True)
            elif in_rows and (run := self.lines.take_run(dressed)):
                yield self.convert_run(run.replace('"', ""), is_bare=False)
            elif (line := self.lines.take_line()) is None:
                return
            elif row := self.convert_line(tidy(line)):
                yield row

    def check_end(self) -> None:
        if self.doubtful_comment and self.ids.are_text:
            raise self.doubtful_comment
        if 0 < self.count < self.fewest_edges and not self.options.edges_only:
            self.check_count(self.fewest_edges, self.count)
        if self.begins_with_counts():
            line = self.layout.first_line
            raise BadFile(line, "the row may hold the numbers of nodes and edges, or be an edge; "
                          f"pass --skip {line} or --no-header")

    def begins_with_counts(self) -> bool:
        layout = self.layout
        if layout.header or self.options.header is False or self.ids.are_text or self.count < 4:
            return False
        first, *others = (row.fields[:row.width] for row in layout.rows)
        ids = {field for row in others for field in row[:2]}
        if not ids or first[-1] != str(self.count - 1) or not all(
                map(INTEGER.fullmatch, [*first, *ids])):
            return False
        nodes = max(map(int, first[:-1]))
        return max(map(int, ids)) <= nodes and (len(others) < self.count - 1 or
                                                nodes <= 2 * len(ids))

    def field_patterns(self) -> list[str]:
        layout = self.layout
        banned = rf'{re.escape(layout.delimiter)}"\\\x00-\x1f\udcff\ufeff'
        word = rf"[^{banned}\s]+"
        text = word if layout.delimiter == SPACES else f"{word}(?: +{word})*"
        by_role = {"weight": self.weights.pattern, "anchor": text,
                   "undirected": "(?:[Dd]|[Uu]nd)irected",
                   "at": self.times.pattern(layout.delimiter != SPACES)
                   if ":" not in layout.delimiter or self.times.per_second else "(?!)"}
        fields = [word if layout.delimiter == SPACES else f"(?:{text})?"] * layout.width
        for role, index in self.columns.items():
            fields[index] = by_role.get(role, text if self.ids.are_text else SAFE_INTEGER)
        if len(set(self.columns.values())) < len(self.columns):
            fields[0] = "(?!)"
        if layout.header and self.ids.are_text:
            source = self.columns["source"]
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
        if is_bare and self.weights.mark != "," and "undirected" not in self.columns and [
                *self.columns.values()] == [*range(layout.width)]:
            return run.replace(layout.delimiter, "\t")
        if layout.delimiter == SPACES:
            fields = run.split()
        else:
            fields = run[:-1].replace(layout.delimiter, "\n").split("\n")

        columns = []
        for role, index in self.columns.items():
            column = fields[index::layout.width]
            if not is_bare and " " in run:
                column = list(map(str.strip, column))
            if role == "weight" and self.weights.mark == ",":
                column = "\n".join(column).replace(",", ".").split("\n")
            elif role == "undirected":
                column = ["t" if word[0] in "Uu" else NULL for word in column]
                self.undirected_count += column.count("t")
            columns.append(column)
        return "\n".join(map("\t".join, zip(*columns))) + "\n"

    def convert_line(self, line: str) -> str | None:
        if self.options.is_comment(line):
            self.check_comment(line)
            return None
        record = read_record(line, self.lines, self.layout.delimiter)
        if record.line < self.layout.first_line or record.width == 0 or \
                self.layout.repeats_header(record):
            return None

        # Between spaces, a missing field moves the later ones left.
        by_place = self.layout.delimiter == SPACES and not self.options.columns
        self.check_width(record, self.layout.width if by_place else max(self.columns.values()) + 1)
        self.count += 1
        return "\t".join(self.convert(role, record.fields[index], record.line)
                         for role, index in self.columns.items()) + "\n"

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

    def may_list_neighbors(self, record: Record) -> bool:
        """Advice to leave out fields that could be nodes would lose edges."""
        fields = record.fields[:record.width]
        kinds = {(not INTEGER.fullmatch(field), not NUMBER.fullmatch(field)) for field in fields}
        return record.width != self.layout.width and max(record.width, self.layout.width) > 2 and \
            len(kinds) == 1 and (record.width > 1 or fields[0].isalnum())

    def check_width(self, record: Record, fewest: int) -> None:
        layout = self.layout
        too_many = record.width > layout.width and not self.options.columns
        if len(record.fields) >= fewest and not too_many:
            return
        advice = ""
        if not self.options.columns and self.may_list_neighbors(record):
            advice = "; if each row lists a node and its neighbors, pass --format adjlist" + \
                " --header" * bool(layout.header)
        elif too_many:
            advice = "; if the last ones do not matter, pass --columns"
        raise BadFile(record.line, f"expected {layout.width} fields, and found {record.width} in "
                      f"{shown(layout.delimiter.join(record.fields))}{advice}")

    def convert(self, role: str, field: str, line: int) -> str:
        if role == "undirected":
            if field.lower() not in DIRECTIONS:
                raise BadFile(line, f"the type {shown(field)} is neither Directed nor Undirected")
            self.undirected_count += DIRECTIONS[field.lower()]
            return "t" if DIRECTIONS[field.lower()] else NULL
        if role in ("source", "target") and "\n" in field:
            raise BadFile(line, f"the {role} holds a line break")
        return super().convert(role, field, line)
