"""The report's sentences, totals and lists, recomputed from the edges; and its way of moving."""

import collections
import itertools
import json
import random
import re

import networkx
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

import command
import test_report
from reporting import (csv_rows, dictate, download, listed, open_community, view,
                       wait_for_community)
from stored import biclique, detect, register, wait_until
from support import block_edges
from surprise_oracle import Chance
from timed import COLUMNS, DAY, HOUR, START, background, ring_rows

browser, show = test_report.browser, test_report.show
SIGNIFICANT = "significant_communities"
WHY = re.compile(r"Its (\d+) .*?(?:made|have) ([\d,]+) links .*?"
                 r"(?:where chance would give (?:about ([\d.,]+)|almost none)[^;]*)?; "
                 r"that is (\d+)% of all ")


def sides_of_findings(db):
    return db.rows("""SELECT community, array_agg(node_id) FILTER (WHERE role <> 'center'),
                             array_agg(node_id) FILTER (WHERE role <> 'fan')
                      FROM densecomm.members GROUP BY 1""")


def assert_reason(browser, number, size, links, expected, all_links):
    open_community(browser, number)
    sentence = browser.one(".why").text
    said = [figure and float(figure.replace(",", "")) for figure in WHY.match(sentence).groups()]
    assert said[:2] == [size, links] and said[3] == pytest.approx(100 * links / all_links, abs=0.5)
    assert ("chance" in sentence) == (expected is not None)
    assert said[2] == (float(f"{expected:.2g}") if expected and expected >= 0.1 else None)


def expected_links(chance, fans, centers):
    pairs, _ = chance.inside(fans, centers)
    return sum(chance.probability[chance.index[0][a], chance.index[1][b]] for a, b in pairs
               if a in chance.index[0] and b in chance.index[1])


@pytest.mark.parametrize("algorithm, two_mode", [
    (SIGNIFICANT, False), (SIGNIFICANT, True), ("dense_communities", False), ("core_peel", False)])
def test_the_reasons_in_a_directed_graph(db, browser, show, algorithm, two_mode):
    detect(db, algorithm=algorithm, options=json.dumps({"two_mode": True} if two_mode else {}))
    show()
    shift = 10**6 * two_mode
    chance = Chance(db.rows("SELECT source, target + %s FROM links", shift))
    assert sides_of_findings(db)
    for number, fans, centers in sides_of_findings(db):
        centers = [center + shift for center in centers]
        assert_reason(browser, number, len(fans), len(chance.inside(fans, centers)[1]),
                      expected_links(chance, fans, centers),
                      sum(chance.degrees[0][fan] for fan in fans))


@pytest.mark.parametrize("is_listed_twice", [False, True])
def test_the_reasons_in_an_undirected_graph(db, browser, show, is_listed_twice):
    graph = networkx.Graph(db.rows("SELECT source, target FROM links WHERE source <> target"))
    db.load(graph.to_directed().edges if is_listed_twice else graph.edges)
    detect(db, algorithm=SIGNIFICANT, options='{"directed": false}')
    show()
    chance = Chance(graph.edges, directed=False)
    assert browser.all("#totals dd")[:2] == [f"{len(graph):,}", f"{graph.size():,}"]
    assert sides_of_findings(db)
    for number, members, _ in sides_of_findings(db):
        assert_reason(browser, number, len(members), graph.subgraph(members).size(),
                      expected_links(chance, members, members), len(graph.edges(members)))
        assert "in-link" not in browser.one("#detail").text


def test_the_reasons_and_timelines_of_a_ring_and_a_star(db, browser, show):
    rng = random.Random(1)
    fans, idle = range(1400, 1412), range(5000, 5030)
    starts = {10000 + n: START + (5 + 9 * n) * DAY for n in range(6)}
    rows = background(rng) + ring_rows(rng, fans, starts, 1) + ring_rows(
        rng, idle, {20000: START + DAY}, 1)
    rows = list({row[:2]: row for row in rows}.values())
    db.load(rows, columns=COLUMNS)
    register(db)
    detect(db, algorithm="lockstep_communities", options='{"within": "1 hour", "two_mode": true}')
    ring, star = (number for number, in db.rows(
        "SELECT community FROM densecomm.findings ORDER BY shape"))
    db.run("DELETE FROM links WHERE at < %s", START + 30 * DAY)
    show()

    activity = collections.Counter(row[0] for row in rows)
    assert_reason(browser, star, 30, 30, 30 * list(activity.values()).count(1) / len(rows), 30)
    expected = 0
    for center in starts:
        times = [at for fan, own, at in rows if own == center and fan in fans]
        size = sum(own == center and abs(at - (min(times) + max(times)) / 2) <= HOUR / 2
                   for _, own, at in rows)
        expected += sum(1 - (1 - activity[fan] / len(rows)) ** size for fan in fans)
    assert_reason(browser, ring, 12, 72, expected, sum(activity[fan] for fan in fans))

    # The figures are the run's, although half of its edges are gone.
    degrees = collections.Counter(row[1] for row in rows)
    captions = browser.all(".timeline li > .muted")
    assert {(int(center), caption.split(" within")[0]) for center, caption in zip(
        browser.all(".timeline li > span:first-child"), captions)} == {
            (center, f"12 of {degrees[center]} links") for center in starts}
    times = captions + browser.all("#run") + browser.all("#detail td:first-child")
    assert all(text.endswith(" UTC") for text in times)


