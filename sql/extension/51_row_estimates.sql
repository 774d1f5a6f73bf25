CREATE FUNCTION densecomm._estimate_rows(internal) RETURNS internal
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_estimate_rows';
COMMENT ON FUNCTION densecomm._estimate_rows IS
    'internal: tells the planner how many rows a call will return';

-- Every function that reads or makes a graph gets it, unless it always returns one row.
DO $$
DECLARE
    routine regprocedure;
BEGIN
    FOR routine IN
        SELECT p.oid FROM pg_catalog.pg_proc AS p
        WHERE p.pronamespace = 'densecomm'::regnamespace AND p.probin = 'MODULE_PATHNAME'
          AND p.prorows > 1 AND p.proargnames[1] IN ('edges', 'found', 'model')
          AND NOT starts_with(p.proname, '_')
    LOOP
        EXECUTE format('ALTER FUNCTION %s SUPPORT densecomm._estimate_rows', routine);
    END LOOP;
END $$;

