-- Each old run gets sheets of its own, with 64 places each. Its places have no gaps.
-- A subscriber gets the rows of new tables from its publisher, and must not have them already.
INSERT INTO densecomm._sheets (run_id, sheet, graph_id, detection, community, skipped, links,
                               in_degrees, evidence, shares)
SELECT run_id,
       (detection << 32) + row_number() OVER (PARTITION BY run_id ORDER BY community, skipped),
       graph_id, detection, community, skipped, m.links, m.in_degrees, m.evidence, m.shares
FROM (SELECT run_id, community, (place - 1) / 64 * 64 AS skipped,
             array_agg(links ORDER BY place) AS links,
             array_agg(in_degree ORDER BY place) AS in_degrees,
             array_agg(evidence ORDER BY place) AS evidence,
             array_agg(share ORDER BY place) AS shares
      FROM densecomm._old_members GROUP BY 1, 2, 3) AS m
JOIN densecomm._runs USING (run_id)
WHERE NOT densecomm._is_subscriber();

ANALYZE densecomm._sheets;

INSERT INTO densecomm._spans (sheet, node_id, graph_id, place, since, until, out_degree, role, node,
                              targets, first_at, last_at)
SELECT sheet, node_id, graph_id, place, detection, 2147483647, out_degree, role, node, targets,
       first_at, last_at
FROM densecomm._old_members AS m
JOIN densecomm._sheets AS h
    ON (h.run_id, h.community, h.skipped) = (m.run_id, m.community, (m.place - 1) / 64 * 64)
ORDER BY graph_id, sheet, place;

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

DROP FUNCTION densecomm._run_nodes;
DROP TABLE densecomm._old_members, densecomm._old_center_sets;
