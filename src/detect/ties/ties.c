/*
 * ties.c
 *	  Finds accounts that are tied by things that few others use.
 *
 * The idea
 *
 * Connected components find stars and chains, but only with a cap on degree, and no cap
 * suits every ring.  So we try all caps at once, and keep each group at the one where it
 * stands out most.  The notability of a group of n accounts is
 *
 *		ln n / (1 + ln(1 + L) + G)
 *
 * where L is the looseness of its loosest tie, and G is the mean over all accounts of the
 * logarithm of their groups' sizes, at that looseness.  If the sizes of ordinary groups
 * follow a power law whose scale grows with L and G, this is how many powers of e such a
 * group lies out in the tail.  It is an order for a person's attention, and no
 * probability.  A tie with very many rows, or a very large weight, adds to n
 *(strong_ties.c). Accounts that are only chained to a group add less and less
 *(linkage.c).
 *
 * The stages
 *
 * 1. Give each node a looseness (looseness.c).
 * 2. Join nodes from the tightest tie to the loosest.  A cluster replaces the groups in
 *	  it unless one of them is clearly more notable (linkage.c).
 * 3. Drop the nodes that tie nobody, and add those that only the group uses.
 * 4. If only some nodes are accounts, rate each group against chance (company.c).
 *
 * An example
 *
 * Some accounts share a card with their household, so cards have L = 1.4, and G = 0.2
 * when they have been joined.  Thirty accounts on one card get 3.4 / 2.1 = 1.6, and a
 * family of four gets 0.7.  Many accounts log in from offices, so large IPs have L = 20,
 * and by then G = 1.2.  An office of 300 gets 5.7 / 5.2 = 1.1.
 */
#include "postgres.h"

#include <math.h>

#include "detect/ties/company.h"
#include "detect/ties/linkage.h"
#include "detect/ties/ties.h"
#include "support/progress.h"

/* In a star, one node is linked to half the accounts, and to this many or all of them. */
#define MIN_STAR 5

static DcAccounts
describe_accounts(DcGraph *graph, const uint64 *chosen)
{
	DcAccounts accounts = {
		.graph = graph, .end = graph->ids[DC_SOURCE].count, .chosen = chosen};

	for (DcNode node = 0; node < accounts.end; node++)
	{
		accounts.count += dc_is_account(&accounts, node);
		dc_poll_index(node);
	}
	if (accounts.count == accounts.end)
		accounts.chosen = NULL;

	dc_phase("reversing edges", 0);
	accounts.links =
		graph->two_mode && accounts.chosen == NULL ? &graph->in : &graph->undirected;
	dc_graph_require(graph, accounts.links == &graph->in ? DC_IN : DC_UNDIRECTED);
	return accounts;
}

/* Counts a node's neighbours in a group, and leaves the last of them in *found. */
static uint32
count_links_into(const DcAccounts *accounts, const uint32 *groups, DcNode node,
				 uint32 group, DcNode *found)
{
	const DcSpan neighbors = dc_neighbors(accounts->links, node);
	uint32 count = 0;

	for (uint32 i = 0; i < neighbors.count; i++)
		if (groups[neighbors.items[i]] == group)
		{
			*found = neighbors.items[i];
			count++;
		}
	dc_poll(neighbors.count + 1);
	return count;
}

/* A node that is no account belongs to a group only on a way between two that are. */
static void
drop_dead_ends(const DcAccounts *accounts, uint32 *groups)
{
	const uint32 node_count = accounts->graph->node_count;
	uint32 *links = dc_new_zero(uint32, node_count);
	DcNode partner = DC_NO_NODE;

	for (DcNode node = 0; node < node_count; node++)
	{
		if (groups[node] != DC_NO_NODE && !dc_is_account(accounts, node))
			links[node] =
				count_links_into(accounts, groups, node, groups[node], &partner);
		dc_poll_index(node);
	}
	for (DcNode node = 0; node < node_count; node++)
	{
		for (DcNode end = node; links[end] == 1; end = partner)
		{
			count_links_into(accounts, groups, end, groups[end], &partner);
			groups[end] = DC_NO_NODE;
			links[end] = 0;
			links[partner] -= !dc_is_account(accounts, partner);
		}
		dc_poll_index(node);
	}
	dc_free(links);
}

