/*
 * local_pagerank.c
 *	  The push method and sweep of Andersen, Chung and Lang (2006).
 *
 * All score starts as residue on the seeds.  Pushing a node turns 1 - damping of its
 * residue into score, and divides the rest among the nodes that it links to.  For
 * example, at a damping of 0.85 a lone seed with five links keeps 0.15 and passes 0.17
 * along each.
 *
 * A node can be pushed only after it has been opened, which means that its links have
 * been read.  It is opened once its residue per link passes a threshold, and the
 * threshold is halved until enough nodes are open.  The residue on the other nodes is
 * never passed on, so the scores are lower bounds.  They are exact if every node that the
 * walk can reach is open.
 *
 * The sweep sorts the nodes by score per link, and takes the prefix of that order that
 * has the lowest conductance.
 *
 * If the caller sets no size, the walk is repeated with twice the room until the room no
 * longer decides the result.
 */
#include "postgres.h"

#include <math.h>

#include "detect/cut_short.h"
#include "detect/local/local_pagerank.h"
#include "support/progress.h"

/*
 * How many nodes are opened per node wanted.  Opening more gives better scores, but reads
 * more lists.  A sweep needs only the order of the scores, while a threshold needs their
 * values.  Both numbers are choices, not measured optima.
 */
#define OPENED_FOR_SWEEP 2
#define OPENED_FOR_THRESHOLD 16

/* The first size that is tried if the caller sets none. */
#define FIRST_SIZE 1000

/*
 * Looking a node up costs roughly as much as reading this many links, so a node with
 * fewer counts as having this many.  The exact value is not critical.
 */
#define MIN_OPENING_COST 8

/*
 * The scores add up to at most 1, so less residue than this is close to rounding error.
 */
#define LEAST_THRESHOLD 1e-14

typedef struct NodeState
{
	double score;
	double residue;
	bool reached;
	bool open;
} NodeState;

typedef struct Walk
{
	DcCrawler *crawler;
	int view;
	double damping;
	NodeState *nodes;
	DcNodeList open;	 /* the seeds first */
	DcNodeList frontier; /* reached, but not open */
} Walk;

static double
opening_cost(const Walk *walk, DcNode node)
{
	return Max(dc_crawler_degree(walk->crawler, node, walk->view), MIN_OPENING_COST);
}

static void
fetch(Walk *walk, DcSpan nodes, uint32 limit)
{
	dc_crawler_fetch(walk->crawler, nodes, walk->view, limit);
	walk->nodes = dc_crawler_grow_array(walk->crawler, walk->nodes, sizeof(NodeState));
}

static void
open_node(Walk *walk, DcNode node)
{
	DcSpan targets = dc_crawler_links(walk->crawler, node, walk->view);

	Assert(walk->nodes[node].reached && !walk->nodes[node].open);
	Assert(dc_crawler_is_complete(walk->crawler, node, walk->view));
	walk->nodes[node].open = true;
	dc_list_push(&walk->open, node);
	for (uint32 i = 0; i < targets.count; i++)
		if (!walk->nodes[targets.items[i]].reached)
		{
			walk->nodes[targets.items[i]].reached = true;
			dc_list_push(&walk->frontier, targets.items[i]);
		}
	dc_poll(targets.count + 1);
}

static void
spread_residue(Walk *walk, DcSpan targets, double amount)
{
	const double share = amount / targets.count;

	for (uint32 i = 0; i < targets.count; i++)
		walk->nodes[targets.items[i]].residue += share;
	dc_poll(targets.count);
}

/* Pushes the open nodes until all are below the threshold. */
static void
push_open_nodes(Walk *walk, double threshold)
{
	for (bool pushed = true; pushed;)
	{
		double dangling = 0;

		pushed = false;
		for (Size i = 0; i < walk->open.count; i++)
		{
			NodeState *node = &walk->nodes[walk->open.items[i]];
			DcSpan targets =
				dc_crawler_links(walk->crawler, walk->open.items[i], walk->view);
			const double residue = node->residue;

			if (residue < threshold * Max(targets.count, MIN_OPENING_COST))
				continue;
			pushed = true;
			node->residue = 0;
			node->score += (1 - walk->damping) * residue;
			if (targets.count > 0)
				spread_residue(walk, targets, walk->damping * residue);
			else
				dangling += walk->damping * residue;
		}
		spread_residue(walk, walk->crawler->seeds, dangling);
		dc_poll(walk->open.count);
	}
}

/*
 * Opens the frontier nodes that pass the threshold, until "most" nodes are open.  Returns
 * whether it opened any.
 */
