CREATE FUNCTION densecomm.bipartite_cores(
    edges text,
    fans integer DEFAULT 3,
    centers integer DEFAULT 3,
    exhaustive boolean DEFAULT false,
    max_results integer DEFAULT 1000000,
    two_mode boolean DEFAULT NULL)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_bipartite_cores';
COMMENT ON FUNCTION densecomm.bipartite_cores IS
    'maximal sets of fans and centers in which every fan links to every center';

CREATE FUNCTION densecomm.core_peel(
    edges text,
    min_size integer DEFAULT 5,
    min_density float8 DEFAULT 0.7,
    radius integer DEFAULT 1)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_core_peel';
COMMENT ON FUNCTION densecomm.core_peel IS
    'dense groups that do not overlap, in an undirected graph';

