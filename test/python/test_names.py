"""findings.name, on communities whose members' text the tests dictate."""

import hashlib
import random
import re

import pytest

from stored import AWKWARD, biclique, detect, register, reset
from support import Database
from test_topics import made_up_words

# A detector that returns what the table "listing" says, with each member's links.
COUNTED = """
    CREATE OR REPLACE FUNCTION densecomm.listed(edges text, two_mode boolean = false)
    RETURNS SETOF densecomm.member LANGUAGE sql STABLE AS $$
        SELECT community, role, node::text,
               count(*) OVER (PARTITION BY community)
                   - count(*) OVER (PARTITION BY community, role),
               1::float8, NULL::bigint
        FROM public.listing $$"""

# The rest of the graph: pairs with a word that is everywhere.
OTHERS = [((f"x{n}", f"library {word}"), (f"y{n}", f"library {word}"))
          for n, word in enumerate(made_up_words(200))]


@pytest.fixture(autouse=True)
def sample(db):
    reset(db)


def names(db, communities, others=OTHERS, kind="text", options="{}"):
    """Names these pairs of fans and centers. A node is a pair of its id and its title."""
    edges = [edge for sides in communities for edge in biclique(*sides)] + list(others)
    db.load({(a[0], b[0]) for a, b in edges}, columns=f"source {kind}, target {kind}")
    db.load({node for edge in edges for node in edge}, "pages", f"id {kind}, title text")
    db.load([(number, role, node) for number, sides in enumerate(communities, 1)
             for role, nodes in zip(("fan", "center"), sides) for node, _ in nodes],
            "listing", f"community int, role text, node {kind}")
    db.run(COUNTED)
    register(db, nodes="pages")
    detect(db, algorithm="listed", options=options)
    assert db.rows("SELECT DISTINCT name FROM densecomm.findings") == [(None,)]
    db.run("SELECT densecomm.find_topics('web')")
    return [name for name, in db.rows("SELECT name FROM densecomm.findings ORDER BY community")]


def nodes(letter, *titles):
    return [(f"{letter}{n}", title) for n, title in enumerate(titles)]


def untitled(ids):
    return [(node, None) for node in ids]


def test_fans_name_a_community_whose_centers_are_hubs(db):
    hubs = nodes("h", "Multiprecision arithmetic", "Arithmetic and compression")
    fans = nodes("f", *[f"{word} library: Haskell" for word in made_up_words(220)[200:]])
    assert names(db, [(fans, hubs)], OTHERS + biclique([a for a, _ in OTHERS], hubs)) == ["haskell"]


def test_a_word_counts_once_per_member(db):
    fans = nodes("f", "casino " * 50, "casino " * 50, *["chess"] * 18)
    assert names(db, [(fans, untitled("ab"))]) == ["chess"]


def test_hubs_count_for_little_beside_centers_of_the_communitys_own(db):
    hubs, own = nodes("h", *["news"] * 6), nodes("c", *["orchids"] * 4)
    [name] = names(db, [(untitled("abc"), hubs + own)],
                   OTHERS + biclique([a for a, _ in OTHERS], hubs))
    assert name == "orchids"


@pytest.mark.parametrize("titles, name", [
    (["Data Plane Development Kit (net)", "Data Plane Development Kit (bus)",
      "the data plane development kit of a", "Data Plane Development Kit - core"],
     "Data Plane Development Kit"),
    (["The Bank of England and gold", "The Bank of England and war"], "Bank of England"),
    (["GNU R: tables", "GNU R: plots", "GNU R: maps"], "GNU R"),
    (["boats", "boats", "boat", "boat", "boats"], "boats"),
    (["<b>Öl-Förderung</b> &amp; x", "<b>Öl-Förderung</b> &amp; y"], "Öl-Förderung")])
def test_a_shared_phrase_is_quoted(db, titles, name):
    assert names(db, [(nodes("f", *titles), untitled("ab"))]) == [name]


@pytest.mark.parametrize("pattern, name", [
    ("botfarm{}", "botfarm"), ("golang-github-{}-x{}", "golang-github"),
    ("https://www.pills.example/shop/{}.html", "pills.example/shop")])
def test_what_the_ids_have_in_common(db, pattern, name):
    fans = untitled(pattern.format(n, n) for n in range(10))
    assert names(db, [(fans, untitled("ab"))]) == [name]


def test_a_word_that_a_whole_side_of_the_graph_has_names_nothing(db):
    others = [((f"user{n}", None), (f"film{n}", None)) for n in range(10, 300)]
    fans, centers = untitled(f"user{n}" for n in range(9)), untitled(["film1", "film2"])
    [name] = names(db, [(fans, centers)], others)
    assert re.fullmatch(r"film\d, film\d, user\d and 8 more", name)


@pytest.mark.parametrize("centers, name", [
    (["device:1", "card:7", "device:2", "device:3"], "12 accounts on 3 devices and 1 card"),
    (["ip:1", "ip:2", "card_id:1", "ip_address:3", "ip_address:4"],
     "12 accounts on 2 IPs, 2 ip addresses and 1 card"),
    ([f"{kind}_of_the_buyer:1" for kind in ("card", "device", "phone")],
     "12 accounts on 1 card of the buyer and more")])
