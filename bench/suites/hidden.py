"""significant_communities on what hides: nested rings, thin farms and large groups."""

import collections
import functools
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence

import igraph
import networkx
import numpy

from detectors import (Detector, Found, Graph, best_matches, findings, fraudar, from_partition,
                       infomap)
from harness import Bench, print_table
from planting import Edges, distinct_edges
from support import block_edges, read_edges, read_nodes

Rows = list[tuple[int, int]]
Case = tuple[Graph, list[Found]]


def leiden(graph: Graph) -> list[Found]:
    """By modularity, which suits large groups."""
    undirected = graph.as_igraph(directed=False)
    return from_partition(undirected, undirected.community_leiden("modularity", n_iterations=3))


METHODS: dict[str, Detector] = {"significant": findings, "Infomap": infomap, "Leiden": leiden,
                                "Fraudar": functools.partial(fraudar, blocks=20)}
HEADER = ["Case", "must / aim", *METHODS, "Findings"]


def scrambled(bench: Bench, rows: Rows | Edges, truth: Sequence[Found], directed: bool = True,
              two_mode: bool = False) -> Case:
    """Numbers the nodes at random, so that their order gives nothing away."""
    edges = numpy.array(rows)
    numbers = numpy.random.default_rng(0).permutation(
        max(edges.max(), *(node for each in truth for node in (*each.fans, *each.centers))) + 1)
    return (Graph(bench, numbers[edges], directed, two_mode),
            [Found(*(numbers[list(side)].tolist() for side in (each.fans, each.centers)))
             for each in truth])


def recall(truth: Sequence[Found], found: Sequence[Found]) -> float:
    return float((best_matches(truth, found) >= 0.5).mean())


def f1(truth: Sequence[Found], found: Sequence[Found]) -> float:
    """Of each true group's best match, since findings may lie in one another."""
    likeness = best_matches(truth, found)
    return float((2 * likeness / (1 + likeness)).mean())


def row(name: str, targets: str, measure: Callable[[Sequence[Found], Sequence[Found]], float],
        cases: Iterator[Case], rival_cases: float = math.inf) -> list[object]:
    """The rivals are slow on real graphs, so they may get only the first cases."""
    values = collections.defaultdict(list)
    counts = []
    for number, (graph, truth) in enumerate(cases):
        for method, detector in METHODS.items():
            if number >= rival_cases and method != "significant":
                continue
            found = detector(graph)
            values[method].append(measure(truth, found))
            if method == "significant":
                counts.append(len(found))
    return [name, targets,
            *(float(numpy.mean(values[method])) if values[method] else "" for method in METHODS),
            round(numpy.mean(counts))]


class Attacker:
    """Plants rings in a real graph, each on nodes of its own."""

    def __init__(self, edges: Edges, seed: int) -> None:
        self.rng = random.Random(seed)
        self.edges = edges
        self.nodes = numpy.unique(edges).tolist()
        self.unused = itertools.count(self.nodes[-1] + 1)
        self.taken: set[int] = set()
        self.rows: Rows = []
        self.rings: list[Found] = []

    def fresh(self, count: int) -> list[int]:
        return list(itertools.islice(self.unused, count))

    def hijack(self, count: int, nodes: Sequence[int]) -> list[int]:
        chosen = self.rng.sample(sorted(set(nodes) - self.taken), count)
        self.taken.update(chosen)
        return chosen

    def ring(self, fans: list[int], centers: list[int], density: float, cover: int = 0,
             covered: Sequence[int] = ()) -> None:
        self.rings.append(Found(fans, centers))
        self.rows += block_edges(self.rng, fans, centers, density)
        self.rows += [(fan, target) for fan in fans for target in self.rng.sample(covered, cover)]

    def case(self, bench: Bench) -> Case:
        return scrambled(bench, numpy.vstack([self.edges, self.rows]), self.rings)


def among_members(fans: int, centers: int, density: float = 0.9
                  ) -> Callable[[Attacker, list[int], list[int]], None]:
    return lambda attacker, own_fans, own_centers: attacker.ring(
        attacker.hijack(fans, own_fans), attacker.hijack(centers, own_centers), density)


