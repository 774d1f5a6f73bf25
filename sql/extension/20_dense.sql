CREATE FUNCTION densecomm.dense_communities(
    edges text,
    threshold integer DEFAULT 8,
    min_density float8 DEFAULT 0.25,
    method text DEFAULT 'cocitation',
    tolerance float8 DEFAULT 0.2,
    two_mode boolean DEFAULT NULL)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_dense_communities';
COMMENT ON FUNCTION densecomm.dense_communities IS
    'communities in which fans link to many of the same centers';

