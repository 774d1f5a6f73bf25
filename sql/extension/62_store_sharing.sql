-- A reader sees a graph's results through the view _shown_graphs. It never sees the graph's row,
-- so every routine that writes, or that runs the graph's queries, takes the graph for a stranger's.

CREATE FUNCTION densecomm._set_reader(graph text, reader regrole, may_read boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._keep_graph(graph)).graph_id;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_roles WHERE oid = reader) THEN
        PERFORM densecomm._refuse('role', 'the name of a role', reader::text);
    END IF;
    INSERT INTO densecomm._readers VALUES (graph_key, '{}') ON CONFLICT DO NOTHING;
    UPDATE densecomm._readers
    SET roles = ARRAY(SELECT oid::densecomm._owner FROM pg_roles
                      WHERE CASE oid WHEN reader THEN may_read
                                 ELSE oid IN (SELECT unnest(roles)::oid) END
                      ORDER BY rolname)
    WHERE graph_id = graph_key;
END $$;
COMMENT ON FUNCTION densecomm._set_reader IS
    'internal: adds a role to a graph''s readers or removes it, and forgets those that are gone';

CREATE FUNCTION densecomm._do_share_graph(graph text, role regrole) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN densecomm._set_reader(graph, role, true);
COMMENT ON FUNCTION densecomm._do_share_graph IS 'internal: the body of share_graph';

CREATE FUNCTION densecomm.share_graph(graph text, role regrole) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_share_graph';
COMMENT ON FUNCTION densecomm.share_graph IS
    'lets a role read a graph''s results, and nothing more';

CREATE FUNCTION densecomm._do_unshare_graph(graph text, role regrole) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp
RETURN densecomm._set_reader(graph, role, false);
COMMENT ON FUNCTION densecomm._do_unshare_graph IS 'internal: the body of unshare_graph';

CREATE FUNCTION densecomm.unshare_graph(graph text, role regrole) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_unshare_graph';
COMMENT ON FUNCTION densecomm.unshare_graph IS 'takes back what share_graph has given to a role';

