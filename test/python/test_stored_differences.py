"""A run writes only what differs from the last, and every kept run still shows whole."""

import collections
import random

import pytest

from stored import biclique, detect, register, reset

# A detector that returns what the table "given" says, with every figure of a finding.
GIVEN = """
    CREATE TABLE IF NOT EXISTS given (
        community int, role text, node bigint, links int, evidence float8, share float8, hour int);
    CREATE OR REPLACE FUNCTION densecomm.given(edges text) RETURNS SETOF densecomm.finding
    LANGUAGE sql STABLE AS $$
        SELECT community, role, node::text, links, 1::float8, node, 1::float8, 1::float8, evidence,
               share, to_timestamp(3600 * hour), to_timestamp(3600 * hour + 60),
               NULL::text, NULL::int, NULL::bool, NULL::float8
        FROM public.given $$"""

Member = collections.namedtuple("Member", "community role node links evidence share hour")


@pytest.fixture(autouse=True)
def sample(db):
    reset(db)
    db.run(GIVEN)


class World:
    """Communities that drift, shrink, split, vanish and return, and the edges among them."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.groups = [(set(range(base, base + size)), set(range(base + 195, base + 205)))
                       for base, size in ((0, 200), (300, 64), (600, 54), (900, 5))]
        self.edges = {edge for group in self.groups for edge in biclique(*group)}
        self.edges |= {(node, 5000) for node in range(1200)}
        self.hidden = set()

    def drift(self):
        pick = self.random
        self.edges ^= set(pick.sample(sorted(self.edges), 5))
        for fans, centers in self.groups:
            side = pick.choice([fans, fans, centers])
            side ^= {pick.randrange(1200), *pick.sample(sorted(side), min(len(side), 2))}
            if pick.random() < 0.1:
                fans -= set(sorted(fans)[pick.randrange(40):][:130])
            elif pick.random() < 0.2:
                fans |= set(pick.sample(range(1200), 40))
        self.edges |= {pick.choice(biclique(*group) or [(1, 2)]) for group in self.groups}
        pick.shuffle(self.groups)

        # Some nodes leave the graph, and some of those that left before return.
        leaving = set(pick.sample(range(1200), 30))
        self.edges |= {edge for edge in self.hidden if edge[0] % 3 == pick.randrange(3)}
        self.hidden = (self.hidden - self.edges) | {e for e in self.edges if leaving & set(e)}
        self.edges -= self.hidden

    def members(self):
        pick = self.random
        nodes = {node for edge in self.edges for node in edge}
        return [Member(number, role, node, pick.choice([-1, 300, 70000] + [0, 1, 2] * 30),
                       pick.choice([None, pick.random()]), pick.random(),
                       pick.choice([None, 2] + [1] * 30))
                for number, group in enumerate(self.groups, 1) if pick.random() < 0.9
                for role, side in zip(("fan", "center"), group) for node in sorted(side & nodes)]


def expected_rows(members, edges):
    sources, targets = (collections.Counter(ends) for ends in zip(*edges))
    centers = collections.defaultdict(list)
    for member in members:
        if member.role == "center":
            centers[member.community].append(member.node)
    return {(*member, targets[member.node], sources[member.node], tuple(
                center for center in centers[member.community]
                if member.role == "fan" and (member.node, center) in edges))
            for member in members}


def stored_rows(db, source):
    rows = db.rows(f"""
        SELECT place, targets, community, role, node_id, links, evidence, share,
               extract(epoch FROM first_at)::int / 3600, in_degree, out_degree FROM {source}""")
    nodes = {(row[2], row[0]): row[4] for row in rows}
    assert len(nodes) == len(rows)
    return {(*row, tuple(nodes[row[0], place] for place in targets or ()))
            for _, targets, *row in rows}


def snapshot(db, run):
    return [sorted(db.rows(f"SELECT {columns} FROM densecomm.{view} WHERE run_id = {run}"), key=str)
            for view, columns in (
                ("run_members", "*"), ("run_communities", "*"), ("community_history", "*"),
                ("center_sets", "community, lineage, rank, node, links, in_degree, growth"))]


def store(db, members, edges, label="one"):
    db.run("TRUNCATE given, links")
    db.run("INSERT INTO links (source, target) SELECT * FROM unnest(%s, %s)",
           *map(list, zip(*edges)))
    db.run("INSERT INTO given SELECT * FROM unnest(%s, %s, %s, %s, %s::float8[], %s, %s)",
           *map(list, zip(*members)))
    return detect(db, algorithm="given", label=label)


def unused_spans(db):
    return db.value("""
        SELECT count(*) FROM densecomm._spans AS s WHERE NOT EXISTS (
            SELECT FROM densecomm._sheets AS h
            WHERE h.sheet = s.sheet AND (densecomm._items(sinces))[place - skipped] = since)""")


@pytest.mark.parametrize("seed", range(3))
def test_every_kept_run_stays_whole_through_random_runs_and_drops(db, seed):
    register(db)
    world, kept = World(seed), {}
    for _ in range(30):
        if len(kept) > 4 or (kept and world.random.random() < 0.3):
            run = world.random.choice([max(kept), *kept])
            db.run("SELECT densecomm.drop_run(%s)", run)
            del kept[run]
        else:
            world.drift()
            members = world.members()
            run = store(db, members, world.edges, world.random.choice(["one", "one", "other"]))
            kept[run] = expected_rows(members, world.edges), snapshot(db, run)
        for run, (rows, views) in kept.items():
            assert stored_rows(db, f"densecomm._members WHERE run_id = {run}") == rows
            assert stored_rows(db, f"densecomm._member_nodes({run})") == rows
            assert snapshot(db, run) == views
        assert unused_spans(db) == 0
    db.run("SELECT densecomm.drop_graph('web')")
    assert not db.rows("SELECT FROM densecomm._spans UNION ALL SELECT FROM densecomm._sheets")


def test_only_the_members_that_differ_are_written(db):
    def spans():
        return set(db.rows("SELECT s.ctid::text, node_id FROM densecomm._spans AS s "
                           "JOIN densecomm._known_nodes USING (graph_id, number)"))

    register(db)
    world = World(0)
    members = [member._replace(hour=1) for member in world.members()]
    store(db, members, world.edges)
    first = spans()

    # Other numbers and figures leave the spans alone, and so does a center's new in-link.
    members = [member._replace(community=9 - member.community, evidence=7.0) for member in members]
    store(db, members, world.edges | {(6000, 500)})
    assert spans() == first

    # Fan 300 leaves, 301 loses a link, and 1100 joins.
    changed = [member._replace(node=1100) if member.node == 300 else member for member in members]
    run = store(db, changed, world.edges - {(301, 500)})
    assert sorted(node for _, node in spans() - first) == [301, 1100]

    db.run("SELECT densecomm.drop_run(%s)", run)
    store(db, members, world.edges)
    assert len(spans()) == len(first)


def test_a_node_is_forgotten_once_no_kept_run_has_it_and_its_number_is_used_again(db):
    def known():
        return dict(db.rows("SELECT node_id, number FROM densecomm._known_nodes"))

    def night(fans, others):
        members = [Member(1, role, node, 1, 1.0, 1.0, 1)
                   for role, side in (("fan", fans), ("center", [9])) for node in side]
        return store(db, members, {(node, 9) for node in fans + others})

    register(db)
    first = night([1, 2], [3])
    numbers = known()
    night([1, 4], [5])
    assert known().keys() == {1, 2, 4, 5, 9}
    db.run("SELECT densecomm.drop_run(%s)", first)
    night([1, 4], [5, 6])
    assert known().keys() == {1, 4, 5, 6, 9} and known()[6] == numbers[3]
    assert sorted(db.rows("SELECT node_id, in_degree, out_degree FROM densecomm.node_degrees")) == [
        (1, 0, 1), (4, 0, 1), (5, 0, 1), (6, 0, 1), (9, 4, 0)]


def test_lineages_go_on_and_runs_stay_whole_when_the_ids_change_their_type_or_mode(db):
    db.load(biclique(range(10), range(5, 15)) + biclique(range(20, 30), range(30, 40)))
    kept = {}
    for type, two_mode in ("int", "false"), ("int", "true"), ("text", "true"), ("int", "false"):
        register(db, edges=f"SELECT source::{type}, target::{type} FROM links "
                           "WHERE source <> target")
        run = detect(db, options=f'{{"two_mode": {two_mode}}}')
        kept[run] = snapshot(db, run)
        assert db.value("SELECT count(node_id) > 0 FROM densecomm.members") == (type == "int")
        assert {run: snapshot(db, run) for run in kept} == kept
    assert db.rows("SELECT similarity, count(*) FROM densecomm.community_history "
                   "WHERE event <> 'born' GROUP BY 1") == [(1, 6)]


def changed_since(db, run, column="links_since"):
    return {node for node, in db.rows(f"""
        SELECT node_id FROM densecomm._graph_nodes
        WHERE {column} > (SELECT detection FROM densecomm._runs WHERE run_id = %s)""", run)}


def test_a_digest_changes_with_the_links_that_a_node_makes_and_with_nothing_else(db):
    register(db)
    edges = {(10, 20), (10, 30), (40, 20), (50, 60), (70, 80), (90, 30), (20, 95), (96, 97)}
    options = '{"two_mode": false}'
    db.load(sorted(edges))
    first = detect(db, options=options)

    # A new first node renumbers all others. The rest leave some degrees as they were.
    db.load(sorted(edges ^ {(1, 95), (50, 60), (50, 80), (70, 80), (70, 60), (96, 97), (97, 96)}))
    detect(db, options=options, label="other")
    detect(db, options=options)
    assert changed_since(db, first) == {1, 50, 70, 96, 97}


def test_a_label_without_times_keeps_their_digests(db):
    db.run("""CREATE TABLE acts AS
              SELECT n AS source, 100 + n % 3 AS target, timestamptz '2026-01-01' + n * interval
                     '61 min' AS at FROM generate_series(1, 30) AS n""")
    register(db, edges="acts")
    first = detect(db, algorithm="lockstep_communities", options='{"within": "1 hour"}')
    db.run("UPDATE acts SET at = at + '5 min' WHERE source = 7")
    detect(db)
    detect(db, algorithm="lockstep_communities", options='{"within": "1 hour"}')
    assert (changed_since(db, first), changed_since(db, first, "times_since")) == (set(), {7})
    db.run("DROP TABLE acts")
