"""Reads the small formats that have a node, an edge or a node's neighbors on each line."""

import ast
import itertools
import re
from collections.abc import Iterator

from ..errors import BadFile, shown
from ..files.columns import NUMBER
from ..files.fields import SPACES, read_record
from ..files.graph import TAG, Edge, EdgeByEdge
from ..files.options import DEEPEST_NESTING, SAMPLE_RECORDS
from ..files.shapes import FRACTION, NUMBER_LIST, listed_ids
from ..files.text import tidy

COUNT = "[0-9]{1,18}"
ARROW = re.compile(r"(?<!\s)\s+->(?:\s+|$)|:(?:\s+|$)")
WEIGHTED = re.compile(rf"([0-9]+):({NUMBER.pattern})")
NODE_LINE = re.compile(r"([0-9]+)\s+(?=\S)(?![-+0-9.\s]*$)(.*)")
DICTIONARY_LINE = re.compile(r"(\S+)\s+(\S+)\s+(\{.*\})")

NETWORKX_HEAD = re.compile(r"#.*\n# GMT ")
NO_NEIGHBOR = re.compile(rf"{FRACTION.pattern}|[-<>:=]+")
NUMBERS = re.compile(r"[-0-9\s,;:>\"\[\]]+")
MATRIX_ROW = re.compile(r"[01](?:[\s,;]+[01]){2,}")
SIF_EDGE = re.compile(r"[ ,;]p[pd][ ,;]")  # with another delimiter than the file has


def unexpected(line: int, what: str, found: str) -> BadFile:
    return BadFile(line, f"expected {what}, and found {shown(found)}")


class NeighborLines(EdgeByEdge):
    """Any word of such a line would pass for a node, so those that are unlikely ones are errors."""

    def id_lines(self) -> Iterator[str]:
        # NetworkX puts its command line right behind the mark.
        has_tags = self.options.comments is None and not NETWORKX_HEAD.match(self.lines.peek())
        for line in self.lines.filled():
            if not self.options.is_comment(line):
                yield line
            elif has_tags and TAG.match(line) and re.search(r"[\s,;]", line):
                self.doubtful_comment = self.doubtful_comment or self.comment_or_edge(line)

    def check_neighbor(self, source: str, target: str) -> None:
        if NO_NEIGHBOR.fullmatch(target) and not self.options.text_ids and \
                not NO_NEIGHBOR.fullmatch(source):
            raise BadFile(self.lines.number, f"{shown(target)} may be a weight or a mark, and no "
                          "node; pass --columns SOURCE,TARGET[,WEIGHT] by number if each line is "
                          "one edge, or --text-ids if it is a node")


class AdjacencyList(NeighborLines):
    """Each of "a b c", "a: b c" and "a -> b c" links a to b and c. "7:3" is 7 with weight 3."""

    format_name = "an adjacency list"

    def edges(self) -> Iterator[Edge]:
        delimiter = self.options.delimiter
        if self.options.header is None:
            self.check_start()
        lines = self.id_lines()
        if self.options.header:
            next(lines, None)
        for line in lines:
            number = self.lines.number
            if self.options.is_comment("#"):
                line = line.partition(" # ")[0].rstrip()
            head, *tail = ARROW.split(line, maxsplit=1)
            delimiter = delimiter or next((mark for mark in "\t,;" if mark in line), None)
            fields = [field for text in tail or [head] for field in
                      read_record(text, self.lines, delimiter or SPACES).fields if field]
            if not tail and not fields:
                continue
            source = head.strip('"') if tail else fields.pop(0)
            if len(fields) == 1 or source.isdecimal() and NUMBER_LIST.fullmatch(",".join(fields)):
                fields = listed_ids(",".join(fields), source.isdecimal())
            if not fields:
                self.nodes.add(number, source)
            for field in fields:
                if field[0] in "{[":
                    raise unexpected(number, "a node's neighbors, without brackets", line)
                weighted = WEIGHTED.fullmatch(field)
                target, weight = weighted.groups() if weighted else (field, "")
                self.check_neighbor(source, target)
                yield Edge(number, source, target, weight)

    def check_start(self) -> None:
        sample = self.lines.sample()
        lines = sample.filled(self.options)
        first, number = next(lines, ""), sample.number
        rest = list(itertools.islice(lines, SAMPLE_RECORDS))
        if len(rest) > 1 and not re.search("[0-9]", first) and all(map(NUMBERS.fullmatch, rest)):
            raise BadFile(number, f"{shown(first)} may be a header or a node with its neighbors; "
                          "pass --header or --no-header")
        if len(rest) > 1 and all(map(MATRIX_ROW.fullmatch, [first, *rest])):
            raise BadFile(number, "the rows may be a matrix or lists of neighbors; pass --format "
                          "matrix or --no-header")


class NumberedLists(EdgeByEdge):
    """Below a line of counts, each line has the neighbors of the next node, and may be blank."""

    def numbered_lines(self, first: int, count: int) -> Iterator[tuple[str, list[str]]]:
        node = first
        self.numbered_nodes = {None: range(first, first + count)}
        while (line := self.lines.take_line()) is not None:
            if not self.options.is_comment(line) and (tidy(line).strip() or node < first + count):
                yield str(node), tidy(line).split()
                node += 1
        self.check_count(count, node - first, "node")

    def counts(self, fewest: int, most: int) -> list[int]:
        line = next(self.lines.filled(self.options), "")
        if not re.fullmatch(rf"{COUNT}(?:\s+{COUNT}){{{fewest - 1},{most - 1}}}", line):
            raise unexpected(self.lines.number, "the size of the graph", line)
        return list(map(int, line.split()))


