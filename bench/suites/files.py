"""scripts/load-edges on ten million lines, against psql's \\copy of the clean file."""

import os
import pathlib
import subprocess

from harness import Bench, print_table, stopwatch
from support import ROOT

LINES = 10_000_000
TARGET = 3


def run(bench: Bench) -> None:
    folder = pathlib.Path(os.environ["DENSECOMM_SCRATCH"])
    clean, saved = folder / "clean.tsv", folder / "saved.csv"
    block = "".join(f"{i * 7919 % 999983}\t{i * i % 999979}\n" for i in range(LINES // 10))
    clean.write_text(block * 10)
    saved.write_text("Links\r\nSource;Target\r\n" + block.translate({9: ";", 10: "\r\n"}) * 10,
                     "utf-16", newline="")

    def seconds(*command: str | pathlib.Path) -> float:
        elapsed = stopwatch(lambda: subprocess.run(command, check=True, capture_output=True), 1)
        assert bench.db.value("SELECT count(*) FROM loaded") == LINES
        bench.db.run("DROP TABLE loaded")
        return elapsed

    # In one transaction with its table, as the loader does it.
    copy = seconds("psql", "-X1", "-c", "CREATE TABLE loaded (source bigint, target bigint)",
                   "-c", f"\\copy loaded FROM '{clean}'")
    rows = []
    for name, path in (("clean", clean), ("UTF-16, CRLF, semicolons, title and header", saved)):
        loader = seconds(ROOT / "scripts" / "load-edges", path, "loaded")
        rows.append((name, copy, loader, loader / copy, f"at most {TARGET}"))
        path.unlink()
    print_table("Loading ten million lines",
                ["File", "\\copy of the clean file, s", "load-edges, s", "Ratio", "Target"], rows)
