"""Which detector finds what: recall by size and density, on communities planted in cnr-2000."""

import itertools

from harness import Bench, print_table
from planting import Host, Planting, recall

# Fans and centers; without centers, a quasi-clique.
SHAPES = ((5, 5), (20, 20), (100, 50), (1000, 40), (8, 0), (30, 0))
DENSITIES = (0.4, 0.7, 1.0)
DETECTORS = ("significant_communities({})", "dense_communities({})",
             "dense_communities({}, threshold => 3)",
             "dense_communities({}, method => 'degree')", "shingle_communities({})",
             "bipartite_cores({})", "core_peel({})", "leiden({})",
             "leiden({}, 0.1, objective => 'cpm')")
LARGE_BLOCKS = ((100, 50), (300, 300), (1000, 100), (5000, 40))


def print_methods(host: Host) -> None:
    planting = Planting(host, 0)
    for (fans, centers), density, _ in itertools.product(SHAPES, DENSITIES, range(10)):
        nodes = planting.take(fans)
        planting.block((fans, centers, density), nodes, planting.take(centers) or nodes,
                       (density, density))
    view = planting.install()

    rows = []
    for detector in DETECTORS:
        outcomes = planting.found(detector.format(f"'{view}'"), 0.5)
        seconds = host.bench.call(detector.format(f"'{host.table}'"), repeat=1).seconds
        rows.append([detector.replace("{}, ", "").replace("({})", ""), seconds, *(
            " ".join(f"{10 * recall(outcomes, (*shape, density)):.0f}" for density in DENSITIES)
            for shape in SHAPES)])
    print_table(f"Found of 10 in {host.name} at densities 0.4, 0.7 and 1 (Jaccard index 0.5)",
                ["Detector", "Seconds", *(f"{fans} by {centers}" if centers else f"clique of {fans}"
                                          for fans, centers in SHAPES)], rows)


def print_large_blocks(host: Host) -> None:
    outcomes = []
    for seed in range(3):
        planting = Planting(host, seed)
        for (fans, centers), _ in itertools.product(LARGE_BLOCKS, range(5)):
            planting.block((fans, centers), planting.take(fans), planting.take(centers), (0.8, 1))
        outcomes += planting.found(f"shingle_communities('{planting.install()}')", 0.8)
    print_table(f"shingle_communities: recall in {host.name} at density 0.8 to 1, at a Jaccard "
                "index of 0.8 (must: 0.95)",
                [f"{fans:,} by {centers}" for fans, centers in LARGE_BLOCKS],
                [[recall(outcomes, shape) for shape in LARGE_BLOCKS]])


def run(bench: Bench) -> None:
    if bench.has_data("methods"):
        host = Host(bench, "cnr-2000")
        print_large_blocks(host)
        print_methods(host)
