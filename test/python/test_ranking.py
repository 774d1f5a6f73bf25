"""pagerank, hits and hits_communities against igraph, SciPy and published outputs."""

import random
import re

import numpy
import pytest
import scipy.sparse.linalg
from psycopg2 import errors

from oracles import NO_EDGES, UNTIDY, adjacency, clique, ids_of, load_weighted, simple_graph
from oracles import some_graph
from support import DATA, random_edges, read_edges, read_nodes


def scores(db, call, *parameters):
    return numpy.array([row[0] for row in db.rows(
        f"SELECT score FROM densecomm.pagerank({call})", *parameters)])


def hubs_and_authorities(db, call):
    return numpy.array(db.rows(f"SELECT hub, authority FROM densecomm.hits({call})")).T


def distance(a, b):
    assert len(a) == len(b)
    return numpy.abs(numpy.array(a) - b).sum()


@pytest.mark.parametrize("seed", range(12))
def test_pagerank_plain_seeded_and_weighted(db, seed):
    rng = random.Random(seed)
    rows = [(*edge, rng.uniform(0.1, 9)) for edge in some_graph(seed) + UNTIDY]
    graph = simple_graph(rows)
    seeds = rng.sample(range(graph.vcount()), 3)
    damping = rng.choice([0, 0.5, 0.85, 0.95])
    load_weighted(db, rows)
    assert distance(scores(db, "'links', %s", damping), graph.pagerank(damping=damping)) < 1e-7
    assert distance(scores(db, "'links', weighted => true"),
                    graph.pagerank(weights="weight")) < 1e-7
    assert distance(scores(db, "'links', seeds => %s", 2 * list(ids_of(graph, seeds))),
                    graph.personalized_pagerank(reset_vertices=seeds)) < 1e-7


@pytest.mark.data
@pytest.mark.parametrize("name", ["uk-hosts-1996", "cit-HepTh", "wb-cs-stanford", "polblogs"])
def test_public_graphs(db, name):
    graph = simple_graph(read_edges(name))
    db.load_graph(name)
    assert distance(scores(db, "'links'"), graph.pagerank()) < 1e-6
    left, _, right = scipy.sparse.linalg.svds(adjacency(graph), k=1, random_state=0)
    hubs, authorities = hubs_and_authorities(db, "'links'")
    assert distance(hubs, abs(left[:, 0])) < 1e-6
    assert distance(authorities, abs(right[0])) < 1e-6
    assert not db.notices


@pytest.mark.data
@pytest.mark.parametrize("kind", ["dir", "undir"])
def test_pagerank_matches_graphalytics(db, kind):
    def lines(part):
        text = (DATA / "reference" / f"graphalytics-pr-{kind}-{part}.txt").read_text()
        return [line.split() for line in text.splitlines()]

    db.load([(node, other) for node, *others in lines("input") for other in others or [None]])
    assert dict(db.rows("SELECT node, score FROM densecomm.pagerank('links')")) == pytest.approx(
        {node: float(score) for node, score in lines("output")}, rel=1e-4)


def test_dangling_nodes(db):
    assert scores(db, "'VALUES (1, 2)'") == pytest.approx([0.350877, 0.649123], abs=1e-6)
    assert scores(db, "'VALUES (1, 2)', seeds => ARRAY[2]") == pytest.approx([0, 1])


def test_zero_and_extreme_weights(db):
    load_weighted(db, [(1, 2, 0), (1, 3, 0)])
    assert scores(db, "'links', weighted => true") == pytest.approx([1 / 3] * 3)
    for weight in (1.7e308, 5e-324):
        load_weighted(db, [(1, 2, weight), (1, 3, weight)])
        assert scores(db, "'links', weighted => true") == pytest.approx(scores(db, "'links'"))


def test_tolerance_is_not_scaled_by_size(db):
    assert db.value("""
        SELECT score FROM densecomm.pagerank('SELECT g, 0 FROM generate_series(1, 2000000) g')
        LIMIT 1""") == pytest.approx(0.45946, abs=1e-5)


@pytest.mark.parametrize("function", ["pagerank", "hits", "hits_communities"])
def test_warns_with_the_residual(db, function):
    db.load(random_edges(random.Random(1), 300, 900))
    assert db.rows(f"SELECT * FROM densecomm.{function}('links', max_iterations => 2)")
    [notice] = db.notices
    assert float(re.match(r"WARNING: .* the residual is (\S+) ", notice)[1]) > 1e-9


