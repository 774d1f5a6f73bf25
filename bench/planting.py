"""Plants communities in a real graph, and counts those that a detector finds."""

import dataclasses
import itertools
import random
from collections.abc import Hashable, Iterator, Sequence

import numpy
import numpy.typing

from harness import Bench
from support import block_edges, jaccard, read_edges

Edges = numpy.typing.NDArray[numpy.int64]

BANDS = {"low": (0.25, 0.5), "medium": (0.5, 0.75), "high": (0.75, 1.0)}


@dataclasses.dataclass
class Planted:
    cell: Hashable
    fans: set[int]
    centers: set[int]
    edges: list[tuple[int, int]]


def distinct_edges(edges: Edges) -> Edges:
    """In order, and without loops or repeats."""
    keys = numpy.unique(edges[edges[:, 0] != edges[:, 1]] @ [2**32, 1])
    return numpy.column_stack(numpy.divmod(keys, 2**32))


def peel(edges: Edges, threshold: int) -> Edges:
    """The part of distinct edges in which every fan and center has that many links."""
    while len(edges):
        strong = numpy.ones(len(edges), bool)
        for ends in edges.T:
            strong &= numpy.bincount(ends)[ends] >= threshold
        if strong.all():
            break
        edges = edges[strong]
    return edges


class Host:
    """A public graph, and its nodes outside the part where every fan and center has 8 links."""

    def __init__(self, bench: Bench, name: str) -> None:
        self.bench = bench
        self.name = name
        self.table = bench.graph(name)
        edges = numpy.array(read_edges(name))
        simple = distinct_edges(edges)
        self.targets = simple[:, 1].tolist()
        self.free_nodes = numpy.setdiff1d(edges, peel(simple, 8)).tolist()


class Planting:
    """Communities on distinct free nodes of a host."""

    def __init__(self, host: Host, seed: int) -> None:
        self.host = host
        self.rng = random.Random(seed)
        self.nodes: Iterator[int] = iter(self.rng.sample(host.free_nodes, len(host.free_nodes)))
        self.edges: list[tuple[int, int]] = []
        self.planted: list[Planted] = []

    def take(self, count: int) -> list[int]:
        nodes = list(itertools.islice(self.nodes, count))
        if len(nodes) < count:
            raise ValueError(f"{self.host.name} has too few free nodes")
        return nodes

    def block(self, cell: Hashable, fans: Sequence[int], centers: Sequence[int],
              densities: tuple[float, float]) -> None:
        edges = block_edges(self.rng, fans, centers, self.rng.uniform(*densities))
        self.edges += edges
        self.planted.append(Planted(cell, set(fans), set(centers), edges))

    def install(self) -> str:
        """Returns a view of the host with the planted edges."""
        db = self.host.bench.db
        db.run("DROP VIEW IF EXISTS planted")
        db.load(self.edges, "planted_edges")
        db.load([(number, node, role) for number, planted in enumerate(self.planted)
                 for role, nodes in (("fan", planted.fans), ("center", planted.centers))
                 for node in nodes], "planted_members", "community int, node bigint, role text")
        db.run(f"CREATE VIEW planted AS TABLE {self.host.table} UNION ALL TABLE planted_edges")
        return "planted"

    def found(self, call: str, min_jaccard: float) -> list[tuple[Hashable, bool]]:
        """Each planted community's cell, and whether one result matches both its sides."""
        matches = self.host.bench.db.rows(
            "SELECT matched FROM densecomm.compare_communities(%s, 'planted_members', %s)",
            f"SELECT * FROM densecomm.{call}", min_jaccard)
        return [(planted.cell, matched) for planted, (matched,) in zip(self.planted, matches)]

    def survive(self, threshold: int, min_jaccard: float) -> list[tuple[Hashable, bool]]:
        """The same for a detector that is told each community, and only applies the threshold."""
        outcomes = []
        for planted in self.planted:
            fans, centers = peel(numpy.array(planted.edges), threshold).T.tolist()
            likeness = min(jaccard(set(fans), planted.fans), jaccard(set(centers), planted.centers))
            outcomes.append((planted.cell, likeness >= min_jaccard))
        return outcomes


def recall(outcomes: Sequence[tuple[Hashable, bool]], cell: Hashable = None) -> float:
    hits = [hit for own, hit in outcomes if cell in (None, own)]
    return sum(hits) / len(hits)
