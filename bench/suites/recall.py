"""Recall of dense_communities on planted communities, beside Dourisboure et al.'s."""

import itertools
import random
from collections.abc import Callable, Hashable

from harness import Bench, print_table
from planting import BANDS, Host, Planting, recall
from support import block_edges, jaccard

HOSTS = ("cnr-2000", "uk-hosts-1996")
METHODS = ("cocitation", "degree")
SIZES = (10, 20, 40, 80)
CLIQUE_SIZES = (10, 20, 30, 40)
HARD_DENSITIES = (0.6, 0.9)
PLANTINGS = 2

# Found out of ten. Table I: by centers, then band, then fans. Table II: by size, then band.
TABLE_I = {80: ((0, 5.2, 9.6, 10), (1.2, 8.4, 9.7, 10), (5.7, 8.6, 9.5, 9.8)),
           40: ((0, 5.4, 9.5, 9.9), (0.7, 8, 9.7, 9.9), (5.4, 8.6, 9.7, 9.8)),
           20: ((0, 2.7, 5.4, 6), (0.9, 7.9, 9.6, 9.9), (4.6, 8.4, 9.6, 9.9)),
           10: ((0, 0, 0, 0), (0.1, 0.8, 1.9, 3.2), (3.3, 6.5, 9, 9.7))}
TABLE_II = {40: (9.6, 9.8, 9.7), 30: (8.5, 9.4, 9.3), 20: (3.6, 7.6, 8.3), 10: (0, 0.1, 3.5)}

Outcomes = list[tuple[Hashable, bool]]


def plant_grid(planting: Planting) -> None:
    for fans, centers, band, _ in itertools.product(SIZES, SIZES, BANDS, range(5)):
        planting.block((fans, centers, band), planting.take(fans), planting.take(centers),
                       BANDS[band])


def plant_cliques(planting: Planting) -> None:
    for size, band, _ in itertools.product(CLIQUE_SIZES, BANDS, range(10)):
        nodes = planting.take(size)
        planting.block((size, band), nodes, nodes, BANDS[band])


def plant_shared_centers(planting: Planting) -> None:
    for _ in range(25):
        shared = planting.take(10)
        for _ in range(2):
            planting.block(0, planting.take(30), shared + planting.take(10), HARD_DENSITIES)


def plant_shared_fans(planting: Planting) -> None:
    for _ in range(25):
        shared = planting.take(15)
        for _ in range(2):
            planting.block(0, shared + planting.take(15), planting.take(20), HARD_DENSITIES)


def plant_camouflage(planting: Planting) -> None:
    for _ in range(50):
        fans = planting.take(30)
        planting.block(0, fans, planting.take(20), HARD_DENSITIES)
        planting.edges += [(fan, target) for fan in fans
                           for target in planting.rng.choices(planting.host.targets, k=30)]


# Name, planting, threshold, Jaccard index, must, aim.
CASES: list[tuple[str, Callable[[Planting], None], int, float, object, object]] = [
    ("Grid, threshold 8", plant_grid, 8, 0.5, 0.60, 0.65),
    ("Grid, threshold 3", plant_grid, 3, 0.5, 0.97, 0.995),
    ("Quasi-cliques, threshold 8", plant_cliques, 8, 0.5, "", ""),
    ("Quasi-cliques, threshold 3", plant_cliques, 3, 0.5, 0.93, 0.99),
    ("Shared centers", plant_shared_centers, 8, 0.8, 0.85, 0.98),
    ("Shared fans", plant_shared_fans, 8, 0.8, 0.85, 0.98),
    ("Camouflage", plant_camouflage, 8, 0.8, 0.85, 0.98),
]


def measure(bench: Bench) -> dict[tuple[str, str, str], Outcomes]:
    """Outcomes by case, method and host. "ceiling" is what the threshold leaves to be found."""
    outcomes: dict[tuple[str, str, str], Outcomes] = {}
    for host in (Host(bench, name) for name in HOSTS):
        for (case, plant, threshold, min_jaccard, _, _), seed in itertools.product(
                CASES, range(PLANTINGS)):
            planting = Planting(host, seed)
            plant(planting)
            view = planting.install()
            for method in METHODS:
                outcomes.setdefault((case, method, host.name), []).extend(planting.found(
                    f"dense_communities('{view}', {threshold}, method => '{method}')",
                    min_jaccard))
            outcomes.setdefault((case, "ceiling", ""), []).extend(
                planting.survive(threshold, min_jaccard))
    return outcomes


def print_paper_tables(outcomes: dict[tuple[str, str, str], Outcomes]) -> None:
    def cell(case: str, key: Hashable, paper: float) -> str:
        ours = (10 * recall(outcomes[case, method, HOSTS[0]], key) for method in METHODS)
        return " / ".join(f"{found:.2g}" for found in (*ours, paper))

    legend = f"found of 10 in {HOSTS[0]} at threshold 8: cocitation / degree / the paper"
    print_table(f"Table I, {legend}", ["Density", "Centers", *(f"{n} fans" for n in SIZES)], [
        [band, centers, *(cell("Grid, threshold 8", (fans, centers, band), paper)
                          for fans, paper in zip(SIZES, TABLE_I[centers][index]))]
        for index, band in enumerate(BANDS) for centers in SIZES])
    print_table(f"Table II, {legend}", ["Nodes", *BANDS], [
        [size, *(cell("Quasi-cliques, threshold 8", (size, band), paper)
                 for band, paper in zip(BANDS, TABLE_II[size]))] for size in CLIQUE_SIZES])


def print_noise(bench: Bench) -> None:
    uniform = bench.table("uniform", """
        SELECT (random() * 1e6)::bigint AS source, (random() * 1e6)::bigint AS target
        FROM generate_series(1, 10000000)""")
    rng = random.Random(0)
    nodes = rng.sample(range(10**6), 2200)
    bench.db.load(block_edges(rng, nodes[:2000], nodes[2000:], 0.5), "large_block")
    rows = []
    for method in METHODS:
        noise = bench.db.communities(f"dense_communities('{uniform}', method => '{method}')")
        block = bench.db.communities("dense_communities(%s, method => %s)",
                                     f"TABLE {uniform} UNION ALL TABLE large_block", method)
        rows.append([method, len(noise), len(block),
                     max((jaccard(c.fans, set(nodes[:2000])) for c in block), default=0.0)])
    print_table("Noise: a uniform graph of a million nodes and mean degree 10",
                ["Method", "Communities (must be 0)", "With a 2,000 by 200 block (must be 1)",
                 "Jaccard index of its fans"], rows)
    bench.drop(uniform)


def run(bench: Bench) -> None:
    print_noise(bench)
    if not bench.has_data("recall"):
        return
    outcomes = measure(bench)
    columns = list(itertools.product(METHODS, HOSTS))
    print_table(
        "Recall of dense_communities",
        ["Case", "must", "aim", "ceiling", *(f"{method}, {host}" for method, host in columns)],
        [[case, must, aim, recall(outcomes[case, "ceiling", ""]),
          *(recall(outcomes[case, method, host]) for method, host in columns)]
         for case, _, _, _, must, aim in CASES])
    print_paper_tables(outcomes)
