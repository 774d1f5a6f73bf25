/*
 * dense_communities.c
 *	  densecomm.dense_communities
 */
#include "postgres.h"

#include "call/arguments.h"
#include "call/function.h"
#include "call/notices.h"
#include "detect/dense/dense.h"
#include "read/load.h"
#include "read/passes/prune.h"

static DcCommunities *
in_memory(const DcGraph *graph, const void *params)
{
	return dc_dense_communities(graph, params);
}

static DcDetection
search_graph(DcGraph *graph, const DcDenseParams *params)
{
	return (DcDetection){graph, dc_dense_communities(graph, params)};
}

static DcDetection
on_shards(DcEdgeSource *source, const void *argument)
{
	const DcDenseParams *params = argument;

	return search_graph(dc_load_pruned_on_shards(source, params->threshold), params);
}

static DcDetection
in_passes(DcEdgeSource *source, const void *argument)
{
	const DcDenseParams *params = argument;

	return search_graph(dc_load_pruned_in_passes(source, params->threshold), params);
}

DC_DETECTOR(dense_communities, .views = DC_OUT, .edge_bytes = 7, .node_bytes = 4)
{
	static const char *const methods[] = {"cocitation", "degree", NULL};
	static const DcDetectorWays ways = {in_memory, on_shards, in_passes};
	DcDenseParams params;

	params.threshold = dc_arg_int(call, "threshold", 1, PG_INT32_MAX);
	params.min_density = dc_arg_float(call, "min_density", 0, 1, DC_CLOSED);
	params.method = (DcDenseMethod) dc_arg_choice(call, "method", methods);
	params.tolerance = dc_arg_float(call, "tolerance", 0, 1, DC_CLOSED);

	dc_if_nothing_found(
		call,
		psprintf(
			"It found no group with a density of at least %g in which every fan and center has %u links.",
			params.min_density, params.threshold),
		"Lower threshold or min_density, or use significant_communities, which needs no threshold.");

	/* The degree filter counts the very edges that pruning would drop. */
	if (params.method == DC_DENSE_DEGREE)
		return search_graph(dc_load(call, DC_OUT), &params);
	return dc_detect_cheapest_way(call, &ways, &params);
}