def test_a_tied_group_is_not_compared_with_the_wrong_chance(db, browser, show):
    db.load([(account, 1000 + account) for account in range(200)]
            + [(account, 5000) for account in range(300, 330)], columns="account int, device int")
    register(db)
    detect(db, algorithm="tied_groups")
    show()
    assert_reason(browser, 1, 30, 30, None, 30)


def test_members_are_counted_once_and_hubs_are_those_of_the_view(db, browser, show, tmp_path):
    communities = [(range(10, 20), [1, *range(15, 25)]), (range(12, 22), [1, *range(10, 16)])]
    dictate(db, communities, [edge for sides in communities for edge in biclique(*sides)]
            + [(fan, 1) for fan in range(100, 400)])
    show()
    totals = dict(zip(browser.all("#totals dt"), browser.all("#totals dd")))
    assert totals["Members"] == "16"
    saved = csv_rows(download(browser, tmp_path, "#downloads", "Members"))
    assert {(int(row["community"]), row["role"], row["node"], int(row["links"]), row["hub"] == "1")
            for row in saved} == set(db.rows(
                "SELECT community, role, node, links, hub FROM densecomm.finding_members"))
    assert sum(row["hub"] == "1" for row in saved) == 2


@pytest.mark.parametrize("ids_are_urls", [False, True])
def test_the_list_of_domains_hits_nothing_but_the_finding(db, browser, show, tmp_path,
                                                          ids_are_urls):
    members = {
        "farm.example/a": "farm.example", "b.farm.example/": "farm.example",
        "spam.hosting.example/": "spam.hosting.example", "www.shop.example/item": None,
        "club.portal.example/": "club.portal.example", "portal.example/help": None,
        "blogs.hosting.example/spam": None, "www.hosting.example/": None,
        "famous.example/": None, "famous.example/a": None, "famous.example/b": None}
    outsiders = [*(f"user{n}.hosting.example/" for n in range(9)), "www.portal.example/",
                 *(f"{host}.example/{n}" for host in ("www.shop", "blogs.hosting")
                   for n in range(2))]
    hubs = ["famous.example/", "www.portal.example/"]
    fans, centers = list(members)[:6], list(members)[6:]
    others = [f"other{n}.example/" for n in range(200)]
    edges = (biclique(fans, centers) + biclique(others, hubs) + list(zip(outsiders, others))
             + biclique(others[:5], others[5:10]))
    listing = [(1, "fan", node) for node in fans] + [(1, "center", node) for node in centers] + [
        (2, "fan", node) for node in others[:5]] + [(2, "center", hubs[1])]
    urls = {node: f"http://{node}" for node in itertools.chain(*edges)}
    ids = urls if ids_are_urls else {node: number for number, node in enumerate(urls)}
    kind = "text" if ids_are_urls else "bigint"
    db.load([(ids[a], ids[b]) for a, b in edges], columns=f"source {kind}, target {kind}")
    db.load([(*row[:2], ids[row[2]]) for row in listing], "given_members",
            f"community int, role text, node {kind}")
    db.load([] if ids_are_urls else [(ids[node], url) for node, url in urls.items()], "pages",
            f"node {kind}, url text")
    db.run("""CREATE FUNCTION densecomm.given(edges text) RETURNS SETOF densecomm.finding STABLE
              LANGUAGE sql AS $$ SELECT * FROM densecomm.rate_communities(
                  edges, 'public.given_members', two_mode => false, directed => true) $$""")
    detect(db, algorithm="given", options='{}')
    db.run("DROP FUNCTION densecomm.given")
    show()
    open_community(browser, db.value("SELECT community FROM densecomm.findings WHERE fans = 6"))
    assert download(browser, tmp_path, "#detail", "Domains").split() == sorted(
        set(members.values()) - {None})


