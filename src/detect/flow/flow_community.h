/*
 * flow_community.h
 *	  Communities by minimum cuts (Flake, Tsioutsiouliklis and Zhukov, section 5).
 *
 * The community of some seeds is the smallest set X around them that minimizes
 * cut(X) + alpha * |X|.  These functions all need the view "undirected".
 */
#ifndef DC_FLOW_COMMUNITY_H
#define DC_FLOW_COMMUNITY_H

#include "detect/flow/flow.h"
#include "graph/crawler.h"

typedef struct DcFlowParams
{
	double alpha; /* 0 for one over the count of seeds */
	uint32 depth; /* 0 for the whole graph, which the crawler must then wrap */
	uint32 iterations;
} DcFlowParams;

/* Returns the members in id order, and the last alpha used. */
extern DcNodeList dc_flow_community(DcCrawler *crawler, const DcFlowParams *params,
									double *alpha);

/*
 * Sets the capacities and demands for an alpha.  Returns the demand of one node, which is
 * alpha in the flow's integer units.
 */
extern int64 dc_flow_set_alpha(DcFlow *flow, uint32 node_count, double alpha);

#endif