static bool
open_more(Walk *walk, double threshold, uint64 most)
{
	DcNodeList promising = {0};
	const Size before = walk->open.count;
	double largest = 0;
	Size kept = 0;

	for (Size i = 0; i < walk->frontier.count; i++)
	{
		const DcNode node = walk->frontier.items[i];

		if (walk->nodes[node].residue >= threshold * opening_cost(walk, node))
		{
			dc_list_push(&promising, node);
			largest = Max(largest, walk->nodes[node].residue);
		}
	}
	dc_poll(walk->frontier.count);

	/* No batch is larger than the room that is left, so that no list is read in vain. */
	for (Size first = 0; first < promising.count && walk->open.count < most;)
	{
		const DcSpan batch = {promising.items + first,
							  Min(promising.count - first, most - walk->open.count)};

		/*
		 * A list that stays incomplete is longer than this, and so too long to pass the
		 * test below.  For that test, the lower bound of its length is as good as the
		 * length.
		 */
		fetch(walk, batch, (uint32) Min(largest / threshold + 1, DC_MAX_NODES));
		for (uint32 i = 0; i < batch.count; i++)
			if (walk->nodes[batch.items[i]].residue >=
				threshold * opening_cost(walk, batch.items[i]))
				open_node(walk, batch.items[i]);
		first += batch.count;
	}
	dc_list_free(&promising);

	for (Size i = 0; i < walk->frontier.count; i++)
		if (!walk->nodes[walk->frontier.items[i]].open)
			walk->frontier.items[kept++] = walk->frontier.items[i];
	walk->frontier.count = kept;
	return walk->open.count > before;
}

static Walk
run_walk(DcCrawler *crawler, double damping, uint64 most_open)
{
	Walk walk = {.crawler = crawler, .view = crawler->views, .damping = damping};
	double threshold = 1;

	most_open += crawler->seeds.count;
	dc_phase("pushing PageRank", most_open);
	fetch(&walk, crawler->seeds, DC_ALL_LINKS);
	for (uint32 i = 0; i < crawler->seeds.count; i++)
		walk.nodes[crawler->seeds.items[i]].reached = true;
	for (uint32 i = 0; i < crawler->seeds.count; i++)
		open_node(&walk, crawler->seeds.items[i]);
	spread_residue(&walk, crawler->seeds, 1);

	while (walk.open.count < most_open && walk.frontier.count > 0 &&
		   threshold > LEAST_THRESHOLD)
	{
		push_open_nodes(&walk, threshold);
		if (!open_more(&walk, threshold, most_open))
			threshold /= 2;
		dc_advance(walk.open.count);
	}
	push_open_nodes(&walk, LEAST_THRESHOLD);
	return walk;
}

static int
compare_scores(const void *left, const void *right, void *argument)
{
	const Walk *walk = argument;
	const DcNode a = *(const DcNode *) left;
	const DcNode b = *(const DcNode *) right;

	/*
	 * Equal scores can differ in their last bits, depending on the order of the pushes.
	 * Comparing them in single precision hides that.
	 */
	const float difference = (float) walk->nodes[b].score - (float) walk->nodes[a].score;

	if (difference != 0)
		return difference < 0 ? -1 : 1;
	return dc_crawler_compare_ids(walk->crawler, a, b);
}

static void
free_walk(Walk *walk)
{
	dc_free(walk->nodes);
	dc_list_free(&walk->open);
	dc_list_free(&walk->frontier);
}

/* The nodes that reach min_score in a walk with room for so many, from the best. */
static DcNodeList
nodes_above(DcCrawler *crawler, double damping, uint64 size, double min_score)
{
	Walk walk = run_walk(crawler, damping, OPENED_FOR_THRESHOLD * size);
	DcNodeList members = {0};

	dc_list_append(&walk.open, dc_list_span(&walk.frontier));
	for (Size i = 0; i < walk.open.count; i++)
	{
		NodeState *node = &walk.nodes[walk.open.items[i]];

		node->score += (1 - damping) * node->residue;
		if (node->score >= min_score && node->score > 0)
			dc_list_push(&members, walk.open.items[i]);
	}
	qsort_interruptible(members.items, members.count, sizeof(DcNode), compare_scores,
						&walk);
	free_walk(&walk);
	return members;
}

