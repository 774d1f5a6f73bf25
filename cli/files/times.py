"""Reads times, which a file writes either as dates or as numbers since 1970.

src/read/time_number.c has the same rules for numbers in SQL.
"""

import contextlib
import datetime
import re
import warnings

from ..errors import BadFile, library, shown

UNIX = re.compile(r"-?[0-9]{1,19}(?:\.[0-9]*)?(?:[eE]\+?[0-9]{1,2})?")

# From 1973 to 2100: so large that a weight or an id is seldom like it.
RECENT_UNIX = re.compile(r"(?:[1-9][0-9]{8}|[1-3][0-9]{9}|1[0-9]{12})(?:\.[0-9]*)?")

# Times that PostgreSQL reads as they are. February 29 needs a look at its year.
CLOCK = r"(?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]{1,9})?)?"
ZONE = r"(?:Z| UTC|[-+](?:0[0-9]|1[0-4])(?::?[0-5][0-9])?)?"
DAY = (r"[12][0-9]{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])|"
       r"(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)")
ISO = re.compile(f"{DAY}(?:[T ]{CLOCK}{ZONE})?")
COMPACT = re.compile(r"((?:19|20)[0-9]{2})(?:(0[1-9]|1[0-2])(?:(0[1-9]|[12][0-9]|3[01])"
                     r"(?:([01][0-9]|2[0-3])(?:([0-5][0-9])([0-5][0-9])?)?)?)?)?(?:\.0*)?")
YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2(?:[0-9]{4}|[0-9]{2})(?![0-9.])")
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    rf"(?i)(?:[0-9]{{4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,2}}|{YEAR_LAST.pattern}|(?:[a-z]+,? )?"
    rf"(?:[0-9]{{1,2}}[ -]{MONTH}[ -][0-9]{{2,4}}|{MONTH} +[0-9]{{1,2}},? [0-9]{{2,4}}))"
    r"(?:[T ,:].{0,40})?")
MISSING = {"", "na", "n/a", "nan", "nat", "null", "none", "\\n"}
UNITS = {1: "seconds", 10**3: "milliseconds", 10**6: "microseconds", 10**9: "nanoseconds"}
LAST_SECOND = 10**11  # in the year 5138; as milliseconds, it is in 1973
LAST_SECOND_OF_FRACTIONS = 10**10  # in 2286, which leaves out dates such as 20260110153000123
ADVICE = "pass --no-times to load the edges without times"


def proven_order(text: str) -> str | None:
    """Dates with points begin with the day wherever they are used."""
    match = YEAR_LAST.match(text)
    if match and (int(match[1]) > 12 or match[2] == "."):
        return "dmy"
    return "mdy" if match and int(match[3]) > 12 else None


class Times:
    """The first time sets the form for all, unless the first rows show what their numbers are."""

    def __init__(self, order: str | None) -> None:
        self.order = order
        self.are_dates = False
        self.per_second = 0  # if they are numbers
        self.numbers_are_dates: bool | None = None
        self.compact_fields = 0  # of a date such as 20260110

    def look_ahead(self, values: list[str]) -> None:
        self.order = self.order or next(filter(None, map(proven_order, values)), None)

        # Few Unix times happen to spell a date. A zero often stands for a missing date.
        if numbers := [text for text in map(str.strip, values)
                       if UNIX.fullmatch(text) and float(text)]:
            self.numbers_are_dates = 2 * sum(map(bool, map(COMPACT.fullmatch, numbers))) > len(
                numbers)

    @property
    def type(self) -> str:
        return "float8" if self.per_second else "timestamptz"

    def pattern(self, with_spaces: bool) -> str:
        """Times that need no more checking."""
        if self.per_second:
            zeros = len(str(self.per_second)) - 1
            digits = f"{zeros + 9},{zeros + 10}" if zeros else "1,11"
            return rf"[0-9]{{{digits}}}(?:\.[0-9]{{1,9}})?"
        if self.are_dates:
            return ISO.pattern if with_spaces else ISO.pattern.replace(" UTC|", "").replace(" ", "")
        return "(?!)"

    def read(self, text: str, line: int) -> str | None:
        """The time as PostgreSQL reads it, or None if it is missing."""
        if text.lower() in MISSING:
            return None
        is_number = UNIX.fullmatch(text)
        if is_number and self.numbers_are_dates is None:
            self.numbers_are_dates = bool(COMPACT.fullmatch(text))
        if is_number and self.numbers_are_dates:
            self.are_dates = True
            return self.read_compact(text, line)
        if is_number and not self.are_dates:
            return self.read_number(text, line)
        if not is_number and not self.per_second:
            self.are_dates = True
            return text if ISO.fullmatch(text) else self.read_date(text, line)
        raise BadFile(line, f"the time {shown(text)} has another form than those above; {ADVICE}")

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
                return str(datetime.datetime(year, month, day, hour, minute, second))
        raise BadFile(line, f"{shown(text)} is not a time, among dates such as 20240131; {ADVICE}")

    def read_date(self, text: str, line: int) -> str:
        wrong = BadFile(line, f"{shown(text)} is not a time; {ADVICE}")
        if not DATE.fullmatch(text):
            raise wrong
        if year_last := YEAR_LAST.match(text):
            self.order = self.order or proven_order(text)
            if self.order is None:
                raise BadFile(line, f"{shown(text)} may begin with the day or with the month; "
                              "pass --date-order dmy or --date-order mdy")
            if int(year_last[3 if self.order == "dmy" else 1]) > 12:
                raise BadFile(line, f"the time {shown(text)} is not in the order {self.order}; "
                              f"pass another --date-order, or {ADVICE}")

            # The library takes ten times as long.
            day, month = year_last.group(*((1, 3) if self.order == "dmy" else (3, 1)))
            rest = text[year_last.end(3) + 1:]
            if ISO.fullmatch(reordered := f"{rest[:4]}-{month:0>2}-{day:0>2}{rest[4:]}"):
                return reordered

        parser = library("dateutil.parser", "a date that is not in ISO 8601")
        try:
            # The library only warns of a zone that it does not know.
            with warnings.catch_warnings():
                warnings.simplefilter("error", parser.UnknownTimezoneWarning)
                time = parser.parse(text, dayfirst=bool(year_last) and self.order == "dmy")
            return str(time.astimezone(datetime.timezone.utc) if time.tzinfo else time)
        except (ValueError, ArithmeticError, Warning):
            raise wrong from None

    def describe(self) -> str:
        if self.per_second:
            return f"The times are read as Unix {UNITS[self.per_second]}."
        order = {"dmy": "Dates begin with the day. ", "mdy": "Dates begin with the month. "}
        return order.get(self.order or "", "") + "Times without a zone are taken as UTC."