def two_way_path(nodes):
    return [edge for i in range(1, nodes) for edge in ((i, i + 1), (i + 1, i))]


@pytest.mark.parametrize("call", ["hits('links'{})", "hits('TABLE links', ARRAY[1], 2000{})",
                                  "hits_communities('links', 1{})"])
def test_unfinished_scores_are_an_error_unless_asked_for(db, call):
    db.load(two_way_path(2000))
    with pytest.raises(errors.ProgramLimitExceeded, match="did not converge"):
        db.run("SELECT * FROM densecomm." + call.format(""))
    assert db.rows("SELECT * FROM densecomm." + call.format(", max_iterations => 500"))
    assert "did not converge" in db.notices[-1]


def test_hits_iterates_for_as_long_as_a_path_needs(db):
    """The scores of a path are a half wave of the sine."""
    db.load(two_way_path(300))
    wave = numpy.sin(numpy.arange(1, 301) * numpy.pi / 301)
    for found in hubs_and_authorities(db, "'links'"):
        assert distance(found, wave / numpy.linalg.norm(wave)) < 1e-4
    assert not db.notices


def test_pagerank_iterates_for_as_long_as_its_damping_needs(db):
    edges = [(i, (i + 1) % 50) for i in range(50)]
    db.load(edges)
    expected = simple_graph(edges).personalized_pagerank(damping=0.999, reset_vertices=[0])
    assert distance(scores(db, "'links', 0.999, ARRAY[0]"), expected) < 1e-6
    assert not db.notices


@pytest.mark.parametrize("function", ["pagerank", "hits", "hits_communities"])
def test_no_edges(db, function):
    assert db.rows(f"SELECT * FROM densecomm.{function}(%s)", NO_EDGES) == []


def test_hits_without_links_is_zero(db):
    assert db.rows("SELECT hub, authority FROM densecomm.hits('VALUES (1, 1)')") == [(0, 0)]


def test_hits_with_a_repeated_top_value(db):
    assert hubs_and_authorities(db, "'VALUES (1, 2), (2, 3), (3, 1)'") == pytest.approx(
        numpy.full((2, 3), 3**-0.5))
    assert hubs_and_authorities(db, "'VALUES (1, 2), (3, 4)'") == pytest.approx(
        numpy.array([[1, 0, 1, 0], [0, 1, 0, 1]]) * 2**-0.5)


@pytest.mark.parametrize("seed", range(12))
def test_hits_is_the_limit_of_kleinbergs_iteration(db, seed):
    edges = some_graph(seed) + UNTIDY
    matrix = adjacency(simple_graph(edges)).toarray()
    values, vectors = numpy.linalg.eigh(matrix.T @ matrix)
    top = vectors[:, values > values[-1] - 1e-9]
    expected = top @ (top.T @ matrix.sum(axis=0))
    db.load(edges)
    hubs, authorities = hubs_and_authorities(db, "'links'")
    assert distance(authorities, expected / numpy.linalg.norm(expected)) < 1e-6
    assert distance(hubs, matrix @ expected / numpy.linalg.norm(matrix @ expected)) < 1e-6
    assert min(*hubs, *authorities) >= 0


def test_hits_with_close_values(db):
    """Power iteration would take 20,000 steps to tell stars of 1,000 and 999 apart."""
    db.load([(leaf, -1) for leaf in range(1000)] + [(leaf, -2) for leaf in range(1000, 1999)])
    _, authorities = hubs_and_authorities(db, "'links'")
    assert authorities[:2] == pytest.approx([0, 1], abs=1e-9)
    assert not db.notices


@pytest.mark.parametrize("radius", [0, 1, 2])
def test_hits_on_a_base_set(db, radius):
    edges = random_edges(random.Random(radius), 400, 1200) + [(5, 9)]
    graph = simple_graph(edges)
    near = graph.neighborhood([graph.vs.find(id=root) for root in (5, 9)], order=radius)
    base = ids_of(graph, near[0] + near[1])
    db.load(edges)
    db.load([edge for edge in edges if set(edge) <= base], "base")
    assert (db.rows("SELECT * FROM densecomm.hits('links', ARRAY[5, 9], %s)", radius)
            == db.rows("SELECT * FROM densecomm.hits('base')"))


