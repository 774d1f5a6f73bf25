CREATE FUNCTION densecomm.estimate(
    edges text,
    algorithm text DEFAULT 'significant_communities',
    options jsonb DEFAULT '{}')
RETURNS TABLE (nodes bigint, edges bigint, bytes bigint, fits boolean, memory_limit bigint,
               disk_bytes bigint, bytes_in_parts bigint)
LANGUAGE c STABLE ROWS 1 AS 'MODULE_PATHNAME', 'densecomm_estimate';
COMMENT ON FUNCTION densecomm.estimate IS
    'a graph''s size and a function''s peak memory on it, without loading the graph';

