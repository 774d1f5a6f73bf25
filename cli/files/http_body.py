"""Takes a page out of an HTTP response, as a crawler has stored it."""

import codecs
import contextlib
import io
import re
import zlib
from collections.abc import Iterator

from ..errors import library
from .compression import Damaged, zstd_chunks

LARGEST_PAGE = 1 << 23
CHUNK_HEAD = re.compile(rb"\s{0,4}([0-9A-Fa-f]{1,8})[^\r\n]{0,200}\r?\n")
CHARSET = re.compile(rb"""(?i)(?:charset|encoding)\s{0,9}=\s{0,9}["']?((?:utf|iso|windows|cp|koi|"""
                     rb"euc|gb|big5|shift|latin|tis|ks_c|mac)[\w-]{0,20})")

# Browsers read these as a wider encoding, and so pages rely on that.
WIDER = {"iso8859-1": "cp1252", "gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932",
         "euc_kr": "cp949", "utf-16": "utf-8"}


class PastLimit(Exception):
    """One page is too large or too involved. Its text says in what way."""


def unchunked(body: bytes) -> bytes:
    """Some crawlers join the chunks and keep the header."""
    parts, position = [], 0
    while (head := CHUNK_HEAD.match(body, position)) and (size := int(head[1], 16)):
        position = head.end() + size
        parts.append(body[head.end():position])
    return b"".join(parts) if parts else body


def brotli_chunks(body: bytes) -> Iterator[bytes]:
    """A call returns all that its input holds, and a dozen bytes can stand for 16 MB."""
    brotli = library("brotli", "a page compressed by Brotli")
    decompressor = brotli.Decompressor()
    try:
        for start in range(0, len(body), 32):
            yield decompressor.process(body[start:start + 32])
    except brotli.error as error:
        raise Damaged(str(error)) from error


def zlib_chunks(body: bytes) -> Iterator[bytes]:
    """With the header of gzip or of zlib, or with none."""
    has_header = body.startswith(b"\x1f\x8b") or int.from_bytes(body[:2], "big") % 31 == 0
    try:
        yield zlib.decompressobj(47 if has_header else -15).decompress(body, LARGEST_PAGE + 1)
    except zlib.error as error:
        raise Damaged(str(error)) from error


def unpacked(body: bytes, headers: dict[str, str]) -> bytes:
    """Raises Damaged or PastLimit."""
    if "chunked" in headers.get("transfer-encoding", "").lower():
        body = unchunked(body)
    coding = headers.get("content-encoding", "").strip().lower()

    # Some crawlers decompress a page and keep the header.
    if coding in ("gzip", "x-gzip", "deflate", "br", "zstd") and not re.match(
            rb"(?:\xef\xbb\xbf)?\s*<[!?a-zA-Z]", body):
        packed, body = body, bytearray()
        for chunk in zstd_chunks(io.BytesIO(packed)) if coding == "zstd" else \
                brotli_chunks(packed) if coding == "br" else zlib_chunks(packed):
            body += chunk
            if len(body) > LARGEST_PAGE:
                break
    if len(body) > LARGEST_PAGE:
        raise PastLimit(f"{LARGEST_PAGE >> 20} MB")
    return bytes(body)


def in_utf8(body: bytes, content_type: str) -> bytes:
    """Goes by a byte-order mark, the HTTP header, and the page's own start, in that order."""
    if body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return body.decode("utf-16", "replace").encode()
    if body.isascii() and b"\x1b" not in body:
        return body
    declared = CHARSET.search(content_type.encode()) or CHARSET.search(body, 0, 4096)
    with contextlib.suppress(LookupError):
        if declared and not body.startswith(codecs.BOM_UTF8):
            name = codecs.lookup(declared[1].decode()).name
            return body.decode(WIDER.get(name, name), "replace").encode(errors="replace")
    try:
        # A crawler may have cut the page off inside a character.
        return body[:codecs.utf_8_decode(body)[1]]
    except UnicodeError:
        return body.decode("cp1252", "replace").encode()
