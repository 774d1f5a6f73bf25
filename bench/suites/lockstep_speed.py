"""Time, memory and recall of lockstep_communities on 20 million timed edges."""

from detectors import Found, best_matches, fetch
from harness import Bench, print_table
from suites.speed import bytes_an_edge

EDGES = 20_000_000
RINGS = 1000
YEAR = 365 * 86400

# When a target gets its links: at any time, or mostly in the days after its release.
TIMES = {"even": f"random() * {YEAR}",
         "releases": f"abs(hashint8(target)) % {YEAR} - ln(1 - random()) * 3 * 86400"}


def make_table(bench: Bench, name: str, time: str) -> str:
    """Ten rows per fan, to skewed targets, and rings of 12 by 6 with an hour per center."""
    fans, targets = EDGES // 10, EDGES // 40
    bench.table("rings", f"""
        WITH fans AS (
            SELECT ring, (random() * {fans})::bigint AS source
            FROM generate_series(1, {RINGS}) AS ring, generate_series(1, 12)
        ), centers AS (
            SELECT ring, (random() ^ 3 * {targets})::bigint AS target, random() * {YEAR} AS start
            FROM generate_series(1, {RINGS}) AS ring, generate_series(1, 6))
        SELECT ring, source, target, start + random() * 3600 AS at, random() < 0.85 AS linked
        FROM fans JOIN centers USING (ring)""")
    return bench.table(name, f"""
        SELECT source, target, to_timestamp({time}) AS at
        FROM (SELECT (random() * {fans})::bigint AS source,
                     (random() ^ 3 * {targets})::bigint AS target
              FROM generate_series(1, {EDGES})) AS pairs
        UNION ALL SELECT source, target, to_timestamp(at) FROM rings WHERE linked""")


def run(bench: Bench) -> None:
    rows = []
    for name, time in TIMES.items():
        table = make_table(bench, name, time)
        planted = [Found(*ring) for ring in bench.db.rows("""
            SELECT array_agg(DISTINCT source), array_agg(DISTINCT target) FROM rings
            GROUP BY ring""")]
        nodes = bench.db.value("SELECT count(*) FROM densecomm.degrees(%s)",
                               f"SELECT source, -1 - target FROM {table}")
        scan = bench.scan(table)
        for within in "1 hour", "1 day":
            timing = bench.time(f"""
                DROP TABLE IF EXISTS found; CREATE TEMP TABLE found AS
                SELECT * FROM densecomm.lockstep_communities('{table}', '{within}', true)""", 1)
            found = fetch(bench, "found", "strength")
            rows.append([name, within, len(found), (best_matches(planted, found) >= 0.8).mean(),
                         int((best_matches(found, planted) < 0.5).sum()), timing.seconds,
                         timing.seconds / scan, bytes_an_edge(timing, EDGES, nodes)])
        bench.drop(table)
    bench.drop("rings")
    bench.db.run("DROP TABLE found")
    print_table(f"lockstep_communities on {EDGES:,} timed edges, with {RINGS:,} planted rings",
                ["Times", "Window", "Rings found", "Recall", "False finds", "Seconds",
                 "Over a scan (30 / 10)", "Peak bytes per edge (32)"], rows)
