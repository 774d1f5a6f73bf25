"""Loading WARC against decompressing and parsing it alone, and Parquet against CSV."""

import contextlib
import dataclasses
import gzip
import os
import pathlib
import random
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable

import lxml.etree
from crawling import WORDS, response
from harness import Bench, print_table
from support import ARROW_PYTHON, ROOT

COMMAND = ROOT / "scripts" / "densecomm"
PAGES = 1500
LINKS = 100  # of a page
ROWS = 300_000
WARC_TARGET = 1.5

# It runs where pyarrow is, and takes the path of a CSV file.
TO_PARQUET = ("import sys, pyarrow.csv, pyarrow.parquet; pyarrow.parquet.write_table("
              "pyarrow.csv.read_csv(sys.argv[1]), sys.argv[1] + '.parquet')")
TABLES: dict[str, tuple[str, Callable[[int], str]]] = {
    "ratings with times": ("userId,movieId,rating,timestamp", lambda i: (
        f"{i * 7919 % 999983},{i * i % 99991},{i % 10 / 2},{1_500_000_000 + i}")),
    "links with anchors": ("source,target,anchor", lambda i: (
        f"https://site{i // 50}.example/a,https://site{i * i % 99991}.example/b,{WORDS[i % 20]}"))}


@dataclasses.dataclass
class Cost:
    seconds: float
    own_cpu: float  # of the command, its readers and psql
    megabytes: float  # of its largest process, sampled because rusage would include ours


def peak_kilobytes(pid: int) -> int:
    """Of the largest among a process and its children."""
    with contextlib.suppress(OSError):
        status = pathlib.Path(f"/proc/{pid}/status").read_text()
        children = pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return max([0, *map(int, re.findall(r"VmHWM:\s*(\d+)", status)),
                    *map(peak_kilobytes, map(int, children))])
    return 0


def load(bench: Bench, edges: int, *paths: pathlib.Path, python: str = sys.executable) -> Cost:
    began, peak, before = time.perf_counter(), 0, os.times()
    with subprocess.Popen([python, COMMAND, "load", *paths, "loaded"],
                          stdout=subprocess.DEVNULL) as command:
        while command.poll() is None:
            peak = max(peak, peak_kilobytes(command.pid))
            time.sleep(0.02)
    seconds, after = time.perf_counter() - began, os.times()
    assert bench.db.value("SELECT count(*) FROM loaded") == edges
    bench.db.run("DROP TABLE IF EXISTS loaded, loaded_nodes")
    return Cost(seconds, after.children_user + after.children_system - before.children_user -
                before.children_system, peak / 1024)


def some_page(rng: random.Random, site: int) -> bytes:
    """About 70 kB with 100 links, most of them inside the site, as on today's web."""
    def words(count: int) -> str:
        return " ".join(f"{word}{rng.randrange(30)}" for word in rng.choices(WORDS, k=count))

    def address() -> str:
        path = words(3).replace(" ", "-")
        return rng.choices([f"/{path}/", f"https://site{site}.example/{path}/", f"{path}.html",
                            f"../{path}", f"https://site{rng.randrange(99999)}.example/{path}"],
                           [35, 40, 8, 2, 15])[0]

    blocks = "".join(
        f'<div class="{words(3)}" id="b{number}"><h3 class="{words(1)}">{words(3)}</h3>'
        f'<p>{words(30)} <em>{words(2)}</em></p><img src="/{words(1)}.png" alt="{words(2)}">'
        f'<a class="{words(2)}" href="{address()}">' +
        (f"<span>{words(2)}</span>" if number % 3 == 0 else words(2)) + "</a></div>\n"
        for number in range(LINKS))
    return (f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{words(6)}é</title>'
            f"<script>{words(1000)}</script></head><body>{blocks}</body></html>").encode()


def write_crawl(path: pathlib.Path, pages: int) -> None:
    rng = random.Random(1)
    bodies = [some_page(rng, site) for site in range(100)]
    with open(path, "wb") as file:
        for number in range(pages):
            file.write(gzip.compress(response(
                bodies[number % 100], url=f"https://site{number % 100}.example/at/{number}"), 1))


def parse_alone(path: pathlib.Path) -> float:
    """The CPU time of Python's gzip and of lxml."""
    began = time.process_time()
    parser = lxml.etree.HTMLParser()
    with gzip.open(path) as file:
        for line in file:
            if line.startswith(b"Content-Length:"):
                file.readline()
                block = file.read(int(line.split()[1]))
                lxml.etree.fromstring(block.partition(b"\r\n\r\n")[2], parser)
    return time.process_time() - began


def crawls(bench: Bench, folder: pathlib.Path) -> None:
    rows = []
    for pages in PAGES, 10 * PAGES:
        write_crawl(path := folder / "crawl.warc.gz", pages)
        alone, cost = parse_alone(path), load(bench, LINKS * pages, path)
        rows.append((f"{pages:,}", alone, cost.seconds, cost.own_cpu, cost.seconds / alone,
                     cost.own_cpu / alone, f"at most {WARC_TARGET}", cost.megabytes))
    write_crawl(path, 10 * PAGES // 4)
    cost = load(bench, LINKS * pages, *[path] * 4)
    rows.append((f"{pages:,} in 4 files", alone, cost.seconds, cost.own_cpu, cost.seconds / alone,
                 cost.own_cpu / alone, f"at most {WARC_TARGET}", cost.megabytes))
    print_table("Loading WARC", ["Pages", "gzip and lxml, s", "Load, s", "Its CPU, s", "Ratio",
                                 "Ratio of CPU", "Target", "MB"], rows)


def tables(bench: Bench, folder: pathlib.Path) -> None:
    rows = []
    for name, (header, row) in TABLES.items():
        for count in ROWS, 10 * ROWS:
            with open(path := folder / "rows.csv", "w") as file:
                file.writelines(f"{line}\n" for line in [header, *map(row, range(count))])
            if subprocess.run([ARROW_PYTHON, "-c", TO_PARQUET, path]).returncode:
                print("\nSkipped Parquet: pyarrow is missing.")
                return
            text, parquet = (load(bench, count, file, python=ARROW_PYTHON)
                             for file in (path, folder / "rows.csv.parquet"))
            rows.append((name, count, text.seconds, parquet.seconds, parquet.seconds / text.seconds,
                         parquet.own_cpu / text.own_cpu, "at most 1", parquet.megabytes))
    print_table("Loading Parquet", ["Table", "Rows", "CSV, s", "Parquet, s", "Ratio",
                                    "Ratio of CPU", "Target", "MB"], rows)


def run(bench: Bench) -> None:
    folder = pathlib.Path(os.environ["DENSECOMM_SCRATCH"]) / "crawl_files"
    folder.mkdir()
    crawls(bench, folder)
    tables(bench, folder)
    shutil.rmtree(folder)
