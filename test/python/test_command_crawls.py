"""The command on WARC and WAT files."""

import datetime
import gzip
import itertools
import lzma
import os
import random
import re
import resource
import subprocess
import urllib.parse
import zlib

import brotli
import pytest
import zstandard


from command import COMMAND, BadFile, csv_rows, densecomm, first_community, read
from crawling import DATE, FARM, compressed, crawl_with_farm, page, record, response, summary
from cli.files.pages import resolver

LINK = '<a href="http://b.example/">é</a>'
HTML = "Content-Type: text/html"


def links(content):
    """The targets with their anchors, and what was counted."""
    graph, rows = read(content)
    return [row[1:3] for row in rows], {sentence: count for sentence, count in graph.dropped.items()
                                        if not sentence.startswith("Read")}


def test_links_and_pages(db, database, tmp_path):
    (tmp_path / "crawl").write_bytes(compressed([
        record(b"software: x", "warcinfo"), record(b"GET / HTTP/1.1\r\n\r\n", "request"),
        response("""<html lang="de-CH"><head><title> Soups\n&amp; pots </title><base href="/shop/">
            <link href="s.css"><script src="s.js"></script></head><body><img src="logo.png">
            <a href="a?x=1&amp;y=\\">one <b>two</b></a>
            <A HREF=../b rel="UGC noopener"><img alt=pic></A>
            <a href="mailto:a@b.example">mail</a><a href=" JavaScript:go()">go</a>
            <a href="#top">up</a><a name="x">no link</a>
            <!-- <a href="gone"> --><area href="//c.example/\tm">""",
                 url="<https://a.example/x/y>"),
        response(LINK, 301, HTML + "\r\nLocation: /", url="http://old.example/", ip="192.0.2.2"),
        response(LINK, 404, url="http://gone.example/"),
        response(LINK, headers="Content-Type: image/png", url="http://a.example/logo.png"),
        response('<meta name="ROBOTS" content="nofollow">' + LINK, url="http://d.example/",
                 headers=HTML + "\r\nContent-Language: fr")]))
    output = densecomm("load", tmp_path / "crawl", "crawl", PGDATABASE=database)
    assert "Loaded 4 edges" in output and "Read 4 pages" in output

    at = datetime.datetime.fromisoformat(DATE)
    assert db.rows("SELECT * FROM crawl WHERE target IS NOT NULL") == [
        ("https://a.example/x/y", "https://a.example/shop/a?x=1&y=\\", "one two", at, None, False),
        ("https://a.example/x/y", "https://a.example/b", "pic", at, "ugc noopener", True),
        ("https://a.example/x/y", "https://c.example/m", None, at, None, False),
        ("http://d.example/", "http://b.example/", "é", at, None, True)]
    pages = db.rows("SELECT node, title, ip, status, language, date FROM crawl_nodes ORDER BY 1")
    assert pages == [
        ("http://d.example/", None, "192.0.2.1", 200, "fr", at),
        ("http://gone.example/", None, "192.0.2.1", 404, None, at),
        ("http://old.example/", None, "192.0.2.2", 301, None, at),
        ("https://a.example/x/y", "Soups & pots", "192.0.2.1", 200, "de-ch", at)]


def test_from_a_crawl_to_a_named_farm_and_its_ip(tmp_path):
    (tmp_path / "crawl.warc.gz").write_bytes(compressed(crawl_with_farm("203.0.113.7")))
    output = densecomm("run", tmp_path / "crawl.warc.gz", "--out", tmp_path / "results")
    [farm] = csv_rows(tmp_path / "results" / "communities.csv")
    assert "203.0.113.7" in farm["name"] and farm["flags"] == "link_farm"
    assert first_community(tmp_path / "results", "fan") == {
        f"https://{site}.example/" for site in FARM}
    assert '12 of its 12 fans have ip "203.0.113.7"' in " ".join(output.split())


def test_processes_that_share_a_crawl_read_each_page_once(db, database, tmp_path):
    records = [page(f"http://a.example/{number % 100}", [(f"/to{number}", "go")], f"t{number}",
                    "x" * 9000) for number in range(200)]
    (tmp_path / "crawl").write_bytes(b"".join([*records, PAGES[0][:-40]]))
    output = densecomm("load", tmp_path / "crawl", "shared", PGDATABASE=database)
    assert "Read 200 pages" in output and "Skipped 1 damaged record." in output
    assert db.rows("SELECT count(*), count(DISTINCT target) FROM shared") == [(200, 200)]
    assert {title for title, in db.rows("SELECT title FROM shared_nodes")} == {
        f"t{number}" for number in range(100, 200)}


def test_wat_gives_what_warc_gives():
    about = "http://a.example/x/y", [("z", "here"), ("https://b.example/", "there")], "Title"
    (warc, rows), (wat, same) = read(page(*about)), read(compressed([summary(*about)]))
    assert rows == same and len(rows) == 2 and list(warc.nodes.rows()) == list(wat.nodes.rows())
    assert links(summary(*about, base="/b/"))[0][0] == ("http://a.example/b/z", "here")


