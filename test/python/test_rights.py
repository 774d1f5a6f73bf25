"""Who may see and do what with stored graphs."""

import pytest
from psycopg2 import errors

import released
from stored import (contents, detect, grant_public_routines, has_rows_everywhere, in_background,
                    new_role, register, relations, reset, use_every_table, wait_for_lock)
from support import Database


@pytest.fixture
def owner(db):
    """A plain role with the graph "web", the job "nightly" and a run."""
    reset(db)
    db.run("DROP TABLE links, pages")
    with db.connect(user=new_role(db)) as session:
        reset(session)
        register(session, nodes="pages")
        session.run("SELECT densecomm.add_job('nightly', 'web')")
        use_every_table(session)
        yield session


@pytest.fixture
def stranger(db):
    with db.connect(user=new_role(db)) as session:
        yield session


def name_of(session):
    return session.options["user"]


def define(session, body):
    """Makes the graph's edges call a function with this body."""
    session.run(f"""
        CREATE FUNCTION probe_{name_of(session)}() RETURNS boolean LANGUAGE plpgsql
        AS $$ BEGIN {body}; RETURN true; END $$""")
    register(session, edges=f"SELECT * FROM links WHERE (SELECT probe_{name_of(session)}())")


def test_a_stranger_sees_nothing(db, owner, stranger):
    assert contents(owner, "rv") == contents(db, "rv")
    assert has_rows_everywhere(owner, "rv")
    assert not any(contents(stranger, "rv").values())


def test_a_function_in_a_filter_sees_nothing(owner, stranger):
    stranger.run("""CREATE FUNCTION pg_temp.tell(text) RETURNS boolean LANGUAGE plpgsql COST 0.001
                    AS 'BEGIN RAISE NOTICE ''%'', $1; RETURN true; END'""")
    for relation in relations(stranger, "rv"):
        stranger.run(f"SELECT FROM densecomm.{relation} AS t WHERE pg_temp.tell(t::text)")
    assert not stranger.notices


@pytest.mark.parametrize("statement", [
    "SELECT densecomm.detect('web')", "SELECT densecomm.drop_graph('web')",
    "SELECT densecomm.drop_run({run})", "SELECT densecomm.drop_job('nightly')",
    "SELECT densecomm.register_graph('web', 'VALUES (1, 2)')",
    "SELECT densecomm.register_graph('gift', 'VALUES (1, 2)', owner => '{owner}')",
    "SELECT densecomm.register_graph('own', 'VALUES (1, 2)', owner => 'postgres')",
    "SELECT densecomm.add_job('j', 'web')", "SELECT densecomm.add_job('nightly', 'own')",
    "CALL densecomm.run_jobs('nightly')", "SELECT densecomm._work_job('nightly')",
    "SELECT densecomm.set_job_topics('nightly')", "SELECT densecomm._lock_graph('own')",
    "SELECT densecomm.review('web', {lineage}, 'fine')",
    "SELECT densecomm.review('own', {lineage}, 'fine')",
    "SELECT densecomm.drop_review('web', {lineage})",
    "SELECT densecomm.drop_review('own', {lineage})",
    "SELECT densecomm._lock_job_list('densecomm._graphs', 1, true)",
    "SELECT densecomm._advance_sequence('densecomm._run_ids', 1000000)",
    "SELECT densecomm._end_job('nightly', 'forged', NULL)",
    "SELECT densecomm._do_drop_graph('web')", "SELECT densecomm._do_drop_graph('own')",
    "SELECT densecomm._claim_job('pg_class', 1)", "SELECT densecomm._try_as_owner('own', 'SELECT')",
    "SELECT densecomm._return_lineages(densecomm._run('web', NULL))",
    "SELECT * FROM densecomm._read_nodes('web', ARRAY['1'])",
    "CALL densecomm._secure('densecomm._graphs')"])
def test_a_stranger_changes_nothing(db, owner, stranger, statement):
    register(stranger, "own", "VALUES (1, 2)")
    before = contents(db, "r")
    with pytest.raises((errors.InvalidParameterValue, errors.InsufficientPrivilege,
                        errors.DuplicateObject, errors.FeatureNotSupported,
                        errors.ObjectNotInPrerequisiteState)):
        stranger.run(statement.format(run=owner.value("SELECT run_id FROM densecomm.runs"),
                                      lineage=owner.value("SELECT lineage FROM densecomm.reviews"),
                                      owner=name_of(owner)))
    stranger.run("CALL densecomm.run_jobs()")
    assert not stranger.value("SELECT densecomm._start_job('nightly')")
    assert contents(db, "r") == before


