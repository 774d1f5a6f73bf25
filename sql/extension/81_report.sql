-- The page draws itself from one JSON object; report/common.js names the columns of its rows.

CREATE FUNCTION densecomm._report_page() RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_report_page';
COMMENT ON FUNCTION densecomm._report_page IS 'internal: the report without its data';

CREATE FUNCTION densecomm._script_json(printed text) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_script_json';
COMMENT ON FUNCTION densecomm._script_json IS
    'internal: printed JSON as ASCII that is safe inside a script element';

CREATE FUNCTION densecomm._shorten(words text, most integer) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN length(words) > most THEN left(words, most - 3) || '...' ELSE words END;
COMMENT ON FUNCTION densecomm._shorten IS 'internal: text cut to at most so many characters';

CREATE FUNCTION densecomm._few_keywords(keywords text[]) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(SELECT densecomm._shorten(word, 30) FROM unnest(keywords[1:6]) AS word);
COMMENT ON FUNCTION densecomm._few_keywords IS 'internal: the keywords that a report shows';

-- Ranks the listed communities' members on each side, starting with the most linked.
CREATE FUNCTION densecomm._ranked_members(run bigint, listed integer[])
RETURNS TABLE (community integer, place integer, role text, node text, second_mode boolean,
               links integer, targets integer[], rank bigint)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, place, role, node, second_mode, links, targets,
           row_number() OVER (PARTITION BY community, role COLLATE "C"
                              ORDER BY links DESC, place) - 1
    FROM densecomm._run_nodes(run) WHERE community = ANY (listed);
END;
COMMENT ON FUNCTION densecomm._ranked_members IS 'internal: members, ranked from 0 on each side';

-- A picture has one digit per cell, row by row: 0 for no links, up to 9 for all. If a community has
-- more fans or centers than its grid, several share a cell. Earlier communities get finer grids.
CREATE FUNCTION densecomm._report_pictures(run bigint, listed integer[])
RETURNS TABLE (community integer, width integer, cells text)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH grids AS MATERIALIZED (
        SELECT community, fans, centers, least(fans, side)::integer AS height,
               least(centers, side)::integer AS width
        FROM (SELECT community, coalesce(nullif(fans, 0), members)::bigint AS fans,
                     coalesce(nullif(centers, 0), members)::bigint AS centers,
                     least(64, greatest(sqrt(500000 / cardinality(listed)),
                                        400 / sqrt(30 + row_number() OVER (ORDER BY community))))
                         AS side
              FROM densecomm._communities WHERE run_id = run AND community = ANY (listed)) AS c
    ), placed AS MATERIALIZED (
        SELECT community, place, role, targets, (rank * height / fans)::integer AS y,
               (rank * width / centers)::integer AS x
        FROM densecomm._ranked_members(run, listed) JOIN grids USING (community)
    ), counts AS (
        SELECT community, link.y * width + center.x AS cell, count(*) AS links
        FROM (SELECT community, y, unnest(targets) AS place FROM placed) AS link
        JOIN (SELECT community, place, x FROM placed WHERE role <> 'fan') AS center
            USING (community, place)
        JOIN grids USING (community)
        GROUP BY 1, 2
    )
    SELECT community, width,
           string_agg(coalesce(least(9, ceil(9.0::float8 * counts.links
               / (ceil((cell / width + 1)::float8 * fans / height)
                  - ceil((cell / width)::float8 * fans / height))
               / (ceil((cell % width + 1)::float8 * centers / width)
                  - ceil((cell % width)::float8 * centers / width))))
               * sign(counts.links), 0)::integer::text, '' ORDER BY cell)
    FROM (SELECT *, generate_series(0, height * width - 1) AS cell FROM grids) AS g
    LEFT JOIN counts USING (community, cell)
    GROUP BY community, width;
END;
COMMENT ON FUNCTION densecomm._report_pictures IS 'internal: fan-by-center matrices, as digits';

