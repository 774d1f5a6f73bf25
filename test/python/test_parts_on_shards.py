"""The shards search the parts of a graph that does not fit in their coordinator's memory."""

import pathlib
import random
import struct

import psycopg2
import pytest

from sharding import ENGINES, ForeignShards, has_citus
from stored import in_background, new_role, wait_until
from surprise_oracle import assert_all_rated, findings, stored_findings
from test_parts import planted_graph, temporary_files, worst_match

# The first block has too few of its fans' links to be sure of staying in one part.
ROWS, (_, *BLOCKS) = planted_graph(1500, 40)
CALL = "significant_communities('links')"


@pytest.fixture(scope="module", params=ENGINES)
def cluster(request):
    if request.param == "citus" and not has_citus():
        pytest.skip("Citus is not installed")
    with ENGINES[request.param]({"log_temp_files": 0}) as shards:
        shards.create("links", "source bigint, target bigint")
        shards.db.run(f"INSERT INTO links TABLE {shards.db.load(ROWS, 'local_links')}")
        yield shards


@pytest.fixture
def coordinator(cluster):
    """On a slow machine, reports of progress would come between the notices."""
    with cluster.coordinator.connect(
            options="-c densecomm.memory_limit=700kB -c densecomm.progress=off") as connection:
        yield connection


def files_used(shard):
    """Only the search of a part gives these shards a use for temporary files."""
    return pathlib.Path(shard.host, "log").read_text().count("temporary file:")


def assert_nothing_left(cluster):
    for server in cluster.coordinator, *cluster.shards:
        with server.connect() as db:
            wait_until(lambda: temporary_files(db) == 0)


@pytest.mark.parametrize("directed", [True, False])
def test_every_shard_searches_and_the_findings_are_exact(cluster, coordinator, directed):
    before = list(map(files_used, cluster.shards))
    found = findings(coordinator, "significant_communities('links', directed => %s)", directed)
    [notice] = coordinator.notices
    assert "in parts on 2 servers" in notice
    assert all(files_used(shard) > count for shard, count in zip(cluster.shards, before))
    assert_all_rated(found, ROWS, directed)
    assert worst_match(found, BLOCKS if directed else BLOCKS[-1:]) >= 0.5
    assert_nothing_left(cluster)


def test_a_graph_that_fits_is_searched_whole(cluster):
    assert findings(cluster.db, CALL) == findings(
        cluster.db, "significant_communities('local_links')") != []


def test_a_stored_run(coordinator):
    coordinator.run("SELECT densecomm.register_graph('web', 'links')")
    coordinator.run("SELECT densecomm.detect('web')")
    assert "on 2 servers" in "".join(coordinator.notices)
    assert worst_match(stored_findings(coordinator), BLOCKS) >= 0.5
    coordinator.run("SELECT densecomm.drop_graph('web')")


def test_a_shard_with_less_memory_gets_smaller_parts(cluster, coordinator):
    shard = cluster.shards[0]
    try:
        shard.stop()
        shard.start("-o", "-c densecomm.memory_limit=250kB")
        assert worst_match(findings(coordinator, CALL), BLOCKS) >= 0.5
    finally:
        shard.stop()
        shard.start()


def test_a_failing_shard_fails_the_run_and_leaves_nothing(cluster, coordinator):
    shard = cluster.shards[1]
    coordinator.run("SELECT densecomm.register_graph('failing', 'links')")
    try:
        shard.stop()
        shard.start("-o", "-c temp_file_limit=0")
        with pytest.raises(psycopg2.Error, match="(?s)temp_file_limit.*searching parts on the sh"):
            coordinator.run("SELECT densecomm.detect('failing')")
        assert_nothing_left(cluster)
    finally:
        shard.stop()
        shard.start()
    assert coordinator.value("SELECT count(*) FROM densecomm.runs") == 0


