-- A graph's queries run under the settings of its registration. Otherwise the session that happens
-- to call detect would decide what they mean and how their ids are printed, and so which members
-- count as the same in two runs.

CREATE FUNCTION densecomm._session_settings() RETURNS text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ARRAY(SELECT name || '=' || current_setting(name) FROM unnest(ARRAY[
                     'TimeZone', 'timezone_abbreviations', 'IntervalStyle', 'lc_monetary',
                     'lc_numeric', 'lc_time', 'default_text_search_config', 'array_nulls',
                     'standard_conforming_strings', 'transform_null_equals']) AS name)
           -- These only choose how values are printed, apart from the order of day and month.
           || ARRAY['DateStyle=ISO,' || split_part(current_setting('DateStyle'), ',', 2),
                    'bytea_output=hex', 'xmlbinary=base64', 'quote_all_identifiers=off'];
$$;
COMMENT ON FUNCTION densecomm._session_settings IS
    'internal: the settings that a graph keeps, each as name=value';

CREATE FUNCTION densecomm._has_printed_ids(graph text) RETURNS TABLE (answer boolean)
LANGUAGE c STABLE ROWS 1 AS 'MODULE_PATHNAME', 'densecomm_has_printed_ids';
COMMENT ON FUNCTION densecomm._has_printed_ids IS
    'internal: might other settings print a graph''s ids in another way?';

CREATE FUNCTION densecomm._renew_settings(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    graph record := densecomm._graph(name);
BEGIN
    IF graph.settings = densecomm._session_settings() THEN
        RETURN;
    END IF;
    UPDATE densecomm._graphs SET settings = DEFAULT WHERE graph_id = graph.graph_id;
    IF graph.detections > 0 AND (SELECT answer FROM densecomm._has_printed_ids(name)) THEN
        UPDATE densecomm._graphs SET settings = graph.settings WHERE graph_id = graph.graph_id;
        RAISE NOTICE USING
            MESSAGE = format('graph "%s" keeps its settings, on which its ids may depend', name),
            DETAIL = format('Its queries run with %s.', (
                SELECT string_agg(kept, ', ') FROM unnest(graph.settings) AS kept
                WHERE kept <> ALL (densecomm._session_settings())));
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._renew_settings IS
    'internal: gives a graph this session''s settings, unless its stored ids need the old ones';
