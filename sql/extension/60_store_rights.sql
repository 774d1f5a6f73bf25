CREATE TYPE densecomm._owner;

CREATE FUNCTION densecomm._owner_in(cstring) RETURNS densecomm._owner
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_owner_in';
COMMENT ON FUNCTION densecomm._owner_in IS 'internal: a role by name, or nobody';

CREATE FUNCTION densecomm._owner_out(densecomm._owner) RETURNS cstring
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_owner_out';
COMMENT ON FUNCTION densecomm._owner_out IS 'internal: a role''s name, or an empty string';

CREATE FUNCTION densecomm._owner_recv(internal) RETURNS densecomm._owner
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_owner_recv';
COMMENT ON FUNCTION densecomm._owner_recv IS 'internal: _owner_in, for the binary format';

CREATE FUNCTION densecomm._owner_send(densecomm._owner) RETURNS bytea
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_owner_send';
COMMENT ON FUNCTION densecomm._owner_send IS 'internal: _owner_out, for the binary format';

CREATE TYPE densecomm._owner (
    INPUT = densecomm._owner_in, OUTPUT = densecomm._owner_out,
    RECEIVE = densecomm._owner_recv, SEND = densecomm._owner_send, LIKE = oid);
COMMENT ON TYPE densecomm._owner IS 'internal: a role that may be dropped, or missing in a restore';

-- An implicit cast lends the type the operators of oid, for sorting and grouping.
CREATE CAST (densecomm._owner AS oid) WITHOUT FUNCTION AS IMPLICIT;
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

-- Since PostgreSQL 16, a role may have another's privileges and yet be unable to become it. It then
-- must not choose what runs as that role, which may have BYPASSRLS or be a superuser.
CREATE FUNCTION densecomm._check_can_become(owner densecomm._owner) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT pg_has_role(densecomm._caller(), owner::oid, CASE
        WHEN current_setting('server_version_num')::integer >= 160000 THEN 'SET' ELSE 'MEMBER' END)
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('must be able to SET ROLE "%s"', owner),
            DETAIL = 'The queries of a graph run as its owner.';
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._check_can_become IS
    'internal: raises an error unless the caller could SET ROLE to this owner';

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

