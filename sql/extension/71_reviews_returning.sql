-- Gives a reviewed community its lineage back. Matching a run with the one before cannot do that
-- for a community that was away, so each run is then matched with the reviews too.

-- A community is "settled" if it is much like the review of the lineage that it has. Any other
-- may claim a lineage whose review it is much like, on both sides. One that has just appeared may
-- also claim a related lineage that nobody holds. A claim succeeds if neither has a better match.
CREATE FUNCTION densecomm._lineage_claims(run densecomm._runs)
RETURNS TABLE (community integer, lineage bigint)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_nestloop = off AS $$
    WITH holders AS MATERIALIZED (
        SELECT h.community, lineage, h.previous_members = 0 AS has_appeared,
               CASE WHEN v.verdict IS NULL THEN false ELSE (densecomm._compare_with_review(
                   h.run_id, h.community, v.graph_id, lineage)).least_likeness >= 0.5
               END AS is_settled
        FROM densecomm._history AS h
        LEFT JOIN (SELECT * FROM densecomm._reviews WHERE graph_id = (run).graph_id) AS v
            USING (lineage)
        WHERE h.run_id = (run).run_id AND h.community IS NOT NULL
    ), pairs AS MATERIALIZED (
        SELECT community, has_appeared, lineage AS held,
               densecomm._similar_reviews((run).run_id, community, (run).graph_id, (run).label)
                   AS lineage
        FROM holders
        WHERE NOT is_settled AND EXISTS (
            SELECT FROM densecomm._reviews
            WHERE (graph_id, label) = ((run).graph_id, (run).label)
              AND lineage NOT IN (SELECT lineage FROM holders WHERE is_settled))
    ), compared AS MATERIALIZED (
        SELECT p.*, p.has_appeared AND holder.lineage IS NULL AS are_free,
               densecomm._compare_with_review((run).run_id, p.community, (run).graph_id, lineage)
                   AS c
        FROM pairs AS p LEFT JOIN holders AS holder USING (lineage)
        WHERE holder.is_settled IS NOT TRUE
    ), ranked AS (
        SELECT community, lineage, held,
               row_number() OVER (PARTITION BY community
                                  ORDER BY (c).mean_likeness DESC, lineage DESC) AS as_lineage,
               row_number() OVER (PARTITION BY lineage
                                  ORDER BY (c).mean_likeness DESC, community) AS as_community
        FROM compared WHERE (c).least_likeness >= 0.5 OR (are_free AND (c).has_related_sides)
    )
    SELECT community, lineage FROM ranked
    WHERE as_lineage = 1 AND as_community = 1 AND lineage <> held;
$$;
COMMENT ON FUNCTION densecomm._lineage_claims IS
    'internal: the communities of a new run that are a reviewed lineage, come back';

CREATE FUNCTION densecomm._return_lineages(run densecomm._runs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET enable_nestloop = off AS $$
DECLARE
    communities integer[];
    lineages bigint[];
    replaced densecomm._history[];
BEGIN
    SELECT array_agg(community), array_agg(lineage) INTO communities, lineages
    FROM densecomm._lineage_claims(run);
    WITH deleted AS (
        DELETE FROM densecomm._history AS h
        WHERE run_id = run.run_id AND (community = ANY (communities) OR lineage = ANY (lineages))
        RETURNING h
    )
    SELECT array_agg(h) INTO replaced FROM deleted;

    WITH claims AS (SELECT * FROM unnest(communities, lineages) AS claim (community, lineage)),
         before AS (SELECT * FROM unnest(replaced))
    INSERT INTO densecomm._history
        (run_id, lineage, community, event, members, previous_members, related_lineage)
    -- The claimants take the lineages.
    SELECT run.run_id, c.lineage, c.community, 'returned', own.members,
           coalesce(holder.previous_members, 0),
           CASE WHEN own.previous_members > 0 THEN own.lineage ELSE own.related_lineage END
    FROM claims AS c JOIN before AS own USING (community)
    LEFT JOIN before AS holder ON holder.lineage = c.lineage
    UNION ALL
    -- The lineages that they give up end.
    SELECT run.run_id, own.lineage, NULL, 'merged', 0, own.previous_members, c.lineage
    FROM claims AS c JOIN before AS own USING (community)
    WHERE own.previous_members > 0 AND own.lineage <> ALL (lineages)
    UNION ALL
    -- The communities that had drifted off with a claimed lineage start their own.
    SELECT run.run_id, nextval('densecomm._lineage_ids'), community, 'split', members, 0, lineage
    FROM before WHERE community <> ALL (communities);
END $$;
COMMENT ON FUNCTION densecomm._return_lineages IS
    'internal: corrects a new run''s history for the reviewed communities that have come back';

