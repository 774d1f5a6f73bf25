"""Stored runs that start from the last run of their label."""

import json
import random

import psycopg2
import pytest

from stored import detect, new_role, register
from support import block_edges, jaccard, random_edges, read_edges
from surprise_oracle import assert_all_rated, stored_findings
from timed import COLUMNS, background, plant_rings

SIGNIFICANT = "significant_communities"
LOCKSTEP = "lockstep_communities"
WITHIN = '{"within": "1 hour", "two_mode": true}'
STORED = """(SELECT * FROM densecomm.finding_members AS m
             JOIN densecomm.findings USING (graph, label, run_id, community)) AS stored"""
ROWS = """SELECT community, role, node, links, density, surprise, strength, evidence, share,
                 first_at, last_at FROM {} ORDER BY 1, 2, 3"""


@pytest.fixture(autouse=True)
def no_graphs(db):
    db.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")


def blurred_blocks(rng):
    """Loose communities that overlap, so that their borders depend on where a search starts."""
    edges = random_edges(rng, 1000, 3000)
    for start in range(0, 400, 10):
        edges += block_edges(rng, range(start, start + 25), range(500 + start, 525 + start), 0.3)
    return edges


def changed(rng, rows):
    return rng.sample(rows, len(rows) * 99 // 100)


def lineages(db):
    return {lineage for lineage, in db.rows("SELECT lineage FROM densecomm.findings")}


def is_plain_call(db, call=f"{SIGNIFICANT}('links')"):
    return db.rows(ROWS.format(STORED)) == db.rows(ROWS.format(f"densecomm.{call}"))


@pytest.mark.parametrize("directed", [True, False])
def test_lineages_survive_and_are_rated_on_todays_edges(db, directed):
    rng = random.Random(0)
    options = json.dumps({"directed": directed})
    edges = blurred_blocks(rng)
    register(db, edges=db.load(edges))
    detect(db, algorithm=SIGNIFICANT, options=options)
    before = lineages(db)

    # One part of the graph goes, and a ring comes.
    ring = block_edges(rng, range(930, 940), range(950, 960), 0.9)
    edges = [edge for edge in changed(rng, edges) if not 0 <= edge[0] < 15] + ring
    db.load(edges)
    detect(db, algorithm=SIGNIFICANT, options=options)
    assert len(before) >= 10 and len(before - lineages(db)) <= 1

    found = stored_findings(db)
    assert max(jaccard(each.fans | each.centers, {node for edge in ring for node in edge})
               for each in found) >= 0.9
    assert_all_rated(found, edges, directed)
    for each in found:
        assert each.surprise >= 2 and min(links for links, *_ in each.rows.values()) >= 2


@pytest.mark.data
def test_a_public_graph_is_steadier_than_afresh(db):
    edges = read_edges("wikispeedia")
    register(db, edges=db.load(edges))
    survivors = """SELECT avg((event <> 'died' AND community IS NOT NULL)::int)
                   FROM densecomm.community_history WHERE run_id = %s AND previous_members > 0"""
    detect(db, algorithm=SIGNIFICANT)
    db.load(changed(random.Random(0), edges))
    steady = detect(db, algorithm=SIGNIFICANT)
    share = db.value(survivors, steady)
    db.run("SELECT densecomm.drop_run(%s)", steady)
    fresh = detect(db, algorithm=SIGNIFICANT, options='{"fresh_start": true}')
    assert share >= 0.93 and share > db.value(survivors, fresh)


@pytest.mark.parametrize("options, label, afresh", [
    ("{}", SIGNIFICANT, False), ('{"fresh_start": false}', SIGNIFICANT, False),
    ('{"fresh_start": true}', SIGNIFICANT, True), ('{"min_surprise": 2}', SIGNIFICANT, True),
    ("{}", "other", True)])
def test_when_a_run_starts_afresh(db, options, label, afresh):
    rng = random.Random(1)
    edges = blurred_blocks(rng)
    register(db, edges=db.load(edges))
    first = detect(db, algorithm=SIGNIFICANT)
    assert is_plain_call(db)
    db.load(changed(rng, edges))
    detect(db, algorithm=SIGNIFICANT, options=options, label=label)
    db.run("SELECT densecomm.drop_run(%s)", first)
    assert is_plain_call(db) == afresh


def test_a_fresh_start_is_true_or_false(db):
    register(db, edges=db.load([]))
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match="fresh_start.*boolean"):
        detect(db, options='{"fresh_start": "soon"}')


