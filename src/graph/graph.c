/*
 * graph.c
 *	  Derives one view of a graph from another.
 *
 * The undirected view merges each node's own list with its reversed one.  To do that
 * without a third copy of the edges, each reversed list is written after a gap as long as
 * the node's own list.  For the own list 2 5 and the reversed list 1 5 7:
 *
 *     before the merge    _ _ 1 5 7
 *     after the merge     1 2 5 7
 *
 * The merged list cannot be longer than the two together, so the merge never overwrites
 * what it has yet to read.
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"

#include "graph/build/reverse.h"
#include "graph/graph.h"
#include "support/progress.h"

double
dc_add_weights(double a, double b)
{
	if (unlikely(isinf(a + b)))
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("weights of a repeated edge add up to infinity"),
						errhint("Scale the weights down.")));
	return a + b;
}

DcAdjacency
dc_adjacency_transpose(const DcAdjacency *adjacency, uint32 node_count)
{
	return dc_reverse_edges(adjacency, node_count, node_count, false);
}

DcAdjacency
dc_adjacency_transpose_between(const DcAdjacency *adjacency, uint32 node_count,
							   uint32 neighbor_count)
{
	return dc_reverse_edges(adjacency, node_count, neighbor_count, false);
}

/* Returns the undirected view, by merging each node's list with its reversed one. */
static DcAdjacency
symmetrize(const DcAdjacency *from, uint32 node_count)
{
	DcAdjacency both = dc_reverse_edges(from, node_count, node_count, true);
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
			Assert(written <= reversed);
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
dc_timeline_free(DcTimeline *timeline)
{
	dc_adjacency_free(&timeline->links);
	dc_free(timeline->times);
	timeline->times = NULL;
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
	dc_timeline_free(&graph->timeline);
	dc_ids_free(&graph->ids[DC_SOURCE]);
	dc_ids_free(&graph->ids[DC_TARGET]);
	dc_free(graph);
}

DcBytes
dc_graph_printed_id(const DcGraph *graph, DcNode node, char *digits)
{
	const DcIds *ids = dc_graph_ids(graph, &node);

	return ids->integers != NULL
			   ? (DcBytes){digits, pg_lltoa(ids->integers[node], digits)}
			   : dc_ids_text(ids, node);
}

bool
dc_graph_integer_id(const DcGraph *graph, DcNode node, bool sided, int64 *integer)
{
	const DcIds *ids = dc_graph_ids(graph, &node);

	if (ids->integers == NULL)
		return sided && dc_sided_id_integer(dc_ids_text(ids, node), integer);
	*integer = ids->integers[node];
	return true;
}
