"""What the report says about each finding, against the edges and views that it comes from."""

import csv
import json
import random
import re

import pytest
from psycopg2 import errors
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

import command
import test_report
from reporting import (csv_rows, dictate, download, drawn_levels, listed, open_community, queue,
                       view, wait_for_community)
from stored import AWKWARD, biclique, detect, new_role, register
from support import block_edges, random_edges
from timed import DAY, HOUR, START, background, ring_rows

browser, show = test_report.browser, test_report.show


@pytest.mark.parametrize("max_size, is_cut_short", [(5, True), (60, False)])
def test_the_page_says_if_the_search_was_cut_short(db, browser, show, max_size, is_cut_short):
    db.load(biclique(range(30), range(30)))
    detect(db, algorithm="pagerank_community",
           options=json.dumps({"seeds": [1], "max_size": max_size}))
    show()
    assert browser.one("#cut-short").is_displayed() == is_cut_short


def test_members_go_by_evidence_and_hubs_stand_apart(db, browser, show, tmp_path):
    rng = random.Random(2)
    fans, centers = range(10, 25), [1, *range(30, 38)]
    dictate(db, [(fans, centers)], block_edges(rng, fans, centers[1:], 0.8)
            + [(fan, 1) for fan in range(2, 400)] + random_edges(rng, 400, 500))
    show()
    open_community(browser, 1)
    urls = browser.all("#detail .pair section > .members div > a", "href")
    assert [int(re.search(r"\d+", url)[0]) for url in urls] == [node for node, in db.rows(
        "SELECT node_id FROM densecomm.finding_members WHERE node_id <> 1 "
        "ORDER BY role DESC, evidence DESC")]
    assert browser.all(".hubs div > a", "href") == ["https://www.site1.example/"]
    assert download(browser, tmp_path, "#detail", "Domains").split() == sorted(
        f"site{node}.example" for node in [*fans, *centers[1:]])


def test_what_changed_and_what_needs_review(db, browser, show):
    def block(base, fans=10):
        return range(base, base + fans), range(base + 50, base + 55)

    dictate(db, [block(100), block(200), block(300), block(400, 7)])
    db.run("SELECT densecomm.find_topics('web')")
    ended = db.value("SELECT name FROM densecomm.findings WHERE community = 4")
    db.run("SELECT densecomm.review(graph, lineage, 'fine') FROM densecomm.findings "
           "WHERE community < 3")
    show()
    assert not browser.one("#changes-card").is_displayed() and browser.all("#rows .born") == []

    dictate(db, [block(100), (range(201, 220), block(200)[1]), block(300, 9), block(500)])
    show()
    assert browser.all("#changes button") == ["1 new", "1 grew", "1 shrank", "1 kept their size"]
    assert browser.all("#ended li") == [f"{ended}, 12 members"]
    assert listed(browser) == [*queue(db), 1]
    assert dict(zip(listed(browser), browser.all("#rows .badges"))) == {
        1: "fine", 2: "Changed since review", 3: "", 4: "New"}
    for status, expected in {"open": [2, 3, 4], "reviewed": [1, 2]}.items():
        Select(browser.one("#status")).select_by_value(status)
        assert sorted(listed(browser)) == expected
    browser.one("#changes button").click()
    assert listed(browser) == [4]
    open_community(browser, 2)
    assert browser.all(".standing p") == [
        "Since the last run, 10 joined and 1 left.", "Since its review, 10 joined and 1 left."]
    assert browser.all(".members div:has(.born) > :first-child") == list(map(str, range(210, 220)))


def test_the_map_joins_communities_that_share_members_but_not_hubs(db, browser, show):
    communities = [(range(100, 140), [1, 200, 201]), (range(130, 145), [1, 210, 211]),
                   (range(160, 170), [1, 220, 221])]
    dictate(db, communities, [edge for sides in communities for edge in biclique(*sides)]
            + [(fan, 1) for fan in range(1000, 2000)])
    show(part="themes")
    circles, [line] = browser.execute_script("""
        const read = (selector, names) => [...document.querySelectorAll(selector)].map(
            shape => names.map(name => Number(shape.getAttribute(name))));
        return [read('#map circle', ['cx', 'cy', 'r']), read('#map line', ['x1', 'y1', 'x2', 'y2'])]
    """)
    assert line == circles[0][:2] + circles[1][:2]
    assert circles[0][2] > circles[1][2] > circles[2][2]
    assert browser.all("#map text") == ["#1", "#2", "#3"]

    browser.press(Keys.TAB, Keys.TAB, Keys.ARROW_RIGHT, Keys.ENTER)
    wait_for_community(browser, 2)
    browser.press(Keys.ESCAPE)
    browser.one("#map a:last-of-type circle").click()
    wait_for_community(browser, 3)


