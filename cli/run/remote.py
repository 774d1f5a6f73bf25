"""Takes edges from a server that has no extension, and writes results back to it."""

import argparse
import contextlib
import os
import re
import tempfile
import threading
from collections.abc import Iterator

import psycopg2.extensions

from ..errors import BadFile, Failure, counted
from ..files import names
from ..files.columns import Column, first_named, given_columns
from ..files.compression import buffered
from ..files.ends import ROLES, choose_columns, identifier_roles
from ..files.nodes import SIDES, column_name, common_type
from ..files.options import Options
from ..formats import node_file
from ..loading import Loaded, NodeInput
from ..secrecy import HIDDEN
from ..table_name import TableName, quoted
from ..terminal import progress
from .database import Database
from .results import TABLES

# By the numbers of PostgreSQL's types. Any other is taken as text.
KINDS = {20: "integer", 21: "integer", 23: "integer", 700: "number", 701: "number", 1700: "number",
         1082: "time", 1114: "time", 1184: "time", 114: "json", 3802: "json"}
NODE_COLUMNS = ("node", "url", "title", "body", "side")
NODE_TYPES = {"integer": "bigint", "number": "numeric", "time": "timestamptz"}
BEGIN_READING = ("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL DateStyle = ISO; "
                 "SET LOCAL extra_float_digits = 3")


@contextlib.contextmanager
def connect(conninfo: str) -> Iterator[Database]:
    """libpq's messages quote the parts of a connection string that it cannot make sense of."""
    try:
        is_name = not re.search("=|://", conninfo)
        options = {"dbname": conninfo} if is_name else psycopg2.extensions.parse_dsn(conninfo)
    except (psycopg2.Error, UnicodeError):
        options = None

    # An @ or a / that is not escaped cuts a password in two, and the rest is taken for a name.
    if options is None or is_name and re.search(":.*@", conninfo) or "://" in conninfo and any(
            "@" in options.get(name, "") for name in ("host", "port", "dbname")):
        raise Failure("--from is not a valid connection string; in a URI, write @ and / in a "
                      "password as %40 and %2F")
    try:
        database = Database(**options)
    except Failure as error:
        password = options.get("password")
        raise Failure(re.sub(rf"(?<!\w){re.escape(password)}(?!\w)", HIDDEN, str(error))
                      if password else str(error)) from None
    with database:
        yield database


def check_single(remote: Database, text: str) -> None:
    """A second statement could end the read-only transaction. A cursor takes only one."""
    literal = remote.connection.cursor().mogrify("%s", [text]).decode()
    try:
        remote.run("DO %s", f"DECLARE c refcursor; BEGIN OPEN c FOR EXECUTE {literal}; END")
    except Failure as error:
        raise Failure(f"the query must be a single SELECT: {error}") from None


def as_text(column: Column) -> str:
    """7.0 in one column and 7 in another are the same id."""
    text = f"unnest(c{column.index})::text" if column.kind == "array" else f"c{column.index}::text"
    return f"regexp_replace({text}, '[.]0+$', '')" if column.kind == "number" else text


class Query:
    """A user's table or query. Its columns are used by place, since their names may repeat."""

    def __init__(self, remote: Database, text: str) -> None:
        text = re.sub(r"[\s;]+\Z", "", text).strip()
        with contextlib.suppress(argparse.ArgumentTypeError):
            TableName.parse(text)
            text = f"TABLE {text}"
        if ";" in text:
            check_single(remote, text)
        described = remote.run(f"SELECT * FROM (\n{text}\n) AS given LIMIT 0").description
        arrays = remote.run("SELECT oid, 'array' FROM pg_catalog.pg_type WHERE typcategory = 'A' "
                            "AND oid = ANY (%s::oid[])", [column.type_code for column in described])
        kinds = KINDS | dict(arrays.fetchall())
        self.columns = [Column(index, column.name, [], kinds.get(column.type_code, "text"))
                        for index, column in enumerate(described)]
        if len(self.columns) < 2:
            raise Failure(f"the query must have two columns or more: {text}")
        places = ", ".join(f"c{column.index}" for column in self.columns)
        self.rows = f"(\n{text}\n) AS given ({places})"

    def add_list(self, items: list[Column]) -> Column:
        """A further column, with the values of these as a JSON array."""
        column = Column(len(self.columns), " and ".join(item.name for item in items), [], "text")
        cells = ", ".join(f"c{item.index}" for item in items)
        self.rows += f", pg_catalog.jsonb_build_array({cells}) AS c{column.index}"
        return column

    def select(self, expressions: list[str]) -> str:
        return f"SELECT {', '.join(expressions)} FROM {self.rows}"


