/*
 * union_find.h
 *	  Disjoint sets of the numbers below a count.  A set's root is its lowest number.
 */
#ifndef DC_UNION_FIND_H
#define DC_UNION_FIND_H

#include "support/memory.h"

static inline uint32 *
dc_union_find_new(uint32 count)
{
	uint32 *parents = dc_new(uint32, count);

	for (uint32 i = 0; i < count; i++)
		parents[i] = i;
	return parents;
}

/* Returns the root, and halves the path to it so that later searches are shorter. */
static inline uint32
dc_union_find_find(uint32 *parents, uint32 item)
{
	while (parents[item] != item)
	{
		parents[item] = parents[parents[item]];
		item = parents[item];
	}
	return item;
}

static inline void
dc_union_find_join(uint32 *parents, uint32 a, uint32 b)
{
	a = dc_union_find_find(parents, a);
	b = dc_union_find_find(parents, b);
	parents[Max(a, b)] = Min(a, b);
}

#endif
