"""What the benchmark suites share: tables, timing and printing."""

import dataclasses
import json
import math
import os
import pathlib
import re
import time
from collections.abc import Callable, Iterable, Sequence

from support import DATA, ROOT, Database

DETECTOR = re.compile(r"(\w+_communities|bipartite_cores|core_peel|leiden)\(")

# Each table is also kept here, for plots.py.
TABLES: pathlib.Path = ROOT / "build" / "bench"


@dataclasses.dataclass
class Timing:
    """One statement: seconds in all and by phase, and the call's peak of budgeted bytes."""

    seconds: float
    phases: dict[str, float]
    peak_bytes: int
    value: object = None  # the first that the statement returned

    def of(self, *phases: str) -> float:
        return sum(self.phases.get(phase, 0) for phase in phases)

    @property
    def loading(self) -> float:
        return self.of("reading edges", "numbering nodes", "building the graph",
                       "reversing edges")

    @property
    def kernel(self) -> float:
        """The time between the loaded graph and the first row."""
        return sum(self.phases.values()) - self.loading - self.of("returning rows")


class Bench:
    def __init__(self) -> None:
        self.db = Database()
        self.db.run("CREATE EXTENSION IF NOT EXISTS densecomm; SET densecomm.progress = off")

        # Once a session has loaded the JIT compiler, each of its workers must load it too.
        self.db.run("SET jit = off")
        self.tables: set[str] = set()

        # With few cores, any background work halves the speed of a parallel call.
        self.db.run("ALTER SYSTEM SET autovacuum = off")
        self.db.run("SELECT pg_reload_conf()")

    def settle(self) -> None:
        """Finishes the writing that earlier work has left to the background."""
        self.db.run("CHECKPOINT")
        os.sync()

    def describe_machine(self) -> str:
        with open("/proc/cpuinfo") as info:
            model = re.search(r"model name\s*: (.*)", info.read())
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
        version = self.db.value("SHOW server_version").split()[0]
        return (f"{model[1] if model else 'Unknown processor'}, {os.cpu_count()} cores, "
                f"{memory:.0f} GiB, PostgreSQL {version}")

    @staticmethod
    def has_data(suite: str) -> bool:
        if DATA is None:
            print(f"\nSkipped {suite}: DENSECOMM_DATA is not set.")
        return DATA is not None

    def graph(self, name: str) -> str:
        """The table of a public graph, loaded on first use."""
        table = re.sub(r"\W", "_", name.lower())
        if table not in self.tables:
            self.db.load_graph(name, table)
            self.tables.add(table)
            self.settle()
        return table

    def table(self, name: str, query: str) -> str:
        """The table of a query's rows, made on first use."""
        if name not in self.tables:
            with self.db.connect() as db:
                db.run(f"SELECT setseed(0.5); CREATE UNLOGGED TABLE {name} AS {query}")
                db.run(f"VACUUM ANALYZE {name}")
            self.tables.add(name)
            self.settle()
        return name

    def drop(self, table: str) -> None:
        self.db.run(f"DROP TABLE {table}")
        self.tables.discard(table)

    def skewed(self, millions: int) -> str:
        """Ten edges a node, in no order, from uniform sources to a few heavy targets."""
        nodes = millions * 100_000
        return self.table(f"skewed_{millions}m", f"""
            SELECT (random() * {nodes})::bigint AS source,
                   (random() ^ 3 * {nodes})::bigint AS target
            FROM generate_series(1, {nodes * 10})""")

    def time(self, statement: str, repeat: int = 3, workers: int | None = None) -> Timing:
        """The fastest of some runs."""
        runs = []
        self.db.run("SET client_min_messages = debug1")
        if workers is not None:
            self.db.run(f"SET max_parallel_workers_per_gather = {workers}")
        for _ in range(repeat):
            self.db.notices.clear()
            start = time.perf_counter()
            rows = self.db.rows(statement)
            seconds = time.perf_counter() - start
            log = "".join(self.db.notices)
            phases: dict[str, float] = {}
            for phase, milliseconds in re.findall(r'phase "(.*)" took ([\d.]+) ms', log):
                phases[phase] = phases.get(phase, 0) + float(milliseconds) / 1000
            peak = max(map(int, re.findall(r"peak memory (\d+) bytes", log)), default=0)
            runs.append(Timing(seconds, phases, peak, rows[0][0] if rows else None))
        self.db.run("RESET client_min_messages; RESET max_parallel_workers_per_gather")
        return min(runs, key=lambda run: run.seconds)

    def call(self, call: str, repeat: int = 3, workers: int | None = None) -> Timing:
        """From table to last row, as in call("degrees('links')").

        For a detector, the timing's value is the number of communities.
        """
        if DETECTOR.match(call):
            return self.time(f"SELECT coalesce(max(community), 0) FROM densecomm.{call}",
                             repeat, workers)
        timing = self.time(f"SELECT count(*) FROM densecomm.{call}", repeat, workers)
        return dataclasses.replace(timing, value="")

    def call_in_turn(self, *calls: str) -> list[Timing]:
        """The fastest of five runs of each."""
        return [min(runs, key=lambda run: run.seconds)
                for runs in self.take_turns([(call, None) for call in calls])]

    def take_turns(self, calls: Sequence[tuple[str, int | None]],
                   long_seconds: float = math.inf) -> list[Sequence[Timing]]:
        """Five runs of each call with its number of workers, or two if the first run is long.

        They take turns, so that all meet the same changes in the machine's speed.
        """
        turns: list[list[Timing]] = []
        while len(turns) < 2 or (len(turns) < 5 and turns[0][0].seconds < long_seconds):
            turns.append([self.call(call, 1, workers) for call, workers in calls])
        return list(zip(*turns))

    def scan(self, table: str, expression: str = "source # target") -> float:
        """The yardstick: seconds for a serial scan."""
        with self.db.connect(options="-c max_parallel_workers_per_gather=0") as db:
            return stopwatch(lambda: db.run(f"SELECT sum({expression}) FROM {table}"))


def cpu_seconds(bench: Bench, statement: str, repeat: int = 1) -> float:
    """The least of some runs. Other work on the machine disturbs this less than the clock."""
    statistics = pathlib.Path(f"/proc/{bench.db.connection.get_backend_pid()}/schedstat")
    times = []
    for _ in range(repeat):
        start = int(statistics.read_text().split()[0])
        bench.db.run(statement)
        times.append((int(statistics.read_text().split()[0]) - start) / 1e9)
    return min(times)


def stopwatch(work: Callable[[], object], repeat: int = 3) -> float:
    """The fastest of some runs, in seconds."""
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def table_path(title: str) -> pathlib.Path:
    return TABLES / (re.sub(r"\W+", "-", title.lower()).strip("-")[:100] + ".json")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"
        return f"{value:,}" if isinstance(value, int) else str(value)

    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(row) + " |")
    kept = []
    for values in rows:
        print("| " + " | ".join(map(cell, values)) + " |", flush=True)
        kept.append(dict(zip(header, values)))
    TABLES.mkdir(parents=True, exist_ok=True)
    table_path(title).write_text(json.dumps(kept, default=float))
