"""Reads weights, whose decimal mark may be a point or a comma."""

import math
import re

from ..errors import BadFile, shown

DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[.,][0-9]{3})+")
SPACE_IN_NUMBER = re.compile(r"(?<=[0-9])[ \xa0\u202f'](?=[0-9]{3}(?![0-9]))")
ADVICE = "pass --decimal . or --decimal ,"


class Weights:
    """One file has one mark. 1,234 proves none, so it waits for a number that does."""

    def __init__(self, given: str | None, delimiter: str) -> None:
        self.given = given
        self.delimiter = delimiter
        self.mark = given
        self.proven = given is not None
        self.first = (0, "")  # the line and text of the first number with a mark

        # Semicolons come from the countries that write a thousand as 1.000.
        self.doubtful_marks = ".," if delimiter == ";" else ","

    @property
    def pattern(self) -> str:
        """Numbers that need no more checking."""
        is_plain = self.proven and self.mark != self.delimiter
        digits, fraction = "[0-9]{1,30}", f"[{self.mark}][0-9]{{1,30}}"
        number = f"(?:{digits}(?:{fraction})?|{fraction})" if is_plain else digits
        return f"-?{number}(?:[eE][-+]?[0-9]{{1,2}})?"

    def without_groups(self, text: str) -> str:
        """In a number with both marks, the last is the decimal one."""
        text = SPACE_IN_NUMBER.sub("", text)
        marks = re.findall("[.,]", text)
        if not self.given and len(set(marks)) < 2:
            return text
        whole, mark, fraction = text.partition(self.given or marks[-1])
        if GROUPED.fullmatch(whole):
            whole = re.sub("[.,]", "", whole)
        return whole + mark + fraction

    def read(self, written: str, line: int) -> str:
        """The number as PostgreSQL reads it."""
        if len(written) < 16 and written.isascii() and written.isdigit():
            return written
        text = self.without_groups(written)
        number = float(text.replace(",", ".")) if DECIMAL.fullmatch(text) else math.nan
        if not math.isfinite(number):
            raise BadFile(line, f"the weight {shown(written)} is not a number" + (
                f"; if it has thousands separators, {ADVICE}"
                if GROUPED.match(written) and not self.given else
                "; to leave the weights out, pass --columns SOURCE,TARGET"))
        if mark := re.search("[.,]", text):
            self.note_mark(mark[0], text, line)
        return repr(number)

    def note_mark(self, mark: str, text: str, line: int) -> None:
        if self.mark is None:
            self.mark, self.first = mark, (line, text)
        elif mark != self.mark:
            raise BadFile(line, f"the weight {shown(text)} has another decimal mark than " + (
                "--decimal" if self.given else
                f"{shown(self.first[1])} on line {self.first[0]}; {ADVICE}"))
        self.proven |= mark not in self.doubtful_marks or not GROUPED.fullmatch(text)

    def finish(self) -> None:
        if self.mark is not None and not self.proven:
            raise BadFile(self.first[0], f"in the weight {shown(self.first[1])}, "
                          f"{shown(self.mark)} may mark decimals or thousands; {ADVICE}")
