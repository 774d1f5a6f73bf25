-- The menus of sites are the densest groups of a raw crawl, and bury everything else. The flags
-- tell cheaply whether the fans are mostly of one site, and only then are the URLs read.
CREATE FUNCTION densecomm._advise_cleaning(graph densecomm._graphs, run bigint, has_url_ids boolean)
RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off AS $$
DECLARE
    findings bigint := count(*) FROM densecomm._communities WHERE run_id = run;
    inside bigint := count(*) FROM densecomm._flags WHERE run_id = run AND flag = 'template';
    id_type text;
BEGIN
    IF 2 * inside <= findings OR strpos(graph.edges, 'clean_links') > 0 THEN
        RETURN;
    END IF;

    SELECT count(*) FILTER (WHERE home = away), CASE WHEN bool_and(is_integer) THEN '::bigint' END
    INTO inside, id_type
    FROM (SELECT mode() WITHIN GROUP (ORDER BY domain) FILTER (WHERE role <> 'center') AS home,
                 mode() WITHIN GROUP (ORDER BY domain) FILTER (WHERE role <> 'fan') AS away,
                 bool_and(node_id IS NOT NULL) AS is_integer
          FROM densecomm._member_nodes(run)
          JOIN (SELECT node, second_mode, densecomm.url_domain(url) COLLATE "C" AS domain
                FROM densecomm._member_pages(graph.name, run)) AS p USING (node, second_mode)
          GROUP BY community) AS c;
    IF 2 * inside > findings THEN
        RAISE NOTICE USING
            MESSAGE = format('%s of the %s findings lie mostly inside one site', inside, findings),
            DETAIL = 'Such links are usually the menus of that site.',
            HINT = format(
                'To leave them out, run SELECT densecomm.register_graph(%L, %L), and then detect '
                'with the option {"allow_shrink": true}.', graph.name,
                format('SELECT source%1$s, target%1$s, anchor, at FROM densecomm.clean_links(%2$s)',
                       id_type, concat_ws(', ', quote_literal(graph.edges),
                                          CASE WHEN NOT has_url_ids
                                               THEN quote_literal(graph.nodes) END)));
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._advise_cleaning IS
    'internal: shows the call of clean_links if most of a run''s findings lie inside single sites';
