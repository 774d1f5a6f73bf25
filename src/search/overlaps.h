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

/*
 * Pairs each community with the one that is most like it, among the pairs that include a
 * community at position "first_new" or later.  The pairs come from the most alike, and
 * without repeats.
 */
extern DcOverlap *dc_find_overlaps(const DcSearchGraph *graph, const DcCandidates *found,
								   Size first_new, Size *count);

#endif
