/*
 * cuts.c
 *	  densecomm.flow_community, cut_clusters and densest_subgraph
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "call/arguments.h"
#include "call/function.h"
#include "detect/flow/cut_clusters.h"
#include "detect/flow/densest.h"
#include "detect/flow/flow_community.h"
#include "estimate/options.h"
#include "graph/partition.h"
#include "read/load.h"

/* Returns 0 if alpha is NULL, which has the algorithm choose it. */
static double
alpha_argument(const DcCall *call)
{
	return dc_arg_given(call, "alpha")
			   ? dc_arg_float(call, "alpha", 0, INFINITY, DC_OPEN_BELOW)
			   : 0;
}

/* With a depth, the flow covers only a small part of the graph. */
static void
drop_flow_if_local(DcFootprint *footprint, const DcOptions *options)
{
	if (dc_option_given(options, "depth"))
		*footprint = (DcFootprint){.views = footprint->views, .node_bytes = 12};
}

DC_DETECTOR(flow_community, .views = DC_UNDIRECTED,
			.edge_bytes = 12 * DC_ENTRIES_PER_EDGE, .node_bytes = 34,
			.weight_bytes = 8 * DC_ENTRIES_PER_EDGE, .adjust = drop_flow_if_local)
{
	List *seeds = dc_arg_printed_array(call, "seeds");
	DcFlowParams params = {.alpha = alpha_argument(call)};
	DcCrawler *crawler;
	DcNodeList members;
	double alpha;

	if (dc_arg_given(call, "depth"))
		params.depth = dc_arg_int(call, "depth", 1, PG_INT32_MAX);
	params.iterations = dc_arg_int(call, "iterations", 1, PG_INT32_MAX);
	crawler = params.depth > 0 ? dc_open_crawler(call, seeds, DC_UNDIRECTED)
							   : dc_load_crawler(call, seeds, DC_UNDIRECTED);
	members = dc_flow_community(crawler, &params, &alpha);
	if (members.count == crawler->seeds.count)
		ereport(NOTICE, (errmsg("only the seeds are in the community at alpha %s",
								float8out_internal(alpha)),
						 errhint("Lower alpha for a larger community.")));
	return dc_crawled_community(crawler, members);
}

DC_DETECTOR(cut_clusters, .views = DC_UNDIRECTED, .edge_bytes = 12 * DC_ENTRIES_PER_EDGE,
			.node_bytes = 84, .weight_bytes = 8 * DC_ENTRIES_PER_EDGE)
{
	double alpha = alpha_argument(call);
	DcGraph *graph = dc_load(call, DC_UNDIRECTED);
	uint32 *labels =
		alpha > 0 ? dc_cut_clusters(graph, alpha) : dc_best_cut_clusters(graph, &alpha);

	if (!dc_arg_given(call, "alpha") && graph->edge_count > 0)
		ereport(
			NOTICE,
			(errmsg("cut_clusters chose alpha %s", float8out_internal(alpha)),
			 errhint("Raise alpha for smaller clusters, or lower it for larger ones.")));
	return (DcDetection){graph, dc_partition_communities(labels, graph->node_count)};
}

static void
drop_flow_unless_exact(DcFootprint *footprint, const DcOptions *options)
{
	if (!dc_option_flag(options, "exact", true))
		*footprint = (DcFootprint){.views = footprint->views, .node_bytes = 12};
}

DC_DETECTOR(densest_subgraph, .views = DC_UNDIRECTED,
			.edge_bytes = 6 * DC_ENTRIES_PER_EDGE, .node_bytes = 20,
			.adjust = drop_flow_unless_exact)
{
	bool exact = dc_arg_bool(call, "exact");
	DcGraph *graph = dc_load(call, DC_UNDIRECTED);

	return (DcDetection){graph, dc_densest_subgraph(graph, exact)};
}
