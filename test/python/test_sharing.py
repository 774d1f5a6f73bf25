"""share_graph: a dashboard's role reads a graph's results, and can do nothing else."""

import pytest
from psycopg2 import errors

from stored import contents, detect, new_role, register, reset, use_every_table

SECRET = "SELECT * FROM {} WHERE 'hunter2' <> '' AND (SELECT probe_{}())"
PRIVATE = {"graphs", "jobs", "job_topics", "_graphs", "_jobs"}


@pytest.fixture
def owner(db):
    """Its graph's queries hold a password, and say so when they are run."""
    reset(db)
    db.run("DROP TABLE links, pages")
    role = new_role(db)
    with db.connect(user=role) as session:
        reset(session)
        session.run(f"""CREATE FUNCTION probe_{role}() RETURNS boolean LANGUAGE plpgsql
                        AS $$ BEGIN RAISE WARNING 'the query ran'; RETURN true; END $$""")
        register(session, edges=SECRET.format("links", role), nodes=SECRET.format("pages", role))
        session.run("SELECT densecomm.add_job('nightly', 'web')")
        use_every_table(session)
        yield session


@pytest.fixture
def reader(db, owner):
    """It has its right through a group."""
    group, role = new_role(db, "NOLOGIN"), new_role(db)
    db.run(f"GRANT {group} TO {role}")
    for _ in range(2):
        owner.run("SELECT densecomm.share_graph('web', %s)", group)
    assert owner.value("SELECT shared_with FROM densecomm.graphs") == ["pg_monitor", group]
    with db.connect(user=role) as session:
        session.group = group
        yield session


def test_a_reader_sees_all_results_but_no_query_job_or_other_graph(owner, reader):
    expected = contents(owner, "rv")
    register(owner, "other")
    detect(owner, "other")
    seen = contents(reader, "rv")
    assert {name for name in expected if seen[name] != expected[name]} == PRIVATE
    assert reader.rows("SELECT name, edges, nodes FROM densecomm.graphs") == [("web", None, None)]
    assert "hunter2" not in str(seen) and "hunter2" in str(expected)


def test_reports_exports_and_checks_run_no_query_of_the_graph(owner, reader):
    check = "SELECT * FROM densecomm.check_links('web', ARRAY[92])"
    assert reader.rows(check) == owner.rows(check)
    page = reader.value("SELECT densecomm.report('web')")
    assert "pills" in page and "hunter2" not in page
    for form in "dot", "graphml":
        assert reader.rows("SELECT densecomm.export('web', %s)", form)
    assert not reader.notices


@pytest.mark.parametrize("call", [
    "detect('web')", "drop_graph('web')", "drop_run({run})", "drop_job('nightly')",
    "register_graph('web', nodes => '')", "add_job('mine', 'web')", "find_topics('web')",
    "set_job_topics('nightly')", "review('web', {lineage}, 'fine')", "_check_graph('web')",
    "drop_review('web', {lineage})", "share_graph('web', 'postgres')", "_read_nodes('web', NULL)",
    "unshare_graph('web', '{group}')", "_set_reader('web', 'postgres', true)",
    "_end_names('web')", "_link_times('web', ARRAY['1'])", "_guess_modes('web', {run})",
    "_work_job('nightly')"])
def test_a_reader_changes_nothing_and_runs_nothing(db, reader, call):
    before = contents(db, "r")
    with pytest.raises((errors.InvalidParameterValue, errors.InsufficientPrivilege,
                        errors.DuplicateObject, errors.ObjectNotInPrerequisiteState)):
        reader.run("SELECT densecomm." + call.format(
            run=reader.value("SELECT run_id FROM densecomm.runs"), group=reader.group,
            lineage=reader.value("SELECT lineage FROM densecomm.reviews")))
    reader.run("CALL densecomm.run_jobs()")
    assert contents(db, "r") == before and "the query ran" not in str(reader.notices)


def test_unsharing_takes_everything_back(owner, reader):
    owner.run("SELECT densecomm.unshare_graph('web', %s)", reader.group)
    assert not any(contents(reader, "rv").values())
    for call in "report('web')", "check_links('web', ARRAY[92])":
        with pytest.raises(errors.InvalidParameterValue):
            reader.run(f"SELECT densecomm.{call}")


def test_a_dropped_reader_is_forgotten(db, owner, reader):
    db.run(f"DROP OWNED BY {reader.group}; DROP ROLE {reader.group}; CREATE ROLE {reader.group}")
    db.run(f"GRANT {reader.group} TO {reader.options['user']}")
    assert owner.value("SELECT shared_with FROM densecomm.graphs") == ["pg_monitor"]
    assert not any(contents(reader, "rv").values())
    with pytest.raises(errors.InvalidParameterValue, match="role"):
        owner.run("SELECT densecomm.share_graph('web', NULL)")
