CREATE FUNCTION densecomm.flow_community(
    edges text,
    seeds anycompatiblearray,
    alpha float8 DEFAULT NULL,
    depth integer DEFAULT NULL,
    iterations integer DEFAULT 1,
    weighted boolean DEFAULT false)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_flow_community';
COMMENT ON FUNCTION densecomm.flow_community IS
    'the community around seeds that a minimum cut separates from the rest';

CREATE FUNCTION densecomm.cut_clusters(
    edges text,
    alpha float8 DEFAULT NULL,
    weighted boolean DEFAULT false)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_cut_clusters';
COMMENT ON FUNCTION densecomm.cut_clusters IS
    'a division of the graph with a proven bound on the edges between its parts';

CREATE FUNCTION densecomm.densest_subgraph(edges text, exact boolean DEFAULT true)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_densest_subgraph';
COMMENT ON FUNCTION densecomm.densest_subgraph IS 'the subgraph with the most edges per node';

