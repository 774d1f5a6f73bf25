"""URLs and clean_links against the Public Suffix List's cases, urllib and plain Python."""

import collections
import random
import re
import urllib.parse

import psycopg2.errors
import pytest

from support import DATA, Database, random_edges, read_edges, read_nodes


@pytest.mark.data
def test_published_suffix_cases(db):
    text = (DATA / "reference" / "public-suffix-tests.txt").read_text(encoding="utf-8")
    cases = [[None if word == "null" else word for word in line.split()]
             for line in text.splitlines() if line and not line.startswith("//")]
    assert len(cases) > 70
    for host, domain in cases:
        assert db.value("SELECT densecomm.url_domain(%s)", host) == domain, host
        if host:
            assert db.value("SELECT densecomm.url_domain(%s)", f"https://{host}:1/") == domain


@pytest.mark.data
@pytest.mark.parametrize("name", ["california", "wb-cs-stanford", "query-movies"])
def test_hosts_of_real_crawls(db, name):
    urls = [node["url"] for node in read_nodes(name)]
    hosts = db.rows("SELECT densecomm.url_host(url) FROM unnest(%s) AS url", urls)
    compared = 0
    for url, (host,) in zip(urls, hosts):
        expected = (urllib.parse.urlsplit(url.strip()).hostname or "").removesuffix(".")
        if re.fullmatch(r"([\w-]+\.)+[a-z]+", expected):
            assert host == expected, url
            compared += 1
    assert compared > 0.95 * len(urls)


def host_and_domain(db, urls):
    return db.rows("SELECT densecomm.url_host(url), densecomm.url_domain(url) "
                   "FROM unnest(%s) AS url", urls)


def test_tabs_and_line_breaks_count_nowhere(db):
    for url in ("https://me:pw@www.a.co.uk:8080/x", "//a.org/", "a.org:80", "mailto:a@b.org", "1.5",
                "http://[::1]:80/", "git://%41.org", "file:///a", "http:a/b", "http://bücher.de"):
        broken = [url[:at] + blank + url[at:] for at in range(len(url)) for blank in "\t\n\r"]
        assert set(host_and_domain(db, broken)) == set(host_and_domain(db, [url])), url


def test_a_name_has_the_host_and_domain_of_its_punycode(db):
    def punycode(name):
        return name and ".".join(label if label.isascii() else
                                 "xn--" + label.encode("punycode").decode()
                                 for label in name.split("."))

    rng = random.Random(0)
    names = [".".join("".join(rng.choices("ab1---_üß例", k=rng.randint(1, 6)))
                      for _ in range(rng.randint(1, 3))) + ".de" for _ in range(2000)]
    names.append("a" * 70 + ".bücher.de")
    found = host_and_domain(db, names)
    assert [tuple(map(punycode, row)) for row in found] == host_and_domain(
        db, list(map(punycode, names)))
    assert [host for host, _ in found[:-1]] == names[:-1]


@pytest.mark.parametrize("encoding, url, host", [
    ("LATIN1", "http://WWW.BÜCHER.de/ä", "www.bücher.de"),
    ("LATIN1", "http://www.%E4%BE%8B.jp/", "www.xn--fsq.jp"),
    ("EUC_JP", "http://www.例え.jp/", "www.例え.jp"),
    ("KOI8R", "WWW.ПРИМЕР.РФ", "www.пример.рф"),
    ("SQL_ASCII", "http://WWW.BÜCHER.de/", "www.bücher.de")])
def test_other_encodings(encoding, url, host):
    with Database() as admin:
        admin.run(f"CREATE DATABASE encoded ENCODING '{encoding}' TEMPLATE template0")
        try:
            with Database(dbname="encoded", client_encoding="UTF8") as db:
                db.run("CREATE EXTENSION densecomm")
                assert db.rows("SELECT densecomm.url_host(%s), densecomm.url_domain(%s)",
                               url, url) == [(host, host.removeprefix("www."))]
                if encoding == "SQL_ASCII":
                    assert db.value(r"SELECT densecomm.url_host(E'b\xFCcher.de')") is None
        finally:
            admin.run("DROP DATABASE encoded WITH (FORCE)")


LINKS = "SELECT source, target, weight FROM"


def random_page(rng, number):
    """A URL, and the host and domain that it was made from."""
    if rng.random() < 0.05:
        return f"/relative/{number}", None, None
    domain = rng.choice(["a.org", "b.org", "a.co.uk", "b.co.uk", "x.github.io", "y.github.io"])
    host = rng.choice(["", "www.", "m.", "x.y."]) + domain
    if rng.random() < 0.1:
        host = domain = rng.choice(["192.0.2.1", "192.0.2.2", "intranet"])
    written = rng.choice([host, host.upper(), host + ".", f"me@{host}:81"])
    return f"{rng.choice(['http://', ' HTTPS://', ''])}{written}/{number}", host, domain