class HostGraph(NumberedLists):
    format_name = "a WEBSPAM host graph"

    def edges(self) -> Iterator[Edge]:
        for source, fields in self.numbered_lines(0, self.counts(1, 1)[0]):
            for field in fields:
                if not (weighted := WEIGHTED.fullmatch(field)):
                    raise unexpected(self.lines.number, "a host and a count, as in 7:3", field)
                yield Edge(self.lines.number, source, weighted[1], weighted[2])


class Metis(NumberedLists):
    format_name = "METIS"

    def edges(self) -> Iterator[Edge]:
        nodes, edges, *more = self.counts(2, 4)
        code, node_weights = (more + [0])[0], (more + [1, 1])[1]
        skipped = code // 100 % 10 + code // 10 % 10 * node_weights
        step = 2 if code % 10 else 1
        self.undirected = "the graphs of METIS are"
        for source, fields in self.numbered_lines(1, nodes):
            fields = fields[skipped:]
            if len(fields) % step or not all(map(NUMBER.fullmatch, fields)):
                raise unexpected(self.lines.number, "a node's neighbors", " ".join(fields))
            for index in range(0, len(fields), step):
                yield Edge(self.lines.number, source, fields[index],
                           fields[index + 1] if step == 2 else "")
        self.check_count(2 * edges, self.count, "neighbor")


class Sif(NeighborLines):
    """A source, a relation and any number of targets. With tabs, names may hold spaces."""

    format_name = "SIF"

    def edges(self) -> Iterator[Edge]:
        delimiter = "\t" if "\t" in self.lines.peek() else None
        for line in self.id_lines():
            source, *rest = filter(None, map(str.strip, line.split(delimiter)))
            if len(rest) == 1 or not rest and SIF_EDGE.search(line):
                raise unexpected(self.lines.number, "a source, a relation and targets", line)
            if not rest:
                self.nodes.add(self.lines.number, source)
            for target in rest[1:]:
                self.check_neighbor(source, target)
                yield Edge(self.lines.number, source, target)


class NodesThenEdges(EdgeByEdge):
    """Perhaps two counts, then a number and a name per node, then the edges. TGF is like this."""

    format_name = "a list of nodes and then edges"

    def edges(self) -> Iterator[Edge]:
        counts: list[int] = []
        in_edges = False
        for line in self.lines.filled():
            number = self.lines.number
            if self.options.is_comment(line):
                in_edges |= line == "#" and self.nodes.count > 0
            elif not in_edges and (node := NODE_LINE.fullmatch(line)):
                self.nodes.add(number, node[1], title=node[2].strip('"'))
            elif not self.nodes.count and re.fullmatch(rf"{COUNT}\s+{COUNT}", line) and not counts:
                counts = list(map(int, line.split()))
            elif edge := re.fullmatch(r"([0-9]+)\s+([0-9]+)(?:\s+(.*))?", line):
                in_edges = True
                rest = edge[3] or ""
                weight, anchor = (rest, "") if NUMBER.fullmatch(rest) else ("", rest)
                yield Edge(number, edge[1], edge[2], weight, anchor)
            else:
                raise unexpected(number, "the numbers of two nodes", line)
        if counts:
            self.check_count(counts[0], self.nodes.count, "node")
            self.check_count(counts[1], self.count)


class Dimacs(EdgeByEdge):
    """A letter begins each line: c comment, p problem, n node, e edge, a arc."""

    format_name = "DIMACS"

    def edges(self) -> Iterator[Edge]:
        promised = None
        for line in self.lines.filled(self.options):
            number = self.lines.number
            letter, *fields = line.split()
            if problem := re.fullmatch(rf"p\s+\w+\s+({COUNT})\s+({COUNT})", line):
                self.numbered_nodes = {None: range(1, int(problem[1]) + 1)}
                promised = int(problem[2])
            elif letter == "n" and len(fields) >= 2:
                self.nodes.add(number, fields[0], title=" ".join(fields[1:]) * (promised is None))
            elif letter in ("a", "e") and len(fields) >= 2:
                # Lists of web pages use the same letters without a problem, for directed links.
                yield Edge(number, fields[0], fields[1], fields[2] if len(fields) == 3 else "",
                           undirected=letter == "e" and promised is not None)
            elif letter != "c":
                raise unexpected(number, "a node or an edge", line)

        # Some files count each edge in both directions.
        if promised is not None and promised != 2 * self.count:
            self.check_count(promised, self.count)


class DictionaryLines(EdgeByEdge):
    """What NetworkX's write_edgelist writes by default: 1 2 {'weight': 3}."""

    format_name = "a NetworkX edge list"

    def edges(self) -> Iterator[Edge]:
        for line in self.lines.filled(self.options):
            match = DICTIONARY_LINE.fullmatch(line)
            if not match:
                raise unexpected(self.lines.number, "two nodes and a dictionary", line)
            yield self.attributed_edge(self.lines.number, match[1], match[2],
                                       {} if match[3] == "{}" else self.attributes(match[3]))

    def attributes(self, text: str) -> dict[str, str]:
        # NumPy 2 prints its numbers as calls.
        text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)
        try:
            if sum(map(text.count, "[{(")) <= DEEPEST_NESTING:
                return {str(name): str(value) for name, value in ast.literal_eval(text).items()}
        except (ValueError, TypeError, SyntaxError, AttributeError, MemoryError, RecursionError):
            pass
        raise unexpected(self.lines.number, "a dictionary of plain values", text)
