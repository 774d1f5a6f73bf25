/*
 * block.h
 *	  A candidate community, copied out of the residual graph to be cut down to shape.
 */
#ifndef DC_BLOCK_H
#define DC_BLOCK_H

#include "detect/block/residual.h"
#include "graph/communities.h"

typedef struct DcBlock
{
	DcResidual *residual;
	DcNodeList members[2]; /* by side, in order, with the residual's numbers */
	uint32 *degrees[2];	   /* inside the block */
	uint64 *offsets;	   /* of each fan's links */
	uint32 *links;		   /* to centers, as positions among the members */
	uint64 edge_count;
} DcBlock;

/* The conditions that a community must meet. */
typedef struct DcBlockRules
{
	uint32 min_links;
	uint32 min_fans;
	double min_density;
	bool drop_outliers; /* drop members with far fewer links than the rest */
} DcBlockRules;

/* Both spans must be sorted, and hold only nodes that are still in the residual graph. */
extern DcBlock dc_block_create(DcResidual *residual, DcSpan fans, DcSpan centers);
extern void dc_block_free(DcBlock *block);

/* Drops the members whose degree has been set to 0, and recounts the others' degrees. */
extern void dc_block_compact(DcBlock *block);

/* Drops members until all have "min_links".  Returns whether any are left. */
extern bool dc_block_peel(DcBlock *block, uint32 min_links);

/*
 * Drops members until the block is connected and meets the rules.  Returns false if too
 * little is left before that happens.
 */
extern bool dc_block_trim(DcBlock *block, const DcBlockRules *rules);

/*
 * If the block is made of distinct, perhaps overlapping parts, keeps one of them and
 * returns true.  It keeps the part that the fan "seed" is nearer to or, if the block is
 * large, the larger part.  The block must be peeled and not empty.
 */
extern bool dc_block_split(DcBlock *block, DcNode seed);

/*
 * Adds a community to the set, translating its members from the residual graph's numbers
 * to those of the original graph.
 */
extern void dc_report_members(DcCommunities *set, const DcResidual *residual, DcSpan fans,
							  DcSpan centers);

/* The same, and takes the community's edges out of the residual graph. */
static inline void
dc_take_community(DcCommunities *set, DcResidual *residual, DcSpan fans, DcSpan centers)
{
	dc_report_members(set, residual, fans, centers);
	dc_residual_remove_edges(residual, fans, centers);
}

static inline DcSpan
dc_block_side(const DcBlock *block, int side)
{
	return dc_list_span(&block->members[side]);
}

/* Returns the links of the fan at this position, as positions among the centers. */
static inline DcSpan
dc_block_row(const DcBlock *block, uint32 fan)
{
	return (DcSpan){block->links + block->offsets[fan],
					(uint32) (block->offsets[fan + 1] - block->offsets[fan])};
}

/* The share of all fan and center pairs that are edges. */
static inline double
dc_block_fill(const DcBlock *block)
{
	return (double) block->edge_count / ((double) block->members[DC_FANS].count *
										 (double) block->members[DC_CENTERS].count);
}

#endif
