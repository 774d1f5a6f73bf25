-- check_links runs at sign-up time, so it only looks the targets up, and fits nothing. A finding
-- without a verdict therefore counts by its prior, and for less than a half. Each LATERAL with
-- OFFSET or LIMIT is one look-up in an index, whatever the statistics.

CREATE FUNCTION densecomm._judgements_of(graph integer, target text, has_two_modes boolean)
RETURNS SETOF densecomm._judged_nodes LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT j.*
    FROM (SELECT unnest(ARRAY['c' || target, 'f' || target, 'm' || target])) AS member (key)
    CROSS JOIN LATERAL (
        SELECT * FROM densecomm._judged_nodes AS j
        WHERE (j.graph_id, j.key, j.second_mode) = (graph, member.key, has_two_modes)
          AND densecomm._hash_key(j.key) = densecomm._hash_key(member.key) OFFSET 0) AS j;
END;
COMMENT ON FUNCTION densecomm._judgements_of IS 'internal: the verdicts that blame or spare a node';

CREATE FUNCTION densecomm._findings_of(graph integer, target text)
RETURNS TABLE (score float8, lineage bigint, links integer, degree integer) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT densecomm._priority(NULL, s.signs) * densecomm._involvement(m.share, m.evidence, false),
           h.lineage, m.links, member.degree
    FROM densecomm._memberships(graph, target) AS m,
         LATERAL (SELECT densecomm._member_degree(role, links, in_degree, out_degree, share))
             AS member (degree),
         LATERAL (SELECT run_id FROM densecomm._runs
                  WHERE run_id = m.run_id AND latest
                    AND densecomm._is_second_mode(two_mode, m.role, m.out_degree) = two_mode
                    AND NOT densecomm._is_hub(member.degree, m.links, edges) LIMIT 1) AS r,
         LATERAL (SELECT lineage FROM densecomm._history
                  WHERE (run_id, community) = (r.run_id, m.community) LIMIT 1) AS h,
         LATERAL (SELECT signs FROM densecomm._signs
                  WHERE (run_id, community) = (r.run_id, m.community) LIMIT 1) AS s
    WHERE (SELECT bad FROM densecomm._reviews
           WHERE (lineage, graph_id) = (h.lineage, graph)) IS NOT FALSE;
END;
COMMENT ON FUNCTION densecomm._findings_of IS
    'internal: the findings that hold a target, unless they are fine or it is their hub';

CREATE FUNCTION densecomm.check_links(graph text, targets anycompatiblearray)
RETURNS TABLE (score float8, reason text, lineage bigint)
LANGUAGE plpgsql STABLE ROWS 1 SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    graph_key integer := densecomm._shown_graph(graph);
    has_two_modes boolean := bool_and(two_mode) IS TRUE FROM densecomm._runs
                             WHERE graph_id = graph_key AND latest;
    prefixes text[] := array_agg(DISTINCT prefix ORDER BY prefix)
                       FROM densecomm._runs, unnest(kind_prefixes) AS prefix
                       WHERE graph_id = graph_key AND latest;
    bare text;
BEGIN
    -- A value without its kind would match nothing, and so pass for harmless.
    IF prefixes IS NOT NULL THEN
        SELECT given INTO bare FROM unnest(targets) AS given
        WHERE NOT concat(given) ^@ ANY (prefixes) AND given IS NOT NULL;
        IF FOUND THEN
            PERFORM densecomm._refuse('targets', format(
                'identifiers after their kind (%s), as in %L',
                replace(rtrim(array_to_string(prefixes, ' '), ':'), ': ', ', '),
                prefixes[1] || '17'), bare);
        END IF;
    END IF;
    SELECT ground.* INTO score, reason, lineage
    FROM (SELECT DISTINCT concat(given) FROM unnest(targets) AS given WHERE given IS NOT NULL)
        AS wanted (target)
    LEFT JOIN LATERAL (
        SELECT * FROM densecomm._marked_nodes AS n
        WHERE (n.node, n.graph_id, n.second_mode) = (target, graph_key, has_two_modes) LIMIT 1
    ) AS marked ON true
    CROSS JOIN LATERAL (
        SELECT 0.95::float8, format('It links to %s, which is known to be bad.', target),
               NULL::bigint
        WHERE marked.known = 'bad'
        UNION ALL
        SELECT 0.9 * bad_neighbors / (neighbors + 0.25),
               format('It links to %s, where bad accounts make up %s of the %s that are linked.',
                      target, bad_neighbors, neighbors), NULL
        WHERE bad_neighbors > 0
        UNION ALL
        -- A banned account counts for more than an address that such accounts share with others.
        SELECT 0.9 * j.involvement ^ CASE WHEN j.is_outsider THEN 2 ELSE 1 END,
               format('It links to %s, which was in lineage %s when that got the verdict "%s".',
                      target, j.lineage, j.verdict), j.lineage
        FROM densecomm._judgements_of(graph_key, target, has_two_modes) AS j
        UNION ALL
        SELECT 0.5 * f.score, format('It links to %s, which has %s of its %s links in lineage %s.',
                                     target, f.links, f.degree, f.lineage), f.lineage
        FROM densecomm._findings_of(graph_key, target) AS f
    ) AS ground (score, reason, lineage)
    WHERE ground.score > 0 AND marked.known IS DISTINCT FROM 'good' AND marked.is_hub IS NOT TRUE
      AND NOT EXISTS (SELECT FROM densecomm._judgements_of(graph_key, target, has_two_modes)
                      WHERE spared OFFSET 0)
    ORDER BY ground.score DESC, ground.lineage, target LIMIT 1;
    score := coalesce(score, 0);
    RETURN NEXT;
END $$;
COMMENT ON FUNCTION densecomm.check_links IS
    'how suspect a new account is that links to these nodes, and why';

