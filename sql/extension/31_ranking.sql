CREATE FUNCTION densecomm.pagerank(
    edges text,
    damping float8 DEFAULT 0.85,
    seeds anycompatiblearray DEFAULT '[0:0]={all}'::text[],
    tolerance float8 DEFAULT 1e-9,
    max_iterations integer DEFAULT NULL,
    weighted boolean DEFAULT false)
RETURNS TABLE (node text, score float8, node_id bigint)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_pagerank';
COMMENT ON FUNCTION densecomm.pagerank IS
    'each node''s PageRank: plain, weighted, or topic-sensitive around seeds';

CREATE FUNCTION densecomm.hits(
    edges text,
    seeds anycompatiblearray DEFAULT '[0:0]={all}'::text[],
    radius integer DEFAULT 1,
    tolerance float8 DEFAULT 1e-9,
    max_iterations integer DEFAULT NULL)
RETURNS TABLE (node text, hub float8, authority float8, node_id bigint)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_hits';
COMMENT ON FUNCTION densecomm.hits IS
    'each node''s hub and authority scores, in the whole graph or near some seeds';

CREATE FUNCTION densecomm.hits_communities(
    edges text,
    vectors integer DEFAULT 4,
    size integer DEFAULT 20,
    tolerance float8 DEFAULT 1e-9,
    max_iterations integer DEFAULT NULL)
RETURNS SETOF densecomm.member
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_hits_communities';
COMMENT ON FUNCTION densecomm.hits_communities IS
    'the graph''s few main themes, each with its best hubs and authorities';

