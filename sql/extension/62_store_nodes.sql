-- The nodes of each graph's last detection. See src/store/run_nodes.c.
-- A digest is a hash of the node's links, or of their times, and "since" is the detection at which
-- it last changed. The free space lets a row change without new entries in the indexes.
CREATE TABLE densecomm._regular_nodes (
    node_id bigint,
    graph_id integer NOT NULL,
    in_degree integer NOT NULL,
    out_degree integer NOT NULL,
    degree integer NOT NULL,
    core integer NOT NULL,
    core_count integer NOT NULL,
    link_digest integer NOT NULL,
    links_since integer NOT NULL,
    time_digest integer NOT NULL,
    times_since integer NOT NULL,
    second_mode boolean NOT NULL,  -- a target, where the graph was read with two modes
    node text NOT NULL,
    PRIMARY KEY (node, graph_id, second_mode)
) WITH (fillfactor = 85);
CREATE TRIGGER _regular_nodes AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CREATE INDEX _regular_nodes_graph ON densecomm._regular_nodes (graph_id);
CREATE INDEX _regular_nodes_node_id ON densecomm._regular_nodes (node_id) WHERE node_id IS NOT NULL;
CALL densecomm._secure('densecomm._regular_nodes',
                       'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

-- The few ids that cannot be in that key: those that are too long for a B-tree, and those that
-- print like another.
CREATE TABLE densecomm._irregular_nodes (
    LIKE densecomm._regular_nodes,
    number bigint NOT NULL,
    PRIMARY KEY (graph_id, number)
);
CREATE TRIGGER _irregular_nodes AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CREATE INDEX _irregular_nodes_node ON densecomm._irregular_nodes USING hash (node);
CREATE INDEX _irregular_nodes_node_id ON densecomm._irregular_nodes (node_id)
WHERE node_id IS NOT NULL;
CALL densecomm._secure('densecomm._irregular_nodes',
                       'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

CREATE VIEW densecomm._graph_nodes WITH (security_invoker) AS
SELECT graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core, core_count,
       link_digest, links_since, time_digest, times_since
FROM densecomm._regular_nodes
UNION ALL
SELECT graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core, core_count,
       link_digest, links_since, time_digest, times_since
FROM densecomm._irregular_nodes;
COMMENT ON VIEW densecomm._graph_nodes IS 'internal: the nodes of each graph''s last detection';

GRANT SELECT ON densecomm._graph_nodes TO PUBLIC;
