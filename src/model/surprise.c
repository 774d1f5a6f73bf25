/*
 * surprise.c
 *	  The score of a community, computed without rounding.
 *
 * Chance links a fan and a center with a probability p that follows from their degrees
 * (chance.c).  A community with the rate r gives each of its pairs a second chance, r, of
 * a link.  The logarithm of how much likelier that makes the graph is
 *
 *		the sum over its edges of ln(1 + r / ((1 - r) p)),  plus  pairs * ln(1 - r).
 *
 * We could have tried any community, so we subtract the length of a code that names this
 * one: a price for each member, less ln k! for a side of k because order does not matter,
 * plus 2 ln k to say what k is, plus ln 16 for one of 16 rates.  What is left, in decimal
 * digits, is the surprise.
 *
 * Under chance the likelihood ratio of each fixed community has a mean of 1, so it
 * reaches t with a probability of at most 1 / t (Markov's inequality).  The code's
 * probabilities add up to at most 1 over all communities with sides of two or more.
 * Hence a graph drawn by chance has any community of surprise s with a probability of at
 * most 10^-s.
 */
#include "postgres.h"

#include <math.h>

#include "model/surprise.h"
#include "support/bitset.h"
#include "support/progress.h"

/* A list this many times longer than the centers is searched instead of walked. */
#define SEARCH_RATIO 16

/* Degrees are fetched this many centers ahead. */
#define LOOK_AHEAD 8

/* One factor is far below 1e100, so a product that is below this cannot overflow. */
#define LARGE_PRODUCT 1e200

typedef struct Sides
{
	DcSpan fans;
	DcSpan centers; /* the same as the fans without direction */
	double pairs;
} Sides;

typedef struct Block
{
	DcRater *rater;
	const Sides *sides;
	uint64 edge_count;
} Block;

typedef struct Links
{
	const double *odds;
	Size count;
	double pairs;
} Links;

/*
 * The rates are evenly spaced on the arcsine scale, on which a share has the same
 * sampling error everywhere.
 */
double
dc_link_probability(int index)
{
	const double root = sin(M_PI_2 * (index + 0.5) / DC_RATE_COUNT);

	Assert(index >= 0 && index < DC_RATE_COUNT);
	return root * root;
}

int
dc_nearest_rate(double share)
{
	const int index = (int) (asin(sqrt(Max(0, Min(1, share)))) / M_PI_2 * DC_RATE_COUNT);

	return Min(index, DC_RATE_COUNT - 1);
}

double
dc_size_credit(uint64 size)
{
	return size == 0 ? 0 : lgamma((double) size + 1) - 2 * log((double) size);
}

double
dc_last_credit(uint64 size)
{
	const double k = (double) Max(size, 2);

	return log((k - 1) * (k - 1) / k);
}

double
dc_rate_price(void)
{
	return log(DC_RATE_COUNT);
}

/* The ratio is concave in the rate, so walking uphill from the density finds its top. */
static double
find_top(double (*ratio_at)(void *, double), void *argument, double density, double *rate)
{
	const int guess = dc_nearest_rate(density);
	double ratio = ratio_at(argument, dc_link_probability(guess));
	int best = guess;

	for (int step = -1; step <= 1 && best == guess; step += 2)
		for (int next = best + step; next >= 0 && next < DC_RATE_COUNT; next += step)
		{
			const double next_ratio = ratio_at(argument, dc_link_probability(next));

			if (next_ratio <= ratio)
				break;
			ratio = next_ratio;
			best = next;
		}
	*rate = dc_link_probability(best);
	return ratio;
}

/*
 * A link with the odds q adds ln(1 + r / q), and a missing one ln(1 - r): this is the
 * formula above, rearranged.
 */
static double
ratio_of_odds(void *argument, double rate)
{
	const Links *links = argument;
	double sum = (links->pairs - (double) links->count) * log1p(-rate);

	for (Size i = 0; i < links->count; i++)
	{
		sum += log1p(rate / links->odds[i]);
		dc_poll(8);
	}
	return sum;
}

double
dc_best_ratio(const double *odds, Size link_count, double pairs, double *rate)
{
	Links links = {odds, link_count, pairs};

	return find_top(ratio_of_odds, &links, (double) link_count / Max(pairs, 1), rate);
}

