-- Until autovacuum comes by, the planner takes a graph's first large run for a few rows, and a join
-- of two views then takes quadratic time. So a run that doubles its series analyses the store.
CREATE FUNCTION densecomm._renew_statistics(run densecomm._runs, previous densecomm._runs)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = error
SET default_statistics_target = 10 AS $$
DECLARE
    least_rows constant integer := 1000;
    written constant text[] :=
        '{_graphs, _runs, _communities, _history, _sheets, _spans, _known_nodes,
          _node_figures, _readers, _signs, _flags, _traits}'::text[];
    relation text;
    columns text;
BEGIN
    IF run.nodes < greatest(least_rows, 2 * previous.nodes)
       AND run.members < greatest(least_rows, 2 * previous.members)
    THEN
        RETURN;
    END IF;

    -- The lists would take longest, and no query has a condition on them.
    FOREACH relation IN ARRAY written LOOP
        SELECT string_agg(quote_ident(a.attname), ', ') INTO columns
        FROM pg_attribute AS a JOIN pg_type AS t ON t.oid = a.atttypid
        WHERE a.attrelid = ('densecomm.' || relation)::regclass AND a.attnum > 0
          AND t.typcategory <> 'A' AND t.typname <> 'bytea';
        EXECUTE format('ANALYZE (SKIP_LOCKED) densecomm.%I (%s)', relation, columns);
    END LOOP;
END $$;
COMMENT ON FUNCTION densecomm._renew_statistics IS
    'internal: analyses the tables of stored runs, if a run has doubled the nodes or members';

