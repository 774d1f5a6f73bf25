"""significant_communities at its defaults, beside dense_communities and three rivals."""

import collections
import gzip
import itertools
import random
from collections.abc import Iterator, Mapping, Sequence

import numpy

from detectors import (DETECTORS, Detector, Found, Graph, best_matches, detectors_for, findings,
                       significant)
from harness import Bench, print_table
from planting import Edges, Host, Planting, distinct_edges
from suites import recall
from support import DATA, block_edges, read_edges

UNDIRECTED = {"as20000102", "ca-GrQc", "ca-HepPh", "ca-HepTh", "email-Enron", "football", "karate"}

# The rivals always return something, so a few shuffles are enough to show it.
RIVALS_SHUFFLES = {"polblogs", "wikispeedia", "uk-hosts-1996"}

# Fans, centers and the range of the density.
SHAPES = {"small": (6, 6, (0.85, 1.0)), "many fans": (150, 4, (0.8, 1.0)),
          "few fans": (4, 100, (0.8, 1.0)), "loose": (20, 20, (0.28, 0.35)),
          "thin": (100, 100, (0.07, 0.1)), "hijacked": (30, 20, (0.5, 0.8)),
          "popular": (30, 20, (0.5, 0.8))}

# Name, planting, Jaccard index, must and aim.
PLANTINGS = [("Grid", recall.plant_grid, 0.5, "0.92 / 0.98"),
             ("Quasi-cliques", recall.plant_cliques, 0.5, "0.92 / 0.98"),
             ("Shared centers", recall.plant_shared_centers, 0.8, "0.95 / 1.00"),
             ("Shared fans", recall.plant_shared_fans, 0.8, "0.95 / 1.00"),
             ("Camouflage", recall.plant_camouflage, 0.8, "0.95 / 1.00")]

# The edges are dropped this many times for significant_communities, and once for the others.
DROPS = 5

ALL_SHAPES: dict[str, Detector] = {**DETECTORS, "significant": findings}

HEADER = ["must / aim", *DETECTORS]


def graph_names() -> list[str]:
    assert DATA is not None
    return sorted(path.name.split(".")[0] for path in DATA.glob("graphs/*.edges.tsv.gz"))


def read_labelled(name: str) -> list[list[str]]:
    assert DATA is not None
    with gzip.open(DATA / "labelled" / f"{name}.tsv.gz", "rt") as lines:
        return [line.split() for line in lines]


def cells(values: Mapping[str, object]) -> list[object]:
    return [values.get(name, "") for name in DETECTORS]


def noise_rows(bench: Bench) -> Iterator[list[object]]:
    totals: collections.Counter[str] = collections.Counter()
    for name in graph_names():
        edges = numpy.array(read_edges(name))
        for directed in True, False:
            shuffle = Graph(bench, edges, directed).shuffled()
            counts = {method: len(detector(shuffle)) for method, detector in ALL_SHAPES.items()
                      if method.startswith(("significant", "dense"))
                      or (directed and name in RIVALS_SHUFFLES)}
            totals.update(dict(itertools.islice(counts.items(), 3)))
            if len(counts) == len(DETECTORS) or counts["significant"] > 0:
                yield [f"{name}{'' if directed else ', undirected'}", "0", *cells(counts)]
    yield [f"All {len(graph_names())} graphs, directed and undirected", "0", *cells(totals)]

    draws = numpy.random.default_rng(0).random((10**6, 2)) ** [2.5, 4] * [10000, 2000]
    ratings = Graph(bench, draws.astype(numpy.int64) + [0, 10000], two_mode=True)
    yield ["A million generated ratings", "0", *cells(
        {method: len(detector(ratings)) for method, detector in ALL_SHAPES.items()
         if method != "Infomap"})]


def plant_shapes(edges: Edges, rng: random.Random) -> tuple[Edges, list[Found]]:
    """Ten of each shape, on distinct nodes from anywhere in the graph."""
    nodes = numpy.unique(edges)
    used: set[int] = set()

    def take(count: int, pool: Edges) -> list[int]:
        taken: list[int] = []
        while len(taken) < count:
            node = int(pool[rng.randrange(len(pool))])
            if node not in used:
                used.add(node)
                taken.append(node)
        return taken

    planted, added = [], []
    for (shape, (fans, centers, densities)), _ in itertools.product(SHAPES.items(), range(10)):
        planted.append(Found(take(fans, edges[:, 0] if shape == "hijacked" else nodes),
                             take(centers, edges[:, 1] if shape == "popular" else nodes)))
        added += block_edges(rng, planted[-1].fans, planted[-1].centers, rng.uniform(*densities))
    return numpy.vstack([edges, added]), planted


def shape_rows(bench: Bench) -> Iterator[list[object]]:
    for name in "uk-hosts-1996", "cit-HepTh", "cnr-2000":
        edges, planted = plant_shapes(distinct_edges(numpy.array(read_edges(name))),
                                      random.Random(0))
        graph = Graph(bench, edges)
        recalls = {method: (best_matches(planted, detector(graph)) >= 0.5).reshape(-1, 10).mean(1)
                   for method, detector in detectors_for(graph).items()}
        yield [f"Seven shapes in {name}, mean", "0.95 / 0.99",
               *cells({method: shares.mean() for method, shares in recalls.items()})]
        yield [f"Seven shapes in {name}, worst", "0.8 / 0.95",
               *cells({method: shares.min() for method, shares in recalls.items()})]


