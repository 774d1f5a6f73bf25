/*
 * refill.c
 *	  Chooses one side of a region, given the other.
 *
 * A refill walks the lists of the members on the other side, and tallies how often each
 * node occurs in them.  Hubs would make that slow, so their lists are not walked.
 * Instead, the nodes that the shorter lists turned up look for the hubs in their own
 * lists.
 *
 * For example, let the centers be a, b and the hub h, and let a fan need two links.
 * Walking the lists of a and b gives fan 1 a tally of 2 and fan 2 a tally of 1.  Fan 2
 * then finds h in its own list, and both join.  The list of h is never read, because a
 * link to h alone is not enough.
 *
 * Before a fan's list is searched, its signature may rule it out.  The fans that could
 * qualify by hubs alone come from the hubs' short lists.  hub_index.c explains both.
 *
 * Unless the region is exact, a refill among hubs costs in proportion to the side's firm
 * members, and may therefore be only a sample:
 *
 * - If even the short lists are too long, windows of the hubs' lists take their place.
 * - If too many nodes might qualify, only those with the highest tallies are looked at.
 *
 * Both limits widen with the firm members, so that a block with a million fans is still
 * reached in a few rounds, while a guess that leads nowhere stays cheap.
 */
#include "postgres.h"

#include "detect/block/refill.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A list is a hub's if it is longer than the window, which has DC_HUB_LENGTH entries, and
 * this many more per firm member of the side being refilled.
 */
#define WINDOW_PER_MEMBER 32

/* All hubs' lists together are read for at most this many windows. */
#define MAX_WINDOWS 3

/* The nodes that may look for hubs in their own lists, apart from the present members. */
#define MIN_LOOKUPS 64
#define LOOKUPS_PER_MEMBER 8

/* Looking for hubs in one node's list takes as long as tallying this many entries. */
#define LOOKUP_WORK 16

/* Signatures are fetched this many fans ahead. */
#define LOOK_AHEAD 32

/* Set in the tally of a present member, which is looked at whatever its links. */
#define PRESENT 0x80000000U

void
dc_region_tally(DcRegion *region, int side, DcSpan list)
{
	uint32 *tallies = region->residual->sides[side].tallies;
	Size count = region->touched.count;
	DcNode *touched;

	dc_reserve(region->touched.items, region->touched.capacity, count + list.count);
	touched = region->touched.items;
	for (uint32 i = 0; i < list.count; i++)
	{
		const DcNode node = list.items[i] & ~DC_REMOVED;
		const uint32 is_there = list.items[i] < DC_REMOVED;
		uint32 tally;

		if (i % DC_FETCH_BATCH == 0)
			dc_fetch_tallies(tallies, list, i);
		tally = tallies[node];
		touched[count] = node;
		count += (tally == 0) & is_there;
		tallies[node] = tally + is_there;
	}
	region->touched.count = count;
	region->work += list.count;
	dc_poll(list.count + 1);
}

/* Walks the lists that fit in the window.  Leaves the others in "keys", by length. */
static Size
tally_other_side(DcRegion *region, int side, uint64 window)
{
	const int other = DC_OTHER_SIDE(side);
	const DcSpan others = dc_region_side(region, other);
	Size hub_count = 0;

	for (uint32 i = 0; i < others.count; i++)
	{
		DcSpan list;

		dc_look_ahead(&region->residual->sides[other].lists, others, i);
		list = dc_residual_list(region->residual, other, others.items[i]);
		if (list.count <= window)
			dc_region_tally(region, side, list);
		else
		{
			dc_reserve(region->keys, region->key_capacity, hub_count + 1);
			region->keys[hub_count++] = (uint64) list.count << 32 | others.items[i];
		}
	}
	dc_sort_uint64(region->keys, hub_count);
	return hub_count;
}

static inline DcSpan
hub_list(DcRegion *region, int side, Size rank)
{
	return dc_residual_list(region->residual, DC_OTHER_SIDE(side),
							(DcNode) region->keys[rank]);
}

/*
 * A node with min_links links is still in some list after any min_links - 1 of the lists
 * are skipped.  Even those are walked where that is cheaper than the look-ups.  Returns
 * how many hubs were walked.
 */
static Size
tally_hubs_exactly(DcRegion *region, int side, Size hub_count, uint32 min_links)
{
	Size walked = 0;

	while (walked < hub_count &&
		   (hub_count - walked >= min_links ||
			region->keys[walked] >> 32 <= 2 * region->touched.count))
		dc_region_tally(region, side, hub_list(region, side, walked++));
	return walked;
}

/* The windows cover the same numbers, so that a node in many of the lists stands out. */
static void
tally_windows(DcRegion *region, int side, Size hub_count, uint64 width)
{
	const DcSpan present = dc_region_side(region, side);
	const DcSpan window = dc_residual_window(hub_list(region, side, 0), (uint32) width,
											 present.count > 0 ? present.items[0] : 0);
	uint64 read = 0;

	for (Size i = 0; i < hub_count; i++)
	{
		const DcSpan part = dc_residual_range(hub_list(region, side, i), window);

		if ((read += part.count) > MAX_WINDOWS * width)
			break;
		dc_region_tally(region, side, part);
	}
}

