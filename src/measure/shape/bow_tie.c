/*
 * bow_tie.c
 *	  The bow tie of Broder and others (2000), and the daisy of Donato and others (2005).
 */
#include "postgres.h"

#include "graph/partition.h"
#include "measure/shape/bow_tie.h"
#include "measure/shape/components.h"
#include "support/progress.h"

/* Gives the part "becomes" to all that the part "from" reaches through part "through". */
static void
spread(const DcAdjacency *links, uint32 node_count, uint32 *parts, DcBowTiePart from,
	   DcBowTiePart through, DcBowTiePart becomes)
{
	DcNode *queue = dc_new(DcNode, node_count);
	uint32 tail = 0;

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
		if (parts[node] == DC_PART_CORE)
			in_core = node;
	for (DcNode node = 0; node < graph->node_count; node++)
		if (parts[node] == DC_PART_DISCONNECTED &&
			components[node] == components[in_core])
			parts[node] = DC_PART_TENDRIL;
	dc_free(components);
}

static uint32 *
number_petals(const DcGraph *graph, const uint32 *parts)
{
	uint32 *petals = dc_weak_components(&graph->out, graph->node_count, parts);
	uint32 *numbers;
	uint32 count = 0;

	dc_free(dc_rank_labels(petals, graph->node_count));
	numbers = dc_new_zero(uint32, graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
		numbers[petals[node]] = parts[node] == DC_PART_IN || parts[node] == DC_PART_OUT;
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
		parts[node] = parts[node] == 0 ? DC_PART_CORE : DC_PART_DISCONNECTED;
	spread(&graph->out, count, parts, DC_PART_CORE, DC_PART_DISCONNECTED, DC_PART_OUT);
	spread(&graph->in, count, parts, DC_PART_CORE, DC_PART_DISCONNECTED, DC_PART_IN);
	spread(&graph->out, count, parts, DC_PART_IN, DC_PART_DISCONNECTED, DC_PART_TENDRIL);
	spread(&graph->in, count, parts, DC_PART_OUT, DC_PART_TENDRIL, DC_PART_TUBE);
	mark_tendrils(graph, parts);
	return (DcBowTie){parts, number_petals(graph, parts)};
}
