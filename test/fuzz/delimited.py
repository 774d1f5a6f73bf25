"""Fuzzes the reader of delimited text. Usage: delimited.py SECONDS SEED

A random graph, saved in a random dialect, must be read back exactly. After mutation it must be
refused with a message, or give rows that COPY takes, and the same ones without the fast path.
"""

import csv
import datetime
import gzip
import io
import unittest.mock

from support.reading import ROOT, checking, fuzz, mutated, read

from cli.formats.runs import Runs

NAMES = ["ann", "Zoë", "New York", "007", "a,b", 'say "hi"', "c:\\d", "x;y", "a.org/?q=1", "12"]
PIECES = [piece.encode() for piece in [
    *'"\\,;|\t \r\n#%.-0\0\x1a\x1c\xa0\ufeff\u2028', '""', "\\.", "\n\n", "9" * 19, "1e99", "1,234",
    ".0", "source", "weight", "%%MatrixMarket", "::", "Undirected", "-02-29", "% bip x\n",
    "NULL", "#N/A", "[", "]", "'", "@@", "Target", "image", "nofollow", "GMT+2", "CST",
    "[Asia/Tokyo]"]]
PIECES += [b"\xff", b"\xff\xfe", b"\x1f\x8b"]
OPTIONS = [{}] * 6 + [{"header": True}, {"header": False}, {"skip": 2}, {"columns": "2,1,3"},
                      {"comments": ""}, {"decimal": ","}, {"decimal": "."}, {"delimiter": " "},
                      {"encoding": "cp1252"}, {"encoding": "utf-16"}, {"columns": "1,1,,2"},
                      {"text_ids": True}, {"times": False}, {"columns": "1,2,,,3"},
                      {"columns": "1,2,,3"}, {"columns": "2,1"}, {"split": ";"},
                      {"keep_ids": "NULL"}, {"time_zone": "Asia/Tokyo"}, {"year": 2024},
                      {"account": "1", "identifiers": "2,3"}, {"account": "2", "identifiers": "1"},
                      {"time_format": "unix"}, {"time_format": "%Y-%m-%d"}]
DATES = ["13/02/2024 10:00", "1/2/24 1:02 PM", "01.02.2024", "20240229", "3 May 2024", "1.5e9",
         "Wed Oct 10 20:19:24 +0200 2018", "2024-02-29T01:02:03Z", "45294.5", "Dec 31 23:59:00",
         "Mon Jul 01 2024 10:00:00 GMT+0200 (CEST)", "2024-01-01T11:00+01:00[Europe/Berlin]"]
EXPORTS = [path.read_bytes() for path in sorted((ROOT / "test" / "samples").rglob("*.csv"))]
DATE_ORDERS = [{}, {"date_order": "dmy"}, {"date_order": "mdy"}, {"year": 2024},
               {"time_zone": "Asia/Tokyo"}]


def saved_graph(rng):
    """A file's bytes, and the rows that it holds."""
    has_names, has_weights = rng.random() < 0.5, rng.random() < 0.5
    delimiter, mark = rng.choice(",;\t| "), rng.choice(".,")
    rows = [[rng.choice(NAMES) if has_names else str(rng.randrange(-9, 10 ** rng.randint(1, 18)))
             for _ in "st"] + [rng.randrange(400) / 4] * has_weights
            for _ in range(rng.randint(1, 12))]
    has_header = has_names or rng.random() < 0.5
    style = rng.choice([None, str, lambda seconds: datetime.datetime.fromtimestamp(
        seconds, datetime.timezone.utc).isoformat()]) if has_header else None
    times = [[style(rng.randrange(2**31))] if style else [] for _ in rows]

    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"]),
                        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    file.write(rng.choice(["", "# a comment, with 'marks';\n", "% 1 2\n\n"]))
    if has_header:
        writer.writerows([["The title"]] * rng.randrange(2) +
                         [["Source", "Target"] + ["Weight"] * has_weights + ["Time"] * bool(style)])
    writer.writerows(row[:2] + [str(weight).replace(".", mark) for weight in row[2:]] + time
                     for row, time in zip(rows, times))
    encoding = rng.choice(["utf-8"] * 5 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
    return file.getvalue().encode(encoding), [row + time for row, time in zip(rows, times)]


def check(content, options, expected=None):
    with checking("delimited", content, options):
        result = read(content, options)
        if expected is None:
            with unittest.mock.patch.object(Runs, "take", lambda _: None):
                expected = read(content, options)
        assert result == expected, (result, expected)


def one_round(rng):
    content, rows = saved_graph(rng)
    check(content, {}, rows)
    dates = "".join(f"1,2,{rng.choice(DATES)}\n" for _ in range(2))
    check(mutated(rng, f"src,dst,date\n{dates}".encode(), PIECES), rng.choice(DATE_ORDERS))
    check(mutated(rng, gzip.compress(content, mtime=0), PIECES), {})
    for _ in range(8):
        check(mutated(rng, content, PIECES), rng.choice(OPTIONS))

    # The fast path starts once the first rows have shown the kinds of id and time.
    export = rng.choice(EXPORTS)[:600]
    check(mutated(rng, export + export.partition(b"\n")[2] * 2, PIECES), rng.choice(OPTIONS))


if __name__ == "__main__":
    fuzz(one_round)
