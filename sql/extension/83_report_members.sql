-- The parts of the report that come from a run's members: their lists, matrices and overlaps.

CREATE FUNCTION densecomm._script_json(printed text) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_script_json';
COMMENT ON FUNCTION densecomm._script_json IS
    'internal: printed JSON as ASCII that is safe inside a script element';

CREATE FUNCTION densecomm._shorten(words text, most integer) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN length(words) > most THEN left(words, most - 3) || '...' ELSE words END;
COMMENT ON FUNCTION densecomm._shorten IS 'internal: text cut to at most so many characters';

CREATE FUNCTION densecomm._ranked_members(run bigint, listed integer[])
RETURNS TABLE (community integer, place integer, role text, node text, second_mode boolean,
               links integer, degree integer, evidence float8, first_at timestamptz,
               last_at timestamptz, targets integer[], is_hub boolean, rank bigint)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, place, role, node, second_mode, links, degree, evidence, first_at, last_at,
           targets, is_hub,
           row_number() OVER (PARTITION BY community, role COLLATE "C"
                              ORDER BY is_hub, evidence DESC NULLS LAST, links DESC, place) - 1
    FROM (SELECT *, densecomm._is_hub(
                     degree, links, (SELECT edges FROM densecomm._runs WHERE run_id = run)) AS is_hub
          FROM (SELECT *, densecomm._member_degree(role, links, in_degree, out_degree, share)
                              AS degree
                FROM densecomm._member_nodes(run, listed)) AS m) AS m;
END;
COMMENT ON FUNCTION densecomm._ranked_members IS
    'internal: members, ranked from 0 on each side by their evidence, with hubs last';

-- Earlier communities get finer grids.
CREATE FUNCTION densecomm._grids(run bigint, listed integer[])
RETURNS TABLE (community integer, fans bigint, centers bigint, height integer, width integer)
LANGUAGE sql STABLE ROWS 1000
BEGIN ATOMIC
    SELECT community, fans, centers, least(fans, side)::integer, least(centers, side)::integer
    FROM (SELECT community, coalesce(nullif(fans, 0), members)::bigint AS fans,
                 coalesce(nullif(centers, 0), members)::bigint AS centers,
                 least(64, greatest(sqrt(500000 / greatest(cardinality(listed), 1)),
                                    400 / sqrt(30 + row_number() OVER (ORDER BY community))))
                     AS side
          FROM densecomm._communities WHERE run_id = run AND community = ANY (listed)) AS c;
END;
COMMENT ON FUNCTION densecomm._grids IS 'internal: the size of each community''s picture';

-- If a community has more fans or centers than its grid, several share a row or column. Sorting
-- fans by their targets puts those with like links together. The page then orders the grid itself.
CREATE FUNCTION densecomm._grid_lines(run bigint, listed integer[])
RETURNS TABLE (community integer, place integer, role text, targets integer[], line integer)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, place, role, targets,
           CASE role WHEN 'center' THEN position * width / centers
                     ELSE position * height / fans END::integer
    FROM (SELECT community, place, role, targets,
                 row_number() OVER (PARTITION BY community, role COLLATE "C"
                                    ORDER BY targets, links DESC, place) - 1 AS position
          FROM densecomm._member_nodes(run, listed)) AS m
    JOIN densecomm._grids(run, listed) USING (community);
END;
COMMENT ON FUNCTION densecomm._grid_lines IS 'internal: the members'' rows and columns';

-- A picture has one digit per cell, row by row: 0 for no links, up to 9 for all.
CREATE FUNCTION densecomm._report_pictures(run bigint, listed integer[])
RETURNS TABLE (community integer, width integer, cells text)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH grids AS MATERIALIZED (
        SELECT * FROM densecomm._grids(run, listed)
    ), placed AS MATERIALIZED (
        SELECT * FROM densecomm._grid_lines(run, listed)
    ), counts AS (
        SELECT community, link.line * width + center.line AS cell, count(*) AS links
        FROM (SELECT community, line, unnest(targets) AS place FROM placed) AS link
        JOIN (SELECT community, place, line FROM placed WHERE role <> 'fan') AS center
            USING (community, place)
        JOIN grids USING (community)
        GROUP BY 1, 2
    )
    SELECT community, width,
           string_agg(coalesce(least(9, ceil(9.0::float8 * counts.links
               / (ceil((cell / width + 1)::float8 * fans / height)
                  - ceil((cell / width)::float8 * fans / height))
               / (ceil((cell % width + 1)::float8 * centers / width)
                  - ceil((cell % width)::float8 * centers / width))))
               * sign(counts.links), 0)::integer::text, '' ORDER BY cell)
    FROM (SELECT *, generate_series(0, height * width - 1) AS cell FROM grids) AS g
    LEFT JOIN counts USING (community, cell)
    GROUP BY community, width;
