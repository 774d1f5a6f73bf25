"""Reads times, which a file writes either as dates or as numbers since 1970.

src/read/time_number.c has the same rules for numbers in SQL.
"""

import contextlib
import datetime
import re

from ..errors import BadFile, shown
from .dates import ADVICE, Dates, proven_order
from .options import Options

UNIX = re.compile(r"-?[0-9]{1,19}(?:\.[0-9]*)?(?:[eE]\+?[0-9]{1,2})?")

# From 1973 to 2100: so large that a weight or an id is seldom like it.
RECENT_UNIX = re.compile(r"(?:[1-9][0-9]{8}|[1-3][0-9]{9}|1[0-9]{12})(?:\.[0-9]*)?")

COMPACT = re.compile(r"((?:19|20)[0-9]{2})(?:(0[1-9]|1[0-2])(?:(0[1-9]|[12][0-9]|3[01])"
                     r"(?:([01][0-9]|2[0-3])(?:([0-5][0-9])([0-5][0-9])?)?)?)?)?(?:\.0*)?")
MISSING = {"", "na", "n/a", "nan", "nat", "null", "none", "\\n"}
UNITS = {1: "seconds", 10**3: "milliseconds", 10**6: "microseconds", 10**9: "nanoseconds"}
LAST_SECOND = 10**11  # in the year 5138; as milliseconds, it is in 1973
LAST_SECOND_OF_FRACTIONS = 10**10  # in 2286, which leaves out dates such as 20260110153000123

# In a column that is called a date, a smaller number is no Unix time. Spreadsheets count days.
FIRST_SECOND_OF_DATES = 10**6
DAY_ZERO = datetime.datetime(1899, 12, 30)
FIRST_DAY, LAST_DAY = 25569, 73051  # 1970 and 2100
UNIX_FORMAT, DAYS_FORMAT = "unix", "days"


class Times:
    """The first time sets the form for all, unless the first rows show what their numbers are."""

    def __init__(self, options: Options) -> None:
        self.dates = Dates(options)
        self.format = options.time_format
        self.are_dates = False
        self.per_second = 0  # if they are numbers
        self.numbers_are_dates = False if self.format else None
        self.compact_fields = 0  # of a date such as 20260110
        self.may_count_days = self.format == DAYS_FORMAT
        self.counts_days = False

    def look_ahead(self, values: list[str], is_called_date: bool, line: int) -> None:
        self.dates.order = self.dates.order or next(filter(None, map(proven_order, values)), None)
        if self.format:
            return
        self.may_count_days = is_called_date

        # Few Unix times happen to spell a date. A zero often stands for a missing date.
        if numbers := [text for text in map(str.strip, values)
                       if UNIX.fullmatch(text) and float(text)]:
            self.numbers_are_dates = 2 * sum(map(bool, map(COMPACT.fullmatch, numbers))) > len(
                numbers)
            if not is_called_date and all(FIRST_DAY <= float(text) < LAST_DAY for text in numbers) \
                    and any(float(text) % 1 for text in numbers):
                raise BadFile(line, f"times such as {numbers[0]} may be a spreadsheet's days, or "
                              f"seconds; pass --time-format {DAYS_FORMAT} or --time-format "
                              f"{UNIX_FORMAT}")

    @property
    def type(self) -> str:
        return "float8" if self.per_second else "timestamptz"

    def pattern(self, with_spaces: bool) -> str:
        """Times that need no more checking."""
        if self.per_second:
            zeros = len(str(self.per_second)) - 1
            digits = f"{zeros + 9},{zeros + 10}" if zeros else \
                "7,11" if self.may_count_days else "1,11"
            return rf"[0-9]{{{digits}}}(?:\.[0-9]{{1,9}})?"
        if self.are_dates and not self.format:
            plain = self.dates.plain.pattern
            return plain if with_spaces else plain.replace(" UTC|", "").replace(" ", "")
        return "(?!)"

    def read(self, text: str, line: int) -> str | None:
        """The time as PostgreSQL reads it, or None if it is missing."""
        if text.lower() in MISSING:
            return None
        if self.format and self.format not in (UNIX_FORMAT, DAYS_FORMAT):
            self.are_dates = True
            return self.read_formatted(text, self.format, line)
        is_number = UNIX.fullmatch(text)
        if is_number and self.numbers_are_dates is None:
            self.numbers_are_dates = bool(COMPACT.fullmatch(text))
        is_day = is_number and self.may_count_days and 0 < float(text) < FIRST_SECOND_OF_DATES
        if is_number and not (self.numbers_are_dates or is_day):
            if not self.are_dates:
                return self.read_number(text, line)
        elif not self.per_second:
            self.are_dates = True
            if not is_number:
                return self.dates.read(text, line)
            return self.read_compact(text, line) if self.numbers_are_dates else \
                self.dates.in_utc(self.counted_day(text, line))
        raise BadFile(line, f"the time {shown(text)} has another form than those above; {ADVICE}")

    def with_clock(self, day: str, clock: str, line: int) -> str:
        """Joins the cells of two columns. A spreadsheet gives its dates a time, which is 0:00."""
        if day.lower() in MISSING or clock.lower() in MISSING:
            return ""
        if not self.format and len(day) == 8 and COMPACT.fullmatch(day):
            day = f"{day[:4]}-{day[4:6]}-{day[6:]}"
        elif self.may_count_days and day.isdecimal() and len(day) < 6:
            day = str(self.counted_day(day, line))
        return re.sub("[T ]00:00:00.*", "", day) + " " + clock

    def read_formatted(self, text: str, format: str, line: int) -> str:
        try:
            return self.dates.in_utc(datetime.datetime.strptime(text, format))
        except (ValueError, ArithmeticError, re.error):
            raise BadFile(line, f"the time {shown(text)} does not fit --time-format") from None

    def counted_day(self, text: str, line: int) -> datetime.datetime:
        if not FIRST_DAY <= float(text) < LAST_DAY:
            raise BadFile(line, f"the date {shown(text)} can be read in several ways; pass "
                          f"--time-format, such as %y%m%d, or {UNIX_FORMAT} for seconds")
        self.counts_days = True
        return DAY_ZERO + datetime.timedelta(seconds=round(float(text) * 86400))

    def read_number(self, text: str, line: int) -> str:
        size = abs(float(text))
        per_second = next((unit for unit in UNITS if size < LAST_SECOND * unit), None)
        if per_second is None or self.per_second not in (0, per_second) or \
                per_second > 1 and size >= LAST_SECOND_OF_FRACTIONS * per_second:
            raise BadFile(line, f"the time {shown(text)} is out of range for Unix "
                          f"{UNITS[self.per_second or per_second or 1]}; {ADVICE}")
        self.per_second = per_second
        return text

    def read_compact(self, text: str, line: int) -> str:
        match = COMPACT.fullmatch(text)
        fields = [int(field) for field in match.groups() if field] if match else []
        self.compact_fields = self.compact_fields or len(fields)
        if fields and len(fields) == self.compact_fields:
            year, month, day, hour, minute, second = fields + [1, 1, 1, 0, 0, 0][len(fields):]
            with contextlib.suppress(ValueError):
                return self.dates.in_utc(datetime.datetime(year, month, day, hour, minute, second))
        raise BadFile(line, f"{shown(text)} is not a time, among dates such as 20240131; {ADVICE}")

    def describe(self) -> str:
        if self.per_second:
            return f"The times are read as Unix {UNITS[self.per_second]}."
        return "The dates are read as a spreadsheet's days since 1900. " * self.counts_days + \
            self.dates.describe()
