"""bipartite_cores against brute force."""

import itertools
import random

import psycopg2
import pytest

from support import block_edges, random_edges


def maximal_bicliques(edges, min_fans, min_centers):
    """Closes every subset of the sources."""
    targets = {}
    for source, target in edges:
        if source != target:
            targets.setdefault(source, set()).add(target)
    found = set()
    for size in range(min_fans, len(targets) + 1):
        for fans in itertools.combinations(targets, size):
            centers = set.intersection(*(targets[fan] for fan in fans))
            if len(centers) >= min_centers:
                found.add((frozenset(fan for fan in targets if centers <= targets[fan]),
                           frozenset(centers)))
    return found


def cases():
    for seed in range(80):
        rng = random.Random(seed)
        nodes = rng.randrange(2, 12)
        yield (random_edges(rng, nodes, rng.randrange(1, 2 * nodes * nodes)),
               rng.randrange(1, 4), rng.randrange(1, 4))


def test_exhaustive_lists_each_maximal_biclique_once(db):
    for edges, fans, centers in cases():
        db.load(edges)
        found = [(frozenset(c.fans), frozenset(c.centers)) for c in db.communities(
            f"bipartite_cores('links', {fans}, {centers}, exhaustive => true)")]
        assert len(found) == len(set(found))
        assert set(found) == maximal_bicliques(edges, fans, centers)


def test_trawling_leaves_no_core(db):
    for edges, fans, centers in cases():
        db.load(edges)
        left = {(a, b) for a, b in edges if a != b}
        found = db.communities(f"bipartite_cores('links', {fans}, {centers})")
        for core in found:
            assert len(core.fans) >= fans and len(core.centers) >= centers
            taken = set(itertools.product(core.fans, core.centers))
            assert taken <= left
            left -= taken
        assert not maximal_bicliques(left, fans, centers)

        # Maximal when it was taken, and so with respect to the edges that nothing took.
        for core in found:
            own = left | set(itertools.product(core.fans, core.centers))
            assert (frozenset(core.fans), frozenset(core.centers)) in maximal_bicliques(
                own, fans, centers)


@pytest.mark.parametrize("exhaustive", [False, True])
def test_cores_beside_hubs(db, exhaustive):
    hubs = [-1, -2]
    cores = [({10 * i, 10 * i + 1, *hubs}, {10 * i + 5, 10 * i + 6, 10 * i + 7})
             for i in range(1000)]
    db.load([edge for core in cores for edge in itertools.product(*core)])
    found = db.communities(f"bipartite_cores('links', exhaustive => {exhaustive})")
    assert [(c.fans, c.centers) for c in found] == cores


def test_the_list_is_never_cut_short(db):
    db.load([(a, 100 + b) for a in range(8) for b in range(8) if a != b])
    call = "bipartite_cores('links', 1, 1, true, max_results => %s)"
    assert len(db.communities(call, 2**8 - 2)) == 2**8 - 2
    with pytest.raises(psycopg2.errors.ProgramLimitExceeded, match="more than 253"):
        db.communities(call, 2**8 - 3)


def test_trawling_what_dense_communities_leave(db):
    rng = random.Random(0)
    small = [(set(range(i, i + 4)), set(range(i + 5, i + 8))) for i in range(1000, 1100, 10)]
    db.load(block_edges(rng, range(60), range(100, 140), 0.7)
            + [edge for core in small for edge in itertools.product(*core)])
    db.run("CREATE TEMP TABLE dense AS SELECT * FROM densecomm.dense_communities('links')")
    found = db.communities("""bipartite_cores($$
        SELECT source, target FROM links
        EXCEPT SELECT f.node_id, c.node_id FROM dense AS f JOIN dense AS c USING (community)
        WHERE f.role = 'fan' AND c.role = 'center' $$)""")
    assert [(c.fans, c.centers) for c in found] == small
