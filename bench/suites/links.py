"""Link analysis: workers, memory, cut clustering, Leiden's quality, and local communities."""

import random
import statistics

import peers
from harness import Bench, print_table, stopwatch
from oracles import simple_graph
from support import DATA, read_edges

WHOLE_GRAPH_CALLS = ("pagerank('{}')", "hits('{}')", "components('{}')", "components('{}', true)",
                     "bow_tie('{}')", "degree_distribution('{}')", "graph_stats('{}')",
                     "similarity('{}')", "leiden('{}')", "densest_subgraph('{}', false)")
LOCAL_CALLS = ("local_community('{}', ARRAY[{}], directed => true)",
               "local_community('{}', ARRAY[{}], directed => false)",
               "pagerank_community('{}', ARRAY[{}], max_size => 100)",
               "pagerank_community('{}', ARRAY[{}], 0.0001, 100)",
               "flow_community('{}', ARRAY[{}], 0.1, depth => 1)",
               "hits('{}', ARRAY[{}])",
               "similarity('{}', seeds => ARRAY[{}])")
SAMPLED_FLOWS = 10


def workers(bench: Bench) -> None:
    calls = [f"{function}('{bench.skewed(20)}')" for function in ("pagerank", "hits")]
    if DATA is not None:
        calls.append(f"pagerank('{bench.graph('cnr-2000')}')")
    rows = []
    for call in calls:
        alone, team = (bench.call(call, 3, count).kernel for count in (0, 1))
        rows.append([call, alone, team, alone / team, 1.5])
    print_table("Iterating with a parallel worker, its start included",
                ["Call", "Alone, s", "Two processes, s", "Speed-up", "Target"], rows)


def memory(bench: Bench) -> None:
    table = bench.graph("cnr-2000")
    [(nodes, edges)] = bench.db.rows(f"SELECT nodes, edges FROM densecomm.graph_stats('{table}')")
    timings = {call.format(table): bench.call(call.format(table), 1) for call in WHOLE_GRAPH_CALLS}
    print_table("Time and memory on cnr-2000",
                ["Call", "Seconds", "Peak, MB", "Bytes an edge, after 64 a node", "Target"],
                [[call, timing.seconds, timing.peak_bytes / 2**20,
                  (timing.peak_bytes - 64 * nodes) / edges, 16]
                 for call, timing in timings.items()])


def cut_clusters(bench: Bench) -> None:
    table = bench.graph("email-Enron")
    graph = simple_graph(read_edges("email-Enron"), directed=False)
    sources = random.Random(0).sample(range(graph.vcount()), SAMPLED_FLOWS)
    network, capacities = peers.sink_network(graph, 0.1)
    flows = 500 / SAMPLED_FLOWS * stopwatch(lambda: [
        network.maxflow_value(source, graph.vcount(), capacities) for source in sources], 1)
    times = {alpha: bench.call(f"cut_clusters('{table}', {alpha})", 1).seconds
             for alpha in ("0.5", "0.1", "0.01", "NULL")}
    print_table(f"cut_clusters on email-Enron, beside 500 igraph flows at alpha 0.1 ({flows:.1f} "
                f"s, scaled from {SAMPLED_FLOWS})", ["Alpha", "Seconds", "Ratio", "Target"],
                [[alpha, seconds, seconds / flows, 1] for alpha, seconds in times.items()])


def thin_graphs(bench: Bench) -> None:
    """Flows travel far in these, so any cost that outgrows the graph shows."""
    shapes = {"path": "SELECT i, i + 1 FROM generate_series(1, {0}) AS i",
              "ladder": "SELECT i, i + 2 FROM generate_series(0, {0}) AS i "
                        "UNION ALL SELECT i, i + 1 FROM generate_series(0, {0}, 2) AS i",
              "band": "SELECT i, i + step FROM generate_series(1, {0}) AS i, "
                      "generate_series(1, 3) AS step",
              "tree": "SELECT i, i / 2 FROM generate_series(2, {0}) AS i"}
    rows = []
    for shape, query in shapes.items():
        small, large = (bench.call(f"cut_clusters('{query.format(nodes)}')", 1).seconds
                        for nodes in (250_000, 1_000_000))
        rows.append([shape, small, large, large / small])
    print_table("cut_clusters without alpha on long and thin graphs",
                ["Shape", "250,000 nodes, s", "A million nodes, s", "Ratio (4 is linear)"], rows)


