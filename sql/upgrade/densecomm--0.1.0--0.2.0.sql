\echo Use "ALTER EXTENSION densecomm UPDATE TO '0.2.0'" to load this file. \quit

-- Comments

COMMENT ON TYPE densecomm.member IS 'a node in a community: the row that most detectors return';
COMMENT ON FUNCTION densecomm.shingle_communities IS
    'very large communities, found by matching fingerprints of the sources'' links';
COMMENT ON FUNCTION densecomm.core_peel IS
    'dense groups that do not overlap, in an undirected graph';
COMMENT ON FUNCTION densecomm.leiden IS
    'a division of the graph that puts every node into one connected community';
COMMENT ON FUNCTION densecomm.cut_clusters IS
    'a division of the graph with a proven bound on the edges between its parts';
COMMENT ON FUNCTION densecomm.hits IS
    'each node''s hub and authority scores, in the whole graph or near some seeds';
COMMENT ON FUNCTION densecomm.hits_communities IS
    'the graph''s few main themes, each with its best hubs and authorities';
COMMENT ON FUNCTION densecomm.similarity IS
    'each node''s most similar nodes, by the neighbours that they share';

-- New functions

CREATE FUNCTION densecomm.both_ways(edges text) RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_both_ways';
COMMENT ON FUNCTION densecomm.both_ways IS
    'a value for "edges" that has each of these edges in both directions';

CREATE DOMAIN densecomm.sided_id AS text;
COMMENT ON DOMAIN densecomm.sided_id IS
    'an id with the name of its side in front, as in user:7; node_id is the part after the colon';

CREATE FUNCTION densecomm.bipartite(
    edges text, source_side text DEFAULT 'source', target_side text DEFAULT 'target')
RETURNS text
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_bipartite';
COMMENT ON FUNCTION densecomm.bipartite IS
    'a value for "edges" in which sources and targets are different nodes, even with equal ids';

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

CREATE FUNCTION densecomm._plan_check_column(internal) RETURNS internal
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_plan_check_column';
COMMENT ON FUNCTION densecomm._plan_check_column IS 'runs _check_column once, while planning';

CREATE FUNCTION densecomm._check_column(
    stored anyelement, declared_type regtype, declared_modifier integer, encoding integer)
RETURNS boolean
LANGUAGE c IMMUTABLE PARALLEL SAFE SUPPORT densecomm._plan_check_column
AS 'MODULE_PATHNAME', 'densecomm_check_column';
COMMENT ON FUNCTION densecomm._check_column IS
    'raises an error on a shard whose column is not as the coordinator declares it';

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
RETURN CASE WHEN octet_length(node) < 16
            THEN set_byte(decode('00', 'hex'), 0, octet_length(node))
                 || convert_to(node, getdatabaseencoding())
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

-- The nodes of each graph's last detection, packed many to a row. See src/store/nodes/block.c.
CREATE TABLE densecomm._node_blocks (
    last_key bigint NOT NULL,
    graph_id integer NOT NULL,
    part integer NOT NULL,  -- from 0 among the blocks that end with one key
    encoding integer NOT NULL,  -- of the database in which the names were hashed
    numbers bytea NOT NULL,
    names text[],  -- NULL if all ids are integers
    PRIMARY KEY (graph_id, last_key, part)
);
CREATE TRIGGER _node_blocks AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CALL densecomm._secure('densecomm._node_blocks',
                       'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

CREATE FUNCTION densecomm._node_wrapper() RETURNS fdw_handler
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'densecomm_node_wrapper';
COMMENT ON FUNCTION densecomm._node_wrapper IS 'internal: plans and runs scans of _unpacked_nodes';

-- Unlike a function in a view, a foreign table can find a node without unpacking every block.
CREATE FOREIGN DATA WRAPPER densecomm_nodes HANDLER densecomm._node_wrapper;
CREATE SERVER densecomm_nodes FOREIGN DATA WRAPPER densecomm_nodes;
COMMENT ON SERVER densecomm_nodes IS 'internal: reads a local table, and connects to nothing';

CREATE FOREIGN TABLE densecomm._unpacked_nodes (
    graph_id integer NOT NULL,
    node text NOT NULL,
    node_id bigint,
    second_mode boolean NOT NULL,  -- a target, where the graph was read with two modes
    in_degree integer NOT NULL,
    out_degree integer NOT NULL,
    degree integer NOT NULL,
    core integer NOT NULL,
    core_count integer NOT NULL
) SERVER densecomm_nodes;
COMMENT ON FOREIGN TABLE densecomm._unpacked_nodes IS
    'internal: a row for each node in _node_blocks, of the graphs that the reader may see';

CREATE VIEW densecomm._graph_nodes WITH (security_invoker) AS
SELECT graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core, core_count
FROM densecomm._unpacked_nodes
UNION ALL
SELECT graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core, core_count
FROM densecomm._nodes;
COMMENT ON VIEW densecomm._graph_nodes IS 'internal: the stored nodes, from any version';

GRANT SELECT ON densecomm._unpacked_nodes, densecomm._graph_nodes TO PUBLIC;

CREATE OR REPLACE VIEW densecomm.node_degrees WITH (security_invoker) AS
SELECT g.name AS graph, n.node, n.in_degree, n.out_degree, n.degree, n.node_id, n.second_mode
FROM densecomm._graph_nodes AS n JOIN densecomm._graphs AS g USING (graph_id);

CREATE OR REPLACE VIEW densecomm.node_cores WITH (security_invoker) AS
SELECT g.name AS graph, n.node, n.core, n.core_count, n.node_id, n.second_mode
FROM densecomm._graph_nodes AS n JOIN densecomm._graphs AS g USING (graph_id);

COMMENT ON FUNCTION densecomm._recall_in_degrees IS
    'internal: takes earlier in-degrees from a run''s members, when the nodes have moved on';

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

-- Communities get names and verdicts.

ALTER TABLE densecomm._community_topics ADD COLUMN name text;

DROP FUNCTION densecomm._group_by_topic;
CREATE FUNCTION densecomm._group_by_topic(
    graph text, run_id bigint, topics integer, language regconfig)
RETURNS TABLE (community integer, topic integer, keywords text[], name text)
LANGUAGE c STABLE SET search_path = pg_catalog, pg_temp
AS 'MODULE_PATHNAME', 'densecomm_describe_run';
COMMENT ON FUNCTION densecomm._group_by_topic IS
    'internal: names and clusters a run''s communities; one row per topic, then one per community';
REVOKE ALL ON FUNCTION densecomm._group_by_topic FROM PUBLIC;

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
        INSERT INTO densecomm._community_topics (run_id, community, topic, keywords, name)
        SELECT run, community, place, coalesce(grouped.keywords, '{}'), name
        FROM grouped FULL JOIN ranked USING (topic) WHERE grouped.community IS NOT NULL
    )
    SELECT count(*) INTO topic_count FROM ranked;
    RETURN topic_count;
END $$;

