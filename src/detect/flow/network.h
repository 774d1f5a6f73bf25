/*
 * network.h
 *	  The inside of a DcFlow, for the two methods that send flow through it.
 */
#ifndef DC_NETWORK_H
#define DC_NETWORK_H

#include "detect/flow/flow.h"

/* Special heights, for a node that can reach no shortage and for one in the result. */
#define CUT_OFF (PG_UINT32_MAX - 1)
#define IN_RESULT PG_UINT32_MAX

typedef struct NodeState
{
	int64 excess;
	uint32 height;
	uint32 cursor; /* earlier edges cannot take flow at this height */
} NodeState;

struct DcFlow
{
	const DcAdjacency *graph;
	uint32 node_count;
	int64 *capacities; /* NULL if all are common_capacity */
	int64 common_capacity;
	int64 *flows;	 /* an edge's two directions have opposite signs */
	uint32 *reverse; /* an edge's place in its far end's list */
	int64 *balances;
	NodeState *nodes;

	DcNodeList active;	  /* nodes with excess, for the next round */
	DcNodeList raised;	  /* nodes above height 0 */
	DcNodeList side;	  /* the result; also the queue of relabel_all */
	uint64 raised_volume; /* about the work that relabel_all takes */
	uint64 work;		  /* done since the last relabel_all */

	/*
	 * In run_highest_first, linked lists by height take the place of "active".  The count
	 * of "first_active" is above the greatest height that has one.
	 */
	bool highest_first;
	DcNodeList first_active;
	DcNode *next_active; /* NULL until it is needed */
};

/* How much more can be sent along the edge. */
static inline int64
residual_out(const DcFlow *flow, uint64 edge)
{
	return (flow->capacities != NULL ? flow->capacities[edge] : flow->common_capacity) -
		   flow->flows[edge];
}

/* How much more can be sent along the edge in the opposite direction. */
static inline int64
residual_in(const DcFlow *flow, uint64 edge)
{
	return residual_out(flow, edge) + 2 * flow->flows[edge];
}

static inline int64 *
reverse_flow(const DcFlow *flow, uint64 edge)
{
	return &flow->flows[flow->graph->offsets[flow->graph->neighbors[edge]] +
						flow->reverse[edge]];
}

static inline void
add_flow(DcFlow *flow, uint64 edge, int64 amount)
{
	Assert(amount >= 0 && amount <= residual_out(flow, edge));
	Assert(*reverse_flow(flow, edge) == -flow->flows[edge]);
	flow->flows[edge] += amount;
	*reverse_flow(flow, edge) -= amount;
}

static inline void
raise_node(DcFlow *flow, DcNode node, uint32 height)
{
	if (flow->nodes[node].height == 0)
	{
		dc_list_push(&flow->raised, node);
		flow->raised_volume += dc_degree(flow->graph, node) + 1;
	}

	/*
	 * A path to a shortage passes a raised node at every height on the way down.  So
	 * there is no such path from a height above the number of raised nodes.
	 */
	flow->nodes[node].height = height > flow->raised.count ? CUT_OFF : height;
	flow->nodes[node].cursor = 0;
}

/* Gives the sources an unlimited supply.  They are too high for any flow to come back. */
static inline void
tie_to_source(DcFlow *flow, DcSpan sources)
{
	for (uint32 i = 0; i < sources.count; i++)
	{
		raise_node(flow, sources.items[i], CUT_OFF);
		flow->nodes[sources.items[i]].excess = DC_UNLIMITED;
	}
}

#endif
