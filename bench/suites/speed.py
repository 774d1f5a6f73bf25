"""From table to last row, against a serial scan of the same table."""

from harness import Bench, Timing, print_table

# Function, then must and aim over a scan at 20 million edges.
FUNCTIONS = {"degrees": "3 / 1.5", "dense_communities": "8 / 3", "shingle_communities": "8 / 3",
             "core_numbers": "", "pagerank": ""}
URL = "'https://www.site' || {0} / 20 || '.example/page/' || {0} || '.html'"
HEADER = ["Table", "Function", "Communities", "Seconds", "Load", "Kernel", "Rows", "Over a scan",
          "must / aim", "Peak bytes per edge (16 / 9)"]


def bytes_an_edge(timing: Timing, edges: int, nodes: int) -> float:
    """What is left of the peak when each node has had its 64 bytes."""
    return max(0, timing.peak_bytes - 64 * nodes) / edges


def measure(bench: Bench, table: str, targets: dict[str, str], rows: list[list[object]],
            repeat: int = 2) -> dict[str, Timing]:
    edges = bench.db.value(f"SELECT count(*) FROM {table}")
    nodes = bench.db.value(f"SELECT count(*) FROM densecomm.degrees('{table}')")
    scan = bench.scan(table)
    rows.append([table, "serial scan", "", scan, *[""] * 6])
    timings = {}
    for function, target in targets.items():
        timing = timings[function] = bench.call(f"{function}('{table}')", repeat)
        rows.append([table, function, timing.value, timing.seconds, timing.loading, timing.kernel,
                     timing.seconds - timing.loading - timing.kernel, timing.seconds / scan,
                     target, bytes_an_edge(timing, edges, nodes)])
    return timings


def print_growth(small: dict[str, Timing], large: dict[str, Timing], title: str) -> None:
    print_table(f"Ten times the edges, {title} (must 13, aim 10)", list(large),
                [[large[name].seconds / small[name].seconds for name in large]])


def print_urls(bench: Bench, table: str) -> None:
    urls = bench.table("urls", f"""SELECT {URL.format('source')} AS source,
                                          {URL.format('target')} AS target FROM {table}""")
    rows = []
    for function in "degrees", "dense_communities", "shingle_communities":
        integers, texts = bench.call_in_turn(f"{function}('{table}')", f"{function}('{urls}')")
        rows.append([function, texts.value, integers.seconds, texts.seconds,
                     texts.peak_bytes / 1e6, texts.seconds / integers.seconds])
    bench.drop(urls)
    print_table(f"URL ids in place of the integers of {table}",
                ["Function", "Communities", "Seconds with integers", "Seconds with URLs", "Peak MB",
                 "Ratio (2.5 / 1.8)"], rows)


def print_variants(bench: Bench, table: str) -> None:
    weighted = bench.table("weighted", f"SELECT *, random() AS weight FROM {table}")
    nodes = bench.db.value(f"SELECT count(*) FROM densecomm.degrees('{table}')")
    edges = bench.db.value(f"SELECT count(*) FROM {table}")
    rows = []
    for name, plain, varied, targets in (
            ("pagerank with weights", f"pagerank('{table}')",
             f"pagerank('{weighted}', weighted => true)", "1.7 / 1.3"),
            ("degrees with a WHERE that keeps every row", f"degrees('{table}')",
             f"degrees('SELECT * FROM {table} WHERE source >= 0')", "1.3 / 1.1")):
        before, after = bench.call_in_turn(plain, varied)
        rows.append([name, before.seconds, after.seconds, after.seconds / before.seconds, targets,
                     bytes_an_edge(after, edges, nodes)])
    bench.drop(weighted)
    print_table(f"Weights and conditions on {table}",
                ["Call", "Seconds without", "Seconds with", "Ratio", "must / aim",
                 "Peak bytes per edge (20 / 16)"], rows)


def print_workers(bench: Bench, table: str) -> None:
    rows = []
    for name, arguments in ("Shingling", ""), ("Shingling, 64 shingles", ", '{4,4}', '{64,16}'"):
        runs = [[bench.call(f"shingle_communities('{table}'{arguments})", 1, workers)
                 for _ in range(2 if arguments else 4)] for workers in (0, 1)]
        if not arguments:
            rows.append(("Loading and building", [min(run.loading for run in own) for own in runs]))
        rows.append((name, [min(run.of("shingling") for run in own) for own in runs]))
    print_table("Two cores, 20 million edges",
                ["Phase", "Seconds alone", "With a worker", "Speed-up (must: 1.5)"],
                [[phase, alone, team, alone / team] for phase, (alone, team) in rows])


def run(bench: Bench) -> None:
    rows: list[list[object]] = []
    large = measure(bench, bench.skewed(20), FUNCTIONS, rows)
    small = measure(bench, bench.skewed(2), dict.fromkeys(FUNCTIONS, ""), rows, repeat=5)

    # 100,000 small communities, whose million fans all link to one hub as well.
    hub = bench.table("one_hub", """
        SELECT fan::bigint AS source,
               CASE WHEN i = 9 THEN 0 ELSE 2000000 + fan / 10 * 9 + i END::bigint AS target
        FROM generate_series(1, 1000000) AS fan, generate_series(0, 9) AS i""")
    measure(bench, hub, dict.fromkeys(["dense_communities", "shingle_communities",
                                       "bipartite_cores"], ""), rows, repeat=1)
    bench.drop(hub)
    if bench.has_data("speed on public graphs"):
        measure(bench, bench.graph("cnr-2000"), {
            "degrees": "", "dense_communities": "10", "shingle_communities": "10",
            "bipartite_cores": "50"}, rows)
        for name in "email-Enron", "cit-HepTh":
            measure(bench, bench.graph(name), {"dense_communities": "30 / 10"}, rows, repeat=5)

    print_table("From table to last row", HEADER, rows)
    print_growth(small, large, "2 to 20 million")
    print_workers(bench, bench.skewed(20))
    print_variants(bench, bench.skewed(20))
    print_urls(bench, bench.skewed(20))
