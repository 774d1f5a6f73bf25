"""Reads GraphML and GEXF with expat, which builds no tree and fetches nothing."""

import abc
import dataclasses
import re
from collections.abc import Iterator
from xml.parsers import expat

from ..errors import BadFile, shown
from ..files.dates import zone_named
from ..files.graph import MOST_PAIRS, Edge, EdgeByEdge
from ..files.options import LONGEST_RECORD, Options
from ..files.text import ENCODING_ADVICE, UNDECODABLE, Lines
from ..files.tokens import check_depth, too_long

# With no entities inside entities, this bounds how much larger a file can become.
LONGEST_ENTITY = 200
MOST_GROWTH = 10  # by all of them together, once past LONGEST_RECORD

OWNERS = ("node", "edge", "port", "graph")  # the data inside is their own
REFERENCE = re.compile(r"&([^\s&;#<>]{1,100});")


@dataclasses.dataclass
class Item:
    """A node, an edge, a port or a graph whose element is still open."""

    tag: str
    line: int
    own: dict[str, str]  # the attributes in its tag
    data: dict[str, str] = dataclasses.field(default_factory=dict)
    spells: list[str] = dataclasses.field(default_factory=list)  # when each begins


class XmlGraph(EdgeByEdge):
    root: str

    def __init__(self, lines: Lines, options: Options) -> None:
        super().__init__(lines, options)
        self.skipped = lines.number
        self.depth = 0
        self.items: list[Item] = []  # a node may hold a graph of its own
        self.undirected_graphs: list[bool] = []
        self.graphs = 0
        self.longest_entity = 0
        self.entities = {"amp", "lt", "gt", "quot", "apos"}
        self.names_dtd = False
        self.ready: list[Edge] = []
        self.text: str | None = None  # while it is being collected

        # The names and defaults of attributes, by "node" or "edge" and then by key.
        self.keys: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.last_key: list[tuple[str, str]] = []

        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.add_text
        self.parser.EntityDeclHandler = self.check_entity
        self.parser.StartDoctypeDeclHandler = self.start_doctype
        self.parser.SkippedEntityHandler = lambda name, _: self.check_entity(name, False, None)

    @property
    def line(self) -> int:
        return self.skipped + self.parser.CurrentLineNumber

    def edges(self) -> Iterator[Edge]:
        fed = growth = 0
        tail = ""  # a reference may begin in the chunk before
        for chunk in self.lines.chunks():
            if not fed:
                self.skipped += chunk[:len(chunk) - len(chunk.lstrip())].count("\n")
                chunk = chunk.lstrip()
            if UNDECODABLE in chunk:
                raise BadFile(self.lines.number + 1 + chunk.count("\n", 0, chunk.find(UNDECODABLE)),
                              f"the text is not valid {self.lines.encoding}; {ENCODING_ADVICE}")
            data = chunk.encode("utf-8", "replace")
            fed += len(data)
            self.parse(data, is_last=False)
            if self.names_dtd:
                self.check_references(tail + chunk, self.lines.number + 1 - tail.count("\n"))
                tail = chunk[-101:]
            if fed - self.parser.CurrentByteIndex > LONGEST_RECORD:
                raise too_long(self.line, "a tag")
            growth += self.longest_entity * chunk.count("&")
            if growth > max(LONGEST_RECORD, MOST_GROWTH * fed):
                raise BadFile(self.line, "the entities are past the limit on expansion: "
                              f"{MOST_GROWTH} times the size of the file")
            yield from self.ready
            self.ready.clear()
        self.parse(b"", is_last=True)
        yield from self.ready

    def parse(self, data: bytes, is_last: bool) -> None:
        try:
            self.parser.Parse(data, is_last)
        except expat.ExpatError as error:
            raise BadFile(self.skipped + error.lineno, (
                f"the XML is {'cut off' if is_last else 'malformed'} at column {error.offset + 1}: "
                f"{expat.ErrorString(error.code)}")) from None

    def start_doctype(self, _name: str, address: str | None, *_: object) -> None:
        self.names_dtd = address is not None

    def check_references(self, text: str, line: int) -> None:
        """If a DTD might define an entity, expat drops it from an attribute without a word."""
        for reference in REFERENCE.finditer(text):
            if reference[1] not in self.entities:
                raise BadFile(line + text.count("\n", 0, reference.start()),
                              f"the entity {shown(reference[1])} is not defined in the file, and "
                              "its DTD is never read")

    def check_entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or is_parameter:
            raise BadFile(self.line, f"the entity {shown(name)} is external or a parameter, and "
                          "such entities are never read")
        if len(value) > LONGEST_ENTITY or "&" in value or "<" in value:
            raise BadFile(self.line, f"the entity {shown(name)} is past the limit on expansion: "
                          f"{LONGEST_ENTITY} characters, without tags or other entities")
        self.entities.add(name)
        self.longest_entity = max(self.longest_entity, len(value))

    def add_text(self, text: str) -> None:
        if self.text is not None:
            self.text += text
            if len(self.text) > LONGEST_RECORD:
                raise too_long(self.line, "a text")

    def take_text(self) -> str:
        text, self.text = self.text or "", None
        return text.strip()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.depth += 1
        check_depth(self.depth, self.line)
        if self.depth == 1 and tag != self.root:
            raise BadFile(self.line, f"expected <{self.root}>, and found {shown(tag)}")
        if tag in OWNERS:
            self.items.append(Item(tag, self.line, attributes))
        if tag == "graph":
            self.graphs += not self.undirected_graphs
            if self.graphs > 1:
                raise BadFile(self.line, "a second graph begins; save each in a file of its own")
            self.undirected_graphs.append(self.is_undirected_graph(attributes))
        elif tag == "default":
            self.text = ""
        elif tag not in OWNERS:
            self.start_other(tag, attributes)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self.depth -= 1
        if tag in OWNERS:
            item = self.items.pop()
            if tag == "graph":
                self.undirected_graphs.pop()
            elif tag != "port":
                self.finish(item)
        elif tag == "default":
            text = self.take_text()
            for kind, name in self.last_key:
                self.defaults[kind][name] = text
        else:
            self.end_other(tag)

    def declare(self, kinds: list[str], key: str, name: str) -> None:
        self.last_key = [(kind, name) for kind in kinds if kind in self.keys]
        for kind, _ in self.last_key:
            self.keys[kind][key] = name

    def set_value(self, key: str, value: str) -> None:
        if self.items and self.items[-1].tag in self.keys:
            item = self.items[-1]
            item.data[self.keys[item.tag].get(key, key)] = value

    def finish(self, item: Item) -> None:
        data = self.defaults[item.tag] | item.data | {
            name: item.own[name] for name in ("label", "weight", "start", "timestamp")
            if name in item.own}
        if item.tag == "node":
            self.nodes.add_attributes(item.line, item.own.get("id", ""), data)
            return
        undirected = self.is_undirected_edge(item.own)
        if undirected is None:
            undirected = any(self.undirected_graphs[-1:])
        for spell in [{"start": start} for start in item.spells] or [{}]:
            self.ready.append(self.attributed_edge(
                item.line, item.own.get("source", ""), item.own.get("target", ""), data | spell,
                undirected))

    @abc.abstractmethod
    def is_undirected_graph(self, attributes: dict[str, str]) -> bool:
        """The default for its edges."""

    @abc.abstractmethod
    def is_undirected_edge(self, attributes: dict[str, str]) -> bool | None:
        """None leaves it to the graph."""

    @abc.abstractmethod
    def start_other(self, tag: str, attributes: dict[str, str]) -> None:
        """For the elements that the two formats do not share."""

    def end_other(self, tag: str) -> None:
        pass


