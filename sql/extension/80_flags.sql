CREATE TABLE densecomm._flags (
    run_id bigint NOT NULL,
    score float8 NOT NULL,
    reciprocity float8,
    insularity float8,
    concentration float8,
    growth float8,
    same_links float8,
    same_paths float8,
    community integer NOT NULL,
    hosts integer,
    domains integer,
    flag text NOT NULL,
    PRIMARY KEY (run_id, community, flag)
);
CREATE TRIGGER _flags AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');
CALL densecomm._secure('densecomm._flags', 'run_id IN (SELECT run_id FROM densecomm._runs)');

CREATE FUNCTION densecomm._telling_path(url text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN nullif(regexp_replace(
    regexp_replace(split_part(btrim(url) COLLATE "C", '#', 1), '^(?:[^/?]*//)?[^/?]*/?', ''),
    '^(?:index|default|home)\.[a-z]+$', '', 'i'), '');
COMMENT ON FUNCTION densecomm._telling_path IS
    'internal: what follows the host in a URL; NULL for a front page, which every host has';

CREATE FUNCTION densecomm._url_evidence(graph text, run bigint)
RETURNS TABLE (community integer, hosts bigint, domains bigint, concentration float8,
               same_links float8, same_paths float8)
LANGUAGE sql STABLE SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    WITH pages AS MATERIALIZED (
        SELECT node, second_mode, densecomm.url_host(url) COLLATE "C" AS host,
               densecomm.url_domain(url) COLLATE "C" AS domain, densecomm._telling_path(url) AS path
        FROM densecomm._member_pages(graph, run) WHERE densecomm.url_domain(url) IS NOT NULL
    ), copied_paths AS (
        SELECT path FROM pages WHERE path IS NOT NULL GROUP BY path HAVING min(host) <> max(host)
    ), located AS (
        -- An "echo" links to nearly all of the centers, and to little else.
        SELECT m.community, p.host, p.domain,
               bool_or(m.role <> 'center' AND copied_paths.path IS NOT NULL) AS copied,
               bool_and(m.role = 'fan' AND m.links >= 0.9 * greatest(m.out_degree, c.centers))
                   AS echo
        FROM densecomm._member_nodes(run) AS m
        JOIN densecomm._communities AS c USING (community)
        JOIN pages AS p USING (node, second_mode)
        LEFT JOIN copied_paths USING (path)
        WHERE c.run_id = run AND EXISTS (TABLE pages)
        GROUP BY m.community, m.node, m.second_mode, p.host, p.domain
    ), by_host AS (
        SELECT community, min(domain) AS domain, count(*) AS pages,
               count(*) FILTER (WHERE copied) AS copies, count(*) FILTER (WHERE echo) AS echoes
        FROM located GROUP BY community, host
    )
    SELECT community, count(*), count(DISTINCT domain),
           -- Pages of one host that link to each other are its navigation.
           CASE WHEN count(*) = 1 THEN 0
                ELSE 1 - (count(DISTINCT domain) - 1)::float8 / (sum(pages) - 1) END,
           -- Each echo on the busiest host counts only if there is one elsewhere to pair it with.
           least(sum(echoes), 2 * (sum(echoes) - max(echoes)))::float8 / nullif(c.fans, 0),
           sum(copies)::float8 / coalesce(nullif(c.fans, 0), c.members)
    FROM by_host JOIN densecomm._communities AS c USING (community)
    WHERE c.run_id = run
    GROUP BY community, c.fans, c.members;
END;
COMMENT ON FUNCTION densecomm._url_evidence IS 'internal: what URLs say of a run''s communities';

CREATE FUNCTION densecomm._link_evidence(run bigint)
RETURNS TABLE (community integer, members integer, reciprocity float8, insularity float8,
               growth float8)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT community, members,
           CASE WHEN fans > 0 THEN (fans + centers - members)::float8 / members
                -- Without sides, the links beyond the edges are those that are returned.
                ELSE greatest(inner_links - edges, 0) * density / greatest(edges, 1) END,
           inner_links::float8 / greatest(received_links, 1), growth
    FROM densecomm._communities WHERE run_id = run;
END;
COMMENT ON FUNCTION densecomm._link_evidence IS 'internal: what links say of a run''s communities';

-- No single sign makes a farm: it takes two strong ones to reach the bar of a half.
-- Where all of a graph's links are mutual, it is no sign that those of a community are.
CREATE FUNCTION densecomm._store_flags(
    graph text, run bigint, is_mutual boolean, has_text_ids boolean) RETURNS void
LANGUAGE sql SET jit = off SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO densecomm._flags (run_id, community, flag, score, reciprocity, insularity,
                                  concentration, growth, same_links, same_paths, hosts, domains)
    SELECT run, community, f.flag, f.score, reciprocity, insularity, concentration, growth,
           same_links, same_paths, hosts, domains
    FROM (SELECT community, members, CASE WHEN NOT is_mutual THEN reciprocity END AS reciprocity,
                 insularity, growth
          FROM densecomm._link_evidence(run)) AS links
    FULL JOIN (
        SELECT * FROM densecomm._url_evidence(graph, run)
        WHERE (densecomm._graph(graph)).nodes IS NOT NULL OR has_text_ids
    ) AS urls USING (community)
    CROSS JOIN LATERAL (VALUES
        ('link_farm', 0.3 * (coalesce(reciprocity, 0) + insularity + coalesce(concentration, 0))
                      + 0.1 * coalesce(growth, 0)),
        ('mirror', greatest(same_links, same_paths))) AS f (flag, score)
    WHERE f.score >= 0.5 AND members >= 5;
$$;
COMMENT ON FUNCTION densecomm._store_flags IS 'internal: flags a run''s likely farms and mirrors';

CREATE VIEW densecomm.community_flags WITH (security_invoker) AS
SELECT r.graph, r.label, f.community, f.flag, f.score, f.reciprocity, f.insularity,
       f.concentration, f.growth, f.same_links, f.same_paths, f.hosts, f.domains, run_id
FROM densecomm._flags AS f JOIN densecomm._labelled_runs AS r USING (run_id)
WHERE r.latest;
COMMENT ON VIEW densecomm.community_flags IS
    'likely link farms and mirrors in each label''s latest run, with the evidence';
GRANT SELECT ON densecomm.community_flags TO PUBLIC;