def cleaned(links, pages, level):
    """The expected rows. links maps pairs to weights; pages maps ids to (name, host, domain)."""
    column = ["page", "host", "domain"].index(level)
    totals = collections.Counter()
    for (a, b), weight in links.items():
        ends = pages[a][column], pages[b][column]
        inner = pages[a][2] is not None and pages[a][2] == pages[b][2]
        if a != b and not inner and None not in ends:
            totals[ends] += weight
    return [(str(a), str(b), weight) for (a, b), weight in sorted(totals.items())]


@pytest.mark.parametrize("level", ["page", "host", "domain"])
@pytest.mark.parametrize("seed", range(3))
def test_random_crawls(db, seed, level):
    rng = random.Random(seed)
    pages = [random_page(rng, number) for number in range(120)]
    rows = [(a, b, rng.randrange(4)) for a, b in random_edges(rng, len(pages), 3000)]
    once = {(a, b): 1 for a, b, _ in rows}
    summed = collections.Counter()
    for a, b, weight in rows:
        summed[a, b] += weight
    query = f"{LINKS} densecomm.clean_links('links', %s, %s, %s)"

    db.load([(pages[a][0], pages[b][0]) for a, b, _ in rows], columns="src text, dst text")
    assert db.rows(query, None, level, False) == cleaned(once, pages, level)
    assert f"{sum(host is None for _, host, _ in pages)} pages have no URL" in db.notices[-1]

    # Page 0 has no row in "pages", page 1 has no URL, and page 999 has no links.
    db.load(rows, columns="source int, target int, weight int")
    db.load([(1, None), (999, "z.org"), *((id, pages[id][0]) for id in range(2, len(pages)))],
            "pages", "id bigint, url text")
    by_id = [(id, *(page[1:] if id > 1 else (None, None))) for id, page in enumerate(pages)]
    assert db.rows(query, "pages", level, False) == cleaned(once, by_id, level)
    assert db.rows(query, "pages", level, True) == cleaned(summed, by_id, level)


def test_punycode_and_unicode_are_one_host(db):
    rows = [("bücher.de/1", "xn--bcher-kva.de/2"), ("bücher.de/1", "é.fr"),
            ("xn--bcher-kva.de/2", "É.fr/")]
    for order in (rows, rows[::-1]):
        db.load(order, columns="source text, target text")
        assert db.rows(f"{LINKS} densecomm.clean_links('links', level => 'host')") == [
            ("bücher.de", "é.fr", 2)]


def test_result_is_an_edge_query(db):
    db.load([("a.org/1", "b.org/1"), ("a.org/1", "a.org/2")], columns="source text, target text")
    assert db.rows("""SELECT node FROM densecomm.degrees(
        $$SELECT * FROM densecomm.clean_links('links')$$)""") == [("a.org/1",), ("b.org/1",)]


def test_memory_limit(db):
    db.run("SET densecomm.memory_limit = '2MB'")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
        db.run("""SELECT densecomm.clean_links(
            'SELECT i, i + 1 FROM generate_series(1, 20000) AS i',
            $$SELECT i AS id, md5(i::text) || '.org' AS url FROM generate_series(1, 20000) AS i$$)
            """)


@pytest.mark.data
def test_real_crawl_agrees_with_a_join(db):
    db.load(read_edges("california"))

    def path(url):
        parts = urllib.parse.urlsplit(url)
        port = parts.netloc.partition(":")[2].removesuffix("80" * parts.netloc.endswith(":80"))
        return f"{parts.scheme} {port} {urllib.parse.unquote(parts.path) or '/'} {parts.query}"

    db.load([(node["id"], node["url"], path(node["url"])) for node in read_nodes("california")],
            "pages", "id bigint, url text, path text")
    expected = db.rows("""
        WITH p AS (SELECT id, path, densecomm.url_host(url) AS host,
                          coalesce(densecomm.url_domain(url), densecomm.url_host(url)) AS domain
                   FROM pages)
        SELECT a.host, b.host, count(DISTINCT (a.path, b.path))
        FROM links JOIN p AS a ON a.id = source JOIN p AS b ON b.id = target
        WHERE a.domain <> b.domain GROUP BY 1, 2 ORDER BY 1, 2""")
    assert len(expected) > 5000
    assert db.rows(f"{LINKS} densecomm.clean_links('links', 'pages', 'host')") == expected
