CREATE FUNCTION densecomm.url_host(url text) RETURNS text
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'densecomm_url_host';
COMMENT ON FUNCTION densecomm.url_host IS
    'a URL''s host in lower case, without user, port or final dot; NULL if it has none';

CREATE FUNCTION densecomm.url_domain(url text) RETURNS text
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 30 AS 'MODULE_PATHNAME', 'densecomm_url_domain';
COMMENT ON FUNCTION densecomm.url_domain IS
    'a URL''s registrable domain by the Public Suffix List, or its IP address; NULL if it has none';

CREATE FUNCTION densecomm.clean_links(
    edges text, nodes text DEFAULT NULL, level text DEFAULT 'page', weighted boolean DEFAULT false)
RETURNS TABLE (source text, target text, weight float8)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_clean_links';
COMMENT ON FUNCTION densecomm.clean_links IS
    'the links between different domains, from page to page or merged by host or domain';

CREATE FUNCTION densecomm._page_sites(edges text, nodes text)
RETURNS TABLE (node text, host text, domain text)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_page_sites';
COMMENT ON FUNCTION densecomm._page_sites IS
    'internal: the host and the domain that clean_links merges each page into';

