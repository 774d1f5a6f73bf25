-- The nodes of each graph's last detection. See src/store/run_nodes.c.
-- A digest is a hash of the node's links, or of their times, and "since" is the detection at which
-- it last changed. The free space lets a row change without new entries in the indexes.
CREATE TABLE densecomm._graph_nodes (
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
CREATE TRIGGER _graph_nodes AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CREATE INDEX _graph_nodes_graph ON densecomm._graph_nodes (graph_id);
CREATE INDEX _graph_nodes_node_id ON densecomm._graph_nodes (node_id) WHERE node_id IS NOT NULL;
CALL densecomm._secure('densecomm._graph_nodes',
                       'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

-- The few ids that cannot be in that key: those that are too long for a B-tree, and those that
-- print like another. A query on the parent shows them too. Unlike a view of both tables, the
-- parent has statistics, without which a page of nodes would be found by sorting them all.
CREATE TABLE densecomm._irregular_nodes (
    number bigint NOT NULL,
    PRIMARY KEY (graph_id, number)
) INHERITS (densecomm._graph_nodes);
CREATE INDEX _irregular_nodes_node ON densecomm._irregular_nodes USING hash (node);
CREATE INDEX _irregular_nodes_node_id ON densecomm._irregular_nodes (node_id)
WHERE node_id IS NOT NULL;
CALL densecomm._secure('densecomm._irregular_nodes',
                       'graph_id IN (SELECT graph_id FROM densecomm._graphs)');
