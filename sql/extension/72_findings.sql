CREATE VIEW densecomm.findings WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, community, h.lineage, t.name, c.fans, c.centers, c.edges,
       c.density, c.surprise, c.surprise / nullif(c.edges, 0) AS strength, h.event, v.verdict,
       c.members
FROM densecomm._communities AS c
JOIN densecomm._labelled_runs AS r USING (run_id)
JOIN densecomm._history AS h USING (run_id, community)
LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
LEFT JOIN densecomm._reviews AS v USING (lineage)
WHERE r.latest;
COMMENT ON VIEW densecomm.findings IS
    'the communities of each label''s latest run, with their names and distance from chance';

CREATE VIEW densecomm.finding_members WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, m.community, m.role, m.node, m.node_id, m.links, m.evidence,
       m.share, m.first_at, m.last_at
FROM densecomm._members AS m JOIN densecomm._labelled_runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.finding_members IS
    'the members of each label''s latest run, with what each adds to its community''s surprise';

GRANT SELECT ON densecomm.findings, densecomm.finding_members TO PUBLIC;

