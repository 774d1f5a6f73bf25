-- A review belongs to the graph, not to a run, and keeps its own copy of what the person saw. So it
-- outlives pruning, and a finding that drifts a little every night is still compared with that.
CREATE TABLE densecomm._reviews (
    lineage bigint NOT NULL,
    reviewed_run bigint NOT NULL,  -- which may be gone
    reviewed_at timestamptz NOT NULL,
    density float8 NOT NULL,
    graph_id integer NOT NULL,
    label text NOT NULL,
    verdict text NOT NULL,
    note text,
    reviewed_by text NOT NULL,  -- a name, which outlives its role
    members text[] NOT NULL,  -- as _member_key writes them
    PRIMARY KEY (lineage, graph_id)
);
CREATE TRIGGER _reviews AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CREATE INDEX _reviews_label ON densecomm._reviews (graph_id, label);
CALL densecomm._secure('densecomm._reviews',
                       'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

CREATE FUNCTION densecomm._member_key(role text, node text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN left(role, 1) || node;
COMMENT ON FUNCTION densecomm._member_key IS 'internal: a node, after the first letter of its role';

CREATE FUNCTION densecomm._do_review(graph text, lineage bigint, verdict text, note text)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._keep_graph(graph)).graph_id;
    reviewer text := pg_get_userbyid(densecomm._caller());
BEGIN
    IF verdict IS NULL OR length(verdict) NOT BETWEEN 1 AND 200 THEN
        PERFORM densecomm._refuse('verdict', 'a text of 1 to 200 characters', verdict);
    END IF;

    -- This is one statement, because a job may be pruning the run.
    INSERT INTO densecomm._reviews (lineage, graph_id, label, reviewed_run, density, members,
                                    verdict, note, reviewed_by, reviewed_at)
    SELECT seen.lineage, seen.graph_id, seen.label, seen.run_id, seen.density,
           ARRAY(SELECT DISTINCT densecomm._member_key(m.role, m.node) COLLATE "C"
                 FROM densecomm._members AS m
                 WHERE (m.run_id, m.community) = (seen.run_id, seen.community) ORDER BY 1),
           verdict, note, reviewer, now()
    FROM (SELECT h.lineage, r.graph_id, r.label, run_id, c.density, community
          FROM densecomm._history AS h
          JOIN densecomm._runs AS r USING (run_id)
          JOIN densecomm._communities AS c USING (run_id, community)
          WHERE (h.lineage, r.graph_id) = (_do_review.lineage, graph_key)
          ORDER BY r.detection DESC LIMIT 1) AS seen
    ON CONFLICT ON CONSTRAINT _reviews_pkey DO UPDATE
    SET reviewed_run = excluded.reviewed_run, density = excluded.density,
        members = excluded.members, verdict = excluded.verdict, note = excluded.note,
        reviewed_by = excluded.reviewed_by, reviewed_at = excluded.reviewed_at;
    IF FOUND THEN
        RETURN;
    END IF;

    -- No kept run has the lineage any more, but an earlier verdict can still be corrected.
    UPDATE densecomm._reviews AS v
    SET verdict = _do_review.verdict, note = _do_review.note, reviewed_by = reviewer,
        reviewed_at = now()
    WHERE (v.lineage, v.graph_id) = (_do_review.lineage, graph_key);
    IF NOT FOUND THEN
        PERFORM densecomm._refuse(
            'lineage', 'one of this graph''s lineages in densecomm.findings', lineage::text);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_review IS 'internal: the body of review';

CREATE FUNCTION densecomm.review(graph text, lineage bigint, verdict text, note text DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_review';
COMMENT ON FUNCTION densecomm.review IS 'records a verdict on a finding, which its lineage keeps';

CREATE FUNCTION densecomm._do_drop_review(graph text, lineage bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._keep_graph(graph)).graph_id;
BEGIN
    DELETE FROM densecomm._reviews AS v
    WHERE (v.lineage, v.graph_id) = (_do_drop_review.lineage, graph_key);
    IF NOT FOUND THEN
        PERFORM densecomm._refuse(
            'lineage', 'one of this graph''s lineages in densecomm.reviews', lineage::text);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_drop_review IS 'internal: the body of drop_review';

CREATE FUNCTION densecomm.drop_review(graph text, lineage bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_review';
COMMENT ON FUNCTION densecomm.drop_review IS 'withdraws a verdict, so that a finding is new again';

CREATE VIEW densecomm.reviews WITH (security_invoker) AS
SELECT g.name AS graph, v.label, v.lineage, v.verdict, v.note, v.reviewed_by, v.reviewed_at,
       v.reviewed_run, h.community
FROM densecomm._reviews AS v
JOIN densecomm._graphs AS g USING (graph_id)
LEFT JOIN densecomm._runs AS r ON (r.graph_id, r.label) = (v.graph_id, v.label) AND r.latest
LEFT JOIN densecomm._history AS h ON (h.lineage, h.run_id) = (v.lineage, r.run_id);
COMMENT ON VIEW densecomm.reviews IS
    'the verdicts, with each lineage''s community in the latest run: NULL if it has ended';

GRANT SELECT ON densecomm.reviews TO PUBLIC;
