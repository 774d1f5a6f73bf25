/*
 * step.c
 *	  Chooses the best members for one side of a community, given the facing side.
 *
 * Given the centers and the rate, the surprise is a sum over the fans, apart from a
 * credit that grows with their number.  So each node can be judged alone: it belongs if
 * the weight of its edges to the centers exceeds its price and the cost of its pairs.
 * The same holds for the centers, given the fans.  weigh.c finds those weights.
 */
#include "postgres.h"

#include <math.h>

#include "search/weigh.h"

static inline bool
is_on_facing_side(const DcStep *step, DcNode node)
{
	return !step->climber->graph->two_mode && step->facing->slots[node].marks != 0;
}

/*
 * Keeps the touched nodes that may belong, with their gains beside them, and clears the
 * slots of the others.  Moves are restricted only without direction, where the facing
 * side is the present members.
 */
static void
shortlist(const DcStep *step)
{
	DcClimber *climber = step->climber;
	DcNodeList *touched = &climber->touched;
	const float slack = dc_step_highest_credit(step, touched->count);
	const bool may_join = step->moves & DC_JOIN;
	const bool may_leave = step->moves & DC_LEAVE;
	Size count = 0;

	for (Size i = 0; i < touched->count; i++)
	{
		const DcNode node = touched->items[i];
		DcSlot *slot = &step->own->slots[node];
		const uint32 links = slot->links &= ~DC_SEEN;
		const float gain =
			slot->weight - step->terms.toll * (float) links - dc_step_due(step, slot);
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
settle_credit(const DcStep *step, uint32 factor, Size *joining)
{
	const DcClimber *climber = step->climber;

	for (*joining = climber->touched.count;;)
	{
		const float credit = dc_step_credit(step, *joining * factor);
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
choose_credit(const DcStep *step)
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
fit_rate(const DcStep *step, double mean_weight)
{
	const DcClimber *climber = step->climber;
	const DcCandidate *now = &climber->now;
	const double odds = climber->graph->rates[now->rate] /
						Max(expm1(mean_weight - step->pair_cost), DC_NAT_UNIT);

	return Max(climber->min_rate,
			   dc_nearest_rate(now->density - (1 - now->density) * odds));
}

/* Makes the shortlisted nodes that pay their way the side, and scores the outcome. */
static bool
admit(const DcStep *step, int side)
{
	DcClimber *climber = step->climber;
	DcCandidate *now = &climber->now;
	DcNodeList *members = &now->members[side];
	const float credit = choose_credit(step);
	const int ends = climber->graph->directed ? 1 : 2; /* at which an edge is counted */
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

	climber->prices[side] = dc_side_price((double) price * DC_NAT_UNIT, members->count);
	now->edge_count = links / ends;
	now->density = (double) links / (double) pairs;
	now->score = dc_score(dc_ratio(weight, (double) pairs, step->pair_cost) / ends,
						  climber->prices[DC_FANS] + climber->prices[DC_CENTERS]);
	if (step->moves & DC_LEAVE)
		now->rate = fit_rate(step, weight / (double) links);
	return true;
}

bool
dc_step(DcClimber *climber, int side, int moves, DcTerms terms)
{
	DcSearchGraph *graph = climber->graph;
	const int facing = dc_facing_side(graph, side);
	const DcSpan members = dc_candidate_side(&climber->now, side);
	DcStep step; /* not zeroed, because hub_bounds is large and seldom used */
	bool survived;

	/* Without direction the members are about to be overwritten, so they are copied. */
	if (!graph->directed)
		dc_list_assign(&climber->facing, members);

	step.climber = climber;
	step.own = &graph->sides[side];
	step.facing = &graph->sides[facing];
	step.others = graph->directed ? dc_candidate_side(&climber->now, facing)
								  : dc_list_span(&climber->facing);
	step.terms = terms;
	step.moves = moves;
	step.weights = graph->weights[climber->now.rate];
	step.pair_cost = graph->pair_costs[climber->now.rate];
	step.pairs_due = (float) dc_member_due(step.others.count, step.pair_cost, 0, 0);
	step.min_links =
		Max(DC_MIN_LINKS, (uint32) (terms.link_share * (step.others.count - 1)));

	dc_weigh_nodes(&step, side, members);
	shortlist(&step);
	survived = admit(&step, side);
	climber->outgrew_window &= climber->now.members[side].count > members.count;
	for (uint32 i = 0; i < step.others.count; i++)
		step.facing->slots[step.others.items[i]].marks = 0;
	return survived;
}