END;
COMMENT ON FUNCTION densecomm._report_pictures IS 'internal: fan-by-center matrices, as digits';

-- Chance links a pair with the product of its degrees over all edges, or for certain if that is
-- more than 1. Members of equal degree are taken together, so that the pairs stay few. A node that
-- is on both sides cannot link to itself.
CREATE FUNCTION densecomm._report_chances(run bigint, listed integer[])
RETURNS TABLE (community integer, inside bigint, activity bigint, expected float8)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH nodes AS MATERIALIZED (
        SELECT community, sum(cardinality(targets)) AS inside,
               max(out_degree) FILTER (WHERE role <> 'center') AS sent,
               max(in_degree) FILTER (WHERE role <> 'fan') AS received,
               (SELECT greatest(edges, 1)::float8 * CASE WHEN directed THEN 1 ELSE 2 END
                FROM densecomm._runs WHERE run_id = run) AS edges
        FROM densecomm._member_nodes(run, listed)
        GROUP BY community, node COLLATE "C", second_mode
    ), pairs AS (
        SELECT community, sum(least(1, sent / edges * received) * a.count * b.count) AS expected
        FROM (SELECT community, sent, edges, count(*) FROM nodes WHERE sent > 0
              GROUP BY 1, 2, 3) AS a
        JOIN (SELECT community, received, count(*) FROM nodes WHERE received > 0 GROUP BY 1, 2) AS b
            USING (community)
        GROUP BY community
    )
    SELECT community, coalesce(n.inside, 0), coalesce(n.activity, 0),
           greatest(pairs.expected - coalesce(n.loops, 0), 0)
    FROM (SELECT community, sum(inside)::bigint AS inside, sum(sent) AS activity,
                 sum(least(1, sent / edges * received)) FILTER (WHERE sent > 0 AND received > 0)
                     AS loops
          FROM nodes GROUP BY community) AS n
    LEFT JOIN pairs USING (community);
END;
COMMENT ON FUNCTION densecomm._report_chances IS
    'internal: the links inside each community, all links of its fans, and what chance would give';

-- Every community gets its best center and fan first. Then the earlier ones get more. An entry has
-- at least 30 bytes, which limits how many are worth printing. A merge join might pair the members
-- by their community alone.
CREATE FUNCTION densecomm._report_members(
    graph text, run bigint, pictured integer[], listed integer[], bytes integer)
RETURNS text LANGUAGE sql STABLE SET enable_nestloop = off SET enable_mergejoin = off SET jit = off
BEGIN ATOMIC
    WITH chosen AS MATERIALIZED (
        SELECT *, rank * sqrt(dense_rank() OVER (ORDER BY community) + 10) AS turn
        FROM densecomm._ranked_members(run, listed)
        ORDER BY turn, role, community LIMIT greatest(bytes / 30, 0)
    ), entries AS (
        SELECT community, role, rank, turn,
               densecomm._script_json(regexp_replace(array_to_json(ARRAY[
                   to_json(community), to_json(left(role, 1)), to_json(links),
                   to_json(densecomm._shorten(node, 2000)), to_json(densecomm._shorten(title, 120)),
                   to_json(CASE WHEN length(url) <= 2000 AND url <> node THEN url
                                WHEN length(url) > 2000 THEN '' END),
                   to_json(round(evidence::numeric, 1)), to_json(degree), to_json(line),
                   to_json(is_hub::integer + 2 * (joined.place IS NOT NULL)::integer),
                   to_json(densecomm._shorten(densecomm.url_domain(url), 300)),
                   to_json(floor(extract(epoch FROM first_at))),
                   to_json(floor(extract(epoch FROM last_at)))])::text, '(,null)+\]$', ']'))
                   AS entry
        FROM chosen
        JOIN (SELECT community, place, line FROM densecomm._grid_lines(run, pictured)) AS lines
            USING (community, place)
        JOIN densecomm._member_pages(graph, run) USING (node, second_mode)
        LEFT JOIN densecomm._turnover(run) AS joined USING (community, place)
    )
    SELECT concat('[', string_agg(entry, ',' ORDER BY community, role, rank), ']')
    FROM (SELECT *, sum(length(entry) + 1) OVER (ORDER BY turn, role, community) AS used
          FROM entries) AS e
    WHERE used <= bytes;
END;
COMMENT ON FUNCTION densecomm._report_members IS 'internal: the members that fit, as JSON';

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
    SELECT json_agg(ARRAY[one, other, shared] ORDER BY one, other)
    FROM (SELECT DISTINCT least(one, other) AS one, greatest(one, other) AS other, shared
          FROM ties WHERE place <= 3) AS t;
END;
COMMENT ON FUNCTION densecomm._report_ties IS 'internal: pairs of communities that share members';
