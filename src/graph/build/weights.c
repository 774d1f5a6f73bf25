/*
 * weights.c
 *	  Carries weights through the builder, and adds up those of repeated edges.
 *
 * A floating-point sum depends on its order, and results must not depend on the order of
 * the rows.  So the weights of one edge are added from the smallest up.
 */
#include "postgres.h"

#include "graph/build/weights.h"
#include "support/progress.h"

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
dc_move_weighted_edges(DcEdgeList *list, int owner, int bits, uint32 end, uint64 *cursors,
					   DcWeightedHalfEdge *bucketed)
{
	for (DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
	{
		DcEdge *edges = chunk->edges;
		double *weights = chunk->weights;
		uint32 kept = 0;

		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			const DcEdge edge = edges[i];
			const uint32 bucket = edge.ends[owner] >> bits;

			dc_poll_index(i);
			if (unlikely(!dc_edge_is_real(edge)))
				continue;
			if (bucket < end)
			{
				DcWeightedHalfEdge *moved = &bucketed[cursors[bucket]++];

				/* Adding 0 turns -0 into 0. */
				*moved = (DcWeightedHalfEdge){dc_half_edge(edge, owner, bits),
											  bits_of(weights[i] + 0.0)};
				dc_prefetch((char *) moved + DC_WRITE_AHEAD_BYTES);
				continue;
			}
			edges[kept] = edge;
			weights[kept++] = weights[i];
		}
		dc_edge_chunk_cut(chunk, kept);
	}
}

/* Returns the sum of one edge's weights, and overwrites the keys. */
static double
sum_repeats(DcKeyed *repeats, Size count)
{
	double sum = 0;

	for (Size i = 0; i < count; i++)
		repeats[i].key = repeats[i].value;
	dc_sort_keyed(repeats, count);
	for (Size i = 0; i < count; i++)
		sum = dc_add_weights(sum, weight_of(repeats[i].key));
	return sum;
}

Size
dc_sum_weights(DcKeyed *edges, Size count, DcNode *neighbors, double *weights)
{
	Size kept = 0;

	dc_sort_keyed(edges, count);
	for (Size first = 0, end = 1; first < count; first = end++)
	{
		while (end < count && edges[end].key == edges[first].key)
			end++;
		neighbors[kept] = (DcNode) edges[first].key;
		weights[kept++] = end - first == 1 ? weight_of(edges[first].value)
										   : sum_repeats(edges + first, end - first);
	}
	dc_poll(count + 1);
	return kept;
}
