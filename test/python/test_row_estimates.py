"""The planner's row estimates: near the true counts, and made without running anything."""

import psycopg2
import pytest

from stored import new_role
from support import Database


@pytest.fixture(scope="module", autouse=True)
def tables(database):
    with Database(dbname=database) as db:
        db.run("""
            CREATE TABLE links AS SELECT * FROM densecomm.generate_graph('uniform', 6000, 4);
            CREATE INDEX ON links (source); CREATE INDEX ON links (target);
            CREATE TABLE "Few Links" AS SELECT * FROM links WHERE source < 300 AND target < 3000;
            CREATE TABLE parted (gone int, LIKE links) PARTITION BY HASH (source);
            ALTER TABLE parted DROP gone;
            CREATE TABLE part0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
            CREATE TABLE part1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
            INSERT INTO parted TABLE links;
            CREATE TABLE pages AS SELECT id, md5(id::text) || '.org' AS url
                                  FROM generate_series(0, 49999) AS id;
            ALTER TABLE pages ADD PRIMARY KEY (id);
            CREATE VIEW nested AS SELECT * FROM (TABLE links UNION ALL TABLE parted) AS two;
            CREATE TABLE groups AS SELECT id / 25 AS community, id AS node FROM pages LIMIT 2000;
            ANALYZE""")


def plan(db, query):
    return db.value(f"EXPLAIN (FORMAT JSON) {query}")[0]["Plan"]


def planned(db, call):
    return plan(db, f"SELECT * FROM densecomm.{call}")["Plan Rows"]


@pytest.mark.parametrize("call", [
    "degrees('links')", "core_numbers('public.links')", "components('\"Few Links\"')",
    "bow_tie('parted')", "pagerank('nested', seeds => ARRAY[1])", "hits('TABLE links')",
    "leiden('SELECT source, target FROM links AS a JOIN part0 AS b USING (source, target)')",
    "cut_clusters('TABLE links LIMIT 200', 0.5)", "degrees('VALUES (1, 2), (2, 3), (3, 1)')",
    "degrees(densecomm.both_ways(densecomm.bipartite('links')))",
    "hits('links', ARRAY[5, 6])", "hits(radius => 2, seeds => '{5}', edges => 'links')",
    "hits_communities('links', 2, 50)", "similarity('links', top_k => 3)",
    "similarity('links', seeds => ARRAY[5, 6, 7], top_k => 4)",
    "local_community('links', '{5}', 30)",
    "local_community_trace('links', '{5}', 300)", "pagerank_community('links', '{5}', 0, 50)",
    "clean_links('links', 'pages')", "generate_graph('copying', 300, 7)",
    "plant_communities('links', communities => 3, threshold => NULL)",
    "rate_communities('links', 'groups')", "score_communities('links', 'groups')",
    "compare_communities('groups', 'groups')"])
def test_estimates_are_near_the_counts(db, call):
    assert 1 / 2.5 < planned(db, call) / db.value(f"SELECT count(*) FROM densecomm.{call}") < 2.5


def test_every_function_whose_rows_vary_with_a_graph_has_estimates(db):
    assert db.rows(r"""
        SELECT proname FROM pg_proc
        WHERE pronamespace = 'densecomm'::regnamespace AND proretset AND prosupport = 0
          AND proargnames[1] = 'edges' AND proname NOT LIKE '\_%' ORDER BY 1""") == [
        ("estimate",), ("graph_stats",)]
    for detector in "dense_communities", "significant_communities", "densest_subgraph":
        assert planned(db, f"{detector}('links')") > 2 * planned(db, f"{detector}('\"Few Links\"')")


def test_a_few_matches_are_joined_by_index(db):
    found = plan(db, """SELECT * FROM densecomm.similarity('links', seeds => ARRAY[5]) AS s
                        JOIN pages ON pages.id = s.other_id""")
    assert found["Node Type"] == "Nested Loop" and "Seq Scan" not in str(found)
    assert plan(db, """SELECT * FROM (VALUES (1), (2)) AS v (id),
                       densecomm.similarity('links', seeds => ARRAY[id])""")["Plan Rows"] == 20


def test_parameters_count_once_they_are_known(db):
    db.run("PREPARE near (text, int[]) AS SELECT * FROM densecomm.similarity($1, seeds => $2)")
    assert plan(db, "EXECUTE near('links', '{1,2,3}')")["Plan Rows"] == 30
    db.run("SET plan_cache_mode = force_generic_plan")
    assert plan(db, "EXECUTE near('links', '{1,2,3}')")["Plan Rows"] == 100


def test_planning_runs_no_code_of_the_users(db):
    db.run("""
        CREATE FUNCTION told(value text) RETURNS text IMMUTABLE LANGUAGE plpgsql
        AS $$ BEGIN RAISE NOTICE 'ran'; RETURN value; END $$;
        CREATE FUNCTION later(value text) RETURNS text STABLE LANGUAGE plpgsql
        AS $$ BEGIN RETURN told(value); END $$;
        CREATE DOMAIN checked AS text CHECK (told(VALUE) = VALUE);
        CREATE VIEW filtered AS SELECT * FROM links WHERE told('a') = 'a'""")
    for edges in ("later('links')", "'filtered'", "$$SELECT * FROM links WHERE told('a') = 'a'$$",
                  "$$SELECT '{a}'::checked[], '{b}'::checked[]$$",
                  "densecomm.both_ways('filtered')"):
        db.notices.clear()
        planned(db, f"degrees({edges})")
        assert not db.notices, edges
        if "later" not in edges:
            db.run(f"SELECT densecomm.degrees({edges}) LIMIT 1")
            assert "ran" in "".join(db.notices), edges


@pytest.mark.parametrize("edges", [
    "", "nowhere", "no.where", "a.b.c.d", "SELECT (", "DELETE FROM links", "pages_pkey",
    "pg_class", "SELECT 1; SELECT 2", "TABLE other.public.links", "'", "(" * 20000, "loop_a"],
    ids=lambda edges: edges[:20])
def test_a_bad_value_fails_only_when_the_call_runs(db, edges):
    db.run("""CREATE TEMP VIEW loop_a AS TABLE links; CREATE TEMP VIEW loop_b AS TABLE loop_a;
              CREATE OR REPLACE TEMP VIEW loop_a AS TABLE loop_b""")
    query = "SELECT * FROM densecomm.degrees(%s) WHERE now() < '2000-01-01'"
    assert db.rows(query, edges) == []
    with pytest.raises(psycopg2.Error):
        db.run("SELECT * FROM densecomm.degrees(%s)", edges)


def test_planning_waits_for_no_lock(db):
    with db.connect() as other:
        other.run("BEGIN; LOCK TABLE links, part0")
        db.run("SET statement_timeout = '20s'")
        for edges in "links", "parted", "nested":
            assert planned(db, f"degrees('{edges}')") > 0


def test_statistics_stay_hidden_from_a_role_that_may_not_read_them(db):
    db.run("""CREATE TABLE secret AS SELECT i % 37 AS source, i % 31 AS target
               FROM generate_series(1, 5000) AS i; ANALYZE secret""")
    role = new_role(db)
    assert planned(db, "degrees('secret')") == 37
    db.run(f"SET ROLE {role}")
    assert planned(db, "degrees('secret')") == 500
    db.run(f"""RESET ROLE; GRANT SELECT ON secret TO {role};
               ALTER TABLE secret ENABLE ROW LEVEL SECURITY; SET ROLE {role}""")
    assert planned(db, "degrees('secret')") == 500