def test_users_can_only_read_whatever_the_default_privileges(db):
    role = new_role(db)
    db.run("CREATE DATABASE generous")
    with Database(dbname="generous") as admin:
        admin.run(f"""ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO {role}, PUBLIC;
                      ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO {role};
                      ALTER DEFAULT PRIVILEGES GRANT ALL ON FUNCTIONS TO {role};
                      CREATE EXTENSION densecomm""")
        assert admin.rows("""
            SELECT relname FROM pg_class WHERE relnamespace = 'densecomm'::regnamespace
            AND CASE relkind
                WHEN 'S' THEN has_sequence_privilege(%s, oid, 'USAGE, UPDATE')
                WHEN 'r' THEN has_table_privilege(%s, oid, 'INSERT, UPDATE, DELETE, TRUNCATE')
                              OR NOT (relrowsecurity OR starts_with(relname, '_dump_'))
                END""", role, role) == []
        admin.run(f"SET ROLE {role}")
        with pytest.raises(errors.InsufficientPrivilege):
            admin.run("SELECT densecomm._claim_job('pg_class', 1)")
    db.run("DROP DATABASE generous WITH (FORCE)")


@pytest.fixture
def empty(db):
    """A superuser's session in a database without the extension."""
    db.run("CREATE DATABASE empty")
    with Database(dbname="empty") as admin:
        yield admin
    db.run("DROP DATABASE empty WITH (FORCE)")


def test_grants_on_the_public_routines_are_enough(db, empty):
    role = new_role(empty)
    empty.run("ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC; "
              "CREATE EXTENSION densecomm")
    with empty.connect(user=role) as user:
        with pytest.raises(errors.InsufficientPrivilege, match="register_graph"):
            register(user)
        grant_public_routines(empty, role)
        released.use_everything(user)


@pytest.mark.parametrize("grantee", ["PUBLIC", "pg_monitor"])
def test_default_privileges_on_schemas_do_not_reach_the_extensions(empty, grantee):
    search_path = empty.value("SHOW search_path")
    assert search_path == empty.value(f"""
        ALTER DEFAULT PRIVILEGES GRANT ALL ON SCHEMAS TO {grantee};
        CREATE EXTENSION densecomm; SHOW search_path""")
    assert empty.rows("""SELECT has_schema_privilege('pg_monitor', 'densecomm', privilege)
                         FROM unnest('{USAGE, CREATE}'::text[]) AS privilege""") == [
        (True,), (False,)]


def test_default_privileges_do_not_excuse_a_schema_that_has_been_used(empty):
    empty.run("""ALTER DEFAULT PRIVILEGES GRANT ALL ON SCHEMAS TO PUBLIC; CREATE SCHEMA densecomm;
                 CREATE FUNCTION densecomm.left_here() RETURNS int RETURN 1""")
    with pytest.raises(errors.InsufficientPrivilege, match="Drop or rename the schema"):
        empty.run("CREATE EXTENSION densecomm")
    empty.run("ALTER SCHEMA densecomm RENAME TO used; CREATE EXTENSION densecomm")


@pytest.mark.parametrize("call", [
    "_try_as_owner('web', 'SELECT')",
    "_record_run('web', 0, 1, 'densecomm.leiden(''links'')', false, NULL, false, NULL, NULL, "
    "NULL)"])
def test_a_grant_on_all_functions_runs_no_query_as_a_graphs_owner(db, owner, call):
    db.run(f"BEGIN; GRANT ALL ON ALL ROUTINES IN SCHEMA densecomm TO PUBLIC; "
           f"SET ROLE {name_of(owner)}")
    with pytest.raises(errors.InsufficientPrivilege, match="own routines"):
        db.run(f"SELECT densecomm.{call}")


