"""find_topics on planted topics, and the keeping of what it stores."""

import itertools
import random
import re
import subprocess
import uuid

import psycopg2.errors
import pytest
from sklearn.metrics import normalized_mutual_info_score

from stored import LISTED
from support import Database

FANS = CENTERS = 3
OPTIONS = '{"threshold": 3, "allow_shrink": true}'


def store(db, titles, nodes="pages", anchors=None, name="g"):
    """A biclique for each list of its centers' titles. Block n has the centers 10n, 10n + 1..."""
    db.load([(10 * block + 5 + fan, 10 * block + center, anchors and anchors[block])
             for block in range(len(titles)) for fan in range(FANS) for center in range(CENTERS)],
            columns="source bigint, target bigint, anchor text")
    db.load([(10 * block + center, title) for block, texts in enumerate(titles)
             for center, title in enumerate(texts)], "pages", "id bigint, title text")
    db.run("SELECT densecomm.register_graph(%s, %s, %s)", name,
           "links" if anchors else "SELECT source, target FROM links", nodes)
    return detect(db, name)


def detect(db, name="g"):
    return db.value("SELECT densecomm.detect(%s, 'dense_communities', %s)", name, OPTIONS)


def by_block(db, column):
    return [value for _, value in db.rows(f"""
        SELECT DISTINCT node_id / 10, t.{column} FROM densecomm.community_topics AS t
        JOIN densecomm.centers USING (graph, label, community) WHERE graph = 'g' ORDER BY 1""")]


def made_up_words(count):
    """Letters that no stemmer changes."""
    letters = itertools.product("bdfgkmpvxz", repeat=5)
    return ["".join(word) + "q" for word in itertools.islice(letters, count)]


def planted(rng, sizes, outliers=0):
    """Titles with words of their topic and as many common ones, and each block's topic."""
    words = iter(made_up_words(30 * len(sizes) + 200 + 12 * outliers))
    common = list(itertools.islice(words, 200))
    own = [list(itertools.islice(words, 30)) for _ in sizes]
    truth = [topic for topic, size in enumerate(sizes) for _ in range(size)]
    rng.shuffle(truth)
    titles = [[" ".join(rng.sample(own[topic], 3) + rng.sample(common, 3)) for _ in range(CENTERS)]
              for topic in truth]
    titles += [[" ".join(itertools.islice(words, 12))] for _ in range(outliers)]
    return titles, truth, own


@pytest.mark.parametrize("sizes", [[40] * 3, [15] * 12, [100, 50, 20, 10, 10]], ids=str)
@pytest.mark.parametrize("given", [True, False])
def test_planted_topics(db, sizes, given):
    titles, truth, own = planted(random.Random(len(sizes)), sizes)
    store(db, titles)
    assert db.value("SELECT densecomm.find_topics('g', topics => %s)",
                    len(sizes) if given else None) == len(sizes)
    found = by_block(db, "topic")
    assert normalized_mutual_info_score(truth, found) > 0.97
    for topic, keywords in db.rows("SELECT topic, keywords FROM densecomm.topics"):
        assert len(keywords) == 8
        assert any(set(keywords) <= set(words) for words in own), topic


def test_outliers_do_not_take_the_topics(db):
    titles, truth, _ = planted(random.Random(1), [40] * 5, outliers=10)
    store(db, titles)
    db.run("SELECT densecomm.find_topics('g', topics => 5)")
    assert normalized_mutual_info_score(truth, by_block(db, "topic")[:len(truth)]) > 0.97


def test_totals_order_and_repeatability(db):
    store(db, planted(random.Random(2), [30, 20, 10])[0])
    db.run("SELECT densecomm.find_topics('g', topics => 7)")
    totals = "SELECT topic, communities, fans, centers, edges FROM densecomm.topics ORDER BY 1"
    assert db.rows(totals) == db.rows("""
        SELECT topic, count(*), sum(fans), sum(centers), sum(edges)
        FROM densecomm.community_topics JOIN densecomm.communities USING (run_id, community)
        GROUP BY 1 ORDER BY sum(edges) DESC, 1""")
    assert [row[0] for row in db.rows(totals)] == list(range(1, 8))

    everything = "SELECT t::text FROM densecomm.community_topics AS t ORDER BY community"
    before = db.rows(everything), db.rows("TABLE densecomm.topics ORDER BY topic")
    db.run("SELECT densecomm.register_graph('g', 'links', 'TABLE pages ORDER BY md5(title)')")
    db.run("SELECT densecomm.find_topics('g', topics => 7)")
    assert (db.rows(everything), db.rows("TABLE densecomm.topics ORDER BY topic")) == before


