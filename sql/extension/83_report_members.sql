-- The parts of the report that come from a run's members: their lists, matrices and overlaps.

CREATE FUNCTION densecomm._script_json(printed text) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'densecomm_script_json';
COMMENT ON FUNCTION densecomm._script_json IS
    'internal: printed JSON as ASCII that is safe inside a script element';

CREATE FUNCTION densecomm._shorten(words text, most integer) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN length(words) > most THEN left(words, most - 3) || '...' ELSE words END;
COMMENT ON FUNCTION densecomm._shorten IS 'internal: text cut to at most so many characters';

-- The entries are objects. To save room, the names of their fields are printed once, and each row
-- has the values in that order; see records in report/common.js.
CREATE FUNCTION densecomm._report_table(
    entries jsonb[], bytes integer, OUT kept integer, OUT printed text)
LANGUAGE sql STABLE SET jit = off
BEGIN ATOMIC
    WITH header AS MATERIALIZED (
        SELECT ARRAY(SELECT DISTINCT jsonb_object_keys(entry) COLLATE "C"
                     FROM unnest(entries) AS entry ORDER BY 1) AS fields
    ), lines AS MATERIALIZED (
        SELECT place, densecomm._script_json(array_to_json(ARRAY(
                   SELECT entry -> field FROM unnest(fields) AS field))::text) AS line
        FROM header, unnest(entries) WITH ORDINALITY AS e (entry, place)
    )
    SELECT count(*), format('{"fields":%s,"rows":[%s]}', (SELECT to_json(fields) FROM header),
                            string_agg(line, ',' ORDER BY place))
    FROM (SELECT *, sum(length(line) + 1) OVER (ORDER BY place) AS used FROM lines) AS l
    WHERE used <= bytes;
END;
COMMENT ON FUNCTION densecomm._report_table IS
    'internal: as many of the first entries as fit in the given bytes, as JSON';

CREATE FUNCTION densecomm._ranked_members(run bigint, listed integer[])
RETURNS TABLE (community integer, place integer, role text, node text, second_mode boolean,
               links integer, degree integer, evidence float8, first_at timestamptz,
               last_at timestamptz, targets integer[], is_hub boolean, rank bigint)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, place, role, node, second_mode, links, degree, evidence, first_at, last_at,
           targets, is_hub,
           row_number() OVER (PARTITION BY community, role COLLATE "C"
                              ORDER BY is_hub, evidence DESC NULLS LAST, links DESC, place) - 1
    FROM (SELECT *, densecomm._is_hub(
                     degree, links, (SELECT edges FROM densecomm._runs WHERE run_id = run)) AS is_hub
          FROM (SELECT *, densecomm._member_degree(role, links, in_degree, out_degree, share)
                              AS degree
                FROM densecomm._member_nodes(run, listed)) AS m) AS m;
END;
COMMENT ON FUNCTION densecomm._ranked_members IS
    'internal: members, ranked from 0 on each side by their evidence, with hubs last';

-- Earlier communities get finer grids.
CREATE FUNCTION densecomm._grids(run bigint, listed integer[])
RETURNS TABLE (community integer, fans bigint, centers bigint, height integer, width integer)
LANGUAGE sql STABLE ROWS 1000
BEGIN ATOMIC
    SELECT community, fans, centers, least(fans, side)::integer, least(centers, side)::integer
    FROM (SELECT community, coalesce(nullif(fans, 0), members)::bigint AS fans,
                 coalesce(nullif(centers, 0), members)::bigint AS centers,
                 least(64, greatest(sqrt(500000 / greatest(cardinality(listed), 1)),
                                    400 / sqrt(30 + row_number() OVER (ORDER BY community))))
                     AS side
          FROM densecomm._communities WHERE run_id = run AND community = ANY (listed)) AS c;
END;
COMMENT ON FUNCTION densecomm._grids IS 'internal: the size of each community''s picture';

-- If a community has more fans or centers than its grid, several share a row or column. Sorting
-- fans by their targets puts those with like links together. The page then orders the grid itself.
CREATE FUNCTION densecomm._grid_lines(run bigint, listed integer[])
RETURNS TABLE (community integer, place integer, role text, targets integer[], line integer)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, place, role, targets,
           CASE role WHEN 'center' THEN position * width / centers
                     ELSE position * height / fans END::integer
    FROM (SELECT community, place, role, targets,
                 row_number() OVER (PARTITION BY community, role COLLATE "C"
                                    ORDER BY targets, links DESC, place) - 1 AS position
          FROM densecomm._member_nodes(run, listed)) AS m
    JOIN densecomm._grids(run, listed) USING (community);
