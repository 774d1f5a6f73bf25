-- Six shops' worth of pages, each a block of fans and centers, in a sea of stray links.
CREATE TEMP TABLE shops AS
SELECT * FROM unnest(ARRAY['garden', 'camera', 'bicycle', 'guitar', 'coffee', 'chess'])
    WITH ORDINALITY AS shop (word, number);

CREATE TABLE links AS
SELECT word || '-blog-' || fan AS source, word || '-shop-' || center AS target
FROM shops, generate_series(1, 30 * number) AS fan, generate_series(1, 12 + number) AS center
WHERE random() < 0.8
UNION ALL
SELECT 'page-' || floor(random() * 30000), 'page-' || floor(random() ^ 3 * 30000)
FROM generate_series(1, 200000);

CREATE TABLE nodes AS
SELECT DISTINCT node, translate(node, '-', ' ') AS title
FROM links, unnest(ARRAY[source, target]) AS node;