def with_cover(links: int) -> Callable[[Attacker, list[int], list[int]], None]:
    return lambda attacker, _, centers: attacker.ring(
        attacker.fresh(20), attacker.fresh(5), 0.9, links, centers)


def pushing(attacker: Attacker, _: list[int], centers: list[int]) -> None:
    attacker.ring(attacker.fresh(20), attacker.hijack(4, centers), 1, 6, centers)


NESTED = [("20 by 12 among its members", "0.9 / 0.98", among_members(20, 12)),
          ("12 by 8 among its members", "0.5 / 0.9", among_members(12, 8)),
          ("20 by 5 fresh nodes, with 10 cover links", "0.9 / 0.98", with_cover(10)),
          ("The same with 25 cover links", "report / 0.8", with_cover(25)),
          ("20 fresh fans push 4 of its centers, with 6 cover links", "0.8 / 0.98", pushing)]


@functools.cache
def real_edges(name: str) -> Edges:
    return distinct_edges(numpy.array(read_edges(name)))


@functools.cache
def loose_communities(bench: Bench, name: str) -> list[tuple[list[int], list[int]]]:
    """The cores of the blocks that have room for a ring, at a density under 0.3."""
    return list(bench.db.rows(f"""
        SELECT * FROM (
            SELECT array_agg(node_id ORDER BY node_id) FILTER (WHERE role = 'fan') AS fans,
                   array_agg(node_id ORDER BY node_id) FILTER (WHERE role = 'center') AS centers
            FROM densecomm.significant_communities('{bench.graph(name)}', false, true)
            WHERE shape = 'block' AND density < 0.3 AND evidence <> 0
            GROUP BY community ORDER BY community) AS blocks
        WHERE cardinality(fans) >= 60 AND cardinality(centers) >= 40"""))


def nested_cases(bench: Bench, plant: Callable[[Attacker, list[int], list[int]], None]
                 ) -> Iterator[Case]:
    for name, seed in itertools.product(("wikispeedia", "cit-HepTh"), range(2)):
        attacker = Attacker(real_edges(name), seed)
        for fans, centers in attacker.rng.sample(loose_communities(bench, name), 20):
            plant(attacker, fans, centers)
        yield attacker.case(bench)


# Fans, centers and density.
FARMS = (200, 200, 0.025), (500, 200, 0.02), (1000, 300, 0.02)


def farm_cases(bench: Bench, names: Sequence[str], hijacked: bool, cover: int) -> Iterator[Case]:
    """Each fan's cover links go to targets that are drawn by their popularity."""
    for name in names:
        attacker = Attacker(real_edges(name), 0)
        for fans, centers, density in FARMS:
            sides = [attacker.hijack(size, attacker.nodes) if hijacked else attacker.fresh(size)
                     for size in (fans, centers)]
            attacker.ring(sides[0], sides[1], density, cover, attacker.edges[:, 1].tolist())
        yield attacker.case(bench)


def fraudar_cases(bench: Bench, attack: str, densities: Sequence[float]) -> Iterator[Case]:
    """Hooi and others' test: 200 by 200, beside 2,000 by 2,000 ratings at a density of 0.0006."""
    for density, seed in itertools.product(densities, range(2)):
        rng = random.Random(seed)
        honest = [(int(2000 * rng.random() ** 2), 3000 + int(2000 * rng.random() ** 2))
                  for _ in range(2400)]
        fans = rng.sample(range(2000), 200) if attack == "hijacked" else list(range(2000, 2200))
        centers = list(range(5000, 5200))
        rows = block_edges(rng, fans, centers, density)
        if attack == "random":
            rows += [(fan, rng.randrange(3000, 5000)) for fan, _ in rows]
        elif attack == "biased":
            rows += [(fan, rng.choice(honest)[1]) for fan, _ in rows]
        yield scrambled(bench, honest + rows, [Found(fans, centers)], two_mode=True)


def members_f1(truth: Sequence[Found], found: Sequence[Found]) -> float:
    """Over both sides together, as in Fraudar's paper."""
    return f1([Found({*each.fans, *each.centers}) for each in truth], found)