END;
COMMENT ON FUNCTION densecomm._grid_lines IS 'internal: the members'' rows and columns';

-- A picture has one digit per cell, row by row: 0 for no links, up to 9 for all.
CREATE FUNCTION densecomm._report_pictures(run bigint, listed integer[])
RETURNS TABLE (community integer, width integer, cells text)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH grids AS MATERIALIZED (
        SELECT * FROM densecomm._grids(run, listed)
    ), placed AS MATERIALIZED (
        SELECT * FROM densecomm._grid_lines(run, listed)
    ), counts AS (
        SELECT community, link.line * width + center.line AS cell, count(*) AS links
        FROM (SELECT community, line, unnest(targets) AS place FROM placed) AS link
        JOIN (SELECT community, place, line FROM placed WHERE role <> 'fan') AS center
            USING (community, place)
        JOIN grids USING (community)
        GROUP BY 1, 2
    )
    SELECT community, width,
           string_agg(coalesce(least(9, ceil(9.0::float8 * counts.links
               / (ceil((cell / width + 1)::float8 * fans / height)
                  - ceil((cell / width)::float8 * fans / height))
               / (ceil((cell % width + 1)::float8 * centers / width)
                  - ceil((cell % width)::float8 * centers / width))))
               * sign(counts.links), 0)::integer::text, '' ORDER BY cell)
    FROM (SELECT *, generate_series(0, height * width - 1) AS cell FROM grids) AS g
    LEFT JOIN counts USING (community, cell)
    GROUP BY community, width;
END;
COMMENT ON FUNCTION densecomm._report_pictures IS 'internal: fan-by-center matrices, as digits';

-- A list of sites is often used to block them. So a community may list a domain only if it holds
-- most of that domain's nodes, and none of them is a hub anywhere in the run. A host may be listed
-- on the same terms, unless it stands for its whole domain.
CREATE FUNCTION densecomm._report_pages(graph text, run bigint)
RETURNS TABLE (node text, second_mode boolean, url text, title text, domain text, host text,
               domain_holders integer[], host_holders integer[])
LANGUAGE sql STABLE ROWS 100000 SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH pages AS MATERIALIZED (
        SELECT *, densecomm.url_host(url) COLLATE "C" AS host,
               densecomm.url_domain(url) COLLATE "C" AS domain
        FROM densecomm._member_pages(graph, run)
    ), members AS MATERIALIZED (
        SELECT community, node, host, domain, is_hub
        FROM densecomm._ranked_members(run, NULL) JOIN pages USING (node, second_mode)
        WHERE domain IS NOT NULL AND EXISTS (SELECT FROM pages WHERE domain IS NOT NULL)
    ), nodes AS MATERIALIZED (
        SELECT DISTINCT node COLLATE "C", densecomm.url_host(url) COLLATE "C" AS host,
               densecomm.url_domain(url) COLLATE "C" AS domain
        FROM (SELECT node, url FROM densecomm._read_nodes(graph, NULL, false)
              WHERE densecomm._may_query(graph)
              UNION ALL
              SELECT node, node FROM densecomm._known_nodes
              WHERE graph_id = (SELECT graph_id FROM densecomm._runs WHERE run_id = run)
                AND node_id IS NULL) AS n
        WHERE EXISTS (SELECT FROM pages WHERE domain IS NOT NULL)
          AND densecomm.url_domain(url) IN (SELECT domain FROM pages)
    ), held AS MATERIALIZED (
        SELECT site, is_domain, array_agg(community) AS holders
        FROM (SELECT community, site, is_domain, count(DISTINCT node COLLATE "C") AS inside,
                     bool_or(bool_or(is_hub)) OVER (PARTITION BY site, is_domain) AS has_hub
              FROM members, LATERAL (VALUES (domain, true), (host, false)) AS s (site, is_domain)
              GROUP BY 1, 2, 3) AS m
        JOIN (SELECT domain AS site, true AS is_domain, count(*) FROM nodes GROUP BY 1
              UNION ALL SELECT host, false, count(*) FROM nodes GROUP BY 1) AS n
            USING (site, is_domain)
        WHERE 2 * inside > count AND NOT has_hub GROUP BY 1, 2
    )
    SELECT node, second_mode, url, title, domain, host, d.holders, h.holders
    FROM pages
    LEFT JOIN held AS d ON d.site = domain AND d.is_domain
    LEFT JOIN held AS h ON h.site = host AND NOT h.is_domain
                           AND host NOT IN (domain, 'www.' || domain);
