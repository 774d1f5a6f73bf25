/*
 * region.c
 *	  Grows a region, one side at a time.
 *
 * A region is a generous guess at a community.  Starting from a few fans, we take as
 * centers all nodes that enough of these fans link to, then as fans all nodes that link
 * to enough of those centers, and so on.  Each such step is a "refill".  The region is
 * then copied into a block and cut down to a community (block.c, block_split.c).
 *
 * A refill walks the lists of the members on the other side, and tallies how often each
 * node occurs in them.  Hubs would make that slow, so their lists are not walked.
 * Instead, each node that the shorter lists turned up looks for the hubs in its own list.
 * That misses a node that links to hubs alone, so if there are enough hubs to qualify
 * such a node, a window of their lists is read as well.  The window widens with the
 * region, so that a block with a million fans is still reached in a few rounds.
 *
 * For example, let the centers be a, b and the hub h, and let a fan need two links.
 * Walking the lists of a and b gives fan 1 a tally of 2 and fan 2 a tally of 1.  Fan 2
 * then finds h in its own list, and both join.  The list of h is never read, because a
 * link to h alone is not enough.
 *
 * If growth ends on a round that read such windows, it goes on with the lists in full, as
 * far as a second budget allows.  What neither budget covers is reported in a WARNING.
 *
 * The constants in this file trade time against the chance of missing members.  They are
 * choices, not measured optima.
 */
#include "postgres.h"

#include <math.h>

#include "detect/block/region.h"
#include "detect/cut_short.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A list is a hub's if it is longer than the window, which has MIN_WINDOW entries, and
 * WINDOW_PER_MEMBER more per member of the side being refilled.
 */
#define MIN_WINDOW 512
#define WINDOW_PER_MEMBER 32

/*
 * Where hubs are everywhere, seed after seed can grow a huge region and get little from
 * it.  On a graph where most nodes shared a dozen hubs, every seed grew a region of a
 * million fans and kept a few hundred.  So the work, counted roughly in list entries
 * read, has a budget: a base that small graphs do not reach, plus WORK_PER_EDGE for each
 * edge of the graph and again for each edge that a community explains.
 *
 * While the budget is exceeded, regions grow for fewer rounds and not through hubs.
 * Their work is not charged, and each repays a little, so that normal growth resumes
 * in time.
 */
#define BASE_WORK_BUDGET 200000000
#define WORK_PER_EDGE 32
#define REPAYMENT_PER_REGION 2000
#define OVER_BUDGET_ROUNDS 2
#define OVER_BUDGET_WINDOW 128

/* The second budget, for reading hubs' lists in full where a window may have missed
 * nodes. */
#define BASE_EXACT_BUDGET 20000000
#define EXACT_WORK_PER_EDGE 8

/* The work charged for searching one node's list, and per edge for a split. */
#define LOOKUP_WORK 16
#define SPLIT_WORK_PER_EDGE 16

/*
 * Requiring fewer links than the rules do helps a small side to get started, but only
 * swells a large one.  A side with more members than this must meet the rules.
 */
#define LARGE_SIDE 256

/* Set in a tally to make it nonzero without counting a link. */
#define TOUCHED_FLAG 0x80000000U

/*
 * A node joins a growing region if it has this share of the links that an average member
 * has.  The share is low so that an overlapping community comes in whole, and can then be
 * split off.
 */
#define JOINING_SHARE 0.33

/*
 * Growth stops once the region's fill drops below this share of min_density, because
 * trimming would only undo any further growth.
 */
#define MIN_DENSITY_SHARE 0.7

/* Growing and splitting end when nothing changes.  These limits only bound the time. */
#define MAX_ROUNDS 8
#define MAX_SPLITS 12

static inline void
charge_work(DcRegion *region, uint64 work)
{
	if (region->exact)
		region->exact_work += (int64) work;
	else if (!region->over_budget)
		region->net_work += (int64) work;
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
		tallies[node] = (tally + amount) | (amount == 0 ? TOUCHED_FLAG : 0);
	}
	region->touched.count = count;
	charge_work(region, list.count);
	dc_poll(list.count + 1);
}

/*
 * Tallies the links from nodes of "side" to the members of the other side, except for the
 * links to hubs.  Those members are listed in region->hubs instead.
 */
