CREATE FUNCTION densecomm.both_ways(edges text) RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_both_ways';
COMMENT ON FUNCTION densecomm.both_ways IS
    'a value for "edges" that has each of these edges in both directions';

CREATE DOMAIN densecomm.sided_id AS text;
COMMENT ON DOMAIN densecomm.sided_id IS
    'an id with the name of its side in front, as in user:7; node_id is the part after the colon';

CREATE FUNCTION densecomm.bipartite(
    edges text, source_side text DEFAULT 'source', target_side text DEFAULT 'target')
RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_bipartite';
COMMENT ON FUNCTION densecomm.bipartite IS
    'a value for "edges" in which sources and targets are different nodes, even with equal ids';


CREATE FUNCTION densecomm._refuse_listed_id(item jsonb) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE invalid_parameter_value USING
        MESSAGE = format('argument "edges" lists %s, which is no %s', left(item::text, 100),
                         CASE jsonb_typeof(item) WHEN 'number' THEN 'URL' ELSE 'id' END),
        HINT = CASE jsonb_typeof(item)
            WHEN 'number' THEN 'Select only the list, and the column of ids that it refers to.'
            ELSE 'An object needs the key url, href, target or id. To take a whole value as one '
                 'id, cast its column to text.' END;
END $$;
COMMENT ON FUNCTION densecomm._refuse_listed_id IS 'internal: raises the error of _listed_id';

CREATE FUNCTION densecomm._listed_id(item jsonb, takes_numbers boolean) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN jsonb_typeof(item) = 'object' AND item ?| '{url, href, target, id}'
    THEN coalesce(item ->> 'url', item ->> 'href', item ->> 'target', item ->> 'id')
    WHEN jsonb_typeof(item) IN ('object', 'array', 'boolean')
         OR (jsonb_typeof(item) = 'number' AND NOT takes_numbers)
    THEN densecomm._refuse_listed_id(item)
    ELSE item #>> '{}' END;
COMMENT ON FUNCTION densecomm._listed_id IS 'internal: the id that an item of a JSON list names';

CREATE FUNCTION densecomm._listed_anchor(item jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN coalesce(item ->> 'anchor', item ->> 'text');
COMMENT ON FUNCTION densecomm._listed_anchor IS 'internal: the anchor of an item of a JSON list';

CREATE FUNCTION densecomm.identifiers(rows text, account text, columns text[]) RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_identifiers';
COMMENT ON FUNCTION densecomm.identifiers IS
    'a value for "edges" that links accounts to the devices, cards and the like on their rows';