-- A review belongs to the graph, not to a run, and keeps its own copy of what the person saw. So it
-- outlives pruning, and a finding that drifts a little every night is still compared with that.
CREATE TABLE densecomm._reviews (
    lineage bigint NOT NULL,
    reviewed_run bigint NOT NULL,  -- which may be gone
    reviewed_at timestamptz NOT NULL,
    density float8 NOT NULL,
    graph_id integer NOT NULL,
    label text NOT NULL,
    verdict text NOT NULL,
    note text,
    reviewed_by text NOT NULL,  -- a name, which outlives its role
    members text[] NOT NULL,  -- as _member_key writes them
    PRIMARY KEY (lineage, graph_id)
);
CREATE TRIGGER _reviews AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CREATE INDEX _reviews_label ON densecomm._reviews (graph_id, label);
CALL densecomm._secure('densecomm._reviews',
                       'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

CREATE FUNCTION densecomm._member_key(role text, node text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN left(role, 1) || node;
COMMENT ON FUNCTION densecomm._member_key IS 'internal: a node, after the first letter of its role';

CREATE FUNCTION densecomm._do_review(graph text, lineage bigint, verdict text, note text)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._keep_graph(graph)).graph_id;
    reviewer text := pg_get_userbyid(densecomm._caller());
BEGIN
    IF verdict IS NULL OR length(verdict) NOT BETWEEN 1 AND 200 THEN
        PERFORM densecomm._refuse('verdict', 'a text of 1 to 200 characters', verdict);
    END IF;

    -- This is one statement, because a job may be pruning the run.
    INSERT INTO densecomm._reviews (lineage, graph_id, label, reviewed_run, density, members,
                                    verdict, note, reviewed_by, reviewed_at)
    SELECT seen.lineage, seen.graph_id, seen.label, seen.run_id, seen.density,
           ARRAY(SELECT DISTINCT densecomm._member_key(m.role, m.node) COLLATE "C"
                 FROM densecomm._members AS m
                 WHERE (m.run_id, m.community) = (seen.run_id, seen.community) ORDER BY 1),
           verdict, note, reviewer, now()
    FROM (SELECT h.lineage, r.graph_id, r.label, run_id, c.density, community
          FROM densecomm._history AS h
          JOIN densecomm._runs AS r USING (run_id)
          JOIN densecomm._communities AS c USING (run_id, community)
          WHERE (h.lineage, r.graph_id) = (_do_review.lineage, graph_key)
          ORDER BY r.detection DESC LIMIT 1) AS seen
    ON CONFLICT ON CONSTRAINT _reviews_pkey DO UPDATE
    SET reviewed_run = excluded.reviewed_run, density = excluded.density,
        members = excluded.members, verdict = excluded.verdict, note = excluded.note,
        reviewed_by = excluded.reviewed_by, reviewed_at = excluded.reviewed_at;
    IF FOUND THEN
        RETURN;
    END IF;

    -- No kept run has the lineage any more, but an earlier verdict can still be corrected.
    UPDATE densecomm._reviews AS v
    SET verdict = _do_review.verdict, note = _do_review.note, reviewed_by = reviewer,
        reviewed_at = now()
    WHERE (v.lineage, v.graph_id) = (_do_review.lineage, graph_key);
    IF NOT FOUND THEN
        PERFORM densecomm._refuse(
            'lineage', 'one of this graph''s lineages in densecomm.findings', lineage::text);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_review IS 'internal: the body of review';

CREATE FUNCTION densecomm.review(graph text, lineage bigint, verdict text, note text DEFAULT NULL)
RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_review';
COMMENT ON FUNCTION densecomm.review IS 'records a verdict on a finding, which its lineage keeps';

CREATE FUNCTION densecomm._do_drop_review(graph text, lineage bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._keep_graph(graph)).graph_id;
BEGIN
    DELETE FROM densecomm._reviews AS v
    WHERE (v.lineage, v.graph_id) = (_do_drop_review.lineage, graph_key);
    IF NOT FOUND THEN
        PERFORM densecomm._refuse(
            'lineage', 'one of this graph''s lineages in densecomm.reviews', lineage::text);
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._do_drop_review IS 'internal: the body of drop_review';

CREATE FUNCTION densecomm.drop_review(graph text, lineage bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_drop_review';
COMMENT ON FUNCTION densecomm.drop_review IS 'withdraws a verdict, so that a finding is new again';

CREATE VIEW densecomm.reviews WITH (security_invoker) AS
SELECT g.name AS graph, v.label, v.lineage, v.verdict, v.note, v.reviewed_by, v.reviewed_at,
       v.reviewed_run, h.community
FROM densecomm._reviews AS v
JOIN densecomm._graphs AS g USING (graph_id)
LEFT JOIN densecomm._runs AS r ON (r.graph_id, r.label) = (v.graph_id, v.label) AND r.latest
LEFT JOIN densecomm._history AS h ON (h.lineage, h.run_id) = (v.lineage, r.run_id);
COMMENT ON VIEW densecomm.reviews IS
    'the verdicts, with each lineage''s community in the latest run: NULL if it has ended';

GRANT SELECT ON densecomm.reviews TO PUBLIC;

CREATE VIEW densecomm.findings WITH (security_invoker) AS
SELECT r.graph, r.label, run_id, community, h.lineage, t.name, c.fans, c.centers, c.edges,
       c.density, c.surprise, c.surprise / nullif(c.edges, 0) AS strength, h.event, v.verdict,
       c.members
FROM densecomm._communities AS c
JOIN densecomm._labelled_runs AS r USING (run_id)
JOIN densecomm._history AS h USING (run_id, community)
LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
LEFT JOIN densecomm._reviews AS v USING (lineage)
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

-- Alerts are worked out when they are read, from the latest run and the reviews' copies of their
-- members. Nothing has to be kept up to date when a run is added, pruned or dropped.
--
-- Each side is compared on its own, or a thousand loyal fans would hide that all ten centers are
-- new. Two lineages are related by their fans or members alone, since hubs are centers everywhere.
CREATE FUNCTION densecomm._alerts(run bigint)
RETURNS TABLE (community integer, reason text, detail text, related_lineage bigint,
               related_verdict text)
LANGUAGE sql STABLE ROWS 100 SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH findings AS MATERIALIZED (
        SELECT community, h.lineage, c.density, coalesce(nullif(c.fans, 0), c.members) AS actors
        FROM densecomm._communities AS c JOIN densecomm._history AS h USING (run_id, community)
        WHERE run_id = run
    ), reviews AS MATERIALIZED (
        SELECT lineage, verdict, density, members,
               (SELECT count(*) FROM unnest(members) AS key WHERE left(key, 1) <> 'c') AS actors
        FROM densecomm._reviews
        WHERE (graph_id, label) = (SELECT graph_id, label FROM densecomm._runs WHERE run_id = run)
    ), seen AS MATERIALIZED (
        SELECT lineage, unnest(members) COLLATE "C" AS key, true AS was_seen FROM reviews
    ), compared AS MATERIALIZED (
        SELECT lineage, key, was_seen, is_here
        FROM (SELECT DISTINCT lineage, densecomm._member_key(role, node) COLLATE "C" AS key,
                     true AS is_here
              FROM densecomm._members JOIN findings USING (community)
              WHERE run_id = run AND EXISTS (TABLE reviews)) AS here
        FULL JOIN seen USING (lineage, key)
    ), drift AS (
        SELECT lineage, sum(everyone - before) AS joined, sum(everyone - now) AS departed,
               bool_or(3 * (before + now - everyone) < 2 * everyone) AS is_large
        FROM (SELECT lineage, count(*) AS everyone, count(was_seen) AS before, count(is_here) AS now
              FROM compared GROUP BY lineage, left(key, 1)) AS sides
        GROUP BY lineage
    ), arrivals AS (
        SELECT c.lineage, seen.lineage AS origin, count(*) AS actors
        FROM compared AS c JOIN seen USING (key)
        WHERE c.was_seen IS NULL AND left(key, 1) <> 'c'
        GROUP BY c.lineage, seen.lineage
    ), relatives AS (
        SELECT DISTINCT ON (f.lineage) f.lineage, a.origin, other.verdict, a.actors
        FROM arrivals AS a
        JOIN findings AS f USING (lineage)
        JOIN reviews AS other ON other.lineage = a.origin
        LEFT JOIN reviews AS own ON own.lineage = f.lineage
        WHERE CASE WHEN own.lineage IS NULL THEN 2 * a.actors >= least(f.actors, other.actors)
                   ELSE 2 * a.actors >= other.actors AND other.verdict <> own.verdict
                        AND a.origin NOT IN (SELECT lineage FROM findings) END
        ORDER BY f.lineage, a.actors DESC, a.origin
    )
    SELECT f.community, why.reason, why.detail, r.origin, r.verdict
    FROM findings AS f
    LEFT JOIN reviews AS own USING (lineage)
    LEFT JOIN drift AS d USING (lineage)
    LEFT JOIN relatives AS r USING (lineage)
    CROSS JOIN LATERAL (
        SELECT CASE WHEN own.verdict IS NULL THEN 'new'
                    WHEN r.origin IS NOT NULL THEN 'merged'
                    ELSE 'changed' END,
               CASE WHEN r.origin IS NOT NULL THEN format(
                        'It has %s of the members of lineage %s, whose verdict is "%s".',
                        r.actors, r.origin, r.verdict)
                    WHEN own.verdict IS NULL THEN 'Nobody has reviewed it.'
                    WHEN d.is_large THEN format(
                        'Since its review, %s joined and %s left.', d.joined, d.departed)
                    WHEN f.density >= 2 * own.density AND f.density > 0 THEN format(
                        'Since its review, its density rose from %s%% to %s%%.',
                        round(100 * own.density), round(100 * f.density)) END
    ) AS why (reason, detail)
    WHERE why.detail IS NOT NULL;
$$;
COMMENT ON FUNCTION densecomm._alerts IS 'internal: the communities of a run that need a person';

CREATE VIEW densecomm.alerts WITH (security_invoker) AS
SELECT r.graph, r.label, r.run_id, a.community, f.lineage, f.name, f.fans, f.centers, f.edges,
       f.density, f.surprise, f.strength, f.event, f.verdict, f.members, a.reason, a.detail,
       a.related_lineage, a.related_verdict
FROM densecomm._labelled_runs AS r
CROSS JOIN densecomm._alerts(r.run_id) AS a
JOIN densecomm.findings AS f ON (f.run_id, f.community) = (r.run_id, a.community)
WHERE r.latest;
COMMENT ON VIEW densecomm.alerts IS
    'the findings that were never reviewed, or have changed much since their review, and why';

GRANT SELECT ON densecomm.alerts TO PUBLIC;

-- Each side has its own node data, in the flags, the exports and the new report.

DROP FUNCTION densecomm._read_nodes, densecomm._member_pages, densecomm._url_evidence,
    densecomm._export_members, densecomm._export_nodes, densecomm._export_edges,
    densecomm._export_graphml, densecomm._export_gexf, densecomm._export_dot,
    densecomm._ranked_members, densecomm._report_pictures, densecomm._report_members,
    densecomm._report_communities, densecomm._report_overview, densecomm._recent_runs;

CREATE FUNCTION densecomm._read_nodes(graph text, wanted text[], with_body boolean DEFAULT true)
RETURNS TABLE (node text, url text, title text, body text, side text)
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'densecomm_read_nodes_with_side';
COMMENT ON FUNCTION densecomm._read_nodes IS
    'internal: the rows of a graph''s "nodes" for these ids, or all if NULL, read as its owner';

-- Matches the rows of a graph's "nodes" with the nodes of a run. With two modes, a source and a
-- target may share an id, so a node is known by the pair (node, second_mode).

CREATE FUNCTION densecomm._is_two_mode(run bigint) RETURNS boolean LANGUAGE sql STABLE
RETURN coalesce((SELECT (options ->> 'two_mode')::boolean FROM densecomm._runs WHERE run_id = run),
                false);
COMMENT ON FUNCTION densecomm._is_two_mode IS 'internal: are a run''s sources and targets apart?';

CREATE FUNCTION densecomm._run_nodes(run bigint)
RETURNS TABLE (community integer, place integer, role text, node text, second_mode boolean,
               node_id bigint, links integer, in_degree integer, out_degree integer,
               targets integer[], evidence float8, share float8, first_at timestamptz,
               last_at timestamptz)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT community, place, role, node,
           (SELECT densecomm._is_two_mode(run))
               AND (role = 'center' OR (role = 'member' AND out_degree = 0)),
           node_id, links, in_degree, out_degree, targets, evidence, share, first_at, last_at
    FROM densecomm._members WHERE run_id = run;
END;
COMMENT ON FUNCTION densecomm._run_nodes IS 'internal: a run''s members, each with its mode';

-- The stored nodes are those of the graph's last detection, which may have had one mode, or other
-- edges than this run. So the degrees tell the sides, and the run's own members count too.
CREATE FUNCTION densecomm._guess_modes(graph text, run bigint) RETURNS boolean[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._graph(graph)).graph_id;
    unclear constant text := format('the nodes of graph "%s" do not say which side they are on',
                                    graph);
    advice constant text := 'Give "nodes" a column "side" that is ''source'', ''target'', or NULL '
                            'for both.';
BEGIN
    PERFORM FROM (SELECT node, in_degree, out_degree FROM densecomm._graph_nodes
                  WHERE graph_id = graph_key
                  UNION ALL
                  SELECT node, in_degree, out_degree FROM densecomm._members
                  WHERE run_id = run) AS n
    GROUP BY node COLLATE "C" HAVING max(in_degree) > 0 AND max(out_degree) > 0 LIMIT 1;
    IF FOUND THEN
        RAISE WARNING USING MESSAGE = unclear, HINT = advice,
            DETAIL = 'Sources and targets share ids, so the rows describe the targets only.';
        RETURN ARRAY[true];
    END IF;
    RAISE NOTICE USING MESSAGE = unclear, HINT = advice,
        DETAIL = 'No id is on both sides, so each row describes whichever node has its id.';
    RETURN ARRAY[false, true];
END $$;
COMMENT ON FUNCTION densecomm._guess_modes IS
    'internal: the modes that a row without a side describes; tells the user so';

-- As a subquery, the guess is made at most once, and only if some row needs it.
CREATE FUNCTION densecomm._node_data(graph text, run bigint, wanted text[], with_body boolean)
RETURNS TABLE (node text, second_mode boolean, has_side boolean, url text, title text, body text)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT node,
           unnest(CASE WHEN NOT (SELECT densecomm._is_two_mode(run)) THEN '{false}'
                       WHEN side = 'source' THEN '{false}'
                       WHEN side = 'target' THEN '{true}'
                       WHEN side = 'either' THEN '{false, true}'
                       ELSE (SELECT densecomm._guess_modes(graph, run)) END),
           (SELECT densecomm._is_two_mode(run)) AND side IN ('source', 'target'), url, title, body
    FROM densecomm._read_nodes(graph, wanted, with_body);
END;
COMMENT ON FUNCTION densecomm._node_data IS
    'internal: the rows of "nodes" for these ids, or all if NULL, once per mode that they describe';

-- The members' ids filter the pages, unless there are so many that reading all pages is cheaper.
CREATE FUNCTION densecomm._member_pages(graph text, run bigint)
RETURNS TABLE (node text, second_mode boolean, url text, title text)
LANGUAGE sql STABLE ROWS 10000 SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    SELECT m.node, m.second_mode,
           coalesce(min(p.url) FILTER (WHERE p.has_side), min(p.url),
                    CASE WHEN min(m.node_id) IS NULL THEN m.node END),
           coalesce(min(nullif(p.title, '')) FILTER (WHERE p.has_side), min(nullif(p.title, '')))
    FROM (SELECT DISTINCT node COLLATE "C", second_mode, node_id
          FROM densecomm._run_nodes(run)) AS m
    LEFT JOIN densecomm._node_data(graph, run, with_body => false, wanted => CASE
        WHEN (SELECT sum(members) FROM densecomm._communities WHERE run_id = run) < 200000
        THEN ARRAY(SELECT node FROM densecomm._members WHERE run_id = run) END) AS p
        ON (p.node, p.second_mode) = (m.node, m.second_mode)
    GROUP BY m.node, m.second_mode;
END;
COMMENT ON FUNCTION densecomm._member_pages IS
    'internal: the title and URL of each node of a run; a text id stands in for a missing URL';

CREATE FUNCTION densecomm._url_evidence(graph text, run bigint)
RETURNS TABLE (community integer, hosts bigint, domains bigint, concentration float8,
               same_links float8, same_paths float8)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH pages AS MATERIALIZED (
        SELECT node, second_mode, densecomm.url_host(url) COLLATE "C" AS host,
               densecomm.url_domain(url) COLLATE "C" AS domain, densecomm._telling_path(url) AS path
        FROM densecomm._member_pages(graph, run) WHERE densecomm.url_domain(url) IS NOT NULL
    ), copied_paths AS (
        SELECT path FROM pages WHERE path IS NOT NULL GROUP BY path HAVING min(host) <> max(host)
    ), located AS (
        -- An "echo" links to nearly all of the centers, and to little else.
        SELECT m.community, p.host, p.domain,
               bool_or(m.role <> 'center' AND copied_paths.path IS NOT NULL) AS copied,
               bool_and(m.role = 'fan' AND m.links >= 0.9 * greatest(m.out_degree, c.centers))
                   AS echo
        FROM densecomm._run_nodes(run) AS m
        JOIN densecomm._communities AS c USING (community)
        JOIN pages AS p USING (node, second_mode)
        LEFT JOIN copied_paths USING (path)
        WHERE c.run_id = run AND EXISTS (TABLE pages)
        GROUP BY m.community, m.node, m.second_mode, p.host, p.domain
    ), by_host AS (
        SELECT community, min(domain) AS domain, count(*) AS pages,
               count(*) FILTER (WHERE copied) AS copies, count(*) FILTER (WHERE echo) AS echoes
        FROM located GROUP BY community, host
    )
    SELECT community, count(*), count(DISTINCT domain),
           -- Pages of one host that link to each other are its navigation.
           CASE WHEN count(*) = 1 THEN 0
                ELSE 1 - (count(DISTINCT domain) - 1)::float8 / (sum(pages) - 1) END,
           -- Each echo on the busiest host counts only if there is one elsewhere to pair it with.
           least(sum(echoes), 2 * (sum(echoes) - max(echoes)))::float8 / nullif(c.fans, 0),
           sum(copies)::float8 / coalesce(nullif(c.fans, 0), c.members)
    FROM by_host JOIN densecomm._communities AS c USING (community)
    WHERE c.run_id = run
    GROUP BY community, c.fans, c.members;
END;
COMMENT ON FUNCTION densecomm._url_evidence IS 'internal: what URLs say of a run''s communities';

CREATE FUNCTION densecomm._export_members(run bigint, only_community integer, for_xml boolean)
RETURNS TABLE (id text, community integer, place integer, role text, node text,
               second_mode boolean, targets integer[])
LANGUAGE sql STABLE ROWS 100000 SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH look_alikes AS (
        SELECT node, row_number() OVER (PARTITION BY densecomm._xml_text(node)
                                        ORDER BY octet_length(node) DESC, node) AS number
        FROM (SELECT DISTINCT node COLLATE "C" FROM densecomm._members
              WHERE for_xml AND run_id = run AND node COLLATE "C" ~ '[^ -~]') AS unusual
    )
    SELECT concat(CASE WHEN second_mode THEN 'center:'
                       WHEN (SELECT densecomm._is_two_mode(run)) THEN 'fan:' END,
                  node,
                  CASE WHEN number > 1 THEN (
                      SELECT repeat('~', 1 + max(length(m.node) - length(replace(m.node, '~', ''))))
                      FROM densecomm._members AS m WHERE m.run_id = run) || number END),
           community, place, role, node, second_mode, targets
    FROM densecomm._run_nodes(run) LEFT JOIN look_alikes USING (node)
    WHERE only_community IS NULL OR community = only_community;
$$;
COMMENT ON FUNCTION densecomm._export_members IS 'internal: members, with their ids in an export';

CREATE FUNCTION densecomm._export_nodes(
    graph text, run bigint, only_community integer, for_xml boolean)
RETURNS TABLE (id text, label text, url text, role text, community integer, communities text,
               topic integer, keywords text)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    SELECT n.id, coalesce(p.title, node), nullif(p.url, node), n.role, community, n.communities,
           topic, array_to_string(t.keywords, ', ')
    FROM (SELECT id COLLATE "C", min(node) AS node, bool_or(second_mode) AS second_mode,
                 min(community) AS community,
                 CASE WHEN min(role) = max(role) THEN min(role) ELSE 'both' END AS role,
                 array_to_string(array_agg(DISTINCT community ORDER BY community), ',')
                     AS communities
          FROM densecomm._export_members(run, only_community, for_xml) GROUP BY 1) AS n
    JOIN densecomm._member_pages(graph, run) AS p USING (node, second_mode)
    LEFT JOIN (SELECT community, topic, named.keywords
               FROM densecomm._community_topics
               JOIN densecomm._topics AS named USING (run_id, topic)
               WHERE run_id = run) AS t USING (community)
    ORDER BY community, n.id;
$$;
COMMENT ON FUNCTION densecomm._export_nodes IS 'internal: each node of a run once, with attributes';

CREATE FUNCTION densecomm._export_edges(run bigint, only_community integer, for_xml boolean)
RETURNS TABLE (source text, target text, community integer)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH members AS MATERIALIZED (
        SELECT * FROM densecomm._export_members(run, only_community, for_xml)
    )
    SELECT link.id COLLATE "C", target.id COLLATE "C", min(community)
    FROM (SELECT id, community, unnest(targets) AS place FROM members) AS link
    JOIN members AS target USING (community, place)
    GROUP BY 1, 2 ORDER BY 1, 2;
$$;
COMMENT ON FUNCTION densecomm._export_edges IS
    'internal: each link inside a run''s communities once';

CREATE FUNCTION densecomm._export_graphml(graph text, run bigint, only_community integer)
RETURNS SETOF text LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN NEXT '<?xml version="1.0" encoding="UTF-8"?>';
    RETURN NEXT '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">';
    RETURN NEXT '<key id="label" for="node" attr.name="label" attr.type="string"/>';
    RETURN QUERY
        SELECT format('<key id="%1$s" for="node" attr.name="%1$s" attr.type="%2$s"/>', name,
                      CASE WHEN is_number THEN 'int' ELSE 'string' END)
        FROM densecomm._node_attributes();
    RETURN NEXT '<key id="within" for="edge" attr.name="community" attr.type="int"/>';
    RETURN NEXT format('<graph id="%s" edgedefault="directed">', densecomm._xml_text(graph));
    RETURN QUERY
        SELECT format('<node id="%s">%s</node>', densecomm._xml_text(n.id), (
            SELECT string_agg('<data key="' || key || '">' || densecomm._xml_text(value)
                              || '</data>', '')
            FROM json_each_text(to_json(n)) WHERE key <> 'id'))
        FROM densecomm._export_nodes(graph, run, only_community, for_xml => true) AS n;
    RETURN QUERY
        SELECT format('<edge source="%s" target="%s"><data key="within">%s</data></edge>',
                      densecomm._xml_text(source), densecomm._xml_text(target), community)
        FROM densecomm._export_edges(run, only_community, for_xml => true);
    RETURN NEXT '</graph>';
    RETURN NEXT '</graphml>';
END $$;
COMMENT ON FUNCTION densecomm._export_graphml IS 'internal: a run as GraphML';

CREATE FUNCTION densecomm._export_gexf(graph text, run bigint, only_community integer)
RETURNS SETOF text LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN NEXT '<?xml version="1.0" encoding="UTF-8"?>';
    RETURN NEXT '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">';
    RETURN NEXT format('<meta><description>%s</description></meta>', densecomm._xml_text(graph));
    RETURN NEXT '<graph defaultedgetype="directed" mode="static">';
    RETURN NEXT '<attributes class="node">';
    RETURN QUERY
        SELECT format('<attribute id="%1$s" title="%1$s" type="%2$s"/>', name,
                      CASE WHEN is_number THEN 'integer' ELSE 'string' END)
        FROM densecomm._node_attributes();
    RETURN NEXT '</attributes>';
    RETURN NEXT '<attributes class="edge">';
    RETURN NEXT '<attribute id="within" title="community" type="integer"/>';
    RETURN NEXT '</attributes>';
    RETURN NEXT '<nodes>';
    RETURN QUERY
        SELECT format('<node id="%s" label="%s"><attvalues>%s</attvalues></node>',
                      densecomm._xml_text(n.id), densecomm._xml_text(n.label), (
            SELECT string_agg('<attvalue for="' || key || '" value="' || densecomm._xml_text(value)
                              || '"/>', '')
            FROM json_each_text(to_json(n)) WHERE key NOT IN ('id', 'label')))
        FROM densecomm._export_nodes(graph, run, only_community, for_xml => true) AS n;
    RETURN NEXT '</nodes>';
    RETURN NEXT '<edges>';
    RETURN QUERY
        SELECT format('<edge id="%s" source="%s" target="%s"><attvalues>'
                      '<attvalue for="within" value="%s"/></attvalues></edge>', ordinality,
                      densecomm._xml_text(source), densecomm._xml_text(target), community)
        FROM densecomm._export_edges(run, only_community, for_xml => true) WITH ORDINALITY;
    RETURN NEXT '</edges>';
    RETURN NEXT '</graph>';
    RETURN NEXT '</gexf>';
END $$;
COMMENT ON FUNCTION densecomm._export_gexf IS 'internal: a run as GEXF';

CREATE FUNCTION densecomm._export_dot(graph text, run bigint, only_community integer)
RETURNS SETOF text LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN NEXT format('digraph %s {', densecomm._dot_string(graph));
    RETURN NEXT 'rankdir=LR;';
    RETURN QUERY
        SELECT format('%s [label=%s, shape=%s, %s];', densecomm._dot_string(n.id),
                      densecomm._dot_string(replace(n.label, '&', '&amp;')),
                      CASE WHEN n.role IN ('center', 'both') THEN 'box' ELSE 'ellipse' END, (
            SELECT string_agg(key || '=' || densecomm._dot_string(value), ', ')
            FROM json_each_text(to_json(n)) WHERE key NOT IN ('id', 'label')))
        FROM densecomm._export_nodes(graph, run, only_community, for_xml => false) AS n;
    RETURN QUERY
        SELECT format('%s -> %s [community=%s];', densecomm._dot_string(source),
                      densecomm._dot_string(target), community)
        FROM densecomm._export_edges(run, only_community, for_xml => false);
    RETURN NEXT '}';
END $$;
COMMENT ON FUNCTION densecomm._export_dot IS 'internal: a run as DOT';

CREATE OR REPLACE FUNCTION densecomm.export(
    graph text, format text, label text DEFAULT NULL, community integer DEFAULT NULL)
RETURNS SETOF text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off
SET row_security = on AS $$
DECLARE
    run densecomm._runs;
BEGIN
    IF format IS NULL OR format NOT IN ('graphml', 'gexf', 'dot') THEN
        PERFORM densecomm._refuse('format', '''graphml'', ''gexf'' or ''dot''', format);
    END IF;
    run := densecomm._run(graph, label);
    IF community IS NOT NULL AND NOT EXISTS (
        SELECT FROM densecomm._communities AS c
        WHERE (c.run_id, c.community) = (run.run_id, export.community))
    THEN
        PERFORM densecomm._refuse(
            'community', format('NULL or one of the run''s %s communities', run.communities),
            community::text);
    END IF;
    RETURN QUERY EXECUTE format('SELECT * FROM densecomm.%I($1, $2, $3)', '_export_' || format)
        USING graph, run.run_id, community;
END $$;

CREATE FUNCTION densecomm._recent_runs(run densecomm._runs)
RETURNS TABLE (run_id bigint, detection bigint, finished_at timestamptz)
LANGUAGE sql STABLE ROWS 20 SET search_path = pg_catalog, pg_temp AS $$
    SELECT r.run_id, r.detection, r.finished_at FROM densecomm._runs AS r
    WHERE (r.graph_id, r.label) = ((run).graph_id, (run).label) AND r.detection <= (run).detection
    ORDER BY r.detection DESC LIMIT 30;
$$;
COMMENT ON FUNCTION densecomm._recent_runs IS 'internal: the runs whose history a report shows';

CREATE FUNCTION densecomm._turnover(run bigint) RETURNS TABLE (community integer, place integer)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH continued AS MATERIALIZED (
        SELECT now.community, before.community AS old_community
        FROM densecomm._history AS now JOIN densecomm._history AS before USING (lineage)
        WHERE now.run_id = run AND now.community IS NOT NULL
          AND before.run_id = (SELECT previous_run_id FROM densecomm._runs WHERE run_id = run)
    )
    SELECT community, now.place
    FROM (SELECT community, role, node, place
          FROM continued JOIN densecomm._members USING (community) WHERE run_id = run) AS now
    FULL JOIN (SELECT continued.community, role, node, place
               FROM continued JOIN densecomm._members AS m ON m.community = old_community
               WHERE run_id = (SELECT previous_run_id FROM densecomm._runs WHERE run_id = run))
        AS before USING (community, role, node)
    WHERE now.place IS NULL OR before.place IS NULL;
END;
COMMENT ON FUNCTION densecomm._turnover IS
    'internal: members that joined since the last run, if that is kept; NULL for each that left';

CREATE FUNCTION densecomm._report_changes(run densecomm._runs) RETURNS jsonb
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH history AS MATERIALIZED (SELECT * FROM densecomm._history WHERE run_id = (run).run_id)
    SELECT jsonb_build_object(
        'counts', (SELECT jsonb_object_agg(kind, count) FROM (
            SELECT CASE WHEN community IS NULL THEN 'ended' WHEN previous_members = 0 THEN 'born'
                        ELSE event END AS kind, count(*)
            FROM history GROUP BY 1) AS kinds),
        'ended', (SELECT jsonb_agg(e ORDER BY e.members DESC, e.lineage) FROM (
            SELECT h.lineage, h.previous_members AS members, before.name,
                   survivor.community AS "mergedInto"
            FROM history AS h
            LEFT JOIN history AS survivor ON survivor.lineage = h.related_lineage
            LEFT JOIN (SELECT lineage, name FROM densecomm._history
                       JOIN densecomm._community_topics USING (run_id, community)
                       WHERE run_id = (run).previous_run_id) AS before ON before.lineage = h.lineage
            WHERE h.community IS NULL ORDER BY members DESC, h.lineage LIMIT 20) AS e))
    WHERE (run).previous_run_id IS NOT NULL;
$$;
COMMENT ON FUNCTION densecomm._report_changes IS
    'internal: how many lineages began, changed and ended in a run; NULL for a label''s first';

CREATE FUNCTION densecomm._ranked_members(run bigint, listed integer[])
RETURNS TABLE (community integer, place integer, role text, node text, second_mode boolean,
               links integer, degree integer, evidence float8, first_at timestamptz,
               last_at timestamptz, targets integer[], is_hub boolean, rank bigint)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, place, role, node, second_mode, links, degree, evidence, first_at, last_at,
           targets, is_hub,
           row_number() OVER (PARTITION BY community, role COLLATE "C"
                              ORDER BY is_hub, evidence DESC NULLS LAST, links DESC, place) - 1
    FROM (SELECT *, degree > greatest(10::bigint * links, (
                     SELECT sqrt(edges) FROM densecomm._runs WHERE run_id = run)) AS is_hub
          FROM (SELECT *, CASE role WHEN 'fan' THEN out_degree WHEN 'center' THEN in_degree
                               ELSE coalesce(round(links / nullif(share, 0))::integer,
                                             greatest(in_degree, out_degree, links)) END AS degree
                FROM densecomm._run_nodes(run) WHERE community = ANY (listed)) AS m) AS m;
END;
COMMENT ON FUNCTION densecomm._ranked_members IS
    'internal: members, ranked from 0 on each side by their evidence, with hubs last';

CREATE FUNCTION densecomm._grids(run bigint, listed integer[])
RETURNS TABLE (community integer, fans bigint, centers bigint, height integer, width integer)
LANGUAGE sql STABLE ROWS 1000
BEGIN ATOMIC
    SELECT community, fans, centers, least(fans, side)::integer, least(centers, side)::integer
    FROM (SELECT community, coalesce(nullif(fans, 0), members)::bigint AS fans,
                 coalesce(nullif(centers, 0), members)::bigint AS centers,
                 least(64, greatest(sqrt(500000 / greatest(cardinality(listed), 1)),
                                    400 / sqrt(30 + row_number() OVER (ORDER BY community))))
                     AS side
          FROM densecomm._communities WHERE run_id = run AND community = ANY (listed)) AS c;
END;
COMMENT ON FUNCTION densecomm._grids IS 'internal: the size of each community''s picture';

CREATE FUNCTION densecomm._grid_lines(run bigint, listed integer[])
RETURNS TABLE (community integer, place integer, role text, targets integer[], line integer)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, place, role, targets,
           CASE role WHEN 'center' THEN position * width / centers
                     ELSE position * height / fans END::integer
    FROM (SELECT community, place, role, targets,
                 row_number() OVER (PARTITION BY community, role COLLATE "C"
                                    ORDER BY targets, links DESC, place) - 1 AS position
          FROM densecomm._members WHERE run_id = run AND community = ANY (listed)) AS m
    JOIN densecomm._grids(run, listed) USING (community);
END;
COMMENT ON FUNCTION densecomm._grid_lines IS 'internal: the members'' rows and columns';

CREATE FUNCTION densecomm._report_pictures(run bigint, listed integer[])
RETURNS TABLE (community integer, width integer, cells text)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH grids AS MATERIALIZED (
        SELECT * FROM densecomm._grids(run, listed)
    ), placed AS MATERIALIZED (
        SELECT * FROM densecomm._grid_lines(run, listed)
    ), counts AS (
        SELECT community, link.line * width + center.line AS cell, count(*) AS links
        FROM (SELECT community, line, unnest(targets) AS place FROM placed) AS link
        JOIN (SELECT community, place, line FROM placed WHERE role <> 'fan') AS center
            USING (community, place)
        JOIN grids USING (community)
        GROUP BY 1, 2
    )
    SELECT community, width,
           string_agg(coalesce(least(9, ceil(9.0::float8 * counts.links
               / (ceil((cell / width + 1)::float8 * fans / height)
                  - ceil((cell / width)::float8 * fans / height))
               / (ceil((cell % width + 1)::float8 * centers / width)
                  - ceil((cell % width)::float8 * centers / width))))
               * sign(counts.links), 0)::integer::text, '' ORDER BY cell)
    FROM (SELECT *, generate_series(0, height * width - 1) AS cell FROM grids) AS g
    LEFT JOIN counts USING (community, cell)
    GROUP BY community, width;
END;
COMMENT ON FUNCTION densecomm._report_pictures IS 'internal: fan-by-center matrices, as digits';

CREATE FUNCTION densecomm._report_chances(run bigint, listed integer[])
RETURNS TABLE (community integer, inside bigint, activity bigint, expected float8)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH nodes AS MATERIALIZED (
        SELECT community, sum(cardinality(targets)) AS inside,
               max(out_degree) FILTER (WHERE role <> 'center') AS sent,
               max(in_degree) FILTER (WHERE role <> 'fan') AS received,
               (SELECT greatest(edges, 1)::float8 FROM densecomm._runs WHERE run_id = run) AS edges
        FROM densecomm._run_nodes(run) WHERE community = ANY (listed)
        GROUP BY community, node COLLATE "C", second_mode
    ), pairs AS (
        SELECT community, sum(least(1, sent / edges * received) * a.count * b.count) AS expected
        FROM (SELECT community, sent, edges, count(*) FROM nodes WHERE sent > 0
              GROUP BY 1, 2, 3) AS a
        JOIN (SELECT community, received, count(*) FROM nodes WHERE received > 0 GROUP BY 1, 2) AS b
            USING (community)
        GROUP BY community
    )
    SELECT community, coalesce(n.inside, 0), coalesce(n.activity, 0),
           greatest(pairs.expected - coalesce(n.loops, 0), 0)
    FROM (SELECT community, sum(inside)::bigint AS inside, sum(sent) AS activity,
                 sum(least(1, sent / edges * received)) FILTER (WHERE sent > 0 AND received > 0)
                     AS loops
          FROM nodes GROUP BY community) AS n
    LEFT JOIN pairs USING (community);
END;
COMMENT ON FUNCTION densecomm._report_chances IS
    'internal: the links inside each community, all links of its fans, and what chance would give';

CREATE FUNCTION densecomm._report_members(
    graph text, run bigint, pictured integer[], listed integer[], bytes integer)
RETURNS text LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH chosen AS MATERIALIZED (
        SELECT *, rank * sqrt(dense_rank() OVER (ORDER BY community) + 10) AS turn
        FROM densecomm._ranked_members(run, listed)
        ORDER BY turn, role, community LIMIT greatest(bytes / 30, 0)
    ), entries AS (
        SELECT community, role, rank, turn,
               densecomm._script_json(regexp_replace(array_to_json(ARRAY[
                   to_json(community), to_json(left(role, 1)), to_json(links),
                   to_json(densecomm._shorten(node, 2000)), to_json(densecomm._shorten(title, 120)),
                   to_json(CASE WHEN length(url) <= 2000 AND url <> node THEN url
                                WHEN length(url) > 2000 THEN '' END),
                   to_json(round(evidence::numeric, 1)), to_json(degree), to_json(line),
                   to_json(is_hub::integer + 2 * (joined.place IS NOT NULL)::integer),
                   to_json(densecomm._shorten(densecomm.url_domain(url), 300)),
                   to_json(floor(extract(epoch FROM first_at))),
                   to_json(floor(extract(epoch FROM last_at)))])::text, '(,null)+\]$', ']'))
                   AS entry
        FROM chosen
        JOIN (SELECT community, place, line FROM densecomm._grid_lines(run, pictured)) AS lines
            USING (community, place)
        JOIN densecomm._member_pages(graph, run) USING (node, second_mode)
        LEFT JOIN densecomm._turnover(run) AS joined USING (community, place)
    )
    SELECT concat('[', string_agg(entry, ',' ORDER BY community, role, rank), ']')
    FROM (SELECT *, sum(length(entry) + 1) OVER (ORDER BY turn, role, community) AS used
          FROM entries) AS e
    WHERE used <= bytes;
END;
COMMENT ON FUNCTION densecomm._report_members IS 'internal: the members that fit, as JSON';

CREATE FUNCTION densecomm._report_ties(run bigint, mapped integer[]) RETURNS json
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH nodes AS MATERIALIZED (
        SELECT *, count(*) OVER (PARTITION BY community) AS size
        FROM (SELECT DISTINCT community, node COLLATE "C", second_mode
              FROM densecomm._ranked_members(run, mapped) WHERE NOT is_hub) AS m
    ), ties AS (
        SELECT a.community AS one, b.community AS other, count(*) AS shared,
               row_number() OVER (PARTITION BY a.community
                                  ORDER BY count(*) / sqrt(b.size) DESC, b.community) AS place
        FROM nodes AS a JOIN nodes AS b USING (node, second_mode)
        WHERE a.community <> b.community
        GROUP BY a.community, b.community, a.size, b.size
        HAVING 20 * count(*) >= least(a.size, b.size)
    )
    SELECT json_agg(ARRAY[one, other, shared] ORDER BY one, other)
    FROM (SELECT DISTINCT least(one, other) AS one, greatest(one, other) AS other, shared
          FROM ties WHERE place <= 3) AS t;
END;
COMMENT ON FUNCTION densecomm._report_ties IS 'internal: pairs of communities that share members';

CREATE FUNCTION densecomm._end_names(graph text) RETURNS TABLE (source text, target text)
LANGUAGE c STABLE ROWS 1 AS 'MODULE_PATHNAME', 'densecomm_end_names';
COMMENT ON FUNCTION densecomm._end_names IS 'internal: the columns that hold the ends of the edges';

CREATE FUNCTION densecomm._link_times(graph text, wanted text[])
RETURNS TABLE (node text, at timestamptz)
LANGUAGE c STABLE STRICT ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_link_times';
COMMENT ON FUNCTION densecomm._link_times IS
    'internal: when each link to these targets was made, read as the graph''s owner';

CREATE FUNCTION densecomm._report_timelines(graph text, run bigint, rings integer[]) RETURNS json
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH centers AS MATERIALIZED (
        SELECT community, rank, node, date_part('epoch', first_at) AS first_at,
               date_part('epoch', last_at) AS last_at
        FROM densecomm._ranked_members(run, rings) WHERE role = 'center' AND rank < 12
    ), links AS MATERIALIZED (
        SELECT community, rank, date_part('epoch', at) AS at
        FROM densecomm._link_times(graph, (SELECT array_agg(DISTINCT node) FROM centers))
        JOIN centers USING (node)
    ), periods AS MATERIALIZED (
        SELECT community, floor(min(first_at)) AS start, floor(max(last_at)) + 1 AS finish
        FROM (SELECT community, first_at, last_at FROM centers
              UNION ALL SELECT community, at, at FROM links) AS times
        GROUP BY community
    ), slots AS (
        SELECT community, rank, least(width_bucket(at, start, finish, 80), 80) AS slot, count(*),
               max(count(*)) OVER (PARTITION BY community, rank) AS most
        FROM links JOIN periods USING (community) GROUP BY 1, 2, 3
    ), lines AS (
        SELECT community, rank, coalesce(sum(count), 0) AS links,
               string_agg(coalesce(ceil(9 * sqrt(count::float8 / most)), 0)::text, ''
                          ORDER BY slot) AS digits
        FROM (SELECT community, rank, generate_series(1, 80) AS slot FROM centers) AS empty
        LEFT JOIN slots USING (community, rank, slot)
        GROUP BY community, rank
    )
    SELECT json_agg(json_build_array(community, start, finish, lines) ORDER BY community)
    FROM (SELECT community, json_agg(json_build_array(links, digits) ORDER BY rank) AS lines
          FROM lines GROUP BY community) AS l
    JOIN periods USING (community);
END;
COMMENT ON FUNCTION densecomm._report_timelines IS
    'internal: all links of each ring''s most telling centers, over time';

CREATE FUNCTION densecomm._report_edges(graph text, run bigint, rings integer[]) RETURNS json
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN json_build_object(
        'sides', (SELECT ARRAY[source, target] FROM densecomm._end_names(graph)
                  WHERE densecomm._is_two_mode(run)),
        'timelines', CASE WHEN EXISTS (
            SELECT FROM densecomm._members
            WHERE run_id = run AND community = rings[1] AND first_at IS NOT NULL)
            THEN densecomm._report_timelines(graph, run, rings) END);
EXCEPTION WHEN data_exception OR syntax_error_or_access_rule_violation OR invalid_schema_name THEN
    RETURN json_build_object('error', densecomm._shorten(SQLERRM, 300));
END $$;
COMMENT ON FUNCTION densecomm._report_edges IS
    'internal: the names of a run''s two modes and its rings'' timelines, or why they are missing';

CREATE FUNCTION densecomm._report_communities(
    run densecomm._runs, wanted integer[], bytes integer, OUT listed integer[], OUT printed text)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH histories AS (
        SELECT lineage, array_to_json(array_agg(array_to_json(ARRAY[
                   to_json(run_id), to_json(event), to_json(h.members)]) ORDER BY r.detection))
               AS history
        FROM densecomm._history AS h JOIN densecomm._recent_runs(run) AS r USING (run_id)
        WHERE h.community IS NOT NULL GROUP BY lineage
    ), flags AS (
        SELECT community, json_agg(jsonb_strip_nulls(jsonb_build_object(
                   'flag', flag, 'hosts', hosts, 'domains', domains,
                   'shares', ARRAY(SELECT round(100 * share) FROM unnest(ARRAY[
                       score, reciprocity, insularity, concentration, growth, same_links,
                       same_paths]) AS share))) ORDER BY flag) AS flags
        FROM densecomm._flags WHERE run_id = (run).run_id GROUP BY community
    ), turnover AS (
        SELECT community, ARRAY[count(place), count(*) - count(place)] AS turnover
        FROM densecomm._turnover((run).run_id) GROUP BY community
    ), entries AS (
        SELECT community, densecomm._script_json(array_to_json(ARRAY[
                   to_json(community), to_json(c.fans), to_json(c.centers), to_json(c.members),
                   to_json(c.edges), to_json(round(c.density::numeric, 3)), to_json(t.topic),
                   to_json(densecomm._few_keywords(t.keywords)), to_json(lineage), history, flags,
                   to_json(p.width), to_json(p.cells), to_json(t.name),
                   to_json(round(c.surprise::numeric, 2)),
                   to_json(ARRAY[chance.inside, chance.activity,
                                 round(chance.expected::numeric, 2)]),
                   to_json(turnover), to_json(v.verdict), to_json(a.reason),
                   to_json(CASE WHEN v.verdict IS NOT NULL OR a.related_lineage IS NOT NULL
                                THEN a.detail END),
                   to_json(densecomm._shorten(v.note, 500)), to_json(h.previous_members)])::text)
                   AS entry
        FROM densecomm._report_pictures((run).run_id, wanted) AS p
        JOIN densecomm._communities AS c USING (community)
        JOIN densecomm._history AS h USING (run_id, community)
        JOIN histories USING (lineage)
        LEFT JOIN densecomm._community_topics AS t USING (run_id, community)
        JOIN densecomm._report_chances((run).run_id, wanted) AS chance USING (community)
        LEFT JOIN flags USING (community)
        LEFT JOIN turnover USING (community)
        LEFT JOIN densecomm._reviews AS v USING (lineage)
        LEFT JOIN densecomm._alerts((run).run_id) AS a USING (community)
        WHERE c.run_id = (run).run_id
    )
    SELECT coalesce(array_agg(community), '{}'),
           concat('[', string_agg(entry, ',' ORDER BY community), ']')
    FROM (SELECT *, sum(length(entry) + 1) OVER (ORDER BY community) AS used FROM entries) AS e
    WHERE used <= bytes;
$$;
COMMENT ON FUNCTION densecomm._report_communities IS 'internal: the report''s communities, as JSON';

CREATE FUNCTION densecomm._report_overview(graph text, run densecomm._runs) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT jsonb_build_object(
        'graph', graph,
        'graphLiteral', quote_literal(graph),
        'twoModes', densecomm._is_two_mode((run).run_id),
        'changes', densecomm._report_changes(run),
        'alerts', (SELECT count(*) FROM densecomm._alerts((run).run_id)),
        'run', to_jsonb(run) - 'options',
        'options', densecomm._shorten((run).options::text, 200),
        'runs', (SELECT jsonb_object_agg(r.run_id, r.finished_at)
                 FROM densecomm._recent_runs(run) AS r),
        'keptRuns', (SELECT count(detection) FROM densecomm._runs
                     WHERE (graph_id, label) = ((run).graph_id, (run).label)),
        'flagged', (SELECT count(DISTINCT community) FROM densecomm._flags
                    WHERE run_id = (run).run_id),
        'sizes', (SELECT jsonb_object_agg(bin, count) FROM (
            SELECT floor(log(2, members) + 1e-9) AS bin, count(*) FROM densecomm._communities
            WHERE run_id = (run).run_id GROUP BY 1) AS bins),
        'densities', (SELECT jsonb_object_agg(bin, count) FROM (
            SELECT least(9, floor(density * 10)) AS bin, count(*) FROM densecomm._communities
            WHERE run_id = (run).run_id GROUP BY 1) AS bins),
        'topicCount', (SELECT count(*) FROM densecomm._topics WHERE run_id = (run).run_id),
        'topics', (SELECT jsonb_agg(t ORDER BY t.edges DESC, t.topic) FROM (
            SELECT topic, communities, edges, densecomm._few_keywords(keywords) AS keywords
            FROM densecomm._topics WHERE run_id = (run).run_id
            ORDER BY edges DESC, topic LIMIT 300) AS t));
$$;
COMMENT ON FUNCTION densecomm._report_overview IS 'internal: the figures for a whole run';

CREATE OR REPLACE FUNCTION densecomm.report(graph text, label text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off
SET row_security = on AS $$
DECLARE
    most_bytes constant integer := 4800000;
    most_communities constant integer := 5000;
    most_on_map constant integer := 150;
    most_timelines constant integer := 300;
    bytes_kept_for_members constant integer := 1200000;

    run densecomm._runs := densecomm._run(graph, label);
    wanted integer[] := ARRAY(SELECT community FROM densecomm._communities
                              WHERE run_id = run.run_id ORDER BY community LIMIT most_communities);
    page text := densecomm._report_page();
    head text := densecomm._script_json(format(
        '"overview":%s,"mapped":%s,"ties":%s,"edges":%s', densecomm._report_overview(graph, run),
        most_on_map, coalesce(densecomm._report_ties(run.run_id, wanted[:most_on_map]), '[]'),
        densecomm._report_edges(graph, run.run_id, wanted[:most_timelines])));
    room integer := most_bytes - length(page) - length(head);
    communities record;
BEGIN
    SELECT * INTO communities
    FROM densecomm._report_communities(run, wanted, room - bytes_kept_for_members);
    RETURN replace(page, '{{data}}', format(
        '{%s,"communities":%s,"members":%s}', head, communities.printed,
        densecomm._report_members(graph, run.run_id, wanted, communities.listed,
                                  room - length(communities.printed))));
END $$;

-- The planner learns how many rows a call returns. This comes after the last new function.

CREATE FUNCTION densecomm._estimate_rows(internal) RETURNS internal
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_estimate_rows';
COMMENT ON FUNCTION densecomm._estimate_rows IS
    'internal: tells the planner how many rows a call will return';

-- Every function that reads or makes a graph gets it, unless it always returns one row.
DO $$
DECLARE
    routine regprocedure;
BEGIN
    FOR routine IN
        SELECT p.oid FROM pg_catalog.pg_proc AS p
        WHERE p.pronamespace = 'densecomm'::regnamespace AND p.probin = 'MODULE_PATHNAME'
          AND p.prorows > 1 AND p.proargnames[1] IN ('edges', 'found', 'model')
          AND NOT starts_with(p.proname, '_')
    LOOP
        EXECUTE format('ALTER FUNCTION %s SUPPORT densecomm._estimate_rows', routine);
    END LOOP;
END $$;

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

COMMENT ON FUNCTION densecomm.densest_subgraph IS 'the subgraph with the most edges per node';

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
