-- In the tables of members and nodes, a bytea is a list of integers. See src/store/packed.c.

CREATE FUNCTION densecomm._item(list bytea, "position" integer) RETURNS integer
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_item';
COMMENT ON FUNCTION densecomm._item IS 'internal: an item of a packed list, counted from 1';

CREATE FUNCTION densecomm._items(list bytea) RETURNS integer[]
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_items';
COMMENT ON FUNCTION densecomm._items IS 'internal: a packed list as an array';
