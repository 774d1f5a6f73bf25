"""Reads delimited text, with one edge per row."""

import re
import statistics
from collections.abc import Iterable, Iterator

from ..errors import BadFile, shown
from ..files import names
from ..files.columns import NUMBER, URL
from ..files.ends import choose_columns
from ..files.fields import SPACES, Record, read_record, split_fields
from ..files.graph import TAG, Batch, Edge, GraphFile
from ..files.ids import INTEGER
from ..files.layout import MOST_COLUMNS, MOVIELENS, Layout, find_layout
from ..files.nodes import SIDES
from ..files.options import Options
from ..files.shapes import hold_star_ratings, refuse_other_shapes
from ..files.text import BLOCK, Lines, tidy
from ..files.weights import Weights
from .runs import HEADER_WORD, Runs

KONECT = re.compile(r"\s*%[ \t]*(sym|asym|bip)(?:[ \t]+\w+)?[ \t]*\n"
                    r"(?:%[ \t]*([0-9]{1,18})(?:[ \t]+[0-9]+){2}[ \t]*\n)?")
LEADING_COMMENTS = re.compile(r"(?:[#%].*\n){0,10}")
SNAP_UNDIRECTED = re.compile(r"(?:#.*\n){0,9}# *Undirected graph")
SNAP_COUNTS = re.compile(r"(?:#.*\n){0,9}# *Nodes: *[0-9]+ +Edges: *([0-9]{1,18})")
QUOTING_ADVICE = ("; put a field that holds the delimiter in double quotes, or pass --columns if "
                  "the extra fields all come after the last column")


def mentions_only_undirected(start: str) -> bool:
    comments = LEADING_COMMENTS.match(start)
    words = re.findall(r"(?:not |un)?directed", comments[0].lower() if comments else "")
    return set(words) == {"undirected"} and not re.search("not undirected", start[:2000].lower())


