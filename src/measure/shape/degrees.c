/*
 * degrees.c
 *	  Degrees from the out-links alone.
 *
 * In-degrees are simply counted.  To find the mutual pairs, which are linked both ways,
 * each edge from a lower node to a higher one looks for the way back in the higher node's
 * list.
 */
#include "postgres.h"

#include "measure/shape/degrees.h"
#include "support/progress.h"

/*
 * Searches are made in batches of this size, and counts are prefetched this many
 * edges ahead.  Both only hide cache misses, and their exact values are not critical.
 */
#define BATCH_SIZE 256
#define PREFETCH_DISTANCE 48

typedef struct PossiblePair
{
	DcNode lower;
	DcNode higher;
} PossiblePair;

/* All lists are prefetched first, so that the cache misses of a batch overlap. */
static void
count_mutual(const DcAdjacency *out, const PossiblePair *candidates, int count,
			 DcDegrees *degrees)
{
	for (int i = 0; i < count; i++)
	{
		Assert(candidates[i].lower < candidates[i].higher);
		dc_prefetch(out->neighbors + out->offsets[candidates[i].higher]);
	}
	for (int i = 0; i < count; i++)
		if (dc_span_has(dc_neighbors(out, candidates[i].higher), candidates[i].lower))
		{
			degrees[candidates[i].lower].mutual++;
			degrees[candidates[i].higher].mutual++;
		}
}

DcDegrees *
dc_degrees(const DcGraph *graph)
{
	const DcAdjacency *out = &graph->out;
	const uint64 edge_count = out->offsets[graph->node_count];
	DcDegrees *degrees = dc_new_zero(DcDegrees, graph->node_count);
	PossiblePair candidates[BATCH_SIZE] = {{0}};
	int pending = 0;

	dc_phase("counting degrees", graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		for (uint64 edge = out->offsets[node]; edge < out->offsets[node + 1]; edge++)
		{
			const DcNode target = out->neighbors[edge];

			if (likely(edge + PREFETCH_DISTANCE < edge_count))
				dc_prefetch(&degrees[out->neighbors[edge + PREFETCH_DISTANCE]]);
			degrees[target].in++;
			candidates[pending] = (PossiblePair){node, target};
			pending += target > node;
			if (unlikely(pending == BATCH_SIZE))
			{
				count_mutual(out, candidates, pending, degrees);
				pending = 0;
			}
			dc_poll_index(edge);
		}
		dc_advance(node);
	}
	count_mutual(out, candidates, pending, degrees);
	return degrees;
}
