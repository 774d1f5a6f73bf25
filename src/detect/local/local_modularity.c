/*
 * local_modularity.c
 *	  Hinne's greedy growth and pruning (Local Identification of Web Graph Communities).
 *
 * An exit is a link from a member to an outsider, and the boundary consists of the
 * members that have an exit.  Local modularity is the share of the boundary's links that
 * are not exits.  Growth keeps adding the outsider that gives the highest value.  Pruning
 * then removes boundary members for as long as that raises it.
 *
 * For example, take an undirected triangle a, b, c with a further edge from c to d.  In
 * the community {a, b}, both are on the boundary, and 2 of their 4 links are exits, which
 * gives 1/2.  Once c is added, it alone is on the boundary, with 1 exit in 3 links, which
 * gives 2/3.
 *
 * A few counts per candidate give the value that adding it would bring in constant time,
 * and adding a member updates only the counts of its neighbours.
 *
 * In an undirected graph, a candidate's links to members are known from the members'
 * lists, and any further links only make it worse.  So a hub's list is read only as far
 * as it takes to rule the hub out.
 */
#include "postgres.h"

#include <math.h>

#include "detect/local/local_modularity.h"
#include "support/progress.h"

/*
 * Inside a dense group, local modularity grows in proportion to the size, and outside it
 * stays about level.  So a trial is doubled if its last fifth gained this factor, which
 * is half of what a group would give.
 */
#define FIRST_TRIAL_SIZE 100
#define STEEP_CLIMB 1.125

/*
 * How many links of an undirected candidate are read at first.  The number doubles for as
 * long as the candidate looks best, so it affects only the cost, and is not critical.
 */
#define FIRST_FETCH_LINKS 16

typedef enum Status
{
	UNSEEN,
	CANDIDATE,
	MEMBER
} Status;

typedef struct NodeState
{
	uint64 released_links; /* the links of the members whose only exit leads here */
	Size first_watcher;	   /* plus one; 0 ends the list */
	uint32 from_members;   /* links from members to this node */
	uint32 to_members;	   /* for a member, its degree less this is its exits */
	DcNode exit_xor;	   /* the XOR of a member's exits, which names the last one */
	Status status;
} NodeState;

/* A member or candidate that links to an outsider, in that outsider's list. */
typedef struct Watcher
{
	DcNode node;
	Size next;
} Watcher;

typedef struct Growth
{
	DcCrawler *crawler;
	int view;
	NodeState *nodes;
	DcNodeList candidates;
	Watcher *watchers;
	Size watcher_count;
	Size watcher_capacity;
	uint64 exits;
	uint64 boundary_links;
	DcLocalResult result;
	Size step_capacity;
} Growth;

/* A community with no way out is complete. */
static double
modularity(uint64 exits, uint64 boundary_links)
{
	return boundary_links == 0
			   ? 1
			   : ((double) boundary_links - (double) exits) / (double) boundary_links;
}

static uint32
degree_of(const Growth *growth, DcNode node)
{
	return dc_crawler_degree(growth->crawler, node, growth->view);
}

static uint32
exits_of(const Growth *growth, DcNode member)
{
	return degree_of(growth, member) - growth->nodes[member].to_members;
}

static void
fetch(Growth *growth, DcSpan nodes, uint32 limit)
{
	dc_crawler_fetch(growth->crawler, nodes, growth->view, limit);
	growth->nodes =
		dc_crawler_grow_array(growth->crawler, growth->nodes, sizeof(NodeState));
}

static void
record_step(Growth *growth, DcLocalAction action, DcNode node)
{
	DcLocalResult *result = &growth->result;

	dc_reserve(result->steps, growth->step_capacity, result->step_count + 1);
	result->steps[result->step_count++] =
		(DcLocalStep){action, node, modularity(growth->exits, growth->boundary_links)};
}

/*
 * Counts the node's links to members, and makes it a watcher of its other targets, so
 * that the count is updated when one of them joins.
 */
static void
watch_links(Growth *growth, DcNode node)
{
	DcSpan targets = dc_crawler_links(growth->crawler, node, growth->view);

	growth->nodes[node].to_members = 0;
	for (uint32 i = 0; i < targets.count; i++)
	{
		NodeState *target = &growth->nodes[targets.items[i]];

		if (target->status == MEMBER)
		{
			growth->nodes[node].to_members++;
			continue;
		}
		dc_reserve(growth->watchers, growth->watcher_capacity, growth->watcher_count + 1);
		growth->watchers[growth->watcher_count++] =
			(Watcher){node, target->first_watcher};
		target->first_watcher = growth->watcher_count;
	}
	dc_poll(targets.count + 1);
}

static void
admit_candidates(Growth *growth, DcSpan nodes)
{
	fetch(growth, nodes, growth->view == DC_OUT ? DC_ALL_LINKS : FIRST_FETCH_LINKS);
	for (uint32 i = 0; growth->view == DC_OUT && i < nodes.count; i++)
		watch_links(growth, nodes.items[i]);
}

/*
 * Call this whenever a member's exits have changed.  If only one is left, the outsider at
 * its end would take the member off the boundary by joining, and is credited for that.
 */
