"""The update of databases that are damaged, replicated, dumped, locked down or reviewed.

Each check is a generator, as in upgrading.py: it runs under the old version up to its first yield.
"""

import subprocess

import psycopg2

import released
from old_settings import turned_names, verdicts_on_times
from stored import (NEVER, WITH_CRON, contents, detect, grant_public_routines, in_background,
                    orphans, register, restart_sequences, use_every_table, wait_for_lock,
                    wait_until)
from upgrading import USER, differences, fill, restore, update, view_columns, view_rows

SETTINGS = {**WITH_CRON, "cron.database_name": "damaged", "wal_level": "logical",
            "wal_retrieve_retry_interval": "50ms"}
ADD_JOB = f"SELECT densecomm.add_job(%s, %s, schedule => '{NEVER}')"


def lose_races(admin, one, two):
    """Leaves an orphaned job, orphaned topics, and a cron entry without a job."""
    register(one, "stale", nodes="pages")
    detect(one, "stale")
    one.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    two.run(ADD_JOB, "unseen", "stale")
    two.run("SELECT densecomm.find_topics('stale')")
    one.run("SELECT densecomm.drop_graph('stale'); COMMIT")

    register(one, "awaited")
    two.run(f"BEGIN; {ADD_JOB}", "late", "awaited")
    dropping = in_background(one, "SELECT densecomm.drop_graph('awaited')")
    wait_for_lock(admin, one)
    two.run("COMMIT")
    dropping.result()


def cron_commands(db):
    return [command for command, in db.rows("SELECT command FROM cron.job ORDER BY jobid")]


def damage(cluster):
    """Only version 0.1.0 has these races."""
    fill(cluster, "damaged")
    with (cluster.connect(dbname="damaged") as admin, admin.connect(user=USER) as user,
          user.connect() as other):
        # All of this must stay.
        admin.run(f"""CREATE EXTENSION pg_cron;
                      SELECT cron.schedule('mine', '{NEVER}', 'CALL densecomm.run_jobs()');
                      CREATE ROLE leaver;
                      SELECT densecomm.register_graph('ownerless', 'VALUES (1, 2)', NULL, 'leaver');
                      SELECT densecomm.detect('ownerless');
                      DROP ROLE leaver""")
        user.run(ADD_JOB, "it's " + "long " * 20, "web")
        register(user, "alike", "VALUES (1.001::float8, 1.002::float8), (1.003, 2)")
        user.run("BEGIN; SET LOCAL extra_float_digits = -14; SELECT densecomm.detect('alike'); END")
        columns = view_columns(admin, with_times=True)
        rows, commands = view_rows(admin, columns), cron_commands(admin)

        lose_races(admin, user, other)
        assert orphans(admin) == ["_community_topics", "_jobs", "_topics"]
        assert len(cron_commands(admin)) == len(commands) + 2
        restart_sequences(admin)

    yield
    update(cluster, "damaged")
    with cluster.connect(dbname="damaged") as admin, admin.connect(user=USER) as user:
        faults = [f"orphans left by the update: {table}" for table in orphans(admin)]
        faults += differences("changed by the repairs", view_rows(admin, columns), rows)
        if cron_commands(admin) != commands:
            faults.append(f"wrong entries in pg_cron: {cron_commands(admin)}")
        if not admin.value("SELECT nextval('densecomm._run_ids') > "
                           "(SELECT max(run_id) FROM densecomm.runs)"):
            faults.append("a sequence is still behind its table")
        if not faults:
            user.run(ADD_JOB, "unseen", "alike")
            user.run("CALL densecomm.run_jobs()")
    yield faults