def pieces(attacker: Attacker, _: list[int], __: list[int]) -> None:
    attacker.ring(attacker.fresh(3), attacker.fresh(3), 1)


def copycat_cases(bench: Bench) -> Iterator[Case]:
    """Each ring's fans copy all links of a full block of 100 by 40."""
    attacker = Attacker(real_edges("wikispeedia"), 0)
    for _ in range(20):
        menu = attacker.fresh(40)
        attacker.rows += block_edges(attacker.rng, attacker.fresh(100), menu, 1)
        attacker.ring(attacker.fresh(20), attacker.fresh(5), 0.9, 40, menu)
    yield attacker.case(bench)


def dense_cases(bench: Bench, fans: int, centers: int) -> Iterator[Case]:
    """Twenty rings of 12 by 12 to 60 by 8, on the nodes of a million uniformly random links."""
    attacker = Attacker(numpy.random.default_rng(0).integers(
        [0, fans], [fans, fans + centers], (1_000_000, 2)), 0)
    for sizes in 5 * ((12, 12), (20, 12), (30, 20), (60, 8)):
        attacker.ring(attacker.hijack(sizes[0], range(fans)),
                      attacker.hijack(sizes[1], range(fans, fans + centers)), 0.9)
    yield attacker.case(bench)


def evasion_rows(bench: Bench) -> Iterator[list[object]]:
    for name, cases in (
            ("Fresh pieces of 3 by 3", nested_cases(bench, pieces)),
            ("8 by 6 among a community's members", nested_cases(bench, among_members(8, 6))),
            ("20 by 12 among them, at 0.6", nested_cases(bench, among_members(20, 12, 0.6))),
            ("Among 20,000 fans of 1,000 centers", dense_cases(bench, 20_000, 1000)),
            ("Among 2,500 fans with 400 links each", dense_cases(bench, 2500, 20_000)),
            ("20 by 5, copying a full block", copycat_cases(bench)),
            ("Farms with 15 cover links per fan", farm_cases(bench, ["cit-HepTh"], False, 15)),
            ("Farms on hijacked wikispeedia pages", farm_cases(bench, ["wikispeedia"], True, 0))):
        yield row(name, "", recall, cases, 0)


def ring_rows(bench: Bench) -> Iterator[list[object]]:
    for name, targets, plant in NESTED:
        yield row(name, targets, recall, nested_cases(bench, plant), 1)


def farm_rows(bench: Bench) -> Iterator[list[object]]:
    hosts = "uk-hosts-1996", "wikispeedia", "cit-HepTh", "p2p-Gnutella31"
    sparse = "uk-hosts-1996", "p2p-Gnutella31"
    for name, targets, names, hijacked, cover in (
            ("On fresh nodes", "0.9 / 1.00", hosts, False, 0),
            ("With 2 cover links each", "0.9 / 1.00", hosts, False, 2),
            ("With 6 cover links each", "", hosts, False, 6),
            ("On hijacked nodes of the two sparse graphs", "0.9 / 1.00", sparse, True, 0),
            ("On hijacked nodes of cit-HepTh", "", ["cit-HepTh"], True, 0)):
        yield row(name, targets, recall, farm_cases(bench, names, hijacked, cover),
                  0 if hijacked or cover > 2 else math.inf)


def fraudar_rows(bench: Bench) -> Iterator[list[object]]:
    for attack, name in (("none", "Plain"), ("random", "Random camouflage"),
                         ("biased", "Camouflage on popular items"),
                         ("hijacked", "Hijacked accounts")):
        yield row(f"{name}, at 0.04 to 0.1", "0.9 / 0.98" if attack == "none" else "report / 0.95",
                  members_f1, fraudar_cases(bench, attack, (0.04, 0.06, 0.1)))
        yield row(f"{name}, at 0.02", "report / 0.95", members_f1,
                  fraudar_cases(bench, attack, (0.02,)))


