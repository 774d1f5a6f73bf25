"""The report, saved by psql and used in Chromium."""

import itertools
import math
import random
import re
import subprocess

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from browser import Browser
from reporting import (download, drawn_levels, listed, open_community, queue, view,
                       wait_for_community)
from stored import AWKWARD, LISTED, biclique, detect, register, reset, wait_until
from support import block_edges


@pytest.fixture(scope="module")
def browser():
    with Browser() as chromium:
        yield chromium


@pytest.fixture
def show(db, browser, tmp_path):
    """Opens a graph's report. A script error or a blocked request then fails the test."""
    def save_and_open(graph="web", part=None, role="postgres", **window):
        path = tmp_path / "report.html"
        subprocess.run(["psql", "-XAt", "-d", db.options["dbname"], "-U", role, "-o", path, "-c",
                        f"SELECT densecomm.report($graph${graph}$graph$)"], check=True)
        browser.show(path, **window)
        if part:
            view(browser, part)
        return path

    reset(db)
    register(db, nodes="pages")
    yield save_and_open
    assert browser.errors() == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


@pytest.fixture
def sample(db, show):
    detect(db)
    db.run("DELETE FROM links WHERE source = 1")
    detect(db)
    db.run("SELECT densecomm.find_topics('web', topics => 3)")
    return show


def test_the_overview(db, browser, sample):
    sample()
    edges = db.value("SELECT count(*) FROM links WHERE source <> target")
    assert browser.all("#totals dd") == ["200", f"{edges:,}", "3", "83", "3", "1", "3"]
    assert browser.all("#sizes li", "title")[:3] == [
        "8 to 15 members: 1 finding", "16 to 31 members: 1 finding",
        "32 to 63 members: 1 finding"]
    assert browser.all("#densities span:first-child") == [""] * 8 + ["1", "2"]
    names = browser.all("#topics .clip")
    for name, word in zip(names, ("recipes", "sailing", "pills"), strict=True):
        assert word in name.lower()
    assert browser.one("#left-out").text == "Nothing was left out of this report."


def test_searching_filtering_and_sorting(db, browser, sample):
    sample(part="themes")
    browser.one("#more-filters").click()
    for field, value, expected in [
            ("search", "SAILING boats", [2]), ("search", "site33.example", [1]),
            ("search", "(nothing", []), ("min-size", "30", [1, 2]), ("max-size", "29", [3]),
            ("min-density", "90", [2, 3]), ("flag", "Link", [3]), ("topic", None, [1])]:
        if value is None:
            browser.one("#topics button").click()
        elif browser.one(f"#{field}").tag_name == "select":
            browser.one(f"#{field}").send_keys(value)
            assert value in Select(browser.one(f"#{field}")).first_selected_option.text
        else:
            browser.one(f"#{field}").send_keys(value)
        assert listed(browser) == expected, (field, value)
        assert browser.one("#empty").is_displayed() == (not expected)
        browser.one("[type=reset]").click()
        wait_until(lambda: listed(browser) == [1, 2, 3])

    for column in "priority", "members", "density", "surprise", "strength":
        Select(browser.one("#order")).select_by_visible_text(column.capitalize())
        assert listed(browser) == [number for number, in db.rows(
            f"SELECT community FROM densecomm.findings ORDER BY {column} DESC")]


def test_the_keyboard_alone(browser, sample):
    sample()
    browser.press(*[Keys.TAB] * 3, Keys.ENTER, "/", "cheap")
    assert listed(browser) == [3]
    browser.press(*[Keys.BACKSPACE] * 5, *[Keys.TAB] * 4, Keys.ENTER)
    wait_for_community(browser, 1)
    assert [cell for cell in browser.all("#detail td") if ":" not in cell] == [
        "shrank", "41", "born", "42"]
    assert browser.all(".members a", "href")[0].startswith("https://www.site")
    for number in (2, 3):
        browser.press(Keys.ARROW_RIGHT)
        wait_for_community(browser, number)
    assert "12 hosts in 2 domains" in browser.one(".lead.link_farm").text

    browser.press(Keys.ESCAPE)
    wait_until(lambda: browser.current_url.endswith(".html"))
    assert not browser.one("#detail").is_displayed()


@pytest.mark.parametrize("fans, centers", [(20, 15), (150, 70)])
def test_the_picture_is_the_matrix(db, browser, show, fans, centers):
    edges = set(block_edges(random.Random(4), range(fans), range(500, 500 + centers), 0.75))
    db.load(edges)
    detect(db, options='{"threshold": 3}')
    show()
    open_community(browser, 1)

    # The page says which members share each row and column.
    down, across = browser.execute_script("""
        const {listed, arrangement} = communities.get(1);
        const groups = (lines, side) => lines.map(
            line => side.filter(member => member.line === line).map(({node}) => Number(node)));
        return [groups(arrangement.down, listed.f), groups(arrangement.across, listed.c)]""")
    assert sorted(sum(down, [])) == list(range(fans)) and len(down) == min(fans, 64)
    assert sorted(sum(across, [])) == list(range(500, 500 + centers))
    assert drawn_levels(browser) == [
        math.ceil(9 * len(edges.intersection(biclique(row, column))) / (len(row) * len(column)))
        for row, column in itertools.product(down, across)]


