"""lockstep_communities on public timed graphs, beside searches on clock buckets."""

import collections
import random
from collections.abc import Callable, Iterator

import numpy

from detectors import Found, Graph, best_matches, dense, fetch, fraudar, significant
from harness import Bench, print_table
from suites.significant import first_fans, read_labelled
from timed import COLUMNS, DAY, HOUR, plant_rings, read_timed, shuffle_times

GRAPHS = "bitcoin-otc", "coortweet-russia"
WINDOWS = {"a minute": 60, "an hour": HOUR, "a day": DAY, "a week": 7 * DAY}
SEEDS = 5

Rows = list[tuple[int, int, int]]
TimedDetector = Callable[[Bench, Rows, int], list[Found]]


def lockstep(bench: Bench, rows: Rows, within: int) -> list[Found]:
    table = bench.db.load(rows, "timed", COLUMNS)
    return fetch(bench, f"densecomm.lockstep_communities('{table}', '{within} s', true)",
                 "strength")


def on_buckets(detector: Callable[[Graph], list[Found]]) -> TimedDetector:
    """With (center, clock bucket) as the target."""
    def run(bench: Bench, timed: Rows, within: int) -> list[Found]:
        rows = numpy.array(timed)
        buckets, targets = numpy.unique(numpy.column_stack([rows[:, 1], rows[:, 2] // within]),
                                        axis=0, return_inverse=True)
        first = rows[:, 0].max() + 1
        graph = Graph(bench, numpy.column_stack([rows[:, 0], first + targets]), two_mode=True)
        return [Found(each.fans, {buckets[bucket - first, 0] for bucket in each.centers},
                      each.strength) for each in detector(graph)]
    return run


METHODS: dict[str, TimedDetector] = {
    "lockstep": lockstep, "significant on buckets": on_buckets(significant),
    "dense, threshold 3, on buckets": on_buckets(dense(3)),
    "Fraudar on buckets": on_buckets(fraudar)}


def recall_rows(bench: Bench) -> Iterator[list[object]]:
    for name in GRAPHS:
        rows = read_timed(name)
        plantings = [plant_rings(random.Random(seed), rows) for seed in range(SEEDS)]
        yield [f"{name}: recall of {SEEDS} times 30 rings", "0.95 / 0.99", *(
            float(numpy.mean([
                best_matches([Found(*ring) for ring in planted], method(bench, edges, HOUR)) >= 0.8
                for edges, planted in plantings])) for method in METHODS.values())]


def noise_rows(bench: Bench) -> Iterator[list[object]]:
    for name in GRAPHS:
        rows = read_timed(name)
        shuffles = [shuffle_times(random.Random(seed), rows) for seed in range(SEEDS)]
        for label, within in WINDOWS.items():
            yield [f"{name}, {label}: communities; in {SEEDS} shuffles of the times", "0", *(
                "{}; {}".format(len(method(bench, rows, within)), sum(
                    len(method(bench, shuffle, within)) for shuffle in shuffles))
                if "Fraudar" not in method_name else "" for method_name, method in METHODS.items())]


def fraud_rows(bench: Bench) -> Iterator[list[object]]:
    for name, targets in ("bitcoin-otc", "30, 5 / 40, 2"), ("bitcoin-alpha", ""):
        labels = {int(account): int(label) for account, label in read_labelled(f"{name}.labels")}
        rows = read_timed(name)
        counts = [collections.Counter(labels.get(fan) for fan in first_fans(
            method(bench, rows, DAY), {row[0] for row in rows})) for method in METHODS.values()]
        yield [f"{name}, a day: fraudsters, honest among the first 50 fans", targets,
               *(f"{count[1]}, {count[0]}" for count in counts)]


def run(bench: Bench) -> None:
    if bench.has_data("lockstep"):
        print_table("Rings in lockstep", ["Measure", "must / aim", *METHODS],
                    [*recall_rows(bench), *noise_rows(bench), *fraud_rows(bench)])
