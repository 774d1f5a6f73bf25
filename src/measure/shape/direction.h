/*
 * direction.h
 *	  Tells from the edges whether their direction means anything.
 */
#ifndef DC_DIRECTION_H
#define DC_DIRECTION_H

#include "graph/graph.h"

/* With this share of mutual edges, a graph is listed both ways. */
#define DC_NEARLY_ALL 0.99

typedef enum DcListing
{
	DC_LISTED_UNCLEARLY, /* too few edges to tell */
	DC_LISTED_WITH_DIRECTION,
	DC_LISTED_BOTH_WAYS,
	DC_LISTED_IN_ORDER,	  /* once, with the smaller id always on one side */
	DC_LISTED_EITHER_WAY, /* once, in random directions */
} DcListing;

static inline bool
dc_is_listed_once(DcListing listing)
{
	return listing == DC_LISTED_IN_ORDER || listing == DC_LISTED_EITHER_WAY;
}

/* Needs one mode, and the view "out". */
extern DcListing dc_judge_listing(const DcGraph *graph);

/* An order is a sum of these.  Numbers in text, as in n9 and n10, go by length first. */
#define DC_DESCENDING 0x1
#define DC_SHORTER_FIRST 0x2
#define DC_ORDERS 4

/* Is each pair listed with its ids in this order? */
extern bool dc_follows_order(const DcGraph *graph, int order);

#endif
