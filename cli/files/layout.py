"""Works out a file's delimiter, titles and header from its first lines."""

import collections
import contextlib
import dataclasses
import itertools
import re

from ..errors import BadFile, shown
from . import names
from .columns import INTEGER, NUMBER, URL, Column, sample_columns
from .dates import DATE
from .fields import SPACES, Record, read_record, split_fields
from .options import COMMENT_MARKS, SAMPLE_RECORDS, Options
from .text import Lines, tidy

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
MOVIELENS = "::"
IPV6_PAIR = re.compile(r"[0-9a-f:]+[\s,;]+[0-9a-f]*:")
LONGEST_TITLE = 10
MOST_COLUMNS = 2000
ID_NAME = re.compile(r"(?:node|vertex|user|item|page|url|id|name|label|protein|gene){1,2}[12ab]?")
NUMBERED_PAIR = re.compile(r"([^\W\d][^\d\t]*)(?:0\t\1[1]|1\t\1[2])")
RULE = re.compile(r":?-{3}[-+:]*")  # below the header, in Markdown and in what SQL shells print


@dataclasses.dataclass(frozen=True)
class Layout:
    delimiter: str
    first_line: int  # no edge comes before it
    titles: list[Record]
    header: Record | None
    rows: list[Record]  # the first ones
    width: int

    @property
    def line(self) -> int:
        """The one that a question about the columns points to."""
        return self.header.line if self.header else self.first_line

    @property
    def preview(self) -> list[tuple[int, list[str]]]:
        return [(record.line, record.fields) for record in [self.header, *self.rows[:9]] if record]

    def columns(self) -> list[Column]:
        if self.width > MOST_COLUMNS:
            raise BadFile(self.line, f"there are more than {MOST_COLUMNS} columns; if each row "
                          "lists a node's neighbors, pass --format adjlist")
        header = (self.header.fields if self.header else []) + [""] * self.width
        return sample_columns(header[:self.width], [
            row.fields for row in self.rows if not self.repeats_header(row)])

    def repeats_header(self, record: Record) -> bool:
        """Files that were joined do, in any order and letter case, and they repeat their titles.

        Below a data frame's header "0,1", that row is an edge.
        """
        return self.header is not None and any(
            record.width == above.width and record.words == above.words
            for above in [self.header, *self.titles]) and \
            not any(map(INTEGER.fullmatch, record.fields))


@dataclasses.dataclass
class Sample:
    """The first records, as one delimiter splits them."""

    delimiter: str
    records: list[Record]
    comments: list[Record] = dataclasses.field(default_factory=list)
    error: BadFile | None = None

    @property
    def width(self) -> int:
        """The most common one; on a tie the last, which is no title's."""
        widths = [record.width for record in reversed(self.records)]
        return collections.Counter(widths).most_common(1)[0][0] if widths else 0

    @property
    def last_comment(self) -> Record | None:
        """Above the first row of full width. Only titles come before that."""
        width = self.width
        first = next((record for record in self.records if record.width >= width), None)
        return next((comment for comment in reversed(self.comments)
                     if not first or comment.line < first.line), None)

    @property
    def named_header(self) -> Record | None:
        """Rarer names may be ids, so they count only in the first row of full width."""
        leading = self.records[:LONGEST_TITLE + 1]
        width = self.width
        first = next((record for record in leading if record.width >= width), None)
        return next((record for record in leading if record.width <= MOST_COLUMNS and
                     names.named_ends(record.fields, plain_only=record is not first)), None)

    @property
    def integer_rows(self) -> int:
        width = self.width
        return sum(record.width == width and starts_with_integers(record)
                   for record in self.records)


def starts_with_integers(record: Record) -> bool:
    return len(record.fields) >= 2 and all(map(INTEGER.fullmatch, record.fields[:2]))


def take_sample(lines: Lines, delimiter: str, options: Options) -> Sample:
    sample = Sample(delimiter, [])
    while len(sample.records) < SAMPLE_RECORDS and (line := lines.take_line()) is not None:
        line = tidy(line)
        if options.is_comment(line):
            if len(sample.records) <= LONGEST_TITLE:
                fields = split_fields(line.lstrip(" ")[1:], delimiter)
                sample.comments.append(Record(lines.number, fields or []))
            continue
        try:
            record = read_record(line, lines, delimiter)
        except BadFile as error:
            # The sample may end inside a field. If not, reading the rows will say so.
            sample.error = error
            break
        if record.width > 0:
            sample.records.append(record)
    return sample


