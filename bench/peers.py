"""The other way to do it: export a table, and load it in igraph or graph-tool."""

import os
import pathlib
import time
import warnings
from collections.abc import Callable
from typing import Any

import igraph
import numpy

from harness import Bench

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import graph_tool
    import graph_tool.stats


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def export(bench: Bench, table: str) -> pathlib.Path:
    """Writes the edges to a text file, which goes with the cluster."""
    path = pathlib.Path(os.environ["DENSECOMM_SCRATCH"], f"{table}.tsv")
    with open(path, "wb") as file, bench.db.connection.cursor() as cursor:
        cursor.copy_expert(f"COPY {table} (source, target) TO STDOUT", file)
    return path


# The loaders take ids as node numbers, which spares the peers the mapping that densecomm does.
def load_igraph(path: pathlib.Path) -> Any:
    return igraph.Graph.Read_Edgelist(str(path)).simplify()


def load_graph_tool(path: pathlib.Path) -> Any:
    graph = graph_tool.Graph()
    graph.add_edge_list(numpy.loadtxt(path, dtype=numpy.int64))
    graph.set_fast_edge_removal()
    graph_tool.stats.remove_self_loops(graph)
    graph_tool.stats.remove_parallel_edges(graph)
    return graph


def undirect_igraph(graph: Any) -> None:
    graph.to_undirected()


def undirect_graph_tool(graph: Any) -> None:
    graph.set_directed(False)
    graph_tool.stats.remove_parallel_edges(graph)


def sink_network(graph: Any, alpha: float) -> tuple[Any, list[float]]:
    """An undirected igraph with a last node as Flake's sink, and its edges' capacities."""
    count = graph.vcount()
    network = graph.copy()
    network.add_vertex()
    network.add_edges([(node, count) for node in range(count)])
    return network, [1.0] * graph.ecount() + [alpha] * count
