-- The page draws itself from one JSON object, whose fields have the names that its script uses.

CREATE FUNCTION densecomm._report_page() RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_report_page';
COMMENT ON FUNCTION densecomm._report_page IS 'internal: the report without its data';

CREATE FUNCTION densecomm._few_keywords(keywords text[]) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(SELECT densecomm._shorten(word, 30) FROM unnest(keywords[1:6]) AS word);
COMMENT ON FUNCTION densecomm._few_keywords IS 'internal: the keywords that a report shows';

-- The findings that need a review come first, as in the view alerts. The map shows the detector's
-- first ones, so those follow the head of the queue at the latest. Alerts take long to work out, so
-- "places" hands them on.
CREATE FUNCTION densecomm._report_queue(
    run bigint, most integer, head integer, on_map integer,
    OUT wanted integer[], OUT mapped integer[], OUT alerts bigint, OUT places jsonb)
LANGUAGE sql STABLE SET jit = off
BEGIN ATOMIC
    SELECT (array_agg(community ORDER BY least(place, CASE WHEN number <= on_map
                                                           THEN head + number END), place))[:most],
           array_agg(community ORDER BY number) FILTER (WHERE number <= on_map), count(alert),
           jsonb_agg(f) FILTER (WHERE place <= most OR number <= on_map)
    FROM (SELECT community, reason AS alert, row_number() OVER (ORDER BY community) AS number,
                 CASE WHEN reason <> 'new' OR related_lineage IS NOT NULL THEN detail END AS detail,
                 row_number() OVER (ORDER BY reason IS NULL, priority DESC, lineage) AS place
          FROM densecomm._findings LEFT JOIN densecomm._alert(run, community) ON true
          WHERE run_id = run) AS f;
END;
COMMENT ON FUNCTION densecomm._report_queue IS
    'internal: the findings that a report should hold, with the most wanted first';

-- Prints the wanted communities in order, for as long as they fit in the given bytes. The verdict
-- is that of the view findings, which withholds one that does not cover every member.
CREATE FUNCTION densecomm._report_communities(
    run densecomm._runs, wanted integer[], places jsonb, bytes integer,
    OUT kept integer, OUT printed text)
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
    ), traits AS (
        SELECT community,
               to_jsonb((array_agg(to_jsonb(t) - '{community, surprise}'::text[]
                                   ORDER BY surprise DESC, trait, value))[:6]) AS traits
        FROM (SELECT community, surprise, left(role, 1) AS role, trait, members,
                     densecomm._shorten(value, 120) AS value, usual_share::real AS "usualShare"
              FROM densecomm._traits WHERE run_id = (run).run_id) AS t
        GROUP BY community
    ), reviews AS (
        SELECT lineage, max(number) AS reviews FROM densecomm._review_log
        WHERE graph_id = (run).graph_id GROUP BY lineage
    ), findings AS MATERIALIZED (
        SELECT community, verdict, priority, reasons FROM densecomm.findings
        WHERE run_id = (run).run_id AND community = ANY (wanted)
    ), entries AS (
        SELECT p.turn, community AS number, lineage, c.fans, c.centers, c.members, c.edges, c.shape,
               c.parent, c.weight, round(c.density::numeric, 6) AS density,
               round(c.surprise::numeric, 2) AS surprise, round(f.priority::numeric, 4) AS priority,
               q.place, f.reasons, traits, flags, p.links_inside AS "linksInside",
               p.links_made AS "linksMade", round(c.expected_links::numeric, 3) AS "expectedLinks",
               t.name, t.topic, densecomm._few_keywords(t.keywords) AS keywords, p.width, p.cells,
               p.drawing, p.kinds, p.known_bad AS "knownBad", p.spared, runs, events, sizes,
               h.previous_members AS "previousMembers", joined, departed, reviews, f.verdict,
               CASE WHEN f.verdict IS NOT NULL THEN densecomm._shorten(v.note, 500) END AS note,
               q.alert, q.detail AS "alertDetail"
        FROM densecomm._report_contents((run).run_id, wanted) AS p
        JOIN densecomm._communities AS c USING (community)
        JOIN densecomm._history AS h USING (run_id, community)
        JOIN histories USING (lineage)
        JOIN findings AS f USING (community)
        JOIN jsonb_to_recordset(places) AS q (community integer, place bigint, alert text,
                                              detail text) USING (community)
        LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
        LEFT JOIN traits USING (community)
        LEFT JOIN flags USING (community)
        LEFT JOIN turnover USING (community)
        LEFT JOIN densecomm._reviews AS v USING (lineage)
        LEFT JOIN reviews USING (lineage)
        WHERE c.run_id = (run).run_id
    )
    SELECT * FROM densecomm._report_table(
        ARRAY(SELECT jsonb_strip_nulls(to_jsonb(e) - 'turn') FROM entries AS e ORDER BY turn),
        bytes);
