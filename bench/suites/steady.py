"""Stored runs that start from the last one, beside runs that start afresh, night after night."""

import dataclasses
import json
import random
from collections.abc import Iterator, Mapping

import numpy

from detectors import Found, best_matches, fetch
from harness import Bench, Timing, print_table
from planting import distinct_edges
from suites.hard import copying
from suites.significant import UNDIRECTED, graph_names
from support import block_edges, read_edges
from timed import COLUMNS, plant_rings, read_timed

Rows = list[tuple[int, ...]]

NIGHTS = 30

# The other graphs get one night.
LONG_GRAPHS = {"polblogs", "wikispeedia", "uk-hosts-1996", "ca-HepTh", "email-Eu-core"}

HEADER = ["Graph", "Nights", "Communities", "Lineages that survive a night (0.93 / 0.98)",
          "The same, afresh", "New rings found", "The same, afresh",
          "Last night's surprise, over afresh", "Communities, over afresh"]

COST_HEADER = ["Graph", "Fans that change", "Nights", "detect, in scans (10 / 4)",
               "Its search (3)", "A fresh search", "Events a night",
               "Events when nothing changed (0)", "Last surprise, over afresh (0.98 / 1.00)",
               "New rings found"]

SEARCH_PHASES = ["fitting degrees", "ordering nodes", "starting workers", "growing groups",
                 "pruning groups", "adding the fringe",
                 *(f"{work} communities" for work in (
                     "resuming", "merging", "adjusting", "growing", "regrouping", "completing",
                     "measuring", "rating", "searching inside"))]


@dataclasses.dataclass
class Job:
    """One label's runs, and their figures."""

    bench: Bench
    label: str
    algorithm: str
    options: Mapping[str, object]
    lineages: set[int] = dataclasses.field(default_factory=set)
    survivals: list[float] = dataclasses.field(default_factory=list)
    finds: list[bool] = dataclasses.field(default_factory=list)
    surprise: float = 0

    def run(self, new_ring: Found | None) -> None:
        db = self.bench.db
        db.run("SELECT densecomm.detect('nights', %s, %s, %s)", self.algorithm,
               json.dumps(self.options), self.label)
        today = dict(db.rows("SELECT lineage, surprise FROM densecomm.findings "
                             "WHERE graph = 'nights' AND label = %s", self.label))
        if self.lineages:
            self.survivals.append(len(self.lineages & today.keys()) / len(self.lineages))
        if new_ring:
            found = fetch(self.bench, "densecomm.finding_members WHERE graph = 'nights' "
                          f"AND label = '{self.label}'", "0")
            self.finds.append(best_matches([new_ring], found)[0] >= 0.8)
        self.lineages, self.surprise = set(today), sum(today.values())
        db.run("SELECT densecomm.drop_run(run_id) FROM densecomm.runs "
               "WHERE graph = 'nights' AND NOT latest")


