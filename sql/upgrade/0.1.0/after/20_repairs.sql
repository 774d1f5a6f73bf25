-- The tables of a logical replica may be ahead of its sequences.
SELECT densecomm._catch_up_ids();

-- A race with drop_graph could leave an entry in pg_cron whose job is gone, or has no schedule.
DO $$
BEGIN
    IF densecomm._cron_jobs() IS NOT NULL THEN
        EXECUTE format($cron$
            DELETE FROM %s AS entry
            WHERE jobname ~ '^densecomm [0-9]+: ' AND database = current_database()
              AND starts_with(command, 'CALL densecomm.run_jobs(')
              AND NOT EXISTS (
                  SELECT FROM densecomm._jobs AS j
                  WHERE j.schedule IS NOT NULL AND entry.command = densecomm._job_command(j.name)
                    AND entry.jobname = densecomm._cron_name(j.job_id, j.name))$cron$,
            densecomm._cron_jobs());
    END IF;
END $$;
