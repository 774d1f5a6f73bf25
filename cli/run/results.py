"""The findings as tables, as files, and as a few lines on the terminal."""

import csv
import itertools
import json
import pathlib
import re
import textwrap
from collections.abc import Iterator

from ..conventions import CSV
from ..errors import Failure
from ..terminal import printable
from .database import Database
from .folder import REPORT, drafting

TABLES: dict[str, dict[str, str]] = CSV["columns"]

# The files say more than the tables, which --replace must find with the columns that they have.
CSV_FILES: dict[str, dict[str, str]] = TABLES | {
    "communities": TABLES["communities"] | CSV["queue"], "suspects": CSV["suspects"]}
SOURCES = {
    "communities": """communities JOIN (
        SELECT community, priority, array_to_string(reasons, ' ') AS reasons, shape, parent, weight
        FROM densecomm.findings) AS queue USING (community) ORDER BY communities.community""",
    "members": "members",
    "suspects": """densecomm.suspects AS s
        LEFT JOIN densecomm.findings USING (graph, label, lineage)
        ORDER BY s.score DESC, s.node_id, s.node"""}

FORMULA = re.compile(CSV["formula"]["pattern"])
BEFORE_INNER_FORMULA = re.compile(CSV["before_inner_formula"]["pattern"])
SHOWN_MEMBERS = 3
WIDEST_CELL = 32
WIDEST_LINE = 100

# The report has this place for what the command did to its input.
NOTES = '"commandNotes":{}'


def make_tables(db: Database, nodes: str | None) -> None:
    """nodes is a query for node, side, title and url."""
    for name, columns in TABLES.items():
        db.run(f"CREATE TABLE {name} ({', '.join(map(' '.join, columns.items()))})")
    nodes = nodes or "SELECT '' AS node, '' AS side, '' AS title, '' AS url WHERE false"
    db.run(f"""
        ANALYZE;
        INSERT INTO communities
        SELECT community, name, fans, centers, members, edges, density, surprise, strength, f.flags
        FROM densecomm.findings
        LEFT JOIN (SELECT community, string_agg(flag, ' ' ORDER BY flag) AS flags
                   FROM densecomm.community_flags GROUP BY community) AS f USING (community)
        ORDER BY community;

        INSERT INTO members
        SELECT * FROM (
            SELECT DISTINCT ON (community, role, m.node) community, role, m.node, node_id, n.title,
                   n.url, links, evidence, share, first_at, last_at
            FROM densecomm.finding_members AS m
            LEFT JOIN ({nodes}) AS n ON n.node::text = m.node
                AND (n.side IS NULL OR (n.side = 'target') = (role = 'center'))
            ORDER BY community, role, m.node, n.side) AS named
        ORDER BY community, role DESC, evidence DESC, node_id, node""")


def as_plain_text(cell: str) -> str:
    return "'" * bool(FORMULA.match(cell)) + BEFORE_INNER_FORMULA.sub(r"\g<0>'", cell)


def write_csv(db: Database, source: str, columns: dict[str, str], path: pathlib.Path) -> None:
    are_text = [type == "text" for type in columns.values()]
    db.run(f"BEGIN; DECLARE listed CURSOR FOR SELECT "
           f"{', '.join(f'{name}::text' for name in columns)} FROM {source}")
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        while rows := db.run("FETCH 10000 FROM listed").fetchall():
            writer.writerows([as_plain_text(cell) if is_text and cell else cell
                              for cell, is_text in zip(row, are_text)] for row in rows)
    db.run("COMMIT")


def write_files(db: Database, graph: str, folder: str, notes: list[str]) -> None:
    printed = json.dumps([printable(note) for note in notes]).replace("<", "\\u003c")
    report = db.value("SELECT densecomm.report(%s)", graph).replace(
        NOTES.format("null"), NOTES.format(printed), 1)
    try:
        with drafting(folder) as draft:
            (draft / REPORT).write_text(report, "utf-8")
            for name, columns in CSV_FILES.items():
                write_csv(db, SOURCES[name], columns, draft / f"{name}.csv")
    except OSError as error:
        raise Failure(f"cannot write to {folder}: {error.strerror}") from None


def aligned(header: list[str], rows: list[list[str]], numbers: int) -> Iterator[str]:
    """The first columns hold numbers, and go to the right."""
    def cell(text: str) -> str:
        text = printable(text).replace("\n", " ")
        return text if len(text) <= WIDEST_CELL else text[:WIDEST_CELL - 3] + "..."

    table = [list(map(cell, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*table)]
    lines = [" | ".join(text.rjust(width) if index < numbers else text.ljust(width)
                        for index, (text, width) in enumerate(zip(row, widths))).rstrip()
             for row in table]
    yield from [lines[0], "-+-".join("-" * width for width in widths), *lines[1:]]


def top_findings(db: Database, count: int, has_sides: bool) -> Iterator[str]:
    """Each has its most telling members, one per line. The reasons are too long for a cell."""
    roles = ["fan", "center"] if has_sides else ["member"]
    sizes = [f"{role}s" for role in roles]
    telling = ", ".join(f"""ARRAY(
        SELECT regexp_replace(coalesce(title, url, node), '^https?://', '') FROM members AS m
        WHERE m.community = f.community AND role = '{role}'
        ORDER BY evidence DESC, node_id, node LIMIT {SHOWN_MEMBERS})""" for role in roles)
    rows, reasons = [], []
    for why, *cells in db.run(f"""
            SELECT reasons, community, {', '.join(sizes)}, round(surprise)::bigint,
                   round(priority::numeric, 2), {telling},
                   array_remove(ARRAY[name, '(' || nullif(array_to_string(flags, ' '), '') || ')'],
                                NULL)
            FROM (SELECT * FROM densecomm.findings ORDER BY priority DESC NULLS LAST, community
                  LIMIT %s) AS f
            ORDER BY priority DESC NULLS LAST, community""", count):
        columns = [cell if isinstance(cell, list) else ["" if cell is None else str(cell)]
                   for cell in cells]
        rows += [list(line) for line in itertools.zip_longest(*columns, fillvalue="")]
        if why:
            reasons += textwrap.wrap(f"#{cells[0]}: {' '.join(why)}", WIDEST_LINE,
                                     subsequent_indent="    ", break_on_hyphens=False)
    if rows:
        yield from aligned(["#", *sizes, "surprise", "priority",
                            *(f"telling {size}" for size in sizes), "name"], rows, len(roles) + 3)
    if reasons:
        yield from ["", *reasons]
