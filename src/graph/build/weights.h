/*
 * weights.h
 *	  The builder's steps for edges with weights.
 */
#ifndef DC_WEIGHTS_H
#define DC_WEIGHTS_H

#include "graph/build/half_edge.h"
#include "support/sort.h"

/*
 * Moves the edges of the buckets before "end" out of the list, each to its bucket's
 * cursor in "bucketed".  The list shrinks, and also loses its loops and rows with a NULL.
 */
extern void dc_move_weighted_edges(DcEdgeList *list, int owner, int bits, uint32 end,
								   uint64 *cursors, DcWeightedHalfEdge *bucketed);

/*
 * Takes one node's edges, as neighbours with the bits of their weights.  Writes the
 * distinct neighbours in order, each with the sum of its weights, and counts them.
 */
extern Size dc_sum_weights(DcKeyed *edges, Size count, DcNode *neighbors,
						   double *weights);

#endif
