/*
 * graph.c
 *	  Derives one view of a graph from another.
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"

#include "graph/build/reverse.h"
#include "graph/graph.h"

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
	return dc_reverse_edges(adjacency, node_count, node_count);
}

DcAdjacency
dc_adjacency_transpose_between(const DcAdjacency *adjacency, uint32 node_count,
							   uint32 neighbor_count)
{
	return dc_reverse_edges(adjacency, node_count, neighbor_count);
}

/* The view that the others come from may be left unusable, unless it is among "kept". */
static void
derive_views(DcGraph *graph, int views, int kept)
{
	const int built_view = graph->out.offsets != NULL ? DC_OUT : DC_IN;
	DcAdjacency *built = built_view == DC_OUT ? &graph->out : &graph->in;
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
		graph->undirected =
			dc_add_reversed_edges(built, graph->node_count, !(kept & built_view));
}

void
dc_graph_require(DcGraph *graph, int views)
{
	derive_views(graph, views, DC_OUT | DC_IN);
}

void
dc_graph_require_only(DcGraph *graph, int views)
{
	derive_views(graph, views, views);
	dc_graph_discard(graph, ~views);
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
