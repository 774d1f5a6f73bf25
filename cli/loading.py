"""Loads files of edges and files of nodes, and says every choice that was made for the user."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator

from .errors import BadFile, Failure, counted, shown
from .files import names
from .files.graph import MOST_NAMES, Batch, describe_dropped
from .files.nodes import SIDES
from .files.options import Options
from .formats.node_file import KnownFile, NodeFile
from .pieces import Contents, NodeRows, add_types, joined, open_files, open_input, reading
from .psql import Psql
from .table_name import TableName
from .tables import Script
from .terminal import progress


@dataclasses.dataclass(frozen=True)
class NodeInput:
    path: str
    side: str | None
    options: Options
    is_known: bool = False  # it says which nodes are bad or good, and nothing else

    def read(self, cleanup: contextlib.ExitStack) -> NodeFile:
        try:
            with reading(self.path):
                return (KnownFile if self.is_known else NodeFile)(
                    open_input(self.path, cleanup), self.path, self.options, cleanup)
        except BadFile as error:
            error.cause = re.sub(r"--(no-)?(member|sheet|delimiter|header|skip)\b", r"--\1node-\2",
                                 error.cause)
            raise


@dataclasses.dataclass
class Loaded:
    """What is in the tables. The facts about the graph are reasons, or None."""

    columns: list[str]
    names: dict[str, str]  # that the input had for these columns
    has_nodes: bool
    node_columns: list[str]  # beyond the key, url, title and body
    two_mode: str | None
    undirected: str | None

    @property
    def end_names(self) -> tuple[str, str]:
        return self.names.get("source", ""), self.names.get("target", "")


class Load(contextlib.ExitStack):
    """Opening one reads the files of nodes and the start of the edges, and needs no server."""

    graph: Contents  # once the edges have been read

    def __init__(self, paths: list[str], options: Options, node_inputs: list[NodeInput]) -> None:
        super().__init__()
        self.paths = paths
        self.options = options
        with contextlib.ExitStack() as cleanup:
            self.files = open_files(paths, options, cleanup)
            self.node_files = {number: (given.read(cleanup), given.side)
                               for number, given in enumerate(node_inputs, len(paths))}
            self.push(cleanup.pop_all())

    @property
    def two_mode(self) -> str | None:
        if self.options.two_mode is not None:
            return "--two-mode was given" if self.options.two_mode else None
        is_sided = any(side or file.nodes.sides for file, side in self.node_files.values())
        return self.graph.two_mode or ("a side has node data of its own" if is_sided else None)

    @property
    def undirected(self) -> str | None:
        if self.options.directed is not None:
            return None if self.options.directed else "--undirected was given"
        return self.graph.undirected

    def side_of(self, file: NodeFile, given: str | None) -> str | None:
        """movies.csv, or a file whose ids are called movieId, belongs to the column movieId."""
        sides = [side for side in SIDES if not file.nodes.sides and
                 names.kind_of(self.graph.names.get(side, "")) in file.kinds]
        return (given or (sides[0] if len(sides) == 1 else None)) if self.two_mode else None

    def copy_files(self, script: Script) -> Iterator[str]:
        contents = []
        with progress("Loading", self.files.size or None, self.files.unit) as show:
            for item in self.files.items():
                show(self.files.done(), "")
                if isinstance(item, Batch):
                    yield script.copy_edges(item)
                elif isinstance(item, NodeRows):
                    yield script.copy_nodes(item)
                else:
                    contents.append(item)
        self.graph = joined(contents, self.options)

    def commands(self, script: Script) -> Iterator[str]:
        yield script.begin()
        if self.node_files:
            yield script.nodes.stop_if_in_the_way()
        yield from self.copy_files(script)
        two_mode = bool(self.two_mode)
        yield from script.complete_edges(self.graph, two_mode, bool(self.undirected))

        has_text_ids = self.graph.has_text_ids
        for number, (file, side) in self.node_files.items():
            yield from script.add_node_file(number, file.nodes.rows(), self.side_of(file, side),
                                            two_mode, isinstance(file, KnownFile))
            add_types(self.graph.node_types, file.nodes.types)
            has_text_ids |= file.nodes.ids.are_text
        if script.has_nodes:
            yield script.nodes.write("text" if has_text_ids else "bigint", two_mode,
                                     self.graph.node_types)
        yield script.commit()

    def run(self, psql: Psql, table: TableName, replace: bool = False,
            append: bool = False) -> Loaded:
        self.script = Script(self.options, table, replace, append)
        self.numbers = psql.run(self.commands(self.script))
        self.explain_stop(table)
        seems_undirected = self.graph.seems_undirected if self.options.directed is None else None
        self.loaded = Loaded(list(self.script.columns), self.graph.names, self.script.has_nodes,
                             list(self.graph.node_types), self.two_mode,
                             self.undirected or seems_undirected)
        return self.loaded

    def explain_stop(self, table: TableName) -> None:
        causes = {
            "nodes_in_the_way": f"the table {table.of_nodes} already exists" + (
                ", and is not as densecomm load made it; drop or rename it, or choose another name"
                if self.numbers.get("changed_nodes") else
                "; pass --replace to replace it, or --append to add to it"),
            "other_columns": f"the table {table} has no columns source and target to append to",
            "other_ids": f"the new ids are text, and those of {table} are integers; if both belong "
                         f"together, first run: ALTER TABLE {table} ALTER source TYPE text, "
                         "ALTER target TYPE text",
            "other_modes": f"the table {table.of_nodes} is of a graph with another number of "
                           "modes; pass --two-mode or --no-two-mode, as for the first load",
            "within_side": f"{self.paths[0]}: the nodes are marked as on two sides, but an edge "
                           "stays within one; pass --no-two-mode",
            **{f"either_side_{number}": f"{file.name}: the graph has two modes, and these ids "
               "occur in both; pass the file as --source-nodes or as --target-nodes"
               for number, (file, _) in self.node_files.items()}}
        for name, cause in causes.items():
            if self.numbers.get(name):
                raise Failure(cause)

    def describe(self) -> Iterator[str]:
        graph = self.graph
        first, *others = dict.fromkeys(
            ", ".join(f"{role} from {origin}" for role, origin in origins.items()
                      if role in self.script.columns) for origins in graph.origins)
        yield (f"Loaded {counted(graph.count, 'edge')}" +
               f" from {len(self.paths)} files" * (len(self.paths) > 1) + f": {first}" * bool(first)
               + ".")
        remarks = [f"Another file had {origins}." for origins in others if origins] + graph.remarks
        if graph.has_text_ids:
            # One file with a text id makes them all text.
            about_ids = [remark for remark in remarks if remark.startswith("The ids are ")]
            kept = next((remark for remark in about_ids if "bigint." not in remark), None)
            remarks = [remark for remark in remarks if remark not in about_ids or remark == kept]
        yield from list(dict.fromkeys(remarks))[:MOST_NAMES]
        yield from describe_dropped(graph.dropped)
        yield from self.describe_nodes()

    def describe_nodes(self) -> Iterator[str]:
        if isolated := sum(self.numbers.get(f"isolated_{side}s", 0) for side in SIDES):
            yield f"Kept {counted(isolated, 'node')} without edges, with NULL as the other end."
        if self.script.omits_numbered_nodes:
            yield "Left out the nodes without edges, since the file declares so many."
        for number, (file, given) in self.node_files.items():
            yield from file.describe()
            if side := self.side_of(file, given):
                yield f"They are the {side}s."
            if unknown := self.numbers[f"unknown_{number}"]:
                yield f"No edge has {unknown} of the nodes in {shown(file.name)}." + (
                    "" if unknown < file.nodes.count else
                    " They count only if cleaning turns the edges' ids into these."
                    if isinstance(file, KnownFile) else
                    " Does --node-columns need to name another id?")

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
                names.may_be_two_kinds(*self.loaded.end_names):
            yield ("A source and a target with the same id are one node; pass --two-mode if "
                   f"{' and '.join(map(shown, self.loaded.end_names))} are different things.")
        if self.script.has_nodes:
            yield f"The node data is in {table.of_nodes}."
        elif self.numbers["old_nodes"] and not self.script.append:
            yield f"The table {table.of_nodes} was left as it is, and may not fit the new edges."
