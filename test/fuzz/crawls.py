"""Fuzzes the readers of WARC and WAT. Usage: crawls.py SECONDS SEED

A random crawl must be read back exactly. If one record is mutated, the rows must be ones that COPY
takes, and the links of all records before it must still be there.
"""

import gzip
import zlib

import brotli
import zstandard
from support.reading import checking, fuzz, mutated, read

from crawling import compressed, record, response, summary

PIECES = [piece.encode() for piece in [
    *'"\\<>&#/.:?[]{}\t \r\n\0é', "\r\n\r\n", "WARC/1.0\r\n", "Content-Length: 9\r\n", "//[", "../",
    '<a href="', "</a>", '<base href="', "<title>", "<svg>", "<!--", "&#0;", "&#xd800;", "\\ud800",
    "\\u0000", "null", " rel=nofollow", "<meta charset=utf-16>", "; charset=utf-7", "ffff\r\n"]]
PIECES += [b"\xff", b"\xff\xfe", b"\x1f\x8b\x08"]
CODINGS = {"identity": bytes, "gzip": gzip.compress, "deflate": zlib.compress,
           "br": brotli.compress, "zstd": zstandard.compress}


def stored(rng, url, links, spoil):
    """A record for a page. Spoiling it at any one layer leaves the outer ones sound."""
    layer = rng.randrange(4)

    def spoiled(content, at):
        return spoil(content) if layer == at else content

    if rng.random() < 0.3:
        block = summary(url, links).partition(b"\r\n\r\n")[2].removesuffix(b"\r\n\r\n")
        return spoiled(record(block if layer == 3 else spoil(block), "metadata", url), 3)
    coding, compress = rng.choice(list(CODINGS.items()))
    html = "<title>é</title>" + "".join(f'<p><a href="{link[0]}"><b>{link[1]}</b></a>'
                                        for link in links)
    body = spoiled(compress(spoiled(html.encode(), 0)), 1)
    whole = response(b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body), url=url, headers=(
        f"Content-Type: text/html\r\nContent-Encoding: {coding}\r\nTransfer-Encoding: chunked"))
    block = whole.partition(b"\r\n\r\n")[2].removesuffix(b"\r\n\r\n")
    return spoiled(record(spoiled(block, 2), url=url), 3)


def one_round(rng):
    pages = {f"http://s{site}.example/a/": [(f"p{rng.randrange(9)}", rng.choice(["é", "a\\b"]))
                                            for _ in range(rng.randint(1, 3))]
             for site in range(rng.randint(2, 4))}
    rows = [[url, url + path, anchor] for url, links in pages.items() for path, anchor in links]
    records = [stored(rng, *page, bytes) for page in pages.items()]
    pack = rng.choice([b"".join, compressed])
    with checking("crawls", content := pack(records), {}):
        assert [row[:3] for row in read(content, {})] == rows

    url, links = pages.popitem()
    for _ in range(10):
        broken = stored(rng, url, links, lambda part: mutated(rng, part, PIECES))
        for last in pack([broken]), mutated(rng, pack(records[-1:]), PIECES):
            with checking("crawls", content := pack(records[:-1]) + last, {}):
                result = read(content, {})
                if isinstance(result, str):
                    assert "past the limit" in result or "as a whole" in result, result
                else:
                    assert [row[:3] for row in result[:len(rows) - len(links)]] == \
                        rows[:-len(links)]


if __name__ == "__main__":
    fuzz(one_round)
