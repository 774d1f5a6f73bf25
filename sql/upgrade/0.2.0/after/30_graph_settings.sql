ALTER TABLE densecomm._graphs ALTER settings SET DEFAULT densecomm._session_settings();

-- Nothing says under which settings the stored runs were made. The best guess is those that the
-- owner's scheduled jobs get: the role's, the database's or the server's, and not this session's.
UPDATE densecomm._graphs AS g SET settings = ARRAY(
    SELECT coalesce(
        (SELECT given FROM pg_catalog.pg_db_role_setting, pg_catalog.unnest(setconfig) AS given
         WHERE setrole IN (0, g.owner::oid) AND pg_catalog.starts_with(given, s.name || '=')
           AND setdatabase IN (0, (SELECT oid FROM pg_catalog.pg_database
                                   WHERE datname = pg_catalog.current_database()))
         ORDER BY setrole DESC, setdatabase DESC LIMIT 1),
        s.name || '=' || CASE
            WHEN s.source NOT IN ('client', 'session', 'user', 'database user') THEN s.setting
            ELSE coalesce((SELECT f.setting FROM pg_catalog.pg_file_settings AS f
                           WHERE pg_catalog.lower(f.name) = pg_catalog.lower(s.name)
                           ORDER BY f.seqno DESC LIMIT 1), s.boot_val, s.reset_val) END)
    FROM pg_catalog.unnest(densecomm._session_settings()) WITH ORDINALITY AS kept (pair, place)
    JOIN pg_catalog.pg_settings AS s ON s.name = pg_catalog.split_part(pair, '=', 1)
    ORDER BY place);
