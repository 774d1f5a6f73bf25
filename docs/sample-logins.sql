-- Logins of 2,000 ordinary accounts and three rings. The numbers are made up by arithmetic, so that
-- every machine gets the same rows.
CREATE TABLE logins (account integer, device text, card text, ip inet, at timestamptz);

-- Every fifth account shares its home and its card with the one before. A third also log in from
-- one of 15 offices. An old app does not report its device.
INSERT INTO logins
SELECT account, CASE WHEN account % 11 = 0 THEN 'unknown' ELSE 'd' || account END, 'c' || home,
       CASE WHEN visit = 3 AND account % 3 = 0 THEN '198.51.100.0'::inet + account / 3 % 15
            ELSE '10.0.0.0'::inet + home END,
       '2026-01-01 00:00+00'::timestamptz
       + (account * 7919 + visit * 104729) % 43200 * interval '1 minute'
FROM generate_series(1, 2000) AS account, generate_series(1, 3) AS visit,
     LATERAL (SELECT account - (account % 5 = 0)::integer) AS household (home);

INSERT INTO logins
SELECT account, device, card, '10.1.0.0'::inet + row_number() OVER (),
       '2026-01-15 00:00+00'::timestamptz + row_number() OVER () * interval '97 minutes'
FROM (-- Forty accounts on one device.
      SELECT 3000 + n, 'd3000', 'c' || 3000 + n FROM generate_series(1, 40) AS n
      UNION ALL  -- Twelve that take turns on three devices, and pay with one card.
      SELECT 4000 + n, 'd' || 4000 + turn, 'c4000'
      FROM generate_series(1, 12) AS n, generate_series(1, 3) AS turn
      UNION ALL  -- Sixteen in a chain: a device with one neighbour, and a card with the other.
      SELECT 5000 + n, 'd' || 5000 + (n + 1) / 2, 'c' || 5000 + n / 2
      FROM generate_series(1, 16) AS n) AS rings (account, device, card);
