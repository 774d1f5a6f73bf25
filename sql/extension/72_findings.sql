CREATE VIEW densecomm._findings WITH (security_invoker) AS
SELECT g.name AS graph, r.label, run_id, community, h.lineage, t.name, c.fans, c.centers, c.edges,
       c.density, c.surprise, c.surprise / nullif(c.edges, 0) AS strength, h.event, v.verdict,
       c.members, r.graph_id, c.shape, c.parent, c.weight
FROM densecomm._communities AS c
JOIN densecomm._runs AS r USING (run_id)
JOIN densecomm._graphs AS g USING (graph_id)
JOIN densecomm._history AS h USING (run_id, community)
LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
LEFT JOIN densecomm._reviews AS v USING (lineage, graph_id)
WHERE r.latest;
COMMENT ON VIEW densecomm._findings IS
    'internal: the findings, each with its lineage''s verdict, whomever that covers';

CREATE VIEW densecomm.findings WITH (security_invoker) AS
SELECT graph, label, run_id, community, lineage, name, fans, centers, edges, density, surprise,
       strength, event,
       CASE WHEN verdict IS NULL THEN NULL
            WHEN (densecomm._compare_with_review(run_id, community, graph_id, lineage)).joined = 0
            THEN verdict END AS verdict,
       members, shape, parent, weight
FROM densecomm._findings;
COMMENT ON VIEW densecomm.findings IS
    'the communities of each label''s latest run, with their names and distance from chance';

CREATE VIEW densecomm.finding_members WITH (security_invoker) AS
SELECT g.name AS graph, r.label, run_id, m.community, m.role, m.node, m.node_id, m.links,
       m.evidence, m.share, m.first_at, m.last_at,
       (SELECT s.verdict FROM densecomm._history AS h
        CROSS JOIN densecomm._member_review(r.graph_id, r.label, h.lineage, m.role, m.node) AS s
        WHERE (h.run_id, h.community) = (m.run_id, m.community)) AS reviewed_as,
       densecomm._is_hub(densecomm._member_degree(m.role, m.links, m.in_degree, m.out_degree,
                                                  m.share), m.links, r.edges) AS hub
FROM densecomm._members AS m
JOIN densecomm._runs AS r USING (run_id)
JOIN densecomm._graphs AS g USING (graph_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.finding_members IS
    'the members of each label''s latest run, with what each adds to the surprise, and its verdict';

GRANT SELECT ON densecomm._findings, densecomm.findings, densecomm.finding_members TO PUBLIC;

