"""Working through the queue in the report, in Chromium and in Firefox."""

import base64
import csv
import math
import random
import re
import subprocess

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.print_page_options import PrintOptions

import command
import test_report
from browser import Browser, Firefox
from reporting import (csv_rows, dictate, download, listed, open_community, queue, saved_file,
                       view, wait_for_community)
from stored import AWKWARD, biclique, detect, new_role, register, wait_until
from support import ROOT, random_edges

show = test_report.show


@pytest.fixture(scope="module", params=[Browser, Firefox], ids=["chromium", "firefox"])
def browser(request):
    with request.param() as opened:
        yield opened


# For what depends on the data, and not on the browser.
in_one_browser = pytest.mark.parametrize("browser", [Browser], ids=["chromium"], indirect=True)


def blocks(*sizes):
    return [(range(1000 * n, 1000 * n + size), range(1000 * n + 500, 1000 * n + 505))
            for n, size in enumerate(sizes, 1)]


def start(browser, number):
    browser.one("#start").click()
    wait_for_community(browser, number)


def close(browser):
    browser.press(Keys.ESCAPE)
    wait_until(lambda: browser.current_url.endswith(".html"))


def spare(browser, node):
    browser.execute_script("""[...document.querySelectorAll('.spare input')]
                              .find(({value}) => value === arguments[0]).click()""", str(node))


def run_script(db, path, **environment):
    return subprocess.run(["env", *(f"{name}={value}" for name, value in environment.items()),
                           "psql", "-XAtq", "-d", db.options["dbname"], "-f", path],
                          check=True, capture_output=True, text=True)


def test_the_queue_is_that_of_the_view(db, browser, show):
    db.run("ALTER TABLE pages ADD ip text; UPDATE pages SET ip = CASE WHEN id BETWEEN 91 AND 100 "
           "THEN '192.0.2.7' ELSE '10.0.0.' || id END")
    register(db, edges="SELECT *, 7 AS weight FROM links",
             nodes="SELECT id, url, ip FROM pages")
    detect(db)
    show()
    alerts = db.rows("SELECT community, priority, reasons, flags, weight FROM densecomm.alerts")
    assert listed(browser) == queue(db) != sorted(queue(db))
    assert browser.all("#work-title") == ["3 findings to review"]
    for place, (_, priority, reasons, flags, weight) in enumerate(alerts, 1):
        row = f"#rows > :nth-child({place})"
        assert browser.all(f"{row} .priority") == [f"{priority:.2f}"]
        assert browser.all(f"{row} .reasons li") == reasons
        assert browser.all(f"{row} .badges > *") == ["Link farm"] * len(flags)
        assert browser.all(f"{row} .figures span")[-1] == f"weight {weight:,.0f}"
    assert browser.all("#rows > :first-child .trait") == ["ip: 192.0.2.7"]

    start(browser, alerts[0][0])
    said = " ".join(browser.all("#detail :is(.reasons, .traits) li"))
    traits = db.rows("SELECT value FROM densecomm.finding_traits WHERE community = %s "
                     "ORDER BY surprise DESC, trait, value LIMIT 6", alerts[0][0])
    assert traits and all(value in said for value, in traits)
    close(browser)
    assert browser.all("#map circle") == []
    view(browser, "themes")
    assert len(browser.all("#map circle")) == 3 and listed(browser) == [1, 2, 3]


@in_one_browser
def test_a_verdict_that_the_view_withholds_is_nowhere(db, browser, show, tmp_path):
    dictate(db, blocks(8, 9))
    db.run("""SELECT densecomm.review(graph, lineage, 'word' || community, 'note' || community)
              FROM densecomm.findings""")
    dictate(db, blocks(8, 10))
    assert db.rows("SELECT community, verdict FROM densecomm.findings ORDER BY 1") == [
        (1, "word1"), (2, None)]
    page = show().read_text()
    assert "word1" in page and "word2" not in page and "note2" not in page
    assert listed(browser) == [2, 1] and browser.all("#rows .verdict") == ["word1"]
    assert [(row["community"], row["verdict"], row["alert"]) for row in csv_rows(
        download(browser, tmp_path, "#downloads", "This list"))] == [
            ("2", "", "changed"), ("1", "word1", "")]


