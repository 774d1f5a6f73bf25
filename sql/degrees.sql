-- Loops and repeats are no edges, but their nodes stay: a triangle, and 7 alone.
CREATE TEMP TABLE triangle (source int, target int);
INSERT INTO triangle VALUES (1, 2), (2, 3), (3, 1), (1, 1), (1, 2), (7, 7);
SELECT * FROM densecomm.degrees('triangle');
SELECT * FROM densecomm.core_numbers('triangle');

-- A mutual pair is one neighbour, and a node without in-links is listed.
SELECT * FROM densecomm.degrees('VALUES (1, 2), (2, 1), (3, 1)');

-- Wide ids come back exactly.
SELECT * FROM densecomm.degrees('VALUES (2147483648, 9223372036854775807), (-1, 0)');

-- No rows in, no rows out.
SELECT * FROM densecomm.core_numbers('SELECT * FROM triangle WHERE false');
