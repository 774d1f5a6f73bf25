"""What a stored run costs in time and disk, first and after a change, and how that grows."""

import dataclasses
import pathlib
import random
import re
import time

from harness import Bench, Timing, print_table, stopwatch
from stored import in_background
from suites.hard import copying
from suites.steady import change_fans
from support import Database

DETECT = "SELECT densecomm.detect('{}', 'dense_communities')"

# The phases that only a stored run has.
STORING = ["summing up links", "reading the last run", "counting degrees",
           "computing core numbers", "recording nodes", "matching communities",
           "recording members", "recording communities", "measuring signs", "ordering the queue"]

STORED_BYTES = """
    SELECT sum(pg_total_relation_size(oid))::bigint FROM pg_class
    WHERE relnamespace = 'densecomm'::regnamespace AND relkind = 'r'"""

# Communities of ten nodes, and one hub that is in them all. "shift" moves a node in each.
HUB_DETECTOR = """
    CREATE FUNCTION densecomm.around_a_hub(edges text, count int, shift int)
    RETURNS SETOF densecomm.member LANGUAGE sql STABLE AS $$
        SELECT c, 'member', node::text, 0, 0::float8, node
        FROM generate_series(1, count) AS c, generate_series(0, 10) AS i,
             int8(CASE WHEN i = 0 THEN 0 ELSE c * 10 + i + shift END) AS node $$"""


@dataclasses.dataclass
class Cost:
    timing: Timing
    disk: int
    wal: int
    wal_of_rows: int  # without the images of whole pages


def stored_tables(bench: Bench) -> str:
    return str(bench.db.value("""
        SELECT string_agg(oid::regclass::text, ', ') FROM pg_class
        WHERE relnamespace = 'densecomm'::regnamespace AND relkind = 'r'"""))


def start_afresh(bench: Bench, edges: str) -> None:
    """Leaves the graph "cost" as the only one, and no free space in the stored tables."""
    bench.db.run("CREATE EXTENSION IF NOT EXISTS pg_walinspect")
    bench.db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")
    bench.db.run(f"VACUUM FULL {stored_tables(bench)}")
    bench.db.run("SELECT densecomm.register_graph('cost', %s)", edges)


def cost_of_run(bench: Bench) -> Cost:
    """A checkpoint comes first, as between two nights, so each page's first change logs it all."""
    bench.db.run(f"VACUUM ANALYZE {stored_tables(bench)}")
    bench.settle()
    disk, position = bench.db.rows(f"SELECT ({STORED_BYTES}), pg_current_wal_insert_lsn()")[0]
    timing = bench.time("SELECT densecomm.detect('cost')", repeat=1)
    wal, wal_of_rows = bench.db.rows("""
        SELECT sum(combined_size)::bigint, sum(record_size)::bigint
        FROM pg_get_wal_stats(%s, pg_current_wal_flush_lsn())""", position)[0]
    return Cost(timing, bench.db.value(STORED_BYTES) - disk, wal, wal_of_rows)


def against_first(cost: Cost, first: Cost, scan: float) -> list[float]:
    storing = sum(cost.timing.phases.get(phase, 0) for phase in STORING)
    return [cost.timing.seconds, cost.timing.seconds / scan, cost.timing.loading / scan,
            storing / scan, cost.disk / first.disk, cost.wal / first.wal,
            cost.wal_of_rows / first.wal_of_rows]


LATER_COLUMNS = ["Seconds", "In scans", "Of those, loading", "Storing", "Disk over the first's",
                 "WAL over the first's", "Without page images"]