def test_hostile_text_stays_text(db, browser, show):
    urls = ["javascript:hacked=1", " JaVa\tScript:hacked=1", "data:text/html,x", "//a.example/",
            "file:///", "vbscript:x", "a.example", "http://", "HTTP://a.example/",
            'https://b.example/"onclick="hacked=1']
    db.load(zip(AWKWARD, urls, AWKWARD), "pages", "node text, url text, title text")
    db.load(biclique(AWKWARD, AWKWARD), columns="source text, target text")
    register(db, AWKWARD[0], nodes="pages")
    detect(db, AWKWARD[0], label=AWKWARD[1])
    db.run("SELECT densecomm.find_topics(%s)", AWKWARD[0])
    db.run("SELECT densecomm.review(graph, lineage, %s, %s) FROM densecomm.findings", *AWKWARD[:2])
    assert show(AWKWARD[0]).read_bytes().isascii()

    open_community(browser, 1)
    assert browser.all("#graph") == AWKWARD[:1] and AWKWARD[1] in browser.all("#run")[0]
    assert set(browser.all(".members div > :first-child")) == set(AWKWARD)
    assert set(browser.all(".members a", "href")) == {
        "http://a.example/", "https://b.example/%22onclick=%22hacked=1"}
    assert browser.all("#rows .verdict") == AWKWARD[:1]
    assert AWKWARD[1] in browser.all("#detail .standing")[0]
    browser.execute_script("document.querySelector('.matrix').focus()")
    assert set() < set(browser.all(".readout span:not(.muted)")) <= set(AWKWARD)
    browser.press(Keys.ESCAPE, "/", "<img")
    assert browser.all("#nodes strong") == AWKWARD[1:2]
    assert len(browser.all("script, img")) == 2
    assert browser.execute_script("return window.hacked") is None


def luminance(colour):
    red, green, blue = ((int(part) / 255) ** 2.2 for part in re.findall(r"\d+", colour)[:3])
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("width, scheme", [(360, "dark"), (1280, "light")])
def test_it_fits_and_is_legible(db, browser, sample, width, scheme):
    db.run("UPDATE pages SET title = repeat('x', 300), url = url || repeat('y', 300)")
    sample(width=width, scheme=scheme)
    for part in "suspects", "themes", "about", "queue":
        view(browser, part)
        assert browser.all("html", "scrollWidth") == browser.all("html", "clientWidth")
    open_community(browser, 3)
    assert browser.all("#detail > *", "scrollWidth") == browser.all("#detail > *", "clientWidth")
    bad, fine = browser.one("#bad").rect, browser.one("#fine").rect
    assert bad["y"] == fine["y"] < 900 - 40 and bad["height"] >= 40

    ground = luminance(browser.one("#detail").value_of_css_property("background-color"))
    assert (ground > 0.5) == (scheme == "light")
    for selector in ("h2", "a", ".muted"):
        ink = luminance(browser.one(f"#detail {selector}").value_of_css_property("color"))
        assert (max(ink, ground) + 0.05) / (min(ink, ground) + 0.05) >= 4.5


def test_a_run_without_communities(db, browser, show):
    detect(db, options='{"threshold": 99}')
    show()
    assert browser.one("#empty").text == "This run has no findings."
    for part in "suspects", "themes", "about", "queue":
        view(browser, part)
        for name in "start", "save", "map-card", "filters", "distributions":
            assert not browser.one(f"#{name}").is_displayed()
    detect(db)
    show(part="themes")
    assert "find_topics" in browser.one("#topics-note").text


def test_many_communities_stay_under_five_megabytes(db, browser, show, tmp_path):
    db.run(LISTED)
    db.run("""
        TRUNCATE links, pages;
        INSERT INTO listing SELECT n / 10 + 1, 'member', n FROM generate_series(0, 50999) AS n;
        INSERT INTO links SELECT node, node / 10 * 10 FROM listing;
        INSERT INTO pages SELECT node, 'http://a.example/' || node, repeat('語', 20) FROM listing""")
    detect(db, algorithm="listed")
    assert 4_000_000 < show().stat().st_size < 5_000_000

    shown = dict(browser.execute_script("return findings.map(c => [c.number, c.listed.m.length])"))
    count, held, order = len(shown), sum(shown.values()), queue(db)
    assert count > 4000 and min(shown.values()) >= 1
    assert {shown[number] for number in order[:300]} == {10} and set(range(1, 151)) <= set(shown)
    assert (f"{5100 - count:,} of the last findings in the queue; {10 * count - held:,} of the "
            "listed" in browser.one("#left-out").text)
    browser.one("#more").click()
    assert listed(browser) == order[:100]
    assert browser.all("#downloads button") == [
        f"This list as CSV (from this page's {count:,} findings)",
        f"Members as CSV ({held:,} of {10 * count:,}, from this page's {count:,} findings)",
        "Domains without hubs (of those members only)"]
    download(browser, tmp_path, "#downloads", "This list")
    assert [path.name for path in tmp_path.glob("*/*")] == ["communities-partial.csv"]

    absent, last = max(set(order) - set(shown)), list(shown)[-1]
    for number, answer in (absent, []), (order[0], ["is in at least 1 finding"]):
        browser.one("#search").clear()
        browser.one("#search").send_keys(f"http://a.example/{10 * number - 5}")
        assert re.findall("is [^:]*", "".join(browser.all("#nodes li"))) == answer
        note = browser.one("#search-note").text
        assert f"{held:,} of the 51,000 entries" in note and "finding_members" in note
    open_community(browser, last)
    assert f"the first {shown[last]} of 10, by evidence" in browser.one("#detail").text
    open_community(browser, absent)
    assert f"{count:,} of the 5,100 findings" in browser.one("#detail-body").text
    browser.press("b", Keys.ESCAPE)
    assert not browser.one("#save").is_displayed()
