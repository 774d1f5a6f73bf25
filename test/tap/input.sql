-- The rules for the argument "edges".
BEGIN;
SELECT no_plan();

CREATE FUNCTION pg_temp.shape(edges text) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(format('%s:%s/%s', node, in_degree, out_degree), ' ' ORDER BY ordinality)
    FROM densecomm.degrees(edges) WITH ORDINALITY $$;
CREATE FUNCTION pg_temp.refuses(edges text, code text, message text) RETURNS text
LANGUAGE sql AS $$
    SELECT throws_ok(format('SELECT * FROM densecomm.degrees(%L)', edges), code::char(5),
                     message, coalesce(edges, 'NULL') || ' is refused') $$;

CREATE SCHEMA "My S";
CREATE TABLE "My S"."E.dge" ("to" int, note text, "From" int);
CREATE TABLE "Parted" (dst_id int, src_id int) PARTITION BY HASH (src_id);
CREATE TABLE part0 PARTITION OF "Parted" FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 (src_id int, dst_id int);
ALTER TABLE "Parted" ATTACH PARTITION part1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TEMP TABLE "select" (weight float8, a smallint, anchor text, b bigint);
CREATE TABLE widened (gone int, source int);
INSERT INTO "My S"."E.dge" VALUES (2, '', 1), (2, '', 3);
INSERT INTO "Parted" VALUES (2, 1), (2, 3);
INSERT INTO "select" VALUES (1, 1, '', 2), (1, 3, '', 2);
INSERT INTO widened VALUES (0, 1), (0, 3);
ALTER TABLE widened DROP COLUMN gone, ADD COLUMN target int DEFAULT 2;
CREATE VIEW viewed AS SELECT "to" AS target_node, "From" AS source_node FROM "My S"."E.dge";
CREATE MATERIALIZED VIEW kept AS TABLE viewed;
CREATE DOMAIN page AS int;

SELECT is(pg_temp.shape(edges), '1:0/1 2:2/0 3:0/1', edges) FROM unnest(ARRAY[
    '"My S"."E.dge"', ' "My S" . "E.dge" ', '"Parted"', 'pg_temp.select', 'widened', 'VIEWED', 'kept',
    'TABLE viewed', 'VALUES(1,2),(3,2)', 'select*from"viewed"', 'TABLE viewed; ',
    'TABLE viewed -- a comment', '; TABLE viewed; -- done', 'SELECT 1, 2 UNION SELECT 3, 2',
    'WITH e AS (TABLE viewed) TABLE e', 'SELECT src_id::page, dst_id::page FROM "Parted"',
    'SELECT 2 AS "TO_URL", src_id AS from_url, 0 AS source FROM "Parted"',
    'SELECT 2 AS target, src_id AS source_id, 0 AS other FROM "Parted"',
    'SELECT node_id, 2 FROM densecomm.degrees(''viewed'') WHERE out_degree > 0']) AS edges;

SELECT is(pg_temp.shape(edges), shape, edges) FROM (VALUES
    ('VALUES (1, NULL), (NULL, 2), (NULL::int, NULL::int)', '1:0/0 2:0/0'),
    ('VALUES (NULL::int, NULL::int)', NULL),
    ('VALUES (NULL::text, NULL::text)', NULL),
    ('VALUES (10, 9), (-3, 9)', '-3:0/1 9:2/0 10:0/1'),
    ('VALUES (4294967295, 4294967294)', '4294967294:1/0 4294967295:0/1'),
    ($$VALUES ('b', 'a'), ('B', ''), ('é', 'ab')$$, ':1/0 B:0/1 a:1/0 ab:1/0 b:0/1 é:0/1'),
    ($$VALUES ('007', '7')$$, '007:0/1 7:1/0'),
    ($$VALUES ('a'::char(4), 'a'::varchar), ('b', 'a')$$, 'a:1/0 b:0/1'),
    ($$VALUES ('a'::name, 'b'::text)$$, 'a:0/1 b:1/0'),
    ($$VALUES ('{F0000000-0000-0000-0000-000000000000}'::uuid, lpad('1', 32, '0')::uuid)$$,
     '00000000-0000-0000-0000-000000000001:1/0 f0000000-0000-0000-0000-000000000000:0/1'),
    ('VALUES (1.00, 10.0), (1.0, 9)', '1.0:0/2 9:1/0 10.0:1/0'),
    ('VALUES (1.0, 9), (1.00, 10.0)', '1.0:0/2 9:1/0 10.0:1/0'),
    ($$VALUES ('10.0.0.2'::inet, '9.0.0.1'::inet)$$, '9.0.0.1:1/0 10.0.0.2:0/1'),
    ($$VALUES (ARRAY['x'], ARRAY['y', 'z'])$$, '{x}:0/1 {y,z}:1/0'),
    ($$VALUES ('5'::xid, '10'::xid)$$, '10:1/0 5:0/1')) AS cases (edges, shape);

CREATE EXTENSION citext;
SELECT is(pg_temp.shape($$VALUES ('a'::citext, 'b'::citext), ('A', 'B')$$), 'A:0/1 B:1/0',
          'a type''s own equality decides');

CREATE TABLE long_ids AS
SELECT repeat('x', 100000) AS source, string_agg(md5(i::text), '') AS target
FROM generate_series(1, 1000) AS i;
SELECT set_eq($$SELECT node FROM densecomm.degrees('long_ids')$$,
              'SELECT unnest(ARRAY[source, target]) FROM long_ids',
              'compressed and external ids come back whole');
SELECT is((SELECT count(node_id) FROM densecomm.degrees($$VALUES ('1', '2')$$)), 0::bigint,
          'text ids have no node_id');

CREATE FUNCTION sneak() RETURNS int LANGUAGE sql AS 'INSERT INTO widened VALUES (5, 6) RETURNING 1';
SELECT pg_temp.refuses(edges, '22023',
                       'argument "edges" must be a relation''s name or one read-only query')
FROM unnest(ARRAY[NULL, '', 'TABLE viewed; TABLE viewed', 'TABLE viewed; DROP VIEW viewed',
    'DELETE FROM widened RETURNING *', 'WITH d AS (DELETE FROM widened RETURNING *) TABLE d',
    'SELECT * INTO other FROM widened', 'SELECT * FROM widened FOR UPDATE',
    'DROP TABLE widened']) AS edges;
SELECT pg_temp.refuses(edges, code, message) FROM (VALUES
    ('SELECT sneak(), 2', '25006', 'cannot execute INSERT in a read-only transaction'),
    ('nowhere', '42P01', 'relation "nowhere" does not exist'),
    ('SELECT 1, 2) AS x, (SELECT 3', '42601', 'syntax error at or near ")"'),
    ('SELECT 1, 2, 3', '22023', 'could not find the source and target columns of argument "edges"'),
    ('SELECT 1 AS source', '22023', 'could not find the source and target columns of argument "edges"'),
    ('SELECT 1 AS src, 2 AS dst, 3 AS source, 4 AS target', '22023',
     'argument "edges" has more than one pair of source and target columns'),
    ($$SELECT 1, 'a'::text$$, '42804', 'source and target are different kinds of id'),
    ('SELECT point(1, 1), point(2, 2)', '42804', 'type point cannot be a node id')
) AS cases (edges, code, message);
SELECT lives_ok('SELECT sneak()', 'the transaction can write again afterwards');

SELECT finish();
ROLLBACK;
