-- The parts of the report that no run stores, and that come from the graph's edges as they are now.

CREATE FUNCTION densecomm._end_names(graph text) RETURNS TABLE (source text, target text)
LANGUAGE c STABLE ROWS 1 AS 'MODULE_PATHNAME', 'densecomm_end_names';
COMMENT ON FUNCTION densecomm._end_names IS 'internal: the columns that hold the ends of the edges';

CREATE FUNCTION densecomm._link_times(graph text, wanted text[])
RETURNS TABLE (node text, at timestamptz)
LANGUAGE c STABLE STRICT ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_link_times';
COMMENT ON FUNCTION densecomm._link_times IS
    'internal: when each link to these targets was made, read as the graph''s owner';

-- A ring's timelines share one period, cut into 80 slots. Each has one digit per slot: 0 for no
-- links, and up to 9 for the center's busiest, by the square root.
CREATE FUNCTION densecomm._report_timelines(graph text, run bigint, rings integer[]) RETURNS json
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH centers AS MATERIALIZED (
        SELECT community, rank, node, date_part('epoch', first_at) AS first_at,
               date_part('epoch', last_at) AS last_at
        FROM densecomm._ranked_members(run, rings)
        WHERE role = 'center' AND rank < 12 AND first_at IS NOT NULL
    ), links AS MATERIALIZED (
        SELECT community, rank, date_part('epoch', at) AS at
        FROM densecomm._link_times(graph, (SELECT array_agg(DISTINCT node) FROM centers))
        JOIN centers USING (node)
    ), periods AS MATERIALIZED (
        SELECT community, floor(min(first_at)) AS start, floor(max(last_at)) + 1 AS finish
        FROM (SELECT community, first_at, last_at FROM centers
              UNION ALL SELECT community, at, at FROM links) AS times
        GROUP BY community
    ), slots AS (
        SELECT community, rank, least(width_bucket(at, start, finish, 80), 80) AS slot, count(*),
               max(count(*)) OVER (PARTITION BY community, rank) AS most
        FROM links JOIN periods USING (community) GROUP BY 1, 2, 3
    ), lines AS (
        SELECT community, rank,
               string_agg(coalesce(ceil(9 * sqrt(count::float8 / most)), 0)::text, ''
                          ORDER BY slot) AS digits
        FROM (SELECT community, rank, generate_series(1, 80) AS slot FROM centers) AS empty
        LEFT JOIN slots USING (community, rank, slot)
        GROUP BY community, rank
    )
    SELECT json_agg(t ORDER BY community)
    -- With an alias on the join itself, pg_upgrade could not restore this from PostgreSQL 18.
    FROM (SELECT community, lines, start, finish
          FROM (SELECT community, array_agg(digits ORDER BY rank) AS lines
                FROM lines GROUP BY community) AS l JOIN periods USING (community)) AS t;
END;
COMMENT ON FUNCTION densecomm._report_timelines IS
    'internal: all links of each ring''s most telling centers, over time';

-- A run outlives its edge table, and so does its report, which then says what it lacks.
CREATE FUNCTION densecomm._report_edges(graph text, run bigint, rings integer[]) RETURNS json
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT densecomm._may_query(graph) THEN
        RETURN json_build_object(
            'error', 'the graph is only shared with you, which hides its nodes'' titles too');
    END IF;
    RETURN json_build_object(
        'sides', (SELECT to_json(e) FROM densecomm._end_names(graph) AS e),
        'timelines', CASE WHEN EXISTS (
            SELECT FROM densecomm._members_of(run)
            WHERE community = ANY (rings) AND first_at IS NOT NULL)
            THEN densecomm._report_timelines(graph, run, rings) END);
EXCEPTION WHEN data_exception OR syntax_error_or_access_rule_violation OR invalid_schema_name THEN
    RETURN json_build_object('error', densecomm._shorten(SQLERRM, 300));
END $$;
COMMENT ON FUNCTION densecomm._report_edges IS
    'internal: the names of a run''s sides and its rings'' timelines, or why they are missing';
