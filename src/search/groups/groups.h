/*
 * groups.h
 *	  Searches the edges that no block holds for groups.
 */
#ifndef DC_GROUPS_H
#define DC_GROUPS_H

#include "parts/changes.h"

/*
 * "held" is as for dc_open_graph, and "earlier" has only the last run's groups. The
 * result is neither measured nor rated.  No node is on the same side of two groups.
 */
extern DcCommunities *dc_search_groups(const DcGraph *graph, bool directed,
									   const uint64 *held, const DcEarlierRun *earlier);

#endif
