"""postgres_fdw shards that are not as their foreign tables declare, or that change."""

import pathlib
import re

import psycopg2
import pytest

from support import Database

CALLS = ["degrees(%s)", "dense_communities(%s, 5, two_mode => true)",
         "shingle_communities(%s, min_fans => 5, two_mode => true)"]

# Two blocks, whose sources differ only in "kind".
BLOCKS = """generate_series(0, 1) AS kind, generate_series(1, 12) AS fan,
            generate_series(100 + 20 * kind, 111 + 20 * kind) AS center"""
CASE = "CASE kind WHEN 0 THEN 'a' ELSE 'A' END"

# The shard's columns, the declared ones, the values and a part of the NOTICE.
UNLIKE = {
    "text as bigint": ("source text, target bigint", "source bigint, target bigint",
                       "repeat('0', center % 3) || kind * 20 + fan, center",
                       "type text is declared as bigint"),
    "bigint as text": ("source bigint, target text", "source text, target text",
                       "kind * 20 + fan, center", "type bigint is declared as text"),
    "char as text": ("source char(4), target char(4)", "source text, target text",
                     "100 + kind * 20 + fan, center", "type character(4) is declared as text"),
    "text as char": ("source text, target text", "source char(5), target char(5)",
                     "100 + kind * 20 + fan, center || repeat(' ', fan % 2)", "as character(5)"),
    "longer varchar": ("source text, target text", "source varchar(3), target varchar(3)",
                       "100 + kind * 20 + fan, center || repeat(' ', fan % 2)", "varying(3)"),
    "citext as text": ("source citext, target text", "source text, target text",
                       f"{CASE} || fan, center", "citext is declared as text"),
    "collation": ("source text COLLATE caseless, target text", "source text, target text",
                  f"{CASE} || fan, center", "nondeterministic collation"),
    "text as uuid": ("source text, target text", "source uuid, target uuid",
                     "upper(md5((100 + kind * 20 + fan)::text)), upper(md5(center::text))",
                     "type text is declared as uuid"),
}


@pytest.fixture(scope="module")
def shards(database):
    """Connections to two more databases, which are the servers utf8 and latin1."""
    with Database(dbname=database) as db:
        db.run("CREATE EXTENSION postgres_fdw")
        shards = {}
        for encoding in "utf8", "latin1":
            name = f"{database}_{encoding}"
            db.run(f"CREATE DATABASE {name} ENCODING {encoding} TEMPLATE template0")
            db.run(f"""CREATE SERVER {encoding} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                           dbname '{name}', extensions 'densecomm', fetch_size '10000');
                       CREATE USER MAPPING FOR CURRENT_USER SERVER {encoding}""")
            shards[encoding] = db.connect(dbname=name, client_encoding="utf8")
            shards[encoding].run("""
                CREATE EXTENSION densecomm; CREATE EXTENSION citext;
                CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2',
                                           deterministic = false)""")
        yield shards
        for encoding, shard in shards.items():
            shard.connection.close()
            db.run(f"DROP DATABASE {database}_{encoding} WITH (FORCE)")


def declare(db, columns, server="utf8", table="links"):
    db.run(f"""DROP FOREIGN TABLE IF EXISTS remote;
               CREATE FOREIGN TABLE remote ({columns}) SERVER {server}
               OPTIONS (table_name '{table}');
               CREATE TEMP TABLE copied AS TABLE remote""")


def store(shard, columns, values, rows=BLOCKS):
    shard.run(f"""DROP TABLE IF EXISTS links CASCADE; CREATE TABLE links ({columns});
                  INSERT INTO links SELECT {values} FROM {rows}""")


def notices_of_equal_rows(db, call):
    expected = db.rows(f"SELECT * FROM densecomm.{call}", "copied")
    db.notices.clear()
    assert expected and db.rows(f"SELECT * FROM densecomm.{call}", "remote") == expected
    return "".join(db.notices)


@pytest.mark.parametrize("table", ["links", "viewed"])
@pytest.mark.parametrize("case", UNLIKE)
def test_unlike_types_give_the_rows_of_a_copy(db, shards, case, table):
    stored, declared, values, notice = UNLIKE[case]
    store(shards["utf8"], stored, values)
    shards["utf8"].run("CREATE VIEW viewed AS TABLE links OFFSET 0")
    declare(db, declared, table=table)
    for call in CALLS:
        assert notice in notices_of_equal_rows(db, call)


@pytest.mark.parametrize("case", ["text as bigint", "char as text", "text as uuid"])
def test_unlike_types_beyond_memory(db, shards, case):
    stored, declared, values, notice = UNLIKE[case]
    strays = values.replace("kind * 20 + fan", "1000 + i / 2").replace("center", "(i % 9000)")
    store(shards["utf8"], stored, values)
    shards["utf8"].run(f"INSERT INTO links SELECT {strays} FROM generate_series(200, 16000) AS i")
    declare(db, declared)
    db.run("SET densecomm.memory_limit = '200kB'; SET client_min_messages = debug1")
    for call in CALLS[1:]:
        notices = notices_of_equal_rows(db, call)
        assert notice in notices and "copying edges" in notices


def test_another_encoding(db, shards):
    store(shards["latin1"], "source text, target int",
          "CASE kind WHEN 0 THEN 'café' ELSE 'cafe' END || fan, center")
    declare(db, "source text, target int", "latin1")
    for call in CALLS[1:]:
        assert "LATIN1" in notices_of_equal_rows(db, call)


