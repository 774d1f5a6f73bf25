\echo Use "ALTER EXTENSION densecomm UPDATE TO '0.2.0'" to load this file. \quit

-- Comments

COMMENT ON TYPE densecomm.member IS 'a node in a community: the row that most detectors return';
COMMENT ON FUNCTION densecomm._group_by_topic IS
    'internal: clusters a run''s communities; one row per topic, then one per community';

-- New functions

CREATE FUNCTION densecomm.both_ways(edges text) RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_both_ways';
COMMENT ON FUNCTION densecomm.both_ways IS
    'a value for "edges" that has each of these edges in both directions';

CREATE TYPE densecomm.finding AS (
    community integer,
    role text,
    node text,
    links integer,
    density float8,
    node_id bigint,
    surprise float8,
    strength float8,
    evidence float8,
    share float8,
    first_at timestamptz,
    last_at timestamptz
);
COMMENT ON TYPE densecomm.finding IS
    'a node in a community, with how far the community is from chance and what the node adds';

CREATE FUNCTION densecomm.significant_communities(
    edges text,
    two_mode boolean DEFAULT false,
    directed boolean DEFAULT true,
    min_surprise float8 DEFAULT 2,
    min_density float8 DEFAULT 0.05)
RETURNS SETOF densecomm.finding
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_significant_communities';
COMMENT ON FUNCTION densecomm.significant_communities IS
    'the communities that chance cannot explain, from the most surprising';

CREATE FUNCTION densecomm.rate_communities(
    edges text,
    members text,
    two_mode boolean DEFAULT false,
    directed boolean DEFAULT true)
RETURNS SETOF densecomm.finding
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_rate_communities';
COMMENT ON FUNCTION densecomm.rate_communities IS
    'how far each of the given communities is from chance';

-- Stored runs get their surprise. The runs that exist keep NULL, since their edges are gone.

ALTER TABLE densecomm._communities ADD COLUMN surprise float8;
ALTER TABLE densecomm._members
    ADD COLUMN evidence float8,
    ADD COLUMN share float8,
    ADD COLUMN first_at timestamptz,
    ADD COLUMN last_at timestamptz;

CREATE OR REPLACE FUNCTION densecomm._detector(algorithm text) RETURNS regprocedure
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    detector regprocedure;
    names text;
BEGIN
    SELECT min(oid) FILTER (WHERE proname::text = algorithm),
           string_agg(quote_literal(proname), ', ' ORDER BY proname)
    INTO detector, names
    FROM pg_proc
    WHERE pronamespace = 'densecomm'::regnamespace
      AND prorettype IN ('densecomm.member'::regtype, 'densecomm.finding'::regtype)
      AND proretset AND proargnames[1] = 'edges' AND NOT starts_with(proname, '_')
      AND proname <> 'rate_communities';  -- It is given its communities.
    IF detector IS NULL THEN
        PERFORM densecomm._refuse('algorithm', 'one of ' || names, algorithm);
    END IF;
    RETURN detector;
END $$;

DROP FUNCTION densecomm._survey, densecomm._store_survey;

CREATE FUNCTION densecomm._record_run(
    graph text, run_id bigint, invocation text, two_mode boolean, follows_last boolean)
RETURNS TABLE (nodes bigint, edges bigint)
LANGUAGE c ROWS 1 SET search_path = pg_catalog, pg_temp SET jit = off
AS 'MODULE_PATHNAME', 'densecomm_record_run';
COMMENT ON FUNCTION densecomm._record_run IS
    'internal: loads a graph and runs a detector as its owner, then measures and saves the result';
REVOKE ALL ON FUNCTION densecomm._record_run FROM PUBLIC;

