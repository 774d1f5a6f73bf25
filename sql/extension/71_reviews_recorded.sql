-- Records and withdraws verdicts. Neither waits for a detection.

-- Without a run's id, the person may have seen any kept run since the lineage's last review, and
-- has surely seen only the members that all of these have. The run of that review counts too,
-- unless the call "repeats" it, which has no other purpose than to accept a later run.
--
-- A run that is gone is stood in for by the next, if that has the very same members. If it has
-- others, and is the only one left, nothing is sure.
--
-- This is one statement, because a job may be pruning the runs.
CREATE FUNCTION densecomm._seen_members(
    review densecomm._reviews, seen_run bigint, repeats boolean,
    OUT run bigint, OUT density float8, OUT keys text[])
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    WITH kept AS (
        SELECT run_id, community, r.detection, r.previous_run_id, c.density,
               coalesce(nullif(c.fans + c.centers, 0), c.members) AS size,
               h.similarity IS DISTINCT FROM 1 AS has_changed,
               h.previous_members > 0 AND NOT EXISTS (
                   SELECT FROM densecomm._runs WHERE run_id = r.previous_run_id) AS follows_gap
        FROM densecomm._history AS h
        JOIN densecomm._runs AS r USING (run_id)
        JOIN densecomm._communities AS c USING (run_id, community)
        WHERE (h.lineage, r.graph_id) = ((review).lineage, (review).graph_id)
    ), candidates AS (
        SELECT * FROM kept
        WHERE CASE WHEN seen_run IS NOT NULL
                   THEN run_id = seen_run
                        OR (previous_run_id = seen_run AND follows_gap AND NOT has_changed)
                   ELSE detection >= (review).last_detection
                        AND NOT (repeats AND run_id = (review).reviewed_run)
                        AND (SELECT max(detection) FROM kept) > (review).last_detection END
    ), common (keys) AS MATERIALIZED (
        SELECT ARRAY(SELECT densecomm._member_key(m.role, m.node) COLLATE "C"
                     FROM candidates AS c CROSS JOIN LATERAL (
                         SELECT DISTINCT role, node FROM densecomm._members_of(c.run_id)
                         WHERE community = c.community) AS m
                     GROUP BY 1 HAVING count(*) = (SELECT count(*) FROM candidates) ORDER BY 1)
    )
    SELECT run_id, density,
           CASE WHEN seen_run IS NULL AND count(*) OVER () = 1 AND follows_gap AND has_changed
                     AND NOT (repeats AND previous_run_id = (review).reviewed_run)
                THEN '{}' ELSE keys END
    FROM candidates, common
    ORDER BY CASE WHEN size = cardinality(keys) THEN detection END DESC NULLS LAST, detection
    LIMIT 1;
$$;
COMMENT ON FUNCTION densecomm._seen_members IS
    'internal: the members of a lineage that the reviewer has surely seen; NULL if no run has it';

-- A member keeps what an earlier review knew of it, unless the reviewed run or "spare" differs.
-- Grouping stands in for joins, whose kept plans could be quadratic in the members.
CREATE FUNCTION densecomm._cover_members(review densecomm._reviews, keys text[], spare text[])
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stranger text := min(node) FROM (SELECT unnest(spare)
                                     EXCEPT SELECT substr(unnest(keys), 2)) AS strangers (node);
BEGIN
    IF stranger IS NOT NULL THEN
        PERFORM densecomm._refuse('spare', 'an array of the members that you saw', stranger);
    END IF;
    UPDATE densecomm._reviewed_members
    SET in_last_review = false, bad = CASE verdict WHEN review.verdict THEN review.bad ELSE bad END
    WHERE (lineage, graph_id) = (review.lineage, review.graph_id);

    WITH earlier AS (
        DELETE FROM densecomm._reviewed_members
        WHERE (lineage, graph_id) = (review.lineage, review.graph_id)
          AND key IN (SELECT unnest(keys) OFFSET 0) IS TRUE
        RETURNING *
    ), facts AS (
        SELECT key, true AS is_seen, false AS is_current, spared, second_mode, hub, is_outsider,
               involvement, node_id
        FROM earlier
        UNION ALL
        SELECT unnest(keys), true, false, false, false, false, false, 0, NULL
        UNION ALL
        SELECT densecomm._member_key(role, node), false, true, false,
               densecomm._is_second_mode(r.two_mode, role, out_degree), hub,
               densecomm._item(s.outsiders, m.place) = 1,
               densecomm._involvement(share, evidence, hub), node_id
        FROM densecomm._runs AS r
        JOIN densecomm._history AS h USING (run_id)
        JOIN densecomm._signs AS s USING (run_id, community), LATERAL (
            SELECT *, densecomm._is_hub(
                       densecomm._member_degree(role, links, in_degree, out_degree, share), links,
                       r.edges) AS hub
            FROM densecomm._members_of(run_id) WHERE community = h.community) AS m
        WHERE (h.lineage, run_id) = (review.lineage, review.reviewed_run)
    )
    INSERT INTO densecomm._reviewed_members (lineage, graph_id, place, in_last_review, label, key,
        verdict, bad, spared, second_mode, hub, is_outsider, involvement, node_id)
    SELECT review.lineage, review.graph_id, row_number() OVER (ORDER BY key COLLATE "C") + (
               SELECT coalesce(max(place), 0) FROM densecomm._reviewed_members
               WHERE (lineage, graph_id) = (review.lineage, review.graph_id)),
           true, review.label, key, review.verdict, review.bad,
           coalesce(substr(key, 2) = ANY (spare), bool_or(spared)), bool_or(second_mode),
           coalesce(bool_or(hub) FILTER (WHERE is_current), bool_or(hub)),
           coalesce(bool_or(is_outsider) FILTER (WHERE is_current), bool_or(is_outsider)),
           coalesce(max(involvement) FILTER (WHERE is_current), max(involvement)), max(node_id)
    FROM facts GROUP BY key HAVING bool_or(is_seen);
