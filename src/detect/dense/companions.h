/*
 * companions.h
 *	  Finds the fans that share the most of a seed's rarest targets.
 */
#ifndef DC_COMPANIONS_H
#define DC_COMPANIONS_H

#include "detect/block/region.h"

/* All zeros, but for "counts", which has one zero per fan. */
typedef struct DcCompanions
{
	/* By fan: "base" plus the targets that it shares, or at most "base" if none. */
	uint32 *counts;
	uint32 base;

	bool saw_only_windows; /* for the last seed, because the budget was spent */
	DcNodeList repeated;   /* the fans that share two targets or more */
	uint64 *keys;
	Size key_capacity;
} DcCompanions;

/* Makes the seed and its companions the region's fans, and its targets the centers. */
extern void dc_start_with_companions(DcCompanions *search, DcRegion *region, DcNode seed,
									 uint32 min_links);
extern void dc_companions_free(DcCompanions *search);

#endif
