"""Fuzzes the reader of Parquet. Usage: parquet.py SECONDS SEED

A random table must give the same rows with and without the fast path. After mutation it must be
refused with a message, or give rows that COPY takes.
"""

import datetime
import importlib.util
import io
import os
import sys
import unittest.mock

from support.reading import ROOT, checking, fuzz, mutated, read

from cli.formats import parquet

IDS = [[1, 2, -2**63], [1, 2, None], ["1", "2", "007"], ["a", "é", "NULL", "", "a\tb\\", "\0"],
       [1.0, 2.0], [b"a", b"\xff"], ["a@b.org", "a@b.org; c@d.org"], [[1, 2], [], None, [None]]]
VALUES = {
    "source": IDS, "target": IDS,
    "weight": [[1, None], [0.5, 1e300, float("nan")], ["1,5", "NA"]],
    "anchor": [["a", "", None, "a\n\\"], [1, 2]],
    "time": [[1_700_000_000, 5, None], [1_700_000_000, 1_700_000_000_000], [20240101, 20240229],
             [datetime.datetime(2024, 1, 2, 3), datetime.datetime(2024, 2, 29), None],
             [datetime.date(2024, 1, 2)], ["2024-01-02", "13/02/2024"]]}
PIECES = [b"\0", b"\xff", b"\x15", b"\x80\x80\x80\x7f", b"PAR1"]


def same_time(field):
    """The two paths may spell one time in two ways."""
    is_time = isinstance(field, str) and field.startswith("2024-")
    return datetime.datetime.fromisoformat(field).replace(tzinfo=None) if is_time else field


def outcome(content):
    result = read(content, {})
    return result if isinstance(result, str) else [list(map(same_time, row)) for row in result]


def one_round(rng):
    count = rng.randint(1, 9)
    table = {name: rng.choices(rng.choice(kinds)[:rng.randint(1, 6)], k=count)
             for name, kinds in VALUES.items() if kinds is IDS or rng.random() < 0.5}
    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(table), file, compression="none")
    content = file.getvalue()
    with checking("parquet", content, table), \
            unittest.mock.patch.object(parquet, "MOST_BATCH_ROWS", 2):
        result = outcome(content)
        with unittest.mock.patch.object(parquet.Parquet, "plain_rows", lambda *_: None):
            assert result == outcome(content)
    for _ in range(5):
        place = rng.randrange(4, len(content))
        for broken in (content[:place] + rng.randbytes(1) + content[place + 1:],
                       mutated(rng, content, PIECES)):
            with checking("parquet", broken, table):
                read(broken, {})


if __name__ == "__main__":
    if importlib.util.find_spec("pyarrow") is None:
        python = ROOT / "build" / "pyarrow" / "bin" / "python"
        if python.exists():
            os.execv(python, [python, *sys.argv])
        print("Skipped: pyarrow is missing.")
    else:
        os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
        import pyarrow.parquet
        fuzz(one_round)
