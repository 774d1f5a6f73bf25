-- The page draws itself from one JSON object, whose fields have the names that its script uses.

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
        SELECT lineage, array_agg(run_id ORDER BY r.detection) AS runs,
               array_agg(event ORDER BY r.detection) AS events,
               array_agg(h.members ORDER BY r.detection) AS sizes
        FROM densecomm._history AS h JOIN densecomm._recent_runs(run) AS r USING (run_id)
        WHERE h.community IS NOT NULL GROUP BY lineage
    ), flags AS (
        SELECT community, jsonb_agg(to_jsonb(f) - 'community' ORDER BY flag) AS flags
        FROM (SELECT community, flag, hosts, domains, round(score::numeric, 2) AS score,
                     round(100 * reciprocity) AS reciprocity, round(100 * insularity) AS insularity,
                     round(100 * devotion) AS devotion, round(100 * one_site) AS "oneSite",
                     round(100 * same_links) AS "sameLinks", round(100 * same_paths) AS "samePaths"
              FROM densecomm._flags WHERE run_id = (run).run_id) AS f
        GROUP BY community
    ), turnover AS (
        SELECT community, count(place) AS joined, count(*) - count(place) AS departed
        FROM densecomm._turnover((run).run_id) GROUP BY community
    ), links AS (
        SELECT community, coalesce(sum(cardinality(targets)), 0) AS inside,
               coalesce(sum(out_degree) FILTER (WHERE role <> 'center'), 0) AS made
        FROM densecomm._member_nodes((run).run_id, wanted) GROUP BY community
    ), alerts AS MATERIALIZED (
        SELECT * FROM unnest(wanted) AS community, densecomm._alert((run).run_id, community)
    ), entries AS (
        SELECT community AS number, lineage, c.fans, c.centers, c.members, c.edges, c.shape,
               c.parent, round(c.density::numeric, 3) AS density,
               round(c.surprise::numeric, 2) AS surprise, links.inside AS "linksInside",
               links.made AS "linksMade", round(c.expected_links::numeric, 3) AS "expectedLinks",
               t.name, t.topic, densecomm._few_keywords(t.keywords) AS keywords, flags, p.width,
               p.cells, runs, events, sizes, h.previous_members AS "previousMembers", joined,
               departed, covering.verdict, densecomm._shorten(v.note, 500) AS note,
               a.reason AS alert,
               CASE WHEN v.verdict IS NOT NULL OR a.related_lineage IS NOT NULL
                    THEN a.detail END AS "alertDetail"
        FROM densecomm._report_pictures((run).run_id, wanted) AS p
        JOIN densecomm._communities AS c USING (community)
        JOIN densecomm._history AS h USING (run_id, community)
        JOIN histories USING (lineage)
        LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
        JOIN links USING (community)
        LEFT JOIN flags USING (community)
        LEFT JOIN turnover USING (community)
        LEFT JOIN densecomm._reviews AS v USING (lineage)
        LEFT JOIN alerts AS a USING (community)
        LEFT JOIN (SELECT community, verdict FROM densecomm.findings WHERE run_id = (run).run_id)
            AS covering USING (community)
        WHERE c.run_id = (run).run_id
    )
    SELECT wanted[:kept], printed FROM densecomm._report_table(
        ARRAY(SELECT jsonb_strip_nulls(to_jsonb(e)) FROM entries AS e ORDER BY number), bytes);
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
        'members', (SELECT count(*) FROM (SELECT DISTINCT node COLLATE "C", second_mode
                                          FROM densecomm._member_nodes((run).run_id)) AS m),
        'memberRows', (SELECT sum(coalesce(nullif(fans + centers, 0), members))
                       FROM densecomm._communities WHERE run_id = (run).run_id),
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
        '{"commandNotes":null,%s,"communities":%s,"members":%s}', head, communities.printed,
        densecomm._report_members(graph, run.run_id, wanted, communities.listed,
                                  room - length(communities.printed))));
END $$;
COMMENT ON FUNCTION densecomm.report IS 'a stored run as one self-contained HTML page';

