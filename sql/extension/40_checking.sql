CREATE FUNCTION densecomm.score_communities(
    edges text,
    members text,
    directed boolean DEFAULT NULL,
    two_mode boolean DEFAULT NULL)
RETURNS TABLE (community bigint, name text, nodes integer, fans integer, centers integer,
               edges bigint, density float8, conductance float8, modularity float8,
               local_modularity float8, strong boolean, weak boolean)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_score_communities';
COMMENT ON FUNCTION densecomm.score_communities IS
    'how dense each of the given communities is, and how well set apart';

CREATE FUNCTION densecomm.compare_communities(
    found text,
    truth text,
    min_jaccard float8 DEFAULT 0.5)
RETURNS TABLE (community bigint, name text, nodes integer,
               match bigint, match_name text, match_nodes integer,
               shared integer, jaccard float8, matched boolean)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_compare_communities';
COMMENT ON FUNCTION densecomm.compare_communities IS
    'each true community''s best match among the found ones';

CREATE FUNCTION densecomm.generate_graph(
    model text,
    nodes bigint,
    degree integer DEFAULT 10,
    seed bigint DEFAULT 0)
RETURNS TABLE (source bigint, target bigint)
LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_generate_graph';
COMMENT ON FUNCTION densecomm.generate_graph IS
    'the edges of a random graph: copying, preferential or uniform';

CREATE FUNCTION densecomm.plant_communities(
    edges text,
    shape text DEFAULT 'bipartite',
    communities integer DEFAULT 10,
    size integer DEFAULT 20,
    centers integer DEFAULT 20,
    density float8 DEFAULT 0.8,
    radius integer DEFAULT 1,
    threshold integer DEFAULT 8,
    seed bigint DEFAULT 0)
RETURNS TABLE (community integer, role text, node text, source text, target text,
               node_id bigint, source_id bigint, target_id bigint)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_plant_communities';
COMMENT ON FUNCTION densecomm.plant_communities IS
    'made-up communities on a graph''s own nodes: their members, and the edges to add';

