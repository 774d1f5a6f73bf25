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

/* Edges, and the minimum cut itself, must stay within this. */
#define DC_MAX_CAPACITY (INT64CONST(1) << 60)

/* A supply or demand that no minimum cut can afford. */
#define DC_UNLIMITED (2 * DC_MAX_CAPACITY)

typedef struct DcFlow DcFlow;

extern DcFlow *dc_flow_create(const DcAdjacency *undirected, uint32 node_count);
extern void dc_flow_free(DcFlow *flow);

/* An edge's capacity becomes weight / unit * scale, rounded and held to the maximum. */
extern void dc_flow_set_capacities(DcFlow *flow, double unit, int64 scale);
extern int64 dc_flow_capacity(const DcFlow *flow, uint64 edge);

/* Balances start at 0, and last from one cut to the next. */
extern void dc_flow_set_balance(DcFlow *flow, DcNode node, int64 balance);

/*
 * Returns the smallest source side of a minimum cut, valid until the next cut.  "sources"
 * holds every node with a supply.  With "tie_sources", their supply is unlimited for this
 * cut.  The time follows the part of the graph that the flow fills, not the whole.
 */
extern DcSpan dc_flow_cut(DcFlow *flow, DcSpan sources, bool tie_sources);

#endif
