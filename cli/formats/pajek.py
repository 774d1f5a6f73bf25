"""Reads Pajek's .net and .paj files. A vertex's number is its id, and its label is its title."""

import re
from collections.abc import Iterator

from ..errors import BadFile, shown
from ..files.columns import NUMBER
from ..files.graph import Edge, EdgeByEdge
from .lists import COUNT, unexpected
from .matrices import is_zero

VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?!\S)|([^"\s]\S*)|$)')
RELATION = re.compile(r"\*\w+\s*:\s*([0-9]{1,4})\b|([0-9]{1,4}):\s")
EDGE_SECTIONS = {"arcs", "edges", "arcslist", "edgeslist", "matrix"}

# A project file has these beside its network. Each has a "*Vertices" of its own.
OTHER_OBJECTS = {"partition", "vector", "permutation", "cluster", "hierarchy"}


class Pajek(EdgeByEdge):
    format_name = "Pajek"
    default_weight = 1
    size = 0
    first_mode = 0  # how many vertices are sources, if there are two modes
    first = 1  # some programs count from 0
    cells = 0  # of the matrix so far

    def edges(self) -> Iterator[Edge]:
        section = ""
        has_edge_section = False
        relations = set()
        for line in self.lines.filled(self.options):
            if relation := RELATION.match(line):
                relations.add(relation[1] or relation[2])
            if line[0] == "*":
                self.check_matrix(section)
                section = self.begin_section(line, section)
                has_edge_section |= section in EDGE_SECTIONS
            elif section == "vertices":
                self.read_vertex(line)
            elif section == "matrix":
                yield from self.read_cells(line.split())
            elif section in EDGE_SECTIONS:
                yield from self.read_edges(line, section)
            elif not section:
                self.notes = [f"Left out line {self.lines.number} and those above it, which "
                              "come before *Vertices."]
        self.check_matrix(section)
        if not has_edge_section:
            raise BadFile(self.lines.number, "the file ends before *Arcs or *Edges")

        if len(relations) > 1:
            self.notes.append(f"Merged the file's {len(relations)} relations into one graph; to "
                              "keep them apart, save each in a file of its own.")
        end = self.first + self.size
        middle = self.first + self.first_mode
        self.numbered_nodes = {"source": range(self.first, middle), "target": range(middle, end)} \
            if self.first_mode else {None: range(self.first, end)}

    def begin_section(self, line: str, previous: str) -> str:
        section, *counts = line[1:].lower().split() or [""]
        if section == "vertices" and previous in OTHER_OBJECTS:
            return previous
        if section == "vertices":
            if self.size:
                raise BadFile(self.lines.number, "a second network begins; save each in a file "
                              "of its own")
            sizes = re.match(rf"({COUNT})(?: ({COUNT}))?(?!\S)", " ".join(counts))
            if not sizes or int(sizes[2] or 0) > int(sizes[1]):
                raise unexpected(self.lines.number, "the number of vertices", line)
            self.size, self.first_mode = int(sizes[1]), int(sizes[2] or 0)
            if self.first_mode:
                self.two_mode = "*Vertices has two counts"
        elif section not in EDGE_SECTIONS | OTHER_OBJECTS | {"network"}:
            raise BadFile(self.lines.number, f"the section {shown(line)} is unknown")
        self.cells = 0
        return section

    def vertex(self, field: str) -> int:
        if not re.fullmatch(COUNT, field) or not 0 <= int(field) - self.first < self.size:
            raise unexpected(self.lines.number,
                             f"a vertex from {self.first} to {self.first + self.size - 1}", field)
        return int(field)

    def side(self, vertex: int) -> str | None:
        if not self.first_mode:
            return None
        return "source" if vertex - self.first < self.first_mode else "target"

    def read_vertex(self, line: str) -> None:
        match = VERTEX.match(line)
        if not match or line.split()[0] != match[1]:
            raise BadFile(self.lines.number, "a quote is opened and never closed")
        if match[1] == "0" and not self.nodes.count:
            self.first = 0
        vertex = self.vertex(match[1])
        self.nodes.add(self.lines.number, str(vertex), title=match[2] or match[3] or "",
                       side=self.side(vertex))

    def edge(self, source: int, target: int, weight: str, undirected: bool) -> Edge:
        if self.first_mode:
            if self.side(source) == self.side(target):
                raise BadFile(self.lines.number, f"{source} and {target} are of the same mode")
            source, target = sorted((source, target))
        return Edge(self.lines.number, str(source), str(target), weight, undirected=undirected)

    def read_edges(self, line: str, section: str) -> Iterator[Edge]:
        fields = line.split()
        undirected = section.startswith("edges")

        # With several relations, a line may begin with its relation's number.
        if re.fullmatch("[0-9]+:", fields[0]) and len(fields) > 1:
            del fields[0]
        source = self.vertex(fields[0])
        if section.endswith("list"):
            for field in fields[1:]:
                yield self.edge(source, self.vertex(field.removeprefix("-")), "", undirected)
        elif len(fields) < 2:
            raise unexpected(self.lines.number, "two vertices", line)
        else:
            weight = fields[2] if len(fields) > 2 and NUMBER.fullmatch(fields[2]) else ""
            yield self.edge(source, self.vertex(fields[1]), weight, undirected)

    @property
    def matrix_width(self) -> int:
        return self.size - self.first_mode

    def read_cells(self, cells: list[str]) -> Iterator[Edge]:
        for cell in cells:
            row, column = divmod(self.cells, max(self.matrix_width, 1))
            self.cells += 1
            if not is_zero(cell):
                yield self.edge(self.vertex(str(self.first + row)),
                                self.first + self.first_mode + column, cell, False)

    def check_matrix(self, section: str) -> None:
        if section == "matrix":
            self.check_count((self.first_mode or self.size) * self.matrix_width, self.cells, "cell")
