"""Reads Graphviz's DOT language, as far as it describes nodes and edges."""

import html
import re
from collections.abc import Generator, Iterator

from ..errors import BadFile
from ..files.graph import MOST_PAIRS, Edge, EdgeByEdge
from ..files.tokens import Token, check_depth, tokenize

TOKEN = re.compile(r'(?s)(?P<blank>\s+|(?://|#)[^\n]*|/\*.*?(?:\*/|\Z))|'
                   r'(?P<string>"[^"\\]*(?:\\.[^"\\]*)*")|(?P<markup><[^<>]*(?:<[^<>]*>[^<>]*)*>)|'
                   r'(?P<cut>["<].*)|(?P<link>->|--)|(?P<word>-?(?:[\w.]|[^\0-\x7f])+)|(?P<mark>.)')

# DOT itself has only the first two. The others are in what densecomm.export writes.
ESCAPES = {'"': '"', "\n": "", "\\": "\\", "n": "\n", "r": "\r"}


class Dot(EdgeByEdge):
    format_name = "DOT"

    def edges(self) -> Iterator[Edge]:
        self.tokens = tokenize(self.lines, TOKEN)
        self.token = next(self.tokens)
        self.accept("strict")
        if self.accept("graph"):
            self.undirected = "it is a 'graph', and no 'digraph'"
        else:
            self.expect("digraph")
        yield from self.read_group(1)
        if self.token.kind != "end":
            raise self.token.unexpected("the end of the file")

    def take(self) -> Token:
        token, self.token = self.token, next(self.tokens)
        return token

    def accept(self, text: str) -> bool:
        return self.token.text.lower() == text and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.token.unexpected(repr(text))

    def read_id(self) -> str:
        token = self.take()
        if token.kind == "word":
            return token.text
        if token.kind == "markup":
            return " ".join(re.sub("<[^>]*>", " ", token.text[1:-1]).split())
        if token.kind == "cut":
            raise BadFile(token.line, "a quote is opened and never closed")
        if token.kind != "string":
            raise token.unexpected("a name")
        parts = [token.text[1:-1]]
        while self.accept("+"):
            if self.token.kind != "string":
                raise self.token.unexpected("a string")
            parts.append(self.take().text[1:-1])
        return re.sub(r"(?s)\\(.)", lambda pair: ESCAPES.get(pair[1], pair[0]), "".join(parts))

    def read_attributes(self) -> dict[str, str]:
        attributes = {}
        while self.accept("["):
            while not self.accept("]"):
                name = self.read_id()
                attributes[name] = self.read_id() if self.accept("=") else ""
                if not self.accept(","):
                    self.accept(";")
        return attributes

    def read_group(self, depth: int) -> Generator[Edge, None, list[str]]:
        """A graph or a subgraph, after its keyword. Returns a subgraph's nodes."""
        check_depth(depth, self.token.line)
        if self.token.text != "{":
            self.read_id()
        self.expect("{")
        members: dict[str, None] = {}
        while not self.accept("}"):
            if self.accept("graph") or self.accept("node") or self.accept("edge"):
                self.read_attributes()
            elif not self.accept(";"):
                nodes = yield from self.read_statement(depth)
                members |= dict.fromkeys(nodes if depth > 1 else [])
        return list(members)

    def read_end(self, depth: int) -> Generator[Edge, None, list[str]]:
        if self.accept("subgraph") or self.token.text == "{":
            return (yield from self.read_group(depth + 1))
        nodes: list[str] = []
        while not nodes or self.accept(","):
            nodes.append(self.read_id())

            # A port only says where on the node an edge is drawn.
            while self.accept(":"):
                self.read_id()
        return nodes

    def read_statement(self, depth: int) -> Generator[Edge, None, list[str]]:
        line = self.token.line
        is_group = self.token.text.lower() in ("{", "subgraph")
        ends = [(yield from self.read_end(depth))]
        if self.accept("="):
            self.read_id()
            return []
        while self.token.kind == "link":
            self.take()
            ends.append((yield from self.read_end(depth)))
        attributes = self.read_attributes()

        if len(ends) == 1 and not is_group:
            label = html.unescape(attributes.get("label", "")).replace("\\N", "")
            for node in ends[0]:
                self.nodes.add_attributes(line, node, attributes | {"label": label})
        for sources, targets in zip(ends, ends[1:]):
            if len(sources) * len(targets) > MOST_PAIRS:
                raise BadFile(line, f"one statement stands for more than {MOST_PAIRS:,} edges")
            yield from (self.attributed_edge(line, source, target, attributes)
                        for source in sources for target in targets)
        return [node for nodes in ends for node in nodes]
