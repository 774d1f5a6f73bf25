/*
 * region.c
 *	  Grows a region, one side at a time.
 *
 * The members' lists are walked to tally who links to them.  A hub's list is not: its
 * edges are looked up from the other end, for the nodes that the shorter lists turned up.
 * Only when hubs alone would qualify a node is a window of their lists read.  The window
 * widens with the region, so that a block with a million fans is still reached in a few
 * rounds.
 */
#include "postgres.h"

#include <math.h>

#include "detect/block/region.h"
#include "support/progress.h"
#include "support/sort.h"

#define MIN_WINDOW 512
#define WINDOW_PER_MEMBER 32

/*
 * Where hubs are everywhere, seed after seed can grow a huge region and get little from
 * it.  So work is allowed in proportion to the graph and to the edges explained.  While
 * it is overdrawn, regions grow briefly and not through hubs, and each pays a little of
 * the debt.
 */
#define WORK_ALLOWED 200000000
#define WORK_PER_EDGE 32
#define REPAYMENT 2000
#define FRUGAL_ROUNDS 2
#define FRUGAL_WINDOW 128

/*
 * Asking fewer links than the rules do helps a small side along, but only swells a large
 * one.
 */
#define LARGE_SIDE 256

/* Marks a node as touched without counting a link. */
#define SEEN 0x80000000U

/* A node joins a growing region with this share of the links that its members have. */
#define JOINING_SHARE 0.33

/* Growth stops at this share of the least density: trimming would only undo it. */
#define DILUTED 0.7

#define MAX_ROUNDS 8
#define MAX_SPLITS 12

static inline void
spend(DcRegion *region, uint64 work)
{
	region->spent += region->frugal ? 0 : (int64) work;
}

static double
fill_of(const DcRegion *region)
{
	return (double) region->edge_count / ((double) region->members[DC_FANS].count *
										  (double) region->members[DC_CENTERS].count);
}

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
	spend(region, list.count);
	dc_poll(list.count + 1);
}

static void
tally_members(DcRegion *region, int side, uint32 min_links)
{
	const int other = DC_OTHER_SIDE(side);
	const DcSpan present = dc_region_side(region, side);
	const uint32 window =
		region->frugal
			? FRUGAL_WINDOW
			: (uint32) Min(PG_INT32_MAX,
						   MIN_WINDOW + (uint64) WINDOW_PER_MEMBER * present.count);

	region->hubs.count = 0;
	for (Size i = 0; i < region->members[other].count; i++)
	{
		DcNode member = region->members[other].items[i];
		DcSpan list = dc_residual_list(region->residual, other, member);

		if (list.count > window && (!region->exact || region->hubs.count + 1 < min_links))
			dc_list_push(&region->hubs, member);
		else
			dc_region_tally(region, side, list, 1);
	}

	/*
	 * A node with enough links to hubs is in one of any but min_links - 1 of their lists.
	 */
	for (Size i = min_links - 1; i < region->hubs.count && !region->frugal; i++)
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
		{
			links += dc_residual_links(residual, side, node, hubs, NULL);
			spend(region, 16 + hubs.count);
		}
		if (links >= min_links)
		{
			dc_list_push(members, node);
			own->tallies[node] = links;
			region->edge_count += links;
		}
	}
	region->touched.count = 0;
	dc_side_unmark(&residual->sides[DC_OTHER_SIDE(side)], hubs);
	dc_sort_uint32(members->items, members->count);

	region->links.count = 0;
	for (Size i = 0; i < members->count; i++)
		dc_list_push(&region->links, own->tallies[members->items[i]]);
	dc_side_unmark(own, dc_list_span(members));
}

bool
dc_region_grow(DcRegion *region, const DcBlockRules *rules)
{
	const uint32 least =
		Max(Min(2, rules->min_links), rules->min_links - rules->min_links / 2);
	double fill = rules->min_density;
	uint64 edges_before = 0;

	region->frugal = region->spent >
					 WORK_ALLOWED + WORK_PER_EDGE * (int64) region->residual->edge_count;
	region->spent -= region->frugal ? REPAYMENT : 0;
	for (int round = 0; round < (region->frugal ? FRUGAL_ROUNDS : MAX_ROUNDS); round++)
	{
		for (int side = DC_CENTERS; side >= DC_FANS; side--)
		{
			double usual = fill * (double) region->members[DC_OTHER_SIDE(side)].count;
			uint32 floor =
				region->members[side].count > LARGE_SIDE ? rules->min_links : least;

			dc_region_refill(region, side,
							 Max(floor, (uint32) ceil(JOINING_SHARE * usual)));
			if (region->members[side].count < least)
				return false;
			fill = Max(fill_of(region), rules->min_density);
		}
		if (region->edge_count == edges_before ||
			fill_of(region) < DILUTED * rules->min_density)
			break;
		edges_before = region->edge_count;
	}
	return true;
}

bool
dc_region_extract(DcRegion *region, DcNode seed, const DcBlockRules *rules,
				  DcCommunities *found)
{
	DcBlock block = dc_block_create(region->residual, dc_region_side(region, DC_FANS),
									dc_region_side(region, DC_CENTERS));
	bool succeeded;

	for (int splits = 0; splits < MAX_SPLITS;
		 splits++, spend(region, 16 * block.edge_count))
		if (!dc_block_peel(&block, rules->min_links) || !dc_block_split(&block, seed))
			break;

	succeeded = dc_block_trim(&block, rules);
	if (succeeded)
	{
		DcSpan fans = dc_block_side(&block, DC_FANS);
		DcSpan centers = dc_block_side(&block, DC_CENTERS);

		region->spent -= WORK_PER_EDGE * (int64) block.edge_count;
		dc_report_members(found, region->residual, fans, centers);
		dc_residual_remove_edges(region->residual, fans, centers);
		dc_list_assign(&region->members[DC_FANS], fans);
		dc_list_assign(&region->members[DC_CENTERS], centers);
	}
	dc_block_free(&block);
	return succeeded;
}

void
dc_region_free(DcRegion *region)
{
	dc_list_free(&region->members[DC_FANS]);
	dc_list_free(&region->members[DC_CENTERS]);
	dc_list_free(&region->touched);
	dc_list_free(&region->hubs);
	dc_list_free(&region->links);
}
