-- estimate gains a column in place, since users' views may depend on it.
UPDATE pg_catalog.pg_proc
SET proallargtypes = proallargtypes || 'bigint'::regtype::oid,
    proargmodes = proargmodes || 't'::"char", proargnames = proargnames || 'disk_bytes'::text
WHERE oid = to_regprocedure('densecomm.estimate(text, text, jsonb)');
