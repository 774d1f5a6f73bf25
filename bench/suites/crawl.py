"""Both main detectors on a copying-model graph of the size of .uk 2005."""

from harness import Bench, print_table
from suites.scale import STORED_HEADER, plant, store

# The size of the crawl .uk 2005, on which the method of dense_communities took 70 minutes.
PAGES = 16_640_000
LINKS_PER_PAGE = 11

# Within the last limit, the graph is searched in parts.
CALLS = (("dense_communities", "4GB"), ("significant_communities", "4GB"),
         ("significant_communities", "2GB"))


def pages_query(pages: int) -> str:
    """In the select list, the generator streams its rows instead of storing them first."""
    return f"""SELECT (edge).* FROM (
        SELECT densecomm.generate_graph('copying', {pages}, {LINKS_PER_PAGE}) AS edge) g"""


def run(bench: Bench) -> None:
    table = bench.table("crawl", pages_query(PAGES))
    plant(bench, table, PAGES, (0.5, 1))
    scan = bench.scan(table)
    rows = []
    for function, limit in CALLS:
        bench.db.run(f"SET densecomm.memory_limit = '{limit}'")
        rows.append([function, limit, scan, *store(bench, "found", f"{function}('{table}')")])
    bench.db.run("RESET densecomm.memory_limit")
    print_table(f"A copying-model graph of {PAGES * LINKS_PER_PAGE:,} edges and 90 planted blocks",
                ["Function", "Limit", "Scan seconds", *STORED_HEADER], rows)
    bench.drop(table)
