-- Bad arguments of the link-analysis functions are refused before any edge is read.
BEGIN;
SELECT no_plan();

CREATE VIEW unreadable AS SELECT g / 0 AS source, g AS target FROM generate_series(1, 2) AS g;

SELECT throws_ok(format('SELECT * FROM densecomm.%s(''unreadable'', %s)', function, arguments),
                 '22023', 'argument ' || message, format('%s refuses %s', function, arguments))
FROM (VALUES
    ('pagerank', '1', '"damping" must be at least 0 and below 1'),
    ('pagerank', 'tolerance => 0', '"tolerance" must be finite and above 0'),
    ('pagerank', 'max_iterations => 0', '"max_iterations" must be at least 1'),
    ('pagerank', 'seeds => ''{}''', '"seeds" must be an array of one or more values, without NULL'),
    ('hits', 'radius => -1', '"radius" must be at least 0'),
    ('hits_communities', '0', '"vectors" must be between 1 and 1000'),
    ('hits_communities', 'size => NULL', '"size" must be at least 1'),
    ('similarity', '''both''', '"direction" must be ''cocitation'' or ''coupling'''),
    ('similarity', 'measure => ''cosine''',
     '"measure" must be ''count'', ''jaccard'', ''dice'', ''tfidf'' or ''pearson'''),
    ('similarity', 'top_k => 0', '"top_k" must be at least 1'),
    ('similarity', 'min_score => ''NaN''', '"min_score" must be a finite number'),
    ('components', 'NULL', '"strong" must be true or false'),
    ('graph_stats', 'NULL', '"seed" must be an integer'),
    ('flow_community', 'NULL', '"seeds" must be an array of one or more values, without NULL'),
    ('flow_community', 'ARRAY[1], 0', '"alpha" must be finite and above 0'),
    ('flow_community', 'ARRAY[1], depth => 0', '"depth" must be at least 1'),
    ('flow_community', 'ARRAY[1], iterations => 0', '"iterations" must be at least 1'),
    ('cut_clusters', '''Infinity''', '"alpha" must be finite and above 0'),
    ('densest_subgraph', 'NULL', '"exact" must be true or false'),
    ('leiden', '-1', '"resolution" must be finite and at least 0'),
    ('leiden', 'objective => ''best''', '"objective" must be ''modularity'' or ''cpm'''),
    ('local_community', 'ARRAY[1], 0', '"max_size" must be at least 1'),
    ('local_community_trace', 'ARRAY[1], target => 2', '"target" must be above 0 and at most 1'),
    ('pagerank_community', 'ARRAY[1], 2', '"min_score" must be between 0 and 1'),
    ('pagerank_community', 'ARRAY[1], damping => 1', '"damping" must be at least 0 and below 1')
) AS cases (function, arguments, message);

SELECT throws_ok(format('SELECT * FROM densecomm.%s(''VALUES (1, 2)'', seeds => ARRAY[9])', f),
                 '22023', 'seed "9" is not in the graph', f || ' names an unknown seed')
FROM unnest(ARRAY['pagerank', 'hits', 'similarity', 'flow_community', 'local_community',
                  'pagerank_community']) AS f;

CREATE TABLE weighed AS SELECT 1 AS source, 2 AS target, -1 AS weight;
CREATE INDEX ON weighed (source);
CREATE INDEX ON weighed (target);
SELECT throws_ok(format('SELECT * FROM densecomm.%s weighted => true)', call),
                 '22023', 'weights must be finite and not negative', call || ' checks weights')
FROM unnest(ARRAY['pagerank(''weighed'',', 'leiden(''weighed'',', 'cut_clusters(''weighed'',',
                  'flow_community(''weighed'', ARRAY[1], depth => 1,']) AS call;

SELECT finish();
ROLLBACK;
