"""Surprise from its definition, with a matrix of all pairs and no degree classes or tables."""

import collections
import functools
import math

import numpy

RATES = [math.sin(math.pi / 2 * (index + 0.5) / 16) ** 2 for index in range(16)]

Rating = collections.namedtuple("Rating", "surprise evidence edges")


def size_price(size):
    return 2 * math.log(size) - math.lgamma(size + 1) if size else 0


def log_choose(count, chosen):
    return math.log(math.comb(count, chosen))


class Chance:
    """The configuration model of a list of edges. With two modes, targets must be renamed."""

    def __init__(self, rows, directed=True, degree_share=1):
        self.directed = directed
        self.edges = {(a, b) for a, b in rows if a != b}
        if not directed:
            self.edges |= {(b, a) for a, b in self.edges}
        self.degrees = [collections.Counter(edge[end] for edge in self.edges) for end in (0, 1)]
        self.index = [{node: place for place, node in enumerate(side)} for side in self.degrees]
        if not directed:
            self.degrees[1], self.index[1] = self.degrees[0], self.index[0]
        sides = (numpy.array(list(side.values())) for side in self.degrees)
        self.probability = self.fit(*(degree_share * side + (1 - degree_share) * side.mean()
                                      for side in sides))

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

    def group_score(self, fans, centers):
        _, edges = self.inside(fans, centers)
        linked = [[node for node in side if degrees[node]]
                  for side, degrees in zip((fans, centers), self.degrees)]
        volumes = [sum(degrees[node] for node in side)
                   for side, degrees in zip(linked, self.degrees)]
        expected = self.probability[numpy.ix_(*(
            [index[node] for node in side] for side, index in zip(linked, self.index)))].sum()
        ends = 1 if self.directed else 2

        def cells(inside):
            return (inside, volumes[0] - inside, volumes[1] - inside,
                    len(self.edges) - sum(volumes) + inside)

        nats = sum(seen * math.log(seen / due) / ends
                   for seen, due in zip(cells(ends * len(edges)), cells(expected))
                   if seen and ends * len(edges) > expected)
        pools = [{*degrees, *side} for degrees, side in zip(self.degrees, (fans, centers))]
        nats -= math.log(3 * max(min(volumes), 1)) + log_choose(len(pools[0]), len(fans))
        for side in (fans, centers) if self.directed else (fans,):
            nats -= math.log(max(len(side) * (len(side) - 1), 2))
        if self.directed:
            known = {node for node in fans if self.degrees[1][node]}
            nats -= (math.log(min(len(known), len(centers)) + 1)
                     + log_choose(len(known), len(known & centers))
                     + log_choose(len(pools[1] - known), len(centers - known)))
        return nats / math.log(10)

    def rate(self, fans, centers, claimed=frozenset(), shape="block"):
        """Without direction, give the members twice. Evidence is by role and node."""
        if shape == "block":
            rate = max(RATES, key=lambda rate: self.score(fans, centers, rate, claimed))
            score = functools.partial(self.score, rate=rate, claimed=claimed)
        else:
            score = self.group_score
        surprise = score(fans, centers)
        if self.directed:
            without = {("fan", node): (fans - {node}, centers) for node in fans}
            without |= {("center", node): (fans, centers - {node}) for node in centers}
        else:
            without = {("member", node): (fans - {node}, fans - {node}) for node in fans}
        evidence = {member: surprise - score(*rest) for member, rest in without.items()}
        return Rating(surprise, evidence, self.inside(fans, centers)[1])


Finding = collections.namedtuple(
    "Finding", "number fans centers density surprise strength shape parent rows")


def findings(db, call, *parameters):
    """Runs a function that returns densecomm.finding. Members are both fans and centers."""
    found = {}
    for number, role, node, links, evidence, share, *figures in db.rows(f"""
            SELECT community, role, node_id, links, evidence, share, density, surprise, strength,
                   shape, parent
            FROM densecomm.{call}""", *parameters):
        finding = found.setdefault(number, Finding(number, set(), set(), *figures, {}))
        assert list(finding[3:-1]) == figures
        assert (role, node) not in finding.rows
        finding.rows[role, node] = links, evidence, share
        if role != "center":
            finding.fans.add(node)
        if role != "fan":
            finding.centers.add(node)
    return list(found.values())


