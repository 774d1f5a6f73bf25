"""What the user says about a file, and the limits that hold for every file."""

import dataclasses

COMMENT_MARKS = "#%"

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
    comments: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    times: bool = True
    text_ids: bool = False
    ignore_counts: bool = False
    directed: bool | None = None
    two_mode: bool | None = None
    reversed_hosts: bool | None = None

    def is_comment(self, line: str) -> bool:
        return line.lstrip(" ").startswith(
            tuple(COMMENT_MARKS if self.comments is None else self.comments))
