CREATE FUNCTION densecomm.leiden(
    edges text,
    resolution float8 DEFAULT 1,
    objective text DEFAULT 'modularity',
    weighted boolean DEFAULT false,
    seed bigint DEFAULT 0)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_leiden';
COMMENT ON FUNCTION densecomm.leiden IS
    'a division of the graph that puts every node into one connected community';

