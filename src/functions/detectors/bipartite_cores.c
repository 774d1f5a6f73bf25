/*
 * bipartite_cores.c
 *	  densecomm.bipartite_cores
 */
#include "postgres.h"

#include "call/arguments.h"
#include "call/function.h"
#include "call/notices.h"
#include "detect/bicliques.h"
#include "read/load.h"

DC_DETECTOR(bipartite_cores, .views = DC_OUT, .edge_bytes = 10)
{
	DcBicliqueParams params;
	DcGraph *graph;

	params.min_fans = dc_arg_int(call, "fans", 1, PG_INT32_MAX);
	params.min_centers = dc_arg_int(call, "centers", 1, PG_INT32_MAX);
	params.exhaustive = dc_arg_bool(call, "exhaustive");
	params.max_results = dc_arg_int(call, "max_results", 1, PG_INT32_MAX);

	graph = dc_load(call, DC_OUT);
	dc_if_nothing_found(
		call,
		psprintf("It found no %u fans that all link to the same %u centers.",
				 params.min_fans, params.min_centers),
		"Lower fans or centers, or use significant_communities, which allows missing links.");
	return (DcDetection){graph, dc_bicliques(graph, &params)};
}
