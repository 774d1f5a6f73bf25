/*
 * looseness.c
 *	  Says how little it means that accounts meet at a node.
 *
 * With two modes, accounts meet at centers, and what counts is what is usual for the
 * center's kind.  Hundreds of accounts on one IP are ordinary, and thirty on one card are
 * not.  So a center's looseness is the company that the kind's other centers give to the
 * average account, itself included.
 *
 * With one mode, a node is as loose as the number of outsiders who use it too.  Those are
 * its neighbours that neither are accounts nor mostly serve them.  If all nodes are
 * accounts, they are the neighbours that have a less busy partner, and so do not depend
 * on this one.
 */
#include "postgres.h"

#include "detect/ties/looseness.h"
#include "support/progress.h"

/* Crowds are usual for a kind only if it has so many.  The larger few may be rings. */
#define USUAL_CROWDS 10

/* So many nodes ahead, the degrees of a node's first partners are fetched. */
#define LOOK_AHEAD 2

/* The crowds of one kind, where a center's crowd is its number of accounts. */
typedef struct Crowds
{
	uint32 largest;
	uint32 *centers; /* by crowd: how many have it */
	uint64 links;
} Crowds;

static uint32
count_accounts_at(const DcAccounts *accounts, DcNode node)
{
	const DcSpan neighbors = dc_neighbors(accounts->links, node);
	uint32 count = 0;

	if (accounts->chosen == NULL)
		return neighbors.count;
	for (uint32 i = 0; i < neighbors.count; i++)
		count += dc_is_account(accounts, neighbors.items[i]);
	dc_poll(neighbors.count);
	return count;
}

static Crowds
count_crowds(const uint32 *crowd_of, uint32 center_count)
{
	Crowds crowds = {0};

	for (uint32 i = 0; i < center_count; i++)
	{
		crowds.largest = Max(crowds.largest, crowd_of[i]);
		crowds.links += crowd_of[i];
		dc_poll_index(i);
	}
	crowds.centers = dc_new_zero(uint32, (Size) crowds.largest + 1);
	for (uint32 i = 0; i < center_count; i++)
	{
		crowds.centers[crowd_of[i]]++;
		dc_poll_index(i);
	}
	return crowds;
}

/* A kind with few centers, such as countries, has half its links in usual crowds too. */
static uint32
largest_usual_crowd(const Crowds *crowds)
{
	uint64 centers = 0;
	uint64 links = 0;

	for (uint32 crowd = crowds->largest; crowd > 2; crowd--)
	{
		centers += crowds->centers[crowd];
		links += (uint64) crowds->centers[crowd] * crowd;
		if (centers >= USUAL_CROWDS || 2 * links > crowds->links)
			return crowd;
		dc_poll_index(crowd);
	}
	return 2;
}

/*
 * Returns the looseness by crowd.  Other crowds count as at most the square of this one,
 * so that busy offices do not make a pair at one home look loose.
 */
static double *
usual_company(const Crowds *crowds, uint32 account_count)
{
	const uint64 most = largest_usual_crowd(crowds);
	double *company = dc_new_zero(double, (Size) crowds->largest + 1);
	uint64 links_above = crowds->links;
	double pairs_below = 0;
	uint64 counted = 0;

	for (uint64 crowd = 2; crowd <= crowds->largest; crowd++)
	{
		const uint64 cap = Min(crowd * crowd, most);
		const double own_pairs = (double) crowd * (double) (Min(crowd, cap) - 1);

		for (; counted <= cap; counted++)
		{
			const uint64 links = counted * crowds->centers[counted];

			links_above -= links;
			pairs_below += (double) links * ((double) counted - 1);
		}
		company[crowd] =
			1 + (pairs_below + (double) links_above * (double) (cap - 1) - own_pairs) /
					account_count;
		dc_poll(4);
	}
	return company;
}

