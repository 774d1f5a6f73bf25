/*
 * intersect.h
 *	  Intersections of sorted node lists without repeats.
 */
#ifndef DC_INTERSECT_H
#define DC_INTERSECT_H

#include "graph/node.h"

/*
 * Counts the common nodes, and writes them to "common" unless that is NULL.  "common"
 * must have room for the shorter list, and must not overlap either list.
 */
extern uint32 dc_intersect(DcSpan a, DcSpan b, DcNode *common);

static inline uint32
dc_count_common(DcSpan a, DcSpan b)
{
	return dc_intersect(a, b, NULL);
}

/* The Jaccard index; 0 for two empty lists. */
static inline double
dc_jaccard(DcSpan a, DcSpan b)
{
	double common = dc_count_common(a, b);

	return common == 0 ? 0 : common / ((double) a.count + b.count - common);
}

#endif
