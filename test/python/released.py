"""What a user may have built on a released version, and must keep: see docs/releasing.md."""

import functools
import typing

import psycopg2

from stored import exists, register, relations, reset, use_every_table

ROUTINES = r"""
    SELECT proname, prokind, provolatile, pronargs - pronargdefaults, proargnames,
           proargtypes::regtype[]::text[], coalesce(pg_get_function_result(oid), 'procedure')
    FROM pg_proc WHERE pronamespace = 'densecomm'::regnamespace AND proname NOT LIKE '\_%'
    ORDER BY proname, pronargs"""
ROW_TYPES = r"""
    SELECT relname,
           array_agg(attname || ' ' || format_type(atttypid, atttypmod) ORDER BY attnum)
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0
    WHERE relnamespace = 'densecomm'::regnamespace AND relkind IN ('v', 'c')
      AND relname NOT LIKE '\_%' GROUP BY relname"""
SETTINGS = """SELECT name, ARRAY[vartype, unit, context] FROM pg_settings
              WHERE name LIKE 'densecomm.%'"""

# A value for each argument without a default. Names are qualified, as a restore needs them.
GROUPS = "'SELECT source % 3 AS community, target AS node FROM public.links'"
ARGUMENTS = {"edges": "'public.links'", "seeds": "ARRAY[91]", "members": GROUPS, "found": GROUPS,
             "truth": GROUPS, "graph": "'web'", "format": "'dot'", "model": "'copying'",
             "nodes": "50", "url": "'https://www.example.org/a'", "target": "7", "weight": "0.5",
             "shingle_size": "1", "shingle_count": "2", "seed": "0", "within": "'1 hour'",
             "packed": "(SELECT densecomm.pack_targets(7))", "targets": "ARRAY[92]",
             "rows": "'public.links'", "account": "'source'", "columns": "'{target}'"}
TIMED = {"edges": "'SELECT source, target, target AS at FROM public.links'"}
OPTIONS = {"plant_communities": ["communities => 2"], "clean_links": ["nodes => 'public.pages'"]}

# These show the time or the state of the machine, so only their running is checked.
UNSTEADY = {"report", "estimate"}


class Name(typing.NamedTuple):
    """A public routine, row type or setting."""
    name: str
    columns: list
    arguments: tuple = ()
    required: int = 0

    def serves(self, old):
        """Columns and optional arguments may be added at the end, and defaults may change."""
        return (self.name == old.name and self.columns[:len(old.columns)] == old.columns
                and self.arguments[:len(old.arguments)] == old.arguments
                and self.required <= old.required)


def interface(db):
    db.run("SELECT densecomm.url_host('loads the library')")
    return [*(Name(name, result.removesuffix(")").split(", "), tuple(zip(names or [], types)),
                   required) for name, _, _, required, names, types, result in db.rows(ROUTINES)),
            *(Name(*row) for row in db.rows(ROW_TYPES) + db.rows(SETTINGS))]


def lost_names(old, new):
    return sorted({name.name for name in old if not any(other.serves(name) for other in new)})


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


def build_readers(db):
    """Makes objects on every public view and function.

    Returns a statement on each, paired with one that gets the same rows without the object.
    """
    statements = {}
    for name, query in reading_queries(db).items():
        db.run(f"""
            CREATE VIEW mine.view_{name} AS {query};
            CREATE MATERIALIZED VIEW mine.kept_{name} AS {query};
            CREATE FUNCTION mine.rows_{name}() RETURNS SETOF mine.view_{name}
            BEGIN ATOMIC {query}; END""")
        columns = db.value("""SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum)
                              FROM pg_attribute WHERE attrelid = %s::regclass""",
                           f"mine.view_{name}")
        row = f"ROW({columns})::text"
        shown = "count(*) > 0" if name in UNSTEADY else f"array_agg({row} ORDER BY {row})"
        for kind, statement in {
                "view": f"SELECT {shown} FROM mine.view_{name}",
                "function": f"SELECT {shown} FROM mine.rows_{name}()",
                "materialized view": f"""REFRESH MATERIALIZED VIEW mine.kept_{name};
                                         SELECT {shown} FROM mine.kept_{name}"""}.items():
            statements[f"{kind} on {name}"] = statement, f"SELECT {shown} FROM ({query}) AS t"
    return statements


def build_writers(db):
    """The same for the routines that store something. In this order, they leave nothing behind."""
    steps = {
        "stores": ("""
            SELECT densecomm.register_graph('spare', 'public.links', 'public.pages');
            SELECT densecomm.add_job('spare', 'spare');
            SELECT densecomm.drop_run(densecomm.detect('spare', 'leiden'));
            SELECT densecomm.detect('spare');
            SELECT densecomm.find_topics('spare');
            SELECT count(*) FROM densecomm.runs JOIN densecomm.jobs USING (graph)
            WHERE graph = 'spare' AND communities > 0""", 1),
        "reviews": ("""
            SELECT densecomm.set_job_topics('spare');
            SELECT densecomm.review(graph, lineage, 'spam', note => 'seen') FROM densecomm.findings
            WHERE graph = 'spare' AND community <= 2;
            SELECT densecomm.drop_review(graph, lineage) FROM densecomm.findings
            WHERE graph = 'spare' AND community = 2;
            SELECT count(*) FROM densecomm.reviews WHERE (graph, note) = ('spare', 'seen')""", 1),
        "drops": ("""
            SELECT densecomm.drop_job('spare');
            SELECT densecomm.drop_graph('spare');
            SELECT count(*) FROM densecomm.graphs WHERE name = 'spare'""", 0)}
    if not exists(db, "review"):
        del steps["reviews"]
    statements = {}
    for name, (body, count) in steps.items():
        db.run(f"CREATE FUNCTION mine.{name}() RETURNS bigint BEGIN ATOMIC {body}; END")
        statements[f"function that {name}"] = f"SELECT mine.{name}()", f"SELECT {count}"
    return statements


def build_dependents(db):
    db.run("""CREATE SCHEMA mine; SET client_min_messages = warning;
              CREATE TABLE mine.urls AS SELECT 'https://www.example.org/' AS url;
              CREATE INDEX ON mine.urls (densecomm.url_host(url), densecomm.url_domain(url))""")
    return build_readers(db) | build_writers(db)


def outcome(db, statement):
    """The statement's rows, or its error."""
    try:
        return db.rows(statement)
    except psycopg2.Error as error:
        return error


def asks_for_update(result):
    return (isinstance(result, psycopg2.Error)
            and "ALTER EXTENSION densecomm UPDATE" in (result.diag.message_hint or ""))


def broken(db, statements):
    """The objects that fail, or give other rows than they should."""
    direct = functools.cache(lambda query: outcome(db, query))
    results = {name: outcome(db, statement) for name, (statement, _) in statements.items()}
    return [name for name, result in results.items()
            if isinstance(result, psycopg2.Error) or result != direct(statements[name][1])]
