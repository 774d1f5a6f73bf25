"""densecomm run --from, as a plain role with a password in a database without the extension."""

import pathlib
import subprocess
import time

import pytest

from command import CENTERS, COMMAND, FANS, densecomm, first_community, ring_in_noise
from support import Cluster

PASSWORD = "open-sesame-7"


@pytest.fixture(scope="module")
def cluster():
    with Cluster(start=False) as cluster:
        (cluster.data / "pg_hba.conf").write_text(
            "local all analyst scram-sha-256\nlocal all postgres trust\n")
        cluster.start()
        with cluster.connect() as db:
            db.load(ring_in_noise(), "reviews", "user_id integer, product_id integer")
            db.run(f"""
                ALTER TABLE reviews ADD id serial, ADD created_at timestamp DEFAULT now();
                CREATE TABLE products AS SELECT id, 'Teapot ' || id AS name
                    FROM generate_series(0, 699) AS id;
                CREATE ROLE analyst LOGIN PASSWORD '{PASSWORD}';
                CREATE SCHEMA "Out" AUTHORIZATION analyst;
                GRANT ALL ON reviews, products TO analyst;
                CREATE FUNCTION wipe() RETURNS integer LANGUAGE sql
                    AS 'DELETE FROM products RETURNING 1'""")
        yield cluster


def conninfo(cluster, password=PASSWORD):
    return f"host={cluster.host} dbname=postgres user=analyst password={password}"


def run(cluster, *options, **keywords):
    output = densecomm("run", "--from", conninfo(cluster), *options, **keywords)
    assert PASSWORD not in output
    return output


def test_results_go_to_files_and_back(cluster, tmp_path):
    options = "--edges", "reviews", "--nodes", "products", "--into", '"Out"'
    output = run(cluster, *options, "--out", tmp_path)
    assert "at from 'created_at'" in output and "as two modes" in output
    assert first_community(tmp_path, "fan") == set(map(str, FANS))
    with cluster.connect() as db:
        db.run('CREATE VIEW best AS SELECT node_id, title FROM "Out".members WHERE community = 1')
        expected = [*((fan, None) for fan in FANS), *((c, f"Teapot {c}") for c in CENTERS)]
        assert db.rows("TABLE best ORDER BY 1") == expected
        assert db.value('SELECT count(DISTINCT xmin::text) FROM (SELECT xmin FROM "Out".members '
                        'UNION ALL SELECT xmin FROM "Out".communities) AS written') == 1
        assert db.rows("SELECT extname FROM pg_extension") == [("plpgsql",)]

        assert "pass --replace" in run(cluster, *options, status=1)
        run(cluster, *options, "--replace")
        assert db.rows("TABLE best ORDER BY 1") == expected

        # If the second table cannot be written, the first stays as it was.
        db.run('UPDATE "Out".communities SET name = \'old\';'
               'ALTER TABLE "Out".members ADD CHECK (links < 0) NOT VALID')
        assert "check constraint" in run(cluster, *options, "--replace", status=1)
        assert db.rows('SELECT name FROM "Out".communities') == [("old",)]


def test_a_table_of_the_user_is_never_replaced(cluster):
    with cluster.connect() as db:
        db.run("CREATE SCHEMA club AUTHORIZATION analyst; SET ROLE analyst;"
               "CREATE TABLE club.members AS SELECT 'Ann' AS name")
        assert "another schema" in run(cluster, "--edges", "reviews", "--into", "club", "--replace",
                                       status=1)
        assert db.rows("TABLE club.members") == [("Ann",)]
        assert db.value("SELECT to_regclass('club.communities')") is None


@pytest.mark.parametrize("schema, change", [
    ("viewed", "ALTER TABLE communities RENAME TO mine; CREATE VIEW communities AS TABLE mine"),
    ("inherited", "CREATE TABLE mine () INHERITS (communities); INSERT INTO mine VALUES (1)"),
    ("cited", "CREATE TABLE mine (community int REFERENCES communities ON DELETE CASCADE);"
              "INSERT INTO mine VALUES (1)")])
def test_replacing_results_takes_no_rows_of_other_tables(cluster, schema, change):
    with cluster.connect() as db:
        db.run(f"""CREATE SCHEMA {schema} AUTHORIZATION analyst; SET ROLE analyst;
                   SET search_path = {schema};
                   CREATE TABLE communities (
                       community int PRIMARY KEY, name text, fans int, centers int, members int,
                       edges int, density real, surprise real, strength real, flags text);
                   INSERT INTO communities VALUES (1); {change}""")
        assert "another schema" in run(cluster, "--edges", "reviews", "--into", schema, "--replace",
                                       status=1)
        assert db.rows("SELECT community FROM mine") == [(1,)]


