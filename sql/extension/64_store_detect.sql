CREATE FUNCTION densecomm._survey(
    graph text, detector regprocedure, invocation text, two_mode boolean)
RETURNS TABLE (
    node text, node_id bigint, in_degree integer, out_degree integer,
    -- of a member
    community integer, place integer, role text, links integer, density float8,
    also_center boolean, targets integer[],
    -- of a node
    second_mode boolean, degree integer, core integer, core_count integer,
    center_of integer, center_rank integer, center_links integer,
    -- of a member again, and last because version 0.1.0 declares the function without them
    surprise float8, evidence float8, share float8, first_at timestamptz, last_at timestamptz)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_survey';
COMMENT ON FUNCTION densecomm._survey IS
    'internal: runs a detector as the graph''s owner; one row per member, then per node';
REVOKE ALL ON FUNCTION densecomm._survey FROM PUBLIC;

CREATE FUNCTION densecomm._match_runs(old_run bigint, new_run bigint)
RETURNS TABLE (community integer, previous integer, related integer, event text, similarity float8)
LANGUAGE c STABLE STRICT SET search_path = pg_catalog, pg_temp
AS 'MODULE_PATHNAME', 'densecomm_match_runs';
COMMENT ON FUNCTION densecomm._match_runs IS
    'internal: pairs two runs'' communities; "previous" and "related" are of the old run';

-- Statistics know nothing of a new run, so the joins below are kept from nested loops: by
-- FULL JOIN where the user's query runs, and by a setting elsewhere.

-- Only the nodes whose figures changed are written. "comparable" says that the stored ones are
-- those of the run that this one follows.
CREATE FUNCTION densecomm._store_survey(
    graph densecomm._graphs, run densecomm._runs, comparable boolean,
    OUT nodes bigint, OUT edges bigint)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    invocation text := densecomm._invocation(run.algorithm, graph.edges, run.options);
    two_mode boolean := coalesce((run.options ->> 'two_mode')::boolean, false);
BEGIN
    WITH survey AS MATERIALIZED (
        SELECT * FROM densecomm._survey(
            graph.name, densecomm._detector(run.algorithm), invocation, two_mode)
    ), add_members AS (
        INSERT INTO densecomm._members
            (run_id, community, place, role, node, node_id, links, in_degree, out_degree, targets,
             evidence, share, first_at, last_at)
        SELECT run.run_id, community, place, role, node, node_id, links, in_degree, out_degree,
               targets, evidence, share, first_at, last_at
        FROM survey WHERE community IS NOT NULL
    ), add_communities AS (
        INSERT INTO densecomm._communities
            (run_id, community, fans, centers, members, edges, density, surprise)
        SELECT run.run_id, community, count(*) FILTER (WHERE role = 'fan'),
               count(*) FILTER (WHERE role = 'center'), count(*) FILTER (WHERE NOT also_center),
               sum(links) / 2, min(density), min(surprise)
        FROM survey WHERE community IS NOT NULL GROUP BY community
    ), compared AS MATERIALIZED (
        SELECT * FROM (
            SELECT fresh.*, stored.ctid AS stored_row, stored.in_degree AS stored_in_degree,
                   (fresh.node_id, fresh.in_degree, fresh.out_degree, fresh.degree, fresh.core,
                    fresh.core_count) IS DISTINCT FROM
                   (stored.node_id, stored.in_degree, stored.out_degree, stored.degree,
                    stored.core, stored.core_count) AS changed
            FROM (SELECT * FROM survey WHERE community IS NULL) AS fresh
            FULL JOIN (SELECT ctid, * FROM densecomm._nodes WHERE graph_id = graph.graph_id)
                AS stored
                ON fresh.node = stored.node COLLATE "C" AND fresh.second_mode = stored.second_mode
        ) AS pairs WHERE changed OR center_of IS NOT NULL
    ), delete_nodes AS (
        DELETE FROM densecomm._nodes WHERE ctid = ANY (ARRAY(
            SELECT stored_row FROM compared WHERE changed AND stored_row IS NOT NULL))
    ), add_nodes AS (
        INSERT INTO densecomm._nodes
            (graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core, core_count)
        SELECT graph.graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core,
               core_count
        FROM compared WHERE changed AND node IS NOT NULL
    ), add_center_sets AS (
        INSERT INTO densecomm._center_sets
            (run_id, community, rank, node, node_id, links, in_degree, previous_in_degree)
        SELECT run.run_id, center_of, center_rank, node, node_id, center_links, in_degree,
               CASE WHEN comparable THEN coalesce(stored_in_degree, 0) END
        FROM compared WHERE center_of IS NOT NULL
    )
    SELECT count(*), coalesce(sum(out_degree), 0) INTO nodes, edges
    FROM survey WHERE community IS NULL;
END $$;
COMMENT ON FUNCTION densecomm._store_survey IS
    'internal: stores a run''s members, communities and center sets, and refreshes the nodes';

