/*
 * subgraph.c
 *	  Induced subgraphs.
 */
#include "postgres.h"

#include "graph/places.h"
#include "graph/subgraph.h"

DcAdjacency
dc_adjacency_induce_with(const DcAdjacency *adjacency, DcSpan nodes, uint32 *places)
{
	DcAdjacency induced = {.offsets = dc_new_zero(uint64, (Size) nodes.count + 1)};
	Size capacities[2] = {0};

	dc_place(places, nodes);
	for (uint32 i = 0; i < nodes.count; i++)
	{
		const DcSpan list = dc_neighbors(adjacency, nodes.items[i]);
		const uint64 start = induced.offsets[i];
		const Size room = start + Min(list.count, nodes.count) + 1;
		uint32 *found;
		uint32 count;

		dc_reserve(induced.neighbors, capacities[0], room);
		if (adjacency->weights != NULL)
			dc_reserve(induced.weights, capacities[1], room);
		found = induced.neighbors + start;
		count = dc_find_placed(list, nodes, places, found);
		for (uint32 j = 0; j < count; j++)
		{
			if (adjacency->weights != NULL)
				induced.weights[start + j] =
					adjacency->weights[adjacency->offsets[nodes.items[i]] + found[j]];
			found[j] = places[list.items[found[j]]] - 1;
		}
		induced.offsets[i + 1] = start + count;
	}
	dc_unplace(places, nodes);
	return induced;
}

DcAdjacency
dc_adjacency_induce(const DcAdjacency *adjacency, uint32 node_count, DcSpan nodes)
{
	uint32 *places = dc_new_zero(uint32, node_count);
	DcAdjacency induced = dc_adjacency_induce_with(adjacency, nodes, places);
	const uint64 count = induced.offsets[nodes.count];

	dc_free(places);
	induced.neighbors = dc_resize(induced.neighbors, count, sizeof(DcNode));
	if (adjacency->weights != NULL)
		induced.weights = dc_resize(induced.weights, count, sizeof(double));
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