@pytest.mark.parametrize("stored, declared", [("float4", "float8"), ("numeric", "numeric(4, 1)")])
def test_unlike_weights(db, shards, stored, declared):
    store(shards["utf8"], f"source int, target int, weight {stored}", "fan, center, center / 70.0")
    declare(db, f"source int, target int, weight {declared}")
    assert "is declared as" in notices_of_equal_rows(db, "pagerank(%s, weighted => true)")


@pytest.mark.parametrize("server, stored, declared", [
    ("latin1", "smallint", "bigint"), ("utf8", "varchar(9)", 'text COLLATE "C"'),
    ("utf8", "information_schema.cardinal_number", "int"), ("utf8", "char(4)", "char(4)")])
def test_harmless_differences_still_pack(db, shards, server, stored, declared):
    store(shards[server], f"source {stored}, target {stored}", "kind * 20 + fan, center")
    declare(db, f"source {declared}, target {declared}", server)
    db.run("SET client_min_messages = debug1")
    for call in CALLS:
        assert "NOTICE" not in notices_of_equal_rows(db, call)
        assert "read 24 rows" in "".join(db.notices)


def test_ends_of_two_collations(db, shards):
    store(shards["utf8"], 'source text COLLATE "C", target text COLLATE "POSIX"',
          "kind * 20 + fan, center")
    declare(db, "source text, target text")
    assert "collation" in notices_of_equal_rows(db, "dense_communities(%s, 5)")


def test_values_that_the_declaration_refuses(db, shards):
    store(shards["utf8"], "source int, target text", "fan, center")
    declare(db, "source int, target int")
    shards["utf8"].run("INSERT INTO links VALUES (1, 'x')")
    with pytest.raises(psycopg2.errors.InvalidTextRepresentation):
        db.rows("SELECT * FROM densecomm.degrees('remote')")


@pytest.mark.parametrize("installed", [True, False])
def test_remote_estimates(db, shards, installed):
    store(shards["utf8"], "source int, target int", "kind * 20 + fan, center")
    declare(db, "source int, target int")
    db.run("ALTER FOREIGN TABLE remote OPTIONS (ADD use_remote_estimate 'true')")
    try:
        if not installed:
            shards["utf8"].run("DROP EXTENSION densecomm")
        for call in CALLS:
            assert ("Install this version" in notices_of_equal_rows(db, call)) != installed
    finally:
        shards["utf8"].run("CREATE EXTENSION IF NOT EXISTS densecomm")


def test_a_coordinator_that_is_not_updated_yet(db, shards):
    store(shards["utf8"], "source int, target int", "kind * 20 + fan, center")
    declare(db, "source int, target int")
    db.run("BEGIN; ALTER FUNCTION densecomm._check_column RENAME TO not_there_yet")
    for call in CALLS:
        assert "ALTER EXTENSION densecomm UPDATE" in notices_of_equal_rows(db, call)


@pytest.mark.parametrize("call, limit", [(CALLS[2], "4GB"), (CALLS[2], "300kB"),
                                         (CALLS[1], "300kB")])
def test_a_shard_that_changes_between_passes(db, shards, call, limit):
    store(shards["utf8"], "source int, target int", "kind * 20 + fan, center")
    varying = "SELECT * FROM links WHERE hashint4(source * 999 + target # {}) % 9 <> 0"
    shards["utf8"].run(f"""
        INSERT INTO links SELECT 1000 + i / 8, 1000 + i FROM generate_series(1, 20000) AS i;
        CREATE SEQUENCE IF NOT EXISTS readings;
        CREATE VIEW varying AS {varying.format("(SELECT nextval('readings')::int)")}""")
    declare(db, "source int, target int", table="varying")
    db.run(f"SET densecomm.memory_limit = '{limit}'")
    found = db.rows(f"SELECT * FROM densecomm.{call}", "remote")
    assert "the edges changed" in db.notices[-1]
    last = shards["utf8"].value("SELECT last_value FROM readings")
    assert found and found == shards["utf8"].rows(f"SELECT * FROM densecomm.{call}",
                                                  varying.format(last))


def test_estimate_of_a_view_on_a_shard(db, shards):
    store(shards["utf8"], "source int, target int", "kind * 20 + fan, center")
    shards["utf8"].run("CREATE VIEW viewed AS TABLE links")
    declare(db, "source int, target int", table="viewed")
    db.rows("SELECT * FROM densecomm.estimate('remote')")
    assert "Run ANALYZE" in db.notices.pop()
    db.notices.clear()
    assert db.value("ANALYZE remote; SELECT edges FROM densecomm.estimate('remote')") == 288
    assert not db.notices


def test_long_lists_are_fetched_a_few_at_a_time(db, shards):
    store(shards["utf8"], "source text, target text", "fan, md5(center::text)",
          "generate_series(1, 100) AS fan, generate_series(1, 600) AS center")
    declare(db, "source text, target text")
    db.run("""ALTER SERVER utf8 OPTIONS (ADD options '-c log_statement=all');
              SET densecomm.memory_limit = '4MB'""")
    log = pathlib.Path(db.value("SHOW unix_socket_directories"), "log")
    start = log.stat().st_size
    assert not notices_of_equal_rows(db, "degrees(%s)")
    [rows] = set(re.findall(rb"FETCH (\d+)", log.read_bytes()[start:]))
    assert 1 < int(rows) <= 4e6 / (5 * 600 * 32)
