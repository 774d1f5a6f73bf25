"""What a user may have built on a released version, and must keep: see docs/releasing.md."""

import psycopg2

from stored import register, relations, reset, use_every_table

ROUTINES = r"""
    SELECT proname, prokind, provolatile, pronargs - pronargdefaults, proargnames,
           proargtypes::regtype[]::text[], pg_get_function_arguments(oid),
           coalesce(pg_get_function_result(oid), 'procedure')
    FROM pg_proc WHERE pronamespace = 'densecomm'::regnamespace AND proname NOT LIKE '\_%'
    ORDER BY proname, pronargs"""
ROW_TYPES = r"""
    SELECT relname,
           string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum)
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0
    WHERE relnamespace = 'densecomm'::regnamespace AND relkind IN ('v', 'c')
      AND relname NOT LIKE '\_%' GROUP BY relname"""
SETTINGS = """SELECT name, concat_ws(' ', vartype, boot_val, unit, context) FROM pg_settings
              WHERE name LIKE 'densecomm.%'"""

# A value for each argument without a default. Names are qualified, as a restore needs them.
GROUPS = "'SELECT source % 3 AS community, target AS node FROM public.links'"
ARGUMENTS = {"edges": "'public.links'", "seeds": "ARRAY[91]", "members": GROUPS, "found": GROUPS,
             "truth": GROUPS, "graph": "'web'", "format": "'dot'", "model": "'copying'",
             "nodes": "50", "url": "'https://www.example.org/a'", "target": "7", "weight": "0.5",
             "shingle_size": "1", "shingle_count": "2", "seed": "0", "within": "'1 hour'",
             "packed": "(SELECT densecomm.pack_targets(7))"}
TIMED = {"edges": "'SELECT source, target, target AS at FROM public.links'"}
OPTIONS = {"plant_communities": ["communities => 2"], "clean_links": ["nodes => 'public.pages'"]}

# A release may improve the page and the estimates, so only their running is checked.
UNSTEADY = {"report", "estimate"}


def interface(db):
    """Every public routine's arguments, defaults and result, row type and setting, by name."""
    db.run("SELECT FROM densecomm.degrees('VALUES (1, 2)')")
    return {**{f"{name}({', '.join(types)})": (arguments, result)
               for name, *_, types, arguments, result in db.rows(ROUTINES)},
            **dict(db.rows(ROW_TYPES)), **dict(db.rows(SETTINGS))}


def reading_queries(db):
    """A query on each public view, and on each routine that stores nothing, by a name."""
    queries = {view: f"SELECT * FROM densecomm.{view}"
               for view in relations(db, "v") if not view.startswith("_")}
    for name, kind, volatility, required, names, *_ in db.rows(ROUTINES):
        if volatility == "v":
            continue
        known = ARGUMENTS | TIMED if "within" in names else ARGUMENTS
        values = [known[argument] for argument in names[:required]]
        call = f"densecomm.{name}({', '.join(values + OPTIONS.get(name, []))})"
        key = f"{name}_{required}" if name in queries else name
        queries[key] = f"SELECT {call}" if kind == "a" else f"SELECT * FROM {call}"
    return queries


def use_everything(db):
    """Stores a job's run, and reads every public view and routine."""
    reset(db)
    register(db, nodes="pages")
    db.run("SELECT densecomm.add_job('nightly', 'web')")
    use_every_table(db)
    for query in reading_queries(db).values():
        db.run(query)


def build_dependents(db):
    """Makes objects that depend on every public view and routine. Returns statements on them."""
    db.run("CREATE SCHEMA mine; SET client_min_messages = warning")
    statements = {}
    for name, query in reading_queries(db).items():
        printed = f"SELECT t::text FROM ({query}) AS t"
        db.run(f"""
            CREATE VIEW mine.view_{name} AS {query};
            CREATE MATERIALIZED VIEW mine.kept_{name} AS {query};
            CREATE TABLE mine.table_{name} AS {query} WITH NO DATA;
            CREATE FUNCTION mine.rows_{name}() RETURNS SETOF text BEGIN ATOMIC {printed}; END""")
        shown = "count(*) > 0" if name in UNSTEADY else "array_agg(t::text ORDER BY t::text)"
        statements |= {
            f"view on {name}": f"SELECT {shown} FROM mine.view_{name} AS t",
            f"function on {name}": f"SELECT {shown} FROM mine.rows_{name}() AS t",
            f"materialized view on {name}": f"""REFRESH MATERIALIZED VIEW mine.kept_{name};
                                                SELECT {shown} FROM mine.kept_{name} AS t""",
            f"insert from {name}": f"""TRUNCATE mine.table_{name};
                                       INSERT INTO mine.table_{name} {query};
                                       SELECT {shown} FROM mine.table_{name} AS t"""}

    db.run("""
        CREATE FUNCTION mine.write() RETURNS TABLE (algorithm text, communities bigint)
        BEGIN ATOMIC
            SELECT densecomm.register_graph('spare', 'public.links', 'public.pages');
            SELECT densecomm.add_job('spare', 'spare');
            SELECT densecomm.drop_run(densecomm.detect('spare', 'leiden'));
            SELECT densecomm.detect('spare');
            SELECT densecomm.find_topics('spare');
            SELECT algorithm, communities FROM densecomm.runs WHERE graph = 'spare'
            UNION ALL SELECT algorithm, keep FROM densecomm.jobs WHERE graph = 'spare';
        END;
        CREATE FUNCTION mine.tidy() RETURNS void
        BEGIN ATOMIC
            SELECT densecomm.drop_job('spare');
            SELECT densecomm.drop_graph('spare');
        END""")
    return statements | {"function that stores": "SELECT * FROM mine.write()",
                         "run of a job": "CALL densecomm.run_jobs('spare')",
                         "function that drops": "SELECT mine.tidy()"}


def outcomes(db, statements):
    """Each statement's rows, or its error."""
    db.run("SET client_min_messages = warning")
    results = {}
    for name, statement in statements.items():
        try:
            results[name] = db.rows(statement)
        except psycopg2.Error as error:
            results[name] = error
    return results
