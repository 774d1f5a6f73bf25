"""Priority and reasons, suspects, and check_links."""

import random
import re

import pytest
from psycopg2 import errors

from stored import biclique, detect, register, reset
from support import ROOT, block_edges, random_edges
from timed import COLUMNS, DAY, START, background, ring_rows

HUB = 99999


def sides(number):
    """Even blocks are wide, and odd ones are tall."""
    fans, centers = (24, 6) if number % 2 == 0 else (6, 24)
    first = 10000 + 100 * number
    return range(first, first + fans), range(first + 50, first + 50 + centers)


def blocks():
    rng = random.Random(0)
    edges = random_edges(rng, 3000, 9000) + [(node, HUB) for node in range(1500)]
    for number in range(40):
        fans, centers = sides(number)
        edges += block_edges(rng, fans, centers, 0.9) + [(fan, rng.randrange(3000)) for fan in fans]
    return edges + [(fan, HUB) for fan in sides(0)[0]]


@pytest.fixture(autouse=True)
def graph(db):
    reset(db)
    db.load(blocks())
    register(db)
    run(db)


def run(db, **options):
    return detect(db, algorithm="significant_communities", **options)


def know(db, known):
    db.load(known.items(), "pages", "id bigint, known text")
    register(db, nodes="pages")
    run(db)


def lineage_of(db, number):
    return db.value("""
        SELECT lineage FROM densecomm.communities JOIN densecomm.fans USING (run_id, community)
        WHERE node_id = %s ORDER BY run_id LIMIT 1""", sides(number)[0][0])


def review(db, number, verdict, more=""):
    db.run(f"SELECT densecomm.review('web', %s, %s {more})", lineage_of(db, number), verdict)


def queue(db, label="significant_communities"):
    """For each alert in turn, whether it is one of the wide blocks."""
    return [is_wide for is_wide, in db.rows(
        "SELECT fans > centers FROM densecomm.alerts WHERE label = %s", label)]


def priorities(db):
    return db.rows("SELECT lineage, priority FROM densecomm.findings ORDER BY 1")


def suspects(db):
    return {node: rest for node, *rest in db.rows(
        "SELECT node_id, score, reason, verdict, lineage FROM densecomm.suspects")}


def check(db, *targets):
    [row] = db.rows("SELECT * FROM densecomm.check_links('web', %s::bigint[])", list(targets))
    return row


def test_alerts_come_by_priority_with_one_to_three_reasons(db):
    rows = db.rows("SELECT priority, reasons, flags FROM densecomm.alerts")
    assert len(rows) == 40 and rows == sorted(rows, key=lambda row: -row[0])
    assert all(0 < priority < 1 and 1 <= len(reasons) <= 3 and flags == []
               for priority, reasons, flags in rows)


def test_strangers_come_before_neighbours(db):
    """The fans of each wide block come to share their outside link."""
    for number in range(0, 40, 2):
        fans = sides(number)[0]
        db.run("UPDATE links SET target = %s + source %% 2 "
               "WHERE source = ANY (%s) AND target < 3000", 2 * number, list(fans))
        db.run("INSERT INTO links SELECT unnest(%s), %s", list(sides(number)[1]), 2 * number)
    run(db, options='{"fresh_start": true}')
    assert sum(queue(db)[:15]) == 0


@pytest.mark.parametrize("bad, fine", [(0, 1), (1, 0)])
def test_two_verdicts_reorder_every_label_at_once(db, bad, fine):
    detect(db, options='{"threshold": 4}', label="other")
    review(db, bad, "Fraud")
    review(db, fine, "ok")
    for label in "significant_communities", "other":
        assert queue(db, label)[:15] == 15 * [bad == 0]
    assert any(line.startswith("Learning from 2 verdicts has raised its priority from 0.")
               for line in db.value("SELECT reasons FROM densecomm.alerts LIMIT 1"))


def test_one_kind_of_verdict_teaches_too(db):
    for number in 1, 3, 5:
        review(db, number, "spam")
    assert not any(queue(db)[:15])


def test_the_same_verdicts_give_the_same_priorities_and_withdrawing_them_the_prior(db):
    prior = priorities(db)
    outcomes = []
    for numbers in range(8), reversed(range(8)):
        for number in numbers:
            review(db, number, ["spam", "fine"][number % 2])
        outcomes.append(priorities(db))
        db.run("SELECT densecomm.drop_review(graph, lineage) FROM densecomm.reviews")
        assert priorities(db) == prior
    assert outcomes[0] == outcomes[1] != prior


