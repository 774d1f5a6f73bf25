"""core_peel by the protocol of Pellegrini, Geraci and Baglioni's section 5, and its speed."""

import statistics

from harness import Bench, print_table

# Radius and density; then the least mean F that we accept.
SETTINGS = {(1, 1.0): 0.99, (1, 0.7): 0.90, (2, 0.7): 0.90, (2, 0.5): 0.90}
AIM = 0.98

# From the paper's Tables 4 to 7, by graph and setting: size, number planted, F.
PAPER = {
    "as20000102": ((5, 25, 0.980), (7, 18, 0.923), (7, 18, 0.973), (10, 12, 0.889)),
    "ca-GrQc": ((6, 17, 1.000), (8, 13, 0.929), (8, 13, 0.774), (12, 8, 0.842)),
    "ca-HepPh": ((20, 12, 1.000), (28, 8, 0.333), (28, 8, 0.700), (40, 6, 0.286)),
    "ca-HepTh": ((6, 32, 0.955), (8, 24, 0.857), (8, 24, 0.889), (12, 16, 0.914)),
    "cit-HepTh": ((26, 21, 1.000), (37, 15, 0.640), (37, 15, 0.333), (52, 10, 0.588)),
    "email-Enron": ((11, 66, 0.971), (15, 48, 0.691), (15, 48, 0.721), (22, 33, 0.612)),
    "p2p-Gnutella31": ((5, 250, 1.000), (7, 178, 0.881), (7, 178, 0.733), (10, 125, 0.821)),
}


def f_measure(bench: Bench, table: str, radius: int, density: float, size: int,
              count: int) -> float:
    """Removes what core_peel finds, plants into the rest, and runs it again."""
    db = bench.db
    arguments = f"{size}, {density}, {radius}"
    db.run(f"""
        DROP TABLE IF EXISTS covered, rest, planted_sets;
        CREATE TEMP TABLE covered AS
        SELECT node_id FROM densecomm.core_peel('{table}', {arguments});
        CREATE TEMP TABLE rest AS
        SELECT CASE WHEN source NOT IN (TABLE covered) THEN source END AS source,
               CASE WHEN target NOT IN (TABLE covered) THEN target END AS target FROM {table};
        CREATE TEMP TABLE planted_sets AS
        SELECT * FROM densecomm.plant_communities('rest', 'radius', {count}, {size},
            density => {density}, radius => {radius}, threshold => NULL);
        INSERT INTO rest SELECT source_id, target_id FROM planted_sets""")
    planted = [set(nodes) for nodes, in db.rows(
        "SELECT array_agg(node_id) FROM planted_sets WHERE role = 'member' GROUP BY community")]
    found = [community.members for community in db.communities(f"core_peel('rest', {arguments})")]

    def overlap(truth: set[int], result: set[int]) -> bool:
        return 2 * len(truth & result) > len(truth)

    recall = statistics.mean(any(overlap(p, f) for f in found) for p in planted)
    precision = statistics.mean(any(overlap(p, f) for p in planted) for f in found or [set()])
    return float(statistics.harmonic_mean([precision, recall]))


def print_speed(bench: Bench) -> None:
    rows = []
    for name in "email-Enron", "cit-HepTh":
        table = bench.graph(name)
        scan = bench.scan(table)
        for index, (radius, density) in enumerate(SETTINGS):
            size = PAPER[name][index][0]
            timing = bench.call(f"core_peel('{table}', {size}, {density}, {radius})", repeat=1)
            rows.append([name, radius, density, size, timing.value, timing.seconds,
                         timing.seconds / scan])
    print_table("core_peel: speed", ["Graph", "Radius", "Density", "Size", "Communities", "Seconds",
                                     "Over a scan"], rows)


def run(bench: Bench) -> None:
    if not bench.has_data("core_peel"):
        return
    scores = {name: [f_measure(bench, bench.graph(name), *setting, size, count)
                     for setting, (size, count, _) in zip(SETTINGS, PAPER[name])]
              for name in PAPER}
    rows = [[name, *(f"{ours:.3f} / {paper[2]:.3f}"
                     for ours, paper in zip(scores[name], PAPER[name]))] for name in PAPER]
    rows.append(["Mean", *(f"{statistics.mean(scores[name][i] for name in PAPER):.3f} / "
                           f"{statistics.mean(PAPER[name][i][2] for name in PAPER):.3f}"
                           for i in range(len(SETTINGS)))])
    rows.append(["must / aim", *(f"{must} / {max(must, AIM)}" for must in SETTINGS.values())])
    print_table("core_peel: F-measure, ours / the paper's",
                ["Graph", *(f"radius {r}, density {d}" for r, d in SETTINGS)], rows)
    print_speed(bench)
