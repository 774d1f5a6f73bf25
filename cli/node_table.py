"""The part of the script that makes the table of node data, or adds to it.

All rows are first listed in a temporary table, where a node may have several.
"""

from .errors import Failure
from .files.nodes import DOUBTFUL, TEXTS
from .script import add_missing_columns, columns_of, exists, literal, oid_of, only_if, stop_if
from .table_name import LONGEST_NAME, TableName, quoted

LISTED = "pg_temp.densecomm_listed_nodes"
MERGED = "pg_temp.densecomm_merged_nodes"
COMMENT = "node data from densecomm load, which --replace replaces"

# Behind a pooler, the session goes on to another client after the transaction.
CREATE_LISTED = (f"CREATE TABLE {LISTED} (node text, side text, url text, title text, body text, "
                 "others jsonb, file integer, place bigserial) ON COMMIT DROP;\n")
COPY_LISTED = f"COPY {LISTED} (node, side, url, title, body, others, file) FROM STDIN;\n"


def widen(oid: str, model: str) -> str:
    """Lets each column of a table hold the values of its namesake in another."""
    return f"""
        SELECT format('ALTER TABLE %s ALTER %I TYPE %s', {oid}, attname, wanted)
        FROM (SELECT attname, atttypid FROM {columns_of(oid)}) AS own
        JOIN (SELECT attname, atttypid FROM {columns_of(model)}) AS other USING (attname),
        CAST(CASE WHEN ARRAY[own.atttypid, other.atttypid]::regtype[] <@ '{{bigint,numeric}}'
                       AND attname <> 'node'
                  THEN 'numeric' ELSE 'text' END AS regtype) AS wanted
        WHERE own.atttypid NOT IN (other.atttypid, wanted) \\gexec\n"""


class NodeTable:
    def __init__(self, edges: TableName, replace: bool, append: bool) -> None:
        self.name = edges.of_nodes
        self.table = self.name.in_script
        self.oid = oid_of(self.name)
        self.replace = replace
        self.append = append

        # It names the other columns, and so shows whether the user has added one.
        self.comment = f"""'{COMMENT}' || coalesce('; with ' || (
            SELECT string_agg(attname, ', ' ORDER BY attnum) FROM {columns_of(self.oid)}
            AND attname <> ALL ('{{node,side,url,title,body}}')), '')"""

    def inspect(self) -> str:
        """The user names only the table of edges, so one with the other name may be the user's own.

        It is ours if it has our comment, and to be replaced it must have our columns too.
        """
        found = f"pg_catalog.obj_description({self.oid}, 'pg_class')"
        if len(self.name.name.encode()) > LONGEST_NAME:
            found = "NULL"
        is_there = f"SELECT WHERE {self.oid} IS NOT NULL"
        return (exists("old_nodes", is_there) +
                exists("changed_nodes", f"{is_there} AND {found} IS DISTINCT FROM {self.comment}") +
                exists("users_nodes",
                       f"{is_there} AND starts_with({found}, '{COMMENT}') IS NOT TRUE"))

    def stop_if_in_the_way(self) -> str:
        if len(self.name.name.encode()) > LONGEST_NAME:
            raise Failure(f"the name {self.name} is too long for a table; choose a shorter one")
        kept = "users_nodes" if self.append else "changed_nodes" if self.replace else "old_nodes"
        return stop_if("nodes_in_the_way", f"SELECT WHERE :{kept} > 0")

    def merged_rows(self, id_type: str, keys: list[str], types: dict[str, str | None]) -> str:
        """Where a node is listed twice, each column has the last value that is not empty."""
        values = {name: name for name in TEXTS}
        for name, type in types.items():
            values[name] = f"(others ->> {literal(name)})"
            if type not in (None, "text"):
                values[name] = f"CASE WHEN {values[name]} NOT IN {DOUBTFUL} " \
                    f"THEN {values[name]}::{type} END"
        key = ", ".join([f"node::{id_type}", *keys[1:]])
        once = ", ".join(f"{value} AS {quoted(name)}" for name, value in values.items())
        last = ", ".join(f"(array_agg({value} ORDER BY file DESC, place DESC) "
                         f"FILTER (WHERE {value} IS NOT NULL))[1]" for value in values.values())
        group = ", ".join(keys)
        return (f"WITH repeated AS MATERIALIZED (SELECT node FROM {LISTED} GROUP BY node "
                "HAVING count(*) > 1) "
                f"SELECT {key}, {once} FROM {LISTED} AS n "
                "WHERE NOT EXISTS (SELECT FROM repeated AS r WHERE r.node = n.node) "
                f"UNION ALL SELECT {key}, {last} FROM {LISTED} JOIN repeated USING (node) "
                f"GROUP BY {group}")

    def add_rows(self, id_type: str, keys: list[str], types: dict[str, str | None]) -> str:
        """A column without a value has no type that could be held against the table's."""
        types = {name: type for name, type in types.items() if type}
        merged = f"'{MERGED}'::regclass"
        texts = list(map(quoted, [*TEXTS, *types]))
        same = " AND ".join(["new.node = old.node", "new.side IS NOT DISTINCT FROM old.side"]
                            [:len(keys)])
        return (stop_if("other_modes", f"SELECT WHERE {len(keys) > 1} <> EXISTS ("
                        f"SELECT FROM {columns_of(self.oid)} AND attname = 'side')") +
                f"CREATE TEMP TABLE {MERGED} ON COMMIT DROP AS "
                f"{self.merged_rows(id_type, keys, types)};\nANALYZE {MERGED};\n" +
                add_missing_columns(self.oid, merged) + widen(self.oid, merged) +
                widen(merged, self.oid) +
                f"MERGE INTO {self.table} AS old USING {MERGED} AS new ON {same} "
                "WHEN MATCHED THEN UPDATE SET " +
                ", ".join(f"{name} = coalesce(new.{name}, old.{name})" for name in texts) +
                f" WHEN NOT MATCHED THEN INSERT ({', '.join(keys + texts)}) VALUES (" +
                ", ".join(f"new.{name}" for name in keys + texts) + ");\n")

    def write(self, id_type: str, two_mode: bool, types: dict[str, str | None]) -> str:
        keys = ["node", "side"] if two_mode else ["node"]
        create = (f"DROP TABLE IF EXISTS {self.table};\n" * self.replace +
                  f"CREATE TABLE {self.table} AS {self.merged_rows(id_type, keys, types)};\n")
        comment = (f"SELECT format('COMMENT ON TABLE %s IS %L', {self.oid}, wanted) "
                   f"FROM (SELECT {self.comment}) AS c (wanted) WHERE :changed_nodes = 0 AND "
                   f"wanted IS DISTINCT FROM obj_description({self.oid}, 'pg_class') \\gexec\n")
        return (only_if("old_nodes", self.add_rows(id_type, keys, types), create) if self.append
                else create) + comment + f"ANALYZE {self.table};\n"