@pytest.mark.parametrize("language, titles, keywords", [
    ("english", ["The Libraries", "libraries of a library", "2024"], ["libraries"]),
    ("german", ["Die Katzen", "Katzen und eine Katze"], ["katzen"]),
    ("english", ["cats — “cats” — cats… × ± 🐈 — café"], ["cats", "café"]),
    ("simple", ["the the cat"], ["the", "cat"]),
    ("english", ["<div class='x'>sea-going &amp; sea www.boats.com/index.html</div>"],
     ["sea", "boats", "going"])])
def test_keywords_are_real_words(db, language, titles, keywords):
    store(db, [titles])
    db.run("SELECT densecomm.find_topics('g', language => %s)", language)
    assert by_block(db, "keywords") == [keywords]
    assert db.value("SELECT keywords FROM densecomm.topics") == keywords


def test_a_shared_keyword_goes_to_the_topic_that_it_tells_most_about(db):
    store(db, [["bread salt"]] * 4 + [["boat"]] * 3 + [["boat salt"]])
    db.run("SELECT densecomm.find_topics('g', topics => 2)")
    assert db.rows("SELECT keywords FROM densecomm.topics ORDER BY 1") == [
        (["boat"],), (["bread", "salt"],)]


def test_titles_bodies_anchors_and_urls(db):
    store(db, [["bread"], [None], ["the"], [None], []], anchors=[None, "yacht", "", None, None],
          nodes="""SELECT id, title, CASE id WHEN 0 THEN 'flour' END AS body,
                          CASE WHEN id < 30 THEN 'www.tennis.co.uk/caf%C3%A9/2.html' END AS url
                   FROM pages UNION SELECT 5, 'a fan''s title', NULL, NULL""")
    db.run("INSERT INTO links VALUES (5, 10, 'between communities'), (999, 0, 'from outside')")
    assert db.value("SELECT densecomm.find_topics('g')") == 3
    assert by_block(db, "keywords") == [["bread", "flour"], ["yacht"], ["café", "tennis"], [], []]
    assert [topic is None for topic in by_block(db, "topic")] == [False] * 3 + [True] * 2


def test_fans_decide_between_communities_with_the_same_hubs(db):
    store(db, [["library"]] * 8)
    db.run("""INSERT INTO pages SELECT DISTINCT source,
                  CASE WHEN source < 40 THEN 'haskell' ELSE 'python' END FROM links""")
    db.run("SELECT densecomm.find_topics('g', topics => 2)")
    assert by_block(db, "topic") == [1] * 4 + [2] * 4
    assert [words[0] for words in by_block(db, "keywords")] == ["haskell"] * 4 + ["python"] * 4


@pytest.mark.parametrize("shared", ["fan", "center"])
def test_shared_members_relate_communities_without_a_common_word(db, shared):
    words = iter(made_up_words(100))
    db.run(LISTED)
    chains = [[(100 * chain + link + 1, 100 * chain + link + 2) for link in range(4)]
              for chain in range(2)]
    members = [(number, role, node) for number, pair in enumerate(sum(chains, []), 1)
               for role, nodes in (("center", [500 + number]), ("fan", [900 + number]),
                                   (shared, pair))
               for node in nodes]
    db.load(members, "listing", "community int, role text, node bigint")
    db.load({(fan, center) for number, role, fan in members for other, part, center in members
             if (number, role, part) == (other, "fan", "center")})
    db.load([(500 + number, next(words)) for number in range(1, 9)], "pages", "id int, title text")
    db.run("SELECT densecomm.register_graph('g', 'links', 'pages')")
    db.run("SELECT densecomm.detect('g', 'listed'), densecomm.find_topics('g', topics => 2)")
    found = db.rows("""SELECT topic, cardinality(keywords) FROM densecomm.community_topics
                       WHERE label = 'listed' ORDER BY community""")
    db.run("SELECT densecomm.drop_graph('g')")
    assert found == [(1, 1)] * 4 + [(2, 1)] * 4


