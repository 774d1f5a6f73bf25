CREATE FUNCTION densecomm._collect_target(internal, anyelement) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_collect_target';
COMMENT ON FUNCTION densecomm._collect_target IS 'adds a row to pack_targets or count_targets';

CREATE FUNCTION densecomm._collect_weighted_target(internal, anyelement, float8) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_collect_target';
COMMENT ON FUNCTION densecomm._collect_weighted_target IS 'adds a weighted row to pack_targets';

CREATE FUNCTION densecomm._pack_targets(internal) RETURNS bytea
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_pack_targets';
COMMENT ON FUNCTION densecomm._pack_targets IS 'finishes pack_targets';

CREATE FUNCTION densecomm._count_targets(internal) RETURNS bigint
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_count_targets';
COMMENT ON FUNCTION densecomm._count_targets IS 'finishes count_targets';

CREATE FUNCTION densecomm._shingle_target(internal, anyelement, integer, integer, bigint)
RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_shingle_target';
COMMENT ON FUNCTION densecomm._shingle_target IS 'adds a row to shingle_targets';

CREATE FUNCTION densecomm._pack_shingles(internal) RETURNS bytea
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_pack_shingles';
COMMENT ON FUNCTION densecomm._pack_shingles IS 'finishes shingle_targets';

CREATE FUNCTION densecomm._may_be_in(id anyelement, filter bytea) RETURNS boolean
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_may_be_in';
COMMENT ON FUNCTION densecomm._may_be_in IS 'tests an id against a Bloom filter, on a shard';

CREATE FUNCTION densecomm._plan_check_column(internal) RETURNS internal
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_plan_check_column';
COMMENT ON FUNCTION densecomm._plan_check_column IS 'runs _check_column once, while planning';

CREATE FUNCTION densecomm._check_column(
    stored anyelement, declared_type regtype, declared_modifier integer, encoding integer)
RETURNS boolean
LANGUAGE c IMMUTABLE PARALLEL SAFE SUPPORT densecomm._plan_check_column
AS 'MODULE_PATHNAME', 'densecomm_check_column';
COMMENT ON FUNCTION densecomm._check_column IS
    'raises an error on a shard whose column is not as the coordinator declares it';

CREATE AGGREGATE densecomm.pack_targets(target anyelement) (
    SFUNC = densecomm._collect_target, STYPE = internal, SSPACE = 256,
    FINALFUNC = densecomm._pack_targets, PARALLEL = SAFE);
COMMENT ON AGGREGATE densecomm.pack_targets(anyelement) IS 'a source''s targets, packed';

CREATE AGGREGATE densecomm.pack_targets(target anyelement, weight float8) (
    SFUNC = densecomm._collect_weighted_target, STYPE = internal, SSPACE = 512,
    FINALFUNC = densecomm._pack_targets, PARALLEL = SAFE);
COMMENT ON AGGREGATE densecomm.pack_targets(anyelement, float8) IS
    'a source''s targets and their weights, packed';

CREATE AGGREGATE densecomm.count_targets(target anyelement) (
    SFUNC = densecomm._collect_target, STYPE = internal, SSPACE = 256,
    FINALFUNC = densecomm._count_targets, PARALLEL = SAFE);
COMMENT ON AGGREGATE densecomm.count_targets(anyelement) IS 'a source''s distinct targets, counted';

CREATE AGGREGATE densecomm.shingle_targets(
    target anyelement, shingle_size integer, shingle_count integer, seed bigint) (
    SFUNC = densecomm._shingle_target, STYPE = internal, SSPACE = 256,
    FINALFUNC = densecomm._pack_shingles, PARALLEL = SAFE);
COMMENT ON AGGREGATE densecomm.shingle_targets(anyelement, integer, integer, bigint) IS
    'a source''s first-level shingles, packed';

CREATE FUNCTION densecomm.unpack_targets(packed bytea)
RETURNS TABLE (node text, weight float8, node_id bigint)
LANGUAGE c IMMUTABLE PARALLEL SAFE ROWS 20 AS 'MODULE_PATHNAME', 'densecomm_unpack_targets';
COMMENT ON FUNCTION densecomm.unpack_targets IS 'the targets in a result of pack_targets';

