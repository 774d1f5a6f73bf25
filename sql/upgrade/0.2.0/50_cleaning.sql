-- clean_links gains arguments and columns in place, since users' views may depend on it. The replay
-- then adds the defaults.
UPDATE pg_catalog.pg_proc
SET pronargs = 7, pronargdefaults = 0, proargdefaults = NULL,
    proargtypes = (proargtypes::text || repeat(' ' || 'boolean'::regtype::oid, 3))::oidvector,
    proallargtypes = proallargtypes[:4] || '{bool, bool, bool}'::regtype[]::oid[]
                     || proallargtypes[5:] || '{text, timestamptz, bool}'::regtype[]::oid[],
    proargmodes = '{i, i, i, i, i, i, i, t, t, t, t, t, t}',
    proargnames = proargnames[:4] || '{keep_nofollow, keep_inner, each_time}'::text[]
                  || proargnames[5:] || '{anchor, at, nofollow}'::text[]
WHERE oid = to_regprocedure('densecomm.clean_links(text, text, text, boolean)');
