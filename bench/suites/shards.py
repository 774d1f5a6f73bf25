"""What crosses from two postgres_fdw shards, against pulling the plain edges."""

import copy
import re

from harness import Bench, Timing, print_table
from sharding import ForeignShards

CALLS = ("degrees('{}')", "dense_communities('{}')", "shingle_communities('{}')",
         "shingle_communities('{}', refine => false)")
COLUMNS = "source bigint, target bigint"


def fill_shards(shards: ForeignShards, table: str, query: str) -> None:
    """Each shard keeps its own rows of the query, which is quicker than sending them."""
    shards.create(table, COLUMNS)
    shards.on_shards(f"CREATE TABLE layout ({COLUMNS}) PARTITION BY HASH (source)")
    for index, shard in enumerate(shards.shards):
        with shard.connect() as db:
            if query == "TABLE staged":
                db.load_graph("cnr-2000", "staged")
            db.run(f"""INSERT INTO {table} SELECT * FROM ({query}) AS edges
                       WHERE satisfies_hash_partition(
                           'layout'::regclass, {len(shards.shards)}, {index}, source)""")
            db.run(f"VACUUM ANALYZE {table}")
    shards.on_shards("DROP TABLE layout")


def pull_plainly(bench: Bench, call: str, change: str) -> Timing:
    bench.db.run("BEGIN")
    for server in "shard0", "shard1":
        bench.db.run(f"ALTER SERVER {server} OPTIONS ({change})")
    timing = bench.call(call, repeat=1)
    bench.db.run("ROLLBACK")
    return timing


def measure(bench: Bench, table: str) -> list[list[object]]:
    db = bench.db
    edges, sources, text_bytes = db.rows(f"""
        SELECT sum(n)::bigint, count(*), sum(bytes)::bigint FROM (
            SELECT count(*) AS n, sum(length(source::text) + length(target::text)) AS bytes
            FROM {table} GROUP BY source) AS by_source""")[0]
    rows: list[list[object]] = []
    for call in CALLS:
        plain = pull_plainly(bench, call.format(table), "DROP extensions")
        untuned = pull_plainly(bench, call.format(table),
                               "DROP extensions, DROP async_capable, DROP fetch_size")
        told = bench.call(call.format(table)[:-1] + ", two_mode => false)" if "_communities" in call
                          else call.format(table), repeat=2)
        pushed = bench.call(call.format(table), repeat=2)
        passes = [(int(count), int(size)) for count, size in re.findall(
            r"read (\d+) rows with (\d+) packed bytes", "".join(db.notices))]
        crossed, packed = map(sum, zip(*passes))
        rows.append([table, call.replace("'{}', ", "").replace("('{}')", ""), crossed / edges,
                     packed / sources, packed / edges, text_bytes / edges,
                     pushed.peak_bytes / 1e6, plain.peak_bytes / 1e6, pushed.seconds,
                     pushed.seconds / plain.seconds, pushed.seconds / untuned.seconds,
                     pushed.seconds / told.seconds])
    return rows


def run(bench: Bench) -> None:
    graphs = {"degree_200": """
        SELECT * FROM densecomm.generate_graph('uniform', 25000, 200) UNION ALL
        SELECT fan, 20000 + fan / 100 * 300 + i
        FROM generate_series(0, 299) AS fan, generate_series(0, 299) AS i"""}
    if bench.has_data("cnr-2000 on shards"):
        graphs["cnr_2000"] = "TABLE staged"

    rows = []
    with ForeignShards() as shards:
        remote = copy.copy(bench)
        remote.db = shards.db
        remote.db.run("SET densecomm.progress = off; SET jit = off")
        for table, query in graphs.items():
            fill_shards(shards, table, query)
            rows += measure(remote, table)
    print_table("Two postgres_fdw shards, against pulling the plain edges", [
        "Graph", "Function", "Rows over edges (must: 0.5)", "Packed bytes a source",
        "Packed bytes an edge", "Plain bytes an edge", "Peak MB", "Plain peak MB", "Seconds",
        "Time over plain (must: 0.5)", "Over plain with default options",
        "Over a call that is told the modes (must: 1.1)"], rows)
