"""Collects node data while a file is read, to be loaded after the edges."""

import tempfile
from collections.abc import Iterator

from . import names
from .columns import URL
from .ids import NULL, Ids, copy_text

SIDES = ("source", "target")


class Nodes:
    """Rows of node, side, url, title and body. They wait on disk once they are many."""

    def __init__(self, ids: Ids) -> None:
        self.ids = ids
        self.count = 0
        self.sides: set[str] = set()
        self.spool = tempfile.SpooledTemporaryFile(1 << 20, "w+", encoding="utf-8", newline="")

    def add(self, line: int, node: str, url: str = "", title: str = "", body: str = "",
            side: str | None = None) -> None:
        if not url and URL.fullmatch(title):
            url = title
        if side:
            self.sides.add(side)
        self.count += 1
        self.spool.write("\t".join([self.ids.read(node, "node's id", line), side or NULL] + [
            copy_text(text, role, line, self.ids.encoding)
            for role, text in (("url", url), ("title", title), ("body", body))]) + "\n")

    def add_attributes(self, line: int, node: str, attributes: dict[str, str]) -> None:
        """NetworkX marks the two sides by the attribute "bipartite", and igraph by "type"."""
        simple = {names.simple_name(name): value for name, value in attributes.items() if value}
        url, title, body = (next((simple[name] for name in known if name in simple), "")
                            for known in names.NODE_DATA.values())
        type = simple.get("type", "").lower()
        mark = simple.get("bipartite", type if type in ("false", "true") else "")
        side = {"0": "source", "false": "source", "1": "target", "true": "target"}.get(
            mark.lower().removesuffix(".0"))
        self.add(line, node, url, title, body, side)

    def rows(self) -> Iterator[str]:
        self.spool.seek(0)
        yield from iter(lambda: self.spool.read(1 << 18), "")
        self.spool.close()
