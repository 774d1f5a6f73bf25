"""significant_communities: its figures, what it finds, and how it behaves in a server."""

import itertools
import random
import re

import igraph
import pytest
from psycopg2 import errors

from oracles import clique, simple_graph
from stored import biclique
from support import block_edges, jaccard, random_edges, read_edges, read_nodes
from surprise_oracle import assert_all_rated, findings

CALL = "significant_communities('links')"


def noise(seed=0, nodes=20000):
    return random_edges(random.Random(seed), nodes, 5 * nodes)


def likeness(found, fans, centers):
    return max((min(jaccard(finding.fans, set(fans)), jaccard(finding.centers, set(centers)))
                for finding in found), default=0)


def tangled_graph(seed):
    """Blocks of many shapes on few nodes, so that they share members and edges."""
    rng = random.Random(seed)
    rows = random_edges(rng, 400, 500)
    for _ in range(7):
        first = rng.randrange(70)
        fans = range(first, first + rng.randint(4, 14))
        first += rng.choice([0, 3, 100])
        rows += block_edges(rng, fans, range(first, first + rng.randint(4, 14)),
                            rng.uniform(0.5, 1))
    return rows


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_figures_follow_the_definition(db, seed, directed):
    rows = tangled_graph(seed)
    db.load(rows)
    found = findings(db, "significant_communities('links', directed => %s)", directed)
    assert [finding.number for finding in found] == list(range(1, len(found) + 1)) != []
    assert [finding.surprise for finding in found] == sorted(
        (finding.surprise for finding in found), reverse=True)

    assert_all_rated(found, rows, directed)
    for finding in found:
        assert finding.surprise >= 2 and (finding.density >= 0.05 or finding.shape == "group")
        assert min(len(finding.fans), len(finding.centers)) >= 2
        assert min(links for links, _, _ in finding.rows.values()) >= 2


def test_an_edge_counts_for_the_densest_community_that_has_it(db):
    rng = random.Random(0)
    loose, tight = (range(30), range(100, 120)), (range(24, 44), range(115, 135))
    db.load(noise() + block_edges(rng, *loose, 0.6) + biclique(*tight))
    found = findings(db, CALL)
    alone = findings(db, "rate_communities('links', $$SELECT * FROM densecomm.%s$$)" % CALL)
    assert likeness(found[:1], *tight) == likeness(found[1:], *loose) == 1
    assert found[0].surprise == pytest.approx(alone[0].surprise)
    assert found[1].surprise < alone[1].surprise - 30


@pytest.mark.parametrize("fans, centers, density", [
    (6, 6, 0.9), (150, 4, 0.8), (4, 100, 0.8), (2, 30, 1), (40, 2, 1), (20, 20, 0.3),
    (100, 100, 0.08), (1000, 60, 0.5)])
def test_shapes(db, fans, centers, density):
    rng = random.Random(1)
    nodes = rng.sample(range(20000), fans + centers)
    db.load(noise() + block_edges(rng, nodes[:fans], nodes[fans:], density))
    found = findings(db, CALL)
    assert len(found) == 1 and likeness(found, nodes[:fans], nodes[fans:]) >= 0.8


@pytest.mark.parametrize("second", [(range(30, 60), range(110, 130)),
                                    (range(15, 45), range(120, 140))], ids=["centers", "fans"])
@pytest.mark.parametrize("seed", range(3))
def test_overlapping_communities_stay_apart(db, second, seed):
    rng = random.Random(seed)
    first = range(30), range(100, 120)
    db.load(noise(seed) + block_edges(rng, *first, 0.7) + block_edges(rng, *second, 0.7))
    found = findings(db, CALL)
    assert len(found) == 2 and min(likeness(found, *first), likeness(found, *second)) >= 0.9


def test_a_fan_may_be_in_many_communities(db):
    """Each pair of twelve prolific fans has centers of its own."""
    pairs = list(itertools.combinations(range(12), 2))
    blocks = [(pair, range(30000 + 40 * index, 30040 + 40 * index))
              for index, pair in enumerate(pairs)]
    db.load(noise() + [edge for block in blocks for edge in biclique(*block)])
    found = findings(db, CALL)
    assert len(set().union(*(finding.centers for finding in found))) >= 0.95 * 40 * len(pairs)


def test_camouflage_does_not_hide_a_ring(db):
    rng = random.Random(2)
    rows = [(rng.randrange(20000), 100 + int(rng.random() ** 4 * 20000)) for _ in range(100000)]
    ring = range(30), range(40, 60)
    db.load(rows + block_edges(rng, *ring, 0.6)
            + [(fan, target) for fan in ring[0] for _, target in rng.sample(rows, 30)])
    found = findings(db, CALL)
    assert len(found) == 1 and likeness(found, *ring) >= 0.8


def test_a_small_ring_survives_beside_a_giant_that_shares_its_hubs(db):
    giant = range(1000, 7000), range(30000, 30020)
    ring = range(10), [*range(20, 26), *giant[1][:4]]
    db.load(noise(nodes=200000) + biclique(*giant) + biclique(*ring))
    found = findings(db, CALL)
    assert likeness(found, *giant) == 1 and likeness(found, *ring) >= 0.6