static void
tally_members(DcRegion *region, int side, uint32 min_links)
{
	const int other = DC_OTHER_SIDE(side);
	const DcSpan present = dc_region_side(region, side);
	const uint32 window =
		region->over_budget
			? OVER_BUDGET_WINDOW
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
	 * A node that links to min_links hubs is still in some list after any min_links - 1
	 * of the lists are skipped.  An exact region never has more hubs than that.
	 */
	for (Size i = min_links - 1; i < region->hubs.count && !region->over_budget; i++)
		dc_region_tally(region, side,
						dc_residual_window(dc_residual_list(region->residual, other,
															region->hubs.items[i]),
										   window,
										   present.count > 0 ? present.items[0] : 0),
						0);

	region->sampled |= region->hubs.count >= min_links;

	/* The present members are always considered, even if no window holds them. */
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

	Assert(min_links > 0);
	Assert(region->touched.count == 0);
	tally_members(region, side, min_links);
	hubs = dc_list_span(&region->hubs);
	dc_side_mark(&residual->sides[DC_OTHER_SIDE(side)], hubs);

	members->count = 0;
	region->edge_count = 0;
	for (Size i = 0; i < region->touched.count; i++)
	{
		DcNode node = region->touched.items[i];
		uint32 links = own->tallies[node] & ~TOUCHED_FLAG;

		own->tallies[node] = 0;
		if (links + hubs.count < min_links || own->degrees[node] == 0)
			continue;
		if (hubs.count > 0)
		{
			links += dc_residual_links(residual, side, node, hubs, NULL);
			charge_work(region, LOOKUP_WORK + hubs.count);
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

	region->link_counts.count = 0;
	for (Size i = 0; i < members->count; i++)
		dc_list_push(&region->link_counts, own->tallies[members->items[i]]);
	dc_side_unmark(own, dc_list_span(members));
}

static bool
grow_in_rounds(DcRegion *region, const DcBlockRules *rules)
{
	const uint32 relaxed_links =
		Max(Min(2, rules->min_links), rules->min_links - rules->min_links / 2);
	double fill = rules->min_density;
	uint64 edges_before = 0;

	region->over_budget =
		!region->exact &&
		region->net_work >
			BASE_WORK_BUDGET + WORK_PER_EDGE * (int64) region->residual->edge_count;
	region->net_work -= region->over_budget ? REPAYMENT_PER_REGION : 0;
	for (int round = 0; round < (region->over_budget ? OVER_BUDGET_ROUNDS : MAX_ROUNDS);
		 round++)
	{
		region->sampled = false;
		for (int side = DC_CENTERS; side >= DC_FANS; side--)
		{
			double usual = fill * (double) region->members[DC_OTHER_SIDE(side)].count;
			uint32 floor = region->members[side].count > LARGE_SIDE ? rules->min_links
																	: relaxed_links;

			dc_region_refill(region, side,
							 Max(floor, (uint32) ceil(JOINING_SHARE * usual)));
			if (region->members[side].count < relaxed_links)
				return false;
			fill = Max(fill_of(region), rules->min_density);
		}
		if (region->edge_count == edges_before ||
			fill_of(region) < MIN_DENSITY_SHARE * rules->min_density)
			return true;
		edges_before = region->edge_count;
	}
	region->cut_short |= region->over_budget;
	return true;
}

bool
dc_region_may_be_exact(const DcRegion *region)
{
	return region->exact_work <
		   BASE_EXACT_BUDGET + EXACT_WORK_PER_EDGE * (int64) region->residual->edge_count;
}

bool
dc_region_grow(DcRegion *region, const DcBlockRules *rules)
{
	bool grown = grow_in_rounds(region, rules);

	if (grown && region->sampled && !region->over_budget &&
		dc_region_may_be_exact(region))
	{
		Assert(!region->exact);
		region->exact = true;
		grown = grow_in_rounds(region, rules);
		region->exact = false;
	}
	region->cut_short |= region->sampled;
	return grown;
}

bool
dc_region_extract(DcRegion *region, DcNode seed, const DcBlockRules *rules,
				  DcCommunities *found)
{
	DcBlock block = dc_block_create(region->residual, dc_region_side(region, DC_FANS),
									dc_region_side(region, DC_CENTERS));
	int splits = 0;
	bool succeeded;

	for (; splits < MAX_SPLITS && dc_block_peel(&block, rules->min_links) &&
		   dc_block_split(&block, seed);
		 splits++)
		charge_work(region, SPLIT_WORK_PER_EDGE * block.edge_count);
	region->cut_short |= splits == MAX_SPLITS;

	succeeded = dc_block_trim(&block, rules);
	if (succeeded)
	{
		DcSpan fans = dc_block_side(&block, DC_FANS);
		DcSpan centers = dc_block_side(&block, DC_CENTERS);

		region->net_work -= WORK_PER_EDGE * (int64) block.edge_count;
		dc_report_members(found, region->residual, fans, centers);
		dc_residual_remove_edges(region->residual, fans, centers);
		dc_list_assign(&region->members[DC_FANS], fans);
		dc_list_assign(&region->members[DC_CENTERS], centers);
	}
	dc_block_free(&block);
	return succeeded;
}

void
dc_region_warn_if_cut(const DcRegion *region, const char *hint)
{
	if (region->cut_count > 0)
		dc_warn_cut_short(
			psprintf("It reached the bound on its work around " UINT64_FORMAT
					 " of its starting points, "
					 "so communities may be missing, split or incomplete.",
					 region->cut_count),
			hint);
}

void
dc_region_free(DcRegion *region)
{
	dc_list_free(&region->members[DC_FANS]);
	dc_list_free(&region->members[DC_CENTERS]);
	dc_list_free(&region->touched);
	dc_list_free(&region->hubs);
	dc_list_free(&region->link_counts);
}
