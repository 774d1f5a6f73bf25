-- Hands jobs to pg_cron. It is optional, so only dynamic SQL names it.

CREATE FUNCTION densecomm._job_command(job text) RETURNS text
LANGUAGE sql STABLE RETURN format('CALL densecomm.run_jobs(%L)', job);
COMMENT ON FUNCTION densecomm._job_command IS 'internal: the statement that runs a job';

CREATE FUNCTION densecomm._cron_jobs() RETURNS regclass
LANGUAGE sql STABLE
RETURN (SELECT to_regclass('cron.job') FROM pg_extension WHERE extname = 'pg_cron');
COMMENT ON FUNCTION densecomm._cron_jobs IS 'internal: pg_cron''s table, or NULL without it';

CREATE FUNCTION densecomm._unschedule(job densecomm._jobs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF job.schedule IS NOT NULL AND densecomm._cron_jobs() IS NOT NULL THEN
        EXECUTE format('DELETE FROM %s WHERE jobname = $1::name AND command = $2',
                       densecomm._cron_jobs())
        USING format('densecomm %s: %s', job.job_id, job.name), densecomm._job_command(job.name);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._unschedule IS 'internal: takes a job from pg_cron';

CREATE FUNCTION densecomm._schedule(job densecomm._jobs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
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
    EXECUTE format('SELECT %s.schedule_in_database($1, $2, $3, $4, $5)',
                   (SELECT relnamespace::regnamespace FROM pg_class
                    WHERE oid = densecomm._cron_jobs()))
    USING format('densecomm %s: %s', job.job_id, job.name)::name::text, job.schedule, command,
          current_database()::text, login::text;
END $$;
COMMENT ON FUNCTION densecomm._schedule IS 'internal: hands a job to pg_cron';