def test_a_crowd_that_is_significant_only_as_a_whole(db):
    crowd = range(8000), range(300000, 300003)
    db.load(random_edges(random.Random(3), 300000, 600000) + biclique(*crowd))
    few = "SELECT 1 AS community, node, CASE WHEN node < 9 THEN 'fan' ELSE 'center' END AS role " \
          "FROM unnest(ARRAY[0, 1, 2, 3, 4, 5, 6, 7, 8, 300000, 300001, 300002]) AS node"
    assert findings(db, "rate_communities('links', %s)", few)[0].surprise < 0
    found = findings(db, CALL)
    assert len(found) == 1 and likeness(found, *crowd) >= 0.9


def test_undirected_groups_however_they_are_listed(db):
    rng = random.Random(4)
    groups = [range(10), range(8, 20), range(100, 140)]
    rows = noise() + clique(groups[0]) + clique(groups[1]) + block_edges(
        rng, range(100, 125), range(125, 140), 0.7)

    # The weight counts rows, and so depends on the listing.
    query = """SELECT role, to_jsonb(found) - 'weight'
               FROM densecomm.significant_communities('links', directed => false) AS found"""
    db.load(rows)
    expected = db.rows(query)
    found = findings(db, "significant_communities('links', directed => false)")
    assert {role for role, _ in expected} == {"member"}
    assert len(found) == 3 and all(likeness(found, group, group) == 1 for group in groups)
    for listed in ({tuple(sorted(row)) for row in rows}, rows + [row[::-1] for row in rows]):
        db.load(listed)
        assert db.rows(query) == expected


def test_two_modes(db):
    db.load(noise() + list(itertools.product(range(8), range(8))))
    edges = "SELECT source, 'item ' || target FROM links"
    for directed in True, False:
        rows = db.rows("""SELECT role, node, node_id, links, density
                          FROM densecomm.significant_communities(%s, true, %s)""", edges, directed)
        assert rows == [("fan", str(node), node, 8, 1) for node in range(8)] + [
            ("center", f"item {node}", None, 8, 1) for node in range(8)]
    [finding] = findings(db, "significant_communities('links', two_mode => true)")
    assert finding.density == 1 and {links for links, _, _ in finding.rows.values()} == {8}


def test_min_surprise_only_filters(db):
    db.load(tangled_graph(1))
    everything = db.rows(f"SELECT * FROM densecomm.{CALL}")
    surprises = sorted({row[6] for row in everything})
    assert len(surprises) > 2
    for bar in surprises[1], surprises[-1], surprises[-1] + 1:
        assert db.rows("SELECT * FROM densecomm.significant_communities('links', "
                       "min_surprise => %s)", bar) == [row for row in everything if row[6] >= bar]


@pytest.mark.parametrize("min_density, expected", [
    (0, {"thin", "loose", "whole"}), (0.05, {"loose", "whole"}), (0.6, {"whole"}),
    (0.95, {"core"}), (1, {"core"})])
def test_min_density(db, min_density, expected):
    rng = random.Random(5)
    blocks = {"thin": (range(1000, 1250), range(2000, 2250)),
              "loose": (range(100, 140), range(200, 240)),
              "core": (range(20), range(50, 70)), "whole": (range(30), range(50, 70))}
    db.load(noise() + block_edges(rng, *blocks["thin"], 0.04) + biclique(*blocks["core"])
            + block_edges(rng, *blocks["loose"], 0.3)
            + block_edges(rng, range(20, 30), range(50, 70), 0.6))
    found = findings(db, "significant_communities('links', min_density => %s)", min_density)
    assert all(finding.density >= min_density for finding in found)
    assert {name for name, block in blocks.items() if likeness(found, *block) >= 0.8} == expected


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("edges", [
    "SELECT 1, 2 WHERE false", "VALUES (1, NULL::int)", "VALUES (1, 1)", "VALUES (1, 2)",
    "VALUES (1, 2), (2, 3), (3, 1)", "VALUES (1, 3), (1, 4), (2, 3), (2, 4)",
    "SELECT a, b FROM generate_series(1, 200) AS a, generate_series(1, 200) AS b",
    "SELECT a, -b FROM generate_series(1, 5000) AS a, generate_series(1, 2) AS b",
    "SELECT i, 0 FROM generate_series(1, 1000) AS i",
    "SELECT 0, i FROM generate_series(1, 1000) AS i",
    "SELECT i, i + 1 FROM generate_series(1, 100000) AS i"])
def test_degrees_explain_tiny_complete_and_star_graphs(db, edges, directed):
    assert findings(db, "significant_communities(%s, directed => %s, min_surprise => 0)",
                    edges, directed) == []


@pytest.mark.parametrize("ends, directed", [("node, 0", True), ("0, node", True),
                                            ("node, 0", False)])
