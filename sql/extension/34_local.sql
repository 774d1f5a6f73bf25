CREATE FUNCTION densecomm.local_community(
    edges text,
    seeds anycompatiblearray,
    max_size integer DEFAULT NULL,
    target float8 DEFAULT NULL,
    prune boolean DEFAULT true,
    directed boolean DEFAULT NULL)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE ROWS 100 AS 'MODULE_PATHNAME', 'densecomm_local_community';
COMMENT ON FUNCTION densecomm.local_community IS
    'a community grown from seeds by local modularity';

CREATE FUNCTION densecomm.local_community_trace(
    edges text,
    seeds anycompatiblearray,
    max_size integer DEFAULT 100,
    target float8 DEFAULT NULL,
    prune boolean DEFAULT true,
    directed boolean DEFAULT NULL)
RETURNS TABLE (step integer, action text, node text, local_modularity float8, node_id bigint)
LANGUAGE c STABLE ROWS 100 AS 'MODULE_PATHNAME', 'densecomm_local_community_trace';
COMMENT ON FUNCTION densecomm.local_community_trace IS
    'each step of local_community, and the local modularity after it';

CREATE FUNCTION densecomm.pagerank_community(
    edges text,
    seeds anycompatiblearray,
    min_score float8 DEFAULT NULL,
    max_size integer DEFAULT NULL,
    damping float8 DEFAULT 0.85)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_pagerank_community';
COMMENT ON FUNCTION densecomm.pagerank_community IS
    'the nodes that a walk from seeds visits most, cut at a score or at the lowest conductance';

