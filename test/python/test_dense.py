"""dense_communities: its three promises, and what it must and must not find."""

import collections
import itertools
import random

import networkx
import pytest

from support import block_edges, jaccard, random_edges, read_edges

METHODS = ["cocitation", "degree"]


def check_promises(db, edges, threshold, min_density, method):
    """Recounts every community in the rows themselves, and returns the communities."""
    call = f"dense_communities('links', {threshold}, {min_density}, '{method}', two_mode => false)"
    found = db.communities(call)
    reported = {(number, role, node): links for number, role, node, links in db.rows(
        f"SELECT community, role, node_id, links FROM densecomm.{call}")}
    targets = collections.defaultdict(set)
    for source, target in edges:
        if source != target:
            targets[source].add(target)

    sizes = []
    for number, community in enumerate(found, 1):
        inside = networkx.Graph(((number, "fan", fan), (number, "center", center))
                                for fan in community.fans
                                for center in targets[fan] & community.centers)
        assert len(inside) == len(community.fans) + len(community.centers)
        assert all(reported[node] == links >= threshold for node, links in inside.degree)
        assert networkx.is_connected(inside)
        pairs = (len(community.fans) * len(community.centers)
                 - len(community.fans & community.centers))
        assert community.density == inside.number_of_edges() / pairs >= min_density
        sizes.append(inside.number_of_edges())
    assert sizes == sorted(sizes, reverse=True)

    for a, b in itertools.combinations(found, 2):
        assert min(jaccard(a.fans, b.fans), jaccard(a.centers, b.centers)) < 0.5
        assert method != "degree" or not a.fans & b.fans
    return found


def overlapping_blocks(rng):
    nodes = range(rng.choice([30, 80, 300]))
    edges = random_edges(rng, len(nodes), rng.randrange(5 * len(nodes)))
    for _ in range(rng.randrange(1, 7)):
        edges += block_edges(rng, rng.sample(nodes, rng.randrange(3, 30)),
                             rng.sample(nodes, rng.randrange(3, 30)), rng.uniform(0.2, 1))
    return edges


@pytest.mark.parametrize("method", METHODS)
def test_promises_on_random_graphs(db, method):
    count = 0
    for seed in range(120):
        rng = random.Random(seed)
        edges = overlapping_blocks(rng)
        db.load(edges)
        count += len(check_promises(db, edges, rng.choice([1, 2, 3, 5, 8]),
                                    rng.choice([0, 0.1, 0.25, 0.6, 1]), method))
    assert count > 100


@pytest.mark.data
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name, threshold", [
    ("uk-hosts-1996", 3), ("wb-cs-stanford", 8), ("email-Enron", 8), ("polblogs", 5)])
def test_promises_on_public_graphs(db, name, threshold, method):
    db.load_graph(name)
    assert check_promises(db, read_edges(name), threshold, 0.25, method)


@pytest.mark.parametrize("method", METHODS)
def test_row_order_does_not_matter(db, method):
    edges = sorted({*itertools.product(range(12), range(100, 112)),
                    *itertools.product(range(8, 20), range(106, 120))})
    results = []
    for rows in edges, edges[::-1], random.Random(1).sample(edges, len(edges)):
        db.load(rows)
        results.append(db.rows("SELECT * FROM densecomm.dense_communities('links', method => %s)",
                               method))
    assert results[0] and results[0] == results[1] == results[2]


@pytest.mark.parametrize("method", METHODS)
def test_noise_yields_nothing(db, method):
    db.load(random_edges(random.Random(0), 20000, 400000))
    assert db.communities(f"dense_communities('links', method => '{method}')") == []


@pytest.mark.parametrize("fans, centers, density, threshold", [
    (2000, 200, 0.5, 8), (5000, 40, 0.3, 3), (40, 3000, 0.4, 3), (600, 600, 0.3, 8),
    (2000, 300, 0.5, 110), (1000, 1000, 0.3, 200)])
