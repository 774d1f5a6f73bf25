CREATE TABLE found AS
SELECT * FROM densecomm.significant_communities('links');

SELECT community,
       count(*) FILTER (WHERE role = 'fan') AS fans,
       count(*) FILTER (WHERE role = 'center') AS centers,
       round(surprise) AS surprise,
       string_agg(left(concat_ws(': ', node, title), 44), E'\n' ORDER BY place)
           FILTER (WHERE role = 'fan' AND place <= 3) AS "most telling fans",
       string_agg(left(concat_ws(': ', node, title), 44), E'\n' ORDER BY place)
           FILTER (WHERE role = 'center' AND place <= 3) AS "most telling centers"
FROM (SELECT *,
             row_number() OVER (PARTITION BY community, role ORDER BY evidence DESC, node) AS place
      FROM found LEFT JOIN nodes USING (node)) AS ranked
WHERE community <= 12
GROUP BY community, ranked.surprise
ORDER BY community;
