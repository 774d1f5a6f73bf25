/*
 * weights.c
 *	  Adds up the weights of repeated edges.
 *
 * A floating-point sum depends on its order, and results must not depend on the order of
 * the rows.  So the weights of one edge are added from the smallest up.
 *
 * One pass over the rows leaves the smallest weight of each edge in place, and sets the
 * others aside.  Only those are then sorted and added, so input without repeats needs
 * no sort.
 */
#include "postgres.h"

#include <math.h>

#include "graph/build/weights.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/* The bits of weights, which are never negative, sort as the weights do. */
static uint64
bits_of(double weight)
{
	uint64 bits;

	memcpy(&bits, &weight, sizeof(bits));
	return bits;
}

static double
weight_of(uint64 bits)
{
	double weight;

	memcpy(&weight, &bits, sizeof(weight));
	return weight;
}

void
dc_sum_weights(DcAdjacency *adjacency, uint64 edge_count, const DcEdgeList *list,
			   int owner)
{
	double *weights = dc_new(double, edge_count);
	uint64 *seen = dc_bitset_new(edge_count);
	DcKeyed *repeats = NULL; /* the weights set aside, with their edges' positions */
	Size repeat_count = 0;
	Size capacity = 0;

	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0; i < chunk->count; i++)
		{
			DcEdge edge = chunk->edges[i];
			double weight = chunk->weights[i] + 0.0; /* -0 becomes 0 */
			uint64 position;

			dc_poll_index(i);
			if (!dc_edge_is_real(edge))
				continue;
			position = adjacency->offsets[edge.ends[owner]] +
					   dc_span_position(dc_neighbors(adjacency, edge.ends[owner]),
										edge.ends[1 - owner]);
			Assert(position < edge_count &&
				   adjacency->neighbors[position] == edge.ends[1 - owner]);
			if (dc_bitset_has(seen, position))
			{
				dc_reserve(repeats, capacity, repeat_count + 1);
				repeats[repeat_count++] =
					(DcKeyed){bits_of(Max(weight, weights[position])), position};
				weight = Min(weight, weights[position]);
			}
			dc_bitset_add(seen, position);
			weights[position] = weight;
		}

	dc_sort_keyed(repeats, repeat_count);
	for (Size i = 0; i < repeat_count; i++)
	{
		weights[repeats[i].value] =
			dc_add_weights(weights[repeats[i].value], weight_of(repeats[i].key));
		dc_poll_index(i);
	}
	dc_free(repeats);
	dc_free(seen);
	adjacency->weights = weights;
}
