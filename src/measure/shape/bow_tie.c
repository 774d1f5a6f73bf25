/*
 * bow_tie.c
 *	  The bow tie of Broder and others (2000), and the daisy of Donato and others (2005).
 *
 * Both are described in Hinne (Local Identification of Web Graph Communities).  The core
 * is the largest strong component.  Every other node starts as disconnected, and
 * breadth-first searches then relabel the nodes:
 *
 * 1. "Out" is what the core reaches, and "in" is what reaches the core.
 * 2. The remaining nodes that "in" reaches are tendrils.  Those of them that also reach
 *	  "out" are tubes.
 * 3. All other nodes in the core's weak component are tendrils too.
 *
 * The daisy's petals are the weak components of "in" and of "out", each taken alone.
 */
#include "postgres.h"

#include "graph/partition.h"
#include "measure/shape/bow_tie.h"
#include "measure/shape/components.h"
#include "support/progress.h"

/*
 * Searches from all nodes of the part "from", entering only nodes of the part "through",
 * and moves the nodes that it enters to the part "becomes".
 */
static void
relabel_reachable(const DcAdjacency *links, uint32 node_count, uint32 *parts,
				  DcBowTiePart from, DcBowTiePart through, DcBowTiePart becomes)
{
	DcNode *queue = dc_new(DcNode, node_count);
	uint32 tail = 0;

	/* The labels are all that keeps a node from being queued twice. */
	Assert(from != through && becomes != through);
	Assert(links->offsets != NULL);

	for (DcNode node = 0; node < node_count; node++)
		if (parts[node] == from)
			queue[tail++] = node;
	for (uint32 head = 0; head < tail; head++)
	{
		DcSpan neighbors = dc_neighbors(links, queue[head]);

		for (uint32 i = 0; i < neighbors.count; i++)
			if (parts[neighbors.items[i]] == through)
			{
				parts[neighbors.items[i]] = becomes;
				queue[tail++] = neighbors.items[i];
			}
		dc_poll(neighbors.count + 1);
	}
	dc_free(queue);
}

/* All else that is weakly connected to the core is a tendril. */
static void
mark_tendrils(const DcGraph *graph, uint32 *parts)
{
	uint32 *components = dc_weak_components(&graph->out, graph->node_count, NULL);
	DcNode in_core = 0;

	for (DcNode node = 0; node < graph->node_count; node++)
		if (parts[node] == DC_BOW_TIE_CORE)
			in_core = node;
	for (DcNode node = 0; node < graph->node_count; node++)
		if (parts[node] == DC_BOW_TIE_DISCONNECTED &&
			components[node] == components[in_core])
			parts[node] = DC_BOW_TIE_TENDRIL;
	dc_free(components);
}

/*
 * Ranks the weak components of all parts by size, and then numbers only those that lie in
 * "in" or "out".  The nodes of the others get 0.
 */
static uint32 *
number_petals(const DcGraph *graph, const uint32 *parts)
{
	uint32 *petals = dc_weak_components(&graph->out, graph->node_count, parts);
	uint32 *numbers;
	uint32 count = 0;

	dc_free(dc_rank_labels(petals, graph->node_count));
	numbers = dc_new_zero(uint32, graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
		numbers[petals[node]] =
			parts[node] == DC_BOW_TIE_IN || parts[node] == DC_BOW_TIE_OUT;
	for (uint32 rank = 0; rank < graph->node_count; rank++)
		if (numbers[rank] != 0)
			numbers[rank] = ++count;
	for (DcNode node = 0; node < graph->node_count; node++)
		petals[node] = numbers[petals[node]];
	dc_free(numbers);
	return petals;
}

DcBowTie
dc_bow_tie(const DcGraph *graph)
{
	const uint32 count = graph->node_count;
	uint32 *parts = dc_strong_components(&graph->out, count);

	dc_free(dc_rank_labels(parts, count));
	dc_phase("tracing the bow tie", 0);
	for (DcNode node = 0; node < count; node++)
		parts[node] = parts[node] == 0 ? DC_BOW_TIE_CORE : DC_BOW_TIE_DISCONNECTED;
	relabel_reachable(&graph->out, count, parts, DC_BOW_TIE_CORE, DC_BOW_TIE_DISCONNECTED,
					  DC_BOW_TIE_OUT);
	relabel_reachable(&graph->in, count, parts, DC_BOW_TIE_CORE, DC_BOW_TIE_DISCONNECTED,
					  DC_BOW_TIE_IN);
	relabel_reachable(&graph->out, count, parts, DC_BOW_TIE_IN, DC_BOW_TIE_DISCONNECTED,
					  DC_BOW_TIE_TENDRIL);
	relabel_reachable(&graph->in, count, parts, DC_BOW_TIE_OUT, DC_BOW_TIE_TENDRIL,
					  DC_BOW_TIE_TUBE);
	mark_tendrils(graph, parts);
	return (DcBowTie){parts, number_petals(graph, parts)};
}
