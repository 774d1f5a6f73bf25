"""Which columns of "edges" are the source and the target."""

import itertools

import psycopg2
import pytest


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
