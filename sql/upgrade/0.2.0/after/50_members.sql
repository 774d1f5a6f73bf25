-- A subscriber gets the rows of new tables from its publisher, and must not have them already.
CREATE VIEW densecomm._moving_members AS
SELECT m.*, graph_id, detection, (place - 1) / 64 * 64 AS skipped, node_id IS NULL AS is_text,
       two_mode AND (role = 'center' OR (role = 'member' AND out_degree = 0)) AS second_mode
FROM densecomm._old_members AS m JOIN densecomm._runs USING (run_id)
WHERE NOT densecomm._is_subscriber();

-- Members that are not in their graph's last detection get numbers after those of its nodes.
WITH departed AS (
    SELECT *, coalesce(highest, -1) + row_number() OVER (PARTITION BY graph_id) AS number
    FROM (SELECT graph_id, node_id, second_mode, node FROM densecomm._moving_members
          EXCEPT SELECT graph_id, node_id, second_mode, node FROM densecomm._known_nodes) AS d
    LEFT JOIN (SELECT graph_id, max(number) AS highest FROM densecomm._known_nodes
               GROUP BY graph_id) AS h USING (graph_id)
), add_short AS (
    INSERT INTO densecomm._known_nodes
    SELECT node_id, graph_id, number, number / 128, second_mode, node
    FROM departed WHERE octet_length(node) <= 800
)
INSERT INTO densecomm._long_nodes
SELECT node_id, graph_id, number, number / 128, second_mode, node
FROM departed WHERE octet_length(node) > 800;

-- Each old run gets sheets of its own, with 64 places each. Its places have no gaps. Without
-- fingerprints, the next run writes its spans anew.
WITH numbered AS MATERIALIZED (
    SELECT *, dense_rank() OVER (ORDER BY run_id, community, skipped) AS sheet,
           row_number() OVER (PARTITION BY run_id) AS serial
    FROM densecomm._moving_members
    JOIN (SELECT graph_id, node, node_id IS NULL AS is_text, second_mode, min(number) AS number
          FROM densecomm._known_nodes GROUP BY 1, 2, 3, 4) AS n
        USING (graph_id, node, is_text, second_mode)
), add_spans AS (
    INSERT INTO densecomm._spans (sheet, place, since, graph_id, number, serial, out_degree, role,
                                  targets, first_at, last_at)
    SELECT sheet, place, detection, graph_id, number, serial, out_degree, role,
           densecomm._pack(targets), first_at, last_at
    FROM numbered ORDER BY sheet, place
)
INSERT INTO densecomm._sheets (run_id, sheet, detection, community, skipped, sinces, numbers, roles,
                               fingerprints, links, in_degrees, evidence, shares, weights)
SELECT run_id, sheet, detection, community, skipped, densecomm._pack(array_agg(detection::integer)),
       densecomm._pack(array_agg(number ORDER BY place)),
       densecomm._pack(array_agg(array_position('{fan, center, member}', role) - 1 ORDER BY place)),
       '\x01', densecomm._pack(array_agg(links ORDER BY place)),
       densecomm._pack(array_agg(in_degree ORDER BY place)), array_agg(evidence ORDER BY place),
       array_agg(share ORDER BY place), '{}'
FROM numbered GROUP BY run_id, sheet, detection, community, skipped;

SELECT setval('densecomm._sheet_ids', max(sheet)) FROM densecomm._sheets;
ANALYZE densecomm._sheets, densecomm._spans, densecomm._known_nodes, densecomm._node_figures;

-- Where two ids print alike, the figures tell which member is meant.
UPDATE densecomm._communities AS c
SET center_places = s.places, previous_in_degrees = s.previous_in_degrees
FROM (SELECT run_id, community, array_agg(place ORDER BY rank) AS places,
             array_agg(previous_in_degree ORDER BY rank) AS previous_in_degrees
      FROM (SELECT run_id, community, rank, previous_in_degree, node, links, in_degree,
                   row_number() OVER (PARTITION BY run_id, community, node, links, in_degree
                                      ORDER BY rank) AS copy
            FROM densecomm._old_center_sets) AS center
      JOIN (SELECT run_id, community, place, node, links, in_degree,
                   row_number() OVER (PARTITION BY run_id, community, node, links, in_degree
                                      ORDER BY place) AS copy
            FROM densecomm._old_members WHERE role <> 'fan') AS member
          USING (run_id, community, node, links, in_degree, copy)
      GROUP BY run_id, community) AS s
WHERE (c.run_id, c.community) = (s.run_id, s.community);

DROP VIEW densecomm._moving_members;
DROP FUNCTION densecomm._run_nodes, densecomm._pack;
DROP TABLE densecomm._old_members, densecomm._old_center_sets;
