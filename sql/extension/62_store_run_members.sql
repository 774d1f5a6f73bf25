-- A run's members carry their degrees and links, so that the run stays whole when the edges change.
-- What lasts from run to run is in spans, and what drifts is on sheets. src/store/run_members.c
-- explains both.

CREATE SEQUENCE densecomm._sheet_ids;

-- A span holds for the runs whose sheet of this id has its "since" in its place.
CREATE TABLE densecomm._spans (
    sheet bigint NOT NULL,
    place integer NOT NULL,  -- from 1 in each community, with gaps where members have left
    since integer NOT NULL,  -- the detection that wrote it
    graph_id integer NOT NULL,
    number integer NOT NULL,  -- in _known_nodes
    serial integer NOT NULL,  -- among the spans of that detection
    out_degree integer NOT NULL,
    role text NOT NULL,
    targets bytea,  -- the places of the centers or members that it links to; NULL for a center
    first_at timestamptz,
    last_at timestamptz,
    PRIMARY KEY (graph_id, number, since, serial)
);
CREATE TRIGGER _spans AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');

-- New spans touch pages all over both indexes. Repeated keys keep this one small.
CREATE INDEX _spans_sheet ON densecomm._spans (sheet);
CALL densecomm._secure('densecomm._spans', densecomm._is_shown());

-- The lists have an item for each place after the first "skipped" ones. A compressed list would be
-- unpacked again for each member, so the rows may fill a page.
CREATE TABLE densecomm._sheets (
    run_id bigint NOT NULL,
    sheet bigint NOT NULL,
    detection integer NOT NULL,
    community integer NOT NULL,
    skipped integer NOT NULL,
    sinces bytea NOT NULL,  -- 0 for a free place
    numbers bytea NOT NULL,
    roles bytea NOT NULL,
    fingerprints bytea NOT NULL,
    links bytea NOT NULL,
    in_degrees bytea NOT NULL,
    evidence float8[] NOT NULL,
    shares float8[],  -- NULL if they all follow from the links and degrees
    weights float8[],  -- NULL if they all equal the links, and empty if they are not known
    PRIMARY KEY (run_id, community, skipped)
) WITH (toast_tuple_target = 8160);
CREATE TRIGGER _sheets AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');
CREATE INDEX _sheets_sheet ON densecomm._sheets (sheet, detection);
ALTER SEQUENCE densecomm._sheet_ids OWNED BY densecomm._sheets.sheet;
CALL densecomm._secure('densecomm._sheet_ids');
CALL densecomm._secure('densecomm._sheets', 'run_id IN (SELECT run_id FROM densecomm._runs)');

-- The runs that show a span follow each other, so only the kept sheets on either side of a dropped
-- one need to be asked. Whoever drops a run that has members holds its graph's lock.
CREATE FUNCTION densecomm._drop_unused_spans() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off
SET enable_hashjoin = off SET enable_mergejoin = off AS $$
BEGIN
    WITH gaps AS MATERIALIZED (
        SELECT sheet, skipped, sinces,
               (SELECT k.sinces FROM densecomm._sheets AS k
                WHERE k.sheet = d.sheet AND k.detection < d.detection
                ORDER BY k.detection DESC LIMIT 1) AS earlier,
               (SELECT k.sinces FROM densecomm._sheets AS k
                WHERE k.sheet = d.sheet AND k.detection > d.detection
                ORDER BY k.detection LIMIT 1) AS later
        FROM dropped AS d
    )
    DELETE FROM densecomm._spans AS doomed USING gaps AS g CROSS JOIN LATERAL (
        SELECT s.ctid FROM densecomm._spans AS s
        WHERE s.sheet = g.sheet AND s.since = densecomm._item(g.sinces, s.place - g.skipped)
          AND s.since IS DISTINCT FROM densecomm._item(g.earlier, s.place - g.skipped)
          AND s.since IS DISTINCT FROM densecomm._item(g.later, s.place - g.skipped)
        OFFSET 0) AS unused
    WHERE doomed.ctid = unused.ctid
      AND g.sinces IS DISTINCT FROM g.earlier AND g.sinces IS DISTINCT FROM g.later;
    RETURN NULL;
END $$;
COMMENT ON FUNCTION densecomm._drop_unused_spans IS
    'internal: deletes the spans that only the deleted sheets showed';
CREATE TRIGGER drop_unused_spans AFTER DELETE ON densecomm._sheets REFERENCING OLD TABLE AS dropped
FOR EACH STATEMENT EXECUTE FUNCTION densecomm._drop_unused_spans();

CREATE FUNCTION densecomm._share(
    shares float8[], links bytea, in_degrees bytea, item integer, role text, out_degree integer)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN shares IS NOT NULL THEN shares[item]
            ELSE densecomm._item(links, item)::float8 / nullif(
                CASE role WHEN 'center' THEN densecomm._item(in_degrees, item) ELSE out_degree END,
                0) END;
