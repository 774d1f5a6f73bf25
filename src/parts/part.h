/*
 * part.h
 *	  What a search is to look at.
 */
#ifndef DC_PART_H
#define DC_PART_H

#include "graph/communities.h"
#include "model/chance.h"

typedef struct DcPart
{
	/*
	 * All the edges or only some, in the view "out" if chance is directed, and otherwise
	 * in "undirected".
	 */
	DcGraph *graph;

	/* For the nodes of that graph, but always from the whole graph's degrees. */
	const DcChance *chance;

	const DcCommunities *earlier; /* to start from, in this order; may be NULL */
} DcPart;

#endif
