"""Surprise from its definition, with a matrix of all pairs and no degree classes or tables."""

import collections
import math

import numpy

RATES = [math.sin(math.pi / 2 * (index + 0.5) / 16) ** 2 for index in range(16)]

Rating = collections.namedtuple("Rating", "surprise evidence edges")


def size_price(size):
    return 2 * math.log(size) - math.lgamma(size + 1) if size else 0


class Chance:
    """The configuration model of a list of edges. With two modes, targets must be renamed."""

    def __init__(self, rows, directed=True):
        self.directed = directed
        self.edges = {(a, b) for a, b in rows if a != b}
        if not directed:
            self.edges |= {(b, a) for a, b in self.edges}
        self.degrees = [collections.Counter(edge[end] for edge in self.edges) for end in (0, 1)]
        self.index = [{node: place for place, node in enumerate(side)} for side in self.degrees]
        if not directed:
            self.degrees[1], self.index[1] = self.degrees[0], self.index[0]
        self.probability = self.fit(*(numpy.array(list(side.values())) for side in self.degrees))

    def fit(self, out_degrees, in_degrees):
        allowed = 1 if self.directed else 1 - numpy.eye(len(out_degrees))
        x, y = out_degrees / len(self.edges) ** 0.5, in_degrees / len(self.edges) ** 0.5
        for _ in range(5000):
            fitted = out_degrees / (allowed * y / (1 + numpy.outer(x, y))).sum(axis=1)
            if self.directed:
                x = fitted
                y = in_degrees / (x[:, None] / (1 + numpy.outer(x, y))).sum(axis=0)
            else:
                x = y = numpy.sqrt(x * fitted)
            probability = allowed * numpy.outer(x, y) / (1 + numpy.outer(x, y))
            if numpy.allclose(probability.sum(axis=1), out_degrees, rtol=1e-9):
                return probability
        raise AssertionError("the model does not fit")

    def price(self, side, node):
        degrees = self.degrees[side]
        return -math.log(0.5 / len(degrees) + 0.5 * degrees[node] / len(self.edges))

    def inside(self, fans, centers):
        """The pairs and the edges of a community. Without direction, each is there once."""
        pairs = [(a, b) for a in fans for b in centers if (a != b if self.directed else a < b)]
        return pairs, self.edges.intersection(pairs)

    def score(self, fans, centers, rate, claimed):
        pairs, edges = self.inside(fans, centers)
        nats = len(pairs) * math.log(1 - rate) - math.log(len(RATES))
        for a, b in edges - claimed:
            chance = self.probability[self.index[0][a], self.index[1][b]]
            nats += math.log(1 + rate / ((1 - rate) * chance))
        for side, members in enumerate((fans, centers) if self.directed else (fans,)):
            nats -= sum(self.price(side, node) for node in members) + size_price(len(members))
        return nats / math.log(10)

    def rate(self, fans, centers, claimed=frozenset()):
        """Without direction, give the members twice. Evidence is by role and node."""
        surprise, rate = max((self.score(fans, centers, rate, claimed), rate) for rate in RATES)
        if self.directed:
            without = {("fan", node): (fans - {node}, centers) for node in fans}
            without |= {("center", node): (fans, centers - {node}) for node in centers}
        else:
            without = {("member", node): (fans - {node}, fans - {node}) for node in fans}
        evidence = {member: surprise - self.score(*rest, rate, claimed)
                    for member, rest in without.items()}
        return Rating(surprise, evidence, self.inside(fans, centers)[1])


Finding = collections.namedtuple("Finding", "number fans centers density surprise strength rows")


def findings(db, call, *parameters):
    """Runs a function that returns densecomm.finding. Members are both fans and centers."""
    found = {}
    for number, role, node, links, density, surprise, strength, evidence, share in db.rows(f"""
            SELECT community, role, node_id, links, density, surprise, strength, evidence, share
            FROM densecomm.{call}""", *parameters):
        finding = found.setdefault(
            number, Finding(number, set(), set(), density, surprise, strength, {}))
        assert (finding.density, finding.surprise, finding.strength) == (
            density, surprise, strength)
        assert (role, node) not in finding.rows
        finding.rows[role, node] = links, evidence, share
        if role != "center":
            finding.fans.add(node)
        if role != "fan":
            finding.centers.add(node)
    return list(found.values())


def assert_rated(finding, chance, claimed=frozenset()):
    """Checks every figure of a finding, and returns its edges."""
    rating = chance.rate(finding.fans, finding.centers, claimed)
    pairs, _ = chance.inside(finding.fans, finding.centers)
    assert math.isclose(finding.surprise, rating.surprise, rel_tol=1e-6, abs_tol=1e-4)
    assert math.isclose(finding.density, len(rating.edges) / max(len(pairs), 1))
    assert finding.strength == (finding.surprise / len(rating.edges) if rating.edges else None)
    assert finding.rows.keys() == rating.evidence.keys()
    for (role, node), (links, evidence, share) in finding.rows.items():
        ends = {"fan": [0], "center": [1], "member": [0, 1]}[role]
        degree = chance.degrees[ends[0]][node]
        assert links == sum(edge[end] == node for edge in rating.edges for end in ends)
        assert math.isclose(evidence, rating.evidence[role, node], abs_tol=1e-4)
        assert share == (links / degree if degree else None)
    return rating.edges
