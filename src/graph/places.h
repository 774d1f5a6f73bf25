/*
 * places.h
 *	  Finds the links of many nodes to one sorted set of nodes.
 *
 * The set is first placed: an array by node, which is all zeros between uses, gets each
 * member's position plus one.  A list is then walked, at one look-up per link.  But a hub
 * may be in many small communities, and must not be read whole for each, so a long list
 * is searched for the members instead.
 */
#ifndef DC_PLACES_H
#define DC_PLACES_H

#include "graph/node.h"
#include "support/progress.h"

/* This stands for the steps of one binary search, and its value is not critical. */
#define DC_SEARCH_RATIO 16

static inline bool
dc_is_worth_searching(DcSpan list, DcSpan members)
{
	return list.count / DC_SEARCH_RATIO > members.count;
}

static inline void
dc_place(uint32 *places, DcSpan members)
{
	Assert(dc_span_is_ascending(members));
	for (uint32 i = 0; i < members.count; i++)
	{
		Assert(places[members.items[i]] == 0);
		places[members.items[i]] = i + 1;
	}
}

static inline void
dc_unplace(uint32 *places, DcSpan members)
{
	for (uint32 i = 0; i < members.count; i++)
		places[members.items[i]] = 0;
}

/*
 * Writes the positions in a sorted list of the placed members, and counts them.  There
 * must be room for one position more than that.
 */
static inline uint32
dc_find_placed(DcSpan list, DcSpan members, const uint32 *places, uint32 *positions)
{
	uint32 count = 0;

	if (dc_is_worth_searching(list, members))
	{
		for (uint32 i = 0; i < members.count; i++)
		{
			positions[count] = dc_span_position(list, members.items[i]);
			count += positions[count] < list.count &&
					 list.items[positions[count]] == members.items[i];
		}
		dc_poll((uint64) members.count * DC_SEARCH_RATIO + 1);
		return count;
	}

	/* Which nodes are members is hard to predict, so nothing branches on it. */
	for (uint32 i = 0; i < list.count; i++)
	{
		positions[count] = i;
		count += places[list.items[i]] != 0;
	}
	dc_poll(list.count + 1);
	return count;
}

#endif
