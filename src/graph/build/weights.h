/*
 * weights.h
 *	  Adds up the weights of repeated edges.
 */
#ifndef DC_WEIGHTS_H
#define DC_WEIGHTS_H

#include "graph/graph.h"
#include "support/sort.h"

/* Adding 0 turns -0 into 0. */
static inline uint64
dc_weight_bits(double weight)
{
	uint64 bits;

	weight += 0.0;
	memcpy(&bits, &weight, sizeof(bits));
	return bits;
}

/*
 * Turns one node's edges, each a neighbour and the bits of a weight, into a sorted list
 * without repeats.  Returns its length, and overwrites the edges.
 */
extern Size dc_sum_weights(DcKeyed *edges, Size count, DcNode *neighbors,
						   double *weights);

#endif
