/*
 * shape.c
 *	  densecomm.components, bow_tie, degree_distribution and graph_stats
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "call/rows.h"
#include "estimate/options.h"
#include "graph/partition.h"
#include "measure/shape/bow_tie.h"
#include "measure/shape/components.h"
#include "measure/shape/power_law.h"
#include "read/load.h"

static void
add_search_stack(DcFootprint *footprint, const DcOptions *options)
{
	if (dc_option_flag(options, "strong", false))
		footprint->node_bytes += 8;
}

DC_MEASURE(components, .views = DC_OUT, .node_bytes = 16, .adjust = add_search_stack)
{
	bool strong = dc_arg_bool(call, "strong");
	DcGraph *graph = dc_load(call, DC_OUT);
	uint32 *labels = strong ? dc_strong_components(&graph->out, graph->node_count)
							: dc_weak_components(&graph->out, graph->node_count, NULL);
	uint32 *sizes = dc_rank_labels(labels, graph->node_count);

	dc_begin_rows(graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		dc_put_node(call, graph, node);
		dc_put_int(call, labels[node] + 1);
		dc_put_int(call, sizes[labels[node]]);
		dc_put_node_id(call, graph, node);
		dc_end_row(call);
	}
}

/* Zero stands for NULL. */
static void
put_positive(DcCall *call, uint32 value)
{
	if (value > 0)
		dc_put_int(call, value);
	else
		dc_put_null(call);
}

DC_MEASURE(bow_tie, .views = DC_OUT | DC_IN, .node_bytes = 24)
{
	static const char *const names[] = {[DC_BOW_TIE_DISCONNECTED] = "disconnected",
										[DC_BOW_TIE_CORE] = "core",
										[DC_BOW_TIE_IN] = "in",
										[DC_BOW_TIE_OUT] = "out",
										[DC_BOW_TIE_TUBE] = "tube",
										[DC_BOW_TIE_TENDRIL] = "tendril"};
	DcGraph *graph = dc_load(call, DC_OUT | DC_IN);
	DcBowTie bow_tie = dc_bow_tie(graph);

	dc_begin_rows(graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		dc_put_node(call, graph, node);
		dc_put_text(call, names[bow_tie.parts[node]]);
		put_positive(call, bow_tie.petals[node]);
		dc_put_node_id(call, graph, node);
		dc_end_row(call);
	}
}

static void
emit_histogram(DcCall *call, const char *direction, DcHistogram histogram, uint32 nodes)
{
	for (uint32 i = 0; i < histogram.count; i++)
	{
		dc_put_text(call, direction);
		dc_put_int(call, histogram.bins[i].degree);
		dc_put_bigint(call, histogram.bins[i].nodes);
		dc_put_float(call, (double) histogram.bins[i].nodes / nodes);
		dc_end_row(call);
	}
}

DC_MEASURE(degree_distribution, .views = DC_OUT, .node_bytes = 16)
{
	DcGraph *graph = dc_load(call, DC_OUT);
	DcDegrees *degrees = dc_degrees(graph);

	emit_histogram(call, "in", dc_degree_histogram(graph, degrees, DC_IN),
				   graph->node_count);
	emit_histogram(call, "out", dc_degree_histogram(graph, degrees, DC_OUT),
				   graph->node_count);
	emit_histogram(call, "undirected", dc_degree_histogram(graph, degrees, DC_UNDIRECTED),
				   graph->node_count);
}

static void
put_degree_law(DcCall *call, DcHistogram histogram)
{
	DcPowerLaw law = dc_fit_power_law(histogram);

	dc_put_int(call,
			   histogram.count > 0 ? histogram.bins[histogram.count - 1].degree : 0);
	dc_put_float_unless_nan(call, law.exponent);
	put_positive(call, law.min_degree);
}

DC_MEASURE(graph_stats, .views = DC_OUT, .node_bytes = 38)
{
	int64 seed = dc_arg_bigint(call, "seed");
	DcGraph *graph = dc_load(call, DC_OUT);
	const DcRowCounts *input = &graph->input;
	DcDegrees *degrees = dc_degrees(graph);
	DcMixing mixing = dc_degree_mixing(graph, degrees);
	DcDistances distances;

	dc_put_bigint(call, graph->node_count);
	dc_put_bigint(call, graph->edge_count);
	dc_put_bigint(call, mixing.edge_count);
	dc_put_bigint(call, input->rows);
	dc_put_bigint(call, input->nulls);
	dc_put_bigint(call, input->loops);
	dc_put_bigint(call, input->rows - input->nulls - input->loops - graph->edge_count);
	put_degree_law(call, dc_degree_histogram(graph, degrees, DC_IN));
	put_degree_law(call, dc_degree_histogram(graph, degrees, DC_OUT));
	dc_put_float_unless_nan(call, mixing.assortativity);
	dc_put_float(call, mixing.s_metric);

	dc_free(degrees);
	distances = dc_mean_distance(graph, seed);
	dc_put_float_unless_nan(call, distances.mean);
	dc_put_int(call, distances.sources);
	dc_end_row(call);
}
