"""ALTER EXTENSION UPDATE to a made-up next version: the upgrade test must tell good from bad."""

import re
import shutil

import pytest

from released import asks_for_update, outcome
from stored import detect, register, relations, reset
from upgrading import Installation, compare_after_update, stored_runs, users_objects

# What the next version's install script has beyond this one's.
ADDITIONS = """
ALTER TABLE densecomm._runs ADD COLUMN note text DEFAULT 'none';
CALL densecomm._make_dump_twin('densecomm._runs');
CREATE TABLE densecomm._notes (run_id bigint);
CREATE TRIGGER _notes AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');
CALL densecomm._secure('densecomm._notes', 'run_id IN (SELECT run_id FROM densecomm._runs)');
CREATE VIEW densecomm.notes WITH (security_invoker) AS SELECT run_id, note FROM densecomm._runs;
GRANT SELECT ON densecomm.notes TO PUBLIC;
CREATE FUNCTION densecomm.answer(factor int DEFAULT 6) RETURNS int RETURN 7 * factor;

CREATE OR REPLACE VIEW densecomm.job_topics WITH (security_invoker) AS
SELECT j.name AS job, g.name AS graph, j.topics, j.language, j.keep
FROM densecomm._jobs AS j JOIN densecomm._graphs AS g USING (graph_id) WHERE j.language IS NOT NULL;

UPDATE pg_proc SET pronargs = 2, proargtypes = '25 16', proargnames = '{edges, more}'
WHERE oid = 'densecomm.both_ways'::regproc;
CREATE OR REPLACE FUNCTION densecomm.both_ways(edges text, more boolean DEFAULT false) RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_both_ways';

CREATE OR REPLACE FUNCTION densecomm.bipartite(
    edges text, source_side text DEFAULT 'left', target_side text DEFAULT 'right')
RETURNS text LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_bipartite';
"""


@pytest.fixture
def update():
    installation = Installation()
    folder = installation.extensions
    control = (folder / "densecomm.control").read_text()
    version = re.search(r"default_version = '(.*)'", control)[1]

    # The library stays the same, and serves only its own version.
    relabel = f"UPDATE pg_extension SET extversion = '{version}' WHERE extname = 'densecomm';"

    def install(script):
        current = (folder / f"densecomm--{version}.sql").read_text()
        for name, text in {
                "densecomm.control": control.replace(version, "next"),
                "densecomm--next.sql": current + ADDITIONS + relabel,
                f"densecomm--{version}--next.sql": script + relabel}.items():
            (folder / name).write_text(text)
            (folder / name).chmod(0o644)

    yield lambda script, *checks: compare_after_update(installation, lambda: install(script),
                                                       checks or [stored_runs])
    shutil.rmtree(installation.root)


def test_new_columns_arguments_and_defaults_pass(update):
    assert update(ADDITIONS, stored_runs, users_objects) == []


def test_lost_rows_and_other_definitions_are_named(update):
    script = ADDITIONS.replace("DEFAULT 6", "DEFAULT 5") + """
        DELETE FROM densecomm._topics WHERE topic = 2;
        DROP INDEX densecomm._known_nodes_node_id;
        ALTER POLICY visible ON densecomm._spans USING (true);
        GRANT DELETE ON densecomm._jobs TO PUBLIC;"""
    assert update(script) == ["changed by the update: topics"] + [
        f"defined unlike a fresh install: {name}" for name in (
            "column densecomm._known_nodes_node_id.node_id", "policy visible on _spans",
            "relation densecomm._jobs", "relation densecomm._known_nodes_node_id",
            "routine densecomm.answer(integer)")]


def test_a_new_column_that_is_filled_wrongly_is_named(update):
    assert update(ADDITIONS + "UPDATE densecomm._runs SET note = NULL;") == [
        "filled unlike a fresh install: notes"]


def test_dropping_a_function_to_add_an_argument_is_named(update):
    [fault] = update("""
        DROP FUNCTION densecomm.degrees;
        CREATE FUNCTION densecomm.degrees(edges text, more boolean DEFAULT false)
        RETURNS TABLE (node text, in_degree int, out_degree int, degree int, node_id bigint)
        LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_degrees';""", users_objects)
    assert fault.startswith("the update fails beside users' objects: cannot drop function")


def test_lost_names_and_broken_objects_are_named(update):
    faults = update("""
        ALTER VIEW densecomm.fans RENAME COLUMN links TO ties;
        ALTER FUNCTION densecomm.drop_run RENAME TO forget_run;
        UPDATE pg_proc SET proargnames = '{graph}' WHERE oid = 'densecomm.both_ways'::regproc;
        UPDATE pg_proc SET prorettype = 'varchar'::regtype WHERE proname = 'bipartite';
        ALTER FUNCTION densecomm._do_drop_job RENAME TO _gone;""", users_objects)
    assert [fault for fault in faults if fault.startswith("name lost")] == [
        f"name lost by the update: {name}"
        for name in ("bipartite", "both_ways", "drop_run", "fans")]
    assert "broken by the update: function that drops" in faults


def test_the_library_refuses_another_versions_sql(db):
    reset(db)
    register(db)
    detect(db)
    db.run("BEGIN; UPDATE pg_extension SET extversion = '0.0.1' WHERE extname = 'densecomm'")
    for call in ("degrees('links')", "generate_graph('copying', 50)", "detect('web')",
                 "report('web')"):
        db.run("SAVEPOINT attempt")
        assert asks_for_update(outcome(db, f"SELECT densecomm.{call}")), call
        db.run("ROLLBACK TO attempt")
    assert db.rows("SELECT densecomm.url_host('http://a.org/'), name FROM densecomm.graphs") == [
        ("a.org", "web")]
    db.run("ROLLBACK; SELECT densecomm.drop_graph('web')")


def test_every_table_can_take_a_new_column(db):
    db.run("BEGIN")
    for table in relations(db, "r"):
        db.run(f"ALTER TABLE densecomm.{table} ADD IF NOT EXISTS added float8 DEFAULT random()")
        assert db.rows(f"SELECT added FROM densecomm.{table}") == []
    db.run("ROLLBACK")
