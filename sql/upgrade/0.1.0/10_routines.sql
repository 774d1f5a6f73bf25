-- The internal routines that are gone, or whose arguments or columns changed.
DROP PROCEDURE densecomm._replace_foreign_keys;
DROP FUNCTION densecomm._survey, densecomm._store_survey, densecomm._group_by_topic,
    densecomm._read_nodes, densecomm._member_pages, densecomm._url_evidence,
    densecomm._export_members, densecomm._export_nodes, densecomm._export_edges,
    densecomm._export_graphml, densecomm._export_gexf, densecomm._export_dot,
    densecomm._ranked_members, densecomm._report_pictures, densecomm._report_members,
    densecomm._report_communities, densecomm._report_overview, densecomm._recent_runs;

DROP CAST (densecomm._owner AS oid);
CREATE CAST (densecomm._owner AS oid) WITHOUT FUNCTION AS IMPLICIT;
