-- What a graph's verdicts and known nodes teach the queue. See src/triage/priority.c.

-- The limits bound the time of a fit, and favour the newest lineages. The teachers are numbered as
-- in src/triage/priority.h.
CREATE FUNCTION densecomm._examples(graph integer) RETURNS TABLE (signs real[], teacher integer)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    most_of_a_kind constant integer := 1000;
    ordinary_per_run constant integer := 32;
    run record;
BEGIN
    RETURN QUERY
    SELECT v.signs, is_bad::integer FROM unnest(ARRAY[false, true]) AS is_bad, LATERAL (
        SELECT v.signs FROM densecomm._reviews AS v
        WHERE (v.graph_id, v.bad) = (graph, is_bad) AND v.signs IS NOT NULL
        ORDER BY v.lineage DESC LIMIT most_of_a_kind) AS v;

    FOR run IN SELECT run_id, communities::integer FROM densecomm._runs
               WHERE graph_id = graph AND latest ORDER BY label LOOP
        RETURN QUERY
        SELECT s.signs, 2 FROM densecomm._signs AS s WHERE s.run_id = run.run_id AND s.has_known
        ORDER BY s.community LIMIT most_of_a_kind;
        RETURN QUERY
        SELECT s.signs, 3 FROM densecomm._signs AS s
        WHERE s.run_id = run.run_id AND s.community = ANY (ARRAY(
            SELECT generate_series(1, run.communities, 1 + run.communities / ordinary_per_run)))
        ORDER BY s.community;
    END LOOP;
END $$;
COMMENT ON FUNCTION densecomm._examples IS
    'internal: the findings that a graph''s queue learns from';

CREATE FUNCTION densecomm._priority(graph integer, signs real[]) RETURNS float8
LANGUAGE c STABLE COST 20 AS 'MODULE_PATHNAME', 'densecomm_priority';
COMMENT ON FUNCTION densecomm._priority IS
    'internal: a finding''s priority by what a graph has taught, or by the prior for NULL';

CREATE FUNCTION densecomm._reasons(graph integer, signs real[], trait text) RETURNS text[]
LANGUAGE c STABLE COST 20 AS 'MODULE_PATHNAME', 'densecomm_reasons';
COMMENT ON FUNCTION densecomm._reasons IS 'internal: the sentences that explain a priority';

CREATE VIEW densecomm._judged_nodes WITH (security_invoker) AS
SELECT graph_id, label, lineage, key, substr(key, 2) AS node, node_id, second_mode, verdict, spared,
       hub, is_outsider, involvement
FROM densecomm._reviewed_members WHERE coalesce(bad, spared);
COMMENT ON VIEW densecomm._judged_nodes IS
    'internal: the members that a verdict has called bad, or has spared';
GRANT SELECT ON densecomm._judged_nodes TO PUBLIC;

