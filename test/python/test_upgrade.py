"""ALTER EXTENSION UPDATE to a made-up next version: the upgrade test must tell good from bad."""

import re
import shutil

import pytest

from stored import relations
from upgrading import Installation, compare_after_update, stored_runs, users_objects

# What the next version's install script has beyond this one's.
ADDITIONS = """
ALTER TABLE densecomm._runs ADD COLUMN note text DEFAULT 'none';
CREATE TABLE densecomm._notes (run_id bigint);
CREATE TRIGGER _notes AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');
CALL densecomm._secure('densecomm._notes', 'run_id IN (SELECT run_id FROM densecomm._runs)');
CREATE VIEW densecomm.notes WITH (security_invoker) AS SELECT run_id, note FROM densecomm._runs;
GRANT SELECT ON densecomm.notes TO PUBLIC;
CREATE FUNCTION densecomm.answer(factor int DEFAULT 6) RETURNS int RETURN 7 * factor;
"""


@pytest.fixture
def update():
    installation = Installation()
    folder = installation.extensions
    control = (folder / "densecomm.control").read_text()
    version = re.search(r"default_version = '(.*)'", control)[1]

    def install(script):
        current = (folder / f"densecomm--{version}.sql").read_text()
        for name, text in {
                "densecomm.control": control.replace(version, "next"),
                "densecomm--next.sql": current + ADDITIONS,
                f"densecomm--{version}--next.sql": script}.items():
            (folder / name).write_text(text)
            (folder / name).chmod(0o644)

    yield lambda script, *checks: compare_after_update(installation, lambda: install(script),
                                                       checks or [stored_runs])
    shutil.rmtree(installation.root)


def test_a_sound_update_passes(update):
    assert update(ADDITIONS, stored_runs, users_objects) == []


def test_lost_rows_and_other_definitions_are_named(update):
    script = ADDITIONS.replace("DEFAULT 6", "DEFAULT 5") + """
        DELETE FROM densecomm._topics WHERE topic = 2;
        DROP INDEX densecomm._nodes_node_id;
        ALTER POLICY visible ON densecomm._members USING (true);
        GRANT DELETE ON densecomm._jobs TO PUBLIC;"""
    assert update(script) == ["changed by the update: topics"] + [
        f"defined unlike a fresh install: {name}" for name in (
            "column densecomm._nodes_node_id.node_id", "policy visible on _members",
            "relation densecomm._jobs", "relation densecomm._nodes_node_id",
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


def test_a_new_column_or_default_in_the_released_interface_is_named(update):
    faults = update("""
        CREATE OR REPLACE VIEW densecomm.fans WITH (security_invoker) AS
        SELECT graph, label, run_id, community, node, links, node_id, role
        FROM densecomm.members WHERE role = 'fan';
        CREATE OR REPLACE FUNCTION densecomm.detect(
            graph text, algorithm text DEFAULT 'core_peel', options jsonb DEFAULT '{}',
            label text DEFAULT NULL)
        RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_detect';""", users_objects)
    assert faults == ["interface changed by the update: detect(text, text, jsonb, text)",
                      "interface changed by the update: fans",
                      "broken by the update: function that stores",
                      "broken by the update: insert from fans"]


def test_every_table_can_take_a_new_column(db):
    db.run("BEGIN")
    for table in relations(db, "r"):
        db.run(f"ALTER TABLE densecomm.{table} ADD COLUMN added float8 DEFAULT random()")
        assert db.rows(f"SELECT added FROM densecomm.{table}") == []
    db.run("ROLLBACK")
