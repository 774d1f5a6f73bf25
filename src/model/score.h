/*
 * score.h
 *	  The terms of a community's score, all in nats.  score.c explains them.
 */
#ifndef DC_SCORE_H
#define DC_SCORE_H

#include <math.h>

/* The number of values that a community's rate can take. */
#define DC_RATE_COUNT 16

/* The rate with this index, which rises from near 0 to near 1. */
extern double dc_link_probability(int index);

/* The index of the rate that is nearest to a share from 0 to 1. */
extern int dc_nearest_rate(double share);

static inline double
dc_odds(double probability)
{
	return probability < 1 ? probability / (1 - probability) : INFINITY;
}

/* What each pair of a fan and a center costs, whether it is linked or not. */
static inline double
dc_pair_cost(double rate)
{
	return -log1p(-rate);
}

/* How many times likelier the rate makes a link to which chance gives these odds. */
static inline double
dc_link_factor(double rate, double odds)
{
	return 1 + rate / odds;
}

/* What a linked pair adds in all. */
static inline double
dc_link_gain(double rate, double odds)
{
	return log(dc_link_factor(rate, odds));
}

/* What a link adds, if its pair is paid for separately. */
static inline double
dc_link_weight(double rate, double odds)
{
	return dc_link_gain(rate, odds) + dc_pair_cost(rate);
}

/* The log-likelihood ratio of a community whose links have this weight in all. */
static inline double
dc_ratio(double weight, double pairs, double pair_cost)
{
	return weight - pairs * pair_cost;
}

/* The same from the gains of the links, which have paid for their own pairs. */
static inline double
dc_ratio_of_gains(double gains, double empty_pairs, double rate)
{
	return dc_ratio(gains, empty_pairs, dc_pair_cost(rate));
}

/* Returns the highest ratio of a community of this density, and sets its rate. */
extern double dc_best_ratio(double (*ratio_at)(void *argument, double rate),
							void *argument, double density, double *rate);

/* The same for some links among so many pairs, where chance gives each link these odds.
 */
extern double dc_best_ratio_of_odds(const double *odds, Size link_count, double pairs,
									double *rate);

/* The price of naming one of so many nodes, which has this share of their links. */
extern double dc_member_price(uint32 node_count, double link_share);

/* What is taken off the members' prices on a side of this size. */
extern double dc_size_credit(uint64 size);

/* What the last member adds to that; a side counts as having at least two. */
extern double dc_last_credit(uint64 size);

/* The price of a side, from the sum of its members' prices. */
static inline double
dc_side_price(double member_prices, uint64 size)
{
	return member_prices - dc_size_credit(size);
}

/* A community's surprise in nats, from its ratio and the prices of all its sides. */
extern double dc_score(double ratio, double side_prices);

/* What a member's links must weigh to pay for it.  What they weigh more is its evidence.
 */
static inline double
dc_member_due(double pairs, double pair_cost, double price, double credit)
{
	return pairs * pair_cost + price - credit;
}

#endif