def test_what_urls_have_in_common_decides_topics_but_gives_no_keywords(db):
    words = made_up_words(12)
    store(db, [[word] for word in words], nodes="""
        SELECT id, title, 'https://' || (ARRAY['chess', 'golf', 'opera'])[id / 10 % 3 + 1]
                          || '.example/' || id AS url
        FROM generate_series(0, 119) AS id LEFT JOIN pages USING (id)""")
    db.run("SELECT densecomm.find_topics('g', topics => 3)")
    assert normalized_mutual_info_score([0, 1, 2] * 4, by_block(db, "topic")) > 0.99
    assert by_block(db, "keywords") == [[word] for word in words]


@pytest.mark.parametrize("url", ["'https://encyclopedia.example/wiki/article/' || id",
                                 "md5(id::text)"])
def test_urls_that_say_nothing_leave_the_topics_alone(db, url):
    store(db, planted(random.Random(4), [8] * 6)[0])
    db.run("SELECT densecomm.find_topics('g', topics => 20)")
    expected = by_block(db, "topic")
    db.run("SELECT densecomm.register_graph('g', 'SELECT source, target FROM links', %s)", f"""
        SELECT id, title, {url} AS url
        FROM generate_series(0, 479) AS id LEFT JOIN pages USING (id)""")
    db.run("SELECT densecomm.find_topics('g', topics => 20)")
    assert by_block(db, "topic") == expected


def test_hashes_give_no_keywords(db):
    store(db, [[None]] * 9, nodes="SELECT target AS id, md5(target::text) AS url FROM links")
    assert db.value("SELECT densecomm.find_topics('g')") == 0


def test_words_that_most_communities_share_do_not_join_their_topics(db):
    words = made_up_words(30)
    store(db, [[f"{own} {own} {own} {family}"] for family in ("library", "module")
               for own in words[15 * (family == "module"):][:15] for _ in range(4)])
    db.run("UPDATE pages SET title = title || ' shared runtime files'")
    assert db.value("SELECT densecomm.find_topics('g')") == 30


def test_text_ids_serve_as_urls(db):
    db.load([(f"fan{fan}.org", f"http://chess.org/{center}") for fan in range(3)
             for center in range(3)], columns="source text, target text")
    db.run("SELECT densecomm.register_graph('g', 'links')")
    detect(db)
    db.run("SELECT densecomm.find_topics('g')")
    assert db.value("SELECT keywords FROM densecomm.topics") == ["chess"]


@pytest.mark.parametrize("titles, wanted, count", [
    ([], None, 0), ([[None]] * 3, 2, 0), ([["two words"]] * 5, 3, 1), ([["word"]] * 5, None, 1),
    ([["cat"], ["dog"]], 1000, 2), ([["cat"], ["dog"]], 1, 1),
    ([["x" * 3_000_000 + " cat"], ["dog " * 500_000]], None, 1)], ids=lambda value: str(value)[:20])
def test_degenerate_runs(db, titles, wanted, count):
    store(db, titles)
    assert db.value("SELECT densecomm.find_topics('g', topics => %s)", wanted) == count
    assert db.value("SELECT count(*) FROM densecomm.topics") == count
    assert db.value("SELECT count(*) FROM densecomm.community_topics") == len(titles)


@pytest.mark.parametrize("arguments, name", [
    ("'nowhere'", "graph"), ("NULL", "graph"), ("'g', 'other'", "label"),
    ("'g', topics => 0", "topics"), ("'g', topics => 1001", "topics"),
    ("'g', language => NULL", "language"), ("'g', language => '1'", "language")])
def test_bad_arguments_keep_the_old_topics(db, arguments, name):
    store(db, [["cat"]])
    db.run("SELECT densecomm.find_topics('g')")
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=f'argument "{name}"'):
        db.run(f"SELECT densecomm.find_topics({arguments})")
    assert by_block(db, "keywords") == [["cat"]]


