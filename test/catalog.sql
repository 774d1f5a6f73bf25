-- Describes every object of the extension without OIDs: a row an object or a part of one.
WITH relations AS (
    SELECT oid, oid::regclass AS name, relkind, reloptions, relacl, relrowsecurity, relreplident,
           relpersistence
    FROM pg_class WHERE relnamespace = 'densecomm'::regnamespace
)
SELECT 'member ' || pg_describe_object(classid, objid, 0),
       obj_description(objid, classid::regclass::name)
FROM pg_depend JOIN pg_extension AS e ON e.oid = refobjid AND e.extname = 'densecomm'
WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e'
UNION ALL
SELECT 'dumped ' || relation::regclass, condition
FROM pg_extension, unnest(extconfig, extcondition) AS dumped (relation, condition)
WHERE extname = 'densecomm'
UNION ALL
SELECT 'schema', nspacl::text FROM pg_namespace WHERE nspname = 'densecomm'
UNION ALL
SELECT 'routine ' || oid::regprocedure,
       format('%s %s', proacl, CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END)
FROM pg_proc WHERE pronamespace = 'densecomm'::regnamespace
UNION ALL
SELECT 'aggregate ' || p.oid::regprocedure,
       format('%s %s %s', p.proparallel, aggtranstype::regtype, to_jsonb(a) - 'aggtranstype')
FROM pg_aggregate AS a JOIN pg_proc AS p ON p.oid = a.aggfnoid
WHERE p.pronamespace = 'densecomm'::regnamespace
UNION ALL
SELECT 'type ' || oid::regtype,
       (typtype, typlen, typinput, typoutput, typreceive, typsend, typbasetype::regtype, typnotnull,
        typacl)::text
FROM pg_type WHERE typnamespace = 'densecomm'::regnamespace
UNION ALL
SELECT format('cast from %s to %s', castsource::regtype, casttarget::regtype),
       (castcontext, castmethod)::text
FROM pg_cast JOIN pg_type AS t ON t.oid IN (castsource, casttarget)
WHERE typnamespace = 'densecomm'::regnamespace
UNION ALL
SELECT 'relation ' || name,
       (relkind, reloptions, relacl, relrowsecurity, relreplident, relpersistence,
        pg_get_viewdef(oid), pg_get_indexdef(oid))::text
FROM relations
UNION ALL
SELECT format('column %s.%s', name, attname),
       (row_number() OVER (PARTITION BY attrelid ORDER BY attnum), format_type(atttypid, atttypmod),
        attcollation::regcollation, attnotnull, attacl, pg_get_expr(adbin, adrelid),
        pg_get_serial_sequence(name::text, attname::text))::text
FROM relations
JOIN pg_attribute ON attrelid = relations.oid AND attnum > 0 AND NOT attisdropped
LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
UNION ALL
SELECT format('constraint %s on %s', conname, conrelid::regclass), pg_get_constraintdef(oid)
FROM pg_constraint WHERE connamespace = 'densecomm'::regnamespace
UNION ALL
SELECT format('trigger %s on %s', tgname, name), (pg_get_triggerdef(t.oid), tgenabled)::text
FROM relations JOIN pg_trigger AS t ON tgrelid = relations.oid AND NOT tgisinternal
UNION ALL
SELECT format('policy %s on %s', policyname, tablename), p::text
FROM pg_policies AS p WHERE schemaname = 'densecomm'
UNION ALL
SELECT 'sequence ' || sequencename, (to_jsonb(s) - 'last_value')::text
FROM pg_sequences AS s WHERE schemaname = 'densecomm';
