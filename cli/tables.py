"""The psql script that puts a graph into tables, in one transaction.

The edges stream in as the file has them. What needs the whole graph is then left to the server:
the other direction of undirected edges, nodes without edges, and nodes that are listed twice.
"""

from collections.abc import Iterable, Iterator

from .errors import Failure
from .files.graph import Batch
from .files.nodes import SIDES
from .files.options import Options
from .node_table import COPY_LISTED, CREATE_LISTED, LISTED, NodeTable
from .pieces import Contents, NodeRows
from .script import add_missing_columns, columns_of, exists, measure, oid_of, only_if, stop_if
from .table_name import TableName

STAGED = "pg_temp.densecomm_new_edges"  # what is to be appended
TWO_MODE_MARK = "sources and targets are different things"  # read by src/read/edge_source.c
UNIX_TIMES = ("at", "float8")  # as a column of a batch

# A count of nodes takes a few bytes of a file, and a row for each could fill a disk.
MOST_NUMBERED_NODES = 1_000_000
NUMBERED_NODES_PER_EDGE = 10


class Script:
    def __init__(self, options: Options, table: TableName, replace: bool, append: bool) -> None:
        self.options = options
        self.destination = table.in_script
        self.oid = oid_of(table)
        self.table = STAGED if append else self.destination
        self.replace = replace
        self.append = append
        self.nodes = NodeTable(table, replace, append)
        self.columns: dict[str, str] = {}
        self.per_second: int | None = None  # as in a batch
        self.copying = ""  # the COPY that is open
        self.has_nodes = False
        self.omits_numbered_nodes = False

    def begin(self) -> str:
        return ("BEGIN;\nSET LOCAL client_min_messages = warning;\nSET LOCAL TimeZone = 'UTC';\n"
                "SET LOCAL jit = off;\n"
                "SELECT coalesce(pg_catalog.current_schema(), 'public') AS schema \\gset\n" +
                stop_if("other_columns", f"SELECT FROM {columns_of(self.oid)} "
                        f"HAVING count(*) > 0 AND count(*) FILTER (WHERE attname IN {SIDES}) < 2") *
                self.append + self.nodes.inspect())

    def definitions(self, name: str, type: str) -> list[str]:
        """The server turns Unix times into times as they arrive, far faster than Python could."""
        if (name, type) != UNIX_TIMES:
            return [f"{name} {type}"]
        return ["unix_time float8", "at timestamptz GENERATED ALWAYS AS "
                f"(to_timestamp(unix_time / {self.per_second})) STORED"]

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
            return (f"DROP TABLE IF EXISTS {self.table};\n" * self.replace +
                    f"CREATE TABLE {self.table} ({', '.join(added)})" +
                    " ON COMMIT DROP" * self.append + ";\n")
        changes += [f"ADD {definition}" for definition in added]
        return f"ALTER TABLE {self.table} {', '.join(changes)};\n" if changes else ""

    def fitted_columns(self, batch: Batch) -> dict[str, str]:
        """Another file may have made the ids text, or have set the form of the times."""
        columns = dict(batch.columns)
        if self.columns.get("source") == "text":
            columns |= dict.fromkeys(SIDES, "text")
        if "at" in columns and batch.per_second is None:
            columns["at"] = self.columns.get("at", columns["at"])
        elif "at" in columns:
            if self.per_second not in (None, batch.per_second):
                raise Failure("the files write their times in different forms; load them one by "
                              "one with --append, or pass --no-times")
            self.per_second = batch.per_second
        return columns

    def switch(self, before: str, copy: str = "") -> str:
        """Ends the open COPY, runs some commands and begins another, if that changes anything."""
        if copy == self.copying and not before:
            return ""
        was_copying, self.copying = self.copying, copy
        return "\\.\n" * bool(was_copying) + before + copy

    def copy_edges(self, batch: Batch) -> str:
        columns = self.fitted_columns(batch)
        names = ("unix_time" if column == UNIX_TIMES else column[0] for column in columns.items())
        return self.switch(self.reshape(columns),
                           f"COPY {self.table} ({', '.join(names)}) FROM STDIN;\n") + batch.rows

    def copy_nodes(self, nodes: NodeRows) -> str:
        before = "" if self.has_nodes else self.nodes.stop_if_in_the_way() + CREATE_LISTED
        self.has_nodes = True
        return self.switch(before, COPY_LISTED) + nodes.rows.replace("\n", f"\t{nodes.number}\n")

    def end_edges(self, graph: Contents) -> Iterator[str]:
        yield self.switch(self.reshape(
            dict.fromkeys(SIDES, "text" if graph.has_text_ids else "bigint")))
        if "weight" in self.columns and (weight := graph.default_weight):
            yield f"UPDATE {self.table} SET weight = {weight} WHERE weight IS NULL;\n"
        if UNIX_TIMES in self.columns.items():
            yield (f"ALTER TABLE {self.table} ALTER at DROP EXPRESSION;\n"
                   f"ALTER TABLE {self.table} DROP unix_time;\n")
        if self.has_nodes:
            yield f"ANALYZE {self.table}, {LISTED};\n"

    def turn_towards_targets(self) -> str:
        """An undirected edge between two sides may be written from either."""
        targets = f"(SELECT node::{self.columns['source']} FROM {LISTED} WHERE side = 'target')"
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
                only_if("both_orders", f"{insert} EXCEPT ALL SELECT source, target{rest} "
                        f"FROM {self.table};\n", f"{insert};\n") + "\\echo mirrored :ROW_COUNT\n")

    def declared_nodes(self, graph: Contents, two_mode: bool) -> list[str]:
        """Queries for the nodes, and their sides, that the files of edges declare."""
        type = self.columns["source"]
        queries = [f"SELECT node::{type}, side FROM {LISTED}"] * self.has_nodes
        numbered = graph.numbered_nodes
        self.omits_numbered_nodes = max(map(len, numbered.values()), default=0) > max(
            MOST_NUMBERED_NODES, NUMBERED_NODES_PER_EDGE * graph.count)
        if not self.omits_numbered_nodes:
            queries += [f"SELECT generate_series({numbers.start}, {numbers.stop - 1})"
                        f"::{type}, '{side if two_mode else ''}'"
                        for side, numbers in numbered.items()]
        return queries

    def add_isolated_nodes(self, graph: Contents, two_mode: bool) -> Iterator[str]:
        """A row with NULL at one end is a node without an edge."""
        if not (queries := self.declared_nodes(graph, two_mode)):
            return
        declared = f"({' UNION ALL '.join(queries)}) AS d (node, side)"
        for side in SIDES if two_mode else SIDES[:1]:
            others = "".join(f" AND NOT EXISTS (SELECT FROM {self.table} AS e WHERE e.{end} = node)"
                             for end in ([side] if two_mode else SIDES))
            yield (f"INSERT INTO {self.table} ({side}) SELECT DISTINCT node FROM {declared} "
                   "WHERE " + (f"side = '{side}'" if two_mode else "true") + f"{others};\n"
                   f"\\echo isolated_{side}s :ROW_COUNT\n")

    def complete_edges(self, graph: Contents, two_mode: bool, undirected: bool) -> Iterator[str]:
        yield from self.end_edges(graph)
        if two_mode and graph.undirected and len(graph.node_sides) == 2:
            yield self.turn_towards_targets()
        elif not two_mode and self.options.directed is not True and (
                undirected or graph.undirected_count):
            yield self.add_other_directions(of_all=undirected)
        if self.columns.pop("undirected", None):
            yield f"ALTER TABLE {self.table} DROP undirected;\n"
        yield from self.add_isolated_nodes(graph, two_mode)

        mark = f"COMMENT ON TABLE {self.destination} IS '{TWO_MODE_MARK}';\n" * two_mode
        yield self.append_edges(mark) if self.append else mark

    def append_edges(self, mark: str) -> str:
        """The ids of an existing table keep their type, since other tables may join to them."""
        names = ", ".join(self.columns)
        create = f"CREATE TABLE {self.destination} (LIKE {STAGED});\n{mark}"
        return (exists("old_edges", f"SELECT WHERE {self.oid} IS NOT NULL") +
                only_if("old_edges", "", create) +
                stop_if("other_ids", f"SELECT FROM {columns_of(self.oid)} AND attname IN {SIDES} "
                        "AND atttypid = ANY ('{smallint,integer,bigint}'::regtype[])") *
                (self.columns["source"] == "text") +
                add_missing_columns(self.oid, f"'{STAGED}'::regclass") +
                f"INSERT INTO {self.destination} ({names}) SELECT {names} FROM {STAGED};\n")

    def add_node_file(self, number: int, rows: Iterable[str], side: str | None, two_mode: bool,
                      are_accounts: bool) -> Iterator[str]:
        """An account whose id is on both sides is the source."""
        yield from (self.copy_nodes(NodeRows(number, text)) for text in rows)
        mark = f"UPDATE {LISTED} SET side = '{side}' WHERE file = {number};\n" * bool(side)
        yield self.switch(f"{mark}ANALYZE {LISTED}, {self.destination};\n")
        found = [f"EXISTS (SELECT FROM {self.destination} AS e WHERE e.{end}::text = n.node)"
                 for end in ([side] if side else SIDES)]
        new = f"FROM {LISTED} AS n WHERE file = {number}"
        if two_mode and not side and are_accounts:
            yield (f"UPDATE {LISTED} AS n SET side = 'source' WHERE file = {number} "
                   f"AND side IS NULL AND {found[0]};\n")
        elif two_mode and not side:
            yield stop_if(f"either_side_{number}",
                          f"SELECT {new} AND side IS NULL AND {' AND '.join(found)}")
        yield measure(f"unknown_{number}",
                      f"SELECT count(*) {new} AND NOT {' AND NOT '.join(found)}")

    def commit(self) -> str:
        return f"ANALYZE {self.destination};\nCOMMIT;\n"
