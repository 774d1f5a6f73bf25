\echo Use "CREATE EXTENSION densecomm" to load this file. \quit

-- Until the schema is known to be safe, no name may be looked up in it.
SET LOCAL search_path = pg_catalog, pg_temp;

-- Whoever may create objects here could plant one that the elevated routines call. A right that
-- came from default privileges is taken back, as long as nobody has used it.
DO $$
DECLARE
    writer oid;
BEGIN
    FOR writer IN
        SELECT a.grantee FROM pg_default_acl AS d, aclexplode(d.defaclacl) AS a, pg_namespace AS n
        WHERE n.nspname = 'densecomm' AND (d.defaclrole, d.defaclobjtype) = (n.nspowner, 'n')
          AND a.privilege_type = 'CREATE' AND a.grantee <> n.nspowner
          AND NOT EXISTS (
              SELECT FROM pg_depend WHERE classid <> 'pg_extension'::regclass
                 AND (refclassid, refobjid) = ('pg_namespace'::regclass, n.oid))
    LOOP
        EXECUTE format('REVOKE CREATE ON SCHEMA densecomm FROM %s CASCADE',
                       coalesce(nullif(writer, 0)::regrole::text, 'PUBLIC'));
    END LOOP;

    IF EXISTS (
        SELECT FROM pg_namespace AS n
        LEFT JOIN aclexplode(n.nspacl) AS a ON a.privilege_type = 'CREATE'
        JOIN pg_roles AS r ON r.oid IN (n.nspowner, a.grantee) OR a.grantee = 0
        WHERE n.nspname = 'densecomm' AND NOT r.rolsuper)
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'schema "densecomm" must be writable by superusers only',
            HINT = 'Drop or rename the schema, and let CREATE EXTENSION make it.';
    END IF;
END $$;

SET LOCAL search_path = densecomm, pg_temp;
GRANT USAGE ON SCHEMA densecomm TO PUBLIC;
