"""How well tied_groups and identifiers find rings, beside components and GROUP BY."""

import collections
import random
from collections.abc import Iterator
from typing import Any

from airdrop import Airdrop, draw_like
from harness import Bench, print_table
from logins import COLUMNS, EDGES, Logins, random_logins

Groups = list[set[int]]

KINDS = ("device", "card", "ip")
CAPS = (3, 10, 30, 300)
SEEDS = range(5)
WORLDS: dict[str, dict[str, object]] = {
    "40 offices of 20 to 300": {},
    "10 offices of 200 to 300": {"offices": 10, "office_sizes": (200, 300)},
    "300 offices of 5 to 60": {"offices": 300, "office_sizes": (5, 60)},
    "No offices": {"offices": 0},
    "Most accounts in households": {"in_households": 0.7},
    "A third of logins from a pool of IPs": {"roaming": 0.33},
    "Rings use others' IPs too": {"exposed": 0.3}}
WEAK_RINGS: dict[str, tuple[Any, ...]] = {
    "6 accounts, 1 value of each kind, in separate logins": (Logins.plant_across_kinds, 6, 1),
    "4 accounts, 2 of each": (Logins.plant_across_kinds, 4, 2),
    "10 accounts use 5 of 9 values": (Logins.plant_across_kinds, 10, 3, 0.6),
    "12 accounts, 3 logins each, with only the ring's values": (Logins.plant_pools, 12, 3, 3)}


def groups(bench: Bench, call: str, order: str = "community") -> Groups:
    return [set(nodes) - {None} for nodes, in bench.db.rows(f"""
        SELECT array_agg(node_id) FROM densecomm.{call} GROUP BY community ORDER BY {order}""")]


def capped_components(bench: Bench, edges: str, accounts: str, cap: int,
                      of_accounts: bool) -> Groups:
    """The accounts of each component, without the nodes of a higher degree, the most first."""
    bench.db.run(f"""
        DROP TABLE IF EXISTS kept; CREATE TEMP TABLE kept AS
        WITH edges AS MATERIALIZED ({edges}), busy AS MATERIALIZED (
            SELECT node_id FROM densecomm.degrees($q${edges}$q$)
            WHERE degree > {cap} AND ({of_accounts} OR node_id < 0))
        SELECT * FROM edges WHERE NOT EXISTS (SELECT FROM busy WHERE node_id = source)
                              AND NOT EXISTS (SELECT FROM busy WHERE node_id = target)""")
    return [set(nodes) for nodes, in bench.db.rows(f"""
        SELECT array_agg(node_id) FROM densecomm.components('kept')
        WHERE node_id IN ({accounts}) GROUP BY component HAVING count(*) > 1
        ORDER BY count(*) DESC, component""")]


def counted(bench: Bench, edges: str) -> Groups:
    """The sources of each target, the most first."""
    return [set(nodes) for nodes, in bench.db.rows(f"""
        SELECT array_agg(DISTINCT source) FROM ({edges}) AS edges GROUP BY target
        HAVING count(DISTINCT source) > 1 ORDER BY count(DISTINCT source) DESC, target""")]


def airdrop_methods(bench: Bench) -> Iterator[tuple[str, Groups]]:
    edges = "SELECT source, target FROM transfers"
    tied = groups(bench, "tied_groups('transfers', 'claimants')")
    blocks = groups(bench, "significant_communities('transfers', directed => false)",
                    "max(strength) DESC, community")
    yield "tied_groups (0.44 / 0.60; 0.9 / 0.98)", tied
    yield "significant_communities, undirected, by strength", blocks
    yield "Both, one after the other (315 / 400 rings)", tied + blocks
    yield "tied_groups without accounts", groups(bench, "tied_groups('transfers')")
    for cap in (*CAPS, 10**9):
        yield (f"Components, cap {cap}" if cap in CAPS else "Components",
               capped_components(bench, edges, "TABLE claimants", cap, True))
    yield "GROUP BY the sender", counted(bench, """
        SELECT target AS source, source AS target
        FROM transfers JOIN claimants ON account = target""")
    yield "GROUP BY the receiver", counted(bench, f"{edges} JOIN claimants ON account = source")


