/*
 * significant_communities.c
 *	  densecomm.significant_communities
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "call/notices.h"
#include "detect/significant/significant.h"
#include "estimate/options.h"
#include "model/rating.h"
#include "read/load.h"
#include "read/shards/shard_searchers.h"
#include "store/earlier_run.h"

/* The search keeps one side without direction, and one per node with two modes. */
static void
keep_one_side(DcFootprint *footprint, const DcOptions *options)
{
	if (dc_option_flag(options, "two_mode", false))
		footprint->node_bytes -= 16;
	else if (!dc_option_flag(options, "directed", true))
		*footprint =
			(DcFootprint){.views = DC_UNDIRECTED, .edge_bytes = 5, .node_bytes = 46};
}

typedef struct Search
{
	DcCall *call;
	DcSignificantParams params;
	DcCommunities *found;
	double below_bar;
} Search;

static void
report_parts(int servers)
{
	ereport(
		NOTICE,
		(servers > 1
			 ? errmsg(
				   "searching the graph in parts on %d servers, because it does not fit in memory",
				   servers)
			 : errmsg("searching the graph in parts, because it does not fit in memory"),
		 errdetail(
			 "Every finding is rated on all edges, but the findings may differ from those with more memory."),
		 errhint("For one search of the whole graph, raise densecomm.memory_limit."),
		 errhidecontext(true)));
}

static void
load_and_search(void *argument)
{
	Search *search = argument;
	DcSignificantParams *params = &search->params;
	DcGraph *graph = dc_load(search->call, DC_AS_READ);

	params->directed = !graph->is_symmetric;
	if (search->call->source->in_files)
	{
		params->searchers = dc_choose_searchers(search->call->source);
		report_parts(params->searchers->count);
	}
	params->earlier = dc_earlier_run(search->call, graph, params->directed);
	search->found = dc_significant_communities(graph, params, &search->below_bar);
}

DC_DETECTOR(significant_communities, .views = DC_OUT, .edge_bytes = 6, .node_bytes = 74,
			.node_bytes_in_parts = 90, .adjust = keep_one_side)
{
	DcSignificantParams params = {0};
	Search search = {.call = call};

	params.min_surprise = dc_arg_float(call, "min_surprise", 0, INFINITY, DC_CLOSED);
	params.block_density = DC_BLOCK_DENSITY;
	params.group_density = 0;
	if (dc_arg_given(call, "min_density"))
		params.block_density = params.group_density =
			dc_arg_float(call, "min_density", 0, 1, DC_CLOSED);

	search.params = params;
	dc_in_memory_or_files(call, load_and_search, &search);

	if (isfinite(search.below_bar))
		dc_if_all_below(call, search.below_bar, params.min_surprise);
	else if (params.group_density > 0)
		dc_if_nothing_found(
			call,
			psprintf(
				"The search found nothing with a density of at least %g that chance cannot explain.",
				params.group_density),
			"Leave out min_density for thinner communities, or use dense_communities to see what is dense whether or not it is chance.");
	else
		dc_if_nothing_found(
			call, "The search found no block and no group that chance cannot explain.",
			"Use dense_communities to see what is dense, or leiden to divide the graph, whether or not it is chance.");
	return (DcDetection){call->graph, search.found};
}
