"""Whether a logical replica keeps pace with a job that prunes."""

from harness import Bench, print_table, stopwatch
from stored import wait_until
from support import Cluster, Database


def lag_of_one_run(source: Database, copy: Database) -> tuple[float, float]:
    """Seconds for a job's run on the publisher, and then until the subscriber shows it."""
    last_run = "SELECT max(run_id) FROM densecomm.runs WHERE latest"
    running = stopwatch(lambda: source.run("CALL densecomm.run_jobs()"), repeat=1)
    run = source.value(last_run)
    lag = stopwatch(lambda: wait_until(lambda: copy.value(last_run) == run, 600), repeat=1)
    return running, lag


def run(bench: Bench) -> None:
    rows = []
    with (Cluster({"wal_level": "logical"}) as publisher, Cluster() as subscriber,
          publisher.connect() as source, subscriber.connect() as copy):
        source.run("CREATE EXTENSION densecomm; CREATE PUBLICATION everything FOR ALL TABLES")
        copy.run("CREATE EXTENSION densecomm")
        copy.run("CREATE SUBSCRIPTION replica CONNECTION %s PUBLICATION everything "
                 "WITH (copy_data = false)", f"host={publisher.host} dbname=postgres")
        for members in (20_000, 40_000, 80_000):
            source.run("SELECT densecomm.register_graph('blocks', %s)", f"""
                SELECT n / 100 * 20 + n % 10 AS source, n / 100 * 20 + 10 + n / 10 % 10 AS target
                FROM generate_series(0, {members * 5 - 1}) AS n""")
            source.run("SELECT densecomm.add_job('nightly', 'blocks', keep => 1)")
            lag_of_one_run(source, copy)
            running, lag = lag_of_one_run(source, copy)
            rows.append((members, running, lag, lag / running, "level"))
    print_table("A logical replica, when a job stores one run and prunes another",
                ["Members", "The job, s", "The replica's lag, s", "Ratio", "Target"], rows)