def has_only_decimal_commas(sample: Sample) -> bool:
    return sample.delimiter != "," and sample.width > 2 and all(
        index >= 2 and NUMBER.fullmatch(field) for record in sample.records[1:] or sample.records
        for index, field in enumerate(record.fields) if "," in field)


def no_edges(sample: Sample) -> BadFile:
    for record in sample.records:
        if record.width < 2:
            return BadFile(record.line, "expected a source and a target in "
                           f"{shown(record.fields[0])}; if it has both, pass --delimiter")
    return BadFile(1, "the file begins with no edges, " + (
        f"only comments; if ids begin with one of {COMMENT_MARKS}, pass --comments ''"
        if sample.last_comment else "since it is empty"))


def choose_sample(samples: list[Sample]) -> Sample:
    """The first kind of evidence that favours a delimiter decides."""
    for sample in samples:
        if sample.named_header:
            return sample
    if all(sample.width < 2 for sample in samples):
        raise samples[0].error or no_edges(samples[0])
    samples = [sample for sample in samples if sample.width >= 2]

    best = max(samples, key=lambda sample: sample.integer_rows)
    if 2 * best.integer_rows >= len(best.records):
        return best
    if any(map(has_only_decimal_commas, samples)):
        samples = [sample for sample in samples if sample.delimiter != ","]
    even = [sample for sample in samples if sample.delimiter != SPACES and
            len({len(record.fields) for record in sample.records}) == 1]
    if len(even) == 1 and samples[0].delimiter != "\t":
        return even[0]
    if samples[0].delimiter != "\t" and len(samples) > 1 and samples[1].delimiter != SPACES:
        raise BadFile(samples[0].records[0].line,
                      f"fields may be separated by {DELIMITERS[samples[0].delimiter]} or by "
                      f"{DELIMITERS[samples[1].delimiter]}; pass --delimiter")
    return samples[0]


def is_header(first: Record, rest: list[Record]) -> bool:
    """For a first row that does not name a source and a target."""
    if any(NUMBER.fullmatch(field) or DATE.fullmatch(field) for field in first.fields):
        return False
    for index in range(first.width):
        values = [record.fields[index] for record in rest if index < record.width]
        if values and all(NUMBER.fullmatch(value) or DATE.fullmatch(value) for value in values):
            return True

    ends = first.fields[:2]
    others = {field for record in rest for field in record.fields[:2]}
    if others.intersection(ends):
        return False
    if all(ID_NAME.fullmatch(names.simple_name(field)) for field in ends) and not any(
            re.fullmatch(re.sub("[0-9]+", "[0-9]+", re.escape(ends[0])), id) for id in others):
        return True

    # R calls its columns V1 and V2, and no id below is like those.
    pair = NUMBERED_PAIR.fullmatch("\t".join(ends))
    stands_out = pair and others and pair[1] not in {id.rstrip("0123456789") for id in others}
    if stands_out and ends == ["V1", "V2"]:
        return True
    if not stands_out and all(re.search(r"[./@:0-9]", field) for field in ends):
        return False
    if others and all(re.search(r"[./@:]", field) for field in others):
        return True
    raise BadFile(first.line, f"{shown(' '.join(first.fields))} may be a header or an edge; "
                  "pass --header or --no-header")


def count_titles(sample: Sample) -> int:
    """The leading records that are shaped like neither a header nor an edge."""
    width = sample.width
    for count, record in enumerate(sample.records[:LONGEST_TITLE + 1]):
        if record.width >= 2 and (record.width == width or NUMBER.fullmatch(record.fields[0])):
            return count
    return 0


def refuse_words_above_numbers(records: list[Record]) -> None:
    """A title as wide as the rows would become an edge, and turn every id into text."""
    words = next((index for index, record in enumerate(records)
                  if starts_with_integers(record)), 0)
    if 0 < words <= min(LONGEST_TITLE, len(records) / 4) and all(
            map(starts_with_integers, records[words:])) and not any(
            INTEGER.fullmatch(field) for record in records[:words] for field in record.fields[:2]):
        raise BadFile(records[0].line, "the lines above the numbers may be a title or edges; "
                      f"pass --skip {records[words].line - 1} or --no-header")