@pytest.mark.parametrize("mishap", ["cancel", "crash"])
def test_the_shards_search_side_by_side_until_stopped(cluster, coordinator, mishap):
    """Each shard's search waits for a lock, and both must get that far."""
    def replace_search(definition):
        for locker in lockers:
            locker.run(f"""SET citus.enable_ddl_propagation = off;
                CREATE OR REPLACE FUNCTION densecomm._search_part(
                    state boolean, parcel bytea, must_fit boolean) RETURNS bytea {definition}""")

    lockers = [shard.connect() for shard in cluster.shards]
    replace_search("LANGUAGE sql AS 'SELECT NULL::bytea FROM pg_advisory_xact_lock(1)'")
    try:
        for locker in lockers:
            locker.run("SELECT pg_advisory_lock(1)")
        future = in_background(coordinator, f"SELECT * FROM densecomm.{CALL}")
        wait_until(lambda: all(locker.value("SELECT count(*) FROM pg_locks WHERE NOT granted")
                               for locker in lockers))
        if mishap == "cancel":
            coordinator.connection.cancel()
        else:
            cluster.shards[0].stop("immediate")
            cluster.shards[0].start()
            lockers[1].run("SELECT pg_advisory_unlock(1)")
        assert ("canceling" if mishap == "cancel" else "while searching parts on the shards"
                ) in str(future.exception())
    finally:
        for locker in lockers:
            locker.connection.close()
        lockers = [shard.connect() for shard in cluster.shards]
        replace_search("LANGUAGE c IMMUTABLE AS 'densecomm', 'densecomm_search_part'")
    assert_nothing_left(cluster)


def test_a_role_without_special_rights(cluster, coordinator):
    role = new_role(coordinator)
    coordinator.run(f"GRANT SELECT ON links TO {role}")
    if isinstance(cluster, ForeignShards):
        for index in 0, 1:
            coordinator.run(f"""CREATE USER MAPPING FOR {role} SERVER shard{index}
                                OPTIONS (user 'postgres', password_required 'false')""")
        coordinator.run(f"SET ROLE {role}")
        assert worst_match(findings(coordinator, CALL), BLOCKS) >= 0.5
        assert "Grant SELECT on each foreign table" in coordinator.notices[0]
        coordinator.run(f"RESET ROLE; GRANT SELECT ON links_0, links_1 TO {role}")
    coordinator.run(f"SET ROLE {role}")
    assert worst_match(findings(coordinator, CALL), BLOCKS) >= 0.5
    assert "on 2 servers" in coordinator.notices[-1]


def words_of(form, *values):
    data = struct.pack(form, *values)
    return list(struct.unpack(f"{len(data) // 4}I", data))


def to_bytes(words):
    data = bytearray()
    for last, word in zip([0, *words], words):
        step = (word - last + 2**31) % 2**32 - 2**31
        rest = 2 * step if step >= 0 else -2 * step - 1
        while rest >= 128:
            data.append(rest % 128 + 128)
            rest //= 128
        data.append(rest)
    return bytes(data)


def small_parcel(directed):
    """Six fans with all links to six centers, in a graph of a million links."""
    side = (words_of("IIQ", 2, 10**5, 10**6) + words_of("IIddd", 0, 0, 0, 0, 0)
            + words_of("IIddd", 10, 10**5, 10, 0.01, 11.5) + [10] * 12)
    block = [0, 2, 0, 1, 2, 6, 7] if directed else [0, 4, 0, 1, 6, 7, 0]
    return (words_of("QQIIdd", 1, 12, directed, 0, 2, 0.05) + side * (1 + directed)
            + [2, 0, 1, 1, *block] + [word for fan in range(6) for word in (fan, 6, *range(6, 12))])


@pytest.mark.parametrize("directed", [True, False])
def test_a_damaged_parcel_is_an_error_or_some_other_graph(db, directed):
    def search(words):
        return bytes(db.value("SELECT densecomm._search_part(true, %s, true)", to_bytes(words)))

    parcel = small_parcel(directed)
    assert search(parcel) == to_bytes(
        [6, *range(6), 6, *range(6, 12)] if directed else [12, *range(12), 0])
    rng, refused = random.Random(0), 0
    for _ in range(1500):
        words = parcel[:rng.choice([len(parcel)] * 9 + [rng.randrange(len(parcel))]) or 1]
        for _ in range(rng.randint(1, 2)):
            words[rng.randrange(len(words))] = rng.choice(
                [0, 1, rng.randrange(13), 2**32 - 1, 0x7FF00000, rng.getrandbits(32)])
        try:
            search(words)
        except (psycopg2.errors.InvalidBinaryRepresentation, psycopg2.errors.FeatureNotSupported):
            refused += 1
    assert 0 < refused < 1500
