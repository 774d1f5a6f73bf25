/*
 * region.c
 *	  Grows a region, one side at a time.
 *
 * The members' lists are walked to tally who links to them.  A hub's list is not: its
 *edges are looked up from the other end, for the nodes that the shorter lists turned up.
 *Only when hubs alone would qualify a node is a window of their lists read.  The window
 *widens with the region, so that a block with a million fans is still reached in a few
 *rounds.
 */
#include "postgres.h"

#include "detect/region.h"
#include "support/progress.h"
#include "support/sort.h"

#define MIN_WINDOW 512
#define WINDOW_PER_MEMBER 32

/* Marks a node as touched without counting a link. */
#define SEEN 0x80000000U

void
dc_region_tally(DcRegion *region, int side, DcSpan list, uint32 amount)
{
	uint32 *tallies = region->residual->sides[side].tallies;
	Size count = region->touched.count;
	DcNode *touched;

	dc_reserve(region->touched.items, region->touched.capacity, count + list.count);
	touched = region->touched.items;
	for (uint32 i = 0; i < list.count; i++)
	{
		DcNode node = list.items[i];
		uint32 tally;

		if (unlikely(node & DC_REMOVED))
			continue;
		tally = tallies[node];
		touched[count] = node;
		count += tally == 0;
		tallies[node] = (tally + amount) | (amount == 0 ? SEEN : 0);
	}
	region->touched.count = count;
	dc_poll(list.count + 1);
}

static void
tally_members(DcRegion *region, int side, uint32 min_links)
{
	const int other = DC_OTHER_SIDE(side);
	const DcSpan present = dc_region_side(region, side);
	const uint32 window = (uint32) Min(
		PG_INT32_MAX, MIN_WINDOW + (uint64) WINDOW_PER_MEMBER * present.count);

	region->hubs.count = 0;
	for (Size i = 0; i < region->members[other].count; i++)
	{
		DcNode member = region->members[other].items[i];
		DcSpan list = dc_residual_list(region->residual, other, member);

		if (list.count > window)
			dc_list_push(&region->hubs, member);
		else
			dc_region_tally(region, side, list, 1);
	}

	/* A node with enough links to hubs is in one of any but min_links - 1 of their lists.
	 */
	for (Size i = min_links - 1; i < region->hubs.count; i++)
		dc_region_tally(region, side,
						dc_residual_window(dc_residual_list(region->residual, other,
															region->hubs.items[i]),
										   window,
										   present.count > 0 ? present.items[0] : 0),
						0);
	if (region->hubs.count > 0)
		dc_region_tally(region, side, present, 0);
}

void
dc_region_refill(DcRegion *region, int side, uint32 min_links)
{
	DcResidual *residual = region->residual;
	DcSide *own = &residual->sides[side];
	DcNodeList *members = &region->members[side];
	DcSpan hubs;

	tally_members(region, side, min_links);
	hubs = dc_list_span(&region->hubs);
	dc_side_mark(&residual->sides[DC_OTHER_SIDE(side)], hubs);

	members->count = 0;
	region->edge_count = 0;
	for (Size i = 0; i < region->touched.count; i++)
	{
		DcNode node = region->touched.items[i];
		uint32 links = own->tallies[node] & ~SEEN;

		own->tallies[node] = 0;
		if (links + hubs.count < min_links || own->degrees[node] == 0)
			continue;
		if (hubs.count > 0)
			links += dc_residual_links(residual, side, node, hubs, NULL);
		if (links >= min_links)
		{
			dc_list_push(members, node);
			region->edge_count += links;
		}
	}
	region->touched.count = 0;
	dc_side_unmark(&residual->sides[DC_OTHER_SIDE(side)], hubs);
	dc_sort_uint32(members->items, members->count);
}

void
dc_region_free(DcRegion *region)
{
	dc_list_free(&region->members[DC_FANS]);
	dc_list_free(&region->members[DC_CENTERS]);
	dc_list_free(&region->touched);
	dc_list_free(&region->hubs);
}
