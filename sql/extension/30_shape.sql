CREATE FUNCTION densecomm.components(edges text, strong boolean DEFAULT false)
RETURNS TABLE (node text, component integer, size integer, node_id bigint)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_components';
COMMENT ON FUNCTION densecomm.components IS
    'each node''s weak or strong component, numbered from the largest';

CREATE FUNCTION densecomm.bow_tie(edges text)
RETURNS TABLE (node text, part text, petal integer, node_id bigint)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_bow_tie';
COMMENT ON FUNCTION densecomm.bow_tie IS
    'where each node lies relative to the largest strong component';

CREATE FUNCTION densecomm.degree_distribution(edges text)
RETURNS TABLE (direction text, degree integer, nodes bigint, share float8)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_degree_distribution';
COMMENT ON FUNCTION densecomm.degree_distribution IS
    'how many nodes have each in-degree, out-degree and number of neighbours';

CREATE FUNCTION densecomm.graph_stats(edges text, seed bigint DEFAULT 0)
RETURNS TABLE (
    nodes bigint, edges bigint, undirected_edges bigint,
    input_rows bigint, null_rows bigint, self_loops bigint, repeated_edges bigint,
    max_in_degree integer, in_exponent float8, in_tail_start integer,
    max_out_degree integer, out_exponent float8, out_tail_start integer,
    assortativity float8, s_metric float8, mean_distance float8, distance_sources integer)
LANGUAGE c STABLE ROWS 1 AS 'MODULE_PATHNAME', 'densecomm_graph_stats';
COMMENT ON FUNCTION densecomm.graph_stats IS
    'one row of counts, power-law exponents, assortativity, s-metric and mean distance';

