"""How many of the public web graphs' own communities get a flag. Nobody knows their truth."""

from harness import Bench, print_table
from support import DATA, read_nodes

# The column that locates a node, if there is one, and the threshold that finds some communities.
GRAPHS = {"cnr-2000": (None, 8), "uk-hosts-1996": ("host", 8), "wb-cs-stanford": ("url", 8),
          "california": ("url", 3), "query-movies": ("url", 3), "query-vintage-cars": ("url", 3),
          "polblogs": ("url", 8)}


def count_flags(bench: Bench, edges: str, nodes: str | None, threshold: int) -> list[object]:
    bench.db.run("SELECT densecomm.register_graph('flags', %s, %s)", edges, nodes)
    bench.db.run("SELECT densecomm.detect('flags', 'dense_communities', %s)",
                 f'{{"threshold": {threshold}}}')
    [(total, farms, mirrors)] = bench.db.rows("""
        SELECT (SELECT communities FROM densecomm.runs WHERE graph = 'flags'),
               count(*) FILTER (WHERE flag = 'link_farm'), count(*) FILTER (WHERE flag = 'mirror')
        FROM densecomm.community_flags WHERE graph = 'flags'""")
    bench.db.run("SELECT densecomm.drop_graph('flags')")
    return [threshold, total, *(f"{count:,} ({count / max(total, 1):.0%})"
                                for count in (farms, mirrors))]


def run(bench: Bench) -> None:
    if not bench.has_data("flags"):
        return
    rows = []
    for name, (column, threshold) in GRAPHS.items():
        if column is not None and not (DATA / "graphs" / f"{name}.nodes.tsv.gz").exists():
            continue
        edges = bench.graph(name)
        if column is None:
            rows.append([name, "all, without URLs", *count_flags(bench, edges, None, threshold)])
            continue
        nodes = bench.db.load([(page["id"], page[column]) for page in read_nodes(name)],
                              "flagged_pages", "id bigint, url text")
        cleaned = f"SELECT source, target FROM densecomm.clean_links('{edges}', '{nodes}')"
        for links, query in (("all", edges), ("between domains", cleaned)):
            rows.append([name, links, *count_flags(bench, query, nodes, threshold)])
        bench.drop(nodes)
    print_table("Flags on the web graphs' own communities (no target)",
                ["Graph", "Links", "Threshold", "Communities", "Link farms", "Mirrors"], rows)
