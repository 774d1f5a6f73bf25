"""significant_communities on one core, on two and on sixteen, beside 0.2.0 and NetworKit."""

import contextlib
import heapq
import re
import subprocess
import tempfile
from collections.abc import Iterator

import numpy

import upgrading
from harness import Bench, print_table, stopwatch
from suites.hard import copying, ratings, shuffled_crawl
from support import ROOT, Database

NETWORKIT = ROOT / "build" / "networkit" / "bin" / "python"

# This prints the seconds from the exported file to the parts.
LOUVAIN = """
import sys, time, networkit
networkit.setNumberOfThreads(1)
start = time.perf_counter()
graph = networkit.graphio.EdgeListReader("\\t", 0).read(sys.argv[1])
networkit.community.PLM(graph).run().getPartition().getVector()
print(time.perf_counter() - start)"""

HEADER = ["Graph", "Seconds", "Scans", "must / aim", "Two cores over one (1.5 / 1.8)",
          "16 cores over one, replayed (7 / 12)", "Share of the time in tasks",
          "Over 0.2.0 (1.5 / 1.1)", "On one core, over NetworKit's PLM (aim 0.5)"]


@contextlib.contextmanager
def last_release() -> Iterator[Database]:
    """A second server, with the last release."""
    installation = upgrading.Installation()
    installation.install_revision((ROOT / "test" / "releases").read_text().split()[-1])
    with installation.cluster({"jit": "off"}) as cluster, cluster.connect() as db:
        db.run("CREATE EXTENSION densecomm")
        yield db


def makespan(times: list[int], cores: int) -> int:
    """Each task goes to the core that is free first, as the members' claims do."""
    ends = [0] * cores
    for time in times:
        heapq.heapreplace(ends, ends[0] + time)
    return max(ends)


def replay(bench: Bench, statement: str, cores: int) -> tuple[float, float]:
    """The gain if ideal cores shared each batch of tasks and nothing else, and the tasks' share."""
    bench.db.run("SET client_min_messages = debug2; SET max_parallel_workers_per_gather = 0")
    bench.db.notices.clear()
    seconds = stopwatch(lambda: bench.db.run(statement), repeat=1)
    bench.db.run("RESET client_min_messages; RESET max_parallel_workers_per_gather")
    batches = [numpy.diff([0, *map(int, ends.split())]).tolist()
               for ends in re.findall(r"microseconds:([ \d]*)", "".join(bench.db.notices))]
    alone, shared = (sum(makespan(times, count) for times in batches) / 1e6 for count in (1, cores))
    return seconds / (seconds - alone + shared), alone / seconds


def measure(bench: Bench, old: Database, table: str, targets: str, directed: bool = True
            ) -> list[object]:
    call = f"significant_communities('{table}', false, {directed})"
    statement = f"SELECT max(community) FROM densecomm.{call}"
    alone, shared = (min(run.seconds for run in runs)
                     for runs in bench.take_turns([(call, 0), (call, 1)], long_seconds=2))
    with tempfile.NamedTemporaryFile() as file:
        with bench.db.connection.cursor() as cursor:
            exporting = stopwatch(lambda: cursor.copy_expert(f"COPY {table} TO STDOUT", file), 1)
        file.flush()

        # It takes the ids as node numbers, which would be unfair to it where they are sparse.
        is_dense = bench.db.value(f"SELECT max(source) < count(*) FROM {table}")
        louvain = is_dense and NETWORKIT.exists() and exporting + float(
            subprocess.check_output([NETWORKIT, "-c", LOUVAIN, file.name]))
        file.seek(0)
        old.run(f"CREATE UNLOGGED TABLE {table} (source bigint, target bigint)")
        with old.connection.cursor() as cursor:
            cursor.copy_expert(f"COPY {table} FROM STDIN", file)
    old.run(f"VACUUM ANALYZE {table}")
    before = stopwatch(lambda: old.run(statement), repeat=1 if shared > 5 else 3)
    old.run(f"DROP TABLE {table}")
    return [table, shared, shared / bench.scan(table), targets, alone / shared,
            *replay(bench, statement, 16), shared / before, alone / louvain if louvain else ""]


def rows(bench: Bench, old: Database) -> Iterator[list[object]]:
    if bench.has_data("cores on public graphs"):
        yield measure(bench, old, bench.graph("cit-HepTh"), "40 / 15")
        yield measure(bench, old, bench.graph("email-Enron"), "40 / 15", directed=False)
        yield measure(bench, old, bench.graph("cnr-2000"), "8 / 4")
        yield measure(bench, old, shuffled_crawl(bench), "")
    yield measure(bench, old, ratings(bench), "")
    yield measure(bench, old, copying(bench, 2_000_000), "15 / 6")


def run(bench: Bench) -> None:
    with last_release() as old:
        print_table("significant_communities with one worker", HEADER, rows(bench, old))
