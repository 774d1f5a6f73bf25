ALTER TABLE densecomm._communities ADD COLUMN expected_links float8;

DROP FUNCTION densecomm._report_chances, densecomm._report_communities, densecomm._report_members,
    densecomm._report_pictures, densecomm._report_ties, densecomm._report_timelines,
    densecomm._grid_lines, densecomm._grids, densecomm._ranked_members;
