"""What the queue, the suspects and check_links cost an ordinary role."""

import random

from harness import Bench, print_table, stopwatch
from support import Database

# The phases of a stored run that serve only the queue.
PHASES = ("measuring signs", "reading node data", "finding traits", "ordering the queue")


def rings(bench: Bench, count: int) -> tuple[str, str]:
    """Rings of 5 to 8 fans and 4 centers, with a link more for each fan, and the fans' data."""
    edges = bench.table(f"rings_{count}", f"""
        WITH fans AS (SELECT ring, 20 * ring + fan AS source
                      FROM generate_series(1, {count}) AS ring,
                           generate_series(0, 4 + ring % 4) AS fan)
        SELECT source, 20 * ring + center AS target FROM fans, generate_series(10, 13) AS center
        UNION ALL SELECT source, (random() * 20 * {count})::bigint FROM fans""")
    return edges, bench.table(f"accounts_{count}", f"""
        SELECT id, 'ip ' || CASE WHEN id / 20 % 10 = 0 THEN -id / 20 ELSE id END AS ip,
               date '2020-01-01' + (random() * 1000)::integer AS signed_up,
               CASE WHEN id % 10000 = 0 THEN 'bad' END AS known
        FROM (SELECT DISTINCT source FROM {edges}) AS fans (id)""")


def added_share(bench: Bench, edges: str, nodes: str | None) -> list[object]:
    """A first run, one after 0.5% of the fans have lost half their links, and one on the same."""
    changed = f"SELECT * FROM {edges} WHERE source % 200 <> 1 OR target % 2 = 0"
    row: list[object] = [edges, nodes or "none"]
    for query in edges, changed, changed:
        bench.db.run("SELECT densecomm.register_graph('timed', %s, %s)", query, nodes or "")
        timing = bench.time("SELECT densecomm.detect('timed')", repeat=1)
        row += [timing.seconds, timing.of(*PHASES) / (timing.seconds - timing.of(*PHASES))]
    return row


def reading(db: Database) -> list[list[object]]:
    def milliseconds(statement: str, repeat: int = 3) -> float:
        return 1000 * stopwatch(lambda: db.run(statement), repeat)

    rng = random.Random(1)
    db.run("""SELECT densecomm.review(graph, lineage, CASE fans WHEN 5 THEN 'spam' ELSE 'ok' END)
              FROM densecomm.findings WHERE graph = 'timed' AND community % 499 = 0""")
    lineage = db.value("SELECT min(lineage) FROM densecomm.findings WHERE graph = 'timed'")
    findings = "SELECT count(f) FROM densecomm.findings AS f WHERE graph = 'timed'"
    everything = milliseconds(findings)
    plain = milliseconds(findings.replace("count(f)", "count((name, surprise, event, verdict))"))
    head = milliseconds(f"""SELECT densecomm.review('timed', {lineage}, 'spam');
                            SELECT * FROM densecomm.alerts WHERE graph = 'timed' LIMIT 20""")
    targets = [20 * rng.randrange(1, 1000) + 10 for _ in range(5)]
    look_up = milliseconds(f"""SELECT * FROM densecomm.finding_members
                               WHERE graph = 'timed' AND node_id = ANY (ARRAY{targets})""", 30)
    check = milliseconds(f"SELECT * FROM densecomm.check_links('timed', ARRAY{targets})", 30)
    suspects = "SELECT * FROM densecomm.suspects WHERE graph = 'timed'"
    return [["All of findings", everything, ""], ["The same, without the queue", plain, ""],
            ["A review, and the first 20 alerts (must: 3)", head, head / everything],
            ["Five nodes in finding_members", look_up, ""],
            ["check_links on them (must: 4)", check, check / look_up],
            ["The first 50 suspects", milliseconds(f"{suspects} LIMIT 50", 1), ""],
            ["One suspect", milliseconds(f"{suspects} AND node_id = 20020"), ""]]


def run(bench: Bench) -> None:
    db = bench.db
    rows = []
    if bench.has_data("triage_speed on cnr-2000"):
        edges = bench.graph("cnr-2000")
        pages = bench.table("cnr_pages", """
            SELECT id, format('http://site%s.it/part%s/%s.html', id / 500, id / 50, id) AS url,
                   'ip ' || id / 500 AS ip FROM generate_series(0, 325556) AS id""")
        for nodes in None, pages:
            rows.append(added_share(bench, edges, nodes))
            db.run("SELECT densecomm.drop_graph('timed')")
    rows.append(added_share(bench, *rings(bench, 100_000)))
    print_table("What the queue adds to a stored run", [
        "Edges", "Node data", "First run, seconds", "Added (must: 0.5)", "After a change",
        "Added to that", "With no change", "Added to that one"], rows)

    db.run("CREATE ROLE reader; GRANT SELECT ON rings_100000, accounts_100000 TO reader")
    db.run("SELECT densecomm.register_graph('timed', owner => 'reader')")
    with db.connect(options="-c role=reader") as analyst:
        print_table("Reading the queue of 100,000 findings", ["What", "Milliseconds", "Ratio"],
                    reading(analyst))
    db.run("SELECT densecomm.drop_graph('timed'); DROP OWNED BY reader; DROP ROLE reader")
