/*
 * weigh.c
 *	  Adds up the weight of each node's edges to the facing side of a community.
 *
 * The weights are found by walking the lists of the facing side.  A hub's list is not
 * walked, because a hub takes part in many small communities and would be read for each.
 * Its edges are looked up from the other end instead, and only for nodes that they could
 * still carry over the line.
 *
 * That would miss nodes that link to nothing but the hubs.  Where such nodes could
 * belong, a window of the smallest hub's list supplies some.  The window widens with the
 * community, so that a side of a million is still reached in a few steps.
 */
#include "postgres.h"

#include "search/weigh.h"
#include "support/sort.h"

/*
 * A window is opened if a node with this share of the hubs' weight would belong.  At 1,
 * climbs in copying-model graphs drifted to the hubs' crowds, and found 2% less surprise.
 */
#define USUAL_HUB_SHARE 0.7F

/*
 * The size of a sample of a hub's list; see choose_credit in step.c.  Growing fourfold,
 * it reaches a million nodes in eight steps.  Each hub allows for three such attempts,
 * because every seed among its fans would otherwise repeat a failed one.
 */
#define SAMPLE 16
#define SAMPLE_PER_MEMBER 4
#define MAX_SAMPLES 24

/* A list this many times longer than the hubs is searched instead of walked. */
#define SEARCH_RATIO 8

/* The marks in a slot. */
#define ON_FACING_SIDE 1
#define IS_HUB 2

/* Walks the short lists, and gathers the hubs from the lowest level up. */
static void
tally_short_lists(DcStep *step, int side)
{
	DcClimber *climber = step->climber;
	DcSlot *slots = step->facing->slots;
	Size hub_count = 0;

	for (uint32 i = 0; i < step->others.count; i++)
	{
		const DcNode node = step->others.items[i];
		const DcSpan list = dc_neighbors(&step->facing->lists, node);

		dc_fetch_entries_ahead(step->facing, step->others, i);
		slots[node].marks = ON_FACING_SIDE;
		if (list.count <= step->longest_list)
			dc_tally(climber, side, node, list);
		else
		{
			slots[node].marks |= IS_HUB;
			dc_reserve(climber->keys, climber->key_capacity, hub_count + 1);
			climber->keys[hub_count++] = (uint64) list.count << 32 | node;
		}
	}
	dc_finish_tally(climber, side);
	dc_sort_uint64(climber->keys, hub_count);
	climber->hubs.count = 0;
	for (Size i = 0; i < hub_count; i++)
		dc_list_push(&climber->hubs, (DcNode) climber->keys[i]);
}

static float
hub_bound(DcStep *step, int level)
{
	if (step->hub_bounds[level] < 0)
	{
		const DcNodeList *hubs = &step->climber->hubs;
		const Size count = Min(hubs->count, step->own->top_degrees[level]);
		float bound = 0;

		for (Size i = 0; i < count; i++)
			bound +=
				Max(0, step->weights[level + step->facing->slots[hubs->items[i]].level] -
						   step->terms.toll);
		step->hub_bounds[level] = bound;
		dc_poll(count);
	}
	return step->hub_bounds[level];
}

/* A tighter bound, from the hubs that the node's own bits do not rule out. */
static inline float
own_hub_bound(const DcStep *step, const DcSlot *slot)
{
	float bound = 0;

	for (uint32 i = 0; i < step->bit_count; i++)
		bound +=
			(float) ((slot->hub_bits & step->bits[i]) != 0) *
			Max(0, step->weights[slot->level + step->bit_levels[i]] - step->terms.toll);
	return bound;
}

static inline void
touch(DcStep *step, DcNode node)
{
	if (step->own->slots[node].links == 0)
	{
		step->own->slots[node].links = DC_SEEN;
		dc_list_push(&step->climber->touched, node);
	}
}

/* Would this share of the hubs' weight keep any of the members on a side of that size? */
static bool
hubs_carry(DcStep *step, DcSpan members, float share, Size size)
{
	const float credit = dc_step_credit(step, size);

	for (uint32 i = 0; i < members.count; i++)
	{
		const DcSlot *slot = &step->own->slots[members.items[i]];

		if (share * hub_bound(step, slot->level) + credit > dc_step_due(step, slot))
			return true;
	}
	return false;
}

