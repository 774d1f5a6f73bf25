"""Reads GML: keys with values, where a value is a word, a string or a list in brackets."""

import html
import re
from collections.abc import Iterator

from ..errors import BadFile
from ..files.graph import MOST_NAMES, Edge, EdgeByEdge
from ..files.tokens import Token, check_depth, tokenize

TOKEN = re.compile(r'(?P<blank>\s+|#.*)|(?P<string>"[^"]*")|(?P<cut>"[^"]*)|(?P<open>\[)|'
                   r'(?P<close>\])|(?P<word>[^\s\[\]"]+)')
ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,30});")
MOST_KEYS = 100 * MOST_NAMES


class Gml(EdgeByEdge):
    format_name = "GML"

    def edges(self) -> Iterator[Edge]:
        self.tokens = tokenize(self.lines, TOKEN)
        graphs = 0
        for key, value in self.pairs("end"):
            if key == "graph" and value.kind == "open":
                if (graphs := graphs + 1) > 1:
                    raise BadFile(value.line, "a second graph begins; save each in a file of its "
                                  "own")
                yield from self.read_graph()
            elif value.kind == "open":
                self.read_list(1)

    def pairs(self, last: str = "close") -> Iterator[tuple[str, Token]]:
        """If a value opens a list, the caller must read that."""
        while (key := next(self.tokens)).kind != last:
            if key.kind != "word":
                raise key.unexpected("a key" if last == "end" else "a key or ']'")
            value = next(self.tokens)
            if value.kind == "cut":
                raise BadFile(value.line, "a quote is opened and never closed")
            if value.kind in ("close", "end"):
                raise value.unexpected("a value")
            yield key.text.lower(), value

    def read_list(self, depth: int, is_edge: bool = False) -> dict[str, str]:
        """Its own values, without those of the lists inside it."""
        values: dict[str, str] = {}
        for key, value in self.pairs():
            if key == "edge" and value.kind == "open":
                raise BadFile(value.line, "an edge is not directly in the graph; is a ']' missing?")
            if key in ("source", "target") and key in values and is_edge:
                raise BadFile(value.line, f"the edge has a second {key}")
            if value.kind == "open":
                check_depth(depth + 1, value.line)
                self.read_list(depth + 1)
            elif len(values) < MOST_KEYS:
                values[key] = value.text if value.kind == "word" else ENTITY.sub(
                    lambda entity: html.unescape(entity[0]), value.text[1:-1])
        return values

    def read_graph(self) -> Iterator[Edge]:
        self.undirected = "the graph does not say 'directed 1'"
        for key, value in self.pairs():
            if value.kind != "open":
                if key == "directed" and value.text.strip('"').lower() not in ("0", "false"):
                    self.undirected = None
                continue
            values = self.read_list(2, key == "edge")
            if key == "node":
                self.nodes.add_attributes(value.line, values.pop("id", ""), values)
            elif key == "edge":
                source, target = values.pop("source", ""), values.pop("target", "")
                yield self.attributed_edge(value.line, source, target, values)
