/*
 * region.h
 *	  Grows a few fans into all the fans and centers that may belong with them.
 */
#ifndef DC_REGION_H
#define DC_REGION_H

#include "detect/block/block.h"

/*
 * To make an empty region, set "residual" and leave the rest zero.  One region serves
 * many seeds in turn, so that its lists are allocated only once.
 */
typedef struct DcRegion
{
	DcResidual *residual;
	bool exact;			   /* miss no node, whatever the cost */
	DcNodeList members[2]; /* by side, in order */
	uint64 edge_count;
	DcNodeList link_counts; /* per member of the side that was refilled last */
	int64 net_work;			/* work done, less a credit per edge explained */
	bool over_budget;		/* net_work is too high, so growth is cut short */
	DcNodeList touched;		/* the nodes whose tallies are not 0 */
	DcNodeList hubs;		/* scratch: members whose lists are too long to walk */

	/*
	 * "cut_short" is set when a bound may have cost the region at hand some members.  Its
	 * user clears it for each new seed.  "cut_count" counts those that were not made
	 * good.
	 */
	bool cut_short;
	bool sampled; /* the latest round read only windows of some hubs' lists */
	uint64 cut_count;
	int64 exact_work; /* done in exact regions, which have a budget of their own */
} DcRegion;

/*
 * Adds "amount" to the tally of each node in the list, and records the node in "touched".
 * An amount of 0 only records it.  "side" is the side of the listed nodes.
 */
extern void dc_region_tally(DcRegion *region, int side, DcSpan list, uint32 amount);

/*
 * Replaces the members of a side by all nodes that have at least "min_links" links to the
 * members of the other side.  The cost depends on the size of the region, not on the
 * degrees of its members.  In return, unless the region is "exact", a node whose only
 * links into the region are to hubs may be missed.
 */
extern void dc_region_refill(DcRegion *region, int side, uint32 min_links);

/*
 * Refills centers and fans in turn until they stop changing, requiring fewer links than
 * the rules do.  Returns false if the region becomes too small to hold a community.
 */
extern bool dc_region_grow(DcRegion *region, const DcBlockRules *rules);

/*
 * Cuts the seed's community out of the region.  If there is one, adds it to "found",
 * takes its edges out of the residual graph, and makes its members the region's.
 */
extern bool dc_region_extract(DcRegion *region, DcNode seed, const DcBlockRules *rules,
							  DcCommunities *found);

/* Is there budget left to repeat, as an exact region, one that was cut short? */
extern bool dc_region_may_be_exact(const DcRegion *region);

/* Raises a WARNING with this hint, unless cut_count is 0. */
extern void dc_region_warn_if_cut(const DcRegion *region, const char *hint);

extern void dc_region_free(DcRegion *region);

static inline DcSpan
dc_region_side(const DcRegion *region, int side)
{
	return dc_list_span(&region->members[side]);
}

#endif
