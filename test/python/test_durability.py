"""Stored runs across dumps, pg_upgrade and crashes, on clusters of their own."""

import pathlib
import shutil
import subprocess

import psycopg2
import pytest

from stored import (GATED, contents, detect, has_rows_everywhere, held_at_gate, in_background,
                    register, relations, reset, use_every_table, wait_for_lock)
from support import Cluster

ROLES = 'CREATE ROLE "An Analyst" LOGIN; CREATE ROLE other LOGIN'
GRANTS = "GRANT CREATE ON SCHEMA public TO PUBLIC; CREATE EXTENSION densecomm"


def fill(cluster):
    with cluster.connect() as admin:
        admin.run(f"{ROLES}; {GRANTS}")
    with cluster.connect(user="An Analyst") as user:
        reset(user)
        register(user, edges=GATED, nodes="pages")
        user.run("SELECT densecomm.add_job('nightly', 'web', keep => 2)")
        for _ in range(3):
            use_every_table(user)
        assert has_rows_everywhere(user, "r"), "an empty table would not be covered"
    with cluster.connect(user="other") as user:
        register(user, "tiny", "VALUES (1, 2)")
        detect(user, "tiny")
    with cluster.connect() as admin:
        return contents(admin, "rv")


def assert_whole_and_usable(cluster, stored, **options):
    with cluster.connect(**options) as admin:
        assert contents(admin, "rv") == stored
        [(last_run, last_lineage)] = admin.rows(
            "SELECT max(run_id), max(lineage) FROM densecomm.runs "
            "LEFT JOIN densecomm.community_history USING (run_id)")
    with cluster.connect(user="An Analyst", **options) as user:
        assert user.rows("SELECT name FROM densecomm.graphs") == [("web",)]
        user.run("INSERT INTO links SELECT a, b FROM generate_series(301, 310) AS a, "
                 "generate_series(311, 320) AS b")
        register(user, "another")
        user.run("SELECT densecomm.add_job('weekly', 'another')")
        user.run("CALL densecomm.run_jobs('nightly')")
        assert user.rows("""SELECT event, lineage > %s FROM densecomm.community_history
                            WHERE run_id > %s ORDER BY 1""", last_lineage, last_run) == [
            ("born", True), *[("continued", False)] * 3]


def client(program, cluster, *arguments):
    result = subprocess.run([program, "-h", cluster.host, *arguments], text=True,
                            capture_output=True)
    assert result.returncode == 0, result.stderr
    return result.stderr


@pytest.fixture(scope="module")
def source():
    with Cluster() as cluster:
        yield cluster, fill(cluster)


@pytest.fixture(scope="module")
def target():
    with Cluster() as cluster, cluster.connect() as admin:
        admin.run(f"CREATE ROLE takes_the_first_oid; {ROLES}")
        yield cluster


def restore(target, name, dump, *options):
    client("createdb", target, name)
    if not options:
        return client("psql", target, "-Xq", "-v", "ON_ERROR_STOP=1", "-d", name, "-f", dump)
    return client("pg_restore", target, "--exit-on-error", "-d", name, *options, dump)


@pytest.mark.parametrize("name, dumping, restoring", [
    ("plain", [], []), ("custom", ["-Fc"], ["-j4"]), ("directory", ["-Fd", "-j4"], ["-1"])])
def test_dump_and_restore(source, target, tmp_path, name, dumping, restoring):
    cluster, stored = source
    client("pg_dump", cluster, *dumping, "-f", tmp_path / "dump")
    restore(target, name, tmp_path / "dump", *restoring)
    assert_whole_and_usable(target, stored, dbname=name)


def test_every_table_and_sequence_is_dumped(db):
    assert relations(db, "rS") == [name for name, in db.rows("""
        SELECT relname FROM pg_extension JOIN pg_class AS c ON c.oid = ANY (extconfig)
        WHERE extname = 'densecomm' ORDER BY 1""")]


def test_tables_can_be_restored_in_any_order(source, target, tmp_path):
    cluster, stored = source
    client("pg_dump", cluster, "-Fc", "-f", tmp_path / "dump")
    entries = subprocess.check_output(["pg_restore", "-l", tmp_path / "dump"], text=True)
    lines = entries.splitlines(keepends=True)
    data = [line for line in lines if "TABLE DATA densecomm" in line]
    (tmp_path / "list").write_text("".join([line for line in lines if line not in data]
                                           + data[::-1]))
    restore(target, "backwards", tmp_path / "dump", "-L", tmp_path / "list")
    assert_whole_and_usable(target, stored, dbname="backwards")


def test_a_plain_role_dumps_its_own_graphs(source, target, tmp_path):
    cluster, _ = source
    client("pg_dump", cluster, "-U", "An Analyst", "--enable-row-security", "-Fc",
           "-f", tmp_path / "dump")
    restore(target, "own", tmp_path / "dump", "-j2")
    with cluster.connect(user="An Analyst") as user:
        assert_whole_and_usable(target, contents(user, "rv"), dbname="own")


def test_graphs_of_missing_roles_are_kept_and_go_to_nobody(source, target, tmp_path):
    cluster, _ = source
    client("createdb", cluster, "orphans")
    with cluster.connect(dbname="orphans") as admin:
        admin.run("CREATE EXTENSION densecomm; CREATE ROLE dropped; CREATE ROLE absent")
        for role in ("dropped", "absent"):
            admin.run("SELECT densecomm.register_graph(%s, 'VALUES (1, 2)', owner => %s)",
                      role, role)
        admin.run("DROP ROLE dropped")
    client("pg_dump", cluster, "-d", "orphans", "-f", tmp_path / "dump")
    assert 'role "absent" does not exist' in restore(target, "orphans", tmp_path / "dump")
    with target.connect(dbname="orphans") as admin:
        assert admin.rows("SELECT name, owner FROM densecomm.graphs ORDER BY 1") == [
            ("absent", None), ("dropped", None)]


def test_pg_upgrade():
    binaries = pathlib.Path(shutil.which("pg_upgrade")).parent
    with Cluster() as old, Cluster(start=False) as new:
        stored = fill(old)
        old.stop()
        Cluster.control("run", "env", "-C", new.host, "pg_upgrade", "--no-sync", "-b", binaries,
                        "-B", binaries, "-d", old.data, "-D", new.data, "-s", new.host)
        new.start()
        assert_whole_and_usable(new, stored)


def test_an_immediate_stop_in_the_middle():
    with Cluster() as cluster:
        stored = fill(cluster)
        with cluster.connect() as admin, cluster.connect() as job, cluster.connect() as caller:
            # One waits before its first row, the other after writing most of its rows.
            admin.run("BEGIN; LOCK densecomm._history IN SHARE MODE")
            halfway = in_background(caller, "SELECT densecomm.detect('tiny')")
            wait_for_lock(admin, caller)
            with held_at_gate(admin, job, "CALL densecomm.run_jobs('nightly')") as call:
                cluster.stop("immediate")
            assert isinstance(call.exception(), psycopg2.Error)
            assert isinstance(halfway.exception(), psycopg2.Error)

        cluster.start()
        with cluster.connect() as admin:
            [(run, status, error)] = admin.rows(
                "SELECT last_run_id, last_status, last_error FROM densecomm.jobs")
            assert status == "failed" and "cut off" in error
            admin.run("SELECT densecomm.drop_run(%s)", run)
        assert_whole_and_usable(cluster, stored)
