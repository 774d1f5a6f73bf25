"""Modes and direction, as they are decided from the edges."""

import itertools
import json
import random

import networkx
import pytest
from psycopg2 import errors

from listings import (announced, both_ways, either_way, in_order, public_edges, public_graphs,
                      reading_of, shuffled_ids, shuffled_rows)
from stored import biclique, detect, register
from support import block_edges, random_edges

LISTINGS = [in_order, lambda rows: [row[::-1] for row in in_order(rows)], either_way, both_ways]
TEAMS = list(networkx.planted_partition_graph(12, 20, 0.7, 0.01, seed=1).edges)
BLOCK = biclique(range(10), range(10)) + [(node, node) for node in range(10)]
RATINGS = BLOCK + random_edges(random.Random(0), 600, 1500)
MAIN = "significant_communities"

UNDIRECTED = {"as20000102", "ca-GrQc", "ca-HepPh", "ca-HepTh", "email-Enron", "football", "karate",
              "com-amazon", "ppi-collins"}

# In random directions, these have too few triangles to be told from a directed graph.
FEW_TRIANGLES = {"california", "karate", "p2p-Gnutella31", "query-movies", "coortweet-russia",
                 "news-backlinks"}


def found(db, call):
    db.notices.clear()
    return db.rows(f"SELECT * FROM densecomm.{call}")


def generated(db, model, nodes):
    return db.rows("SELECT * FROM densecomm.generate_graph(%s, %s, 10)", model, nodes)


def network():
    """People who return most links."""
    rng = random.Random(0)
    return either_way(TEAMS) + [row[::-1] for row in either_way(TEAMS) if rng.random() < 0.6]


@pytest.mark.data
@pytest.mark.parametrize("name", public_graphs())
def test_public_graphs(db, name):
    rows = public_edges(public_graphs()[name])
    published = "undirected" if name in UNDIRECTED else "directed"
    cases = [(list, published)]
    if len(rows) < 60_000:
        is_listed_once = len(in_order(rows)) == sum(a != b for a, b in rows)
        cases += [(shuffled_rows, published), (in_order, "undirected"), (both_ways, "undirected"),
                  (either_way, "directed" if name in FEW_TRIANGLES else "undirected"),
                  (shuffled_ids, "directed" if is_listed_once else published)]
    assert [reading_of(db, db.load(listing(rows))) for listing, _ in cases] == [
        reading for _, reading in cases]


@pytest.mark.parametrize("model", ["copying", "preferential", "uniform"])
@pytest.mark.parametrize("nodes", [300, 5000])
def test_generated_graphs(db, model, nodes):
    rows = generated(db, model, nodes)
    rng = random.Random(nodes)
    blocks = [edge for _ in range(3) for edge in block_edges(
        rng, rng.sample(range(nodes), 12), rng.sample(range(nodes), 12), 0.8)]
    for listing in in_order, both_ways:
        assert reading_of(db, db.load(listing(rows))) == "undirected"
    for directed in shuffled_ids(rows), rows + blocks:
        assert reading_of(db, db.load(directed)) == "directed"


@pytest.mark.parametrize("seed", range(3))
def test_a_random_graph_with_its_hubs_first_has_no_community(db, seed):
    db.load(generated(db, "preferential", 5000) if seed == 0 else in_order(
        networkx.barabasi_albert_graph(5000, 10, seed=seed).edges))
    assert found(db, f"{MAIN}('links')") == []
    assert found(db, f"{MAIN}('links', directed => true)") != []


