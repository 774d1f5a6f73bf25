"""Every function in the catalog, with NULL, extreme and mismatched arguments.

Each call must return rows or a proper error. An extreme request may take long, but then it must
stop when it is told to.
"""

import concurrent.futures
import random

import psycopg2
import pytest

from support import Database

GRAPHS = {
    "nothing": "SELECT 1 AS source, 2 AS target, 1 AS weight WHERE false",
    "nulls": "VALUES (NULL::int, NULL::int, NULL::int)",
    "one_node": "VALUES (1, 1, 0)",
    "one_edge": "VALUES (1, 2, 1e308)",
    "apart": "VALUES (1, 2, 0), (3, 4, 0), (5, NULL, 0)",
    "wide": "VALUES (1, 9223372036854775807, 1e-300), (-9223372036854775807 - 1, 1, 1e300)",
    "star": "SELECT 1, i, 0.1 FROM generate_series(2, 40) AS i",
    "ring": "SELECT i, i % 30 + 1, 1e308 FROM generate_series(1, 30) AS i",
    "clique": "SELECT a, b, a FROM generate_series(1, 12) AS a, generate_series(1, 12) AS b",
    "words": "VALUES ('1', '', 1), ('', 'http://a.org/', 2), ('http://b.org', '1', 3)",
    "numbers": "VALUES (1.0, 2.5, 1), (1.00, 'NaN', 1)",
    "two_kinds": "VALUES (1, 'a'::text, 1), (2, 'a', 1)",
}
MEMBERS = ["members", "SELECT * FROM members WHERE false", "one_edge"]
WORDS = ["", "'", "%s\\", "x" * 300, "web", "nightly", "dense_communities", "leiden", "degree",
         "cpm", "coupling", "tfidf", "pearson", "host", "domain", "graphml", "dot", "gexf",
         "uniform", "copying", "clique", "radius", "http://é.example.com:80/"]
VALUES = {
    "boolean": ["true", "false"],
    "integer": ["0", "1", "2", "3", "-1", "64", "1000", "2147483647", "-2147483648"],
    "bigint": ["0", "1", "2", "50", "-1", "9223372036854775807", "'-9223372036854775808'"],
    "double precision": ["0", "1", "0.5", "-1", "1e-300", "5e-324", "0.9999999999999999", "1e308",
                         "'NaN'", "'Infinity'", "'-Infinity'"],
    "integer[]": ["'{}'", "'{1}'", "'{1,1}'", "'{64,64}'", "'{{2},{2}}'", "'{NULL,1}'", "'{0,-1}'",
                  "'[5:6]={2,3}'", "'{1,1,1,1,1,1,1,1}'", "'{1024,1024}'"],
    "anycompatiblearray": ["ARRAY[1]", "ARRAY[1]", "ARRAY[1, 1, 2]", "'{1}'", "ARRAY[99]",
                           "ARRAY['']", "'{}'::int[]", "ARRAY[NULL, 1]", "ARRAY[[1], [2]]",
                           "ARRAY[1.5]", "ARRAY[point(1, 1)]"],
    "anyelement": ["1", "'a'::text", "1.5", "point(1, 1)", "md5('')::uuid"],
    "jsonb": ["'{}'", "'[]'", "'null'", """'{"threshold": 1e99}'""", """'{"edges": "ring"}'""",
              """'{"threshold": null}'""", """'{"seeds": {"a": 1}}'"""],
    "double precision[]": ["'{}'", "'{1,NULL}'", "'{{1},{2}}'", "'{NaN,1e308}'"],
    "jsonb[]": ["'{}'", "'{1,NULL}'", "'{{1},{2}}'"],
    "bytea": [r"'\x'", r"'\x01000001'", r"'\x0100000105'", r"'\xffffffffffffffffffffff'"],
    "real[]": ["'{}'", "'{1,NULL}'", "'{{1},{2}}'", "array_fill('NaN'::real, '{64}')"],
    "text[]": ["'{}'", "'{a,NULL}'", "'{{a},{b}}'"],
    "interval": ["'1 s'", "'1 s'", "'1 us'", "'0'", "'-1 day'", "'100000 years'",
                 "'178000000 years'", "'1 mon -30 days'"],
    "regclass": ["'ring'", "'pg_class'", "0", "4000000000"],
    "regrole": ["current_user::text", "0", "4000000000"],
    "regtype": ["'int'", "'text'", "0", "4000000000"],
    "regprocedure": ["'densecomm.degrees(text)'", "'now()'", "0", "4000000000"],
    "oid": ["0", "10", "4000000000"],
    "timestamp with time zone": ["now()", "'infinity'", "'-infinity'", "'294276-12-31'"],
    "tid": ["'(0,0)'", "'(1,1)'", "'(4294967295,65535)'"],
    "regconfig": ["'simple'", "'german'"],
}
CALLS_EACH = 60

