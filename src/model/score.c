/*
 * score.c
 *	  The score of a community.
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
 * most 10^-s.  group_score.c shows that this still holds with groups beside the blocks.
 *
 * Every term is defined here or in score.h.  The callers only add up links, pairs and
 * prices: exactly (surprise.c), from tables of rounded weights (search/search_graph.c),
 * or over windows of time (detect/lockstep/ring.c).
 */
#include "postgres.h"

#include "model/score.h"
#include "support/progress.h"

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

/*
 * A member is named by a code that is half uniform and half in proportion to degree, so
 * that neither obscure nor popular members are dear.
 */
double
dc_member_price(uint32 node_count, double link_share)
{
	return -log(0.5 / Max(node_count, 1) + 0.5 * link_share);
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
dc_score(double ratio, double side_prices)
{
	return ratio - log(DC_RATE_COUNT) - side_prices;
}

/* The ratio is concave in the rate, so walking uphill from the density finds its top. */
double
dc_best_ratio(double (*ratio_at)(void *, double), void *argument, double density,
			  double *rate)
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

static double
ratio_of_odds(void *argument, double rate)
{
	const Links *links = argument;
	double gains = 0;

	for (Size i = 0; i < links->count; i++)
	{
		gains += dc_link_gain(rate, links->odds[i]);
		dc_poll(8);
	}
	return dc_ratio_of_gains(gains, links->pairs - (double) links->count, rate);
}

double
dc_best_ratio_of_odds(const double *odds, Size link_count, double pairs, double *rate)
{
	Links links = {odds, link_count, pairs};

	return dc_best_ratio(ratio_of_odds, &links, (double) link_count / Max(pairs, 1),
						 rate);
}
