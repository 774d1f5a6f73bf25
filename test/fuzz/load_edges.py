"""Fuzzes the reader of scripts/load-edges. Usage: load_edges.py SECONDS SEED

A random graph, saved in a random dialect, must be read back exactly. After mutation it must be
refused with a message, or give rows that COPY takes, and the same ones without the fast path.
"""

import csv
import gzip
import io
import pathlib
import random
import re
import signal
import sys
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
sys.path[0] = str(ROOT / "scripts")

from edge_file import text  # noqa: E402
from edge_file.layout import Options  # noqa: E402
from edge_file.rows import EdgeFile  # noqa: E402

NAMES = ["ann", "Zoë", "New York", "007", "a,b", 'say "hi"', "c:\\d", "x;y", "a.org/?q=1", "12"]
PIECES = [piece.encode() for piece in [
    *'"\\,;|\t \r\n#%.-0\0\x1a\x1c\xa0\ufeff\u2028', '""', "\\.", "\n\n", "9" * 19, "1e99", "1,234",
    ".0", "source", "weight", "%%MatrixMarket"]] + [b"\xff", b"\xff\xfe", b"\x1f\x8b"]
OPTIONS = [{}] * 6 + [{"header": True}, {"header": False}, {"skip": 2}, {"columns": "2,1,3"},
                      {"comments": ""}, {"decimal": ","}, {"decimal": "."}, {"delimiter": " "},
                      {"encoding": "cp1252"}, {"encoding": "utf-16"}, {"columns": "1,1,,2"},
                      {"text_ids": True}]
FIELD = r"(?:[^\\\t\n\r\0\udcff]|\\[\\tn])+"


class Unhurried(EdgeFile):
    def run_patterns(self):
        return re.compile(""), re.compile("")


def saved_graph(rng):
    """A file's bytes, and the rows that it holds."""
    has_names, has_weights = rng.random() < 0.5, rng.random() < 0.5
    delimiter, mark = rng.choice(",;\t| "), rng.choice(".,")
    rows = [[rng.choice(NAMES) if has_names else str(rng.randrange(-9, 10 ** rng.randint(1, 18)))
             for _ in "st"] + [rng.randrange(400) / 4] * has_weights
            for _ in range(rng.randint(1, 12))]

    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"]),
                        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    file.write(rng.choice(["", "# a comment, with 'marks';\n", "% 1 2\n\n"]))
    if has_names or rng.random() < 0.5:
        writer.writerows([["The title"]] * rng.randrange(2) +
                         [["Source", "Target"] + ["Weight"] * has_weights])
    writer.writerows(row[:2] + [str(weight).replace(".", mark) for weight in row[2:]]
                     for row in rows)
    encoding = rng.choice(["utf-8"] * 5 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
    return file.getvalue().encode(encoding), rows


def mutated(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(content))
        other = rng.randint(0, len(content))
        content[start:start + rng.choice([0, 0, 1, 2, 30, 999])] = rng.choice(
            [b"", rng.randbytes(1), content[other:other + 20], *rng.choices(PIECES, k=4),
             rng.choice(PIECES) * 40])
    return bytes(content)


def read(reader, content, options):
    """The rows, or the message."""
    try:
        edges = reader(io.BytesIO(content), Options(**options))
        lines = "".join(edges.rows()).split("\n")[:-1]
    except text.BadFile as error:
        return str(error)

    assert len(lines) == edges.count
    rows = [line.split("\t") for line in lines]
    for row in rows:
        assert len(row) == len(edges.layout.columns)
        for index, role in enumerate(edges.layout.columns):
            if row[index] == r"\N" and index >= 2:
                continue
            assert re.fullmatch(FIELD, row[index])
            if role == "weight":
                row[index] = float(row[index])
            elif index < 2 and not edges.text_ids:
                assert str(int(row[index])) == row[index] and -2**63 <= int(row[index]) < 2**63
            else:
                row[index] = row[index].replace("\\\\", "\\")
    return rows


def check(content, options, expected=None):
    signal.alarm(10)
    try:
        result = read(EdgeFile, content, options)
        assert result == (expected or read(Unhurried, content, options)), (result, expected)
    except BaseException:
        (ROOT / "build" / "fuzz" / "load_edges-failure").write_bytes(content)
        print(f"Failed with the options {options} on {content!r}", file=sys.stderr)
        raise


def main(seconds, seed):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    rng, end, files = random.Random(seed), time.monotonic() + seconds, 0
    while time.monotonic() < end:
        content, rows = saved_graph(rng)
        check(content, {}, rows)
        check(mutated(rng, gzip.compress(content, mtime=0)), {})
        for _ in range(8):
            check(mutated(rng, content), rng.choice(OPTIONS))
        files += 10
    print(f"{files} files")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