def planting_rows(bench: Bench) -> Iterator[list[object]]:
    for name in "uk-hosts-1996", "cnr-2000":
        host, edges = Host(bench, name), numpy.array(read_edges(name))
        for case, plant, min_jaccard, targets in PLANTINGS:
            planting = Planting(host, 0)
            plant(planting)
            planted = [Found(each.fans, each.centers) for each in planting.planted]
            graph = Graph(bench, numpy.vstack([edges, planting.edges]))
            yield [f"{case} in {name}", targets, *cells({
                method: (best_matches(planted, detector(graph)) >= min_jaccard).mean()
                for method, detector in detectors_for(graph).items()})]


def print_steadiness(bench: Bench) -> None:
    rows = []
    shares: dict[str, list[tuple[float, float]]] = collections.defaultdict(list)
    for name in graph_names():
        graph = Graph(bench, numpy.array(read_edges(name)), name not in UNDIRECTED)
        detectors = detectors_for(graph)
        before = {method: detector(graph) for method, detector in detectors.items()}
        kept = collections.defaultdict(list)
        for seed in range(DROPS):
            changed = graph.without_some_edges(0.01, seed)
            for method, detector in detectors.items():
                if before[method] and (seed == 0 or detector is significant):
                    kept[method].append(best_matches(before[method], detector(changed)) >= 0.5)
        for method, matched in kept.items():
            shares[method].append((numpy.array(matched)[:, :50].mean(),
                                   float(numpy.mean(matched))))
        rows.append([name, len(before["significant"]),
                     *(shares["significant"][-1] if "significant" in kept else ("", ""))])

    print_table("Still found after 1% of the edges go: the mean over the graphs with any",
                ["Communities", *HEADER],
                [[label, targets, *cells({method: float(numpy.mean(own, axis=0)[column])
                                          for method, own in shares.items()})]
                 for column, (label, targets) in enumerate([("The first 50", "0.90 / 0.98"),
                                                            ("All", "0.75 / 0.90")])])
    print_table("The same for significant_communities, by graph",
                ["Graph", "Communities", "The first 50", "All"], rows)


def first_fans(found: Sequence[Found], raters: set[int]) -> list[int]:
    """By their community's strength, or else in the method's order, and then by id."""
    ranked = sorted(found, key=lambda community: -community.strength)
    return list(dict.fromkeys(fan for community in ranked for fan in sorted(community.fans)
                              if fan in raters))[:50]


def fraud_rows(bench: Bench) -> Iterator[list[object]]:
    for name, targets in ("bitcoin-otc", "25, 6 / 38, 2"), ("bitcoin-alpha", ""):
        labels = {int(account): int(label) for account, label in read_labelled(f"{name}.labels")}
        edges = numpy.array([row[:2] for row in read_labelled(f"{name}.edges")], numpy.int64)
        graph = Graph(bench, edges + [0, edges.max() + 1], two_mode=True)
        counts = {method: collections.Counter(
                      labels.get(fan) for fan in first_fans(detector(graph), set(edges[:, 0])))
                  for method, detector in DETECTORS.items()}
        yield [f"{name}: fraudsters, honest among the first 50 fans", targets,
               *cells({method: f"{count[1]}, {count[0]}" for method, count in counts.items()})]


def best_match_f1(truth: Sequence[Found], found: Sequence[Found]) -> float:
    found = [community for community in found if len(community.fans) >= 3]
    if not found:
        return 0.0
    return float(numpy.mean([(2 * jaccard / (1 + jaccard)).mean() for jaccard in (
        best_matches(truth, found), best_matches(found, truth))]))


def group_rows(bench: Bench) -> Iterator[list[object]]:
    for name, labels, targets in (("com-amazon", "com-amazon", "0.82 / 0.88"),
                                  ("ppi-collins", "yeast-cyc2008", "0.58 / 0.70")):
        rows = read_labelled(f"{name}.edges")
        numbers = {node: number for number, node in enumerate(
            sorted({node for row in rows for node in row[:2]}))}
        graph = Graph(bench, numpy.array([[numbers[node] for node in row[:2]] for row in rows]),
                      directed=False)
        groups = collections.defaultdict(set)
        for node, group in read_labelled(f"{labels}.labels"):
            if node in numbers:
                groups[group].add(numbers[node])
        truth = [Found(group) for group in groups.values() if len(group) >= 3]
        yield [f"{name}: best-match F1", targets, *cells(
            {method: best_match_f1(truth, detector(graph))
             for method, detector in DETECTORS.items()})]


def run(bench: Bench) -> None:
    if not bench.has_data("significant"):
        return
    print_table("Communities in shuffled graphs", ["Graph", *HEADER], noise_rows(bench))
    print_table("Recall of planted communities", ["Case", *HEADER],
                itertools.chain(shape_rows(bench), planting_rows(bench)))
    print_steadiness(bench)
    print_table("Graphs with known answers", ["Measure", *HEADER],
                itertools.chain(fraud_rows(bench), group_rows(bench)))
