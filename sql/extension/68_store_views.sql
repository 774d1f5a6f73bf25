-- With security_invoker, the tables' row policies apply to the reader.

CREATE VIEW densecomm.graphs WITH (security_invoker) AS
SELECT s.name, nullif(s.owner::oid, 0)::regrole::text AS owner, g.edges, g.nodes, g.search_path,
       g.registered_at, g.settings,
       ARRAY(SELECT rolname::text COLLATE "default"
             FROM densecomm._readers AS r, unnest(roles) AS role JOIN pg_roles ON oid = role::oid
             WHERE r.graph_id = g.graph_id ORDER BY rolname) AS shared_with
FROM densecomm._shown_graphs AS s LEFT JOIN densecomm._graphs AS g USING (graph_id);
COMMENT ON VIEW densecomm.graphs IS
    'the registered graphs; of one that is only shared with you, its name and its owner';

CREATE VIEW densecomm.runs WITH (security_invoker) AS
SELECT r.run_id, g.name AS graph, r.label, CASE WHEN r.by_job THEN r.label END AS job,
       r.algorithm, r.options,
       CASE WHEN state.cut_off THEN 'failed' ELSE r.status END AS status,
       CASE WHEN state.cut_off THEN densecomm._cut_off_error() ELSE r.error END AS error,
       r.error_code, r.started_at, r.finished_at, r.nodes, r.edges, r.communities, r.members,
       r.latest, r.previous_run_id, r.two_mode, r.directed, r.cut_short
FROM densecomm._runs AS r
JOIN densecomm._shown_graphs AS g USING (graph_id)
CROSS JOIN LATERAL (
    SELECT CASE WHEN r.status = 'running' THEN densecomm._was_cut_off(r.run_id, r.label) END
) AS state (cut_off);
COMMENT ON VIEW densecomm.runs IS 'every kept run: its options, times, sizes and outcome';

-- DISTINCT makes this one relation to the planner, which orders at most eight at a time. A join of
-- two views of members then stays within that number, and need not read either of them whole.
CREATE VIEW densecomm._labelled_runs WITH (security_invoker) AS
SELECT DISTINCT g.name AS graph, r.label, r.run_id, r.latest, r.finished_at
FROM densecomm._runs AS r JOIN densecomm._shown_graphs AS g USING (graph_id);
COMMENT ON VIEW densecomm._labelled_runs IS 'internal: what the views of results start with';

CREATE VIEW densecomm.node_degrees WITH (security_invoker) AS
SELECT g.name AS graph, n.node, n.in_degree, n.out_degree, n.degree, n.node_id, n.second_mode
FROM densecomm._graph_nodes AS n JOIN densecomm._shown_graphs AS g USING (graph_id);
COMMENT ON VIEW densecomm.node_degrees IS 'each node''s degrees at the graph''s last detection';

CREATE VIEW densecomm.node_cores WITH (security_invoker) AS
SELECT g.name AS graph, n.node, n.core, n.core_count, n.node_id, n.second_mode
FROM densecomm._graph_nodes AS n JOIN densecomm._shown_graphs AS g USING (graph_id);
COMMENT ON VIEW densecomm.node_cores IS 'each node''s core number at the graph''s last detection';

CREATE VIEW densecomm.run_members WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, m.community, m.node, m.links, m.node_id, m.role
FROM densecomm._members AS m JOIN densecomm._labelled_runs AS r USING (run_id);
COMMENT ON VIEW densecomm.run_members IS 'the members of every kept run';

CREATE VIEW densecomm.members WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, m.community, m.node, m.links, m.node_id, m.role
FROM densecomm._members AS m JOIN densecomm._labelled_runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.members IS 'the members of each label''s latest run, in every role';

CREATE VIEW densecomm.fans WITH (security_invoker) AS
SELECT graph, label, run_id, community, node, links, node_id
FROM densecomm.members WHERE role = 'fan';
COMMENT ON VIEW densecomm.fans IS 'the fans of each label''s latest run';

CREATE VIEW densecomm.centers WITH (security_invoker) AS
SELECT graph, label, run_id, community, node, links, node_id
FROM densecomm.members WHERE role = 'center';
COMMENT ON VIEW densecomm.centers IS 'the centers of each label''s latest run';

CREATE VIEW densecomm.community_history WITH (security_invoker) AS
SELECT r.graph, r.label, h.lineage, run_id, h.community, h.event, h.members, h.previous_members,
       h.members - h.previous_members AS change, h.similarity, h.related_lineage, r.finished_at
FROM densecomm._history AS h JOIN densecomm._labelled_runs AS r USING (run_id);
COMMENT ON VIEW densecomm.community_history IS 'what became of each lineage in each kept run';

CREATE VIEW densecomm.center_sets WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, community, h.lineage, c.rank, c.node, c.links, c.in_degree,
       c.previous_in_degree, c.in_degree - c.previous_in_degree AS growth, c.node_id, r.latest
FROM densecomm._center_sets AS c
JOIN densecomm._labelled_runs AS r USING (run_id)
JOIN densecomm._history AS h USING (run_id, community);
COMMENT ON VIEW densecomm.center_sets IS
    'up to eight centers of each community that no other has, and their in-degree run by run';

GRANT SELECT ON densecomm.graphs, densecomm.runs, densecomm._labelled_runs,
    densecomm.node_degrees, densecomm.node_cores, densecomm.run_members, densecomm.members,
    densecomm.fans, densecomm.centers, densecomm.community_history, densecomm.center_sets TO PUBLIC;