/* Scores only rise with more room, so the walk widens until that brings no new member. */
static DcNodeList
all_nodes_above(DcCrawler *crawler, double damping, double min_score)
{
	DcNodeList members = nodes_above(crawler, damping, FIRST_SIZE / 2, min_score);

	for (uint64 size = FIRST_SIZE;; size *= 2)
	{
		const Size before = members.count;

		dc_list_free(&members);
		members = nodes_above(crawler, damping, size, min_score);
		if (members.count <= before)
			return members;
	}
}

DcNodeList
dc_pagerank_threshold(DcCrawler *crawler, double damping, uint32 max_size,
					  double min_score)
{
	DcNodeList members;

	if (max_size == 0)
		return all_nodes_above(crawler, damping, min_score);
	members = nodes_above(crawler, damping, max_size, min_score);
	if (members.count > max_size)
		dc_warn_cut_short(
			psprintf(
				"At least %zu nodes reach min_score, and only the best %u are returned.",
				members.count, max_size),
			"Raise max_size or min_score.");
	members.count = Min(members.count, max_size);
	return members;
}

/*
 * The length of the prefix with the lowest conductance, the shortest if several tie.  It
 * has at most this share of the graph's volume.
 */
static uint32
best_prefix(DcCrawler *crawler, DcSpan order, double most_share)
{
	bool *inside = dc_crawler_grow_array(crawler, NULL, sizeof(bool));
	uint32 best = crawler->seeds.count;
	double lowest = INFINITY;
	double total = 0;
	double volume = 0;
	double cut = 0;

	/*
	 * Conductance divides by the smaller of the volumes inside and outside.  So the
	 * graph's volume needs to be counted only up to twice that of the longest prefix.
	 */
	for (uint32 i = 0; i < order.count; i++)
		total += dc_crawler_degree(crawler, order.items[i], DC_UNDIRECTED);
	total = (double) dc_crawler_volume(crawler, 2 * (uint64) total);

	for (uint32 length = 1; length <= order.count; length++)
	{
		DcSpan neighbors =
			dc_crawler_links(crawler, order.items[length - 1], DC_UNDIRECTED);

		inside[order.items[length - 1]] = true;
		volume += neighbors.count;
		for (uint32 i = 0; i < neighbors.count; i++)
			cut += inside[neighbors.items[i]] ? -1 : 1;
		if (length >= crawler->seeds.count && volume > 0 && volume < total &&
			volume <= most_share * total && cut / Min(volume, total - volume) < lowest)
		{
			lowest = cut / Min(volume, total - volume);
			best = length;
		}
		dc_poll(neighbors.count + 1);
	}
	dc_free(inside);
	return best;
}

/* "has_more" is set to whether the walk opened nodes that the sweep had no room for. */
static DcNodeList
sweep(DcCrawler *crawler, double damping, uint64 max_size, double most_share,
	  bool *has_more)
{
	Walk walk = run_walk(crawler, damping, OPENED_FOR_SWEEP * max_size);
	const uint32 seed_count = crawler->seeds.count;
	DcNodeList order = walk.open;

	for (Size i = seed_count; i < order.count; i++)
		walk.nodes[order.items[i]].score /=
			Max(dc_crawler_degree(crawler, order.items[i], DC_UNDIRECTED), 1);
	qsort_interruptible(order.items + seed_count, order.count - seed_count,
						sizeof(DcNode), compare_scores, &walk);
	dc_free(walk.nodes);
	dc_list_free(&walk.frontier);
	order.count = Min(order.count, Max(max_size, seed_count));
	*has_more = order.count < walk.open.count;
	order.count = best_prefix(crawler, dc_list_span(&order), most_share);
	return order;
}

/*
 * A lowest point near the limit may be a ripple on the way down to a lower one.  Wider
 * sweeps stop at half of the graph, or they would all end with its giant component.
 */
static DcNodeList
sweep_without_limit(DcCrawler *crawler, double damping)
{
	for (uint64 size = FIRST_SIZE;; size *= 2)
	{
		bool has_more;
		DcNodeList members =
			sweep(crawler, damping, size, size > FIRST_SIZE ? 0.5 : 1, &has_more);

		if (!has_more || members.count <= size / 2)
			return members;
		dc_list_free(&members);
	}
}

DcNodeList
dc_pagerank_sweep(DcCrawler *crawler, double damping, uint32 max_size)
{
	DcNodeList members;
	bool has_more;

	if (max_size == 0)
		return sweep_without_limit(crawler, damping);
	members = sweep(crawler, damping, max_size, 1, &has_more);
	if (members.count >= max_size && has_more)
		dc_warn_cut_short(
			psprintf(
				"The conductance was lowest at the limit of %u nodes, so the community may be larger.",
				max_size),
			"Raise max_size.");
	return members;
}