def test_one_key_marks_a_finding_and_opens_the_next(db, browser, show):
    dictate(db, blocks(5, 9, 7, 11))
    first, second, third, fourth = queue(db)
    show()
    start(browser, first)
    for keys, expected in [("b", second), ("j", third), (("nbuff", Keys.ENTER), third),
                           ("f", fourth), ("u", third), ("B", fourth), ("f", second)]:
        browser.press(*keys)
        wait_for_community(browser, expected)

    # Neither a key that is held down nor a double click judges what nobody has seen.
    browser.execute_script("""
        document.activeElement.dispatchEvent(
            new KeyboardEvent('keydown', {key: 'b', repeat: true, bubbles: true}));
        document.getElementById('bad').dispatchEvent(new MouseEvent('click', {detail: 2}))""")
    browser.press("s", " ")
    browser.refresh()
    wait_for_community(browser, second)
    assert browser.all(".spare input", "checked").count(True) == 1
    browser.press("j")
    assert browser.all("#note", "value") == ["buff"]
    assert browser.all("#marking [aria-pressed=true]", "id") == ["bad"]
    close(browser)
    assert browser.all("#rows .badges") == ["Marked bad", "", "Marked bad", "Marked fine"]
    assert browser.all("#work-title") == ["1 finding to review"]

    start(browser, second)
    ActionChains(browser, duration=0).click(browser.one("#fine")).perform()
    wait_until(lambda: browser.all("#save:focus") == ["Save 4 marks"])
    assert browser.all("#work-title") == ["Nothing is left to review"]

    # The marks are those of one run.
    detect(db, algorithm="listed")
    show()
    assert browser.all("#rows .mark") == []


def test_the_script_records_the_marks_whatever_the_names(db, browser, show, tmp_path):
    graph = "it's \\ :x é'); DROP TABLE links; --\n\\q"
    note = "'); \\! echo :'x' $$ \\' é 日本"
    ids = [*AWKWARD, "NULL", "a,b}", "=1+1"]
    db.load(biclique(ids, ids) + biclique("abcdefgh", "jklmnopq"), columns="a text, b text")
    register(db, graph)
    seen = detect(db, graph)
    show(graph)
    hostile, plain = (number for number, in db.rows(
        "SELECT community FROM densecomm.findings ORDER BY members = 16"))
    open_community(browser, hostile)
    for node in ids[1:]:
        spare(browser, node)
    browser.press("n", note, Keys.ENTER, "b")
    wait_for_community(browser, plain)
    browser.press("f")
    wait_until(lambda: browser.all("#save") == ["Save 2 marks"])
    script = saved_file(browser, tmp_path, "#work", "Save")
    assert browser.all("#saved code") == [f"psql -f {script.name}"]

    # Whoever joins before the script is run has not been seen.
    db.run("INSERT INTO links SELECT 'late', b FROM links WHERE a = 'a'")
    detect(db, graph)
    done = run_script(db, script, PGCLIENTENCODING="LATIN1",
                      PGOPTIONS="-c standard_conforming_strings=off")
    assert done.stdout.split() == ["2|2"] and "ERROR" not in done.stderr
    assert db.rows("SELECT graph, verdict, bad, note, reviewed_run FROM densecomm.reviews "
                   "ORDER BY 2") == [(graph, "bad", True, note, seen),
                                     (graph, "fine", False, None, seen)]
    judged = "SELECT DISTINCT node FROM densecomm.finding_members WHERE reviewed_as = 'bad'"
    assert db.rows(judged) == [(ids[0],)]
    assert db.rows("SELECT detail FROM densecomm.alerts") == [
        ("Since its review, 1 joined and 0 left.",)]

    # A later page knows who is spared, and changes only what is changed on it.
    show(graph)
    open_community(browser, db.value("SELECT community FROM densecomm.reviews WHERE bad"))
    assert browser.all(".spare input", "checked").count(False) == 2
    spare(browser, ids[1])
    browser.press("b")
    assert run_script(db, saved_file(browser, tmp_path, "#detail", "Save")).stderr == ""
    wait_until(lambda: browser.all("#save:focus") and "psql -f" in browser.one("#saved").text)
    assert {node for node, in db.rows(judged)} == set(ids[:2])
    assert db.value("SELECT note FROM densecomm.reviews WHERE bad") == note


@in_one_browser
def test_the_script_records_what_it_can_once_its_run_is_gone(db, browser, show, tmp_path):
    dictate(db, blocks(5, 9))
    seen = db.value("SELECT run_id FROM densecomm.runs")
    show()
    start(browser, queue(db)[0])
    browser.press("bb")
    wait_until(lambda: browser.all("#save") == ["Save 2 marks"])
    dictate(db, blocks(5, 10))
    db.run("SELECT densecomm.drop_run(%s)", seen)
    done = run_script(db, saved_file(browser, tmp_path, "#work", "Save"))
    assert done.stdout.split() == ["2|1"] and done.stderr.count("ERROR") == 1
    assert db.rows("SELECT fans FROM densecomm.findings WHERE verdict = 'bad'") == [(5,)]


