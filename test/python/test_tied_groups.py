"""tied_groups finds stars, chains and funding trees, and nothing surprising in chance."""

import random

import networkx
import psycopg2.errors
import pytest

import stored
from airdrop import Airdrop, draw_like
from logins import COLUMNS, EDGES, Logins
from support import random_edges

STAR = set(range(110_001, 110_031))
CHAIN = set(range(120_001, 120_021))
TREE = set(range(130_100, 130_136))


def payments(rng):
    """Wallets that pay at random and use two exchanges, and three rings of fresh ones."""
    rings = [(110_000, account) for account in STAR]
    rings += [(account, account + 1) for account in sorted(CHAIN)[:-1]]
    rings += [(130_000, 130_001 + branch) for branch in range(6)]
    rings += [(130_001 + account % 6, account) for account in TREE]
    exchanges = [(wallet, 90_000 + wallet % 2)
                 for wallet in [*rng.sample(range(20_000), 8000), *STAR, *CHAIN, *TREE]]
    return random_edges(rng, 20_000, 28_000) + exchanges + rings


@pytest.fixture
def wallets(db):
    rng = random.Random(1)
    rows = payments(rng)
    db.load(rows)
    db.load([(account,) for account in [*rng.sample(range(20_000), 2000), *STAR, *CHAIN, *TREE]],
            "customers", "account bigint")
    return rows


def groups(db, arguments):
    return [(set(nodes), shape, surprise) for nodes, shape, surprise in db.rows(f"""
        SELECT array_agg(node_id), shape, surprise FROM densecomm.tied_groups({arguments})
        GROUP BY community, shape, surprise ORDER BY community""")]


def test_stars_chains_and_trees_among_customers_come_first(db, wallets):
    first = sorted(groups(db, "'links', 'customers'")[:3], key=lambda group: min(group[0]))
    assert [(nodes, shape) for nodes, shape, _ in first] == [
        (STAR | {110_000}, "star"), (CHAIN, "chain"),
        (TREE | set(range(130_000, 130_007)), "chain")]
    assert all(surprise > 2 for _, _, surprise in first)


def test_without_accounts_a_star_comes_first_but_has_no_surprise(db, wallets):
    found = groups(db, "'links'")
    assert found[0][0] == STAR | {110_000}
    assert {surprise for _, _, surprise in found} == {None}


@pytest.mark.parametrize("arguments", ["'links'", "'links', 'customers'"])
def test_groups_are_disjoint_and_connected_and_their_links_are_right(db, wallets, arguments):
    graph = networkx.Graph([edge for edge in wallets if edge[0] != edge[1]])
    rows = db.rows(f"""SELECT array_agg(node_id), array_agg(links), array_agg(share)
                       FROM densecomm.tied_groups({arguments}) GROUP BY community""")
    members = [node for nodes, _, _ in rows for node in nodes]
    assert len(rows) >= 3 and len(members) == len(set(members))
    for nodes, links, shares in rows:
        inside = graph.subgraph(nodes)
        assert networkx.is_connected(inside)
        assert links == [inside.degree(node) for node in nodes]
        assert shares == [inside.degree(node) / graph.degree(node) for node in nodes]


def test_the_order_of_the_rows_does_not_matter(db, wallets):
    query = "SELECT * FROM densecomm.tied_groups('links', 'customers')"
    expected = db.rows(query)
    random.Random(2).shuffle(wallets)
    db.load(wallets)
    assert expected and db.rows(query) == expected


def test_accounts_drawn_at_random_are_no_surprise(db, wallets):
    for seed in range(5):
        db.load([(node,) for node in draw_like(db, random.Random(seed), "links", "customers")],
                "drawn", "account bigint")
        assert all(surprise < 2 for _, _, surprise in groups(db, "'links', 'drawn'"))


def test_many_accounts_on_one_device(db):
    assert db.rows("""
        SELECT community, role, shape, count(*), max(links)
        FROM densecomm.tied_groups('SELECT generate_series(1, 200) AS account, 7 AS device',
                                   two_mode => true)
        GROUP BY 1, 2, 3 ORDER BY 2""") == [
            (1, "center", "star", 1, 200), (1, "fan", "star", 200, 1)]


def test_with_two_modes_only_the_given_accounts_are_members(db):
    db.load([(account, account if account >= 25 else -1) for account in range(2000)],
            columns="account int, device int")
    [(nodes, _, surprise)] = groups(db, "'links', 'SELECT generate_series(0, 19)', true")
    assert nodes == {-1, *range(20)} and surprise > 2


