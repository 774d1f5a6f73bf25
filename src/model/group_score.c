/*
 * group_score.c
 *	  The score of a group, and why it keeps the promise together with that of a block.
 *
 * A block's score (score.c) sees only the links inside.  A group is thin, and stands out
 * as much by the links that it does not make to the rest.  So we sort all links into four
 * cells, by whether they start at one of its fans and whether they end at one of its
 * centers.  With x links inside, and the volumes F and C among m links, the cells hold
 *
 *		o = (x,  F - x,  C - x,  m - F - C + x).
 *
 * Chance (chance.c) expects every node's own degree.  So it expects the same four terms,
 * which we call e, with the sum of the probabilities of the group's pairs in place of x.
 * The group's ratio is G, the sum of o ln(o / e), or 0 if chance expects x or more.
 * Without direction the two middle cells are one, and every edge counts once.
 *
 * The price is the length of a code that names the group and x:
 *
 *	- A side of k among n nodes costs ln k (k - 1) for its size and ln C(n, k) for its
 *	  members.  The sum of 1 / k (k - 1) over all k from 2 is 1.
 *	- With one mode the centers are often the fans again.  So the code says how many of
 *	  them are fans, and then names those among the fans and the others among the rest.
 *	- x is one of the numbers from 1 to the lesser volume.
 *	- Being a group, and not a block, costs ln 3.
 *
 * The promise
 *
 * Fix the two sides and x.  With chance, they fix the four factors t = o / e.  Let L be
 * the product of t over the links of a graph.  Chance draws each pair independently with
 * its probability p, so the mean of L is the product of 1 + p (t - 1) over all pairs.
 * That is at most the exponential of the sum of p (t - 1), which is the sum of o - e, and
 * thus zero.  So L has a mean of at most 1, and reaches any r with a probability of at
 * most 1 / r.  In a graph with chance's degrees and x links inside, ln L is G.
 *
 * A surprise of s means that L is at least 10^s over the code's probability.  Summed over
 * all groups and all x, that happens with a probability of at most 10^-s / 3.
 *
 * The code for blocks leaves room for this.  It gives a side of k the probability 1 /
 * k^2, and no side is smaller than 2, so it spends at most pi^2 / 6 - 1 < 2 / 3.  A
 * nested ring is a block that is reported with at most its surprise in the whole graph,
 * so it is already in that sum.  The fringe is added after the rating, and changes no
 * surprise.  Hence a graph drawn by chance has any finding of surprise s, of whatever
 * shape, with a probability of at most 10^-s.
 */
#include "postgres.h"

#include <math.h>

#include "graph/graph.h"
#include "model/group_score.h"

/* The share of the promise that groups may spend. */
#define GROUP_SHARE (1.0 / 3)

/* Chance fits the degrees so closely that no cell is off by this share of all links. */
#define FITTING_ERROR 1e-6

static double
log_choose(double count, double chosen)
{
	return lgamma(count + 1) - lgamma(chosen + 1) - lgamma(count - chosen + 1);
}

static inline double
cell_ratio(double observed, double expected)
{
	return observed > 0 ? observed * log(observed / expected) : 0;
}

static double
group_ratio(const DcGroupCounts *group)
{
	const double *volumes = group->volumes;
	const double others = group->links - volumes[DC_FANS] - volumes[DC_CENTERS];
	double ratio;

	if (group->inside <= group->expected)
		return 0;
	ratio = cell_ratio(group->inside, group->expected) +
			cell_ratio(others + group->inside,
					   Max(others + group->expected, FITTING_ERROR * group->links));
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		ratio +=
			cell_ratio(volumes[side] - group->inside, volumes[side] - group->expected);
	return group->directed ? ratio : ratio / 2;
}

static double
size_price(double size)
{
	return log(Max(size * (size - 1), 2));
}

static double
group_price(const DcGroupCounts *group)
{
	const double fans = group->sizes[DC_FANS];
	const double centers = group->sizes[DC_CENTERS];
	const double price =
		log(Max(Min(group->volumes[DC_FANS], group->volumes[DC_CENTERS]), 1)) -
		log(GROUP_SHARE) + size_price(fans) + log_choose(group->pools[DC_FANS], fans);

	if (!group->directed)
		return price;
	return price + size_price(centers) + log(Min(group->linked_fans, centers) + 1) +
		   log_choose(group->linked_fans, group->twins) +
		   log_choose(group->pools[DC_CENTERS] - group->linked_fans,
					  centers - group->twins);
}

double
dc_group_score(const DcGroupCounts *group)
{
	return group_ratio(group) - group_price(group);
}

/*
 * These are the slopes of the score.  A member's link leads to the facing side with one
 * probability, and anybody else's with another.  Half a link is added to each outcome, so
 * that neither is ever impossible.
 */
DcGroupTerms
dc_group_terms(const DcGroupCounts *group, int side)
{
	const double volume = group->volumes[side];
	const double member = (group->inside + 0.5) / (volume + 1);
	const double stranger =
		(group->volumes[1 - side] - group->inside + 0.5) / (group->links - volume + 1);
	const double cost = log((1 - stranger) / (1 - member));

	if (member <= stranger)
		return (DcGroupTerms){.price = INFINITY};
	return (DcGroupTerms){.link_weight = (float) (log(member / stranger) + cost),
						  .link_cost = (float) cost,
						  .price =
							  (float) log((group->pools[side] - group->sizes[side] + 1) /
										  (group->sizes[side] + 1))};
}