def test_links_are_resolved_as_the_library_does_it():
    bases = ["http://a.example", "https://a.example/b/c?d=/e#f", "http://a.example:81/b/"]
    parts = ["", "/", "//", "x", "..", ".", "?q=1", "#f", "x.example", "http://y.example/"]
    for base, pieces in itertools.product(bases, itertools.product(parts, repeat=3)):
        address = "".join(pieces)

        # The library drops an empty segment of a path, or an empty host, and browsers do not.
        if address and not re.search(r"(?<!^http:)(?<!^)//|^//(?:[?#]|$)", address):
            expected = "" if address[0] == "#" else urllib.parse.urljoin(base, address)
            assert resolver(base)(address) == expected, (base, address)


def chunks(body):
    return b"".join(b"%x;a\r\n%s\r\n" % (len(body[at:at + 7]), body[at:at + 7])
                    for at in range(0, len(body), 7)) + b"0\r\n\r\n"


@pytest.mark.parametrize("body, headers", [
    (chunks(gzip.compress(LINK.encode(), mtime=0)),
     "\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked"),
    (zlib.compress(LINK.encode()), "\r\nContent-Encoding: deflate"),
    (zlib.compress(LINK.encode())[2:-4], "\r\nContent-Encoding: deflate"),
    (brotli.compress(LINK.encode()), "\r\ncontent-encoding: br"),
    (zstandard.compress(LINK.encode()), "\r\nContent-Encoding: zstd"),
    (LINK, "\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked"),
    (LINK.encode("cp1252"), ""), (LINK.encode("utf-16"), ""), (LINK.encode() + b"\xe2\x82", ""),
    (LINK.encode("cp850"), "; charset=cp850"), (LINK, "; charset=utf-99"),
    (b'<meta charset="macintosh">' + LINK.encode("mac-roman"), ""), ("\0" + LINK, ""),
    ("<font>" * 999 + LINK, "")])
def test_pages_as_servers_send_them(body, headers):
    assert links(response(body, headers=HTML + headers)) == ([("http://b.example/", "é")], {})


PAGES = [page(f"http://a.example/{number}", [(f"/to{number}", "go")]) for number in range(3)]


@pytest.mark.parametrize("pack", [lambda records: b"".join(records), compressed,
                                  lambda records: lzma.compress(b"".join(records))])
@pytest.mark.parametrize("broken", [
    PAGES[1][:-40], PAGES[1][:30] + b"\r\n", PAGES[1].replace(b"Length: ", b"Length: 9"),
    PAGES[1].replace(b"Length: 1", b"Length: "), PAGES[1].replace(b"Length", b"Size"),
    PAGES[1].replace(b"WARC/", b"WORK/"), PAGES[1].replace(b"HTTP/", b"HTTQ/"),
    response(b"\x1f\x8bxyz" * 9, headers=HTML + "\r\nContent-Encoding: gzip"),
    record(b'{"Envelope": [', "metadata")], ids=range(9))
def test_a_damaged_record_is_counted_and_skipped(pack, broken):
    found, counts = links(pack([PAGES[0], broken, PAGES[2]]))
    assert [target[-1] for target, _ in found] == ["0", "2"]
    assert counts == {"Skipped {damaged record}.": 1}


def test_damage_anywhere_in_gzip_costs_one_record():
    first, second, third = (compressed([one]) for one in PAGES)
    for place in range(len(second)):
        flipped = second[:place] + bytes([second[place] ^ 16]) + second[place + 1:]
        for broken in flipped, second[:place + 1][:-1] + b"\xff":
            found, counts = links(first + broken + third)
            assert (len(found), sum(counts.values())) in ((2, 1), (3, 0)), place
        if place:
            assert links(first + second[:place])[1] == {"Skipped {damaged record}.": 1}


def test_refusals():
    noise = [response(random.Random(seed).randbytes(9999).hex()) for seed in range(30)]
    for content, message in [
            (gzip.compress(b"".join(PAGES + noise))[:-9], "compressed as a whole"),
            (record(b"text", "conversion"), "WET, which has no links"),
            (PAGES[0].replace(b"Length: ", b"Length: 99999999"), "past the limit of 4 GB"),
            (record(b"", "warcinfo"), "without an edge")]:
        with pytest.raises(BadFile, match=message):
            read(content)


def test_pages_past_a_limit_are_refused_under_a_cap_on_memory(database, tmp_path):
    spaces = b" " * (1 << 20)
    hostile = [
        response(gzip.compress(spaces * 9), headers=HTML + "\r\nContent-Encoding: gzip"),
        response(brotli.compress(spaces * 400, quality=2),
                 headers=HTML + "\r\nContent-Encoding: br"),
        response(zstandard.compress(spaces) * 900, headers=HTML + "\r\nContent-Encoding: zstd"),
        response("<a-b>" * 300 + LINK),
        response("<a " + " ".join(map("a{}".format, range(200_000)))),
        response(f'<base href="/{"x" * 99_999}/">' +
                 "".join(map("<a href={}>".format, range(999))))]
    long = response("").replace(b"Length: 44", b"Length: %d" % (44 + 600 * len(spaces)))[:-4]
    (tmp_path / "crawl").write_bytes(compressed([*hostile, long]) + gzip.compress(spaces) * 600 +
                                     compressed([b"\r\n\r\n", PAGES[0]]))
    output = subprocess.check_output(
        [COMMAND, "load", tmp_path / "crawl", "hostile"], text=True,
        env={**os.environ, "PGDATABASE": database},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (300 << 20, 300 << 20)))
    for said in ["Loaded 1 edge", "Refused 4 pages past the limit of 8 MB", "256 levels of nesting",
                 "5,000 attributes", "64 MB of links"]:
        assert said in output
    assert "damaged" not in output