static void
note_last_exit(Growth *growth, DcNode member)
{
	if (exits_of(growth, member) == 1)
		growth->nodes[growth->nodes[member].exit_xor].released_links +=
			degree_of(growth, member);
}

static void
tell_watchers(Growth *growth, DcNode joiner)
{
	for (Size at = growth->nodes[joiner].first_watcher; at != 0;
		 at = growth->watchers[at - 1].next)
	{
		const DcNode node = growth->watchers[at - 1].node;
		NodeState *watcher = &growth->nodes[node];

		dc_poll(1);
		watcher->to_members++;
		if (watcher->status != MEMBER)
			continue;
		watcher->exit_xor ^= joiner;
		Assert(growth->exits > 0);
		growth->exits--;
		if (exits_of(growth, node) == 0)
			growth->boundary_links -= degree_of(growth, node);
		note_last_exit(growth, node);
	}
}

/* The node's list must be complete and, in a directed graph, already watched. */
static void
add_member(Growth *growth, DcNode node, DcLocalAction action)
{
	DcSpan targets = dc_crawler_links(growth->crawler, node, growth->view);

	Assert(growth->nodes[node].status == CANDIDATE);
	if (growth->view == DC_UNDIRECTED)
		watch_links(growth, node);
	growth->nodes[node].status = MEMBER;
	dc_list_push(&growth->result.members, node);
	tell_watchers(growth, node);

	for (uint32 i = 0; i < targets.count; i++)
	{
		NodeState *target = &growth->nodes[targets.items[i]];

		if (target->status == MEMBER)
			continue;
		growth->nodes[node].exit_xor ^= targets.items[i];
		target->from_members++;
		if (target->status == UNSEEN)
			dc_list_push(&growth->candidates, targets.items[i]);
		target->status = CANDIDATE;
	}
	growth->exits += exits_of(growth, node);
	growth->boundary_links += exits_of(growth, node) > 0 ? targets.count : 0;
	note_last_exit(growth, node);
	record_step(growth, action, node);
}

/*
 * Returns the modularity after adding the candidate.  It is exact if the candidate's list
 * is complete, and otherwise an upper bound.
 */
static double
modularity_with(const Growth *growth, DcNode candidate)
{
	const NodeState *node = &growth->nodes[candidate];
	const uint32 degree = degree_of(growth, candidate);
	const uint32 inward = growth->view == DC_OUT ? node->to_members : node->from_members;

	if (degree <= inward &&
		!dc_crawler_is_complete(growth->crawler, candidate, growth->view))
		return INFINITY;
	return modularity(growth->exits - node->from_members + degree - inward,
					  growth->boundary_links - node->released_links +
						  (degree > inward ? degree : 0));
}

/* Keeps the node in *best if it beats the one there; ties go to the lower id. */
static void
keep_if_better(const Growth *growth, DcLocalStep *best, DcNode node, double value)
{
	if (best->node == DC_NO_NODE || value > best->modularity ||
		(value == best->modularity &&
		 dc_crawler_precedes(growth->crawler, node, best->node)))
	{
		best->node = node;
		best->modularity = value;
	}
}

/*
 * Returns the best candidate, reading more of the leader's list until the leader is one
 * whose value is exact.  A heap would not help, because every new member changes the
 * totals on which all the candidates' values depend.
 */
static DcNode
best_candidate(Growth *growth)
{
	for (;;)
	{
		DcLocalStep best = {.node = DC_NO_NODE};

		for (Size i = 0; i < growth->candidates.count; i++)
		{
			const DcNode node = growth->candidates.items[i];

			if (growth->nodes[node].status == CANDIDATE)
				keep_if_better(growth, &best, node, modularity_with(growth, node));
		}
		dc_poll(4 * growth->candidates.count);
		if (best.node == DC_NO_NODE ||
			dc_crawler_is_complete(growth->crawler, best.node, growth->view))
			return best.node;
		fetch(growth, (DcSpan){&best.node, 1}, 2 * degree_of(growth, best.node));
	}
}

static void
grow(Growth *growth, const DcLocalParams *params)
{
	const DcSpan seeds = growth->crawler->seeds;
	Size admitted = 0;

	fetch(growth, seeds, DC_ALL_LINKS);
	admit_candidates(growth, seeds);
	for (uint32 i = 0; i < seeds.count; i++)
		growth->nodes[seeds.items[i]].status = CANDIDATE;
	for (uint32 i = 0; i < seeds.count; i++)
		add_member(growth, seeds.items[i], DC_LOCAL_SEED);

	while (growth->result.members.count < params->max_size &&
		   modularity(growth->exits, growth->boundary_links) < params->target)
	{
		DcNode node;

		admit_candidates(growth, (DcSpan){growth->candidates.items + admitted,
										  growth->candidates.count - admitted});
		admitted = growth->candidates.count;
		node = best_candidate(growth);
		if (node == DC_NO_NODE)
			break;
		add_member(growth, node, DC_LOCAL_ADD);
		dc_advance(growth->result.members.count);
	}
}

