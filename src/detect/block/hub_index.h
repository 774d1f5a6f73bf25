/*
 * hub_index.h
 *	  Two ways to find the fans of many hubs without reading the hubs' lists.
 */
#ifndef DC_HUB_INDEX_H
#define DC_HUB_INDEX_H

#include "detect/block/residual.h"

/* A node whose list is no longer than this is never treated as a hub. */
#define DC_HUB_LENGTH 512

typedef struct DcHubIndex
{
	const DcResidual *residual;

	/* By fan: dc_hub_signature of each of its hubs, and perhaps of some former ones. */
	uint64 *signatures;

	DcNodeList hubs; /* sorted */
	uint32 *ranks;	 /* beside the hubs: 0 for the one with the fewest fans */

	/* These are NULL if they would not be much shorter than the full lists. */
	DcAdjacency short_lists; /* by rank */
	uint32 *lengths;		 /* by rank; the lists shrink as fans leave */

	DcNodeList untidy; /* the ranks of those that were read in a frozen graph */
} DcHubIndex;

extern DcHubIndex *dc_hub_index_create(DcResidual *residual);
extern void dc_hub_index_free(DcHubIndex *index);

/* Returns DC_NO_NODE for a center that is no hub. */
extern uint32 dc_hub_rank(const DcHubIndex *index, DcNode center);

/*
 * A fan that links to min_degree of some hubs is in the short list of the one among them
 * that has the lowest rank.  A list may also hold fans whose edge has gone and, if the
 * graph is frozen, fans that have left.
 */
extern DcSpan dc_hub_short_list(DcHubIndex *index, uint32 rank);

/* The largest hubs, which the most fans have, thus get different bits. */
static inline uint64
dc_hub_signature(uint32 rank)
{
	return UINT64CONST(1) << (rank % 64);
}

#endif
