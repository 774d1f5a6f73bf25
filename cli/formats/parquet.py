"""Reads Parquet through pyarrow.

The library turns each value into text, and the rows then mean what JSON records do. A batch whose
values need no checking becomes rows for COPY inside the library, without a step in Python per row.
"""

import contextlib
import io
import os
import pathlib
import re
import resource
from collections.abc import Iterator
from typing import Any

from ..errors import BadFile, Failure, library
from ..files.graph import Batch
from ..files.ids import ESCAPES, NULL
from ..files.nodes import SIDES
from ..files.options import LONGEST_RECORD, Options
from ..files.streams import ParquetSource
from ..files.text import Lines
from .json_graphs import JsonLines, Records, fields_of, sample_records

READ_BYTES = 1 << 24
BATCH_BYTES = 1 << 20
MOST_BATCH_ROWS = 1 << 14
SPECIAL = "\\\t\n\r\0"  # the backslash must be escaped first

# A few bytes of a file can stand for any number of long values, which only reading them shows.
MOST_MEMORY = 1 << 30


@contextlib.contextmanager
def guarded(row: int) -> Iterator[None]:
    """Around calls of the library. The cap is lifted again, or other processes would inherit it."""
    limits = resource.getrlimit(resource.RLIMIT_DATA)
    with contextlib.suppress(OSError, ValueError):
        used = int(pathlib.Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        if not 0 <= limits[0] < used + MOST_MEMORY:
            resource.setrlimit(resource.RLIMIT_DATA, (used + MOST_MEMORY, limits[1]))
    try:
        yield
    except Failure:
        raise
    except MemoryError:
        raise BadFile(None, f"the rows from {row} on unpack past the limit of "
                      f"{MOST_MEMORY >> 30} GB") from None
    except Exception as error:
        # Whatever a broken file causes comes through, under many types.
        raise BadFile(None, f"the Parquet file is damaged or cut off: {error!s:.200}") from error
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, limits)