def nightly_cost(bench: Bench, name: str, table: str, shares: list[float]) -> None:
    edges = bench.table("nights", f"SELECT source, target FROM {table}")
    rng, fans = random.Random(0), bench.db.value(f"SELECT array_agg(DISTINCT source) FROM {edges}")
    plain = bench.call(f"significant_communities('{edges}')", repeat=1).seconds
    start_afresh(bench, edges)
    first = cost_of_run(bench)
    nodes, members = bench.db.rows("SELECT nodes, members FROM densecomm.runs")[0]
    print_table(f"The first detect on {name}",
                ["Seconds", "Over the plain call", "must / aim", "Nodes", "Members", "Disk, MB",
                 "Estimated, MB", "WAL, MB"],
                [(first.timing.seconds, first.timing.seconds / plain, "2 / 1.3", nodes, members,
                  first.disk / 1e6,
                  bench.db.value("SELECT disk_bytes / 1e6::float8 FROM densecomm.estimate(%s)",
                                 edges), first.wal / 1e6)])
    rows = []
    for share in shares:
        if share > 0:
            change_fans(bench, rng, fans, share)
        rows.append([f"{share:.1%}", *against_first(cost_of_run(bench), first, bench.scan(edges)),
                     "10 / 4 scans; disk and WAL 0.25 / 0.05" if share == 0.005 else ""])
    print_table(f"Later runs on {name}", ["Fans that changed", *LATER_COLUMNS, "must / aim"], rows)
    bench.drop(edges)


def sliding_window(bench: Bench, name: str, table: str) -> None:
    """Each edge has a random hour of its own, so an hour changes far more fans than edges."""
    hours, window = 6, 7 * 24
    timed = bench.table("timed", f"""
        SELECT source, target, floor(random() * {window + hours})::int AS hour FROM {table}""")
    query = f"SELECT source, target FROM {timed} WHERE hour - {{}} BETWEEN 0 AND {window - 1}"
    start_afresh(bench, query.format(0))
    first = cost_of_run(bench)
    rows = []
    for hour in range(1, hours + 1):
        bench.db.run("SELECT densecomm.register_graph('cost', %s)", query.format(hour))
        cost = cost_of_run(bench)
        changed = bench.db.value("""SELECT avg((links_since = %s)::int)::float8
                                    FROM densecomm._graph_nodes""", hour + 1)
        rows.append([hour, f"{changed:.1%}", cost.timing.seconds / first.timing.seconds,
                     *against_first(cost, first, bench.scan(timed))])
    print_table(f"Hourly runs on a window of seven days over {name}",
                ["Hour", "Nodes that changed", "Time over the first's", *LATER_COLUMNS], rows)
    bench.drop(timed)


def look_ups(bench: Bench) -> None:
    """Every node is in a community of twenty."""
    queries = {f"{view} by {column}": f"{view} WHERE graph = 'cost' AND {column} = '12345'"
               for view in ("node_degrees", "node_cores", "members", "run_members",
                            "finding_members", "center_sets") for column in ("node", "node_id")}
    queries |= {f"a page of node_degrees by {column}": f"""
                    node_degrees WHERE graph = 'cost' AND {column} > '12345'
                    ORDER BY {column} LIMIT 100""" for column in ("node", "node_id")}
    timings = []
    for nodes in 20_000, 2_000_000:
        start_afresh(bench, f"""SELECT n, n / 20 * 20 + (n + step) % 20
                                FROM generate_series(0, {nodes - 1}) AS n,
                                     generate_series(1, 3) AS step""")
        bench.db.run("SELECT densecomm.detect('cost', 'leiden')")
        bench.db.run(f"ANALYZE {stored_tables(bench)}")
        timings.append([
            1000 * stopwatch(lambda: bench.db.run(f"SELECT * FROM densecomm.{query}"), repeat=9)
            for query in queries.values()])
    print_table("Finding a node among 20,000 and among two million",
                ["Query", "Few, ms", "Many, ms", "Ratio", "Target"],
                [(name, few, many, many / few, "near 1")
                 for name, few, many in zip(queries, *timings)])