DcRater
dc_rater(const DcGraph *graph, const DcChance *chance, bool exclusive)
{
	DcRater rater = {.chance = chance,
					 .links = chance->directed ? &graph->out : &graph->undirected,
					 .places = dc_new_zero(uint32, graph->node_count)};

	if (exclusive)
		rater.claimed = dc_bitset_new(rater.links->offsets[graph->node_count]);
	return rater;
}

void
dc_rater_free(DcRater *rater)
{
	dc_free(rater->claimed);
	dc_free(rater->places);
	dc_free(rater->center_odds);
	dc_free(rater->found);
	dc_free(rater->members);
}

static Sides
enter(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const DcChance *chance = rater->chance;
	Sides sides = {.fans = fans, .centers = chance->directed ? centers : fans};

	sides.pairs = chance->directed ? (double) dc_possible_pairs(fans, centers)
								   : (double) fans.count * ((double) fans.count - 1) / 2;
	dc_reserve(rater->center_odds, rater->center_capacity, sides.centers.count);
	dc_reserve(rater->found, rater->found_capacity, sides.centers.count);
	for (uint32 i = 0; i < sides.centers.count; i++)
	{
		const DcNode center = sides.centers.items[i];
		const DcNode later =
			sides.centers.items[Min(i + LOOK_AHEAD, sides.centers.count - 1)];

		if (later < chance->node_count)
			dc_prefetch(&chance->sides[DC_CENTERS].degrees[later]);
		rater->center_odds[i] = dc_chance_class(chance, DC_CENTERS, center)->odds;
		if (center < chance->node_count)
			rater->places[center] = i + 1;
		dc_poll(4);
	}
	return sides;
}

static void
leave(DcRater *rater, const Sides *sides)
{
	for (uint32 i = 0; i < sides->centers.count; i++)
		if (sides->centers.items[i] < rater->chance->node_count)
			rater->places[sides->centers.items[i]] = 0;
}

/*
 * Lists a fan's unclaimed edges to the centers in rater->found, and counts them.  Without
 * direction, an edge is listed at its lower end alone.
 */
static uint32
find_edges(DcRater *rater, const Sides *sides, DcNode fan)
{
	const DcNode lowest = rater->chance->directed ? 0 : fan;
	uint32 count = 0;
	DcSpan list;
	bool search;
	DcSpan walked;

	if (fan >= rater->chance->node_count)
		return 0;
	list = dc_neighbors(rater->links, fan);
	search = list.count / SEARCH_RATIO > sides->centers.count;
	walked = search ? sides->centers : list;
	for (uint32 i = 0; i < walked.count; i++)
	{
		const DcNode center = walked.items[i];
		const uint32 position = search ? dc_span_position(list, center) : i;
		const uint64 edge = rater->links->offsets[fan] + position;

		if (center >= lowest &&
			(search ? position < list.count && list.items[position] == center
					: rater->places[center] != 0) &&
			(rater->claimed == NULL || !dc_bitset_has(rater->claimed, edge)))
			rater->found[count++] = edge;
	}
	dc_poll((uint64) walked.count * (search ? 8 : 1) + 1);
	return count;
}

static inline uint32
center_of(const DcRater *rater, uint64 edge)
{
	return rater->places[rater->links->neighbors[edge]] - 1;
}

/* As ratio_of_odds, for edges that are too many to list.  Their odds are products, xy. */
static double
ratio_of_block(void *argument, double rate)
{
	const Block *block = argument;
	const Sides *sides = block->sides;
	DcRater *rater = block->rater;
	double sum = 0;
	double product = 1;

	for (uint32 i = 0; i < sides->fans.count; i++)
	{
		const DcNode fan = sides->fans.items[i];
		const uint32 count = find_edges(rater, sides, fan);
		double scaled;

		if (count == 0)
			continue;
		scaled = rate / dc_chance_class(rater->chance, DC_FANS, fan)->odds;
		for (uint32 j = 0; j < count; j++)
		{
			product *= 1 + scaled / rater->center_odds[center_of(rater, rater->found[j])];
			if (product > LARGE_PRODUCT)
			{
				sum += log(product);
				product = 1;
			}
		}
	}
	return sum + log(product) +
		   (sides->pairs - (double) block->edge_count) * log1p(-rate);
}

