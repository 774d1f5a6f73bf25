-- Views take the names of these tables, whose rows move after the replay.
DROP TRIGGER _members ON densecomm._runs;
DROP TRIGGER _center_sets ON densecomm._runs;
ALTER TABLE densecomm._members RENAME TO _old_members;
ALTER TABLE densecomm._center_sets RENAME TO _old_center_sets;

ALTER TABLE densecomm._communities
    ADD COLUMN center_places integer[] NOT NULL DEFAULT '{}',
    ADD COLUMN previous_in_degrees integer[] NOT NULL DEFAULT '{}',
    ADD COLUMN growth float8;

DROP FUNCTION densecomm._recall_in_degrees, densecomm._store_history, densecomm._match_runs;
