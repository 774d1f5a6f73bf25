-- The first argument is only there for the aggregate below.
CREATE FUNCTION densecomm._search_part(state boolean, parcel bytea, must_fit boolean) RETURNS bytea
LANGUAGE c IMMUTABLE AS 'MODULE_PATHNAME', 'densecomm_search_part';
COMMENT ON FUNCTION densecomm._search_part IS
    'the blocks in a part of a graph, or NULL if the search needs more memory';

CREATE AGGREGATE densecomm._search_part_there(bytea, boolean ORDER BY boolean) (
    SFUNC = pg_catalog.booland_statefunc, STYPE = boolean, INITCOND = 'true',
    FINALFUNC = densecomm._search_part);
COMMENT ON AGGREGATE densecomm._search_part_there(bytea, boolean ORDER BY boolean) IS
    '_search_part in a form that postgres_fdw sends to a shard';
