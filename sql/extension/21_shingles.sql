CREATE FUNCTION densecomm.shingle_communities(
    edges text,
    shingle_size integer[] DEFAULT '{4,4}',
    shingle_count integer[] DEFAULT '{16,16}',
    min_fans integer DEFAULT 10,
    min_density float8 DEFAULT 0.25,
    refine boolean DEFAULT true,
    seed bigint DEFAULT 0,
    two_mode boolean DEFAULT NULL)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_shingle_communities';
COMMENT ON FUNCTION densecomm.shingle_communities IS
    'very large communities, found by matching fingerprints of the sources'' links';

