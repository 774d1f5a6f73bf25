"""What storing a run costs, how lineage matching grows, and whether pruning bounds the size."""

import pathlib
import re
import time

from harness import Bench, print_table, stopwatch
from stored import in_background
from support import Database

DETECT = "SELECT densecomm.detect('{}', 'dense_communities')"
TABLES = {"members": ("dense_communities", "community"),
          "degrees": ("degrees", "(1)"), "cores": ("core_numbers", "(1)")}

# Communities of ten nodes, and one hub that is in them all. "shift" moves a node in each.
HUB_DETECTOR = """
    CREATE FUNCTION densecomm.around_a_hub(edges text, count int, shift int)
    RETURNS SETOF densecomm.member LANGUAGE sql STABLE AS $$
        SELECT c, 'member', node::text, 0, 0::float8, node
        FROM generate_series(1, count) AS c, generate_series(0, 10) AS i,
             int8(CASE WHEN i = 0 THEN 0 ELSE c * 10 + i + shift END) AS node $$"""


def store_by_hand(bench: Bench, edges: str) -> float:
    """The three functions, inserted into tables with the same three kinds of index."""
    for table, (function, group) in TABLES.items():
        bench.db.run(f"""
            CREATE TABLE {table} AS SELECT * FROM densecomm.{function}('{edges}') WITH NO DATA;
            CREATE INDEX ON {table} ({group});
            CREATE INDEX ON {table} USING spgist (node);
            CREATE INDEX ON {table} (node_id) WHERE node_id IS NOT NULL""")
    seconds = bench.time("; ".join(
        f"INSERT INTO {table} SELECT * FROM densecomm.{function}('{edges}')"
        for table, (function, _) in TABLES.items()), repeat=1).seconds
    bench.db.run(f"DROP TABLE {', '.join(TABLES)}")
    return seconds


def detect_cost(bench: Bench) -> None:
    edges = bench.graph("cnr-2000")
    by_hand = store_by_hand(bench, edges)
    bench.db.run("SELECT densecomm.register_graph('cost', %s)", edges)
    rows = []
    for name in ("first run", "next run, with lineages"):
        seconds = bench.time(DETECT.format("cost"), repeat=1).seconds
        rows.append((name, seconds, by_hand, seconds / by_hand, "at most 2"))
    bench.db.run("SELECT densecomm.drop_graph('cost')")
    print_table("detect on cnr-2000, against three functions and their inserts",
                ["Run", "detect, s", "By hand, s", "Ratio", "Target"], rows)


def detect_at_size(bench: Bench) -> None:
    edges = bench.table("growing", f"TABLE {bench.skewed(20)}")
    bench.db.run("SELECT densecomm.register_graph('large', %s)", edges)
    rows = []
    for name, targets in ("first run", "6 / 4"), ("after 1% more edges", "4 / 2"):
        bench.settle()
        seconds = bench.time(DETECT.format("large"), repeat=1).seconds
        found = bench.db.value("SELECT communities FROM densecomm.runs "
                               "WHERE graph = 'large' ORDER BY run_id DESC LIMIT 1")
        rows.append([name, found, seconds, seconds / bench.scan(edges), targets])
        bench.db.run(f"""INSERT INTO {edges}
                         SELECT random() * 2e6, random() ^ 3 * 2e6 FROM generate_series(1, 2e5)""")
    bench.db.run("SELECT densecomm.drop_graph('large')")
    bench.drop(edges)
    print_table("detect on 20 million edges and 2 million nodes",
                ["Run", "Communities", "Seconds", "Over a scan", "must / aim"], rows)


def lineage_growth(bench: Bench) -> None:
    bench.db.run(HUB_DETECTOR)
    timings = []
    for count in (1000, 8000):
        bench.db.run("SELECT densecomm.register_graph('hub', %s)",
                     f"SELECT 0, generate_series(1, {count * 10 + 20})")
        runs = [bench.db.value("SELECT densecomm.detect('hub', 'around_a_hub', %s)",
                               f'{{"count": {count}, "shift": {shift}}}') for shift in (0, 1)]
        timings.append((count, count * 11, stopwatch(lambda: bench.db.run(
            "SELECT count(*) FROM densecomm._match_runs(%s, %s)", *runs))))
        bench.db.run("SELECT densecomm.drop_graph('hub')")
    bench.db.run("DROP FUNCTION densecomm.around_a_hub")
    _, first_members, first_seconds = timings[0]
    print_table("Matching lineages when all communities share a hub",
                ["Communities", "Members", "Seconds", "Time a member, against the first", "Target"],
                [(count, members, seconds, seconds / members * first_members / first_seconds,
                  "near 1; pairs would give 8") for count, members, seconds in timings])


def size_over_runs(bench: Bench) -> None:
    tables = bench.db.value("""
        SELECT string_agg(oid::regclass::text, ', ') FROM pg_class
        WHERE relnamespace = 'densecomm'::regnamespace AND relkind = 'r'""")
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
        sizes[number] = bench.db.value("""
            SELECT sum(pg_total_relation_size(t::regclass))::bigint / 1024
            FROM string_to_table(%s, ', ') AS t""", tables)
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
    if bench.has_data("detect on cnr-2000"):
        detect_cost(bench)
    detect_at_size(bench)
    lineage_growth(bench)
    size_over_runs(bench)
    changed_nodes(bench)