def url_indexes(cluster):
    """Version 0.1.0 gave the first URL another host, which the second has too."""
    found = "SELECT count(*) FROM {} WHERE densecomm.url_host(url) = 'a.com'"
    with cluster.connect() as admin:
        admin.run(f"CREATE DATABASE indexed OWNER {USER}")
    with cluster.connect(dbname="indexed") as admin, admin.connect(user=USER) as user:
        admin.run("CREATE EXTENSION densecomm")
        for table, kind in (("plain", ""), ("distinct_hosts", "UNIQUE")):
            user.run(f"""CREATE TABLE {table} AS SELECT unnest(%s) AS url;
                         CREATE {kind} INDEX ON {table} (densecomm.url_host(url))""",
                     ["ht\ntp://a.com/", "http://a.com/"])
        assert user.value(found.format("plain")) == 1

    yield
    with cluster.connect(dbname="indexed") as admin:
        admin.run("ALTER EXTENSION densecomm UPDATE; SET enable_seqscan = off")
        faults = [] if admin.value(found.format("plain")) == 2 else ["an index on URLs is stale"]
        if not any("distinct_hosts" in notice for notice in admin.connection.notices):
            faults.append("no warning names the index that could not be rebuilt")
    yield faults


def replica(cluster):
    """A publisher and its subscriber are each updated, and must then agree on every row."""
    fill(cluster, "publisher")
    with cluster.connect(dbname="publisher") as source, source.connect(user=USER) as user:
        register(user, "urls", "SELECT 'https://example.org/' || source, 'p' || target FROM links")
        detect(user, "urls")
        source.run("CREATE DATABASE subscriber")
        source.run("CREATE PUBLICATION stored FOR TABLES IN SCHEMA densecomm")
        source.run("SELECT pg_create_logical_replication_slot('replica', 'pgoutput')")
        with cluster.connect(dbname="subscriber") as copy:
            copy.run("CREATE EXTENSION densecomm")
            copy.run("CREATE SUBSCRIPTION replica CONNECTION %s PUBLICATION stored "
                     "WITH (create_slot = false)", f"host={cluster.host} dbname=publisher")
            wait_until(lambda: contents(copy, "r") == contents(source, "r"), 120)

            # The same rows in another physical order.
            copy.run("UPDATE densecomm._nodes SET core = core WHERE in_degree % 2 = 0")

    yield
    update(cluster, "publisher")
    update(cluster, "subscriber")
    with (cluster.connect(dbname="publisher") as source, source.connect(user=USER) as user,
          cluster.connect(dbname="subscriber") as copy):
        copy.run("ALTER SUBSCRIPTION replica REFRESH PUBLICATION")
        user.run("DELETE FROM links WHERE source < 10")
        use_every_table(user)
        detect(user, "urls")
        expected = contents(source, "r")
        wait_until(lambda: contents(copy, "r") == expected, 120)
        copy.run("ALTER SUBSCRIPTION replica DISABLE")
    yield []


def old_dump(cluster):
    """A dump is restored into the version that it was taken from, and then updated."""
    fill(cluster, "dumped")
    dump = subprocess.check_output(["pg_dump", "-h", cluster.host, "dumped"])
    with cluster.connect(dbname="dumped", user=USER) as user:
        columns = view_columns(user, with_times=True)
        rows = view_rows(user, columns)
    restore(cluster, dump, "from_old_dump")

    yield
    update(cluster, "from_old_dump")
    with cluster.connect(dbname="from_old_dump", user=USER) as user:
        faults = differences("changed by restoring an old dump", view_rows(user, columns), rows)
        use_every_table(user)
    yield faults


def withheld_functions(cluster):
    """Default privileges keep new functions from PUBLIC, and the public ones are granted."""
    with cluster.connect() as admin:
        admin.run(f"CREATE DATABASE strict OWNER {USER}")
    with cluster.connect(dbname="strict") as admin:
        admin.run("ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC; "
                  "CREATE EXTENSION densecomm")

    yield
    update(cluster, "strict")
    with cluster.connect(dbname="strict") as admin, admin.connect(user=USER) as user:
        grant_public_routines(admin, USER)
        try:
            released.use_everything(user)
        except psycopg2.errors.InsufficientPrivilege as error:
            yield [f"grants on the public routines fall short: {error.diag.message_primary}"]
    yield []


