-- The edges of the stored runs are gone, so they get only the first signs of src/triage/signs.h.
-- An empty packed list still has the byte that gives its items' width.
INSERT INTO densecomm._signs (run_id, community, has_known, outsiders, signs)
SELECT run_id, community, false, decode('01', 'hex'),
       ARRAY[members, CASE WHEN centers > 0 THEN fans ELSE members END, centers, density,
             coalesce(surprise, 'NaN'), coalesce(surprise / nullif(edges, 0), 'NaN')]
FROM densecomm._communities WHERE NOT densecomm._is_subscriber();

ANALYZE densecomm._signs;

UPDATE densecomm._reviews AS v
SET bad = densecomm._is_bad_verdict(verdict),
    signs = (SELECT s.signs FROM densecomm._history AS h
             JOIN densecomm._signs AS s USING (run_id, community)
             WHERE h.lineage = v.lineage
             ORDER BY run_id = v.reviewed_run DESC, run_id DESC LIMIT 1);

-- A member that no kept run has any more is taken for a hub if it has that many links at all.
WITH last_seen AS MATERIALIZED (
    SELECT DISTINCT ON (v.lineage, key) v.lineage, key, m.node_id, hub,
           densecomm._is_second_mode(r.two_mode, m.role, m.out_degree) AS second_mode,
           densecomm._involvement(m.share, m.evidence, hub) AS involvement
    FROM densecomm._reviews AS v
    JOIN densecomm._history AS h USING (lineage)
    JOIN densecomm._runs AS r USING (run_id),
    LATERAL (SELECT * FROM densecomm._members_of(run_id) WHERE community = h.community) AS m,
    densecomm._member_key(m.role, m.node) AS key,
    densecomm._is_hub(densecomm._member_degree(m.role, m.links, m.in_degree, m.out_degree, m.share),
                      m.links, r.edges) AS hub
    ORDER BY v.lineage, key, run_id = v.reviewed_run DESC, run_id DESC
), facts AS MATERIALIZED (
    SELECT s.lineage, s.graph_id, s.place, coalesce(seen.node_id, n.node_id) AS node_id,
           coalesce(seen.hub, densecomm._is_hub(n.degree, 0, r.edges), false) AS hub,
           coalesce(seen.second_mode, r.two_mode AND left(s.key, 1) = 'c', false) AS second_mode,
           seen.involvement
    FROM densecomm._reviewed_members AS s
    JOIN densecomm._graphs AS g USING (graph_id)
    LEFT JOIN last_seen AS seen USING (lineage, key)
    LEFT JOIN densecomm._runs AS r ON (r.graph_id, r.label) = (s.graph_id, s.label) AND r.latest
    LEFT JOIN LATERAL (SELECT node_id, degree FROM densecomm.node_degrees
                       WHERE seen.key IS NULL AND graph = g.name AND node = substr(s.key, 2)
                       ORDER BY degree DESC LIMIT 1) AS n ON true
)
UPDATE densecomm._reviewed_members AS s
SET bad = densecomm._is_bad_verdict(s.verdict), node_id = f.node_id, hub = f.hub,
    second_mode = f.second_mode,
    involvement = coalesce(f.involvement, CASE WHEN f.hub THEN 0 ELSE 1 END)
FROM facts AS f WHERE (s.lineage, s.graph_id, s.place) = (f.lineage, f.graph_id, f.place);