def change_rows(rng: random.Random, rows: Rows) -> Rows:
    """A hundredth of the rows go, and as many come, with each column drawn from the old rows."""
    count = max(len(rows) // 100, 1)
    return rng.sample(rows, len(rows) - count) + [
        tuple(rng.choice(rows)[column] for column in range(len(rows[0]))) for _ in range(count)]


def add_ring(rng: random.Random, rows: Rows) -> tuple[Rows, Found]:
    if len(rows[0]) == 3:
        rows, [ring] = plant_rings(rng, rows, 1)
        return rows, Found(*ring)
    nodes = rng.sample(sorted({node for row in rows for node in row}), 20)
    return rows + block_edges(rng, nodes[:12], nodes[12:], 0.85), Found(nodes[:12], nodes[12:])


def follow(bench: Bench, name: str, rows: Rows, nights: int, algorithm: str,
           options: Mapping[str, object]) -> list[object]:
    rng = random.Random(0)
    columns = COLUMNS if len(rows[0]) == 3 else "source bigint, target bigint"
    steady = Job(bench, "steady", algorithm, options)
    fresh = Job(bench, "fresh", algorithm, {**options, "fresh_start": True})
    bench.db.load(rows, "nights", columns)
    bench.db.run("SELECT densecomm.register_graph('nights', 'nights')")
    ring = None
    for night in range(nights + 1):
        if night > 0:
            rows, ring = add_ring(rng, change_rows(rng, rows))
            bench.db.load(rows, "nights", columns)
        steady.run(ring)
        fresh.run(ring)
    bench.db.run("SELECT densecomm.drop_graph('nights')")
    return [name, nights, len(steady.lineages),
            *(float(numpy.mean(job.survivals)) if job.survivals else "" for job in (steady, fresh)),
            *(f"{sum(job.finds)} of {nights}" for job in (steady, fresh)),
            steady.surprise / fresh.surprise, len(steady.lineages) / len(fresh.lineages)]


def significant_rows(bench: Bench) -> Iterator[list[object]]:
    for name in graph_names():
        edges = numpy.array(read_edges(name))
        edges = distinct_edges(numpy.sort(edges, axis=1) if name in UNDIRECTED else edges)

        # A ring would be a large part of a smaller graph.
        if len(edges) >= 5000:
            yield follow(bench, name, list(map(tuple, edges.tolist())),
                         NIGHTS if name in LONG_GRAPHS else 1, "significant_communities",
                         {"directed": name not in UNDIRECTED})


def lockstep_rows(bench: Bench) -> Iterator[list[object]]:
    for name in "bitcoin-otc", "coortweet-russia":
        rows, _ = plant_rings(random.Random(1), read_timed(name))
        yield follow(bench, f"{name} with 30 rings", rows, NIGHTS, "lockstep_communities",
                     {"within": "1 hour", "two_mode": True})


def change_fans(bench: Bench, rng: random.Random, fans: list[int], share: float) -> None:
    """Some fans each drop half of their links, and copy half of those of another fan."""
    chosen = rng.sample(fans, round(share * len(fans)))
    bench.db.run("""
        SELECT setseed(%s);
        WITH pairs AS (SELECT * FROM unnest(%s::bigint[], %s::bigint[]) AS p (fan, model)),
             gone AS (DELETE FROM nights USING pairs WHERE source = fan AND random() < 0.5)
        INSERT INTO nights SELECT fan, target FROM pairs JOIN nights ON source = model
        WHERE random() < 0.5""", rng.random(), chosen, rng.sample(fans, len(chosen)))
    bench.db.run("VACUUM ANALYZE nights")


def detect_once(bench: Bench, options: str = "{}") -> tuple[Timing, float]:
    """A run's timing, and the total surprise of its communities."""
    timing = bench.time(f"SELECT densecomm.detect('nights', options => '{options}')", 1)
    return timing, bench.db.value(
        "SELECT sum(surprise) FROM densecomm.findings WHERE graph = 'nights'")


def count_news(bench: Bench, run: object) -> int:
    return int(bench.db.value("SELECT count(*) FROM densecomm.community_history "
                              "WHERE run_id = %s AND event <> 'continued'", run))


def follow_changes(bench: Bench, table: str, nights: int, share: float = 0.005) -> list[object]:
    db, rng = bench.db, random.Random(0)
    bench.table("nights", f"SELECT source, target FROM {table}")
    fans = db.value("SELECT array_agg(DISTINCT source) FROM nights")
    db.run("SELECT densecomm.register_graph('nights', 'nights')")
    scan = bench.scan("nights")
    detect_once(bench)
    idle_news = count_news(bench, detect_once(bench)[0].value)
    timings, news, finds = [], [], 0
    for _ in range(nights):
        change_fans(bench, rng, fans, share)
        nodes = rng.sample(fans, 20)
        db.run("INSERT INTO nights VALUES " + ", ".join(
            map(str, block_edges(rng, nodes[:12], nodes[12:], 0.85))))
        timing, surprise = detect_once(bench)
        timings.append(timing)
        news.append(count_news(bench, timing.value))
        found = fetch(bench, f"""densecomm.finding_members WHERE graph = 'nights' AND community IN (
            SELECT community FROM densecomm.finding_members
            WHERE graph = 'nights' AND node IN {tuple(map(str, nodes))})""", "0")
        finds += int(best_matches([Found(nodes[:12], nodes[12:])], found)[0] >= 0.8)
        db.run("SELECT densecomm.drop_run(run_id) FROM densecomm.runs "
               "WHERE graph = 'nights' AND NOT latest")
    idle_news += count_news(bench, detect_once(bench)[0].value)
    fresh_timing, fresh_surprise = detect_once(bench, '{"fresh_start": true}')
    db.run("SELECT densecomm.drop_graph('nights')")
    bench.drop("nights")
    return [table, f"{share:.1%}", nights,
            float(numpy.mean([timing.seconds for timing in timings])) / scan,
            float(numpy.mean([timing.of(*SEARCH_PHASES) for timing in timings])) / scan,
            fresh_timing.of(*SEARCH_PHASES) / scan, float(numpy.mean(news)), idle_news,
            f"{surprise / fresh_surprise:.3f}", f"{finds} of {nights}"]


def cost_rows(bench: Bench) -> Iterator[list[object]]:
    for name in "cit-HepTh", "cnr-2000":
        yield follow_changes(bench, bench.graph(name), 60)
    for share in 0.001, 0.02, 0.1:
        yield follow_changes(bench, bench.graph("cit-HepTh"), 10, share)
    yield follow_changes(bench, copying(bench, 200_000), 60)
    table = copying(bench, 2_000_000)
    yield follow_changes(bench, table, 2)
    bench.drop(table)


def run(bench: Bench) -> None:
    if bench.has_data("steady"):
        print_table("significant_communities, when 1% of the edges change each night", HEADER,
                    significant_rows(bench))
        print_table("The same for lockstep_communities", HEADER, lockstep_rows(bench))
        print_table("What a run costs when a few fans change their links", COST_HEADER,
                    cost_rows(bench))