END;
COMMENT ON FUNCTION densecomm._report_pages IS
    'internal: the title and URL of each node of a run, and who may list its sites';

-- Every community gets its best center and fan first. Then the earlier ones get more. An entry has
-- at least 20 bytes beside its texts, which limits how many are worth printing. A merge join might
-- pair the members by their community alone.
CREATE FUNCTION densecomm._report_members(
    graph text, run bigint, pictured integer[], listed integer[], bytes integer)
RETURNS text LANGUAGE sql STABLE SET enable_nestloop = off SET enable_mergejoin = off SET jit = off
BEGIN ATOMIC
    WITH chosen AS MATERIALIZED (
        SELECT *, row_number() OVER (ORDER BY priority, role, community) AS turn
        FROM (SELECT *, rank * sqrt(dense_rank() OVER (ORDER BY community) + 10) AS priority
              FROM densecomm._ranked_members(run, listed)
              ORDER BY priority, role, community LIMIT greatest(bytes / 20, 0)) AS m
    ), entries AS (
        SELECT turn, community, left(role, 1) AS role, links, degree, line,
               densecomm._shorten(node, 2000) AS node, densecomm._shorten(title, 120) AS title,
               CASE WHEN length(url) > 2000 THEN '' WHEN url <> node THEN url END AS url,
               CASE WHEN length(host) > 300 THEN ''
                    WHEN community = ANY (domain_holders) THEN domain
                    WHEN community = ANY (host_holders) THEN host
                    WHEN domain IS NOT NULL THEN '' END AS site,
               round(evidence::numeric, 1) AS evidence, is_hub::integer AS "isHub",
               CASE WHEN joined.place IS NOT NULL THEN 1 END AS "isNew",
               floor(extract(epoch FROM first_at)) AS "firstAt",
               floor(extract(epoch FROM last_at)) AS "lastAt"
        FROM chosen
        JOIN (SELECT community, place, line FROM densecomm._grid_lines(run, pictured)) AS lines
            USING (community, place)
        JOIN densecomm._report_pages(graph, run) USING (node, second_mode)
        LEFT JOIN densecomm._turnover(run) AS joined USING (community, place)
    )
    SELECT printed FROM densecomm._report_table(ARRAY(
        SELECT jsonb_strip_nulls(to_jsonb(e) - '{turn, used}'::text[])
        FROM (SELECT *, sum(20 + length(concat(node, title, url))) OVER (ORDER BY turn) AS used
              FROM entries) AS e
        WHERE used <= bytes ORDER BY turn), bytes);
END;
COMMENT ON FUNCTION densecomm._report_members IS 'internal: the members that fit, as JSON';

-- Each community keeps its three strongest ties. Hubs would tie all to all, and are left out.
CREATE FUNCTION densecomm._report_ties(run bigint, mapped integer[]) RETURNS json
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH nodes AS MATERIALIZED (
        SELECT *, count(*) OVER (PARTITION BY community) AS size
        FROM (SELECT DISTINCT community, node COLLATE "C", second_mode
              FROM densecomm._ranked_members(run, mapped) WHERE NOT is_hub) AS m
    ), ties AS (
        SELECT a.community AS one, b.community AS other, count(*) AS shared,
               row_number() OVER (PARTITION BY a.community
                                  ORDER BY count(*) / sqrt(b.size) DESC, b.community) AS place
        FROM nodes AS a JOIN nodes AS b USING (node, second_mode)
        WHERE a.community <> b.community
        GROUP BY a.community, b.community, a.size, b.size
        HAVING 20 * count(*) >= least(a.size, b.size)
    )
    SELECT json_agg(t ORDER BY one, other)
    FROM (SELECT DISTINCT least(one, other) AS one, greatest(one, other) AS other, shared
          FROM ties WHERE place <= 3) AS t;
END;
COMMENT ON FUNCTION densecomm._report_ties IS 'internal: pairs of communities that share members';