def test_citations_and_layers_keep_their_direction(db):
    citations = in_order(networkx.powerlaw_cluster_graph(3000, 6, 0.7, seed=0).edges)
    rng = random.Random(0)
    layers = [(node, (node // 300 + 1) * 300 + rng.randrange(300))
              for node in range(600) for _ in range(10)]
    rings = random_edges(rng, 30_000, 100_000) + biclique(range(25), range(25))
    for rows in shuffled_ids(citations), layers, rings:
        assert reading_of(db, db.load(rows)) == "directed"


def test_small_random_graphs_keep_their_direction(db):
    rng = random.Random(0)
    for _ in range(100):
        nodes = rng.choice([10, 30, 100, 300])
        rows = random_edges(rng, nodes, nodes * rng.choice([2, 3, 6]))
        assert reading_of(db, db.load(rows)) == "directed"
        assert reading_of(db, "SELECT source AS user_id, target AS film FROM links") == "two modes"


@pytest.mark.parametrize("call", [
    f"{MAIN}('links')", "dense_communities('links', 5)", "shingle_communities('links')",
    "dense_communities('links', 5, method => 'degree')", "bipartite_cores('links', 5, 5)",
    "local_community('links', ARRAY[239], 20)", "local_community_trace('links', ARRAY[239], 20)",
    "rate_communities('links', 'teams')", "score_communities('links', 'teams')"])
def test_one_graph_has_one_answer(db, call):
    db.load([(node // 20, node, "fan" if node % 2 else "center") for node in range(240)], "teams",
            "community int, node bigint, role text")
    answers = []
    for listing in LISTINGS:
        db.load(shuffled_rows(listing(TEAMS)))
        answers.append(found(db, call))
        assert announced(db) == "undirected" and "HINT:  Pass" in "".join(db.notices)
    assert answers[0] and answers == [answers[0]] * len(LISTINGS)


@pytest.mark.parametrize("listing", LISTINGS)
@pytest.mark.parametrize("form", ["{}", "n{}", "{:05}"])
def test_numbers_in_text_are_read_like_numbers(db, listing, form):
    db.load([map(form.format, row) for row in listing(TEAMS)], columns="source text, target text")
    assert reading_of(db) == "undirected"


@pytest.mark.parametrize("listing", LISTINGS)
@pytest.mark.parametrize("seed", [0, 110, 239])
def test_look_ups_read_the_edges_alike(db, listing, seed):
    db.load(listing(TEAMS))
    expected = found(db, f"local_community('links', ARRAY[{seed}], 20, directed => false)")
    db.run("CREATE INDEX ON links (source); CREATE INDEX ON links (target); ANALYZE links")
    assert found(db, f"local_community('links', ARRAY[{seed}], 20)") == expected


@pytest.mark.parametrize("detector", ["dense_communities", "shingle_communities"])
@pytest.mark.parametrize("listing, columns, reading", [
    (in_order, "source int, target bigint", "undirected"),
    (in_order, "source char(9), target char(9)", "undirected"),
    (lambda rows: in_order(rows) + [(10000, 5)], "source text, target text", "directed"),
    (either_way, "source text, target varchar", "undirected"),
    (both_ways, "source int, target int", "undirected"),
    (lambda rows: in_order(rows) + [(9000, 5)], "source int, target int", "directed"),
    (lambda rows: in_order(rows) + [(1, 0)], "source int, target int", "undirected"),
    (either_way, "user_id int, film_id int", "two modes"),
    (both_ways, "user_id int, film_id int", "undirected")])
def test_passes_read_the_edges_alike(db, detector, listing, columns, reading):
    cliques = [pair for first in range(0, 60_000, 3) for pair in itertools.combinations(
        range(first, first + 3), 2)]
    db.load(listing(cliques + list(itertools.combinations(range(30), 2))), columns=columns)
    expected = found(db, f"{detector}('links')")
    assert announced(db) == reading
    db.run("SET densecomm.memory_limit = '900kB'; SET client_min_messages = debug1")
    assert found(db, f"{detector}('links')") == expected
    assert announced(db) == reading and "deciding how to read" not in "".join(db.notices)


def test_an_argument_overrules_the_edges(db):
    db.load(in_order(TEAMS))
    for call in f"{MAIN}('links', directed => true)", "bipartite_cores('links', two_mode => false)":
        assert {row[1] for row in found(db, call)} == {"fan", "center"} and not db.notices
    assert found(db, "bipartite_cores('links')") != found(
        db, "bipartite_cores('links', two_mode => false)")


@pytest.mark.parametrize("columns, reading", [
    *((columns, "two modes") for columns in [
        "user_id, film_id", '"userId", "movieId"', "userid, itemid", '"reviewerID", asin',
        "customers, products", "order_no, product_code", "drug_id, gene_id", "from_user, to_post"]),
    *((columns, "directed") for columns in [
        "source, target", "follower, followee", "from_user, to_user", "user_id, friend_id",
        "rater, ratee", "buyer_id, seller_id", "employee_id, manager_id", "id, key", '"1", "é"',
        "paper_id, cited_paper_id", "user_id, post_author_id", "item_id, product_id"])])
def test_the_names_of_the_columns(db, columns, reading):
    db.load(RATINGS, columns=columns.replace(",", " int,") + " int")
    assert reading_of(db) == reading


@pytest.mark.parametrize("columns", ["user_id int, film_id int", "source int, target text",
                                     "user_id numeric, film_id numeric"])
@pytest.mark.parametrize("rows", [BLOCK, RATINGS], ids=["alone", "in noise"])
def test_users_and_films_with_equal_ids(db, columns, rows):
    db.load(rows, columns=columns)
    members = found(db, "dense_communities('links')")
    assert len(members) == 20 and sum(row[3] for row in members) == 2 * 100
    assert announced(db) == "two modes"


def test_unlike_types_cannot_be_one_mode(db):
    with pytest.raises(errors.DatatypeMismatch):
        found(db, f"{MAIN}('SELECT 1, ''a''::text', two_mode => false)")


@pytest.mark.parametrize("type", ["int", "text", "uuid"])
def test_changing_the_modes_gives_the_graph_that_loading_would(db, type):
    def load(rows, names):
        rng = random.Random(0)
        timed = [(*row, rng.randrange(10**7)) for row in rows] + [
            (*row, 5) for row in biclique(range(0, 200, 20), range(1, 200, 20))]
        db.load([(f"{a:032}", f"{b:032}", at) for a, b, at in timed],
                columns=f"{names[0]} {type}, {names[1]} {type}, at bigint")
        db.run("ALTER TABLE links ALTER at TYPE timestamptz USING to_timestamp(at)")

    for rows, names, reading, two_mode in [
            (network() + [(7, 7), (500, 3), (3, 501)], ("user_id", "item_id"), "one mode", False),
            ([(2 * a, 2 * b + 1) for a, b in network()], ("source", "target"), "two modes", True)]:
        load(rows, names)
        for call in f"{MAIN}('links'", "lockstep_communities('links', '1 hour'":
            expected = found(db, f"{call}, two_mode => {two_mode})")
            assert expected and found(db, f"{call})") == expected and announced(db) == reading


@pytest.mark.data
def test_traders_who_rate_each_other_are_one_mode_under_any_name(db):
    if "bitcoin-otc" not in public_graphs():
        pytest.skip("bitcoin-otc is missing")
    db.load(public_edges(public_graphs()["bitcoin-otc"]), columns="user_id int, item_id int")
    expected = found(db, f"{MAIN}('links', two_mode => false, directed => true)")
    assert expected and found(db, f"{MAIN}('links')") == expected and announced(db) == "one mode"


@pytest.fixture
def store(db):
    db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")
    register(db, edges=db.load([]))
    return db


def run(db, algorithm=MAIN, **options):
    db.notices.clear()
    return db.rows("SELECT two_mode, directed FROM densecomm.runs WHERE run_id = %s",
                   detect(db, algorithm=algorithm, options=json.dumps(options)))[0]


@pytest.mark.parametrize("algorithm", [MAIN, "dense_communities", "core_peel", "leiden"])
def test_one_graph_has_one_stored_run(db, algorithm):
    runs = []
    for listing in LISTINGS:
        db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")
        register(db, edges=db.load(listing(TEAMS)))
        assert run(db, algorithm) == (False, False)
        assert db.value("SELECT edges FROM densecomm.runs") == len(TEAMS)
        assert db.value("SELECT count(*) FROM densecomm.community_flags") == 0
        runs.append([db.rows(f"SELECT to_jsonb(t) - 'run_id' FROM densecomm.{table} AS t "
                             f"ORDER BY {order}") for table, order in [
            ("_communities", "community"), ("_members", "community, place"),
            ("node_degrees", "node")]])
    assert all(runs[0]) and runs == [runs[0]] * len(LISTINGS)


def test_an_undirected_run_is_exported_without_direction(store):
    store.load(either_way(TEAMS))
    run(store)
    graph = networkx.parse_graphml(store.value(
        "SELECT string_agg(line, '') FROM densecomm.export('web', 'graphml') AS line"))
    assert type(graph) is networkx.Graph and graph.number_of_edges() == store.value(
        "SELECT sum(edges) FROM densecomm.communities")


def test_reciprocity_counts_only_where_some_links_are_not_mutual(store):
    flags = "SELECT count(*) FROM densecomm.community_flags WHERE flag = 'link_farm'"
    teams = both_ways([edge for edge in TEAMS if max(edge) < 60])
    store.load(teams + both_ways(random_edges(random.Random(0), 500, 300)))
    assert run(store, directed=True) == (False, True) and store.value(flags) == 0
    store.load(teams + shuffled_ids(random_edges(random.Random(0), 500, 300)))
    run(store, directed=True)
    assert store.value(flags) > 0


def test_a_series_keeps_its_reading_until_it_is_told_otherwise(store):
    store.load(in_order(TEAMS))
    assert run(store) == (False, False)
    lineages = store.rows("SELECT lineage FROM densecomm.communities ORDER BY 1")
    store.load(network())
    assert run(store) == (False, False) and "last run" in "".join(store.notices)
    assert store.rows("SELECT lineage FROM densecomm.communities ORDER BY 1") == lineages
    assert run(store, directed=None) == (False, True)
    store.load(both_ways(TEAMS))
    assert run(store) == (False, True)
    assert run(store, two_mode=True) == run(store) == (True, True)
    assert run(store, directed=False) == run(store) == (False, False)


@pytest.mark.parametrize("first", [[], [(1, 2), (2, 3)], biclique(range(12), range(20, 32))],
                         ids=["empty", "tiny", "ends apart"])
def test_a_first_run_without_evidence_does_not_bind_the_series(store, first):
    store.load(first)
    run(store, allow_shrink=True)
    store.load(in_order(TEAMS))
    assert run(store) == (False, False)


@pytest.mark.parametrize("ids, role", [(range(600), "fan"), (range(300), "center")])
def test_node_data_without_a_side_describes_the_side_that_has_its_ids(store, ids, role):
    rng = random.Random(0)
    store.load(BLOCK + [(user, (user + step * rng.randrange(2)) % 300) for user in range(600)
                        for step in (0, 37)], columns="user_id int, film_id int")
    register(store, nodes=store.load([(id, "Name") for id in ids], "names", "node int, title text"))
    assert run(store) == (True, True)
    graph = networkx.parse_graphml(store.value(
        "SELECT string_agg(line, '') FROM densecomm.export('web', 'graphml') AS line"))
    assert {data["role"] for _, data in graph.nodes(data=True) if data["label"] == "Name"} == {role}
    assert "WARNING" not in "".join(store.notices)
