CREATE VIEW densecomm.jobs WITH (security_invoker) AS
SELECT j.name, g.name AS graph, j.algorithm, j.options, j.schedule, j.keep, j.added_at,
       last.run_id AS last_run_id, last.started_at AS last_started_at,
       last.status AS last_status, last.error AS last_error,
       checked.due_at, checked.error AS schedule_error
FROM densecomm._jobs AS j
JOIN densecomm._graphs AS g USING (graph_id)
LEFT JOIN LATERAL (
    SELECT * FROM densecomm.runs AS r WHERE (r.graph, r.job) = (g.name, j.name)
    ORDER BY r.run_id DESC LIMIT 1
) AS last ON true
CROSS JOIN densecomm._check_schedule(j.job_id) AS checked;
COMMENT ON VIEW densecomm.jobs IS
    'the jobs, how each one''s last run went, and whether its schedule works';

CREATE VIEW densecomm.job_topics WITH (security_invoker) AS
SELECT j.name AS job, g.name AS graph, j.topics, j.language
FROM densecomm._jobs AS j JOIN densecomm._graphs AS g USING (graph_id)
WHERE j.language IS NOT NULL;
COMMENT ON VIEW densecomm.job_topics IS 'the jobs that find topics and names after each run';

GRANT SELECT ON densecomm.jobs, densecomm.job_topics TO PUBLIC;

