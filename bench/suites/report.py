"""The report of 5,000 communities: writing it, and opening and filtering it in Chromium."""

import pathlib
import statistics
import tempfile

from browser import Browser
from harness import Bench, print_table, stopwatch

REPEATS = 5

# Each ends when the browser has laid the page out again, and gives milliseconds.
OPENED = "return performance.getEntriesByType('navigation')[0].loadEventEnd"
FILTER = """
    const start = performance.now(), field = document.getElementById(arguments[0]);
    field.value = arguments[1];
    field.dispatchEvent(new Event('input', {bubbles: true}));
    document.body.getBoundingClientRect();
    return performance.now() - start"""
OPEN_ONE = """
    const start = performance.now();
    location.hash = 1;
    dispatchEvent(new Event('hashchange'));
    document.getElementById('detail').getBoundingClientRect();
    return performance.now() - start"""


def write_report(bench: Bench, path: pathlib.Path) -> float:
    """Returns the seconds that it took."""
    links = bench.table("report_links", """
        SELECT block * 30 + fan AS source, block * 30 + 20 + center AS target
        FROM generate_series(0, 4999) AS block, generate_series(0, 11) AS fan,
             generate_series(0, 7) AS center
        WHERE random() < 0.9""")
    bench.db.run("SELECT densecomm.register_graph('report', %s, %s)", links, """
        SELECT id, 'https://site' || id || '.example/' AS url,
               'Page ' || id || ' about '
               || translate((id / 3000)::text, '0123456789', 'bdfgkmpvxz') || 'ing' AS title
        FROM generate_series(0, 149999) AS id""")
    bench.db.run("SELECT densecomm.detect('report', 'significant_communities')")
    bench.db.run("SELECT densecomm.find_topics('report')")
    seconds = stopwatch(
        lambda: path.write_text(bench.db.value("SELECT densecomm.report('report')")), repeat=1)
    bench.db.run("SELECT densecomm.drop_graph('report')")
    bench.drop(links)
    return seconds


def run(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder, Browser() as browser:
        path = pathlib.Path(folder, "report.html")
        seconds = write_report(bench, path)
        times = []
        for _ in range(REPEATS):
            browser.show(path)
            times.append([browser.execute_script(*step) for step in (
                [OPENED], [FILTER, "search", "site7"], [FILTER, "search", "site77"],
                [FILTER, "min-size", "20"], [OPEN_ONE])])
        print_table("A report of many communities, in headless Chromium",
                    ["Communities", "MB", "Writing, s", "Opening, ms", "First search, ms",
                     "Next search, ms", "Filter, ms", "One community, ms"],
                    [(browser.execute_script("return communities.size"), path.stat().st_size / 1e6,
                      seconds, *(float(statistics.median(column)) for column in zip(*times)))])
