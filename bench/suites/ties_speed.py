"""Time and memory of tied_groups, of loading through identifiers, and of the column weight."""

from harness import Bench, cpu_seconds, print_table
from suites.speed import bytes_an_edge

# An expression for each column's values, from a number.
TYPES = {"bigint": "{}", "text": "md5({}::text)"}


def measure_tied_groups(bench: Bench) -> None:
    rows = []
    seconds: dict[str, float] = {}
    for millions in 2, 20:
        table = bench.skewed(millions)
        nodes = millions * 100_000
        accounts = bench.table("accounts", f"SELECT generate_series(0, {nodes}, 10) AS account")
        scan = cpu_seconds(bench, f"SELECT sum(source # target) FROM {table}", 3)
        for name, arguments, node_count in [
                ("Two modes", "two_mode => true", 2 * nodes), ("One mode", "NULL", nodes),
                ("One mode, a tenth are accounts", f"'{accounts}'", nodes)]:
            call = f"SELECT count(*) FROM densecomm.tied_groups('{table}', {arguments})"
            before, seconds[name] = seconds.get(name), cpu_seconds(bench, call, 2)
            timing = bench.time(call, 1)
            rows.append([name, millions, timing.value, seconds[name], seconds[name] / scan,
                         seconds[name] / before if before else "",
                         bytes_an_edge(timing, millions * 10**6, node_count)])
        bench.drop(accounts)
    print_table("tied_groups, without workers",
                ["Edges", "Million rows", "Members", "CPU seconds", "Over a scan (8 / 3)",
                 "Over a tenth of the rows (13 / 11)", "Peak bytes per edge (24 / 16)"], rows)


def measure_identifiers(bench: Bench, count: int = 2_000_000) -> None:
    """Five logins an account. Each has its own card, and takes devices and IPs from a few."""
    def load(edges: str) -> float:
        return cpu_seconds(bench, f"""SELECT count(*) FROM densecomm.rate_communities(
            {edges}, 'SELECT 1 AS community, 1 AS node', true)""", 3)

    rows = []
    for name, form in TYPES.items():
        columns = {"account": "a", "device": "(a + (random() * 2)::int * 7)", "card": "(a / 2)",
                   "ip": f"(random() ^ 2 * {count // 5})::bigint"}
        bench.table("events", "SELECT " + ", ".join(
            f"{form.format(value)} AS {column}" for column, value in columns.items()) + f"""
            FROM (SELECT (random() * {count // 5})::bigint AS a FROM generate_series(1, {count})
                  OFFSET 0) AS accounts""")
        plain = 0.0
        for column in list(columns)[1:]:
            table = bench.table("plain", f"SELECT account, {column} FROM events")
            plain += load(f"'{table}'")
            bench.drop(table)
        together = load("densecomm.identifiers('events', 'account', '{device,card,ip}')")
        rows.append([name, plain, together, together / plain])
        bench.drop("events")
    print_table(f"Loading {count:,} rows with three identifiers, in CPU seconds",
                ["Columns", "Three plain tables", "identifiers", "Ratio (2 / 1.2)"], rows)


def measure_weights(bench: Bench) -> None:
    table = bench.skewed(2)
    rows = []
    distinct = f"(SELECT DISTINCT ON (source, target) * FROM {table}) AS edges"
    for name, query in {"Neither": f"SELECT * FROM {distinct}",
                        "Each row twice": f"SELECT edges.* FROM {distinct}, generate_series(1, 2)",
                        "Weights": f"SELECT *, random() AS weight FROM {distinct}"}.items():
        bench.table("weighed", f"SELECT * FROM ({query}) AS edges ORDER BY random()")
        call = "SELECT count(*) FROM densecomm.significant_communities('weighed')"
        rows.append([name, cpu_seconds(bench, call, 2), bench.time(call, 1).peak_bytes // 2**20])
        bench.drop("weighed")
    print_table("significant_communities on 2 million edges, with repeats or weights",
                ["Rows", "CPU seconds", "Peak MB"], rows)


def run(bench: Bench) -> None:
    bench.db.run("SET max_parallel_workers_per_gather = 0")
    measure_identifiers(bench)
    measure_weights(bench)
    measure_tied_groups(bench)
    bench.db.run("RESET max_parallel_workers_per_gather")
