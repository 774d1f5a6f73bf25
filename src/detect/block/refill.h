/*
 * refill.h
 *	  A region, and how one of its sides is chosen, given the other.
 */
#ifndef DC_REFILL_H
#define DC_REFILL_H

#include "detect/block/hub_index.h"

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
	Size firm[2];			/* by side: the members whose links meet the rules */
	bool sampled[2];		/* by side: may its last refill have missed nodes? */

	uint64 work;	   /* in list entries */
	uint64 exact_work; /* the part of it that counts against the budget */
	uint64 cut_count;  /* the searches that went without, once the budget was spent */

	/* Unless this is 0, growth beyond so many edges fails, and sets "gave_up". */
	uint64 most_edges;
	bool gave_up;

	DcHubIndex *hub_index; /* NULL until a hub is met */

	/* Scratch. */
	DcNodeList touched; /* the nodes whose tallies are not 0 */
	DcNodeList hubs;
	uint64 *keys;
	Size key_capacity;
} DcRegion;

/* Adds one to the tally of each node in the list, and touches it.  They are on "side". */
extern void dc_region_tally(DcRegion *region, int side, DcSpan list);

/*
 * Keeps the touched nodes whose tallies are at least "least", and clears the others.  If
 * that leaves more than "most", keeps so many with the highest tallies and returns true.
 * Among equals, those that were touched first stay.
 */
extern bool dc_region_keep_best(DcRegion *region, int side, uint32 least, Size most);

/*
 * Replaces the members of a side by all nodes that have at least "min_links" links to the
 * members of the other side.  The cost depends on the size of the region, not on the
 * degrees of its members.  In return, unless the region is "exact", a node that needs
 * links to hubs may be missed.
 */
extern void dc_region_refill(DcRegion *region, int side, uint32 min_links);

/* Is any member of this side a hub? */
extern bool dc_region_has_hubs(const DcRegion *region, int side);

/*
 * A node with far more links than the members shares many of them by chance alone, and is
 * costly to follow.  So a guess leaves out those above this degree.
 */
static inline uint32
dc_prolific_degree(uint64 usual_degree)
{
	return (uint32) Min(64 + 4 * usual_degree, PG_UINT32_MAX);
}

/* A loop over a list fetches the tallies of so many entries at a time. */
#define DC_FETCH_BATCH 128

static inline void
dc_fetch_tallies(const uint32 *tallies, DcSpan list, uint32 first)
{
	const uint32 end = first + Min(DC_FETCH_BATCH, list.count - first);

	for (uint32 i = first; i < end; i++)
		dc_prefetch(&tallies[list.items[i] & ~DC_REMOVED]);
}

static inline DcHubIndex *
dc_region_hub_index(DcRegion *region)
{
	if (region->hub_index == NULL)
		region->hub_index = dc_hub_index_create(region->residual);
	return region->hub_index;
}

static inline DcSpan
dc_region_side(const DcRegion *region, int side)
{
	return dc_list_span(&region->members[side]);
}

#endif