def block_model(bench: Bench, groups: int, size: int, degree: int, mixing: float,
                kind: str) -> Iterator[Case]:
    """Each node has about "degree" links, of which the share "mixing" leaves its group."""
    rng = numpy.random.default_rng(0)
    count = groups * size
    if kind == "undirected":
        inside, outside = degree * (1 - mixing) / (size - 1), degree * mixing / (count - size)
        igraph.set_random_number_generator(random.Random(0))
        rows = numpy.array(igraph.Graph.SBM(count, (
            outside + (inside - outside) * numpy.eye(groups)).tolist(),
            [size] * groups).get_edgelist())
    else:
        sources = rng.integers(count, size=count * degree)
        shifts = rng.integers(1, groups, len(sources)) * (rng.random(len(sources)) < mixing)
        rows = numpy.column_stack([sources, (sources // size + shifts) % groups * size
                                   + rng.integers(size, size=len(sources))])
    offset = count if kind == "two modes" else 0
    yield scrambled(bench, rows + [0, offset],
                    [Found({*range(first, first + size),
                            *range(offset + first, offset + first + size)})
                     for first in range(0, count, size)], kind != "undirected", offset > 0)


def lfr_graph(nodes: int, degree: int, sizes: tuple[int, int], mixing: float) -> networkx.Graph:
    """More links leave their groups than the generator is asked for, so this asks for fewer,
    until the graph has the wanted mixing."""
    asked = mixing
    for _ in range(8):
        graph = networkx.LFR_benchmark_graph(
            nodes, 2.5, 1.5, asked, average_degree=degree, max_degree=50, min_community=sizes[0],
            max_community=sizes[1], seed=1)
        graph.remove_edges_from(list(networkx.selfloop_edges(graph)))
        actual = float(numpy.mean([b not in graph.nodes[a]["community"] for a, b in graph.edges]))
        if abs(actual - mixing) < 0.01:
            return graph
        asked *= mixing / actual
    raise ValueError(f"no LFR graph has a mixing of {mixing}")


def lfr(bench: Bench, nodes: int, degree: int, sizes: tuple[int, int], mixing: float,
        overlap: float = 0) -> Iterator[Case]:
    """The generator has no overlaps, so some nodes then move half their inner links to a second
    group."""
    graph = lfr_graph(nodes, degree, sizes, mixing)
    groups = sorted(sorted(group) for group in {
        frozenset(graph.nodes[node]["community"]) for node in graph})
    rng = random.Random(0)
    truth = [set(group) for group in groups]
    for node in rng.sample(range(nodes), int(overlap * nodes)):
        second = rng.choice([i for i, group in enumerate(groups) if node not in group])
        own = [other for other in graph[node] if other in graph.nodes[node]["community"]]
        moved = rng.sample(own, min(len(own) // 2, len(groups[second])))
        graph.remove_edges_from((node, other) for other in moved)
        graph.add_edges_from((node, other) for other in rng.sample(groups[second], len(moved)))
        truth[second].add(node)
    yield scrambled(bench, list(graph.edges), [Found(group) for group in truth], directed=False)


def polblogs(bench: Bench, directed: bool) -> Iterator[Case]:
    edges = real_edges("polblogs")
    linked = set(edges.ravel().tolist())
    camps = collections.defaultdict(list)
    for blog in read_nodes("polblogs"):
        if int(blog["id"]) in linked:
            camps[blog["leaning"]].append(int(blog["id"]))
    yield scrambled(bench, edges, [Found(camp) for camp in camps.values()], directed)


def model_rows(bench: Bench) -> Iterator[list[object]]:
    for kind, (groups, size, degree, mixing) in itertools.product(
            ("undirected", "directed", "two modes"),
            ((4, 32, 16, 0.25), (2, 1000, 20, 0.1), (5, 500, 20, 0.3), (10, 200, 16, 0.3),
             (20, 100, 16, 0.4), (3, 300, 40, 0.2))):
        yield row(f"{groups} groups of {size:,}, {kind}, mixing {mixing}", "0.95 / 1.00", f1,
                  block_model(bench, groups, size, degree, mixing, kind))


def lfr_rows(bench: Bench) -> Iterator[list[object]]:
    for nodes, degree, sizes, mixing, overlap, must in (
            (2000, 10, (20, 100), 0.3, 0, "0.9"), (5000, 20, (200, 1000), 0.3, 0, "0.9"),
            (5000, 20, (200, 1000), 0.5, 0, "0.9"), (5000, 20, (200, 1000), 0.6, 0, "0.9"),
            (5000, 20, (20, 100), 0.1, 0, "0.9"),
            (5000, 20, (20, 100), 0.4, 0, "0.9"), (5000, 20, (20, 100), 0.6, 0, "0.9"),
            (5000, 20, (20, 100), 0.7, 0, "0.7"), (5000, 20, (20, 100), 0.3, 0.1, "0.88 / 0.95")):
        yield row(f"LFR, {nodes:,} nodes of degree {degree}, groups of {sizes[0]} to "
                  f"{sizes[1]:,}, mixing {mixing}{', overlaps' if overlap else ''}", must, f1,
                  lfr(bench, nodes, degree, sizes, mixing, overlap))


def blog_rows(bench: Bench) -> Iterator[list[object]]:
    for directed in True, False:
        yield row(f"polblogs{'' if directed else ', undirected'}", "0.85 / 0.95", f1,
                  polblogs(bench, directed))


def count_rows(bench: Bench) -> Iterator[list[object]]:
    for name in ("cnr-2000", "uk-hosts-1996", "wb-cs-stanford", "california", "query-movies",
                 "wikispeedia", "cit-HepTh", "email-Enron", "ca-HepPh", "p2p-Gnutella31"):
        [(blocks, rings, groups, fringe)] = bench.db.rows(f"""
            WITH found AS (SELECT * FROM densecomm.significant_communities('{bench.graph(name)}')),
                 each AS (SELECT DISTINCT community, shape, parent FROM found)
            SELECT count(*) FILTER (WHERE c.shape = 'block' AND p.shape IS DISTINCT FROM 'block'),
                   count(*) FILTER (WHERE p.shape = 'block'),
                   count(*) FILTER (WHERE c.shape = 'group'),
                   (SELECT avg((evidence = 0)::int)::float8 FROM found)
            FROM each AS c LEFT JOIN each AS p ON p.community = c.parent""")
        yield [name, blocks, rings, groups, (rings + groups) / blocks, fringe]


def hub_rows(bench: Bench) -> Iterator[list[object]]:
    """Both ends are drawn alike. Uniform ends show what the processor's caches alone add."""
    for name, end in (("Uniform", "random() * {0}"), ("Skewed", "random() ^ 3 * {0}"),
                      ("Very skewed", "random() ^ 6 * {0}"), ("Zipf", "{0} ^ random()")):
        costs = []
        for nodes in 10_000, 100_000, 1_000_000:
            table = bench.table("hubs", f"""
                SELECT DISTINCT ({end.format(nodes)})::int AS source,
                                ({end.format(nodes)})::int AS target
                FROM generate_series(1, {10 * nodes})""")
            costs.append(bench.call(f"significant_communities('{table}')", 2, 0).seconds
                         / bench.db.value(f"SELECT count(*) FROM {table}"))
            bench.drop(table)
        yield [name, *(10 * large / small for small, large in zip(costs, costs[1:]))]


def run(bench: Bench) -> None:
    print_table("F1 on Fraudar's test", HEADER, fraudar_rows(bench))
    print_table("F1 on block models", HEADER, model_rows(bench))
    print_table("F1 on LFR graphs", HEADER, lfr_rows(bench))
    print_table("Ten times the edges, with hubs on both sides",
                ["Degrees", "From 100,000 rows", "From a million"], hub_rows(bench))
    if not bench.has_data("hidden on public graphs"):
        return
    print_table("F1 on the camps of polblogs", HEADER, blog_rows(bench))
    print_table("Recall of rings inside a real community", HEADER, ring_rows(bench))
    print_table("Recall of thin farms in real graphs", HEADER, farm_rows(bench))
    print_table("Recall of rings that try to evade", HEADER, evasion_rows(bench))
    print_table("Findings by kind", ["Graph", "Blocks", "Blocks in blocks", "Groups",
                                     "Gain over the blocks (crawls: 0.2)", "Share of fringe rows"],
                count_rows(bench))
