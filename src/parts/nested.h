/*
 * nested.h
 *	  Searches each large, loose block again, for the rings inside it.
 */
#ifndef DC_NESTED_H
#define DC_NESTED_H

#include "parts/changes.h"
#include "search/search.h"

/* In a fuller block, a ring would differ too little from the rest. */
#define DC_MAX_PARENT_DENSITY 0.6

typedef struct DcNesting
{
	const DcGraph *graph;
	const DcChance *chance;
	const DcCommunities *blocks; /* measured, and from the densest */
	double min_surprise;

	/* The last run's blocks and rings.  A ring's parent is its place among the blocks. */
	DcEarlierRun earlier_blocks;
	DcEarlierRun earlier_rings;

	bool in_parts; /* then a block that no part could hold is not searched */
} DcNesting;

/* The rings are rated but not measured.  Their parents are places among the blocks. */
extern DcCommunities *dc_search_nested(const DcNesting *nesting);

#endif
