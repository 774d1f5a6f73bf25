"""Works out a file's delimiter, header and columns from its first lines."""

import collections
import dataclasses
import re

from .text import SPACES, BadFile, Lines, Record, read_record, shown, split_fields, tidy

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
COMMENT_MARKS = "#%"
SAMPLE_RECORDS = 1000
LONGEST_TITLE = 10

NUMBER = re.compile(r"[-+]?(?:[0-9][0-9.,\xa0\u202f']*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
INTEGER = re.compile(r"[-+]?[0-9]+")
END_NAMES = [re.compile(f"(?:{names})(?:node)?(?:id|url|host|page|name)?")
             for names in ("source|src|from", "target|tgt|dst|dest|destination|to")]
ID_NAME = re.compile(r"(?:node|vertex|user|item|page|url|id|name){1,2}[12ab]?")
OTHER_NAMES = {"", "id", "index", "weight", "anchor"}


@dataclasses.dataclass(frozen=True)
class Options:
    """What the user says about the file. None leaves it to be worked out."""

    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    skip: int = 0
    columns: str | None = None
    comments: str | None = None
    decimal: str | None = None
    text_ids: bool = False

    def is_comment(self, line: str) -> bool:
        return line.lstrip(" ").startswith(
            tuple(COMMENT_MARKS if self.comments is None else self.comments))


@dataclasses.dataclass(frozen=True)
class Layout:
    delimiter: str
    first_line: int  # no edge comes before it
    titles: list[Record]
    header: Record | None
    width: int
    columns: dict[str, int]  # source, target and, if the file has them, weight and anchor


@dataclasses.dataclass
class Sample:
    """The first records, as one delimiter splits them."""

    delimiter: str
    records: list[Record]
    last_comment: Record | None = None  # above the first record
    error: BadFile | None = None

    @property
    def width(self) -> int:
        """The most common one; on a tie the last, which is no title's."""
        widths = [record.width for record in reversed(self.records)]
        return collections.Counter(widths).most_common(1)[0][0] if widths else 0

    @property
    def named_header(self) -> Record | None:
        return next((record for record in self.records[:LONGEST_TITLE + 1]
                     if all(named_ends(record))), None)

    @property
    def integer_rows(self) -> int:
        width = self.width
        return sum(record.width == width and starts_with_integers(record)
                   for record in self.records)


def simple_name(field: str) -> str:
    return re.sub(r"[\W_]", "", field.lower())


def named_ends(record: Record) -> list[list[int]]:
    """The columns that are named like a source, and those named like a target."""
    return [[index for index, field in enumerate(record.fields)
             if names.fullmatch(simple_name(field))] for names in END_NAMES]


def starts_with_integers(record: Record) -> bool:
    return len(record.fields) >= 2 and all(map(INTEGER.fullmatch, record.fields[:2]))


def take_sample(lines: Lines, delimiter: str, options: Options) -> Sample:
    sample = Sample(delimiter, [])
    while len(sample.records) < SAMPLE_RECORDS and (line := lines.take_line()) is not None:
        line = tidy(line)
        if lines.number <= options.skip:
            continue
        if options.is_comment(line):
            if not sample.records:
                fields = split_fields(line.lstrip(" ")[1:], delimiter)
                sample.last_comment = Record(lines.number, fields or [])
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


def no_edges(records: list[Record]) -> BadFile:
    for record in records:
        if record.width < 2:
            return BadFile(record.line, "expected a source and a target in "
                           f"{shown(record.fields[0])}; if it has both, pass --delimiter")
    return BadFile(1, "the file begins with no edges, only comments or blank lines; "
                   f"if ids begin with one of {COMMENT_MARKS}, pass --comments ''")


def choose_sample(samples: list[Sample]) -> Sample:
    """The first kind of evidence that favours a delimiter decides."""
    for sample in samples:
        if sample.named_header:
            return sample
    if all(sample.width < 2 for sample in samples):
        raise samples[0].error or no_edges(samples[0].records)
    samples = [sample for sample in samples if sample.width >= 2]

    best = max(samples, key=lambda sample: sample.integer_rows)
    if 2 * best.integer_rows >= len(best.records):
        return best
    if any(map(has_only_decimal_commas, samples)):
        samples = [sample for sample in samples if sample.delimiter != ","]
    if samples[0].delimiter != "\t" and len(samples) > 1 and samples[1].delimiter != SPACES:
        raise BadFile(samples[0].records[0].line,
                      f"fields may be separated by {DELIMITERS[samples[0].delimiter]} or by "
                      f"{DELIMITERS[samples[1].delimiter]}; pass --delimiter")
    return samples[0]


def is_header(first: Record, rest: list[Record]) -> bool:
    """For a first row that does not name a source and a target."""
    if any(map(NUMBER.fullmatch, first.fields)):
        return False
    for index in range(first.width):
        values = [record.fields[index] for record in rest if index < record.width]
        if values and all(map(NUMBER.fullmatch, values)):
            return True

    ends = first.fields[:2]
    others = {field for record in rest for field in record.fields[:2]}
    if others.intersection(ends):
        return False
    if all(ID_NAME.fullmatch(simple_name(field)) for field in ends) and not any(
            re.fullmatch(re.sub("[0-9]+", "[0-9]+", re.escape(ends[0])), id) for id in others):
        return True
    if all(re.search(r"[./@:0-9]", field) for field in ends):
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


def find_start(sample: Sample, options: Options) -> tuple[int, bool]:
    """The number of titles, and whether a header follows them."""
    records = sample.records
    if options.header is False:
        return 0, False
    if header := sample.named_header:
        if not any(map(starts_with_integers, records[:records.index(header)])):
            return records.index(header), True

    titles = count_titles(sample)
    if options.header or is_header(records[titles], records[titles + 1:]):
        return titles, True
    refuse_words_above_numbers(records[titles:])

    # Without a header below it, only integer ids set a title apart from a broken row.
    is_title = starts_with_integers(records[titles]) and not any(
        NUMBER.fullmatch(record.fields[0]) for record in records[:titles])
    return (titles if is_title else 0), False


def chosen_columns(choice: str, header: Record | None, width: int, line: int) -> dict[str, int]:
    names = [field.casefold() for field in header.fields] if header else []
    columns = {}
    for role, wanted in zip(("source", "target", "weight", "anchor"), choice.split(",")):
        if wanted.strip().casefold() in names and wanted:
            columns[role] = names.index(wanted.strip().casefold())
        elif wanted.isdecimal() and 1 <= int(wanted) <= width:
            columns[role] = int(wanted) - 1
        elif wanted or role in ("source", "target"):
            raise BadFile(line, f"there is no column {shown(wanted)}")
    return columns


def named_columns(header: Record) -> dict[str, int]:
    names = [simple_name(field) for field in header.fields[:header.width]]
    sources, targets = named_ends(header)
    if sources and targets and len(sources) + len(targets) > 2:
        raise BadFile(header.line, "several columns are named like a source or a target; "
                      "pass --columns SOURCE,TARGET")
    ends = sources + targets if sources and targets else [
        index for index, name in enumerate(names) if name not in OTHER_NAMES]
    columns = dict(zip(("source", "target"), ends if len(ends) >= 2 else (0, 1)))
    return columns | {role: names.index(role) for role in ("weight", "anchor")
                      if role in names and names.index(role) not in columns.values()}


def unnamed_columns(rows: list[Record], width: int) -> dict[str, int]:
    """As in KONECT's files, numbers in a third column are weights."""
    numbers = sum(bool(NUMBER.fullmatch(row.fields[2])) for row in rows if row.width > 2)
    return {"source": 0, "target": 1} | ({"weight": 2} if width > 2 and
                                         2 * numbers > len(rows) else {})


def sample_file(lines: Lines, options: Options) -> Sample:
    return choose_sample([take_sample(lines.sample(), delimiter, options) for delimiter
                          in ([options.delimiter] if options.delimiter else DELIMITERS)])


def find_layout(lines: Lines, options: Options) -> Layout:
    sample = sample_file(lines, options)

    # Matrix Market puts the size of the matrix where the first edge would be.
    if lines.block.startswith("%%MatrixMarket") and not options.skip:
        options = dataclasses.replace(options, skip=sample.records[0].line, header=False)
        sample = sample_file(lines, options)

    # SNAP names the columns in a comment.
    comment = sample.last_comment
    if comment and options.header is None and not sample.named_header and \
            comment.width == sample.width and all(named_ends(comment)):
        sample.records.insert(0, comment)

    titles, has_header = find_start(sample, options)
    first = sample.records[titles]
    header = first if has_header else None
    rows = sample.records[titles + has_header:]
    width = header.width if header else Sample(sample.delimiter, rows).width
    if options.columns:
        columns = chosen_columns(options.columns, header, width, first.line)
    else:
        columns = named_columns(header) if header else unnamed_columns(rows, width)
    return Layout(sample.delimiter, first.line + 1 if header else first.line,
                  sample.records[:titles], header, max(width, 2), columns)
