-- The nodes of each graph's last detection, packed many to a row. See src/store/nodes/block.c.
CREATE TABLE densecomm._node_blocks (
    last_key bigint NOT NULL,
    graph_id integer NOT NULL,
    part integer NOT NULL,  -- from 0 among the blocks that end with one key
    encoding integer NOT NULL,  -- of the database in which the names were hashed
    numbers bytea NOT NULL,
    names text[],  -- NULL if all ids are integers
    PRIMARY KEY (graph_id, last_key, part)
);
CREATE TRIGGER _node_blocks AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CALL densecomm._secure('densecomm._node_blocks',
                       'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

CREATE FUNCTION densecomm._node_wrapper() RETURNS fdw_handler
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'densecomm_node_wrapper';
COMMENT ON FUNCTION densecomm._node_wrapper IS 'internal: plans and runs scans of _unpacked_nodes';

-- Unlike a function in a view, a foreign table can find a node without unpacking every block.
CREATE FOREIGN DATA WRAPPER densecomm_nodes HANDLER densecomm._node_wrapper;
CREATE SERVER densecomm_nodes FOREIGN DATA WRAPPER densecomm_nodes;
COMMENT ON SERVER densecomm_nodes IS 'internal: reads a local table, and connects to nothing';

CREATE FOREIGN TABLE densecomm._unpacked_nodes (
    graph_id integer NOT NULL,
    node text NOT NULL,
    node_id bigint,
    second_mode boolean NOT NULL,  -- a target, where the graph was read with two modes
    in_degree integer NOT NULL,
    out_degree integer NOT NULL,
    degree integer NOT NULL,
    core integer NOT NULL,
    core_count integer NOT NULL
) SERVER densecomm_nodes;
COMMENT ON FOREIGN TABLE densecomm._unpacked_nodes IS
    'internal: a row for each node in _node_blocks, of the graphs that the reader may see';

-- The nodes that version 0.1.0 stored, which come from an update or from a dump. A graph's rows
-- stay until its next detection, which stores blocks instead. Converting them any sooner would
-- give a publisher and its subscriber the same blocks twice.
CREATE TABLE densecomm._nodes (
    node_id bigint,
    graph_id integer NOT NULL,
    in_degree integer NOT NULL,
    out_degree integer NOT NULL,
    degree integer NOT NULL,
    core integer NOT NULL,
    core_count integer NOT NULL,
    second_mode boolean NOT NULL,  -- a target, where the graph was read with two modes
    node text NOT NULL,
    node_key bytea NOT NULL,
    PRIMARY KEY (graph_id, second_mode, node_key)
);
CREATE TRIGGER _nodes AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CREATE INDEX _nodes_node ON densecomm._nodes USING spgist (node);
CREATE INDEX _nodes_node_id ON densecomm._nodes (node_id) WHERE node_id IS NOT NULL;
CALL densecomm._secure('densecomm._nodes', 'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

-- A B-tree refuses long ids, so they are hashed. The key depends on the id alone, so that a
-- publisher and its subscriber agree on it when each is updated from version 0.1.0.
CREATE FUNCTION densecomm._node_key(node text) RETURNS bytea LANGUAGE sql STABLE
RETURN CASE WHEN octet_length(node) < 16
            THEN set_byte(decode('00', 'hex'), 0, octet_length(node))
                 || convert_to(node, getdatabaseencoding())
            ELSE substr(sha256(convert_to(node, getdatabaseencoding())), 1, 16) END;
COMMENT ON FUNCTION densecomm._node_key IS 'internal: at most 16 bytes that stand for an id';

CREATE FUNCTION densecomm._fill_node_key() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.node_key := densecomm._node_key(NEW.node);
    RETURN NEW;
END $$;
COMMENT ON FUNCTION densecomm._fill_node_key IS
    'internal: completes a row that comes from a dump of version 0.1.0';
CREATE TRIGGER fill_key BEFORE INSERT ON densecomm._nodes
FOR EACH ROW WHEN (NEW.node_key IS NULL) EXECUTE FUNCTION densecomm._fill_node_key();
ALTER TABLE densecomm._nodes ENABLE ALWAYS TRIGGER fill_key;

CREATE VIEW densecomm._graph_nodes WITH (security_invoker) AS
SELECT graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core, core_count
FROM densecomm._unpacked_nodes
UNION ALL
SELECT graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core, core_count
FROM densecomm._nodes;
COMMENT ON VIEW densecomm._graph_nodes IS 'internal: the stored nodes, from any version';

GRANT SELECT ON densecomm._unpacked_nodes, densecomm._graph_nodes TO PUBLIC;
