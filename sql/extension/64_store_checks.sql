-- A table that is empty or half loaded would make most findings vanish, and a job would then prune
-- the good runs to make room.
CREATE FUNCTION densecomm._check_size(
    graph text, run densecomm._runs, edges bigint, previous_edges bigint)
RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (edges = 0 OR 2 * edges < previous_edges)
       AND (run.options ->> 'allow_shrink')::boolean IS NOT TRUE
    THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = CASE WHEN edges = 0
                THEN format('graph "%s" has no edges', graph)
                ELSE format('graph "%s" has lost more than half of its edges', graph) END,
            DETAIL = CASE WHEN previous_edges > 0
                THEN format('The last run had %s, and this one has %s.', previous_edges, edges)
                ELSE 'Rows with a NULL end, or with equal ends, are no edges.' END,
            HINT = format(
                'Check that the edges are fully loaded. If they are, accept them with: '
                'SELECT densecomm.detect(%L, %L, %L, label => %L)',
                graph, run.algorithm, run.options || '{"allow_shrink": true}', run.label);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._check_size IS
    'internal: refuses a run on no edges, or on under half of the last run''s';