def test_a_mistake_does_not_wreck_the_order(db):
    for number in range(10):
        review(db, number, "spam" if number in (0, 2, 4, 6, 9) else "fine")
    assert sum(queue(db)[:15]) >= 14


def test_other_words_teach_only_with_bad(db):
    prior = priorities(db)
    review(db, 0, "escalated")
    assert priorities(db) == prior
    review(db, 0, "escalated", ", bad => true")
    taught = priorities(db)
    review(db, 0, "escalated", ", 'a note'")
    assert priorities(db) == taught != prior
    assert db.rows("SELECT verdict, bad FROM densecomm.reviews") == [("escalated", True)]


def test_known_nodes_lift_their_findings_and_the_like(db):
    know(db, {node: ["good", "bad"][number % 2] for number in range(4)
              for node in sides(number)[0][:3]})
    first = db.rows("SELECT lineage, reasons FROM densecomm.alerts LIMIT 2")
    assert {lineage for lineage, _ in first} == {lineage_of(db, 1), lineage_of(db, 3)}
    assert "3 of its 30 members were known to be bad at the time of the run." in first[0][1]
    assert not any(queue(db)[:15])


def test_the_figures_in_reasons_are_the_findings_own(db):
    for number in range(6):
        review(db, number, ["spam", "fine"][number % 2])
    checked = set()
    for reasons, fans, centers, density, surprise, priority, share in db.rows("""
            SELECT reasons, fans, centers, density, surprise, priority, (
                SELECT avg(share) FROM densecomm.finding_members AS m
                WHERE (m.community, role) = (f.community, 'fan')) FROM densecomm.findings AS f"""):
        expected = {"Its .* possible links": [fans, centers, 100 * density, surprise],
                    "On average, its fans": [100 * share]}
        for reason in reasons:
            numbers = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", reason)]
            if reason.startswith("Learning"):
                assert numbers[::2] == [6, pytest.approx(priority, abs=0.006)]
            for start in filter(lambda start: re.match(start, reason), expected):
                assert numbers == pytest.approx(expected[start], abs=0.51)
                checked.add(start)
    assert "Its .* possible links" in checked


def test_suspects_follow_verdicts_and_never_hold_hubs_or_spared_members(db):
    ring, topic = ({*fans, *centers} for fans, centers in (sides(0), sides(1)))
    assert db.value("SELECT bool_and(hub) FROM densecomm.finding_members WHERE node_id = %s", HUB)
    assert ring | topic <= suspects(db).keys()
    review(db, 0, "spam", ", spare => ARRAY[10001, 10050]")
    review(db, 1, "fine")
    listed = suspects(db)
    assert set(list(listed)[:28]) == ring - {10001, 10050}
    assert listed[10000][2:] == ["spam", lineage_of(db, 0)]
    assert listed.keys().isdisjoint({10001, 10050, HUB, *topic})
    assert len(listed) == db.value("SELECT count(*) FROM densecomm.suspects")


def test_a_spared_member_stays_spared_and_raises_no_alert(db):
    covered = "SELECT reviewed_as FROM densecomm.finding_members WHERE node_id = 10001"
    review(db, 0, "spam", ", spare => '{10001}'")
    run(db)
    review(db, 0, "fraud")
    assert db.value(covered) is None and 10001 not in suspects(db)
    assert db.value("SELECT count(*) FROM densecomm.alerts") == 39
    review(db, 0, "fraud", ", spare => '{}'")
    assert db.value(covered) == "fraud" and 10001 in suspects(db)
    with pytest.raises(errors.InvalidParameterValue, match="spare"):
        review(db, 0, "fraud", ", spare => ARRAY[10101]")


def test_judged_accounts_outlive_their_runs(db):
    lineage = lineage_of(db, 2)
    review(db, 2, "abuse")
    db.run("DELETE FROM links WHERE source = ANY (%s)", list(sides(2)[0]))
    db.run("SELECT densecomm.drop_run(run_id) FROM densecomm.runs")
    run(db)
    assert [suspects(db)[fan][2:] for fan in sides(2)[0]] == 24 * [["abuse", lineage]]
    assert check(db, 7, 10250)[::2] == (pytest.approx(0.9), lineage)


