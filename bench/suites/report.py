"""The report of a small and a large run: writing it as three roles, and using it in Chromium."""

import pathlib
import statistics
import tempfile

from browser import Browser
from harness import Bench, print_table, stopwatch

REPEATS = 5
ROLES = ["NONE", "report_owner", "report_reader"]

# Each ends when the browser has laid the page out again, and gives milliseconds.
OPENED = "return performance.getEntriesByType('navigation')[0].loadEventEnd"
TIMED = """
    const start = performance.now();
    %s;
    document.body.getBoundingClientRect();
    return performance.now() - start"""
SEARCH = TIMED % """
    byId('search').value = arguments[0];
    byId('search').dispatchEvent(new Event('input', {bubbles: true}))"""
OPEN_ONE = TIMED % "replaceAddress(`#${matching[0].number}`)"
MARK = TIMED % "byId('bad').click()"


def write_report(bench: Bench, findings: int, path: pathlib.Path) -> list[float]:
    """Returns the seconds that each role took."""
    db = bench.db
    links = bench.table("report_links", f"""
        SELECT block * 30 + fan AS source, block * 30 + 20 + center AS target
        FROM generate_series(0, {findings - 1}) AS block, generate_series(0, 11) AS fan,
             generate_series(0, 7) AS center
        WHERE random() < 0.9""")
    db.run(f"""CREATE ROLE report_owner; CREATE ROLE report_reader;
               GRANT SELECT ON {links} TO report_owner; SET ROLE report_owner""")
    db.run("SELECT densecomm.register_graph('report', %s, %s)", links, f"""
        SELECT id, 'https://site' || id || '.example/' AS url,
               'Page ' || id || ' about '
               || translate((id / 3000)::text, '0123456789', 'bdfgkmpvxz') || 'ing' AS title
        FROM generate_series(0, {30 * findings - 1}) AS id""")
    db.run("SELECT densecomm.detect('report', 'significant_communities')")
    db.run("SELECT densecomm.find_topics('report')")
    db.run("SELECT densecomm.share_graph('report', 'report_reader')")
    seconds = {}
    for role in reversed(ROLES):
        db.run(f"SET ROLE {role}")
        seconds[role] = stopwatch(
            lambda: path.write_text(db.value("SELECT densecomm.report('report')")), repeat=1)
    db.run("SELECT densecomm.drop_graph('report')")
    bench.drop(links)
    db.run("DROP ROLE report_owner, report_reader")
    return [seconds[role] for role in ROLES]


def measure(bench: Bench, browser: Browser, findings: int, path: pathlib.Path) -> list[object]:
    seconds = write_report(bench, findings, path)
    times = []
    for _ in range(REPEATS):
        browser.show(path)
        times.append([browser.execute_script(*step) for step in (
            [OPENED], [SEARCH, "site7"], [SEARCH, ""], [OPEN_ONE], [MARK])])
    assert browser.execute_script("return markedFindings().length") == 1
    return [browser.execute_script("return communities.size"), path.stat().st_size / 1e6,
            *seconds, *(float(statistics.median(column)) for column in zip(*times))]


def run(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder, Browser() as browser:
        print_table("The report, and its use in headless Chromium",
                    ["Findings on the page", "MB", "Writing as a superuser, s", "As the owner, s",
                     "As a reader, s", "Opening, ms", "First search, ms", "Clearing it, ms",
                     "One finding, ms", "Marking it, ms"],
                    [measure(bench, browser, findings, pathlib.Path(folder, "report.html"))
                     for findings in (50, 5000)])
