"""Leaves the edges to search in "links", and says what it left out and what the input declares."""

import argparse
from collections.abc import Iterator

from ..errors import Failure, counted
from ..files import names
from ..files.nodes import SIDES
from ..loading import Loaded
from .database import Database

# Ids such as "ann.lee" and "ann@example.org" have a host too, but are no pages.
URL = r"^((https?:)?//|www\.)|^([a-z0-9-]+\.)+(com|org|net|edu|gov|info|example|co\.[a-z]{2})(/|$)"
SAMPLE_ROWS = 10_000

# The arguments "edges" and "nodes" of clean_links.
Pages = tuple[str, str | None]
URLS_AS_IDS = ("links", None)
URLS_OF_NODES = ("links", "SELECT node, min(url) AS url FROM links_nodes GROUP BY node")


class Choices:
    def __init__(self, db: Database, loaded: Loaded, arguments: argparse.Namespace) -> None:
        self.db = db
        self.loaded = loaded
        self.arguments = arguments
        self.has_nodes = loaded.has_nodes
        end_names = self.end_names = loaded.end_names

        # The extension decides those that are None. It weighs the columns' names against the
        # edges, so those do not count as a declaration, except for Neo4j's id spaces.
        is_named = names.are_two_kinds(*end_names) and not names.NEO4J_END.fullmatch(end_names[0])
        self.two_mode = True if loaded.two_mode and not is_named else arguments.two_mode
        self.directed = False if loaded.undirected else arguments.directed

    def make(self) -> Iterator[str]:
        # The loader's mark of two modes would count as a declaration even for mere names.
        self.db.run("COMMENT ON TABLE links IS NULL")
        yield from self.drop_light_edges()
        yield from self.drop_timeless_edges()
        yield from self.clean_links()
        yield from self.describe_given_reading()

    def drop_light_edges(self) -> Iterator[str]:
        least = self.arguments.min_weight
        if "weight" not in self.loaded.columns:
            if least is not None and least > float("-inf"):
                raise Failure("--min-weight needs weights; --columns names their column")
            return
        name = names.simple_name(self.loaded.names.get("weight", ""))
        if least is None and name not in names.SIGNS:
            return
        dropped = self.db.run("DELETE FROM links WHERE weight < %s", least or 0).rowcount
        if least is not None:
            yield f"Left out {counted(dropped, 'edge')} with a weight below {least:g}."
        elif dropped:
            yield (f"Left out {counted(dropped, 'edge')} of negative weight, since distrust is no "
                   "link; --keep-negative keeps them.")

    def drop_timeless_edges(self) -> Iterator[str]:
        if self.arguments.within and (dropped := self.db.run(
                "DELETE FROM links WHERE at IS NULL AND (source, target) IS NOT NULL").rowcount):
            yield f"Left out {counted(dropped, 'edge')} without a time, which --within needs."

    def are_urls(self, column: str, table: str) -> bool:
        return bool(self.db.value(f"""
            SELECT avg(({column}::text ~* %s)::integer) > 0.5
            FROM (SELECT * FROM {table} WHERE {column} IS NOT NULL LIMIT {SAMPLE_ROWS}) AS sample
            """, URL))

    def find_pages(self, is_asked: bool) -> Pages | None:
        if self.are_urls("source", "links") and self.are_urls("target", "links"):
            return URLS_AS_IDS
        if self.loaded.has_nodes and not self.loaded.two_mode and self.db.value(
                "SELECT count(url) > count(*) / 2 FROM links_nodes"):
            return URLS_OF_NODES
        return URLS_AS_IDS if is_asked and self.db.value(
            "SELECT bool_or(densecomm.url_domain(source::text) IS NOT NULL) FROM links") else None

    def replace_links(self, ends: str, rows: str, *parameters: str | None) -> int:
        """The other columns stay, which those of clean_links would lack. Returns the count."""
        rest = "".join(f", links.{name}" for name in self.loaded.columns if name not in SIDES)
        count: int = self.db.run(f"CREATE TABLE cleaned AS SELECT {ends}{rest} FROM {rows}",
                                 *parameters).rowcount
        self.db.run("DROP TABLE links; ALTER TABLE cleaned RENAME TO links; ANALYZE links")
        return count

    def drop_inner_links(self, pages: Pages) -> int:
        """A row with NULL at one end is a node, and stays."""
        before: int = self.db.value("SELECT count(*) FROM links")
        kept = """
            links LEFT JOIN densecomm.clean_links(%s, %s) AS kept
                ON (kept.source, kept.target) = (links.source::text, links.target::text)
            WHERE kept.source IS NOT NULL OR links.source IS NULL OR links.target IS NULL"""
        return before - self.replace_links("links.source, links.target", kept, *pages)

    def clean_links(self) -> Iterator[str]:
        level = self.arguments.clean
        pages = self.find_pages(is_asked=level not in (None, "none"))
        if pages is None and level not in (None, "none"):
            raise Failure("--clean needs URLs, as the ids or in the node data")
        if level == "none":
            yield "Links inside a domain are kept, because --no-clean was given."
        if pages is None or level == "none":
            return
        if level is None and self.db.value("""
                SELECT count(DISTINCT source) <= 1
                FROM densecomm.clean_links(%s, %s, 'domain')""", *pages):
            yield ("The nodes are URLs, but links inside a domain are kept, because at most one "
                   "domain links to others; --clean drops them.")
            return

        is_merged = level in ("host", "domain")
        if is_merged:
            self.db.run("CREATE TABLE sites AS SELECT * FROM densecomm._page_sites(%s, %s); "
                        "ANALYZE sites", *pages)
        inner = self.drop_inner_links(pages)
        if is_merged:
            self.replace_links(f"s.{level} AS source, t.{level} AS target", """
                links LEFT JOIN sites AS s ON s.node = source::text
                      LEFT JOIN sites AS t ON t.node = target::text""")
            self.has_nodes = False
        yield (f"The nodes are URLs, so cleaning left out {counted(inner, 'link')} inside a domain"
               + (f", and merged pages by {level}." if is_merged else
                  "; --no-clean keeps them, and --clean host or --clean domain merges pages."))

    def describe_given_reading(self) -> Iterator[str]:
        if self.two_mode:
            yield f"Two modes, because {self.loaded.two_mode}" + (
                "." if self.arguments.two_mode else "; --no-two-mode makes it one.")
        elif self.directed is False and not self.arguments.within:
            yield f"Undirected edges, because {self.loaded.undirected}" + (
                "; --directed follows them as written." if self.arguments.directed is None else ".")

    def describe_usual_reading(self, two_mode: bool, directed: bool) -> Iterator[str]:
        """The extension names only the other readings, each with its reason."""
        if not two_mode:
            yield "One mode: a source and a target with the same id are one node" + (
                "; pass --two-mode if they are different things." if self.two_mode is None else ".")
        if not two_mode and directed:
            yield "Directed edges, from source to target" + (
                "; pass --undirected if the direction means nothing."
                if self.directed is None and not self.arguments.within else ".")
