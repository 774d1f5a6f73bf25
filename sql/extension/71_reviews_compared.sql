-- Compares one finding with the reviews. A verdict "covers" the members that a person saw in the
-- lineage when they last gave that verdict, and nobody else.
--
-- Coverage is worked out when it is read, so nothing goes stale when a review races with a run.
-- Everything here takes a few index look-ups per member of the finding, however many findings and
-- reviews there are. The functions in PL/pgSQL keep their plans from one finding to the next, and
-- their settings make those plans independent of the statistics, which know nothing of a new run.

-- Making the key is not leakproof, so OFFSET keeps that out of the index's condition.
CREATE FUNCTION densecomm._member_review(
    graph integer, series text, wanted_lineage bigint, role text, node text)
RETURNS TABLE (verdict text, in_last_review boolean, bad boolean, spared boolean)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT seen.* FROM (SELECT densecomm._member_key(role, node) OFFSET 0) AS m (key)
    CROSS JOIN LATERAL (
        SELECT s.verdict, s.in_last_review, s.bad, s.spared FROM densecomm._reviewed_members AS s
        WHERE (s.graph_id, s.label, s.lineage, s.key) = (graph, series, wanted_lineage, m.key)
          AND densecomm._hash_key(s.key) = densecomm._hash_key(m.key)
        LIMIT 1) AS seen;
END;
COMMENT ON FUNCTION densecomm._member_review IS
    'internal: the verdict of the last review that saw this member in this lineage, if any';

-- Each side is compared on its own, or a thousand loyal fans would hide that all ten centers have
-- gone. A side's likeness is its Jaccard index with the review. It is "related" if the verdict
-- covers half of it, or half as many as the person last saw.
CREATE FUNCTION densecomm._compare_with_review(
    run bigint, wanted integer, graph integer, reviewed bigint,
    OUT joined bigint, OUT departed bigint, OUT joined_fans bigint, OUT covered_fans bigint,
    OUT least_likeness float8, OUT mean_likeness float8, OUT has_related_fans boolean,
    OUT has_related_sides boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    review densecomm._reviews;
BEGIN
    SELECT * INTO review FROM densecomm._reviews WHERE (lineage, graph_id) = (reviewed, graph);
    WITH counted AS (
        SELECT m.role = 'center' AS is_center, count(*) AS here,
               count(*) FILTER (WHERE s.verdict = review.verdict) AS covered,
               count(*) FILTER (WHERE s.in_last_review) AS stayed
        FROM densecomm._members_of(run) AS m
        LEFT JOIN densecomm._member_review(graph, review.label, reviewed, m.role, m.node) AS s
            ON true
        WHERE m.community = wanted
        GROUP BY 1
    ), sides AS (
        SELECT is_center, coalesce(here, 0) AS here, coalesce(covered, 0) AS covered, seen,
               seen - coalesce(stayed, 0) AS gone
        FROM (VALUES (false, review.fans), (true, review.centers)) AS last_review (is_center, seen)
        LEFT JOIN counted USING (is_center)
        WHERE seen > 0 OR here > 0
    )
    SELECT sum(here - covered), sum(gone), sum(here - covered) FILTER (WHERE NOT is_center),
           sum(covered) FILTER (WHERE NOT is_center),
           min(covered::float8 / (here + gone)), avg(covered::float8 / (here + gone)),
           bool_or(2 * covered >= greatest(least(here, seen), 1) AND NOT is_center),
           bool_and(2 * covered >= greatest(least(here, seen), 1))
    INTO joined, departed, joined_fans, covered_fans, least_likeness, mean_likeness,
         has_related_fans, has_related_sides
    FROM sides;
END $$;
COMMENT ON FUNCTION densecomm._compare_with_review IS
    'internal: how a finding differs from what the verdict on a lineage covers';

-- The members vote for the reviews that saw them. A hub would make every pair of a finding and a
-- review a candidate, so a member has only so many votes, as in src/store/lineage.c.
CREATE FUNCTION densecomm._similar_reviews(run bigint, wanted integer, graph integer, series text)
RETURNS SETOF bigint
LANGUAGE plpgsql STABLE ROWS 2 SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    most_votes constant integer := 32;
    most_candidates constant integer := 16;
    most_returned constant integer := 4;
BEGIN
    RETURN QUERY
    WITH finding AS MATERIALIZED (
        SELECT densecomm._member_key(role, node) AS key FROM densecomm._members_of(run)
        WHERE community = wanted
    ), candidates AS (
        SELECT lineage, count(*) AS votes
        FROM finding AS m CROSS JOIN LATERAL (
            SELECT s.lineage FROM densecomm._reviewed_members AS s
            WHERE (s.graph_id, s.label, s.key) = (graph, series, m.key)
              AND densecomm._hash_key(s.key) = densecomm._hash_key(m.key)
            ORDER BY s.lineage DESC LIMIT most_votes) AS ballot
        GROUP BY lineage ORDER BY votes DESC, lineage DESC LIMIT most_candidates
    )
    SELECT c.lineage FROM candidates AS c
    ORDER BY votes::float8 / ((SELECT count(*) FROM finding) + (
                 SELECT v.fans + v.centers FROM densecomm._reviews AS v
                 WHERE (v.lineage, v.graph_id) = (c.lineage, graph))) DESC, c.lineage DESC
    LIMIT most_returned;
END $$;
COMMENT ON FUNCTION densecomm._similar_reviews IS
    'internal: the few reviewed lineages that are most like a finding';