/*
 * Touches the fans that may qualify by hubs alone, through the hubs' short lists.  Gives
 * up and returns false unless those hold at most so many entries.
 */
static bool
tally_short_lists_of_hubs(DcRegion *region, Size hub_count, uint32 min_links, uint64 most)
{
	DcHubIndex *index = dc_region_hub_index(region);
	DcNodeList *ranks = &region->hubs;
	uint64 entries = 0;

	if (index->lengths == NULL || min_links < region->residual->sides[DC_FANS].min_degree)
		return false;
	ranks->count = 0;
	for (Size i = 0; i < hub_count; i++)
		dc_list_push(ranks, dc_hub_rank(index, (DcNode) region->keys[i]));
	dc_sort_uint32(ranks->items, ranks->count);
	ranks->count -= min_links - 1;
	for (Size i = 0; i < ranks->count; i++)
		entries += index->lengths[ranks->items[i]];
	for (Size i = 0; i < ranks->count && entries <= most; i++)
		dc_region_tally(region, DC_FANS, dc_hub_short_list(index, ranks->items[i]));
	return entries <= most;
}

static void
touch_present_members(DcRegion *region, int side)
{
	uint32 *tallies = region->residual->sides[side].tallies;
	const DcSpan present = dc_region_side(region, side);

	for (uint32 i = 0; i < present.count; i++)
	{
		if (tallies[present.items[i]] == 0)
			dc_list_push(&region->touched, present.items[i]);
		tallies[present.items[i]] |= PRESENT;
	}
}

bool
dc_region_keep_best(DcRegion *region, int side, uint32 least, Size most)
{
	uint32 *tallies = region->residual->sides[side].tallies;
	DcNode *nodes = region->touched.items;
	Size with_tally[256] = {0};
	uint32 cut = lengthof(with_tally) - 1;
	Size count = 0;
	Size ties = most;

	for (Size i = 0; i < region->touched.count; i++)
	{
		const DcNode node = nodes[i];
		const uint32 keep = tallies[node] >= least;

		tallies[node] &= -keep;
		nodes[count] = node;
		count += keep;
	}
	dc_poll(region->touched.count);
	region->touched.count = count;
	if (count <= most)
		return false;

	for (Size i = 0; i < count; i++)
		with_tally[Min(tallies[nodes[i]], cut)]++;
	for (; with_tally[cut] < ties; cut--)
		ties -= with_tally[cut];
	region->touched.count = 0;
	for (Size i = 0; i < count; i++)
	{
		const DcNode node = nodes[i];
		const uint32 tally = Min(tallies[node], lengthof(with_tally) - 1);
		const uint32 is_tie = (tally == cut) & (ties > 0);
		const uint32 keep = (tally > cut) | is_tie | (tallies[node] >= PRESENT);

		ties -= is_tie;
		tallies[node] &= -keep;
		nodes[region->touched.count] = node;
		region->touched.count += keep;
	}
	return true;
}

/* Drops the touched nodes that are prolific beside the members.  Were there any? */
static bool
drop_prolific(DcRegion *region, int side)
{
	DcSide *own = &region->residual->sides[side];
	const DcSpan present = dc_region_side(region, side);
	const Size count = region->touched.count;
	uint64 degrees = 0;
	uint32 most_links;

	for (uint32 i = 0; i < present.count; i++)
		degrees += own->degrees[present.items[i]];
	most_links = dc_prolific_degree(degrees / Max(present.count, 1));
	region->touched.count = 0;
	for (Size i = 0; i < count; i++)
	{
		const DcNode node = region->touched.items[i];

		if (own->degrees[node] <= most_links || own->tallies[node] >= PRESENT)
			region->touched.items[region->touched.count++] = node;
		else
			own->tallies[node] = 0;
	}
	return region->touched.count < count;
}

/*
 * Drops the touched fans whose signatures show that they have too few links to the hubs.
 * Their tallies must be at least their other links.
 */
static void
drop_by_signature(DcRegion *region, uint32 min_links)
{
	const DcHubIndex *index = dc_region_hub_index(region);
	const uint64 *signatures = index->signatures;
	uint32 *tallies = region->residual->sides[DC_FANS].tallies;
	DcNode *fans = region->touched.items;
	const Size count = region->touched.count;
	uint64 bits = 0;
	uint32 hidden; /* the hubs that share a bit with another */
	Size kept = 0;

	for (Size i = 0; i < region->hubs.count; i++)
		bits |= dc_hub_signature(dc_hub_rank(index, region->hubs.items[i]));
	hidden = (uint32) region->hubs.count - dc_count_bits(bits);
	for (Size i = 0; i < count; i++)
	{
		const DcNode fan = fans[i];
		const uint32 keep =
			(tallies[fan] & ~PRESENT) + hidden + dc_count_bits(signatures[fan] & bits) >=
			min_links;

		dc_prefetch(&signatures[fans[Min(i + LOOK_AHEAD, count - 1)]]);
		tallies[fan] &= -keep;
		fans[kept] = fan;
		kept += keep;
	}
	region->touched.count = kept;
	dc_poll(count);
}