class ParquetTable:
    def __init__(self, source: ParquetSource) -> None:
        # The library's own allocator reserves more than the cap at once.
        os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
        self.arrow = library("pyarrow", "a Parquet file")
        self.compute = library("pyarrow.compute", "a Parquet file")
        parquet = library("pyarrow.parquet", "a Parquet file")
        with guarded(1):
            self.file = parquet.ParquetFile(source.original, buffer_size=BATCH_BYTES,
                                            pre_buffer=False)
            self.names: list[str] = self.file.schema_arrow.names

    def rows_per_batch(self) -> int:
        """By the size of all columns. Asking for that of a damaged one aborts the process."""
        about = self.file.metadata
        groups = list(map(about.row_group, range(min(about.num_row_groups, 10))))
        size = sum(group.total_byte_size for group in groups)
        rows = sum(group.num_rows for group in groups)
        return int(min(max(READ_BYTES * rows // max(size, 1), 1), MOST_BATCH_ROWS))

    def batches(self, names: list[str]) -> Iterator[tuple[int, Any]]:
        """Each with the number of its first row."""
        row = 1
        with guarded(row):
            found = self.file.iter_batches(self.rows_per_batch(), columns=names, use_threads=False)
        while True:
            with guarded(row):
                if (batch := next(found, None)) is None:
                    return
                batch.validate(full=True)
                step = max(len(batch) * BATCH_BYTES // max(batch.nbytes, BATCH_BYTES), 1)
            for start in range(0, len(batch), step):
                yield row + start, batch.slice(start, step)
            row += len(batch)

    def text_type(self, type: Any) -> Any:
        """The same shape, with text for every plain value but bytes."""
        arrow, types = self.arrow, self.arrow.types
        if types.is_struct(type):
            return arrow.struct([(field.name, self.text_type(field.type)) for field in type])
        if types.is_list(type) or types.is_large_list(type) or types.is_fixed_size_list(type):
            return arrow.large_list(self.text_type(type.value_type))
        is_kept = types.is_nested(type) or "binary" in str(type) or "extension" in str(type)
        return type if is_kept else arrow.string()

    def values(self, column: Any) -> list[Any]:
        """Bytes are mostly hashes, unless the writer did not mark its text as such."""
        values: list[Any] = column.cast(self.text_type(column.type)).to_pylist()
        if "binary" not in str(column.type) or self.arrow.types.is_nested(column.type):
            return values
        with contextlib.suppress(UnicodeError):
            texts = [value and value.decode() for value in values]
            if all(text.isprintable() for text in texts if text):
                return texts
        return [value and value.hex() for value in values]

    def batch_records(self, first: int, batch: Any) -> Records:
        with guarded(first):
            self.check_size(first, batch)
            rows = list(zip(*map(self.values, batch.columns)))
        for row, values in enumerate(rows, first):
            yield row, "", dict(zip(batch.schema.names, values))

    def check_size(self, first: int, batch: Any) -> None:
        for start in range(len(batch) * (batch.nbytes > LONGEST_RECORD)):
            if max(column.nbytes for column in batch.slice(start, 1).columns) > 4 * LONGEST_RECORD:
                raise BadFile(None, f"a cell of row {first + start} is past the limit of "
                              f"{4 * LONGEST_RECORD >> 20} MB")

    def records(self) -> Records:
        for first, batch in self.batches(self.names):
            yield from self.batch_records(first, batch)


class Parquet(JsonLines):
    format_name = "Parquet"
    is_text = False

    def __init__(self, source: ParquetSource, options: Options) -> None:
        super().__init__(Lines(io.StringIO()), options)
        self.table = ParquetTable(source)

        # The library tries to import other libraries whenever it converts a value of Python's.
        self.missing_ids = self.table.arrow.array(sorted(self.missing))
        self.tab, self.line_break, self.empty, self.null = self.table.arrow.array(
            ["\t", "\n", "", None])

        columns, _ = sample_records(self.table.records())
        self.keys = self.choose_keys(columns, 1) if columns else {}

    def read_batches(self) -> Iterator[Batch]:
        names = [name for name in self.table.names
                 if any(f"{key}.".startswith(f"{name}.") for key in self.keys.values())]
        for first, batch in self.table.batches(names) if names else []:
            # The first row shows what kind of ids and times the file has.
            for start, part in [(1, batch[:1]), (2, batch[1:])] if first == 1 else [(first, batch)]:
                with guarded(start):
                    rows = self.plain_rows(start, part)
                if rows:
                    self.count += len(part)
                    yield self.batch(list(self.keys), rows)
                else:
                    yield from self.batches_of(
                        edge for row, _, record in self.table.batch_records(start, part)
                        for edge in self.edges_of(fields_of(record), self.keys, row))

    def plain_rows(self, first: int, batch: Any) -> str | None:
        compute = self.table.compute
        if first == 1 or not len(batch) or not set(self.keys.values()) <= set(batch.schema.names):
            return None
        self.table.check_size(first, batch)
        fields = [self.plain_field(role, batch.column(key)) for role, key in self.keys.items()]
        if any(field is None for field in fields):
            return None
        rows = compute.binary_join_element_wise(*fields, self.tab, null_handling="replace",
                                                null_replacement=NULL)
        return self.joined(compute.binary_join_element_wise(rows, self.empty, self.line_break))

    def joined(self, texts: Any) -> str:
        """The library keeps them one after another, and Python searches that far faster."""
        return str(self.table.arrow.concat_arrays([texts]).buffers()[2], "utf-8", "replace")

    def plain_field(self, role: str, column: Any) -> Any:
        """A column as COPY takes it, or None if a value needs a closer look."""
        compute, types = self.table.compute, self.table.arrow.types
        if self.table.text_type(column.type) != "string" or role in SIDES and column.null_count:
            return None
        text = column.cast("string")

        def found(marks: str) -> list[str]:
            return list(filter(self.joined(text).__contains__, marks))

        def is_all(pattern: str) -> bool:
            return pattern != "(?!)" and compute.all(
                compute.match_substring_regex(text, f"^(?:{pattern})$")).as_py() is not False

        if role in SIDES and (types.is_signed_integer(column.type) or
                              not self.ids.are_text and is_all("0|[1-9][0-9]{0,17}")):
            return text
        if role in SIDES and self.ids.are_text:
            marks = self.splitters[role].marks if role in self.splitters else ""
            missing = compute.is_in(text, self.missing_ids)
            is_plain = not compute.any(missing).as_py() and not found(SPECIAL + marks)
        elif role == "weight":
            is_plain = types.is_integer(column.type) or (
                compute.all(compute.is_finite(column)).as_py() if types.is_floating(column.type)
                else is_all(self.weights.pattern))
        elif role == "anchor":
            specials = found(SPECIAL)
            for special in specials:
                text = compute.replace_substring(text, special, special.translate(ESCAPES))
            text = compute.if_else(compute.equal(text, self.empty), self.null, text)
            is_plain = "\0" not in specials
        elif role == "at":
            # Numbers, and times of the library's own types, are all fine if the extremes are.
            pattern = self.times.pattern(with_spaces=True)
            if types.is_integer(column.type) or types.is_temporal(column.type):
                is_plain = all(re.fullmatch(pattern, extreme.cast("string").as_py() or "")
                               for extreme in compute.min_max(column).values())
            else:
                is_plain = is_all(pattern)
        else:
            is_plain = False
        return text if is_plain else None
