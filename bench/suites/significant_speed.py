"""Time and memory of significant_communities, beside dense_communities."""

from harness import Bench, print_table
from suites.hard import copying
from suites.speed import bytes_an_edge

HEADER = ["Graph", "Edge rows", "Function", "Communities", "Seconds", "Over a scan", "must / aim",
          "Peak bytes per edge (24 / 16)"]


def measure(bench: Bench, table: str, targets: str, repeat: int, rows: list[list[object]],
            arguments: str = "") -> dict[str, float]:
    """Adds a row for each function, and returns their seconds."""
    [(edges, nodes)] = bench.db.rows(
        f"SELECT (SELECT count(*) FROM {table}), count(*) FROM densecomm.degrees('{table}')")
    scan = bench.scan(table)
    seconds = {}
    for function, own_arguments, own_targets in (
            ("significant_communities", arguments, targets), ("dense_communities", "", "")):
        timing = bench.call(f"{function}('{table}'{own_arguments})", repeat)
        seconds[function] = timing.seconds
        rows.append([table + own_arguments, edges, function, timing.value,
                     timing.seconds, timing.seconds / scan, own_targets,
                     bytes_an_edge(timing, edges, nodes)])
    return seconds


def run(bench: Bench) -> None:
    rows: list[list[object]] = []
    if bench.has_data("significant_speed on public graphs"):
        measure(bench, bench.graph("cnr-2000"), "8 / 4", 3, rows)
        measure(bench, bench.graph("cit-HepTh"), "40 / 15", 3, rows)
        for arguments in ", directed => true", "":
            measure(bench, bench.graph("email-Enron"), "40 / 15", 3, rows, arguments)
        for name in "uk-hosts-1996", "wikispeedia", "ca-HepPh", "p2p-Gnutella31":
            measure(bench, bench.graph(name), "", 3, rows)

    times = []
    for nodes in 20_000, 200_000, 2_000_000:
        table = copying(bench, nodes)
        times.append(measure(bench, table, "", 3, rows))
        bench.drop(table)

    print_table("significant_communities from table to last row", HEADER, rows)
    print_table("Ten times the edges of a copying-model graph (must 13, aim 11)",
                ["Edges", *times[0]],
                [[label, *(large[function] / small[function] for function in small)]
                 for label, small, large in zip(("0.2 to 2 million", "2 to 20 million"), times,
                                                times[1:])])
