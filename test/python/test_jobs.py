"""add_job and run_jobs: failures, overlap, pruning and schedules."""

import psycopg2
import pytest
from psycopg2 import errors

from stored import (GATED, detect, held_at_gate, in_background, new_role, register, reset,
                    wait_for_lock, wait_until)
from support import Cluster

RUN = "CALL densecomm.run_jobs()"


@pytest.fixture(autouse=True)
def sample(db):
    """The job "first" passes the gate, and has one good run; "second" comes after it."""
    reset(db)
    register(db, "gated", GATED)
    register(db)
    db.run("SELECT densecomm.add_job('first', 'gated', keep => 2)")
    db.run(RUN)
    db.run("SELECT densecomm.add_job('second', 'web')")


def statuses(db, job):
    return [status for status, in db.rows(
        "SELECT status FROM densecomm.runs WHERE job = %s ORDER BY run_id", job)]


def last_error(db):
    return db.value("SELECT last_error FROM densecomm.jobs WHERE name = 'first'")


def assert_last_good_run_shows(db):
    assert db.value("SELECT count(*) FROM densecomm.communities WHERE label = 'first'") == 3
    assert db.rows("SELECT pid FROM pg_locks WHERE classid = 'densecomm._jobs'::regclass") == []


def test_failures_are_recorded_and_never_push_out_a_good_run(db):
    register(db, "gated", "SELECT source / (source - 7), target FROM links")
    for _ in range(4):
        with pytest.raises(errors.DivisionByZero, match='job "first" failed: division by zero'):
            db.run(RUN)
    assert statuses(db, "first") == ["succeeded", "failed", "failed"]
    assert statuses(db, "second") == ["succeeded"] * 4
    assert last_error(db) == "division by zero"
    assert_last_good_run_shows(db)


def test_a_cancelled_job(db):
    with db.connect() as session:
        with held_at_gate(db, session, RUN) as call:
            assert statuses(db, "first") == ["succeeded", "running"]
            db.run("SELECT pg_cancel_backend(%s)", session.connection.get_backend_pid())
            assert isinstance(call.exception(), errors.QueryCanceled)
        assert_last_good_run_shows(db)
    assert statuses(db, "first") == ["succeeded", "failed"]
    assert statuses(db, "second") == ["succeeded"]
    assert "canceling statement" in last_error(db)


def test_a_terminated_session_leaves_nothing_running(db):
    with db.connect() as session, held_at_gate(db, session, RUN) as call:
        db.run("SELECT pg_terminate_backend(%s, 10000)", session.connection.get_backend_pid())
        assert isinstance(call.exception(), psycopg2.Error)
    assert statuses(db, "first") == ["succeeded", "failed"]
    assert "cut off" in last_error(db)
    assert_last_good_run_shows(db)
    db.run(RUN)
    assert statuses(db, "first") == ["succeeded", "failed", "succeeded"]


def test_runs_of_one_job_do_not_overlap(db):
    with db.connect() as session:
        with held_at_gate(db, session, "CALL densecomm.run_jobs('first')") as call:
            db.run(RUN)
            assert 'skipping job "first"' in db.notices[-1]
        call.result()
    assert statuses(db, "first") == ["succeeded"] * 2
    assert statuses(db, "second") == ["succeeded"]


def test_dropping_waits_for_a_running_job(db):
    with db.connect() as session, db.connect() as dropper:
        with held_at_gate(db, session, RUN) as call:
            drop = in_background(dropper, "SELECT densecomm.drop_job('first')")
            wait_for_lock(db, dropper)
        call.result(), drop.result()
    assert statuses(db, "first") == ["succeeded"] * 2
    assert db.rows("SELECT name FROM densecomm.jobs") == [("second",)]


def test_keep_prunes_only_the_jobs_own_runs(db):
    by_hand = detect(db, "gated", label="first")
    for _ in range(3):
        db.run("CALL densecomm.run_jobs('first')")
    kept = [(by_hand,), (by_hand + 2,), (by_hand + 3,)]
    for relation in ("runs", "_members", "_communities", "_history", "_center_sets"):
        assert db.rows(f"SELECT DISTINCT run_id FROM densecomm.{relation} ORDER BY 1") == kept


def test_from_a_procedure_under_a_strict_default_isolation(db):
    db.run("CREATE OR REPLACE PROCEDURE tonight() LANGUAGE plpgsql "
           "AS 'BEGIN CALL densecomm.run_jobs(); END'")
    db.run("SET default_transaction_isolation = serializable")
    db.run("CALL tonight()")
    assert statuses(db, "second") == ["succeeded"]


def test_a_transaction_block_is_refused_and_leaves_no_trace(db):
    db.run("BEGIN")
    with pytest.raises(errors.InvalidTransactionTermination):
        db.run(RUN)
    db.run("ROLLBACK")
    assert statuses(db, "first") == ["succeeded"]
    assert_last_good_run_shows(db)


def test_a_schedule_without_pg_cron_says_what_to_do(db):
    with pytest.raises(errors.ObjectNotInPrerequisiteState) as error:
        db.run("SELECT densecomm.add_job('it''s', 'web', schedule => '0 3 * * *')")
    assert "shared_preload_libraries" in error.value.diag.message_detail
    assert error.value.diag.message_hint.endswith("CALL densecomm.run_jobs('it''s')")


def test_pg_cron_runs_a_plain_roles_job():
    settings = {"shared_preload_libraries": "pg_cron", "cron.use_background_workers": "on"}
    with Cluster(settings) as cluster, cluster.connect() as admin:
        admin.run("CREATE EXTENSION densecomm; CREATE EXTENSION pg_cron")
        role = new_role(admin)
        add = "SELECT densecomm.add_job(%s, 'web', schedule => %s)"
        name = "it's " + "long " * 20
        with cluster.connect(user=role) as user:
            reset(user)
            register(user)
            with pytest.raises(errors.InvalidParameterValue, match="invalid schedule"):
                user.run(add, name, "at dawn")
            user.run(add, name, "0 0 1 1 *")

            # Such a job starts with the server, which spares the wait for a full minute.
            user.run(add, name, "@reboot")
            assert admin.rows("SELECT username, schedule FROM cron.job") == [(role, "@reboot")]
        cluster.stop()
        cluster.start()

        with cluster.connect() as admin, cluster.connect(user=role) as user:
            wait_until(lambda: admin.rows(
                "SELECT 1 FROM cron.job_run_details WHERE status = 'succeeded'"))
            assert user.rows("SELECT job, communities FROM densecomm.runs") == [(name, 3)]
            user.run("SELECT densecomm.drop_graph('web')")
            assert admin.rows("TABLE cron.job") == []
