-- "follows_last" says that the stored nodes are those of "last_run", which this one follows.
-- The detectors that can start from stored communities take those of "earlier_run", unless NULL.
-- They keep the two "kept" values likewise. "two_mode" is for detectors that run as a query.
CREATE FUNCTION densecomm._record_run(
    graph text, run_id bigint, detection bigint, invocation text, two_mode boolean,
    last_run bigint, follows_last boolean, earlier_run bigint, kept_two_mode boolean,
    kept_directed boolean)
RETURNS TABLE (nodes bigint, edges bigint, listed_edges bigint, has_two_modes boolean,
               directed boolean, is_settled boolean, cut_short boolean, kind_prefixes text[],
               has_url_ids boolean, inside_sites bigint)
LANGUAGE c ROWS 1 SET search_path = pg_catalog, pg_temp SET jit = off
AS 'MODULE_PATHNAME', 'densecomm_record_run';
COMMENT ON FUNCTION densecomm._record_run IS
    'internal: loads a graph and runs a detector as its owner, then measures and saves the result';
REVOKE ALL ON FUNCTION densecomm._record_run FROM PUBLIC;

CREATE FUNCTION densecomm._run_to_resume(previous densecomm._runs, run densecomm._runs)
RETURNS bigint LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN previous.run_id
    WHERE previous.algorithm = run.algorithm
      AND previous.options - densecomm._run_options() = run.options - densecomm._run_options()
      AND (run.options ->> 'fresh_start')::boolean IS NOT TRUE;
END $$;
COMMENT ON FUNCTION densecomm._run_to_resume IS
    'internal: the label''s last run, if this one asks the same question and may start from it';

-- The caller holds the graph's lock.
CREATE FUNCTION densecomm._complete_run(run densecomm._runs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs;
    previous densecomm._runs;
    follows_last boolean;
    keeps_reading boolean;
    size record;
BEGIN
    UPDATE densecomm._graphs SET detections = detections + 1 WHERE graph_id = run.graph_id
    RETURNING * INTO STRICT graph;
    UPDATE densecomm._runs SET latest = false
    WHERE (graph_id, label) = (run.graph_id, run.label) AND latest RETURNING * INTO previous;
    follows_last := previous.detection IS NOT DISTINCT FROM graph.detections - 1;
    keeps_reading := previous.is_settled
        AND NOT (run.options @> '{"two_mode": null}' OR run.options @> '{"directed": null}');

    -- Load, detect, measure, compare with the label's last run, and save.
    SELECT * INTO size FROM densecomm._record_run(
        graph.name, run.run_id, graph.detections,
        densecomm._invocation(run.algorithm, graph.edges, run.options),
        coalesce((run.options ->> 'two_mode')::boolean, false), previous.run_id, follows_last,
        densecomm._run_to_resume(previous, run), CASE WHEN keeps_reading THEN previous.two_mode END,
        CASE WHEN keeps_reading THEN previous.directed END);
    PERFORM densecomm._check_size(graph.name, run, size.listed_edges, previous.listed_edges);
    UPDATE densecomm._runs AS r
    SET two_mode = size.has_two_modes, directed = size.directed, is_settled = size.is_settled,
        cut_short = size.cut_short, listed_edges = size.listed_edges, nodes = size.nodes,
        edges = size.edges, kind_prefixes = size.kind_prefixes,
        (communities, members) = (SELECT count(*), coalesce(sum(c.members), 0)
                                  FROM densecomm._communities AS c WHERE c.run_id = run.run_id)
    WHERE r.run_id = run.run_id RETURNING * INTO run;

    -- The steps below read what has just been written.
    PERFORM densecomm._renew_statistics(run, previous);

    UPDATE densecomm._graphs SET has_url_ids = size.has_url_ids WHERE graph_id = run.graph_id;
    PERFORM densecomm._return_lineages(run);
    PERFORM densecomm._advise_cleaning(graph, run, size.has_url_ids, size.inside_sites);

    UPDATE densecomm._runs AS r
    SET status = 'succeeded', finished_at = clock_timestamp(), detection = graph.detections,
        latest = true, previous_run_id = previous.run_id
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
    stored := densecomm._lock_graph(graph);
    PERFORM densecomm._catch_up_ids();
    INSERT INTO densecomm._runs (graph_id, label, by_job, algorithm, options)
    VALUES (stored.graph_id, coalesce(label, algorithm), false, algorithm, options)
    RETURNING * INTO run;
    PERFORM densecomm._complete_run(run);
    RETURN run.run_id;
END $$;
COMMENT ON FUNCTION densecomm._do_detect IS 'internal: the body of detect';

CREATE FUNCTION densecomm.detect(
    graph text, algorithm text DEFAULT 'significant_communities', options jsonb DEFAULT '{}',
    label text DEFAULT NULL)
RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_detect';
COMMENT ON FUNCTION densecomm.detect IS
    'runs a detector on a registered graph, stores the result, and returns the run''s id';

