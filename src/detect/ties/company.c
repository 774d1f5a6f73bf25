/*
 * company.c
 *	  How surprising it is that so many of a group's nodes are accounts.
 *
 * Random graphs have stars and chains too, so the links are taken as given.  Chance only
 * decides which nodes are accounts, each as often as nodes of like degree are.  A group
 * gives its nodes a second chance of being one, just as a community does for its pairs
 * (model/score.c).
 *
 * A group is named by a walk.  The walk starts at a node, and looks at its neighbours.
 * For each node that it has seen, it says whether to look at that one's neighbours too.
 * It does so at the group's inner nodes, which have two or more links inside.  All nodes
 * that it sees enter the likelihood ratio, members or not.
 *
 * Each step depends only on the nodes seen so far, so the ratio has a mean of 1 under
 * chance, however the group was found.  With the price of the walk taken off, chance
 * gives any group a surprise of s with a probability of at most 10^-s.
 */
#include "postgres.h"

#include "detect/ties/company.h"
#include "detect/ties/looseness.h"
#include "model/score.h"
#include "support/progress.h"

typedef struct Walk
{
	const DcAccounts *accounts;
	const uint32 *groups;
	double odds[DC_NO_LEVEL]; /* of being an account, by class of degree */
	uint32 *seen_by;		  /* by node: the last group that saw it, plus one */

	/* For the group at hand.  The arrays go by whether a node is an account. */
	uint32 group;
	double seen[2];
	double inner[2];
	double misses; /* nodes that could have been accounts, and are not */
	double *hits;  /* the odds of its accounts */
	Size hit_count;
	Size hit_capacity;
} Walk;

/* Small degrees each have their own class, and large ones are 9% apart. */
static uint8
degree_class(const DcAccounts *accounts, DcNode node)
{
	return dc_level_of(dc_degree(accounts->links, node));
}

static void
fit_odds(Walk *walk)
{
	const DcAccounts *accounts = walk->accounts;
	uint32 counts[DC_NO_LEVEL][2] = {{0}};

	for (DcNode node = 0; node < accounts->end; node++)
	{
		counts[degree_class(accounts, node)][dc_is_account(accounts, node)]++;
		dc_poll(8);
	}
	for (int i = 0; i < DC_NO_LEVEL; i++)
		walk->odds[i] = (counts[i][true] + 0.5) / (counts[i][false] + 0.5);
}

/* An account outside the group would raise the ratio, so leaving it out is safe. */
static void
see(Walk *walk, DcNode node)
{
	const bool is_account = dc_is_account(walk->accounts, node);

	dc_poll(4);
	if (walk->seen_by[node] == walk->group + 1)
		return;
	walk->seen_by[node] = walk->group + 1;
	walk->seen[is_account]++;
	if (!is_account)
		walk->misses += node < walk->accounts->end;
	else if (walk->groups[node] == walk->group)
	{
		dc_reserve(walk->hits, walk->hit_capacity, walk->hit_count + 1);
		walk->hits[walk->hit_count++] = walk->odds[degree_class(walk->accounts, node)];
	}
}

static void
look_around(Walk *walk, DcNode node)
{
	const DcSpan neighbors = dc_neighbors(walk->accounts->links, node);

	walk->inner[dc_is_account(walk->accounts, node)]++;
	see(walk, node);
	for (uint32 i = 0; i < neighbors.count; i++)
		see(walk, neighbors.items[i]);
}

/* The length of Laplace's code for the choice of some among so many. */
static double
price_of_choice(double chosen, double all)
{
	return lgamma(all + 2) - lgamma(chosen + 1) - lgamma(all - chosen + 1);
}

static void
rate_group(Walk *walk, DcCommunities *set, DcCommunity *group)
{
	const DcAccounts *accounts = walk->accounts;
	const Size end = group->start + group->fan_count + group->center_count;
	double price = log(accounts->graph->node_count);
	double ratio;
	double rate;

	walk->seen[false] = walk->seen[true] = walk->inner[false] = walk->inner[true] = 0;
	walk->misses = 0;
	walk->hit_count = 0;
	for (Size i = group->start; i < end; i++)
		if (set->links[i] >= 2)
			look_around(walk, set->nodes.items[i]);

	ratio = dc_best_ratio_of_odds(walk->hits, walk->hit_count,
								  (double) walk->hit_count + walk->misses, &rate);
	for (int is_account = false; is_account <= true; is_account++)
		price += price_of_choice(walk->inner[is_account], walk->seen[is_account]);
	group->surprise = Max(0, dc_score(ratio, price) / M_LN10);

	for (Size i = group->start; i < end; i++)
	{
		const DcNode node = set->nodes.items[i];

		set->evidence[i] =
			dc_is_account(accounts, node)
				? dc_link_gain(rate, walk->odds[degree_class(accounts, node)]) / M_LN10
				: 0;
		dc_poll(16);
	}
}

void
dc_rate_company(DcCommunities *set, const DcAccounts *accounts, const uint32 *groups)
{
	Walk walk = {.accounts = accounts,
				 .groups = groups,
				 .seen_by = dc_new_zero(uint32, accounts->graph->node_count)};

	dc_phase("rating communities", set->count);
	fit_odds(&walk);
	for (; walk.group < set->count; walk.group++)
	{
		rate_group(&walk, set, &set->items[walk.group]);
		dc_advance(walk.group);
	}
	dc_free(walk.hits);
	dc_free(walk.seen_by);
}
