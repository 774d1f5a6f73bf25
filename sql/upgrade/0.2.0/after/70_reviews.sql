DROP FUNCTION densecomm._alerts;

-- A subscriber gets the rows of new tables from its publisher, and must not have them already.
WITH own_reviews AS (
    SELECT * FROM densecomm._reviews WHERE NOT densecomm._is_subscriber()
), add_members AS (
    INSERT INTO densecomm._reviewed_members
        (lineage, graph_id, place, in_last_review, label, key, verdict)
    SELECT lineage, graph_id, ordinality, true, label, key, verdict
    FROM own_reviews, unnest(members) WITH ORDINALITY AS key
)
INSERT INTO densecomm._review_log
    (lineage, graph_id, number, label, verdict, note, reviewed_run, reviewed_by, reviewed_at)
SELECT lineage, graph_id, 1, label, verdict, note, reviewed_run, reviewed_by, reviewed_at
FROM own_reviews;

-- The column goes before any row changes, or a subscriber would be sent one that it has dropped.
ALTER TABLE densecomm._reviews DROP COLUMN members;

UPDATE densecomm._reviews AS v
SET (fans, centers) = (SELECT count(*) FILTER (WHERE left(key, 1) <> 'c'),
                              count(*) FILTER (WHERE left(key, 1) = 'c')
                       FROM densecomm._reviewed_members AS s
                       WHERE (s.lineage, s.graph_id) = (v.lineage, v.graph_id)),
    last_detection = (SELECT coalesce(max(r.detection), 0) FROM densecomm._runs AS r
                      WHERE (r.graph_id, r.label) = (v.graph_id, v.label)
                        AND r.run_id <= v.reviewed_run);
