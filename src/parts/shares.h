/*
 * shares.h
 *	  Divides a graph's edges among blocks, and the open rest.
 */
#ifndef DC_SHARES_H
#define DC_SHARES_H

#include "graph/communities.h"

/* All lie in temporary files. */
typedef struct DcShares
{
	DcNodeList held;	 /* words: a fan, and a span of its targets, block after block */
	uint64 *bounds;		 /* by block: where its words start, and where they end */
	DcAdjacency open[2]; /* by side: the edges that no block holds */
} DcShares;

/* An edge goes to the densest of the measured blocks that has it. */
extern DcShares dc_share_edges(const DcGraph *graph, const DcCommunities *blocks);
extern void dc_shares_free(DcShares *shares, bool directed);

/* The members that a block's fans link to. */
static inline DcSpan
dc_linked_members(const DcCommunities *set, const DcCommunity *block)
{
	return set->has_sides ? dc_community_centers(set, block)
						  : dc_community_fans(set, block);
}

static inline Size
dc_held_word_count(const DcShares *shares, Size block)
{
	return shares->bounds[2 * block + 1] - shares->bounds[2 * block];
}

static inline DcSpan
dc_held_words(const DcShares *shares, Size block)
{
	return (DcSpan){shares->held.items + shares->bounds[2 * block],
					(uint32) dc_held_word_count(shares, block)};
}

#endif
