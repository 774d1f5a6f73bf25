-- Bad arguments are named, with what they accept, before the edges are looked at.
BEGIN;
SELECT no_plan();

SELECT throws_ok(format('SELECT * FROM densecomm.%s(''nowhere'', %s)', function, argument),
                 '22023', format('argument "%s" must be %s', split_part(argument, ' ', 1), accepts),
                 function || ': ' || argument)
FROM (VALUES
    ('significant_communities', 'min_surprise => -1', 'finite and at least 0'),
    ('significant_communities', 'min_surprise => ''Infinity''', 'finite and at least 0'),
    ('significant_communities', 'min_surprise => NULL', 'finite and at least 0'),
    ('significant_communities', 'min_density => 1.5', 'between 0 and 1'),
    ('rate_communities', 'members => NULL', 'a relation''s name or one read-only query'),
    ('dense_communities', 'threshold => 0', 'at least 1'),
    ('dense_communities', 'threshold => NULL', 'at least 1'),
    ('dense_communities', 'min_density => 1.5', 'between 0 and 1'),
    ('dense_communities', 'min_density => ''NaN''', 'between 0 and 1'),
    ('dense_communities', 'method => ''best''', '''cocitation'' or ''degree'''),
    ('dense_communities', 'tolerance => -1', 'between 0 and 1'),
    ('shingle_communities', 'shingle_size => ''{}''', 'an array of 1 to 8 numbers between 1 and 64'),
    ('shingle_communities', 'shingle_size => ''{4,0}''', 'an array of 1 to 8 numbers between 1 and 64'),
    ('shingle_communities', 'shingle_count => ''{16}''', 'an array of 2, as "shingle_size" is'),
    ('shingle_communities', 'seed => NULL', 'an integer'),
    ('bipartite_cores', 'fans => 0', 'at least 1'),
    ('bipartite_cores', 'max_results => 0', 'at least 1'),
    ('core_peel', 'min_size => 1', 'at least 2'),
    ('core_peel', 'radius => 3', 'between 1 and 2'),
    ('plant_communities', 'density => 0', 'above 0 and at most 1'),
    ('plant_communities', 'shape => ''ring''', '''bipartite'', ''clique'' or ''radius''')
) AS cases (function, argument, accepts);

SELECT throws_ok($$SELECT densecomm.generate_graph('uniform', 5, 5)$$,
                 '22023', 'argument "degree" must be between 1 and 4');

SELECT throws_ok(format('SELECT * FROM densecomm.pagerank(%L, weighted => true)',
                        format('SELECT 1, 2, %L::float8 AS weight', weight)),
                 '22023', 'weights must be finite and not negative', 'weight ' || quote_nullable(weight))
FROM unnest(ARRAY[NULL, '-1', 'NaN', 'Infinity']) AS weight;

SELECT results_eq(
    $$SELECT * FROM densecomm.pagerank('SELECT 1, 2, unnest(ARRAY[0.1, 0.2, 1e16, 0.7]) AS weight
                                        UNION ALL SELECT 1, 3, 1e16', weighted => true)$$,
    $$SELECT * FROM densecomm.pagerank('SELECT 1, 2, unnest(ARRAY[1e16, 0.7, 0.2, 0.1]) AS weight
                                        UNION ALL SELECT 1, 3, 1e16', weighted => true)$$,
    'repeated weights add up alike in any order');

SELECT finish();
ROLLBACK;
