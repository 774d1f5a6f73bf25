-- Version 0.1.0 read some odd URLs differently, so a search through an older index could miss rows.
DO $$
DECLARE
    stale regclass;
BEGIN
    FOR stale IN
        SELECT DISTINCT c.oid FROM pg_depend AS d JOIN pg_class AS c ON c.oid = d.objid
        WHERE d.classid = 'pg_class'::regclass AND d.refclassid = 'pg_proc'::regclass
          AND d.refobjid IN ('densecomm.url_host'::regproc, 'densecomm.url_domain'::regproc)
          AND c.relkind = 'i' AND c.relpersistence <> 't'
    LOOP
        BEGIN
            EXECUTE format('REINDEX INDEX %s', stale);
        EXCEPTION WHEN OTHERS THEN
            -- A unique index may now have duplicates. Which row goes is for its owner to decide.
            RAISE WARNING 'could not rebuild index %: %', stale, SQLERRM
                USING HINT = 'Remove the cause, and then REINDEX it.';
        END;
    END LOOP;
END $$;