def transfer(remote: Database, query: str, private: Database, table: str) -> int:
    """From one COPY through a pipe into another, so that no row is kept on the way."""
    failures: list[Failure] = []
    reader, writer = os.pipe()

    def receive() -> None:
        with open(reader, "rb") as rows:
            try:
                private.copy(f"COPY {table} FROM STDIN", rows)
            except Failure as error:
                failures.append(error)

    receiver = threading.Thread(target=receive, daemon=True)
    receiver.start()
    with contextlib.suppress(BrokenPipeError), open(writer, "wb", 1 << 16) as rows:
        count = remote.copy(f"COPY ({query}) TO STDOUT", rows)
    receiver.join()
    for failure in failures:
        raise failure
    return count


class RemoteLoad:
    """Opening one checks the queries, without running them."""

    def __init__(self, remote: Database, edges: str, options: Options,
                 node_inputs: list[NodeInput]) -> None:
        self.remote = remote
        self.options = options
        remote.run(BEGIN_READING)
        self.edges = Query(remote, edges)
        self.node_types: dict[str, str | None] = {}  # of the columns beyond NODE_COLUMNS
        try:
            self.chosen = self.choose_edge_columns()
            self.node_queries = [self.plan_nodes(given) for given in node_inputs
                                 if not given.is_known]
        except BadFile as error:
            raise Failure(error.cause.replace("the file", "the query")) from None
        remote.run("ROLLBACK")
        with contextlib.ExitStack() as cleanup:
            self.known_files = [given.read(cleanup) for given in node_inputs if given.is_known]
        if self.known_files:
            self.node_types["known"] = "text"
        self.has_nodes = bool(node_inputs)
        self.node_sides = {given.side for given in node_inputs}

    def choose_edge_columns(self) -> dict[str, Column]:
        columns = self.edges.columns
        telling = "|".join([*names.PLAIN_ENDS, "weight", "anchor"])
        if len(columns) == 2 and not (self.options.columns or self.options.identifiers) and not any(
                re.fullmatch(telling, column.simple_name) for column in columns):
            is_backward = names.are_backward(columns[0].name, columns[1].name)
            chosen = {"source": int(is_backward), "target": int(not is_backward)}
        else:
            chosen = choose_columns(columns, self.options, None)
        self.identifiers = {role: columns[chosen[role]] for role in identifier_roles(chosen)}
        if self.identifiers:
            columns = [*columns, self.edges.add_list(list(self.identifiers.values()))]
            chosen["target"] = len(columns) - 1
        kinds = {columns[chosen[side]].kind for side in SIDES}
        if kinds == {"array"} or "json" in kinds:
            raise Failure("the ends must be ids, or one of them an array; use unnest or "
                          "jsonb_array_elements_text to get one edge per row")
        return {role: columns[index] for role, index in chosen.items() if role in ROLES or
                role == "nofollow" and columns[index].simple_name == role}

    @property
    def two_mode(self) -> str | None:
        source, target = self.chosen["source"], self.chosen["target"]
        if self.identifiers:
            return "--identifiers was given"
        if self.options.two_mode is not None:
            return "--two-mode was given" if self.options.two_mode else None
        if names.are_two_kinds(source.name, target.name):
            return f"{source.label} and {target.label} name different things"
        return "a side has node data of its own" if any(self.node_sides) else None

    def plan_nodes(self, given: NodeInput) -> tuple[list[str], str]:
        """The columns of links_nodes that a query fills, and that query."""
        query = Query(self.remote, given.path)
        if given.options.columns:
            chosen = given_columns(given.options.columns, node_file.ROLES, 1, query.columns, None)
        else:
            node = first_named(query.columns, names.NODE_IDS) or query.columns[0]
            rest = [column for column in query.columns if column is not node]
            chosen = {role: column.index for role, known in names.NODE_DATA.items()
                      if (column := first_named(rest, known))}
            chosen["node"] = node.index
        kinds = {names.kind_of(name) for name in (query.columns[chosen["node"]].name,
                                                  given.path.split()[-1].split(".")[-1])}
        sides = [side for side in ("source", "target")
                 if names.kind_of(self.chosen[side].name) in kinds]
        side = given.side or (sides[0] if len(sides) == 1 else None)
        if not given.side and (own := first_named(query.columns, ["side"])):
            chosen["side"] = own.index
        values = {role: as_text(query.columns[index]) if role == "node" else f"c{index}::text"
                  for role, index in chosen.items()}
        if side:
            values.setdefault("side", f"'{side}'")
        for column in query.columns:
            if column.index not in chosen.values():
                name = column_name(column.name, values)
                values[name] = f"c{column.index}"
                self.node_types[name] = common_type(self.node_types.get(name),
                                                    NODE_TYPES.get(column.kind, "text"))
        return list(map(quoted, values)), query.select(list(values.values()))

    def edge_columns(self) -> dict[str, tuple[str, str]]:
        """The type of each, and its expression."""
        are_integers = self.chosen["source"].kind == self.chosen["target"].kind == "integer"
        types = {"weight": "float8", "anchor": "text", "at": "timestamptz", "nofollow": "bool"}
        columns = {}
        for role, column in self.chosen.items():
            type = types.get(role, "bigint" if are_integers else "text")
            if role == "at" and column.kind in ("integer", "number"):
                # The extension then reads the numbers, just as it would in SQL.
                columns[role] = "float8", f"c{column.index}::float8"
            elif role == "anchor":
                columns[role] = type, f"c{column.index}::text"
            elif role == "at":
                # A cast would apply the other server's time zone, whereas ours is in UTC.
                columns[role] = type, f"c{column.index}"
            else:
                columns[role] = type, (as_text(column) if type == "text" else
                                       f"c{column.index}::{type}")
        return columns

    def run(self, private: Database, watcher: Database) -> Loaded:
        columns = self.edge_columns()
        private.run("CREATE TABLE links (" + ", ".join(
            f"{role} {type}" for role, (type, _) in columns.items()) + ")")
        self.remote.run(BEGIN_READING)

        # A time that is text has its day and month in the other server's order.
        private.run("SET DateStyle = %s", self.remote.value("SHOW DateStyle"))
        copied = "SELECT coalesce(max(tuples_processed), 0) FROM pg_stat_progress_copy"
        with progress("Loading", unit=" edges") as show, self.remote.watched(
                lambda: show(watcher.value(copied), "")):
            self.count = transfer(self.remote, self.edges.select(
                [expression for _, expression in columns.values()]), private, "links")
        if self.count == 0:
            raise Failure("the query of --edges has no rows")
        private.run("ANALYZE links")
        if self.has_nodes:
            self.copy_nodes(private)

        # Unlike COMMIT, this also undoes any setting that the user's queries have changed.
        self.remote.run("ROLLBACK")
        return Loaded(list(columns), {role: column.name for role, column in
                                      (self.chosen | self.identifiers).items()},
                      self.has_nodes, list(self.node_types), self.two_mode,
                      "--undirected was given" if self.options.directed is False else None)

    def copy_nodes(self, private: Database) -> None:
        types = dict.fromkeys(NODE_COLUMNS, "text") | self.node_types
        private.run("CREATE TABLE links_nodes (" + ", ".join(
            f"{quoted(name)} {type}" for name, type in types.items()) + ")")
        for filled, query in self.node_queries:
            transfer(self.remote, query, private, f"links_nodes ({', '.join(filled)})")
        private.run("ANALYZE links_nodes")
        if self.two_mode and private.value("""
                SELECT EXISTS (SELECT FROM links_nodes WHERE side IS NULL
                               AND node IN (SELECT source::text FROM links)
                               AND node IN (SELECT target::text FROM links))"""):
            raise Failure("the graph has two modes, and the ids of --nodes occur in both; pass the "
                          "query as --source-nodes or as --target-nodes")
        for file in self.known_files:
            self.copy_known(private, file)

    def copy_known(self, private: Database, file: node_file.NodeFile) -> None:
        """An account whose id is on both sides is the source."""
        private.run("CREATE TABLE known (node text, side text, url text, title text, body text, "
                    "others jsonb)")
        private.copy("COPY known FROM STDIN", buffered(map(str.encode, file.nodes.rows())))
        private.run("""
            INSERT INTO links_nodes (node, side, known)
            SELECT node, coalesce(side, CASE WHEN node IN (SELECT source::text FROM links)
                                             THEN 'source' END), others ->> 'known'
            FROM known;
            DROP TABLE known""")

    def describe(self) -> Iterator[str]:
        yield f"Loaded {counted(self.count, 'edge')}: " + ", ".join(
            f"{role} from {column.label}" for role, column in self.chosen.items()) + "."
        if unused := [column.label for column in self.edges.columns
                      if column not in (self.chosen | self.identifiers).values()]:
            yield f"Left out {', '.join(unused)}; --columns chooses others."


