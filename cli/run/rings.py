"""What --account and --identifiers add to a run: a table of events, and a second detector.

The loaders put all of a row's identifiers into its target, as a JSON array with an item per column.
"""

from ..errors import Failure
from ..files.ends import identifier_roles
from ..files.ids import SAFE_INTEGER
from ..files.nodes import SIDES
from ..loading import Loaded
from ..table_name import quoted
from .database import Database

ALGORITHM = "rings"

# One run has one report. The tied groups come after the blocks, unless they only repeat one.
DETECTOR = f"""
    CREATE FUNCTION densecomm.{ALGORITHM}(
        edges text, "within" interval = NULL, min_surprise float8 = 2, min_density float8 = NULL)
    RETURNS SETOF densecomm.finding LANGUAGE sql STABLE
    BEGIN ATOMIC
        WITH blocks AS MATERIALIZED (
            SELECT * FROM densecomm.significant_communities(
                edges, min_surprise => min_surprise, min_density => min_density)
            WHERE "within" IS NULL
            UNION ALL
            SELECT * FROM densecomm.lockstep_communities(
                edges, "within", min_surprise => min_surprise)
            WHERE "within" IS NOT NULL
        ), ties AS MATERIALIZED (
            SELECT * FROM densecomm.tied_groups(edges)
        ), new AS (
            SELECT community, row_number() OVER (ORDER BY community) AS place
            FROM (SELECT community, array_agg(node ORDER BY node) AS accounts
                  FROM ties WHERE role = 'fan' GROUP BY community) AS tied
            LEFT JOIN (SELECT DISTINCT array_agg(node ORDER BY node) AS accounts
                       FROM blocks WHERE role = 'fan' GROUP BY community) AS known USING (accounts)
            WHERE known.accounts IS NULL)
        SELECT * FROM blocks
        UNION ALL
        SELECT (place + (SELECT coalesce(max(community), 0) FROM blocks))::integer, role, node,
               links, density, node_id, surprise, strength, evidence, share, first_at, last_at,
               shape, parent, hub, weight
        FROM ties JOIN new USING (community);
    END"""


def prepare(db: Database, loaded: Loaded, time_name: str) -> str:
    """Makes the table "events" from "links", and returns the edges to register."""
    roles = identifier_roles(loaded.names)
    if not roles:
        raise Failure("--account and --identifiers need a table with columns, such as a CSV file")
    are_integers = db.value("SELECT bool_and(source::text ~ %s) FROM links", f"^{SAFE_INTEGER}$")
    items = {"account": "source::bigint" if are_integers else "source"}
    items |= {time_name if role == "at" else role: role
              for role in loaded.columns if role not in SIDES}
    kinds = []
    for place, role in enumerate(roles):
        name = loaded.names[role].replace(":", " ").lower().encode()[:40].decode(errors="ignore")
        kinds.append(name if name and name not in items else f"{name or 'column'} {place + 1}")
        items[kinds[-1]] = f"ARRAY(SELECT jsonb_path_query(cells -> {place}, '$[*]') #>> '{{}}')"
    db.run("CREATE TABLE events AS SELECT " +
           ", ".join(f"{value} AS {quoted(name)}" for name, value in items.items()) +
           " FROM links, CAST(target AS jsonb) AS cells; ANALYZE events")
    db.run(DETECTOR)
    return str(db.value("SELECT densecomm.identifiers('events', 'account', %s)", kinds))
