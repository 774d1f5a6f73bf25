"""significant_communities on graphs that do not fit in densecomm.memory_limit."""

import os
import pathlib
import random
import re

import pytest
from psycopg2 import errors

from stored import biclique, detect, in_background, register, wait_until
from support import Database, block_edges, jaccard, random_edges
from surprise_oracle import assert_all_rated, findings, stored_findings

NODES = 4000
CALL = "significant_communities('links')"
LIMIT = "SET densecomm.memory_limit = '900kB'"

# Fans, centers and density.
SHAPES = [(8, 8, 0.9), (150, 5, 0.9), (4, 100, 0.9), (30, 30, 0.4), (40, 20, 0.7)]


def planted_graph(nodes=NODES, degree=25):
    """Its rows, and its blocks. Two share members, and so edges. The last is a quasi-clique."""
    rng = random.Random(0)
    free = rng.sample(range(nodes), nodes)
    rows, blocks = random_edges(rng, nodes, degree * nodes), []
    for fans, centers, density in SHAPES:
        blocks.append(({free.pop() for _ in range(fans)}, {free.pop() for _ in range(centers)}))
        rows += block_edges(rng, *map(sorted, blocks[-1]), density)
    blocks.append(tuple({*sorted(side)[:4], *(free.pop() for _ in range(12))}
                        for side in blocks[-1]))
    rows += biclique(*map(sorted, blocks[-1]))
    blocks.append((set(free[:60]),) * 2)
    return rows + block_edges(rng, free[:60], free[:60], 0.7), blocks


ROWS, BLOCKS = planted_graph()


@pytest.fixture(scope="module", autouse=True)
def links(database):
    with Database(dbname=database) as db:
        db.load(ROWS)
        db.run("ANALYZE links")


def temporary_files(db):
    return db.value("SELECT count(*) FROM pg_ls_tmpdir()")


def in_parts(db, fetch):
    """What "fetch" returns, which must have searched several parts."""
    db.notices.clear()
    db.run("SET client_min_messages = debug1")
    result = fetch()
    db.run("RESET client_min_messages")
    log = "".join(db.notices)
    assert log.count("NOTICE:  searching the graph in parts") == 1
    assert max(map(int, re.findall(r"searched (\d+) parts", log))) > 1
    assert temporary_files(db) == 0
    return result


def rows_of(db, edges, arguments=""):
    return db.rows(f"SELECT * FROM densecomm.significant_communities(%s{arguments})", edges)


def worst_match(found, blocks):
    return min(max(min(jaccard(each.fans, fans), jaccard(each.centers, centers)) for each in found)
               for fans, centers in blocks)


@pytest.mark.parametrize("reading", ["one mode", "two modes", "undirected"])
def test_findings_are_rated_exactly_on_all_edges(db, reading):
    rows, blocks = planted_graph(1200, 40)
    if reading == "two modes":
        rows = [(a, b + NODES) for a, b in rows]
        blocks = [(fans, {center + NODES for center in centers}) for fans, centers in blocks]
    directed = reading != "undirected"
    db.load(rows, "small")
    db.run("SET densecomm.memory_limit = '500kB'")
    found = in_parts(db, lambda: findings(
        db, "significant_communities('small', directed => %s)", directed))
    assert_all_rated(found, rows, directed)
    assert worst_match(found, blocks[1:] if directed else blocks[-1:]) >= 0.5


def test_chance_is_not_reported(db):
    db.load(random_edges(random.Random(1), NODES, 25 * NODES), "noise")
    db.run(LIMIT)
    assert in_parts(db, lambda: rows_of(db, "noise")) == []


def test_the_rows_depend_on_neither_order_nor_workers(db):
    db.load(random.Random(2).sample(ROWS, len(ROWS)), "shuffled")
    db.run(f"{LIMIT}; SET max_parallel_workers_per_gather = 0")
    expected = in_parts(db, lambda: rows_of(db, "links"))
    db.run("SET max_parallel_workers_per_gather = 2; SET min_parallel_table_scan_size = 0")
    for edges in "shuffled", "SELECT * FROM links ORDER BY target":
        assert expected and rows_of(db, edges) == expected