def measure_airdrop(bench: Bench) -> None:
    airdrop = Airdrop(bench.db)
    print_table(f"The {len(airdrop.ring_sizes)} Sybil rings of hop",
                ["Method", "Average precision", "Right among the first 500", "Rings found"],
                ([name, *airdrop.precisions(found), airdrop.count_rings(found)]
                 for name, found in airdrop_methods(bench)))

    def surprising(accounts: str) -> tuple[int, float]:
        [row] = bench.db.rows("""
            SELECT count(DISTINCT community) FILTER (WHERE surprise >= 2), max(surprise)
            FROM densecomm.tied_groups('transfers', %s)""", accounts)
        return row[0], row[1]

    rows = [["The claimants", *surprising("claimants")]]
    for seed in range(10):
        drawn = draw_like(bench.db, random.Random(seed), "transfers", "claimants")
        bench.db.load([(node,) for node in drawn], "drawn", "account bigint")
        rows.append([f"Drawn among nodes of like degree, seed {seed}", *surprising("drawn")])
    print_table("Surprising groups in hop", ["Accounts", "With a surprise of 2 (must 0 if drawn)",
                                             "Highest surprise"], rows)
    bench.db.run("DROP TABLE transfers, claimants, drawn")


def login_methods(bench: Bench) -> Iterator[tuple[str, Groups]]:
    yield "tied_groups (9 / 10)", groups(bench, f"tied_groups({EDGES})")
    for name, kinds in ("all", KINDS), ("no IPs", KINDS[:2]):
        edges = f"""SELECT account AS source, -value AS target
                    FROM logins, unnest(ARRAY[{', '.join(kinds)}]) AS value"""
        for cap in CAPS if name == "all" else CAPS[-1:]:
            yield f"Components, {name}, cap {cap}", capped_components(
                bench, edges, "SELECT account FROM logins", cap, False)
    for kind in KINDS:
        yield f"GROUP BY {kind}", counted(
            bench, f"SELECT account AS source, {kind} AS target FROM logins")


def measure_logins(bench: Bench) -> None:
    found: dict[str, dict[str, list[int]]] = collections.defaultdict(
        lambda: collections.defaultdict(list))
    for world, options in WORLDS.items():
        for seed in SEEDS:
            logins = Logins(random.Random(seed), 20_000, **options).plant_stars_and_chains()
            bench.db.run("ANALYZE " + bench.db.load(logins.rows, "logins", COLUMNS))
            for method, ranked in login_methods(bench):
                found[method][world].append(logins.count_found(ranked[:15]))
    print_table("Of 10 planted stars and chains, those among the first 15 groups: mean (least)",
                ["Method", *WORLDS],
                ([method, *(f"{sum(counts) / len(counts):.1f} ({min(counts)})"
                            for counts in by_world.values())]
                 for method, by_world in found.items()))


def measure_false_finds(bench: Bench) -> None:
    events = "densecomm.identifiers('logins', 'account', '{device,ip,city}')"
    unpivoted = """$$SELECT account, target, at FROM logins, unnest(
        ARRAY['device:' || device, 'ip:' || ip, 'city:' || city]) AS target$$"""
    rows = []
    for name, dependence in [("One IP per device", (1, 1)), ("Five devices per IP", (5, 1)),
                             ("Eight devices share eight IPs", (8, 8))]:
        counts = [0, 0, 0, 0]
        for seed in SEEDS:
            bench.db.load(random_logins(random.Random(seed), 20_000, *dependence), "logins",
                          "account int, device int, ip int, city int, at bigint")
            for place, call in enumerate(
                    call.format(edges) for edges in (events, unpivoted) for call in (
                        "significant_communities({})", "lockstep_communities({}, '1 hour')")):
                counts[place] += len(groups(bench, call))
        rows.append([name, *counts])
    print_table(f"Findings in {len(SEEDS)} tables of 20,000 logins with random accounts",
                ["Columns", "identifiers (must 0)", "The same, lockstep (must 0)",
                 "Unpivoted by hand", "The same, lockstep"], rows)


def measure_weak_rings(bench: Bench) -> None:
    rows = []
    for name, (plant, *arguments) in WEAK_RINGS.items():
        recalls = [0.0] * (1 + len(KINDS))
        for seed in SEEDS:
            logins = Logins(random.Random(seed), 20_000)
            for _ in range(20):
                plant(logins, *arguments)
            bench.db.load(logins.rows, "logins", COLUMNS)
            for place, kinds in enumerate([",".join(KINDS), *KINDS]):
                recalls[place] += logins.count_found(groups(bench, f"""significant_communities(
                    densecomm.identifiers('logins', 'account', '{{{kinds}}}'))"""))
        rows.append([name, *(recall / 20 / len(SEEDS) for recall in recalls)])
    print_table("Recall of significant_communities for rings that share values of three kinds",
                ["Ring", "All three (0.9 for separate logins)", *KINDS], rows)


def run(bench: Bench) -> None:
    if bench.has_data("hop"):
        measure_airdrop(bench)
    measure_logins(bench)
    measure_false_finds(bench)
    measure_weak_rings(bench)
    bench.db.run("DROP TABLE logins")
