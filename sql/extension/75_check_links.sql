-- This runs at sign-up time, so it only looks the targets up, and fits nothing. An unreviewed finding
-- therefore counts by its prior, and for less than a half.
CREATE FUNCTION densecomm.check_links(graph text, targets anyarray)
RETURNS TABLE (score float8, reason text, lineage bigint)
LANGUAGE plpgsql STABLE ROWS 1 SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off
SET join_collapse_limit = 1 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    stored record := densecomm._shown_graph(graph);
    has_two_modes boolean := bool_and(two_mode) IS TRUE FROM densecomm._runs
                             WHERE graph_id = stored.graph_id AND latest;
    wanted text[] := ARRAY(SELECT DISTINCT concat(target) FROM unnest(targets) AS target
                           WHERE target IS NOT NULL);
BEGIN
    SELECT best.score, best.reason, best.lineage INTO score, reason, lineage
    FROM unnest(wanted) AS target
    LEFT JOIN LATERAL (SELECT * FROM densecomm._marked_nodes AS n
                       WHERE (n.graph_id, n.second_mode) = (stored.graph_id, has_two_modes)
                         AND n.node = target LIMIT 1) AS marked ON true
    CROSS JOIN LATERAL (
        WITH judged AS (
            SELECT j.* FROM unnest(CASE WHEN has_two_modes THEN '{c, m}' ELSE '{c, f, m}'::text[] END)
                            AS role,
                            LATERAL (SELECT role || target OFFSET 0) AS member (key),
                            LATERAL (SELECT * FROM densecomm._judged_nodes AS j
                                     WHERE (j.graph_id, j.key) = (stored.graph_id, member.key)
                                       AND densecomm._hash_key(j.key) = densecomm._hash_key(member.key)
                                     OFFSET 0) AS j
            WHERE j.second_mode = has_two_modes
        ), grounds (score, reason, lineage) AS (
            SELECT 0.95::float8, format('It links to %s, which is known to be bad.', target),
                   NULL::bigint
            WHERE marked.known = 'bad'
            UNION ALL
            SELECT 0.9 * marked.bad_neighbors / (marked.neighbors + 0.25),
                   format('It links to %s, and %s of the %s accounts that are linked with that %s bad.',
                          target, marked.bad_neighbors, marked.neighbors,
                          CASE marked.bad_neighbors WHEN 1 THEN 'is' ELSE 'are' END), NULL
            WHERE marked.bad_neighbors > 0
            UNION ALL
            SELECT 0.9 * j.involvement
                       ^ CASE WHEN stored.lists_accounts AND marked.is_account IS NOT TRUE
                              THEN 2 ELSE 1 END,
                   format('It links to %s, which was in lineage %s when that got the verdict "%s".',
                          target, j.lineage, j.verdict), j.lineage
            FROM judged AS j
            UNION ALL
            SELECT 0.5 * densecomm._priority(NULL, s.signs)
                       * densecomm._involvement(m.share, m.evidence, false),
                   format('It links to %s, which has %s of its %s links in lineage %s.',
                          target, m.links, m.degree, h.lineage), h.lineage
            FROM (SELECT *, densecomm._member_degree(role, links, in_degree, out_degree, share)
                                AS degree
                  FROM densecomm._members WHERE node = target OFFSET 0) AS m
            JOIN densecomm._runs AS r
                ON r.run_id = m.run_id AND r.graph_id = stored.graph_id AND r.latest
               AND densecomm._is_second_mode(r.two_mode, m.role, m.out_degree) = r.two_mode
               AND NOT densecomm._is_hub(m.degree, m.links, r.edges)
            JOIN densecomm._history AS h ON (h.run_id, h.community) = (m.run_id, m.community)
            JOIN densecomm._signs AS s ON (s.run_id, s.community) = (m.run_id, m.community)
            WHERE NOT EXISTS (SELECT FROM densecomm._reviews AS v
                              WHERE (v.lineage, v.graph_id) = (h.lineage, r.graph_id) AND NOT v.bad)
        )
        SELECT * FROM grounds WHERE NOT EXISTS (SELECT FROM judged WHERE spared)) AS best
    WHERE best.score > 0 AND marked.known IS DISTINCT FROM 'good' AND marked.is_hub IS NOT TRUE
    ORDER BY best.score DESC, best.lineage, target LIMIT 1;
    score := coalesce(score, 0);
    RETURN NEXT;
END $$;
COMMENT ON FUNCTION densecomm.check_links IS
    'how suspect a new account is that links to these nodes, and why';

