"""finding_traits against a count of the node data, and against shuffled node data."""

import datetime
import math
import random

import pytest
from psycopg2 import errors
from scipy import stats

from stored import AWKWARD, biclique, detect, register, reset
from support import random_edges

FANS, CENTERS = range(1000, 1020), range(1100, 1110)
NODES = [*range(600), *FANS, *CENTERS]
COLUMNS = "id bigint, ip inet, language text, signed_up timestamptz, age int, tags text[]"
START = datetime.datetime(2020, 1, 1, tzinfo=datetime.timezone.utc)


@pytest.fixture(autouse=True)
def graph(db):
    reset(db)
    db.load(random_edges(random.Random(0), 600, 1500) + biclique(FANS, CENTERS)
            + biclique(range(30), range(40, 52)))


def ordinary(rng):
    return [f"10.0.{rng.randrange(200)}.{rng.randrange(200)}", rng.choice(["en", "de", "fr", None]),
            START + datetime.timedelta(minutes=rng.randrange(10**6)), rng.randrange(18, 80),
            "{%s}" % ",".join(rng.sample("abcdefghijklmnop", 2))]


def accounts():
    """Three quarters of the ring share an IP, all signed up within a day, and all have one tag."""
    rng = random.Random(1)
    rows = {node: ordinary(rng) for node in NODES}
    for node in FANS:
        rows[node][0] = "192.0.2.7" if node % 4 else rows[node][0]
        rows[node][2] = START + datetime.timedelta(days=300, hours=node - 1000)
        rows[node][4] = "{a,z,NULL}"
    return rows


def traits(db, rows, columns=COLUMNS, edges="links"):
    db.load(rows, "pages", columns)
    register(db, edges=edges, nodes="pages")
    detect(db, algorithm="significant_communities")
    return db.rows("""SELECT role, trait, value, members, share, usual_share, surprise
                      FROM densecomm.finding_traits ORDER BY community, role, trait, value""")


def test_values_ranges_and_arrays_are_counted_rightly(db):
    db.run("SET TimeZone = 'UTC'")
    found = traits(db, [(node, *row) for node, row in accounts().items()])
    assert [row[:5] for row in found] == [
        ("fan", "ip", "192.0.2.7", 15, 0.75),
        ("fan", "signed_up", "2020-10-27 00:00:00+00 to 2020-10-27 19:00:00+00", 20, 1),
        ("fan", "tags", "a", 20, 1), ("fan", "tags", "z", 20, 1)]
    conditions = ["ip = '192.0.2.7'", "signed_up BETWEEN '2020-10-27' AND '2020-10-27 19:00'",
                  "'a' = ANY (tags)", "'z' = ANY (tags)"]
    for (*_, members, _, usual_share, surprise), condition in zip(found, conditions):
        [(holders, fans)] = db.rows(f"""
            SELECT count(*) FILTER (WHERE {condition}), count(*) FROM pages
            WHERE id IN (SELECT source FROM links WHERE source <> target)""")
        assert usual_share == pytest.approx(holders / fans)
        uncorrected = -math.log10(stats.hypergeom.sf(members - 1, fans, holders, len(FANS)))
        assert uncorrected - 9 < surprise < uncorrected - 1


def test_shuffled_node_data_rarely_gives_a_trait(db):
    values = list(accounts().values())
    rng = random.Random(2)
    runs_with_traits = 0
    for _ in range(40):
        rng.shuffle(values)
        runs_with_traits += bool(traits(db, [(node, *row) for node, row in zip(NODES, values)]))
    assert runs_with_traits <= 2


def test_the_order_of_rows_repeats_and_scarce_memory_change_nothing(db):
    wide = COLUMNS + "".join(f", copy_{n} inet" for n in range(30))
    rows = [(node, *row, *30 * row[:1]) for node, row in accounts().items()]
    expected = traits(db, rows, wide)
    with db.connect(options="-c densecomm.memory_limit=2MB") as frugal:
        assert traits(frugal, 2 * rows[::-1], wide) == expected
    assert len(expected) == 34


def test_parts_of_urls_need_no_node_data(db):
    def url(node):
        return (f"http://shop{node}.pw/deals/{node}.html" if node in FANS
                else f"https://www.one.example/{node}" if node in CENTERS
                else f"http://site{node}.example/")

    db.load([(url(a), url(b)) for a, b in db.rows("TABLE links")],
            columns="source text, target text")
    register(db)
    detect(db, algorithm="significant_communities")
    assert db.rows("SELECT role, trait, value, members FROM densecomm.finding_traits "
                   "ORDER BY 1, 2") == [
        ("center", "url_host", "www.one.example", 10), ("fan", "url_folder", "/deals/", 20),
        ("fan", "url_suffix", "pw", 20)]


@pytest.mark.parametrize("columns", ["number int, url text", "id int, url text"])
def test_the_key_may_be_the_url(db, columns):
    edges = """SELECT format('http://s%s.example/', source) AS source,
                      format('http://s%s.example/', target) AS target FROM links"""
    rows = [(hash(str(node)) % 9999, f"http://s{node}.example/", row[0], f"Page {node}")
            for node, row in accounts().items()]
    assert [row[:4] for row in traits(db, rows, f"{columns}, ip text, title text", edges)] == [
        ("fan", "ip", "192.0.2.7", 15)]
    assert "Page 1001" in db.value("SELECT densecomm.report('web')")


@pytest.mark.parametrize("text", AWKWARD)
def test_any_text_is_a_value(db, text):
    rows = [(node, text if node in FANS else str(node)) for node in NODES]
    assert [row[:4] for row in traits(db, rows, 'id int, "odd "" %s" text')] == [
        ("fan", 'odd " %s', text, 20)]
    assert any(text in reason for reason in db.value(
        "SELECT reasons FROM densecomm.alerts WHERE fans = 20"))


def test_an_odd_value_of_known_is_refused(db):
    with pytest.raises(errors.InvalidParameterValue, match="'bad', 'good' or NULL") as error:
        traits(db, [(1000, "banned")], "id int, known text")
    assert "'banned'" in error.value.diag.message_detail


@pytest.mark.parametrize("column, value, name", [
    ("ip", "192.0.2.7", "ip 192.0.2.7"), ("url", "http://www.s{}.pw/", ".pw"),
    ("title", "www.bargains.s{}", "bargains"), ("url", "s{0}.t{0}/offer.html", "offer")])
def test_names_use_traits_and_drop_idle_words(db, column, value, name):
    traits(db, [(node, value.format(node) if node in FANS else f"n{node}.example")
                for node in NODES], f"id int, {column} text")
    db.run("SELECT densecomm.find_topics('web')")
    assert db.value("SELECT name FROM densecomm.findings WHERE fans = 20") == name
