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

CREATE FUNCTION densecomm.lockstep_communities(
    edges text,
    "within" interval,
    two_mode boolean DEFAULT false,
    min_surprise float8 DEFAULT 2)
RETURNS SETOF densecomm.finding
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_lockstep_communities';
COMMENT ON FUNCTION densecomm.lockstep_communities IS
    'fans that link to the same centers at the same times, from the most surprising';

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
      -- A function that is given its communities does not detect any.
      AND (proargnames[2], proargtypes[1]) IS DISTINCT FROM ('members', 'text'::regtype);
    IF detector IS NULL THEN
        PERFORM densecomm._refuse('algorithm', 'one of ' || names, algorithm);
    END IF;
    RETURN detector;
END $$;

DROP FUNCTION densecomm._survey, densecomm._store_survey;

CREATE FUNCTION densecomm._record_run(
    graph text, run_id bigint, invocation text, two_mode boolean, follows_last boolean,
    earlier_run bigint)
RETURNS TABLE (nodes bigint, edges bigint)
LANGUAGE c ROWS 1 SET search_path = pg_catalog, pg_temp SET jit = off
AS 'MODULE_PATHNAME', 'densecomm_record_run';
COMMENT ON FUNCTION densecomm._record_run IS
    'internal: loads a graph and runs a detector as its owner, then measures and saves the result';
REVOKE ALL ON FUNCTION densecomm._record_run FROM PUBLIC;