CREATE FUNCTION densecomm._recent_runs(run densecomm._runs)
RETURNS TABLE (run_id bigint, detection bigint, finished_at timestamptz)
LANGUAGE sql STABLE ROWS 20 SET search_path = pg_catalog, pg_temp AS $$
    SELECT r.run_id, r.detection, r.finished_at FROM densecomm._runs AS r
    WHERE (r.graph_id, r.label) = ((run).graph_id, (run).label) AND r.detection <= (run).detection
    ORDER BY r.detection DESC LIMIT 30;
$$;
COMMENT ON FUNCTION densecomm._recent_runs IS 'internal: the runs whose history a report shows';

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
                       score, reciprocity, insularity, concentration, growth, same_links,
                       same_paths]) AS share))) ORDER BY flag) AS flags
        FROM densecomm._flags WHERE run_id = (run).run_id GROUP BY community
    ), entries AS (
        SELECT community, densecomm._script_json(array_to_json(ARRAY[
                   to_json(community), to_json(c.fans), to_json(c.centers), to_json(c.members),
                   to_json(c.edges), to_json(round(c.density::numeric, 3)), to_json(t.topic),
                   to_json(densecomm._few_keywords(t.keywords)), to_json(lineage), history, flags,
                   to_json(p.width), to_json(p.cells)])::text) AS entry
        FROM densecomm._report_pictures((run).run_id, wanted) AS p
        JOIN densecomm._communities AS c USING (community)
        JOIN densecomm._history AS h USING (run_id, community)
        JOIN histories USING (lineage)
        LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
        LEFT JOIN flags USING (community)
        WHERE c.run_id = (run).run_id
    )
    SELECT coalesce(array_agg(community), '{}'),
           concat('[', string_agg(entry, ',' ORDER BY community), ']')
    FROM (SELECT *, sum(length(entry) + 1) OVER (ORDER BY community) AS used FROM entries) AS e
    WHERE used <= bytes;
$$;
COMMENT ON FUNCTION densecomm._report_communities IS 'internal: the report''s communities, as JSON';

-- Every community gets its best center and fan first. Then the larger ones get more.
CREATE FUNCTION densecomm._report_members(graph text, run bigint, listed integer[], bytes integer)
RETURNS text LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH entries AS (
        SELECT community, role, rank,
               rank * sqrt(dense_rank() OVER (ORDER BY community) + 10) AS turn,
               densecomm._script_json(array_to_json(ARRAY[
                   to_json(community), to_json(left(role, 1)), to_json(links),
                   to_json(densecomm._shorten(node, 200)), to_json(densecomm._shorten(title, 120)),
                   to_json(CASE WHEN length(url) > 2000 THEN NULL
                                WHEN url <> node OR length(node) > 200 THEN url END)])::text)
                   AS entry
        FROM densecomm._ranked_members(run, listed)
        JOIN densecomm._member_pages(graph, run) USING (node, second_mode)
        WHERE rank < 200
    )
    SELECT concat('[', string_agg(entry, ',' ORDER BY community, role, rank), ']')
    FROM (SELECT *, sum(length(entry) + 1) OVER (ORDER BY turn, role, community) AS used
          FROM entries) AS e
    WHERE used <= bytes;
END;
COMMENT ON FUNCTION densecomm._report_members IS 'internal: the members that fit, as JSON';

CREATE FUNCTION densecomm._report_overview(graph text, run densecomm._runs) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT jsonb_build_object(
        'graph', graph,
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
    bytes_kept_for_members constant integer := 1000000;

    run densecomm._runs := densecomm._run(graph, label);
    page text := densecomm._report_page();
    overview text := densecomm._script_json(densecomm._report_overview(graph, run)::text);
    room integer := most_bytes - length(page) - length(overview);
    communities record;
BEGIN
    SELECT * INTO communities FROM densecomm._report_communities(
        run, ARRAY(SELECT community FROM densecomm._communities WHERE run_id = run.run_id
                   ORDER BY community LIMIT most_communities),
        room - bytes_kept_for_members);
    RETURN replace(page, '{{data}}', format(
        '{"overview":%s,"communities":%s,"members":%s}', overview, communities.printed,
        densecomm._report_members(graph, run.run_id, communities.listed,
                                  room - length(communities.printed))));
END $$;
COMMENT ON FUNCTION densecomm.report IS 'a stored run as one self-contained HTML page';

