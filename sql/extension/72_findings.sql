CREATE VIEW densecomm.run_communities WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, community, h.lineage, c.fans, c.centers, c.members, c.edges,
       c.density, t.name, c.surprise,
       ARRAY(SELECT flag FROM densecomm._flags AS f
             WHERE (f.run_id, f.community) = (c.run_id, c.community) ORDER BY flag) AS flags,
       c.shape, c.parent, c.weight
FROM densecomm._communities AS c
JOIN densecomm._labelled_runs AS r USING (run_id)
JOIN densecomm._history AS h USING (run_id, community)
LEFT JOIN densecomm._community_topics AS t USING (run_id, community);
COMMENT ON VIEW densecomm.run_communities IS 'the communities of every kept run';

CREATE VIEW densecomm.communities WITH (security_invoker) AS
SELECT c.* FROM densecomm.run_communities AS c JOIN densecomm._runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.communities IS 'the communities of each label''s latest run';

CREATE VIEW densecomm._findings WITH (security_invoker) AS
SELECT g.name AS graph, r.label, run_id, community, h.lineage, t.name, c.fans, c.centers, c.edges,
       c.density, c.surprise, c.surprise / nullif(c.edges, 0) AS strength, h.event, v.verdict,
       c.members, r.graph_id, c.shape, c.parent, c.weight, s.signs, s.trait,
       densecomm._priority(r.graph_id, s.signs) AS priority
FROM densecomm._communities AS c
JOIN densecomm._runs AS r USING (run_id)
JOIN densecomm._shown_graphs AS g USING (graph_id)
JOIN densecomm._history AS h USING (run_id, community)
LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
LEFT JOIN densecomm._signs AS s USING (run_id, community)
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
       members, shape, parent, weight, priority,
       densecomm._reasons(graph_id, signs, trait) AS reasons,
       ARRAY(SELECT flag FROM densecomm._flags AS f
             WHERE (f.run_id, f.community) = (c.run_id, c.community) ORDER BY flag) AS flags
FROM densecomm._findings AS c;
COMMENT ON VIEW densecomm.findings IS
    'the communities of each label''s latest run, with their surprise, priority and reasons';

CREATE VIEW densecomm.finding_members WITH (security_invoker) AS
SELECT g.name AS graph, r.label, run_id, m.community, m.role, m.node, m.node_id, m.links,
       m.evidence, m.share, m.first_at, m.last_at,
       (SELECT s.verdict FROM densecomm._history AS h
        CROSS JOIN densecomm._member_review(r.graph_id, r.label, h.lineage, m.role, m.node) AS s
        WHERE (h.run_id, h.community) = (m.run_id, m.community) AND NOT s.spared) AS reviewed_as,
       densecomm._is_hub(densecomm._member_degree(m.role, m.links, m.in_degree, m.out_degree,
                                                  m.share), m.links, r.edges) AS hub,
       m.weight
FROM densecomm._members AS m
JOIN densecomm._runs AS r USING (run_id)
JOIN densecomm._shown_graphs AS g USING (graph_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.finding_members IS
    'the members of each label''s latest run, with what each adds to the surprise, and its verdict';

CREATE VIEW densecomm.finding_traits WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, t.community, t.role, t.trait, t.value, t.members, t.share,
       t.usual_share, t.surprise
FROM densecomm._traits AS t JOIN densecomm._labelled_runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.finding_traits IS
    'what the members of each finding have in common beyond chance';

CREATE VIEW densecomm.community_flags WITH (security_invoker) AS
SELECT r.graph, r.label, f.community, f.flag, f.score, f.reciprocity, f.insularity,
       f.concentration, f.growth, f.same_links, f.same_paths, f.hosts, f.domains, run_id,
       f.devotion, f.obscurity, f.one_site
FROM densecomm._flags AS f JOIN densecomm._labelled_runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.community_flags IS
    'likely link farms, mirrors and templates in each label''s latest run, with the evidence';

GRANT SELECT ON densecomm.run_communities, densecomm.communities, densecomm._findings,
    densecomm.findings, densecomm.finding_members, densecomm.finding_traits,
    densecomm.community_flags TO PUBLIC;

