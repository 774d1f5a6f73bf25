"""The psql script that puts a graph into tables, in one transaction.

The edges stream in as the file has them. What needs the whole graph is then left to the server:
the other direction of undirected edges, nodes without edges, and nodes that are listed twice.
"""

import dataclasses
from collections.abc import Iterable, Iterator

from .errors import Failure
from .files.graph import Batch, GraphFile
from .files.nodes import SIDES, Nodes
from .table_name import LONGEST_NAME, TableName

LISTED = "pg_temp.densecomm_listed_nodes"
NODES_COMMENT = "node data from densecomm load, which --replace replaces"
TWO_MODE_MARK = "sources and targets are different things"  # read by src/read/edge_source.c
UNIX_TIMES = ("at", "float8")  # as a column of a batch

# A count of nodes takes a few bytes of a file, and a row for each could fill a disk.
MOST_NUMBERED_NODES = 1_000_000
NUMBERED_NODES_PER_EDGE = 10


@dataclasses.dataclass
class SidedNodes:
    nodes: Nodes
    side: str | None


def literal(text: str) -> str:
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def measure(name: str, query: str) -> str:
    """Prints a number for Psql.run, and leaves it in a variable."""
    return f"SELECT ({query}) AS {name} \\gset\n\\echo {name} :{name}\n"


def stop_if(name: str, query: str) -> str:
    """Ends the script without COMMIT if the query has a row."""
    return measure(name, f"SELECT EXISTS ({query})::integer") + f"\\if :{name}\n\\quit\n\\endif\n"