def test_no_label_lies_on_the_middle_of_a_larger_circle(db, browser, show):
    rng = random.Random(3)
    dictate(db, [(range(1000 * n, 1000 * n + rng.choice([3, 5, 20, 150])),
                  [1000 * n + 500, 1000 * n + 501]) for n in range(150)])
    show(part="themes", width=360)
    circles, labels = browser.execute_script("""
        const box = (shape) => { const {x, y, width, height} = shape.getBBox();
                                 return [x + width / 2, y + height / 2, width / 2, height / 2] };
        return [[...document.querySelectorAll('#map circle')].map(box),
                [...document.querySelectorAll('#map text')].map(e => [e.textContent, box(e)])]""")
    assert len(labels) > 10
    for text, (x, y, across, down) in labels:
        own_radius = circles[int(text[1:]) - 1][2]
        assert not [circle for circle in circles if circle[2] > own_radius + 0.1
                    and abs(circle[0] - x) < across - 3 and abs(circle[1] - y) < down]


def test_the_map_has_the_colours_of_the_topics(db, browser, show):
    detect(db)
    db.run("SELECT densecomm.find_topics('web', topics => 2)")
    show(part="themes")
    circles, swatches = browser.execute_script("""return [
        [...document.querySelectorAll('#map circle')].map(e => getComputedStyle(e).fill),
        [...document.querySelectorAll('#topics i')].map(e => getComputedStyle(e).backgroundColor)]
    """)
    assert len(set(swatches)) == 2 and circles == [swatches[topic - 1] for topic, in db.rows(
        "SELECT topic FROM densecomm.community_topics ORDER BY community")]


