-- The page draws itself from one JSON object; report/common.js names the columns of its rows.

CREATE FUNCTION densecomm._report_page() RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_report_page';
COMMENT ON FUNCTION densecomm._report_page IS 'internal: the report without its data';

CREATE FUNCTION densecomm._few_keywords(keywords text[]) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(SELECT densecomm._shorten(word, 30) FROM unnest(keywords[1:6]) AS word);
COMMENT ON FUNCTION densecomm._few_keywords IS 'internal: the keywords that a report shows';

-- Prints the wanted communities in order, for as long as they fit in the given bytes.
CREATE FUNCTION densecomm._report_communities(
    run densecomm._runs, wanted integer[], bytes integer, OUT listed integer[], OUT printed text)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH histories AS (
        SELECT lineage, array_to_json(array_agg(array_to_json(ARRAY[
                   to_json(run_id), to_json(event), to_json(h.members)]) ORDER BY r.detection))
               AS history
        FROM densecomm._history AS h JOIN densecomm._recent_runs(run) AS r USING (run_id)
        WHERE h.community IS NOT NULL GROUP BY lineage
    ), flags AS (
        SELECT community, json_agg(jsonb_strip_nulls(jsonb_build_object(
                   'flag', flag, 'hosts', hosts, 'domains', domains,
                   'shares', ARRAY(SELECT round(100 * share) FROM unnest(ARRAY[
                       score, reciprocity, insularity, devotion, one_site, same_links,
                       same_paths]) AS share))) ORDER BY flag) AS flags
        FROM densecomm._flags WHERE run_id = (run).run_id GROUP BY community
    ), turnover AS (
        SELECT community, ARRAY[count(place), count(*) - count(place)] AS turnover
        FROM densecomm._turnover((run).run_id) GROUP BY community
    ), alerts AS MATERIALIZED (
        SELECT * FROM unnest(wanted) AS community, densecomm._alert((run).run_id, community)
    ), entries AS (
        SELECT community, densecomm._script_json(array_to_json(ARRAY[
                   to_json(community), to_json(c.fans), to_json(c.centers), to_json(c.members),
                   to_json(c.edges), to_json(round(c.density::numeric, 3)), to_json(t.topic),
                   to_json(densecomm._few_keywords(t.keywords)), to_json(lineage), history, flags,
                   to_json(p.width), to_json(p.cells), to_json(t.name),
                   to_json(round(c.surprise::numeric, 2)),
                   to_json(ARRAY[chance.inside, chance.activity,
                                 round(chance.expected::numeric, 2)]),
                   to_json(turnover), to_json(covering.verdict), to_json(a.reason),
                   to_json(CASE WHEN v.verdict IS NOT NULL OR a.related_lineage IS NOT NULL
                                THEN a.detail END),
                   to_json(densecomm._shorten(v.note, 500)), to_json(h.previous_members),
                   to_json(c.shape), to_json(c.parent)])::text)
                   AS entry
        FROM densecomm._report_pictures((run).run_id, wanted) AS p
        JOIN densecomm._communities AS c USING (community)
        JOIN densecomm._history AS h USING (run_id, community)
        JOIN histories USING (lineage)
        LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
        JOIN densecomm._report_chances((run).run_id, wanted) AS chance USING (community)
        LEFT JOIN flags USING (community)
        LEFT JOIN turnover USING (community)
        LEFT JOIN densecomm._reviews AS v USING (lineage)
        LEFT JOIN alerts AS a USING (community)
        LEFT JOIN (SELECT community, verdict FROM densecomm.findings WHERE run_id = (run).run_id)
            AS covering USING (community)
        WHERE c.run_id = (run).run_id
    )
    SELECT coalesce(array_agg(community), '{}'),
           concat('[', string_agg(entry, ',' ORDER BY community), ']')
    FROM (SELECT *, sum(length(entry) + 1) OVER (ORDER BY community) AS used FROM entries) AS e
    WHERE used <= bytes;
