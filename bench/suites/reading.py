"""What it costs to decide modes and direction from the edges."""

import math

from harness import Bench, cpu_seconds, print_table


def compare(bench: Bench, graph: str, call: str, argument: str) -> list[object]:
    """The call beside one that is told the outcome. They take turns, and the fastest runs count."""
    calls = [f"SELECT count(*) FROM densecomm.{call}{end})" for end in ("", f", {argument}")]
    turns = max(5, min(300, math.ceil(1 / cpu_seconds(bench, calls[0]))))
    runs = [[cpu_seconds(bench, one) for one in calls] for _ in range(turns)]
    deciding, told = (min(run[index] for run in runs) for index in (0, 1))
    return [graph, call.split("(")[0], argument, 1000 * told, deciding / told]


def run(bench: Bench) -> None:
    if not bench.has_data("reading"):
        return
    bench.db.run("SET max_parallel_workers_per_gather = 0")
    rows = []
    for name, directed in [("karate", False), ("football", False), ("polblogs", True),
                           ("ca-GrQc", False), ("p2p-Gnutella31", True), ("uk-hosts-1996", True),
                           ("cnr-2000", True)]:
        table = bench.graph(name)
        rows.append(compare(bench, name, f"significant_communities('{table}'",
                            f"two_mode => false, directed => {directed}"))
        seed = bench.db.value(f"SELECT source FROM {table} LIMIT 1")
        local = f"local_community('{table}', ARRAY[{seed}]"
        rows.append(compare(bench, name, local, f"directed => {directed}"))
        if directed:
            dense = f"dense_communities('{table}'"
            rows.append(compare(bench, name, dense, "two_mode => false"))
            bench.db.run(f"CREATE INDEX by_source ON {table} (source, target);"
                         f"CREATE INDEX by_target ON {table} (target, source)")
            rows.append(compare(bench, f"{name}, with indexes", local, "directed => True"))
            bench.db.run("DROP INDEX by_source, by_target")

    table = bench.skewed(2)
    named = f"'SELECT source AS user_id, target AS film_id FROM {table}'"
    rows.append(compare(bench, "2 million ratings", f"dense_communities({named}",
                        "two_mode => true"))
    bench.db.run("SET densecomm.memory_limit = '12MB'")
    rows.append(compare(bench, "2 million edges, in passes", f"dense_communities('{table}'",
                        "two_mode => false"))
    bench.db.run("RESET densecomm.memory_limit; RESET max_parallel_workers_per_gather")
    print_table("Deciding modes and direction",
                ["Graph", "Function", "Told", "CPU milliseconds when told",
                 "Deciding over told (must 1.1)"], rows)
