/*
 * open_graph.c
 *	  Copies the edges that no block holds.
 */
#include "postgres.h"

#include "search/groups/open_graph.h"
#include "search/limits.h"
#include "support/bitset.h"
#include "support/progress.h"

typedef enum Pass
{
	COUNT_AT_NODES,
	COUNT_AT_VERTICES,
	COPY
} Pass;

/*
 * "by_node" has an array per side.  The first pass counts links there, and the others
 * read the vertices from it.  The copy moves each list's offset from its start to its
 * end.
 */
static pg_attribute_always_inline void
walk_open_edges(const DcGraph *graph, const uint64 *held, uint32 *by_node[2],
				DcOpenGraph *open, Pass pass)
{
	const DcAdjacency *links = open->directed ? &graph->out : &graph->undirected;
	uint64 *offsets = open->lists.offsets;

	for (DcNode fan = 0; fan < graph->node_count; fan++)
	{
		const uint32 from = by_node[DC_FANS][fan];

		if (pass != COUNT_AT_NODES && from == DC_NO_NODE)
			continue;
		for (uint64 edge = links->offsets[fan]; edge < links->offsets[fan + 1]; edge++)
		{
			const DcNode center = links->neighbors[edge];
			uint32 *to = &by_node[DC_CENTERS][center];

			if (dc_bitset_has(held, edge) || (!open->directed && center < fan))
				continue;
			if (pass == COUNT_AT_NODES)
			{
				by_node[DC_FANS][fan]++;
				++*to;
			}
			else if (pass == COUNT_AT_VERTICES && *to != DC_NO_NODE)
			{
				offsets[from + 2]++;
				offsets[*to + 2]++;
			}
			else if (pass == COPY && *to != DC_NO_NODE)
			{
				open->lists.neighbors[offsets[from + 1]++] = *to;
				open->lists.neighbors[offsets[*to + 1]++] = from;
			}
		}
		dc_poll(dc_degree(links, fan) + 1);
	}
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

	by_node[DC_CENTERS] =
		directed ? dc_new_zero(uint32, graph->node_count) : by_node[DC_FANS];
	walk_open_edges(graph, held, by_node, &open, COUNT_AT_NODES);
	number_vertices(by_node[DC_FANS], graph->node_count, &nodes);
	open.fan_count = (uint32) nodes.count;
	if (directed)
		number_vertices(by_node[DC_CENTERS], graph->node_count, &nodes);
	open.count = (uint32) nodes.count;
	open.nodes = dc_resize(nodes.items, nodes.count, sizeof(DcNode));

	open.lists.offsets = dc_new_in(in_files, uint64, (Size) open.count + 2);
	dc_fill(open.lists.offsets, 0, dc_block_size(open.lists.offsets));
	walk_open_edges(graph, held, by_node, &open, COUNT_AT_VERTICES);
	for (Size vertex = 0; vertex < open.count; vertex++)
		open.lists.offsets[vertex + 2] += open.lists.offsets[vertex + 1];
	open.lists.neighbors =
		dc_new_in(in_files, uint32, open.lists.offsets[open.count + 1]);
	walk_open_edges(graph, held, by_node, &open, COPY);
	open.link_count = open.lists.offsets[open.fan_count];

	dc_free(by_node[DC_FANS]);
	if (directed)
		dc_free(by_node[DC_CENTERS]);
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
