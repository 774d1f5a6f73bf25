"""Loads a file of edges, and files of nodes, and says every choice that was made for the user."""

import contextlib
import dataclasses
import os
import re
import sys
from collections.abc import Iterator
from typing import IO

from .errors import BadFile, Failure, counted, shown
from .files import names
from .files.graph import Batch, GraphFile
from .files.nodes import SIDES
from .files.options import Options
from .formats.choose import open_graph
from .formats.node_file import NodeFile
from .psql import Psql
from .table_name import TableName
from .tables import Script, SidedNodes
from .terminal import progress


@dataclasses.dataclass(frozen=True)
class NodeInput:
    path: str
    side: str | None
    options: Options


@dataclasses.dataclass
class Loaded:
    """What is in the tables. The facts about the graph are reasons, or None."""

    columns: list[str]
    has_nodes: bool
    two_mode: str | None
    undirected: str | None


@contextlib.contextmanager
def reading(path: str) -> Iterator[None]:
    try:
        yield
    except BadFile as error:
        error.file = error.file or path
        raise


def open_input(path: str, cleanup: contextlib.ExitStack) -> IO[bytes]:
    try:
        return sys.stdin.buffer if path == "-" else cleanup.enter_context(open(path, "rb"))
    except OSError as error:
        raise Failure(f"{path}: {error.strerror}") from None


class Load(contextlib.ExitStack):
    """Opening one reads the files of nodes and the start of the edges, and needs no server."""

    def __init__(self, path: str, options: Options, node_inputs: list[NodeInput]) -> None:
        super().__init__()
        self.path = path
        self.options = options
        self.stream = open_input(path, self)
        with reading(path):
            self.graph: GraphFile = open_graph(self.stream, path, options, self)
        self.node_files: list[tuple[NodeFile, str | None]] = []
        for given in node_inputs:
            self.node_files.append((self.read_nodes(given), given.side))

    def read_nodes(self, given: NodeInput) -> NodeFile:
        try:
            with reading(given.path):
                return NodeFile(open_input(given.path, self), given.path, given.options, self)
        except BadFile as error:
            error.cause = re.sub(r"--(no-)?(member|sheet|delimiter|header|skip)\b", r"--\1node-\2",
                                 error.cause)
            raise

    @property
    def two_mode(self) -> str | None:
        if self.options.two_mode is not None:
            return "--two-mode was given" if self.options.two_mode else None
        is_sided = any(side or file.nodes.sides for file, side in self.node_files)
        return self.graph.two_mode or ("a side has node data of its own" if is_sided else None)

    @property
    def undirected(self) -> str | None:
        if self.options.directed is not None:
            return None if self.options.directed else "--undirected was given"
        return self.graph.undirected

    def side_of(self, file: NodeFile, given: str | None) -> str | None:
        """movies.csv, or a file whose ids are called movieId, belongs to the column movieId."""
        sides = [side for side, name in zip(SIDES, self.graph.end_names)
                 if names.kind_of(name) in file.kinds and not file.nodes.sides]
        return (given or (sides[0] if len(sides) == 1 else None)) if self.two_mode else None

    def watched_batches(self) -> Iterator[Batch]:
        size = os.fstat(self.stream.fileno()).st_size if self.stream.seekable() else 0
        with reading(self.path), progress("Loading", size or None,
                                          "B" if size else " edges") as show:
            for batch in self.graph.batches():
                show(self.stream.tell() if size else self.graph.count, "")
                yield batch

    def commands(self, script: Script) -> Iterator[str]:
        yield script.begin() + script.inspect_node_table()
        if self.node_files:
            yield script.stop_for_node_table()
        yield from script.copy_edges(self.watched_batches())
        yield from script.finish([SidedNodes(file.nodes, self.side_of(file, side))
                                  for file, side in self.node_files],
                                 bool(self.two_mode), bool(self.undirected))

    def run(self, psql: Psql, table: TableName, replace: bool) -> Loaded:
        self.script = Script(self.graph, table, replace)
        self.numbers = psql.run(self.commands(self.script))
        if self.numbers.get("nodes_in_the_way"):
            raise Failure(f"the table {table.of_nodes} already exists" + (
                ", and is not as densecomm load made it; drop or rename it, or choose another name"
                if self.numbers["users_nodes"] else "; pass --replace to replace it"))
        if self.numbers.get("within_side"):
            raise Failure(f"{self.path}: the nodes are marked as on two sides, but an edge stays "
                          "within one; pass --no-two-mode")
        for number, (file, _) in enumerate(self.node_files):
            if self.numbers.get(f"either_side_{number}"):
                raise Failure(f"{file.name}: the graph has two modes, and these ids occur in both; "
                              "pass the file as --source-nodes or as --target-nodes")
        seems_undirected = self.graph.seems_undirected if self.options.directed is None else None
        return Loaded(list(self.script.columns), self.script.has_node_table, self.two_mode,
                      self.undirected or seems_undirected)

    def describe(self) -> Iterator[str]:
        graph = self.graph
        origins = ", ".join(f"{role} from {origin}" for role, origin in graph.origins.items()
                            if role in self.script.columns)
        yield f"Loaded {counted(graph.count, 'edge')}" + f": {origins}" * bool(origins) + "."
        if graph.format_name != "delimited text":
            yield f"The file was read as {graph.format_name}; --format chooses another way."
        yield graph.ids.describe()
        if "at" in self.script.columns:
            yield graph.times.describe()
        yield from graph.notes
        if graph.left_out:
            yield f"Left out {', '.join(graph.left_out[:30])}; --columns chooses others."
        yield from self.describe_nodes()

    def describe_nodes(self) -> Iterator[str]:
        if isolated := sum(self.numbers.get(f"isolated_{side}s", 0) for side in SIDES):
            yield f"Kept {counted(isolated, 'node')} without edges, with NULL as the other end."
        if self.script.omits_numbered_nodes:
            yield "Left out the nodes without edges, since the file declares so many."
        for number, (file, given) in enumerate(self.node_files):
            yield from file.describe()
            if side := self.side_of(file, given):
                yield f"They are the {side}s."
            if unknown := self.numbers[f"unknown_{number}"]:
                yield (f"No edge has {unknown} of the nodes in {shown(file.name)}." +
                       " Does --node-columns need to name another id?" *
                       (unknown == file.nodes.count))

    def describe_tables(self, table: TableName) -> Iterator[str]:
        """For those who will query the tables themselves."""
        if self.two_mode:
            yield (f"The graph has two modes, because {self.two_mode}. A source and a target with "
                   "the same id are different nodes. The table's comment tells the detectors so; "
                   "pass the other functions densecomm.bipartite(...).")
        elif "mirrored" in self.numbers:
            which = f"The edges are undirected, because {self.undirected}" if self.undirected else \
                f"Of the edges, {self.graph.undirected_count} are undirected"
            yield (f"{which}. The table has these in both directions, which added "
                   f"{counted(self.numbers['mirrored'], 'row')}; --directed adds none.")
        elif self.graph.seems_undirected:
            yield (f"The edges seem undirected, because {self.graph.seems_undirected}; "
                   "--undirected loads them in both directions.")
        if not self.two_mode and self.options.two_mode is None and \
                names.may_be_two_kinds(*self.graph.end_names):
            yield ("A source and a target with the same id are one node; pass --two-mode if "
                   f"{' and '.join(map(shown, self.graph.end_names))} are different things.")
        if self.script.has_node_table:
            yield f"The node data is in {table.of_nodes}."
        elif self.numbers["old_nodes"]:
            yield f"The table {table.of_nodes} was left as it is, and may not fit the new edges."