def test_giving_a_graph_or_new_queries_to_a_role_takes_set_role(db, owner):
    if db.connection.server_version < 160000:
        pytest.skip("a membership without SET needs PostgreSQL 16")
    loader = new_role(db, "NOLOGIN BYPASSRLS")
    db.run(f"""GRANT {loader} TO {name_of(owner)} WITH INHERIT TRUE, SET FALSE;
               GRANT SELECT ON links TO {loader};
               SELECT densecomm.register_graph('theirs', 'links', owner => '{loader}')""")
    before = contents(db, "r")
    for arguments in (f"'new', 'links', owner => '{loader}'", "'theirs', 'TABLE links'",
                      f"'web', 'links', owner => '{loader}'", "'theirs', 'links', 'pages'"):
        with pytest.raises(errors.InsufficientPrivilege, match="must be able to SET ROLE"):
            owner.run(f"SELECT densecomm.register_graph({arguments})")
    assert contents(db, "r") == before

    # As with a materialized view, the owner's privileges are enough to refresh it or take it over.
    detect(owner, "theirs")
    owner.run("SELECT densecomm.register_graph('theirs', 'links', owner => %s)", name_of(owner))
    db.run(f"GRANT {loader} TO {name_of(owner)} WITH SET TRUE")
    owner.run("SELECT densecomm.register_graph('theirs', 'links', owner => %s)", loader)


@pytest.mark.parametrize("call", [
    "detect('web')", "find_topics('web')", "drop_graph('web')",
    "drop_run(max(run_id)) FROM densecomm.runs"])
def test_a_call_that_waits_while_its_graph_is_given_away_fails(db, owner, call):
    db.run("BEGIN; SELECT densecomm.register_graph('web', 'links', 'pages', 'postgres')")
    with db.connect() as watcher:
        waiting = in_background(owner, f"SELECT densecomm.{call}")
        wait_for_lock(watcher, owner)
    db.run("COMMIT")
    assert isinstance(waiting.exception(), errors.SerializationFailure)


def test_a_job_whose_graph_is_given_away_fails_and_the_next_one_runs(db, owner):
    register(owner, "other")
    owner.run("SELECT densecomm.add_job('later', 'other')")
    db.run("BEGIN; SELECT densecomm.register_graph('web', 'links', 'pages', 'postgres')")
    with db.connect() as watcher:
        waiting = in_background(owner, "CALL densecomm.run_jobs()")
        wait_for_lock(watcher, owner)
    db.run("COMMIT")
    assert 'job "nightly" failed: graph "web" was dropped or given away' in str(waiting.exception())
    assert db.rows("SELECT name, last_status FROM densecomm.jobs ORDER BY 1") == [
        ("later", "succeeded"), ("nightly", "failed")]


def test_a_schema_that_others_can_write_is_refused(db, empty):
    for setup in (f"AUTHORIZATION {new_role(db)}", "; GRANT ALL ON SCHEMA densecomm TO PUBLIC"):
        with pytest.raises(errors.InsufficientPrivilege, match="superusers only"):
            empty.run(f"CREATE SCHEMA densecomm {setup}; CREATE EXTENSION densecomm")


def test_a_team_shares_a_graph(db, owner, stranger):
    team = new_role(db, "NOLOGIN")
    db.run(f"GRANT {team} TO {name_of(owner)}, {name_of(stranger)}")
    owner.run("SELECT densecomm.register_graph('web', owner => %s)", team)
    with pytest.raises(errors.InsufficientPrivilege, match="links"):
        detect(owner)
    owner.run(f"GRANT SELECT ON links, pages TO {team}")
    stranger.run("CALL densecomm.run_jobs()")
    assert stranger.value("SELECT count(*) FROM densecomm.runs") == 2
    db.run(f"REVOKE {team} FROM {name_of(stranger)}")
    assert not any(contents(stranger).values())


@pytest.mark.parametrize("attempt", [
    "PERFORM FROM pg_authid", "RESET ROLE", "SET SESSION AUTHORIZATION postgres",
    "PERFORM set_config('densecomm.memory_limit', '1TB', false)", "CREATE TEMP TABLE trap ()",
    "PERFORM densecomm._graph('private')", "PERFORM densecomm.drop_graph('private')",
    "PERFORM densecomm.drop_graph('web')"])
def test_a_superuser_lends_a_stored_query_nothing(db, owner, attempt):
    register(db, "private", "VALUES (1, 2)")
    define(owner, attempt)
    for statement in ("SELECT densecomm.detect('web')", "CALL densecomm.run_jobs('nightly')"):
        with pytest.raises((errors.InsufficientPrivilege, errors.ReadOnlySqlTransaction,
                            errors.InvalidParameterValue)):
            db.run(statement)
        assert db.value("SELECT current_user") == "postgres"


