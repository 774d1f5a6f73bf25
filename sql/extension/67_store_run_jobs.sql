-- A job takes two transactions. The first claims its lock and records a running run; the second
-- does the work, or records the error, and gives the lock back as it commits. So a run that is
-- "running" while nobody holds the lock was cut off.

CREATE FUNCTION densecomm._cut_off_error() RETURNS text LANGUAGE sql IMMUTABLE
RETURN 'the run was cut off, as by a crash or the end of its session';
COMMENT ON FUNCTION densecomm._cut_off_error IS 'internal: the error of a run that left none';

CREATE FUNCTION densecomm._was_cut_off(run bigint, job text) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- A replica cannot see the lock.
    IF pg_is_in_recovery() OR densecomm._is_subscriber() OR densecomm._job_process(job) IS NOT NULL
    THEN
        RETURN false;
    END IF;
    -- The run may have ended well since the reader's statement began.
    RETURN EXISTS (SELECT FROM densecomm._runs WHERE run_id = run AND status = 'running');
END $$;
COMMENT ON FUNCTION densecomm._was_cut_off IS 'internal: has a running run lost its process?';

CREATE FUNCTION densecomm._fail_runs(job densecomm._jobs, failure text, code text) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    UPDATE densecomm._runs
    SET status = 'failed', error = coalesce(failure, densecomm._cut_off_error()), error_code = code,
        finished_at = CASE WHEN failure IS NOT NULL THEN clock_timestamp() END
    WHERE (graph_id, label) = ((job).graph_id, (job).name) AND status = 'running';
$$;
COMMENT ON FUNCTION densecomm._fail_runs IS
    'internal: ends a job''s running run with this error, or as cut off if it is NULL';

-- Any role may listen, so the payload is only an id, which the public sequence shows anyway.
CREATE FUNCTION densecomm._announce_run() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pg_notify('densecomm_jobs', NEW.run_id::text);
    RETURN NULL;
END $$;
COMMENT ON FUNCTION densecomm._announce_run IS 'internal: tells listeners that a job''s run ended';
CREATE TRIGGER announce AFTER UPDATE OF status ON densecomm._runs
FOR EACH ROW WHEN (NEW.by_job AND OLD.status = 'running')
EXECUTE FUNCTION densecomm._announce_run();

-- Failures are counted apart, so that they never push out the last good run.
CREATE FUNCTION densecomm._prune_runs(job densecomm._jobs, outcome text) RETURNS void LANGUAGE sql
SET search_path = pg_catalog, pg_temp AS $$
    DELETE FROM densecomm._runs WHERE run_id IN (
        SELECT run_id FROM densecomm._runs
        WHERE (graph_id, label) = ((job).graph_id, (job).name) AND by_job AND status = outcome
        ORDER BY run_id DESC OFFSET (job).keep);
$$;
COMMENT ON FUNCTION densecomm._prune_runs IS 'internal: drops the runs that a job keeps no longer';

-- The caller's rights were checked at the claim. It can end the job even if it has lost them since.
CREATE FUNCTION densecomm._claimed_job(name text) RETURNS densecomm._jobs
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    job densecomm._jobs;
BEGIN
    IF densecomm._job_process(name) IS DISTINCT FROM pg_backend_pid() THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('job "%s" was not started by this session', name);
    END IF;
    SELECT * INTO STRICT job FROM densecomm._jobs AS j WHERE j.name = _claimed_job.name;
    RETURN job;
END $$;
COMMENT ON FUNCTION densecomm._claimed_job IS 'internal: a job that this session is running';

CREATE FUNCTION densecomm._do_start_job(name text) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    claimed integer;
    job densecomm._jobs;
BEGIN
    -- A job that was dropped since run_jobs listed it, even just before the claim, is passed over.
    SELECT j.job_id INTO claimed
    FROM densecomm._jobs AS j JOIN densecomm._graphs AS g USING (graph_id)
    WHERE j.name = _do_start_job.name AND densecomm._is_mine(g.owner);
    IF NOT FOUND THEN
        RETURN false;
    ELSIF NOT densecomm._claim_job('densecomm._jobs', claimed) THEN
        RAISE WARNING 'skipping job "%", which is running already', name;
        RETURN false;
    END IF;
    SELECT * INTO job FROM densecomm._jobs WHERE job_id = claimed;
    IF NOT FOUND THEN
        PERFORM densecomm._lock_job('densecomm._jobs', claimed, claimed => true);
        RETURN false;
    END IF;

    PERFORM densecomm._fail_runs(job, NULL, NULL);
    PERFORM densecomm._catch_up_ids();
    INSERT INTO densecomm._runs (graph_id, label, by_job, algorithm, options)
    VALUES (job.graph_id, job.name, true, job.algorithm, job.options);
    RETURN true;
END $$;
COMMENT ON FUNCTION densecomm._do_start_job IS 'internal: the body of _start_job';

