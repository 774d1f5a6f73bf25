-- Until autovacuum comes by, the planner takes a first large run for a few rows, and a join of two
-- views then takes quadratic time. So a run that has doubled the store analyses it.
CREATE FUNCTION densecomm._renew_statistics() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = error
SET default_statistics_target = 10 AS $$
DECLARE
    least_pages constant integer := 64;
    written constant text[] :=
        '{_graphs, _runs, _communities, _history, _sheets, _spans, _known_nodes,
          _node_figures, _readers, _signs, _flags, _traits}'::text[];
    relation text;
    columns text;
BEGIN
    IF pg_relation_size('densecomm._spans') / current_setting('block_size')::integer < greatest(
        least_pages, (SELECT 2 * relpages FROM pg_class WHERE oid = 'densecomm._spans'::regclass))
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
    'internal: analyses the tables of stored runs, if the members have doubled since the last time';

