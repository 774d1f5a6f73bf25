"""The long runs: 200 million edges, sorted rows, and a graph beyond memory."""

import itertools
import random

from harness import Bench, print_table
from suites.speed import FUNCTIONS, HEADER, measure, print_growth, print_urls
from support import block_edges

SIZES = (20, 40, 80)


def plant(bench: Bench, table: str, nodes: int, densities: tuple[float, float]) -> None:
    """Adds ten blocks of each size to the table, on any nodes, and lists them in "truth"."""
    rng = random.Random(0)
    free = iter(rng.sample(range(1, nodes + 1), 10000))
    edges, truth = [], []
    for number, (*sizes, _) in enumerate(itertools.product(SIZES, SIZES, range(10))):
        fans, centers = (list(itertools.islice(free, size)) for size in sizes)
        edges += block_edges(rng, fans, centers, rng.uniform(*densities))
        truth += [(number, fan, "fan") for fan in fans]
        truth += [(number, center, "center") for center in centers]
    bench.db.load(truth, "truth", "community int, node bigint, role text")
    bench.db.run(f"INSERT INTO {table} TABLE {bench.db.load(edges, 'extra')}")


STORED_HEADER = ["Seconds", "Peak MB", "Communities", "Cut short", "Recall"]


def store(bench: Bench, table: str, call: str) -> list[object]:
    """Stores a call's rows. Returns the figures of STORED_HEADER."""
    bench.db.run(f"DROP TABLE IF EXISTS {table}")
    timing = bench.time(f"CREATE UNLOGGED TABLE {table} AS SELECT * FROM densecomm.{call}", 1)
    was_cut = any("cut its search short" in notice for notice in bench.db.notices)
    near_truth = f"""SELECT * FROM {table} WHERE community IN (
        SELECT f.community FROM {table} AS f JOIN truth AS t ON t.node = f.node_id
        WHERE f.role = 'center' AND t.role = 'center')"""
    return [timing.seconds, timing.peak_bytes / 1e6,
            bench.db.value(f"SELECT coalesce(max(community), 0) FROM {table}"),
            "yes" if was_cut else "no",
            bench.db.value("""SELECT avg(matched::int)::float8
                              FROM densecomm.compare_communities(%s, 'truth')""", near_truth)]


def print_beyond_memory(bench: Bench) -> None:
    table = bench.skewed(20)
    plant(bench, table, 2_000_000, (0.8, 1))
    graph_bytes = bench.call(f"degrees('{table}')", 1, workers=0).peak_bytes
    rows = []
    for function in "shingle_communities", "dense_communities":
        rows.append([function, "default", *store(bench, "whole", f"{function}('{table}')"), ""])
        bench.db.run(f"SET densecomm.memory_limit = {graph_bytes // 10 // 1024}")
        streamed = store(bench, "found", f"{function}('{table}')")
        bench.db.run("RESET densecomm.memory_limit")
        same = bench.db.rows("TABLE found") == bench.db.rows("TABLE whole")
        rows.append([function, f"{graph_bytes / 1e7:.0f} MB", *streamed, "yes" if same else "NO"])
    print_table(f"Larger than memory: 20 million edges, which take {graph_bytes / 1e6:.0f} MB to "
                "load", ["Function", "Limit", *STORED_HEADER, "Same rows"], rows)
    bench.drop(table)


def run(bench: Bench) -> None:
    rows: list[list[object]] = []
    targets = dict.fromkeys(FUNCTIONS, "")
    small = measure(bench, bench.skewed(20), targets, [])
    large = measure(bench, bench.skewed(200), targets, rows, repeat=1)
    bench.drop(bench.skewed(200))
    table = bench.table("sorted_20m", f"TABLE {bench.skewed(20)} ORDER BY 1, 2")
    measure(bench, table, FUNCTIONS, rows)
    print_table("200 million edges, and sorted rows", HEADER, rows)
    print_urls(bench, table)
    bench.drop(table)
    print_growth(small, large, "20 to 200 million")
    print_beyond_memory(bench)
