"""clean_links on spellings, anchors, times and marks; and lists of links as edges."""

import collections
import datetime
import json
import random
import re

import psycopg2
import pytest

START = datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc)
HOME = "http://home.example/"


def targets(db, urls):
    db.load([(HOME, url) for url in urls], columns="source text, target text")
    return [url for url, in db.rows("SELECT target FROM densecomm.clean_links('links')")]


@pytest.mark.parametrize("page, spellings", [
    ("http://a.org/", ["HTTP://A.ORG", "http://a.org:80/#top", "http://me@a.org./?",
                       " http://a.org:/", "http://a.org?UTM_source=x&gclid=1",
                       "http://a.org#?q=1"]),
    ("https://a.org/p?q=1&r", ["https://a.org:443/p?utm_a=1&q=1&&fbclid=x&r#f"]),
    ("http://a.org/é~%2F", ["http://a.org/%c3%A9%7e%2f"]),
    ("http://[2001:db8::1]/", ["http://[2001:DB8:0::1]:80"]),
    ("a.org/", ["A.org", "a.org/#x"])])
def test_spellings_of_one_page(db, page, spellings):
    assert targets(db, [*spellings, page]) == [page]
    [chosen] = targets(db, spellings)
    assert chosen in spellings


def test_other_pages_stay_apart(db):
    urls = ["http://a.org/", "https://a.org/", "http://www.a.org/", "http://a.org:443/",
            "http://a.org:8080/", "http://a.org/p", "http://a.org/P", "http://a.org/p/",
            "http://a.org/p?q=1", "http://a.org/p?q=2", "http://a.org/p?gclids=1",
            "http://a.org/p%2F", "http://a.org/p?x=utm_a", "file:///a", "file:///b",
            "/relative"]
    no_pages = ["mailto:me@a.org", " JavaScript:void(0)", "javascript://a.org/", "tel:1", "data:,a"]
    assert targets(db, urls + no_pages) == sorted(urls)


def test_the_crawled_spelling_is_returned(db):
    db.load([(1, 2), (3, 1), (4, 2), (4, 3), (4, 5)])
    pages = [(1, HOME), (2, "http://a.org/"), (3, "http://a.org/?utm_x=1"), (4, "b.org"),
             (5, "mailto:a@c.org")]
    db.load(pages, "labelled", "id int, label text")
    assert db.rows("SELECT source, target, weight FROM densecomm.clean_links('links', 'labelled')"
                   ) == [("1", "3", 1), ("3", "1", 1), ("4", "3", 1)]


@pytest.mark.parametrize("level, keep_inner", [("page", False), ("page", True), ("host", False),
                                               ("host", True), ("domain", False)])
@pytest.mark.parametrize("each_time, keep_nofollow", [(False, True), (True, False)])
def test_against_plain_grouping(db, level, keep_inner, each_time, keep_nofollow):
    rng = random.Random(1)
    pages = [(f"http://{host}.{domain}/{path}", f"{host}.{domain}", domain)
             for domain in ("a.org", "b.org", "c.org") for host in "xy" for path in "12"]
    rows = [(*rng.choices(pages, k=2), rng.choice(["one", "two", "", None]),
             rng.choice([None, START, START + datetime.timedelta(1)]),
             rng.choice(["ugc", "noopener NoFollow", "me", None])) for _ in range(300)]
    db.run("DROP TABLE IF EXISTS links; "
           "CREATE TABLE links (src text, dst text, anchor text, seen timestamptz, rel text)")
    for a, b, *rest in rows:
        db.run("INSERT INTO links VALUES (%s, %s, %s, %s, %s)", a[0],
               b[0] + rng.choice(["", "#x", "?utm_a=1"]), *rest)

    place = ["page", "host", "domain"].index(level)
    groups, links = collections.defaultdict(list), collections.defaultdict(set)
    for a, b, anchor, at, rel in rows:
        nofollow = rel not in ("me", None)
        if a[place] != b[place] and (keep_inner or a[2] != b[2]) and (
                keep_nofollow or not nofollow):
            groups[a[place], b[place], at if each_time else None].append((anchor, at, nofollow))
            links[a[place], b[place]].add((a, b))
    expected = set()
    for (a, b, _), group in groups.items():
        anchors, times, marks = zip(*group)
        expected.add((a, b, len(links[a, b]) / sum(key[:2] == (a, b) for key in groups),
                      max(sorted(filter(None, anchors)), key=anchors.count, default=None),
                      min(filter(None, times), default=None), all(marks)))
    found = db.rows("SELECT * FROM densecomm.clean_links('links', NULL, %s, false, %s, %s, %s)",
                    level, keep_nofollow, keep_inner, each_time)
    assert len(found) == len(expected) and set(found) == expected


def test_odd_columns_do_not_stop_cleaning(db):
    edges = "SELECT 'a.org' AS source, 'b.org' AS target, "
    query = "SELECT anchor, at, nofollow FROM densecomm.clean_links(%s)"
    for columns in "now() AS first, now() AS last", "'x' AS date", "'infinity'::date AS at":
        assert db.rows(query, edges + columns) == [(None, None, None)]
    assert db.rows(query, edges + "20240101 AS date, 1 AS nofollow") == [(None, START, True)]
    for option in "keep_nofollow => false", "each_time => true":
        with pytest.raises(psycopg2.errors.InvalidParameterValue):
            db.run(f"SELECT densecomm.clean_links(%s, {option})", edges + "1 AS other")


