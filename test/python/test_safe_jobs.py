"""What a hurried caller leaves out, or loads by half, loses nothing."""

import json
import re

import pytest
from psycopg2 import errors

from stored import NEVER, WITH_CRON, contents, register, reset
from support import Cluster


@pytest.fixture(autouse=True)
def sample(db):
    reset(db)
    register(db, nodes="pages")


def test_the_main_detector_is_the_default(db):
    db.run("SELECT densecomm.detect('web'), densecomm.add_job('nightly', 'web')")
    assert db.rows("""SELECT algorithm FROM densecomm.runs
                      UNION SELECT algorithm FROM densecomm.jobs""") == [
        ("significant_communities",)]
    assert db.rows("SELECT * FROM densecomm.estimate('links')") == db.rows(
        "SELECT * FROM densecomm.estimate('links', 'significant_communities')")


@pytest.mark.parametrize("left, message", [("false", "has no edges"),
                                           ("source < 20", "lost more than half")])
def test_a_run_on_too_few_edges_fails_and_says_how_to_accept_them(db, left, message):
    db.run("SELECT densecomm.add_job('nightly', 'web', keep => 1)")
    db.run("CALL densecomm.run_jobs()")
    db.run("SELECT densecomm.review(graph, lineage, 'fine') FROM densecomm.alerts")
    before = contents(db)
    db.run(f"DELETE FROM links WHERE NOT ({left})")
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match=message):
        db.run("SELECT densecomm.detect('web', label => 'nightly')")
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match=message) as failure:
        db.run("CALL densecomm.run_jobs()")
    after = contents(db)
    assert {view for view in before if after[view] != before[view]} == {
        "runs", "jobs", "_labelled_runs"}

    [call] = re.findall("SELECT .*", failure.value.diag.message_hint)
    assert call in db.value("SELECT last_error FROM densecomm.jobs")
    assert db.value(call) == db.value("SELECT run_id FROM densecomm.runs WHERE latest")
    db.run("INSERT INTO links VALUES (1, 200)")
    db.run("CALL densecomm.run_jobs()")


def test_half_of_the_edges_are_enough_and_a_first_run_needs_some(db):
    for count, is_accepted in (0, False), (100, True), (49, False), (50, True), (25, True):
        db.load([(node, node + 1) for node in range(count)])
        if is_accepted:
            db.run("SELECT densecomm.detect('web')")
        else:
            with pytest.raises(errors.ObjectNotInPrerequisiteState):
                db.run("SELECT densecomm.detect('web')")


def test_add_job_changes_only_what_is_given():
    job = {"algorithm": "dense_communities", "options": {"threshold": 7}, "schedule": None,
           "keep": 30}
    with Cluster(WITH_CRON) as cluster, cluster.connect() as db:
        db.run("CREATE EXTENSION densecomm; CREATE EXTENSION pg_cron")
        reset(db)
        register(db)
        db.run("SELECT densecomm.add_job('nightly', 'web', %s, %s, keep => 30)", job["algorithm"],
               json.dumps(job["options"]))
        for arguments, change in [
                (f"'web', schedule => '{NEVER}'", {"schedule": NEVER}), ("'web'", {}),
                ("keep => 3", {"keep": 3}), ("options => '{}'", {"options": {}}),
                ("algorithm => 'leiden'", {"algorithm": "leiden"}),
                ("schedule => ''", {"schedule": None})]:
            db.run(f"SELECT densecomm.add_job('nightly', {arguments})")
            job |= change
            assert db.rows(f"SELECT {', '.join(job)} FROM densecomm.jobs") == [tuple(job.values())]
            assert db.value("SELECT max(schedule) FROM cron.job") == job["schedule"]


def test_a_new_algorithm_must_fit_the_kept_options(db):
    db.run("""SELECT densecomm.add_job('nightly', 'web', 'core_peel', '{"radius": 2}')""")
    with pytest.raises(errors.InvalidParameterValue, match='no option "radius"'):
        db.run("SELECT densecomm.add_job('nightly', algorithm => 'leiden')")
    assert db.value("SELECT algorithm FROM densecomm.jobs") == "core_peel"


def test_set_job_topics_changes_only_what_is_given(db):
    db.run("SELECT densecomm.add_job('nightly', 'web')")
    for arguments, stored in [("topics => 5", (5, "english")),
                              ("language => 'german'", (5, "german")),
                              ("refresh => true", (5, "german")),
                              ("topics => 0", (None, "german"))]:
        db.run(f"SELECT densecomm.set_job_topics('nightly', {arguments})")
        assert db.rows("SELECT topics, language FROM densecomm.job_topics") == [stored]


def test_register_graph_changes_only_what_is_given(db):
    for arguments, stored in [("'TABLE links'", ("TABLE links", "pages")),
                              ("nodes => 'TABLE pages'", ("TABLE links", "TABLE pages")),
                              ("owner => 'postgres'", ("TABLE links", "TABLE pages")),
                              ("nodes => ''", ("TABLE links", None))]:
        db.run(f"SELECT densecomm.register_graph('web', {arguments})")
        assert db.rows("SELECT edges, nodes FROM densecomm.graphs") == [stored]


def test_a_kept_query_never_moves_to_another_search_path(db):
    db.run("BEGIN; CREATE SCHEMA other; CREATE TABLE other.pages (LIKE pages)")
    path = db.value("SELECT search_path FROM densecomm.graphs")
    db.run("SET LOCAL search_path = other, public")
    db.run("SELECT densecomm.register_graph('web', owner => 'postgres')")
    assert db.value("SELECT search_path FROM densecomm.graphs") == path
    with pytest.raises(errors.InvalidParameterValue, match="another search path"):
        db.run("SELECT densecomm.register_graph('web', 'links')")
    db.run("ROLLBACK")