/* Such a center was too loose to make the group, but is a part of what it shares. */
static void
add_own_centers(const DcAccounts *accounts, uint32 *groups)
{
	for (DcNode center = accounts->end; center < accounts->graph->node_count; center++)
	{
		const DcSpan users = dc_neighbors(accounts->links, center);
		DcNode last;

		dc_poll(2);
		if (users.count >= 2 && groups[center] == DC_NO_NODE &&
			groups[users.items[0]] != DC_NO_NODE &&
			count_links_into(accounts, groups, center, groups[users.items[0]], &last) ==
				users.count)
			groups[center] = groups[users.items[0]];
	}
}

static DcCommunities *
collect_groups(const DcAccounts *accounts, const uint32 *groups, uint32 group_count)
{
	const uint32 node_count = accounts->graph->node_count;
	DcCommunities *set = dc_communities_create(accounts->graph->two_mode);
	uint32 *ends = dc_new_zero(uint32, (Size) group_count + 1);
	DcNode *sorted;

	for (DcNode node = 0; node < node_count; node++)
	{
		if (groups[node] != DC_NO_NODE)
			ends[groups[node] + 1]++;
		dc_poll_index(node);
	}
	for (uint32 group = 0; group < group_count; group++)
		ends[group + 1] += ends[group];
	sorted = dc_new(DcNode, ends[group_count]);
	for (DcNode node = 0; node < node_count; node++)
	{
		if (groups[node] != DC_NO_NODE)
			sorted[ends[groups[node]]++] = node;
		dc_poll_index(node);
	}
	for (uint32 group = 0, start = 0; group < group_count; start = ends[group++])
	{
		const DcSpan nodes = {sorted + start, ends[group] - start};
		const uint32 fans = dc_span_position(nodes, accounts->end);

		dc_communities_add(set, (DcSpan){nodes.items, fans},
						   (DcSpan){nodes.items + fans, nodes.count - fans});
		dc_poll(nodes.count + 8);
	}
	dc_free(sorted);
	dc_free(ends);
	return set;
}

/* Sets the shape and the shares, and leaves the rest of the rating unknown. */
static void
describe_group(DcCommunities *set, DcCommunity *group, const DcAccounts *accounts)
{
	const Size end = group->start + group->fan_count + group->center_count;
	uint32 account_count = 0;
	uint32 most_reached = 0;

	for (Size i = group->start; i < end; i++)
	{
		const DcNode node = set->nodes.items[i];
		const bool is_account = dc_is_account(accounts, node);

		account_count += is_account;
		if (!set->has_sides || !is_account)
			most_reached = Max(most_reached, set->links[i] + is_account);
		set->shares[i] = (double) set->links[i] / dc_degree(set->has_sides && is_account
																? &accounts->graph->out
																: accounts->links,
															node);
		set->evidence[i] = NAN;
		dc_poll(4);
	}
	group->surprise = NAN;
	group->shape =
		most_reached >= Max((account_count + 1) / 2, Min(MIN_STAR, account_count))
			? DC_SHAPE_STAR
			: DC_SHAPE_CHAIN;
}

DcCommunities *
dc_tied_groups(DcGraph *graph, const uint64 *chosen)
{
	const DcAccounts accounts = describe_accounts(graph, chosen);
	DcCommunities *set;
	uint32 group_count;
	uint32 *groups;

	if (accounts.count == 0)
		return dc_communities_create(graph->two_mode);
	dc_phase("weighing ties", 0);
	groups = dc_link_accounts(&accounts, &group_count);
	if (graph->two_mode)
		add_own_centers(&accounts, groups);
	else if (accounts.chosen != NULL)
		drop_dead_ends(&accounts, groups);

	set = collect_groups(&accounts, groups, group_count);
	dc_communities_measure(set, graph);
	set->evidence = dc_new(double, set->nodes.count);
	set->shares = dc_new(double, set->nodes.count);
	for (Size i = 0; i < set->count; i++)
		describe_group(set, &set->items[i], &accounts);
	if (accounts.chosen != NULL)
		dc_rate_company(set, &accounts, groups);
	dc_free(groups);
	return set;
}