class Delimited(GraphFile):
    format_name = "delimited text"
    has_fixed_columns = False  # the format says that each row is one edge
    most_fields: int | None = None

    def __init__(self, lines: Lines, options: Options) -> None:
        super().__init__(lines, options)
        self.fewest_edges = 0
        self.has_short_rows = False
        self.layout = self.read_layout()
        self.weights = Weights(options.decimal, self.layout.delimiter)
        try:
            self.columns = self.choose_columns()
        except BadFile as error:
            error.show_rows(self.layout.preview)
            raise
        self.most_fields = self.count_usual_fields()
        self.first_columns = self.columns  # a later part may have them in another order
        self.roles = [role for role in self.columns if role in Edge._fields]
        self.places = [Edge._fields.index(role) - 1 for role in self.roles]

    def read_layout(self) -> Layout:
        start = self.lines.peek()
        if konect := KONECT.match(start):
            self.has_fixed_columns = True
            self.format_name = "a KONECT file"
            self.undirected = "its first line says 'sym'" if konect[1] == "sym" else None
            self.two_mode = "its first line says 'bip'" if konect[1] == "bip" else None
        if SNAP_UNDIRECTED.match(start):
            self.undirected = "its comments say so"
        elif not konect and mentions_only_undirected(start):
            self.seems_undirected = "its comments say so"
        promise = konect[2] if konect else (snap := SNAP_COUNTS.match(start)) and snap[1]
        self.fewest_edges = int(promise or 0)

        # The layout is worked out from one block, which comments alone must not fill.
        while len(self.lines.peek()) >= BLOCK and not any(self.lines.sample().filled(self.options)):
            self.lines.skip(self.lines.number + max(self.lines.peek().count("\n") // 2, 1))
        layout = find_layout(self.lines, self.options)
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
        if not (layout.header or self.options.columns or self.options.identifiers or
                self.has_fixed_columns):
            refuse_other_shapes(columns, self.options, layout.line)
        chosen = choose_columns(columns, self.options, layout.line)
        if self.has_fixed_columns and not layout.header and not self.options.columns and \
                self.options.times and len(columns) == 4 and columns[3].kind == "integer":
            # KONECT's fourth column is a time, however early.
            chosen["at"] = 3
        self.note_columns(columns, chosen, layout.line)
        if not layout.header and not self.has_fixed_columns and (
                layout.delimiter == MOVIELENS or hold_star_ratings(columns)):
            self.two_mode = "its rows have the form of MovieLens's: user, item, stars and time"
            self.names.update(source="user", target="movie")
        return chosen

    def count_usual_fields(self) -> int | None:
        """It matters if free text comes before an end, since a stray delimiter moves that end."""
        layout = self.layout
        if not layout.header or layout.delimiter == "\t" or self.options.columns:
            return None
        before = layout.columns()[:max(self.columns["source"], self.columns["target"])]
        if not any(column.kind in ("text", "url") for column in before
                   if column.index not in self.columns.values()):
            return None
        counts = [len(row.fields) for row in layout.rows if row.width <= layout.width]
        return max(len(layout.header.fields), statistics.mode(counts or [0]))

    def read_batches(self) -> Iterator[Batch]:
        try:
            for rows in self.rows():
                yield self.batch(self.roles, rows)
            self.check_end()
        except BadFile as error:
            if "pass --" in error.cause:
                error.show_rows(self.layout.preview)
            raise

    def rows(self) -> Iterator[str]:
        state = None
        while True:
            now = (self.ids.are_text, self.weights.proven, self.times.per_second,
                   self.times.are_dates, self.columns)
            if state != now:
                state, runs = now, Runs(self, self.layout, self.columns)
            if self.lines.number + 1 >= self.layout.first_line and \
                    (rows := runs.take()) is not None:
                yield rows
            elif (line := self.lines.take_line()) is None:
                return
            else:
                for edge in self.line_edges(tidy(line)):
                    yield "\t".join(map(self.convert(edge).__getitem__, self.places)) + "\n"

    def check_end(self) -> None:
        self.check_comments()
        if 0 < self.count < self.fewest_edges - self.dropped.total():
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

    def line_edges(self, line: str) -> Iterable[Edge]:
        if self.options.is_comment(line):
            self.check_comment(line)
            return []
        record = read_record(line, self.lines, self.layout.delimiter)
        if record.line < self.layout.first_line or record.width == 0 or self.begins_part(record):
            return []

        # Between spaces, a missing field moves the later ones left.
        by_place = self.layout.delimiter == SPACES and not self.options.columns
        self.check_width(record, self.layout.width if by_place else max(self.columns.values()) + 1)
        self.check_whole(record)
        if self.end_names == ("_start", "_end") and self.add_neo4j_node(record):
            return []
        return self.row_edges(record.line, {role: record.fields[index]
                                            for role, index in self.columns.items()})

    def begins_part(self, record: Record) -> bool:
        """Where files were joined, each part is read by its own header."""
        layout, fields = self.layout, [field.lower() for field in record.fields]
        if layout.header and layout.repeats_header(record):
            first = [field.lower() for field in layout.header.fields]
            if record.width == layout.header.width and set(fields) - {""} <= set(first):
                self.columns = {role: fields.index(first[index]) if first.count(first[index]) == 1
                                and first[index] else index
                                for role, index in self.first_columns.items()}
            return True
        place = self.columns["source"]
        if self.options.text_ids or self.options.header is False or self.has_fixed_columns or \
                not self.count or not HEADER_WORD.fullmatch("".join(fields[place:place + 1])):
            return False
        ways = names.named_ends(record.fields[:MOST_COLUMNS], plain_only=True)
        if not ways or any(map(INTEGER.fullmatch, fields)):
            return False
        if record.width != layout.width or layout.header and len(self.columns) > 2 or \
                ways[0] != tuple([self.columns[side]] for side in SIDES):
            raise BadFile(record.line, "another header begins, as if files were joined; pass them "
                          "as several files, or pass --text-ids if this row is an edge")
        self.dropped["Left out {row} with the names of the columns; --text-ids keeps them."] += 1
        return True

    def add_neo4j_node(self, record: Record) -> bool:
        """Neo4j's export has its nodes in the same file, in rows without ends."""
        fields = dict(zip(self.layout.header.fields if self.layout.header else [], record.fields))
        if is_node := bool(fields.get("_id")) and not fields["_start"] and not fields["_end"]:
            self.nodes.add_attributes(record.line, fields["_id"], fields)
        return is_node

    def check_comment(self, line: str) -> None:
        """Hashtags are ids too. Their edges must not go unnoticed."""
        layout = self.layout
        if self.options.comments is not None or (
                layout.header and self.lines.number <= layout.header.line):
            return
        fields = split_fields(line.lstrip()[1:], layout.delimiter) or []
        is_spaced = layout.delimiter == SPACES
        fewest = layout.width if is_spaced else max(1, *self.columns.values()) + 1
        if len(fields) < fewest or any(fields[layout.width:]) or \
                layout.repeats_header(Record(0, fields)):
            return

        # A title, as in "# of soups", may begin in any way.
        ends = (fields[self.columns[side]] for side in SIDES)
        if not is_spaced and 0 not in self.columns.values() and self.lines.number >= \
                layout.first_line and (self.ids.are_text or all(
                    INTEGER.fullmatch(end) or URL.fullmatch(end) for end in ends)):
            raise self.comment_or_edge(line)
        if TAG.match(line):
            if not is_spaced and INTEGER.fullmatch(fields[1]) and not INTEGER.fullmatch(fields[0]):
                raise self.comment_or_edge(line)
            self.doubtful_comment = self.doubtful_comment or self.comment_or_edge(line)

    def check_whole(self, record: Record) -> None:
        """Some programs leave out a row's last fields, or add empty ones. Few do so only once."""
        found = len(record.fields)
        if found < self.layout.width:
            if self.lines.is_unfinished and self.count and not self.has_short_rows:
                raise BadFile(record.line, f"the file ends after {found} of the row's "
                              f"{self.layout.width} fields, so it may be cut off; if it is whole, "
                              "end it with a line break")
            self.has_short_rows = True
        if self.most_fields and found > self.most_fields and any(
                record.fields[self.layout.width - 1:]):
            raise BadFile(record.line, f"expected {self.most_fields} fields, and found {found} in "
                          f"{shown(self.layout.delimiter.join(record.fields))}{QUOTING_ADVICE}")

    def may_list_neighbors(self, record: Record) -> bool:
        """Advice to leave out fields that could be nodes would lose edges."""
        fields = record.fields[:record.width]
        kinds = {(not INTEGER.fullmatch(field), not NUMBER.fullmatch(field)) for field in fields}
        return not self.has_fixed_columns and record.width != self.layout.width and \
            max(record.width, self.layout.width) > 2 and \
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
        elif record.line == layout.first_line and record.width == 1:
            advice = f"; if it is a title or a count, pass --skip {record.line}"
        elif too_many:
            advice = QUOTING_ADVICE if self.most_fields else \
                "; if the last ones do not matter, pass --columns"
        if record.line == layout.first_line and not layout.header and record.width in (2, 3) and \
                all(field.isdecimal() for field in record.fields):
            advice += f"; if it counts the nodes and the edges, pass --skip {record.line}"
        raise BadFile(record.line, f"expected {layout.width} fields, and found {record.width} in "
                      f"{shown(layout.delimiter.join(record.fields))}{advice}")
