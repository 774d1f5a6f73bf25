"""What hides from a search for dense blocks: nested rings, thin farms and large groups."""

import itertools
import json
import random

import igraph
import numpy
import pytest

from stored import biclique, detect, register
from support import block_edges, jaccard, random_edges, read_edges, read_nodes
from surprise_oracle import assert_all_rated, core, findings, stored_findings

COMMUNITY = range(150), range(200, 280)
INNER = range(400, 416)
FARM = range(30000, 30200), range(31000, 31200)


def search(db, rows, directed=True, options=""):
    db.load(rows)
    return findings(db, f"significant_communities('links', false, {directed}{options})")


def likeness(finding, fans, centers):
    """Without direction, a finding's fans and centers are both its members."""
    if finding.fans == finding.centers:
        return jaccard(finding.fans, {*fans, *centers})
    return min(jaccard(finding.fans, set(fans)), jaccard(finding.centers, set(centers)))


def match(found, fans, centers, least=0.8):
    best = max(found, key=lambda finding: likeness(finding, fans, centers))
    assert likeness(best, fans, centers) >= least
    return best


def host(rng, nodes=5000):
    """Noise, and a loose community."""
    return random_edges(rng, nodes, 4 * nodes) + block_edges(rng, *COMMUNITY, 0.15)


def tight_in_loose(rng):
    """The search for blocks sees only one, with or without direction."""
    members = range(400, 480)
    return [edge for a, b in itertools.combinations(members, 2)
            if b in INNER or rng.random() < 0.3 for edge in ((a, b), (b, a))]


def nested_ring(rng, kind):
    """Its edges, fans and centers."""
    fresh = range(20000, 20020)
    fans, centers, cover = {"members": (range(20), range(200, 212), 0),
                            "cover": (fresh, range(21000, 21005), 10),
                            "pushing": (fresh, range(200, 204), 6)}[kind]
    return (biclique(fans, centers) + [(fan, target) for fan in fans
                                       for target in rng.sample(COMMUNITY[1], cover)],
            fans, centers)


