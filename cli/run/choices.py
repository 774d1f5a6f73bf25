"""Leaves the edges to search in "links", and says what it left out and what the input declares."""

import argparse
from collections.abc import Iterator

from ..errors import Failure, counted
from ..files import names
from ..files.columns import are_urls
from ..loading import Loaded
from ..table_name import quoted
from .database import Database

SAMPLE_ROWS = 10_000
URLS_OF_NODES = "SELECT node, min(url) AS url FROM links_nodes GROUP BY node"


class Choices:
    def __init__(self, db: Database, loaded: Loaded, arguments: argparse.Namespace) -> None:
        self.db = db
        self.loaded = loaded
        self.arguments = arguments
        self.columns = loaded.columns  # of "links"
        self.merged_by: str | None = None  # host or domain

        # Numbers from another server are still to be read, and their column's name has a say.
        self.time_name = "date" if names.is_date(loaded.names.get("at", "")) else "at"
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
        yield from self.drop_nofollow_links()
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

    def drop_nofollow_links(self) -> Iterator[str]:
        if not self.arguments.drop_nofollow:
            return
        if "nofollow" not in self.columns:
            raise Failure("--drop-nofollow needs a column such as nofollow, follow or rel")
        dropped = self.db.run("DELETE FROM links WHERE nofollow").rowcount
        yield f"Left out {counted(dropped, 'link')} marked nofollow."

    def are_urls(self, column: str) -> bool:
        return are_urls([id for id, in self.db.run(
            f"SELECT {column}::text FROM links WHERE {column} IS NOT NULL LIMIT {SAMPLE_ROWS}")])

    def find_urls(self, is_asked: bool) -> tuple[bool, str | None]:
        """Whether the nodes have URLs, and the argument "nodes" of clean_links."""
        if self.are_urls("source") and self.are_urls("target"):
            return True, None
        if self.loaded.has_nodes and not self.loaded.two_mode and self.db.value(
                "SELECT count(url) > count(*) / 2 FROM links_nodes"):
            return True, URLS_OF_NODES
        return is_asked and bool(self.db.value(
            "SELECT bool_or(densecomm.url_domain(source::text) IS NOT NULL) FROM links")), None

    def replace_links(self, nodes: str | None, level: str, keeps_inner: bool) -> int:
        """Returns the number of rows that are left."""
        forms = {"weight": "abs(coalesce(weight, 1)) AS weight", "at": f"at AS {self.time_name}"}
        kept = [name for name in ("weight", "anchor", "at") if name in self.columns]
        edges = f"SELECT source, target{''.join(f', {forms.get(name, name)}' for name in kept)} " \
            "FROM links"
        self.merged_by = None if level == "page" else level
        is_weighted = "weight" in kept
        kept = ["weight"] * bool(self.merged_by and not is_weighted) + kept
        type = "text" if self.merged_by else self.db.value(
            "SELECT pg_typeof((NULL::links).source)::text")
        count: int = self.db.run(
            f"""CREATE TABLE cleaned AS
                SELECT {', '.join([f'source::{type}', f'target::{type}', *kept])}
                FROM densecomm.clean_links(%s, %s, %s, %s, keep_inner => %s, each_time => %s)""",
            edges, nodes, level, is_weighted, keeps_inner, bool(self.arguments.within)).rowcount
        self.db.run("DROP TABLE links; ALTER TABLE cleaned RENAME TO links; ANALYZE links")
        self.columns = ["source", "target", *kept]
        return count

    def clean_links(self) -> Iterator[str]:
        level = self.arguments.clean
        if level == "none":
            yield "Links inside a domain are kept, because --no-clean was given."
            return
        has_urls, nodes = self.find_urls(is_asked=level is not None)
        if not has_urls:
            if level:
                raise Failure("--clean needs URLs, as the ids or in the node data")
            return

        is_one_site = level is None and self.db.value("""
            SELECT count(DISTINCT source) <= 1
            FROM densecomm.clean_links('SELECT source, target FROM links', %s, 'domain')""", nodes)
        before = self.db.value("SELECT count(*) FROM links WHERE (source, target) IS NOT NULL")
        after = self.replace_links(nodes, level or "page", is_one_site)
        yield f"The nodes are URLs, so cleaning turned {counted(before, 'link')} into {after}. " + (
            "It merged the spellings of each page. Links inside a domain are kept, because at most "
            "one domain links to others; --clean drops them." if is_one_site else
            f"It dropped those inside a domain, and merged pages by {level}." if self.merged_by else
            "It dropped those inside a domain, and merged the spellings of each page; --no-clean "
            "does neither, and --clean host or --clean domain merges whole sites.")

    def nodes_query(self) -> str | None:
        """A site has the traits of its pages, but no one page's title or address."""
        if not self.loaded.has_nodes:
            return None
        key, texts = "node", "url, nullif(title, url) AS title, body"
        if self.merged_by:
            key = f"densecomm.url_{self.merged_by}(coalesce(url, node::text)) AS node"
            texts = "NULL::text AS url, NULL::text AS title"
        side = "side" if self.loaded.two_mode else "NULL::text AS side"
        others = "".join(f", {quoted(name)}" for name in self.loaded.node_columns)
        return f"SELECT {key}, {side}, {texts}{others} FROM links_nodes"

    def describe_given_reading(self) -> Iterator[str]:
        if self.arguments.identifiers:
            yield "Each row is one event. Stars and chains follow the surprising communities."
        elif self.two_mode:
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
