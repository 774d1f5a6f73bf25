ALTER TABLE densecomm._runs
    ADD COLUMN two_mode boolean,
    ADD COLUMN directed boolean,
    ADD COLUMN cut_short boolean,
    ADD COLUMN is_settled boolean,
    ADD COLUMN listed_edges bigint,
    ADD COLUMN kind_prefixes text[];

-- A series keeps its reading if there are findings, to which verdicts may be attached. Nothing
-- recorded whether a search was cut short.
UPDATE densecomm._runs
SET two_mode = coalesce((options ->> 'two_mode')::boolean, false),
    directed = coalesce((options ->> 'directed')::boolean, true)
               OR coalesce((options ->> 'two_mode')::boolean, false),
    cut_short = false, is_settled = communities > 0, listed_edges = edges
WHERE status = 'succeeded';

DROP FUNCTION densecomm._record_run(text, bigint, text, boolean, boolean, bigint);
DROP FUNCTION densecomm._store_flags(text, bigint);
