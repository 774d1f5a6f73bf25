-- The views and the public routines call internal ones with the user's rights. If default
-- privileges withhold new functions from PUBLIC, grants on the public routines must be enough.
DO $$
DECLARE
    routine pg_catalog.regprocedure;
BEGIN
    FOR routine IN
        SELECT p.oid FROM pg_catalog.pg_proc AS p
        JOIN pg_catalog.pg_default_acl AS d
            ON (d.defaclrole, d.defaclnamespace, d.defaclobjtype) = (p.proowner, 0, 'f')
        WHERE p.pronamespace = 'densecomm'::pg_catalog.regnamespace
          AND pg_catalog.starts_with(p.proname, '_')
          AND p.proname NOT IN ('_record_run', '_try_as_owner', '_group_by_topic')
          AND 0 NOT IN (SELECT grantee FROM pg_catalog.aclexplode(d.defaclacl))
    LOOP
        EXECUTE pg_catalog.format('GRANT EXECUTE ON ROUTINE %s TO PUBLIC', routine);
    END LOOP;
END $$;
