"""Loads a file of edges into a new table, in one transaction.

It connects as psql does: by PGHOST, PGDATABASE, PGUSER, PGSERVICE and the like. "densecomm load"
reads the same files, and also keeps their times and their nodes.
"""

import argparse

from .arguments import add_destination, add_file_options, file_options
from .loading import Load
from .psql import Psql
from .terminal import run_command, say


def load_edges(arguments: argparse.Namespace) -> None:
    with Load(arguments.file, file_options(arguments), []) as load:
        load.run(Psql(), arguments.table, arguments.replace)
    say([*load.describe(), *load.describe_tables(arguments.table)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.set_defaults(edges_only=True, times=False)
    add_destination(parser)
    add_file_options(parser, edges_only=True)
    arguments = parser.parse_args()
    run_command("load-edges", lambda: load_edges(arguments), "Nothing was loaded.")
