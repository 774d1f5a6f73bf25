\echo Use "ALTER EXTENSION densecomm UPDATE TO '0.2.0'" to load this file. \quit

-- New functions

COMMENT ON TYPE densecomm.member IS 'a node in a community: the row that most detectors return';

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

DROP FUNCTION densecomm._survey;
CREATE FUNCTION densecomm._survey(
    graph text, detector regprocedure, invocation text, two_mode boolean)
RETURNS TABLE (
    node text, node_id bigint, in_degree integer, out_degree integer,
    -- of a member
    community integer, place integer, role text, links integer, density float8,
    also_center boolean, targets integer[],
    -- of a node
    second_mode boolean, degree integer, core integer, core_count integer,
    center_of integer, center_rank integer, center_links integer,
    -- of a member again, and last because version 0.1.0 declares the function without them
    surprise float8, evidence float8, share float8, first_at timestamptz, last_at timestamptz)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_survey';
COMMENT ON FUNCTION densecomm._survey IS
    'internal: runs a detector as the graph''s owner; one row per member, then per node';
REVOKE ALL ON FUNCTION densecomm._survey FROM PUBLIC;

CREATE OR REPLACE FUNCTION densecomm._store_survey(
    graph densecomm._graphs, run densecomm._runs, comparable boolean,
    OUT nodes bigint, OUT edges bigint)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    invocation text := densecomm._invocation(run.algorithm, graph.edges, run.options);
    two_mode boolean := coalesce((run.options ->> 'two_mode')::boolean, false);
BEGIN
    WITH survey AS MATERIALIZED (
        SELECT * FROM densecomm._survey(
            graph.name, densecomm._detector(run.algorithm), invocation, two_mode)
    ), add_members AS (
        INSERT INTO densecomm._members
            (run_id, community, place, role, node, node_id, links, in_degree, out_degree, targets,
             evidence, share, first_at, last_at)
        SELECT run.run_id, community, place, role, node, node_id, links, in_degree, out_degree,
               targets, evidence, share, first_at, last_at
        FROM survey WHERE community IS NOT NULL
    ), add_communities AS (
        INSERT INTO densecomm._communities
            (run_id, community, fans, centers, members, edges, density, surprise)
        SELECT run.run_id, community, count(*) FILTER (WHERE role = 'fan'),
               count(*) FILTER (WHERE role = 'center'), count(*) FILTER (WHERE NOT also_center),
               sum(links) / 2, min(density), min(surprise)
        FROM survey WHERE community IS NOT NULL GROUP BY community
    ), compared AS MATERIALIZED (
        SELECT * FROM (
            SELECT fresh.*, stored.ctid AS stored_row, stored.in_degree AS stored_in_degree,
                   (fresh.node_id, fresh.in_degree, fresh.out_degree, fresh.degree, fresh.core,
                    fresh.core_count) IS DISTINCT FROM
                   (stored.node_id, stored.in_degree, stored.out_degree, stored.degree,
                    stored.core, stored.core_count) AS changed
            FROM (SELECT * FROM survey WHERE community IS NULL) AS fresh
            FULL JOIN (SELECT ctid, * FROM densecomm._nodes WHERE graph_id = graph.graph_id)
                AS stored
                ON fresh.node = stored.node COLLATE "C" AND fresh.second_mode = stored.second_mode
        ) AS pairs WHERE changed OR center_of IS NOT NULL
    ), delete_nodes AS (
        DELETE FROM densecomm._nodes WHERE ctid = ANY (ARRAY(
            SELECT stored_row FROM compared WHERE changed AND stored_row IS NOT NULL))
    ), add_nodes AS (
        INSERT INTO densecomm._nodes
            (graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core, core_count)
        SELECT graph.graph_id, node, node_id, second_mode, in_degree, out_degree, degree, core,
               core_count
        FROM compared WHERE changed AND node IS NOT NULL
    ), add_center_sets AS (
        INSERT INTO densecomm._center_sets
            (run_id, community, rank, node, node_id, links, in_degree, previous_in_degree)
        SELECT run.run_id, center_of, center_rank, node, node_id, center_links, in_degree,
               CASE WHEN comparable THEN coalesce(stored_in_degree, 0) END
        FROM compared WHERE center_of IS NOT NULL
    )
    SELECT count(*), coalesce(sum(out_degree), 0) INTO nodes, edges
    FROM survey WHERE community IS NULL;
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
