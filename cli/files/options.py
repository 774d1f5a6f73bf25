"""What the user says about a file, and the limits that hold for every file."""

import dataclasses
import re

COMMENT_MARKS = "#%"
FAILED_CELL = re.compile(r"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL)!|NAME\?)[,;|\t]")  # is no comment

# In characters. It bounds a line, a record, a JSON value and an XML tag or text, and so memory.
LONGEST_RECORD = 1 << 22

# Graph files nest a few levels deep. This stays far below Python's limit on recursion.
DEEPEST_NESTING = 100

# The columns are chosen from this many records.
SAMPLE_RECORDS = 1000


@dataclasses.dataclass(frozen=True)
class Options:
    """None leaves a choice to be worked out."""

    format: str | None = None
    member: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    skip: int = 0
    columns: str | None = None
    account: str | None = None
    identifiers: str | None = None
    comments: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_format: str | None = None
    time_zone: str | None = None
    year: int | None = None
    times: bool = True
    split: str | None = None
    keep_ids: str = ""
    keep_resources: bool = False
    text_ids: bool = False
    ignore_counts: bool = False
    directed: bool | None = None
    two_mode: bool | None = None
    reversed_hosts: bool | None = None
    share: tuple[int, int] = (0, 1)  # which of how many processes reads this crawl

    def is_comment(self, line: str) -> bool:
        marks = COMMENT_MARKS if self.comments is None else self.comments
        return line.lstrip(" ").startswith(tuple(marks)) and not FAILED_CELL.match(line)