@pytest.mark.parametrize("name", ["'n' || {}", "md5({}::text)::uuid", "{} + 0.0", "{}"])
def test_every_kind_of_id_resumes_and_may_become_another(db, name):
    rng = random.Random(1)
    edges = blurred_blocks(rng)
    query = f"SELECT {name.format('source')} AS a, {name.format('target')} AS b FROM links"
    call = f"{SIGNIFICANT}($${query}$$, true)"
    db.load(edges)
    db.run("GRANT SELECT ON links TO PUBLIC")
    owner = new_role(db)
    db.run("SELECT densecomm.register_graph('web', %s, owner => %s)", query, owner)
    detect(db, algorithm=SIGNIFICANT, options='{"two_mode": true}')
    db.run("DELETE FROM links WHERE (source * 31 + target) % 50 = 0")
    detect(db, algorithm=SIGNIFICANT, options='{"two_mode": true}')
    assert not is_plain_call(db, call)

    for other in "md5(source::text || 'x')::uuid", "source + 0.5", "source + 5000":
        query = f"SELECT {other} AS a, target AS b FROM links"
        register(db, edges=query)
        detect(db, algorithm=SIGNIFICANT, options='{"two_mode": true}')
        assert is_plain_call(db, f"{SIGNIFICANT}($${query}$$, true)")


@pytest.mark.parametrize("algorithm, options", [(SIGNIFICANT, "{}"), (LOCKSTEP, WITHIN)])
def test_nothing_outlives_its_edges(db, algorithm, options):
    rng = random.Random(2)
    noise = background(rng)
    rows, _ = plant_rings(rng, noise, 5)
    register(db, edges=db.load(rows, columns=COLUMNS))
    for today in rows, noise, rows, [], rows:
        db.load(today, columns=COLUMNS)
        detect(db, algorithm=algorithm,
               options=json.dumps({**json.loads(options), "allow_shrink": True}))
        assert bool(lineages(db)) == (today is rows)


def test_a_nightly_lockstep_job(db):
    rng = random.Random(3)
    rows, _ = plant_rings(rng, background(rng), 8)
    register(db, edges=db.load(rows, columns=COLUMNS))
    db.run("SELECT densecomm.add_job('nightly', 'web', %s, %s)", LOCKSTEP, WITHIN)
    db.run("CALL densecomm.run_jobs()")
    assert is_plain_call(db, f"{LOCKSTEP}('links', '1 hour', true)")
    for night in range(1, 4):
        before = lineages(db)
        rows, [(fans, centers)] = plant_rings(rng, changed(rng, rows), 1)
        db.load(rows, columns=COLUMNS)
        db.run("CALL densecomm.run_jobs()")
        assert before < lineages(db) and len(lineages(db)) == 8 + night
        assert any(min(jaccard(each.fans, fans), jaccard(each.centers, centers)) >= 0.8
                   for each in stored_findings(db))


def test_a_detector_in_sql_keeps_its_times(db):
    rng = random.Random(4)
    register(db, edges=db.load(plant_rings(rng, background(rng), 2)[0], columns=COLUMNS))
    db.run("""CREATE FUNCTION densecomm.hourly(edges text) RETURNS SETOF densecomm.finding STABLE
              LANGUAGE sql AS $$ SELECT * FROM densecomm.lockstep_communities(edges, '1h') $$""")
    detect(db, algorithm="hourly")
    assert lineages(db) and is_plain_call(db, "hourly('links')")
    db.run("DROP FUNCTION densecomm.hourly")