class GraphMl(XmlGraph):
    format_name = "GraphML"
    root = "graphml"
    key = ""

    def is_undirected_graph(self, attributes: dict[str, str]) -> bool:
        return attributes.get("edgedefault", "").lower() == "undirected"

    def is_undirected_edge(self, attributes: dict[str, str]) -> bool | None:
        return {"true": False, "1": False, "false": True, "0": True}.get(
            attributes.get("directed", "").lower())

    def start_other(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "key":
            key, kind = attributes.get("id", ""), attributes.get("for", "all")
            self.declare(["node", "edge"] if kind == "all" else [kind], key,
                         attributes.get("attr.name", key))
        elif tag == "data" and self.items:
            self.key, self.text = attributes.get("key", ""), ""
        elif tag == "hyperedge":
            raise BadFile(self.line, "a hyperedge has no source and target, and cannot be loaded")
        else:
            # Among yEd's graphics, only the label is of use.
            self.key, self.text = ("label", "") if tag == "NodeLabel" else (self.key, self.text)

    def end_other(self, tag: str) -> None:
        if tag in ("data", "NodeLabel") and (text := self.take_text()):
            self.set_value(self.key, text)


class Gexf(XmlGraph):
    format_name = "GEXF"
    default_weight = 1
    root = "gexf"
    kind = "node"

    def is_undirected_graph(self, attributes: dict[str, str]) -> bool:
        if (zone := attributes.get("timezone")) and not self.options.time_zone:
            self.times.dates.zone = zone_named(zone, self.line)
        return attributes.get("defaultedgetype", "undirected").lower() != "directed"

    def is_undirected_edge(self, attributes: dict[str, str]) -> bool | None:
        return {"directed": False, "undirected": True, "mutual": True}.get(
            attributes.get("type", "").lower())

    def start_other(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "attributes":
            self.kind = attributes.get("class", "node")
        elif tag == "attribute":
            key = attributes.get("id", "")
            self.declare([self.kind], key, attributes.get("title", key))
        elif tag == "spell" and self.items and self.items[-1].tag == "edge" and self.options.times:
            self.items[-1].spells.append(attributes.get("start", attributes.get("timestamp", "")))
            if len(self.items[-1].spells) > MOST_PAIRS:
                raise BadFile(self.line, f"an edge has more than {MOST_PAIRS:,} spells")
        elif tag == "attvalue":
            self.set_value(attributes.get("for", attributes.get("id", "")),
                           attributes.get("value", ""))
