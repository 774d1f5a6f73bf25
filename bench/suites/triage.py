"""Does the queue put bad findings first, and do suspects and check_links name the bad accounts?"""

import collections
import json
import random
from collections.abc import Sequence

from harness import Bench, print_table
from suites.significant import read_labelled
from support import Database, block_edges, jaccard, read_edges

Edges = list[tuple[int, int]]

# What an analyst would try first, given some known fraudsters.
RIVALS = {
    "By links with known ones": """
        SELECT node FROM queue_links, LATERAL (VALUES (source, target), (target, source))
            AS ends (node, other)
        GROUP BY node ORDER BY count(*) FILTER (WHERE other = ANY (%s)) DESC, node""",
    "By their share of links with known ones": """
        SELECT node FROM queue_links, LATERAL (VALUES (source, target), (target, source))
            AS ends (node, other)
        GROUP BY node ORDER BY avg((other = ANY (%s))::int) DESC, node""",
    "PageRank from the known ones": """
        SELECT node_id FROM densecomm.pagerank(densecomm.both_ways('queue_links'), seeds => %s)
        ORDER BY score DESC, node_id"""}


def read_truth(name: str) -> dict[int, bool]:
    return {int(row[0]): row[1] == "1" for row in read_labelled(f"{name}.labels")}


def store(db: Database, edges: Edges, nodes: dict[int, str | None] | None = None,
          tied: bool = False) -> None:
    """Starts the graph "queue" afresh. The values of the nodes are their column "known"."""
    db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs WHERE name = 'queue'")
    db.load(edges, "queue_links")
    db.load((nodes or {}).items(), "queue_nodes", "id bigint, known text")
    db.run("SELECT densecomm.register_graph('queue', 'queue_links', %s)", nodes and "queue_nodes")
    db.run("SELECT densecomm.detect('queue')")
    if tied:
        db.run("""SELECT densecomm.detect('queue', 'tied_groups', '{"accounts": "queue_nodes"}')""")


def members(db: Database) -> dict[int, set[int]]:
    return {lineage: set(nodes) for lineage, nodes in db.rows("""
        SELECT lineage, array_agg(node_id)
        FROM densecomm.communities JOIN densecomm.members USING (graph, run_id, community)
        WHERE graph = 'queue' GROUP BY lineage""")}


def column(db: Database, query: str) -> list[int]:
    return [value for value, in db.rows(query)]


def suspects(db: Database) -> list[int]:
    return column(db, "SELECT node_id FROM densecomm.suspects WHERE graph = 'queue'")


def planted_rings(db: Database, name: str, both_ways: bool) -> list[object]:
    """Twenty rings on random nodes. In every fourth, the fans are fresh, with three cover links."""
    rng = random.Random(2)
    edges = read_edges(name)
    nodes = sorted({node for edge in edges for node in edge})
    unused = iter(rng.sample(nodes, 1200))
    added: Edges = []
    rings = []
    for ring in range(20):
        fans = [nodes[-1] + 1 + 40 * ring + n if ring % 4 == 0 else next(unused)
                for n in range(rng.randint(12, 40))]
        centers = [next(unused) for _ in range(rng.randint(8, 20))]
        added += block_edges(rng, fans, centers, rng.uniform(0.5, 0.9))
        added += [(fan, rng.choice(edges)[1]) for fan in 3 * fans if ring % 4 == 0]
        rings.append({*fans, *centers})
    store(db, edges + added + [(target, source) for source, target in added if both_ways])
    found = members(db)

    def among(view: str) -> int:
        first = column(db, f"SELECT lineage FROM densecomm.{view} LIMIT 50")
        return sum(any(jaccard(ring, found[lineage]) >= 0.5 for lineage in first) for ring in rings)

    return [name, len(found), among("alerts WHERE graph = 'queue'"),
            among("findings WHERE graph = 'queue' ORDER BY strength DESC")]


