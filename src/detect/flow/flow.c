/*
 * flow.c
 *	  Minimum cuts by push-relabel (Goldberg and Tarjan, 1988), kept local.
 *
 * The source and the sink are implicit.  A node's excess starts at its balance, and a
 * node whose excess is negative, a shortage, absorbs what it is sent.  A cut has
 * three stages:
 *
 * 1. Every node has a height, at first 0.  A node with excess pushes it to lower
 *	  neighbours, over edges with capacity to spare.  If it cannot pass all of it on, it
 *	  is raised and tries again.  Excess that can reach no shortage stays where it is.
 * 2. The smallest source side consists of all nodes that the remaining excess can reach,
 *	  just as if that excess had been sent back to the source.
 * 3. Flows and heights are reset for the next cut.
 *
 * Only raised nodes ever push, so only they need to be relabelled and reset.  That is why
 * a small cut in a huge graph is cheap.
 *
 * For example, take the path a - b - c with capacities 4 and 2, and balances 5, -1 and
 * -4.  Node a pushes 4 to b, which absorbs 1 and passes 2 on to c.  The remaining excess
 * cannot cross the full edge to c, so the source side is {a, b}.  The cut costs 3, which
 * is the demand of b plus that edge.
 *
 * On a long and thin graph, such as a ladder, stage 1 can take quadratic time: the excess
 * crosses the whole length again for every few nodes that it fills.  A flow that goes on
 * for long therefore starts over with another method, which fills whole trees at once
 *(trees.c).
 */
#include "postgres.h"

#include <math.h>

#include "detect/flow/network.h"
#include "detect/flow/trees.h"
#include "support/progress.h"

/*
 * Trees take over after so many calls of relabel_all, each of which costs about as much
 * as a round of theirs.  With 16 calls, trees would take over on email-Enron too, where
 * they are three times slower.
 */
#define RELABELS_BEFORE_TREES 64

DcFlow *
dc_flow_create(const DcAdjacency *undirected, uint32 node_count)
{
	const uint64 edge_count = undirected->offsets[node_count];
	DcFlow *flow = dc_new(DcFlow, 1);
	uint32 *seen = dc_new_zero(uint32, node_count);

	*flow = (DcFlow){.graph = undirected,
					 .node_count = node_count,
					 .flows = dc_new_zero(int64, edge_count),
					 .reverse = dc_new(uint32, edge_count),
					 .balances = dc_new_zero(int64, node_count),
					 .nodes = dc_new_zero(NodeState, node_count)};
	if (undirected->weights != NULL)
		flow->capacities = dc_new(int64, edge_count);

	/*
	 * Lists are sorted, so the k-th edge that we meet into a node is the reverse of the
	 * k-th edge in that node's own list.
	 */
	for (uint64 edge = 0; edge < edge_count; edge++)
	{
		flow->reverse[edge] = seen[undirected->neighbors[edge]]++;
		Assert(flow->reverse[edge] < dc_degree(undirected, undirected->neighbors[edge]));
		dc_poll_index(edge);
	}
	dc_free(seen);
	return flow;
}

void
dc_flow_free(DcFlow *flow)
{
	dc_free(flow->capacities);
	dc_free(flow->flows);
	dc_free(flow->reverse);
	dc_free(flow->balances);
	dc_free(flow->nodes);
	dc_list_free(&flow->active);
	dc_list_free(&flow->first_active);
	dc_free(flow->next_active);
	dc_list_free(&flow->raised);
	dc_list_free(&flow->side);
	dc_free(flow);
}

static int64
to_capacity(double weight, double unit, int64 scale)
{
	return (int64) rint(Min(weight / unit * (double) scale, (double) DC_MAX_CAPACITY));
}

void
dc_flow_set_capacities(DcFlow *flow, double unit, int64 scale)
{
	flow->common_capacity = to_capacity(1, unit, scale);
	if (flow->capacities == NULL)
		return;
	for (uint64 edge = 0; edge < flow->graph->offsets[flow->node_count]; edge++)
	{
		flow->capacities[edge] = to_capacity(flow->graph->weights[edge], unit, scale);
		dc_poll_index(edge);
	}
}

int64
dc_flow_balance(const DcFlow *flow, DcNode node)
{
	return flow->balances[node];
}

int64
dc_flow_capacity(const DcFlow *flow, uint64 edge)
{
	return flow->capacities != NULL ? flow->capacities[edge] : flow->common_capacity;
}

void
dc_flow_set_balance(DcFlow *flow, DcNode node, int64 balance)
{
	Assert(node < flow->node_count);
	flow->balances[node] = flow->nodes[node].excess = balance;
}

static inline void
activate_by_height(DcFlow *flow, DcNode node)
{
	const uint32 height = flow->nodes[node].height;

	Assert(height < CUT_OFF);
	while (flow->first_active.count <= height)
		dc_list_push(&flow->first_active, DC_NO_NODE);
	flow->next_active[node] = flow->first_active.items[height];
	flow->first_active.items[height] = node;
}