@in_one_browser
def test_a_recorded_mark_gives_way_to_the_database(db, browser, show):
    dictate(db, blocks(5, 9))
    show()
    start(browser, queue(db)[0])
    browser.press("b")
    show()
    assert browser.all("#rows .mark") == ["Marked bad"]
    db.run("SELECT densecomm.review(graph, lineage, 'fine') FROM densecomm.alerts LIMIT 1")
    show()
    assert browser.all("#rows :is(.mark, .verdict)") == ["fine"]


def test_without_storage_the_page_says_that_marks_are_not_kept(db, browser, show):
    dictate(db, blocks(5, 9))
    show()
    browser.execute_script("""
        const script = document.createElement('script');
        script.text = 'Storage.prototype.setItem = () => { throw new Error("full") }';
        document.body.append(script)""")
    start(browser, queue(db)[0])
    browser.press("b")
    assert "will not keep marks" in browser.all("#last-mark")[0]
    browser.press("u")


@in_one_browser
def test_the_commands_page_saves_what_known_reads(browser, tmp_path):
    ring = ["=1+1", "'q", "a;=b", "007", " x ", "two\nlines", 'q"r,s', "#tag", "é日本", "victim"]
    club = [f"club{n}" for n in range(8)]
    with open(tmp_path / "edges.csv", "w", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([
            ("user", "movie"), *biclique(ring, [f"m{n}" for n in range(8)]),
            *biclique(club, [f"m{n}" for n in range(10, 17)]),
            *((f"u{a}", f"n{b}") for a, b in random_edges(random.Random(1), 700, 1500))])
    out = tmp_path / "out"
    command.densecomm("run", tmp_path / "edges.csv", "--out", out)
    number = {row["node"]: int(row["community"]) for row in command.csv_rows(out / "members.csv")}
    browser.show(out / "report.html")
    open_community(browser, number["victim"])
    spare(browser, "victim")
    browser.press("n=note", Keys.ENTER, "b")
    wait_for_community(browser, number["club0"])
    browser.press("f")
    wait_until(lambda: browser.all("#save") == ["Save 2 marks"])
    known = saved_file(browser, tmp_path, "#work", "Save")
    rows = csv_rows(known.read_text("utf-8-sig"))
    assert not [cell for row in rows for cell in row.values() if cell.startswith("=")]
    assert {row["node"] for row in rows if row["known"] == "good"} == {"victim", *club}

    said = command.densecomm("run", tmp_path / "edges.csv", "--out", out, "--known", known)
    assert "No edge has" not in said and "9 of its 18 members were known to be bad" in said
    browser.show(out / "report.html")
    view(browser, "suspects")
    browser.one("#with-known").click()
    assert sorted(browser.all("#suspects td:nth-child(2)")) == sorted(ring[:-1])
    assert browser.errors() == []


@in_one_browser
def test_fine_clears_nobody_in_a_smaller_finding_without_a_mark(db, browser, show, tmp_path):
    found = [(range(10, 20), [30, 31]), (range(10, 13), [40, 41])]
    dictate(db, found, [edge for sides in found for edge in biclique(*sides)]
            + [(n, n + 1) for n in range(100, 900)])
    page = show()
    page.write_text(page.read_text().replace('"commandNotes":null', '"commandNotes":[]'))
    browser.show(page)
    open_community(browser, 1)
    browser.press("f")
    wait_for_community(browser, 2)
    assert browser.all(".overlap") == ["It shares 3 members with #1, which you marked fine."]
    close(browser)

    def saved():
        return {int(row["node"]): row["known"]
                for row in csv_rows(download(browser, tmp_path, "#work", "Save"))}

    cleared = dict.fromkeys([*range(13, 20), 30, 31], "good")
    assert saved() == cleared
    start(browser, 2)
    browser.press("b")
    wait_until(lambda: browser.all("#save") == ["Save 2 marks"])
    assert saved() == cleared | dict.fromkeys([10, 11, 12, 40, 41], "bad")


def test_the_suspects_are_those_of_the_view_for_a_reader_too(db, browser, show, tmp_path):
    db.run("ALTER TABLE pages ADD known text; UPDATE pages SET known = 'bad' WHERE id = 91")
    detect(db)
    reader = new_role(db)
    db.run("SELECT densecomm.share_graph('web', %s)", reader)
    expected = db.rows("SELECT node, score, reason FROM densecomm.suspects")
    show(part="suspects", role=reader)
    assert browser.all("#suspects-title") == [f"{len(expected) - 1} suspects"]
    browser.one("#with-known").click()
    assert browser.all("#suspects td:nth-child(2)") == [row[0] for row in expected[:100]]
    saved = csv_rows(download(browser, tmp_path, "#suspects-card", "Suspects"))
    assert [(row["node"], float(row["score"]), row["reason"]) for row in saved] == [
        (node, pytest.approx(score, abs=1e-4), reason) for node, score, reason in expected]

    browser.execute_script("document.activeElement.blur()")
    browser.press("/", "92")
    browser.one("#suspects a").click()
    wait_for_community(browser, queue(db)[0])
    spare(browser, 92)
    close(browser)
    assert browser.all("#suspects .mark") == ["Spared"]


@pytest.fixture
def logins(db, show):
    db.run("DROP TABLE IF EXISTS logins")
    db.run((ROOT / "docs" / "sample-logins.sql").read_text())
    register(db, "logins", db.value(
        "SELECT densecomm.identifiers('logins', 'account', '{device,card,ip}')"),
        "SELECT 4001 AS id, 'bad' AS known, 'source' AS side")
    detect(db, "logins", "tied_groups")
    show("logins")
    return dict(db.rows("SELECT node, community FROM densecomm.finding_members"))


def test_a_star_and_a_chain_are_drawn_with_their_links(db, browser, logins):
    for node in "3001", "5001":
        open_community(browser, logins[node])
        dots, lines = browser.execute_script("""
            const all = (name) => [...document.querySelectorAll(`#detail .drawing ${name}`)];
            return [all(':is(circle, rect)').map((dot) => {
                const {x, y, width} = dot.getBBox();
                return [dot.textContent, [x + width / 2, y + width / 2]] }),
                all('line').map((line) => [1, 2].map((end) =>
                    ['x', 'y'].map((axis) => Number(line.getAttribute(axis + end)))))]""")
        members = {member for member, number in logins.items() if number == logins[node]}
        assert {name for name, _ in dots} == members and browser.all("#detail canvas") == []
        assert {tuple(min(dots, key=lambda dot: math.dist(dot[1], end))[0] for end in line)
                for line in lines} == {pair for pair in db.rows("""
                    SELECT account::text, unnest(ARRAY['device:' || device, 'card:' || card])
                    FROM logins""") if set(pair) <= members}
        assert min(math.dist(a, b) for _, a in dots for _, b in dots if a != b) > 8


def printed(browser):
    """The text of each page, on the smaller of Letter's and A4's sides."""
    paper = PrintOptions()
    paper.page_width, paper.page_height = 21, 27.9
    pdf = base64.b64decode(browser.print_page(paper))
    text = subprocess.check_output(["pdftotext", "-", "-"], input=pdf)
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def test_a_finding_prints_on_one_page_in_plain_words(db, browser, show, logins):
    open_community(browser, logins["4001"])
    browser.press("nAsk the bank", Keys.ENTER)
    [page] = printed(browser)
    assert ("12 accounts share 3 devices and 1 card, and one of them is already known to be bad."
            in page and "Ask the bank" in page and "device:d4002" in page)
    assert not re.search(r"(?i)\b(fan|center|surprise|lineage|node)s?\b", page)

    db.run("UPDATE pages SET title = repeat('long ', 60) || id, url = url || repeat('y', 300)")
    db.load(biclique(range(90), range(90, 150)) + [(n, n + 1) for n in range(150, 900)])
    detect(db)
    db.run("SELECT densecomm.find_topics('web'), densecomm.review(graph, lineage, "
           "repeat('W', 200), repeat('W', 500)) FROM densecomm.findings WHERE graph = 'web'")
    show()
    open_community(browser, 1)
    [page] = printed(browser)
    assert "90 pages link to the same 60 pages." in page and "no proof" in page


def test_the_browser_reports_a_scripts_error(db, browser, show):
    detect(db)
    page = show()
    page.write_text(page.read_text().replace("loadMarks();\nshowHeading", "nothing();showHeading"))
    browser.show(page)
    assert "nothing is not defined" in "".join(browser.errors())