CREATE OR REPLACE FUNCTION densecomm._complete_run(run densecomm._runs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs;
    previous densecomm._runs;
    follows_last boolean;
    size record;
BEGIN
    -- The row lock makes a graph's detections take turns. Readers do not wait for it.
    UPDATE densecomm._graphs SET detections = detections + 1 WHERE graph_id = run.graph_id
    RETURNING * INTO graph;
    IF NOT FOUND THEN
        RAISE serialization_failure USING MESSAGE = 'the graph was dropped by another session';
    END IF;
    UPDATE densecomm._runs SET latest = false
    WHERE (graph_id, label) = (run.graph_id, run.label) AND latest RETURNING * INTO previous;
    follows_last := previous.detection IS NOT DISTINCT FROM graph.detections - 1;

    -- Load, detect, measure and save.
    SELECT * INTO size FROM densecomm._record_run(
        graph.name, run.run_id, densecomm._invocation(run.algorithm, graph.edges, run.options),
        coalesce((run.options ->> 'two_mode')::boolean, false), follows_last);

    -- Compare with the label's last run. The flags use the growth since then.
    IF previous.run_id IS NOT NULL AND NOT follows_last THEN
        PERFORM densecomm._recall_in_degrees(previous.run_id, run.run_id);
    END IF;
    PERFORM densecomm._store_history(previous.run_id, run.run_id);
    PERFORM densecomm._store_flags(graph.name, run.run_id);

    UPDATE densecomm._runs AS r
    SET status = 'succeeded', finished_at = clock_timestamp(), detection = graph.detections,
        latest = true, previous_run_id = previous.run_id, nodes = size.nodes, edges = size.edges,
        (communities, members) = (SELECT count(*), coalesce(sum(c.members), 0)
                                  FROM densecomm._communities AS c WHERE c.run_id = run.run_id)
    WHERE r.run_id = run.run_id;
END $$;

CREATE OR REPLACE FUNCTION densecomm._check_options(graph text, algorithm text, options jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
    invocation text := densecomm._invocation(
        algorithm, 'SELECT 1 AS source, 2 AS target, 1 AS weight WHERE false', options);
BEGIN
    IF NOT options ? 'seeds' THEN
        PERFORM densecomm._try_as_owner(graph, 'SELECT FROM ' || invocation);
    END IF;
END $$;

CREATE VIEW densecomm.findings WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, community, h.lineage,
       nullif(left(array_to_string(t.keywords[1:3], ', '), 60), '') AS name,
       c.fans, c.centers, c.edges, c.density, c.surprise,
       c.surprise / nullif(c.edges, 0) AS strength, h.event, NULL::text AS verdict, c.members
FROM densecomm._communities AS c
JOIN densecomm._labelled_runs AS r USING (run_id)
JOIN densecomm._history AS h USING (run_id, community)
LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
WHERE r.latest;
COMMENT ON VIEW densecomm.findings IS
    'the communities of each label''s latest run, with their names and distance from chance';

CREATE VIEW densecomm.finding_members WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, m.community, m.role, m.node, m.node_id, m.links, m.evidence,
       m.share, m.first_at, m.last_at
FROM densecomm._members AS m JOIN densecomm._labelled_runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.finding_members IS
    'the members of each label''s latest run, with what each adds to its community''s surprise';

GRANT SELECT ON densecomm.findings, densecomm.finding_members TO PUBLIC;

-- A materialized view on one of these can now be restored from a dump.

ALTER FUNCTION densecomm.report SET row_security = on;
ALTER FUNCTION densecomm.export SET row_security = on;

-- The tables keep their cascading triggers, which are now declared as such.

CREATE OR REPLACE PROCEDURE densecomm._secure(relation regclass, visible text DEFAULT NULL)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pg_extension_config_dump(relation, '');

    -- Default privileges may have granted more than reading.
    EXECUTE (SELECT format('REVOKE ALL ON %s FROM %s', relation,
                           concat_ws(', ', 'PUBLIC', string_agg(a.grantee::regrole::text, ', ')))
             FROM pg_class AS c, aclexplode(c.relacl) AS a
             WHERE c.oid = relation AND a.grantee NOT IN (0, c.relowner));
    EXECUTE format('GRANT SELECT ON %s TO PUBLIC', relation);
    IF visible IS NOT NULL THEN
        EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', relation);
        EXECUTE format('CREATE POLICY visible ON %s FOR SELECT USING (%s)', relation, visible);
    END IF;
END $$;
DROP PROCEDURE densecomm._replace_foreign_keys;

-- Each routine that writes has a C symbol of its own, which names its body.

CREATE OR REPLACE FUNCTION densecomm.register_graph(
    name text, edges text, nodes text DEFAULT NULL, owner regrole DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_register_graph';

CREATE OR REPLACE FUNCTION densecomm.drop_graph(name text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_graph';

CREATE OR REPLACE FUNCTION densecomm.drop_run(run_id bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_run';

CREATE OR REPLACE FUNCTION densecomm.detect(
    graph text, algorithm text DEFAULT 'dense_communities', options jsonb DEFAULT '{}',
    label text DEFAULT NULL)
RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_detect';

CREATE OR REPLACE FUNCTION densecomm.add_job(
    name text, graph text, algorithm text DEFAULT 'dense_communities', options jsonb DEFAULT '{}',
    schedule text DEFAULT NULL, keep integer DEFAULT 10)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_add_job';

CREATE OR REPLACE FUNCTION densecomm.drop_job(name text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_job';

CREATE OR REPLACE FUNCTION densecomm._start_job(name text) RETURNS boolean
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_start_job';

CREATE OR REPLACE FUNCTION densecomm._work_job(name text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_work_job';

CREATE OR REPLACE FUNCTION densecomm._end_job(name text, failure text, code text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_end_job';

CREATE OR REPLACE FUNCTION densecomm.find_topics(
    graph text, label text DEFAULT NULL, topics integer DEFAULT NULL,
    language regconfig DEFAULT 'pg_catalog.english')
RETURNS integer LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_find_topics';
