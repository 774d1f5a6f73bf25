"""The view "jobs" shows a schedule that is broken or overdue, and add_job repairs it."""

import datetime

import pytest

from stored import NEVER, WITH_CRON, new_role, register, wait_until
from support import Cluster

ADD_JOB = "SELECT densecomm.add_job('nightly', 'web', schedule => %s)"


@pytest.mark.parametrize("schedule, expected", [
    ("* * * * *", "2026-01-14 10:31"), ("30 10 * * *", "2026-01-15 10:30"),
    ("*/20 9-17 * * *", "2026-01-14 10:40"), ("5,15 3-23/10 * * *", "2026-01-14 13:05"),
    ("0 3 * * 0", "2026-01-18 03:00"), ("0 3 * * 7", "2026-01-18 03:00"),
    ("0 3 * MAR-may mon", "2026-03-02 03:00"), ("0 0 1 * fri", "2026-01-16 00:00"),
    ("0 0 */10 * fri", "2026-05-01 00:00"), ("0 0 29 2 *", "2028-02-29 00:00"),
    (" 0  12 $ * * ", "2026-01-31 12:00"), ("30 seconds", "2026-01-14 10:30:30"),
    ("@hourly", "2026-01-14 11:00"), ("@daily", "2026-01-15 00:00"),
    ("@weekly", "2026-01-18 00:00"), ("@monthly", "2026-02-01 00:00"),
    ("@yearly", "2027-01-01 00:00"), ("@reboot", None), (NEVER, None), ("*/0 x 99999999999", None)])
def test_the_next_time_after_a_wednesday_morning(db, schedule, expected):
    db.run("SET timezone = 'Asia/Tokyo'")
    assert db.value("SELECT densecomm._next_cron_time(%s, '2026-01-14 10:30Z', 'GMT') "
                    "AT TIME ZONE 'GMT'", schedule) == (
        expected and datetime.datetime.fromisoformat(expected))


@pytest.fixture(scope="module")
def cluster():
    with Cluster(WITH_CRON) as cluster:
        with cluster.connect() as admin:
            admin.run("CREATE EXTENSION densecomm; CREATE EXTENSION pg_cron")
        yield cluster


@pytest.fixture
def role(cluster):
    """The owner of a job that is scheduled, but never due."""
    with cluster.connect() as admin:
        admin.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")
        role = new_role(admin)
    with cluster.connect(user=role) as user:
        register(user, edges="VALUES (1, 2)")
        user.run(ADD_JOB, NEVER)
    return role


def schedule_error(db):
    return db.value("SELECT schedule_error FROM densecomm.jobs")


@pytest.mark.parametrize("damage, error", [
    ("DELETE FROM cron.job", "no entry"), ("UPDATE cron.job SET active = false", "not active"),
    ("UPDATE cron.job SET schedule = '0 0 31 2 *'", "another schedule"),
    ("UPDATE cron.job SET database = 'template1'", "another database"),
    ("UPDATE cron.job SET username = 'pg_monitor'", "cannot log in"),
    ("CREATE ROLE outsider LOGIN; UPDATE cron.job SET username = 'outsider'", "lacks the priv"),
    ("DROP EXTENSION pg_cron", "not installed")])
def test_a_broken_entry_is_shown_and_repaired(cluster, role, damage, error):
    with cluster.connect() as admin, cluster.connect(user=role) as user:
        assert schedule_error(user) is None
        admin.run(damage)
        assert error in schedule_error(user)
        admin.run("CREATE EXTENSION IF NOT EXISTS pg_cron")
        user.run(ADD_JOB, NEVER)
        assert schedule_error(user) is None


def test_a_renamed_role_is_shown_and_repaired(cluster, role):
    with cluster.connect() as admin:
        admin.run(f"SELECT densecomm.add_job('other', 'web', schedule => '{NEVER}')")
        admin.run(f"ALTER ROLE {role} RENAME TO anne")
        admin.run("UPDATE cron.job SET nodeport = 5433")  # as restored from another server
    cluster.stop()
    cluster.start()
    with cluster.connect(user="anne") as user:
        errors = "SELECT schedule_error FROM densecomm.jobs ORDER BY name"
        [(own,), (other,)] = user.rows(errors)
        assert own == f'role "{role}" was renamed or dropped' and "missing role" in other
        user.run(ADD_JOB, "@reboot")
        assert user.rows(errors) == [(None,), (None,)]
    cluster.stop()
    cluster.start()
    with cluster.connect(user="anne") as user:
        wait_until(lambda: user.rows("SELECT 1 FROM densecomm.runs WHERE status = 'succeeded'"))


def test_a_job_is_overdue_until_it_runs_or_is_scheduled_again(cluster, role):
    with cluster.connect() as admin, cluster.connect(user=role) as user:
        schedule = admin.value("SELECT to_char(now() AT TIME ZONE 'GMT' - interval '2 hours', "
                               "'0 FMHH24 * * *')")
        for remedy in (ADD_JOB % f"'{schedule}'", "CALL densecomm.run_jobs('nightly')"):
            user.run(ADD_JOB, schedule)
            assert schedule_error(user) is None
            admin.run("UPDATE densecomm._jobs SET scheduled_at = now() - interval '3 days'")
            assert schedule_error(user) == "overdue"
            user.run(remedy)
            assert user.rows("SELECT schedule_error, due_at - now() BETWEEN '20 hours' AND "
                             "'22 hours' FROM densecomm.jobs") == [(None, True)]


def test_only_those_who_see_a_job_learn_of_its_schedule(cluster, role):
    with cluster.connect() as admin:
        admin.run("DELETE FROM cron.job")
        check = "SELECT error FROM densecomm._check_schedule(%s)"
        job = admin.value("SELECT job_id FROM densecomm._jobs")
        for attributes, is_told in (("LOGIN", False), ("LOGIN BYPASSRLS", True)):
            with admin.connect(user=new_role(admin, attributes)) as other:
                assert (other.value(check, job) is not None) == is_told
