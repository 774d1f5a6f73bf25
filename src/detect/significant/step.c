/*
 * step.c
 *	  Chooses the best members for one side of a community, given the facing side.
 *
 * Given the centers and the rate, the surprise is a sum over the fans, apart from a
 * credit that grows with their number.  So each node can be judged alone: it belongs if
 * the weight of its edges to the centers exceeds its price and the cost of its pairs.
 * The same holds for the centers, given the fans.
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

#include <math.h>

#include "detect/significant/climber.h"
#include "support/bitset.h"
#include "support/sort.h"

/*
 * A list is a hub's if it is longer than DC_SHORT_LIST by this much per member of the
 * side that is chosen.  So a step costs in proportion to the community, and not to its
 * members' popularity.  Lower limits were slower on a ratings graph, and higher ones on a
 * copying-model graph.
 */
#define LONGEST_LIST_PER_MEMBER 16

/*
 * A window is opened if a node with this share of the hubs' weight would belong.  At 1,
 * climbs in copying-model graphs drifted to the hubs' crowds, and found 2% less surprise.
 */
#define USUAL_HUB_SHARE 0.7F

/*
 * The size of a sample of a hub's list; see choose_credit.  Growing fourfold, it reaches
 * a million nodes in eight steps.  Each hub allows for three such attempts, because every
 * seed among its fans would otherwise repeat a failed one.
 */
#define SAMPLE 16
#define SAMPLE_PER_MEMBER 4
#define MAX_SAMPLES 24

/* A list this many times longer than the hubs is searched instead of walked. */
#define SEARCH_RATIO 8

/* As many as a slot has. */
#define MAX_HUB_BITS 32

/* Few other nodes share a bit with one of some dozen hubs. */
#define HUB_FILTER_BITS 1024

/* The marks in a slot. */
#define ON_FACING_SIDE 1
#define IS_HUB 2

/* In a slot's "links": the node is touched, perhaps without a link. */
#define SEEN 0x80000000U

typedef struct Step
{
	DcClimber *climber;
	DcFieldSide *own;
	DcFieldSide *facing;
	DcSpan others; /* the members on the facing side */
	DcTerms terms;
	int moves;
	const float *weights;
	float pair_cost;
	uint32 min_links;
	uint64 longest_list;
	uint32 stride; /* of the sample of a hub's list; 1 if none was taken */
	uint32 sample_size;

	/*
	 * Each hub's bit and level, unless the hubs are so many that the bits rule out
	 * little.
	 */
	uint32 bit_count;
	uint32 bits[MAX_HUB_BITS];
	uint8 bit_levels[MAX_HUB_BITS];

	uint64 hub_filter[HUB_FILTER_BITS / 64]; /* a bit for each hub's number */

	/* By level: the most that the hubs can add to a node; negative until it is needed. */
	float hub_bounds[DC_LEVELS];
} Step;

/* What a node's edges must outweigh, before the credit for the size of its side. */
static inline float
due(const Step *step, const DcSlot *slot)
{
	return step->pair_cost * (float) step->others.count +
		   (float) slot->price * DC_NAT_UNIT * step->terms.price_share;
}

/* What the last of so many members adds to dc_size_credit. */
static float
last_credit(const Step *step, Size count)
{
	return (float) dc_last_credit(count) * step->terms.price_share;
}

/* The most that a node can be let off: for the size of its side, and for a self-pair. */
static float
highest_credit(const Step *step)
{
	return last_credit(step, step->climber->touched.count * step->stride) +
		   step->pair_cost;
}

