"""What verdicts cost an ordinary role, and whether they all come back after an empty night."""

from harness import Bench, print_table, stopwatch
from support import Database

DETECT = """SELECT densecomm.detect('reviewed', options => '{"allow_shrink": true}')"""
REVIEW = """SELECT count(densecomm.review(graph, lineage, 'fine', run_id => run_id))
            FROM densecomm.findings WHERE community % 2 = {}"""


def topics(bench: Bench, count: int) -> str:
    """Topics of six fans and six centers, and 20 pages that each link to 30% of them."""
    return bench.table(f"topics_{count}", f"""
        WITH fans AS (
            SELECT topic, CASE WHEN fan < 20 THEN fan ELSE 20 * topic + fan END AS source
            FROM generate_series(1, {count}) AS topic, generate_series(0, 25) AS fan
            WHERE fan >= 20 OR hashint8(20 * topic + fan) % 10 BETWEEN 7 AND 9
                            OR hashint8(20 * topic + fan) % 10 BETWEEN -9 AND -7)
        SELECT source, 20 * topic + center AS target
        FROM fans, generate_series(30, 35) AS center""")


def measure(db: Database, edges: str) -> list[object]:
    def seconds(statement: str, repeat: int = 1) -> float:
        return stopwatch(lambda: db.run(statement), repeat)

    def detect(query: str) -> float:
        db.run("SELECT densecomm.register_graph('reviewed', %s)", query)
        return seconds(DETECT)

    detect(edges)
    without_reviews = detect(edges)
    found = db.value("SELECT count(*) FROM densecomm.findings")
    reviewing = seconds(REVIEW.format(0))
    reading = seconds("SELECT count(detail) FROM densecomm.alerts")
    reading_one = seconds("SELECT * FROM densecomm.alerts WHERE community = 101", 3)
    db.run(REVIEW.format(1))
    with_reviews = detect(edges)

    detect(f"SELECT * FROM {edges} WHERE false")
    detect(edges)
    returned = db.value("SELECT count(*) FROM densecomm.findings WHERE event = 'returned'")
    now = db.value("SELECT count(*) FROM densecomm.findings")
    returning = db.value("SELECT extract(epoch FROM finished_at - started_at)::float8 "
                         "FROM densecomm.runs ORDER BY run_id DESC LIMIT 1")
    db.run("SELECT densecomm.drop_graph('reviewed')")
    return [edges, found, 2000 * reviewing / found, 1000 * reading / found, 1000 * reading_one,
            with_reviews / without_reviews, returned / now, returning / without_reviews]


def run(bench: Bench) -> None:
    tables = [topics(bench, 2500), topics(bench, 10_000)]
    if bench.has_data("reviews on cnr-2000"):
        tables.append(bench.graph("cnr-2000"))
    bench.db.run(f"CREATE ROLE reviewer LOGIN; GRANT SELECT ON {', '.join(tables)} TO reviewer")
    with bench.db.connect(user="reviewer") as db:
        print_table("Reviews and alerts",
                    ["Graph", "Findings", "A review, ms", "All alerts, ms a finding",
                     "One alert, ms", "detect with all reviewed, over none",
                     "Lineages back after an empty night", "That detect, over one without reviews"],
                    (measure(db, table) for table in tables))
    bench.db.run("DROP OWNED BY reviewer; DROP ROLE reviewer")
