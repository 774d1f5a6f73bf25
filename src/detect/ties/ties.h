/*
 * ties.h
 *	  Finds accounts that are tied by things that few others use.
 */
#ifndef DC_TIES_H
#define DC_TIES_H

#include "graph/communities.h"

/*
 * Returns rated groups, the most notable first.  "chosen" is a bit set of the nodes that
 * are accounts, or NULL for all nodes of the first mode.  Needs the view "out", or any
 * view of a symmetric graph.
 */
extern DcCommunities *dc_tied_groups(DcGraph *graph, const uint64 *chosen);

#endif
