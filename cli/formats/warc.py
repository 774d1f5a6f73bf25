"""Reads a crawl: the pages in a WARC file, or their summaries in a WAT file. It fetches nothing."""

import contextlib
import html
import io
import json
import re
import urllib.parse
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..errors import BadFile
from ..files.compression import Damaged
from ..files.dates import ISO
from ..files.extras import is_nofollow
from ..files.graph import BATCH_CHARACTERS, Batch, GraphFile
from ..files.http_body import LARGEST_PAGE, PastLimit, in_utf8, unpacked
from ..files.ids import NULL
from ..files.options import Options
from ..files.pages import IGNORED, LONGEST_TEXT, WEB, HtmlReader, Page, resolver
from ..files.streams import Source
from ..files.text import Lines
from ..files.warc_records import BLANK_LINE, LONGEST_HEAD, Record, Records, headers_of

STATUS_LINE = re.compile(rb"HTTP/[0-9.]+ +([0-9]{3})")
HTML_START = re.compile(rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html|head|body)")
WAT_START = re.compile(rb'\s*\{\s*"(?:Container|Envelope)"')
DAMAGED = "Skipped {damaged record}."
UNSTORABLE = re.compile(r"[\0\ud800-\udfff]")

# Each row repeats the page's address, so a small page could stand for gigabytes.
MOST_CHARACTERS = 1 << 26


class Response(NamedTuple):
    record: dict[str, str]  # the headers of WARC
    status: str
    headers: dict[str, str]
    page: Page


def plain(text: str) -> str:
    return " ".join(text[:LONGEST_TEXT].split())


def text_of(value: Any) -> str:
    """Of a value in WAT, which has a list where a header came twice."""
    value = value[-1] if isinstance(value, list) and value else value
    return UNSTORABLE.sub("", str(value)) if isinstance(value, (str, int)) else ""


def lowered(headers: dict[str, Any]) -> dict[str, str]:
    return {name.lower(): text_of(value) for name, value in headers.items()}


def summarized_page(summary: dict[str, Any]) -> Page:
    """Older files have the entities as they were written."""
    head = summary.get("Head", {})
    metas = {text_of(meta.get("name")).lower(): text_of(meta.get("content"))
             for meta in head.get("Metas", [])}
    links = [(address.replace("&amp;", "&"),
              html.unescape(text_of(link.get("text", link.get("alt")))[:LONGEST_TEXT]),
              text_of(link.get("rel")))
             for link in summary.get("Links", []) if link.get("path") in ("A@/href", "AREA@/href")
             and (address := text_of(link.get("url")))]
    return Page(links, html.unescape(text_of(head.get("Title"))), metas.get("html@/lang", ""),
                text_of(head.get("Base")), metas.get("robots", ""))


def summarized_response(block: bytes) -> Response | None:
    try:
        envelope = json.loads(block.decode("utf-8", "replace"), strict=False)["Envelope"]
        response = envelope.get("Payload-Metadata", {}).get("HTTP-Response-Metadata")
        if not response:
            return None
        status = text_of(response.get("Response-Message", {}).get("Status"))
        if "HTML-Metadata" not in response and not status.startswith("3"):
            return None
        return Response(lowered(envelope["WARC-Header-Metadata"]), status,
                        lowered(response.get("Headers", {})),
                        summarized_page(response.get("HTML-Metadata", {})))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise Damaged(str(error)) from error


