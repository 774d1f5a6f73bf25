/*
 * dense_communities.c
 *	  densecomm.dense_communities
 */
#include "postgres.h"

#include "call/arguments.h"
#include "call/notices.h"
#include "call/rows.h"
#include "detect/dense/dense.h"
#include "read/load.h"
#include "read/passes/prune.h"
#include "read/strategy.h"

static DcCommunities *
in_memory(const DcGraph *graph, const void *params)
{
	return dc_dense_communities(graph, params);
}

static DcCommunities *
on_shards(DcEdgeSource *source, const void *params, DcGraph **graph)
{
	*graph =
		dc_load_pruned_on_shards(source, ((const DcDenseParams *) params)->threshold);
	return dc_dense_communities(*graph, params);
}

static DcCommunities *
in_passes(DcEdgeSource *source, const void *params, DcGraph **graph)
{
	*graph =
		dc_load_pruned_in_passes(source, ((const DcDenseParams *) params)->threshold);
	return dc_dense_communities(*graph, params);
}

DC_FUNCTION(dense_communities)
{
	static const char *const methods[] = {"cocitation", "degree", NULL};
	static const DcStrategies strategies = {in_memory, on_shards, in_passes};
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
	{
		DcGraph *graph = dc_load(call, DC_OUT);

		dc_emit_communities(call, graph, dc_dense_communities(graph, &params));
	}
	else
		dc_detect_somehow(call, &strategies, &params);

	/* A graph that was pruned on its way in has lost the edges that would tell. */
	if (call->graph != NULL)
		dc_suggest_both_ways(call->graph);
}