def test_a_large_block_stays_whole(db, fans, centers, density, threshold):
    rng = random.Random(fans)
    nodes = rng.sample(range(50000), fans + centers)
    db.load(random_edges(rng, 50000, 150000)
            + block_edges(rng, nodes[:fans], nodes[fans:], density))
    [found] = db.communities(f"dense_communities('links', {threshold})")
    assert jaccard(found.fans, set(nodes[:fans])) > 0.98
    assert jaccard(found.centers, set(nodes[fans:])) > 0.98


@pytest.mark.parametrize("fans", [254, 255, 256, 257, 512])
def test_thresholds_around_the_largest_byte(db, fans):
    db.load(itertools.product(range(fans), range(1000, 1513)))
    [found] = db.communities(f"dense_communities('links', {fans})")
    assert (set(found.fans), set(found.centers)) == (set(range(fans)), set(range(1000, 1513)))
    assert not db.communities(f"dense_communities('links', {fans + 1})")


@pytest.mark.parametrize("second", [(range(30, 60), range(110, 130)),
                                    (range(15, 45), range(120, 140))], ids=["centers", "fans"])
@pytest.mark.parametrize("seed", range(5))
def test_communities_that_share_members_stay_apart(db, second, seed):
    rng = random.Random(seed)
    blocks = [(range(30), range(100, 120)), second]
    db.load([edge for block in blocks for edge in block_edges(rng, *block, 0.75)])
    found = db.communities("dense_communities('links')")
    assert len(found) == 2
    for fans, centers in blocks:
        assert any(min(jaccard(c.fans, set(fans)), jaccard(c.centers, set(centers))) >= 0.8
                   for c in found)


@pytest.mark.parametrize("method", METHODS)
def test_a_clique_has_density_one(db, method):
    db.load(itertools.product(range(9), repeat=2))
    [found] = db.communities(f"dense_communities('links', 8, 1, '{method}')")
    assert found.fans == found.centers == set(range(9)) and found.density == 1


def test_two_modes_keep_equal_ids_apart(db):
    db.load(itertools.product(range(8), repeat=2))
    assert db.communities("dense_communities('links')") == []
    [found] = db.communities("dense_communities('links', two_mode => true)")
    assert found.fans == found.centers == set(range(8)) and found.density == 1
    assert db.rows("""
        SELECT role, min(node), count(node_id) FROM densecomm.dense_communities(
            'SELECT source, ''p'' || target FROM links', two_mode => true)
        GROUP BY role ORDER BY role""") == [("center", "p0", 0), ("fan", "0", 8)]


def test_promises_hold_where_hubs_are_everywhere(db):
    edges = db.rows("SELECT * FROM densecomm.generate_graph('copying', 30000, 11)")
    db.load(edges)
    assert check_promises(db, edges, 8, 0.25, "cocitation")


@pytest.mark.parametrize("hubs_per_fan", [4, 12])
def test_a_community_of_hubs_gets_all_its_fans(db, hubs_per_fan):
    """Its fans are spread over the hubs' lists. With few hubs per fan, short lists find them."""
    rng = random.Random(hubs_per_fan)
    centers, others = range(-12, 0), range(-200, -12)
    ring = set(rng.sample(range(40000), 300))
    crowd = [(fan, center) for fan in set(range(40000)) - ring
             for center in [rng.choice(centers), *rng.sample(others, hubs_per_fan - 1),
                            *range(100000 + fan // 10 * 9, 100009 + fan // 10 * 9)]]
    db.load(crowd + [(fan, center) for fan in ring for center in rng.sample(centers, 10)])
    found = db.communities("dense_communities('links', 8, 0.5)")
    assert (ring, set(centers)) in [(one.fans, one.centers) for one in found]


def test_communities_beside_a_hub_are_all_found(db):
    db.run("""DROP TABLE IF EXISTS links; CREATE TABLE links AS
              SELECT fan AS source, CASE WHEN i = 9 THEN -1 ELSE 100000 + fan / 10 * 9 + i END
              FROM generate_series(0, 19999) AS fan, generate_series(0, 9) AS i""")
    found = db.communities("dense_communities('links')")
    assert sorted(sorted(c.fans) for c in found) == [
        list(range(first, first + 10)) for first in range(0, 20000, 10)]