class Warc(GraphFile):
    format_name = "a crawl in WARC or WAT"
    is_text = False

    def __init__(self, source: Source, options: Options) -> None:
        super().__init__(Lines(io.StringIO()), options)
        self.ids.are_text = True
        self.records = Records(source)
        self.html: HtmlReader | None = None
        self.roles = ["source", "target", "anchor", *["at"] * options.times, "rel", "nofollow"]

    def stored_response(self, record: Record) -> Response | None:
        """None unless it is a page or a redirect. A resource is a page without HTTP."""
        status, headers, start = "200", record.headers, 0
        if record.headers["warc-type"] == "response":
            line = STATUS_LINE.match(record.block)
            end = BLANK_LINE.search(record.block, 0, LONGEST_HEAD)
            if not line:
                raise Damaged("the response has no status")
            start = end.end() if end else len(record.block)
            status, headers = line[1].decode(), headers_of(record.block[:min(start, LONGEST_HEAD)])
        type = headers.get("content-type", "")
        if status.startswith("3"):
            return Response(record.headers, status, headers, Page([]))
        if "html" not in type.lower() and (type or not HTML_START.match(record.block, start)):
            return None
        if not record.is_whole:
            raise PastLimit(f"{LARGEST_PAGE >> 20} MB")
        self.html = self.html or HtmlReader()
        return Response(record.headers, status, headers,
                        self.html.read(in_utf8(unpacked(record.block[start:], headers), type)))

    def response_in(self, record: Record) -> Response | None:
        type = record.headers.get("warc-type")
        if type is None:
            raise Damaged("the record has no type")
        if type == "metadata" and WAT_START.match(record.block):
            if not record.is_whole:
                raise PastLimit(f"{LARGEST_PAGE >> 20} MB")
            return summarized_response(record.block)
        if type == "conversion" and not self.nodes.count and self.records.number <= 2:
            raise BadFile(None, "the file is in WET, which has no links; use the crawl's WARC or "
                          "WAT files")
        is_web = re.match("(?i)<?http", record.headers.get("warc-target-uri", "http"))
        return self.stored_response(record) if type in ("response", "resource") and is_web else None

    def link_rows(self, url: str, date: str, response: Response) -> list[str]:
        """The fields hold no tab or line break, and their backslashes are still to be doubled."""
        page = response.page
        base = url
        with contextlib.suppress(ValueError):
            base = urllib.parse.urljoin(url, IGNORED.sub("", page.base)) if page.base else url
        if len(page.links) * (len(url) + len(base)) > MOST_CHARACTERS:
            raise PastLimit(f"{MOST_CHARACTERS >> 20} MB of links")
        resolve = resolver(base)
        robots = f"{page.robots} {response.headers.get('x-robots-tag', '')}"
        follows = not re.search(r"(?i)\b(?:nofollow|none)\b(?<!:none)", robots)
        time = f"\t{date or chr(0)}" * self.options.times

        # A zero byte stands for NULL until the backslashes are doubled.
        ends = {rel: f"{time}\t{plain(rel).lower() or chr(0)}\t"
                     f"{is_nofollow('rel', rel) if follows else 't'}\n"
                for rel in {link[2] for link in page.links}}
        null, start, join = "\0", url + "\t", " ".join
        return [f"{start}{target}\t{join(anchor.split()) or null}{ends[rel]}"
                for address, anchor, rel in page.links if (target := resolve(address))]

    def page_rows(self, response: Response) -> str:
        """Adds the page to the nodes. What an error page links to is not the site's doing."""
        url = IGNORED.sub("", response.record.get("warc-target-uri", "")).strip("<>")
        date = response.record.get("warc-date", "").strip()
        if not url[:8].lower().startswith(WEB):
            raise Damaged("the record has no URL")
        date = date if ISO.fullmatch(date) else ""
        try:
            rows = self.link_rows(url, date, response) if response.status.startswith("2") else []
        except ValueError as error:
            raise Damaged("the record's URL is malformed") from error
        language = response.page.language or response.headers.get("content-language", "")
        self.nodes.add(self.records.number, url, url, plain(response.page.title), others={
            "ip": response.record.get("warc-ip-address", "").strip(), "status": response.status,
            "language": plain(language).lower(), "date": date})
        self.count += len(rows)
        return "".join(rows).replace("\\", "\\\\").replace("\0", NULL)

    def read_batches(self) -> Iterator[Batch]:
        rows: list[str] = []
        size = 0
        share, shares = self.options.share
        for record in self.records:
            # All fetches of one page go to one process, so that the last of them wins.
            if zlib.crc32(record.headers.get("warc-target-uri", "").encode()) % shares != share:
                continue
            try:
                if response := self.response_in(record):
                    rows.append(self.page_rows(response))
                    size += len(rows[-1])
            except Damaged:
                self.dropped[DAMAGED] += 1
            except PastLimit as limit:
                self.dropped[f"Refused {{page}} past the limit of {limit}."] += 1
            if size > BATCH_CHARACTERS:
                yield self.crawl_batch(rows)
                rows, size = [], 0
        if size:
            yield self.crawl_batch(rows)
        if self.records.damaged and share == 0:
            self.dropped[DAMAGED] += self.records.damaged
        self.dropped["Read {page}."] += self.nodes.count

    def crawl_batch(self, rows: list[str]) -> Batch:
        batch = self.batch(self.roles, "".join(rows))
        batch.per_second = 0
        return batch
