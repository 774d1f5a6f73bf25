CREATE FUNCTION densecomm.url_host(url text) RETURNS text
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'densecomm_url_host';
COMMENT ON FUNCTION densecomm.url_host IS
    'a URL''s host in lower case, without user, port or final dot; NULL if it has none';

CREATE FUNCTION densecomm.url_domain(url text) RETURNS text
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 30 AS 'MODULE_PATHNAME', 'densecomm_url_domain';
COMMENT ON FUNCTION densecomm.url_domain IS
    'a URL''s registrable domain by the Public Suffix List, or its IP address; NULL if it has none';

CREATE FUNCTION densecomm.clean_links(
    edges text, nodes text DEFAULT NULL, level text DEFAULT 'page', weighted boolean DEFAULT false,
    keep_nofollow boolean DEFAULT true, keep_inner boolean DEFAULT false,
    each_time boolean DEFAULT false)
RETURNS TABLE (source text, target text, weight float8, anchor text, at timestamptz,
               nofollow boolean)
LANGUAGE c STABLE ROWS 100000 AS 'MODULE_PATHNAME', 'densecomm_clean_links';
COMMENT ON FUNCTION densecomm.clean_links IS
    'the links between different domains, from page to page or merged by host or domain';
