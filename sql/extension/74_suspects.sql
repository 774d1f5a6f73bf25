-- Where the node data lists the accounts, any other node is likely to be a service that they use.
CREATE FUNCTION densecomm._discount(is_outsider boolean) RETURNS float8 LANGUAGE sql IMMUTABLE
RETURN CASE WHEN is_outsider THEN 0.25 ELSE 1 END;
COMMENT ON FUNCTION densecomm._discount IS 'internal: the part of its score that a node keeps';

-- Each row is one ground for suspecting a node, or for never doing so. With two modes, only the
-- sources are accounts. Every branch has the graph's name, so that a condition on it reaches them.
CREATE VIEW densecomm._suspicions WITH (security_invoker) AS
SELECT g.name AS graph, m.node, m.node_id, 'finding' AS ground,
       CASE WHEN review.bad IS FALSE AND NOT review.spared THEN 0
            ELSE densecomm._priority(r.graph_id, s.signs)
                 * densecomm._involvement(m.share, m.evidence, node.hub)
                 * densecomm._discount(densecomm._item(s.outsiders, m.place) = 1) END AS score,
       node.hub AS is_barred, r.label, h.lineage,
       CASE WHEN NOT review.spared THEN review.verdict END AS verdict, m.links AS part,
       node.degree AS whole
FROM densecomm._members AS m
JOIN densecomm._runs AS r USING (run_id)
JOIN densecomm._shown_graphs AS g USING (graph_id)
JOIN densecomm._history AS h USING (run_id, community)
JOIN densecomm._signs AS s USING (run_id, community)
LEFT JOIN densecomm._reviews AS v USING (lineage, graph_id)
CROSS JOIN LATERAL (
    SELECT degree, densecomm._is_hub(degree, m.links, r.edges) AS hub
    FROM (SELECT densecomm._member_degree(m.role, m.links, m.in_degree, m.out_degree, m.share))
        AS member (degree)) AS node
LEFT JOIN LATERAL (
    SELECT * FROM densecomm._member_review(v.graph_id, v.label, v.lineage, m.role, m.node)
    WHERE v.lineage IS NOT NULL OFFSET 0) AS review ON true
WHERE r.latest AND NOT densecomm._is_second_mode(r.two_mode, m.role, m.out_degree)
UNION ALL
SELECT g.name, j.node, j.node_id, 'verdict',
       CASE WHEN j.involvement > 0
            THEN (0.8 + 0.19 * j.involvement) * densecomm._discount(j.is_outsider) ELSE 0 END,
       j.spared OR j.hub, j.label, j.lineage, j.verdict, NULL, NULL
FROM densecomm._judged_nodes AS j JOIN densecomm._shown_graphs AS g USING (graph_id)
WHERE NOT j.second_mode
UNION ALL
SELECT g.name, n.node, n.node_id, CASE WHEN n.known = 'bad' THEN 'known' ELSE 'nearness' END,
       CASE WHEN n.known = 'bad' THEN 1 ELSE n.nearness * densecomm._discount(n.is_outsider) END,
       n.is_hub OR n.known IS NOT DISTINCT FROM 'good', NULL, NULL, NULL, n.bad_neighbors,
       n.neighbors
FROM densecomm._marked_nodes AS n JOIN densecomm._shown_graphs AS g USING (graph_id)
WHERE NOT n.second_mode;
COMMENT ON VIEW densecomm._suspicions IS 'internal: all that speaks against each node, or for it';

-- The best ground counts, and nearness adds to it.
CREATE VIEW densecomm.suspects WITH (security_invoker) AS
SELECT graph, node, node_id, 1 - (1 - best) * (1 - nearness) AS score,
       CASE WHEN ground = 'known' THEN 'The node data marks it as bad.'
            WHEN ground = 'verdict'
            THEN format('It was in lineage %s when that got the verdict "%s".', lineage, verdict)
            WHEN ground = 'finding'
            THEN format('It has %s of its %s links in lineage %s.', part, whole, lineage)
            WHEN part > 0
            THEN format('Bad accounts make up %s of the %s that it is linked with.', part, whole)
            ELSE 'It is 2 to 4 links away from bad nodes.' END AS reason,
       verdict, lineage, label
FROM (SELECT graph, node, node_id, ground, label, lineage, verdict, part, whole,
             row_number() OVER grounds AS place, bool_or(is_barred) OVER grounds AS is_barred,
             max(CASE ground WHEN 'nearness' THEN 0 ELSE score END) OVER grounds AS best,
             max(CASE ground WHEN 'nearness' THEN score ELSE 0 END) OVER grounds AS nearness
      FROM densecomm._suspicions
      WINDOW grounds AS (PARTITION BY node_id, node, graph
                         ORDER BY ground = 'verdict' AND score > 0 DESC, score DESC, lineage
                         ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)) AS s
WHERE place = 1 AND NOT is_barred AND best + nearness >= 0.01
ORDER BY 4 DESC, node_id, node;
COMMENT ON VIEW densecomm.suspects IS
    'the accounts that deserve attention, each with one score and one reason, the highest first';

GRANT SELECT ON densecomm._suspicions, densecomm.suspects TO PUBLIC;

