-- The small shop that the manual's examples with times use.
--
-- There are 6,000 ordinary ratings from two months. Accounts 501-510 add five stars for products
-- 41-45: one product every third day, and each within 45 minutes.

SET timezone = 'UTC';

CREATE TABLE products AS
SELECT id, CASE WHEN id BETWEEN 41 AND 45 THEN 'Miracle diet pills, pack ' || id
                WHEN id BETWEEN 71 AND 76 THEN 'Algebra course, part ' || id
                ELSE 'Product ' || id END AS title
FROM generate_series(0, 299) AS id;

CREATE TABLE ratings AS
SELECT abs(hashint4(i)) % 1000 AS account, abs(hashint4(-i)) % 300 AS product,
       timestamptz '2026-01-01' + i * interval '14 minutes' AS at,
       abs(hashint4(i * 7)) % 5 + 1 AS stars
FROM generate_series(1, 6000) AS i
UNION ALL
SELECT account, product,
       timestamptz '2026-01-10 09:30' + (product - 41) * interval '3 days'
                                      + (account - 501) * interval '5 minutes', 5
FROM generate_series(501, 510) AS account, generate_series(41, 45) AS product;