def fraudsters(db: Database, name: str) -> list[list[object]]:
    edges = [(int(row[0]), int(row[1])) for row in read_labelled(f"{name}.edges")]
    truth = read_truth(name)
    bad = sorted(node for node in truth if truth[node])

    def first_fifty(known: Sequence[int]) -> tuple[int, int]:
        store(db, edges, dict.fromkeys(known, "bad") if known else None)
        first = [truth.get(node) for node in suspects(db) if node not in known][:50]
        return first.count(True), first.count(False)

    def rival(query: str, known: Sequence[int]) -> tuple[int, int]:
        first = [truth.get(node) for node, in db.rows(query, list(known)) if node not in known][:50]
        return first.count(True), first.count(False)

    draws = [random.Random(seed).sample(bad, 20) for seed in range(5)]
    counts = {"suspects, with none known": [first_fifty([])],
              "suspects, with 20 known": [first_fifty(known) for known in draws]}
    counts |= {method: [rival(query, known) for known in draws] for method, query in RIVALS.items()}
    return [[name, method, *(" ".join(map(str, side)) for side in zip(*each))]
            for method, each in counts.items()]


def average_precision(ranked: Sequence[int], truth: dict[int, bool]) -> float:
    """The claimants that are not listed share the last place."""
    listed = [truth[node] for node in ranked if node in truth]
    total = sum(truth.values())
    hits = [place for place, is_bad in enumerate(listed, 1) if is_bad]
    return (sum(count / place for count, place in enumerate(hits, 1))
            + (total - len(hits)) * total / len(truth)) / total


def work_through(db: Database, truth: dict[int, bool], mistakes: float) -> list[object]:
    """Reviews the first five alerts, sixty times. A finding is bad if most of its claimants are."""
    rng = random.Random(1)
    is_bad = {lineage: sum(2 * truth[node] - 1 for node in nodes if node in truth) > 0
              for lineage, nodes in members(db).items()}
    labels = read_labelled("hop.labels")
    judged = {int(row[0]): row[1] == "1" for row in labels if not row[-1].startswith("c")}
    services = {int(row[0]) for row in read_labelled("hop.services")}
    by_strength = column(db, """SELECT lineage FROM densecomm.findings WHERE graph = 'queue'
                                ORDER BY strength DESC NULLS LAST LIMIT 300""")
    reviewed: list[int] = []
    while len(reviewed) < 300:
        for lineage in column(db, "SELECT lineage FROM densecomm.alerts "
                                  "WHERE graph = 'queue' LIMIT 5"):
            says_bad = is_bad[lineage] != (rng.random() < mistakes)
            db.run("SELECT densecomm.review('queue', %s, %s)", lineage,
                   "fraud" if says_bad else "fine")
            reviewed.append(lineage)
        if len(reviewed) == 100:
            ranked = suspects(db)
    db.run("SELECT densecomm.drop_review(graph, lineage) FROM densecomm.reviews "
           "WHERE graph = 'queue'")
    return [mistakes, sum(is_bad.values()), sum(map(is_bad.__getitem__, by_strength)),
            sum(map(is_bad.__getitem__, reviewed)), average_precision(ranked, judged),
            len(services.intersection(ranked[:2000]))]


