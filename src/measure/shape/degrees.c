/*
 * degrees.c
 *	  Degrees from the out-links alone.
 *
 * In-degrees are simply counted.  The harder part is to find the mutual pairs, which are
 * linked both ways.  For each edge from a lower node to a higher one, we could search the
 * higher node's list for the way back, but most searches would fail after two cache
 * misses.  So each node keeps a 32-bit sketch, in which every lower node in its list sets
 * one bit, chosen by a hash.  If the lower node's bit is clear, there is no way back, and
 * the search is skipped.
 */
#include "postgres.h"

#include "measure/shape/degrees.h"
#include "support/hash.h"
#include "support/progress.h"

/*
 * Searches are made in batches of this size, and node states are prefetched this many
 * edges ahead.  Both only hide cache misses, and their exact values are not critical.
 */
#define BATCH_SIZE 256
#define PREFETCH_DISTANCE 48

/* The two fields are kept together so that an edge misses the cache only once. */
typedef struct NodeState
{
	uint32 in_degree;
	uint32 sketch;
} NodeState;

typedef struct PossiblePair
{
	DcNode lower;
	DcNode higher;
} PossiblePair;

static inline uint32
sketch_bit(DcNode node)
{
	return 1U << ((node * DC_GOLDEN_RATIO) >> 59);
}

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
	DcDegrees *degrees = dc_new_zero(DcDegrees, graph->node_count);
	NodeState *states = dc_new_zero(NodeState, graph->node_count);
	PossiblePair candidates[BATCH_SIZE] = {{0}};
	int pending = 0;

	Assert(out->offsets != NULL);

	/*
	 * Go from the highest node down.  Lower nodes then still have empty sketches, so each
	 * pair is found only once, from its lower end.
	 */
	dc_phase("counting degrees", graph->node_count);
	for (DcNode node = graph->node_count; node-- > 0;)
	{
		const uint64 first = out->offsets[node];
		const uint32 own_bit = sketch_bit(node);
		uint32 sketch = 0;

		for (uint64 edge = out->offsets[node + 1]; edge-- > first;)
		{
			const DcNode target = out->neighbors[edge];

			if (likely(edge >= PREFETCH_DISTANCE))
				dc_prefetch(&states[out->neighbors[edge - PREFETCH_DISTANCE]]);
			states[target].in_degree++;
			sketch |= sketch_bit(target) & -(uint32) (target < node);
			candidates[pending] = (PossiblePair){node, target};
			pending += (states[target].sketch & own_bit) != 0;
			if (unlikely(pending == BATCH_SIZE))
			{
				count_mutual(out, candidates, pending, degrees);
				pending = 0;
			}
			dc_poll_index(edge);
		}
		states[node].sketch = sketch;
		dc_advance(graph->node_count - node);
	}
	count_mutual(out, candidates, pending, degrees);

	for (DcNode node = 0; node < graph->node_count; node++)
		degrees[node].in = states[node].in_degree;
	dc_free(states);
	return degrees;
}
