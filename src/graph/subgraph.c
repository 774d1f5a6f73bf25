/*
 * subgraph.c
 *	  Induced subgraphs.
 */
#include "postgres.h"

#include "graph/subgraph.h"
#include "support/progress.h"

/*
 * Goes through the links whose far end has a number in the subgraph.  This runs twice:
 * first to set the offsets, and then, once to->neighbors is allocated, to copy the links.
 */
static void
keep_links(const DcAdjacency *from, DcSpan nodes, const DcNode *numbers, DcAdjacency *to)
{
	uint64 kept = 0;

	for (uint32 i = 0; i < nodes.count; i++)
	{
		const uint64 end = from->offsets[nodes.items[i] + 1];

		for (uint64 edge = from->offsets[nodes.items[i]]; edge < end; edge++)
		{
			const DcNode number = numbers[from->neighbors[edge]];

			dc_poll(1);
			if (number == DC_NO_NODE)
				continue;
			if (to->neighbors != NULL)
				to->neighbors[kept] = number;
			if (to->weights != NULL)
				to->weights[kept] = from->weights[edge];
			kept++;
		}
		to->offsets[i + 1] = kept;
	}
}

DcAdjacency
dc_adjacency_induce(const DcAdjacency *adjacency, uint32 node_count, DcSpan nodes)
{
	DcNode *numbers = dc_new(DcNode, node_count);
	DcAdjacency induced = {.offsets = dc_new_zero(uint64, (Size) nodes.count + 1)};

	dc_fill(numbers, 0xFF, node_count * sizeof(DcNode));
	for (uint32 i = 0; i < nodes.count; i++)
	{
		Assert(nodes.items[i] < node_count && numbers[nodes.items[i]] == DC_NO_NODE);
		numbers[nodes.items[i]] = i;
	}
	keep_links(adjacency, nodes, numbers, &induced);
	induced.neighbors = dc_new(DcNode, induced.offsets[nodes.count]);
	if (adjacency->weights != NULL)
		induced.weights = dc_new(double, induced.offsets[nodes.count]);
	keep_links(adjacency, nodes, numbers, &induced);
	dc_free(numbers);
	return induced;
}

static DcIds
select_ids(const DcIds *ids, DcSpan nodes)
{
	DcIds selected = {.count = nodes.count};

	if (ids->integers != NULL)
	{
		selected.integers = dc_new(int64, nodes.count);
		for (uint32 i = 0; i < nodes.count; i++)
			selected.integers[i] = ids->integers[nodes.items[i]];
		return selected;
	}

	selected.offsets = dc_new_zero(uint64, (Size) nodes.count + 1);
	for (uint32 i = 0; i < nodes.count; i++)
		selected.offsets[i + 1] =
			selected.offsets[i] + dc_ids_text(ids, nodes.items[i]).length;
	selected.text = dc_new(char, selected.offsets[nodes.count]);
	for (uint32 i = 0; i < nodes.count; i++)
	{
		DcBytes id = dc_ids_text(ids, nodes.items[i]);

		dc_copy(selected.text + selected.offsets[i], id.data, id.length);
	}
	return selected;
}

DcGraph *
dc_subgraph(const DcGraph *graph, DcSpan nodes)
{
	DcGraph *subgraph = dc_new_zero(DcGraph, 1);
	const DcAdjacency *from[] = {&graph->undirected, &graph->in, &graph->out};
	DcAdjacency *to[] = {&subgraph->undirected, &subgraph->in, &subgraph->out};

	Assert(dc_span_is_ascending(nodes));
	subgraph->node_count = nodes.count;
	subgraph->ids[DC_SOURCE] = select_ids(&graph->ids[DC_SOURCE], nodes);

	/* The directed views come last, so that edge_count is taken from one if it exists. */
	for (Size view = 0; view < lengthof(from); view++)
		if (from[view]->offsets != NULL)
		{
			*to[view] = dc_adjacency_induce(from[view], graph->node_count, nodes);
			subgraph->edge_count = to[view]->offsets[nodes.count];
		}
	return subgraph;
}
