"""The views findings and finding_members, against the functions that store nothing."""

import json

import pytest
from psycopg2 import errors

from stored import LISTED, detect, new_role, register, reset

COLUMNS = "community, role, node, node_id, links, density, surprise, strength, evidence, share, " \
          "first_at, last_at"


@pytest.fixture(autouse=True)
def sample(db):
    reset(db)
    register(db, nodes="pages")


def assert_findings(db, call, label):
    stored = db.rows(f"""
        SELECT {COLUMNS} FROM densecomm.findings
        JOIN densecomm.finding_members USING (graph, label, run_id, community)
        WHERE label = %s ORDER BY 1, 2, 3""", label)
    assert stored == db.rows(f"SELECT {COLUMNS} FROM densecomm.{call} ORDER BY 1, 2, 3") != []


@pytest.mark.parametrize("options", [{}, {"directed": False}, {"two_mode": True},
                                     {"min_surprise": 50, "min_density": 0.85}])
def test_a_job_stores_the_detectors_own_figures(db, options):
    db.run("SELECT densecomm.add_job('j', 'web', 'significant_communities', %s)",
           json.dumps(options))
    assert not db.notices or "found no" not in "".join(db.notices)
    db.run("CALL densecomm.run_jobs()")
    arguments = "".join(f", {name} => {value}" for name, value in options.items())
    assert_findings(db, f"significant_communities('links'{arguments})", "j")


def test_shared_edges_count_once_in_a_stored_run_too(db):
    db.run("""INSERT INTO links SELECT a, b FROM generate_series(1001, 1030) AS a,
                  generate_series(1101, 1120) AS b WHERE (a + b) % 3 > 0
              UNION SELECT a, b FROM generate_series(1025, 1044) AS a,
                  generate_series(1116, 1135) AS b
              UNION SELECT * FROM densecomm.generate_graph('uniform', 5000)""")
    detect(db, algorithm="significant_communities")
    assert_findings(db, "significant_communities('links')", "significant_communities")
    assert db.value("""
        SELECT bool_or(alone.surprise > f.surprise + 10) FROM densecomm.findings AS f
        JOIN densecomm.rate_communities('links', 'densecomm.members') AS alone USING (community)""")


@pytest.mark.parametrize("algorithm, options", [
    ("dense_communities", {}), ("dense_communities", {"two_mode": True}), ("bipartite_cores", {}),
    ("shingle_communities", {}), ("hits_communities", {}), ("core_peel", {}), ("leiden", {}),
    ("densest_subgraph", {}), ("cut_clusters", {}), ("local_community", {"seeds": [91]})])
def test_other_detectors_are_rated_as_rate_communities_does(db, algorithm, options):
    detect(db, algorithm=algorithm, options=json.dumps(options))
    assert_findings(db, f"rate_communities('links', 'densecomm.members', {'two_mode' in options})",
                    algorithm)


def test_a_users_own_detector_may_return_rows_in_any_order(db):
    db.run(LISTED)
    db.load([(1, "center", 95), (1, "fan", 93), (1, "member", 7), (1, "center", 92),
             (1, "fan", 91), (1, "fan", 92)], "listing", "community int, role text, node bigint")
    detect(db, algorithm="listed")
    db.run("DROP FUNCTION densecomm.listed")
    assert db.rows("""
        SELECT role, node, surprise, evidence, share
        FROM densecomm.findings JOIN densecomm.finding_members USING (community)
        ORDER BY 1, 2""") == db.rows("""
        SELECT role, node, surprise, evidence, share
        FROM densecomm.rate_communities('links', 'listing') ORDER BY 1, 2""")


def test_a_users_own_detector_may_give_its_own_surprise(db):
    db.run("""BEGIN; CREATE FUNCTION densecomm.best(edges text) RETURNS SETOF densecomm.finding
              LANGUAGE sql STABLE AS $$
                  SELECT community, role, node, links, density, node_id, 7, 7 / 132.0::float8, 1,
                         NULL::float8, first_at, last_at, shape, parent, hub, weight
                  FROM densecomm.significant_communities(edges) WHERE community = 1 $$""")
    detect(db, algorithm="best")
    assert_findings(db, "best('links')", "best")


def test_only_the_latest_run_with_its_events_and_names(db):
    detect(db, algorithm="significant_communities")
    db.run("DELETE FROM links WHERE source IN (1, 2)")
    run = detect(db, algorithm="significant_communities")
    query = "SELECT run_id, fans, centers, members, event, name FROM densecomm.findings ORDER BY 2"
    assert db.rows(query) == [(run, 12, 12, 12, "continued", None),
                              (run, 20, 10, 30, "continued", None),
                              (run, 28, 12, 40, "shrank", None)]
    assert db.rows("SELECT DISTINCT run_id FROM densecomm.finding_members") == [(run,)]
    db.run("SELECT densecomm.find_topics('web')")
    for (*_, name), word in zip(db.rows(query), ("pills", "sailing", "recipes")):
        assert word in name and len(name) <= 60


def test_other_roles_see_no_findings(db):
    detect(db)
    db.run(f"SET ROLE {new_role(db)}")
    assert db.rows("TABLE densecomm.findings") == db.rows("TABLE densecomm.finding_members") == []


def test_bad_jobs_are_refused(db):
    with pytest.raises(errors.InvalidParameterValue, match="'significant_communities'"):
        detect(db, algorithm="rate_communities", options='{"members": "links"}')
    with pytest.raises(errors.InvalidParameterValue, match="min_surprise"):
        db.run("""SELECT densecomm.add_job('j', 'web', 'significant_communities',
                                           '{"min_surprise": -1}')""")
