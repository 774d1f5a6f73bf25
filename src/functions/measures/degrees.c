/*
 * degrees.c
 *	  densecomm.degrees and densecomm.core_numbers
 */
#include "postgres.h"

#include "call/function.h"
#include "call/rows.h"
#include "measure/shape/cores.h"
#include "measure/shape/degrees.h"
#include "read/load.h"

DC_MEASURE(degrees, .views = DC_OUT, .node_bytes = 8)
{
	DcGraph *graph = dc_load(call, DC_OUT);
	DcDegrees *degrees = dc_degrees(graph);

	dc_begin_rows(graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		dc_put_node(call, graph, node);
		dc_put_int(call, degrees[node].in);
		dc_put_int(call, dc_degree(&graph->out, node));
		dc_put_int(call, dc_distinct_neighbors(graph, degrees, node));
		dc_put_node_id(call, graph, node);
		dc_end_row(call);
	}
}

DC_MEASURE(core_numbers, .views = DC_UNDIRECTED, .node_bytes = 17)
{
	DcGraph *graph = dc_load(call, DC_UNDIRECTED);
	DcCores cores = dc_cores(&graph->undirected, graph->node_count);

	/* The rows may go to a temporary file, whose pages can use this memory. */
	dc_graph_discard(graph, DC_UNDIRECTED);
	dc_begin_rows(graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		dc_put_node(call, graph, node);
		dc_put_int(call, cores.numbers[node]);
		dc_put_int(call, cores.counts[node]);
		dc_put_node_id(call, graph, node);
		dc_end_row(call);
	}
}