def test_memory_limit_and_cancelling(db):
    store(db, planted(random.Random(3), [30] * 100)[0])
    db.run("SET densecomm.memory_limit = '1MB'")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
        db.run("SELECT densecomm.find_topics('g')")
    db.run("RESET densecomm.memory_limit; SET statement_timeout = 100")
    with pytest.raises(psycopg2.errors.QueryCanceled):
        db.run("SELECT densecomm.find_topics('g', topics => 1000)")
    db.run("RESET statement_timeout")
    assert db.value("SELECT densecomm.find_topics('g', topics => 100)") == 100


def test_topics_come_and_go_with_their_run(db):
    first = store(db, [["cat"], ["dog"]])
    db.run("SELECT densecomm.find_topics('g')")
    second = detect(db)
    assert db.rows("TABLE densecomm.topics") == []
    db.run("SELECT densecomm.drop_run(%s)", second)
    assert db.rows("SELECT run_id FROM densecomm.topics") == [(first,), (first,)]
    db.run("SELECT densecomm.drop_graph('g')")
    assert db.rows("TABLE densecomm._topics") == db.rows("TABLE densecomm._community_topics") == []


@pytest.fixture
def owner(db):
    """A plain role's connection, with a schema of its own."""
    role = "owner_" + uuid.uuid4().hex[:8]
    db.run(f"CREATE ROLE {role} LOGIN; CREATE SCHEMA AUTHORIZATION {role}")
    with db.connect(user=role) as connection:
        connection.run(f"SET search_path = {role}")
        yield connection
        connection.run("SELECT densecomm.drop_graph(name) FROM densecomm.graphs")


def test_topics_are_private_and_read_only(db, owner):
    store(db, [["secret"]])
    db.run("SELECT densecomm.find_topics('g')")
    store(owner, [["cat"]], name="mine")
    owner.run("SELECT densecomm.find_topics('mine')")
    for relation in ("topics", "community_topics", "_topics", "_community_topics"):
        assert owner.rows(f"SELECT keywords FROM densecomm.{relation}") == [(["cat"],)]
    with pytest.raises(psycopg2.errors.InvalidParameterValue):
        owner.run("SELECT densecomm.find_topics('g')")
    for statement in ("DELETE FROM densecomm._topics", "DELETE FROM densecomm._community_topics",
                      "SELECT densecomm._do_find_topics('mine', NULL, NULL, 'english')"):
        with pytest.raises(psycopg2.errors.InsufficientPrivilege):
            owner.run(statement)


def test_text_is_read_as_the_owner(db, owner):
    store(owner, [["cat"]], name="mine")
    owner.run("""SELECT densecomm.register_graph(
        'mine', 'SELECT source, target, current_user AS anchor FROM links',
        'SELECT id, current_user AS title FROM pages')""")
    db.run("SET search_path = ''; SELECT densecomm.find_topics('mine')")
    keywords = owner.value("SELECT keywords FROM densecomm.topics")
    assert "owner" in keywords and "postgres" not in keywords


def test_topics_survive_a_dump(db, database):
    store(db, [["cat"], ["dog"], [None]])
    db.run("SELECT densecomm.find_topics('g')")
    db.run(f"CREATE DATABASE {database}_copy")
    subprocess.run(f"pg_dump {database} | psql -Xq -v ON_ERROR_STOP=1 {database}_copy", shell=True,
                   check=True, stdout=subprocess.DEVNULL)
    with Database(dbname=f"{database}_copy") as copy:
        for relation, count in (("topics", 2), ("community_topics", 3)):
            rows = copy.rows(f"TABLE densecomm.{relation} ORDER BY 3")
            assert len(rows) == count and rows == db.rows(f"TABLE densecomm.{relation} ORDER BY 3")
    db.run(f"DROP DATABASE {database}_copy WITH (FORCE)")


def test_phases_are_reported_under_the_public_name(db):
    store(db, [["red apple"] * CENTERS, ["blue whale"] * CENTERS])
    db.run("SET client_min_messages = debug1")
    db.notices.clear()
    db.run("SELECT densecomm.find_topics('g')")
    assert set(re.findall(r"(\w+): phase", "".join(db.notices))) == {"find_topics"}
