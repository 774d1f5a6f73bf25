"""Every pair of routines that write, in two sessions, at each isolation level.

A race must end as if one routine had run after the other, or with a serialization failure that
undoes one of them. The expected states come from running the pair in both orders in one session.
"""

import concurrent.futures
import functools
import json

import psycopg2
import pytest
from psycopg2 import errorcodes

from stored import NEVER, WITH_CRON, biclique, orphans, relations
from support import Cluster

RUN_JOB = "CALL densecomm.run_jobs('nightly')"
WRITES = {
    "register_graph": "SELECT densecomm.register_graph('web', 'TABLE links', 'pages')",
    "drop_graph": "SELECT densecomm.drop_graph('web')",
    "detect": "SELECT densecomm.detect('web', label => 'nightly')",
    "drop_run older": "SELECT densecomm.drop_run(1)",
    "drop_run latest": "SELECT densecomm.drop_run(2)",
    "add_job new": f"SELECT densecomm.add_job('weekly', 'web', schedule => '{NEVER}')",
    "add_job scheduled": f"SELECT densecomm.add_job('nightly', 'web', schedule => '{NEVER}', "
                         "keep => 1)",
    "add_job unscheduled": "SELECT densecomm.add_job('nightly', schedule => '', keep => 1)",
    "set_job_topics": "SELECT densecomm.set_job_topics('nightly')",
    "drop_job": "SELECT densecomm.drop_job('nightly')",
    "run_jobs": RUN_JOB,
    "find_topics": "SELECT densecomm.find_topics('web')",
    "review new": "SELECT densecomm.review('web', 1, 'spam')",
    "review again": "SELECT densecomm.review('web', 2, 'spam')",
    "drop_review": "SELECT densecomm.drop_review('web', 2)",
    "share_graph": "SELECT densecomm.share_graph('web', 'pg_monitor')",
    "unshare_graph": "SELECT densecomm.unshare_graph('web', 'pg_read_all_stats')",
}
LEVELS = ["read committed", "repeatable read", "serializable"]

# run_jobs commits by itself, so it is paused by making the calls that it makes.
START_JOB = "SELECT densecomm._start_job('nightly')"
FINISH_JOB = "SELECT densecomm._work_job('nightly'), densecomm._end_job('nightly', NULL, NULL)"


def attempt(session, statement):
    """Returns the statement's SQLSTATE if it fails, and otherwise None."""
    try:
        session.run(statement)
    except psycopg2.Error as error:
        return error.pgcode
    return None


def attempt_and_commit(session, statement):
    error = attempt(session, statement)
    return attempt(session, "COMMIT") or error