class Script:
    def __init__(self, graph: GraphFile, table: TableName, replace: bool) -> None:
        self.graph = graph
        self.options = graph.options
        self.name = table
        self.table = table.in_script
        self.replace = replace
        self.columns: dict[str, str] = {}
        self.has_node_table = False
        self.omits_numbered_nodes = False

    def create(self, table: str, definition: str) -> str:
        return f"DROP TABLE IF EXISTS {table};\n" * self.replace + \
            f"CREATE TABLE {table} {definition};\n"

    def begin(self) -> str:
        return ("BEGIN;\nSET LOCAL client_min_messages = warning;\nSET LOCAL TimeZone = 'UTC';\n"
                "SET LOCAL jit = off;\n"
                "SELECT coalesce(pg_catalog.current_schema(), 'public') AS schema \\gset\n")

    def definitions(self, name: str, type: str) -> list[str]:
        """The server turns Unix times into times as they arrive, far faster than Python could."""
        if (name, type) != UNIX_TIMES:
            return [f"{name} {type}"]
        return ["unix_time float8", "at timestamptz GENERATED ALWAYS AS "
                f"(to_timestamp(unix_time / {self.graph.times.per_second})) STORED"]

    def reshape(self, columns: dict[str, str]) -> str:
        """Ids may turn out to be text, and a column may first have a value in a later batch."""
        before, self.columns = self.columns, self.columns | columns
        added, changes = [], []
        for name, type in columns.items():
            if name in SIDES and before.get(name, type) != type:
                changes.append(f"ALTER {name} TYPE {type}")
            elif before.get(name) != type:
                changes += [f"DROP {name}"] * (name in before)
                added += self.definitions(name, type)
        if not before:
            return self.create(self.table, f"({', '.join(added)})")
        changes += [f"ADD {definition}" for definition in added]
        return f"ALTER TABLE {self.table} {', '.join(changes)};\n" if changes else ""

    def copy_edges(self, batches: Iterable[Batch]) -> Iterator[str]:
        copying = None
        for batch in batches:
            if batch.columns != copying:
                yield "\\.\n" * (copying is not None) + self.reshape(batch.columns)
                names = ("unix_time" if column == UNIX_TIMES else column[0]
                         for column in batch.columns.items())
                yield f"COPY {self.table} ({', '.join(names)}) FROM STDIN;\n"
                copying = batch.columns
            yield batch.rows
        yield "\\.\n" + self.reshape(dict.fromkeys(SIDES, self.graph.ids.type))
        if "weight" in self.columns and (weight := self.graph.default_weight):
            yield f"UPDATE {self.table} SET weight = {weight} WHERE weight IS NULL;\n"
        if UNIX_TIMES in self.columns.items():
            yield (f"ALTER TABLE {self.table} ALTER at DROP EXPRESSION;\n"
                   f"ALTER TABLE {self.table} DROP unix_time;\n")

    def list_nodes(self, listed: SidedNodes) -> Iterator[str]:
        if listed.nodes.ids.are_text:
            yield f"ALTER TABLE {LISTED} ALTER node TYPE text;\n"
        yield f"COPY {LISTED} (node, side, url, title, body) FROM STDIN;\n"
        yield from listed.nodes.rows()
        yield "\\.\n"
        if listed.side:
            yield f"UPDATE {LISTED} SET side = '{listed.side}' WHERE NOT done;\n"
        yield f"ANALYZE {LISTED};\n"

    def turn_towards_targets(self) -> str:
        """An undirected edge between two sides may be written from either."""
        targets = f"(SELECT node FROM {LISTED} WHERE side = 'target')"
        return (f"UPDATE {self.table} SET source = target, target = source "
                f"WHERE source IN {targets};\n" +
                stop_if("within_side", f"SELECT FROM {self.table} AS a "
                        f"JOIN {self.table} AS b ON a.source = b.target"))

    def add_other_directions(self, of_all: bool) -> str:
        """Only those that the file does not have already."""
        rest = "".join(f", {name}" for name in self.columns if name not in (*SIDES, "undirected"))
        insert = (f"INSERT INTO {self.table} (source, target{rest}) SELECT target, source{rest} "
                  f"FROM {self.table} WHERE source <> target" + " AND undirected" * (not of_all))

        # It has none if all edges have their ids in one order, and that spares a sort.
        orders = " AND ".join(f"EXISTS (SELECT FROM {self.table} WHERE source {sign} target)"
                              for sign in "<>")
        return (measure("both_orders", f"SELECT ({orders})::integer") +
                f"\\if :both_orders\n{insert} EXCEPT ALL SELECT source, target{rest} "
                f"FROM {self.table};\n\\else\n{insert};\n\\endif\n"
                "\\echo mirrored :ROW_COUNT\n")

    def declared_nodes(self, two_mode: bool) -> list[str]:
        """Queries for the nodes, and their sides, that the file of edges declares."""
        queries = [f"SELECT node, side FROM {LISTED}"] * bool(self.graph.nodes.count)
        numbered = self.graph.numbered_nodes
        self.omits_numbered_nodes = max(map(len, numbered.values()), default=0) > max(
            MOST_NUMBERED_NODES, NUMBERED_NODES_PER_EDGE * self.graph.count)
        if not self.omits_numbered_nodes:
            queries += [f"SELECT generate_series({numbers.start}, {numbers.stop - 1})"
                        f"::{self.graph.ids.type}, '{side if two_mode else ''}'"
                        for side, numbers in numbered.items()]
        return queries

    def add_isolated_nodes(self, two_mode: bool) -> Iterator[str]:
        """A row with NULL at one end is a node without an edge."""
        if not (queries := self.declared_nodes(two_mode)):
            return
        declared = f"({' UNION ALL '.join(queries)}) AS d (node, side)"
        for side in SIDES if two_mode else SIDES[:1]:
            others = "".join(f" EXCEPT SELECT {end} FROM {self.table}"
                             for end in ([side] if two_mode else SIDES))
            yield (f"INSERT INTO {self.table} ({side}) SELECT node FROM {declared}" +
                   f" WHERE side = '{side}'" * two_mode + f"{others};\n"
                   f"\\echo isolated_{side}s :ROW_COUNT\n")

    def add_node_files(self, files: list[SidedNodes], two_mode: bool) -> Iterator[str]:
        for number, listed in enumerate(files):
            yield f"UPDATE {LISTED} SET done = true WHERE NOT done;\n"
            yield from self.list_nodes(listed)
            found = [f"EXISTS (SELECT FROM {self.table} AS e WHERE e.{side}::text = n.node::text)"
                     for side in ([listed.side] if listed.side else SIDES)]
            new = f"FROM {LISTED} AS n WHERE NOT done"
            if two_mode and not listed.side:
                yield stop_if(f"either_side_{number}",
                              f"SELECT {new} AND side IS NULL AND {' AND '.join(found)}")
            yield measure(f"unknown_{number}",
                          f"SELECT count(*) {new} AND NOT {' AND NOT '.join(found)}")

    def create_node_table(self, two_mode: bool) -> str:
        """Where a node is listed twice, each column has the last value that is not empty."""
        table = self.name.of_nodes
        if len(table.name.encode()) > LONGEST_NAME:
            raise Failure(f"the name {table} is too long for a table; choose a shorter one")
        self.has_node_table = True
        key = "node, side" if two_mode else "node"
        values = ", ".join(f"(array_agg({name} ORDER BY place DESC) FILTER (WHERE {name} <> ''))[1]"
                           f" AS {name}" for name in ("url", "title", "body"))
        return self.create(table.in_script, f"AS SELECT {key}, {values} FROM {LISTED} "
                           f"GROUP BY {key}") + (
            f"COMMENT ON TABLE {table.in_script} IS '{NODES_COMMENT}';\n"
            f"ANALYZE {table.in_script};\n")

    def inspect_node_table(self) -> str:
        """The user names only the table of edges, so one with the other name may be the user's own.

        It is ours if it has our columns and our comment.
        """
        schema = literal(self.name.schema) if self.name.schema else ":'schema'"
        old = ("FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n "
               f"ON n.oid = relnamespace WHERE nspname = {schema} "
               f"AND relname::text = {literal(self.name.of_nodes.name)}")
        is_ours = f"""
            ARRAY(SELECT attname::text FROM pg_catalog.pg_attribute
                  WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)
                IN ('{{node,url,title,body}}', '{{node,side,url,title,body}}')
            AND pg_catalog.obj_description(c.oid, 'pg_class') = '{NODES_COMMENT}'"""
        return (measure("old_nodes", f"SELECT count(*) {old}") +
                measure("users_nodes", f"SELECT count(*) {old} AND ({is_ours}) IS NOT TRUE"))

    def stop_for_node_table(self) -> str:
        kept = "users_nodes" if self.replace else "old_nodes"
        return stop_if("nodes_in_the_way", f"SELECT WHERE :{kept} > 0")

    def finish(self, files: list[SidedNodes], two_mode: bool, undirected: bool) -> Iterator[str]:
        graph = self.graph
        keeps_nodes = graph.nodes.count or files
        if keeps_nodes:
            yield self.stop_for_node_table()
            # Behind a pooler, the session goes on to another client after the transaction.
            yield (f"CREATE TABLE {LISTED} (node {graph.ids.type}, side text, url text, title text,"
                   " body text, done bool DEFAULT false, place bigserial) ON COMMIT DROP;\n")
            yield from self.list_nodes(SidedNodes(graph.nodes, None))
            yield f"ANALYZE {self.table};\n"

        if two_mode and graph.undirected and len(graph.nodes.sides) == 2:
            yield self.turn_towards_targets()
        elif not two_mode and self.options.directed is not True and (
                undirected or graph.undirected_count):
            yield self.add_other_directions(of_all=undirected)
        if self.columns.pop("undirected", None):
            yield f"ALTER TABLE {self.table} DROP undirected;\n"

        yield from self.add_isolated_nodes(two_mode)
        if two_mode:
            yield f"COMMENT ON TABLE {self.table} IS '{TWO_MODE_MARK}';\n"
        if keeps_nodes:
            yield from self.add_node_files(files, two_mode)
            yield self.create_node_table(two_mode)
        yield f"ANALYZE {self.table};\nCOMMIT;\n"
