-- pg_cron tells nobody when it cannot run a job, so the view "jobs" works that out.

CREATE FUNCTION densecomm._cron_values(field text, low integer, high integer, names text[] = '{}')
RETURNS integer[] LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    FOR place IN 1 .. cardinality(names) LOOP
        field := replace(field, names[place], (low + place - 1)::text);
    END LOOP;
    RETURN ARRAY(
        SELECT value
        FROM string_to_table(replace(field, '*', low || '-' || high), ',') AS item,
             regexp_match(item, '^(\d{1,4})(?:-(\d{1,4}))?(?:/0*([1-9]\d{0,3}))?$') AS part,
             generate_series(part[1]::integer, least(coalesce(part[2], part[1])::integer, high),
                             coalesce(part[3]::integer, 1)) AS value);
END $$;
COMMENT ON FUNCTION densecomm._cron_values IS 'internal: the numbers in one field of a schedule';

CREATE FUNCTION densecomm._next_cron_time(schedule text, after timestamptz, zone text)
RETURNS timestamptz LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    fields text[] := regexp_split_to_array(CASE lower(trim(schedule))
        WHEN '@hourly' THEN '0 * * * *' WHEN '@weekly' THEN '0 0 * * 0'
        WHEN '@daily' THEN '0 0 * * *' WHEN '@midnight' THEN '0 0 * * *'
        WHEN '@yearly' THEN '0 0 1 1 *' WHEN '@annually' THEN '0 0 1 1 *'
        WHEN '@monthly' THEN '0 0 1 * *' ELSE lower(trim(schedule)) END, '\s+');
    minutes integer[] := densecomm._cron_values(fields[1], 0, 59);
    hours integer[] := densecomm._cron_values(fields[2], 0, 23);
    days integer[] := densecomm._cron_values(fields[3], 1, 31);
    months integer[] := densecomm._cron_values(
        fields[4], 1, 12, '{jan, feb, mar, apr, may, jun, jul, aug, sep, oct, nov, dec}');
    weekdays integer[] := densecomm._cron_values(
        fields[5], 0, 7, '{sun, mon, tue, wed, thu, fri, sat}');
    -- Cron takes either of the two fields for days, unless one starts with a star.
    needed integer := CASE WHEN fields[3] ^@ '*' OR fields[5] ^@ '*' THEN 2 ELSE 1 END;
    day date;
    due timestamptz;
BEGIN
    IF fields[2] ^@ 'second' THEN
        RETURN after + make_interval(secs => minutes[1]);
    END IF;

    -- The 29th of February may be eight years away.
    FOR days_ahead IN 0 .. 8 * 366 LOOP
        day := (after AT TIME ZONE zone)::date + days_ahead;
        CONTINUE WHEN extract(month FROM day) <> ALL (months)
            OR (extract(day FROM day) = ANY (days)
                OR fields[3] = '$' AND extract(day FROM day + 1) = 1)::integer
             + (weekdays && ARRAY[extract(dow FROM day), extract(isodow FROM day)]::integer[])::integer
             < needed;
        SELECT min(moment) INTO due
        FROM unnest(hours) AS h, unnest(minutes) AS m,
             timezone(zone, day + make_interval(hours => h, mins => m)) AS moment
        WHERE moment > after;
        EXIT WHEN due IS NOT NULL;
    END LOOP;
    RETURN due;
END $$;
COMMENT ON FUNCTION densecomm._next_cron_time IS
    'internal: the first time of a schedule after this one, or NULL if it names none';

CREATE FUNCTION densecomm._cron_entry_error(job densecomm._jobs, owner oid) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_active boolean;
    schedule text;
    database text;
    login text;
    role pg_roles;
    has_lost_role boolean;
BEGIN
    IF densecomm._cron_jobs() IS NULL THEN
        RETURN 'pg_cron is not installed in this database';
    END IF;
    EXECUTE format('SELECT active, schedule, database, username FROM %s '
                   'WHERE jobname = $1 AND command = $2', densecomm._cron_jobs())
    INTO is_active, schedule, database, login
    USING densecomm._cron_name(job.job_id, job.name), densecomm._job_command(job.name);
    SELECT * INTO role FROM pg_roles WHERE rolname = login;
    EXECUTE format('SELECT EXISTS (SELECT FROM %s WHERE active AND username NOT IN '
                   '(SELECT rolname FROM pg_roles))', densecomm._cron_jobs()) INTO has_lost_role;
    RETURN CASE
        WHEN login IS NULL THEN 'pg_cron has no entry for the job'
        WHEN NOT is_active THEN 'its entry in pg_cron is not active'
        WHEN schedule <> job.schedule THEN 'its entry in pg_cron has another schedule'
        WHEN database <> current_database() THEN 'its entry in pg_cron names another database'
        WHEN role.oid IS NULL THEN format('role "%s" was renamed or dropped', login)
        WHEN NOT role.rolcanlogin THEN format('role "%s" cannot log in', login)
        WHEN pg_has_role(role.oid, owner, 'USAGE') IS NOT TRUE
            THEN format('role "%s" lacks the privileges of the graph''s owner', login)
        WHEN has_lost_role
            THEN 'another entry in pg_cron names a missing role, which can stop all jobs' END;
END $$;
COMMENT ON FUNCTION densecomm._cron_entry_error IS
    'internal: why pg_cron cannot run a job as it is scheduled, or NULL';

CREATE FUNCTION densecomm._do_check_schedule(job_id integer, OUT due_at timestamptz, OUT error text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    job densecomm._jobs;
    owner densecomm._owner;
BEGIN
    SELECT * INTO job FROM densecomm._jobs AS j WHERE j.job_id = _do_check_schedule.job_id;
    SELECT g.owner INTO owner FROM densecomm._graphs AS g WHERE g.graph_id = job.graph_id;
    IF job.schedule IS NULL OR (densecomm._is_mine(owner) OR (
        SELECT rolbypassrls FROM pg_roles WHERE oid = densecomm._caller())) IS NOT TRUE
    THEN
        RETURN;
    END IF;

    SELECT densecomm._next_cron_time(
               job.schedule, greatest(job.scheduled_at, max(r.started_at), max(r.finished_at)),
               coalesce(current_setting('cron.timezone', true), 'GMT')) INTO due_at
    FROM densecomm._runs AS r WHERE (r.graph_id, r.label) = (job.graph_id, job.name) AND r.by_job;
    error := densecomm._cron_entry_error(job, owner::oid);

    -- A busy pg_cron may start a job somewhat late, and starts none beside its own last run.
    IF error IS NULL AND due_at < now() - interval '5 minutes'
        AND densecomm._job_process(job.name) IS NULL
    THEN
        error := 'overdue';
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_check_schedule IS 'internal: the body of _check_schedule';

CREATE FUNCTION densecomm._check_schedule(job_id integer, OUT due_at timestamptz, OUT error text)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_check_schedule';
COMMENT ON FUNCTION densecomm._check_schedule IS
    'internal: when one of the caller''s jobs is due, and what is wrong with its schedule';

