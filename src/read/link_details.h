/*
 * link_details.h
 *	  The anchors, times and nofollow marks of links, for a graph whose nodes were merged.
 */
#ifndef DC_LINK_DETAILS_H
#define DC_LINK_DETAILS_H

#include "graph/graph.h"
#include "read/edge_source.h"

#define DC_NO_TIME PG_INT64_MAX

/* What the rows that an edge stands for have in common. */
typedef struct DcLinkDetail
{
	uint64 edge;	/* its position in the merged graph's view "out" */
	TimestampTz at; /* the earliest, or DC_NO_TIME */
	uint32 anchor;	/* the most common, as a number in "anchors", or DC_NO_NODE */
	bool nofollow;	/* are all of them marked so? */
} DcLinkDetail;

typedef struct DcLinkDetails
{
	DcLinkDetail *items; /* by edge and time; none if the rows have no such columns */
	Size count;
	DcIds anchors;
	bool has_nofollow;
} DcLinkDetails;

/* The same edges without those that are marked nofollow. */
extern DcEdgeSource *dc_followed_links(const DcEdgeSource *source);

/*
 * Reads the source again.  "pages" is the graph that was loaded from it, and "node_of"
 * maps each of its nodes to one of "merged", or to DC_NO_NODE.  With "each_time", an edge
 * has one detail for each of its times, and otherwise just one.
 */
extern DcLinkDetails dc_read_link_details(const DcEdgeSource *source,
										  const DcGraph *pages, const DcNode *node_of,
										  const DcGraph *merged, bool each_time);

#endif