def test_a_hub_of_a_million_links_beside_many_communities(db, ends, directed):
    """Reading the hub's list for each of the 20,000 communities would take hours."""
    db.run("SET statement_timeout = '10min'")
    edges = f"""SELECT {ends} FROM generate_series(1, 1000000) AS node UNION ALL
                SELECT node, (node - 1) / 10 * 10 + i
                FROM generate_series(1, 200000) AS node, generate_series(1, 10) AS i"""
    assert db.rows("""
        SELECT count(*), min(nodes), max(nodes), max(span) FROM (
            SELECT count(DISTINCT node_id) AS nodes, max(node_id) - min(node_id) AS span
            FROM densecomm.significant_communities(%s, directed => %s)
            WHERE node_id <> 0 GROUP BY community) AS sizes""", edges, directed) == [
        (20000, 10, 10, 9)]


def test_rings_share_a_center_that_has_200_000_fans(db):
    """The search must find each ring's edges anywhere in the hub's list."""
    edges = """SELECT fan, 0 FROM generate_series(1, 200000) AS fan UNION ALL
               SELECT fan, -(fan / 100 * 10 + i) FROM generate_series(100, 199999) AS fan,
                      generate_series(1, 5) AS i WHERE fan % 100 < 20 UNION ALL
               SELECT fan, -(fan / 100 * 10 + 6) FROM generate_series(100, 199999) AS fan
               WHERE fan % 100 >= 20 UNION ALL
               SELECT fan, 2000000 + fan / 8 FROM generate_series(200001, 1000000) AS fan"""
    found = db.communities("significant_communities(%s)", edges)
    assert {(frozenset(one.fans), frozenset(one.centers))
            for one in found if len(one.centers) > 2} == {
        (frozenset(range(ring * 100, ring * 100 + 20)),
         frozenset({0, *range(-ring * 10 - 5, -ring * 10)})) for ring in range(1, 2000)}


@pytest.mark.parametrize("cast", ["'n' || lpad({}::text, 4, '0')", "{} / 4.0",
                                  "{} * 1000000007 - (1::int8 << 62)", "'10.0.0.0'::inet + {}",
                                  "lpad(to_hex({}), 32, '0')::uuid"])
def test_row_order_and_id_type_do_not_matter(db, cast):
    db.load(tangled_graph(2))
    columns = "community, role, links, density, surprise, evidence, share"
    expected = db.rows(f"SELECT {columns} FROM densecomm.{CALL}")
    edges = f"SELECT {cast.format('source')}, {cast.format('target')} FROM links ORDER BY random()"
    assert db.rows(f"SELECT {columns} FROM densecomm.significant_communities(%s)",
                   edges) == expected != []


@pytest.fixture
def large(db):
    db.run("""CREATE TABLE IF NOT EXISTS large AS
              SELECT * FROM densecomm.generate_graph('copying', 30000)""")


def last_phase(db):
    return re.findall(r'phase "(.*)" took', "".join(db.notices))[-1]


@pytest.mark.parametrize("directed", [True, False])
def test_the_search_keeps_the_memory_limit(db, large, directed):
    query = f"SELECT count(*) FROM densecomm.significant_communities('large', false, {directed})"
    db.run("SET client_min_messages = debug1; SET max_parallel_workers_per_gather = 0")
    expected = db.value(query)
    peak = int(re.findall(r"peak memory (\d+)", "".join(db.notices))[-1])
    db.run(f"SET densecomm.memory_limit = {peak // 1024 + 1}")
    assert db.value(query) == expected > 0
    db.run(f"SET densecomm.memory_limit = {peak // 1024 - 1}")
    assert "in parts" not in "".join(db.notices)
    with pytest.raises(errors.ConfigurationLimitExceeded, match="temp_file_limit"):
        db.run(f"SET temp_file_limit = 0; {query}")


def test_the_search_can_be_cancelled(db, large):
    """The timeout grows until it falls in the search, whatever the machine's speed."""
    db.run("SET client_min_messages = debug1")
    for milliseconds in (int(10 * 1.3 ** step) for step in itertools.count()):
        with pytest.raises(errors.QueryCanceled):
            db.run(f"SET LOCAL statement_timeout = {milliseconds};"
                   "SELECT FROM densecomm.significant_communities('large')")
        if 'phase "ordering nodes"' in "".join(db.notices):
            break
    assert "rating communities" not in "".join(db.notices)


@pytest.mark.data
@pytest.mark.parametrize("name, directed", [("polblogs", True), ("wikispeedia", True),
                                            ("ca-GrQc", False)])
def test_a_real_graph_has_communities_and_its_shuffle_has_none(db, name, directed):
    graph = simple_graph(read_edges(name), directed)
    call = f"significant_communities('links', directed => {directed})"
    db.load(graph.get_edgelist())
    assert len(findings(db, call)) >= 5
    igraph.set_random_number_generator(random.Random(0))
    graph.rewire(8 * graph.ecount())
    db.load(graph.get_edgelist())
    assert findings(db, call) == []


@pytest.mark.data
def test_football_conferences(db):
    db.load_graph("football")
    conferences = {}
    for team in read_nodes("football"):
        conferences.setdefault(team["conference"], set()).add(int(team["id"]))
    found = findings(db, "significant_communities('links', directed => false)")
    assert sum(likeness(found, teams, teams) >= 0.7 for teams in conferences.values()) >= 9