def singular_communities(graph, count, size):
    left, _, right = scipy.sparse.linalg.svds(adjacency(graph), k=count, random_state=0)

    def top(vector):
        steps = numpy.rint(vector * 1e6)
        return frozenset(ids_of(graph, [index for index in numpy.argsort(-steps, kind="stable")
                                        [:size] if steps[index] > 0]))

    return {(top(sign * hubs), top(sign * authorities))
            for hubs, authorities in zip(left.T, right) for sign in (1, -1)} - {(frozenset(),) * 2}


def sides(communities):
    return {(frozenset(found.fans), frozenset(found.centers)) for found in communities}


@pytest.mark.parametrize("seed", range(6))
def test_communities_in_a_crowded_spectrum(db, seed):
    edges = random_edges(random.Random(seed), 1500, 9000)
    db.load(edges)
    found = db.communities("hits_communities('links', 5, 12)")
    assert len(found) == 9
    assert sides(found) == singular_communities(simple_graph(edges), 5, 12)
    assert not db.notices


def test_communities_with_equal_values_and_low_rank(db):
    db.load([(base + fan, base + 10 + center)
             for base in (0, 100) for fan in range(4) for center in range(3)])
    found = db.communities("hits_communities('links', 9)")
    assert [sorted(community.centers) for community in found] == [
        [10, 11, 12, 110, 111, 112], [10, 11, 12], [110, 111, 112]]


@pytest.mark.data
def test_communities_separate_the_leanings_of_polblogs(db):
    db.load_graph("polblogs")
    assert sides(db.communities("hits_communities('links')")) == singular_communities(
        simple_graph(read_edges("polblogs")), 4, 20)
    leanings = {int(node["id"]): node["leaning"] for node in read_nodes("polblogs")}
    camps = [{leanings[node] for node in community.fans | community.centers}
             for community in db.communities("hits_communities('links', 2)")]
    assert all({leaning} in camps for leaning in set(leanings.values()))


@pytest.mark.parametrize("call", [
    "pagerank('links')", "pagerank('links', seeds => '{3, 4}', weighted => true)",
    "hits('links')", "hits_communities('links', 2, tolerance => 1e-4)"])
def test_any_number_of_workers_gives_the_same_bits(db, call):
    rng = random.Random(3)
    load_weighted(db, [(*edge, rng.random())
                       for edge in random_edges(rng, 14000, 50000) + clique(range(4))])
    db.run("SET min_parallel_table_scan_size = 0; SET client_min_messages = debug1")
    results = []
    for workers in (0, 1, 3):
        db.run(f"SET max_parallel_workers_per_gather = {workers}")
        db.notices.clear()
        results.append(db.rows(f"SELECT * FROM densecomm.{call}"))
        kernel = "dc_pagerank_kernel" if call.startswith("pagerank") else "dc_hits_kernel"
        assert (f"{kernel}: running with" in "".join(db.notices)) == (workers > 0)
    assert results[0] and results[0] == results[1] == results[2]


def test_lists_with_runs_of_consecutive_nodes(db):
    """Each page is linked from a stretch of others, with some gaps, as in a crawl."""
    rng = random.Random(4)
    edges = [(source, page) for page in range(3001)
             for first in [rng.randrange(3001)]
             for source in range(first, min(3001, first + rng.choice([1, 2, 5, 30, 600])))
             if page % 2 or rng.random() < 0.9]
    graph = simple_graph(edges)
    db.load(edges)
    db.run("SET min_parallel_table_scan_size = 0")
    results = []
    for workers in (0, 3):
        db.run(f"SET max_parallel_workers_per_gather = {workers}")
        results.append([scores(db, "'links'"), *hubs_and_authorities(db, "'links'")])
    assert numpy.array_equal(*results)
    left, _, right = scipy.sparse.linalg.svds(adjacency(graph), k=1, random_state=0)
    for ours, theirs in zip(results[0], (graph.pagerank(), abs(left[:, 0]), abs(right[0]))):
        assert distance(ours, theirs) < 1e-6


