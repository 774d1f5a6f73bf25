"""The two main searches on graphs so large that they go in batches, alone or with workers."""

import random
import re

import pytest
from psycopg2 import errors

from stored import biclique, in_background, wait_until
from support import Cluster, Database, block_edges, jaccard, random_edges
from surprise_oracle import findings
from test_dense import check_promises

CALLS = ["dense_communities(%s, 3)", "significant_communities(%s)",
         "significant_communities(%s, directed => false)"]

# Graphs of small complete blocks, whose results take more memory than most graphs' do.
BLOCK_EDGES = 512000
BLOCKS = ";".join(f"""
    CREATE TABLE blocks_of_{side} AS
    SELECT n / {side * side} * 8 + n % {side} AS source,
           n / {side * side} * 8 + 4 + n / {side} % {side} AS target
    FROM generate_series(0, {BLOCK_EDGES - 1}) AS n""" for side in (2, 4))


@pytest.fixture(scope="module")
def planted(database):
    """Fills "links" with noise, chains of overlapping blocks, hubs and a giant.

    The members are scattered and differ in degree, so that several lanes meet each block at once.
    """
    rng = random.Random(0)
    free = iter(rng.sample(range(100000), 100000))
    blocks, edges = [], random_edges(rng, 100000, 30000)
    for _ in range(420):
        centers = [next(free) for _ in range(44)]
        for first in 0, 12, 24:
            blocks.append(([next(free) for _ in range(25)], centers[first:first + 20]))
    blocks.append(([next(free) for _ in range(1500)], [next(free) for _ in range(40)]))
    for fans, centers in blocks:
        edges += block_edges(rng, fans, centers, 0.75)
    edges += [(fan, -1 - int(rng.random() ** 2 * 20)) for fan in range(0, 100000, 3)]
    with Database(dbname=database) as db:
        db.load(edges)
        db.run(BLOCKS)
    return edges, blocks


def run(db, call, edges, workers):
    """The rows, and the workers that the search itself began with."""
    db.run(f"""SET min_parallel_table_scan_size = 0; SET client_min_messages = debug1;
               SET max_parallel_workers_per_gather = {workers}""")
    db.notices.clear()
    rows = db.rows(f"SELECT * FROM densecomm.{call}", edges)
    assert not any(notice.startswith("WARNING") for notice in db.notices)
    return rows, sum(map(int, re.findall(r"_search: running with (\d+)", "".join(db.notices))))


def assert_each_is_found_once(found, blocks, recall):
    by_fan = {}
    for community in found:
        for fan in community.fans:
            by_fan.setdefault(fan, []).append(community)
    matches = [{id(community) for fan in fans for community in by_fan.get(fan, [])
                if min(jaccard(community.fans, set(fans)),
                       jaccard(community.centers, set(centers))) >= 0.7}
               for fans, centers in blocks]
    assert max(map(len, matches)) == 1 and matches[-1]
    assert sum(map(len, matches)) >= recall * len(blocks)
    assert len(found) <= 1.05 * len(blocks)


def test_dense_communities_keeps_its_promises(db, planted):
    edges, blocks = planted
    assert_each_is_found_once(check_promises(db, edges, 5, 0.5, "cocitation"), blocks, 0.9)


def test_significant_communities_finds_the_blocks(db, planted):
    assert_each_is_found_once(findings(db, "significant_communities('links')"), planted[1], 0.97)


@pytest.mark.parametrize("call", CALLS)
def test_any_number_of_workers(db, planted, call):
    expected, _ = run(db, call, "links", 0)
    assert expected
    for workers in 1, 2:
        assert run(db, call, "links", workers) == (expected, workers)


@pytest.mark.parametrize("call, side", [("dense_communities(%s, 2)", 2), (CALLS[1], 4)])
def test_a_team_that_runs_out_of_memory_midway_gives_way(db, planted, call, side):
    expected, _ = run(db, call, f"blocks_of_{side}", 0)
    assert len(expected) == 2 * BLOCK_EDGES // side
    needed = int(re.findall(r"peak memory (\d+)", "".join(db.notices))[-1]) // 1024 + 1
    for spare in range(0, 8000, 1000):
        db.run(f"SET densecomm.memory_limit = {needed + spare}")
        rows, workers = run(db, call, f"blocks_of_{side}", 1)
        assert rows == expected
        if workers:
            break
    assert re.search("_search: running with.*attempt given up", "".join(db.notices), re.DOTALL)


def test_stored_runs_are_the_same_with_workers(db, planted):
    members = []
    for workers in 0, 2:
        db.run(f"""SET min_parallel_table_scan_size = 0;
                   SET max_parallel_workers_per_gather = {workers}""")
        db.run("BEGIN; SELECT densecomm.register_graph('batched', 'links')")
        db.run("SELECT densecomm.detect('batched', 'significant_communities')")
        db.load(biclique(range(20), range(20, 40)), "more")
        db.run("INSERT INTO links TABLE more")
        db.run("DELETE FROM links WHERE source % 50 = 0 AND target % 4 > 0")
        db.run("SELECT densecomm.detect('batched', 'significant_communities')")

        # So few changes leave the nodes' numbers as they are.
        db.run("DELETE FROM links WHERE source = 1 AND target % 2 = 0")
        run_id = db.value("SELECT densecomm.detect('batched', 'significant_communities')")
        members.append(db.rows("""SELECT community, role, node FROM densecomm.run_members
                                  WHERE run_id = %s ORDER BY 1, 2, 3""", run_id))
        db.run("ROLLBACK")
    assert members[0] == members[1] != []


def test_shared_memory_is_given_back_and_can_be_done_without():
    # This kind of shared memory is files in a folder, which can be counted and refused.
    with Cluster({"dynamic_shared_memory_type": "mmap"}) as cluster, cluster.connect() as db:
        db.run(f"CREATE EXTENSION densecomm; {BLOCKS}")
        db.run("CREATE TABLE slow AS SELECT * FROM densecomm.generate_graph('copying', 300000)")
        expected = [run(db, call, "blocks_of_4", 1)[0] for call in CALLS[:2]]
        folder = cluster.data / "pg_dynshmem"
        before = set(folder.iterdir())

        with cluster.connect() as other:
            searching = in_background(db, "SELECT densecomm.significant_communities('slow', "
                                          "directed => true)")
            wait_until(lambda: len(list(folder.iterdir())) > len(before) + 7)
            other.run("SELECT pg_cancel_backend(%s)", db.connection.get_backend_pid())
            with pytest.raises(errors.QueryCanceled):
                searching.result()
        assert set(folder.iterdir()) == before

        folder.chmod(0o500)
        try:
            for call, rows in zip(CALLS, expected):
                assert run(db, call, "blocks_of_4", 1) == (rows, 0)
        finally:
            folder.chmod(0o700)  # or only root could remove the cluster
