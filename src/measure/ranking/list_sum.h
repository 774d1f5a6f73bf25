/*
 * list_sum.h
 *	  The innermost loops of a sweep.
 */
#ifndef DC_LIST_SUM_H
#define DC_LIST_SUM_H

#include <math.h>

#include "graph/node.h"

/* Values are prefetched this many edges ahead.  The exact value is not critical. */
#define DC_SUM_LOOKAHEAD 128

/*
 * Four partial sums keep the additions from waiting for each other.  With "look_ahead",
 * the list must be followed by DC_SUM_LOOKAHEAD more items.  The flags should be
 * constants.
 */
static pg_attribute_always_inline double
dc_sum_list(const double *values, const DcNode *list, const double *weights, Size length,
			bool weighted, bool look_ahead)
{
	double lanes[4] = {0};
	Size i = 0;

	for (; i + 4 <= length; i += 4)
#pragma GCC unroll 4
		for (int lane = 0; lane < 4; lane++)
		{
			if (look_ahead)
				dc_prefetch(&values[list[i + lane + DC_SUM_LOOKAHEAD]]);
			lanes[lane] += values[list[i + lane]] * (weighted ? weights[i + lane] : 1);
		}
	for (; i < length; i++)
	{
		if (look_ahead)
			dc_prefetch(&values[list[i + DC_SUM_LOOKAHEAD]]);
		lanes[0] += values[list[i]] * (weighted ? weights[i] : 1);
	}
	return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
}

/*
 * The sum of the items, or of their absolute values.  The compiler may not reorder
 * additions, so it can use vector instructions only for partial sums that are written
 * out.
 */
static pg_attribute_always_inline double
dc_sum(const double *items, Size count, bool absolute)
{
	double lanes[8] = {0};
	double sum = 0;
	Size i = 0;

	for (; i + lengthof(lanes) <= count; i += lengthof(lanes))
#pragma GCC unroll 8
		for (Size lane = 0; lane < lengthof(lanes); lane++)
			lanes[lane] += absolute ? fabs(items[i + lane]) : items[i + lane];
	for (; i < count; i++)
		sum += absolute ? fabs(items[i]) : items[i];
	for (Size lane = 0; lane < lengthof(lanes); lane++)
		sum += lanes[lane];
	return sum;
}

#endif