CREATE OR REPLACE FUNCTION densecomm._invocation(algorithm text, edges text, options jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    detector regprocedure := densecomm._detector(algorithm);
    known text[];
    missing text;
    unknown text;
BEGIN
    IF jsonb_typeof(options) IS DISTINCT FROM 'object' THEN
        PERFORM densecomm._refuse('options', 'a JSON object', options::text);
    END IF;
    SELECT coalesce(array_agg(name), '{}'), min(name) FILTER (WHERE required AND NOT options ? name)
    INTO known, missing FROM densecomm._detector_options(detector);

    -- This option is the run's own, and does not reach the detector.
    PERFORM densecomm._option_literal('fresh_start', 'boolean', options -> 'fresh_start');
    unknown := min(key) FROM jsonb_object_keys(options - known - 'fresh_start') AS key;
    IF unknown IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = format(
            '%s has no option "%s"; its options are: %s', algorithm, unknown,
            coalesce(nullif(array_to_string(known, ', '), ''), 'none'));
    ELSIF missing IS NOT NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('%s needs the option "%s"', algorithm, missing);
    END IF;

    RETURN format('densecomm.%I(%L::pg_catalog.text%s)', algorithm, edges, (
        SELECT string_agg(format(', %I => %s', name,
                                 densecomm._option_literal(name, type, options -> name)), '')
        FROM densecomm._detector_options(detector) WHERE options ? name));
END $$;

CREATE FUNCTION densecomm._run_to_resume(previous densecomm._runs, run densecomm._runs)
RETURNS bigint LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN previous.run_id
    WHERE previous.algorithm = run.algorithm
      AND previous.options - 'fresh_start' = run.options - 'fresh_start'
      AND (run.options ->> 'fresh_start')::boolean IS NOT TRUE;
END $$;
COMMENT ON FUNCTION densecomm._run_to_resume IS
    'internal: the label''s last run, if this one asks the same question and may start from it';

CREATE OR REPLACE FUNCTION densecomm._complete_run(run densecomm._runs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs;
    previous densecomm._runs;
    follows_last boolean;
    size record;
BEGIN
    UPDATE densecomm._graphs SET detections = detections + 1 WHERE graph_id = run.graph_id
    RETURNING * INTO STRICT graph;
    UPDATE densecomm._runs SET latest = false
    WHERE (graph_id, label) = (run.graph_id, run.label) AND latest RETURNING * INTO previous;
    follows_last := previous.detection IS NOT DISTINCT FROM graph.detections - 1;

    -- Load, detect, measure and save.
    SELECT * INTO size FROM densecomm._record_run(
        graph.name, run.run_id, densecomm._invocation(run.algorithm, graph.edges, run.options),
        coalesce((run.options ->> 'two_mode')::boolean, false), follows_last,
        densecomm._run_to_resume(previous, run));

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
        algorithm,
        'SELECT 1 AS source, 2 AS target, 1 AS weight, pg_catalog.now() AS at WHERE false',
        options);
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

-- An owner can be sent in binary, sorted and grouped.

CREATE FUNCTION densecomm._owner_recv(internal) RETURNS densecomm._owner
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_owner_recv';
COMMENT ON FUNCTION densecomm._owner_recv IS 'internal: _owner_in, for the binary format';

CREATE FUNCTION densecomm._owner_send(densecomm._owner) RETURNS bytea
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_owner_send';
COMMENT ON FUNCTION densecomm._owner_send IS 'internal: _owner_out, for the binary format';

ALTER TYPE densecomm._owner SET (RECEIVE = densecomm._owner_recv, SEND = densecomm._owner_send);
DROP CAST (densecomm._owner AS oid);
CREATE CAST (densecomm._owner AS oid) WITHOUT FUNCTION AS IMPLICIT;

-- Every table gets a key, and every sequence its column.

CREATE FUNCTION densecomm._node_key(node text) RETURNS bytea LANGUAGE sql STABLE
RETURN CASE WHEN octet_length(node) < 16 THEN convert_to(node, getdatabaseencoding())
            ELSE substr(sha256(convert_to(node, getdatabaseencoding())), 1, 16) END;
COMMENT ON FUNCTION densecomm._node_key IS 'internal: at most 16 bytes that stand for an id';

CREATE FUNCTION densecomm._fill_node_key() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.node_key := densecomm._node_key(NEW.node);
    RETURN NEW;
END $$;
COMMENT ON FUNCTION densecomm._fill_node_key IS
    'internal: completes a row that comes from a dump of version 0.1.0';

-- Unlike an UPDATE, a rewrite leaves no dead rows and sends nothing to subscribers.
DROP INDEX densecomm._nodes_graph, densecomm._members_community;
ALTER TABLE densecomm._nodes ADD COLUMN node_key bytea;
ALTER TABLE densecomm._nodes ALTER COLUMN node_key TYPE bytea USING densecomm._node_key(node);

-- Float ids may have been printed alike, under a low extra_float_digits. Each keeps its row.
UPDATE densecomm._nodes AS n SET node_key = sha256(n.node_key || int8send(alike.place))
FROM (SELECT ctid, row_number() OVER (PARTITION BY graph_id, second_mode, node_key) AS place
      FROM densecomm._nodes) AS alike
WHERE n.ctid = alike.ctid AND alike.place > 1;

ALTER TABLE densecomm._nodes
    ADD PRIMARY KEY (graph_id, second_mode, node_key), REPLICA IDENTITY DEFAULT;
ALTER TABLE densecomm._members ADD PRIMARY KEY (run_id, community, place), REPLICA IDENTITY DEFAULT;
CREATE TRIGGER fill_key BEFORE INSERT ON densecomm._nodes
FOR EACH ROW WHEN (NEW.node_key IS NULL) EXECUTE FUNCTION densecomm._fill_node_key();
ALTER TABLE densecomm._nodes ENABLE ALWAYS TRIGGER fill_key;

ALTER SEQUENCE densecomm._graph_ids OWNED BY densecomm._graphs.graph_id;
ALTER SEQUENCE densecomm._job_ids OWNED BY densecomm._jobs.job_id;
ALTER SEQUENCE densecomm._run_ids OWNED BY densecomm._runs.run_id;
ALTER SEQUENCE densecomm._lineage_ids OWNED BY densecomm._history.lineage;

CREATE FUNCTION densecomm._advance_sequence(sequence regclass, highest_id bigint) RETURNS void
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'densecomm_advance_sequence';
COMMENT ON FUNCTION densecomm._advance_sequence IS 'internal: moves a sequence past this id';

CREATE FUNCTION densecomm._catch_up_ids() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    sequence regclass;
    maxima text;
    highest_id bigint;
BEGIN
    FOR sequence, maxima IN
        SELECT d.objid, string_agg(
            format('(SELECT max(%I) FROM %s)', used.attname, used.attrelid::regclass), ', ')
        FROM pg_extension AS e
        JOIN pg_depend AS d ON d.classid = 'pg_class'::regclass AND d.objid = ANY (e.extconfig)
        JOIN pg_attribute AS own ON (own.attrelid, own.attnum) = (d.refobjid, d.refobjsubid)
        JOIN pg_attribute AS used ON used.attrelid = ANY (e.extconfig)
        WHERE e.extname = 'densecomm' AND d.deptype = 'a' AND used.attname = own.attname
        GROUP BY d.objid
    LOOP
        EXECUTE format('SELECT greatest(%s)', maxima) INTO highest_id;
        IF highest_id > coalesce(pg_sequence_last_value(sequence), 0) THEN
            PERFORM densecomm._advance_sequence(sequence, highest_id);
        END IF;
    END LOOP;
END $$;
COMMENT ON FUNCTION densecomm._catch_up_ids IS 'internal: moves each sequence past the ids in use';

-- The routines that write leave no orphans, and give a graph only to a role that the caller can be.

CREATE OR REPLACE FUNCTION densecomm._cascade() RETURNS trigger
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_cascade';

CREATE FUNCTION densecomm._check_can_become(owner densecomm._owner) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT pg_has_role(densecomm._caller(), owner::oid, CASE
        WHEN current_setting('server_version_num')::integer >= 160000 THEN 'SET' ELSE 'MEMBER' END)
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('must be able to SET ROLE "%s"', owner),
            DETAIL = 'The queries of a graph run as its owner.';
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._check_can_become IS
    'internal: raises an error unless the caller could SET ROLE to this owner';

CREATE FUNCTION densecomm._report_lost_graph(name text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE serialization_failure USING
        MESSAGE = format('graph "%s" was dropped or given away by another session', name);
END $$;
COMMENT ON FUNCTION densecomm._report_lost_graph IS
    'internal: raises the error for a graph that went while the caller waited for it';

CREATE FUNCTION densecomm._lock_graph(name text) RETURNS densecomm._graphs
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs := densecomm._graph(name);
BEGIN
    UPDATE densecomm._graphs AS g SET detections = g.detections
    WHERE g.graph_id = graph.graph_id AND densecomm._is_mine(g.owner) RETURNING * INTO graph;
    IF NOT FOUND THEN
        PERFORM densecomm._report_lost_graph(name);
    END IF;
    RETURN graph;
END $$;
COMMENT ON FUNCTION densecomm._lock_graph IS
    'internal: as _graph, and takes turns with all else that changes its results';

CREATE FUNCTION densecomm._keep_graph(name text) RETURNS densecomm._graphs
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph densecomm._graphs := densecomm._graph(name);
BEGIN
    PERFORM FROM densecomm._graphs AS g
    WHERE g.graph_id = graph.graph_id AND densecomm._is_mine(g.owner) FOR KEY SHARE;
    IF NOT FOUND THEN
        PERFORM densecomm._report_lost_graph(name);
    END IF;
    RETURN graph;
END $$;
COMMENT ON FUNCTION densecomm._keep_graph IS
    'internal: as _graph, and keeps it from being dropped, without waiting for a detection';

CREATE FUNCTION densecomm._lock_job_list(class regclass, graph_id integer, exclusive boolean)
RETURNS void LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'densecomm_lock_job_list';
COMMENT ON FUNCTION densecomm._lock_job_list IS
    'internal: makes adding a job take turns with dropping its graph';

CREATE FUNCTION densecomm._cron_name(job_id integer, job text) RETURNS text
LANGUAGE sql STABLE RETURN format('densecomm %s: %s', job_id, job)::name::text;
COMMENT ON FUNCTION densecomm._cron_name IS 'internal: the name of a job''s entry in pg_cron';

CREATE OR REPLACE FUNCTION densecomm._do_register_graph(name text, edges text, nodes text, owner regrole)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM densecomm._check_name('name', name);
    IF edges IS NULL THEN
        PERFORM densecomm._refuse('edges', 'a relation''s name or one read-only query', edges);
    END IF;
    IF NOT densecomm._is_mine(owner::oid::densecomm._owner) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('must have the privileges of role %s to give it a graph', owner);
    END IF;

    PERFORM densecomm._catch_up_ids();
    INSERT INTO densecomm._graphs AS g (name, owner, edges, nodes, search_path)
    VALUES (name, coalesce(owner::oid, densecomm._caller())::densecomm._owner, edges, nodes,
            densecomm._caller_search_path())
    ON CONFLICT ON CONSTRAINT _graphs_name_key DO UPDATE
    SET edges = excluded.edges, nodes = excluded.nodes, search_path = excluded.search_path,
        owner = coalesce(_do_register_graph.owner::oid::densecomm._owner, g.owner),
        registered_at = now()
    WHERE densecomm._is_mine(g.owner);
    IF NOT FOUND THEN
        RAISE duplicate_object USING
            MESSAGE = format('graph "%s" belongs to another role', name),
            HINT = 'Choose another name.';
    END IF;
    PERFORM densecomm._check_can_become((densecomm._graph(name)).owner);
    PERFORM densecomm._check_graph(name);
END $$;

CREATE OR REPLACE FUNCTION densecomm._do_drop_graph(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    dropped integer := (densecomm._graph(name)).graph_id;
BEGIN
    PERFORM densecomm._lock_job_list('densecomm._graphs', dropped, exclusive => true);
    PERFORM densecomm._lock_job('densecomm._jobs', j.job_id, claimed => false)
    FROM densecomm._jobs AS j WHERE j.graph_id = dropped ORDER BY j.job_id;
    DELETE FROM densecomm._graphs AS g WHERE g.graph_id = dropped AND densecomm._is_mine(g.owner);
    IF NOT FOUND THEN
        PERFORM densecomm._report_lost_graph(name);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION densecomm._do_drop_run(run_id bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    run densecomm._runs;
BEGIN
    -- Waits for a detection, which may be comparing itself with this run.
    PERFORM densecomm._lock_graph(g.name)
    FROM densecomm._graphs AS g JOIN densecomm._runs AS r USING (graph_id)
    WHERE r.run_id = _do_drop_run.run_id AND densecomm._is_mine(g.owner);
    IF FOUND THEN
        DELETE FROM densecomm._runs AS r WHERE r.run_id = _do_drop_run.run_id RETURNING * INTO run;
    END IF;
    IF run.run_id IS NULL THEN
        PERFORM densecomm._refuse('run_id', 'the id of a run in densecomm.runs', run_id::text);
    END IF;

    UPDATE densecomm._runs AS r SET latest = true
    WHERE run.latest AND (r.graph_id, r.detection) = (
        SELECT run.graph_id, max(kept.detection) FROM densecomm._runs AS kept
        WHERE (kept.graph_id, kept.label) = (run.graph_id, run.label));
END $$;

CREATE OR REPLACE FUNCTION densecomm._do_detect(graph text, algorithm text, options jsonb, label text)
RETURNS bigint LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored densecomm._graphs := densecomm._graph(graph);
    run densecomm._runs;
BEGIN
    PERFORM densecomm._invocation(algorithm, stored.edges, options);
    PERFORM densecomm._check_name('label', coalesce(label, algorithm));
    stored := densecomm._lock_graph(graph);
    PERFORM densecomm._catch_up_ids();
    INSERT INTO densecomm._runs (graph_id, label, by_job, algorithm, options)
    VALUES (stored.graph_id, coalesce(label, algorithm), false, algorithm, options)
    RETURNING * INTO run;
    PERFORM densecomm._complete_run(run);
    RETURN run.run_id;
END $$;

CREATE OR REPLACE FUNCTION densecomm._do_find_topics(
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
        INSERT INTO densecomm._community_topics (run_id, community, topic, keywords)
        SELECT run, community, place, coalesce(grouped.keywords, '{}')
        FROM grouped FULL JOIN ranked USING (topic) WHERE grouped.community IS NOT NULL
    )
    SELECT count(*) INTO topic_count FROM ranked;
    RETURN topic_count;
END $$;

CREATE OR REPLACE FUNCTION densecomm._unschedule(job densecomm._jobs) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF densecomm._cron_jobs() IS NOT NULL THEN
        EXECUTE format('DELETE FROM %s WHERE jobname = $1 AND command = $2', densecomm._cron_jobs())
        USING densecomm._cron_name(job.job_id, job.name), densecomm._job_command(job.name);
    END IF;
END $$;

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

CREATE OR REPLACE FUNCTION densecomm._schedule(job densecomm._jobs) RETURNS void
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
    -- this name and role, so one that another member of the team made is first taken over.
    EXECUTE format('WITH entries AS (SELECT jobid, rank() OVER (ORDER BY username <> $3, jobid) '
                   '                 FROM %1$s WHERE jobname = $1 AND command = $2), '
                   'spare AS (DELETE FROM %1$s AS j USING entries AS e '
                   '          WHERE j.jobid = e.jobid AND e.rank > 1) '
                   'UPDATE %1$s AS j SET username = $3, active = true FROM entries AS e '
                   'WHERE j.jobid = e.jobid AND e.rank = 1', densecomm._cron_jobs())
    USING entry, command, login::text;
    EXECUTE format('SELECT %s.schedule_in_database($1, $2, $3, $4, $5)',
                   (SELECT relnamespace::regnamespace FROM pg_class
                    WHERE oid = densecomm._cron_jobs()))
    USING entry, job.schedule, command, current_database()::text, login::text;
END $$;

CREATE OR REPLACE FUNCTION densecomm._do_add_job(
    name text, graph text, algorithm text, options jsonb, schedule text, keep integer)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._graph(graph)).graph_id;
    job densecomm._jobs;
BEGIN
    PERFORM densecomm._check_name('name', name);
    IF keep IS NULL OR keep < 1 THEN
        PERFORM densecomm._refuse('keep', 'at least 1', keep::text);
    END IF;
    PERFORM densecomm._check_options(graph, algorithm, options);
    PERFORM densecomm._lock_job_list('densecomm._graphs', graph_key, exclusive => false);
    PERFORM FROM densecomm._graphs WHERE graph_id = graph_key FOR KEY SHARE;
    IF NOT FOUND THEN
        PERFORM densecomm._report_lost_graph(graph);
    END IF;

    PERFORM densecomm._catch_up_ids();
    INSERT INTO densecomm._jobs AS j (name, graph_id, algorithm, options, schedule, keep)
    VALUES (name, graph_key, algorithm, options, schedule, keep)
    ON CONFLICT ON CONSTRAINT _jobs_name_key DO UPDATE
    SET algorithm = excluded.algorithm, options = excluded.options, schedule = excluded.schedule,
        keep = excluded.keep
    WHERE j.graph_id = excluded.graph_id
    RETURNING * INTO job;
    IF NOT FOUND THEN
        RAISE duplicate_object USING
            MESSAGE = format('job "%s" belongs to another graph', name),
            HINT = 'Choose another name.';
    ELSIF schedule IS NOT NULL THEN
        PERFORM densecomm._schedule(job);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION densecomm._do_drop_job(name text) RETURNS void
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

CREATE OR REPLACE FUNCTION densecomm._claimed_job(name text) RETURNS densecomm._jobs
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

CREATE OR REPLACE FUNCTION densecomm._do_start_job(name text) RETURNS boolean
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

CREATE FUNCTION densecomm._check_can_commit() RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_check_can_commit';
COMMENT ON FUNCTION densecomm._check_can_commit IS
    'internal: raises an error that names the cause, if the calling procedure may not commit';

CREATE OR REPLACE PROCEDURE densecomm.run_jobs(name text DEFAULT NULL) LANGUAGE plpgsql AS $$
DECLARE
    job pg_catalog.text;
    failure pg_catalog.text;
    detail pg_catalog.text;
    code pg_catalog.text;
    failures pg_catalog.text;
    first_code pg_catalog.text;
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
            GET STACKED DIAGNOSTICS code = RETURNED_SQLSTATE, detail = PG_EXCEPTION_DETAIL;
            failure := pg_catalog.rtrim(pg_catalog.concat(SQLERRM, E'\n', detail), E'\n');
            failures := pg_catalog.concat_ws(
                '; ', failures, pg_catalog.format('job "%s" failed: %s', job, SQLERRM));
            first_code := coalesce(first_code, code);
        END;
        PERFORM densecomm._end_job(job, failure, code);
        COMMIT;
    END LOOP;

    IF failures IS NOT NULL THEN
        RAISE USING ERRCODE = first_code, MESSAGE = failures,
            HINT = 'Failed runs are listed in densecomm.runs. The views keep the last good run.';
    END IF;
END $$;

-- A job can find topics, and announces the end of each run.

ALTER TABLE densecomm._jobs ADD COLUMN topics integer, ADD COLUMN language text;

CREATE FUNCTION densecomm._do_set_job_topics(
    name text, refresh boolean, topics integer, language regconfig)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    job densecomm._jobs := densecomm._job(name);
BEGIN
    IF refresh IS NULL THEN
        PERFORM densecomm._refuse('refresh', 'true or false', NULL);
    ELSIF topics NOT BETWEEN 1 AND 1000 THEN
        PERFORM densecomm._refuse('topics', 'between 1 and 1000', topics::text);
    ELSIF NOT EXISTS (SELECT FROM pg_ts_config WHERE oid = language) THEN
        PERFORM densecomm._refuse('language', 'a text search configuration', language::text);
    END IF;

    UPDATE densecomm._jobs AS j
    SET topics = CASE WHEN refresh THEN _do_set_job_topics.topics END,
        language = CASE WHEN refresh THEN _do_set_job_topics.language::text END
    WHERE j.job_id = job.job_id;
    IF NOT FOUND THEN
        PERFORM densecomm._refuse('name', 'the name of a job in densecomm.jobs', name);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_set_job_topics IS 'internal: the body of set_job_topics';

CREATE FUNCTION densecomm.set_job_topics(
    name text, refresh boolean DEFAULT true, topics integer DEFAULT NULL,
    language regconfig DEFAULT 'pg_catalog.english')
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_set_job_topics';
COMMENT ON FUNCTION densecomm.set_job_topics IS
    'makes a job find the topics and names of each of its runs, or stops that';

CREATE VIEW densecomm.job_topics WITH (security_invoker) AS
SELECT j.name AS job, g.name AS graph, j.topics, j.language
FROM densecomm._jobs AS j JOIN densecomm._graphs AS g USING (graph_id)
WHERE j.language IS NOT NULL;
COMMENT ON VIEW densecomm.job_topics IS 'the jobs that find topics and names after each run';
GRANT SELECT ON densecomm.job_topics TO PUBLIC;

CREATE OR REPLACE FUNCTION densecomm._do_work_job(name text) RETURNS void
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

-- Repairs. These and the grants after them stay at the end, since they cover all of the above.

-- The tables of a logical replica may be ahead of its sequences.
SELECT densecomm._catch_up_ids();

-- A race with drop_graph or drop_run could leave rows that belong to no graph.
DELETE FROM densecomm._jobs AS t
WHERE NOT EXISTS (SELECT FROM densecomm._graphs WHERE graph_id = t.graph_id);
DELETE FROM densecomm._runs AS t
WHERE NOT EXISTS (SELECT FROM densecomm._graphs WHERE graph_id = t.graph_id);
DELETE FROM densecomm._nodes AS t
WHERE NOT EXISTS (SELECT FROM densecomm._graphs WHERE graph_id = t.graph_id);
DO $$
DECLARE
    results name;
BEGIN
    FOREACH results IN ARRAY '{_communities, _members, _history, _center_sets, _topics,
                               _community_topics, _flags}'::name[] LOOP
        EXECUTE format('DELETE FROM densecomm.%I AS t WHERE NOT EXISTS '
                       '(SELECT FROM densecomm._runs WHERE run_id = t.run_id)', results);
    END LOOP;

    -- It could also leave an entry in pg_cron whose job is gone, or has no schedule.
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

-- The views and the public routines call internal ones with the user's rights. If default
-- privileges withhold new functions from PUBLIC, grants on the public routines must be enough.
DO $$
DECLARE
    routine pg_catalog.regprocedure;
BEGIN
    FOR routine IN
        SELECT p.oid FROM pg_catalog.pg_proc AS p
        JOIN pg_catalog.pg_default_acl AS d
            ON (d.defaclrole, d.defaclnamespace, d.defaclobjtype) = (p.proowner, 0, 'f')
        WHERE p.pronamespace = 'densecomm'::pg_catalog.regnamespace
          AND pg_catalog.starts_with(p.proname, '_')
          AND p.proname NOT IN ('_record_run', '_try_as_owner', '_group_by_topic')
          AND 0 NOT IN (SELECT grantee FROM pg_catalog.aclexplode(d.defaclacl))
    LOOP
        EXECUTE pg_catalog.format('GRANT EXECUTE ON ROUTINE %s TO PUBLIC', routine);
    END LOOP;
END $$;
