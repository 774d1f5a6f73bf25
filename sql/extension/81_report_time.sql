-- The parts of the report that tell of time: what changed since the last run, and the runs before.

CREATE FUNCTION densecomm._recent_runs(run densecomm._runs)
RETURNS TABLE (run_id bigint, detection bigint, finished_at timestamptz)
LANGUAGE sql STABLE ROWS 20 SET search_path = pg_catalog, pg_temp AS $$
    SELECT r.run_id, r.detection, r.finished_at FROM densecomm._runs AS r
    WHERE (r.graph_id, r.label) = ((run).graph_id, (run).label) AND r.detection <= (run).detection
    ORDER BY r.detection DESC LIMIT 30;
$$;
COMMENT ON FUNCTION densecomm._recent_runs IS 'internal: the runs whose history a report shows';

CREATE FUNCTION densecomm._turnover(run bigint) RETURNS TABLE (community integer, place integer)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH continued AS MATERIALIZED (
        SELECT now.community, before.community AS old_community
        FROM densecomm._history AS now JOIN densecomm._history AS before USING (lineage)
        WHERE now.run_id = run AND now.community IS NOT NULL
          AND before.run_id = (SELECT previous_run_id FROM densecomm._runs WHERE run_id = run)
    )
    SELECT community, now.place
    FROM (SELECT community, role, node, place
          FROM continued JOIN densecomm._member_nodes(run) USING (community)
          WHERE EXISTS (SELECT FROM continued)) AS now
    FULL JOIN (SELECT continued.community, role, node, place
               FROM continued JOIN densecomm._member_nodes(
                   (SELECT previous_run_id FROM densecomm._runs WHERE run_id = run)) AS m
                   ON m.community = old_community)
        AS before USING (community, role, node)
    WHERE now.place IS NULL OR before.place IS NULL;
END;
COMMENT ON FUNCTION densecomm._turnover IS
    'internal: members that joined since the last run, if that is kept; NULL for each that left';

CREATE FUNCTION densecomm._report_changes(run densecomm._runs) RETURNS jsonb
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH history AS MATERIALIZED (SELECT * FROM densecomm._history WHERE run_id = (run).run_id)
    SELECT jsonb_build_object(
        'counts', (SELECT jsonb_object_agg(kind, count) FROM (
            SELECT CASE WHEN community IS NULL THEN 'ended' WHEN previous_members = 0 THEN 'born'
                        ELSE event END AS kind, count(*)
            FROM history GROUP BY 1) AS kinds),
        'ended', (SELECT jsonb_agg(e ORDER BY e.members DESC, e.lineage) FROM (
            SELECT h.lineage, h.previous_members AS members, before.name,
                   survivor.community AS "mergedInto"
            FROM history AS h
            LEFT JOIN history AS survivor ON survivor.lineage = h.related_lineage
            LEFT JOIN (SELECT lineage, name FROM densecomm._history
                       JOIN densecomm._community_topics USING (run_id, community)
                       WHERE run_id = (run).previous_run_id) AS before ON before.lineage = h.lineage
            WHERE h.community IS NULL ORDER BY members DESC, h.lineage LIMIT 20) AS e))
    WHERE (run).previous_run_id IS NOT NULL;
$$;
COMMENT ON FUNCTION densecomm._report_changes IS
    'internal: how many lineages began, changed and ended in a run; NULL for a label''s first';
