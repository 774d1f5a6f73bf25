"""Stored runs across dumps, pg_upgrade and crashes, on clusters of their own."""

import os
import pathlib
import re
import shutil
import subprocess

import psycopg2
import pytest

from stored import (GATED, contents, detect, has_rows_everywhere, held_at_gate, in_background,
                    register, relations, reset, use_every_table, wait_for_lock)
from support import ROOT, Cluster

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
    ("plain", [], []), ("inserts", ["--column-inserts"], []),
    ("custom", ["-Fc"], ["-j4"]), ("directory", ["-Fd", "-j4"], ["-1"])])
def test_dump_and_restore(source, target, tmp_path, name, dumping, restoring):
    cluster, stored = source
    client("pg_dump", cluster, *dumping, "-f", tmp_path / "dump")
    restore(target, name, tmp_path / "dump", *restoring)
    assert_whole_and_usable(target, stored, dbname=name)


def test_every_table_and_sequence_is_dumped(db):
    assert relations(db, "rS") == sorted(name.removeprefix("_dump") for name, in db.rows("""
        SELECT relname FROM pg_extension JOIN pg_class AS c ON c.oid = ANY (extconfig)
        WHERE extname = 'densecomm'"""))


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


def run_manuals_commands(cluster, block, folder):
    """Runs a block of docs/backups.md, as the owner of the database "crawl"."""
    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "backups.md").read_text(), re.S)
    return subprocess.run(["sh", "-ec", commands[block]], cwd=folder, text=True,
                          env={**os.environ, "PGHOST": cluster.host, "PGUSER": "An Analyst"},
                          capture_output=True)


@pytest.fixture
def crawl(target):
    """A superuser's session in a database of an ordinary role, with tables of many pages."""
    client("createdb", target, "-O", "An Analyst", "crawl")
    with target.connect(dbname="crawl") as admin:
        admin.run("CREATE EXTENSION densecomm")
        with admin.connect(user="An Analyst") as user:
            reset(user)
            register(user, nodes="pages")
            user.run("SELECT densecomm.add_job('nightly', 'web')")
            use_every_table(user)
            register(user, "large", "SELECT i, i / 20 * 20 + j FROM generate_series(0, 19999) AS i,"
                                    " generate_series(0, 3) AS j")
            detect(user, "large", "leiden")
        assert admin.value("SELECT pg_relation_size('densecomm._spans')") > 128 * 8192
        yield admin
    client("dropdb", target, "--force", "crawl")


def test_a_databases_owner_dumps_it_without_options(crawl, target, tmp_path):
    result = run_manuals_commands(target, 0, tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    restore(target, "whole", tmp_path / "crawl.dump", "-j2")
    with target.connect(dbname="whole") as copy:
        assert contents(copy, "r") == contents(crawl, "r")

    # Rows that no trigger passes on must not stay where anyone can read them.
    client("createdb", target, "untriggered")
    client("pg_restore", target, "-d", "untriggered", "--schema-only", tmp_path / "crawl.dump")
    loading = ["-d", "untriggered", "--data-only", "-1", tmp_path / "crawl.dump"]
    with pytest.raises(AssertionError, match="restore_without_disabling_triggers"):
        client("pg_restore", target, "--disable-triggers", *loading)
    subprocess.run(["pg_restore", "-h", target.host, *loading], check=True,
                   env={**os.environ, "PGOPTIONS": "-c session_replication_role=replica"})
    with target.connect(dbname="untriggered") as copy:
        assert contents(copy, "r") == contents(crawl, "r")


def test_no_dump_lacks_rows_unnoticed_or_has_a_strangers(crawl, target, tmp_path):
    with crawl.connect(user="other") as stranger:
        register(stranger, "secret", "VALUES (1, 2)")
        detect(stranger, "secret")
    result = run_manuals_commands(target, 0, tmp_path)
    assert result.returncode != 0 and "cannot dump the graphs of other roles" in result.stderr

    result = run_manuals_commands(target, 1, tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    restore(target, "in_two", tmp_path / "rest.dump", "-1")
    client("pg_restore", target, "-d", "in_two", "-1", tmp_path / "graphs.dump")
    with crawl.connect(user="An Analyst") as user, target.connect(dbname="in_two") as copy:
        assert contents(copy, "r") == contents(user, "r") != contents(crawl, "r")
        assert copy.rows("TABLE links") == user.rows("TABLE links")
        user.run("ALTER TABLE links ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY")
    result = run_manuals_commands(target, 1, tmp_path)
    assert result.returncode != 0 and 'policy for table "links"' in result.stderr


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
