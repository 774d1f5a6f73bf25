"""lockstep_communities on rings of every size, on everyday timing, and against evasions."""

import collections
import itertools
import random
from collections.abc import Iterator
from typing import Any

from harness import Bench, print_table
from support import jaccard
from surprise_oracle import findings
from timed import COLUMNS, DAY, HOUR
from timed_cases import EVASIONS, EVERYDAY, burst, is_caught, ring, ring_surprise, shop

SIZES = 8, 12, 32, 50, 200, 500, 2000, 5000
GAPS = {"30 seconds": 30, "an hour": HOUR, "a day": DAY, "17 days": 17 * DAY}
WINDOWS = {"10 minutes": 600, "an hour": HOUR, "a day": DAY}
ITEMS = "new", "quiet", "busy"
ACCOUNTS = "fresh", "old"
PLANTINGS = 10  # for each kind of account
SEEDS = 15

Rows = list[tuple[int, int, int]]
Row = list[object]


def lockstep(bench: Bench, edges: str, within: int = HOUR) -> Any:
    return findings(bench.db, "lockstep_communities(%s, %s, true)", edges, f"{within} s")


def with_shop(bench: Bench, rows: Rows) -> str:
    bench.db.load(rows, "added", COLUMNS)
    return "SELECT * FROM shop UNION ALL SELECT * FROM added"


def count_matches(planted: Any, found: Any) -> int:
    return sum(min(jaccard(planted.fans, each.fans), jaccard(planted.centers, each.centers)) >= 0.8
               for each in found)


def sweep_rows(bench: Bench) -> Iterator[Row]:
    """A ring that is missed counts only if it rates as significant."""
    for items, (label, gap) in itertools.product(ITEMS, GAPS.items()):
        found_rings: collections.Counter[int] = collections.Counter()
        due: collections.Counter[int] = collections.Counter()
        others = 0
        for size, accounts, seed in itertools.product(SIZES, ACCOUNTS, range(PLANTINGS)):
            planted = ring(random.Random(f"{size} {gap} {seed}"), size, accounts, items, gap)
            found = lockstep(bench, with_shop(bench, planted.rows))
            matches = count_matches(planted, found)
            found_rings[size] += matches > 0
            due[size] += matches > 0 or ring_surprise(shop() + planted.rows, planted) >= 2
            others += len(found) - matches
        yield [items, label, *(f"{found_rings[size]} of {due[size]}" for size in SIZES), others]


def burst_rows(bench: Bench) -> Iterator[Row]:
    for items in ITEMS:
        cases = [[burst(random.Random(seed), size, items) for seed in range(PLANTINGS)]
                 for size in SIZES]
        yield [items, *(sum(count_matches(planted, lockstep(bench, with_shop(bench, planted.rows)))
                            for planted in plantings) for plantings in cases)]


def everyday_rows(bench: Bench) -> Iterator[Row]:
    for name, make in EVERYDAY.items():
        counts: collections.Counter[str] = collections.Counter()
        for seed in range(SEEDS):
            table = bench.db.load(make(random.Random(seed)), "everyday", COLUMNS)
            counts.update({label: len(lockstep(bench, table, within))
                           for label, within in WINDOWS.items()})
        yield [name, *(counts[label] for label in WINDOWS)]


def evasion_rows(bench: Bench) -> Iterator[Row]:
    for name, disguise in EVASIONS.items():
        caught: collections.Counter[str] = collections.Counter()
        for size, items, seed in itertools.product((30, 300), ITEMS, range(2)):
            rng = random.Random(seed)
            for accounts, gap in itertools.product(ACCOUNTS, (30, 4 * DAY)):
                planted = ring(rng, size, accounts, items, gap)
                edges = with_shop(bench, disguise(rng, planted))
                in_an_hour = is_caught(planted, lockstep(bench, edges))
                caught["hour"] += in_an_hour
                caught["either"] += in_an_hour or is_caught(planted, lockstep(bench, edges, DAY))
                caught["timeless"] += is_caught(planted, findings(
                    bench.db, "significant_communities(%s, true)",
                    f"SELECT source, target FROM ({edges}) AS timed"))
            planted = burst(rng, size, items)
            caught["burst"] += is_caught(
                planted, lockstep(bench, with_shop(bench, disguise(rng, planted))))
        yield [name, caught["hour"], caught["either"], caught["timeless"], caught["burst"]]


def run(bench: Bench) -> None:
    bench.db.load(shop(), "shop", COLUMNS)
    sizes = [f"{size:,} accounts" for size in SIZES]
    print_table("Rings on six items that are found (0.95 in each cell)",
                ["Items", "Apart by", *sizes, "Other findings"], sweep_rows(bench))
    print_table(f"Bursts of fresh accounts on one item that are found, of {PLANTINGS}",
                ["Item", *sizes], burst_rows(bench))
    print_table(f"Findings in {SEEDS} shops with everyday timing (0)", ["Case", *WINDOWS],
                everyday_rows(bench))
    print_table("Evasions that are caught",
                ["Evasion", "Of 48 rings, with a window of an hour", "Of an hour or a day",
                 "By significant_communities", "Of 12 bursts on one item"], evasion_rows(bench))
    bench.db.run("DROP TABLE shop, added, everyday")
