ALTER TABLE densecomm._reviews
    ADD COLUMN fans integer NOT NULL DEFAULT 0,
    ADD COLUMN centers integer NOT NULL DEFAULT 0,
    ADD COLUMN last_detection bigint NOT NULL DEFAULT 0,
    ADD COLUMN bad boolean,
    ADD COLUMN signs real[];

DROP INDEX IF EXISTS densecomm._reviews_label;
DROP FUNCTION densecomm._do_review;

-- review gains arguments in place, since users' functions may depend on it. Their calls name only
-- those that they give. The replay then adds the defaults.
UPDATE pg_catalog.pg_proc
SET pronargs = 7, proargnames = proargnames || '{run_id, spare, bad}'::text[],
    proargtypes = concat_ws(' ', proargtypes, 'bigint'::regtype::oid,
                            'anycompatiblearray'::regtype::oid, 'boolean'::regtype::oid)::oidvector,
    pronargdefaults = 0, proargdefaults = NULL
WHERE oid = to_regprocedure('densecomm.review(text, bigint, text, text)');
