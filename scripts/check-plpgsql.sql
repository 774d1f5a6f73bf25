-- Prints what plpgsql_check finds in the extension's routines: nothing, if all is well.
CREATE EXTENSION IF NOT EXISTS densecomm;
CREATE EXTENSION IF NOT EXISTS plpgsql_check;

SELECT p.oid::regprocedure, finding
FROM pg_proc AS p
JOIN pg_language AS l ON l.oid = p.prolang AND l.lanname = 'plpgsql'
LEFT JOIN pg_trigger AS t ON t.tgfoid = p.oid
CROSS JOIN plpgsql_check_function(p.oid, coalesce(t.tgrelid, 0), oldtable => t.tgoldtable)
    AS finding
WHERE p.pronamespace::regnamespace::text LIKE 'densecomm%';
