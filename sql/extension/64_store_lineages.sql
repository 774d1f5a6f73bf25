CREATE FUNCTION densecomm._match_runs(old_run bigint, new_run bigint)
RETURNS TABLE (community integer, previous integer, related integer, event text, similarity float8)
LANGUAGE c STABLE STRICT SET search_path = pg_catalog, pg_temp
AS 'MODULE_PATHNAME', 'densecomm_match_runs';
COMMENT ON FUNCTION densecomm._match_runs IS
    'internal: pairs two runs'' communities; "previous" and "related" are of the old run';

-- Statistics know nothing of a new run, so a setting keeps the joins from nested loops.
CREATE FUNCTION densecomm._store_history(old_run bigint, new_run bigint) RETURNS void
LANGUAGE sql SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH earlier AS (
        SELECT community, lineage, members FROM densecomm._history WHERE run_id = old_run
    ), later AS (
        SELECT community, members FROM densecomm._communities WHERE run_id = new_run
    )
    INSERT INTO densecomm._history
        (run_id, lineage, community, event, members, previous_members, related_lineage, similarity)
    SELECT new_run, coalesce(earlier.lineage, nextval('densecomm._lineage_ids')), later.community,
           CASE WHEN m.event <> 'continued' OR m.event IS NULL THEN coalesce(m.event, 'born')
                WHEN later.members > earlier.members THEN 'grew'
                WHEN later.members < earlier.members THEN 'shrank'
                ELSE 'continued' END,
           coalesce(later.members, 0), coalesce(earlier.members, 0), related.lineage,
           nullif(m.similarity, 0)
    FROM later
    FULL JOIN densecomm._match_runs(old_run, new_run) AS m ON m.community = later.community
    LEFT JOIN earlier ON earlier.community = m.previous
    LEFT JOIN earlier AS related ON related.community = m.related
    ORDER BY later.community;
END;
COMMENT ON FUNCTION densecomm._store_history IS
    'internal: gives a run''s communities their lineages; old_run is NULL for the first';

