"""Reads a date that is written in words or with marks, on any machine and day in the same way."""

import contextlib
import datetime
import functools
import re
import zoneinfo
from typing import Any

from ..errors import BadFile, library, shown
from .options import Options

# Times that PostgreSQL reads as they are. February 29 needs a look at its year.
CLOCK = r"(?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]{1,9})?)?"
ZONE = r"(?:Z| UTC|[-+](?:0[0-9]|1[0-4])(?::?[0-5][0-9])?)"
DAY = (r"[12][0-9]{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])|"
       r"(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)")
ISO = re.compile(f"{DAY}(?:[T ]{CLOCK}{ZONE}?)?")
ISO_WITH_ZONE = re.compile(f"{DAY}[T ]{CLOCK}{ZONE}")

YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2(?:[0-9]{4}|[0-9]{2})(?![0-9.])")
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    rf"(?i)(?:[0-9]{{4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,2}}|{YEAR_LAST.pattern}|(?:[a-z]+,? )?"
    rf"(?:[0-9]{{1,2}}[ /-]{MONTH}[ /-][0-9]{{2,4}}|{MONTH} +[0-9]{{1,2}},? [0-9]{{2,4}}))"
    r"(?:[T ,:].{0,80})?")
TIME_OF_DAY = re.compile(r"(?i)[0-9]{1,2}:[0-5][0-9](?::[0-9.]{2,12})?(?: ?[ap]\.?m\.?)?"
                         r"(?: ?[-+a-z][-+:0-9a-z]{0,9})?")

# In hours. Names that several zones share, such as CST, IST and BST, are missing on purpose.
OFFSETS = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
           "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EDT": -4,
           "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
ZONE_WORD = re.compile(rf" ?(?<![A-Za-z])(?:(?:GMT|UTC)(?=[-+][0-9])|({'|'.join(OFFSETS)})\b)")
REMARK = re.compile(r" ?\([^()]*\)$| ?\[(\w+/[-+\w/]+|UTC)\]$| ([A-Z][a-z]+/[A-Z][-+\w/]+)$")
NO_YEAR = 4  # a leap year that no file means
ADVICE = "pass --time-format, or --no-times to load the edges without times"


def proven_order(text: str) -> str | None:
    """Dates with points begin with the day wherever they are used."""
    match = YEAR_LAST.match(text)
    if match and (int(match[1]) > 12 or match[2] == "."):
        return "dmy"
    return "mdy" if match and int(match[3]) > 12 else None


def zone_named(name: str, line: int | None) -> datetime.tzinfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise BadFile(line, f"the time zone {shown(name)} is unknown") from None


def with_plain_offset(text: str) -> str:
    """The library would take GMT+0200 for two hours behind, as POSIX does."""
    return ZONE_WORD.sub(lambda word: f"{OFFSETS[word[1]]:+03}:00" if word[1] else "", text)


@functools.cache
def date_parser() -> Any:
    """The library's own century for a short year depends on today's date."""
    module = library("dateutil.parser", "a date that is not in ISO 8601")
    words = module.parserinfo()
    words.convertyear = lambda year, has_century=False: (
        year if year >= 100 or has_century else year + (1900 if year >= 69 else 2000))
    return module.parser(words)


class Dates:
    def __init__(self, options: Options) -> None:
        self.order = options.date_order
        self.zone = zone_named(options.time_zone, None) if options.time_zone else None
        self.year = options.year
        self.last_month = 0  # of the dates without a year

    @property
    def plain(self) -> re.Pattern[str]:
        """Times that need no conversion."""
        return ISO_WITH_ZONE if self.zone else ISO

    def in_utc(self, time: datetime.datetime, zone: datetime.tzinfo | None = None) -> str:
        zone = time.tzinfo or zone or self.zone
        return str(time.replace(tzinfo=zone).astimezone(datetime.timezone.utc) if zone else time)

    def read(self, written: str, line: int) -> str:
        """The time as PostgreSQL reads it."""
        if self.plain.fullmatch(written):
            return written
        if DATE.fullmatch(written):
            remark = REMARK.search(written)
            text = with_plain_offset(written[:remark.start()] if remark else written)
            place = remark and (remark[1] or remark[2])

            # The library takes ten times as long.
            quick = self.year_first(text, line)
            if (ISO_WITH_ZONE if place else self.plain).fullmatch(quick):
                return quick
            with contextlib.suppress(ValueError, ArithmeticError):
                zone = zone_named(place, line) if place else None
                return self.in_utc(self.parse(text, line), zone)
        raise BadFile(line, f"{shown(written)} is not a time; {ADVICE}")

    def year_first(self, text: str, line: int) -> str:
        if not (year_last := YEAR_LAST.match(text)):
            return text
        self.order = self.order or proven_order(text)
        if self.order is None and int(year_last[1]) != int(year_last[3]):
            raise BadFile(line, f"{shown(text)} may begin with the day or with the month; "
                          "pass --date-order dmy or --date-order mdy")
        day, month = year_last.group(*((1, 3) if self.order == "dmy" else (3, 1)))
        if int(month) > 12:
            raise BadFile(line, f"the time {shown(text)} is not in the order {self.order}; "
                          "pass another --date-order, or --no-times")
        rest = text[year_last.end(3) + 1:]
        return f"{rest[:4]}-{month:0>2}-{day:0>2}{rest[4:]}"

    def parse(self, text: str, line: int) -> datetime.datetime:
        def zone_of(name: str | None, offset: int | None) -> int | datetime.tzinfo | None:
            if offset is None and name and not self.zone:
                raise BadFile(line, f"{shown(text)} does not say which zone {name} is; pass "
                              "--time-zone, such as --time-zone America/Chicago")
            return offset

        time: datetime.datetime = date_parser().parse(
            text, datetime.datetime(NO_YEAR, 1, 1), tzinfos=zone_of,
            dayfirst=bool(YEAR_LAST.match(text)) and self.order == "dmy")
        return self.with_year(time, text, line) if time.year == NO_YEAR else time

    def with_year(self, time: datetime.datetime, text: str, line: int) -> datetime.datetime:
        """A log goes on into the next year, and a few late rows may follow from the old one."""
        if self.year is None:
            raise BadFile(line, f"{shown(text)} has no year; pass --year with the first row's")
        step = time.month - (self.last_month or time.month)
        self.year += (step < -6) - (step > 6)
        self.last_month = time.month
        return time.replace(year=self.year)

    def describe(self) -> str:
        order = {"dmy": "Dates begin with the day. ", "mdy": "Dates begin with the month. "}
        return order.get(self.order or "", "") + \
            f"Times without a zone are taken as {self.zone or 'UTC'}."
