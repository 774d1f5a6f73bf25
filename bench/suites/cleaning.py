"""clean_links on three million links, against a scan of them."""

from harness import Bench, print_table

PAGES = 300_000
TARGET = 10


def run(bench: Bench) -> None:
    # Ten pages a host, three hosts a domain, and half of the links within the page's host.
    pages = bench.table("crawl_pages", f"""
        SELECT id::bigint, format('http://www%s.site%s.co.uk/articles/%s.html',
                                  id / 10 % 3, id / 30, id) AS url
        FROM generate_series(0, {PAGES - 1}) AS id""")
    by_id = bench.table("crawl_links", f"""
        SELECT id AS source, CASE WHEN link <= 5 THEN id - id % 10 + (id + link) % 10
                                  ELSE floor(random() ^ 3 * {PAGES})::bigint END AS target
        FROM {pages}, generate_series(1, 10) AS link""")
    by_url = bench.table("crawl_urls", f"""
        SELECT a.url AS source, b.url AS target
        FROM {by_id} JOIN {pages} AS a ON a.id = source JOIN {pages} AS b ON b.id = target""")

    rows = []
    for ids, arguments, scan in (
            ("integers, with a page table", f"'{by_id}', '{pages}'", bench.scan(by_id)),
            ("URLs", f"'{by_url}'",
             bench.scan(by_url, "octet_length(source) # octet_length(target)"))):
        for level in ("page", "host"):
            seconds = bench.call(f"clean_links({arguments}, level => '{level}')", 2).seconds
            rows.append((ids, level, scan, seconds, seconds / scan, f"at most {TARGET}"))
    print_table("Cleaning 3 million links",
                ["Ids", "Level", "Scan, s", "clean_links, s", "Ratio", "Target"], rows)
    for table in (by_url, by_id, pages):
        bench.drop(table)