CREATE FUNCTION densecomm._recall_in_degrees(old_run bigint, new_run bigint) RETURNS void
LANGUAGE sql SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    UPDATE densecomm._center_sets AS c SET previous_in_degree = m.in_degree
    FROM (SELECT node, max(in_degree) AS in_degree FROM densecomm._members
          WHERE run_id = old_run GROUP BY node) AS m
    WHERE c.run_id = new_run AND c.node = m.node;
END;
COMMENT ON FUNCTION densecomm._recall_in_degrees IS
    'internal: takes earlier in-degrees from a run''s members, when _nodes has moved on';

CREATE FUNCTION densecomm._store_history(old_run bigint, new_run bigint) RETURNS void
LANGUAGE sql SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH earlier AS (
        SELECT community, lineage, members FROM densecomm._history WHERE run_id = old_run
    ), later AS (
        SELECT community, members FROM densecomm._communities WHERE run_id = new_run
    )
    INSERT INTO densecomm._history
        (run_id, lineage, community, event, members, previous_members, related_lineage, similarity)
    SELECT new_run, coalesce(earlier.lineage, nextval('densecomm._lineage_ids')), later.community,
           CASE WHEN m.event <> 'continued' OR m.event IS NULL THEN coalesce(m.event, 'born')
                WHEN later.members > earlier.members THEN 'grew'
                WHEN later.members < earlier.members THEN 'shrank'
                ELSE 'continued' END,
           coalesce(later.members, 0), coalesce(earlier.members, 0), related.lineage,
           nullif(m.similarity, 0)
    FROM later
    FULL JOIN densecomm._match_runs(old_run, new_run) AS m ON m.community = later.community
    LEFT JOIN earlier ON earlier.community = m.previous
    LEFT JOIN earlier AS related ON related.community = m.related
    ORDER BY later.community;
END;
COMMENT ON FUNCTION densecomm._store_history IS
    'internal: gives a run''s communities their lineages; old_run is NULL for the first';

CREATE FUNCTION densecomm._complete_run(run densecomm._runs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs;
    previous densecomm._runs;
    comparable boolean;
    size record;
BEGIN
    -- The row lock makes a graph's detections take turns. Readers do not wait for it.
    UPDATE densecomm._graphs SET detections = detections + 1 WHERE graph_id = run.graph_id
    RETURNING * INTO graph;
    IF NOT FOUND THEN
        RAISE serialization_failure USING MESSAGE = 'the graph was dropped by another session';
    END IF;
    UPDATE densecomm._runs SET latest = false
    WHERE (graph_id, label) = (run.graph_id, run.label) AND latest RETURNING * INTO previous;
    comparable := previous.detection IS NOT DISTINCT FROM graph.detections - 1;

    SELECT * INTO size FROM densecomm._store_survey(graph, run, comparable);
    IF previous.run_id IS NOT NULL AND NOT comparable THEN
        PERFORM densecomm._recall_in_degrees(previous.run_id, run.run_id);
    END IF;
    PERFORM densecomm._store_history(previous.run_id, run.run_id);
    PERFORM densecomm._store_flags(graph.name, run.run_id);

    UPDATE densecomm._runs AS r
    SET status = 'succeeded', finished_at = clock_timestamp(), detection = graph.detections,
        latest = true, previous_run_id = previous.run_id, nodes = size.nodes, edges = size.edges,
        (communities, members) = (SELECT count(*), coalesce(sum(c.members), 0)
                                  FROM densecomm._communities AS c WHERE c.run_id = run.run_id)
    WHERE r.run_id = run.run_id;
END $$;
COMMENT ON FUNCTION densecomm._complete_run IS
    'internal: does the work of a run that has been started, and makes it the latest';

CREATE FUNCTION densecomm._do_detect(graph text, algorithm text, options jsonb, label text)
RETURNS bigint LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored densecomm._graphs := densecomm._graph(graph);
    run densecomm._runs;
BEGIN
    PERFORM densecomm._invocation(algorithm, stored.edges, options);
    PERFORM densecomm._check_name('label', coalesce(label, algorithm));
    INSERT INTO densecomm._runs (graph_id, label, by_job, algorithm, options)
    VALUES (stored.graph_id, coalesce(label, algorithm), false, algorithm, options)
    RETURNING * INTO run;
    PERFORM densecomm._complete_run(run);
    RETURN run.run_id;
END $$;
COMMENT ON FUNCTION densecomm._do_detect IS 'internal: the body of detect';

CREATE FUNCTION densecomm.detect(
    graph text, algorithm text DEFAULT 'dense_communities', options jsonb DEFAULT '{}',
    label text DEFAULT NULL)
RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_elevate';
COMMENT ON FUNCTION densecomm.detect IS
    'runs a detector on a registered graph, stores the result, and returns the run''s id';

