-- pg_dump turns row security off, so that a policy can never shorten a dump unnoticed. Only a
-- superuser could then dump a database with our tables in it. So each table has an empty twin
-- without a policy, _dump_NAME, and the twin is marked for pg_dump. Its filter adds the table's rows,
-- which are read under the policy once it is certain that the policy hides none. In a restore, the
-- twin's trigger passes each row on to the table.

CREATE FUNCTION densecomm._do_has_every_graph() RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN NOT EXISTS (SELECT FROM densecomm._graphs WHERE densecomm._is_mine(owner) IS NOT TRUE);
END $$;
COMMENT ON FUNCTION densecomm._do_has_every_graph IS 'internal: the body of _has_every_graph';

CREATE FUNCTION densecomm._has_every_graph() RETURNS boolean
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_has_every_graph';
COMMENT ON FUNCTION densecomm._has_every_graph IS 'internal: are all graphs the caller''s?';

-- A function's rows are held until it returns, so a table is read in pieces that fit in work_mem.
CREATE FUNCTION densecomm._pieces_to_dump(relation regclass) RETURNS TABLE (start tid, stop tid)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    pages constant integer := 128;
BEGIN
    IF NOT current_setting('row_security')::boolean AND row_security_active(relation)
        AND NOT densecomm._has_every_graph()
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('role "%s" cannot dump the graphs of other roles', current_user),
            HINT = 'Dump as a superuser or as a member of their owners, or leave out all stored '
                   'runs with --exclude-table-data=''densecomm.*''.';
    END IF;

    -- The lock keeps the rows from moving to other pages.
    EXECUTE format('LOCK %s IN ACCESS SHARE MODE', relation);
    RETURN QUERY
    SELECT format('(%s,0)', page)::tid, format('(%s,0)', page + pages)::tid
    FROM generate_series(
        0, pg_relation_size(relation) / current_setting('block_size')::integer, pages) AS page;
END $$;
COMMENT ON FUNCTION densecomm._pieces_to_dump IS
    'internal: divides a table for pg_dump, or raises an error if the dump would lack rows';

CREATE FUNCTION densecomm._rows_to_dump(row_type anyelement, start tid, stop tid)
RETURNS SETOF anyelement
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET row_security = on
SET enable_seqscan = off SET jit = off AS $$
BEGIN
    RETURN QUERY EXECUTE format(
        'SELECT * FROM ONLY %s WHERE ctid >= $1 AND ctid < $2', pg_typeof(row_type))
        USING start, stop;
END $$;
COMMENT ON FUNCTION densecomm._rows_to_dump IS 'internal: the visible rows in a piece of a table';

CREATE PROCEDURE densecomm._let_users_read(relation regclass)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- Default privileges may have granted more than reading.
    EXECUTE (SELECT format('REVOKE ALL ON %s FROM %s', relation,
                           concat_ws(', ', 'PUBLIC', string_agg(a.grantee::regrole::text, ', ')))
             FROM pg_class AS c, aclexplode(c.relacl) AS a
             WHERE c.oid = relation AND a.grantee NOT IN (0, c.relowner));
    EXECUTE format('GRANT SELECT ON %s TO PUBLIC', relation);
END $$;
COMMENT ON PROCEDURE densecomm._let_users_read IS 'internal: grants SELECT, and nothing else';

CREATE PROCEDURE densecomm._make_dump_twin(relation regclass)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    twin text := format('densecomm.%I',
                        (SELECT '_dump' || relname FROM pg_class WHERE oid = relation));
BEGIN
    -- After an update, the table may have other columns.
    IF to_regclass(twin) IS NOT NULL THEN
        EXECUTE format('ALTER EXTENSION densecomm DROP TABLE %1$s; DROP TABLE %1$s', twin);
    END IF;

    -- Anyone may read the twin, so a row must never stay in it, even if its trigger is disabled.
    EXECUTE format($make$
        CREATE TABLE %1$s (LIKE %2$s INCLUDING DEFAULTS,
                           CONSTRAINT restore_without_disabling_triggers CHECK (false));
        COMMENT ON TABLE %1$s IS 'internal: stands for %2$s in dumps';
        CREATE OR REPLACE FUNCTION %1$s() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN INSERT INTO %2$s SELECT NEW.*; RETURN NULL; END';
        COMMENT ON FUNCTION %1$s IS 'internal: restores a row of %2$s';
        CREATE TRIGGER restore BEFORE INSERT ON %1$s FOR EACH ROW EXECUTE FUNCTION %1$s();
        ALTER TABLE %1$s ENABLE ALWAYS TRIGGER restore$make$, twin, relation);
    CALL densecomm._let_users_read(twin::regclass);
    PERFORM pg_extension_config_dump(twin::regclass, format(
        'WHERE false UNION ALL SELECT r.* FROM densecomm._pieces_to_dump(%1$L) AS p, '
        'densecomm._rows_to_dump(NULL::%1$s, p.start, p.stop) AS r', relation));
END $$;
COMMENT ON PROCEDURE densecomm._make_dump_twin IS 'internal: has a table with a row policy dumped';

CREATE PROCEDURE densecomm._secure(relation regclass, visible text DEFAULT NULL)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- An update calls this again, and must leave the privileges as the administrator has them.
    IF NOT EXISTS (SELECT FROM pg_init_privs
                   WHERE (classoid, objoid) = ('pg_class'::regclass, relation)) THEN
        CALL densecomm._let_users_read(relation);
    END IF;
    IF visible IS NULL THEN
        PERFORM pg_extension_config_dump(relation, '');
    ELSE
        EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', relation);
        EXECUTE format('DROP POLICY IF EXISTS visible ON %s', relation);
        EXECUTE format('CREATE POLICY visible ON %s FOR SELECT USING (%s)', relation, visible);
        CALL densecomm._make_dump_twin(relation);
    END IF;
END $$;
COMMENT ON PROCEDURE densecomm._secure IS
    'internal: has a table or sequence dumped, and lets users read the rows that are visible';

