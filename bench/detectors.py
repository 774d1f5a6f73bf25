"""densecomm's two main detectors and their rivals behind one interface, and how results match."""

import collections
import dataclasses
import random
from collections.abc import Callable, Collection, Sequence

import igraph
import numpy
import numpy.typing
import scipy.sparse

from harness import Bench
from planting import Edges, distinct_edges

Scores = numpy.typing.NDArray[numpy.float64]

FRAUDAR_BLOCKS = 100


@dataclasses.dataclass
class Found:
    """A community. Without sides, it has only fans."""

    fans: Collection[int]
    centers: Collection[int] = ()
    strength: float = 0


class Graph:
    """Distinct edges without loops. With two modes, the ends have different numbers."""

    def __init__(self, bench: Bench, edges: Edges, directed: bool = True,
                 two_mode: bool = False) -> None:
        self.bench = bench
        self.edges = distinct_edges(edges if directed else numpy.sort(edges, axis=1))
        self.directed = directed
        self.two_mode = two_mode
        self.loaded = False

    def table(self) -> str:
        """All graphs share one table, so finish with one before starting on the next."""
        if not self.loaded:
            self.bench.db.load(self.edges.tolist(), "current_graph")
        self.loaded = True
        return "current_graph"

    def without_some_edges(self, share: float, seed: int) -> "Graph":
        kept = numpy.random.default_rng(seed).random(len(self.edges)) >= share
        return Graph(self.bench, self.edges[kept], self.directed, self.two_mode)

    def as_igraph(self, directed: bool) -> igraph.Graph:
        """Its vertices have their numbers here as "id"."""
        ids, ends = numpy.unique(self.edges, return_inverse=True)
        graph = igraph.Graph(len(ids), ends.reshape(-1, 2).tolist(), directed=directed).simplify()
        graph.vs["id"] = ids.tolist()
        igraph.set_random_number_generator(random.Random(0))
        return graph

    def shuffled(self) -> "Graph":
        """A random graph with the same degrees."""
        graph = self.as_igraph(self.directed)
        graph.rewire(8 * graph.ecount())
        return Graph(self.bench, numpy.array(graph.get_edgelist()), self.directed)


# Returns the communities in the method's own order.
Detector = Callable[[Graph], list[Found]]


def fetch(bench: Bench, rows: str, strength: str) -> list[Found]:
    return [Found(fans, centers or (), strength) for fans, centers, strength in bench.db.rows(f"""
        SELECT array_agg(node_id ORDER BY node_id) FILTER (WHERE role <> 'center'),
               array_agg(node_id) FILTER (WHERE role = 'center'), min({strength})
        FROM {rows} GROUP BY community ORDER BY community""")]


def from_sql(graph: Graph, call: str, strength: str) -> list[Found]:
    found = fetch(graph.bench, f"densecomm.{call}", strength)
    return found if graph.directed else [Found({*c.fans, *c.centers}) for c in found]


def findings(graph: Graph, condition: str = "true") -> list[Found]:
    return from_sql(graph, f"significant_communities('{graph.table()}', {graph.two_mode}, "
                    f"{graph.directed}) WHERE {condition}", "strength")


def significant(graph: Graph) -> list[Found]:
    """Only its blocks, without the fringe. The suite "hidden" measures all shapes."""
    return findings(graph, "shape = 'block' AND evidence <> 0")


def dense(threshold: int) -> Detector:
    def detector(graph: Graph) -> list[Found]:
        edges = f"'{graph.table()}'"
        return from_sql(graph, "dense_communities({}, {}, two_mode => {})".format(
            edges if graph.directed else f"densecomm.both_ways({edges})", threshold,
            graph.two_mode), "0")
    return detector


def from_partition(graph: igraph.Graph, parts: igraph.VertexClustering) -> list[Found]:
    """The parts of three or more nodes, from the most edges per node."""
    labels = numpy.array(parts.membership)
    ends = labels[numpy.array(graph.get_edgelist())]
    inside = numpy.bincount(ends[ends[:, 0] == ends[:, 1], 0], minlength=len(parts))
    ids = numpy.array(graph.vs["id"])
    ranked = sorted(enumerate(parts), key=lambda part: -int(inside[part[0]]) / len(part[1]))
    return [Found(ids[nodes].tolist()) for _, nodes in ranked if len(nodes) >= 3]


