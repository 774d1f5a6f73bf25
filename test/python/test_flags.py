"""community_flags on planted farms and mirrors, beside honest communities."""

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


def test_an_honest_community_is_not_flagged_even_when_it_is_new(db):
    flags(db, [], {})
    assert flags(db, block(), {}) == {}
    assert db.value("SELECT count(*) FROM densecomm.communities") == 2


def test_a_clique_needs_no_urls(db):
    outside = [(5, 1000), (6, 1001)]
    [(name, farm)] = flags(db, biclique(FANS, FANS) + outside).items()
    assert (name, farm["reciprocity"], farm["hosts"]) == ("link_farm", 1, None)
    assert farm["insularity"] == pytest.approx(870 / 872)


def test_a_clique_that_the_world_links_to_is_no_farm(db):
    admirers = [(5000 + 40 * node + n, node) for node in FANS for n in range(40)]
    assert flags(db, biclique(FANS, FANS) + admirers, {}) == {}


def test_boosting_pages_on_few_domains(db):
    urls = {node: f"http://p{node}.pills{node % 3}.co.uk/" for node in [*FANS, *CENTERS]}
    farm = flags(db, block(), urls)["link_farm"]
    assert (farm["hosts"], farm["domains"], farm["reciprocity"]) == (45, 3, 0)
    assert farm["concentration"] == pytest.approx(1 - 2 / 44)


def test_sudden_growth_raises_the_score(db):
    before = flags(db, biclique(FANS[:10], FANS[:10]))["link_farm"]
    after = flags(db, biclique(FANS, FANS))["link_farm"]
    assert (before["growth"], after["growth"]) == (None, pytest.approx(20 / 29))
    assert after["score"] > before["score"]


def test_a_detector_without_sides(db):
    db.run(LISTED.replace("0, 0::float8", "29, 1::float8"))
    db.load([(1, "member", node) for node in FANS], "listing",
            "community int, role text, node bigint")
    assert flags(db, biclique(FANS, FANS), algorithm="listed")["link_farm"]["reciprocity"] == 1
    assert flags(db, [(a, b) for a, b in biclique(FANS, FANS) if a < b], algorithm="listed") == {}


def test_one_link_set_on_many_hosts(db):
    [(name, mirror)] = flags(db, block(1), {}).items()
    assert (name, mirror["same_links"], mirror["same_paths"]) == ("mirror", 1, 0)


def test_one_hosts_template_is_no_mirror(db):
    assert "mirror" not in flags(db, block(1), {n: f"http://one.example/{n}" for n in FANS[1:]})


def test_the_same_paths_on_two_hosts(db):
    urls = {node: f"https://copy{node % 2}.example/doc/{node // 2}.html#{node}" for node in FANS}
    assert flags(db, block(), urls)["mirror"]["same_paths"] == 1
    assert flags(db, block(), {n: f"http://site{n}.example/index.html" for n in FANS}) == {}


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
        ("docs.example", "mirror"), ("mirror.example", "mirror")]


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
