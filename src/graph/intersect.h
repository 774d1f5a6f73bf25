/*
 * intersect.h
 *	  Intersections of sorted node lists without repeats.
 */
#ifndef DC_INTERSECT_H
#define DC_INTERSECT_H

#include "graph/node.h"

extern uint32 dc_count_common(DcSpan a, DcSpan b);

/* The Jaccard index; 0 for two empty lists. */
static inline double
dc_jaccard(DcSpan a, DcSpan b)
{
	double common = dc_count_common(a, b);

	return common == 0 ? 0 : common / ((double) a.count + b.count - common);
}

#endif