/*
 * Touches the ends of the open edges at every "stride"th place in a part of a hub's list.
 */
static void
touch_ends(DcStep *step, DcSpan part, uint32 stride)
{
	for (uint32 i = stride / 2; i < part.count; i += stride)
		if (dc_is_usable(step->climber->graph, step->facing, &part.items[i]))
			touch(step, dc_entry_node(part.items[i]));
	dc_poll(part.count / stride);
}

static uint32
count_samples(const DcClimber *climber, DcNode hub)
{
	uint32 count = climber->graph->samples[hub];

	for (Size i = 0; i < climber->sampled.count; i++)
		count += climber->sampled.items[i] == hub;
	return count;
}

/* Brings in nodes that link to nothing but the hubs, if such nodes could belong. */
static void
look_into_smallest_hub(DcStep *step, DcSpan members)
{
	DcClimber *climber = step->climber;
	const DcSpan list = dc_neighbors(&step->facing->lists, climber->hubs.items[0]);

	if (hubs_carry(step, members, USUAL_HUB_SHARE, members.count))
	{
		DcNode anchor = DC_NO_NODE;

		for (uint32 i = 0; i < members.count; i++)
			anchor = Min(anchor, members.items[i]);
		touch_ends(step, dc_window(list, step->longest_list, anchor), 1);
		climber->outgrew_window = true;
	}
	else if (step->terms.expect_crowd && 2 * climber->hubs.count > step->others.count &&
			 count_samples(climber, climber->hubs.items[0]) < MAX_SAMPLES &&
			 hubs_carry(step, members, 1, list.count))
	{
		dc_list_push(&climber->sampled, climber->hubs.items[0]);
		step->stride = list.count / (SAMPLE + SAMPLE_PER_MEMBER * members.count);
		step->sample_size = list.count / step->stride;
		touch_ends(step, list, step->stride);
		climber->outgrew_window = true;
	}
}

/*
 * For a node with a long list.  Gives up once the links that it lacks weigh "spare",
 * which is soon, because the smallest hubs come first.
 */
static void
search_for_hubs(const DcStep *step, DcSpan list, DcSlot *slot, float spare)
{
	const DcSpan hubs = dc_list_span(&step->climber->hubs);

	for (uint32 i = 0; i < hubs.count && spare > 0; i++)
	{
		const float weight =
			step->weights[slot->level + step->facing->slots[hubs.items[i]].level];
		const uint32 position = dc_span_position(list, dc_entry(hubs.items[i]));
		const uint32 *entry = &list.items[Min(position, list.count - 1)];

		if (dc_entry_node(*entry) == hubs.items[i] &&
			dc_is_usable(step->climber->graph, step->own, entry))
		{
			slot->links++;
			slot->weight += weight;
		}
		else
			spare -= Max(0, weight - step->terms.toll);
		dc_poll(SEARCH_RATIO);
	}
}

static void
walk_to_hubs(const DcStep *step, DcSpan list, DcSlot *slot)
{
	const DcSlot *ends = step->facing->slots;
	const float *weights = step->weights + slot->level;
	const DcNode any_hub = step->climber->hubs.items[0];
	uint32 links = 0;
	float weight = 0;

	for (uint32 i = 0; i < list.count; i++)
	{
		const DcNode other = dc_entry_node(list.items[i]);

		/* Reading a hub's slot in the place of any other node's avoids a cache miss. */
		const bool may_be_hub =
			dc_bitset_has(step->hub_filter, other % DC_HUB_FILTER_BITS);
		const DcSlot *end = &ends[may_be_hub ? other : any_hub];
		const uint32 counts =
			may_be_hub & dc_is_usable(step->climber->graph, step->own, &list.items[i]) &
			((end->marks & IS_HUB) != 0);

		links += counts;
		weight += (float) counts * weights[end->level];
	}
	slot->links += links;
	slot->weight += weight;
	dc_poll(list.count + 1);
}

/* Lists the nodes that the hubs could carry over the line, with the most that each can
 * gain. */
