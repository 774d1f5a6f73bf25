-- The nodes of each graph's last detection, and those that are members in its kept runs. See
-- src/store/known_nodes.c.
CREATE TABLE densecomm._known_nodes (
    node_id bigint,
    graph_id integer NOT NULL,
    number integer NOT NULL,
    block integer NOT NULL,  -- number / 128; under row security, no index serves an expression
    second_mode boolean NOT NULL,  -- a target, where the graph was read with two modes
    node text NOT NULL,
    PRIMARY KEY (graph_id, number)
);
CREATE TRIGGER _known_nodes AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');

-- If these had graph_id too, stale statistics could make a look-up by number scan them whole.
CREATE INDEX _known_nodes_node ON densecomm._known_nodes (node);
CREATE INDEX _known_nodes_node_id ON densecomm._known_nodes (node_id) WHERE node_id IS NOT NULL;
CALL densecomm._secure('densecomm._known_nodes', densecomm._is_shown());

-- The few ids that are too long for a B-tree. A query on the parent shows them too. Unlike a view
-- of both tables, the parent has statistics, without which a page of nodes would be found by
-- sorting them all.
CREATE TABLE densecomm._long_nodes (PRIMARY KEY (graph_id, number))
INHERITS (densecomm._known_nodes);
CREATE INDEX _long_nodes_node ON densecomm._long_nodes USING hash (node);
CREATE INDEX _long_nodes_node_id ON densecomm._long_nodes (node_id) WHERE node_id IS NOT NULL;
CALL densecomm._secure('densecomm._long_nodes', densecomm._is_shown());

-- The lists have an item for each number of the block. See src/store/node_figures.c.
-- A digest is a hash of the node's links, or of their times.
CREATE TABLE densecomm._node_figures (
    graph_id integer NOT NULL,
    block integer NOT NULL,
    in_degrees bytea NOT NULL,
    out_degrees bytea NOT NULL,
    degrees bytea NOT NULL,
    cores bytea NOT NULL,
    core_counts bytea NOT NULL,
    link_digests bytea NOT NULL,
    links_since bytea NOT NULL,  -- 0 for a node that is not in the graph
    time_digests bytea NOT NULL,
    times_since bytea NOT NULL,
    PRIMARY KEY (graph_id, block)
) WITH (toast_tuple_target = 8160);
CREATE TRIGGER _node_figures AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CALL densecomm._secure('densecomm._node_figures', densecomm._is_shown());

CREATE VIEW densecomm._graph_nodes WITH (security_invoker) AS
SELECT graph_id, n.node, n.node_id, n.second_mode,
       densecomm._item(f.in_degrees, item) AS in_degree,
       densecomm._item(f.out_degrees, item) AS out_degree,
       densecomm._item(f.degrees, item) AS degree, densecomm._item(f.cores, item) AS core,
       densecomm._item(f.core_counts, item) AS core_count,
       densecomm._item(f.links_since, item) AS links_since,
       densecomm._item(f.times_since, item) AS times_since
FROM densecomm._known_nodes AS n JOIN densecomm._node_figures AS f USING (graph_id, block),
     LATERAL (SELECT n.number % 128 + 1) AS i (item)
WHERE CASE WHEN densecomm._item(f.links_since, item) > 0 THEN true END;
COMMENT ON VIEW densecomm._graph_nodes IS 'internal: the nodes of each graph''s last detection';
GRANT SELECT ON densecomm._graph_nodes TO PUBLIC;