def test_a_cleaned_farm_is_named_by_its_anchors(db):
    db.load([(f"http://f{fan}.com/", f"http://c{center}.com/#{fan}", "cheap viagra")
             for fan in range(12) for center in range(9)] +
            [(f"http://s{site}.com/", f"http://t{site}.com/", "news") for site in range(500)],
            columns="source text, target text, anchor text")
    db.run("""SELECT densecomm.register_graph('farm',
                  $$SELECT * FROM densecomm.clean_links('public.links')$$);
              SELECT densecomm.detect('farm'); SELECT densecomm.find_topics('farm')""")
    name = db.value("SELECT name FROM densecomm.findings WHERE graph = 'farm'")
    assert name.replace(",", "") == "cheap viagra"
    assert name in db.value("SELECT densecomm.report('farm')")


@pytest.mark.parametrize("has_urls", [True, False])
def test_a_run_on_menus_shows_the_call_that_cleans_them(db, has_urls):
    urls = {site * 100 + page: f"http://s{site}.example/{site}-{page}"
            for site in range(30) for page in range(20)}
    edges = [(site * 100 + page, site * 100 + item)
             for site in range(10) for page in range(8, 20) for item in range(8)]
    edges += [(fan * 100, center * 100) for fan in range(10, 22) for center in range(22, 30)]
    db.load([(urls[a], urls[b]) for a, b in edges] if has_urls else edges,
            columns="source text, target text" if has_urls else "source int, target int")
    db.load(urls.items(), "pages", "id int, url text")
    graph = f"menus {has_urls}"
    db.run("SELECT densecomm.register_graph(%s, 'links', %s); SELECT densecomm.detect(%s)", graph,
           None if has_urls else "pages", graph)
    [notice] = [notice for notice in db.notices if "10 of the 11 findings lie" in notice]

    db.notices.clear()
    db.run(re.search("run (SELECT .*), and then", notice)[1])
    db.run("""SELECT densecomm.detect(%s, options => '{"allow_shrink": true}')""", graph)
    assert db.value("SELECT count(*) FROM densecomm.degrees((SELECT edges FROM densecomm.graphs "
                    "WHERE name = %s)) WHERE (node_id IS NULL) = %s", graph, has_urls) == 20
    assert not any("inside one site" in notice for notice in db.notices)


LISTS = {"a": ["b", "c"], "b": ["c", None], "d": [], "e": None}
DEGREES = [("a", 0, 2), ("b", 1, 1), ("c", 2, 0), ("d", 0, 0), ("e", 0, 0)]


@pytest.mark.parametrize("columns", [
    "url, list AS outlinks", "list AS anything, url AS page", "id, url, title, list AS links, tags",
    "url, to_jsonb(list) AS links", "id, title, url, to_json(list) AS out_links, now() AS fetched",
    "url AS source, list::varchar[] AS target, title", "url, title, list AS links, tags AS inlinks",
    "url, (SELECT jsonb_agg(jsonb_build_object('href', x)) FROM unnest(list) AS x) AS links",
    "url, ARRAY(SELECT (x, 'go')::link FROM unnest(list) AS x) AS links"])
def test_a_list_of_links_is_edges(db, columns):
    db.run("""DROP TABLE IF EXISTS crawled, link;  CREATE TABLE link (url text, anchor text);
              CREATE TABLE crawled (id serial, url text, title text, list text[], tags text[])""")
    for url, listed in LISTS.items():
        db.run("INSERT INTO crawled (url, list) VALUES (%s, %s)", url, listed)
    db.run(f"CREATE TEMP VIEW listed AS SELECT {columns} FROM crawled")
    for edges in "listed", "TABLE listed":
        assert db.rows("SELECT node, in_degree, out_degree FROM densecomm.degrees(%s)",
                       edges) == DEGREES


def test_lists_of_integers_and_of_sources(db):
    degrees = "SELECT node_id, out_degree FROM densecomm.degrees(%s)"
    assert db.rows(degrees, "SELECT 1 AS id, 'x' AS url, '{2, 3}'::int8[] AS links") == [
        (1, 2), (2, 0), (3, 0)]
    assert db.rows(degrees, "SELECT 1 AS id, ARRAY[2, 3] AS followers") == [(1, 0), (2, 1), (3, 1)]


@pytest.mark.parametrize("columns, message", [
    ("1 AS id, 'a' AS url, '[2]'::jsonb AS links", "lists 2, which is no URL"),
    ("""'a' AS url, '{"out": ["b"]}'::jsonb AS links""", "needs the key url"),
    ("'a' AS url, 'A' AS title, ARRAY['t'] AS tags", "could not find"),
    ("1 AS n, 'a' AS url, ARRAY['b'] AS links, ARRAY['c'] AS css_links",
     "SELECT url AS source, links AS target")])
def test_unclear_lists_are_refused(db, columns, message):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=message):
        db.run("SELECT densecomm.degrees(%s)", f"SELECT {columns}")


def test_lists_in_stored_runs_and_cleaning(db):
    db.run("CREATE TABLE farm_pages (url text, title text, outlinks jsonb, fetched date)")
    for site in range(300):
        links = [{"url": f"http://c{center}.com/", "text": "kettles"} for center in range(9)]
        db.run("INSERT INTO farm_pages VALUES (%s, '', %s, '2024-01-01')", f"http://s{site}.com/",
               json.dumps(links if site < 12 else [f"http://t{site}.com/"]))
    db.run("""SELECT densecomm.register_graph('listed', 'farm_pages');
              SELECT densecomm.detect('listed'); SELECT densecomm.find_topics('listed')""")
    assert db.rows("SELECT name, fans, centers FROM densecomm.findings WHERE graph = 'listed'") == [
        ("kettles", 12, 9)]
    assert db.rows("SELECT anchor, at FROM densecomm.clean_links('farm_pages') LIMIT 1") == [
        ("kettles", START)]
