"""Verdicts and alerts, on communities that the tests dictate night by night."""

import random
import re
import subprocess

import pytest
from psycopg2 import errors

from stored import (GATED, LISTED, detect, held_at_gate, in_background, new_role, register, reset,
                    wait_for_lock)
from support import ROOT, Database

RING = range(100, 120), range(200, 210)
CROWD = range(1000, 1300), range(2000, 2030)
LEVELS = ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]


@pytest.fixture(autouse=True)
def job(db):
    reset(db)
    db.run(LISTED)
    register(db)
    db.run("""SELECT densecomm.add_job('nightly', 'web', 'listed', '{"allow_shrink": true}',
                                       keep => 1)""")


def night(db, *communities):
    """Runs the job, which finds these pairs of fans and centers. Returns their lineages."""
    db.load([(number, role, node) for number, sides in enumerate(communities, 1)
             for role, nodes in zip(("fan", "center"), sides) for node in nodes],
            "listing", "community int, role text, node bigint")
    db.run("""TRUNCATE links; INSERT INTO links SELECT fan.node, center.node
              FROM listing AS fan JOIN listing AS center USING (community)
              WHERE fan.role = 'fan' AND center.role = 'center'""")
    db.run("CALL densecomm.run_jobs('nightly')")
    return [lineage for lineage, in db.rows(
        "SELECT lineage FROM densecomm.findings WHERE label = 'nightly' ORDER BY community")]


def review(db, lineage, verdict="spam", note=None, run=None):
    db.run("SELECT densecomm.review('web', %s, %s, %s, %s)", lineage, verdict, note, run)


def latest_run(db):
    return db.value("SELECT run_id FROM densecomm.runs WHERE latest")


def keep(db, count):
    db.run("SELECT densecomm.add_job('nightly', keep => %s)", count)


def verdicts(db):
    return [verdict for verdict, in db.rows(
        "SELECT verdict FROM densecomm.findings ORDER BY community")]


def fans_judged(db, verdict):
    return {node for node, in db.rows("""SELECT node_id FROM densecomm.finding_members
                                         WHERE role = 'fan' AND reviewed_as = %s""", verdict)}


def alerts(db, columns="lineage, reason"):
    return db.rows(f"SELECT {columns} FROM densecomm.alerts ORDER BY community")


def joined(*communities):
    return [sorted({node for side in sides for node in side}) for sides in zip(*communities)]


def test_a_verdict_stays_with_its_lineage_through_renumbering_and_pruning(db):
    ring, crowd = night(db, RING, CROWD)
    assert alerts(db) == [(ring, "new"), (crowd, "new")]
    run = db.value("SELECT run_id FROM densecomm.runs")
    db.run("BEGIN")
    review(db, ring, "spam", "it's <b>bad</b>")
    now = db.value("SELECT now()")
    db.run("COMMIT")

    assert night(db, CROWD, RING) == [crowd, ring]
    assert db.rows("SELECT 1 FROM densecomm.runs WHERE run_id = %s", run) == []
    assert alerts(db) == [(crowd, "new")]
    assert db.rows("SELECT verdict FROM densecomm.findings ORDER BY community") == [
        (None,), ("spam",)]
    assert db.rows("TABLE densecomm.reviews") == [
        ("web", "nightly", ring, "spam", "it's <b>bad</b>", "postgres", now, run, 2, True)]


def test_one_new_member_is_not_covered_until_a_review_accepts_it(db):
    [ring] = night(db, RING)
    review(db, ring)
    assert night(db, (range(100, 121), RING[1])) == [ring]
    assert alerts(db, "reason, detail, verdict") == [
        ("changed", "Since its review, 1 joined and 0 left.", "spam")]
    assert verdicts(db) == [None] and fans_judged(db, "spam") == set(RING[0])
    review(db, ring)
    assert alerts(db) == [] and verdicts(db) == ["spam"]


