ALTER TYPE densecomm.finding
    ADD ATTRIBUTE shape text,
    ADD ATTRIBUTE parent integer,
    ADD ATTRIBUTE hub boolean,
    ADD ATTRIBUTE weight float8;

ALTER TABLE densecomm._communities
    ADD COLUMN shape text,
    ADD COLUMN parent integer,
    ADD COLUMN is_nested boolean NOT NULL DEFAULT false,
    ADD COLUMN weight float8;

UPDATE densecomm._communities SET shape = 'block'
WHERE run_id IN (SELECT run_id FROM densecomm._runs
                 WHERE algorithm IN ('significant_communities', 'lockstep_communities'));