def check_replaceable(remote: Database, table: TableName, replace: bool) -> None:
    """Deleting from a view, a parent or a referenced table would take other tables' rows."""
    is_table, columns, dependent = remote.run("""
        SELECT relkind = 'p' OR relkind = 'r' AND NOT EXISTS (
                   SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid),
               ARRAY(SELECT attname::text FROM pg_catalog.pg_attribute
                     WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum),
               (SELECT min(conrelid::regclass::text) FROM pg_catalog.pg_constraint
                WHERE confrelid = c.oid AND confdeltype IN ('c', 'n', 'd') AND conrelid NOT IN (
                    SELECT oid FROM pg_catalog.pg_class
                    WHERE relnamespace = c.relnamespace AND relname = ANY (%s)))
        FROM pg_catalog.pg_class AS c WHERE oid = %s::regclass
        """, list(TABLES), table.in_script).fetchone()
    if not is_table or columns != list(TABLES[table.name]):
        raise Failure(f"{table} already exists, and is no table of densecomm's results; "
                      "choose another schema")
    if dependent:
        raise Failure(f"replacing the rows of {table} would delete or change those of {dependent}, "
                      "which refer to them; choose another schema")
    if not replace:
        raise Failure(f"the table {table} already exists; pass --replace to replace its rows")


