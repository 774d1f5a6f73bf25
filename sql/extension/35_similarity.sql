CREATE FUNCTION densecomm.similarity(
    edges text,
    direction text DEFAULT 'cocitation',
    measure text DEFAULT 'jaccard',
    top_k integer DEFAULT 10,
    min_score float8 DEFAULT NULL,
    seeds anycompatiblearray DEFAULT '[0:0]={all}'::text[])
RETURNS TABLE (
    node text, other text, shared integer, score float8, node_id bigint, other_id bigint)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_similarity';
COMMENT ON FUNCTION densecomm.similarity IS
    'each node''s most similar nodes, by the neighbours that they share';

