SELECT densecomm.register_graph('demo', edges => 'links', nodes => 'nodes');
SELECT densecomm.detect('demo', 'significant_communities');
SELECT densecomm.find_topics('demo');

SELECT topic, communities, edges, array_to_string(keywords[1:6], ', ') AS keywords
FROM densecomm.topics
ORDER BY edges DESC
LIMIT 10;
