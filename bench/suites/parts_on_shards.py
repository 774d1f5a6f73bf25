"""Who does the work of significant_communities on four postgres_fdw shards."""

import copy
import pathlib
import random
import re

from detectors import Found, best_matches, fetch
from harness import Bench, cpu_seconds, print_table
from planting import distinct_edges
from sharding import ForeignShards
from suites.parts import all_graphs, kept_share, quarter_limit
from suites.significant import plant_shapes

SHARDS = 4


def shard_seconds(shards: ForeignShards) -> float:
    """The processor time so far of the sessions that serve the coordinator."""
    seconds = 0.0
    for shard in shards.shards:
        with shard.connect() as db:
            pid = db.value(
                "SELECT pid FROM pg_stat_activity WHERE application_name = 'postgres_fdw'")
        seconds += int(pathlib.Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9
    return seconds


def search(bench: Bench, shards: ForeignShards) -> tuple[float, float, float, list[Found]]:
    """The processor time of the coordinator and of the shards, the traffic, and the findings."""
    bench.db.run("DROP TABLE IF EXISTS found; SET client_min_messages = debug1")
    bench.db.notices.clear()
    before = shard_seconds(shards)
    own = cpu_seconds(bench, """CREATE UNLOGGED TABLE found AS
        SELECT * FROM densecomm.significant_communities('links', false, true)""")
    traffic = sum(map(int, re.findall(r"with (\d+) (?:packed )?bytes", "".join(bench.db.notices))))
    bench.db.run("RESET client_min_messages")
    return own, shard_seconds(shards) - before, traffic, fetch(bench, "found", "surprise")


def run(bench: Bench) -> None:
    rows = []
    with ForeignShards({"max_parallel_workers_per_gather": 0, "jit": "off"}, SHARDS) as shards:
        remote = copy.copy(bench)
        remote.db = shards.db
        shards.create("links", "source bigint, target bigint")
        for name, edges in all_graphs(bench).items():
            edges, planted = plant_shapes(edges, random.Random(0))
            edges = distinct_edges(edges)
            remote.db.run(f"TRUNCATE links; INSERT INTO links TABLE "
                          f"{remote.db.load(edges.tolist(), 'staged')}")
            shards.on_shards("VACUUM ANALYZE links")
            whole = None
            for way, limit in (("whole", "RESET densecomm.memory_limit"),
                               ("in parts", quarter_limit(edges))):
                remote.db.run(limit)
                own, theirs, traffic, found = search(remote, shards)
                whole = whole or found
                rows.append([name, way, kept_share(whole, found),
                             (best_matches(planted, found) >= 0.5).reshape(-1, 10).mean(1).min(),
                             1e6 * own / len(edges), 1e6 * theirs / len(edges),
                             own / (own + theirs), traffic / len(edges)])
    print_table(f"significant_communities on {SHARDS} postgres_fdw shards", [
        "Graph", "Searched", "Of the first 1,000", "Worst planted shape",
        "Coordinator, µs an edge", "Shards, µs an edge", "Coordinator's share (0.33 / 0.1)",
        "Bytes sent an edge"], rows)