def test_the_matrix_gathers_blocks_and_names_its_cells(db, browser, show):
    rng = random.Random(5)
    fans, centers = rng.sample(range(1000, 1020), 20), rng.sample(range(2000, 2010), 10)
    edges = biclique(fans[:10], centers[:5]) + biclique(fans[10:], centers[5:])
    dictate(db, [(fans, centers)], edges)
    show()
    open_community(browser, 1)
    assert drawn_levels(browser) == ([9] * 5 + [0] * 5) * 10 + ([0] * 5 + [9] * 5) * 10

    def pointed_at():
        fan, verb, center = browser.all(".readout span")
        assert (verb == "links to") == ((int(fan), int(center)) in edges)
        return int(fan), int(center)

    browser.press(Keys.TAB)
    seen = [pointed_at()]
    for key in [Keys.ARROW_RIGHT] * 9 + [Keys.ARROW_DOWN] * 19:
        browser.press(key)
        seen.append(pointed_at())
    assert [set(side) for side in zip(*seen)] == [set(fans), set(centers)]
    canvas = browser.one(".matrix")
    ActionChains(browser).move_to_element_with_offset(
        canvas, 3 - canvas.size["width"] // 2, 3 - canvas.size["height"] // 2).perform()
    assert pointed_at() == seen[0]


def test_a_search_lists_all_communities_of_a_node(db, browser, show):
    dictate(db, [(range(1, 6), [50, 51]), (range(5, 9), [50, 52]), (range(10, 15), [5, 55])])
    show()
    browser.press("/", "5")
    assert sorted(browser.all("#nodes a", "hash")) == ["#1", "#2", "#3"]
    browser.press("0")
    assert sorted(browser.all("#nodes a", "hash")) == ["#1", "#2"]
    open_community(browser, 3)
    assert sorted(browser.all(".also a")) == ["#1", "#2"]


def test_two_modes_name_their_sides_and_keep_their_nodes_apart(db, browser, show):
    db.load([(a, b + 10 * half) for half in (0, 1) for a in range(10 - 10 * half, 20 - 10 * half)
             for b in range(10)], columns="viewer_id int, film int")
    register(db, nodes="""SELECT id, kind || id AS title, side FROM generate_series(0, 19) AS id,
                          (VALUES ('Viewer ', 'source'), ('Film ', 'target')) AS v (kind, side)""")
    detect(db, options='{"two_mode": true}')
    show()
    browser.press("/", "7")
    assert sorted(re.sub(":.*", "", item) for item in browser.all("#nodes li")) == [
        "Film 7 (film) is listed in 1 finding", "Viewer 7 (viewer) is listed in 1 finding"]
    open_community(browser, 1)
    assert "10 viewers link to the same 10 films" in browser.one("#detail-title").text
    assert "10 viewers made 100 links to its 10 films" in browser.one(".why").text
    assert [name.split()[0] for name in browser.all(".members div > :first-child")] == (
        ["Viewer"] * 10 + ["Film"] * 10)


def test_a_ring_has_a_timeline_of_each_centers_links(db, browser, show):
    rng = random.Random(1)
    starts = {10300 + n: START + (5 + 9 * n) * DAY for n in range(6)}
    rows = background(rng) + ring_rows(rng, range(1400, 1412), starts, density=1)
    db.load(rows, columns="source bigint, target bigint, at bigint")
    register(db)
    detect(db, algorithm="lockstep_communities", options='{"within": "1 hour"}')
    show(width=360)
    open_community(browser, 1)
    assert "72 links to its 6 targets in step" in browser.one(".why").text
    assert browser.all("#detail > *", "scrollWidth") == browser.all("#detail > *", "clientWidth")

    times = {center: [at for _, target, at in rows if target == center] for center in starts}
    first, last = min(map(min, times.values())), max(map(max, times.values())) + 1
    drawn = browser.execute_script("""
        const percent = (shape, name) => parseFloat(shape.getAttribute(name));
        return [...document.querySelectorAll('.timeline li:not(.axis)')].map(row => [
            Number(row.firstChild.textContent), row.lastChild.textContent,
            [...row.querySelectorAll('rect')].map(r => [percent(r, 'x'), percent(r, 'width')])])""")
    assert {center for center, _, _ in drawn} == set(starts)
    for center, caption, ((left, width), *bars) in drawn:
        assert caption.startswith(
            f"12 of {len({row[0] for row in rows if row[1] == center})} links within")
        assert {round(x * 0.8) for x, _ in bars} == {
            80 * (at - first) // (last - first) for at in times[center]}
        assert left < 100 * (starts[center] + HOUR / 2 - first) / (last - first) < left + width < (
            left + 4)

    db.run("DROP TABLE links")
    show()
    assert '"links"' in browser.one("#edges-note").text
    open_community(browser, 1)
    assert browser.all(".timeline") == [] and len(browser.all(".members li")) == 18


@pytest.mark.parametrize("call", ["_end_names('web')", "_link_times('web', '{31}')"])
def test_only_the_owner_reads_a_graphs_edges(db, show, call):
    register(db, edges="SELECT *, now() AS at FROM links")
    assert db.rows(f"SELECT * FROM densecomm.{call}")
    db.run(f"SET ROLE {new_role(db)}")
    with pytest.raises(errors.InvalidParameterValue, match='"graph"'):
        db.run(f"SELECT * FROM densecomm.{call}")


def test_downloads_stay_text_in_a_spreadsheet(db, browser, show, tmp_path):
    risky = ["=1+1", "+x", "-2+3", "@SUM(A1)", " =1", "\tx", "007", "12345678901234567890", "1e5",
             "1.10", "1,000", "1-2", "3/4", "2024-01-05", "12:30", "50%", "SEPT2", "1 May", "true"]
    ids = [*risky, *AWKWARD, "-2", "0", "a,b", "march", "7 dwarfs", "decoder2", "x" * 1500]
    db.load(biclique(ids, ids) + biclique("abcdefghi", "jklmnopqr"), columns="a text, b text")
    register(db, nodes="SELECT a AS node, a AS title FROM links")
    detect(db)
    db.run("SELECT densecomm.review(graph, lineage, '=2+2') FROM densecomm.findings")
    show()
    assert len(csv_rows(download(browser, tmp_path, "#downloads", "Members"))) == 2 * len(ids) + 18
    browser.one("#more-filters").click()
    browser.one("#min-size").send_keys("20")
    [row] = csv_rows(download(browser, tmp_path, "#downloads", "This list"))
    assert (row["community"], row["members"], row["verdict"]) == ("1", str(len(ids)), "'=2+2")

    open_community(browser, 1)
    rows = csv_rows(download(browser, tmp_path, "#detail", "Members"))
    expected = {"'" + node if node in risky else node for node in ids}
    assert {row["node"] for row in rows if row["role"] == "fan"} == expected
    assert {row["title"] for row in rows if len(row["node"]) < 100} == expected - {"x" * 1500}


@pytest.mark.parametrize("ids, options", [("integers", []), ("formulas", ["--undirected"]),
                                          ("formulas", ["--within", "10 minutes"])])
def test_downloads_agree_with_the_commands_files(browser, tmp_path, ids, options):
    formulas = ["=1+1", "-2+3", "-7", "a;=1", "b;;@c", "\uff1dx", 'q;"+1', "c\t-d"]
    names = dict(zip(command.FANS, formulas * (ids == "formulas")))
    rng = random.Random(1)
    with open(tmp_path / "edges.csv", "w", newline="") as file:
        csv.writer(file).writerows([("from", "to", "time"), *(
            (names.get(fan, fan), post, 1_600_000_000 +
             (post * 9000 + fan % 7 if fan in command.FANS else rng.randrange(10**7)))
            for fan, post in command.ring_in_noise())])
    (tmp_path / "nodes.csv").write_text("id,title,url\n" + "".join(
        f"{center},=Sailing boats,http://a.example/{center}\n" for center in command.CENTERS))
    command.densecomm("run", tmp_path / "edges.csv", "--nodes", tmp_path / "nodes.csv",
                      "--no-clean", "--out", tmp_path / "out", *options)
    browser.get((tmp_path / "out" / "report.html").as_uri())

    rounding = {"density": 0.001, "surprise": 0.01, "strength": 0.01, "evidence": 0.1,
                "share": 1e-9, "priority": 1e-4, "score": 1e-4, "weight": 0}
    for name, part, button in [("communities", "queue", "This list"),
                               ("members", "queue", "Members"),
                               ("suspects", "suspects", "Suspects as")]:
        view(browser, part)
        written, saved = (sorted(rows, key=lambda row: list(row.values())[:3]) for rows in (
            command.csv_rows(tmp_path / "out" / f"{name}.csv"),
            csv_rows(download(browser, tmp_path, "main", button))))
        assert len(written) == len(saved) > 0
        for ours, theirs in zip(written, saved):
            assert list(theirs)[:len(ours)] == list(ours)
            for column, value in ours.items():
                assert theirs[column] == value or float(theirs[column]) == pytest.approx(
                    float(value), abs=rounding[column]), column


def test_a_group_and_the_ring_inside_it_link_to_each_other(db, browser, show):
    rng = random.Random(0)
    farm = block_edges(rng, range(9000, 9200), range(9200, 9400), 0.03)
    db.load(random_edges(rng, 5000, 20000) + farm + biclique(range(9000, 9008), range(9200, 9208)))
    register(db)
    detect(db, algorithm="significant_communities")
    show()
    for number, said in (1, "It is a group: its links stay inside, however thin they are. "
                            "It contains #2."), (2, "It lies in #1."):
        open_community(browser, number)
        assert browser.one(".nesting").text.strip() == said
    browser.press(Keys.ESCAPE)

    # Whichever comes first in the list, the ring stands under its parent.
    view(browser, "queue")
    assert listed(browser) == queue(db) == [2, 1]
    assert browser.all("#rows .nested a", "hash") == ["#1", "#2"]
    assert browser.all("#rows .children a", "hash") == ["#2"]
    view(browser, "themes")
    assert listed(browser) == [1, 2] and browser.all("#rows .nested a", "hash") == ["#2"]