def sign_ups(db: Database, edges: Edges, truth: dict[int, bool]) -> list[list[object]]:
    """A tenth of the claimants are left out, and each is checked with the nodes that it meets."""
    held = set(random.Random(1).sample(sorted(truth), len(truth) // 10))
    met = collections.defaultdict(list)
    for edge in edges:
        for node, other in edge, edge[::-1]:
            if node in held:
                met[node].append(other)
    db.load([(node, other) for node in met for other in met[node]], "queue_sign_ups")
    kept = [edge for edge in edges if held.isdisjoint(edge)]

    def check(taught_by: str) -> list[object]:
        flagged = column(db, """
            SELECT source FROM (SELECT source, array_agg(target) AS targets FROM queue_sign_ups
                                GROUP BY source) AS s, densecomm.check_links('queue', targets)
            WHERE score >= 0.5""")
        hits = sum(truth[node] for node in flagged)
        return [taught_by, hits / max(len(flagged), 1), hits / sum(truth[node] for node in held)]

    store(db, kept, {node: "bad" if truth[node] else None for node in truth.keys() - held}, True)
    rows = [check("the other Sybils, as known nodes")]
    store(db, kept, dict.fromkeys(truth.keys() - held), True)
    db.load([(lineage,) for lineage, nodes in members(db).items()
             if sum(2 * truth[node] - 1 for node in nodes if node in truth) > 0],
            "queue_verdicts", "lineage bigint")
    db.run("SELECT densecomm.review('queue', lineage, 'fraud') FROM queue_verdicts")
    return [*rows, check("verdicts on the bad findings")]


def hop(db: Database) -> None:
    edges = [(int(row[0]), int(row[1])) for row in read_labelled("hop.edges")]
    truth = read_truth("hop")
    rows = []
    for tied in False, True:
        store(db, edges, dict.fromkeys(truth), tied)
        rows += [["both" if tied else "significant", *work_through(db, truth, mistakes)]
                 for mistakes in (0, 0.1)]
    print_table("Working through the queue of hop", [
        "Detectors", "Wrong verdicts", "Bad findings", "Among the first 300 by strength",
        "Among the first 300 reviewed (must: 240; 200)",
        "Average precision of suspects after 100 verdicts (must: 0.47)",
        "Services among the first 2,000 (must: 40)"], rows)
    print_table("check_links on a tenth of hop's claimants, at a score of 0.5",
                ["Taught by", "Precision (must: 0.93)", "Recall (must: 0.7)"],
                sign_ups(db, edges, truth))


def window(db: Database, detector: str, options: dict[str, object]) -> list[object]:
    """Hourly runs over seven days of shares, from 28 January 2021. Every alert is judged bad."""
    shares = [tuple(map(int, row)) for row in read_labelled("coortweet-russia.edges")]
    db.load(shares, "queue_shares", "account bigint, post bigint, at bigint")
    start = 1611792000
    db.run("SELECT densecomm.register_graph('window', 'queue_shares')")
    db.run("SELECT densecomm.add_job('window', 'window', %s, %s, keep => 2)", detector,
           json.dumps({"two_mode": True, **options}))
    judged: set[int] = set()
    alerts = stale = 0
    for hour in range(7 * 24):
        db.run("SELECT densecomm.register_graph('window', %s)", f"""
            SELECT account, post, to_timestamp(at) AS at FROM queue_shares
            WHERE at BETWEEN {start + 3600 * (hour - 7 * 24)} AND {start + 3600 * hour}""")
        db.run("CALL densecomm.run_jobs('window')")
        for lineage, run, accounts in db.rows("""
                SELECT lineage, run_id, array_agg(node_id)
                FROM densecomm.alerts JOIN densecomm.fans USING (graph, run_id, community)
                WHERE graph = 'window' GROUP BY 1, 2"""):
            alerts += 1
            stale += judged.issuperset(accounts)
            db.run("SELECT densecomm.review('window', %s, 'spam', run_id => %s)", lineage, run)
        judged.update(column(db, "SELECT node_id FROM densecomm.fans WHERE graph = 'window'"))
    listed = set(column(db, "SELECT node_id FROM densecomm.suspects WHERE graph = 'window'"))
    db.run("SELECT densecomm.drop_graph('window')")
    return [detector, alerts, stale, len(judged), len(judged & listed)]


def run(bench: Bench) -> None:
    if not bench.has_data("triage"):
        return
    db = bench.db
    print_table("Twenty planted rings, with no verdicts", [
        "Graph", "Findings", "Rings among the first 50 alerts (must: 15)", "By strength"],
        [planted_rings(db, "cnr-2000", False), planted_rings(db, "email-Enron", True)])
    print_table("The first 50 suspects", [
        "Graph", "Method", "Fraudsters, in each draw (must on bitcoin-otc: 28; 30)", "Honest"],
        [row for name in ("bitcoin-otc", "bitcoin-alpha") for row in fraudsters(db, name)])
    hop(db)
    print_table("A week of hourly runs on coortweet-russia", [
        "Detector", "Alerts", "Without a new account", "Accounts judged bad",
        "Of those, still in suspects"],
        [window(db, "lockstep_communities", {"within": "1 hour"}),
         window(db, "significant_communities", {})])
    db.run("SELECT densecomm.drop_graph('queue')")