def stored_findings(db):
    db.run("""CREATE VIEW densecomm.stored AS
              SELECT m.*, f.density, f.surprise, f.strength, f.shape, f.parent
              FROM densecomm.finding_members AS m
              JOIN densecomm.findings AS f USING (run_id, community) ORDER BY community""")
    found = findings(db, "stored")
    db.run("DROP VIEW densecomm.stored")
    return found


def core(finding):
    """Its fans and centers without the fringe."""
    return tuple({node for (role, node), (_, evidence, _) in finding.rows.items()
                  if evidence != 0 and role != other} for other in ("center", "fan"))


def assert_rated(finding, chance, claimed=frozenset(), rating=None):
    """Checks every figure of a finding, and returns the edges that its surprise counts."""
    rating = rating or chance.rate(finding.fans, finding.centers, claimed, finding.shape)
    pairs, edges = chance.inside(finding.fans, finding.centers)
    assert math.isclose(finding.surprise, rating.surprise, rel_tol=1e-6, abs_tol=1e-4)
    assert math.isclose(finding.density, len(edges) / max(len(pairs), 1))
    assert finding.strength == (finding.surprise / len(edges) if edges else None)
    assert finding.rows.keys() >= rating.evidence.keys()
    for (role, node), (links, evidence, share) in finding.rows.items():
        ends = {"fan": [0], "center": [1], "member": [0, 1]}[role]
        degree = chance.degrees[ends[0]][node]
        assert links == sum(edge[end] == node for edge in edges for end in ends)
        assert math.isclose(evidence, rating.evidence.get((role, node), 0), abs_tol=1e-4)
        assert share == (links / degree if degree else None)
    return rating.edges


def rate_inside(ring, edges, directed):
    """Within a parent, fans and centers are different nodes."""
    def center(node):
        return ("center", node) if directed else node

    rating = Chance([(a, center(b)) for a, b in edges], directed, 1 / 3).rate(
        ring.fans, set(map(center, ring.centers)))
    return rating._replace(evidence={node if role == "center" else (role, node): evidence
                                     for (role, node), evidence in rating.evidence.items()})


def assert_all_rated(found, rows, directed, nested=()):
    """Checks the figures of all that one call of significant_communities has found.

    "nested" has the numbers of the rings that only the search inside their parents finds.
    """
    chance = Chance(rows, directed)

    def density(finding):
        pairs, edges = chance.inside(*core(finding))
        return len(edges) / len(pairs)

    rings = [each for each in found if each.number in nested]
    blocks = sorted((each for each in found if each.shape == "block" and each not in rings),
                    key=lambda each: (-density(each), -len(chance.inside(*core(each))[1]),
                                      *map(sorted, core(each))))
    for group in (each for each in found if each.shape == "group"):
        assert_rated(group, chance, rating=chance.rate(*core(group), shape="group"))

    claimed, in_rings = set(), set()
    for block in blocks:
        claimed |= assert_rated(block, chance, rating=chance.rate(*core(block), claimed))
        least = min(3 * density(block), (1 + 2 * density(block)) / 3)
        for ring in sorted((ring for ring in rings if ring.parent == block.number),
                           key=lambda ring: -ring.density):
            taken = in_rings.union(*(chance.inside(*core(other))[1] for other in blocks
                                     if density(other) >= least))
            assert ring.density >= least and all(map(set.issubset, core(ring), core(block)))
            rating = chance.rate(ring.fans, ring.centers, taken)
            if sum(other.parent == block.number for other in rings) == 1:
                assert_rated(ring, chance, rating=min(
                    rating, rate_inside(ring, chance.inside(*core(block))[1] - taken, directed),
                    key=lambda own: own.surprise))
            assert ring.surprise <= rating.surprise + 1e-4
            in_rings |= rating.edges
