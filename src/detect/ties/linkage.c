/*
 * linkage.c
 *	  Joins nodes from the tightest tie to the loosest, and keeps the notable groups.
 *
 * A link is as loose as its looser end.  So the nodes can be taken level by level, each
 * joining the neighbours that came before it, and no links need sorting.
 *
 * The nodes of a cluster form a list that starts at its root.  Joining appends one list
 * to another, so every cluster that ever existed remains a stretch of the final lists,
 * and two numbers are enough to remember it.
 */
#include "postgres.h"

#include "detect/ties/linkage.h"
#include "detect/ties/looseness.h"
#include "detect/ties/strong_ties.h"
#include "support/progress.h"
#include "support/sort.h"
#include "support/union_find.h"

/*
 * A cluster replaces the groups in it if it has this share of their notability.  A ring's
 * last accounts add little to that, and would otherwise be left out.
 */
#define NEARLY 0.9

/*
 * Ordinary ties that barely connect the graph make sprawling clusters of every size.  So
 * the accounts beyond a cluster's largest star count for less and less, up to this many.
 */
#define MOST_CHAINED 100.0

/* With more than this many of them, and this share of all, it is the giant component. */
#define GIANT_ACCOUNTS 1000
#define GIANT_SHARE 0.01

typedef struct Cluster
{
	DcNode last;
	uint32 accounts;
	uint32 star; /* the most accounts that one of its nodes can tie */
	float extra; /* from strong ties */
	float best;	 /* the highest notability of any group in it */
} Cluster;

typedef struct Candidate
{
	DcNode first;
	DcNode last;
	float notability; /* its own, or that of the best group in it */
} Candidate;

typedef struct Linkage
{
	const DcAccounts *accounts;
	uint8 *levels;
	uint32 *parents;
	DcNode *next;	   /* in its cluster's list */
	Cluster *clusters; /* by root */
	double log_sizes;  /* the sum over all accounts of ln(its cluster's accounts) */
	DcNodeList grown;  /* in this level; they were roots when they grew */
	uint64 *has_grown;
	Candidate *candidates; /* each after all that it contains */
	Size candidate_count;
	Size candidate_capacity;
} Linkage;

static Linkage
begin_linkage(const DcAccounts *accounts)
{
	const uint32 node_count = accounts->graph->node_count;
	Linkage linkage = {.accounts = accounts, .levels = dc_find_levels(accounts)};

	linkage.parents = dc_union_find_new(node_count);
	linkage.next = dc_new(DcNode, node_count);
	linkage.clusters = dc_new(Cluster, node_count);
	linkage.has_grown = dc_bitset_new(node_count);
	for (DcNode node = 0; node < node_count; node++)
	{
		linkage.clusters[node] =
			(Cluster){.last = node,
					  .accounts = dc_is_account(accounts, node),
					  .star = accounts->graph->two_mode && node < accounts->end
								  ? 0
								  : dc_degree(accounts->links, node)};
		dc_poll_index(node);
	}
	return linkage;
}

/* Returns the nodes that tie anybody, by level.  Each level ends at its item in "ends".
 */
static DcNode *
sort_by_level(const Linkage *linkage, uint32 ends[DC_NO_LEVEL + 1])
{
	const DcGraph *graph = linkage->accounts->graph;
	const DcNode first = graph->two_mode ? linkage->accounts->end : 0;
	DcNode *sorted;

	for (DcNode node = first; node < graph->node_count; node++)
	{
		if (linkage->levels[node] != DC_NO_LEVEL)
			ends[linkage->levels[node] + 1]++;
		dc_poll_index(node);
	}
	for (int level = 0; level < DC_NO_LEVEL; level++)
		ends[level + 1] += ends[level];
	sorted = dc_new(DcNode, ends[DC_NO_LEVEL]);
	for (DcNode node = first; node < graph->node_count; node++)
	{
		if (linkage->levels[node] != DC_NO_LEVEL)
			sorted[ends[linkage->levels[node]]++] = node;
		dc_poll_index(node);
	}
	return sorted;
}