class Arena:
    """Two sessions, and a graph with a job, two runs and a review that can be put back."""

    def __init__(self, admin, one, two):
        self.admin, self.one, self.two = admin, one, two
        self.pool = concurrent.futures.ThreadPoolExecutor(1)
        one.load(biclique(range(9), range(9)) + biclique(range(9, 18), range(9, 18)))
        one.run("""CREATE TABLE pages AS
                   SELECT id, 'sailing boats' AS title FROM generate_series(0, 17) AS id;
                   SELECT densecomm.register_graph('web', 'links', 'pages');
                   SELECT densecomm.detect('web', label => 'nightly');
                   SELECT densecomm.review('web', 2, 'fine');
                   SELECT densecomm.share_graph('web', 'pg_read_all_stats');
                   SELECT densecomm.add_job('nightly', 'web', keep => 1)""")
        one.run(RUN_JOB)

        tables = relations(admin, "r")
        for table in tables:
            admin.run(f"CREATE TEMP TABLE saved{table} AS TABLE densecomm.{table}")
        admin.run("SET session_replication_role = replica")
        self.resetting = "DELETE FROM cron.job;" + "".join(
            [f"DELETE FROM densecomm.{table}; INSERT INTO densecomm.{table} TABLE saved{table};"
             for table in tables]
            + [f"SELECT setval('densecomm.{sequence}', 100);"
               for sequence in relations(admin, "S")])

        # A review waits for no run, so what a run derives from verdicts may be one run late.
        admin.run("PREPARE stored_rows AS " + " UNION ALL ".join(
            [f"SELECT '{table}', to_jsonb(t) FROM densecomm.{table} AS t" for table in tables
             if table not in ("_marked_nodes", "_signs")]
            + ["SELECT 'cron', to_jsonb(t) FROM cron.job AS t"]))

    def reset(self, level="read committed"):
        self.admin.run(self.resetting)
        for session in (self.one, self.two):
            session.run("SET default_transaction_isolation = %s", level)
            session.notices.clear()

    def state(self):
        """All rows, without what a race may change: times, and the ids of new runs and jobs."""
        rows = self.admin.rows("EXECUTE stored_rows")
        ends = {row["run_id"]: ["new", row["detection"]]
                for table, row in rows if table == "_runs" and row["run_id"] > 100}
        return sorted(json.dumps([table, {
            column: ends.get(value, value) if column.endswith(("run_id", "_run")) else value
            for column, value in row.items()
            if not column.endswith("_at") and column not in ("job_id", "jobid", "jobname")}])
            for table, row in rows)

    def assert_sound(self):
        assert orphans(self.admin) == []
        assert self.admin.rows("""
            SELECT label FROM densecomm._runs GROUP BY graph_id, label
            HAVING max(detection) IS DISTINCT FROM max(detection) FILTER (WHERE latest)
                OR bool_or(status = 'running')""") == []
        assert self.admin.rows("SELECT command, schedule FROM cron.job ORDER BY 1") == (
            self.admin.rows("""SELECT format('CALL densecomm.run_jobs(%L)', name), schedule
                               FROM densecomm.jobs WHERE schedule IS NOT NULL ORDER BY 1"""))

    @functools.cache
    def in_turn(self, *statements):
        """Each statement's error, and the state after them all."""
        self.reset()
        errors = [attempt(self.one, statement) for statement in statements]
        self.assert_sound()
        return errors, self.state()

    def overlap(self, second, finish_first):
        """Lets the second session go as far as it can, and then lets the first one finish."""
        future = self.pool.submit(attempt_and_commit, self.two,
                                  second if second == RUN_JOB else f"BEGIN; {second}")
        pid = self.two.connection.get_backend_pid()
        while not concurrent.futures.wait([future], 0.004).done:
            if self.admin.value("SELECT pg_blocking_pids(%s) <> '{}'", pid):
                break
        return [attempt_and_commit(self.one, finish_first), future.result(timeout=60)]

    def before_commit(self, first, second):
        if first == RUN_JOB:
            self.one.run(START_JOB)
            self.one.run(f"BEGIN ISOLATION LEVEL READ COMMITTED; {FINISH_JOB}")
        else:
            self.one.run(f"BEGIN; {first}")
        return self.overlap(second, "SELECT")

    def between_a_jobs_transactions(self, first, second):
        self.one.run(START_JOB)
        return self.overlap(second, f"BEGIN ISOLATION LEVEL READ COMMITTED; {FINISH_JOB}")

    def with_an_old_snapshot(self, first, second):
        self.two.run("BEGIN; SELECT 1")
        return [attempt(self.one, first), attempt_and_commit(self.two, second)]

    def is_acceptable(self, level, first, second, errors, state, skipped):
        forwards, backwards = self.in_turn(first, second), self.in_turn(second, first)
        if (errors, state) in (forwards, (backwards[0][::-1], backwards[1])):
            return True
        if errors == [None, errorcodes.SERIALIZATION_FAILURE]:
            # Under READ COMMITTED, only a routine whose object is gone may give up.
            return ((level != "read committed" or forwards[0][1] is not None)
                    and state == self.in_turn(first)[1])
        if errors == [errorcodes.SERIALIZATION_FAILURE, None]:
            return level == "serializable" and state == self.in_turn(second)[1]
        return skipped and errors == [None, None] and state == self.in_turn(first)[1]


@pytest.fixture(scope="module")
def arena():
    with Cluster(WITH_CRON) as cluster, cluster.connect() as admin:
        admin.run("""CREATE EXTENSION densecomm; CREATE EXTENSION pg_cron;
                     CREATE ROLE analyst LOGIN; GRANT CREATE ON SCHEMA public TO analyst""")
        with cluster.connect(user="analyst") as one, cluster.connect(user="analyst") as two:
            yield Arena(admin, one, two)


def test_every_routine_that_writes_takes_part(db):
    assert {name.split()[0] for name in WRITES} == {name for name, in db.rows(r"""
        SELECT proname FROM pg_proc
        WHERE pronamespace = 'densecomm'::regnamespace AND provolatile = 'v'
          AND proname NOT LIKE '\_%'""")}


def races(arena, first, second):
    for level in LEVELS:
        yield level, arena.before_commit
        if first == RUN_JOB:
            yield level, arena.between_a_jobs_transactions
        if second != RUN_JOB and level != "read committed":
            yield level, arena.with_an_old_snapshot


@pytest.mark.parametrize("first", WRITES.values(), ids=WRITES)
def test_a_race_ends_as_some_order_would(arena, first):
    wrong = []
    for name, second in WRITES.items():
        for level, race in races(arena, first, second):
            arena.reset(level)
            errors = race(first, second)
            skipped = any("skipping job" in notice for notice in arena.two.notices)
            if not arena.is_acceptable(level, first, second, errors, arena.state(), skipped):
                wrong.append(f"then {name}, {race.__name__}, {level}: {errors}")
    assert not wrong, "\n".join(wrong)
