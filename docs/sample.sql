-- The small crawl that the manual's examples use.
--
--   pages 1-30   link to most of 31-42    cooking
--   pages 51-70  link to most of 71-80    sailing
--   pages 91-102 all link to each other   a link farm
--
-- Every page also has two stray links.

CREATE TABLE pages (id bigint PRIMARY KEY, url text NOT NULL, title text);
CREATE TABLE links (source bigint, target bigint);

INSERT INTO pages
SELECT id,
       CASE WHEN id BETWEEN 91 AND 102 THEN format('http://p%s.pills%s.example/', id, id % 2)
            ELSE format('https://www.site%s.example/', id) END,
       CASE WHEN id <= 42 THEN (ARRAY['Bread', 'Soup', 'Pasta'])[id % 3 + 1] || ' recipes'
            WHEN id BETWEEN 51 AND 80
                THEN 'Sailing ' || (ARRAY['boats', 'races', 'clubs'])[id % 3 + 1]
            WHEN id BETWEEN 91 AND 102 THEN 'Cheap pills'
            ELSE 'Home page' END
FROM generate_series(1, 200) AS id;

INSERT INTO links
SELECT fan, center FROM generate_series(1, 30) AS fan, generate_series(31, 42) AS center
WHERE (fan + center) % 6 <> 0
UNION
SELECT fan, center FROM generate_series(51, 70) AS fan, generate_series(71, 80) AS center
WHERE (fan + center) % 10 <> 0
UNION
SELECT a, b FROM generate_series(91, 102) AS a, generate_series(91, 102) AS b WHERE a <> b
UNION
SELECT id, (id * step + 17) % 200 + 1 FROM pages, unnest(ARRAY[37, 113]) AS step;
