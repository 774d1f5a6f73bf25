"""The transfers around the Hop airdrop, with its Sybil rings, and how well groups match them."""

import collections
import gzip
import itertools

from support import DATA


class Airdrop:
    """Loads the tables "transfers" and "claimants"."""

    def __init__(self, db):
        folder = DATA / "labelled"
        with gzip.open(folder / "hop.labels.tsv.gz", "rt") as lines:
            labels = [line.rstrip("\n").split("\t") for line in lines]
        self.claimants = {int(account) for account, _, _ in labels}

        # The publisher found the rings whose names start with "c" by connected components.
        self.is_sybil = {int(account): label == "1" for account, label, ring in labels
                         if not ring.startswith("c")}
        self.ring_of = {int(account): ring for account, _, ring in labels if ring}
        sizes = collections.Counter(self.ring_of.values())
        self.ring_sizes = {ring: size for ring, size in sizes.items() if 8 <= size <= 999}

        db.load([(account,) for account in self.claimants], "claimants", "account bigint")
        db.load([], "transfers", "source bigint, target bigint, weight integer")
        with gzip.open(folder / "hop.edges.tsv.gz") as stream:
            db.copy("transfers", stream)
        db.run("VACUUM ANALYZE transfers")

    def precisions(self, groups):
        """The average precision of the claimants by their first group, and that of the first 500.

        The claimants of one group share a rank, and so do all that are in none.
        """
        left = dict(self.is_sybil)
        steps = [[left.pop(node) for node in group if node in left] for group in groups]
        steps = [step for step in (*steps, list(left.values())) if step]
        seen = list(itertools.accumulate(map(len, steps)))
        right = list(itertools.accumulate(map(sum, steps)))
        average = sum(sum(step) * r / s for step, r, s in zip(steps, right, seen)) / right[-1]
        first = sum(sum(step) / len(step) * min(len(step), max(0, 500 - (s - len(step))))
                    for step, s in zip(steps, seen))
        return average, first / 500

    def count_rings(self, groups):
        """The rings that some group's claimants match with a Jaccard index of 0.5."""
        found = set()
        for group in groups:
            members = self.claimants & set(group)
            for ring, common in collections.Counter(map(self.ring_of.get, members)).items():
                if ring in self.ring_sizes and 3 * common >= len(members) + self.ring_sizes[ring]:
                    found.add(ring)
        return len(found)


def draw_like(db, rng, edges, accounts):
    """As many nodes of each degree as the accounts have, at random."""
    return [node for nodes, count in db.rows(f"""
                SELECT array_agg(node ORDER BY node), count(account)
                FROM (SELECT node, count(DISTINCT other) AS degree
                      FROM {edges}, LATERAL (VALUES (source, target), (target, source))
                           AS ends (node, other)
                      WHERE node <> other GROUP BY node) AS nodes
                LEFT JOIN {accounts} ON account = node GROUP BY degree ORDER BY degree""")
            for node in rng.sample(nodes, count)]