def test_a_member_that_was_seen_once_may_come_and_go(db):
    [ring] = night(db, (range(100, 121), RING[1]))
    review(db, ring)
    night(db, (range(101, 122), RING[1]))
    review(db, ring)
    night(db, (range(100, 122), RING[1]))
    assert alerts(db) == [] and verdicts(db) == ["spam"]


@pytest.mark.parametrize("names_run", [False, True])
@pytest.mark.parametrize("earlier", [None, "spam"])
def test_a_review_that_races_with_a_run_covers_what_was_seen(db, names_run, earlier):
    keep(db, 10)
    [ring] = night(db, RING)
    if earlier:
        review(db, ring, earlier)
    seen = latest_run(db)
    night(db, (range(100, 160), RING[1]))
    for _ in range(2):
        db.notices.clear()
        review(db, ring, "fine", run=seen if names_run else None)
        assert fans_judged(db, "fine") == set(RING[0]) and verdicts(db) == [None]
        assert alerts(db, "detail") == [("Since its review, 40 joined and 0 left.",)]
        assert f"run_id => {latest_run(db)}" in db.notices[0]
    assert db.value("SELECT reviewed_run FROM densecomm.reviews") == seen
    review(db, ring, "fine", run=latest_run(db))
    assert alerts(db) == [] and verdicts(db) == ["fine"]


def test_a_review_of_a_run_that_was_pruned_needs_the_same_members(db):
    ring, crowd = night(db, RING, CROWD)
    seen = latest_run(db)
    night(db, (range(100, 160), RING[1]), CROWD)
    review(db, crowd, "fine", run=seen)
    for run, message in (seen, 'argument "run_id"'), (None, "cannot tell which members"):
        with pytest.raises(errors.InvalidParameterValue, match=message):
            review(db, ring, "fine", run=run)
    assert verdicts(db) == [None, "fine"]


def test_a_ring_whose_fans_were_all_replaced_has_no_verdict(db):
    [ring] = night(db, RING)
    review(db, ring)
    for first in 105, 110, 115, 120:
        assert night(db, (range(first, first + 20), RING[1])) == [ring]
    assert verdicts(db) == [None] and fans_judged(db, "spam") == set()
    assert alerts(db) == [(ring, "changed")]

    # The fans that were judged come back, and take their lineage from the others.
    others, returned = night(db, (range(120, 140), RING[1]), RING)
    assert returned == ring != others and verdicts(db) == [None, "spam"]


def test_a_note_stays_and_earlier_verdicts_can_be_read(db):
    [ring] = night(db, RING)
    review(db, ring, "spam", "one owner")
    review(db, ring, "fraud")
    assert db.rows("SELECT verdict, note FROM densecomm.reviews") == [("fraud", "one owner")]
    review(db, ring, "fine", "")
    db.run("SELECT densecomm.drop_review('web', %s)", ring)
    review(db, ring, "spam")
    assert db.rows("SELECT number, verdict, note FROM densecomm.review_history ORDER BY 1") == [
        (1, "spam", "one owner"), (2, "fraud", "one owner"), (3, "fine", None), (4, None, None),
        (5, "spam", None)]


