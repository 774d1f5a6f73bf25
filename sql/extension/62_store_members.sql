-- A run's members carry their degrees and links, so that the run stays whole when the edges change.
-- What lasts from run to run is in spans, and what drifts is on sheets. src/store/run_members.c
-- explains both.

-- A span holds for the runs that have its sheet, from the detection "since" up to but not including
-- "until". The free space lets it end without new entries in the indexes.
CREATE TABLE densecomm._spans (
    sheet bigint NOT NULL,
    node_id bigint,
    graph_id integer NOT NULL,
    place integer NOT NULL,  -- from 1 in each community, with gaps where members have left
    since integer NOT NULL,
    until integer NOT NULL,
    out_degree integer NOT NULL,
    role text NOT NULL,
    node text NOT NULL,
    targets integer[],  -- the places of the centers or members that it links to; NULL for a center
    first_at timestamptz,
    last_at timestamptz,
    PRIMARY KEY (graph_id, sheet, place, since)
) WITH (fillfactor = 90);
CREATE TRIGGER _spans AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CALL densecomm._secure('densecomm._spans', 'graph_id IN (SELECT graph_id FROM densecomm._graphs)');

-- Text ids get SP-GiST: a B-tree refuses long URLs, and a hash index is slow to take a hub.
CREATE INDEX _spans_node ON densecomm._spans USING spgist (node);
CREATE INDEX _spans_node_id ON densecomm._spans (node_id) WHERE node_id IS NOT NULL;

-- The arrays have an item for each place after the first "skipped" ones.
CREATE TABLE densecomm._sheets (
    run_id bigint NOT NULL,
    sheet bigint NOT NULL,
    graph_id integer NOT NULL,
    detection integer NOT NULL,
    community integer NOT NULL,
    skipped integer NOT NULL,
    links integer[] NOT NULL,
    in_degrees integer[] NOT NULL,
    evidence float8[] NOT NULL,
    shares float8[] NOT NULL,
    PRIMARY KEY (run_id, community, skipped)
);
CREATE TRIGGER _sheets AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');
CREATE INDEX _sheets_sheet ON densecomm._sheets (graph_id, sheet, detection);
CALL densecomm._secure('densecomm._sheets', 'run_id IN (SELECT run_id FROM densecomm._runs)');

-- No run shows a span any more if it lies between the kept runs on either side of a dropped one.
-- Whoever drops a run that has members holds its graph's lock.
CREATE FUNCTION densecomm._drop_unused_spans() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off
SET enable_hashjoin = off SET enable_mergejoin = off AS $$
BEGIN
    WITH gaps AS MATERIALIZED (
        SELECT graph_id, sheet,
               (SELECT coalesce(max(k.detection), 0) FROM densecomm._sheets AS k
                WHERE (k.graph_id, k.sheet) = (d.graph_id, d.sheet) AND k.detection < d.detection)
                   AS earlier,
               (SELECT min(k.detection) FROM densecomm._sheets AS k
                WHERE (k.graph_id, k.sheet) = (d.graph_id, d.sheet) AND k.detection > d.detection)
                   AS later
        FROM dropped AS d
    )
    DELETE FROM densecomm._spans AS doomed USING gaps AS g CROSS JOIN LATERAL (
        SELECT s.ctid FROM densecomm._spans AS s
        WHERE (s.graph_id, s.sheet) = (g.graph_id, g.sheet) AND s.since > g.earlier
          AND (s.until <= g.later OR g.later IS NULL) OFFSET 0) AS unused
    WHERE doomed.ctid = unused.ctid;
    RETURN NULL;
END $$;
COMMENT ON FUNCTION densecomm._drop_unused_spans IS
    'internal: deletes the spans that only the deleted sheets showed';
CREATE TRIGGER drop_unused_spans AFTER DELETE ON densecomm._sheets REFERENCING OLD TABLE AS dropped
FOR EACH STATEMENT EXECUTE FUNCTION densecomm._drop_unused_spans();

-- Nearly every span is in range. The planner would expect one in nine to pass two comparisons.
CREATE VIEW densecomm._members WITH (security_invoker) AS
SELECT h.run_id, h.community, s.place, s.role, s.node, s.node_id,
       h.links[s.place - h.skipped] AS links, h.in_degrees[s.place - h.skipped] AS in_degree,
       s.out_degree, s.targets, h.evidence[s.place - h.skipped] AS evidence,
       h.shares[s.place - h.skipped] AS share, s.first_at, s.last_at, sheet, s.since, s.until
FROM densecomm._sheets AS h JOIN densecomm._spans AS s USING (graph_id, sheet)
WHERE CASE WHEN s.since <= h.detection THEN h.detection < s.until END;
COMMENT ON VIEW densecomm._members IS 'internal: the members of every kept run, with their figures';

CREATE FUNCTION densecomm._member_degree(
    role text, links integer, in_degree integer, out_degree integer, share float8)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE role WHEN 'fan' THEN out_degree WHEN 'center' THEN in_degree
            ELSE coalesce(round(links / nullif(share, 0))::integer,
                          greatest(in_degree, out_degree, links)) END;
COMMENT ON FUNCTION densecomm._member_degree IS 'internal: all the links of a member in its role';

CREATE FUNCTION densecomm._is_hub(degree integer, links integer, graph_edges bigint)
RETURNS boolean LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_is_hub';
COMMENT ON FUNCTION densecomm._is_hub IS
    'internal: has a member very many links, and few of them in its community?';

CREATE VIEW densecomm._center_sets WITH (security_invoker) AS
SELECT run_id, community, rank, m.node, m.node_id, m.links, m.in_degree,
       c.previous_in_degrees[rank] AS previous_in_degree
FROM densecomm._members AS m JOIN densecomm._communities AS c USING (run_id, community),
     LATERAL (SELECT array_position(c.center_places, m.place)) AS ranked (rank)
WHERE m.place = ANY (c.center_places);
COMMENT ON VIEW densecomm._center_sets IS 'internal: the members that are in a center set';

GRANT SELECT ON densecomm._members, densecomm._center_sets TO PUBLIC;

-- Unlike _members, this always goes from the run's sheets to their spans, which OFFSET ensures. So
-- it reads no other run, and a condition on the community applies first, whatever the statistics.
CREATE FUNCTION densecomm._members_of(run bigint)
RETURNS TABLE (community integer, place integer, role text, node text, node_id bigint,
               links integer, in_degree integer, out_degree integer, targets integer[],
               evidence float8, share float8, first_at timestamptz, last_at timestamptz,
               sheet bigint, since integer, until integer)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT h.community, place, role, node, node_id, h.links[place - h.skipped],
           h.in_degrees[place - h.skipped], out_degree, targets, h.evidence[place - h.skipped],
           h.shares[place - h.skipped], first_at, last_at, h.sheet, since, until
    FROM densecomm._sheets AS h CROSS JOIN LATERAL (
        SELECT place, role, node, node_id, out_degree, targets, first_at, last_at, since, until
        FROM densecomm._spans
        WHERE (graph_id, sheet) = (h.graph_id, h.sheet)
          AND CASE WHEN since <= h.detection THEN h.detection < until END OFFSET 0) AS s
    WHERE h.run_id = run;
END;
COMMENT ON FUNCTION densecomm._members_of IS 'internal: the members of one run';
