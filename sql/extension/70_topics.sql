CREATE TABLE densecomm._topics (
    run_id bigint NOT NULL,
    topic integer NOT NULL,
    communities integer NOT NULL,
    fans bigint NOT NULL,
    centers bigint NOT NULL,
    members bigint NOT NULL,
    edges bigint NOT NULL,
    keywords text[] NOT NULL,
    PRIMARY KEY (run_id, topic)
);
CREATE TRIGGER _topics AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');

CREATE TABLE densecomm._community_topics (
    run_id bigint NOT NULL,
    community integer NOT NULL,
    topic integer,  -- NULL for a community without words
    keywords text[] NOT NULL,
    name text,
    PRIMARY KEY (run_id, community)
);
CREATE TRIGGER _community_topics AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');

CALL densecomm._secure('densecomm._topics', 'run_id IN (SELECT run_id FROM densecomm._runs)');
CALL densecomm._secure('densecomm._community_topics',
                       'run_id IN (SELECT run_id FROM densecomm._runs)');

CREATE FUNCTION densecomm._group_by_topic(
    graph text, run_id bigint, topics integer, language regconfig)
RETURNS TABLE (community integer, topic integer, keywords text[], name text)
LANGUAGE c STABLE SET search_path = pg_catalog, pg_temp
AS 'MODULE_PATHNAME', 'densecomm_describe_run';
COMMENT ON FUNCTION densecomm._group_by_topic IS
    'internal: names and clusters a run''s communities; one row per topic, then one per community';
REVOKE ALL ON FUNCTION densecomm._group_by_topic FROM PUBLIC;

CREATE FUNCTION densecomm._do_find_topics(
    graph text, label text, topics integer, language regconfig)
RETURNS integer LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    run bigint;
    topic_count integer;
BEGIN
    -- Takes turns with the graph's detections, so that the run stays the latest.
    PERFORM densecomm._lock_graph(graph);
    run := (densecomm._run(graph, label)).run_id;
    DELETE FROM densecomm._community_topics WHERE run_id = run;
    DELETE FROM densecomm._topics WHERE run_id = run;

    -- Statistics know nothing of a new run, and FULL JOIN rules out a nested loop.
    WITH grouped AS MATERIALIZED (
        SELECT * FROM densecomm._group_by_topic(graph, run, topics, language)
        FULL JOIN (SELECT * FROM densecomm._communities WHERE run_id = run) AS c USING (community)
    ), ranked AS MATERIALIZED (
        SELECT topic, count(community) AS communities, sum(fans) AS fans, sum(centers) AS centers,
               sum(members) AS members, sum(edges) AS edges,
               min(keywords) FILTER (WHERE community IS NULL) AS keywords,
               row_number() OVER (ORDER BY sum(edges) DESC, topic) AS place
        FROM grouped WHERE topic IS NOT NULL GROUP BY topic
    ), add_topics AS (
        INSERT INTO densecomm._topics
            (run_id, topic, communities, fans, centers, members, edges, keywords)
        SELECT run, place, communities, fans, centers, members, edges, keywords FROM ranked
    ), add_communities AS (
        INSERT INTO densecomm._community_topics (run_id, community, topic, keywords, name)
        SELECT run, community, place, coalesce(grouped.keywords, '{}'), name
        FROM grouped FULL JOIN ranked USING (topic) WHERE grouped.community IS NOT NULL
    )
    SELECT count(*) INTO topic_count FROM ranked;
    RETURN topic_count;
END $$;
COMMENT ON FUNCTION densecomm._do_find_topics IS 'internal: the body of find_topics';

CREATE FUNCTION densecomm.find_topics(
    graph text, label text DEFAULT NULL, topics integer DEFAULT NULL,
    language regconfig DEFAULT 'pg_catalog.english')
RETURNS integer LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_find_topics';
COMMENT ON FUNCTION densecomm.find_topics IS
    'groups the latest run''s communities by topic, names them, and returns how many there are';

CREATE VIEW densecomm.topics WITH (security_invoker) AS
SELECT r.graph, r.label, t.topic, t.keywords, t.communities, t.fans, t.centers, t.edges, t.members,
       run_id
FROM densecomm._topics AS t JOIN densecomm._labelled_runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.topics IS 'the topics of each label''s latest run, once they are found';

CREATE VIEW densecomm.community_topics WITH (security_invoker) AS
SELECT r.graph, r.label, t.community, t.topic, t.keywords, run_id
FROM densecomm._community_topics AS t JOIN densecomm._labelled_runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.community_topics IS
    'each community''s own keywords, and its topic: NULL if it has no words';

GRANT SELECT ON densecomm.topics, densecomm.community_topics TO PUBLIC;