$$;
COMMENT ON FUNCTION densecomm._report_communities IS 'internal: the report''s communities, as JSON';

CREATE FUNCTION densecomm._report_overview(graph text, run densecomm._runs) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT jsonb_build_object(
        'graph', graph,
        'graphLiteral', quote_literal(graph),
        'twoModes', densecomm._is_two_mode((run).run_id),
        'integerRoles', ARRAY(SELECT DISTINCT left(role, 1)
                              FROM densecomm._members_of((run).run_id)
                              WHERE community = 1 AND node_id IS NOT NULL ORDER BY 1),
        'changes', densecomm._report_changes(run),
        'alerts', (SELECT count(*) FROM densecomm._communities AS c,
                                        densecomm._alert(c.run_id, c.community)
                   WHERE c.run_id = (run).run_id),
        'run', to_jsonb(run) - 'options',
        'options', densecomm._shorten((run).options::text, 200),
        'runs', (SELECT jsonb_object_agg(r.run_id, r.finished_at)
                 FROM densecomm._recent_runs(run) AS r),
        'keptRuns', (SELECT count(detection) FROM densecomm._runs
                     WHERE (graph_id, label) = ((run).graph_id, (run).label)),
        'flagged', (SELECT count(DISTINCT community) FROM densecomm._flags
                    WHERE run_id = (run).run_id),
        'sizes', (SELECT jsonb_object_agg(bin, count) FROM (
            SELECT floor(log(2, members) + 1e-9) AS bin, count(*) FROM densecomm._communities
            WHERE run_id = (run).run_id GROUP BY 1) AS bins),
        'densities', (SELECT jsonb_object_agg(bin, count) FROM (
            SELECT least(9, floor(density * 10)) AS bin, count(*) FROM densecomm._communities
            WHERE run_id = (run).run_id GROUP BY 1) AS bins),
        'topicCount', (SELECT count(*) FROM densecomm._topics WHERE run_id = (run).run_id),
        'topics', (SELECT jsonb_agg(t ORDER BY t.edges DESC, t.topic) FROM (
            SELECT topic, communities, edges, densecomm._few_keywords(keywords) AS keywords
            FROM densecomm._topics WHERE run_id = (run).run_id
            ORDER BY edges DESC, topic LIMIT 300) AS t));
$$;
COMMENT ON FUNCTION densecomm._report_overview IS 'internal: the figures for a whole run';

-- A restore turns row security off, which would fail a materialized view on report or export.
CREATE FUNCTION densecomm.report(graph text, label text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off
SET row_security = on AS $$
DECLARE
    most_bytes constant integer := 4800000;
    most_communities constant integer := 5000;
    most_on_map constant integer := 150;
    most_timelines constant integer := 300;
    bytes_kept_for_members constant integer := 1200000;

    run densecomm._runs := densecomm._run(graph, label);
    wanted integer[] := ARRAY(SELECT community FROM densecomm._communities
                              WHERE run_id = run.run_id ORDER BY community LIMIT most_communities);
    page text := densecomm._report_page();
    head text := densecomm._script_json(format(
        '"overview":%s,"mapped":%s,"ties":%s,"edges":%s', densecomm._report_overview(graph, run),
        most_on_map, coalesce(densecomm._report_ties(run.run_id, wanted[:most_on_map]), '[]'),
        densecomm._report_edges(graph, run.run_id, wanted[:most_timelines])));
    room integer := most_bytes - length(page) - length(head);
    communities record;
BEGIN
    SELECT * INTO communities
    FROM densecomm._report_communities(run, wanted, room - bytes_kept_for_members);
    RETURN replace(page, '{{data}}', format(
        '{%s,"communities":%s,"members":%s}', head, communities.printed,
        densecomm._report_members(graph, run.run_id, wanted, communities.listed,
                                  room - length(communities.printed))));
END $$;
COMMENT ON FUNCTION densecomm.report IS 'a stored run as one self-contained HTML page';