/* Walks the short lists, and gathers the hubs from the lowest level up. */
static void
tally_short_lists(Step *step, int side)
{
	DcClimber *climber = step->climber;
	DcSlot *slots = step->facing->slots;
	Size hub_count = 0;

	for (uint32 i = 0; i < step->others.count; i++)
	{
		const DcNode node = step->others.items[i];
		const DcSpan list = dc_neighbors(&step->facing->lists, node);

		dc_field_look_ahead(step->facing, step->others, i);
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
hub_bound(Step *step, int level)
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
own_hub_bound(const Step *step, const DcSlot *slot)
{
	float bound = 0;

	for (uint32 i = 0; i < step->bit_count; i++)
		bound +=
			(float) ((slot->hub_bits & step->bits[i]) != 0) *
			Max(0, step->weights[slot->level + step->bit_levels[i]] - step->terms.toll);
	return bound;
}

static inline void
touch(Step *step, DcNode node)
{
	if (step->own->slots[node].links == 0)
	{
		step->own->slots[node].links = SEEN;
		dc_list_push(&step->climber->touched, node);
	}
}

/* Would this share of the hubs' weight keep any of the members on a side of that size? */
static bool
hubs_carry(Step *step, DcSpan members, float share, Size size)
{
	const float credit = last_credit(step, size);

	for (uint32 i = 0; i < members.count; i++)
	{
		const DcSlot *slot = &step->own->slots[members.items[i]];

		if (share * hub_bound(step, slot->level) + credit > due(step, slot))
			return true;
	}
	return false;
}

/*
 * Touches the ends of the open edges at every "stride"th place in a part of a hub's list.
 */
static void
touch_ends(Step *step, DcSpan part, uint32 stride)
{
	for (uint32 i = stride / 2; i < part.count; i += stride)
		if (dc_entry_is_open(part.items[i]))
			touch(step, dc_entry_node(part.items[i]));
	dc_poll(part.count / stride);
}

static uint32
count_samples(const DcClimber *climber, DcNode hub)
{
	uint32 count = climber->field->samples[hub];

	for (Size i = 0; i < climber->sampled.count; i++)
		count += climber->sampled.items[i] == hub;
	return count;
}

/* Brings in nodes that link to nothing but the hubs, if such nodes could belong. */
static void
look_into_smallest_hub(Step *step, DcSpan members)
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

static void
add_links_to_hubs(const Step *step, DcNode node, DcSlot *slot)
{
	const DcSlot *ends = step->facing->slots;
	const float *weights = step->weights + slot->level;
	const DcSpan list = dc_neighbors(&step->own->lists, node);
	const DcSpan hubs = dc_list_span(&step->climber->hubs);
	const bool search = list.count / SEARCH_RATIO > hubs.count;
	const uint32 turns = search ? hubs.count : list.count;
	uint32 links = 0;
	float weight = 0;

	for (uint32 i = 0; i < turns; i++)
	{
		const uint32 position =
			search ? Min(dc_span_position(list, dc_entry(hubs.items[i])), list.count - 1)
				   : i;
		const DcNode other = dc_entry_node(list.items[position]);

		/* Reading a hub's slot in the place of any other node's avoids a cache miss. */
		const bool may_be_hub =
			search ? other == hubs.items[i]
				   : dc_bitset_has(step->hub_filter, other % HUB_FILTER_BITS);
		const DcSlot *end = &ends[may_be_hub ? other : hubs.items[0]];
		const uint32 counts = may_be_hub & dc_entry_is_open(list.items[position]) &
							  ((end->marks & IS_HUB) != 0);

		links += counts;
		weight += (float) counts * weights[end->level];
	}
	slot->links += links;
	slot->weight += weight;
	dc_poll((uint64) turns * (search ? SEARCH_RATIO : 1) + 1);
}

static void
tally_hubs(Step *step, DcSpan members)
{
	const DcNodeList *touched = &step->climber->touched;
	const Size hub_count = step->climber->hubs.count;
	DcNodeList *hopeful = &step->climber->hopeful;
	float slack;

	for (int level = 0; level < DC_LEVELS; level++)
		step->hub_bounds[level] = -1;
	memset(step->hub_filter, 0, sizeof(step->hub_filter));
	for (Size i = 0; i < hub_count; i++)
		dc_bitset_add(step->hub_filter, step->climber->hubs.items[i] % HUB_FILTER_BITS);
	step->bit_count = hub_count <= MAX_HUB_BITS ? (uint32) hub_count : 0;
	for (uint32 i = 0; i < step->bit_count; i++)
	{
		step->bits[i] = dc_hub_bit(step->climber->hubs.items[i]);
		step->bit_levels[i] = step->facing->slots[step->climber->hubs.items[i]].level;
	}
	if ((step->moves & DC_JOIN) && hub_count >= step->min_links)
		look_into_smallest_hub(step, members);
	slack = highest_credit(step);

	for (Size i = 0; i < touched->count; i++)
	{
		const DcNode node = touched->items[i];
		DcSlot *slot = &step->own->slots[node];
		const uint32 links = slot->links &= ~SEEN;
		const float lacking =
			due(step, slot) - slack - (slot->weight - step->terms.toll * (float) links);

		/* A member that may not leave needs its true weight, for the score. */
		if ((links + hub_count >= step->min_links &&
			 hub_bound(step, slot->level) > lacking &&
			 (step->bit_count == 0 || own_hub_bound(step, slot) > lacking)) ||
			(!(step->moves & DC_LEAVE) && slot->marks != 0))
			dc_list_push(hopeful, node);
		dc_poll_index(i);
	}
	for (uint32 i = 0; i < hopeful->count; i++)
	{
		dc_field_look_ahead(step->own, dc_list_span(hopeful), i);
		add_links_to_hubs(step, hopeful->items[i], &step->own->slots[hopeful->items[i]]);
	}
	hopeful->count = 0;
}

static inline bool
is_on_facing_side(const Step *step, DcNode node)
{
	return !step->climber->field->two_mode && step->facing->slots[node].marks != 0;
}

/*
 * Keeps the touched nodes that may belong, with their gains beside them, and clears the
 * slots of the others.  Moves are restricted only without direction, where the facing
 * side is the present members.
 */
static void
shortlist(const Step *step)
{
	DcClimber *climber = step->climber;
	DcNodeList *touched = &climber->touched;
	const float slack = highest_credit(step);
	const bool may_join = step->moves & DC_JOIN;
	const bool may_leave = step->moves & DC_LEAVE;
	Size count = 0;

	for (Size i = 0; i < touched->count; i++)
	{
		const DcNode node = touched->items[i];
		DcSlot *slot = &step->own->slots[node];
		const uint32 links = slot->links &= ~SEEN;
		const float gain =
			slot->weight - step->terms.toll * (float) links - due(step, slot);
		const bool stays = !may_leave && slot->marks != 0;

		if (stays || ((gain + slack > 0) & (links >= step->min_links) &&
					  (may_join || slot->marks != 0)))
		{
			/* A node that is on both sides makes no pair with itself. */
			const bool both = is_on_facing_side(step, node);
			const double needed = step->terms.link_share * (step->others.count - both);

			if (stays || links >= needed)
			{
				dc_reserve(climber->gains, climber->gain_capacity, count + 1);
				climber->gains[count] =
					stays ? INFINITY : gain + (both ? step->pair_cost : 0);
				touched->items[count++] = node;
				continue;
			}
		}
		slot->links = 0;
		slot->weight = 0;
		dc_poll_index(i);
	}
	touched->count = count;
}

/*
 * The more nodes join, the less each one costs.  Finds the credit of the largest set that
 * pays its way if each of its nodes stands for "factor" nodes, and counts that set.
 */
static float
settle_credit(const Step *step, uint32 factor, Size *joining)
{
	const DcClimber *climber = step->climber;

	for (*joining = climber->touched.count;;)
	{
		const float credit = last_credit(step, *joining * factor);
		const Size before = *joining;

		*joining = 0;
		for (Size i = 0; i < climber->touched.count; i++)
			*joining += climber->gains[i] + credit > 0;
		dc_poll(climber->touched.count);
		if (*joining >= before)
			return credit;
	}
}

/*
 * A crowd of many thousand fans can be far from chance, although no few hundred of them
 * are.  So if half of an even sample of a hub's fans would belong to such a crowd, they
 * join on its credit, and the next step takes a larger sample.
 */
static float
choose_credit(const Step *step)
{
	Size joining;

	if (step->stride > 1)
	{
		const float credit = settle_credit(step, step->stride, &joining);

		if (2 * joining >= step->sample_size)
		{
			step->climber->on_credit = true;
			return credit;
		}
	}
	return settle_credit(step, 1, &joining);
}

/*
 * The rate is the share of pairs that the community must link, beyond those that chance
 * would.  The odds of chance are read back from the mean weight of an edge.
 */
static int
fit_rate(const Step *step, double mean_weight)
{
	const DcClimber *climber = step->climber;
	const DcCandidate *now = &climber->now;
	const double odds = climber->field->rates[now->rate] /
						Max(expm1(mean_weight - step->pair_cost), DC_NAT_UNIT);

	return Max(climber->min_rate,
			   dc_nearest_rate(now->density - (1 - now->density) * odds));
}

/* Makes the shortlisted nodes that pay their way the side, and scores the outcome. */
static bool
admit(const Step *step, int side)
{
	DcClimber *climber = step->climber;
	DcCandidate *now = &climber->now;
	DcNodeList *members = &now->members[side];
	const float credit = choose_credit(step);
	const int ends = climber->field->directed ? 1 : 2; /* at which an edge is counted */
	double weight = 0;
	uint64 price = 0;
	uint64 links = 0;
	uint64 pairs = 0;

	members->count = 0;
	for (Size i = 0; i < climber->touched.count; i++)
	{
		const DcNode node = climber->touched.items[i];
		DcSlot *slot = &step->own->slots[node];

		if (climber->gains[i] + credit > 0)
		{
			dc_list_push(members, node);
			weight += slot->weight;
			price += slot->price;
			links += slot->links;
			pairs += step->others.count - is_on_facing_side(step, node);
		}
		slot->links = 0;
		slot->weight = 0;
		dc_poll_index(i);
	}
	climber->touched.count = 0;
	if (members->count < DC_MIN_LINKS || links == 0)
		return false;

	climber->prices[side] = (double) price * DC_NAT_UNIT - dc_size_credit(members->count);
	now->edge_count = links / ends;
	now->density = (double) links / (double) pairs;
	now->score = (weight - (double) pairs * step->pair_cost) / ends - dc_rate_price() -
				 climber->prices[DC_FANS] - climber->prices[DC_CENTERS];
	if (step->moves & DC_LEAVE)
		now->rate = fit_rate(step, weight / (double) links);
	return true;
}

bool
dc_step(DcClimber *climber, int side, int moves, DcTerms terms)
{
	DcField *field = climber->field;
	const int facing = dc_facing_side(field, side);
	const DcSpan members = dc_candidate_side(&climber->now, side);
	Step step; /* not zeroed, because hub_bounds is large and seldom used */
	bool survived;

	/* Without direction the members are about to be overwritten, so they are copied. */
	if (!field->directed)
		dc_list_assign(&climber->facing, members);

	step.climber = climber;
	step.own = &field->sides[side];
	step.facing = &field->sides[facing];
	step.others = field->directed ? dc_candidate_side(&climber->now, facing)
								  : dc_list_span(&climber->facing);
	step.terms = terms;
	step.moves = moves;
	step.weights = field->weights[climber->now.rate];
	step.pair_cost = field->pair_costs[climber->now.rate];
	step.min_links =
		Max(DC_MIN_LINKS, (uint32) (terms.link_share * (step.others.count - 1)));
	step.longest_list = DC_SHORT_LIST + (uint64) LONGEST_LIST_PER_MEMBER * members.count;

	step.stride = 1;
	step.sample_size = 0;
	climber->outgrew_window = false;

	tally_short_lists(&step, side);
	if (climber->hubs.count > 0 || !(moves & DC_LEAVE))
		for (uint32 i = 0; i < members.count; i++)
			touch(&step, members.items[i]);
	if (climber->hubs.count > 0)
		tally_hubs(&step, members);
	shortlist(&step);
	survived = admit(&step, side);
	climber->outgrew_window &= climber->now.members[side].count > members.count;
	for (uint32 i = 0; i < step.others.count; i++)
		step.facing->slots[step.others.items[i]].marks = 0;
	return survived;
}
