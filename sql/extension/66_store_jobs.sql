CREATE FUNCTION densecomm._claim_job(class regclass, job_id integer) RETURNS boolean
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'densecomm_claim_job';
COMMENT ON FUNCTION densecomm._claim_job IS
    'internal: takes a job''s lock across commits, unless somebody has it';

CREATE FUNCTION densecomm._lock_job(class regclass, job_id integer, claimed boolean) RETURNS void
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'densecomm_lock_job';
COMMENT ON FUNCTION densecomm._lock_job IS
    'internal: holds a job''s lock until the transaction ends, and no longer';

CREATE FUNCTION densecomm._lock_job_list(class regclass, graph_id integer, exclusive boolean)
RETURNS void LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'densecomm_lock_job_list';
COMMENT ON FUNCTION densecomm._lock_job_list IS
    'internal: makes adding a job take turns with dropping its graph';

CREATE FUNCTION densecomm._job_process(job text) RETURNS integer LANGUAGE sql
BEGIN ATOMIC
    SELECT l.pid FROM pg_locks AS l, pg_database AS d, densecomm._jobs AS j
    WHERE j.name = job AND d.datname = current_database() AND l.locktype = 'object' AND l.granted
      AND (l.database, l.classid, l.objid) = (d.oid, j.tableoid, j.job_id::oid);
END;
COMMENT ON FUNCTION densecomm._job_process IS 'internal: the process that runs a job, or NULL';

CREATE FUNCTION densecomm._job(name text) RETURNS densecomm._jobs
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    job densecomm._jobs;
BEGIN
    SELECT j.* INTO job FROM densecomm._jobs AS j JOIN densecomm._graphs AS g USING (graph_id)
    WHERE j.name = _job.name AND densecomm._is_mine(g.owner);
    IF NOT FOUND THEN
        PERFORM densecomm._refuse('name', 'the name of a job in densecomm.jobs', name);
    END IF;
    RETURN job;
END $$;
COMMENT ON FUNCTION densecomm._job IS 'internal: one of the caller''s jobs, or an error';

