/*
 * cuts.c
 *	  densecomm.flow_community, cut_clusters and densest_subgraph
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "detect/flow/densest.h"
#include "detect/flow/flow_community.h"
#include "graph/partition.h"
#include "read/load.h"
#include "read/lookup/lookup.h"

/* 0 stands for NULL. */
static double
alpha_argument(const DcCall *call)
{
	return dc_arg_given(call, "alpha")
			   ? dc_arg_float(call, "alpha", 0, INFINITY, DC_OPEN_BELOW)
			   : 0;
}

DC_FUNCTION(flow_community)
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
	dc_emit_crawled(call, crawler, members);
}

DC_FUNCTION(cut_clusters)
{
	double alpha = alpha_argument(call);
	DcGraph *graph = dc_load(call, DC_UNDIRECTED);
	uint32 *labels = dc_cut_clusters(graph, &alpha);

	if (!dc_arg_given(call, "alpha") && graph->edge_count > 0)
		ereport(
			NOTICE,
			(errmsg("cut_clusters chose alpha %s", float8out_internal(alpha)),
			 errhint("Raise alpha for smaller clusters, or lower it for larger ones.")));
	dc_emit_communities(call, graph, dc_partition_communities(labels, graph->node_count));
}

DC_FUNCTION(densest_subgraph)
{
	bool exact = dc_arg_bool(call, "exact");
	DcGraph *graph = dc_load(call, DC_UNDIRECTED);

	dc_emit_communities(call, graph, dc_densest_subgraph(graph, exact));
}
