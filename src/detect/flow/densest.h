/*
 * densest.h
 *	  The subgraph with the most edges per node.
 */
#ifndef DC_DENSEST_H
#define DC_DENSEST_H

#include "graph/communities.h"

/*
 * Returns the largest such subgraph or, unless "exact", one that is at least half as
 * dense.  The result is empty if the graph has no edge.  Needs the view "undirected".
 */
extern DcCommunities *dc_densest_subgraph(const DcGraph *graph, bool exact);

#endif
