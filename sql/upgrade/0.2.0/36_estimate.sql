-- estimate gains its columns in place, since users' views may depend on it.
UPDATE pg_catalog.pg_proc
SET proallargtypes = proallargtypes || '{bigint, bigint}'::regtype[]::oid[],
    proargmodes = proargmodes || '{t, t}'::"char"[],
    proargnames = proargnames || '{disk_bytes, bytes_in_parts}'::text[]
WHERE oid = to_regprocedure('densecomm.estimate(text, text, jsonb)');
