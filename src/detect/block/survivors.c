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

/* What a first, rough peeling leaves of the graph. */
typedef struct Survivors
{
	DcNodeList fans;
	uint32 *in_degrees; /* from those fans */
	uint64 *centers;	/* a bit set */
	uint64 edge_count;	/* an upper bound */
} Survivors;

static void
drop_weak_fans(const DcGraph *graph, Survivors *left, uint32 min_degree)
{
	Size kept = 0;

	left->edge_count = 0;
	for (Size i = 0; i < left->fans.count; i++)
	{
		DcSpan targets = dc_neighbors(&graph->out, left->fans.items[i]);
		uint32 degree = 0;

		for (uint32 j = 0; j < targets.count; j++)
			degree += dc_bitset_has(left->centers, targets.items[j]);
		if (degree >= min_degree)
		{
			left->fans.items[kept++] = left->fans.items[i];
			left->edge_count += degree;
		}
		else
			for (uint32 j = 0; j < targets.count; j++)
				left->in_degrees[targets.items[j]]--;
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
	Survivors left = {.in_degrees = dc_new_zero(uint32, graph->node_count),
					  .centers = dc_bitset_new(graph->node_count),
					  .edge_count = graph->edge_count};
	uint64 before;

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		DcSpan targets = dc_neighbors(&graph->out, node);

		if (targets.count < min_fan_degree ||
			(fans != NULL && !dc_bitset_has(fans, node)))
			continue;
		dc_list_push(&left.fans, node);
		for (uint32 i = 0; i < targets.count; i++)
			left.in_degrees[targets.items[i]]++;
		dc_poll(targets.count);
	}
	do
	{
		before = left.edge_count;
		dc_fill(left.centers, 0, dc_bitset_words(graph->node_count) * sizeof(uint64));
		for (DcNode node = 0; node < graph->node_count; node++)
			left.centers[node / 64] |=
				(uint64) (left.in_degrees[node] >= min_center_degree) << (node % 64);
		drop_weak_fans(graph, &left, min_fan_degree);
	} while (left.edge_count < before - before / 4 &&
			 left.edge_count > graph->node_count / 4);
	return left;
}

static void
copy_survivors(DcResidual *residual, const DcGraph *graph, Survivors *left)
{
	DcSide *fans = &residual->sides[DC_FANS];
	DcSide *centers = &residual->sides[DC_CENTERS];
	uint32 *numbers = left->in_degrees; /* reused for the centers' new numbers */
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
	dc_free(left->in_degrees);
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
