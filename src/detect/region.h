/*
 * region.h
 *	  Grows a few fans into all the fans and centers that may belong with them.
 */
#ifndef DC_REGION_H
#define DC_REGION_H

#include "graph/residual.h"

/* All zeros but for the residual is an empty region.  Its lists are reused. */
typedef struct DcRegion
{
	DcResidual *residual;
	DcNodeList members[2]; /* by side, in order */
	uint64 edge_count;
	DcNodeList touched; /* the nodes whose tallies are not 0 */
	DcNodeList hubs;
} DcRegion;

/* Adds "amount" to the tally of each node in a list of nodes of that side. */
extern void dc_region_tally(DcRegion *region, int side, DcSpan list, uint32 amount);

/*
 * Replaces the members of a side by all nodes with "min_links" links to those of the
 * other. The cost follows the size of the region, not the degrees of its members: a node
 * whose only links into the region are to hubs may be missed.
 */
extern void dc_region_refill(DcRegion *region, int side, uint32 min_links);

extern void dc_region_free(DcRegion *region);

static inline DcSpan
dc_region_side(const DcRegion *region, int side)
{
	return dc_list_span(&region->members[side]);
}

static inline double
dc_region_fill(const DcRegion *region)
{
	return (double) region->edge_count / ((double) region->members[DC_FANS].count *
										  (double) region->members[DC_CENTERS].count);
}

#endif
