-- An alert is worked out when it is read, from one finding and the reviews.

CREATE FUNCTION densecomm._has_new_accounts(run bigint, wanted integer, graph integer, series text)
RETURNS boolean LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM (SELECT densecomm._member_key(role, node) FROM densecomm._members_of(run)
                     WHERE community = wanted AND role <> 'center' OFFSET 0) AS m (key)
        WHERE NOT EXISTS (SELECT FROM densecomm._reviewed_members AS s
                          WHERE (s.graph_id, s.label, s.key) = (graph, series, m.key) AND s.bad
                            AND densecomm._hash_key(s.key) = densecomm._hash_key(m.key) OFFSET 0));
END $$;
COMMENT ON FUNCTION densecomm._has_new_accounts IS
    'internal: has a finding a fan that no verdict on its label has called bad?';

-- With two modes or with times, a ring moves on to other centers as a matter of course. So its bad
-- accounts raise no further alert, and a finding in lockstep alerts only for its fans.
--
-- Two lineages are related by their fans or members alone, since hubs are centers everywhere. A
-- reviewed finding has "merged" if it holds half the fans of an absent lineage with another
-- verdict, unless its own review came later and saw them.
CREATE FUNCTION densecomm._alert(run bigint, wanted integer)
RETURNS TABLE (reason text, detail text, related_lineage bigint, related_verdict text)
LANGUAGE plpgsql STABLE ROWS 1 SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    finding record;
    own densecomm._reviews;
    change record;
    shared_fans bigint;
BEGIN
    SELECT r.graph_id, r.label, h.lineage, c.density, r.two_mode,
           r.algorithm = 'lockstep_communities' AS is_timed INTO finding
    FROM densecomm._runs AS r, densecomm._history AS h, densecomm._communities AS c
    WHERE r.run_id = run AND (h.run_id, h.community) = (run, wanted)
      AND (c.run_id, c.community) = (run, wanted);
    IF NOT FOUND THEN
        RETURN;
    END IF;
    SELECT * INTO own FROM densecomm._reviews
    WHERE (lineage, graph_id) = (finding.lineage, finding.graph_id);
    IF (finding.two_mode OR finding.is_timed) AND (own.lineage IS NULL OR own.bad)
        AND EXISTS (SELECT FROM densecomm._reviews
                    WHERE graph_id = finding.graph_id AND bad AND signs IS NOT NULL)
        AND NOT densecomm._has_new_accounts(run, wanted, finding.graph_id, finding.label)
    THEN
        RETURN;
    END IF;
    SELECT * INTO change
    FROM densecomm._compare_with_review(run, wanted, own.graph_id, own.lineage)
    WHERE own.lineage IS NOT NULL;

    WITH others AS MATERIALIZED (
        SELECT v.*
        FROM densecomm._similar_reviews(run, wanted, finding.graph_id, finding.label) AS s
        CROSS JOIN LATERAL (SELECT * FROM densecomm._reviews
                            WHERE (lineage, graph_id) = (s, finding.graph_id) LIMIT 1) AS v
        WHERE EXISTS (SELECT FROM densecomm._review_log WHERE graph_id = finding.graph_id)
          AND (own.lineage IS NULL OR (v.verdict <> own.verdict AND NOT EXISTS (
              SELECT FROM densecomm._history AS h
              WHERE (h.lineage, h.run_id) = (v.lineage, run) AND h.community IS NOT NULL)))
    )
    SELECT v.lineage, v.verdict, c.covered_fans INTO related_lineage, related_verdict, shared_fans
    FROM others AS v
    CROSS JOIN densecomm._compare_with_review(run, wanted, v.graph_id, v.lineage) AS c
    WHERE CASE WHEN own.lineage IS NULL THEN c.has_related_fans
               WHEN v.reviewed_at > own.reviewed_at THEN 2 * c.covered_fans >= v.fans
               ELSE 2 * least(c.covered_fans, change.joined_fans) >= v.fans END
    ORDER BY c.mean_likeness DESC, v.lineage DESC LIMIT 1;

    reason := CASE WHEN own.lineage IS NULL THEN 'new'
                   WHEN related_lineage IS NOT NULL THEN 'merged'
                   ELSE 'changed' END;
    detail := CASE
        WHEN related_lineage IS NOT NULL THEN format(
            'It has %s of the members of lineage %s, whose verdict is "%s".',
            shared_fans, related_lineage, related_verdict)
        WHEN own.lineage IS NULL THEN 'Nobody has reviewed it.'
        WHEN finding.is_timed AND change.joined_fans = 0 THEN NULL
        WHEN change.joined > 0 OR change.least_likeness < 2::float8 / 3 THEN format(
            'Since its review, %s joined and %s left.', change.joined, change.departed)
        WHEN finding.density >= 2 * own.density AND finding.density > 0 THEN format(
            'Since its review, its density rose from %s%% to %s%%.',
            round(100 * own.density), round(100 * finding.density)) END;
    IF detail IS NOT NULL THEN
        RETURN NEXT;
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._alert IS 'internal: why a finding needs a person, if it does';

-- The findings are sorted first, so that a LIMIT examines only the head of the queue.
CREATE VIEW densecomm.alerts WITH (security_invoker) AS
SELECT f.graph, f.label, f.run_id, f.community, f.lineage, f.name, f.fans, f.centers, f.edges,
       f.density, f.surprise, f.strength, f.event, f.verdict, f.members, a.reason, a.detail,
       a.related_lineage, a.related_verdict, f.shape, f.parent, f.weight, f.priority,
       densecomm._reasons(f.graph_id, f.signs, f.trait) AS reasons,
       ARRAY(SELECT flag FROM densecomm._flags
             WHERE (run_id, community) = (f.run_id, f.community) ORDER BY flag) AS flags
FROM (SELECT * FROM densecomm._findings ORDER BY priority DESC, lineage) AS f
CROSS JOIN densecomm._alert(f.run_id, f.community) AS a
ORDER BY f.priority DESC, f.lineage;
COMMENT ON VIEW densecomm.alerts IS
    'the findings that were never reviewed, or have changed since, from the highest priority';

GRANT SELECT ON densecomm.alerts TO PUBLIC;

