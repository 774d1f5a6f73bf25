"""identifiers makes edges of a table with several identifiers on each row."""

import random

import psycopg2.extras
import pytest

import stored
from logins import COLUMNS, EDGES, Logins, random_logins

PLACES = "densecomm.identifiers('logins', 'account', '{device,ip,city}')"


def degrees(db, edges):
    return {node: out + into for node, out, into in db.rows(
        f"SELECT node, out_degree, in_degree FROM densecomm.degrees({edges})")}


def fans(db, call):
    return [set(nodes) for nodes, in db.rows(f"""
        SELECT array_agg(node_id) FROM densecomm.{call} WHERE role = 'fan'
        GROUP BY community ORDER BY community""")]


def load_places(db, rows):
    db.load(rows, "logins", "account int, device int, ip int, city int, at bigint")


@pytest.fixture
def ring(db):
    """Twelve accounts that take turns on three devices and have one card, among others."""
    logins = Logins(random.Random(1), 1000, offices=3, office_sizes=(20, 40))
    accounts = logins.new_ring(12)
    rows = logins.rows + [(account, 900_001 + device, 900_000, logins.new())
                          for account in accounts for device in range(3)]
    db.load([(*row, 1_700_000_000 + (row[1] * 7919 % 100_000) * 100 + row[0] % 60, 2.5)
             for row in rows], "logins", COLUMNS + ", at bigint, weight float8")
    return set(accounts)


def test_values_of_any_type_become_nodes_with_their_kind(db):
    db.run("""DROP TABLE IF EXISTS logins; CREATE TABLE logins (
                  "User" uuid, device int, ip inet, code char(4), price numeric, cards text[],
                  days date[], other json);
              INSERT INTO logins VALUES
                  (md5('a')::uuid, 10, '10.0.0.1', 'ab', 1.0, '{x,NULL,"y:z",x}', '{2026-01-02}'),
                  (md5('b')::uuid, 9, '10.0.0.1', 'ab ', 1.00, '{{x},{""}}', '{}'),
                  (md5('c')::uuid, NULL, NULL, NULL, NULL, NULL, NULL),
                  (NULL, 5, NULL, NULL, NULL, NULL, NULL); SET DateStyle = ISO""")
    a, b, c = (db.value("SELECT md5(%s)::uuid::text", name) for name in "abc")
    assert degrees(db, """densecomm.identifiers(
        'logins', 'user', '{device,ip,code,price,cards,days}')""") == {
            a: 7, b: 5, c: 0, "device:10": 1, "device:9": 1, "ip:10.0.0.1": 2, "code:ab": 2,
            "price:1.0": 2, "cards:x": 2, "cards:y:z": 1, "days:2026-01-02": 1}


def test_the_graph_is_that_of_unpivoting_by_hand(db, ring):
    assert degrees(db, EDGES) == degrees(db, """$$
        SELECT account::text, target FROM logins, unnest(
            ARRAY['device:' || device, 'card:' || card, 'ip:' || ip]) AS target $$""")


@pytest.mark.parametrize("blank", ["", "  ", "unknown", "N/A", "0.0.0.0", "::",
                                   "00000000-0000-0000-0000-000000000000"])
def test_blank_values_tie_nobody(db, blank):
    db.load([(account, blank, "x" if account < 5 else None) for account in range(20)],
            "logins", "account int, ip text, card text")
    assert fans(db, "tied_groups(densecomm.identifiers('logins', 'account', '{ip,card}'))") == [
        set(range(5))]


@pytest.mark.parametrize("value, count, is_ignored", [
    (77_777, 1500, True), (77_777, 200, False), (0, 40, True)])
def test_a_value_that_towers_over_its_kind_is_a_placeholder(db, value, count, is_ignored):
    db.load([(account, value if account < count else account) for account in range(5000)],
            "logins", "account int, device int")
    found = fans(db, "tied_groups(densecomm.identifiers('logins', 'account', '{device}'))")
    assert found == ([] if is_ignored else [set(range(count))])
    assert (f'ignoring "device:{value}"' in "".join(db.notices)) == is_ignored


def test_a_large_ring_on_several_devices_is_no_placeholder(db):
    db.load([(account, account) for account in range(10, 5000)]
            + [(account, device) for account in range(4000, 5000) for device in range(1, 6)],
            "logins", "account int, device int")
    assert fans(db, "tied_groups(densecomm.identifiers('logins', 'account', '{device}'))") == [
        set(range(4000, 5000))]


@pytest.mark.parametrize("dependence", [(1, 1), (5, 1), (8, 8)])
@pytest.mark.parametrize("call", ["significant_communities({})",
                                  "lockstep_communities({}, '1 hour')"])
def test_columns_that_depend_on_each_other_make_no_ring(db, call, dependence):
    load_places(db, random_logins(random.Random(2), 10_000, *dependence))
    assert fans(db, call.format(PLACES)) == []


def test_unpivoted_by_hand_they_do(db):
    load_places(db, random_logins(random.Random(2), 10_000))
    assert fans(db, """significant_communities($$SELECT account, target FROM logins,
        unnest(ARRAY['device:' || device, 'ip:' || ip, 'city:' || city]) AS target$$)""")


def test_three_kinds_together_show_rings_that_none_shows_alone(db):
    logins = Logins(random.Random(3), 3000, offices=5)
    for _ in range(10):
        logins.plant_across_kinds(6, 1)
    db.load(logins.rows, "logins", COLUMNS)
    assert logins.count_found(fans(db, f"significant_communities({EDGES})")) >= 9
    for column in "device", "card", "ip":
        assert not logins.count_found(fans(db, f"""significant_communities(
            densecomm.identifiers('logins', 'account', '{{{column}}}'))"""))