static void
list_hopeful(DcStep *step)
{
	DcClimber *climber = step->climber;
	DcNodeList *hopeful = &climber->hopeful;
	const float slack = dc_step_highest_credit(step, climber->touched.count);

	for (Size i = 0; i < climber->touched.count; i++)
	{
		const DcNode node = climber->touched.items[i];
		DcSlot *slot = &step->own->slots[node];
		const uint32 links = slot->links &= ~DC_SEEN;
		const float known =
			slot->weight - step->terms.toll * (float) links - dc_step_due(step, slot);
		float most = known + hub_bound(step, slot->level);

		dc_poll_index(i);

		/* A member that may not leave needs its true weight, for the score. */
		if (!(step->moves & DC_LEAVE) && slot->marks != 0)
			most = INFINITY;
		else if (most + slack <= 0 || links + climber->hubs.count < step->min_links)
			continue;
		else if (step->bit_count > 0)
			most = Min(most, known + own_hub_bound(step, slot));
		dc_reserve(climber->gains, climber->gain_capacity, hopeful->count + 1);
		climber->gains[hopeful->count] = most;
		if (most + slack > 0)
			dc_list_push(hopeful, node);
	}
}

/*
 * The fewer nodes are hopeful, the less credit each can get, which leaves fewer still.
 * Returns that credit.
 */
static float
thin_out_hopeful(DcStep *step)
{
	DcNodeList *hopeful = &step->climber->hopeful;
	float *gains = step->climber->gains;

	for (;;)
	{
		const Size before = hopeful->count;
		const float slack = dc_step_highest_credit(step, before);

		hopeful->count = 0;
		for (Size i = 0; i < before; i++)
		{
			hopeful->items[hopeful->count] = hopeful->items[i];
			gains[hopeful->count] = gains[i];
			hopeful->count += gains[hopeful->count] + slack > 0;
		}
		dc_poll(before);
		if (hopeful->count >= before - before / 8)
			return slack;
	}
}

static void
tally_hubs(DcStep *step, DcSpan members)
{
	const Size hub_count = step->climber->hubs.count;
	DcNodeList *hopeful = &step->climber->hopeful;
	float slack;

	for (int level = 0; level < DC_LEVELS; level++)
		step->hub_bounds[level] = -1;
	memset(step->hub_filter, 0, sizeof(step->hub_filter));
	for (Size i = 0; i < hub_count; i++)
		dc_bitset_add(step->hub_filter,
					  step->climber->hubs.items[i] % DC_HUB_FILTER_BITS);
	step->bit_count = hub_count <= DC_MAX_HUB_BITS && step->longest_list >= DC_SHORT_LIST
						  ? (uint32) hub_count
						  : 0;
	for (uint32 i = 0; i < step->bit_count; i++)
	{
		step->bits[i] = dc_hub_bit(step->climber->hubs.items[i]);
		step->bit_levels[i] = step->facing->slots[step->climber->hubs.items[i]].level;
	}
	if ((step->moves & DC_JOIN) && hub_count >= step->min_links)
		look_into_smallest_hub(step, members);
	list_hopeful(step);
	slack = thin_out_hopeful(step);

	for (uint32 i = 0; i < hopeful->count; i++)
	{
		const DcSpan list = dc_neighbors(&step->own->lists, hopeful->items[i]);
		DcSlot *slot = &step->own->slots[hopeful->items[i]];

		dc_fetch_entries_ahead(step->own, dc_list_span(hopeful), i);
		if (list.count / SEARCH_RATIO <= hub_count)
			walk_to_hubs(step, list, slot);
		else if (isinf(step->climber->gains[i]))
			search_for_hubs(step, list, slot, INFINITY);
		else
			search_for_hubs(step, list, slot,
							slot->weight - step->terms.toll * (float) slot->links -
								dc_step_due(step, slot) + hub_bound(step, slot->level) +
								slack);
	}
	hopeful->count = 0;
}

void
dc_weigh_nodes(DcStep *step, int side, DcSpan members)
{
	DcClimber *climber = step->climber;

	/* If nobody may join, all links are looked up from the members' end, as hubs' are. */
	step->longest_list =
		step->moves & DC_JOIN ? dc_longest_walked_list(members.count) : 0;
	step->stride = 1;
	step->sample_size = 0;
	climber->outgrew_window = false;

	tally_short_lists(step, side);
	if (climber->hubs.count > 0 || !(step->moves & DC_LEAVE))
		for (uint32 i = 0; i < members.count; i++)
			touch(step, members.items[i]);
	if (climber->hubs.count > 0)
		tally_hubs(step, members);
}