def infomap(graph: Graph) -> list[Found]:
    undirected = graph.as_igraph(directed=False)
    return from_partition(undirected, undirected.community_infomap(trials=1))


def leiden(graph: Graph) -> list[Found]:
    """With modularity it finds no planted community, so this is the CPM objective at 0.1."""
    undirected = graph.as_igraph(directed=False)
    return from_partition(undirected, undirected.community_leiden("CPM", None, 0.1))


def heaviest_block(edges: Edges) -> numpy.typing.NDArray[numpy.int64]:
    """Fraudar's greedy peeling, of the lightest twentieth of the nodes at a time.

    An edge weighs 1 / ln(5 + its target's degree), and the block with the most weight per node
    wins (Hooi and others, 2016). Both ends are numbered in one range. Returns its edges' places.
    """
    weights = 1 / numpy.log(5 + numpy.bincount(edges[:, 1])[edges[:, 1]])
    left = best = numpy.arange(len(edges))
    best_score = 0.0
    while len(left):
        loads = numpy.bincount(edges.ravel(), numpy.repeat(weights, 2))
        nodes = numpy.flatnonzero(loads)
        if weights.sum() / len(nodes) > best_score:
            best, best_score = left, weights.sum() / len(nodes)
        stays = loads > 0
        stays[nodes[numpy.argpartition(loads[nodes], len(nodes) // 20)[:len(nodes) // 20 + 1]]] = 0
        kept = stays[edges[:, 0]] & stays[edges[:, 1]]
        edges, weights, left = numpy.cumsum(stays)[edges[kept]], weights[kept], left[kept]
    return best


def fraudar(graph: Graph, blocks: int = FRAUDAR_BLOCKS) -> list[Found]:
    """Takes out one block after another."""
    edges = graph.edges if graph.directed else numpy.vstack([graph.edges, graph.edges[:, ::-1]])
    ends = numpy.unique(edges * 2 + [0, 1], return_inverse=True)[1].reshape(-1, 2)
    found: list[Found] = []
    while len(edges) and len(found) < blocks:
        block = heaviest_block(ends)
        fans, centers = (numpy.unique(side).tolist() for side in edges[block].T)
        found.append(Found(fans, centers) if graph.directed else Found({*fans, *centers}))
        edges, ends = numpy.delete(edges, block, axis=0), numpy.delete(ends, block, axis=0)
    return found


DETECTORS: dict[str, Detector] = {
    "significant": significant, "dense": dense(8), "dense, threshold 3": dense(3),
    "Infomap": infomap, "Leiden": leiden, "Fraudar": fraudar}

# These take many minutes on a graph of more than a million edges.
SLOW = {"Infomap", "Fraudar"}


def detectors_for(graph: Graph) -> dict[str, Detector]:
    return {name: detector for name, detector in DETECTORS.items()
            if name not in SLOW or len(graph.edges) < 10**6}


def jaccard_matrix(a: Sequence[Collection[int]],
                   b: Sequence[Collection[int]]) -> scipy.sparse.csr_matrix:
    numbers: dict[int, int] = collections.defaultdict(lambda: len(numbers))
    columns = [[numbers[node] for nodes in sets for node in nodes] for sets in (a, b)]
    sizes = [numpy.array([len(nodes) for nodes in sets]) for sets in (a, b)]
    left, right = (scipy.sparse.csr_matrix(
        (numpy.ones(len(own)), own, numpy.append(0, numpy.cumsum(counts))),
        shape=(len(counts), len(numbers))) for own, counts in zip(columns, sizes))
    shared = (left @ right.T).tocoo()
    shared.data /= sizes[0][shared.row] + sizes[1][shared.col] - shared.data
    return shared.tocsr()


def best_matches(wanted: Sequence[Found], found: Sequence[Found]) -> Scores:
    """Each wanted community's highest Jaccard index: the lower of both sides', if there are any."""
    if not wanted or not found:
        return numpy.zeros(len(wanted))
    if wanted[0].centers and found[0].centers:
        likeness = jaccard_matrix([c.fans for c in wanted], [c.fans for c in found]).minimum(
            jaccard_matrix([c.centers for c in wanted], [c.centers for c in found]))
    else:
        likeness = jaccard_matrix(*([{*c.fans, *c.centers} for c in communities]
                                    for communities in (wanted, found)))
    return numpy.ravel(likeness.max(axis=1).toarray())
