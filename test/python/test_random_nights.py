"""Hundreds of random nights, against a simple model of what each verdict covers.

The world is a list of rings that grow, shrink, split, merge, vanish and return. Some nights the
table is empty or half loaded. A person reads findings, and records verdicts on them at once or
nights later, with or without the run's id. The model knows only what the person saw.
"""

import collections
import itertools
import random

import pytest
from psycopg2 import errors

from stored import LISTED, register, reset

NIGHTS = 200
KEPT_RUNS = 3

Finding = collections.namedtuple("Finding", "run lineage members verdict reviewed_as is_alert")


class World:
    """A ring is a set of pairs of a role and a node. No node is in two rings, except the hubs."""

    def __init__(self, rng):
        self.rng = rng
        self.nodes = itertools.count(10)
        self.rings = [self.new_ring() for _ in range(8)]
        self.away = []

    def newcomers(self, role, count):
        return {(role, next(self.nodes)) for _ in range(count)}

    def new_ring(self):
        return frozenset(self.newcomers("fan", self.rng.randint(6, 14))
                         | self.newcomers("center", self.rng.randint(4, 6))
                         | {("center", self.rng.randrange(2))})

    def part(self, ring, share):
        return frozenset(member for role in ("fan", "center")
                         for side in [sorted(each for each in ring if each[0] == role)]
                         for member in self.rng.sample(side, max(1, round(share * len(side)))))

    def change(self):
        rng, rings = self.rng, self.rings
        rng.shuffle(rings)
        ring = rings.pop()
        event = rng.choice(["grow", "shrink", "replace", "split", "merge", "vanish", "return"])
        if event == "grow":
            rings.append(ring | self.newcomers(rng.choice(["fan", "center"]), rng.choice([1, 20])))
        elif event == "shrink":
            rings.append(self.part(ring, 0.8))
        elif event == "replace":
            rings.append(self.part(ring, 0.7) | self.newcomers("fan", 4))
        elif event == "split" and len(ring) > 16:
            half = self.part(ring, 0.5)
            rings += [half, ring - half | self.newcomers("center", 1) | self.newcomers("fan", 1)]
        elif event == "merge":
            rings.append(ring | rings.pop())
        elif event == "vanish":
            self.away.append(ring)
        else:
            rings += [ring, *self.away[:2]]
            del self.away[:2]
        rings += [self.new_ring() for _ in range(6 - len(rings))]


class Desk:
    """Runs the nights and records the verdicts, in the database and in the model."""

    def __init__(self, db):
        self.db = db
        self.edges = 0
        self.findings = []
        self.runs = []
        self.verdicts = {}
        self.may_cover = collections.defaultdict(set)  # by lineage and verdict: all who were seen
        self.must_cover = {}  # by lineage: who was seen in the last review, if it named its run
        self.counts = collections.Counter()

    def night(self, rings):
        pairs = {(fan, center) for ring in rings for role, fan in ring if role == "fan"
                 for other, center in ring if other == "center"}
        self.db.run("TRUNCATE listing, links")
        for table, rows in (("links", pairs), ("listing", [
                (number, *member) for number, ring in enumerate(rings, 1) for member in ring])):
            if rows:
                self.db.run(f"INSERT INTO {table} VALUES " + ", ".join(map(str, rows)))

        if not pairs or 2 * len(pairs) < self.edges:
            with pytest.raises(errors.ObjectNotInPrerequisiteState):
                self.db.run("CALL densecomm.run_jobs()")
            assert self.read() == self.findings
            self.counts["refused nights"] += 1
            return
        self.db.run("CALL densecomm.run_jobs()")
        before = {finding.lineage for finding in self.findings}
        self.edges, self.findings = len(pairs), self.read()
        self.runs.append(self.findings[0].run)
        assert [finding.members for finding in self.findings] == rings

        # Whoever is just as the person last saw them has their verdict, whatever came between.
        for finding in self.findings:
            twins = [lineage for lineage, seen in self.must_cover.items()
                     if seen == finding.members]
            if twins and finding.lineage not in self.verdicts:
                assert set(twins) <= {other.lineage for other in self.findings}
            self.counts["returns"] += finding.lineage in twins and finding.lineage not in before

    def read(self):
        return [Finding(run, lineage, frozenset(zip(roles, nodes)), verdict,
                        dict(zip(zip(roles, nodes), judged)), is_alert)
                for run, lineage, verdict, is_alert, roles, nodes, judged in self.db.rows("""
                    SELECT run_id, lineage, verdict,
                           lineage IN (SELECT lineage FROM densecomm.alerts), m.*
                    FROM densecomm.findings AS f, LATERAL (
                        SELECT array_agg(role), array_agg(node_id), array_agg(reviewed_as)
                        FROM densecomm.finding_members
                        WHERE (run_id, community) = (f.run_id, f.community)) AS m
                    ORDER BY community""")]

    def review(self, seen, verdict, note, names_run):
        try:
            self.db.run("SELECT densecomm.review('web', %s, %s, %s, %s)", seen.lineage, verdict,
                        note, seen.run if names_run else None)
        except errors.InvalidParameterValue:
            assert not names_run or seen.run not in self.runs[-KEPT_RUNS:]
            return
        # Without a run, a review may correct the last one, whose members the person has seen.
        corrected = set().union(*(members for (lineage, _), members in self.may_cover.items()
                                  if lineage == seen.lineage and not names_run))
        self.verdicts[seen.lineage] = verdict
        self.may_cover[seen.lineage, verdict] |= seen.members | corrected
        self.must_cover.pop(seen.lineage, None)
        if names_run:
            self.must_cover[seen.lineage] = seen.members
        self.counts["races"] += seen.run != self.runs[-1]
        self.findings = self.read()

    def check(self):
        assert dict(self.db.rows("SELECT lineage, verdict FROM densecomm.reviews")) == self.verdicts
        for finding in self.findings:
            verdict = self.verdicts.get(finding.lineage)
            for member, judged in finding.reviewed_as.items():
                assert judged is None or member in self.may_cover[finding.lineage, judged]
                assert judged == verdict or member not in self.must_cover.get(finding.lineage, ())
            is_covered = set(finding.reviewed_as.values()) == {verdict}
            assert finding.verdict == (verdict if is_covered else None)
            assert finding.is_alert or finding.verdict is not None
            self.counts["partly covered"] += not is_covered


@pytest.mark.parametrize("seed", [1, 2])
def test_a_verdict_covers_those_who_were_seen_and_nobody_else(db, seed):
    reset(db)
    db.run(LISTED)
    register(db)
    db.run("SELECT densecomm.add_job('nightly', 'web', 'listed', keep => %s)", KEPT_RUNS)
    rng = random.Random(seed)
    world, desk, pending = World(rng), Desk(db), []
    for night in range(NIGHTS):
        world.change()
        loaded = rng.choices([1, 0.6, 0.3, 0], [7, 1, 1, 1])[0] if night else 1
        desk.night(world.rings[:round(loaded * len(world.rings))])
        desk.check()

        # The person may look at a finding now, and get round to its verdict only later.
        seen = rng.choice(desk.findings)
        if seen.lineage not in {finding.lineage for finding in pending}:
            pending.append(seen)
        while pending and rng.random() < 0.6:
            seen = pending.pop(0)
            names_run = rng.random() < 0.6 or seen.run not in desk.runs[-KEPT_RUNS:]
            desk.review(seen, rng.choice(["spam", "fine"]), f"night {night}", names_run)
            desk.check()
    assert len(desk.counts) == 4 and min(desk.counts.values()) >= 10, desk.counts