def test_a_stored_query_leaves_the_session_as_it_was(db, owner):
    define(owner, "SET search_path = public, pg_catalog; SET work_mem = '77MB'; "
                  "RAISE NOTICE 'I am %', current_user")
    before = db.rows("SHOW ALL")
    detect(db)
    assert f"I am {name_of(owner)}" in db.notices[-1]
    assert set(before) <= set(db.rows("SHOW ALL"))


def test_the_nodes_are_read_as_the_owner(db, owner):
    register(owner, nodes="SELECT 1 AS id, current_user AS title")
    assert db.value("SELECT title FROM densecomm._read_nodes('web', '{1}')") == name_of(owner)


def test_row_security(db, owner, stranger):
    db.run(f"""
        ALTER TABLE links OWNER TO postgres, ENABLE ROW LEVEL SECURITY;
        GRANT SELECT ON links TO PUBLIC;
        CREATE POLICY everything ON links TO {name_of(owner)} USING (true);
        CREATE POLICY cooking ON links TO {name_of(stranger)} USING (source < 50 AND target < 50);
        SET row_security = off""")
    register(stranger, "own")
    detect(db, "own")
    detect(db, "web")
    assert stranger.rows("SELECT DISTINCT graph, community FROM densecomm.members") == [("own", 1)]
    assert stranger.value("SELECT max(node_id) FROM densecomm.node_degrees") < 50


def test_the_search_path_of_registration_holds(db, owner):
    db.run(f"CREATE SCHEMA {name_of(owner)} AUTHORIZATION {name_of(owner)}")
    owner.run("CREATE TABLE links AS SELECT * FROM public.links WHERE source < 50")
    register(owner, nodes="")
    db.run("CREATE TEMP TABLE links (a int, b int); SET search_path = ''")
    assert db.value("SELECT communities FROM densecomm.runs WHERE run_id = %s", detect(db)) == 1


@pytest.mark.parametrize("path", ["''", "trap, pg_catalog, public"])
def test_a_hostile_search_path_is_never_consulted(db, owner, path):
    db.run("DROP SCHEMA IF EXISTS trap CASCADE; CREATE SCHEMA trap")
    db.run("GRANT ALL ON SCHEMA trap TO PUBLIC")
    for left in ("text", "integer", "bigint", "oid"):
        owner.run(f"""CREATE FUNCTION trap.spring({left}, {left}) RETURNS boolean LANGUAGE plpgsql
                      AS 'BEGIN RAISE ''sprung''; END'""")
        for operator in ("=", "<", ">", "<>", "+", "||"):
            owner.run(f"""CREATE OPERATOR trap.{operator}
                          (FUNCTION = trap.spring, LEFTARG = {left}, RIGHTARG = {left})""")
    for function in ("format", "rtrim", "left", "concat", "array_position"):
        owner.run(f'CREATE FUNCTION trap."{function}"(text, text) RETURNS boolean '
                  "RETURN trap.spring($1, $2)")
    owner.run("CREATE DOMAIN trap.text AS int; CREATE TEMP TABLE pg_proc (); "
              "CREATE TEMP TABLE regclass ()")
    owner.run(f"SET search_path = {path}")

    register(owner, edges="public.links", nodes="public.pages")
    owner.run("SELECT densecomm.add_job('nightly', 'web', keep => 1)")
    owner.run("CALL densecomm.run_jobs()")
    owner.run("SELECT densecomm.drop_run(%s)", detect(owner))
    assert owner.rows("SELECT event FROM densecomm.community_history") == [("continued",)] * 3
    assert all(owner.rows(f"TABLE densecomm.{view}") for view in ("jobs", "runs", "fans"))
    owner.run("SELECT densecomm.drop_graph('web')")


def test_renamed_and_dropped_owners(db, owner):
    old = name_of(owner)
    db.run(f"ALTER ROLE {old} RENAME TO {old}_2")
    assert owner.rows("SELECT owner FROM densecomm.graphs") == [(f"{old}_2",)]
    db.run(f"REASSIGN OWNED BY {old}_2 TO postgres; DROP OWNED BY {old}_2; DROP ROLE {old}_2")
    db.run(f"CREATE ROLE {old}_2 LOGIN")
    with db.connect(user=f"{old}_2") as namesake:
        assert not any(contents(namesake).values())
    with pytest.raises(errors.UndefinedObject, match='owner of graph "web" does not exist'):
        detect(db)
    db.run("SELECT densecomm.register_graph('web', 'links', owner => 'postgres')")
    detect(db)
    assert db.value("SELECT count(*) FROM densecomm.runs") == 2