static double
best_rate(DcRater *rater, const Sides *sides, double *ratio, uint64 *edge_count)
{
	/* The fans that are not in the graph come last. */
	const DcSpan linked = {sides->fans.items,
						   dc_span_position(sides->fans, rater->chance->node_count)};
	Block block = {rater, sides, 0};
	double rate;

	for (uint32 i = 0; i < linked.count; i++)
	{
		dc_look_ahead(rater->links, linked, i);
		dc_prefetch(&rater->chance->sides[DC_FANS].degrees[linked.items[i]]);
		block.edge_count += find_edges(rater, sides, linked.items[i]);
	}
	*ratio = find_top(ratio_of_block, &block,
					  (double) block.edge_count / Max(sides->pairs, 1), &rate);
	*edge_count = block.edge_count;
	return rate;
}

/* Gives each member the weight of its edges.  "at_centers" may be "at_fans" itself. */
static void
weigh_members(DcRater *rater, const Sides *sides, double rate, DcMemberRating *at_fans,
			  DcMemberRating *at_centers)
{
	const double pair_cost = -log1p(-rate);

	for (uint32 i = 0; i < sides->fans.count; i++)
	{
		const DcNode fan = sides->fans.items[i];
		const uint32 count = find_edges(rater, sides, fan);
		const double fan_odds = dc_chance_class(rater->chance, DC_FANS, fan)->odds;

		for (uint32 j = 0; j < count; j++)
		{
			const uint32 center = center_of(rater, rater->found[j]);
			const double weight =
				log(1 + rate / (fan_odds * rater->center_odds[center])) + pair_cost;

			at_fans[i].evidence += weight;
			at_fans[i].links++;
			at_centers[center].evidence += weight;
			at_centers[center].links++;
		}
	}
}

/*
 * Turns the weights of one side's members into their evidence, and returns the side's
 * price.
 */
static double
charge_side(const DcChance *chance, int side, DcSpan members, DcSpan others, double rate,
			DcMemberRating *ratings)
{
	const double pair_cost = -log1p(-rate);
	const double credit = dc_size_credit(members.count);
	const double last_credit = credit - dc_size_credit(Max(members.count, 1) - 1);
	double total = -credit;

	for (uint32 i = 0; i < members.count; i++)
	{
		const DcDegreeClass *class = dc_chance_class(chance, side, members.items[i]);
		const uint32 pairs = others.count - dc_span_has(others, members.items[i]);

		ratings[i].evidence =
			(ratings[i].evidence - pairs * pair_cost - class->price + last_credit) /
			M_LN10;
		ratings[i].degree = class->degree;
		total += class->price;
		dc_poll(16);
	}
	return total;
}

DcRating
dc_score_community(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const DcChance *chance = rater->chance;
	const Size member_count = (Size) fans.count + centers.count;
	const Sides sides = enter(rater, fans, centers);
	DcMemberRating *at_centers;
	DcRating rating;
	double nats;
	const double rate = best_rate(rater, &sides, &nats, &rating.edge_count);

	Assert(chance->directed || centers.count == 0);
	dc_reserve(rater->members, rater->member_capacity, member_count);
	dc_fill(rater->members, 0, member_count * sizeof(DcMemberRating));
	at_centers = chance->directed ? rater->members + fans.count : rater->members;
	weigh_members(rater, &sides, rate, rater->members, at_centers);
	leave(rater, &sides);

	nats -= dc_rate_price();
	nats -= charge_side(chance, DC_FANS, fans, sides.centers, rate, rater->members);
	if (chance->directed)
		nats -= charge_side(chance, DC_CENTERS, centers, fans, rate, at_centers);
	rating.surprise = nats / M_LN10;
	rating.density = (double) rating.edge_count / Max(sides.pairs, 1);
	rating.members = rater->members;
	return rating;
}

void
dc_claim_edges(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const Sides sides = enter(rater, fans, centers);

	Assert(rater->claimed != NULL);
	for (uint32 i = 0; i < fans.count; i++)
	{
		const uint32 count = find_edges(rater, &sides, fans.items[i]);

		for (uint32 j = 0; j < count; j++)
			dc_bitset_add(rater->claimed, rater->found[j]);
	}
	leave(rater, &sides);
}
