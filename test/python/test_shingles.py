"""shingle_communities, and the aggregates that it runs on shards."""

import collections
import itertools
import math
import random

import networkx
import psycopg2
import pytest

from support import block_edges, jaccard, random_edges


def shingles(db, size=4, count=16, seed=0):
    """Each source's shingles, from the public aggregate."""
    return {source: [bytes(packed[-8 * count:][8 * i:8 * i + 8]) for i in range(count)]
            for source, packed in db.rows("""
                SELECT source, densecomm.shingle_targets(target, %s, %s, %s) FROM links
                WHERE source <> target GROUP BY source""", size, count, seed) if packed}


@pytest.mark.parametrize("size, count", [(4, 16), (3, 90), (1, 1)])
@pytest.mark.parametrize("shared", [20, 40, 60, 80])
def test_sharing_follows_the_curve(db, size, count, shared):
    # Pairs of sets with a union of 100. Consecutive ids are the hard case for a hash.
    pairs, own = 1500, (100 - shared) // 2
    db.run("""DROP TABLE IF EXISTS links; CREATE TABLE links AS
              SELECT -2 * pair - half AS source, 100 * pair + half * %s + i AS target
              FROM generate_series(1, %s) AS pair, generate_series(0, 1) AS half,
                   generate_series(0, %s) AS i""", own, pairs, own + shared - 1)
    found = shingles(db, size, count)
    hits = sum(any(a == b for a, b in zip(found[-2 * pair], found[-2 * pair - 1]))
               for pair in range(1, pairs + 1))

    # The paper's 1 - (1 - J^s)^c, with J^s as it is for sets of finite size.
    expected = 1 - (1 - math.comb(shared, size) / math.comb(100, size)) ** count
    assert abs(hits / pairs - expected) <= 4 * math.sqrt(expected * (1 - expected) / pairs) + 1e-3


def blocks_in_noise(seed, sizes=((100, 50), (30, 20), (12, 12))):
    rng = random.Random(seed)
    nodes = iter(rng.sample(range(5000), 5000))
    blocks = [(set(itertools.islice(nodes, fans)), set(itertools.islice(nodes, centers)))
              for fans, centers in sizes]
    edges = random_edges(rng, 5000, 15000)
    for fans, centers in blocks:
        edges += block_edges(rng, sorted(fans), sorted(centers), rng.uniform(0.9, 1))
    return edges, blocks


@pytest.mark.parametrize("size, count", [(2, 5), (3, 16)])
def test_one_level_gives_the_components_of_shared_shingles(db, size, count):
    db.load(random_edges(random.Random(0), 150, 700))
    graph = networkx.Graph((source, shingle) for source, own in shingles(db, size, count).items()
                           for shingle in own)
    expected = [{node for node in part if isinstance(node, int)}
                for part in networkx.connected_components(graph)]
    found = db.communities("shingle_communities('links', %s, %s, 2, refine => false)",
                           [size], [count])
    assert sorted(sorted(c.fans) for c in found) == sorted(
        sorted(fans) for fans in expected if len(fans) >= 2)


def test_raw_clusters_are_unions_of_whole_shingles(db):
    edges, blocks = blocks_in_noise(0)
    db.load(edges)
    holders = collections.defaultdict(set)
    for source, own in shingles(db).items():
        for shingle in own:
            holders[shingle].add(source)

    found = db.communities("shingle_communities('links', refine => false)")
    assert len(found) > len(blocks)
    for cluster in found:
        assert len(cluster.fans) >= 10 and len(cluster.centers) >= 4
        assert cluster.fans == set().union(
            *(fans for fans in holders.values() if len(fans) >= 4 and fans <= cluster.fans))
        assert any(cluster.fans <= fans and cluster.centers <= centers for fans, centers in blocks)


@pytest.mark.parametrize("levels", ["'{4}', '{16}'", "'{4,4}', '{16,16}'",
                                    "'{3,4,4}', '{90,16,16}'"])
@pytest.mark.parametrize("seed", range(3))
def test_refining_gives_each_block_once(db, levels, seed):
    edges, blocks = blocks_in_noise(seed, ((400, 30), (100, 50), (40, 20)))
    db.load(edges)
    found = db.communities(f"shingle_communities('links', {levels}, seed => {seed})")
    assert len(found) == len(blocks)
    for community, (fans, centers) in zip(found, blocks):
        assert min(jaccard(community.fans, fans), jaccard(community.centers, centers)) > 0.95


@pytest.mark.data
def test_refined_communities_meet_the_arguments(db):
    db.load_graph("wb-cs-stanford")
    found = db.communities("shingle_communities('links', min_fans => 15, min_density => 0.6)")
    assert found and all(len(c.fans) >= 15 and c.density >= 0.6 for c in found)


def test_shingles_follow_ids_and_seed_alone(db):
    edges, _ = blocks_in_noise(1)
    call = "SELECT * FROM densecomm.shingle_communities('links', refine => false, seed => %s)"
    db.load(edges)
    rows = db.rows(call, 0)
    assert rows != db.rows(call, 1)

    # Other nodes shift all node numbers, and repeats and order must not count either.
    db.load([(-node, None) for node in range(1, 500)] + edges[::-1] * 2)
    assert rows == db.rows(call, 0)


@pytest.mark.parametrize("ids", [
    [5, -2**63, 2**63 - 1, 0, 5, None], ["b", "", "ab", "abc", "é", "ab", None]])
def test_packing_keeps_every_target(db, ids):
    present = sorted(str(node) for node in ids if node is not None)
    unpacked = db.rows("""SELECT node, weight FROM densecomm.unpack_targets(
        (SELECT densecomm.pack_targets(id, 0.1) FROM unnest(%s) AS id))""", ids)
    assert sorted(unpacked) == [(node, 0.1) for node in present]
    assert db.value("SELECT densecomm.count_targets(id) FROM unnest(%s) AS id", ids) == len(
        set(present))


@pytest.mark.parametrize("packed, error", [
    ("", "malformed"), ("02 00 00 00", "version 2"), ("01 08 00 00", "malformed"),
    ("01 00 00 02 05", "malformed"), ("01 00 00 01 05 05", "malformed"),
    ("01 00 00 01 ff ff ff ff ff ff ff ff ff 7f", "malformed"), ("01 04 00 01 05 00", "malformed"),
    ("01 02 06 00 01 01 00", "malformed"), ("01 02 06 00 01 00 7f 61", "malformed"),
    ("01 02 06 00 01 00 01 00", "malformed"), ("01 02 06 00 01 00 01 ff", "invalid byte sequence"),
    ("01 02 08 00 01 00 01 61", "encoding")])
def test_damaged_lists_are_refused(db, packed, error):
    with pytest.raises(psycopg2.Error, match=error):
        db.rows("SELECT * FROM densecomm.unpack_targets(%s)", bytes.fromhex(packed))
