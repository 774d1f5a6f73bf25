-- The parts of the report that come from a run's members: their order, their sites and their lists.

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
               last_at timestamptz, out_degree integer, targets integer[], is_hub boolean,
               rank bigint)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, place, role, node, second_mode, links, degree, evidence, first_at, last_at,
           out_degree, targets, is_hub,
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

-- Communities that come earlier in "listed" get finer grids. A star or chain is drawn instead, with
-- as many members as its grid would cost.
CREATE FUNCTION densecomm._grids(run bigint, listed integer[])
RETURNS TABLE (community integer, turn bigint, fans bigint, centers bigint, height integer,
               width integer, drawn integer)
LANGUAGE sql STABLE ROWS 1000
BEGIN ATOMIC
    SELECT community, turn, fans, centers, least(fans, side)::integer,
           least(centers, side)::integer,
           CASE WHEN shape IN ('star', 'chain') THEN (side * side / 4)::integer END
    FROM (SELECT community, turn, shape, coalesce(nullif(fans, 0), members)::bigint AS fans,
                 coalesce(nullif(centers, 0), members)::bigint AS centers,
                 least(64, greatest(sqrt(500000 / greatest(cardinality(listed), 1)),
                                    400 / sqrt(30 + turn))) AS side
          FROM densecomm._communities
          JOIN unnest(listed) WITH ORDINALITY AS l (community, turn) USING (community)
          WHERE run_id = run) AS c;
END;
COMMENT ON FUNCTION densecomm._grids IS 'internal: the size of each community''s picture';

-- If a community has more fans or centers than its grid, several share a row or column. Sorting
-- fans by their targets puts those with like links together. The page then orders the grid itself.
-- In a drawing, each member has a line of its own, and the most linked come first.
CREATE FUNCTION densecomm._placed_members(run bigint, listed integer[])
RETURNS TABLE (community integer, turn bigint, place integer, role text, node text,
               second_mode boolean, links integer, degree integer, evidence float8,
               first_at timestamptz, last_at timestamptz, out_degree integer, targets integer[],
               is_hub boolean, rank bigint, line integer)
LANGUAGE sql STABLE ROWS 100000
BEGIN ATOMIC
    SELECT community, turn, place, role, node, second_mode, links, degree, evidence, first_at,
           last_at, out_degree, targets, is_hub,
           CASE WHEN drawn IS NOT NULL AND role = 'member' THEN position ELSE rank END,
           CASE WHEN drawn IS NOT NULL THEN position
                WHEN role = 'center' THEN position * width / centers
                ELSE position * height / fans END::integer
    FROM (SELECT *, row_number() OVER (
                        PARTITION BY community, CASE WHEN drawn IS NULL THEN role = 'center' END
                        ORDER BY CASE WHEN drawn IS NULL THEN targets END, links DESC, place) - 1
                        AS position
          FROM densecomm._ranked_members(run, listed)
          JOIN densecomm._grids(run, listed) USING (community)) AS m;
END;
COMMENT ON FUNCTION densecomm._placed_members IS
    'internal: ranked members, each with its line in its community''s picture';

-- A verdict counts against those whom it makes suspects. The node data has the last word.
CREATE FUNCTION densecomm._report_known(run bigint)
RETURNS TABLE (node text, second_mode boolean, known text)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT node, second_mode, coalesce(min(known), 'bad')
    FROM (SELECT graph_id, node, second_mode, known, false AS spared FROM densecomm._marked_nodes
          WHERE known IS NOT NULL
          UNION ALL
          SELECT graph_id, node, second_mode, NULL, spared FROM densecomm._judged_nodes
          WHERE spared OR (involvement > 0 AND NOT second_mode AND NOT is_outsider)) AS n
    WHERE graph_id = (SELECT graph_id FROM densecomm._runs WHERE run_id = run)
    GROUP BY node, second_mode HAVING min(known) IS NOT NULL OR NOT bool_or(spared);
END;
COMMENT ON FUNCTION densecomm._report_known IS
    'internal: the nodes that the node data or a verdict calls bad, and those known to be good';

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

-- Of the first "kept" communities in "listed", each gets its best center and fan first. Most of the
-- rest goes to the first "head" ones, which a person will look at. An entry has at least 25 bytes
-- beside its texts, which limits how many are worth printing. A merge join might pair the members
-- by their community alone.
CREATE FUNCTION densecomm._report_members(
    graph text, run bigint, listed integer[], kept integer, head integer, bytes integer)
RETURNS text LANGUAGE sql STABLE SET enable_nestloop = off SET enable_mergejoin = off SET jit = off
BEGIN ATOMIC
    WITH chosen AS MATERIALIZED (
        SELECT community, place, role, node, second_mode, links, degree, evidence, first_at,
               last_at, is_hub, line,
               row_number() OVER (ORDER BY rank * greatest(turn, head) * greatest(turn, head),
                                           role COLLATE "C", turn) AS turn
        FROM densecomm._placed_members(run, listed) WHERE turn <= kept
        ORDER BY turn LIMIT greatest(bytes / 25, 0)
    ), entries AS (
        SELECT turn, community, left(role, 1) AS role, links, degree, line, known,
               densecomm._shorten(node, 2000) AS node, densecomm._shorten(title, 120) AS title,
               CASE WHEN length(node) > 2000 THEN 1 END AS "isCut",
               CASE WHEN length(url) > 2000 THEN '' WHEN url <> node THEN url END AS url,
               CASE WHEN length(host) > 300 THEN ''
                    WHEN community = ANY (domain_holders) THEN domain
                    WHEN community = ANY (host_holders) THEN host
                    WHEN domain IS NOT NULL THEN '' END AS site,
               CASE WHEN evidence > 0 THEN greatest(round(evidence::numeric, 1), 0.01)
                    ELSE round(evidence::numeric, 1) END AS evidence,
               is_hub::integer AS "isHub", second_mode::integer AS "isTarget",
               CASE WHEN joined.place IS NOT NULL THEN 1 END AS "isNew",
               floor(extract(epoch FROM first_at)) AS "firstAt",
               floor(extract(epoch FROM last_at)) AS "lastAt"
        FROM chosen
        JOIN densecomm._report_pages(graph, run) USING (node, second_mode)
        LEFT JOIN densecomm._report_known(run) USING (node, second_mode)
        LEFT JOIN densecomm._turnover(run) AS joined USING (community, place)
    )
    SELECT printed FROM densecomm._report_table(ARRAY(
        SELECT jsonb_strip_nulls(to_jsonb(e) - '{turn, used}'::text[])
        FROM (SELECT *, sum(25 + length(concat(node, title, url))) OVER (ORDER BY turn) AS used
              FROM entries) AS e
        WHERE used <= bytes ORDER BY turn), bytes);
END;
COMMENT ON FUNCTION densecomm._report_members IS 'internal: the members that fit, as JSON';
