-- A race with drop_graph or drop_run could leave rows that belong to no graph. Such nodes
-- and members are left behind when the rest move to their new tables.
DELETE FROM densecomm._jobs AS t
WHERE NOT EXISTS (SELECT FROM densecomm._graphs WHERE graph_id = t.graph_id);
DELETE FROM densecomm._runs AS t
WHERE NOT EXISTS (SELECT FROM densecomm._graphs WHERE graph_id = t.graph_id);
DO $$
DECLARE
    results name;
BEGIN
    FOREACH results IN ARRAY '{_communities, _history, _topics, _community_topics, _flags}'::name[]
    LOOP
        EXECUTE format('DELETE FROM densecomm.%I AS t WHERE NOT EXISTS '
                       '(SELECT FROM densecomm._runs WHERE run_id = t.run_id)', results);
    END LOOP;
END $$;
