"""Every way into the detectors and the queue, as an ordinary role, on small and large logins."""

import os
import pathlib
import subprocess
import tempfile

from harness import Bench, print_table, stopwatch
from support import ROOT, Database

ACCOUNTS = 5_000, 500_000

EDGES = "densecomm.identifiers('visits', 'account', '{device,card,ip}')"
STEPS = {
    "significant_communities": f"SELECT count(*) FROM densecomm.significant_communities({EDGES})",
    "tied_groups": f"SELECT count(*) FROM densecomm.tied_groups({EDGES})",
    "lockstep_communities":
        f"SELECT count(*) FROM densecomm.lockstep_communities({EDGES}, '1 hour')",
    "register_graph": f"SELECT densecomm.register_graph('visits', {EDGES}, 'people')",
    "detect": "SELECT densecomm.detect('visits')",
    "detect again": "SELECT densecomm.detect('visits')",
    "detect with tied_groups": "SELECT densecomm.detect('visits', 'tied_groups')",
    "find_topics": "SELECT densecomm.find_topics('visits')",
    "20 alerts": "SELECT * FROM densecomm.alerts WHERE graph = 'visits' LIMIT 20",
    "100 reviews": """
        SELECT densecomm.review(graph, lineage, 'fraud')
        FROM (SELECT * FROM densecomm.alerts WHERE graph = 'visits' LIMIT 100) AS a""",
    "20 alerts after them": "SELECT * FROM densecomm.alerts WHERE graph = 'visits' LIMIT 20",
    "All findings": "SELECT count(f) FROM densecomm.findings AS f",
    "All finding_members": "SELECT count(m) FROM densecomm.finding_members AS m",
    "All finding_traits": "SELECT count(t) FROM densecomm.finding_traits AS t",
    "50 suspects": "SELECT * FROM densecomm.suspects WHERE graph = 'visits' LIMIT 50",
    "check_links": "SELECT * FROM densecomm.check_links('visits', ARRAY['device:7', 'card:9'])",
    "report": "SELECT length(densecomm.report('visits', label => 'tied_groups'))"}


def create_tables(db: Database, accounts: int) -> None:
    """Four logins each. A tenth of the accounts are in rings of ten, on three devices and cards."""
    db.run(f"""
        SELECT setseed(0.5);
        CREATE TABLE visits AS
        SELECT account, CASE WHEN in_ring THEN -ring * 3 - visit % 3 ELSE account END AS device,
               CASE WHEN in_ring THEN -ring * 3 - (random() * 2)::int ELSE account / 2 END AS card,
               (random() ^ 2 * {accounts} * 8)::int AS ip,
               to_timestamp(CASE WHEN in_ring THEN ring * 7919 % 9000000 + visit * 86400
                                 ELSE random() * 9000000 END + random() * 600 + 17e8) AS at
        FROM generate_series(1, {accounts}) AS account, generate_series(1, 4) AS visit,
             LATERAL (SELECT account / 10, account / 10 % 10 = 0) AS r (ring, in_ring);
        CREATE TABLE people AS
        SELECT id, 'mail' || CASE WHEN id / 10 % 20 = 0 THEN id / 10 ELSE id % 7 END AS provider,
               date '2020-01-01' + (random() * 1000)::int AS signed_up
        FROM generate_series(1, {accounts}) AS id""")
    db.run("VACUUM ANALYZE visits, people")


def time_command(db: Database) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "visits.csv")
        with open(path, "wb") as file, db.connection.cursor() as cursor:
            cursor.copy_expert("COPY visits TO STDOUT (FORMAT csv, HEADER)", file)
        return stopwatch(lambda: subprocess.run(
            [ROOT / "scripts" / "densecomm", "run", path, "--account", "account", "--identifiers",
             "device,card,ip", "--out", os.path.join(folder, "out")],
            check=True, capture_output=True), repeat=1)


def run(bench: Bench) -> None:
    bench.db.run("CREATE ROLE analyst; GRANT CREATE ON SCHEMA public TO analyst")
    columns = []
    for accounts in ACCOUNTS:
        with bench.db.connect(options="-c role=analyst") as db:
            create_tables(db, accounts)
            seconds = [stopwatch(lambda: db.run(step), repeat=1) for step in STEPS.values()]
            columns.append([bench.scan("visits", "account # device"), *seconds, time_command(db)])
            db.run("SELECT densecomm.drop_graph('visits'); DROP TABLE visits, people")
    bench.db.run("DROP OWNED BY analyst; DROP ROLE analyst")
    print_table("Seconds through each interface",
                ["Step", *(f"{4 * accounts:,} logins" for accounts in ACCOUNTS), "Ratio"],
                [[step, small, large, large / small] for step, small, large in zip(
                    ["A scan", *STEPS, "densecomm run"], *columns)])
