"""Loading files: delimited text against psql's \\copy, and how other formats scale."""

import os
import pathlib
import subprocess

from harness import Bench, print_table, stopwatch
from suites.crawl_files import COMMAND, load

LINES = 10_000_000
TARGET = 3
FEWER_EDGES = 200_000

# The start of a file, the form of each node and of each edge, and the end.
FORMATS = {
    "GraphML": ('<graphml><graph edgedefault="directed">\n', '<node id="n{}"/>\n',
                '<edge source="n{}" target="n{}"/>\n', "</graph></graphml>\n"),
    "JSON Lines": ("", "", '{{"source": "n{}", "target": "n{}", "weight": 0.5}}\n', "")}


def delimited_text(bench: Bench, folder: pathlib.Path) -> None:
    def seconds(*command: str | pathlib.Path) -> float:
        elapsed = stopwatch(lambda: subprocess.run(command, check=True, capture_output=True), 1)
        assert bench.db.value("SELECT count(*) FROM loaded") == LINES
        bench.db.run("DROP TABLE loaded")
        bench.settle()
        return elapsed

    # In one transaction with its table, as the loader does it.
    def copy(path: pathlib.Path, columns: str = "") -> float:
        return seconds("psql", "-X1", "-c",
                       f"CREATE TABLE loaded (source bigint, target bigint{columns})",
                       "-c", f"\\copy loaded FROM '{path}'")

    clean, saved = folder / "clean.tsv", folder / "saved.csv"
    pairs = [f"{i * 7919 % 999983}\t{i * i % 999979}" for i in range(LINES // 10)]
    block = "\n".join(pairs) + "\n"
    clean.write_text(block * 10)
    saved.write_text("Links\r\nSource;Target\r\n" + block.translate({9: ";", 10: "\r\n"}) * 10,
                     "utf-16", newline="")
    yardstick = copy(clean)
    rows = [("clean", yardstick, seconds(COMMAND, "load", clean, "loaded")),
            ("UTF-16, CRLF, semicolons, title and header", yardstick,
             seconds(COMMAND, "load", saved, "loaded"))]

    block = "".join(f"{pair}\t{i % 10 / 2}\t{1_500_000_000 + i}\n" for i, pair in enumerate(pairs))
    clean.write_text(block * 10)
    saved.write_text("userId,movieId,rating,timestamp\n" + block.replace("\t", ",") * 10)
    rows.append(("ratings with Unix times", copy(clean, ", weight float8, at bigint"),
                 seconds(COMMAND, "load", saved, "loaded")))
    clean.unlink()
    saved.unlink()
    print_table("Loading ten million lines",
                ["File", "\\copy of the clean file, s", "densecomm load, s", "Ratio", "Target"],
                [(*row, row[2] / row[1], f"at most {TARGET}") for row in rows])


def seconds_and_megabytes(bench: Bench, path: pathlib.Path, format: str,
                          edges: int) -> tuple[float, float]:
    start, node, edge, end = FORMATS[format]
    nodes = edges // 10
    with open(path, "w") as file:
        file.write(start)
        file.writelines(map(node.format, range(nodes)))
        file.writelines(edge.format(i % nodes, i * i % 999979 % nodes) for i in range(edges))
        file.write(end)

    cost = load(bench, edges, path)
    path.unlink()
    return cost.seconds, cost.megabytes


def other_formats(bench: Bench, folder: pathlib.Path) -> None:
    rows = []
    for format in FORMATS:
        small, large = (seconds_and_megabytes(bench, folder / "graph", format, edges)
                        for edges in (FEWER_EDGES, 10 * FEWER_EDGES))
        rows.append((format, small[0], large[0], large[0] / small[0], small[1], large[1]))
    print_table(f"Loading {FEWER_EDGES:,} edges, and ten times as many",
                ["Format", "Fewer, s", "More, s", "Ratio", "Fewer, MB", "More, MB"], rows)


def run(bench: Bench) -> None:
    folder = pathlib.Path(os.environ["DENSECOMM_SCRATCH"])
    delimited_text(bench, folder)
    other_formats(bench, folder)
