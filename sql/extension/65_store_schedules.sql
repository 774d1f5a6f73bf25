-- Hands jobs to pg_cron. It is optional, so only dynamic SQL names it.

CREATE FUNCTION densecomm._job_command(job text) RETURNS text
LANGUAGE sql STABLE RETURN format('CALL densecomm.run_jobs(%L)', job);
COMMENT ON FUNCTION densecomm._job_command IS 'internal: the statement that runs a job';

CREATE FUNCTION densecomm._cron_jobs() RETURNS regclass
LANGUAGE sql STABLE
RETURN (SELECT to_regclass('cron.job') FROM pg_extension WHERE extname = 'pg_cron');
COMMENT ON FUNCTION densecomm._cron_jobs IS 'internal: pg_cron''s table, or NULL without it';

-- Older versions of pg_cron cut a job's name to the length of an identifier.
CREATE FUNCTION densecomm._cron_name(job_id integer, job text) RETURNS text
LANGUAGE sql STABLE RETURN format('densecomm %s: %s', job_id, job)::name::text;
COMMENT ON FUNCTION densecomm._cron_name IS 'internal: the name of a job''s entry in pg_cron';

CREATE FUNCTION densecomm._unschedule(job densecomm._jobs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF densecomm._cron_jobs() IS NOT NULL THEN
        EXECUTE format('DELETE FROM %s WHERE jobname = $1 AND command = $2', densecomm._cron_jobs())
        USING densecomm._cron_name(job.job_id, job.name), densecomm._job_command(job.name);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._unschedule IS 'internal: takes a job from pg_cron';

-- As a trigger, this sees the job as it is once its row is locked, by whichever way it goes.
CREATE FUNCTION densecomm._end_schedule() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF OLD.schedule IS NOT NULL AND NEW.schedule IS NULL THEN
        PERFORM densecomm._unschedule(OLD);
    END IF;
    RETURN NULL;
END $$;
COMMENT ON FUNCTION densecomm._end_schedule IS
    'internal: takes a job from pg_cron when it is dropped or loses its schedule';
CREATE TRIGGER end_schedule AFTER DELETE OR UPDATE OF schedule ON densecomm._jobs
FOR EACH ROW EXECUTE FUNCTION densecomm._end_schedule();

CREATE FUNCTION densecomm._schedule(job densecomm._jobs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    entry text := densecomm._cron_name(job.job_id, job.name);
    command text := densecomm._job_command(job.name);
    -- pg_cron logs in, which a team's role often cannot.
    login name := coalesce(
        (SELECT rolname FROM pg_roles WHERE oid = densecomm._caller() AND rolcanlogin),
        session_user);
BEGIN
    IF densecomm._cron_jobs() IS NULL THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'a schedule needs the extension pg_cron in this database',
            DETAIL = format(
                'Install it (postgresql-%s-cron on Debian), add pg_cron to '
                'shared_preload_libraries, set cron.database_name to %L, restart the server, '
                'and run CREATE EXTENSION pg_cron.',
                current_setting('server_version_num')::integer / 10000, current_database()),
            HINT = format('Or leave out the schedule, and have any scheduler run: %s', command);
    END IF;

    -- pg_cron cancels the run of an entry that is deleted. Its own call changes the entry that has
    -- this name and role, so one that another member of the team made is first taken over. That
    -- call leaves the database and the port as they are, which may be wrong after a restore.
    EXECUTE format('WITH entries AS (SELECT jobid, rank() OVER (ORDER BY username <> $3, jobid) '
                   '                 FROM %1$s WHERE jobname = $1 AND command = $2), '
                   'spare AS (DELETE FROM %1$s AS j USING entries AS e '
                   '          WHERE j.jobid = e.jobid AND e.rank > 1) '
                   'UPDATE %1$s AS j SET username = $3, active = true, database = $4, nodeport = $5 '
                   'FROM entries AS e WHERE j.jobid = e.jobid AND e.rank = 1', densecomm._cron_jobs())
    USING entry, command, login::text, current_database()::text, current_setting('port')::integer;
    EXECUTE format('SELECT %s.schedule_in_database($1, $2, $3, $4, $5)',
                   (SELECT relnamespace::regnamespace FROM pg_class
                    WHERE oid = densecomm._cron_jobs()))
    USING entry, job.schedule, command, current_database()::text, login::text;
    UPDATE densecomm._jobs SET scheduled_at = now() WHERE job_id = job.job_id;
END $$;
COMMENT ON FUNCTION densecomm._schedule IS 'internal: hands a job to pg_cron';