def test_a_funder_that_only_sends_ties_accounts_that_only_receive(db):
    db.load([(0, account) for account in range(1, 30)])
    assert groups(db, "'links', 'SELECT generate_series(1, 29)'")[0][0] == set(range(30))


@pytest.mark.parametrize("accounts, message", [
    ("SELECT 1 AS a, 2 AS b", "Its columns are: a, b"),
    ("SELECT -5", "none of the ids"), ("missing", "does not exist"),
    ("DELETE FROM customers RETURNING account", "read-only")])
def test_bad_accounts_are_refused(db, wallets, accounts, message):
    with pytest.raises(psycopg2.Error, match=message):
        db.run("SELECT densecomm.tied_groups('links', %s)", accounts)


def test_a_job_stores_the_groups_and_keeps_their_verdicts(db, wallets):
    stored.register(db, "payments")
    db.run("""SELECT densecomm.add_job('ties', 'payments', algorithm => 'tied_groups',
                                       options => '{"accounts": "customers"}')""")
    db.run("CALL densecomm.run_jobs('ties')")
    columns = "community, node, links, evidence, share, hub"
    assert db.rows(f"SELECT {columns} FROM densecomm.finding_members ORDER BY 1, 2") == db.rows(
        f"SELECT {columns} FROM densecomm.tied_groups('links', 'customers') ORDER BY 1, 2")

    star = "FROM densecomm.findings WHERE shape = 'star' AND members = 31"
    db.run(f"SELECT densecomm.review(graph, lineage, 'fraud') {star}")
    before = db.rows(f"SELECT lineage, verdict {star}")
    db.run("INSERT INTO links VALUES (1, 2)")
    db.run("CALL densecomm.run_jobs('ties')")
    assert db.rows(f"SELECT lineage, verdict {star}") == before and before[0][1] == "fraud"
    db.run("SELECT densecomm.drop_graph('payments')")


@pytest.mark.data
def test_the_rings_of_an_airdrop(db):
    airdrop = Airdrop(db)
    found = [nodes for nodes, _, _ in groups(db, "'transfers', 'claimants'")]
    average, first = airdrop.precisions(found)
    assert average >= 0.44 and first >= 0.9 and airdrop.count_rings(found) >= 315


@pytest.mark.parametrize("world", [
    {}, {"offices": 10, "office_sizes": (200, 300)}, {"roaming": 0.3}, {"in_households": 0.6}])
def test_stars_and_chains_come_before_households_and_offices(db, world):
    logins = Logins(random.Random(3), 8000, **world).plant_stars_and_chains()
    db.load(logins.rows, "logins", COLUMNS)
    assert logins.count_found([nodes - {None} for nodes, _, _ in groups(db, EDGES)[:15]]) >= 9


@pytest.mark.parametrize("columns, heavy", [
    ("source int, target int", [(1, 2)] * 400),
    ("source int, target int, weight float8", [(1, 2, 4e6)])])
def test_repeats_and_amounts_tie_two_busy_accounts(db, columns, heavy):
    rng = random.Random(4)
    rows = [(*edge, rng.lognormvariate(4, 1))[:len(heavy[0])]
            for edge in random_edges(rng, 2000, 10_000)]
    for extra, is_first in ([], False), (heavy, True):
        db.load(rows + extra, columns=columns)
        assert ([nodes for nodes, _, _ in groups(db, "'links'")[:1]] == [{1, 2}]) == is_first


def test_a_couple_is_a_group_only_if_both_use_their_device_far_more_than_others(db):
    rows = [(account, account // 2) for account in range(2000)]
    db.load(rows + [(0, 0), (1, 0), (2, 1), (2, 1)] * 400, columns="account int, device int")
    assert [nodes for nodes, _, _ in groups(db, "'links', two_mode => true")] == [{0, 1}]


@pytest.mark.parametrize("two_mode", [False, True])
def test_the_giant_component_is_no_group(db, two_mode):
    db.load(random_edges(random.Random(5), 10_000, 25_000) + [(leaf, 110_000) for leaf in STAR])
    found = [nodes for nodes, _, _ in groups(db, f"'links', two_mode => {two_mode}")]
    assert STAR | {110_000} in found and max(map(len, found)) < 3000
