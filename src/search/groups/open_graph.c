/*
 * open_graph.c
 *	  Copies the edges that no block holds.
 */
#include "postgres.h"

#include "graph/build/reverse.h"
#include "search/groups/open_graph.h"
#include "search/limits.h"
#include "support/bitset.h"
#include "support/progress.h"

/* Enough edges to cover the latency of memory. */
#define EDGE_LEAD 32

/*
 * Without "copy", counts the open edges at their ends in "by_node", which has an array
 * per side.  With it, reads the vertices from there, and lists each edge at its fan, or
 * at its lower end.  Returns the number of those edges.
 */
static pg_attribute_always_inline uint64
walk_open_edges(const DcGraph *graph, bool directed, const uint64 *held,
				uint32 *by_node[2], DcAdjacency *copy)
{
	const DcAdjacency *links = directed ? &graph->out : &graph->undirected;
	const uint64 last_edge = links->offsets[graph->node_count] - 1;
	uint64 count = 0;

	for (DcNode fan = 0; fan < graph->node_count; fan++)
	{
		dc_poll(dc_degree(links, fan) + 1);
		if (copy != NULL && by_node[DC_FANS][fan] == DC_NO_NODE)
			continue;
		for (uint64 edge = links->offsets[fan]; edge < links->offsets[fan + 1]; edge++)
		{
			const DcNode center = links->neighbors[edge];
			uint32 *to = &by_node[DC_CENTERS][center];

			dc_prefetch(
				&by_node[DC_CENTERS][links->neighbors[Min(edge + EDGE_LEAD, last_edge)]]);
			if (dc_bitset_has(held, edge) || (!directed && center < fan))
				continue;
			if (copy == NULL)
			{
				by_node[DC_FANS][fan]++;
				++*to;
				count++;
			}
			else if (*to != DC_NO_NODE)
				copy->neighbors[count++] = *to;
		}
		if (copy != NULL)
			copy->offsets[by_node[DC_FANS][fan] + 1] = count;
	}
	return count;
}

/* Replaces the nodes' counts of links by their vertices. */
static void
number_vertices(uint32 *by_node, uint32 node_count, DcNodeList *nodes)
{
	for (DcNode node = 0; node < node_count; node++)
	{
		const bool kept = by_node[node] >= DC_MIN_LINKS;

		by_node[node] = kept ? (uint32) nodes->count : DC_NO_NODE;
		if (kept)
			dc_list_push(nodes, node);
		dc_poll_index(node);
	}
}

DcOpenGraph
dc_open_graph(const DcGraph *graph, bool directed, const uint64 *held)
{
	DcOpenGraph open = {.directed = directed};
	uint32 *by_node[2] = {dc_new_zero(uint32, graph->node_count)};
	const bool in_files = dc_graph_is_in_files(graph);
	DcNodeList nodes = {0};
	DcAdjacency copy = {0};
	uint64 edge_count;

	by_node[DC_CENTERS] =
		directed ? dc_new_zero(uint32, graph->node_count) : by_node[DC_FANS];
	edge_count = walk_open_edges(graph, directed, held, by_node, NULL);
	number_vertices(by_node[DC_FANS], graph->node_count, &nodes);
	open.fan_count = (uint32) nodes.count;
	if (directed)
		number_vertices(by_node[DC_CENTERS], graph->node_count, &nodes);
	open.count = (uint32) nodes.count;
	open.nodes = dc_resize(nodes.items, nodes.count, sizeof(DcNode));

	copy.offsets = dc_new_in(in_files, uint64, (Size) open.count + 1);
	copy.neighbors = dc_new_in(in_files, DcNode, edge_count);
	copy.offsets[0] = 0;
	edge_count = walk_open_edges(graph, directed, held, by_node, &copy);
	for (uint32 center = open.fan_count; center < open.count; center++)
		copy.offsets[center + 1] = edge_count;
	dc_free(by_node[DC_FANS]);
	if (directed)
		dc_free(by_node[DC_CENTERS]);

	open.lists = dc_add_reversed_edges(&copy, open.count, true);
	open.link_count = open.lists.offsets[open.fan_count];
	dc_adjacency_free(&copy);
	return open;
}

void
dc_open_graph_free(DcOpenGraph *graph)
{
	dc_free(graph->nodes);
	dc_adjacency_free(&graph->lists);
}

uint32
dc_open_vertex(const DcOpenGraph *graph, int side, DcNode node)
{
	const uint32 first = side == DC_FANS ? 0 : graph->fan_count;
	const DcSpan nodes = {graph->nodes + first,
						  (side == DC_FANS ? graph->fan_count : graph->count) - first};

	return dc_span_has(nodes, node) ? first + dc_span_position(nodes, node) : DC_NO_NODE;
}