/* Adds each touched node's links to these sorted nodes to its tally, or replaces it. */
static void
look_up_links(DcRegion *region, int side, DcSpan others, bool replace)
{
	DcResidual *residual = region->residual;
	DcSide *own = &residual->sides[side];
	const DcSpan touched = dc_list_span(&region->touched);

	dc_place(residual->sides[DC_OTHER_SIDE(side)].tallies, others);
	for (uint32 i = 0; i < touched.count; i++)
	{
		const DcNode node = touched.items[i];

		dc_look_ahead(&own->lists, touched, i);
		own->tallies[node] = (replace ? 0 : own->tallies[node] & ~PRESENT) +
							 dc_residual_links(residual, side, node, others, NULL);
	}
	dc_unplace(residual->sides[DC_OTHER_SIDE(side)].tallies, others);
	region->work += (uint64) LOOKUP_WORK * touched.count;
}

/* Completes the tallies of the nodes that may qualify, and clears those of the others. */
static void
tally_hubs(DcRegion *region, int side, Size hub_count, uint32 min_links, uint64 window)
{
	const bool hubs_suffice = hub_count >= min_links;
	const bool by_short_lists =
		hubs_suffice && side == DC_FANS &&
		tally_short_lists_of_hubs(region, hub_count, min_links,
								  region->exact ? UINT64_MAX : MAX_WINDOWS * window);
	const bool by_windows = hubs_suffice && !by_short_lists && !region->exact;
	const Size walked = region->exact && !by_short_lists
							? tally_hubs_exactly(region, side, hub_count, min_links)
							: 0;

	/* Tallies from parts of lists only rank the nodes, whose links are counted anew. */
	const bool recount = by_short_lists || by_windows;

	if (walked == hub_count)
		return;
	if (by_windows)
	{
		tally_windows(region, side, hub_count, window);
		region->sampled[side] = true;
	}
	if (!region->exact)
		touch_present_members(region, side);

	region->hubs.count = 0;
	for (Size i = walked; i < hub_count; i++)
		dc_list_push(&region->hubs, (DcNode) region->keys[i]);
	dc_sort_uint32(region->hubs.items, region->hubs.count);
	if (region->hubs.count + 1 < min_links)
		dc_region_keep_best(region, side, min_links - region->hubs.count, SIZE_MAX);
	if (side == DC_FANS)
		drop_by_signature(region, min_links);
	if (!region->exact && side == DC_FANS)
		region->sampled[side] |= drop_prolific(region, side);
	if (!region->exact)
		region->sampled[side] |=
			dc_region_keep_best(region, side, 1,
								region->members[side].count + MIN_LOOKUPS +
									LOOKUPS_PER_MEMBER * region->firm[side]);
	look_up_links(region, side,
				  recount ? dc_region_side(region, DC_OTHER_SIDE(side))
						  : dc_list_span(&region->hubs),
				  recount);
}

bool
dc_region_has_hubs(const DcRegion *region, int side)
{
	const DcSpan members = dc_region_side(region, side);

	for (uint32 i = 0; i < members.count; i++)
		if (region->residual->sides[side].degrees[members.items[i]] > DC_HUB_LENGTH)
			return true;
	return false;
}

void
dc_region_refill(DcRegion *region, int side, uint32 min_links)
{
	DcSide *own = &region->residual->sides[side];
	DcNodeList *members = &region->members[side];
	const uint64 window = DC_HUB_LENGTH + (uint64) WINDOW_PER_MEMBER * region->firm[side];
	Size hub_count;

	Assert(min_links > 0);
	Assert(region->touched.count == 0);
	region->sampled[side] = false;
	hub_count = tally_other_side(region, side, window);
	if (hub_count > 0)
		tally_hubs(region, side, hub_count, min_links, window);
	dc_region_keep_best(region, side, min_links, SIZE_MAX);

	members->count = 0;
	for (Size i = 0; i < region->touched.count; i++)
	{
		const DcNode node = region->touched.items[i];

		if (own->degrees[node] > 0)
			dc_list_push(members, node);
		else
			own->tallies[node] = 0;
	}
	region->touched.count = 0;
	members->count = dc_sort_distinct(members->items, members->count, members->items);

	region->edge_count = 0;
	region->link_counts.count = 0;
	for (Size i = 0; i < members->count; i++)
	{
		dc_list_push(&region->link_counts, own->tallies[members->items[i]]);
		region->edge_count += own->tallies[members->items[i]];
	}
	dc_unplace(own->tallies, dc_list_span(members));
}
