/*
 * degrees.c
 *	  Degrees from the out-links alone.
 *
 * A mutual pair is found from its lower end, by searching the other end's list.  Most
 * searches would fail after two cache misses, so each node keeps a 32-bit sketch of the
 * lower nodes in its list, which rules out most of them.
 */
#include "postgres.h"

#include "measure/shape/degrees.h"
#include "support/hash.h"
#include "support/progress.h"

#define BATCH 256
#define LOOKAHEAD 48

/* Side by side, so that an edge misses the cache once. */
typedef struct Visit
{
	uint32 in_degree;
	uint32 sketch;
} Visit;

typedef struct Candidate
{
	DcNode lower;
	DcNode higher;
} Candidate;

static inline uint32
sketch_bit(DcNode node)
{
	return 1U << ((node * DC_GOLDEN_RATIO) >> 59);
}

/* Taken in stages, so that the cache misses of a batch overlap. */
static void
count_mutual(const DcAdjacency *out, const Candidate *candidates, int count,
			 DcDegrees *degrees)
{
	for (int i = 0; i < count; i++)
		dc_prefetch(out->neighbors + out->offsets[candidates[i].higher]);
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
	Visit *visits = dc_new_zero(Visit, graph->node_count);
	Candidate candidates[BATCH] = {{0}};
	int pending = 0;

	/* From the top down, so that just the higher nodes have their sketches. */
	dc_phase("counting degrees", graph->node_count);
	for (DcNode node = graph->node_count; node-- > 0;)
	{
		const uint64 first = out->offsets[node];
		const uint32 own_bit = sketch_bit(node);
		uint32 sketch = 0;

		for (uint64 edge = out->offsets[node + 1]; edge-- > first;)
		{
			const DcNode target = out->neighbors[edge];

			if (likely(edge >= LOOKAHEAD))
				dc_prefetch(&visits[out->neighbors[edge - LOOKAHEAD]]);
			visits[target].in_degree++;
			sketch |= sketch_bit(target) & -(uint32) (target < node);
			candidates[pending] = (Candidate){node, target};
			pending += (visits[target].sketch & own_bit) != 0;
			if (unlikely(pending == BATCH))
			{
				count_mutual(out, candidates, pending, degrees);
				pending = 0;
			}
			dc_poll_index(edge);
		}
		visits[node].sketch = sketch;
		dc_advance(graph->node_count - node);
	}
	count_mutual(out, candidates, pending, degrees);

	for (DcNode node = 0; node < graph->node_count; node++)
		degrees[node].in = visits[node].in_degree;
	dc_free(visits);
	return degrees;
}
