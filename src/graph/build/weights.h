/*
 * weights.h
 *	  Adds up the weights of repeated edges.
 */
#ifndef DC_WEIGHTS_H
#define DC_WEIGHTS_H

#include "graph/build/edge_list.h"

/*
 * Fills adjacency->weights from the edge list that the adjacency was built from.  "owner"
 * is the end whose lists it holds: DC_SOURCE or DC_TARGET.
 */
extern void dc_sum_weights(DcAdjacency *adjacency, uint64 edge_count,
						   const DcEdgeList *list, int owner);

#endif