def test_a_search_gives_the_nodes_figures_and_its_place(db, browser, show):
    fans, centers = range(10, 70), range(100, 110)
    db.load(block_edges(random.Random(0), fans, centers, 0.7) + [
        (fan, 200 + fan) for fan in fans] + biclique(range(500, 2000), range(110, 112)))
    detect(db, algorithm="dense_communities", options='{"threshold": 3}')
    node, links, evidence = db.rows("""
        SELECT node_id, links, evidence FROM densecomm.finding_members
        WHERE role = 'fan' ORDER BY evidence LIMIT 1""")[0]
    show()
    browser.press("/", f"http://www.site{node}.example/")
    said = re.search(r": fan, (\d+) of (\d+) links, evidence (\S+)", browser.one("#nodes").text)
    assert list(map(float, said.groups())) == pytest.approx([links, links + 1, evidence], abs=0.05)
    browser.one("#nodes a").click()
    wait_for_community(browser, 1)
    assert browser.one(".sought h3").text.startswith("Fan 60 of 60")
    assert browser.all(".sought a", "href") == [f"https://www.site{node}.example/"]

    browser.one(".members + button").click()
    assert browser.execute_script(
        "return [...document.activeElement.parentNode.children].indexOf(document.activeElement)"
    ) == 30


def test_the_flagged_can_be_clicked_and_stay_chosen_after_a_return(db, browser, show):
    detect(db)
    flagged = [number for number, in db.rows(
        "SELECT DISTINCT community FROM densecomm.community_flags ORDER BY 1")]
    show(part="about")
    assert flagged and listed(browser) != flagged
    browser.one("#totals button").click()
    assert listed(browser) == flagged

    # With this listener, the browser loads the page anew on its return.
    browser.execute_script("addEventListener('unload', () => {})")
    browser.get("about:blank")
    browser.back()
    wait_until(lambda: listed(browser) == flagged)
    assert Select(browser.one("#flag")).first_selected_option.text == "Flagged"


@pytest.mark.parametrize("address", ["", "#2"])
def test_opened_communities_leave_no_idle_steps_behind(db, browser, show, address):
    detect(db)
    page = show().as_uri()
    browser.get("about:blank")
    browser.get(page + address)
    for numbers in [1], [3, 1], [2]:
        for number in numbers:
            open_community(browser, number)
        browser.press(Keys.ESCAPE)
        wait_until(lambda: browser.current_url == page)
        assert not browser.one("#detail").is_displayed()
    browser.back()
    assert browser.current_url == "about:blank"


def test_nothing_is_cut_off(db, browser, show):
    dictate(db, [(range(1000 * n, 1000 * n + size), [1000 * n + 900, 1000 * n + 901])
                 for n, size in enumerate([800, 700, *[3] * 12])])
    db.run("""UPDATE densecomm._runs SET nodes = 123456789, edges = 1234567890;
              UPDATE densecomm._communities SET surprise = 987654 * community""")
    for width in 1280, 360:
        show(part="themes", width=width)
        assert browser.execute_script("""
            const map = document.querySelector('#map svg').getBoundingClientRect();
            return [...document.querySelectorAll('#map circle')].every((circle) => {
                const {left, right} = circle.getBoundingClientRect();
                return left >= map.left && right <= map.right })""")
        view(browser, "about")
        numbers = "#totals dd"
        assert browser.all(numbers, "scrollWidth") == browser.all(numbers, "clientWidth")
        assert len(set(browser.all("#totals dd", "clientHeight"))) == 1


def test_the_commands_page_lists_its_choices(browser, tmp_path):
    rows = [(fan, post, -1 if fan % 9 == 0 and fan not in command.FANS else 1)
            for fan, post in command.ring_in_noise()]
    (tmp_path / "<i>.csv").write_text("rater,ratee,weight,<b>\n" + "".join(
        f"{fan},{post},{weight},x\n" for fan, post, weight in rows))
    said = command.densecomm("run", tmp_path / "<i>.csv", "--out", tmp_path / "out")
    browser.get((tmp_path / "out" / "report.html").as_uri())
    notes = browser.all("#input li")
    assert notes == said.split("\n\nFound")[0].splitlines()
    assert any(re.search(f"Left out {sum(row[2] < 0 for row in rows):,} edges", note)
               for note in notes) and any("<b>" in note for note in notes)
    assert "left out" not in browser.one("#left-out").text
    open_community(browser, 1)
    assert re.match(r"Its \d+ raters made \d+ links to its \d+ ratees", browser.one(".why").text)
