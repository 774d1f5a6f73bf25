"""Both main detectors on graphs with hubs or with much to find: their time and their recall."""

import random

from detectors import Found, best_matches, fetch
from harness import Bench, print_table
from support import block_edges

MEMBERS = 80_000

# Fans, centers, density, and the sides whose members are drawn by their degree.
SHAPES = {"small": (12, 12, 0.9, ""), "loose": (20, 20, 0.6, ""), "thin": (60, 60, 0.3, ""),
          "hijacked": (30, 20, 0.7, "source"), "popular": (30, 20, 0.7, "target")}
COPIES = 20

FUNCTIONS = "dense_communities", "significant_communities"

# The planted blocks have fans and centers, even among friendships.
AS_LISTED = "two_mode => false", "directed => true"

SEARCH_PHASES = ("starting workers", "growing communities", "regrouping communities",
                 "completing communities")


def ratings(bench: Bench) -> str:
    return bench.table("ratings", """
        SELECT DISTINCT (random() ^ 2.5 * 100000)::bigint AS source,
               1000000 + (random() ^ 4 * 20000)::bigint AS target
        FROM generate_series(1, 10000000)""")


def copying(bench: Bench, nodes: int) -> str:
    """If every link led to an older page, the graph would be read as undirected."""
    return bench.table(f"copying_{nodes}", f"""
        SELECT (edge).* FROM (SELECT densecomm.generate_graph('copying', {nodes}) AS edge) g
        UNION ALL SELECT {nodes}, {nodes} + 1""")


def shuffled_crawl(bench: Bench) -> str:
    crawl = bench.graph("cnr-2000")
    return bench.table("cnr_2000_shuffled", f"""
        SELECT source, target
        FROM (SELECT source, row_number() OVER () FROM {crawl}) AS sources
        JOIN (SELECT target, row_number() OVER (ORDER BY random()) FROM {crawl}) AS targets
            USING (row_number)""")


def social(bench: Bench) -> str:
    """Friendships in both directions: most by popularity alone, the rest in 800 circles."""
    anyone = f"floor((0.27 + 0.73 * random()) ^ 6 * {MEMBERS})::bigint"
    in_circle = "floor(random() ^ 2 * 100)::bigint * 800 + n % 800"
    return bench.table("social", f"""
        WITH pairs AS MATERIALIZED (
            SELECT {anyone} AS a, {anyone} AS b FROM generate_series(1, 400000)
            UNION ALL
            SELECT {in_circle}, {in_circle} FROM generate_series(1, 120000) AS n)
        SELECT a AS source, b AS target FROM pairs WHERE a <> b
        UNION SELECT b, a FROM pairs WHERE a <> b""")


def plant(bench: Bench, table: str) -> dict[str, list[Found]]:
    """Makes the view TABLE_planted, with some blocks of each shape on nodes of the table."""
    rng = random.Random(0)
    ends, nodes = {}, {}
    for end in "source", "target":
        ends[end] = bench.db.value(
            f"SELECT array_agg({end}) FROM {table} TABLESAMPLE bernoulli (1) REPEATABLE (0)")
        nodes[end] = bench.db.value(f"SELECT array_agg(DISTINCT {end}) FROM {table}")
    planted: dict[str, list[Found]] = {shape: [] for shape in SHAPES}
    edges = []
    for shape, (fan_count, center_count, density, by_degree) in [*SHAPES.items()] * COPIES:
        fans, centers = (sorted(set(rng.sample((ends if end == by_degree else nodes)[end], count)))
                         for end, count in (("source", fan_count), ("target", center_count)))
        planted[shape].append(Found(fans, centers))
        edges += block_edges(rng, fans, centers, density)
    bench.db.load(edges, f"{table}_blocks")
    bench.db.run(f"CREATE VIEW {table}_planted AS TABLE {table} UNION ALL TABLE {table}_blocks")
    return planted


def recall(bench: Bench, call: str, planted: dict[str, list[Found]]) -> list[float]:
    """The share of each shape that a result matches on both sides, at a Jaccard index of 0.5."""
    bench.db.run(f"""CREATE TEMP TABLE everything AS SELECT * FROM densecomm.{call};
                     CREATE TEMP TABLE large AS SELECT * FROM everything WHERE community IN (
                         SELECT community FROM everything GROUP BY 1 HAVING count(*) >= 12)""")
    found = fetch(bench, "large", "density")
    bench.db.run("DROP TABLE everything, large")
    return [float((best_matches(blocks, found) >= 0.5).mean()) for blocks in planted.values()]


def measure(bench: Bench, table: str, function: str, arguments: str, targets: str) -> list[object]:
    call = f"{function}('{table}'{arguments})"
    timing = bench.call(call, 1)
    if timing.seconds < 5:
        timing = bench.call(call, 2)
    was_cut = any("cut its search short" in notice for notice in bench.db.notices)
    return [table, function + arguments, timing.value, "yes" if was_cut else "no",
            timing.seconds, timing.seconds / bench.scan(table), targets]


def compare_cores(bench: Bench, table: str, function: str) -> list[object]:
    call = f"{function}('{table}')"
    both = bench.take_turns([(call, 0), (call, 1)], long_seconds=10)
    searches = [min(run.of(*SEARCH_PHASES) for run in runs) for runs in both]
    wholes = [min(run.seconds for run in runs) for runs in both]
    return [table, function, both[1][0].value, *searches, searches[0] / searches[1],
            wholes[0] / wholes[1]]


def run(bench: Bench) -> None:
    cases = [(ratings(bench), [("", "15 / 5")]), (copying(bench, 2_000_000), [("", "10 / 4")]),
             (social(bench), [("", "15 / 5")])]
    cores = []
    if bench.has_data("the crawl and its shuffle"):
        cores += [compare_cores(bench, bench.graph("cnr-2000"), function) for function in FUNCTIONS]
        cases.append((shuffled_crawl(bench), [("", "10 / 4"), (", threshold => 3", "20 / 8")]))
    times, recalls = [], []
    for table, settings in cases:
        times += [measure(bench, table, "dense_communities", *setting) for setting in settings]
        times.append(measure(bench, table, "significant_communities", "", "100 / 25"))
        cores += [compare_cores(bench, table, function) for function in FUNCTIONS]
        planted = plant(bench, table)
        recalls += [[table, function, *recall(bench, f"{function}('{table}_planted', {argument})",
                                              planted)]
                    for function, argument in zip(FUNCTIONS, AS_LISTED)]
        bench.db.run(f"DROP VIEW {table}_planted; DROP TABLE {table}_blocks")
        bench.drop(table)
    print_table("Hard graphs, from table to last row",
                ["Graph", "Function", "Communities", "Cut short", "Seconds", "Over a scan",
                 "must / aim"], times)
    print_table("Two cores over one",
                ["Graph", "Function", "Communities", "Search alone, s", "With a worker, s",
                 "Search (must 1.5, aim 1.8)", "Whole call"], cores)
    print_table(f"Recall in the hard graphs, of {COPIES} planted blocks per shape",
                ["Graph", "Function", *SHAPES], recalls)