def prepare_tables(remote: Database, schema: str, replace: bool) -> None:
    """Leaves empty tables for the results, in a transaction that is still open."""
    remote.run("BEGIN")
    if not remote.value("SELECT to_regnamespace(%s) IS NOT NULL", quoted(schema)):
        remote.run(f"CREATE SCHEMA {quoted(schema)}")
    for name, columns in TABLES.items():
        table = TableName(schema, name)
        if remote.value("SELECT to_regclass(%s) IS NULL", table.in_script):
            remote.run(f"CREATE TABLE {table.in_script} "
                       f"({', '.join(map(' '.join, columns.items()))})")
        else:
            check_replaceable(remote, table, replace)

            # The table keeps its views and grants, and its readers never find it empty.
            remote.run(f"DELETE FROM {table.in_script}")


def check_destination(remote: Database, schema: str, replace: bool) -> None:
    """Fails now, instead of after the search, if the results could not be written."""
    prepare_tables(remote, schema, replace)
    remote.run("ROLLBACK")


def write_back(private: Database, remote: Database, schema: str, replace: bool) -> None:
    prepare_tables(remote, schema, replace)
    for name in TABLES:
        with tempfile.TemporaryFile() as rows:
            private.copy(f"COPY {name} TO STDOUT", rows)
            rows.seek(0)
            remote.copy(f"COPY {TableName(schema, name).in_script} FROM STDIN", rows)
    remote.run("COMMIT")
