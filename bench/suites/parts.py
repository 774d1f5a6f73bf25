"""significant_communities with memory for the nodes and a quarter of the edges."""

import random

import numpy

from detectors import Found, best_matches, fetch
from harness import Bench, cpu_seconds, print_table
from planting import Edges, distinct_edges
from suites.significant import SHAPES, plant_shapes
from support import read_edges

# The manual's figures for a search of the whole graph.
NODE_BYTES, EDGE_BYTES = 64, 16

TARGETS = {"cnr-2000": "0.9 / 0.97", "cit-HepTh": "0.75 / 0.9", "uk-hosts-1996": ""}


def quarter_limit(edges: Edges) -> str:
    limit = NODE_BYTES * len(numpy.unique(edges)) + EDGE_BYTES * len(edges) // 4
    return f"SET densecomm.memory_limit = {limit // 1024}"


def search(bench: Bench, edges: Edges, in_parts: bool) -> tuple[float, list[Found]]:
    """Its processor time on one core, and its findings."""
    bench.db.load(edges.tolist(), "parted")
    bench.db.run("VACUUM ANALYZE parted")
    bench.db.run("DROP TABLE IF EXISTS found; SET max_parallel_workers_per_gather = 0")
    if in_parts:
        bench.db.run(quarter_limit(edges))
    bench.db.notices.clear()
    seconds = cpu_seconds(bench, """CREATE UNLOGGED TABLE found AS
        SELECT * FROM densecomm.significant_communities('parted', false, true)""")
    assert in_parts == any("in parts" in notice for notice in bench.db.notices)
    bench.db.run("RESET densecomm.memory_limit; RESET max_parallel_workers_per_gather")
    return seconds, fetch(bench, "found", "surprise")


def search_renamed(bench: Bench, edges: Edges) -> list[Found]:
    """The ids break the search's ties, so this shows how well any other search can agree."""
    names = numpy.random.default_rng(0).permutation(edges.max() + 1)
    back = numpy.argsort(names)
    return [Found(back[list(each.fans)].tolist(), back[list(each.centers)].tolist())
            for each in search(bench, names[edges], False)[1]]


def kept_share(wanted: list[Found], found: list[Found]) -> float:
    return float((best_matches(wanted[:1000], found) >= 0.5).mean())


def all_graphs(bench: Bench) -> dict[str, Edges]:
    graphs = {name: numpy.array(read_edges(name))
              for name in TARGETS} if bench.has_data("parts on public graphs") else {}
    for model, degree in ("copying", 10), ("uniform", 20):
        graphs[model] = numpy.array(bench.db.rows(
            "SELECT * FROM densecomm.generate_graph(%s, %s, %s)", model, 10**6 // degree, degree))
    return {name: distinct_edges(edges) for name, edges in graphs.items()}


def run(bench: Bench) -> None:
    agreement, recalls = [], []
    for name, edges in all_graphs(bench).items():
        (seconds, whole), (parted_seconds, parted) = (
            search(bench, edges, in_parts) for in_parts in (False, True))
        agreement.append([
            name, len(whole), len(parted),
            *((kept_share(whole, parted), kept_share(whole, search_renamed(bench, edges)),
               sum(each.strength for each in parted) / sum(each.strength for each in whole))
              if whole else [""] * 3), TARGETS.get(name, ""), parted_seconds / seconds])

        edges, planted = plant_shapes(edges, random.Random(0))
        found = search(bench, distinct_edges(edges), True)[1]
        recalls.append([name, *(best_matches(planted, found) >= 0.5).reshape(-1, 10).mean(1)])
    bench.db.run("DROP TABLE parted, found")
    print_table("In parts, against one search of the whole graph", [
        "Graph", "Findings", "In parts", "Of the first 1,000, found in parts",
        "Found whole with other ids", "Surprise over whole", "must / aim",
        "Processor time over whole (5 / 2.5)"], agreement)
    print_table("Planted shapes found in parts (must: 0.95 of the dense ones)",
                ["Graph", *SHAPES], recalls)
