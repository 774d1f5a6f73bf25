-- Unlike an UPDATE, a rewrite leaves no dead rows and sends nothing to subscribers.
DROP INDEX densecomm._nodes_graph, densecomm._members_community;
ALTER TABLE densecomm._nodes ADD COLUMN node_key bytea;
ALTER TABLE densecomm._nodes ALTER COLUMN node_key TYPE bytea USING
    CASE WHEN octet_length(node) < 16
         THEN set_byte(decode('00', 'hex'), 0, octet_length(node))
              || convert_to(node, getdatabaseencoding())
         ELSE substr(sha256(convert_to(node, getdatabaseencoding())), 1, 16) END;

-- Float ids may have been printed alike, under a low extra_float_digits. Each keeps its row.
UPDATE densecomm._nodes AS n SET node_key = sha256(n.node_key || int8send(alike.place))
FROM (SELECT ctid, row_number() OVER (PARTITION BY graph_id, second_mode, node_key) AS place
      FROM densecomm._nodes) AS alike
WHERE n.ctid = alike.ctid AND alike.place > 1;

ALTER TABLE densecomm._nodes
    ADD PRIMARY KEY (graph_id, second_mode, node_key), REPLICA IDENTITY DEFAULT;
ALTER TABLE densecomm._members ADD PRIMARY KEY (run_id, community, place), REPLICA IDENTITY DEFAULT;