def block_model(rng, groups, size, inside, outside):
    """Each node makes so many links within its group, and so many to anywhere."""
    return [(node, target) for node in range(groups * size)
            for target in (*(node // size * size + rng.randrange(size) for _ in range(inside)),
                           *(rng.randrange(groups * size) for _ in range(outside)))]


@pytest.mark.parametrize("kind", ["members", "cover", "pushing"])
@pytest.mark.parametrize("seed", range(3))
def test_a_ring_inside_a_community(db, kind, seed):
    rng = random.Random(seed)
    ring, *sides = nested_ring(rng, kind)
    found = search(db, host(rng) + ring)
    finding = match(found, *sides, 0.6)
    assert len(found) == 2 and finding.shape == "block"
    if kind == "members":
        assert finding.parent == match(found, *COMMUNITY).number


@pytest.mark.parametrize("directed", [True, False])
def test_figures_of_all_shapes_follow_their_definitions(db, directed):
    rng = random.Random(0)
    rows = (random_edges(rng, 1200, 12000) + tight_in_loose(rng)
            + block_edges(rng, range(2000, 2200), range(2000, 2200), 0.012))
    found = search(db, rows, directed)
    ring = match(found, INNER, INNER)
    assert found[ring.parent - 1].shape == "block"
    assert "group" in {finding.shape for finding in found}
    assert_all_rated(found, rows, directed, {ring.number})


@pytest.mark.parametrize("seed", range(3))
def test_an_even_community_hides_nothing(db, seed):
    [finding] = search(db, host(random.Random(seed)))
    assert (finding.shape, finding.parent) == ("block", None)


@pytest.mark.parametrize("directed, links", [(True, 80), (False, 40)])
def test_rings_among_the_nodes_of_a_dense_graph(db, directed, links):
    rings = [(range(first, first + 20), range(first + 20, first + 40))
             for first in range(0, 400, 40)]
    found = search(db, random_edges(random.Random(0), 1500, links * 1500)
                   + [edge for ring in rings for edge in biclique(*ring)], directed)
    assert len(found) == len(rings)
    for ring in rings:
        match(found, *ring)


def test_rings_whose_fans_link_to_nothing_but_hubs(db):
    rng = random.Random(0)
    rings = [(range(30 * ring, 30 * ring + 30), range(9000 + 20 * ring, 9020 + 20 * ring))
             for ring in range(5)]
    found = search(db, [(fan, rng.randrange(9000, 9500)) for fan in 50 * [*range(8000)]]
                   + [edge for ring in rings for edge in biclique(*ring)])
    for ring in rings:
        match(found, *ring)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("cover", [0, 2])
def test_a_thin_farm(db, directed, cover):
    rng = random.Random(0)
    rows = (random_edges(rng, 10000, 50000) + block_edges(rng, *FARM, 0.025)
            + [(fan, rng.randrange(10000)) for fan in FARM[0] for _ in range(cover)])
    [finding] = found = search(db, rows, directed)
    assert match(found, *FARM).shape == "group" and finding.density < 0.05

    # A given min_density bounds groups too.
    assert search(db, rows, directed, ", min_density => 0.005") == found
    assert search(db, rows, directed, ", min_density => 0.05") == []


def test_a_farm_that_has_most_of_the_edges(db):
    rng = random.Random(0)
    match(search(db, random_edges(rng, 2000, 2400) + block_edges(rng, *FARM, 0.1)), *FARM, 0.95)


@pytest.mark.parametrize("kind", ["undirected", "directed", "two modes"])
@pytest.mark.parametrize("groups, size, inside, outside", [
    (4, 32, 10, 2), (2, 1000, 10, 1), (5, 500, 8, 3), (20, 100, 8, 3)])
def test_block_models(db, kind, groups, size, inside, outside):
    db.load(block_model(random.Random(0), groups, size, inside, outside))
    found = findings(db, "significant_communities('links', %s, %s)", kind == "two modes",
                     kind != "undirected")
    assert len(found) <= 1.5 * groups
    for first in range(0, groups * size, size):
        match(found, *[range(first, first + size)] * 2, 0.85)


def test_rate_communities_knows_groups(db):
    found = search(db, block_model(random.Random(0), 3, 300, 5, 1))
    rated = findings(db, "rate_communities('links', %s, false, true)", """
        SELECT * FROM densecomm.significant_communities('links', false, true)
        WHERE evidence <> 0""")
    assert [(each.shape, each.surprise) for each in rated] == [
        ("group", each.surprise) for each in found] != []


def test_a_block_lies_in_a_group(db):
    ring = range(8), range(10, 18)
    rows = block_model(random.Random(0), 3, 300, 5, 1) + biclique(*ring)
    found = search(db, rows)
    assert match(found, *ring).parent == match(found, range(300), range(300)).number

    rows += biclique(range(40), range(50, 70))
    assert match(search(db, rows), range(40), range(50, 70)).parent is not None
    assert search(db, rows, options=", min_density => 0.2")[0].parent is None


def test_a_ring_has_no_parent_if_that_is_left_out(db):
    rng = random.Random(0)
    rows = (random_edges(rng, 400, 3000) + block_edges(rng, range(150), range(150, 300), 0.1)
            + biclique(range(15), range(150, 165)))
    everything = search(db, rows)
    for bar in (finding.surprise for finding in everything):
        kept = search(db, rows, options=f", min_surprise => {bar!r}")
        assert kept == [each._replace(parent=each.parent if (each.parent or 0) <= len(kept)
                                      else None) for each in everything if each.surprise >= bar]


def test_the_fringe_has_no_evidence_and_changes_no_surprise(db):
    rng = random.Random(0)
    quiet = range(20000, 20010)
    rows = host(rng) + [(fan, center) for fan in quiet
                        for center in rng.sample(COMMUNITY[1], 4) + rng.sample(range(5000), 2)]
    [finding] = search(db, rows)
    assert set(quiet) <= finding.fans and len(set(quiet) - core(finding)[0]) >= 5
    [rated] = findings(db, "rate_communities('links', %s, false, true)", """
        SELECT * FROM densecomm.significant_communities('links', false, true)
        WHERE evidence <> 0""")
    assert rated.surprise == pytest.approx(finding.surprise)


def test_a_tight_ring_does_not_gather_bystanders(db):
    ring = range(20000, 20012), range(21000, 21008)
    rows = (random_edges(random.Random(0), 5000, 20000) + biclique(*ring)
            + biclique([22000], ring[1][:2]) + biclique([22001], ring[1][-2:]))
    match(search(db, rows), *ring, 1)


@pytest.mark.parametrize("directed", [True, False])
def test_true_shuffles_reach_a_surprise_no_more_often_than_promised(db, directed):
    """Sparse graphs have the most chance groups. These keep every degree exactly."""
    igraph.set_random_number_generator(random.Random(0))
    rng, count, rows = random.Random(0), 1500, []
    for number in range(count):
        size = rng.randint(6, 30)
        graph = igraph.Graph(block_model(rng, rng.randint(2, 4), size, rng.randint(1, 6), 0),
                             directed=directed).simplify()
        rows += [(-number - 1, *edge) for edge in graph.get_edgelist() if number < 100]
        graph.rewire(20 * graph.ecount())
        rows += [(number, *edge) for edge in graph.get_edgelist()]
    db.load(rows, "many", "graph int, source int, target int")
    db.run("CREATE INDEX ON many (graph); ANALYZE many; SET client_min_messages = warning")
    highest = numpy.array(db.rows("""
        SELECT coalesce(max(surprise), -1),
               coalesce(max(surprise) FILTER (WHERE shape = 'group'), -1)
        FROM generate_series(-100, %s) AS g LEFT JOIN densecomm.significant_communities(
            'SELECT source, target FROM many WHERE graph = ' || g, false, %s, 0) ON true
        GROUP BY g ORDER BY g""", count - 1, directed))
    for surprise in 0.25, 0.5, 1, 2, 3:
        assert (highest[100:, 0] >= surprise).mean() <= 10 ** -surprise

    # Before they were shuffled, the same graphs had groups.
    assert (highest[:100, 1] >= 2).mean() > 0.1


@pytest.mark.data
@pytest.mark.parametrize("directed", [True, False])
def test_the_camps_of_polblogs(db, directed):
    rows = read_edges("polblogs")
    linked = set(itertools.chain(*rows))
    found = search(db, rows, directed)
    for leaning in {blog["leaning"] for blog in read_nodes("polblogs")}:
        camp = linked & {int(blog["id"]) for blog in read_nodes("polblogs")
                         if blog["leaning"] == leaning}
        assert max(jaccard(each.fans | each.centers, camp) for each in found) >= 0.74


class Nights:
    def __init__(self, db, directed, **options):
        self.db = db
        self.options = json.dumps({"directed": directed, "two_mode": False, **options})
        db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")
        register(db, edges=db.load([]))

    def run(self, rows):
        """The findings, and the events but "continued"."""
        self.db.load(rows)
        run = detect(self.db, algorithm="significant_communities", options=self.options)
        return stored_findings(self.db), [event for event, in self.db.rows("""
            SELECT event FROM densecomm.community_history
            WHERE run_id = %s AND event <> 'continued'""", run)]


def all_shapes(rng):
    return (host(rng) + tight_in_loose(rng)
            + [(a + 10000, b + 10000) for a, b in block_model(rng, 4, 300, 5, 1)])


@pytest.mark.parametrize("min_surprise", [2, 60])
@pytest.mark.parametrize("directed", [True, False])
def test_unchanged_parts_of_a_graph_stay_as_they_are(db, directed, min_surprise):
    rows = all_shapes(random.Random(0))
    nights = Nights(db, directed, min_surprise=min_surprise)
    first, _ = nights.run(rows)
    assert first == search(db, rows, directed, f", min_surprise => {min_surprise}")
    assert {"block", "group"} == {each.shape for each in first}
    assert db.value("SELECT bool_or(is_nested) FROM densecomm._communities") or min_surprise > 2
    assert nights.run(rows) == (first, [])

    later, events = nights.run(rows + [(40000, 40001)])
    assert list(map(core, later)) == list(map(core, first))

    # The members of a community that was filtered out are free to join a fringe.
    assert set(events) <= ({"grew"} if min_surprise > 2 else set())


@pytest.mark.parametrize("directed", [True, False])
def test_every_shape_is_found_on_the_night_that_it_is_planted(db, directed):
    rng = random.Random(1)
    rows = all_shapes(rng)
    nights = Nights(db, directed)
    nights.run(rows)
    hijacked = range(10000, 10060), range(10060, 10120)
    inner = range(440, 460)
    planted = [(block_edges(rng, *FARM, 0.025)
                + [(fan, rng.randrange(10300, 10600)) for fan in FARM[0]], *FARM),
               (biclique(inner, inner), inner, inner),
               (block_edges(rng, *hijacked, 0.6), *hijacked)]
    for count, (edges, _, _) in enumerate(planted, 1):
        rows += edges
        found, _ = nights.run(rows)
        for first in range(10000, 11200, 300):
            match(found, *[range(first, first + 300)] * 2)
        for _, *sides in planted[:count]:
            match(found, *sides, 0.6)


def test_groups_keep_their_lineages_and_die_with_their_edges(db):
    rng = random.Random(2)
    rows = all_shapes(rng)
    farm = block_edges(rng, *FARM, 0.025)
    nights = Nights(db, True)
    first, _ = nights.run(rows + farm)
    for _ in range(5):
        rows = rng.sample(rows, len(rows) * 99 // 100)
        found, events = nights.run(rows + farm)
        assert len(found) == len(first) and not {"born", "died", "split", "merged"} & set(events)
    found, events = nights.run(rows)
    assert len(found) == len(first) - 1 and "died" in events