$$;
COMMENT ON FUNCTION densecomm._report_communities IS 'internal: the report''s communities, as JSON';

-- Nodes that the user has marked as bad would crowd out the news, so they are the first to go.
CREATE FUNCTION densecomm._report_suspects(graph text, run densecomm._runs, bytes integer)
RETURNS text LANGUAGE sql STABLE SET jit = off SET search_path = pg_catalog, pg_temp AS $$
    WITH suspects AS MATERIALIZED (
        SELECT *, score = 1 AS is_known FROM densecomm.suspects AS s
        WHERE s.graph = _report_suspects.graph
    )
    SELECT format('{"count":%s,"known":%s,"table":%s}', count(*), count(*) FILTER (WHERE is_known),
        (densecomm._report_table(ARRAY(
            SELECT jsonb_strip_nulls(jsonb_build_object(
                'node', densecomm._shorten(node, 2000), 'score', round(score::numeric, 4),
                'reason', reason, 'lineage', lineage, 'isKnown', is_known::integer,
                'otherLabel', nullif(label, (run).label)))
            FROM (SELECT * FROM suspects
                  ORDER BY is_known, score DESC, node_id, node LIMIT 5000) AS s), bytes)).printed)
    FROM suspects;
$$;
COMMENT ON FUNCTION densecomm._report_suspects IS 'internal: the graph''s first suspects, as JSON';

CREATE FUNCTION densecomm._report_overview(graph text, run densecomm._runs) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT jsonb_build_object(
        'graph', graph,
        'integerRoles', ARRAY(SELECT DISTINCT left(role, 1)
                              FROM densecomm._members_of((run).run_id)
                              WHERE community = 1 AND node_id IS NOT NULL ORDER BY 1),
        'changes', densecomm._report_changes(run),
        'members', (SELECT count(*) FROM (
            SELECT DISTINCT node COLLATE "C",
                   densecomm._is_second_mode((run).two_mode, role, out_degree)
            FROM densecomm._members_of((run).run_id)) AS m),
        'memberRows', (SELECT sum(coalesce(nullif(fans + centers, 0), members))
                       FROM densecomm._communities WHERE run_id = (run).run_id),
        'otherLabels', ARRAY(SELECT label FROM densecomm._runs
                             WHERE graph_id = (run).graph_id AND latest AND label <> (run).label
                             ORDER BY detection DESC LIMIT 10),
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
    head_of_queue constant integer := 300;
    bytes_for_suspects constant integer := 400000;
    bytes_kept_for_members constant integer := 1600000;

    run densecomm._runs := densecomm._run(graph, label);
    page text := densecomm._report_page();
    queue record;
    head text;
    room integer;
    communities record;
BEGIN
    SELECT coalesce(wanted, '{}') AS wanted, coalesce(mapped, '{}') AS mapped, alerts, places
    INTO queue
    FROM densecomm._report_queue(run.run_id, most_communities, head_of_queue, most_on_map);
    head := densecomm._script_json(format(
        '"overview":%s,"alerts":%s,"mapped":%s,"ties":%s,"edges":%s,"suspects":%s',
        densecomm._report_overview(graph, run), queue.alerts, to_json(queue.mapped),
        coalesce(densecomm._report_ties(run.run_id, queue.mapped), '[]'),
        densecomm._report_edges(graph, run.run_id, queue.wanted[:head_of_queue]),
        densecomm._report_suspects(graph, run, bytes_for_suspects)));
    room := most_bytes - length(page) - length(head);
    SELECT * INTO communities FROM densecomm._report_communities(
        run, queue.wanted, queue.places, room - bytes_kept_for_members);
    RETURN replace(page, '{{data}}', format(
        '{"commandNotes":null,%s,"communities":%s,"members":%s}', head, communities.printed,
        densecomm._report_members(graph, run.run_id, queue.wanted, communities.kept, head_of_queue,
                                  room - length(communities.printed))));
END $$;
COMMENT ON FUNCTION densecomm.report IS 'a stored run as one self-contained HTML page';

