-- The parts of the report that sum up each community's members: its picture, and its overlaps.

-- A matrix has one digit per cell, row by row: 0 for no links, up to 9 for all. A drawing has the
-- lines of the two ends of each link. Identifiers have their kind before a colon, which a URL's
-- scheme and the start of an IPv6 address are not.
CREATE FUNCTION densecomm._report_contents(run bigint, listed integer[])
RETURNS TABLE (community integer, turn bigint, width integer, cells text, drawing integer[],
               links_inside bigint, links_made bigint, kinds jsonb, known_bad bigint, spared text[])
LANGUAGE sql STABLE SET enable_nestloop = off SET enable_mergejoin = off SET jit = off
BEGIN ATOMIC
    WITH grids AS MATERIALIZED (
        SELECT * FROM densecomm._grids(run, listed)
    ), placed AS MATERIALIZED (
        SELECT community, place, role, node, second_mode, out_degree, targets, line
        FROM densecomm._placed_members(run, listed)
    ), pairs AS MATERIALIZED (
        SELECT community, link.line AS down, center.line AS across, count(*) AS links
        FROM (SELECT community, line, unnest(targets) AS place FROM placed) AS link
        JOIN (SELECT community, place, line FROM placed WHERE role <> 'fan') AS center
            USING (community, place)
        GROUP BY 1, 2, 3
    ), matrices AS (
        SELECT community, width,
               string_agg(coalesce(least(9, ceil(9.0::float8 * links
                   / (ceil((down + 1)::float8 * fans / height) - ceil(down::float8 * fans / height))
                   / (ceil((across + 1)::float8 * centers / width)
                      - ceil(across::float8 * centers / width))))
                   * sign(links), 0)::integer::text, '' ORDER BY cell) AS cells
        FROM (SELECT *, cell / width AS down, cell % width AS across
              FROM (SELECT *, generate_series(0, height * width - 1) AS cell
                    FROM grids WHERE drawn IS NULL) AS g) AS g
        LEFT JOIN pairs USING (community, down, across)
        GROUP BY community, width
    ), drawings AS (
        SELECT community,
               (array_agg(ARRAY[down, across] ORDER BY greatest(down, across), down, across))
                   [:2 * drawn] AS drawing
        FROM pairs JOIN grids USING (community) WHERE greatest(down, across) < drawn
        GROUP BY community, drawn
    ), kinds AS (
        SELECT community, jsonb_object_agg(kind, count) AS kinds
        FROM (SELECT community, split_part(node, ':', 1) AS kind, count(*) FROM placed
              WHERE second_mode AND node ~ '^(?![0-9A-Fa-f]*:)[^:/]{1,40}:(?!//)'
              GROUP BY 1, 2) AS k
        GROUP BY community HAVING count(*) <= 12
    ), sums AS (
        SELECT community, coalesce(sum(cardinality(targets)), 0) AS links_inside,
               coalesce(sum(out_degree) FILTER (WHERE role <> 'center'), 0) AS links_made
        FROM placed GROUP BY community
    ), known AS (
        SELECT community, count(DISTINCT node COLLATE "C") AS known_bad
        FROM placed JOIN densecomm._report_known(run) USING (node, second_mode)
        WHERE known = 'bad' GROUP BY community
    ), spared AS (
        SELECT community, array_agg(DISTINCT node COLLATE "C") AS spared
        FROM placed JOIN (SELECT community, node FROM densecomm._judged_nodes
                          JOIN densecomm._history USING (lineage)
                          WHERE run_id = run AND spared) AS j USING (community, node)
        GROUP BY community
    )
    SELECT community, turn, matrices.width, cells, drawing, links_inside, links_made, kinds,
           known_bad, spared
    FROM grids JOIN sums USING (community)
    LEFT JOIN matrices USING (community) LEFT JOIN drawings USING (community)
    LEFT JOIN kinds USING (community) LEFT JOIN known USING (community)
    LEFT JOIN spared USING (community);
END;
COMMENT ON FUNCTION densecomm._report_contents IS
    'internal: each community''s matrix or drawing, and the sums over its members';

-- Each community keeps its three strongest ties. Hubs would tie all to all, and are left out.
CREATE FUNCTION densecomm._report_ties(run bigint, mapped integer[]) RETURNS json
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH nodes AS MATERIALIZED (
        SELECT *, count(*) OVER (PARTITION BY community) AS size
        FROM (SELECT DISTINCT community, node COLLATE "C", second_mode
              FROM densecomm._ranked_members(run, mapped) WHERE NOT is_hub) AS m
    ), ties AS (
        SELECT a.community AS one, b.community AS other, count(*) AS shared,
               row_number() OVER (PARTITION BY a.community
                                  ORDER BY count(*) / sqrt(b.size) DESC, b.community) AS place
        FROM nodes AS a JOIN nodes AS b USING (node, second_mode)
        WHERE a.community <> b.community
        GROUP BY a.community, b.community, a.size, b.size
        HAVING 20 * count(*) >= least(a.size, b.size)
    )
    SELECT json_agg(t ORDER BY one, other)
    FROM (SELECT DISTINCT least(one, other) AS one, greatest(one, other) AS other, shared
          FROM ties WHERE place <= 3) AS t;
END;
COMMENT ON FUNCTION densecomm._report_ties IS 'internal: pairs of communities that share members';