def test_a_graph_that_outgrows_the_cache(db):
    """Each node links to a scattered one, and every third also to one of a few hubs."""
    size, damping = 600_000, 0.1
    db.run(f"""DROP TABLE IF EXISTS links;
               CREATE UNLOGGED TABLE links AS
               SELECT n AS source, (n * 7919 + 1) % {size} AS target
               FROM generate_series(0::bigint, {size - 1}) AS n
               UNION ALL SELECT n, n % 7 FROM generate_series(9::bigint, {size - 1}, 3) AS n""")
    nodes = numpy.arange(size)
    links = scipy.sparse.csr_matrix((numpy.ones(size + len(nodes[9::3])), (
        numpy.r_[(nodes * 7919 + 1) % size, nodes[9::3] % 7], numpy.r_[nodes, nodes[9::3]]))).sign()
    assert not links.diagonal().any()
    expected, out_degrees = numpy.full(size, 1 / size), links.sum(axis=0).A1
    for _ in range(12):
        expected = (1 - damping) / size + damping * (links @ (expected / out_degrees))

    results = []
    for workers in (0, 2):
        db.run(f"SET max_parallel_workers_per_gather = {workers}")
        results.append(db.value(f"""
            SELECT array_agg(score) FROM densecomm.pagerank('links', {damping})
            WHERE node_id % 101 = 0"""))
    db.run("DROP TABLE links")
    assert results[0] == results[1] == pytest.approx(expected[::101], rel=1e-6, abs=0)


def closed_groups(rng):
    """Groups that link only among themselves, some of them in a circle, and nodes that feed them.

    Scores leave such groups only by damping, which is the slowest case of power iteration.
    """
    edges = []
    for first in range(0, 6000, 24):
        layers = rng.choice([1, 2, 3])
        edges += [(first + a, first + b) for a in range(24) for b in range(24)
                  if a != b and (a + 1 - b) % layers == 0]
    return edges + [(feeder, rng.randrange(7000)) for feeder in range(6000, 7000)
                    for _ in range(rng.randrange(8))]


def power_iterations(graph, damping):
    matrix = scipy.sparse.csr_matrix(adjacency(graph))
    degrees = numpy.array(graph.outdegree())
    vector = numpy.full(len(degrees), 1 / len(degrees))
    for count in range(1, 10000):
        passed = damping * (matrix.T @ (vector / numpy.maximum(degrees, 1)))
        before, vector = vector, passed + (1 - passed.sum()) / len(degrees)
        if distance(before, vector) <= 1e-9:
            return count


@pytest.mark.parametrize("damping", [0.85, 0.99])
def test_extrapolation_halves_the_iterations_and_keeps_the_scores(db, damping):
    edges = closed_groups(random.Random(1))
    graph = simple_graph(edges)
    db.load(edges)
    db.notices.clear()
    found = scores(db, "'links', %s, max_iterations => %s", damping,
                   power_iterations(graph, damping) // 2)
    assert not db.notices
    assert distance(found, graph.pagerank(damping=damping)) < 1e-9 / (1 - damping)


def test_extrapolation_gives_the_same_bits_with_workers_and_without_vector_instructions(db):
    db.load(closed_groups(random.Random(3)))
    expected = list(scores(db, "'links'"))
    for setting in ("min_parallel_table_scan_size = 0", "max_parallel_workers_per_gather = 3",
                    "densecomm.enable_simd = off"):
        db.run(f"SET {setting}")
        assert list(scores(db, "'links'")) == expected


def test_extrapolation_is_left_out_if_memory_is_short(db):
    # With few edges a node, the kept steps take more memory than the loading does.
    rng = random.Random(4)
    edges = [(node, node // 50 * 50 + rng.randrange(50)) for node in range(40000) for _ in range(4)]
    edges += [(node, node // 2) for node in range(0, 40000, 10)]
    db.load(edges)
    db.run("SET client_min_messages = debug1")
    scores(db, "'links'")
    peak = int(re.findall(r"peak memory (\d+)", "".join(db.notices))[-1])
    db.run(f"SET densecomm.memory_limit = {peak // 1024 - 1}")
    assert distance(scores(db, "'links'"), simple_graph(edges).pagerank()) < 1e-8


def test_extrapolation_never_lengthens_a_step_or_leaves_a_negative_score(db):
    rng = random.Random(2)
    tail = [(7000 + node, 7000 + (node + 1) % 200) for node in range(200)]
    db.load(closed_groups(rng) + tail + [(node, 7000) for node in range(7200, 7500)])
    residuals = []
    for count in range(1, 45):
        db.notices.clear()
        found = scores(db, "'links', 0.95, max_iterations => %s", count)
        residuals.append(float(re.search(r"the residual is (\S+) ", db.notices[0])[1]))
        assert found.min() >= 0 and found.sum() == pytest.approx(1, abs=1e-6)
    assert all(after <= 0.9501 * before for before, after in zip(residuals, residuals[1:]))