CREATE FUNCTION densecomm._do_work_job(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    job densecomm._jobs := densecomm._claimed_job(name);
    graph text := (SELECT g.name FROM densecomm._graphs AS g WHERE g.graph_id = job.graph_id);
    run densecomm._runs;
BEGIN
    PERFORM densecomm._lock_graph(graph);
    SELECT * INTO run FROM densecomm._runs
    WHERE (graph_id, label) = (job.graph_id, job.name) AND status = 'running';
    IF FOUND THEN
        PERFORM densecomm._complete_run(run);
        IF job.language IS NOT NULL THEN
            PERFORM densecomm._do_find_topics(graph, job.name, job.topics, job.language::regconfig);
        END IF;
        PERFORM densecomm._prune_runs(job, 'succeeded');
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_work_job IS 'internal: the body of _work_job';

CREATE FUNCTION densecomm._do_end_job(name text, failure text, code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    job densecomm._jobs := densecomm._claimed_job(name);
BEGIN
    PERFORM densecomm._lock_job('densecomm._jobs', job.job_id, claimed => true);
    PERFORM densecomm._fail_runs(job, failure, code);
    PERFORM densecomm._prune_runs(job, 'failed');
END $$;
COMMENT ON FUNCTION densecomm._do_end_job IS 'internal: the body of _end_job';

CREATE FUNCTION densecomm._start_job(name text) RETURNS boolean
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_start_job';
COMMENT ON FUNCTION densecomm._start_job IS
    'internal: claims a job and records its run, unless it is running';

CREATE FUNCTION densecomm._work_job(name text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_work_job';
COMMENT ON FUNCTION densecomm._work_job IS 'internal: completes a claimed job''s run';

CREATE FUNCTION densecomm._end_job(name text, failure text, code text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_end_job';
COMMENT ON FUNCTION densecomm._end_job IS 'internal: records any failure, and gives up the claim';

CREATE FUNCTION densecomm._job_names(wanted text) RETURNS text[] LANGUAGE sql STABLE
SET search_path = pg_catalog, pg_temp AS $$
    SELECT CASE WHEN wanted IS NOT NULL THEN ARRAY[(densecomm._job(wanted)).name]
                ELSE ARRAY(SELECT j.name FROM densecomm._jobs AS j
                           JOIN densecomm._graphs AS g USING (graph_id)
                           WHERE densecomm._is_mine(g.owner) ORDER BY j.job_id) END;
$$;
COMMENT ON FUNCTION densecomm._job_names IS 'internal: this job, or all of the caller''s if NULL';

CREATE FUNCTION densecomm._check_can_commit() RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_check_can_commit';
COMMENT ON FUNCTION densecomm._check_can_commit IS
    'internal: raises an error that names the cause, if the calling procedure may not commit';

-- A procedure that commits cannot set its search path, so this one qualifies every name.
CREATE PROCEDURE densecomm.run_jobs(name text DEFAULT NULL) LANGUAGE plpgsql AS $$
DECLARE
    job pg_catalog.text;
    failure pg_catalog.text;
    detail pg_catalog.text;
    hint pg_catalog.text;
    code pg_catalog.text;
    failures pg_catalog.text;
    first_code pg_catalog.text;
    first_hint pg_catalog.text;
BEGIN
    FOREACH job IN ARRAY densecomm._job_names(name) LOOP
        PERFORM densecomm._check_can_commit();
        COMMIT;
        SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
        CONTINUE WHEN NOT densecomm._start_job(job);
        COMMIT;
        SET TRANSACTION ISOLATION LEVEL READ COMMITTED;

        failure := NULL;
        BEGIN
            PERFORM densecomm._work_job(job);
        EXCEPTION WHEN query_canceled OR assert_failure OR OTHERS THEN
            GET STACKED DIAGNOSTICS code = RETURNED_SQLSTATE, detail = PG_EXCEPTION_DETAIL,
                hint = PG_EXCEPTION_HINT;
            failure := pg_catalog.array_to_string(
                pg_catalog.array_remove(ARRAY[SQLERRM, detail, hint], ''), E'\n');
            failures := pg_catalog.concat_ws(
                '; ', failures, pg_catalog.format('job "%s" failed: %s', job, SQLERRM));
            first_code := coalesce(first_code, code);
            first_hint := coalesce(first_hint, hint);
        END;
        PERFORM densecomm._end_job(job, failure, code);
        COMMIT;
    END LOOP;

    IF failures IS NOT NULL THEN
        RAISE USING ERRCODE = first_code, MESSAGE = failures,
            HINT = pg_catalog.rtrim(pg_catalog.concat(
                'Failed runs are listed in densecomm.runs. The views keep the last good run. ',
                first_hint));
    END IF;
END $$;
COMMENT ON PROCEDURE densecomm.run_jobs IS
    'runs one job or all of the caller''s, and commits after each';