END $$;
COMMENT ON FUNCTION densecomm._cover_members IS 'internal: gives these members a review''s verdict';

CREATE FUNCTION densecomm._is_bad_verdict(verdict text) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN CASE WHEN lower(btrim(verdict) COLLATE "C") IN ('spam', 'fraud', 'abuse', 'bad') THEN true
            WHEN lower(btrim(verdict) COLLATE "C") IN ('fine', 'ok', 'good') THEN false END;
COMMENT ON FUNCTION densecomm._is_bad_verdict IS 'internal: which way a known word teaches';

-- Under REPEATABLE READ, ON CONFLICT turns a number that was taken into a serialization failure.
CREATE FUNCTION densecomm._log_review(review densecomm._reviews) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO densecomm._review_log
        (lineage, graph_id, number, label, verdict, note, reviewed_run, reviewed_by, reviewed_at)
    SELECT (review).lineage, (review).graph_id, coalesce(max(number), 0) + 1, (review).label,
           (review).verdict, (review).note, (review).reviewed_run,
           pg_get_userbyid(densecomm._caller()), now()
    FROM densecomm._review_log WHERE (graph_id, lineage) = ((review).graph_id, (review).lineage)
    ON CONFLICT DO NOTHING;
$$;
COMMENT ON FUNCTION densecomm._log_review IS 'internal: adds to a lineage''s history of reviews';

CREATE FUNCTION densecomm._report_uncovered(review densecomm._reviews) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    latest record;
BEGIN
    SELECT run_id, c.joined INTO latest
    FROM densecomm._runs AS r JOIN densecomm._history AS h USING (run_id)
    CROSS JOIN densecomm._compare_with_review(run_id, h.community, r.graph_id, h.lineage) AS c
    WHERE (r.graph_id, r.label, h.lineage) = (review.graph_id, review.label, review.lineage)
      AND r.latest AND h.community IS NOT NULL;
    IF latest.joined > 0 THEN
        RAISE NOTICE USING
            MESSAGE = format('the verdict leaves out %s of the members of lineage %s',
                             latest.joined, review.lineage),
            DETAIL = 'They may have joined since you looked, so the finding stays in the alerts.',
            HINT = format('If you have seen run %1$s, pass run_id => %1$s.', latest.run_id);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._report_uncovered IS
    'internal: says so if a new verdict does not cover its finding in the latest run';

-- One statement may review thousands, with plans that were made while the tables were small.
CREATE FUNCTION densecomm._do_review(
    graph text, lineage bigint, verdict text, note text, run_id bigint, spare anycompatiblearray,
    bad boolean)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off
SET jit = off AS $$
DECLARE
    graph_key integer := (densecomm._keep_graph(graph)).graph_id;
    series text;
    review densecomm._reviews;
    seen record;
