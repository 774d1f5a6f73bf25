/*
 * fringe.h
 *	  Gives communities the nodes that belong there, but have too few links to prove it.
 */
#ifndef DC_FRINGE_H
#define DC_FRINGE_H

#include "graph/communities.h"
#include "model/chance.h"

/*
 * Appends the communities of a measured and rated set to "into", each with its fringe,
 * whose evidence is 0.  No fringe brings a density below "min_density".  With direction,
 * the graph needs the views "out" and "in".  "earlier" has by side a bit set of the last
 * run's fringe, or NULL.
 */
extern void dc_add_with_fringe(DcCommunities *into, const DcCommunities *cores,
							   const DcGraph *graph, const DcChance *chance,
							   double min_density, uint64 *const earlier[2]);

#endif
