/*
 * overlaps.h
 *	  Finds the pairs of communities that share the most members.
 */
#ifndef DC_OVERLAPS_H
#define DC_OVERLAPS_H

#include "search/search_graph.h"

typedef struct DcOverlap
{
	uint32 communities[2]; /* by their positions, the lower first */
	float jaccard;		   /* on the side where it is higher */
} DcOverlap;

/* Positions in the list of communities, which is in the order of their age. */
typedef struct DcAges
{
	Size first_unkept;	 /* those before it were kept from an earlier run */
	Size first_unpaired; /* two that are before it are not paired */
	Size first_new; /* two that are before it are paired only if they are much alike */
} DcAges;

/*
 * Pairs each community with the one that is most like it.  One that was kept is paired
 * only with one that is much like it.  The pairs come from the most alike, and without
 * repeats.
 */
extern DcOverlap *dc_find_overlaps(const DcSearchGraph *graph, const DcCandidates *found,
								   DcAges ages, Size *count);

#endif
