/*
 * weigh.h
 *	  Weighs the nodes that one step of a climb chooses from.
 */
#ifndef DC_WEIGH_H
#define DC_WEIGH_H

#include "search/climber.h"

/* As many as a slot has. */
#define DC_MAX_HUB_BITS 32

/* Few other nodes share a bit with one of some dozen hubs. */
#define DC_HUB_FILTER_BITS 1024

/* In a slot's "links": the node is touched, perhaps without a link. */
#define DC_SEEN 0x80000000U

typedef struct DcStep
{
	DcClimber *climber;
	DcSearchSide *own;
	DcSearchSide *facing;
	DcSpan others; /* the members on the facing side */
	DcTerms terms;
	int moves;
	const float *weights;
	float pair_cost;
	float pairs_due; /* what a member owes for its pairs alone */
	uint32 min_links;
	uint64 longest_list;
	uint32 stride; /* of the sample of a hub's list; 1 if none was taken */
	uint32 sample_size;

	/*
	 * Each hub's bit and level, unless the hubs are so many that the bits rule out
	 * little.
	 */
	uint32 bit_count;
	uint32 bits[DC_MAX_HUB_BITS];
	uint8 bit_levels[DC_MAX_HUB_BITS];

	uint64 hub_filter[DC_HUB_FILTER_BITS / 64]; /* a bit for each hub's number */

	/* By level: the most that the hubs can add to a node; negative until it is needed. */
	float hub_bounds[DC_LEVELS];
} DcStep;

/* What a node's edges must outweigh, before the credit for the size of its side. */
static inline float
dc_step_due(const DcStep *step, const DcSlot *slot)
{
	return step->pairs_due + (float) slot->price * DC_NAT_UNIT * step->terms.price_share;
}

/* What the last of so many members adds to dc_size_credit. */
static inline float
dc_step_credit(const DcStep *step, Size count)
{
	return (float) dc_last_credit(count) * step->terms.price_share;
}

/*
 * The most that one of so many candidates can be let off: for the size of its side, and
 * for a self-pair.
 */
static inline float
dc_step_highest_credit(const DcStep *step, Size candidates)
{
	return dc_step_credit(step, candidates * step->stride) + step->pair_cost;
}

/*
 * Touches the nodes that may belong to the side, which now has these members, and leaves
 * their weights and links in their slots.  The caller clears the marks of the facing side
 * afterwards.
 */
extern void dc_weigh_nodes(DcStep *step, int side, DcSpan members);

#endif
