ALTER TABLE densecomm._communities ADD COLUMN expected_links float8;

DROP FUNCTION densecomm._report_chances;