BEGIN
    IF verdict IS NULL OR length(verdict) NOT BETWEEN 1 AND 200 THEN
        PERFORM densecomm._refuse('verdict', 'a text of 1 to 200 characters', verdict);
    END IF;
    series := r.label FROM densecomm._history AS h JOIN densecomm._runs AS r USING (run_id)
              WHERE (h.lineage, r.graph_id) = (_do_review.lineage, graph_key) LIMIT 1;

    -- The row comes first, since its lock makes the reviews of one lineage take turns.
    INSERT INTO densecomm._reviews AS v
        (lineage, graph_id, label, reviewed_run, density, verdict, reviewed_by, reviewed_at)
    VALUES (coalesce(lineage, 0), graph_key, coalesce(series, ''), 0, 0, '', '', now())
    ON CONFLICT ON CONSTRAINT _reviews_pkey DO UPDATE SET verdict = v.verdict
    RETURNING * INTO review;

    note := nullif(coalesce(note, review.note), '');
    bad := coalesce(bad, CASE WHEN verdict = review.verdict THEN review.bad END,
                    densecomm._is_bad_verdict(verdict));
    SELECT * INTO seen FROM densecomm._seen_members(review, run_id, spare IS NULL
        AND (verdict, note, bad) IS NOT DISTINCT FROM (review.verdict, review.note, review.bad));
    IF seen.keys = '{}' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('cannot tell which members of lineage %s you have seen', lineage),
            DETAIL = 'It has changed from one run to the next.',
            HINT = 'Pass the run_id that densecomm.alerts or densecomm.findings showed with it.';
    ELSIF review.verdict = '' AND (series IS NULL OR coalesce(seen.run, run_id) IS NULL) THEN
        PERFORM densecomm._refuse(
            'lineage', 'one of this graph''s lineages in densecomm.findings', lineage::text);
    ELSIF seen.run IS NULL AND (review.verdict = '' OR run_id <> review.reviewed_run) THEN
        PERFORM densecomm._refuse(
            'run_id', 'a run of this lineage in densecomm.run_communities', run_id::text);
    ELSIF seen.run IS NULL THEN
        -- There is nothing new to have seen, so this corrects the last review.
        seen.keys := ARRAY(SELECT s.key FROM densecomm._reviewed_members AS s
                           WHERE (s.lineage, s.graph_id) = (review.lineage, graph_key)
                             AND s.in_last_review ORDER BY s.place);
    END IF;

    UPDATE densecomm._reviews AS v
    SET verdict = _do_review.verdict, note = _do_review.note, reviewed_at = now(),
        reviewed_by = pg_get_userbyid(densecomm._caller()),
        reviewed_run = coalesce(seen.run, v.reviewed_run),
        density = coalesce(seen.density, v.density), bad = _do_review.bad,
        signs = coalesce((SELECT s.signs FROM densecomm._history AS h
                          JOIN densecomm._signs AS s USING (run_id, community)
                          WHERE (h.lineage, h.run_id) = (v.lineage, seen.run)), v.signs),
        (fans, centers) = (SELECT count(*) FILTER (WHERE left(key, 1) <> 'c'),
                                  count(*) FILTER (WHERE left(key, 1) = 'c')
                           FROM unnest(seen.keys) AS key),
        last_detection = greatest(v.last_detection, (
            SELECT r.detection FROM densecomm._runs AS r
            WHERE (r.graph_id, r.label) = (v.graph_id, v.label) AND r.latest))
    WHERE (v.lineage, v.graph_id) = (review.lineage, graph_key)
    RETURNING * INTO review;
    PERFORM densecomm._cover_members(review, seen.keys, CASE WHEN spare IS NOT NULL THEN ARRAY(
        SELECT concat(member) FROM unnest(spare) AS member WHERE member IS NOT NULL) END);
    PERFORM densecomm._log_review(review);
    PERFORM densecomm._report_uncovered(review);
END $$;
COMMENT ON FUNCTION densecomm._do_review IS 'internal: the body of review';

CREATE FUNCTION densecomm.review(
    graph text, lineage bigint, verdict text, note text DEFAULT NULL, run_id bigint DEFAULT NULL,
    spare anycompatiblearray DEFAULT NULL::text[], bad boolean DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_review';
COMMENT ON FUNCTION densecomm.review IS
    'records a verdict on the members that a finding had in the run that you saw';

CREATE FUNCTION densecomm._do_drop_review(graph text, lineage bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._keep_graph(graph)).graph_id;
    withdrawal densecomm._reviews;
BEGIN
    DELETE FROM densecomm._reviews AS v
    WHERE (v.lineage, v.graph_id) = (_do_drop_review.lineage, graph_key)
    RETURNING v.lineage, v.graph_id, v.label
    INTO withdrawal.lineage, withdrawal.graph_id, withdrawal.label;
    IF NOT FOUND THEN
        PERFORM densecomm._refuse(
            'lineage', 'one of this graph''s lineages in densecomm.reviews', lineage::text);
    END IF;
    DELETE FROM densecomm._reviewed_members AS s
    WHERE (s.lineage, s.graph_id) = (withdrawal.lineage, graph_key);
    PERFORM densecomm._log_review(withdrawal);
END $$;
COMMENT ON FUNCTION densecomm._do_drop_review IS 'internal: the body of drop_review';

CREATE FUNCTION densecomm.drop_review(graph text, lineage bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_review';
COMMENT ON FUNCTION densecomm.drop_review IS 'withdraws a verdict, so that a finding is new again';

