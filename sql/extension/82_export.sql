CREATE FUNCTION densecomm._xml_text(words text) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_xml_text';
COMMENT ON FUNCTION densecomm._xml_text IS
    'internal: text as ASCII for an XML element or attribute';

-- Graphviz refuses a quoted string of more than 16 kB, but joins several with "+".
CREATE FUNCTION densecomm._dot_string(words text) RETURNS text LANGUAGE sql IMMUTABLE STRICT
BEGIN ATOMIC
    SELECT string_agg('"' || replace(replace(replace(replace(substr(words, start, 2000),
                          E'\\', E'\\\\'), '"', E'\\"'), E'\n', E'\\n'), E'\r', E'\\r') || '"',
                      ' + ' ORDER BY start)
    FROM generate_series(1, greatest(length(words), 1), 2000) AS start;
END;
COMMENT ON FUNCTION densecomm._dot_string IS 'internal: text as a quoted DOT string';

-- With two modes, a fan and a center may share an id and still be two nodes.
--
-- XML cannot hold every character, so two ids may print alike. Of these, the one that prints as it
-- is keeps its id: its character takes more bytes than those it stands in for, or sorts before
-- them. The others get a number, after more tildes than any id has.
CREATE FUNCTION densecomm._export_members(run bigint, only_community integer, for_xml boolean)
RETURNS TABLE (id text, community integer, place integer, role text, node text,
               second_mode boolean, targets integer[])
LANGUAGE sql STABLE ROWS 100000 SET enable_nestloop = off SET jit = off
SET search_path = pg_catalog, pg_temp AS $$
    WITH look_alikes AS (
        SELECT node, row_number() OVER (PARTITION BY densecomm._xml_text(node)
                                        ORDER BY octet_length(node) DESC, node) AS number
        FROM (SELECT DISTINCT node COLLATE "C" FROM densecomm._member_nodes(run)
              WHERE for_xml AND node COLLATE "C" ~ '[^ -~]') AS unusual
    )
    SELECT concat(CASE WHEN second_mode THEN 'center:'
                       WHEN (SELECT densecomm._is_two_mode(run)) THEN 'fan:' END,
                  node,
                  CASE WHEN number > 1 THEN (
                      SELECT repeat('~', 1 + max(length(m.node) - length(replace(m.node, '~', ''))))
                      FROM densecomm._member_nodes(run) AS m) || number END),
           community, place, role, node, second_mode, targets
    FROM densecomm._member_nodes(run, nullif(ARRAY[only_community], '{NULL}'))
    LEFT JOIN look_alikes USING (node);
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

-- Links from fans to centers have a direction even in an undirected graph.
CREATE FUNCTION densecomm._edge_kind(run bigint) RETURNS text LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT CASE WHEN directed OR EXISTS (SELECT FROM densecomm._communities
                                         WHERE run_id = run AND fans > 0)
                THEN 'directed' ELSE 'undirected' END
    FROM densecomm._runs WHERE run_id = run;
END;
COMMENT ON FUNCTION densecomm._edge_kind IS 'internal: ''directed'' or ''undirected'', for an export';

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
    WHERE link.id COLLATE "C" < target.id OR (SELECT densecomm._edge_kind(run)) = 'directed'
    GROUP BY 1, 2 ORDER BY 1, 2;
$$;
COMMENT ON FUNCTION densecomm._export_edges IS
    'internal: each link inside a run''s communities once';

CREATE FUNCTION densecomm._node_attributes() RETURNS TABLE (name text, is_number boolean)
LANGUAGE sql IMMUTABLE ROWS 6
BEGIN ATOMIC
    VALUES ('url', false), ('role', false), ('community', true), ('communities', false),
           ('topic', true), ('keywords', false);
END;
COMMENT ON FUNCTION densecomm._node_attributes IS 'internal: what a node has besides id and label';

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
    RETURN NEXT format('<graph id="%s" edgedefault="%s">', densecomm._xml_text(graph),
                       densecomm._edge_kind(run));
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
    RETURN NEXT format('<graph defaultedgetype="%s" mode="static">', densecomm._edge_kind(run));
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

-- Graphviz reads entities such as "&amp;" in a label, and nowhere else.
CREATE FUNCTION densecomm._export_dot(graph text, run bigint, only_community integer)
RETURNS SETOF text LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_directed constant boolean := densecomm._edge_kind(run) = 'directed';
BEGIN
    RETURN NEXT format('%s %s {', CASE WHEN is_directed THEN 'digraph' ELSE 'graph' END,
                       densecomm._dot_string(graph));
    RETURN NEXT 'rankdir=LR;';
    RETURN QUERY
        SELECT format('%s [label=%s, shape=%s, %s];', densecomm._dot_string(n.id),
                      densecomm._dot_string(replace(n.label, '&', '&amp;')),
                      CASE WHEN n.role IN ('center', 'both') THEN 'box' ELSE 'ellipse' END, (
            SELECT string_agg(key || '=' || densecomm._dot_string(value), ', ')
            FROM json_each_text(to_json(n)) WHERE key NOT IN ('id', 'label')))
        FROM densecomm._export_nodes(graph, run, only_community, for_xml => false) AS n;
    RETURN QUERY
        SELECT format('%s %s %s [community=%s];', densecomm._dot_string(source),
                      CASE WHEN is_directed THEN '->' ELSE '--' END,
                      densecomm._dot_string(target), community)
        FROM densecomm._export_edges(run, only_community, for_xml => false);
    RETURN NEXT '}';
END $$;
COMMENT ON FUNCTION densecomm._export_dot IS 'internal: a run as DOT';

CREATE FUNCTION densecomm.export(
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
COMMENT ON FUNCTION densecomm.export IS 'a stored run as lines of GraphML, GEXF or DOT';

