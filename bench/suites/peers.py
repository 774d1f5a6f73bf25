"""densecomm beside igraph and graph-tool: kernel against kernel, and from table to result."""

import dataclasses
import pathlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy

import peers
from harness import Bench, Timing, print_table, stopwatch
from peers import timed

from graph_tool import centrality, stats, topology

Kernel = Callable[[Any], Any]


@dataclasses.dataclass
class Task:
    name: str
    call: str
    kernels: dict[str, Kernel]
    directed: bool = True
    too_slow: Sequence[str] = ()  # the peers that take a minute or more on 20 million edges


def cut_around_first(graph: Any) -> Any:
    network, capacities = peers.sink_network(graph, 0.01)
    return network.mincut(0, graph.vcount(), capacities)


# igraph gives hubs and authorities by separate solves, and is charged for only one.
TASKS = [
    Task("degrees", "degrees('{}')", {
        "igraph": lambda g: (g.indegree(), g.outdegree()),
        "graph-tool": lambda g: (g.degree_property_map("in"), g.degree_property_map("out"))}),
    Task("degree_distribution", "degree_distribution('{}')", {
        "igraph": lambda g: [numpy.bincount(g.degree(mode=side)) for side in ("in", "out")],
        "graph-tool": lambda g: [stats.vertex_hist(g, side) for side in ("in", "out")]}),
    Task("pagerank", "pagerank('{}')", {
        "igraph": lambda g: g.pagerank(),
        "graph-tool": lambda g: centrality.pagerank(g, epsilon=1e-9).a}),
    Task("hits", "hits('{}')", {
        "igraph": lambda g: g.authority_score(),
        "graph-tool": lambda g: centrality.hits(g, epsilon=1e-9)[1].a}, too_slow=["graph-tool"]),
    Task("components, weak", "components('{}')", {
        "igraph": lambda g: g.connected_components("weak"),
        "graph-tool": lambda g: topology.label_components(g, directed=False)}),
    Task("components, strong", "components('{}', true)", {
        "igraph": lambda g: g.connected_components("strong"),
        "graph-tool": topology.label_components}),
    Task("core_numbers", "core_numbers('{}')", {
        "igraph": lambda g: g.coreness(),
        "graph-tool": topology.kcore_decomposition}, directed=False),
    Task("leiden", "leiden('{}')", {"igraph": lambda g: g.community_leiden("modularity")},
         directed=False, too_slow=["igraph"]),
    Task("flow_community", "flow_community('{}', ARRAY[0], 0.01)", {"igraph": cut_around_first},
         directed=False, too_slow=["igraph"]),
]
LOADERS = {"igraph": (peers.load_igraph, peers.undirect_igraph),
           "graph-tool": (peers.load_graph_tool, peers.undirect_graph_tool)}

# The column to compare with a peer's vector, and the norm in which it has length 1.
SCORES = {"pagerank": ("score", 1), "hits": ("authority", 2)}


@dataclasses.dataclass
class Outcome:
    loading: float
    kernel: float
    scores: Any


def run_peer(peer: str, path: pathlib.Path, tasks: Sequence[Task]) -> dict[str, Outcome]:
    load, undirect = LOADERS[peer]
    graph, loading = timed(lambda: load(path))
    outcomes = {}
    for task in sorted(tasks, key=lambda task: not task.directed):
        if peer not in task.kernels:
            continue
        if graph.is_directed() and not task.directed:
            loading += stopwatch(lambda: undirect(graph), repeat=1)
        result, seconds = timed(lambda: task.kernels[peer](graph))
        outcomes[task.name] = Outcome(loading, seconds,
                                      numpy.array(result) if task.name in SCORES else None)
    return outcomes


def disagreement(bench: Bench, table: str, task: Task, outcomes: Sequence[Outcome]) -> str:
    """The largest L1 distance from a peer's scores, over the ids that occur."""
    if task.name not in SCORES:
        return ""
    column, norm = SCORES[task.name]
    [(ids, ours)] = bench.db.rows(
        f"SELECT array_agg(node_id), array_agg({column}) FROM densecomm.{task.call.format(table)}")
    vectors = [outcome.scores[ids] for outcome in outcomes]
    return format(max(numpy.abs(vector / numpy.linalg.norm(vector, norm) - ours).sum()
                      for vector in vectors), ".0e")


def compare(bench: Bench, title: str, table: str, large: bool) -> None:
    tasks = [dataclasses.replace(task, kernels=kernels) for task in TASKS
             if (kernels := {peer: kernel for peer, kernel in task.kernels.items()
                             if not (large and peer in task.too_slow)})]
    ours: dict[str, Timing] = {task.name: bench.call(task.call.format(table), 2 if large else 3)
                               for task in tasks}
    path, exporting = timed(lambda: peers.export(bench, table))
    theirs = {peer: run_peer(peer, path, tasks) for peer in LOADERS}
    path.unlink()

    rows = []
    for task in tasks:
        timing = ours[task.name]
        outcomes = [theirs[peer][task.name] for peer in task.kernels]
        kernel = min(outcome.kernel for outcome in outcomes)
        whole = exporting + min(outcome.loading + outcome.kernel for outcome in outcomes)
        rows.append([task.name, timing.kernel, timing.seconds,
                     *(theirs[peer][task.name].kernel if peer in task.kernels else ""
                       for peer in LOADERS),
                     whole, timing.kernel / kernel, timing.seconds / kernel, timing.seconds / whole,
                     disagreement(bench, table, task, outcomes)])
    print_table(f"Beside igraph and graph-tool: {title}",
                ["Function", "Kernel, s", "Table to last row, s", "igraph kernel, s",
                 "graph-tool kernel, s", "Faster export + load + run, s", "Kernel / faster kernel",
                 "Whole / faster kernel", "Whole / whole", "L1 from peers"], rows)
    loads = ", ".join(f"{peer} {theirs[peer]['degrees'].loading:.1f} s" for peer in LOADERS)
    print(f"\nExport took {exporting:.1f} s. Loading and cleaning took: {loads}.")


def run(bench: Bench) -> None:
    if bench.has_data("the peers on cnr-2000"):
        compare(bench, "cnr-2000", bench.graph("cnr-2000"), large=False)
        print("Target: kernel / faster kernel at most 1 for pagerank, hits, components and leiden.")
    compare(bench, "20 million edges", bench.skewed(20), large=True)
    print("Targets: whole / faster kernel below 1 (aim 0.5) for core_numbers and pagerank; "
          "whole / whole below 0.1 (aim 0.04) for all. Left out for their time: igraph's "
          "Leiden and minimum cut, and graph-tool's HITS.")
