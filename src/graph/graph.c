/*
 * graph.c
 *	  Derives one view of a graph from another.
 */
#include "postgres.h"

#include <math.h>

#include "graph/graph.h"
#include "support/progress.h"

/* How many edges ahead the scatter fetches a list's cursor, and then its next slot. */
#define CURSOR_LOOKAHEAD 96
#define SLOT_LOOKAHEAD 48

double
dc_add_weights(double a, double b)
{
	if (unlikely(isinf(a + b)))
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("weights of a repeated edge add up to infinity"),
						errhint("Scale the weights down.")));
	return a + b;
}

/*
 * Writes each node into the lists of its neighbours, which leaves those lists sorted.
 * With "leave_room", each list starts with a gap as long as the node's own list.
 */
static DcAdjacency
scatter(const DcAdjacency *from, uint32 node_count, uint32 neighbor_count,
		bool leave_room)
{
	const uint64 edge_count = from->offsets[node_count];
	const DcNode *neighbors = from->neighbors;
	DcAdjacency to = {0};
	uint64 *cursors;
	uint64 total = 0;

	/*
	 * A list's cursor ends where the next list starts, so it becomes that list's offset.
	 */
	to.offsets = dc_new_zero(uint64, (Size) neighbor_count + 1);
	cursors = to.offsets + 1;
	for (uint64 edge = 0; edge < edge_count; edge++)
	{
		if (likely(edge + CURSOR_LOOKAHEAD < edge_count))
			dc_prefetch(&cursors[neighbors[edge + CURSOR_LOOKAHEAD]]);
		cursors[neighbors[edge]]++;
		dc_poll_index(edge);
	}
	for (DcNode node = 0; node < neighbor_count; node++)
	{
		uint64 incoming = cursors[node];

		cursors[node] = total + (leave_room ? dc_degree(from, node) : 0);
		total = cursors[node] + incoming;
	}

	to.neighbors = dc_new(DcNode, total);
	if (from->weights != NULL)
		to.weights = dc_new(double, total);
	for (DcNode node = 0; node < node_count; node++)
	{
		const uint64 end = from->offsets[node + 1];

		for (uint64 edge = from->offsets[node]; edge < end; edge++)
		{
			uint64 position = cursors[neighbors[edge]]++;

			if (likely(edge + CURSOR_LOOKAHEAD < edge_count))
			{
				dc_prefetch(&cursors[neighbors[edge + CURSOR_LOOKAHEAD]]);
				dc_prefetch(&to.neighbors[cursors[neighbors[edge + SLOT_LOOKAHEAD]]]);
			}
			to.neighbors[position] = node;
			if (to.weights != NULL)
				to.weights[position] = from->weights[edge];
			dc_poll_index(edge);
		}
	}
	return to;
}

DcAdjacency
dc_adjacency_transpose(const DcAdjacency *adjacency, uint32 node_count)
{
	return scatter(adjacency, node_count, node_count, false);
}

DcAdjacency
dc_adjacency_transpose_between(const DcAdjacency *adjacency, uint32 node_count,
							   uint32 neighbor_count)
{
	return scatter(adjacency, node_count, neighbor_count, false);
}

/*
 * Merges each node's list with its reversed one, in place: the gap keeps the writer
 * behind.
 */
static DcAdjacency
symmetrize(const DcAdjacency *from, uint32 node_count)
{
	DcAdjacency both = scatter(from, node_count, node_count, true);
	uint64 written = 0;
	uint64 reversed_end = 0;

	for (DcNode node = 0; node < node_count; node++)
	{
		uint64 own = from->offsets[node];
		const uint64 own_end = from->offsets[node + 1];
		uint64 reversed = reversed_end + (own_end - own);

		reversed_end = both.offsets[node + 1];
		while (own < own_end || reversed < reversed_end)
		{
			DcNode a = own < own_end ? from->neighbors[own] : DC_NO_NODE;
			DcNode b = reversed < reversed_end ? both.neighbors[reversed] : DC_NO_NODE;

			if (both.weights != NULL)
				both.weights[written] = dc_add_weights(
					a <= b ? from->weights[own] : 0, b <= a ? both.weights[reversed] : 0);
			both.neighbors[written++] = Min(a, b);
			own += a <= b;
			reversed += b <= a;
			dc_poll_index(written);
		}
		both.offsets[node + 1] = written;
	}

	both.neighbors = dc_resize(both.neighbors, written, sizeof(DcNode));
	if (both.weights != NULL)
		both.weights = dc_resize(both.weights, written, sizeof(double));
	return both;
}

void
dc_graph_require(DcGraph *graph, int views)
{
	const DcAdjacency *built = graph->out.offsets != NULL ? &graph->out : &graph->in;
	bool out = (views & DC_OUT) && graph->out.offsets == NULL;
	bool in = (views & DC_IN) && graph->in.offsets == NULL;
	bool undirected = (views & DC_UNDIRECTED) && graph->undirected.offsets == NULL;

	if (!out && !in && !undirected)
		return;
	if (built->offsets == NULL)
		elog(ERROR, "the graph's directed views were discarded");

	if (out)
		graph->out = dc_adjacency_transpose(built, graph->node_count);
	if (in)
		graph->in = dc_adjacency_transpose(built, graph->node_count);
	if (undirected)
		graph->undirected = symmetrize(built, graph->node_count);
}

void
dc_adjacency_free(DcAdjacency *adjacency)
{
	dc_free(adjacency->offsets);
	dc_free(adjacency->neighbors);
	dc_free(adjacency->weights);
	*adjacency = (DcAdjacency){0};
}

void
dc_graph_discard(DcGraph *graph, int views)
{
	if (views & DC_OUT)
		dc_adjacency_free(&graph->out);
	if (views & DC_IN)
		dc_adjacency_free(&graph->in);
	if (views & DC_UNDIRECTED)
		dc_adjacency_free(&graph->undirected);
}

void
dc_graph_free(DcGraph *graph)
{
	dc_graph_discard(graph, DC_OUT | DC_IN | DC_UNDIRECTED);
	dc_ids_free(&graph->ids[DC_SOURCE]);
	dc_ids_free(&graph->ids[DC_TARGET]);
	dc_free(graph);
}
