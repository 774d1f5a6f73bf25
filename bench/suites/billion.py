"""significant_communities on a billion generated edges, or on as many as the memory allows."""

import os

from harness import Bench, print_table
from suites.crawl import LINKS_PER_PAGE, pages_query
from suites.scale import STORED_HEADER, plant, store

# The rest of the machine's memory is left to the server, the system and this program.
MEMORY_SHARE = 0.88

# A little more than the suite "crawl" measures, nodes included.
BYTES_PER_EDGE = 22


def run(bench: Bench) -> None:
    limit = int(MEMORY_SHARE * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    pages = -(-min(10**9, limit // BYTES_PER_EDGE) // LINKS_PER_PAGE)

    # As a table, the edges would take over 40 GB of disk.
    bench.db.run(f"""CREATE TABLE blocks (source bigint, target bigint);
                     CREATE VIEW generated AS {pages_query(pages)} UNION ALL TABLE blocks""")
    plant(bench, "blocks", pages, (0.5, 1))
    bench.db.run(f"SET densecomm.memory_limit = {limit // 1024}")
    figures = store(bench, "found", "significant_communities('generated')")
    bench.db.run("RESET densecomm.memory_limit; DROP TABLE found, blocks CASCADE")
    print_table("significant_communities on a copying-model view, generating included",
                ["Edges", "Limit, MB", *STORED_HEADER],
                [[pages * LINKS_PER_PAGE, limit / 1e6, *figures]])
