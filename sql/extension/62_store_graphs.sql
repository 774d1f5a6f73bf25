-- A routine that writes is paired with its body, a function _do_..., in src/store/routines.c. The
-- body runs as the extension's owner, under the search path "pg_catalog, pg_temp". Row policies do
-- not apply there, so it finds its rows through _graph or _job, which check the caller.
--
-- Locks are taken in this order: a graph's list of jobs, its jobs, its row, and then other rows.

CREATE FUNCTION densecomm._graph(name text) RETURNS densecomm._graphs
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs;
BEGIN
    SELECT * INTO graph FROM densecomm._graphs AS g
    WHERE g.name = _graph.name AND densecomm._is_mine(g.owner);
    IF NOT FOUND THEN
        PERFORM densecomm._refuse('graph', 'the name of one of your own graphs', name);
    END IF;
    RETURN graph;
END $$;
COMMENT ON FUNCTION densecomm._graph IS 'internal: one of the caller''s graphs, or an error';

CREATE FUNCTION densecomm._shown_graph(name text, OUT graph_id integer)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    graph_id := g.graph_id FROM densecomm._shown_graphs AS g WHERE g.name = _shown_graph.name;
    IF graph_id IS NULL THEN
        PERFORM densecomm._refuse('graph', 'the name of a graph in densecomm.graphs', name);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._shown_graph IS
    'internal: a graph that the current role may read, or an error; not for elevated routines';

CREATE FUNCTION densecomm._may_query(graph text) RETURNS boolean LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM densecomm._graphs WHERE name = graph AND densecomm._is_mine(owner));
COMMENT ON FUNCTION densecomm._may_query IS 'internal: may the caller run a graph''s queries?';

