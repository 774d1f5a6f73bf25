"""Edge lists as igraph and SciPy see them, and small graphs to try."""

import random

import igraph
import numpy
import scipy.sparse

from support import random_edges

# Loops, repeats, a lone node and two components.
UNTIDY = [(1, 2), (2, 3), (3, 1), (1, 1), (1, 2), (7, 7), (8, 9)]
NO_EDGES = "SELECT 1, 2 WHERE false"


def simple_graph(rows, directed=True):
    """The graph of the rows, with its ids in order in "id". Third fields add up in "weight"."""
    ids = sorted({end for row in rows for end in row[:2]})
    number = {node: index for index, node in enumerate(ids)}
    graph = igraph.Graph(len(ids), [(number[row[0]], number[row[1]]) for row in rows],
                         directed=directed)
    graph.vs["id"] = ids
    if len(rows[0]) > 2:
        graph.es["weight"] = [row[2] for row in rows]
    return graph.simplify(combine_edges="sum")


def adjacency(graph):
    ends = numpy.array(graph.get_edgelist(), dtype=int).reshape(-1, 2).T
    return scipy.sparse.csr_matrix((numpy.ones(graph.ecount()), tuple(ends)),
                                   shape=(graph.vcount(),) * 2)


def ids_of(graph, indexes):
    return {graph.vs[index]["id"] for index in indexes}


def some_graph(seed, sizes=(6, 30, 200), degrees=(1, 2, 5)):
    """Random rows of a random size and density."""
    rng = random.Random(seed)
    nodes = rng.choice(sizes)
    return random_edges(rng, nodes, nodes * rng.choice(degrees))


def clique(nodes):
    return [(a, b) for a in nodes for b in nodes if a != b]


def load_weighted(db, rows):
    return db.load(rows, columns="source bigint, target bigint, weight float8")