COMMENT ON FUNCTION densecomm._share IS 'internal: the share of the member at an item of a sheet';

-- Nearly every span holds, but the planner would expect few to pass a bare comparison.
CREATE VIEW densecomm._members WITH (security_invoker) AS
SELECT h.run_id, h.community, s.place, s.role, n.node, n.node_id,
       densecomm._item(h.links, item) AS links, densecomm._item(h.in_degrees, item) AS in_degree,
       s.out_degree, densecomm._items(s.targets) AS targets, h.evidence[item] AS evidence,
       densecomm._share(h.shares, h.links, h.in_degrees, item, s.role, s.out_degree) AS share,
       s.first_at, s.last_at,
       CASE WHEN h.weights IS NULL THEN densecomm._item(h.links, item) ELSE h.weights[item] END
           AS weight
FROM densecomm._sheets AS h
JOIN densecomm._spans AS s USING (sheet)
JOIN densecomm._known_nodes AS n USING (graph_id, number),
     LATERAL (SELECT s.place - h.skipped) AS i (item)
WHERE CASE WHEN densecomm._item(h.sinces, item) = s.since THEN true END;
COMMENT ON VIEW densecomm._members IS 'internal: the members of every kept run, with their figures';

CREATE FUNCTION densecomm._member_degree(
    role text, links integer, in_degree integer, out_degree integer, share float8)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE role WHEN 'fan' THEN out_degree WHEN 'center' THEN in_degree
            ELSE coalesce(round(links / nullif(share, 0))::integer,
                          greatest(in_degree, out_degree, links)) END;
COMMENT ON FUNCTION densecomm._member_degree IS 'internal: all the links of a member in its role';

CREATE FUNCTION densecomm._is_second_mode(two_mode boolean, role text, out_degree integer)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN two_mode AND (role = 'center' OR (role = 'member' AND out_degree = 0));
COMMENT ON FUNCTION densecomm._is_second_mode IS 'internal: is a member a target, and no source?';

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

-- Unlike _members, this always goes from the run's sheets to their spans and on to their nodes,
-- which OFFSET and LIMIT ensure. So it reads no other run, and a condition on the community applies
-- first, whatever the statistics.
CREATE FUNCTION densecomm._members_of(run bigint)
RETURNS TABLE (community integer, place integer, role text, node text, node_id bigint,
               links integer, in_degree integer, out_degree integer, targets integer[],
               evidence float8, share float8, first_at timestamptz, last_at timestamptz)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT h.community, place, role, node, node_id, densecomm._item(h.links, item),
           densecomm._item(h.in_degrees, item), out_degree, densecomm._items(targets),
           h.evidence[item],
           densecomm._share(h.shares, h.links, h.in_degrees, item, role, out_degree),
           first_at, last_at
    FROM densecomm._sheets AS h CROSS JOIN LATERAL (
        SELECT place, place - h.skipped AS item, role, graph_id, number, out_degree, targets,
               first_at, last_at
        FROM densecomm._spans
        WHERE sheet = h.sheet
          AND CASE WHEN densecomm._item(h.sinces, place - h.skipped) = since THEN true END
        OFFSET 0) AS s
    CROSS JOIN LATERAL (
        SELECT node, node_id FROM densecomm._known_nodes
        WHERE (graph_id, number) = (s.graph_id, s.number) LIMIT 1) AS n
    WHERE h.run_id = run;
END;
COMMENT ON FUNCTION densecomm._members_of IS 'internal: the members of one run';

-- This goes the other way, from one node to its spans and on to their sheets.
CREATE FUNCTION densecomm._memberships(graph integer, wanted text)
RETURNS TABLE (run_id bigint, community integer, role text, links integer, in_degree integer,
               out_degree integer, evidence float8, share float8)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT h.run_id, h.community, s.role, densecomm._item(h.links, item),
           densecomm._item(h.in_degrees, item), s.out_degree, h.evidence[item],
           densecomm._share(h.shares, h.links, h.in_degrees, item, s.role, s.out_degree)
    FROM (SELECT number FROM densecomm._known_nodes
          WHERE (node, graph_id) = (wanted, graph) OFFSET 0) AS n,
         LATERAL (SELECT * FROM densecomm._spans
                  WHERE (graph_id, number) = (graph, n.number) OFFSET 0) AS s,
         LATERAL (SELECT *, s.place - skipped AS item FROM densecomm._sheets
                  WHERE sheet = s.sheet OFFSET 0) AS h
    WHERE densecomm._item(h.sinces, item) = s.since;
END;
COMMENT ON FUNCTION densecomm._memberships IS 'internal: where a node is a member, in any kept run';
