"""Which columns of "edges" are the source and the target."""

import itertools
import re

import psycopg2
import pytest

from command import SOURCES, TARGETS, read
from support import ROOT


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
    ("follower", "following"), (":START_ID", ":END_ID"), ("fan", "center")])
def test_a_name_says_which_end_it_is(db, source, target):
    for columns in itertools.permutations([(source, 1), (target, 2), ("weight", 3)]):
        assert edge(db, columns) == (1, 2)


@pytest.mark.parametrize("names", [
    ("topic", "user"), ("token", "resource"), ("destiny", "fromage"), ("photo", "total"),
    ("from_to", "a"), ("toé", "a"), ("target", "target"), ("source_id", "source_url"),
    ("paper", "cited_by"), ("start", "page"), ("fromage", "total"), ("vendor", "vstart")])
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


def words_of_the_extension(array):
    """Taken from the source, so that a word that is added there is tried here too."""
    source = (ROOT / "src" / "read" / "end_columns.c").read_text()
    return re.findall(r'"(\w+)"', re.search(rf"\b{array}\[.*?;", source, re.S)[0])


def check_both_read(db, source, target):
    """With the target first, so that only the names can give the direction."""
    assert edge(db, [(target, 2), (source, 1)]) == (1, 2), (source, target)
    _, rows = read(f"{target},{source}\n2,1\n3,1\n2,3\n")
    assert rows[0] == ("1", "2"), (source, target)


@pytest.mark.parametrize("form", ["{}", "{}_id", "{}_account"])
def test_the_command_knows_the_extensions_words(db, form):
    roles = words_of_the_extension("opposite_roles")
    for pair in [*((word, "other") for word in words_of_the_extension("source_words")),
                 *(("other", word) for word in words_of_the_extension("target_words")),
                 *zip(roles[::2], roles[1::2])]:
        check_both_read(db, *map(form.format, pair))


@pytest.mark.parametrize("form", ["{}_city", "city_of_{}"])
def test_both_read_names_that_differ_only_in_their_roles(db, form):
    roles = words_of_the_extension("opposite_roles")
    for pair in zip(roles[::2], roles[1::2]):
        check_both_read(db, *map(form.format, pair))


def test_the_extension_knows_the_commands_main_words(db):
    """The command also knows the headers of particular tools, which a query can rename."""
    for source, target in itertools.product(SOURCES.split("|"), TARGETS.split("|")):
        check_both_read(db, source, "other")
        check_both_read(db, "other", target)
        check_both_read(db, f"{source}_city", f"{target}_city")
