"""Writes the Parquet files of the tests into a folder. It runs apart from them, with pyarrow."""

import csv
import datetime
import decimal
import pathlib
import sys

import pyarrow
import pyarrow.parquet

ROWS = 40_000
START = datetime.datetime(2024, 1, 1)


def write(folder, name, options=None, **columns):
    pyarrow.parquet.write_table(pyarrow.table(columns), folder / name, **options or {})


def write_all(folder):
    numbers = range(ROWS)
    times = [START + datetime.timedelta(seconds=number) for number in numbers]
    odd = {20_000: None, 20_001: "NULL", 39_000: "a\tb\\"}
    tables = {
        "ratings": dict(timestamp=pyarrow.array(times, pyarrow.timestamp("ns", "UTC")),
                        movieId=[number % 97 for number in numbers], userId=list(numbers),
                        rating=[number / 4 if number % 9 else None for number in numbers]),
        "texts": dict(source=["n" * (number > 18_000) + str(number) for number in numbers],
                      target=[odd.get(number, str(number % 7)) for number in numbers],
                      anchor=[["", "é\n\\", None, "go"][number % 4] for number in numbers],
                      time=[1_700_000_000 + number for number in numbers])}
    for name, columns in tables.items():
        write(folder, name, {"row_group_size": 15_000}, **columns)
        values = [column.to_pylist() if hasattr(column, "to_pylist") else column
                  for column in columns.values()]
        with open(folder / f"{name}.csv", "w", newline="") as file:
            csv.writer(file).writerows([list(columns), *zip(*values)])

    write(folder, "pages", url=["http://a/", "http://b/"], html=["<p>", "<p>"],
          links=[[{"url": "http://b/", "anchor": "B"}, {"url": "http://c/", "anchor": None}], []])
    write(folder, "types", src=pyarrow.array(["a", "b"]).dictionary_encode(),
          dst=[b"\0\xff", b"\1"], amount=[decimal.Decimal("1.50")] * 2, date=[START.date()] * 2)
    write(folder, "nodes", id=[1, 2], title=["Ann", None], age=[30, 40])
    write(folder, "long cell", src=["a"], dst=["x" * (17 << 20)])
    write(folder, "swollen", {"store_schema": False, "dictionary_pagesize_limit": 1 << 30},
          src=list(range(9999)),
          dst=pyarrow.DictionaryArray.from_arrays([0] * 9999, ["x" * 200_000]))


if __name__ == "__main__":
    write_all(pathlib.Path(sys.argv[1]))