def lineage_growth(bench: Bench) -> None:
    bench.db.run(HUB_DETECTOR)
    timings = []
    for count in (1000, 8000):
        bench.db.run("SELECT densecomm.register_graph('hub', %s)",
                     f"SELECT 0, generate_series(1, {count * 10 + 20})")
        runs = [bench.time(f"""SELECT densecomm.detect(
                    'hub', 'around_a_hub', '{{"count": {count}, "shift": {turn % 2}}}')""", 1)
                for turn in range(6)]
        timings.append((count, count * 11, min(run.of("matching communities") for run in runs[1:])))
        bench.db.run("SELECT densecomm.drop_graph('hub')")
    bench.db.run("DROP FUNCTION densecomm.around_a_hub")
    _, first_members, first_seconds = timings[0]
    print_table("Matching lineages when all communities share a hub",
                ["Communities", "Members", "Seconds", "Time a member, against the first", "Target"],
                [(count, members, seconds, seconds / members * first_members / first_seconds,
                  "near 1; pairs would give 8") for count, members, seconds in timings])


def size_over_runs(bench: Bench) -> None:
    tables = stored_tables(bench)
    bench.db.run(f"VACUUM FULL {tables}")
    edges = bench.table("churning", """
        SELECT n / 100 * 20 + n % 10 AS source, n / 100 * 20 + 10 + n / 10 % 10 AS target
        FROM generate_series(0, 9999) AS n""")
    bench.db.run("SELECT densecomm.register_graph('kept', %s)",
                 f"SELECT * FROM {edges} WHERE random() < 0.98")
    bench.db.run("SELECT densecomm.add_job('kept', 'kept', keep => 3)")
    sizes = {}
    for number in range(1, 51):
        bench.db.run("CALL densecomm.run_jobs('kept')")
        bench.db.run(f"VACUUM {tables}")  # as autovacuum would, between nightly runs
        sizes[number] = bench.db.value(STORED_BYTES) // 1024
    bench.db.run("SELECT densecomm.drop_graph('kept')")
    bench.drop(edges)
    print_table("Size of the stored runs with keep => 3, on changing edges",
                ["After run", "kB", "Against run 10", "Target"],
                [(number, sizes[number], sizes[number] / sizes[10], "levels off")
                 for number in (10, 20, 30, 40, 50)])


def peak_private_megabytes(db: Database, statement: str) -> float:
    """Samples the memory of a new backend, which leaves out the shared buffers."""
    with db.connect() as session:
        status = pathlib.Path(f"/proc/{session.connection.get_backend_pid()}/status")
        running = in_background(session, statement)
        peak = 0
        while not running.done():
            peak = max(peak, int(re.findall(r"RssAnon:\s*(\d+)", status.read_text())[0]))
            time.sleep(0.002)
        running.result()
    return peak / 1024


def changed_nodes(bench: Bench) -> None:
    nodes = 2_000_000
    edges = bench.table("pairs", f"""SELECT n AS source, n + 1 AS target
                                     FROM generate_series(1, {nodes}, 2) AS n""")
    peaks = {}
    for name, query in (("all are new", edges), ("none changes", edges),
                        ("all change", f"SELECT target AS a, source AS b FROM {edges}")):
        bench.db.run("SELECT densecomm.register_graph('pairs', %s)", query)
        peaks[name] = peak_private_megabytes(bench.db, DETECT.format("pairs"))
    bench.db.run("SELECT densecomm.drop_graph('pairs')")
    bench.drop(edges)
    print_table(f"The backend's memory while detect stores {nodes:,} nodes",
                ["Nodes", "Peak, MB", "Against no change", "Target"],
                [(name, peak, peak / peaks["none changes"], "near 1")
                 for name, peak in peaks.items()])


def run(bench: Bench) -> None:
    if bench.has_data("detect on real graphs"):
        for name in "cit-HepTh", "cnr-2000":
            nightly_cost(bench, name, bench.graph(name), [0, 0.005, 0.02, 0.1, 0.4])
        sliding_window(bench, "cit-HepTh", bench.graph("cit-HepTh"))
    nightly_cost(bench, "a copying graph of 20 million edges", copying(bench, 2_000_000), [0.005])
    look_ups(bench)
    bench.db.run("SELECT densecomm.drop_graph('cost')")
    lineage_growth(bench)
    size_over_runs(bench)
    changed_nodes(bench)