def are_edges(above: list[Record], header: Record, below: list[Record]) -> bool:
    """Rows above a header are a title, unless they are a part that was joined without one."""
    ids = {field for row in below if row.width >= header.width
           for field in row.fields[:2]} - {""}
    return any(starts_with_integers(row) or row.width == header.width and (
        not ids.isdisjoint(row.fields[:2]) or all(map(URL.fullmatch, row.fields[:2])))
        for row in above)


def find_start(sample: Sample, options: Options) -> tuple[int, bool]:
    """The number of titles, and whether a header follows them."""
    records = sample.records
    if options.header is False:
        return 0, False
    if header := sample.named_header:
        place = records.index(header)
        if not are_edges(records[:place], header, records[place + 1:]):
            return place, True

    titles = count_titles(sample)
    if options.header or is_header(records[titles], records[titles + 1:]):
        return titles, True
    refuse_words_above_numbers(records[titles:])

    # Without a header below it, only integer ids set a title apart from a broken row.
    is_title = starts_with_integers(records[titles]) and not any(
        NUMBER.fullmatch(record.fields[0]) for record in records[:titles])
    return (titles if is_title else 0), False


def sample_file(lines: Lines, options: Options) -> Sample:
    first = next(lines.sample().filled(options), "")
    is_movielens = re.match("[0-9]+::[^:]", first) and not IPV6_PAIR.match(first)
    given = options.delimiter or (MOVIELENS if is_movielens else None)
    return choose_sample([take_sample(lines.sample(), delimiter, options)
                          for delimiter in ([given] if given else DELIMITERS)])


def has_commented_header(sample: Sample, options: Options) -> bool:
    """SNAP and STRING name the columns in a comment, and Ahrefs calls its first column #."""
    comment = sample.last_comment
    if not comment or comment.width != sample.width or sample.named_header or \
            comment.width > MOST_COLUMNS:
        return False
    if options.header is False or options.header and not any(
            map(NUMBER.fullmatch, sample.records[0].fields)):
        return False
    if names.named_ends(comment.fields) or not comment.fields[0]:
        return True
    with contextlib.suppress(BadFile):
        return bool(names.numbered_ends(comment.fields)) and is_header(
            comment, [record for record in sample.records if record.line > comment.line])
    return False


def names_node_data(record: Record) -> bool:
    known = {*names.NODE_IDS, *(name for group in names.NODE_DATA.values() for name in group)}
    return not NUMBER.fullmatch(record.fields[0]) and not known.isdisjoint(
        map(names.simple_name, record.fields))


def has_row_names(lines: Lines, header: Record, rows: list[Record]) -> bool:
    """R's write.table begins each row with a quoted name, which its header leaves out."""
    if not rows or any(len(row.fields) != len(header.fields) + 1 or not row.fields[-1]
                       for row in rows) or len({row.fields[0] for row in rows}) < len(rows):
        return False
    text = lines.sample()
    text.skip(header.line - 1)
    return all(line.startswith('"') for line in itertools.islice(text.filled(), 2))


def find_layout(lines: Lines, options: Options, of_nodes: bool = False) -> Layout:
    sample = sample_file(lines, options)
    comment = sample.last_comment
    try:
        # A header is wider than its rows if their last columns are mostly empty, as notes are.
        if of_nodes and options.header is not False and sample.records[0].width > sample.width \
                and names_node_data(sample.records[0]):
            titles, has_header = 0, True
        elif of_nodes and options.header is None and names_node_data(
                sample.records[titles := count_titles(sample)]):
            has_header = True
        elif comment and (has_commented_header(sample, options) or of_nodes and
                          comment.width == sample.width and names_node_data(comment)):
            titles, has_header = sum(row.line < comment.line for row in sample.records), True
            sample.records.insert(titles, comment)
        else:
            titles, has_header = find_start(sample, options)
    except BadFile as error:
        error.show_rows([(record.line, record.fields) for record in sample.records])
        raise

    first = sample.records[titles]
    header = first if has_header else None
    rows = sample.records[titles + has_header:]
    first_line = first.line + has_header
    if header and rows and all(map(RULE.fullmatch, filter(None, rows[0].fields))):
        first_line = rows.pop(0).line + 1
    if header and has_row_names(lines, header, rows):
        header = Record(header.line, ["", *header.fields])
    width = header.width if header else Sample(sample.delimiter, rows).width
    return Layout(sample.delimiter, first_line, sample.records[:titles], header, rows,
                  max(width, 2))
