"""community_flags on planted farms, mirrors and templates, beside honest communities."""

import random

import pytest

from stored import LISTED, biclique, detect, register, reset
from support import block_edges, random_edges, read_edges, read_nodes

FANS, CENTERS = range(1000, 1030), range(1100, 1115)


@pytest.fixture(autouse=True)
def sample(db):
    reset(db)
    db.run("TRUNCATE links, pages")


def flags(db, edges, urls=None, **options):
    """The flags of the communities that hold node 1000, by name. Nothing else may be flagged."""
    rng = random.Random(0)
    honest = block_edges(rng, range(40), range(50, 70), 0.7) + random_edges(rng, 200, 600)
    db.load(honest + edges)
    known = {**{node: f"http://site{node}.example/" for node in range(1200)}, **(urls or {})}
    db.load(known.items(), "pages", "id bigint, url text")
    register(db, nodes=None if urls is None else "pages")
    detect(db, **options)
    rows = db.rows("""
        SELECT to_jsonb(f), community IN (SELECT community FROM densecomm.members
                                          WHERE node_id = 1000)
        FROM densecomm.community_flags AS f""")
    assert all(planted for _, planted in rows)
    return {row["flag"]: row for row, _ in rows}


def block(density=0.8):
    return block_edges(random.Random(1), FANS, CENTERS, density)


def test_a_one_way_farm_with_one_domain_per_member(db):
    [(name, farm)] = flags(db, block(), {}).items()
    assert (name, farm["domains"], farm["reciprocity"]) == ("link_farm", 45, 0)
    assert (farm["devotion"], farm["insularity"], farm["obscurity"]) == (1, 1, 1)


@pytest.mark.parametrize("degrees, expected", [([5, 6, 7], ["link_farm"]), ([3, 5, 20], [])])
def test_a_thin_group_is_a_farm_if_its_fans_are_alike(db, degrees, expected):
    rng = random.Random(1)
    edges = [(fan, center) for fan in range(1000, 1100)
             for center in rng.sample(range(1100, 1200), degrees[fan % len(degrees)])]
    edges += [(2000 + a, 2000 + b) for a, b in random_edges(rng, 5000, 20000)]
    assert list(flags(db, edges, {}, algorithm="significant_communities")) == expected
    assert db.value("SELECT max(fans) FROM densecomm.findings") >= 50


def test_sites_that_others_link_to_are_no_farm(db):
    assert flags(db, block() + [(fan - 900, fan) for fan in FANS], {}) == {}


def test_but_they_are_if_they_share_a_server(db):
    flags(db, block() + [(fan - 900, fan) for fan in FANS], {})
    register(db, nodes="SELECT *, CASE WHEN id BETWEEN 1000 AND 1029 THEN 0 ELSE id END::text "
                       "AS ip FROM pages")
    detect(db)
    assert db.rows("SELECT flags FROM densecomm.findings ORDER BY fans") == [
        (["link_farm"],), ([],)]
    assert db.rows("SELECT flags FROM densecomm.run_communities WHERE fans = 30 "
                   "ORDER BY run_id") == [([],), (["link_farm"],)]


def test_schools_are_no_farm(db):
    assert flags(db, block(), {fan: f"http://www.school{fan}.sch.uk/" for fan in FANS}) == {}


def test_two_sites_that_link_to_one_ministrys_files_get_no_flag(db):
    files = {center: f"http://ministry.example/file{center}.pdf" for center in CENTERS}
    assert flags(db, biclique(FANS[:2], CENTERS), files, algorithm="significant_communities") == {}


def test_a_clique_needs_no_urls(db):
    outside = [(5, 1000), (6, 1001)]
    [(name, farm)] = flags(db, biclique(FANS, FANS) + outside).items()
    assert (name, farm["reciprocity"], farm["hosts"]) == ("link_farm", 1, None)
    assert farm["insularity"] == pytest.approx((28 + 2 * 29 / 30) / 30)


def test_without_urls_common_cliques_are_no_farms(db):
    menus = [range(first, first + 12) for first in range(1000, 1120, 12)]
    assert flags(db, [edge for menu in menus for edge in biclique(menu, menu)]) == {}


def test_a_clique_that_the_world_links_to_is_no_farm(db):
    admirers = [(5000 + 40 * node + n, node) for node in FANS for n in range(40)]
    assert flags(db, biclique(FANS, FANS) + admirers, {}) == {}


