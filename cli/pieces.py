"""Reads one file of edges or several, and gives their rows and what each says of itself.

Several files are read by one process per core, and so are the pages of one large crawl. The batches
then arrive in any order, on which no result depends.
"""

import collections
import contextlib
import dataclasses
import itertools
import multiprocessing.connection
import os
import signal
import sys
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import IO, cast

from .errors import BadFile, Failure
from .files.graph import BATCH_CHARACTERS, Batch, GraphFile, describe_dropped
from .files.nodes import common_type
from .files.options import Options
from .formats.choose import open_graph
from .formats.warc import Warc

# More would only wait for the one connection that takes their rows.
MOST_READERS = 8

# Each process that shares a crawl decompresses all of it, which is a seventh of the work.
MOST_SHARES = 4
SMALLEST_SHARED_CRAWL = 1 << 20

Task = tuple[int, str, Options]  # a file's number and path, and how to read it


@dataclasses.dataclass
class NodeRows:
    number: int  # of the file; where a node is listed twice, the later file wins
    rows: str


@dataclasses.dataclass
class Contents:
    """What is known of a file once it has been read. Most fields are those of GraphFile."""

    number: int
    path: str
    count: int
    undirected_count: int
    undirected: str | None
    seems_undirected: str | None
    two_mode: str | None
    default_weight: int | None
    numbered_nodes: dict[str | None, range]
    names: dict[str, str]
    dropped: collections.Counter[str]
    origins: list[dict[str, str]]
    remarks: list[str]
    has_text_ids: bool
    node_sides: set[str]
    node_types: dict[str, str | None]

    @classmethod
    def of(cls, graph: GraphFile, number: int, path: str) -> "Contents":
        return cls(number, path, graph.count, graph.undirected_count, graph.undirected,
                   graph.seems_undirected, graph.two_mode, graph.default_weight,
                   graph.numbered_nodes, graph.names, graph.dropped, [graph.origins],
                   list(graph.remarks()), graph.ids.are_text, graph.nodes.sides, graph.nodes.types)

    def add(self, other: "Contents", options: Options) -> None:
        """Takes in another file of the same graph."""
        for fact, given, flags in (("two_mode", options.two_mode, "--two-mode or --no-two-mode"),
                                   ("undirected", options.directed, "--directed or --undirected")):
            if other.count and given is None and \
                    bool(getattr(self, fact)) != bool(getattr(other, fact)):
                raise Failure(f"{self.path} and {other.path} hold different kinds of graph; "
                              f"pass {flags}")
        self.count += other.count
        self.undirected_count += other.undirected_count
        self.default_weight = self.default_weight and other.default_weight
        for side, numbers in other.numbered_nodes.items():
            if len(numbers) > len(self.numbered_nodes.get(side, ())):
                self.numbered_nodes[side] = numbers
        self.names = other.names | self.names
        self.dropped += other.dropped
        self.origins += other.origins
        self.remarks += other.remarks
        self.has_text_ids |= other.has_text_ids
        self.node_sides |= other.node_sides
        add_types(self.node_types, other.node_types)


Item = Batch | NodeRows | Contents


def add_types(types: dict[str, str | None], more: dict[str, str | None]) -> None:
    types.update({name: common_type(types.get(name), type) for name, type in more.items()})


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


def gathered(batches: Iterator[Batch]) -> Iterator[Batch]:
    """A reader may give single rows, for which a pipe or a script has too much to do."""
    for (columns, per_second), alike in itertools.groupby(
            batches, lambda batch: (batch.columns, batch.per_second)):
        rows, size = [], 0
        for batch in alike:
            rows.append(batch.rows)
            if (size := size + len(batch.rows)) > BATCH_CHARACTERS // 4:
                yield Batch(columns, "".join(rows), per_second)
                rows, size = [], 0
        yield Batch(columns, "".join(rows), per_second)


