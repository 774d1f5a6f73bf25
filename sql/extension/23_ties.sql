CREATE FUNCTION densecomm.tied_groups(
    edges text, accounts text DEFAULT NULL, two_mode boolean DEFAULT NULL)
RETURNS SETOF densecomm.finding
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_tied_groups';
COMMENT ON FUNCTION densecomm.tied_groups IS
    'accounts that are tied by things that few others use, from the most notable group';
