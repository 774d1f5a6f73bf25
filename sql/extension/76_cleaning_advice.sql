-- The menus of sites are the densest groups of a raw crawl, and bury everything else.
CREATE FUNCTION densecomm._advise_cleaning(
    graph densecomm._graphs, run densecomm._runs, has_url_ids boolean, inside_sites bigint)
RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    id_type text;
BEGIN
    IF 2 * inside_sites <= run.communities OR strpos(graph.edges, 'clean_links') > 0 THEN
        RETURN;
    END IF;
    SELECT CASE WHEN bool_and(node_id IS NOT NULL) THEN '::bigint' END INTO id_type
    FROM densecomm._members_of(run.run_id) WHERE community = 1;
    RAISE NOTICE USING
        MESSAGE = format('%s of the %s findings lie mostly inside one site',
                         inside_sites, run.communities),
        DETAIL = 'Such links are usually the menus of that site.',
        HINT = format(
            'To leave them out, run SELECT densecomm.register_graph(%L, %L), and then detect '
            'with the option {"allow_shrink": true}.', graph.name,
            format('SELECT source%1$s, target%1$s, anchor, at FROM densecomm.clean_links(%2$s)',
                   id_type, concat_ws(', ', quote_literal(graph.edges),
                                      CASE WHEN NOT has_url_ids
                                           THEN quote_literal(graph.nodes) END)));
END $$;
COMMENT ON FUNCTION densecomm._advise_cleaning IS
    'internal: shows the call of clean_links if most of a run''s findings lie inside single sites';