/*
 * Counts everything afresh for pruning, and returns the size of the boundary.  From here
 * on, "released_links" holds the links of the inner members that would come onto the
 * boundary if the node left.
 */
static uint32
recount(Growth *growth)
{
	const DcSpan members = dc_list_span(&growth->result.members);
	uint32 boundary_size = 0;

	for (uint32 i = 0; i < members.count; i++)
		growth->nodes[members.items[i]] = (NodeState){.status = MEMBER};
	growth->exits = growth->boundary_links = 0;
	for (uint32 i = 0; i < members.count; i++)
	{
		DcSpan targets =
			dc_crawler_links(growth->crawler, members.items[i], growth->view);
		uint32 exits = 0;

		for (uint32 j = 0; j < targets.count; j++)
			exits += growth->nodes[targets.items[j]].status != MEMBER;
		for (uint32 j = 0; j < targets.count; j++)
		{
			growth->nodes[targets.items[j]].from_members++;
			growth->nodes[targets.items[j]].released_links +=
				exits == 0 ? targets.count : 0;
		}
		growth->nodes[members.items[i]].to_members = targets.count - exits;
		growth->exits += exits;
		growth->boundary_links += exits > 0 ? targets.count : 0;
		boundary_size += exits > 0;
		dc_poll(targets.count + 1);
	}
	return boundary_size;
}

static void
prune(Growth *growth)
{
	DcNodeList *members = &growth->result.members;

	for (uint32 boundary_size = recount(growth); boundary_size > 1;)
	{
		DcLocalStep best = {.node = DC_NO_NODE};
		Size place = 0;

		/* The seeds come first, and stay. */
		for (Size i = growth->crawler->seeds.count; i < members->count; i++)
		{
			const DcNode member = members->items[i];
			const NodeState *node = &growth->nodes[member];

			if (exits_of(growth, member) > 0)
				keep_if_better(growth, &best, member,
							   modularity(growth->exits - exits_of(growth, member) +
											  node->from_members,
										  growth->boundary_links -
											  degree_of(growth, member) +
											  node->released_links));
			place = best.node == member ? i : place;
		}
		if (best.node == DC_NO_NODE ||
			best.modularity <= modularity(growth->exits, growth->boundary_links))
			break;
		growth->nodes[best.node].status = UNSEEN;
		members->items[place] = members->items[--members->count];
		boundary_size = recount(growth);
		record_step(growth, DC_LOCAL_PRUNE, best.node);
	}
}

static DcLocalResult
grow_and_prune(DcCrawler *crawler, const DcLocalParams *params)
{
	Growth growth = {.crawler = crawler, .view = crawler->views};

	Assert(growth.view == DC_OUT || growth.view == DC_UNDIRECTED);
	dc_phase("growing the community", params->max_size);
	grow(&growth, params);
	if (params->prune)
	{
		dc_phase("pruning the community", 0);
		prune(&growth);
	}
	dc_free(growth.nodes);
	dc_free(growth.watchers);
	dc_list_free(&growth.candidates);
	return growth.result;
}

static double
modularity_at(const DcLocalResult *result, Size size)
{
	return size > 0 ? result->steps[size - 1].modularity : 0;
}

/*
 * Grows on trial, and returns the size at which local modularity reaches the target, or
 * else has its sharpest peak.  While it still climbs steeply, the border lies further on.
 */
static uint32
choose_size(DcCrawler *crawler, double target)
{
	DcLocalParams params = {.max_size = Max(FIRST_TRIAL_SIZE, 2 * crawler->seeds.count),
							.target = target};

	for (;;)
	{
		DcLocalResult trial = grow_and_prune(crawler, &params);
		const Size size = trial.step_count;
		const double reached = modularity_at(&trial, size);
		const bool climbs = reached > STEEP_CLIMB * modularity_at(&trial, size * 4 / 5);
		const Size peak = dc_local_sharpest_peak(&trial);

		dc_list_free(&trial.members);
		dc_free(trial.steps);
		if (reached >= target)
			return (uint32) size;
		if (size < params.max_size || !climbs)
			return (uint32) (peak > 0 ? peak : size);
		params.max_size *= 2;
	}
}

DcLocalResult
dc_local_community(DcCrawler *crawler, const DcLocalParams *params)
{
	DcLocalParams sized = *params;

	if (sized.max_size == 0)
		sized.max_size = choose_size(crawler, params->target);
	return grow_and_prune(crawler, &sized);
}

Size
dc_local_sharpest_peak(const DcLocalResult *result)
{
	double lowest_later = INFINITY;
	double furthest_fall = 0;
	Size peak = 0;

	for (Size size = result->step_count; size > 0; size--)
	{
		const DcLocalStep *step = &result->steps[size - 1];

		Assert(step->action != DC_LOCAL_PRUNE);
		if (step->modularity - lowest_later > furthest_fall)
		{
			furthest_fall = step->modularity - lowest_later;
			peak = size;
		}
		lowest_later = Min(lowest_later, step->modularity);
		if (step->action == DC_LOCAL_SEED)
			break;
	}
	return peak;
}
