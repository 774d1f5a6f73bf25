/*
 * survivors.c
 *	  Peels a graph roughly, and copies what is left.
 *
 * The rough peeling works on the out-links alone, and discards most of a sparse graph.
 * Only the survivors are copied and given in-links.
 */
#include "postgres.h"

#include "detect/block/survivors.h"
#include "support/bitset.h"
#include "support/progress.h"

/* Counts are prefetched this many edges ahead.  The exact value is not critical. */
#define LOOKAHEAD 64

/* What a first, rough peeling leaves of the graph. */
typedef struct Survivors
{
	DcNodeList fans;
	uint64 *centers;   /* a bit set */
	uint64 edge_count; /* an upper bound */
} Survivors;

/*
 * Each edge counts for a node that may be anywhere, so the time depends on how many
 * counts the cache holds.  That is why they have only one byte.
 */
static inline void
count_links(const DcGraph *graph, DcNode fan, uint8 *in_degrees)
{
	const DcNode *neighbors = graph->out.neighbors;
	const uint64 last = graph->edge_count - 1;
	const uint64 end = graph->out.offsets[fan + 1];

	for (uint64 edge = graph->out.offsets[fan]; edge < end; edge++)
	{
		uint8 *count = &in_degrees[neighbors[edge]];

		dc_prefetch(&in_degrees[neighbors[Min(edge + LOOKAHEAD, last)]]);
		*count += *count < PG_UINT8_MAX;
	}
	dc_poll(dc_degree(&graph->out, fan) + 1);
}

/* Keeps the centers whose counts suffice, or may do so, and clears all counts. */
static void
drop_weak_centers(const DcGraph *graph, Survivors *left, uint8 *in_degrees,
				  uint32 min_degree)
{
	const uint8 least = Min(min_degree, PG_UINT8_MAX);

	for (DcNode first = 0; first < graph->node_count; first += 64)
	{
		uint64 word = 0;

		for (uint32 i = 0; i < Min(64, graph->node_count - first); i++)
			word |= (uint64) (in_degrees[first + i] >= least) << i;
		left->centers[first / 64] = word;
		dc_poll(64);
	}
	dc_fill(in_degrees, 0, graph->node_count);
}

static void
drop_weak_fans(const DcGraph *graph, Survivors *left, uint32 min_degree)
{
	Size kept = 0;

	left->edge_count = 0;
	for (Size i = 0; i < left->fans.count; i++)
	{
		const DcNode fan = left->fans.items[i];
		const DcSpan targets = dc_neighbors(&graph->out, fan);
		uint32 degree = 0;

		for (uint32 j = 0; j < targets.count; j++)
			degree += dc_bitset_has(left->centers, targets.items[j]);
		left->fans.items[kept] = fan;
		kept += degree >= min_degree;
		left->edge_count += degree >= min_degree ? degree : 0;
		dc_poll(targets.count + 1);
	}
	left->fans.count = kept;
}

/*
 * Drops weak centers and weak fans in alternate sweeps.  This needs no in-links, and
 * often leaves so little that they are then cheap to build.  Each sweep reads all nodes
 * and all remaining edges, so we stop once a sweep removes no more than a quarter of
 * the edges, or few edges are left.  The exact peeling makes the result the same
 * wherever we stop.
 */
static Survivors
peel_roughly(const DcGraph *graph, const uint64 *fans, uint32 min_fan_degree,
			 uint32 min_center_degree)
{
	Survivors left = {.centers = dc_bitset_new(graph->node_count),
					  .edge_count = graph->edge_count};
	uint8 *in_degrees = dc_new_zero(uint8, graph->node_count); /* up to 255 */
	uint64 before;

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		if (dc_degree(&graph->out, node) >= min_fan_degree &&
			(fans == NULL || dc_bitset_has(fans, node)))
			dc_list_push(&left.fans, node);
		dc_poll_index(node);
	}
	do
	{
		before = left.edge_count;
		for (Size i = 0; i < left.fans.count; i++)
			count_links(graph, left.fans.items[i], in_degrees);
		drop_weak_centers(graph, &left, in_degrees, min_center_degree);
		drop_weak_fans(graph, &left, min_fan_degree);
	} while (left.edge_count < before - before / 4 &&
			 left.edge_count > graph->node_count / 4);
	dc_free(in_degrees);
	return left;
}

static void
copy_survivors(DcResidual *residual, const DcGraph *graph, Survivors *left)
{
	DcSide *fans = &residual->sides[DC_FANS];
	DcSide *centers = &residual->sides[DC_CENTERS];
	uint32 *numbers = dc_new(uint32, graph->node_count); /* set only for centers */
	DcNodeList center_nodes = {0};
	uint64 written = 0;

	for (DcNode node = 0; node < graph->node_count; node++)
		if (dc_bitset_has(left->centers, node))
		{
			numbers[node] = (uint32) center_nodes.count;
			dc_list_push(&center_nodes, node);
		}
	centers->nodes = center_nodes.items;
	centers->count = (uint32) center_nodes.count;
	fans->nodes = dc_resize(left->fans.items, left->fans.count, sizeof(DcNode));
	fans->count = (uint32) left->fans.count;

	fans->lists.offsets = dc_new_zero(uint64, (Size) fans->count + 1);
	fans->lists.neighbors = dc_new(DcNode, left->edge_count);
	for (uint32 fan = 0; fan < fans->count; fan++)
	{
		DcSpan targets = dc_neighbors(&graph->out, fans->nodes[fan]);

		for (uint32 i = 0; i < targets.count; i++)
			if (dc_bitset_has(left->centers, targets.items[i]))
				fans->lists.neighbors[written++] = numbers[targets.items[i]];
		fans->lists.offsets[fan + 1] = written;
		dc_poll(targets.count);
	}
	dc_free(numbers);
	dc_free(left->centers);
	centers->lists =
		dc_adjacency_transpose_between(&fans->lists, fans->count, centers->count);
}

void
dc_copy_survivors(DcResidual *residual, const DcGraph *graph, const uint64 *fans)
{
	Survivors left = peel_roughly(graph, fans, residual->sides[DC_FANS].min_degree,
								  residual->sides[DC_CENTERS].min_degree);

	copy_survivors(residual, graph, &left);
}
