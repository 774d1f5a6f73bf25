"""Decides how to read the loaded graph, says why, and leaves the edges to search in "links"."""

import argparse
from collections.abc import Iterator

from ..errors import Failure, counted
from ..loading import Loaded
from .database import Database

# Ids such as "ann.lee" and "ann@example.org" have a host too, but are no pages.
URL = r"^((https?:)?//|www\.)|^([a-z0-9-]+\.)+(com|org|net|edu|gov|info|example|co\.[a-z]{2})(/|$)"
SAMPLE_ROWS = 10_000
SAMPLE_EDGES = 1000


class Choices:
    def __init__(self, db: Database, loaded: Loaded, arguments: argparse.Namespace) -> None:
        self.db = db
        self.loaded = loaded
        self.arguments = arguments
        self.has_nodes = loaded.has_nodes
        self.has_urls = False
        self.two_mode = False
        self.directed = True

    def make(self) -> Iterator[str]:
        yield from self.drop_light_edges()
        yield from self.clean_links()
        yield self.choose_modes()
        if not self.two_mode:
            yield self.choose_direction()

    def drop_light_edges(self) -> Iterator[str]:
        least = self.arguments.min_weight
        if "weight" not in self.loaded.columns:
            if least is not None and least > float("-inf"):
                raise Failure("--min-weight needs weights; --columns names their column")
            return
        dropped = self.db.run("DELETE FROM links WHERE weight < %s", least or 0).rowcount
        if least is not None:
            yield f"Left out {counted(dropped, 'edge')} with a weight below {least:g}."
        elif dropped:
            yield (f"Left out {counted(dropped, 'edge')} of negative weight, since distrust is no "
                   "link; --keep-negative keeps them.")

    def are_urls(self, column: str, table: str) -> bool:
        return bool(self.db.value(f"""
            SELECT avg(({column}::text ~* %s)::integer) > 0.5
            FROM (SELECT * FROM {table} WHERE {column} IS NOT NULL LIMIT {SAMPLE_ROWS}) AS sample
            """, URL))

    def find_pages(self, is_asked: bool) -> str | None:
        """A query for the nodes and their URLs, if they have any."""
        ids = "SELECT node, node AS url FROM (SELECT source::text FROM links " \
              "UNION SELECT target::text FROM links) AS ends (node)"
        if self.are_urls("source", "links") and self.are_urls("target", "links"):
            return ids
        if self.loaded.has_nodes and not self.loaded.two_mode and self.db.value(
                "SELECT count(url) > count(*) / 2 FROM links_nodes"):
            return "SELECT node::text, min(url) AS url FROM links_nodes GROUP BY 1"
        return ids if is_asked and self.db.value(
            "SELECT bool_or(densecomm.url_domain(source::text) IS NOT NULL) FROM links") else None

    def clean_links(self) -> Iterator[str]:
        level = self.arguments.clean
        pages = self.find_pages(is_asked=level not in (None, "none"))
        self.has_urls = pages is not None
        if pages is None and level not in (None, "none"):
            raise Failure("--clean needs URLs, as the ids or in the node data")
        if level == "none":
            yield "Links inside a domain are kept, because --no-clean was given."
        if pages is None or level == "none":
            return

        self.db.run(f"""
            CREATE TABLE pages AS
            SELECT node, densecomm.url_host(url) AS host,
                   coalesce(densecomm.url_domain(url), densecomm.url_host(url)) AS domain
            FROM ({pages}) AS listed; ANALYZE pages""")
        joined = ("links LEFT JOIN pages AS s ON s.node = source::text "
                  "LEFT JOIN pages AS t ON t.node = target::text")
        inner, has_several_sites = self.db.run(f"""
            SELECT count(*) FILTER (WHERE s.domain = t.domain),
                   min(s.domain) FILTER (WHERE s.domain <> t.domain)
                   <> max(s.domain) FILTER (WHERE s.domain <> t.domain)
            FROM {joined}""").fetchone()
        if level is None and inner and not has_several_sites:
            yield ("The nodes are URLs, but links inside a domain are kept, because at most one "
                   "domain links to others; --clean drops them.")
            return

        is_merged = level in ("host", "domain")
        ends = f"s.{level} AS source, t.{level} AS target" if is_merged else "source, target"
        rest = "".join(f", {name}" for name in self.loaded.columns
                       if name not in ("source", "target"))
        self.db.run(f"""
            CREATE TABLE cleaned AS SELECT {ends}{rest} FROM {joined}
            WHERE (s.domain = t.domain) IS NOT TRUE;
            DROP TABLE links; ALTER TABLE cleaned RENAME TO links; ANALYZE links""")
        self.has_nodes &= not is_merged
        yield (f"The nodes are URLs, so cleaning left out {counted(inner, 'link')} inside a domain"
               + (f", and merged pages by {level}." if is_merged else
                  "; --no-clean keeps them, and --clean host or --clean domain merges pages."))

    def choose_modes(self) -> str:
        given = self.arguments.two_mode
        reason = self.loaded.two_mode
        if given is None and not reason and not self.has_urls and not self.loaded.undirected and \
                not self.db.value("""SELECT EXISTS (SELECT FROM (SELECT source FROM links
                                     INTERSECT SELECT target FROM links) AS shared (node)
                                     WHERE node IS NOT NULL)"""):
            reason = "no source is also a target"
        self.two_mode = bool(reason)
        if reason:
            return f"Two modes, because {reason}" + (
                "." if given else "; --no-two-mode makes it one.")
        return "One mode: a source and a target with the same id are one node" + (
            "; pass --two-mode if they are different things." if given is None else ".")

    def is_symmetric(self) -> bool:
        """The sums differ for nearly all other graphs, and are much quicker than the proof."""
        return bool(self.db.value("""
            SELECT CASE WHEN sum(hashtext(source::text) - hashtext(target::text)::bigint) = 0
                THEN NOT EXISTS (SELECT source, target FROM links WHERE source <> target
                                 EXCEPT SELECT target, source FROM links) END
            FROM links WHERE source <> target"""))

    def is_listed_once(self) -> bool:
        """Programs write an undirected edge with its ids in order. So are the edges from fans to
        centers if the fans were numbered first, but those make no triangles."""
        return bool(self.db.value(f"""
            WITH sample AS (SELECT * FROM links WHERE source <> target LIMIT {SAMPLE_EDGES})
            SELECT CASE WHEN (SELECT bool_and(source < target) OR bool_and(source > target)
                              FROM links WHERE source <> target)
                THEN (SELECT count(DISTINCT (e.source, e.target)) FROM sample AS e
                      JOIN links AS a ON a.source = e.source AND a.target <> e.target
                      JOIN links AS b ON (b.source, b.target) = (a.target, e.target)
                      WHERE a.source <> a.target) > (SELECT count(*) / 10 FROM sample) END"""))

    def choose_direction(self) -> str:
        given = self.arguments.directed
        reason = self.loaded.undirected
        if given is None and not reason and self.is_symmetric():
            reason = "each is listed in both directions"
        if given is None and not reason and not self.has_urls and self.is_listed_once():
            reason = "each has its ids in the same order, as if listed once"
        self.directed = not reason
        if reason:
            return f"Undirected edges, because {reason}" + (
                "; --directed follows them as written." if given is None else ".")
        return "Directed edges, from source to target" + (
            "; pass --undirected if the direction means nothing." if given is None else ".")