static inline double
sum_of_logs(uint32 accounts)
{
	return accounts < 2 ? 0 : accounts * log(accounts);
}

static void
note_growth(Linkage *linkage, DcNode root)
{
	if (dc_bitset_has(linkage->has_grown, root))
		return;
	dc_bitset_add(linkage->has_grown, root);
	dc_list_push(&linkage->grown, root);
}

/* Takes two roots, and returns the one that is left. */
static DcNode
join(Linkage *linkage, DcNode a, DcNode b)
{
	const bool keeps_a = linkage->clusters[a].accounts >= linkage->clusters[b].accounts;
	const DcNode root = keeps_a ? a : b;
	const DcNode other = keeps_a ? b : a;
	Cluster *kept = &linkage->clusters[root];
	const Cluster *added = &linkage->clusters[other];

	Assert(a != b && linkage->parents[a] == a && linkage->parents[b] == b);
	linkage->parents[other] = root;
	linkage->next[kept->last] = other;
	kept->last = added->last;
	kept->star = Max(kept->star, added->star);
	kept->extra += added->extra;
	kept->best = Max(kept->best, added->best);
	if (added->accounts > 0)
	{
		linkage->log_sizes += sum_of_logs(kept->accounts + added->accounts) -
							  sum_of_logs(kept->accounts) - sum_of_logs(added->accounts);
		kept->accounts += added->accounts;
		note_growth(linkage, root);
	}
	return root;
}

static void
join_neighbors(Linkage *linkage, DcNode node)
{
	const DcSpan neighbors = dc_neighbors(linkage->accounts->links, node);
	const uint8 level = linkage->levels[node];
	DcNode root = dc_union_find_find(linkage->parents, node);

	for (uint32 i = 0; i < neighbors.count; i++)
	{
		const DcNode neighbor = neighbors.items[i];

		if (linkage->levels[neighbor] < level + (neighbor < node))
		{
			const DcNode other = dc_union_find_find(linkage->parents, neighbor);

			if (other != root)
				root = join(linkage, root, other);
		}
		dc_poll(4);
	}
}

static void
join_strongly(Linkage *linkage, const DcStrongTie *tie)
{
	DcNode root = dc_union_find_find(linkage->parents, tie->ends[DC_SOURCE]);
	const DcNode other = dc_union_find_find(linkage->parents, tie->ends[DC_TARGET]);

	if (other != root)
		root = join(linkage, root, other);
	linkage->clusters[root].extra += tie->extra;
	note_growth(linkage, root);
	dc_poll(8);
}

/*
 * A grown cluster becomes a candidate if it is larger than the company that is usual at
 * this level, and nearly as notable as any group in it.  ties.c explains the formula.
 */
static void
judge_grown(Linkage *linkage, int level)
{
	const double looseness = dc_looseness_at(level);
	const double giant = Max(GIANT_ACCOUNTS, GIANT_SHARE * linkage->accounts->count);
	const double usual =
		1 + log1p(looseness) + linkage->log_sizes / linkage->accounts->count;

	for (Size i = 0; i < linkage->grown.count; i++)
	{
		const DcNode root = dc_union_find_find(linkage->parents, linkage->grown.items[i]);
		Cluster *cluster = &linkage->clusters[root];
		const double star = Min(cluster->star, cluster->accounts);
		const double chained = cluster->accounts - star;
		const double size = cluster->accounts + (double) cluster->extra;
		const float notability =
			(float) (log(star + cluster->extra + chained / (1 + chained / MOST_CHAINED)) /
					 usual);

		dc_bitset_remove(linkage->has_grown, linkage->grown.items[i]);
		dc_poll(8);
		if (cluster->accounts < 2 || chained > Max(giant, star) ||
			size <= 1 + looseness || notability < NEARLY * cluster->best)
			continue;
		cluster->best = Max(cluster->best, notability);
		dc_reserve(linkage->candidates, linkage->candidate_capacity,
				   linkage->candidate_count + 1);
		linkage->candidates[linkage->candidate_count++] =
			(Candidate){root, cluster->last, cluster->best};
	}
	linkage->grown.count = 0;
}

