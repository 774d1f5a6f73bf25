/*
 * degrees.c
 *	  Degrees from the out-links alone.
 *
 * A mutual pair is found from its lower end, by searching the other end's list.  Most
 * searches would fail after two cache misses, so each node keeps a 64-bit sketch of the
 * lower nodes in its list, which rules out most of them.
 */
#include "postgres.h"

#include "measure/degrees.h"
#include "support/hash.h"
#include "support/progress.h"

#define BATCH 256

typedef struct Candidate
{
	DcNode lower;
	DcNode higher;
} Candidate;

static inline uint64
sketch_bit(DcNode node)
{
	return UINT64CONST(1) << ((node * DC_GOLDEN_RATIO) >> 58);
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
	uint64 *sketches = dc_new(uint64, graph->node_count);
	Candidate candidates[BATCH] = {{0}};
	int pending = 0;

	dc_phase("counting degrees", graph->node_count);
	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		degrees[out->neighbors[edge]].in++;
		dc_poll_index(edge);
	}

	/* From the top down, so that the sketches of higher nodes are complete. */
	for (DcNode node = graph->node_count; node-- > 0;)
	{
		DcSpan targets = dc_neighbors(out, node);
		uint32 lower = dc_span_position(targets, node);
		uint64 sketch = 0;

		for (uint32 i = 0; i < lower; i++)
			sketch |= sketch_bit(targets.items[i]);
		sketches[node] = sketch;

		for (uint32 i = lower; i < targets.count; i++)
		{
			candidates[pending] = (Candidate){node, targets.items[i]};
			pending += (sketches[targets.items[i]] & sketch_bit(node)) != 0;
			if (pending == BATCH)
			{
				count_mutual(out, candidates, pending, degrees);
				pending = 0;
			}
			dc_poll_index(i);
		}
		dc_poll(targets.count + 1);
		dc_advance(graph->node_count - node);
	}
	count_mutual(out, candidates, pending, degrees);
	dc_free(sketches);
	return degrees;
}