def leiden(bench: Bench) -> None:
    assert DATA is not None
    rows = []
    for path in sorted((DATA / "graphs").glob("*.edges.tsv.gz")):
        name = path.name.split(".")[0]
        call = f"leiden('{bench.graph(name)}')"
        graph = simple_graph(read_edges(name), directed=False)
        ours = graph.modularity(bench.db.value(
            f"SELECT array_agg(community ORDER BY node_id) FROM densecomm.{call}"))
        random.seed(0)
        theirs, seconds = peers.timed(lambda: graph.community_leiden("modularity"))
        rows.append([name, f"{ours:.4f}", f"{theirs.modularity:.4f}",
                     f"{ours - theirs.modularity:+.4f}", bench.call(call, 2).kernel / seconds])
    print_table("leiden beside igraph's",
                ["Graph", "Modularity", "igraph", "Difference (target -0.005 or more)",
                 "Kernel time ratio (target 1 or less)"], rows)


def local_modularity(bench: Bench) -> None:
    """Hinne's protocol, in which seeds without out-links are left out."""
    table = bench.table("cnr_indexed", f"TABLE {bench.graph('cnr-2000')}")
    bench.db.run(f"CREATE INDEX ON {table} (source)")
    sources = bench.db.value(f"SELECT array_agg(DISTINCT source) FROM {table} "
                             "WHERE source <> target")
    values: dict[str, list[tuple[float, float]]] = {"all": [], "full": []}
    for seed in random.Random(0).sample(sources, len(sources)):
        steps = bench.db.rows("SELECT action, local_modularity "
                              "FROM densecomm.local_community_trace(%s, ARRAY[%s])", table, seed)
        grown = [value for action, value in steps if action != "prune"]
        values["all"].append((grown[-1], steps[-1][1]))
        if len(grown) == 100:
            values["full"].append(values["all"][-1])
        if len(values["full"]) == 30:
            break
    bench.drop(table)
    print_table("Mean local modularity at up to 100 nodes", ["Seeds", "Grown", "Pruned"], [
        ["cnr-2000, 30 at random", *map(statistics.mean, zip(*values["all"][:30]))],
        ["cnr-2000, 30 that reach 100 nodes", *map(statistics.mean, zip(*values["full"]))],
        ["Hinne's .nl crawl", 0.661, 0.756]])


def lookups(bench: Bench) -> None:
    table = bench.skewed(20)
    scan = bench.scan(table)
    bench.db.run(f"""SET maintenance_work_mem = '1GB';
        CREATE INDEX by_source ON {table} (source, target);
        CREATE INDEX by_target ON {table} (target, source); RESET maintenance_work_mem""")
    seeds = random.Random(0).sample(range(2_000_000), 9)
    rows = []
    for call in LOCAL_CALLS:
        times = [bench.call(call.format(table, seed), 1).seconds for seed in seeds]
        rows.append([call.format("t", "seed"), 1000 * statistics.median(times),
                     statistics.median(times) / scan, max(times) / scan, 0.05])
    bench.db.run("DROP INDEX by_source, by_target")
    print_table(f"Look-ups in 20 million indexed edges: first calls from {len(seeds)} random seeds",
                ["Call", "Median, ms", "Median / scan", "Worst / scan", "Target"], rows)


def run(bench: Bench) -> None:
    workers(bench)
    lookups(bench)
    thin_graphs(bench)
    if bench.has_data("link analysis on the public graphs"):
        for part in (memory, cut_clusters, leiden, local_modularity):
            part(bench)
