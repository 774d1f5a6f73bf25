"""Finds a page's links, title and language in its HTML, and resolves the links."""

import dataclasses
import re
import urllib.parse
from collections.abc import Callable
from typing import Any

from ..errors import library
from .http_body import PastLimit

# The library stops at a depth that pages with unclosed tags reach. Those lose all other tags.
DEEPEST_NESTING = 256
OTHER_TAG = re.compile(rb"(?i)<(?!(?:a|area|img|title|base|meta|html|script|style)\b)[a-z][^<>]*>")

# The library takes quadratic time over a tag's attributes.
MOST_ATTRIBUTES = 5000
CROWDED_TAG = re.compile(rb"""<[a-zA-Z][^\s<>]*(?:(?=(\s+[^\s<>="']+(?:=(?:"[^"]*"|'[^']*'|"""
                         rb"""[^\s<>]*))?))\1){%d}""" % MOST_ATTRIBUTES)
STRETCH = MOST_ATTRIBUTES  # in bytes; such a tag covers one whole

LONGEST_TEXT = 1000  # of an anchor or a title, beyond which it is cut off
WEB = ("http://", "https://")
IGNORED = re.compile(r"^[\0- ]+|(?<![\0- ])[\0- ]+$|[\0\t\n\r]")


@dataclasses.dataclass
class Page:
    links: list[tuple[str, str, str]]  # each one's address as written, its anchor and its rel
    title: str = ""
    language: str = ""
    base: str = ""
    robots: str = ""


class HtmlReader:
    def __init__(self) -> None:
        self.etree = library("lxml.etree", "a WARC file")
        self.parser = self.etree.HTMLParser(encoding="utf-8", no_network=True, collect_ids=False,
                                            remove_comments=True, remove_pis=True)

    def parse(self, html: bytes) -> Any:
        # The search for such a tag is slow, and most pages close a tag in every stretch.
        if any(html.find(b"</", start, start + STRETCH) < 0
               for start in range(0, len(html) - STRETCH, STRETCH)) and CROWDED_TAG.search(html):
            raise PastLimit(f"{MOST_ATTRIBUTES:,} attributes in a tag")
        for _ in range(2):
            try:
                root = self.etree.fromstring(html, self.parser)
            except self.etree.XMLSyntaxError:
                return None
            error = self.parser.error_log.last_error
            if not error or "Excessive depth" not in error.message:
                return root
            html = OTHER_TAG.sub(b"", html)
        raise PastLimit(f"{DEEPEST_NESTING} levels of nesting")

    def anchor_of(self, link: Any) -> str:
        """Its text, or else what stands in for its picture."""
        text: str = self.etree.tostring(link, method="text", encoding=str, with_tail=False)
        if text and not text.isspace():
            return text
        return next(filter(None, (tag.get("alt") for tag in link.iter("img", "area"))), "")

    def read(self, html: bytes) -> Page:
        root = self.parse(html.replace(b"\0", b""))
        if root is None:
            return Page([])
        page = Page([(address, (not len(link) and link.text or self.anchor_of(link))[:LONGEST_TEXT],
                      link.get("rel", "")) for link in root.iter("a", "area")
                     if (address := link.get("href"))], language=root.get("lang", ""))
        for tag in root.iter("title", "base", "meta"):
            if tag.tag == "title":
                page.title = page.title or (tag.text or "") * (tag.getparent().tag != "svg")
            elif tag.tag == "base":
                page.base = page.base or tag.get("href", "")
            elif tag.get("name", "").lower() == "robots":
                page.robots += " " + tag.get("content", "")
        return page


def resolver(base: str) -> Callable[[str], str]:
    """Gives a function that makes an address absolute, or empty if it leads to no web page.

    The library takes longer for a link than the parser does, so it gets only the unusual ones.
    """
    parts = urllib.parse.urlsplit(base)
    site = f"{parts.scheme}://{parts.netloc}"
    folder = site + (parts.path[:parts.path.rfind("/") + 1] or "/")
    is_web = site.startswith(WEB)

    def resolve(address: str) -> str:
        if "/." not in address and "\\" not in address and address.isprintable() and \
                address[-1] != " ":
            if address.startswith(WEB):
                return address
            if is_web and address[0] == "/":
                return f"{parts.scheme}:{address}" if address[1:2] == "/" else site + address
            if is_web and address[0].isalnum() and ":" not in address:
                return folder + address
            if address.startswith(("#", "javascript:", "mailto:")):
                return ""
        try:
            address = IGNORED.sub("", address)
            path, mark, query = address.partition("?")
            url = urllib.parse.urljoin(base, path.replace("\\", "/") + mark + query)
        except ValueError:
            return ""
        return url if address[:1] not in "#" and url[:8].lower().startswith(WEB) else ""

    return resolve