def test_nearness_is_the_chance_of_a_short_walk(db):
    """The path is 50000 to 50003. Node 50004 is good, and the hub passes nothing on."""
    db.run("INSERT INTO links VALUES (50000, 50001), (50001, 50002), (50003, 50002), "
           "(50000, 50004), (50004, 50005), (50000, %s)", HUB)
    know(db, {50000: "bad", 50004: "GOOD", 10000: "good"})
    near = [1, 0, 0, 0]
    for _ in range(4):
        near = [1, (near[0] + near[2]) / 3, (near[1] + near[3]) / 3, near[2] / 2]
    listed = suspects(db)
    assert [listed[50000 + n][0] for n in range(4)] == pytest.approx(near, abs=0.002)
    assert listed.keys().isdisjoint({50004, 50005, 10000, HUB, *range(1500)})
    know(db, {50000: None})
    assert 50001 not in suspects(db)


def test_check_links(db):
    db.run("INSERT INTO links SELECT generate_series(50000, 50003), 50009")
    know(db, {50000: "bad", 50001: "bad", 50002: "bad", 10251: "good"})
    review(db, 0, "spam", ", spare => ARRAY[10051]")
    review(db, 1, "fine")
    for harmless in [], [None], [123456], [HUB], [10051], [10150], [10251]:
        assert check(db, *harmless) == (0, None, None)
    assert check(db, HUB, 50000)[0] > check(db, 50009)[0] > 0.5 > check(db, 10250)[0] > 0
    assert "make up 3 of the 4" in check(db, 50009)[1]
    score, reason, lineage = check(db, 10250, 10050, HUB)
    assert score > 0.5 and "10050" in reason and lineage == lineage_of(db, 0)
    assert db.value("SELECT score FROM densecomm.check_links('web', ARRAY['10050'])") == score


def test_an_identifier_without_its_kind_does_not_pass_for_harmless(db):
    db.run((ROOT / "docs" / "sample-logins.sql").read_text())
    db.run("SELECT densecomm.drop_graph('web')")
    db.run("CREATE VIEW login_edges AS " + db.value(
        "SELECT densecomm.identifiers('logins', 'account', '{device,card,ip}')"))
    register(db, edges="login_edges")
    detect(db, algorithm="tied_groups")
    db.run("""SELECT densecomm.review(graph, lineage, 'fraud') FROM densecomm.findings
              WHERE reasons[1] = 'Its 40 fans are tied by 1 center that few others use.'""")
    scores = "SELECT score FROM densecomm.check_links('web', %s)"
    assert db.value(scores, ["device:d3000", None, "ip:::1"]) > 0.5
    for bare in "d3000", "2001:db8::1":
        with pytest.raises(errors.InvalidParameterValue, match="card, device, ip"):
            db.value(scores, ["card:c1", bare])
    db.run("DROP TABLE logins CASCADE")


def test_with_two_modes_only_sources_are_suspects(db):
    db.load(biclique(range(1, 13), range(101, 113)) + [(n, n) for n in range(13, 900)])
    db.run("SELECT densecomm.drop_graph('web')")
    register(db)
    run(db, options='{"two_mode": true}')
    db.run("SELECT densecomm.review(graph, lineage, 'spam') FROM densecomm.findings")
    assert suspects(db).keys() == set(range(1, 13))
    assert check(db, 101)[0] > 0.5 and check(db, 1)[0] == 0


@pytest.mark.parametrize("verdict", ["spam", "fine"])
def test_a_ring_in_lockstep_alerts_for_new_accounts_but_not_for_new_centers(db, verdict):
    def hour(fans, first_center):
        rng = random.Random(first_center)
        starts = {20000 + n: START + n * DAY for n in range(first_center, first_center + 8)}
        db.load(background(random.Random(0)) + ring_rows(rng, fans, starts, 1), columns=COLUMNS)
        detect(db, "shares", "lockstep_communities", '{"within": "1 hour"}')
        return db.rows("SELECT fans FROM densecomm.alerts WHERE graph = 'shares'")

    register(db, "shares")
    assert hour(range(5000, 5015), 0) == [(15,)]
    db.run("SELECT densecomm.review(graph, lineage, %s) FROM densecomm.findings "
           "WHERE graph = 'shares'", verdict)
    assert hour(range(5000, 5015), 5) == []
    assert hour(range(5000, 5016), 10) == [(16,)]
    if verdict == "spam":
        assert hour(range(5000, 5007), 30) == []


def test_a_node_that_the_list_of_accounts_lacks_counts_for_less(db):
    before = suspects(db)
    know(db, dict.fromkeys(fan for number in range(40) for fan in sides(number)[0]))
    assert suspects(db)[10200] == before[10200]
    assert suspects(db)[10250][0] == pytest.approx(before[10250][0] / 4)
    review(db, 2, "spam")
    assert suspects(db)[10200][0] > 0.8 > 0.25 > suspects(db)[10250][0]
