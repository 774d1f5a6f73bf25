/*
 * cores.h
 *	  Core numbers and core counts of an undirected graph.
 */
#ifndef DC_CORES_H
#define DC_CORES_H

#include "graph/graph.h"

/*
 * Returns each node's core number.  Unless "order" is NULL, it receives the nodes in an
 * order in which core numbers rise, and no node has more later neighbours than its core.
 */
extern uint32 *dc_core_numbers(const DcAdjacency *undirected, uint32 node_count,
							   DcNode **order);

/* For each node, its neighbours whose core number is at least its own. */
extern uint32 *dc_core_counts(const DcAdjacency *undirected, uint32 node_count,
							  const uint32 *cores);

#endif
