"""Finds the communities in a graph that chance cannot explain."""

import argparse
import os
from typing import NoReturn

from . import VERSION, secrecy
from .arguments import (FILE_HELP, add_destination, add_file_options, add_node_options,
                        file_options, node_inputs)
from .errors import library
from .loading import Load
from .psql import Psql
from .run.folder import check_inputs
from .table_name import schema_name
from .terminal import run_command, say

EXAMPLES = """examples:
  densecomm run links.csv --out results
  densecomm run ratings.csv --nodes movies.csv --within '1 hour' --out results
  densecomm run logins.csv --account user --identifiers device,card,ip --out results
  densecomm run --from 'host=db.example dbname=shop' --out results \\
      --edges 'SELECT user_id, product_id FROM reviews'
  densecomm load week-12/*.warc.gz links --append
"""


class DiscreetParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(secrecy.masked(message))


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="*", help=FILE_HELP)
    add("--out", metavar="DIR", help="where to write report.html and the CSV files")

    add = parser.add_argument_group("edges from a database").add_argument
    add("--from", dest="conninfo", metavar="CONNINFO",
        help="a connection string or URI; the server needs no extension")
    add("--edges", metavar="QUERY",
        help="a table or a query; the options for node data then take these too")
    add("--into", type=schema_name, metavar="SCHEMA",
        help="write the tables communities and members there")
    add("--replace", action="store_true", help="replace those tables, if they exist")

    add = parser.add_argument_group("the search").add_argument
    add("--within", metavar="INTERVAL",
        help="find groups that act together within this time, such as '1 hour'")
    add("--account", metavar="COLUMN", help="with --identifiers: the column of the accounts")
    add("--identifiers", metavar="LIST",
        help="find accounts that share the values of these columns, such as device,card,ip")
    add("--clean", nargs="?", const="page", choices=["page", "host", "domain"],
        help="drop links inside a domain; page keeps each page as a node, while host and domain "
             "merge pages; default: page, if the nodes are URLs")
    add("--no-clean", dest="clean", action="store_const", const="none",
        help="keep links inside a domain, and every spelling of a URL")
    add("--drop-nofollow", action="store_true", help="drop links marked nofollow, ugc or sponsored")
    add("--min-weight", type=float, metavar="W",
        help="drop edges that weigh less; default: 0 for ratings")
    add("--keep-negative", dest="min_weight", action="store_const", const=float("-inf"),
        help="count edges of negative weight, such as distrust, as links too")
    add("--min-surprise", type=float, metavar="S", help="the least surprise to report; default: 2")
    add("--min-density", type=float, metavar="D", help="the least density to report; default: 0.05")
    add("--language", default="english", help="the language of the texts; default: english")
    add("--top", type=int, default=10, metavar="N", help="how many findings to print; default: 10")
    add("--memory-limit", metavar="SIZE",
        help="the most memory to use, such as 8GB; default: half of the machine's")


def check_run_options(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    is_remote = arguments.conninfo is not None
    for is_wrong, message in [
            (is_remote == bool(arguments.files), "give either FILE or --from"),
            (is_remote != (arguments.edges is not None), "--from and --edges go together"),
            (arguments.into and not is_remote, "--into needs --from"),
            (not arguments.out and not arguments.into, "give --out DIR" + " or --into" * is_remote),
            (arguments.within and arguments.min_density is not None,
             "--min-density does not apply with --within"),
            (bool(arguments.account) != bool(arguments.identifiers),
             "--account and --identifiers go together"),
            ("," in (arguments.account or ""), "--account takes one column"),
            (arguments.identifiers and False in (arguments.two_mode, arguments.directed),
             "--identifiers always leads from accounts to other things"),
            (arguments.top < 0, "--top must not be negative")]:
        if is_wrong:
            parser.error(message)


def make_parsers() -> tuple[argparse.ArgumentParser, ...]:
    """The whole command's parser, and those of run and load."""
    parser = DiscreetParser(prog="densecomm", description=__doc__, epilog=EXAMPLES,
                            formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--version", action="version", version=f"densecomm {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run", help="from a file or a database to a report", allow_abbrev=False,
        usage="densecomm run FILE... --out DIR [OPTION...]\n"
              "       densecomm run --from CONNINFO --edges QUERY --out DIR [OPTION...]",
        description="Loads a graph into a private server, finds and names its communities, and "
                    "writes a report and three CSV files. The server is removed afterwards.")
    add_run_options(run)
    load = commands.add_parser(
        "load", help="from a file into your own server", allow_abbrev=False,
        usage="densecomm load FILE... TABLE [OPTION...]",
        description="Loads edges into TABLE and node data into TABLE_nodes, in one transaction. "
                    "It connects as psql does: by PGHOST, PGDATABASE, PGUSER and the like.")
    add_destination(load)
    for command in (run, load):
        add_node_options(command)
        add_file_options(command)
    return parser, run, load


def parse_arguments() -> argparse.Namespace:
    parser, run, _ = make_parsers()
    arguments = parser.parse_args()
    if arguments.command == "run":
        check_run_options(run, arguments)
    return arguments


def load_tables(arguments: argparse.Namespace, home: str) -> None:
    beside = os.path.join(home, "psql")
    with Load(arguments.files, file_options(arguments), node_inputs(arguments)) as load:
        load.run(Psql(beside if os.path.exists(beside) else "psql"), arguments.table,
                 arguments.replace, arguments.append)
    say([*load.describe(), *load.describe_tables(arguments.table)])


def run_analysis(arguments: argparse.Namespace, home: str) -> None:
    library("psycopg2", "densecomm run")
    from .run.analysis import analyze
    if arguments.out and arguments.files:
        check_inputs(arguments.out,
                     [*arguments.files, *(given.path for given in node_inputs(arguments))])
    analyze(arguments, home)


def main(home: str) -> None:
    """home is the folder of the command: PostgreSQL's bindir, or scripts in a source tree."""
    arguments = parse_arguments()
    if arguments.command == "load":
        run_command("densecomm", lambda: load_tables(arguments, home), "Nothing was loaded.")
    else:
        if arguments.conninfo is not None:
            arguments.conninfo = secrecy.revealed(arguments.conninfo)
        run_command("densecomm", lambda: run_analysis(arguments, home))