def changed_privileges(cluster):
    """What an administrator revoked stays revoked, and what one granted stays in the dumps."""
    def dumped_privileges():
        dump = subprocess.check_output(["pg_dump", "-h", cluster.host, "-s", "granted"], text=True)
        return sorted(line for line in dump.splitlines() if line.startswith(("GRANT", "REVOKE")))

    with cluster.connect() as admin:
        admin.run("CREATE DATABASE granted")
    with cluster.connect(dbname="granted") as admin:
        admin.run(f"""CREATE EXTENSION densecomm;
                      REVOKE USAGE ON SCHEMA densecomm FROM PUBLIC;
                      REVOKE EXECUTE ON FUNCTION densecomm.drop_run FROM PUBLIC;
                      REVOKE SELECT ON densecomm.graphs, densecomm._graphs FROM PUBLIC;
                      GRANT SELECT ON densecomm.graphs, densecomm._graphs TO {USER}""")
    before = dumped_privileges()
    assert len(before) >= 5

    yield
    update(cluster, "granted")
    yield [f"privilege changed by the update: {line}"
           for line in sorted(set(before) ^ set(dumped_privileges()))]


def old_reviews(cluster):
    """Verdicts of the main detector's findings stay, even those whose runs have been pruned."""
    fill(cluster, "reviewed")
    with cluster.connect(dbname="reviewed", user=USER) as user:
        user.run("SELECT densecomm.add_job('main', 'web', 'significant_communities', keep => 1)")
        user.run("CALL densecomm.run_jobs('main')")
        user.run("""SELECT densecomm.review(graph, lineage, 'fine', 'number ' || community)
                    FROM densecomm.findings WHERE label = 'main'""")
        user.run("DELETE FROM links WHERE source BETWEEN 51 AND 70")
        for _ in range(2):
            user.run("CALL densecomm.run_jobs('main')")
        verdicts = "SELECT lineage, verdict FROM densecomm.findings WHERE label = 'main' ORDER BY 1"
        applied = user.rows(verdicts)
        assert 0 < len(applied) < user.value(
            "SELECT count(*) FROM densecomm.reviews WHERE label = 'main'")
        columns = view_columns(user, with_times=True)
        rows = view_rows(user, columns)

    yield
    update(cluster, "reviewed")
    with cluster.connect(dbname="reviewed", user=USER) as user:
        faults = differences("reviewed, and changed by the update", view_rows(user, columns), rows)
        user.run("CALL densecomm.run_jobs('main')")
        if user.rows(verdicts) != applied:
            faults.append("the first run after the update loses a lineage or a verdict")
    yield faults


def odd_ids(cluster):
    """Each kind of id keeps its figures, and so do the members of large communities."""
    graphs = {
        "negative": "SELECT source - 50 AS a, target * 1000 AS b FROM links",
        "extremes": f"VALUES ({-2**63}, {2**63 - 1})",
        "text": "SELECT 'é' || source AS a, 'é' || target AS b FROM links",
        "long": "SELECT repeat(md5(source::text), 300) AS a, '' AS b FROM links LIMIT 20",
        "hub": "SELECT generate_series(1, 20000) AS a, 0 AS b",
        "large": "SELECT a, b FROM generate_series(1, 150) AS a, generate_series(901, 970) AS b "
                 "WHERE a * b % 11 > 0"}
    fill(cluster, "odd")
    with cluster.connect(dbname="odd", user=USER) as user:
        for name, edges in graphs.items():
            register(user, name, edges)
            detect(user, name)
        detect(user, "large")
        detect(user, "hub", "leiden")
        register(user, "mixed", "SELECT source, 'p' || target AS target FROM links")
        detect(user, "mixed", options='{"two_mode": true}')
        columns = view_columns(user, with_times=True)
        rows = view_rows(user, columns)

    yield
    update(cluster, "odd")
    with cluster.connect(dbname="odd", user=USER) as user:
        faults = differences("odd ids, changed by the update", view_rows(user, columns), rows)
    yield faults


def checks(version):
    return [replica, odd_ids, old_dump, withheld_functions, changed_privileges,
            *([damage, url_indexes] if version == "0.1.0"
              else [old_reviews, verdicts_on_times, turned_names])]
