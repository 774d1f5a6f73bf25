/*
 * part.h
 *	  What a search is to look at.
 */
#ifndef DC_PART_H
#define DC_PART_H

#include "graph/communities.h"
#include "model/chance.h"
#include "support/bitset.h"

/* How much work a community needs, from the most to the least. */
typedef enum DcRework
{
	DC_REGROUP,	   /* it is new, so even its borders with others are open to question */
	DC_RECONSIDER, /* try to split it, to merge it and to complete it */
	DC_ADJUST,	   /* let single members come and go */
	DC_KEEP
} DcRework;

/* Where a search starts.  All zeros is a fresh search from every fan. */
typedef struct DcStart
{
	uint64 *seeds;				  /* a bit set of the fans to try, or NULL for all */
	const DcCommunities *earlier; /* these take their edges first, in this order */
	DcRework *rework;			  /* for each of those */
} DcStart;

typedef struct DcPart
{
	/*
	 * All the edges or only some, in the view "out" if chance is directed, and otherwise
	 * in "undirected".
	 */
	DcGraph *graph;

	/* For the nodes of that graph, but always from the whole graph's degrees. */
	const DcChance *chance;

	DcStart start;
} DcPart;

static inline bool
dc_is_seed(const DcStart *start, DcNode node)
{
	return start->seeds == NULL || dc_bitset_has(start->seeds, node);
}

#endif
