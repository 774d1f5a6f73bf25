-- Whoever may create objects here could plant one that the elevated routines call.
DO $$
BEGIN
    IF EXISTS (
        SELECT FROM pg_catalog.pg_namespace AS n
        LEFT JOIN pg_catalog.aclexplode(n.nspacl) AS a ON a.privilege_type = 'CREATE'
        JOIN pg_catalog.pg_roles AS r ON r.oid IN (n.nspowner, a.grantee) OR a.grantee = 0
        WHERE n.nspname = 'densecomm' AND NOT r.rolsuper)
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'schema "densecomm" must be writable by superusers only',
            HINT = 'Drop or rename the schema, and let CREATE EXTENSION make it.';
    END IF;
END $$;

CREATE TYPE densecomm._owner;

CREATE FUNCTION densecomm._owner_in(cstring) RETURNS densecomm._owner
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_owner_in';
COMMENT ON FUNCTION densecomm._owner_in IS 'internal: a role by name, or nobody';

CREATE FUNCTION densecomm._owner_out(densecomm._owner) RETURNS cstring
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_owner_out';
COMMENT ON FUNCTION densecomm._owner_out IS 'internal: a role''s name, or an empty string';

CREATE TYPE densecomm._owner (
    INPUT = densecomm._owner_in, OUTPUT = densecomm._owner_out, LIKE = oid);
COMMENT ON TYPE densecomm._owner IS 'internal: a role that may be dropped, or missing in a restore';
CREATE CAST (densecomm._owner AS oid) WITHOUT FUNCTION;
CREATE CAST (oid AS densecomm._owner) WITHOUT FUNCTION;

CREATE FUNCTION densecomm._caller() RETURNS oid
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_caller';
COMMENT ON FUNCTION densecomm._caller IS
    'internal: the role that called the elevated routine, or else the current one';

CREATE FUNCTION densecomm._caller_search_path() RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_caller_search_path';
COMMENT ON FUNCTION densecomm._caller_search_path IS 'internal: the search path of _caller()';

CREATE FUNCTION densecomm._is_mine(owner densecomm._owner) RETURNS boolean
LANGUAGE sql STABLE RETURN pg_has_role(densecomm._caller(), owner::oid, 'USAGE');
COMMENT ON FUNCTION densecomm._is_mine IS 'internal: has the caller this owner''s privileges?';

CREATE FUNCTION densecomm._refuse(argument text, accepts text, got text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE invalid_parameter_value USING
        MESSAGE = format('argument "%s" must be %s', argument, accepts),
        DETAIL = format('It is %s.', quote_nullable(got));
END $$;
COMMENT ON FUNCTION densecomm._refuse IS 'internal: raises the error for a bad argument';

CREATE FUNCTION densecomm._check_name(argument text, name text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF name IS NULL OR length(name) NOT BETWEEN 1 AND 200 THEN
        PERFORM densecomm._refuse(argument, 'a name of 1 to 200 characters', name);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._check_name IS 'internal: checks the name of a graph, job or label';