static inline void
push(DcFlow *flow, uint64 edge, int64 amount)
{
	const DcNode target = flow->graph->neighbors[edge];
	NodeState *to = &flow->nodes[target];

	add_flow(flow, edge, amount);
	if (to->excess <= 0 && to->excess + amount > 0)
	{
		if (flow->highest_first)
			activate_by_height(flow, target);
		else
			dc_list_push(&flow->active, target);
	}
	to->excess = Min(to->excess + amount, DC_UNLIMITED);
}

/* Pushes downhill from the cursor on.  Returns false if the edges run out first. */
static bool
push_excess(DcFlow *flow, DcNode node)
{
	const uint64 first = flow->graph->offsets[node];
	const uint32 degree = dc_degree(flow->graph, node);
	NodeState *from = &flow->nodes[node];

	for (; from->cursor < degree; from->cursor++)
	{
		const uint64 edge = first + from->cursor;
		const int64 amount = Min(from->excess, residual_out(flow, edge));

		if (amount > 0 && flow->nodes[flow->graph->neighbors[edge]].height < from->height)
		{
			push(flow, edge, amount);
			from->excess -= amount;
			if (from->excess == 0)
				return true;
		}
		dc_poll_index(from->cursor);
	}
	return false;
}

/*
 * A neighbour that can absorb all of a node's excess goes before the others, though they
 * are as low.  Otherwise the excess could pass it by, and spread far for nothing.
 */
static void
push_to_deep_shortages(DcFlow *flow, DcNode node)
{
	const uint64 end = flow->graph->offsets[node + 1];
	NodeState *from = &flow->nodes[node];

	for (uint64 edge = flow->graph->offsets[node]; edge < end && from->excess > 0; edge++)
		if (flow->nodes[flow->graph->neighbors[edge]].excess <= -from->excess)
		{
			const int64 amount = Min(from->excess, residual_out(flow, edge));

			push(flow, edge, amount);
			from->excess -= amount;
		}
	dc_poll(dc_degree(flow->graph, node));
}

/*
 * Returns one more than the height of the lowest neighbour that the node can push to.
 * The search ends early once the result is known to be at most "enough".
 */
static uint32
height_above_neighbors(const DcFlow *flow, DcNode node, uint32 enough)
{
	const uint64 end = flow->graph->offsets[node + 1];
	uint32 lowest = CUT_OFF - 1;

	for (uint64 edge = flow->graph->offsets[node]; edge < end && lowest >= enough; edge++)
		if (residual_out(flow, edge) > 0)
			lowest = Min(lowest, flow->nodes[flow->graph->neighbors[edge]].height);
	return lowest + 1;
}

/* Pushes and raises a node until it has no excess left, or is cut off. */
static void
discharge(DcFlow *flow, DcNode node)
{
	const uint32 work = dc_degree(flow->graph, node) + 1;
	const NodeState *state = &flow->nodes[node];

	if (state->height == 0)
	{
		raise_node(flow, node, 1);
		if (flow->highest_first)
			push_to_deep_shortages(flow, node);
	}
	while (state->excess > 0 && state->height != CUT_OFF && !push_excess(flow, node))
	{
		raise_node(flow, node, height_above_neighbors(flow, node, state->height + 1));
		flow->work += work;
		dc_poll(work);
	}
	flow->work++;
	dc_poll(8);
}

/* Sets the raised nodes to their true distances from those at height 0. */
static void
relabel_all(DcFlow *flow)
{
	const DcAdjacency *graph = flow->graph;
	DcNodeList *queue = &flow->side;

	queue->count = 0;
	for (Size i = 0; i < flow->raised.count; i++)
	{
		const DcNode node = flow->raised.items[i];
		NodeState *state = &flow->nodes[node];

		if (state->height == 1 && height_above_neighbors(flow, node, 1) == 1)
			dc_list_push(queue, node);
		else
			*state = (NodeState){state->excess, CUT_OFF, 0};
		dc_poll(dc_degree(graph, node) + 1);
	}
	for (Size head = 0; head < queue->count; head++)
	{
		const DcNode node = queue->items[head];

		for (uint64 edge = graph->offsets[node]; edge < graph->offsets[node + 1]; edge++)
		{
			NodeState *other = &flow->nodes[graph->neighbors[edge]];

			if (other->height == CUT_OFF && residual_in(flow, edge) > 0)
			{
				other->height = flow->nodes[node].height + 1;
				dc_list_push(queue, graph->neighbors[edge]);
			}
		}
		dc_poll(dc_degree(graph, node) + 1);
	}
	flow->work = 0;
}

/*
 * Stage 1 for a few tied sources.  The highest node always goes first, so that excess
 * gathers on its way down.  In rounds, a long and thin graph would fill with small
 * amounts that follow each other, for a time that is quadratic in its length.
 *
 * Raising nodes one at a time can take many small steps, so all heights are recomputed
 * whenever the work done since the last time exceeds the cost of doing so.  Returns false
 * if it gives up, because that would happen more than "relabels" times.
 */
