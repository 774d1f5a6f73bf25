"""Reads ids and other text into the text format of COPY."""

import re

from ..errors import BadFile, shown
from .options import Options
from .text import ENCODING_ADVICE, UNDECODABLE

# Only as PostgreSQL prints them, so that a bigint column can still become text.
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
SAFE_INTEGER = r"(?:[1-9][0-9]{0,17}|0|-[1-9][0-9]{0,17}|[1-8][0-9]{18})"
SPECIAL = re.compile(r"[\\\t\n\r\0\ud800-\udfff]")
ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})
NULL = r"\N"
SHORTENED = re.compile(r"[1-9](?:\.[0-9]{1,3})?e\+(?:0[5-9]|1[0-4])")  # R writes 100000 as 1e+05
ROUNDED = re.compile(r"[1-9][.,][0-9]{1,16}[eE]\+[12][0-9]")  # as spreadsheets save long numbers

# What databases, data frames and spreadsheets write for no value. Nat and Nan are people.
MISSING_IDS = frozenset(["", "NULL", "null", "Null", "(null)", r"\N", "NA", "<NA>", "N/A", "n/a",
                         "None", "nan", "NaN", "undefined", "#N/A", "#REF!", "#VALUE!", "#DIV/0!",
                         "#NUM!", "#NULL!", "#NAME?"])


def copy_text(text: str, role: str, line: int, encoding: str) -> str:
    if not SPECIAL.search(text):
        return text or NULL
    if UNDECODABLE in text:
        raise BadFile(line, f"the {role} is not valid {encoding}; {ENCODING_ADVICE}")
    if "\0" in text:
        raise BadFile(line, f"the {role} holds a zero byte")
    if re.search(r"[\ud800-\udfff]", text):
        raise BadFile(line, f"the {role} holds half of a surrogate pair")
    return text.translate(ESCAPES)


def missing_ids(options: Options) -> frozenset[str]:
    kept = MISSING_IDS if options.text_ids else set(options.keep_ids.split(","))
    return MISSING_IDS - kept | {""}


class Ids:
    """A file's ids are integers until one is not."""

    def __init__(self, are_text: bool, encoding: str) -> None:
        self.are_text = are_text
        self.encoding = encoding
        self.first_text: tuple[int, str] | None = None  # its line, and the id
        self.dropped_point = False

    @property
    def type(self) -> str:
        return "text" if self.are_text else "bigint"

    def read(self, field: str, role: str, line: int) -> str:
        if not field:
            raise BadFile(line, f"the {role} is empty")
        if not self.are_text:
            # Data frames write 7.0 for 7, and often in one column only.
            whole = field.removesuffix(".0")
            if INTEGER.fullmatch(whole) and -2**63 <= int(whole) < 2**63:
                self.dropped_point |= whole != field
                return whole
            if SHORTENED.fullmatch(field):
                self.dropped_point = True
                return str(int(float(field)))
            if self.dropped_point:
                raise BadFile(line, f"{shown(field)} is no integer, so the ids above with .0 or "
                              "an exponent may not be either; pass --text-ids")
            if ROUNDED.fullmatch(field):
                # Taken as text, such a value would merge many nodes into one.
                raise BadFile(line, f"the {role} {shown(field)} may be a long id that a "
                              "spreadsheet has rounded; use the original file, or pass --text-ids "
                              "if it is an id")
            self.are_text, self.first_text = True, (line, field)
        return copy_text(field, role, line, self.encoding)

    def describe(self) -> str:
        if self.first_text:
            line, value = self.first_text
            return f"The ids are text, because of {shown(value)} on line {line}."
        return f"The ids are {self.type}."
