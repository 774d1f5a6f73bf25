"""The options about files, which load and run share."""

import argparse
import codecs
import dataclasses
from collections.abc import Callable

from .errors import shown
from .files.fields import SPACES
from .files.layout import DELIMITERS, MOVIELENS
from .files.options import Options
from .formats.choose import READERS
from .loading import NodeInput
from .table_name import TableName

FILE_HELP = "the edges, in any known format, plain or compressed; - for standard input"


def encoding_name(text: str) -> str:
    try:
        "".encode(text)
    except LookupError:
        raise argparse.ArgumentTypeError(f"unknown encoding {shown(text)}") from None
    return codecs.lookup(text).name


def delimiter(text: str) -> str:
    text = {"tab": "\t", r"\t": "\t", "space": SPACES}.get(text, text)
    if text not in DELIMITERS and text not in (":", MOVIELENS, "~", "^"):
        raise argparse.ArgumentTypeError("must be tab, space or one of , ; | : :: ~ ^")
    return text


def add_column_list(add: Callable[..., object], flag: str, form: str, required: int) -> None:
    def column_list(text: str) -> str:
        if not required <= len(text.split(",")) <= len(form.split(",")):
            raise argparse.ArgumentTypeError(f"must be {form}")
        return text

    add(flag, type=column_list, metavar="LIST", help=f"{form}, by name or by number from 1")


def add_destination(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help=FILE_HELP)
    add("table", metavar="TABLE", type=TableName.parse, help="quoted and qualified as in SQL")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--replace", action="store_true", help="drop the table first, if it exists")
    add("--append", action="store_true", help="add the rows to the table, if it exists")


def add_file_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading the file", "Needed only where a message asks for one.").add_argument
    add("--format", choices=READERS, metavar="NAME", help=f"one of {', '.join(READERS)}")
    add("--member", "--sheet", metavar="NAME",
        help="which file of an archive, or which sheet of a workbook, to read")
    add("--encoding", type=encoding_name,
        help="the file's encoding, such as cp1252; default: UTF-8 or UTF-16")
    add("--delimiter", type=delimiter, help="what separates the fields: tab, space or a character")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is a header")
    add("--skip", type=int, default=0, metavar="N", help="leave out the first N lines")
    add_column_list(add, "--columns", "SOURCE,TARGET[,WEIGHT[,ANCHOR[,TIME]]]", 2)
    add("--comments", metavar="MARKS", help="the characters that begin a comment; default: #%%")
    add("--decimal", choices=".,", metavar="MARK", help="the weights' decimal mark: . or ,")
    add("--text-ids", action="store_true", help="keep the ids as written, even if all are integers")
    add("--keep-ids", default="", metavar="LIST",
        help="ids that look like missing values and are real, such as NA,None")
    add("--split", metavar="MARK", help="what separates the ids in a cell; '' for one id per cell")
    add("--keep-resources", action="store_true",
        help="take rows for images, scripts and redirects as links too")
    add("--ignore-counts", action="store_true",
        help="load a file that has more or fewer edges than it declares")
    add("--date-order", choices=["dmy", "mdy"],
        help="dmy or mdy: how to read a date such as 01/02/2024")
    add("--time-format", metavar="FORMAT",
        help="unix, days as a spreadsheet counts them, or a pattern of strptime such as %%y%%m%%d")
    add("--time-zone", metavar="ZONE", help="the zone of times that name none; default: UTC")
    add("--year", type=int, help="the year of the first row, for times that name none")
    add("--no-times", dest="times", action="store_false", help="leave out the edges' times")

    add = parser.add_argument_group(
        "the kind of graph", "By default, what the file says of itself holds.").add_argument
    add("--directed", action="store_true", default=None, help="take each edge as it is written")
    add("--undirected", dest="directed", action="store_false", default=None,
        help="take each edge in both directions")
    add("--two-mode", action=argparse.BooleanOptionalAction,
        help="whether sources and targets are different things, such as users and films")


def add_node_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("node data").add_argument
    add("--nodes", action="append", default=[], metavar="FILE",
        help="a file with the nodes' titles, URLs and other columns; may be repeated")
    add("--known", action="append", default=[], metavar="FILE",
        help="a file with the columns node and known, which is bad or good; may be repeated")
    for side in ("source", "target"):
        add(f"--{side}-nodes", action="append", default=[], metavar="FILE",
            help=f"like --nodes, but only for the {side}s of a graph with two modes")
    add_column_list(add, "--node-columns", "NODE[,TITLE[,URL[,BODY]]]", 1)
    add("--node-member", "--node-sheet", metavar="NAME", help="like --member, for a node file")
    add("--node-delimiter", type=delimiter, metavar="DELIMITER",
        help="like --delimiter, for a node file")
    add("--node-header", action=argparse.BooleanOptionalAction,
        help="like --header, for a node file")
    add("--node-skip", type=int, default=0, metavar="N", help="like --skip, for a node file")
    add("--reversed-hosts", action=argparse.BooleanOptionalAction,
        help="whether hosts are written backwards, as in com.example.www")


def file_options(arguments: argparse.Namespace) -> Options:
    return Options(**{field.name: getattr(arguments, field.name)
                      for field in dataclasses.fields(Options) if field.name in arguments})


def node_inputs(arguments: argparse.Namespace) -> list[NodeInput]:
    options = dataclasses.replace(file_options(arguments), **{
        name: getattr(arguments, f"node_{name}")
        for name in ("columns", "member", "delimiter", "header", "skip")})
    inputs = [NodeInput(path, side, options) for side, paths in (
        (None, arguments.nodes), ("source", arguments.source_nodes),
        ("target", arguments.target_nodes)) for path in paths]

    # The flags for other files say nothing of this one, whose form is fixed.
    fixed = Options(header=True, comments="", text_ids=options.text_ids, keep_ids=options.keep_ids)
    return inputs + [NodeInput(path, None, fixed, is_known=True) for path in arguments.known]
