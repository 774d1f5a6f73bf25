-- Everything that users' queries may rely on.  A released line of the expected output must
-- never change or go away; "make test-upgrade" checks that.
\pset format unaligned
\pset tuples_only on

-- Routines
SELECT format(E'%s(%s)\n    %s', proname, pg_get_function_arguments(oid),
              coalesce(pg_get_function_result(oid), 'procedure'))
FROM pg_proc
WHERE pronamespace = 'densecomm'::regnamespace AND proname NOT LIKE '\_%'
ORDER BY proname COLLATE "C", pronargs;

-- Views and row types
SELECT format('%s(%s)', relname,
              string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum))
FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
WHERE relnamespace = 'densecomm'::regnamespace AND relkind IN ('r', 'v', 'm', 'p', 'c')
  AND relname NOT LIKE '\_%'
GROUP BY relname
ORDER BY relname COLLATE "C";

-- Settings, which appear once the library is loaded
SELECT count(*) FROM densecomm.degrees('VALUES (1, 2)');
SELECT format('%s %s, default %s%s, %s', name, vartype, boot_val, unit, context)
FROM pg_settings WHERE name LIKE 'densecomm.%' ORDER BY name COLLATE "C";