class OneFile:
    """Opening one reads the start of the file, so that most questions need no server."""

    def __init__(self, path: str, options: Options, cleanup: contextlib.ExitStack) -> None:
        self.path = path
        self.stream = open_input(path, cleanup)
        self.size = os.fstat(self.stream.fileno()).st_size if self.stream.seekable() else 0
        self.unit = "B" if self.size else " edges"
        with reading(path):
            self.graph = open_graph(self.stream, path, options, cleanup)

    def done(self) -> int:
        return self.stream.tell() if self.size else self.graph.count

    def items(self, number: int = 0, may_be_empty: bool = False) -> Iterator[Item]:
        with reading(self.path):
            yield from gathered(self.graph.batches(may_be_empty))
        yield from (NodeRows(number, rows) for rows in self.graph.nodes.rows())
        yield Contents.of(self.graph, number, self.path)


def send_items(tasks: list[Task], pipe: Connection, inherited: list[Connection]) -> None:
    """The work of one process. It ends with its pipe, even if the command was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for other in inherited:
        other.close()
    with contextlib.suppress(BrokenPipeError):
        try:
            for number, path, options in tasks:
                with contextlib.ExitStack() as cleanup:
                    for item in OneFile(path, options, cleanup).items(number, may_be_empty=True):
                        pipe.send(item)
        except (Failure, OSError) as error:
            pipe.send(Failure(str(error)))


class Readers:
    """Open it before any thread or other process starts, whose pipes these would inherit."""

    unit = " edges"
    size = 0

    def __init__(self, tasks: list[Task], cleanup: contextlib.ExitStack) -> None:
        self.unfinished = len(tasks)
        self.edges = 0
        self.pipes: list[Connection] = []
        count = min(len(tasks), os.cpu_count() or 1, MOST_READERS)
        for first in range(count):
            ours, theirs = multiprocessing.Pipe(duplex=False)
            self.pipes.append(cleanup.enter_context(ours))
            reader = multiprocessing.get_context("fork").Process(target=send_items, args=(
                tasks[first::count], theirs, self.pipes))
            reader.start()
            theirs.close()
            cleanup.callback(reader.join)
            cleanup.callback(reader.kill)

    def done(self) -> int:
        return self.edges

    def items(self) -> Iterator[Item]:
        while self.pipes:
            for pipe in cast(list[Connection], multiprocessing.connection.wait(self.pipes)):
                try:
                    item = pipe.recv()
                except (EOFError, OSError):
                    self.pipes.remove(pipe)
                    continue
                if isinstance(item, Failure):
                    raise item
                self.unfinished -= isinstance(item, Contents)
                self.edges += item.rows.count("\n") if isinstance(item, Batch) else 0
                yield item
        if self.unfinished:
            raise Failure("a process that was reading the files has died")


def open_files(paths: list[str], options: Options,
               cleanup: contextlib.ExitStack) -> OneFile | Readers:
    if len(paths) > 1:
        for path in paths:
            if path == "-":
                raise Failure("standard input cannot be one of several files")
            os.stat(path)
        return Readers([(number, path, options) for number, path in enumerate(paths)], cleanup)

    file = OneFile(paths[0], options, cleanup)
    shares = min(os.cpu_count() or 1, MOST_SHARES)
    if not isinstance(file.graph, Warc) or file.path == "-" or shares == 1 or \
            file.size < SMALLEST_SHARED_CRAWL:
        return file
    return Readers([(0, file.path, dataclasses.replace(options, share=(share, shares)))
                    for share in range(shares)], cleanup)


def joined(files: list[Contents], options: Options) -> Contents:
    """A piece of a crawl may have no edges, and then it says nothing of the graph."""
    whole, *others = sorted(files, key=lambda file: (not file.count, file.number))
    for other in others:
        whole.add(other, options)
    if not whole.count:
        raise Failure(" ".join(["found no edge" + "." * bool(whole.dropped),
                                *describe_dropped(whole.dropped)]))
    return whole