-- A detector checks the range of its arguments itself, so it is tried on no edges. One that
-- needs seeds would not find them there. Its NOTICE that it found nothing would only mislead.
CREATE FUNCTION densecomm._check_options(graph text, algorithm text, options jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
    invocation text := densecomm._invocation(
        algorithm,
        'SELECT 1 AS source, 2 AS target, 1 AS weight, pg_catalog.now() AS at WHERE false',
        options);
BEGIN
    -- The trial has no edges, so it would miss any seed.
    IF coalesce(options -> 'seeds', '[]') IN ('[]', 'null') THEN
        PERFORM densecomm._try_as_owner(graph, 'SELECT FROM ' || invocation);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._check_options IS 'internal: refuses now what would fail at night';

CREATE FUNCTION densecomm._try_as_owner(graph text, query text) RETURNS void
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_try_as_owner';
COMMENT ON FUNCTION densecomm._try_as_owner IS 'internal: runs a query as a graph''s owner';
REVOKE ALL ON FUNCTION densecomm._try_as_owner FROM PUBLIC;

CREATE FUNCTION densecomm._do_add_job(
    name text, graph text, algorithm text, options jsonb, schedule text, keep integer)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer;
    job densecomm._jobs;
    named_job integer;
BEGIN
    PERFORM densecomm._check_name('name', name);
    IF keep < 1 THEN
        PERFORM densecomm._refuse('keep', 'at least 1', keep::text);
    END IF;
    IF graph IS NULL THEN
        SELECT g.name, j.job_id INTO graph, named_job
        FROM densecomm._jobs AS j JOIN densecomm._graphs AS g USING (graph_id)
        WHERE j.name = _do_add_job.name AND densecomm._is_mine(g.owner);
    END IF;
    graph_key := (densecomm._graph(graph)).graph_id;
    PERFORM densecomm._lock_job_list('densecomm._graphs', graph_key, exclusive => false);
    PERFORM FROM densecomm._graphs WHERE graph_id = graph_key FOR KEY SHARE;
    IF NOT FOUND THEN
        PERFORM densecomm._report_lost_graph(graph);
    END IF;

    PERFORM densecomm._catch_up_ids();
    INSERT INTO densecomm._jobs AS j (name, graph_id, algorithm, options, schedule, keep)
    VALUES (name, graph_key, coalesce(algorithm, 'significant_communities'),
            coalesce(options, '{}'), nullif(schedule, ''), coalesce(keep, 10))
    ON CONFLICT ON CONSTRAINT _jobs_name_key DO UPDATE
    SET algorithm = coalesce(_do_add_job.algorithm, j.algorithm),
        options = coalesce(_do_add_job.options, j.options),
        schedule = nullif(coalesce(_do_add_job.schedule, j.schedule), ''),
        keep = coalesce(_do_add_job.keep, j.keep)
    WHERE j.graph_id = excluded.graph_id
    RETURNING * INTO job;
    IF NOT FOUND THEN
        RAISE duplicate_object USING
            MESSAGE = format('job "%s" belongs to another graph', name),
            HINT = 'Choose another name.';
    ELSIF job.job_id <> named_job THEN
        -- The job was dropped meanwhile, and a new one needs a graph.
        PERFORM densecomm._graph(NULL);
    END IF;
    PERFORM densecomm._check_options(graph, job.algorithm, job.options);
    IF schedule <> '' THEN
        PERFORM densecomm._schedule(job);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_add_job IS 'internal: the body of add_job';

CREATE FUNCTION densecomm.add_job(
    name text, graph text DEFAULT NULL, algorithm text DEFAULT NULL, options jsonb DEFAULT NULL,
    schedule text DEFAULT NULL, keep integer DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_add_job';
COMMENT ON FUNCTION densecomm.add_job IS
    'defines a repeated detection, or changes what is given of one and keeps the rest';

CREATE FUNCTION densecomm._do_set_job_topics(
    name text, refresh boolean, topics integer, language regconfig)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    job densecomm._jobs := densecomm._job(name);
BEGIN
    IF refresh IS NULL THEN
        PERFORM densecomm._refuse('refresh', 'true or false', NULL);
    ELSIF topics NOT BETWEEN 0 AND 1000 THEN
        PERFORM densecomm._refuse('topics', 'between 0 and 1000', topics::text);
    ELSIF language IS NOT NULL AND NOT EXISTS (SELECT FROM pg_ts_config WHERE oid = language) THEN
        PERFORM densecomm._refuse('language', 'a text search configuration', language::text);
    END IF;

    UPDATE densecomm._jobs AS j
    SET topics = CASE WHEN refresh
                      THEN nullif(coalesce(_do_set_job_topics.topics, j.topics), 0) END,
        language = CASE WHEN refresh
                        THEN coalesce(_do_set_job_topics.language::text, j.language, 'english') END
    WHERE j.job_id = job.job_id;
    IF NOT FOUND THEN
        PERFORM densecomm._refuse('name', 'the name of a job in densecomm.jobs', name);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_set_job_topics IS 'internal: the body of set_job_topics';

CREATE FUNCTION densecomm.set_job_topics(
    name text, refresh boolean DEFAULT true, topics integer DEFAULT NULL,
    language regconfig DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_set_job_topics';
COMMENT ON FUNCTION densecomm.set_job_topics IS
    'makes a job find the topics and names of each of its runs, or stops that';

CREATE FUNCTION densecomm._do_drop_job(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    job densecomm._jobs := densecomm._job(name);
BEGIN
    PERFORM densecomm._lock_job('densecomm._jobs', job.job_id, claimed => false);
    PERFORM densecomm._fail_runs(job, NULL, NULL);
    DELETE FROM densecomm._jobs WHERE job_id = job.job_id;
    IF NOT FOUND THEN
        PERFORM densecomm._refuse('name', 'the name of a job in densecomm.jobs', name);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_drop_job IS 'internal: the body of drop_job';

CREATE FUNCTION densecomm.drop_job(name text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_job';
COMMENT ON FUNCTION densecomm.drop_job IS 'drops a job and its schedule, and keeps its runs';