static bool
run_highest_first(DcFlow *flow, uint64 relabels)
{
	while (flow->first_active.count > 0)
	{
		DcNode *first = &flow->first_active.items[flow->first_active.count - 1];
		const DcNode node = *first;

		if (node == DC_NO_NODE)
		{
			flow->first_active.count--;
			continue;
		}
		*first = flow->next_active[node];
		discharge(flow, node);
		if (flow->work <= flow->raised_volume)
			continue;
		if (relabels-- == 0)
		{
			flow->first_active.count = 0;
			return false;
		}

		/* Only the list of height 0 is still right after this. */
		relabel_all(flow);
		flow->first_active.count = Min(flow->first_active.count, 1);
		for (Size i = 0; i < flow->side.count; i++)
			if (flow->nodes[flow->side.items[i]].excess > 0)
				activate_by_height(flow, flow->side.items[i]);
	}
	return true;
}

/* Stage 1 for supplies all over the graph, where taking turns is several times faster. */
static void
run_rounds(DcFlow *flow)
{
	DcNodeList round = {0};

	while (flow->active.count > 0)
	{
		DcNodeList spare = round;

		round = flow->active;
		flow->active = spare;
		flow->active.count = 0;
		for (Size i = 0; i < round.count; i++)
		{
			discharge(flow, round.items[i]);
			if (flow->work > flow->raised_volume)
				relabel_all(flow);
		}
	}
	dc_list_free(&round);
}

/* The sources start by filling their edges to all other nodes. */
static bool
push_from_sources(DcFlow *flow, DcSpan sources, uint64 relabels)
{
	const DcAdjacency *graph = flow->graph;

	if (flow->next_active == NULL)
		flow->next_active = dc_new(DcNode, flow->node_count);
	tie_to_source(flow, sources);
	for (uint32 i = 0; i < sources.count; i++)
	{
		const DcNode node = sources.items[i];

		for (uint64 edge = graph->offsets[node]; edge < graph->offsets[node + 1]; edge++)
		{
			if (flow->nodes[graph->neighbors[edge]].height == 0)
				push(flow, edge, residual_out(flow, edge));
			dc_poll(1);
		}
	}
	return run_highest_first(flow, relabels);
}

static inline void
add_to_side(DcFlow *flow, DcNode node)
{
	flow->nodes[node].height = IN_RESULT;
	dc_list_push(&flow->side, node);
}

/* Stage 2. */
static void
collect_side(DcFlow *flow)
{
	const DcAdjacency *graph = flow->graph;

	flow->side.count = 0;
	for (Size i = 0; i < flow->raised.count; i++)
		if (flow->nodes[flow->raised.items[i]].excess > 0)
			add_to_side(flow, flow->raised.items[i]);
	for (Size head = 0; head < flow->side.count; head++)
	{
		const DcNode node = flow->side.items[head];

		for (uint64 edge = graph->offsets[node]; edge < graph->offsets[node + 1]; edge++)
			if (residual_out(flow, edge) > 0 &&
				flow->nodes[graph->neighbors[edge]].height != IN_RESULT)
				add_to_side(flow, graph->neighbors[edge]);
		dc_poll(dc_degree(graph, node) + 1);
	}
}

static inline void
reset_node(DcFlow *flow, DcNode node)
{
	flow->nodes[node] = (NodeState){.excess = flow->balances[node]};
}

/* Stage 3.  Every edge that carries flow has a raised node at one end. */
static void
reset_touched_part(DcFlow *flow)
{
	const DcAdjacency *graph = flow->graph;

	for (Size i = 0; i < flow->raised.count; i++)
	{
		const DcNode node = flow->raised.items[i];

		for (uint64 edge = graph->offsets[node]; edge < graph->offsets[node + 1]; edge++)
			if (flow->flows[edge] != 0)
			{
				flow->flows[edge] = *reverse_flow(flow, edge) = 0;
				reset_node(flow, graph->neighbors[edge]);
			}
		reset_node(flow, node);
		dc_poll(dc_degree(graph, node) + 1);
	}
	flow->raised.count = flow->raised_volume = flow->work = 0;
}

static void
run_from_sources(DcFlow *flow, DcSpan sources)
{
	if (push_from_sources(flow, sources, RELABELS_BEFORE_TREES))
		return;
	reset_touched_part(flow);
	if (dc_fill_trees(flow, sources))
		return;
	reset_touched_part(flow);
	push_from_sources(flow, sources, PG_UINT64_MAX);
}

DcSpan
dc_flow_cut(DcFlow *flow, DcSpan sources, bool tie_sources)
{
	Assert(flow->active.count == 0 && flow->raised.count == 0);
	flow->highest_first = tie_sources;
	if (tie_sources)
		run_from_sources(flow, sources);
	else
	{
		dc_list_append(&flow->active, sources);
		run_rounds(flow);
	}
	collect_side(flow);
	reset_touched_part(flow);
	return dc_list_span(&flow->side);
}