def test_any_ids_arrive_as_they_are(cluster, tmp_path):
    run(cluster, "--out", tmp_path, "--edges", r"""
        SELECT E' 100%\t\\é\n' || user_id, md5(product_id::text)::uuid FROM reviews -- all
        UNION ALL SELECT 'lonely', NULL;""")
    assert first_community(tmp_path, "fan") == {f" 100%\t\\é\n{fan}" for fan in FANS}


@pytest.mark.parametrize("query, message", [
    ("SELECT user_id, wipe() FROM reviews", "read-only transaction"),
    ("TABLE reviews; DELETE FROM products", "a single SELECT"),
    ("SELECT 1 AS a, 2 AS b, 3 AS c", "pass --columns"),
    ("SELECT user_id, 1 / (user_id - 600) FROM generate_series(0, 700) AS user_id", "by zero")])
def test_a_bad_query_changes_nothing(cluster, tmp_path, query, message):
    assert message in run(cluster, "--edges", query, "--out", tmp_path / "out", status=1)
    assert not (tmp_path / "out").exists()
    with cluster.connect() as db:
        assert db.value("SELECT count(*) FROM products") == 700


def test_a_second_statement_is_never_run(cluster, tmp_path):
    query = "SELECT 1, 2) AS a; COMMIT; DELETE FROM products; SELECT * FROM (SELECT 1, 2"
    assert "a single SELECT" in run(cluster, "--edges", query, "--out", tmp_path, status=1)
    with cluster.connect() as db:
        assert db.value("SELECT count(*) FROM products") == 700


def test_columns_are_read_as_in_a_file(cluster, tmp_path):
    run(cluster, "--out", tmp_path, "--edges", """
        SELECT product_id AS followee, user_id::numeric(9, 1) AS follower FROM reviews
        WHERE ';%' <> $$'$$""")
    assert first_community(tmp_path, "fan") == set(map(str, FANS))
    run(cluster, "--out", tmp_path, "--within", "1 day", "--edges", """
        SELECT user_id, product_id, 86400000::bigint * (19000 + product_id % 100 +
               CASE WHEN user_id BETWEEN 500 AND 511 THEN 0 ELSE id END) AS time FROM reviews""")
    assert "2022-01-08 00:00:00+00" in first_community(tmp_path, "fan", "first_at")
    assert "use unnest" in run(cluster, "--out", tmp_path, "--edges",
                               "SELECT 1, '[2, 3]'::jsonb", status=1)
    assert "Loaded 2 edges" in run(cluster, "--out", tmp_path, "--edges", "SELECT 1, ARRAY[2, 3]",
                                   "--known", "-", input="node,known\n1,bad\n")
    assert "Bad accounts make up 1 of the 1" in (tmp_path / "suspects.csv").read_text()


def test_a_password_without_a_scheme_is_not_taken_for_a_name(cluster, tmp_path):
    assert PASSWORD not in densecomm("run", "--from", f"analyst:{PASSWORD}@db/shop", "--edges", "t",
                                     "--out", tmp_path, status=1, PGHOST=str(cluster.host))


def test_no_message_has_the_password(cluster, tmp_path):
    socket = cluster.host.replace("/", "%2F")
    rest = "--edges", "reviews", "--out", tmp_path
    for arguments, status in [
            (["--from", conninfo(cluster, "wrong-sesame")], 1),
            (["--from", conninfo(cluster, "open sesame")], 1),
            ([f"--from=postgresql://analyst:sesame%zz@{socket}/postgres"], 1),
            ([f"--from=postgresql://analyst:open@sesame@{socket}/postgres"], 1),
            (["--form=" + conninfo(cluster), "a", "password=sesame"], 2)]:
        assert "sesame" not in densecomm("run", *arguments, *rest, status=status)


def test_no_process_shows_the_password_and_an_interrupt_cancels_the_query(cluster, tmp_path):
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    with cluster.connect() as db, subprocess.Popen(
            [COMMAND, "run", "--from", conninfo(cluster), "--out", tmp_path, "--edges",
             "SELECT 1, 2 FROM pg_sleep(600)"]) as command:
        while not db.value(waiting):
            assert command.poll() is None
            time.sleep(0.05)
        process = pathlib.Path("/proc", str(command.pid))
        seen = (process / "cmdline").read_text() + (process / "environ").read_text()
        assert "pg_sleep" in seen and PASSWORD not in seen
        command.terminate()
        assert command.wait() == 1
        assert db.value(waiting) == 0
