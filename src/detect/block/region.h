/*
 * region.h
 *	  Grows a few fans into all the fans and centers that may belong with them.
 */
#ifndef DC_REGION_H
#define DC_REGION_H

#include "detect/block/block.h"

/* All zeros but for the residual is an empty region.  Its lists are reused. */
typedef struct DcRegion
{
	DcResidual *residual;
	bool exact;			   /* miss no node, whatever the cost */
	DcNodeList members[2]; /* by side, in order */
	uint64 edge_count;
	DcNodeList links;	/* of each member of the side that was refilled last */
	int64 spent;		/* work done, less what the edges that it explained have earned */
	bool frugal;		/* is that too much? */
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

/*
 * Refills centers and fans in turn until they settle, asking fewer links than the rules
 * do. Returns false if the region becomes too small to hold a community.
 */
extern bool dc_region_grow(DcRegion *region, const DcBlockRules *rules);

/*
 * Cuts the seed's community out of the region.  If there is one, adds it to "found",
 * takes its edges out of the residual graph, and makes its members the region's.
 */
extern bool dc_region_extract(DcRegion *region, DcNode seed, const DcBlockRules *rules,
							  DcCommunities *found);

extern void dc_region_free(DcRegion *region);

static inline DcSpan
dc_region_side(const DcRegion *region, int side)
{
	return dc_list_span(&region->members[side]);
}

#endif
