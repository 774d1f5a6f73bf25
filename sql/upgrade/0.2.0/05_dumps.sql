-- The tables are dumped through their twins. The replay marks those, and the sequences again.
-- Only ALTER EXTENSION DROP could unmark a table otherwise, and that forgets its initial privileges.
UPDATE pg_extension SET extconfig = NULL, extcondition = NULL WHERE extname = 'densecomm';
