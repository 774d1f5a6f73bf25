/*
 * flow.h
 *	  Minimum cuts in an undirected graph whose nodes have supplies and demands.
 *
 * A node's balance is the capacity of its edge from the source if positive, and of its
 * edge to the sink if negative.  All amounts are integers, so cuts are exact.
 */
#ifndef DC_FLOW_H
#define DC_FLOW_H

#include "graph/graph.h"

/*
 * Neither an edge's capacity nor the minimum cut may exceed this.  It leaves room to add
 * a few such amounts without overflowing an int64.
 */
#define DC_MAX_CAPACITY (INT64CONST(1) << 60)

/* A supply or demand that no minimum cut can afford. */
#define DC_UNLIMITED (2 * DC_MAX_CAPACITY)

typedef struct DcFlow DcFlow;

extern DcFlow *dc_flow_create(const DcAdjacency *undirected, uint32 node_count);
extern void dc_flow_free(DcFlow *flow);

/* Sets each capacity to weight / unit * scale, rounded and capped at the maximum. */
extern void dc_flow_set_capacities(DcFlow *flow, double unit, int64 scale);
extern int64 dc_flow_capacity(const DcFlow *flow, uint64 edge);

/* Balances start at 0, and last from one cut to the next. */
extern void dc_flow_set_balance(DcFlow *flow, DcNode node, int64 balance);
extern int64 dc_flow_balance(const DcFlow *flow, DcNode node);

/*
 * Returns the smallest source side of a minimum cut, which is valid until the next cut.
 * "sources" must hold every node with a supply.  With "tie_sources", their supply is
 * unlimited for this cut.  The time depends on the part of the graph that the flow fills,
 * not on the size of the whole.
 */
extern DcSpan dc_flow_cut(DcFlow *flow, DcSpan sources, bool tie_sources);

#endif