static void
level_kind(const DcAccounts *accounts, DcNode first, DcNode end, uint8 *levels)
{
	uint32 *crowd_of = dc_new(uint32, end - first);
	double *company;
	Crowds crowds;

	for (DcNode center = first; center < end; center++)
	{
		crowd_of[center - first] = count_accounts_at(accounts, center);
		dc_poll_index(center);
	}
	crowds = count_crowds(crowd_of, end - first);
	company = usual_company(&crowds, accounts->count);
	for (DcNode center = first; center < end; center++)
	{
		const uint32 crowd = crowd_of[center - first];
		const uint32 outsiders = dc_degree(accounts->links, center) - crowd;

		levels[center] =
			crowd < 2 ? DC_NO_LEVEL : dc_level_of(company[crowd] + outsiders);
		dc_poll(8);
	}
	dc_free(company);
	dc_free(crowds.centers);
	dc_free(crowd_of);
}

static void
level_two_modes(const DcAccounts *accounts, uint8 *levels)
{
	const DcGraph *graph = accounts->graph;

	for (DcNode node = 0; node < accounts->end; node++)
	{
		levels[node] = dc_is_account(accounts, node) ? 0 : DC_NO_LEVEL;
		dc_poll_index(node);
	}
	for (DcNode first = accounts->end; first < graph->node_count;)
	{
		const DcNode end = dc_end_of_kind(graph, first);

		level_kind(accounts, first, end, levels);
		first = end;
	}
}

/* The accounts, and the nodes that mostly serve accounts, such as a tree's funders. */
static uint64 *
find_insiders(const DcAccounts *accounts)
{
	uint64 *insiders = dc_bitset_new(accounts->end);

	for (DcNode node = 0; node < accounts->end; node++)
	{
		if (dc_is_account(accounts, node) ||
			count_accounts_at(accounts, node) >
				Max(1, dc_degree(accounts->links, node) / 2))
			dc_bitset_add(insiders, node);
		dc_poll_index(node);
	}
	return insiders;
}

/* An account has its own business, so its outsiders are shared among its insiders. */
static void
level_among_chosen(const DcAccounts *accounts, uint8 *levels)
{
	DcAccounts insiders = *accounts;
	uint64 *bits = find_insiders(accounts);

	insiders.chosen = bits;
	for (DcNode node = 0; node < accounts->end; node++)
	{
		const double inside = count_accounts_at(&insiders, node);
		const double outside = dc_degree(accounts->links, node) - inside;

		if (dc_is_account(accounts, node))
			levels[node] = dc_level_of(1 + outside / (1 + inside));
		else
			levels[node] = inside < 2 ? DC_NO_LEVEL : dc_level_of(1 + outside);
		dc_poll(8);
	}
	dc_free(bits);
}

static void
level_among_all(const DcAccounts *accounts, uint8 *levels)
{
	const uint32 node_count = accounts->graph->node_count;
	uint32 *degrees = dc_new(uint32, node_count);
	uint32 *dependants = dc_new_zero(uint32, node_count);

	for (DcNode node = 0; node < node_count; node++)
	{
		degrees[node] = dc_degree(accounts->links, node);
		dc_poll_index(node);
	}
	for (DcNode node = 0; node < node_count; node++)
	{
		const DcSpan partners = dc_neighbors(accounts->links, node);
		uint32 least = PG_UINT32_MAX;

		if (node_count - node > LOOK_AHEAD)
		{
			const DcSpan later = dc_neighbors(accounts->links, node + LOOK_AHEAD);

			for (uint32 i = 0; i < Min(later.count, 32); i++)
				dc_prefetch(&degrees[later.items[i]]);
		}
		for (uint32 i = 0; i < partners.count; i++)
			least = Min(least, degrees[partners.items[i]]);
		for (uint32 i = 0; i < partners.count; i++)
			if (degrees[partners.items[i]] == least)
				dependants[partners.items[i]]++;
		dc_poll(2 * (uint64) partners.count + 1);
	}
	for (DcNode node = 0; node < node_count; node++)
	{
		levels[node] = dc_level_of(1.0 + degrees[node] - dependants[node]);
		dc_poll(8);
	}
	dc_free(dependants);
	dc_free(degrees);
}

uint8 *
dc_find_levels(const DcAccounts *accounts)
{
	uint8 *levels = dc_new(uint8, accounts->graph->node_count);

	if (accounts->graph->two_mode)
		level_two_modes(accounts, levels);
	else if (accounts->chosen != NULL)
		level_among_chosen(accounts, levels);
	else
		level_among_all(accounts, levels);
	return levels;
}