# Functions that only the server can call, for aggregates, types and triggers, are left out.
ROUTINES = """
    SELECT proname, prokind, pronargs - pronargdefaults, proargnames[:pronargs],
           proargtypes::regtype[]::text[]
    FROM pg_proc
    WHERE pronamespace = 'densecomm'::regnamespace AND prorettype <> 'trigger'::regtype
      AND NOT proargtypes::regtype[] && '{internal, cstring}'
      AND 'densecomm._owner'::regtype <> ALL (proargtypes)
    ORDER BY proname, pronargs"""


@pytest.fixture(scope="module")
def db(database):
    with Database(dbname=database) as db:
        for name, rows in GRAPHS.items():
            db.run(f"CREATE TABLE {name} (source, target, weight) AS {rows}")
            db.run(f"ALTER TABLE {name} ADD at float8 DEFAULT random() * 3")
        db.run("""
            CREATE INDEX ON ring (source); CREATE INDEX ON ring (target);
            CREATE TABLE members (community, node, role) AS
            VALUES (1, '1', 'fan'), (1, '2', 'center'), (2, '', NULL), (NULL, NULL, NULL);
            SELECT densecomm.register_graph('web', 'clique');
            SELECT densecomm.detect('web');
            SET densecomm.memory_limit = '64MB'; SET temp_file_limit = '200MB';
            SET statement_timeout = '300ms'""")
        yield db


def pick(rng, name, kind):
    if rng.random() < 0.06:
        return "NULL::int" if kind == "anyelement" else "NULL"
    if kind.startswith("densecomm."):
        return rng.choice(["NULL", f"(SELECT stored FROM {kind} AS stored LIMIT 1)"])
    if kind != "text":
        return f"({rng.choice(VALUES[kind])})" + ("" if kind.startswith("any") else f"::{kind}")
    choices = {"edges": list(GRAPHS), "graph": ["web"], "members": MEMBERS, "found": MEMBERS,
               "truth": MEMBERS, "nodes": MEMBERS}.get(name, WORDS)
    word = rng.choice(choices if rng.random() < 0.95 else WORDS)
    return "'" + word.replace("'", "''") + "'"


def random_call(rng, name, kind, required, names, kinds):
    arguments = [pick(rng, names and names[i], kinds[i]) for i in range(required)]
    arguments += [f'"{names[i]}" => {pick(rng, names[i], kinds[i])}'
                  for i in range(required, len(kinds)) if rng.random() < 0.3]
    call = f"densecomm.{name}({', '.join(arguments)})"
    return {"p": f"CALL {call}", "a": f"SELECT {call} FROM generate_series(1, 70)"}.get(
        kind, f"SELECT count(*) FROM (SELECT {call}) AS result")


def test_each_call_ends_properly(db):
    routines = db.rows(ROUTINES)
    must_succeed = {name for name, _, _, names, _ in routines
                    if names and names[0] == "edges" and name[0] != "_"} - {"plant_communities"}
    succeeded = set()
    pool = concurrent.futures.ThreadPoolExecutor(1)
    for routine in routines:
        rng = random.Random(routine[0])
        for count in range(10 * CALLS_EACH):
            if count >= CALLS_EACH and routine[0] not in must_succeed - succeeded:
                break
            statement = random_call(rng, *routine)
            error = pool.submit(db.run, f"BEGIN; {statement}" if routine[1] != "p" else statement
                                ).exception(timeout=60)
            if error is None:
                succeeded.add(routine[0])
            else:
                assert isinstance(error, psycopg2.Error), statement
                assert error.pgcode and not error.pgcode.startswith("XX"), (statement, error)
            db.run("ROLLBACK")

    # The arguments must be good often enough to get past the checks.
    assert must_succeed <= succeeded
