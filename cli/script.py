"""Pieces of a psql script."""

from .table_name import TableName


def literal(text: str) -> str:
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def measure(name: str, query: str) -> str:
    """Prints a number for Psql.run, and leaves it in a variable."""
    return f"SELECT ({query}) AS {name} \\gset\n\\echo {name} :{name}\n"


def exists(name: str, query: str) -> str:
    return measure(name, f"SELECT EXISTS ({query})::integer")


def only_if(name: str, commands: str, otherwise: str = "") -> str:
    return f"\\if :{name}\n{commands}\\else\n{otherwise}\\endif\n"


def stop_if(name: str, query: str) -> str:
    """Ends the script without COMMIT if the query has a row."""
    return exists(name, query) + only_if(name, "\\quit\n")


def oid_of(table: TableName) -> str:
    """An expression that is NULL if there is no such table."""
    schema = literal(table.schema) if table.schema else ":'schema'"
    return f"pg_catalog.to_regclass(pg_catalog.format('%I.%I', {schema}, {literal(table.name)}))"


def columns_of(oid: str) -> str:
    return f"pg_catalog.pg_attribute WHERE attrelid = {oid} AND attnum > 0 AND NOT attisdropped"


def add_missing_columns(oid: str, model: str) -> str:
    """Gives a table those columns of another that it lacks. If it has all, it is not locked."""
    return (f"SELECT format('ALTER TABLE %s ADD %I %s', {oid}, attname, atttypid::regtype) "
            f"FROM {columns_of(model)} AND attname NOT IN (SELECT attname FROM {columns_of(oid)}) "
            "ORDER BY attnum \\gexec\n")
