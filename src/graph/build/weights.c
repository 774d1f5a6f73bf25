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

/* So many edges and their weights take 8 kB.  The exact value is not critical. */
#define STRETCH 512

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

/*
 * Whether an edge moves cannot be predicted.  So a stretch of the chunk is first divided
 * without a branch, by writing each edge to both places and advancing in only one.
 */
static void
move_from_chunk(DcEdgeChunk *chunk, int owner, int bits, uint32 end, uint64 *cursors,
				DcWeightedHalfEdge *bucketed)
{
	DcEdge *edges = chunk->edges;
	double *weights = chunk->weights;
	uint32 kept = 0;

	for (uint32 first = 0; first < chunk->count; first += STRETCH)
	{
		const uint32 stop = Min(first + STRETCH, chunk->count);
		DcEdge moving_edges[STRETCH];
		double moving_weights[STRETCH];
		uint32 moving = 0;

		for (uint32 i = first; i < stop; i++)
		{
			const bool stays = edges[i].ends[owner] >> bits >= end;
			const DcEdge edge = edges[i];

			if (unlikely(!dc_edge_is_real(edge)))
				continue;
			moving_edges[moving] = edges[kept] = edge;
			moving_weights[moving] = weights[kept] = weights[i];
			kept += stays;
			moving += !stays;
		}
		for (uint32 i = 0; i < moving; i++)
		{
			DcWeightedHalfEdge *moved =
				&bucketed[cursors[moving_edges[i].ends[owner] >> bits]++];

			/* Adding 0 turns -0 into 0. */
			*moved = (DcWeightedHalfEdge){dc_half_edge(moving_edges[i], owner, bits),
										  bits_of(moving_weights[i] + 0.0)};
			dc_prefetch((char *) moved + DC_WRITE_AHEAD_BYTES);
		}
		dc_poll(STRETCH);
	}
	dc_edge_chunk_cut(chunk, kept);
}

void
dc_move_weighted_edges(DcEdgeList *list, int owner, int bits, uint32 end, uint64 *cursors,
					   DcWeightedHalfEdge *bucketed)
{
	for (DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		move_from_chunk(chunk, owner, bits, end, cursors, bucketed);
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
