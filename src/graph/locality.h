/*
 * locality.h
 *	  Numbers nodes afresh, so that those which are read together lie together in memory.
 */
#ifndef DC_LOCALITY_H
#define DC_LOCALITY_H

#include "graph/graph.h"

/* Returns all nodes, in an order in which those that share popular targets are adjacent.
 */
extern DcNode *dc_order_by_targets(const DcAdjacency *out, uint32 node_count,
								   const uint32 *in_degrees);

extern DcNode *dc_invert_order(const DcNode *order, uint32 node_count);

/* Replaces unweighted lists by the same ones with node order[i] numbered i. */
extern void dc_adjacency_renumber(DcAdjacency *lists, uint32 node_count,
								  const DcNode *order);

#endif