CREATE FUNCTION densecomm._report_lost_graph(name text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE serialization_failure USING
        MESSAGE = format('graph "%s" was dropped or given away by another session', name);
END $$;
COMMENT ON FUNCTION densecomm._report_lost_graph IS
    'internal: raises the error for a graph that went while the caller waited for it';

-- Whatever changes a graph's results calls this first. Readers do not wait for it. A mere row lock
-- would let a later transaction go on with a snapshot from before the change, so it writes the row.
CREATE FUNCTION densecomm._lock_graph(name text) RETURNS densecomm._graphs
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs := densecomm._graph(name);
BEGIN
    UPDATE densecomm._graphs AS g SET detections = g.detections
    WHERE g.graph_id = graph.graph_id AND densecomm._is_mine(g.owner) RETURNING * INTO graph;
    IF NOT FOUND THEN
        PERFORM densecomm._report_lost_graph(name);
    END IF;
    RETURN graph;
END $$;
COMMENT ON FUNCTION densecomm._lock_graph IS
    'internal: as _graph, and takes turns with all else that changes its results';

CREATE FUNCTION densecomm._keep_graph(name text) RETURNS densecomm._graphs
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs := densecomm._graph(name);
BEGIN
    PERFORM FROM densecomm._graphs AS g
    WHERE g.graph_id = graph.graph_id AND densecomm._is_mine(g.owner) FOR KEY SHARE;
    IF NOT FOUND THEN
        PERFORM densecomm._report_lost_graph(name);
    END IF;
    RETURN graph;
END $$;
COMMENT ON FUNCTION densecomm._keep_graph IS
    'internal: as _graph, and keeps it from being dropped, without waiting for a detection';

CREATE FUNCTION densecomm._run(graph text, label text) RETURNS densecomm._runs
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted_graph integer := densecomm._shown_graph(graph);
    labels text;
    run densecomm._runs;
BEGIN
    SELECT * INTO run FROM densecomm._runs AS r
    WHERE r.graph_id = wanted_graph AND r.latest AND r.label = coalesce(_run.label, r.label)
    ORDER BY r.detection DESC LIMIT 1;
    IF FOUND THEN
        RETURN run;
    END IF;

    SELECT string_agg(quote_literal(r.label), ', ' ORDER BY r.label) INTO labels
    FROM densecomm._runs AS r WHERE r.graph_id = wanted_graph AND r.latest;
    IF labels IS NOT NULL THEN
        PERFORM densecomm._refuse('label', 'NULL or one of ' || labels, label);
    END IF;
    RAISE invalid_parameter_value USING
        MESSAGE = format('graph "%s" has no successful run', graph),
        HINT = format('Call densecomm.detect(%L) first.', graph);
END $$;
COMMENT ON FUNCTION densecomm._run IS
    'internal: the latest successful run with this label, or with any if it is NULL';

CREATE FUNCTION densecomm._check_graph(graph text) RETURNS TABLE (name text, side text)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_check_graph';
COMMENT ON FUNCTION densecomm._check_graph IS
    'internal: parses a graph''s queries as its owner, and lists the columns of its edges';

CREATE FUNCTION densecomm._read_nodes(graph text, wanted text[], with_body boolean DEFAULT true)
RETURNS TABLE (node text, url text, title text, body text, side text)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_read_nodes_with_side';
COMMENT ON FUNCTION densecomm._read_nodes IS
    'internal: the rows of a graph''s "nodes" for these ids, or all if NULL, read as its owner';

CREATE FUNCTION densecomm._do_register_graph(name text, edges text, nodes text, owner regrole)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs;
BEGIN
    PERFORM densecomm._check_name('name', name);
    IF NOT densecomm._is_mine(owner::oid::densecomm._owner) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('must have the privileges of role %s to give it a graph', owner);
    END IF;

    PERFORM densecomm._catch_up_ids();
    INSERT INTO densecomm._graphs AS g (name, owner, edges, nodes, search_path)
    VALUES (name, coalesce(owner::oid, densecomm._caller())::densecomm._owner, coalesce(edges, ''),
            nullif(nodes, ''), densecomm._caller_search_path())
    ON CONFLICT ON CONSTRAINT _graphs_name_key DO UPDATE
    SET edges = coalesce(_do_register_graph.edges, g.edges),
        nodes = nullif(coalesce(_do_register_graph.nodes, g.nodes), ''),
        owner = coalesce(_do_register_graph.owner::oid::densecomm._owner, g.owner),
        registered_at = now()
    WHERE densecomm._is_mine(g.owner)
    RETURNING * INTO graph;
    IF NOT FOUND THEN
        RAISE duplicate_object USING
            MESSAGE = format('graph "%s" belongs to another role', name),
            HINT = 'Choose another name.';
    ELSIF graph.edges = '' THEN
        PERFORM densecomm._refuse('edges', 'a relation''s name or one read-only query', edges);
    END IF;

    -- Both queries share one search path, and one that is kept must go on meaning the same tables.
    IF edges IS NOT NULL AND (nodes IS NOT NULL OR graph.nodes IS NULL) THEN
        UPDATE densecomm._graphs SET search_path = densecomm._caller_search_path()
        WHERE graph_id = graph.graph_id;
    ELSIF coalesce(edges, nullif(nodes, '')) IS NOT NULL
          AND graph.search_path <> densecomm._caller_search_path() THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('graph "%s" was registered under another search path', name),
            DETAIL = format('Its search path is %s.', graph.search_path),
            HINT = 'Give both "edges" and "nodes", or set that search path first.';
    END IF;
    PERFORM densecomm._check_can_become((densecomm._graph(name)).owner);
    PERFORM densecomm._renew_settings(name) WHERE edges IS NOT NULL;
    PERFORM densecomm._check_graph(name);
END $$;
COMMENT ON FUNCTION densecomm._do_register_graph IS 'internal: the body of register_graph';

CREATE FUNCTION densecomm.register_graph(
    name text, edges text DEFAULT NULL, nodes text DEFAULT NULL, owner regrole DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_register_graph';
COMMENT ON FUNCTION densecomm.register_graph IS
    'names a graph, or changes what is given of one and keeps the rest, and its runs';

CREATE FUNCTION densecomm._do_drop_graph(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    dropped integer := (densecomm._graph(name)).graph_id;
BEGIN
    PERFORM densecomm._lock_job_list('densecomm._graphs', dropped, exclusive => true);
    PERFORM densecomm._lock_job('densecomm._jobs', j.job_id, claimed => false)
    FROM densecomm._jobs AS j WHERE j.graph_id = dropped ORDER BY j.job_id;
    DELETE FROM densecomm._graphs AS g WHERE g.graph_id = dropped AND densecomm._is_mine(g.owner);
    IF NOT FOUND THEN
        PERFORM densecomm._report_lost_graph(name);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_drop_graph IS 'internal: the body of drop_graph';

CREATE FUNCTION densecomm.drop_graph(name text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_graph';
COMMENT ON FUNCTION densecomm.drop_graph IS
    'drops a graph with its jobs and runs, and leaves its tables alone';

CREATE FUNCTION densecomm._do_drop_run(run_id bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    run densecomm._runs;
BEGIN
    -- Waits for a detection, which may be comparing itself with this run.
    PERFORM densecomm._lock_graph(g.name)
    FROM densecomm._graphs AS g JOIN densecomm._runs AS r USING (graph_id)
    WHERE r.run_id = _do_drop_run.run_id AND densecomm._is_mine(g.owner);
    IF FOUND THEN
        DELETE FROM densecomm._runs AS r WHERE r.run_id = _do_drop_run.run_id RETURNING * INTO run;
    END IF;
    IF run.run_id IS NULL THEN
        PERFORM densecomm._refuse('run_id', 'the id of a run in densecomm.runs', run_id::text);
    END IF;

    UPDATE densecomm._runs AS r SET latest = true
    WHERE run.latest AND (r.graph_id, r.detection) = (
        SELECT run.graph_id, max(kept.detection) FROM densecomm._runs AS kept
        WHERE (kept.graph_id, kept.label) = (run.graph_id, run.label));
END $$;
COMMENT ON FUNCTION densecomm._do_drop_run IS 'internal: the body of drop_run';

CREATE FUNCTION densecomm.drop_run(run_id bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_run';
COMMENT ON FUNCTION densecomm.drop_run IS
    'drops a run; if it was the latest, the views go back to the one before';