def test_boosting_pages_on_few_domains(db):
    urls = {node: f"http://p{node}.pills{node % 3}.co.uk/" for node in [*FANS, *CENTERS]}
    farm = flags(db, block(), urls)["link_farm"]
    assert (farm["hosts"], farm["domains"], farm["reciprocity"]) == (45, 3, 0)
    assert farm["concentration"] == pytest.approx(1 - 2 / 44)


def test_growth_is_shown(db):
    before = flags(db, biclique(FANS[:10], FANS[:10]))["link_farm"]
    after = flags(db, biclique(FANS, FANS))["link_farm"]
    assert (before["growth"], after["growth"]) == (None, pytest.approx(20 / 29))


def test_a_detector_without_sides(db):
    db.run(LISTED.replace("0, 0::float8", "29, 1::float8"))
    db.load([(1, "member", node) for node in FANS], "listing",
            "community int, role text, node bigint")
    assert flags(db, biclique(FANS, FANS), algorithm="listed")["link_farm"]["reciprocity"] == 1
    assert flags(db, [(a, b) for a, b in biclique(FANS, FANS) if a < b], algorithm="listed") == {}


def test_two_domains_with_the_same_links(db):
    more = [(1000, 5000 + n) for n in range(10)]
    [(name, mirror)] = flags(db, biclique(FANS[:2], CENTERS) + more, {},
                             algorithm="significant_communities").items()
    assert (name, mirror["same_links"], mirror["same_paths"]) == ("mirror", 1, 0)


@pytest.mark.parametrize("centers", [FANS, CENTERS])
def test_one_sites_menu_is_a_template(db, centers):
    urls = {n: f"http://{['www', 'blog'][n % 2]}.one.example/{n}" for n in FANS[1:]}
    [(name, template)] = flags(db, biclique(FANS, centers), urls).items()
    assert (name, template["one_site"]) == ("template", pytest.approx(29 / 30))


def test_the_same_paths_on_two_hosts(db):
    urls = {node: f"https://copy{node % 2}.example/doc/{node // 2}.html#{node}" for node in FANS}
    assert flags(db, block(), urls)["mirror"]["same_paths"] == 1
    assert "mirror" not in flags(db, block(), {n: f"http://s{n}.example/index.html" for n in FANS})


def test_a_whole_site_and_its_copy_with_urls_as_ids(db):
    db.load([(f"http://{host}/{a}", f"http://{host}/{b}")
             for host in ("docs.example", "mirror.example") for a, b in block()]
            + [(f"http://other.example/x{a}", f"no url {b}") for a, b in block()],
            columns="source text, target text")
    register(db)
    detect(db)
    assert db.rows("""
        SELECT DISTINCT densecomm.url_host(node), flag
        FROM densecomm.community_flags JOIN densecomm.fans USING (community) ORDER BY 1""") == [
        ("docs.example", "mirror"), ("mirror.example", "mirror"), ("other.example", "template")]


@pytest.mark.data
def test_planted_in_a_real_crawl(db):
    farm, copies = range(10**6, 10**6 + 20), range(2 * 10**6, 2 * 10**6 + 12)
    rng = random.Random(3)
    db.load(read_edges("query-movies") + block_edges(rng, farm, farm, 0.8)
            + [(rng.randrange(7000), rng.choice(farm)) for _ in range(60)]
            + biclique(copies, rng.sample(range(7000), 15)))
    db.load([(*page.values(),)[:2] for page in read_nodes("query-movies")]
            + [(node, f"http://w{node}.spam{node % 4}.example/") for node in farm]
            + [(node, f"http://copy{node}.example/faq/links.html") for node in copies],
            "pages", "id bigint, url text")
    register(db, nodes="pages")
    detect(db)
    assert db.rows("""
        SELECT DISTINCT node_id / 1000000, flag
        FROM densecomm.community_flags JOIN densecomm.fans USING (community)
        WHERE node_id >= 1000000 ORDER BY 1""") == [(1, "link_farm"), (2, "mirror")]


def test_links_on_every_page_make_a_farm_of_few_sites(db):
    admirers = [(5000 + 40 * center + n, center) for center in CENTERS for n in range(40)]
    assert flags(db, biclique(FANS[:6], CENTERS) + admirers, {},
                 algorithm="significant_communities").keys() == {"mirror"}
    register(db, edges="SELECT *, CASE WHEN source BETWEEN 1000 AND 1005 THEN 1e6 ELSE 3 END "
                       "AS weight FROM links")
    detect(db, algorithm="significant_communities")
    [(flags_now, reasons)] = db.rows("SELECT flags, reasons FROM densecomm.findings WHERE fans = 6")
    assert flags_now == ["link_farm"] and "times as much" in reasons[1]