def test_what_accounts_share(db, centers, name):
    assert names(db, [(untitled(f"a{n}" for n in range(12)), untitled(centers))],
                 options='{"two_mode": true}') == [name]


def test_hashes_share_no_words(db):
    ids = [hashlib.md5(bytes([n])).hexdigest() for n in range(8)]
    [name] = names(db, [(untitled(ids[:4]), untitled(ids[4:]))])
    assert name.removesuffix(" and 7 more") in ids


def test_without_text_the_members_with_most_evidence(db):
    register(db)
    detect(db, algorithm="significant_communities")
    assert db.value("SELECT densecomm.find_topics('web')") == 0
    for community, name, size in db.rows("SELECT community, name, members FROM densecomm.findings"):
        evidence = dict(db.rows("""SELECT node, max(evidence) FROM densecomm.finding_members
                                   WHERE community = %s GROUP BY node""", community))
        listed = name.removesuffix(f" and {size - 3} more").split(", ")
        assert [evidence[node] for node in listed] == sorted(evidence.values())[:-4:-1]


def test_titles_without_shared_words_are_listed(db):
    centers = [(1, "Zinc"), (2, "Copper")]
    assert names(db, [(untitled(range(10, 20)), centers)], [], "bigint") == [
        "Zinc, Copper and 10 more"]


def test_anchors_serve_where_there_are_no_titles(db):
    register(db, edges="SELECT *, CASE WHEN target > 90 THEN 'pills' END AS anchor FROM links")
    detect(db)
    db.run("SELECT densecomm.find_topics('web')")
    assert db.value("SELECT name FROM densecomm.findings WHERE community = 3") == "pills"


def test_a_word_of_a_minority_comes_with_members(db):
    fans = nodes("f", "chess", "chess", *[None] * 8)
    [name] = names(db, [(fans, nodes("c", "Go", "Shogi"))])
    assert name == "chess: Go, c1, f0"


def test_a_domain_of_a_minority_does_not_head_other_hosts(db):
    fans = untitled(["a.chess.org", "b.chess.org", *(word for word in made_up_words(208)[200:])])
    [name] = names(db, [(fans, untitled(["go.net", "shogi.com"]))])
    assert name.startswith("chess.org, ") and "go.net" in name and ":" not in name


def test_equal_names_are_told_apart(db):
    def gems(*ids):
        return [(node, "Ruby") for node in ids]

    assert names(db, [(gems("aa", "bb", "cc"), gems("rails")),
                      (gems("dd", "ee", "ff"), gems("rake"))]) == ["ruby: rails", "ruby: rake"]
    assert re.fullmatch("ruby: rails;ruby: [d-f]{2};ruby: [g-i]{2}", ";".join(names(db, [
        (gems("aa", "bb", "cc"), gems("rails")), (gems("dd", "ee", "ff"), gems("rails")),
        (gems("gg", "hh", "ii"), [("x" * 60, "Ruby " * 12)])])))


def test_an_id_does_not_repeat_a_word_of_the_name(db):
    fans = [(f"{n}-linux-gnu", "GNU") for n in range(10)]
    assert names(db, [(fans, untitled("ab"))]) == ["gnu, linux"]


def test_names_are_short_single_lines_whatever_the_text(db):
    rng = random.Random(0)
    parts = [*AWKWARD, "語" * 70, "é" * 500, "word " * 30, "İİİ", " ", "", "x" * 59, "a-b", "\x01"]
    communities = []
    for number in range(150):
        shared = "".join(rng.choices(parts, k=rng.randrange(3)))
        members = [(f"{rng.choice(parts) if number % 2 else ''}{number}.{n}",
                    rng.choice([shared + rng.choice(parts), shared, None])) for n in range(6)]
        communities.append((members[:3], members[3:]))
    for name in names(db, communities):
        assert 0 < len(name) <= 60 and min(name) >= " ", name


def test_the_order_of_rows_does_not_matter(db):
    query = "SELECT name FROM densecomm.findings ORDER BY community"
    db.run("INSERT INTO pages SELECT -id, url, 'Zebra' FROM pages")
    found = []
    for order in ("id", "id DESC", "md5(id::text)"):
        register(db, nodes=f"SELECT abs(id) AS node, title FROM pages ORDER BY {order}")
        detect(db)
        db.run("SELECT densecomm.find_topics('web')")
        found.append(db.rows(query))
    assert found[0] == found[1] == found[2] and ("Cheap pills",) in found[0]


def test_a_sample_stands_in_for_a_large_graph(db):
    db.run("INSERT INTO links SELECT n, n + 1 FROM generate_series(1000, 111000, 2) AS n")
    register(db, nodes="""
        SELECT id, CASE WHEN id BETWEEN 91 AND 102 THEN 'Everywhere, pills' ELSE 'Everywhere' END
               AS title FROM generate_series(1, 111001) AS id""")
    detect(db)
    db.run("SELECT densecomm.find_topics('web')")
    assert db.value("SELECT name FROM densecomm.findings WHERE community = 3") == "pills"


def test_a_single_byte_encoding(db):
    db.run("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    with Database(dbname="latin", client_encoding="UTF8") as other:
        other.run("CREATE EXTENSION densecomm")
        assert names(other, [(nodes("f", "Café crème x", "Café crème y"), untitled("ab"))]) == [
            "Café crème"]
    db.run("DROP DATABASE latin WITH (FORCE)")