def test_a_finding_that_lost_a_third_of_a_side_alerts_and_keeps_its_verdict(db):
    rng = random.Random(1)
    before = [(range(base, base + 60), range(base + 500, base + 509))
              for base in range(1000, 41000, 1000)]
    lineages = night(db, *before)
    db.run("SELECT densecomm.review(graph, lineage, 'fine') FROM densecomm.alerts")
    after = [[rng.sample(side, len(side) - rng.randint(0, len(side) // 2)) for side in sides]
             for sides in before]
    assert night(db, *after) == lineages
    expected = [(lineage, "changed") for lineage, old, new in zip(lineages, before, after)
                if any(3 * len(b) < 2 * len(a) for a, b in zip(old, new))]
    assert alerts(db) == expected and 5 < len(expected) < 35
    assert set(verdicts(db)) == {"fine"}


def test_the_same_members_with_twice_the_links(db):
    db.load([(a, b) for a in range(12) for b in range(a) if (a + b) % 3 == 0 or a == b + 1])
    db.run("TRUNCATE listing; INSERT INTO listing SELECT 1, 'member', generate_series(0, 11)")
    db.run("""CREATE OR REPLACE FUNCTION densecomm.listed(edges text)
              RETURNS SETOF densecomm.member LANGUAGE sql STABLE AS $$
                  SELECT community, role, node::text, 0,
                         (SELECT count(*) FROM public.links) / 66::float8, node
                  FROM public.listing $$""")
    db.run("CALL densecomm.run_jobs()")
    db.run("SELECT densecomm.review(graph, lineage, 'fine') FROM densecomm.alerts")
    db.load([(a, b) for a in range(12) for b in range(a)])
    db.run("CALL densecomm.run_jobs()")
    assert alerts(db, "reason, detail") == [
        ("changed", "Since its review, its density rose from 44% to 100%.")]


@pytest.mark.parametrize("verdict", ["spam", "fine"])
def test_a_small_ring_cannot_hide_in_a_crowd_that_is_fine(db, verdict):
    ring, crowd = night(db, RING, CROWD)
    review(db, ring, verdict)
    review(db, crowd, "fine")
    for _ in range(2):  # The second run prunes the one in which they merged.
        assert night(db, joined(RING, CROWD)) == [crowd]
        assert alerts(db, "reason, verdict, related_lineage, related_verdict") == (
            [("merged", "fine", ring, "spam")] if verdict == "spam"
            else [("changed", "fine", None, None)])
    assert db.rows("SELECT verdict, community FROM densecomm.reviews ORDER BY lineage") == [
        (verdict, None), ("fine", 1)]
    review(db, crowd, "fine")
    assert alerts(db) == []


def test_a_part_that_splits_off_is_new_and_names_its_origin(db):
    [whole] = night(db, joined(RING, CROWD))
    review(db, whole, "fine")
    crowd, ring = night(db, CROWD, RING)
    assert crowd == whole
    assert alerts(db, "lineage, reason, verdict, related_lineage, related_verdict") == [
        (ring, "new", None, whole, "fine")]


def test_a_ring_that_returns_gets_its_lineage_back_but_shared_centers_do_not(db):
    ring, crowd = night(db, RING, CROWD)
    review(db, ring)
    night(db, CROWD)
    night(db)
    review(db, ring, "fraud")
    assert night(db, CROWD, RING, (range(500, 505), RING[1]))[1] == ring
    assert verdicts(db) == [None, "fraud", None]
    assert alerts(db, "community, related_verdict") == [(1, None), (3, None)]
    assert db.value("SELECT event FROM densecomm.findings WHERE lineage = %s", ring) == "returned"


def test_a_ring_that_comes_out_of_a_crowd_gets_its_lineage_back(db):
    ring, crowd = night(db, RING, CROWD)
    review(db, ring)
    assert night(db, joined(RING, CROWD)) == [crowd]
    assert night(db, RING) == [ring] and verdicts(db) == ["spam"]
    assert db.rows("""SELECT lineage, community, event, related_lineage
                      FROM densecomm.community_history ORDER BY lineage""") == [
        (ring, 1, "returned", crowd), (crowd, None, "merged", ring)]


@pytest.mark.parametrize("centers", [range(10), range(200, 210)])
def test_the_best_match_on_both_sides_wins(db, centers):
    pages, farm = (range(60), range(60)), (range(10), centers)
    lineages = night(db, pages, farm)
    review(db, lineages[0], "fine")
    review(db, lineages[1], "spam")
    night(db)
    assert night(db, pages, farm) == lineages and verdicts(db) == ["fine", "spam"]
    night(db)
    assert night(db, farm) == lineages[1:] and alerts(db) == []

    # Of two copies, one cannot have the lineage, and names it instead.
    night(db, pages, farm, (range(9), centers))
    assert alerts(db, "related_lineage, related_verdict") == [(lineages[1], "spam")]


def test_an_alert_reads_as_much_however_many_findings_share_its_hubs(db):
    def pages_read(topics):
        rng = random.Random(topics)
        night(db, *[([*range(base, base + 5), *rng.sample(range(20), 6)], range(base + 5, base + 9))
                    for base in range(100, 100 + 10 * topics, 10)])
        db.run("""SELECT densecomm.review(graph, lineage, 'fine', run_id => run_id)
                  FROM densecomm.findings WHERE community % 2 = 0""")
        with db.connect(user=owner) as reader:
            assert reader.rows("BEGIN; SELECT * FROM densecomm.alerts WHERE community = 1")
            return reader.value("""SELECT sum(pg_stat_get_xact_blocks_fetched(oid))::integer
                                   FROM pg_class WHERE relname ~ '^_.*members'""")

    # Row security changes the plans, and a superuser is exempt from it.
    owner = new_role(db)
    db.run(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {owner}")
    db.run(f"ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO {owner}")
    db.run("SELECT densecomm.register_graph('web', owner => %s)", owner)
    assert 0 < pages_read(1200) < 1.6 * pages_read(300)
    db.run(f"ALTER DEFAULT PRIVILEGES REVOKE SELECT ON TABLES FROM {owner}")


def test_dropping_a_review_a_run_a_job_and_the_graph(db):
    ring, crowd = night(db, RING, CROWD)
    review(db, ring)
    review(db, crowd)
    db.run("SELECT densecomm.drop_review('web', %s)", crowd)
    assert alerts(db) == [(crowd, "new")]
    db.run("SELECT densecomm.drop_job('nightly'), densecomm.drop_run(run_id) FROM densecomm.runs")
    assert db.rows("SELECT lineage, community FROM densecomm.reviews") == [(ring, None)]
    db.run("SELECT densecomm.drop_graph('web')")
    for table in "_reviews", "_reviewed_members", "_review_log":
        assert db.rows(f"TABLE densecomm.{table}") == []


def test_labels_do_not_share_verdicts(db):
    [ring] = night(db, RING)
    review(db, ring)
    detect(db, algorithm="listed")
    assert alerts(db, "label, reason, related_verdict") == [("listed", "new", None)]


@pytest.mark.parametrize("call, argument", [
    ("review('other', {}, 'x')", "lineage"), ("review('web', -1, 'x')", "lineage"),
    ("review('web', NULL, 'x')", "lineage"), ("review('web', {}, NULL)", "verdict"),
    ("review('web', {}, '')", "verdict"), ("review('web', {}, repeat('x', 201))", "verdict"),
    ("review(NULL, {}, 'x')", "graph"), ("drop_review('other', {})", "lineage"),
    ("drop_review('web', NULL)", "lineage"), ("review('web', {}, 'x', run_id => -1)", "run_id")])
def test_bad_arguments_keep_the_verdict(db, call, argument):
    [ring] = night(db, RING)
    review(db, ring)
    register(db, "other")
    with pytest.raises(errors.InvalidParameterValue, match=f'argument "{argument}"'):
        db.run("SELECT densecomm." + call.format(ring))
    assert db.rows("SELECT verdict FROM densecomm.reviews") == [("spam",)]


def test_verdicts_follow_the_graphs_rights(db):
    ring, crowd = night(db, RING, CROWD)
    team, analyst, stranger = new_role(db, "NOLOGIN"), new_role(db), new_role(db)
    db.run(f"GRANT {team} TO {analyst}; GRANT SELECT ON links TO {team}")
    db.run("SELECT densecomm.register_graph('web', 'links', owner => %s)", team)
    with db.connect(user=analyst) as member, db.connect(user=stranger) as other:
        review(member, ring)
        assert member.rows("SELECT reviewed_by FROM densecomm.reviews") == [(analyst,)]
        assert alerts(member) == [(crowd, "new")]
        with pytest.raises(errors.InsufficientPrivilege):
            member.run("UPDATE densecomm._reviews SET reviewed_by = 'somebody else'")

        run = db.value("SELECT run_id FROM densecomm.runs")
        for relation in ("reviews", "_reviews", "review_history", "_reviewed_members", "alerts",
                         f"_alert({run}, 2)"):
            assert other.rows(f"SELECT 1 FROM densecomm.{relation}") == []
        for call in (f"review('web', {ring}, 'fine')", f"drop_review('web', {ring})"):
            with pytest.raises(errors.InvalidParameterValue, match='"graph"'):
                other.run(f"SELECT densecomm.{call}")


def test_verdicts_survive_a_dump(db, database):
    ring, _ = night(db, RING, CROWD)
    review(db, ring)
    night(db, (range(100, 140), RING[1]), CROWD)
    db.run(f"CREATE DATABASE {database}_copy")
    subprocess.run(f"pg_dump {database} | psql -Xq -v ON_ERROR_STOP=1 {database}_copy", shell=True,
                   check=True, stdout=subprocess.DEVNULL)
    with Database(dbname=f"{database}_copy") as copy:
        for view, count in (("reviews", 1), ("alerts", 2)):
            query = f"TABLE densecomm.{view} ORDER BY lineage"
            assert len(db.rows(query)) == count and copy.rows(query) == db.rows(query)
    db.run(f"DROP DATABASE {database}_copy WITH (FORCE)")


def test_a_review_does_not_wait_for_a_detection(db):
    [ring] = night(db, RING)
    register(db, edges=GATED)
    with db.connect() as other, held_at_gate(db, other, "CALL densecomm.run_jobs()") as running:
        db.run("SET lock_timeout = '10s'")
        review(db, ring)
    running.result()
    assert alerts(db) == [] and db.rows("SELECT verdict FROM densecomm.findings") == [("spam",)]


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize("drops_first", [False, True])
def test_a_race_with_drop_graph_leaves_no_orphan(db, level, waits, drops_first):
    [ring] = night(db, RING)
    statements = [f"SELECT densecomm.review('web', {ring}, 'spam')",
                  "SELECT densecomm.drop_graph('web')"]
    first, second = reversed(statements) if drops_first else statements
    with db.connect() as early, db.connect() as late:
        late.run(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")
        early.run(f"BEGIN ISOLATION LEVEL {level}; {first}")
        if not waits:
            early.run("COMMIT")
        outcome = in_background(late, f"{second}; COMMIT")
        if waits:
            wait_for_lock(db, late)
            early.run("COMMIT")
        assert isinstance(outcome.exception(), (
            type(None), errors.SerializationFailure, errors.InvalidParameterValue))
    assert db.value("SELECT count(*) FROM densecomm._reviews") == db.value(
        "SELECT count(*) FROM densecomm.graphs")


@pytest.mark.parametrize("condition, index", [("m.node_id = 91", "_known_nodes_node_id"),
                                              ("m.node = '91'", "_known_nodes_node")])
def test_the_manuals_query_for_one_account_uses_an_index(db, condition, index):
    [query] = re.findall(r"## Why is this account here.*?```sql\n(.*?)```",
                         (ROOT / "docs" / "guide" / "suspects.md").read_text(), re.S)
    owner = new_role(db)
    night(db, *[(range(base, base + 40), range(base + 50, base + 55))
                for base in range(0, 30000, 75)])
    db.run(f"GRANT SELECT ON links TO {owner}; ANALYZE")
    db.run("SELECT densecomm.register_graph('web', 'links', owner => %s)", owner)
    db.run(f"SET ROLE {owner}")
    query = query.replace("m.node_id = 91", condition)
    assert [row[3:5] for row in db.rows(query)] == [("fan", 0)]
    plan = "\n".join(line for line, in db.rows("EXPLAIN " + query))
    assert re.search(rf"Index Scan (using|on) {index}\b", plan), plan
    assert "Seq Scan on _spans" not in plan
