"""Which columns of "edges" are the source and the target."""

import itertools
import random

import psycopg2
import pytest

from command import WORD_LISTS, Options, read
from cli.run import remote


def edge(db, columns):
    """The values of the source and the target, given a value for each column's name."""
    query = "SELECT " + ", ".join(f'{value} AS "{name}"' for name, value in columns)
    return tuple(node for node, in db.rows(
        "SELECT node_id FROM densecomm.degrees(%s) ORDER BY in_degree", query))


@pytest.mark.parametrize("source, target", [
    ("src", "dest"), ("user_id", "target"), ("from_account", "to_account"),
    ("sourceId", "targetId"), ("fromnodeid", "tonodeid"), ("SRC_IP", "x"), ("a", "DestinationURL"),
    ("linked from", "page"), ("id_from", "id_to"), ("pl_from", "pl_title"), ("source1", "topic"),
    ("resource", "tgt"), ("origin", "destination"), ("sourceAirport", "été"),
    ("fromcity", "tocity"), ("srcport", "DSTPORT"), ("genesource", "genetarget"),
    ("sender_id", "recipient_id"), ("caller", "callee"), ("citingPaper", "citedPaper"),
    ("follower", "following"), (":START_ID", ":END_ID"), ("fan", "center"),
    ("rater", "ratee"), ("buyer_id", "seller_name"), ("cited_by", "paper"), ("referrer", "page"),
    ("follower_id", "user_id"), ("Quelle", "Ziel")])
def test_a_name_says_which_end_it_is(db, source, target):
    for columns in itertools.permutations([(source, 1), (target, 2), ("weight", 3)]):
        assert edge(db, columns) == (1, 2)


@pytest.mark.parametrize("names", [
    ("topic", "user"), ("token", "resource"), ("destiny", "fromage"), ("photo", "total"),
    ("from_to", "a"), ("toé", "a"), ("target", "target"), ("source_id", "source_url"),
    ("child", "parent"), ("start", "page"), ("fromage", "total"), ("vendor", "vstart"),
    ("head", "tail"), ("node1", "node2"), ("seller", "other")])
def test_other_names_are_taken_in_order(db, names):
    for ordered in names, names[::-1]:
        assert edge(db, zip(ordered, (1, 2))) == (1, 2)


@pytest.mark.parametrize("source, target, others", [
    ("from_account", "to_account", ["amount"]), ("sourceId", "targetId", ["id"]),
    ("src", "dest", ["at"]), ("src_ip", "dst_ip", ["src_port", "dst_port"]),
    ("source", "target", ["from_user", "to_user"])])
def test_a_pair_among_more_columns(db, source, target, others):
    for columns in itertools.permutations([(source, 1), (target, 2), *zip(others, (3, 4))]):
        assert edge(db, columns) == (1, 2)


@pytest.mark.parametrize("names, message", [
    (["a", "b", "valid_from", "valid_to"], "could not find"),
    (["a", "b", "from_date", "to_date"], "could not find"),
    (["user_id", "to_user_id", "source"], "SELECT user_id AS source, to_user_id AS target"),
    (["dest", "user_id", "note"], "SELECT user_id AS source, dest AS target"),
    (["from_user", "to_user", "from_site", "to_site"], "more than one pair")])
def test_unclear_columns_are_refused(db, names, message):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=message):
        edge(db, zip(names, itertools.count()))


def words(*lists):
    return [word.strip("()").replace("*", "follow")
            for name in lists for line in WORD_LISTS[name] for word in line]


def reading_in_sql(db, names):
    """The source's name, and whether the names make two modes."""
    query = f'SELECT 1 AS "{names[0]}", 2 AS "{names[1]}"'
    db.notices.clear()
    db.run("SELECT FROM densecomm.bipartite_cores(%s)", query)
    two_mode = "name different things" in "".join(db.notices)
    return names[edge(db, zip(names, (0, 1)))[0]], two_mode, query


def check_all_agree(db, other_server, names):
    source, two_mode, query = reading_in_sql(db, names)
    load = remote.RemoteLoad(other_server, query, Options(), [])
    assert (load.chosen["source"].name, bool(load.two_mode)) == (source, two_mode), names

    graph, _ = read(",".join(names) + "\n2,1\n3,1\n2,3\n1,2\n", header=True)
    assert bool(graph.two_mode) == two_mode, names

    # Nobody chose the order of an export's columns, so there an actor comes before a thing.
    stem = graph.end_names[0].lower()
    assert graph.end_names[0] == source or two_mode and stem.startswith(tuple(words("actors")))
    return source, two_mode


@pytest.fixture
def other_server(database):
    with remote.connect(database) as connection:
        yield connection


@pytest.mark.parametrize("form", ["{}", "{}_id", "{}Account", "page{}"])
def test_all_know_each_word_for_an_end(db, other_server, form):
    for source, target in [
            *((word, "other") for word in words("source_words", "source_names", "source_hints")),
            *(("other", word) for word in words("target_words", "target_names", "target_hints")),
            *WORD_LISTS["opposite_roles"]]:
        names = form.format(source), form.format(target)
        for ordered in names, names[::-1]:
            assert check_all_agree(db, other_server, ordered)[0] == names[0]


@pytest.mark.parametrize("form", ["{}city", "city_of_{}"])
def test_all_read_names_that_differ_only_in_their_roles(db, other_server, form):
    for pair in [*WORD_LISTS["opposite_roles"], ("from", "to"), ("src", "dest")]:
        source, target = map(form.format, pair)
        assert check_all_agree(db, other_server, (target, source))[0] == source


def test_all_know_each_kind(db, other_server):
    for thing in words("things"):
        assert check_all_agree(db, other_server, ("user_id", f"{thing}Id")) == ("user_id", True)
    for actor in words("actors"):
        assert check_all_agree(db, other_server, (f"{actor}s", "film"))[1]
        assert not check_all_agree(db, other_server, (f"{actor}s", "user_no"))[1]
    assert not check_all_agree(db, other_server, ("movie", "film"))[1]


def test_all_agree_on_mixed_names(db, other_server):
    rng = random.Random(1)
    lists = [words(name) for name in WORD_LISTS if name != "time_names"]
    lists.append(["city", "parent", "child", "head", "tail", "1", "2", "s"])

    def some_name():
        parts = [rng.choice(rng.choice(lists)) for _ in range(rng.randint(1, 3))]
        return rng.choice(["_".join(parts), "".join(parts), "".join(map(str.title, parts))])

    for _ in range(500):
        names = some_name(), some_name()
        if names[0].lower() != names[1].lower():
            check_all_agree(db, other_server, names)