@pytest.mark.parametrize("edges, arguments", [
    ("SELECT 'http://' || source, 'http://' || target FROM links", ""),
    ("SELECT md5(source::text)::uuid, md5(target::text)::uuid FROM links", ""),
    ("SELECT source - 2000, (target - 2000) << 40 FROM links", ", two_mode => true"),
    ("SELECT source AS user_id, target AS item_id FROM links", ""),
    ("SELECT source AS user_id, target AS item_id FROM links "
     "UNION ALL SELECT target, source FROM links", ""),
    ("SELECT *, (source + 2 * target) % 7 AS weight FROM links", ""),
    ("SELECT *, (source + 2 * target) % 7 AS weight FROM links", ", directed => false"),
    ("SELECT least(source, target), greatest(source, target) FROM links", "")])
def test_the_reading_and_all_columns_are_as_in_memory(db, edges, arguments):
    """Members are compared where both searches find the same community."""
    def by_members(rows):
        found = {}
        for number, *row in rows:
            found.setdefault(number, []).append(row)
        return {frozenset((role, node) for role, node, *_ in rows): rows for rows in found.values()}

    def readings():
        return [notice for notice in db.notices if "reading the edges as" in notice]

    whole, reading = by_members(rows_of(db, edges, arguments)), readings()
    db.run("SET densecomm.memory_limit = '1100kB'")
    parted = by_members(in_parts(db, lambda: rows_of(db, edges, arguments)))
    assert readings() == reading
    assert len(whole.keys() & parted.keys()) >= len(whole) / 2 > 0
    assert all(parted[members] == whole[members] for members in whole.keys() & parted.keys())


def test_groups_and_nested_rings_are_found(db):
    rng = random.Random(3)
    host, ring = (range(200), range(200, 300)), (range(12), range(200, 212))
    group = range(5000, 5400)
    db.load(random_edges(rng, NODES, 25 * NODES) + block_edges(rng, group, group, 0.02)
            + block_edges(rng, *host, 0.25) + biclique(*ring), "layered")
    db.run(LIMIT)
    found = in_parts(db, lambda: findings(db, "significant_communities('layered')"))
    assert [each.fans for each in found if each.shape == "group"] == [set(group)]
    [child] = [each for each in found if each.parent and each.fans < set(host[0])]
    assert worst_match([child], [tuple(map(set, ring))]) > 0.8
    assert worst_match([found[child.parent - 1]], [tuple(map(set, host))]) > 0.9


def test_a_block_larger_than_a_part_comes_back_whole(db):
    giant = set(range(1500)), set(range(20000, 20060))
    db.load(random_edges(random.Random(4), 8000, 100000) + biclique(*giant), "giant")
    db.run("SET densecomm.memory_limit = '1200kB'")
    found = in_parts(db, lambda: findings(db, "significant_communities('giant')"))
    assert worst_match(found, [giant]) == 1


def test_hubs_do_not_fill_every_part(db):
    """Each clique has two hubs, whose other links would leave no room for a second clique."""
    rng = random.Random(5)
    cliques = [[*rng.sample(range(10), 2), *range(100 + 10 * i, 110 + 10 * i)] for i in range(150)]
    db.load([edge for each in cliques for edge in biclique(each, each)]
            + [(hub, leaf) for leaf in range(2000, 10000) for hub in rng.sample(range(10), 3)]
            + random_edges(rng, 10000, 40000), "hubs")
    db.run("SET densecomm.memory_limit = '1100kB'")
    found = in_parts(db, lambda: findings(db, "significant_communities('hubs', directed => false)"))
    assert worst_match(found, [(set(each),) * 2 for each in cliques]) >= 0.5
    assert max(map(int, re.findall(r"searched (\d+) parts", "".join(db.notices)))) < 15


def test_estimate_gives_a_limit_that_is_enough(db):
    least, whole = db.rows("SELECT bytes_in_parts, bytes FROM densecomm.estimate('links')")[0]
    db.run(f"SET densecomm.memory_limit = {least // 1024}")
    assert least < whole / 2
    assert worst_match(in_parts(db, lambda: findings(db, CALL)), BLOCKS[1:]) >= 0.8
    db.run(f"SET densecomm.memory_limit = {least // 3 // 1024}")
    with pytest.raises(errors.ConfigurationLimitExceeded, match="memory_limit"):
        findings(db, CALL)
    assert temporary_files(db) == 0
    assert db.value("SELECT bytes_in_parts FROM densecomm.estimate('links', 'leiden')") is None


