/*
 * densest.h
 *	  The subgraph with the most edges a node.
 */
#ifndef DC_DENSEST_H
#define DC_DENSEST_H

#include "graph/communities.h"

/*
 * The largest such subgraph or, unless "exact", one that is at least half as dense.  None
 * if there is no edge.  Needs the view "undirected".
 */
extern DcCommunities *dc_densest_subgraph(const DcGraph *graph, bool exact);

#endif
