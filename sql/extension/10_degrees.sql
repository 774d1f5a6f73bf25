CREATE FUNCTION densecomm.degrees(edges text)
RETURNS TABLE (node text, in_degree integer, out_degree integer, degree integer, node_id bigint)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_degrees';
COMMENT ON FUNCTION densecomm.degrees IS
    'each node''s in-degree, out-degree and number of distinct neighbours';

CREATE FUNCTION densecomm.core_numbers(edges text)
RETURNS TABLE (node text, core integer, core_count integer, node_id bigint)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_core_numbers';
COMMENT ON FUNCTION densecomm.core_numbers IS
    'each node''s core number, and how many of its neighbours have one at least as high';

