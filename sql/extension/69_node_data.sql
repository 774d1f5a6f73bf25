-- Matches the rows of a graph's "nodes" with the nodes of a run. With two modes, a source and a
-- target may share an id, so a node is known by the pair (node, second_mode).

CREATE FUNCTION densecomm._is_two_mode(run bigint) RETURNS boolean LANGUAGE sql STABLE
RETURN coalesce((SELECT two_mode FROM densecomm._runs WHERE run_id = run), false);
COMMENT ON FUNCTION densecomm._is_two_mode IS 'internal: are a run''s sources and targets apart?';

-- Its callers turn nested loops off, and this needs one. The settings have it planned on its own.
CREATE FUNCTION densecomm._member_nodes(run bigint, listed integer[] DEFAULT NULL)
RETURNS TABLE (community integer, place integer, role text, node text, second_mode boolean,
               node_id bigint, links integer, in_degree integer, out_degree integer,
               targets integer[], evidence float8, share float8, first_at timestamptz,
               last_at timestamptz)
LANGUAGE sql STABLE ROWS 100000 SET enable_nestloop = on SET jit = off
BEGIN ATOMIC
    SELECT community, place, role, node,
           densecomm._is_second_mode((SELECT densecomm._is_two_mode(run)), role, out_degree),
           node_id, links, in_degree, out_degree, targets, evidence, share, first_at, last_at
    FROM densecomm._members_of(run) WHERE listed IS NULL OR community = ANY (listed);
END;
COMMENT ON FUNCTION densecomm._member_nodes IS
    'internal: the members of these communities of a run, or of all if NULL, each with its mode';

-- The stored nodes are those of the graph's last detection, which may have had one mode, or other
-- edges than this run. So the degrees tell the sides, and the run's own members count too.
--
-- A table of users has about the same ids as the sources, and one of films as the targets. Where
-- that does not tell, the rows describe nobody, since a film must not get a user's title or guilt.
CREATE FUNCTION densecomm._guess_modes(graph text, run bigint) RETURNS boolean[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph_key integer := (densecomm._graph(graph)).graph_id;
    good_fit constant float8 := 0.9;
    unclear constant text := format('the nodes of graph "%s" do not say which side they are on',
                                    graph);
    advice constant text := 'Give "nodes" a column "side" that is ''source'', ''target'', or NULL '
                            'for both.';
    ids record;
BEGIN
    SELECT bool_or(is_source AND is_target) AS are_shared,
           count(*) FILTER (WHERE is_source AND has_row)::float8
               / greatest(count(*) FILTER (WHERE is_source OR has_row), 1) AS source_fit,
           count(*) FILTER (WHERE is_target AND has_row)::float8
               / greatest(count(*) FILTER (WHERE is_target OR has_row), 1) AS target_fit
    INTO ids
    FROM (SELECT max(out_degree) > 0 AS is_source, max(in_degree) > 0 AS is_target,
                 bool_or(is_row) AS has_row
          FROM (SELECT node, in_degree, out_degree, false AS is_row FROM densecomm._graph_nodes
                WHERE graph_id = graph_key
                UNION ALL
                SELECT node, in_degree, out_degree, false FROM densecomm._member_nodes(run)
                UNION ALL
                SELECT node, 0, 0, true FROM densecomm._read_nodes(graph, NULL, false)
                WHERE (side IN ('source', 'target', 'either')) IS NOT TRUE) AS n
          GROUP BY node COLLATE "C") AS n;

    IF ids.are_shared IS NOT TRUE THEN
        RETURN ARRAY[false, true];
    ELSIF greatest(ids.source_fit, ids.target_fit) >= good_fit
          AND ids.source_fit <> ids.target_fit
    THEN
        RAISE NOTICE USING MESSAGE = unclear, HINT = advice, DETAIL = format(
            'Their ids are those of the %1$s, so the rows describe the %1$s only.',
            CASE WHEN ids.target_fit > ids.source_fit THEN 'targets' ELSE 'sources' END);
        RETURN ARRAY[ids.target_fit > ids.source_fit];
    END IF;
    RAISE WARNING USING MESSAGE = unclear, HINT = advice,
        DETAIL = 'Sources and targets share ids, so the rows are not used.';
    RETURN '{}'::boolean[];
END $$;
COMMENT ON FUNCTION densecomm._guess_modes IS
    'internal: the modes that a row without a side describes; tells the user of a guess';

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
    FROM densecomm._read_nodes(graph, wanted, with_body) WHERE densecomm._may_query(graph);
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
          FROM densecomm._member_nodes(run)) AS m
    LEFT JOIN densecomm._node_data(graph, run, with_body => false, wanted => CASE
        WHEN (SELECT sum(members) FROM densecomm._communities WHERE run_id = run) < 200000
        THEN ARRAY(SELECT node FROM densecomm._member_nodes(run)) END) AS p
        ON (p.node, p.second_mode) = (m.node, m.second_mode)
    GROUP BY m.node, m.second_mode;
END;
COMMENT ON FUNCTION densecomm._member_pages IS
    'internal: the title and URL of each node of a run; a text id stands in for a missing URL';
