-- Version 0.1.0 stored a row for each node, and 0.2.0 packed them into blocks. A block has seven
-- numbers per node: the step from the key before, the flags, and the five figures. Each takes seven
-- bits per byte, lowest first, with the top bit set in all bytes but its last.
CREATE FUNCTION densecomm._unpack_block(numbers bytea, names text[])
RETURNS TABLE (node text, node_id bigint, second_mode boolean, figures bigint[])
LANGUAGE plpgsql AS $$
DECLARE
    taken bigint[] := '{}';
    number bigint := 0;
    shift integer := 0;
    byte bigint;
    key numeric := 0;
    wrap constant numeric := 18446744073709551616;
BEGIN
    FOR place IN 0 .. length(numbers) - 1 LOOP
        byte := get_byte(numbers, place);
        number := number | ((byte & 127) << shift);
        shift := shift + 7;
        IF byte < 128 THEN
            taken := taken || number;
            number := 0;
            shift := 0;
        END IF;
    END LOOP;
    FOR place IN 0 .. cardinality(taken) / 7 - 1 LOOP
        key := key + taken[7 * place + 1];
        key := CASE WHEN key < -wrap / 2 THEN key + wrap ELSE key END;
        node := coalesce(names[place + 1], key::text);
        node_id := CASE WHEN taken[7 * place + 2] & 1 <> 0 THEN key END;
        second_mode := taken[7 * place + 2] & 2 <> 0;
        figures := taken[7 * place + 3 : 7 * place + 7];
        RETURN NEXT;
    END LOOP;
END $$;

CREATE FUNCTION densecomm._pack(items integer[]) RETURNS bytea LANGUAGE sql STRICT AS $$
    SELECT '\x04' || coalesce(string_agg(int4send(item), '' ORDER BY place), '')
    FROM unnest(items) WITH ORDINALITY AS i (item, place)
$$;

-- A subscriber gets the rows of new tables from its publisher, and must not have them already.
-- No digest is known, so the next run of each label searches the whole graph.
WITH old_nodes AS (
    SELECT *, number / 128 AS block FROM (
        SELECT *, row_number() OVER (PARTITION BY graph_id
                                     ORDER BY second_mode, node_id, node COLLATE "C")::integer - 1
                      AS number
        FROM (SELECT node_id, graph_id, second_mode, node,
                     ARRAY[in_degree, out_degree, degree, core, core_count] AS figures
              FROM densecomm._nodes
              UNION ALL
              SELECT node_id, graph_id, second_mode, node, figures::integer[]
              FROM densecomm._node_blocks, densecomm._unpack_block(numbers, names)) AS n
        WHERE graph_id IN (SELECT graph_id FROM densecomm._graphs)
          AND NOT densecomm._is_subscriber()) AS n
), add_short AS (
    INSERT INTO densecomm._known_nodes
    SELECT node_id, graph_id, number, block, second_mode, node
    FROM old_nodes WHERE octet_length(node) <= 800
), add_long AS (
    INSERT INTO densecomm._long_nodes
    SELECT node_id, graph_id, number, block, second_mode, node
    FROM old_nodes WHERE octet_length(node) > 800
)
INSERT INTO densecomm._node_figures
SELECT graph_id, block, densecomm._pack(array_agg(figures[1] ORDER BY number)),
       densecomm._pack(array_agg(figures[2] ORDER BY number)),
       densecomm._pack(array_agg(figures[3] ORDER BY number)),
       densecomm._pack(array_agg(figures[4] ORDER BY number)),
       densecomm._pack(array_agg(figures[5] ORDER BY number)),
       '\x01', densecomm._pack(array_agg(1)), '\x01', '\x01'
FROM old_nodes GROUP BY graph_id, block;

ANALYZE densecomm._known_nodes;

DROP VIEW densecomm._old_graph_nodes;
DROP TRIGGER _nodes ON densecomm._graphs;
DROP TRIGGER _node_blocks ON densecomm._graphs;
DROP TABLE densecomm._nodes, densecomm._node_blocks;
DROP FOREIGN TABLE IF EXISTS densecomm._unpacked_nodes;
DROP SERVER IF EXISTS densecomm_nodes;
DROP FOREIGN DATA WRAPPER IF EXISTS densecomm_nodes;
DROP FUNCTION densecomm._unpack_block, densecomm._node_wrapper, densecomm._node_key,
    densecomm._fill_node_key;