def test_stored_runs(db):
    def figures():
        return db.rows("""SELECT node, in_degree, out_degree, core FROM densecomm.node_degrees
                          JOIN densecomm.node_cores USING (graph, node) ORDER BY 1""")

    def run():
        detect(db, algorithm="significant_communities")
        return stored_findings(db)

    db.load(ROWS, "nightly")
    register(db, edges="nightly")
    run()
    in_memory = figures()
    db.run("SELECT densecomm.drop_graph('web')")
    register(db, edges="nightly")
    db.run(LIMIT)
    first = in_parts(db, run)
    assert worst_match(first, BLOCKS) >= 0.8 and figures() == in_memory

    ring = set(range(9000, 9010)), set(range(9010, 9020))
    db.run(f"INSERT INTO nightly TABLE {db.load(biclique(*ring), 'ring')}")
    second = in_parts(db, run)
    assert worst_match(second, [ring, *((each.fans, each.centers) for each in first)]) == 1
    assert len(second) == len(first) + 1
    db.run("SELECT densecomm.drop_graph('web')")


def test_a_run_that_only_just_fits_is_stored(db):
    db.run("SET client_min_messages = debug1; SET max_parallel_workers_per_gather = 0")
    db.load([(fan, 9000 + fan // 3 * 5 + i) for fan in range(6000) for i in range(5)], "rings")
    rows_of(db, "rings")
    peak = int(re.findall(r"peak memory (\d+)", "".join(db.notices))[-1])
    register(db, edges="rings")
    db.run(f"SET densecomm.memory_limit = {peak * 11 // 10 // 1024}")
    detect(db, algorithm="significant_communities")
    assert db.value("SELECT count(*) FROM densecomm.findings") == 2000
    db.run("SELECT densecomm.drop_graph('web')")


def test_temp_file_limit_is_honoured(db):
    db.run(f"{LIMIT}; SET temp_file_limit = '1MB'")
    with pytest.raises(errors.ConfigurationLimitExceeded, match="temp_file_limit"):
        findings(db, CALL)
    assert temporary_files(db) == 0


@pytest.mark.parametrize("mishap", ["cancel", "lost file"])
def test_a_call_that_is_stopped_leaves_no_file(db, mishap):
    """The edge query waits for a lock once its rows are in files. To a process that has
    mapped a file, cutting it short looks as a full disk does."""
    folder = pathlib.Path(db.value("SHOW data_directory"), "base", "pgsql_tmp")
    db.run("SELECT pg_advisory_lock(1)")
    with db.connect() as session:
        session.run(LIMIT)
        future = in_background(session, """SELECT * FROM densecomm.significant_communities($$
            TABLE links UNION ALL TABLE links
            UNION ALL SELECT 1, 2 FROM pg_advisory_xact_lock(1) $$)""")
        wait_until(lambda: db.value("SELECT count(*) FROM pg_locks WHERE NOT granted"))
        assert temporary_files(db) > 0
        if mishap == "cancel":
            session.connection.cancel()
        else:
            for path in folder.glob(f"pgsql_tmp{session.connection.get_backend_pid()}.*"):
                os.truncate(path, 0)
            db.run("SELECT pg_advisory_unlock(1)")
        with pytest.raises(errors.QueryCanceled if mishap == "cancel" else errors.IoError):
            future.result()
        assert temporary_files(db) == 0
        assert findings(session, CALL)


def test_every_round_can_be_cancelled(db):
    db.run(f"{LIMIT}; SET client_min_messages = debug1")
    milliseconds, phases = 5, set()
    while milliseconds:
        db.notices.clear()
        try:
            db.run(f"SET statement_timeout = {milliseconds}")
            rows_of(db, "links")
            milliseconds = 0
        except errors.QueryCanceled:
            phases.update(re.findall(r'phase "(.*)" took', "".join(db.notices)))
            milliseconds = milliseconds * 3 // 2
        db.run("RESET statement_timeout")
        assert temporary_files(db) == 0
    assert "dealing parts" in phases