/* The list of this node has been fetched.  Now what is known of its first neighbours is.
 */
static inline void
fetch_neighbors(const Linkage *linkage, DcNode node)
{
	const DcSpan neighbors = dc_neighbors(linkage->accounts->links, node);

	dc_prefetch(&linkage->parents[node]);
	dc_prefetch(&linkage->clusters[node]);
	for (uint32 i = 0; i < Min(neighbors.count, 32); i++)
	{
		dc_prefetch(&linkage->levels[neighbors.items[i]]);
		dc_prefetch(&linkage->parents[neighbors.items[i]]);
	}
}

static void
join_all_levels(Linkage *linkage)
{
	uint32 ends[DC_NO_LEVEL + 1] = {0};
	DcNode *sorted = sort_by_level(linkage, ends);
	const DcSpan nodes = {sorted, ends[DC_NO_LEVEL]};
	const DcStrongTies strong = dc_find_strong_ties(linkage->accounts, linkage->levels);
	Size tie = 0;
	uint32 place = 0;

	dc_phase("joining accounts", nodes.count);
	for (int level = 0; level < DC_NO_LEVEL; level++)
	{
		for (; place < ends[level]; place++)
		{
			dc_look_ahead(linkage->accounts->links, nodes, place);
			fetch_neighbors(linkage, sorted[Min(place + 3, nodes.count - 1)]);
			join_neighbors(linkage, sorted[place]);
			dc_advance(place);
		}
		for (; tie < strong.count && strong.items[tie].level == level; tie++)
			join_strongly(linkage, &strong.items[tie]);
		judge_grown(linkage, level);
	}
	dc_free(strong.items);
	dc_free(sorted);
}

/* The sort is stable, so a candidate comes before all that it contains. */
static uint32 *
keep_outermost(const Linkage *linkage, uint32 *group_count)
{
	const uint32 node_count = linkage->accounts->graph->node_count;
	DcKeyed *order = dc_new(DcKeyed, linkage->candidate_count);
	uint32 *groups = dc_new(uint32, node_count);

	for (Size i = 0; i < linkage->candidate_count; i++)
	{
		order[linkage->candidate_count - 1 - i] =
			(DcKeyed){~dc_double_key(linkage->candidates[i].notability), i};
		dc_poll_index(i);
	}
	dc_sort_keyed(order, linkage->candidate_count);
	dc_fill(groups, 0xFF, node_count * sizeof(uint32));
	*group_count = 0;
	for (Size i = 0; i < linkage->candidate_count; i++)
	{
		const Candidate *candidate = &linkage->candidates[order[i].value];

		dc_poll(4);
		if (groups[candidate->first] != DC_NO_NODE)
			continue;
		for (DcNode node = candidate->first; node != candidate->last;
			 node = linkage->next[node])
		{
			Assert(groups[node] == DC_NO_NODE);
			groups[node] = *group_count;
			dc_poll(4);
		}
		groups[candidate->last] = (*group_count)++;
	}
	dc_free(order);
	return groups;
}

uint32 *
dc_link_accounts(const DcAccounts *accounts, uint32 *group_count)
{
	Linkage linkage = begin_linkage(accounts);
	uint32 *groups;

	join_all_levels(&linkage);
	dc_free(linkage.levels);
	dc_free(linkage.parents);
	dc_free(linkage.clusters);
	dc_free(linkage.has_grown);
	dc_list_free(&linkage.grown);

	groups = keep_outermost(&linkage, group_count);
	dc_free(linkage.next);
	dc_free(linkage.candidates);
	return groups;
}
