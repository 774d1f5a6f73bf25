"""add_job and run_jobs: failures, overlap, pruning and schedules."""

import psycopg2
import pytest
from psycopg2 import errors

from stored import (GATED, NEVER, WITH_CRON, detect, held_at_gate, in_background, new_role,
                    register, reset, wait_for_lock, wait_until)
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


@pytest.mark.parametrize("gap", [0, 0.0005, 0.002, 0.02])
def test_a_cancel_that_arrives_as_two_signals_ends_one_job(db, gap):
    """The postmaster passes a client's cancel to the backend, and again to its process group."""
    register(db, edges="SELECT source, target FROM links, pg_sleep(0.1)")
    with db.connect() as session, held_at_gate(db, session, RUN) as call:
        pid = session.connection.get_backend_pid()
        db.run("SELECT pg_cancel_backend(%s), pg_sleep(%s), pg_cancel_backend(%s)", pid, gap, pid)
        assert isinstance(call.exception(), errors.QueryCanceled)
    assert "canceling statement" in last_error(db)
    assert statuses(db, "second") == ["succeeded"]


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


def test_no_job_is_added_while_its_graph_waits_to_be_dropped(db):
    with db.connect() as session, db.connect() as dropper, db.connect() as adder:
        with held_at_gate(db, session, RUN) as call:
            drop = in_background(dropper, "SELECT densecomm.drop_graph('gated')")
            wait_for_lock(db, dropper)
            add = in_background(adder, "SELECT densecomm.add_job('late', 'gated')")
            wait_for_lock(db, adder)
        call.result(), drop.result()
        assert isinstance(add.exception(), errors.SerializationFailure)
    assert db.rows("SELECT name FROM densecomm._jobs") == [("second",)]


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


@pytest.mark.parametrize("autocommit, statement", [
    (False, RUN), (True, f"BEGIN; {RUN}"), (True, f"SET work_mem = '8MB'; {RUN}"),
    (True, f"DO 'BEGIN {RUN}; EXCEPTION WHEN division_by_zero THEN END'"),
    (True, "SELECT pg_temp.tonight()")])
def test_a_call_that_cannot_commit_is_told_why_and_leaves_no_trace(db, autocommit, statement):
    with db.connect() as session:
        session.run("CREATE FUNCTION pg_temp.tonight() RETURNS void LANGUAGE plpgsql "
                    f"AS 'BEGIN {RUN}; END'")
        session.connection.autocommit = autocommit
        with pytest.raises(errors.InvalidTransactionTermination) as error:
            session.run(statement)
    assert "autocommit" in error.value.diag.message_hint
    assert statuses(db, "first") == ["succeeded"]
    assert_last_good_run_shows(db)


def test_a_job_refreshes_its_topics(db):
    def topics():
        return db.rows("SELECT topic, keywords FROM densecomm.topics WHERE label = 'second' "
                       "ORDER BY topic")

    register(db, nodes="pages")
    db.run("SELECT densecomm.set_job_topics('second', topics => 2, language => 'simple')")
    db.run("SELECT densecomm.add_job('second', 'web', keep => 1)")
    assert db.rows("TABLE densecomm.job_topics") == [("second", "web", 2, "simple")]
    db.run(RUN)
    db.run("UPDATE pages SET title = 'The ' || title WHERE id < 50")
    db.run(RUN)
    refreshed = topics()
    assert db.rows("SELECT DISTINCT label, name IS NOT NULL FROM densecomm.findings ORDER BY 1"
                   ) == [("first", False), ("second", True)]
    db.run("SELECT densecomm.find_topics('web', 'second', 2, 'simple')")
    assert len(refreshed) == 2 and refreshed == topics()

    db.run("SELECT densecomm.set_job_topics('second', refresh => false)")
    db.run(RUN)
    assert topics() == db.rows("TABLE densecomm.job_topics") == []


@pytest.mark.parametrize("argument", ["refresh => NULL", "topics => -1", "topics => 1001",
                                      "language => 1"])
def test_topics_that_would_fail_at_night_are_refused_now(db, argument):
    with pytest.raises(errors.InvalidParameterValue, match=f'"{argument.split()[0]}" must be'):
        db.run(f"SELECT densecomm.set_job_topics('second', {argument})")


def test_a_run_whose_topics_fail_is_a_failed_run(db):
    register(db, nodes="pages")
    db.run("""CREATE TEXT SEARCH CONFIGURATION "My words" (COPY = english);
              SELECT densecomm.set_job_topics('second', language => '"My words"')""")
    db.run(RUN)
    db.run('DROP TEXT SEARCH CONFIGURATION "My words"')
    with pytest.raises(errors.UndefinedObject, match='job "second" failed: .*My words'):
        db.run(RUN)
    assert statuses(db, "second") == ["succeeded", "failed"]
    assert db.value("SELECT count(name) FROM densecomm.findings WHERE label = 'second'") == 3


def test_each_run_that_ends_is_announced_by_its_id_alone(db):
    register(db, "gated", "SELECT source / 0, target FROM links")
    with db.connect(user=new_role(db)) as stranger:
        stranger.run("LISTEN densecomm_jobs")
        with pytest.raises(errors.DivisionByZero):
            db.run(RUN)
        heard = stranger.connection.notifies
        wait_until(lambda: stranger.rows("SELECT 1") and len(heard) >= 2)
        assert stranger.rows("TABLE densecomm.runs") == []
    assert [db.rows("SELECT job, status FROM densecomm.runs WHERE run_id::text = %s", note.payload)
            for note in heard] == [[("first", "failed")], [("second", "succeeded")]]


def test_a_schedule_without_pg_cron_says_what_to_do(db):
    with pytest.raises(errors.ObjectNotInPrerequisiteState) as error:
        db.run("SELECT densecomm.add_job('it''s', 'web', schedule => '0 3 * * *')")
    assert "shared_preload_libraries" in error.value.diag.message_detail
    assert error.value.diag.message_hint.endswith("CALL densecomm.run_jobs('it''s')")


def test_pg_cron_runs_a_plain_roles_job():
    with Cluster(WITH_CRON) as cluster, cluster.connect() as admin:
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


def test_adding_a_job_again_does_not_cancel_its_run_under_pg_cron():
    add = "SELECT densecomm.add_job('nightly', 'web', schedule => %s)"
    waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'advisory'"
    with Cluster({**WITH_CRON, "max_prepared_transactions": 1}) as cluster:
        with cluster.connect() as admin:
            admin.run("CREATE EXTENSION densecomm; CREATE EXTENSION pg_cron")
            reset(admin)
            register(admin, edges=GATED)

            # A prepared transaction holds the gate across the restart that starts the job.
            admin.run("BEGIN; SELECT pg_advisory_xact_lock(1); PREPARE TRANSACTION 'gate'")
            admin.run(add, "@reboot")
        cluster.stop()
        cluster.start()

        with cluster.connect() as admin:
            wait_until(lambda: admin.rows(waiting))
            entry = admin.value("SELECT jobid FROM cron.job")
            admin.run(add, "@reboot")
            colleague = new_role(admin, "LOGIN IN ROLE postgres")
            with cluster.connect(user=colleague) as session:
                session.run(add, NEVER)
            assert admin.rows("SELECT jobid, username, schedule FROM cron.job") == [
                (entry, colleague, NEVER)]
            admin.run("COMMIT PREPARED 'gate'")
            wait_until(lambda: admin.rows("SELECT 1 FROM cron.job_run_details "
                                          "WHERE end_time IS NOT NULL"))
            assert statuses(admin, "nightly") == ["succeeded"]
