-- Alerts are worked out when they are read, from the latest run and the reviews' copies of their
-- members. Nothing has to be kept up to date when a run is added, pruned or dropped.
--
-- Each side is compared on its own, or a thousand loyal fans would hide that all ten centers are
-- new. Two lineages are related by their fans or members alone, since hubs are centers everywhere.
CREATE FUNCTION densecomm._alerts(run bigint)
RETURNS TABLE (community integer, reason text, detail text, related_lineage bigint,
               related_verdict text)
LANGUAGE sql STABLE ROWS 100 SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH findings AS MATERIALIZED (
        SELECT community, h.lineage, c.density, coalesce(nullif(c.fans, 0), c.members) AS actors
        FROM densecomm._communities AS c JOIN densecomm._history AS h USING (run_id, community)
        WHERE run_id = run
    ), reviews AS MATERIALIZED (
        SELECT lineage, verdict, density, members,
               (SELECT count(*) FROM unnest(members) AS key WHERE left(key, 1) <> 'c') AS actors
        FROM densecomm._reviews
        WHERE (graph_id, label) = (SELECT graph_id, label FROM densecomm._runs WHERE run_id = run)
    ), seen AS MATERIALIZED (
        SELECT lineage, unnest(members) COLLATE "C" AS key, true AS was_seen FROM reviews
    ), compared AS MATERIALIZED (
        SELECT lineage, key, was_seen, is_here
        FROM (SELECT DISTINCT lineage, densecomm._member_key(role, node) COLLATE "C" AS key,
                     true AS is_here
              FROM densecomm._members JOIN findings USING (community)
              WHERE run_id = run AND EXISTS (TABLE reviews)) AS here
        FULL JOIN seen USING (lineage, key)
    ), drift AS (
        SELECT lineage, sum(everyone - before) AS joined, sum(everyone - now) AS departed,
               bool_or(3 * (before + now - everyone) < 2 * everyone) AS is_large
        FROM (SELECT lineage, count(*) AS everyone, count(was_seen) AS before, count(is_here) AS now
              FROM compared GROUP BY lineage, left(key, 1)) AS sides
        GROUP BY lineage
    ), arrivals AS (
        SELECT c.lineage, seen.lineage AS origin, count(*) AS actors
        FROM compared AS c JOIN seen USING (key)
        WHERE c.was_seen IS NULL AND left(key, 1) <> 'c'
        GROUP BY c.lineage, seen.lineage
    ), relatives AS (
        SELECT DISTINCT ON (f.lineage) f.lineage, a.origin, other.verdict, a.actors
        FROM arrivals AS a
        JOIN findings AS f USING (lineage)
        JOIN reviews AS other ON other.lineage = a.origin
        LEFT JOIN reviews AS own ON own.lineage = f.lineage
        WHERE CASE WHEN own.lineage IS NULL THEN 2 * a.actors >= least(f.actors, other.actors)
                   ELSE 2 * a.actors >= other.actors AND other.verdict <> own.verdict
                        AND a.origin NOT IN (SELECT lineage FROM findings) END
        ORDER BY f.lineage, a.actors DESC, a.origin
    )
    SELECT f.community, why.reason, why.detail, r.origin, r.verdict
    FROM findings AS f
    LEFT JOIN reviews AS own USING (lineage)
    LEFT JOIN drift AS d USING (lineage)
    LEFT JOIN relatives AS r USING (lineage)
    CROSS JOIN LATERAL (
        SELECT CASE WHEN own.verdict IS NULL THEN 'new'
                    WHEN r.origin IS NOT NULL THEN 'merged'
                    ELSE 'changed' END,
               CASE WHEN r.origin IS NOT NULL THEN format(
                        'It has %s of the members of lineage %s, whose verdict is "%s".',
                        r.actors, r.origin, r.verdict)
                    WHEN own.verdict IS NULL THEN 'Nobody has reviewed it.'
                    WHEN d.is_large THEN format(
                        'Since its review, %s joined and %s left.', d.joined, d.departed)
                    WHEN f.density >= 2 * own.density AND f.density > 0 THEN format(
                        'Since its review, its density rose from %s%% to %s%%.',
                        round(100 * own.density), round(100 * f.density)) END
    ) AS why (reason, detail)
    WHERE why.detail IS NOT NULL;
$$;
COMMENT ON FUNCTION densecomm._alerts IS 'internal: the communities of a run that need a person';

CREATE VIEW densecomm.alerts WITH (security_invoker) AS
SELECT r.graph, r.label, r.run_id, a.community, f.lineage, f.name, f.fans, f.centers, f.edges,
       f.density, f.surprise, f.strength, f.event, f.verdict, f.members, a.reason, a.detail,
       a.related_lineage, a.related_verdict
FROM densecomm._labelled_runs AS r
CROSS JOIN densecomm._alerts(r.run_id) AS a
JOIN densecomm.findings AS f ON (f.run_id, f.community) = (r.run_id, a.community)
WHERE r.latest;
COMMENT ON VIEW densecomm.alerts IS
    'the findings that were never reviewed, or have changed much since their review, and why';

GRANT SELECT ON densecomm.alerts TO PUBLIC;