def test_an_ip_that_is_shared_by_chance_does_not_hide_a_device(db):
    rng = random.Random(4)
    rows = [(account, account, None, rng.randrange(2000)) for account in range(4000)]
    rows += [(account, -device, None, rng.randrange(2000))
             for account in range(12) for device in (2, 3, 4)]
    db.load(rows, "logins", COLUMNS)
    assert fans(db, f"significant_communities({EDGES})") == [set(range(12))]


@pytest.mark.parametrize("call", [
    "significant_communities({})", "lockstep_communities({}, '1 hour')", "tied_groups({})"])
def test_the_order_of_rows_and_columns_does_not_matter(db, ring, call):
    expected = db.rows(f"SELECT * FROM densecomm.{call.format(EDGES)}")
    other = """densecomm.identifiers('SELECT * FROM logins ORDER BY md5(logins::text)',
                                     'account', '{ip,card,device}')"""
    assert db.rows(f"SELECT * FROM densecomm.{call.format(other)}") == expected
    assert ring in fans(db, call.format(EDGES))


def test_every_detector_takes_them_directly_and_in_a_stored_run(db, ring):
    db.run(f"SELECT densecomm.register_graph('logins', {EDGES})")
    needed = {"seeds": "{device:900001}", "within": "1 hour", "threshold": 3, "alpha": 0.9}
    for name, arguments in db.rows("""
            SELECT proname, proargnames FROM pg_proc
            WHERE prorettype IN ('densecomm.member'::regtype, 'densecomm.finding'::regtype)
              AND probin IS NOT NULL AND proname <> 'rate_communities'"""):
        options = {key: value for key, value in needed.items() if key in arguments}
        listed = "".join(f", {key} => '{value}'" + "::text[]" * (key == "seeds")
                         for key, value in options.items())
        run = stored.detect(db, "logins", name, psycopg2.extras.Json(options))
        assert db.rows("""SELECT community, role, node FROM densecomm.finding_members
                          WHERE run_id = %s ORDER BY 1, 2, 3""", run) == db.rows(f"""
            SELECT community, role, node FROM densecomm.{name}({EDGES}{listed})
            ORDER BY 1, 2, 3"""), name
    db.run("SELECT densecomm.drop_graph('logins')")


def test_names_and_reports(db, ring):
    db.run(f"SELECT densecomm.register_graph('logins', {EDGES})")
    stored.detect(db, "logins", "tied_groups")
    db.run("SELECT densecomm.find_topics('logins')")
    assert ("12 accounts on 3 devices and 1 card",) in db.rows(
        "SELECT name FROM densecomm.findings")
    stored.detect(db, "logins", "lockstep_communities", '{"within": "1 hour"}')
    for label in "tied_groups", "lockstep_communities":
        assert "device:900001" in db.value("SELECT densecomm.report('logins', %s)", label)
    db.run("SELECT densecomm.drop_graph('logins')")


def test_a_view_or_a_filter_of_the_result_still_has_events(db):
    load_places(db, random_logins(random.Random(2), 10_000))
    query = db.value(f"SELECT {PLACES}")
    db.run(f"CREATE TEMP VIEW recent AS SELECT * FROM ({query}) AS events WHERE at > 0")
    assert degrees(db, "'recent'") == degrees(db, PLACES)
    assert fans(db, "significant_communities('recent')") == []


def test_no_rows(db):
    db.load([], "logins", COLUMNS)
    assert degrees(db, EDGES) == {} and fans(db, f"tied_groups({EDGES})") == []
    db.run("INSERT INTO logins VALUES (1, NULL, NULL, NULL)")
    assert degrees(db, EDGES) == {"1": 0} and fans(db, f"significant_communities({EDGES})") == []


def test_only_the_named_columns_must_be_readable(db, ring):
    role = stored.new_role(db)
    db.run(f"""ALTER TABLE logins ADD password text;
               GRANT SELECT (account, device, card, ip, at, weight) ON logins TO {role};
               SET ROLE {role}""")
    assert ring in fans(db, f"tied_groups({EDGES})")


@pytest.mark.parametrize("call, message", [
    ("identifiers('logins', 'account', '{phone}')", "Its columns are: account, device, card, ip"),
    ("identifiers('logins', 'user', '{ip}')", 'no column "user"'),
    ("identifiers('logins', 'account', '{ip,IP}')", "repeats"),
    ("identifiers('logins', 'account', '{account}')", "repeats"),
    ("identifiers('logins', 'account', '{}')", "columns"),
    ("""identifiers('SELECT 1 AS a, 2 AS "b:c"', 'a', '{b:c}')""", "has a colon"),
    ("identifiers('SELECT 1 AS a, point(1, 2) AS b', 'a', '{b}')", "cannot be a node id"),
    (f"bipartite({EDGES})", "plain edges"), (f"both_ways({EDGES})", "plain edges"),
    (f"tied_groups({EDGES}, two_mode => false)", "two_mode"),
    ("tied_groups('logins')", "use densecomm.identifiers")])
def test_mistakes_are_named(db, call, message):
    db.load([], "logins", COLUMNS)
    with pytest.raises(psycopg2.Error, match=message):
        db.run(f"SELECT densecomm.{call}")
