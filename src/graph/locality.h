/*
 * locality.h
 *	  Numbers nodes afresh, so that those which are read together lie together in memory.
 */
#ifndef DC_LOCALITY_H
#define DC_LOCALITY_H

#include "graph/graph.h"

/* Returns all nodes, ordered so that those which share popular targets are adjacent. */
extern DcNode *dc_order_by_targets(const DcAdjacency *out, uint32 node_count,
								   const uint32 *in_degrees);

/* Returns each node's position in the order. */
extern DcNode *dc_invert_order(const DcNode *order, uint32 node_count);

/* Rewrites unweighted lists so that the node order[i] gets the number i. */
extern void dc_adjacency_renumber(DcAdjacency *lists, uint32 node_count,
								  const DcNode *order);

#endif
