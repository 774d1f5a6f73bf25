/*
 * link_weights.h
 *	  What each link weighs, for results that show it.
 *
 * A link weighs the sum of its rows' weights, or their number if they have none.  Most
 * links in most graphs weigh 1, so only the others are listed.  The list stands apart
 * from the graph's views, which algorithms may rearrange or discard.  In a symmetric
 * graph, a link is listed in only one of its two directions.
 */
#ifndef DC_LINK_WEIGHTS_H
#define DC_LINK_WEIGHTS_H

#include "graph/node.h"
#include "support/sort.h"

/* In order.  A key is a source and a target, and a value has the bits of a weight. */
typedef struct DcLinkWeights
{
	DcKeyed *items;
	Size count;
} DcLinkWeights;

static inline DcKeyed
dc_weighed_link(DcNode source, DcNode target, double weight)
{
	DcKeyed link = {.key = (uint64) source << 32 | target};

	memcpy(&link.value, &weight, sizeof(weight));
	return link;
}

static inline DcNode
dc_link_source(DcKeyed link)
{
	return (DcNode) (link.key >> 32);
}

static inline DcNode
dc_link_target(DcKeyed link)
{
	return (DcNode) link.key;
}

static inline double
dc_weight_of_link(DcKeyed link)
{
	double weight;

	memcpy(&weight, &link.value, sizeof(weight));
	return weight;
}

/* The part of the list that has this source. */
extern DcLinkWeights dc_link_weights_from(DcLinkWeights all, DcNode source);

extern bool dc_is_link_listed(DcLinkWeights list, DcNode source, DcNode target);

/* Returns 1 for a link that is not listed. */
extern double dc_find_link_weight(DcLinkWeights list, DcNode source, DcNode target);

/* The numbers must keep the order of the sources, and that of the targets. */
extern void dc_renumber_link_weights(DcLinkWeights *list, const DcNode *numbers);

#endif
