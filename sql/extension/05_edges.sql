CREATE FUNCTION densecomm.both_ways(edges text) RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_both_ways';
COMMENT ON FUNCTION densecomm.both_ways IS
    'a value for "edges" that has each of these edges in both directions';

CREATE DOMAIN densecomm.sided_id AS text;
COMMENT ON DOMAIN densecomm.sided_id IS
    'an id with the name of its side in front, as in user:7; node_id is the part after the colon';

CREATE FUNCTION densecomm.bipartite(
    edges text, source_side text DEFAULT 'source', target_side text DEFAULT 'target')
RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_bipartite';
COMMENT ON FUNCTION densecomm.bipartite IS
    'a value for "edges" in which sources and targets are different nodes, even with equal ids';

